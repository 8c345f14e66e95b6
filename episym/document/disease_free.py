"""The disease-free equilibrium, with the choices and the conditions behind it."""

from collections.abc import Iterator, Mapping, Sequence

from sympy import Symbol

from episym.derivation import Derivation
from episym.document.coordinates import Coordinates, coordinates
from episym.document.phrases import THE_SYSTEM, at_given_values, because, by_reason, formula
from episym.document.records import blocks
from episym.document.tree import Block, Equation, Paragraph, Section, Sentence, Style, View
from episym.results.base import Condition, Quantity
from episym.results.conditions import condition_rows
from episym.results.disease_free import DiseaseFree, StableState
from episym.wording.inline import (
    R0,
    Approximately,
    EquilibriumName,
    Inline,
    Joined,
    Listed,
    Math,
    Number,
    Text,
)
from episym.wording.messages import by_number
from episym.wording.plain import spelled
from episym.wording.reasons import Reason

_E0 = EquilibriumName("E_0")
_MOST_COORDINATES = 24  # of a state in the report
_FIRST_COORDINATES = 6  # that stand for a state with more
_MOST_CONDITIONS = 8
_MOST_OTHER_STATES = 3


def section(model: Derivation) -> Section:
    result = model.disease_free
    if result.reason:  # then there is no R0, for the same reason
        return Section(list(_blocks(result)), redundant_beside="r0")
    return Section(list(_blocks(result)))


@blocks.register
def _blocks(result: DiseaseFree) -> Iterator[Block]:
    if result.reason:
        yield Paragraph([Sentence(result.reason, shown=View.ALL, style=Style.DOUBTFUL)])
    else:
        yield Paragraph(_sentences(result))


def _sentences(result: DiseaseFree) -> Iterator[Sentence]:
    state = coordinates(result.state, "disease_free")
    yield _in_the_report(state)
    yield from _with_values(state, View.SUMMARY, most=16, first=4)
    yield from _with_values(state, View.NOTEBOOK, most=30, first=30)
    yield from _without_values(state)
    for note in result.notes:
        yield Sentence(note, shown=View.ALL, style=Style.ASIDE)
    for place, stable in enumerate(result.stable_states):
        yield _stable_state(stable, is_lead=place == 0)
    # The notes have stated the ties.
    yield from _requirements([c for c in result.conditions if c not in result.tie_conditions])
    if not result.complete:
        yield Sentence(
            "No complete conditions were found for ", _E0, " to be non-negative and stable without disease"
        )
    for other in result.others[:_MOST_OTHER_STATES]:
        yield _other_state(other)


def _in_the_report(state: Coordinates) -> Sentence:
    rows = state.rows()
    if not rows:
        return Sentence("At the disease-free equilibrium ", _E0, ", ", _empty(state))
    if len(rows) > _MOST_COORDINATES:
        count = spelled(len(rows), "positive coordinate")
        first = Equation(rows[:_FIRST_COORDINATES], "eq:free", columns=3)
        return Sentence("The disease-free equilibrium ", _E0, " has ", count, ". The first are ", first)
    parts: list[Inline] = ["With no infection, ", THE_SYSTEM, " has the equilibrium ", _E0, ", at which "]
    parts.append(Equation(rows, "eq:free", columns=3))
    if state.zero:
        parts += [", and ", _empty(state)]
    return Sentence(*parts)


def _with_values(state: Coordinates, view: View, most: int, first: int) -> Iterator[Sentence]:
    """The short views give each coordinate's value too. Of more than `most`, they show the `first`."""
    rows = state.rows(with_values=True)
    left_out = 0
    if len(rows) > most:
        left_out = len(rows) - first
        rows = rows[:first]
    if rows:
        yield Sentence(Equation(rows), shown=view, end="")
    clauses: list[Inline] = []
    if left_out:
        clauses.append(Text(left_out, " more ", by_number(left_out, "is", "are"), " not shown"))
    if state.zero:
        clauses.append(_empty(state))
    if clauses:
        yield Sentence(Joined(clauses, ", and "), shown=view, style=Style.ASIDE)


def _empty(state: Coordinates) -> Inline:
    if not state.zero:
        return "no compartment is known to be empty"
    if state.missing:
        return Text(state.zero, by_number(state.zero, " is", " are"), " empty")
    if state.known:
        return "every other compartment is empty"
    return "every compartment is empty"


def _without_values(state: Coordinates) -> Iterator[Sentence]:
    """The report gives formulas only, so it has no need to say why one of them has no value."""
    only_formulas = [(x, quantity.reason) for x, quantity in state.known.items() if quantity.value is None]
    for reason, compartments in by_reason(only_formulas):
        yield _no_value(compartments, reason, View.BRIEF)
    for reason, compartments in state.missing:
        yield _no_value(compartments, reason, View.ALL)


def _no_value(compartments: Sequence[Symbol], reason: Reason, shown: View) -> Sentence:
    lacking = Listed(compartments, "or")
    return Sentence("No value is given for ", lacking, because(reason), shown=shown, style=Style.DOUBTFUL)


def _requirements(conditions: Sequence[Condition]) -> Iterator[Sentence]:
    # Of the two halves of an equality, the first stands for both.
    rows = condition_rows(conditions)
    conditions = [condition for condition in conditions if condition.relation != "<="]
    for condition, row in zip(conditions[:_MOST_CONDITIONS], rows):
        yield Sentence("To ensure that ", condition.meaning, ", we require ", formula(*row))
        yield from at_given_values(condition)
    if len(conditions) > _MOST_CONDITIONS:
        count = len(conditions) - _MOST_CONDITIONS
        yield Sentence(spelled(count, "more condition"), by_number(count, " is", " are"), " not shown")


def _stable_state(stable: StableState, is_lead: bool) -> Sentence:
    occupied = [Math(x, "=", Number(value)) for x, value in stable.state.items() if value != 0]
    parts: list[Inline] = ["At this state" if is_lead else "At the stable state"]
    if not is_lead:
        parts += [" with ", Listed(occupied)] if occupied else [" in which every compartment is empty"]
    if stable.reached and not is_lead:
        parts.append(", which the initial values reach")
    if stable.r0.value is None:
        parts += [", ", R0, " has no value", because(stable.r0.reason)]
    else:
        parts += [", ", Math(R0, Approximately(stable.r0.value))]
    return Sentence(*parts, shown=View.ALL)


def _other_state(state: Mapping[Symbol, Quantity]) -> Sentence:
    rows = coordinates(state, None).rows()
    if not rows:
        return Sentence("The empty state is also a candidate, and is not used")
    opening = "Another candidate, which is not used, has "
    if len(rows) == 1:
        return Sentence(opening, formula(*rows[0]))
    return Sentence(opening, Equation(rows[:_MOST_COORDINATES], columns=3))
