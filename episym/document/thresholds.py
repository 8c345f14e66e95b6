"""The critical values of the parameters, and the type reproduction numbers.

What is said of a threshold follows from its set, `below_one`. The terminal has a table of its own, which
`thresholds_summary.py` makes.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from sympy import Expr, Symbol

from episym.derivation import Derivation
from episym.document.intervals import has_ends, in_words, is_always, is_never
from episym.document.phrases import TIE, because, by_reason, conditions, equals, the_table
from episym.document.records import blocks
from episym.document.sensitivity import is_readable
from episym.document.thresholds_summary import overview
from episym.document.tree import Block, Equation, Paragraph, Section, Sentence, Style, Table, View
from episym.model.system import System
from episym.results.base import Condition, Quantity
from episym.results.reproduction import R0, Component
from episym.results.threshold import Crosses, Threshold
from episym.wording.inline import (
    Cite,
    Inline,
    Listed,
    Math,
    Notation,
    Number,
    Reproduction,
    Row,
    Subscript,
    Superscript,
    Term,
    Text,
)
from episym.wording.messages import by_number
from episym.wording.reasons import Code

_MOST_CYCLES = 6  # whose formulas are printed
_MOST_LISTED = 40  # parameters

_CRITICAL = Notation("c", tex=r"\mathrm{c}")
_TYPE_NUMBER = Notation("T", tex=r"\mathcal{T}")


def section(model: Derivation) -> Section:
    r0, asked = model.r0, Paragraph(_asked_for(model))
    if r0.components:
        thresholds = [model.thresholds[name] for name in model.main_parameters]
        critical_values = Paragraph([*overview(model), *_critical_values(thresholds, r0, model.system)])
        return Section([critical_values, Paragraph(_type_numbers(model)), asked])
    if asked.items:  # a question gets its answer, even where that repeats why there is no R0
        return Section([asked])
    sentence = Sentence("No thresholds are reported", because(r0.reason))
    return Section([Paragraph([sentence])], redundant_beside="r0")


@blocks.register
def _threshold(record: Threshold) -> Iterator[Block]:
    number = Reproduction(None if record.cycles else record.component or None)
    yield Paragraph(_in_full(record, number, View.NOTEBOOK))


def _asked_for(model: Derivation) -> Iterator[Sentence]:
    """What `--threshold` and `--host` add to the summary."""
    for name in model.asked_thresholds:
        yield from _in_full(model.thresholds[name], Reproduction(model.r0.name), View.SUMMARY)
    for host, number in model.asked_hosts.items():
        subject = Text("The type reproduction number of ", host)
        if not number.is_known:
            yield Sentence(subject, " is not given", because(number.reason), shown=View.SUMMARY)
            continue
        equation = Equation([equals(_TYPE_NUMBER, number)])
        if number.value is None and number.reason_code is Code.IMPOSSIBLE:
            yield Sentence(subject, " does not exist here", because(number.reason), shown=View.SUMMARY)
            opening = "Where the other hosts cannot sustain the infection alone, it is"
            yield Sentence(opening, equation, shown=View.SUMMARY)
            continue
        yield Sentence(subject, " is", equation, shown=View.SUMMARY)
        if number.reason:
            yield Sentence(number.reason, shown=View.SUMMARY, style=Style.DOUBTFUL)


def _in_full(threshold: Threshold, number: Reproduction, shown: View) -> Iterator[Sentence]:
    """All that is known of one threshold."""
    p, below = threshold.parameter, Math(number, "<", 1)
    hypothesis = "With the other parameters at their given values, "
    if has_ends(threshold):
        found = ", as far as a numeric search shows" if threshold.searched else None
        yield Sentence(hypothesis, below, " for ", in_words(threshold, 6), found, shown=shown)
    elif threshold.below_one is not None:
        extent = " at every" if is_always(threshold) else " at no"
        yield Sentence(hypothesis, below, extent, " admissible value of ", p, shown=shown)

    if isinstance(threshold.outcome, Crosses):
        at_one = Text(Math(number, "=", 1), " at", Equation([equals(p, threshold)]))
        yield Sentence(at_one, shown=shown)
        if threshold.conditions:
            yield Sentence("That formula needs ", conditions(threshold.conditions), shown=shown)
        if threshold.others:
            yield Sentence("It is also 1 at ", [Number(value) for value in threshold.others], shown=shown)
        if threshold.reason:
            yield Sentence(threshold.reason, shown=shown, style=Style.ASIDE)
        return
    yield _no_critical_value([p], because(threshold.reason), shown)
    if threshold.short is None:
        return
    yield Sentence(
        "Where it is admissible, the critical value is", Equation([(p, "=", threshold)]), shown=shown
    )
    if threshold.conditions:
        yield Sentence("That formula needs ", conditions(threshold.conditions), shown=shown)
    if threshold.controlled:
        yield Sentence("Just ", threshold.controlled, " that value, ", below, shown=shown)


def _no_critical_value(parameters: Sequence[Symbol], why: Inline, shown: View = View.REPORT) -> Sentence:
    return Sentence("No critical value is given for ", _any_of(parameters), why, shown=shown)


def _any_of(parameters: Sequence[Symbol]) -> Listed:
    return Listed(parameters, "or", most=_MOST_LISTED)


def _critical_values(thresholds: Sequence[Threshold], r0: R0, system: System) -> Iterator[Sentence | Table]:
    several = len(r0.components) > 1
    by_cycle = {component.name: _of_cycle(thresholds, component) for component in r0.components}
    listed = [(r0.name, threshold) for threshold in thresholds]
    if several:
        listed += [(name, own) for name, of_cycle in by_cycle.items() for own in of_cycle]
    listed = [(name, threshold) for name, threshold in listed if has_ends(threshold)]
    rows = [_row(threshold, name if several else None, system) for name, threshold in listed]

    number = "a reproduction number" if several else Reproduction(r0.name)
    others = "keep their given values" if rows else "are held fixed"
    yield Sentence(
        "The critical value of a parameter is that at which ", number, f" is{TIE}1 when the others {others}"
    )
    if rows:
        among = ", among the most influential parameters" if _has_more_indices(r0, len(thresholds)) else None
        yield Sentence(the_table("tab:thresholds"), f" lists the values at which it is below{TIE}1", among)
    if searched := list(dict.fromkeys(threshold.parameter for _, threshold in listed if threshold.searched)):
        subject = Text("Those of ", Listed(searched, most=_MOST_LISTED))
        yield Sentence(subject, " come from a numeric search, which can miss an interval")

    for position, component in enumerate(r0.components[:_MOST_CYCLES], 1):
        formulas = list(_formulas(by_cycle[component.name], component, several, f"eq:thresholds{position}"))
        yield from formulas
        if position == 1 and not formulas and not rows:
            yield from _none_at_all(thresholds, component)

    if r0.value is not None:
        yield from _without_ends(thresholds, r0)
    if rows:
        yield _table(rows)


def _of_cycle(thresholds: Sequence[Threshold], component: Component) -> list[Threshold]:
    """The values at which this cycle's own number is 1. Those of a model's only cycle are those of R0."""
    every = (own for threshold in thresholds for own in threshold.cycles or [threshold])
    return [own for own in every if own.component == component.name]


def _has_more_indices(r0: R0, count: int) -> bool:
    """Whether more than `count` parameters move R0. It stops counting there, as there can be very many."""
    non_zero = (index for index in r0.sensitivity.values() if index.value)
    return next(islice(non_zero, count, None), None) is not None


def _formulas(
    thresholds: Sequence[Threshold], component: Component, several: bool, label: str
) -> Iterator[Sentence]:
    """Those that give a crossing, or all of them if the cycle has no value to tell that by."""
    written = [t for t in thresholds if t.short is not None]
    if component.value is not None:
        written = [t for t in written if isinstance(t.outcome, Crosses)]
    printed = [t for t in written if is_readable(t) and all(map(_is_readable, t.conditions))]
    rows = [(Superscript(t.parameter, _CRITICAL), "=", t) for t in printed]
    name = Reproduction(component.name)
    if rows:
        yield Sentence(
            Text("For ", name, ", the ") if several else "The ",
            "shorter " if len(rows) < len(written) else None,
            by_number(rows, "closed form is", "closed forms are"),
            Equation(rows, label, columns=3, regroup=True),
        )
        yield from _what_formulas_need(printed, component)
    elif written:
        yield Sentence("The closed forms", Text(" for ", name) if several else None, " are too long to print")


def _is_readable(condition: Condition) -> bool:
    return is_readable(condition.left) and is_readable(condition.right)


def _what_formulas_need(printed: Sequence[Threshold], component: Component) -> Iterator[Sentence]:
    """Their conditions; and with no values, their sides."""
    needing: dict[tuple[Condition, ...], list[Symbol]] = {}
    for threshold in printed:
        if threshold.conditions:
            needing.setdefault(threshold.conditions, []).append(threshold.parameter)
    for needed, parameters in needing.items():
        subject = Text(by_number(parameters, "That", "Those"), " for ", Listed(parameters, most=_MOST_LISTED))
        yield Sentence(subject, by_number(parameters, " needs ", " need "), conditions(needed))
    if component.value is not None:
        return
    yield Sentence("A formula gives a critical value only where its value is admissible")
    for side in ("below", "above"):
        if parameters := [t.parameter for t in printed if t.controlled == side]:
            below = Math(Reproduction(component.name), "<", 1)
            yield Sentence(f"Just {side} that of ", _any_of(parameters), ", ", below)


def _none_at_all(thresholds: Sequence[Threshold], component: Component) -> Iterator[Sentence]:
    if component.value is None:
        yield Sentence("No critical values are given", because(component.reason))
    elif not thresholds:
        yield Sentence("No critical values are given")


def _without_ends(thresholds: Sequence[Threshold], r0: R0) -> Iterator[Sentence]:
    """The parameters that are not in the table for R0 itself."""
    below = Math(Reproduction(r0.name), "<", 1)
    if always := [t.parameter for t in thresholds if is_always(t)]:
        yield Sentence("At every admissible value of ", _any_of(always), " alone, ", below)
    if never := [t.parameter for t in thresholds if is_never(t)]:
        yield Sentence("No admissible value of ", _any_of(never), " alone gives ", below)
    for reason, parameters in by_reason((t.parameter, t.reason) for t in thresholds if t.below_one is None):
        yield Sentence("No interval is given for ", _any_of(parameters), because(reason))


def _row(threshold: Threshold, number: str | None, system: System) -> list[Inline]:
    given = system.values.get(threshold.parameter)
    return [
        Reproduction(number) if number else None,
        threshold.parameter,
        None if given is None else Number(float(given), 5),
        None if threshold.value is None else Number(threshold.value, 5),
        in_words(threshold, 5),
    ]


def _table(rows: Sequence[Sequence[Inline]]) -> Table:
    caption = [
        Sentence("Critical values nearest to the given ones"),
        Sentence("An interval also ends where the number ceases to be defined"),
    ]
    head = ["Number", "Parameter", "Given", "Critical", "Below 1 for"]
    return Table("tab:thresholds", caption, head, rows, "llrrl")


def _type_numbers(model: Derivation) -> Iterator[Sentence]:
    """Those of the states at infection, unless they are too many to be among the main ones."""
    main = model.main_type_numbers
    if any(name not in main for name in model.type_numbers):
        return
    numbers = {Symbol(name): number for name, number in model.type_numbers.items()}
    rows = _type_number_rows(numbers)
    if not rows:
        return
    yield Sentence(
        Text("The type reproduction number of ", Cite("roberts2003")),
        " counts the cases of one type that one case of that type causes, ",
        "directly or through the other types",
    )
    yield Sentence(
        f"When it is finite and above{TIE}1, preventing more than the fraction ",
        Notation("1 - 1/<T>", {"T": _TYPE_NUMBER}),
        " of those infections brings their cycle below the threshold",
    )
    yield Sentence(
        "Where the other types cannot sustain the infection alone, that of each state at infection is",
        Equation(rows, "eq:types", columns=2),
    )
    without_value = [x for x, number in numbers.items() if number.value is None]
    if without_value and model.r0.value is not None:
        first = without_value[0]
        opening = Text("At the given values, there is none for ", Listed(without_value, "or", most=14))
        if len(without_value) == 1:
            yield Sentence(opening, because(numbers[first].reason))
        else:
            yield Sentence(opening, "; for ", first, ", for example, ", numbers[first].reason)


def _type_number_rows(numbers: Mapping[Symbol, Quantity]) -> list[Row]:
    """States whose numbers have one formula share a row."""
    sharing: dict[Expr, list[Symbol]] = {}
    for x, number in numbers.items():
        if number.short is not None:
            sharing.setdefault(number.short, []).append(x)
        elif number.value is not None:
            sharing[x] = [x]
    rows: list[Row] = []
    for *others, last in sharing.values():
        row: list[Term] = []
        for x in others:
            row += [Subscript(_TYPE_NUMBER, x), "="]
        rows.append([*row, *equals(Subscript(_TYPE_NUMBER, last), numbers[last])])
    return rows
