"""What stands beside R0: its conditions, the number from infection to infection, and that at the start."""

from collections.abc import Iterator, Sequence

from episym.document.phrases import because, equals
from episym.document.tree import Equation, Sentence, Style, View
from episym.results.base import Condition
from episym.results.conditions import condition_rows
from episym.results.reproduction import R0, Component, InfectionToInfection, flow_names
from episym.wording.inline import (
    Inline,
    Notation,
    Number,
    Reproduction,
    Superscript,
    Term,
    Text,
)
from episym.wording.messages import by_number
from episym.wording.plain import spelled

_MOST_CONDITIONS = 12
_FAR = 1.25  # the ratio beyond which the number at the start is worth giving
_SLIGHT = 0.01  # a difference that never is


def listed_conditions(conditions: Sequence[Condition], most: int = _MOST_CONDITIONS) -> Inline:
    """The first few, and how many more there are."""
    rows = condition_rows(conditions)
    shown = Equation(rows[:most], layout="either", columns=3)
    if len(rows) <= most:
        return shown
    return Text(shown, ", and ", spelled(len(rows) - most, "further condition"))


def provisos(r0: R0, most: int = _MOST_CONDITIONS, shown: View = View.ALL) -> Iterator[Sentence]:
    """To follow the formula. Those that fail at the given values come first."""
    if r0.conditions and r0.short is not None:
        failing_first = sorted(r0.conditions, key=lambda condition: condition.holds is not False)
        yield Sentence("The formula assumes that ", listed_conditions(failing_first, most), shown=shown)


def unrooted(component: Component) -> Iterator[Sentence]:
    number = component.infection_to_infection
    if number is None:
        return
    parts: list[Inline] = [_how_counted(number), ", the number is "]
    parts.append(Equation([equals(_name(component, number), number)]))
    if number.conditions:
        parts += [", if ", listed_conditions(number.conditions)]
    yield Sentence(*parts, shown=View.ALL)
    if number.value is None and component.value is not None:
        yield Sentence("It has no value", because(number.reason), shown=View.ALL, style=Style.DOUBTFUL)
    else:
        yield Sentence("It has the same threshold as ", Reproduction(component.name))


def _how_counted(number: InfectionToInfection) -> Inline:
    parts: list[Inline] = ["Counted from infection to infection"]
    if number.adds_routes:
        parts.append(", directly or through a case of another kind")
    elif number.power > 1:
        parts.append(", once round the cycle")
    if moved := number.moved_into_V:
        parts += [", with ", by_number(moved, "the flow ", "the flows "), flow_names(moved)]
        parts.append(by_number(moved, " as a transition", " as transitions"))
    return Text(*parts)


def _name(component: Component, number: InfectionToInfection) -> Term:
    name = Reproduction(component.name)
    if not number.moved_into_V and not number.adds_routes:
        return Superscript(name, number.power)
    return Superscript(name, Notation("infection", tex=r"\mathrm{infection}"))


def start_contradicts(r0: R0) -> bool:
    """Whether R0 and the number at the initial values are on different sides of 1."""
    if r0.value is None or r0.at_start is None or r0.at_start.value is None:
        return False
    return (r0.value - 1) * (r0.at_start.value - 1) < 0


def at_start(r0: R0, shown: View = View.ALL) -> Iterator[Sentence]:
    """Only where it tells another story than R0."""
    if r0.value is None or r0.at_start is None or r0.at_start.value is None:
        return
    value = r0.at_start.value
    smaller, larger = sorted((value, r0.value))
    if not start_contradicts(r0) and larger <= _FAR * smaller + _SLIGHT:
        return
    parts: list[Inline] = ["The initial values are not the disease-free state, and at them the effective "]
    parts += ["reproduction number is ", Number(value, 5)]
    if not start_contradicts(r0):
        yield Sentence(*parts, shown=shown)
        return
    name = Reproduction(r0.name)
    parts += [", so ", name, " does not tell whether an outbreak follows from this start"]
    yield Sentence(*parts, shown=shown, style=Style.DOUBTFUL)
