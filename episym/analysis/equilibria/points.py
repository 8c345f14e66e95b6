"""The equilibria at one set of values: found, merged, ordered and judged."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from string import ascii_lowercase
from typing import Any, NamedTuple

from sympy import S, Symbol

from episym.algebra.budget import time_limit
from episym.algebra.point import NoValue, Point, mp
from episym.analysis.equilibria.exact import ROUNDED_DIGITS, isolate
from episym.analysis.equilibria.invasion import invasion_numbers
from episym.analysis.equilibria.kinks import state_to_linearise
from episym.analysis.equilibria.ordering import distinct, in_order, led_by, lies_on
from episym.analysis.equilibria.search import Search
from episym.analysis.equilibria.spectrum import linear_stability, without_linearisation
from episym.analysis.equilibria.valued import RestPoint, State, ValuedModel
from episym.results.base import Quantity
from episym.results.equilibria import Equilibria, Equilibrium
from episym.wording.equilibria import ListingMethod, NoCoordinate, NoPoints, NoVerdict
from episym.wording.messages import Message
from episym.wording.reasons import NotDerived

_SECONDS = 20  # a backstop; the size budgets end the work long before
_AT_REST = 1e-18  # a relative rate of change that is only rounding, at 50 digits with some of them cancelled

StateFormulas = Mapping[Symbol, Quantity]


class _Solutions(NamedTuple):
    points: list[RestPoint]
    method: Message


def all_points(model: ValuedModel) -> Equilibria:
    if not model.reduced.states:
        raise NotDerived(NoPoints.ONLY_COUNTERS())
    disease_free = _evaluated(model, model.reduced.context.disease_free.state)
    if disease_free is not None:
        model.admit(disease_free)
    points, method = _solve(model, disease_free or {})
    complete = method.phrase is ListingMethod.EXACT
    points = in_order(model, distinct(model, points, strictly=complete))
    records = tuple(_records(model, points, disease_free))
    if records:
        return Equilibria(records, complete=complete, method=method)
    reason = NoPoints.NONE_EXISTS() if complete else NoPoints.NONE_FOUND()
    return Equilibria(complete=complete, method=method, reason=reason)


def _solve(model: ValuedModel, disease_free: State) -> _Solutions:
    """Exactly, and by a search wherever that fails."""
    try:
        with time_limit(_SECONDS):
            exact = isolate(model)
    except NotDerived as error:
        search = Search(model, disease_free)
        points = search.points_on(search.faces())
        return _Solutions(points, ListingMethod.SEARCHED(starts=search.starts_tried, cause=error.reason))
    if exact.unsolved:
        searched = Search(model, disease_free).points_on(list(exact.unsolved))
        first_cause = next(iter(exact.unsolved.values()))
        method = ListingMethod.PARTLY_SEARCHED(faces=len(exact.unsolved), cause=first_cause)
        return _Solutions([*exact.points, *searched], method)
    if exact.rounded:
        return _Solutions(exact.points, ListingMethod.ROUNDED(digits=ROUNDED_DIGITS))
    return _Solutions(exact.points, ListingMethod.EXACT())


def _records(
    model: ValuedModel, points: list[RestPoint], disease_free: State | None
) -> Iterator[Equilibrium]:
    """The model's disease-free state leads. No arbitrary member of a continuum gets a verdict."""
    leader = disease_free
    leader_is_arbitrary = False
    if disease_free is None and any(point.dimension for point in points):
        leader = _shared_as_at_the_start(model)
        # With more than one compartment for each law, the sharing was a choice.
        leader_is_arbitrary = leader is None or len(leader) > len(model.laws)
    elif disease_free is None and not model.is_as_given:
        leader = _nearest_to_the_given(model, points)
    if leader is not None:
        points = led_by(model, leader, points)
    other_free_states = _other_disease_free_states(model)
    for position, point in enumerate(points):
        if position == 0 and disease_free is not None and model.is_as_given:
            formulas = model.reduced.context.disease_free.state
        else:
            formulas = _formulas_among(model, point, other_free_states)
        record = _record(model, point, formulas)
        if record.kind == "disease_free":
            record = replace(record, label=_disease_free_label(position))
        is_arbitrary = point.dimension > 0 and (position > 0 or leader_is_arbitrary)
        if is_arbitrary and record.stable is not None:
            record = replace(record, stable=None, reason=NoVerdict.ON_A_CONTINUUM())
        yield record


def _disease_free_label(position: int) -> str:
    """E_0, E_0b, E_0c, ..."""
    if position == 0:
        return "E_0"
    return "E_0" + ascii_lowercase[position % len(ascii_lowercase)]


