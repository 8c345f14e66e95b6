"""The terminal's one table of the main parameters, with their values, indices and thresholds."""

from collections.abc import Iterator, Sequence

from sympy import Symbol

from episym.derivation import Derivation
from episym.document.tree import Sentence, Style, Styled, Table, View
from episym.results.base import Quantity
from episym.results.reproduction import R0, Component
from episym.results.threshold import Crosses, NeverCrosses, Threshold
from episym.wording.inline import Inline, Math, Number, Reproduction, Signed, Text

_MOST_ROWS = 16
_MOST_CYCLES = 4  # with a column of indices each; more share that of R0


def overview(model: Derivation) -> Iterator[Sentence | Table]:
    r0 = model.r0
    numbers: Sequence[R0 | Component] = r0.components if 1 < len(r0.components) <= _MOST_CYCLES else [r0]

    def influence(name: str) -> float:
        return round(max(abs(number.sensitivity[name].value or 0) for number in numbers), 9)

    by_influence = sorted(model.main_parameters, key=influence, reverse=True)
    listed = list(dict.fromkeys([*by_influence[:_MOST_ROWS], *model.asked_thresholds]))
    if not listed:
        return
    head = [
        "parameter",
        "value",
        *(Text("index of ", Reproduction(number.name)) for number in numbers),
        Text(Math(Reproduction(r0.name), "<", 1), " when"),
    ]
    rows = [_row(name, numbers, model) for name in listed]
    yield Table("tab:overview", [], head, rows, "lr", shown=View.SUMMARY)
    if any(_only_in_a_cycle(model.thresholds[name]) for name in listed):
        yield _aside("A name in brackets: only that cycle falls below 1, and another does not")
    if left_out := [name for name in by_influence if name not in listed]:
        yield _aside("The report has ", len(left_out), " more")


def _aside(*content: Inline) -> Sentence:
    return Sentence(*content, shown=View.SUMMARY, style=Style.ASIDE)


def _row(name: str, numbers: Sequence[R0 | Component], model: Derivation) -> list[Inline]:
    value = model.system.values.get(Symbol(name))
    return [
        Symbol(name),
        "-" if value is None else Number(float(value)),
        *(_index_cell(number.sensitivity[name]) for number in numbers),
        _threshold_cell(model.thresholds[name]),
    ]


def _index_cell(index: Quantity) -> Inline:
    """Its value, or else its formula. Empty if the parameter does not enter the number."""
    if index.short == 0:
        return None
    if index.value is not None:
        return Signed(index.value)
    return "-" if index.short is None else index


def _threshold_cell(threshold: Threshold) -> Inline:
    if isinstance(threshold.outcome, Crosses):
        return _crossing_cell(threshold.outcome)
    if isinstance(threshold.outcome, NeverCrosses):
        return Styled(Style.ASIDE, "no threshold")  # R0 may be always below 1, or always above
    own = _only_in_a_cycle(threshold)
    if own is None:
        return Styled(Style.ASIDE, "-")
    return Text(_threshold_cell(own), Styled(Style.ASIDE, Text(" (", Reproduction(own.component), ")")))


def _crossing_cell(crossing: Crosses) -> Inline:
    value = Number(crossing.value)
    if crossing.controlled is None:
        return Text("on one side of ", value)
    inequality = Math(">" if crossing.controlled == "above" else "<", value)
    if not crossing.others:
        return inequality
    further = Text(", also 1 at ", [Number(other) for other in crossing.others])
    return Text(inequality, Styled(Style.ASIDE, further))


def _only_in_a_cycle(threshold: Threshold) -> Threshold | None:
    """Where R0 itself is not known to cross 1, the threshold of the first cycle that does."""
    if isinstance(threshold.outcome, Crosses):
        return None
    return next((own for own in threshold.cycles if isinstance(own.outcome, Crosses)), None)
