"""The routes of transmission that make up a reproduction number: a few in words, and more in a table."""

from collections.abc import Iterator

from sympy import Symbol

from episym.document.phrases import TIE, the_table
from episym.document.tree import Sentence, Table
from episym.results.base import Named
from episym.results.reproduction import R0, Component, Route
from episym.wording.inline import Inline, Number, Reproduction, Text
from episym.wording.plain import spelled

_MOST_IN_WORDS = 2
_MOST_IN_TABLE = 16
_COLUMNS = ("Part", "Start", "Source", "New cases", "Probability", "Time", "Rate", "Value")


def route_parts(component: Component) -> dict[Symbol, Named]:
    """The parts of a number that is written R_E + R_I + ..., by the compartment that transmits each.

    Empty for any other number.
    """
    return {named.of: named for named in component.where if named.role == "route"}


def _is_told_in_words(component: Component) -> bool:
    return len(component.routes) <= _MOST_IN_WORDS and not route_parts(component)


def route_sentences(component: Component) -> Iterator[Sentence]:
    if not _is_told_in_words(component):
        return
    previous_start = None
    for route in component.routes:
        if route.born == previous_start:
            yield Sentence("It also ", _history(route))
        else:
            yield Sentence("A case that starts in ", route.born, " ", _history(route))
        previous_start = route.born
    if len(component.routes) > 1:
        yield Sentence("Each of the two routes adds the product of its factors to the next-generation matrix")


def _history(route: Route) -> Text:
    """What a case does on this route."""
    place = Text("in the stages from ", route.source, " to ", route.last) if route.last else "there"
    stay = Text("spends a mean time ", route.duration, " ", place)
    spread = Text("and meanwhile causes new cases in ", route.target, " at the rate ", route.rate)
    if _is_direct(route):
        return Text(stay, " ", spread)
    chance = None if route.probability == 1 else Text(" with probability ", route.probability)
    return Text("reaches ", route.source, chance, ", ", stay, ", ", spread)


def _is_direct(route: Route) -> bool:
    """Whether the case transmits from where it starts."""
    return route.source == route.born and route.probability == 1


def route_table(component: Component, label: str) -> Iterator[Sentence | Table]:
    """With the sentences that say how to read it."""
    routes, name = component.routes, Reproduction(component.name)
    if _is_told_in_words(component) or len(routes) > _MOST_IN_TABLE:
        return
    parts = route_parts(component)
    if len(parts) < len(routes):  # a part that is the sum of several routes has no row of its own
        parts = {}
    has_one_state = len({x for route in routes for x in (route.born, route.target)}) == 1
    all_direct = all(map(_is_direct, routes))

    yield Sentence(
        the_table(label), " takes ", name, f" apart into its {spelled(len(routes))} routes of transmission"
    )
    if all_direct:
        history = Text("stays in one compartment, the source, for a mean time")
    else:
        start = routes[0].born if has_one_state else "one compartment"
        reaches = "reaches a source of infection with some probability, stays there for a mean time"
        history = Text("that starts in ", start, " ", reaches)
    yield Sentence("On each, a case ", history, ", and meanwhile causes new cases at some rate")
    if parts:
        yield Sentence("The product of these factors is the part of ", name, " that the source transmits")
    elif has_one_state:
        yield Sentence("The products of these factors add up to ", name)
    else:
        yield Sentence("The next-generation matrix is made up of the products of these factors")

    rows = [_row(route, parts.get(route.source), has_one_state, all_direct) for route in routes]
    yield Table(label, [Sentence("Routes of transmission in ", name)], _COLUMNS, rows, "lllllllr")


def _row(route: Route, part: Named | None, has_one_state: bool, all_direct: bool) -> list[Inline]:
    """A column that would say nothing is left empty, and so is dropped."""
    symbol = value = start = target = probability = None
    if part is not None:
        symbol = part.symbol
        value = None if part.value is None else Number(part.value, 4)
    if not has_one_state:
        target = route.target
    if not all_direct:
        probability = route.probability
    if not has_one_state and not all_direct:
        start = route.born
    source = Text(route.source, " to ", route.last) if route.last else route.source
    return [symbol, start, source, target, probability, route.duration, route.rate, value]


def mean_number_caveat(r0: R0) -> Iterator[Sentence]:
    """Shedding that is counted as a transition multiplies cases, where other transitions move them."""
    shed_into = {flow.target for flow in r0.flow_split.moved_into_V if flow.source is None}
    routes = (route for component in r0.components for route in component.routes)
    if any(route.source in shed_into and route.probability != 1 for route in routes):
        yield Sentence(
            "Where a route passes through an inflow that is counted as a transition, "
            f"its “probability” is a mean number, and may exceed{TIE}1"
        )
