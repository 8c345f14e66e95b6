"""R0 by the next-generation method, with one component for each transmission cycle.

Near the disease-free state the infected obey x' = (F - V) x, where F holds the new infections and V all other
transitions. If F >= 0 and V is a non-singular M-matrix, R0 is the spectral radius of F V^-1 (van den
Driessche and Watmough, 2002). Ordered by the strongly connected sets of compartments, both matrices are block
triangular. So R0 is the largest of the blocks' own radii, and only a block with a new infection inside it, a
transmission cycle, has one that is not 0.

    rates.py         the slopes of the flows      start.py         the number at the initial values
    matrices.py      F and V as formulas          oracle.py        the same in numbers, to check them against
    assumptions.py   what the method needs        routes.py        the entries of F V^-1
    closed_form.py   a formula for a radius       cycle.py         the number of one cycle
    sensitivity.py   the indices                  thresholds.py    critical values
    parts.py         which parts get names        collecting.py    the formula with nothing repeated
    hosts.py         type reproduction numbers    unrooted.py      the number from infection to infection
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np
from sympy import Expr, Max, S, Symbol

from episym.algebra.linear import blocks
from episym.analysis.checking import agree, verify
from episym.analysis.disease_free import DiseaseFreeWork, has_nobody_at_risk, no_population
from episym.analysis.lazy import Lazy
from episym.analysis.names import Names
from episym.analysis.reproduction.assumptions import check_block, combined, sign_reasoner
from episym.analysis.reproduction.cycle import AnalysedCycle, analyse_cycle
from episym.analysis.reproduction.cycle_names import name_cycles, name_of_r0
from episym.analysis.reproduction.matrices import InfectionMatrices, evaluated, flow_split, linearise
from episym.analysis.reproduction.oracle import UNDERFLOW, NumericMatrices, NumericSplit, Oracle
from episym.analysis.reproduction.rates import assumption_on_rates, linear_rates
from episym.analysis.reproduction.routes import Routes
from episym.analysis.reproduction.sensitivity import CycleIndices, index_of_largest
from episym.analysis.reproduction.start import number_at_start
from episym.analysis.reproduction.unrooted import with_unrooted_numbers
from episym.model.needed import parameter_names
from episym.model.system import System
from episym.results.base import Matrix, Quantity
from episym.results.conditions import distinct
from episym.results.disease_free import DiseaseFree
from episym.results.reproduction import R0, Component
from episym.wording import inline
from episym.wording.messages import Message
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.reproduction import CheckOf, NoCycleNumber, NoR0, R0Note, R0Part

_MAX_WHOLE = 16  # infected compartments, for the whole of F V^-1 to be written
_MAX_CHECKED_TWICE = 2_000  # entries of F


@dataclass(frozen=True)
class R0Work:
    """The result, and what thresholds and type reproduction numbers start from."""

    result: R0
    names: Names
    cycles: tuple[AnalysedCycle, ...]
    oracle: Oracle
    matrices: InfectionMatrices


def result(work: R0Work) -> R0:
    return work.result


def missing(system: System, error: NotDerived) -> R0:
    no_index = Quantity(reason=error.reason)
    sensitivity = dict.fromkeys(parameter_names(system), no_index)
    return R0(
        reason=error.reason,
        flow_split=flow_split(system),
        no_linearisation=error.reason if error.reason.phrase is NoR0.NO_LINEARISATION else None,
        sensitivity=sensitivity,
    )


def reproduction(disease_free: DiseaseFree, free_state: DiseaseFreeWork | None) -> R0Work:
    """`free_state` is the work behind the disease-free state, or None if there is no such state."""
    free_state = _invadable(disease_free, free_state)
    names = free_state.names.child()
    rates = linear_rates(free_state, names)
    system, infected, is_new = names.system, rates.infected, attrgetter("new_infection")
    matrices = linearise(rates, names, is_new)
    in_numbers = NumericSplit(free_state.numeric, infected, is_new, rates.empty)
    oracle = Oracle(free_state, names, matrices.conditions, in_numbers)
    _verify_matrices(matrices, oracle)

    groups = _transmission_cycles(infected, matrices)
    cycle_names, notes = name_cycles(groups, matrices, names)
    in_a_cycle = {x for group in groups for x in group}
    outside = [x for x in infected if x not in in_a_cycle]
    never_left = [x for x in outside if (x, x) not in matrices.V]

    signs = sign_reasoner(names)
    on_cycles = [check_block(matrices, group, names, signs) for group in groups]
    on_the_rest = check_block(matrices, [x for x in outside if x not in never_left], names, signs)
    on_blocks = [*on_cycles, on_the_rest]
    instability = free_state.stable.reason if free_state.stable.holds is False else None
    objection = rates.jump or instability

    routes = Routes(matrices, names)
    cycles = [
        analyse_cycle(name, group, routes, oracle, assumptions, objection)
        for name, group, assumptions in zip(cycle_names, groups, on_cycles)
    ]
    K = _next_generation_matrix(routes, oracle)
    _add_names(cycles, names)
    split = flow_split(system)
    cycles = with_unrooted_numbers(cycles, rates, split, oracle)
    cycles = [_with_indices(cycle, matrices, oracle) for cycle in cycles]
    components = tuple(cycle.component for cycle in cycles)

    largest = _largest(components, names)
    if failure := objection or on_the_rest.failure:
        largest = replace(largest, value=None, reason=Missing.ASSUMPTION_FAILS(cause=failure))
    on_F = combined([block.on_F for block in on_blocks])
    on_V = combined([block.on_V for block in on_blocks])
    on_rates = assumption_on_rates(rates, matrices.conditions)
    assumptions = (on_F, on_V, free_state.stable, *([on_rates] if on_rates else []))
    conditions = [c for part in (on_rates, disease_free, on_F, on_V) if part for c in part.conditions]
    r0 = R0(
        **largest.parts(),
        collected=_collected(components),
        name=name_of_r0(cycle_names, names),
        components=components,
        F=names.matrix(infected, infected, matrices.F),
        V=names.matrix(infected, infected, matrices.V),
        K=K,
        flow_split=split,
        assumptions=assumptions,
        conditions=distinct(conditions),
        no_linearisation=rates.jump,
        infection_to_infection=components[0].infection_to_infection if len(components) == 1 else None,
        at_start=None if largest.value is None else number_at_start(names, groups, rates.empty),
        notes=(*notes, *_notes(system, not components and not failure, never_left)),
        sensitivity=_lazy_indices(system, partial(index_of_largest, largest, components)),
    )
    return R0Work(r0, names, tuple(cycles), oracle, matrices)


def _invadable(disease_free: DiseaseFree, free_state: DiseaseFreeWork | None) -> DiseaseFreeWork:
    """Raises NotDerived unless there is a state to invade, and an infection to invade it."""
    if free_state is None:
        assert disease_free.reason is not None
        raise NotDerived(disease_free.reason)
    if not free_state.names.system.infected:
        raise NotDerived(NoR0.NO_INFECTED())
    if has_nobody_at_risk(free_state):
        raise NotDerived(no_population())
    return free_state


def _transmission_cycles(infected: Sequence[Symbol], matrices: InfectionMatrices) -> list[tuple[Symbol, ...]]:
    """The strongly connected sets that hold a new infection, in the order of their first compartments."""
    group_of = {x: group for group in blocks(infected, matrices.edges()) for x in group}
    first_members = {group_of[x][0] for x, y in matrices.F if group_of[x] is group_of[y]}
    return [group_of[x] for x in infected if x in first_members]


def _add_names(cycles: Iterable[AnalysedCycle], names: Names) -> None:
    """So that later formulas can be written in the reproduction numbers."""
    for cycle in cycles:
        component = cycle.component
        if component.short is None:
            continue
        meaning = R0Part.CYCLE(compartments=inline.Listed(component.compartments, most=4))
        symbol = names.add(Symbol(component.name), component.short, meaning, "reproduction")
        # Not the formula's value: that can be 0/0, or be withheld because an assumption fails.
        names.named[symbol] = replace(names.named[symbol], value=component.value)


def _with_indices(cycle: AnalysedCycle, matrices: InfectionMatrices, oracle: Oracle) -> AnalysedCycle:
    indices = _lazy_indices(oracle.names.system, CycleIndices(cycle, matrices, oracle).index)
    return replace(cycle, component=replace(cycle.component, sensitivity=indices))


def _lazy_indices(system: System, index: Callable[[str], Quantity]) -> Mapping[str, Quantity]:
    def no_index(parameter: str, reason: Reason) -> Quantity:
        return Quantity(reason=reason)

    return Lazy("the index of", parameter_names(system), index, no_index)


def _largest(components: Sequence[Component], names: Names) -> Quantity:
    """It has a formula, or a value, only if every component has."""
    if not components:
        return Quantity(short=S.Zero, value=0.0)
    if len(components) == 1:
        return Quantity(**components[0].parts())
    largest = Quantity()
    if all(c.short is not None for c in components):
        short = Max(*(Symbol(c.name) for c in components), evaluate=False)
        largest = Quantity(short=short, where=names.where(short))
    values = [c.value for c in components if c.value is not None]
    if len(values) == len(components):
        largest = replace(largest, value=max(values))
    if incomplete := [c for c in components if c.reason]:
        worst = next((c for c in incomplete if c.value is None), incomplete[0])
        reason = NoCycleNumber.IN_ONE_CYCLE(number=inline.Reproduction(worst.name), cause=worst.reason)
        largest = replace(largest, reason=reason)
    return largest


def _collected(components: Sequence[Component]) -> Expr | None:
    """R0 written out through its components' own formulas, if any of those was regrouped."""
    if all(c.collected is None for c in components) or any(c.expr is None for c in components):
        return None
    if len(components) == 1:
        return components[0].expr
    return Max(*(c.expr for c in components), evaluate=False)