def _evaluated(model: ValuedModel, formulas: StateFormulas) -> State | None:
    """A disease-free state in numbers, if it is a non-negative equilibrium at these values."""
    names = {
        named.symbol: named.short
        for quantity in formulas.values()
        for named in quantity.where
        if named.short is not None
    }
    point = Point(ChainMap(model.values, names))
    state = {}
    for x in model.reduced.states:
        quantity = formulas.get(x, Quantity())
        value = quantity.value
        if quantity.short is not None:
            with suppress(NoValue):
                value = point.precise(quantity.short)
        if value is None or value < 0:
            return None
        if value != 0:
            state[x] = value
    if model.is_equilibrium(state):
        return state
    changes = model.precise_changes(state)
    if changes is not None and all(
        abs(change) <= _AT_REST * state.get(x, 0) for x, change in changes.items()
    ):
        return state
    return None


def _shared_as_at_the_start(model: ValuedModel) -> State | None:
    """Each closed population shared out as its uninfected are at the start, if that is an equilibrium."""
    state: dict[Symbol, Any] = {}
    for weights, total in model.laws:
        uninfected = [x for x in weights if x not in model.reduced.infected]
        initial = {x: model.system.initial.get(x, x) for x in uninfected}
        shares = {x: amount for x, amount in initial.items() if model.point.get(amount)}
        if not shares:
            shares = dict.fromkeys(uninfected[:1], S.One)
        whole = S(sum(weights[x] * share for x, share in shares.items()))
        if model.point.get(whole):
            state |= {x: model.point.precise(total * share / whole) for x, share in shares.items()}
    if state and min(state.values()) > 0 and model.is_equilibrium(state):
        return state
    return None


def _nearest_to_the_given(model: ValuedModel, points: list[RestPoint]) -> State | None:
    """Of several disease-free states with no formula, the one that continues E_0 to other parameters."""
    formulas = model.reduced.context.disease_free.state
    given = {x: quantity.value for x, quantity in formulas.items() if quantity.value}
    face = given.keys() & set(model.reduced.states)
    candidates = [point.values for point in points if point.values.keys() == face]

    def distance(state: State) -> float:
        return sum(abs(mp.log(state[x] / abs(given[x]))) for x in face)

    return min(candidates, key=distance, default=None)


class _KnownState(NamedTuple):
    formulas: StateFormulas
    point: RestPoint


def _other_disease_free_states(model: ValuedModel) -> list[_KnownState]:
    """Such as an empty population. Their formulas carry the given values, and so serve at no others."""
    if not model.is_as_given:
        return []
    known = []
    for formulas in model.reduced.context.disease_free.others:
        state = _evaluated(model, formulas)
        if state is not None:
            known.append(_KnownState(formulas, RestPoint(state)))
    return known


def _formulas_among(model: ValuedModel, point: RestPoint, known: list[_KnownState]) -> StateFormulas:
    for state in known:
        if lies_on(model, state.point, point, strictly=True):
            return state.formulas
    return {}


def _record(model: ValuedModel, point: RestPoint, formulas: StateFormulas) -> Equilibrium:
    reduced = model.reduced
    try:
        smooth = state_to_linearise(model, point.values)
        stability = linear_stability(model, point, smooth)
    except NotDerived as error:
        smooth = None
        stability = without_linearisation(model, point, error)
    record = Equilibrium(
        kind="disease_free",
        state=_coordinates(model, point, formulas),
        components=reduced.components(point.values),
        eigenvalues=stability.eigenvalues,
        stable=stability.stable,
        reason=stability.reason,
        dimension=point.dimension,
        varying=point.varying,
    )
    if not reduced.is_endemic(point.values):
        return record
    invasion = {}
    if smooth is not None:
        invasion = invasion_numbers(reduced, point.values, model.vector(smooth), model.parameters)
    return replace(record, kind="endemic", invasion=invasion)


def _coordinates(model: ValuedModel, point: RestPoint, formulas: StateFormulas) -> dict[Symbol, Quantity]:
    y = model.vector(point.values)
    growth_rates = model.numeric.rhs(y, model.parameters)
    no_closed_form = NoCoordinate.NO_CLOSED_FORM()
    coordinates = {}
    for x, value, growth in zip(model.system.states, y.tolist(), growth_rates):
        is_counter = x in model.reduced.counters
        if x in formulas and (is_counter or formulas[x].value is not None):
            coordinates[x] = formulas[x]
        elif is_counter and growth > 0:
            coordinates[x] = Quantity(reason=NoCoordinate.GROWING_COUNTER(counter=x))
        elif is_counter:
            coordinates[x] = Quantity(reason=NoCoordinate.RESTING_COUNTER(counter=x))
        elif value == 0:
            coordinates[x] = Quantity(short=S.Zero, value=0.0)
        else:
            coordinates[x] = Quantity(value=value, reason=no_closed_form)
    return coordinates
