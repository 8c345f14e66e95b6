"""The terminal's one table of the main parameters, with their values, indices and thresholds."""

from collections.abc import Iterator, Sequence

from sympy import Symbol

from episym.derivation import Derivation
from episym.document.intervals import has_ends, in_words, is_always, is_never
from episym.document.tree import Sentence, Style, Styled, Table, View
from episym.results.base import Quantity
from episym.results.reproduction import R0, Component
from episym.results.threshold import CrossesAtFormula, Threshold
from episym.wording.inline import Inline, Math, Number, Reproduction, Signed, Text
from episym.wording.thresholds import NoThreshold

_MOST_ROWS = 16
_DIGITS = 6
_MOST_SYMBOLS = 12  # of a formula in a cell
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
    thresholds = [model.thresholds[name] for name in listed]
    if any(map(_only_in_a_cycle, thresholds)):
        yield _aside("A name in brackets: the values at which that cycle alone is below 1")
    if any((_only_in_a_cycle(threshold) or threshold).searched for threshold in thresholds):
        yield _aside("A numeric search can miss an interval")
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
    own = _only_in_a_cycle(threshold)
    if own is None:
        return _set_cell(threshold)
    of_cycle = Text(_set_cell(own), Styled(Style.ASIDE, Text(" (", Reproduction(own.component), ")")))
    return Text(Styled(Style.ASIDE, "never; "), of_cycle) if is_never(threshold) else of_cycle


def _set_cell(threshold: Threshold) -> Inline:
    if has_ends(threshold):
        values = in_words(threshold, _DIGITS, named=False)
        return Text(values, Styled(Style.ASIDE, ", by search")) if threshold.searched else values
    if _has_short_formula(threshold):
        return Math(">" if threshold.controlled == "above" else "<", threshold.expr)
    return Styled(Style.ASIDE, _without_ends(threshold))


def _without_ends(threshold: Threshold) -> str:
    phrase = threshold.reason.phrase if threshold.reason else None
    if is_always(threshold):
        return "always"
    if is_never(threshold):
        return "never"
    if phrase is NoThreshold.ONLY_BELOW_IN_SEARCH:
        return "wherever searched"
    if phrase is NoThreshold.NONE_IN_SEARCH:
        return "not found by search"
    return "-"


def _has_short_formula(threshold: Threshold) -> bool:
    """With a side, and with no condition, for which a cell has no room."""
    if not isinstance(threshold.outcome, CrossesAtFormula) or threshold.conditions:
        return False
    return not threshold.expr_is_missing and threshold.full_size <= _MOST_SYMBOLS


def _only_in_a_cycle(threshold: Threshold) -> Threshold | None:
    """Where R0 itself is not known to fall below 1, the threshold of the first cycle that does."""
    if threshold.below_one:
        return None
    return next((own for own in threshold.cycles if has_ends(own) or _has_short_formula(own)), None)
