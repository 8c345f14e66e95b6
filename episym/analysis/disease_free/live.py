"""Which compartments hold people when there is no infection, and never has been.

The equations alone do not say: in a closed SIR model any split between S and R is at rest. So it is read from
the flows. A compartment is live if births reach it, if the spec gives it a disease-free value, or if its
people were there before the infection. This is a modelling choice, which the result's notes state.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sympy import Mul, Pow, Symbol

from episym.algebra.linear import reachable
from episym.model.system import Flow, System

Successors = dict[Symbol | None, list[Symbol]]  # where flows lead from each compartment, and from outside


class _Routes(NamedTuple):
    without_infection: Successors
    with_infection: Successors
    after_infection: set[Symbol]  # the infected compartments, and all that they lead to
    at_risk: set[Symbol]


def susceptible(system: System) -> set[Symbol]:
    """The uninfected compartments that new infections come from, or are proportional to."""
    involved = set()
    for flow in system.flows:
        if flow.new_infection:
            involved.update([flow.source, *Mul.make_args(flow.rate)])
    return involved.intersection(system.states).difference(system.infected)


def successors(flows: Iterable[Flow]) -> Successors:
    targets: Successors = {}
    for flow in flows:
        if flow.target is not None and flow.rate != 0:
            targets.setdefault(flow.source, []).append(flow.target)
    return targets


def live_compartments(
    system: System, healthy_flows: Sequence[Flow], populations: Sequence[Sequence[Symbol]]
) -> tuple[Symbol, ...]:
    """In the order of the states. `healthy_flows` are all the flows, with the infected set to 0.

    The set is closed under the flows that run without infection, so no such flow fills a compartment that is
    left out. Those can therefore stay empty, which `equilibrium.py` confirms.
    """
    infected = set(system.infected)
    without_infection = successors(flow for flow in healthy_flows if flow.target not in infected)
    with_infection = successors(system.flows)
    fed_by_infection = [f.target for f in healthy_flows if f.rate == 0 and f.target is not None]
    routes = _Routes(
        without_infection,
        with_infection,
        after_infection=reachable([*infected, *fed_by_infection], with_infection),
        at_risk=susceptible(system),
    )

    members = {x for population in populations for x in population}
    outside = {None, *system.states} - members  # counters are outside too, as one may supply births
    born_into = [x for source in outside for x in without_infection.get(source, ())]
    given = [x for x, value in system.disease_free.items() if value != 0]
    born = reachable(born_into, without_infection)
    live = born | reachable(given, without_infection)

    # A given value does not empty the rest of its population, so it plays no part here.
    for population in populations:
        supplied = born.intersection(population)
        undecided = [x for x in population if x not in born and x not in infected]
        live |= reachable(_occupied_before_infection(system, routes, undecided, supplied), without_infection)
    live |= reachable(_of_groups_left_empty(system, routes.at_risk - live, live), without_infection)
    return tuple(x for x in system.states if x in live and x in members)


def _of_groups_left_empty(system: System, at_risk: set[Symbol], live: set[Symbol]) -> set[Symbol]:
    """Those `at_risk` that start occupied, in a group that has nobody live although a rate divides by it.

    An older group comes after the infection of a younger one, but its people were there before.
    """
    occupied = {x for x in at_risk if _may_start_occupied(system, x)}
    if not occupied:
        return set()
    rates = [system.inline(flow.rate) for flow in system.flows if flow.new_infection]
    divisors = {power.base for rate in rates for power in rate.atoms(Pow) if power.exp.is_negative}
    unpeopled = set(system.states) - live
    groups = [divisor.free_symbols for divisor in divisors if divisor.free_symbols <= unpeopled]
    return occupied & set().union(*groups)


def _occupied_before_infection(
    system: System, routes: _Routes, undecided: Sequence[Symbol], supplied: set[Symbol]
) -> list[Symbol]:
    """Those of a population's `undecided` compartments that hold people. `supplied` are its live ones."""
    original = [x for x in undecided if x not in routes.after_infection]
    at_risk = [x for x in undecided if x in routes.at_risk]
    reached = reachable([*original, *supplied], routes.without_infection)
    if routes.at_risk.isdisjoint(reached):
        # Somebody must be at risk. In SIS, S comes after the infection as well as before it.
        original += at_risk
    elif not supplied:
        # A second group at risk, whose cases recover to it.
        original += [x for x in at_risk if _is_returned_to(system, x, routes.with_infection)]
    occupied = [x for x in original if _may_start_occupied(system, x)]
    if not occupied and not supplied:
        return original  # rather than leave the population with nobody
    return occupied


def _may_start_occupied(system: System, x: Symbol) -> bool:
    """The spec gives it neither 0 without disease nor, failing such a value, the initial value 0."""
    return system.disease_free.get(x, system.initial.get(x)) != 0


def _is_returned_to(system: System, x: Symbol, targets: Successors) -> bool:
    """Whether people may start in `x`, and those who leave it can come back."""
    return _may_start_occupied(system, x) and x in reachable(targets.get(x, ()), targets)