def _notes(system: System, is_zero: bool, never_left: Sequence[Symbol]) -> list[Message]:
    notes = []
    if never_left:
        notes.append(R0Note.NO_EXIT(states=never_left))
    if is_zero:
        notes.append(R0Note.NO_CYCLE())
    if system.frozen_at is not None:
        notes.append(R0Note.FROZEN(time=system.frozen_at))
    elif system.interventions:
        notes.append(R0Note.BEFORE_INTERVENTIONS())
    return notes


def _verify_matrices(matrices: InfectionMatrices, oracle: Oracle) -> None:
    infected = matrices.infected

    def test(numeric: NumericMatrices) -> bool:
        F, V = matrices.at(oracle.names.at(numeric.values), infected)
        scale = 1e-5 * (abs(numeric.F) + abs(numeric.V)).max(axis=0)
        return agree(F, numeric.F, scale) and agree(V, numeric.V, scale)

    needed = 2 if len(matrices.F) < _MAX_CHECKED_TWICE else 1
    verify(CheckOf.MATRICES(), oracle.general_samples(), test, needed=needed)


def _next_generation_matrix(routes: Routes, oracle: Oracle) -> Matrix | None:
    """The whole of F V^-1, checked. None if it is large, or cannot be had."""
    names, infected = routes.names, routes.matrices.infected
    if len(infected) > _MAX_WHOLE:
        return None
    targets = {x for x, _ in routes.matrices.F}
    everywhere = frozenset(infected)

    def test(numeric: NumericMatrices) -> bool:
        expected = np.linalg.solve(numeric.V.T, numeric.F.T).T
        derived = evaluated(entries, infected, names.at(numeric.values))
        return agree(derived, expected, 1e-5 * abs(expected).max() + UNDERFLOW)

    try:
        entries = {(x, y): routes.entry(x, y, everywhere) for x in infected if x in targets for y in infected}
        verify(CheckOf.PRODUCT(), oracle.general_samples(), test, needed=2)
    except NotDerived:
        return None
    return names.matrix(infected, infected, entries)
