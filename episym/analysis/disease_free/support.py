"""The model without infection: who is left in it, which flows still run, and which totals they conserve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S, Symbol

from episym.algebra.shapes import substituted
from episym.algebra.signs import decided, sign
from episym.analysis.conservation import simplex
from episym.analysis.disease_free.closed import closed_totals, conserved_sums, with_given_values
from episym.analysis.disease_free.live import live_compartments
from episym.analysis.names import Names
from episym.analysis.structure import groups_of
from episym.model.numeric import Numeric
from episym.model.system import Flow, System, right_hand_sides
from episym.results.structure import ConservationLaw, Structure
from episym.wording.disease_free import DiseaseFreeNote, FlowInReason, NoDiseaseFree
from episym.wording.messages import Message
from episym.wording.reasons import NotDerived


@dataclass(frozen=True)
class Support:
    live: tuple[Symbol, ...]  # the compartments that can be occupied; counters are not among them
    flows: tuple[Flow, ...]  # those that remain, in terms of `live` and of constants
    odes: Mapping[Symbol, Expr]  # of every compartment, under those flows
    laws: tuple[ConservationLaw, ...]
    notes: tuple[Message, ...]
    names: Names  # with the totals of those laws
    whole: Structure  # the laws and counters of the model with its infection
    at_values: bool  # it uses what holds only at the given values
    guess: tuple[float, ...] | None = None  # where a numeric solution starts, if not at the initial values


def support(numeric: Numeric, names: Names, whole: Structure, at_values: bool, keep_totals: bool) -> Support:
    """With `at_values`, use what holds only at the given values: rates that are 0, births equal to deaths.

    `whole` has the laws and counters of the model with its infection. Without `keep_totals`, a value that
    the spec gives takes the place of the total that it is part of.
    """
    system = numeric.system
    zeros = list(system.infected)
    if at_values:
        zeros += [p for p, value in system.values.items() if value == 0]
    healthy_flows = _with_zeros(system, zeros)

    populations = groups_of(system, whole)
    live = live_compartments(system, healthy_flows, populations)
    empty = _neither(system, live)
    flows = _still_running(healthy_flows, empty)
    sums = conserved_sums(numeric, names, live, flows, at_values)
    if not keep_totals:
        sums = [weights for weights in sums if weights.keys().isdisjoint(system.disease_free)]
    elif system.disease_free:
        not_resting = {*(flow.source for flow in healthy_flows if flow.rate != 0), *system.disease_free}
        sums = with_given_values(names, sums, populations, [x for x in empty if x not in not_resting])
        occupied = set(live).union(*sums)
        live = tuple(x for x in system.states if x in occupied)
        empty = _neither(system, live)
        flows = _still_running(healthy_flows, empty)
    totals = closed_totals(names, whole, sums)

    notes = []
    if any(not law.weights.keys().isdisjoint(system.disease_free) for law in totals):
        notes.append(DiseaseFreeNote.REST_OF_THE_TOTAL())
    elif totals:
        notes.append(DiseaseFreeNote.CLOSED_POPULATION())
    if set_aside := _set_aside(system, empty, healthy_flows, totals, whole.counters):
        notes.append(DiseaseFreeNote.INITIAL_VALUE_SET_ASIDE(compartments=set_aside))
    laws = (*_proportions(system, live), *totals)
    odes = right_hand_sides(system.states, flows)
    return Support(live, flows, odes, laws, tuple(notes), names, whole, at_values)


def _neither(system: System, live: Sequence[Symbol]) -> list[Symbol]:
    """The compartments that are neither live nor infected."""
    accounted_for = {*live, *system.infected}
    return [x for x in system.states if x not in accounted_for]


def described(flow: Flow) -> Message:
    """How a reason names a flow."""
    if flow.source is None:
        name = FlowInReason.INTO(target=flow.target)
    elif flow.target is None:
        name = FlowInReason.OUT_OF(source=flow.source)
    else:
        name = FlowInReason.BETWEEN(source=flow.source, target=flow.target)
    if flow.location is None:
        return name
    return FlowInReason.WITH_LINE(flow=name, line=flow.location.line)


def _with_zeros(system: System, zeros: Sequence[Symbol]) -> list[Flow]:
    """Every flow with these symbols set to 0, and with the definitions that vary written out.

    A `min` or `piecewise` that this decides is replaced by its branch.
    """
    values: dict[Symbol, Expr] = dict.fromkeys(zeros, S.Zero)
    varying = {*zeros, *system.states}
    for symbol, expr in system.definitions.items():
        if not varying.isdisjoint(system.uses(symbol)):
            values[symbol] = substituted(expr, values)

    def sign_of(expr: Expr) -> int | None:
        return sign(system.inline(expr), system.bounds)

    return [_with_rate(flow, decided(substituted(flow.rate, values), sign_of)) for flow in system.flows]


def _still_running(flows: Sequence[Flow], empty: Sequence[Symbol]) -> tuple[Flow, ...]:
    zeros = dict.fromkeys(empty, S.Zero)
    emptied = [_with_rate(flow, substituted(flow.rate, zeros)) for flow in flows if flow.rate != 0]
    return tuple(flow for flow in emptied if flow.rate != 0)


def _with_rate(flow: Flow, rate: Expr) -> Flow:
    if rate.has(S.NaN, S.ComplexInfinity):
        raise NotDerived(NoDiseaseFree.DIVIDES_BY_ZERO(flow=described(flow)))
    return replace(flow, rate=rate)


def _proportions(system: System, live: Sequence[Symbol]) -> Iterator[ConservationLaw]:
    """The live members of each group of proportions sum to 1 by themselves."""
    for group in system.simplices:
        weights = {x: S.One for x in group if x in live}
        if weights:
            yield replace(simplex(group), weights=weights)


def _set_aside(
    system: System,
    empty: Sequence[Symbol],
    healthy_flows: Sequence[Flow],
    totals: Sequence[ConservationLaw],
    counters: Sequence[Symbol],
) -> list[Symbol]:
    """The compartments taken as empty whose initial people would neither leave nor count towards a total."""
    accounted_for = {flow.source for flow in healthy_flows if flow.rate != 0}
    accounted_for.update(counters, *system.simplices, *(law.counted for law in totals))
    return [x for x in empty if x not in accounted_for and system.initial.get(x, 0) != 0]
