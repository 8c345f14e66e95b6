"""Type reproduction numbers (Roberts and Heesterbeek, 2003): control aimed at one kind of host.

Split the states at infection into the host's, H, and the others, O. A case in H causes new cases in H
directly, or after any number of generations in O. Summing that series gives the matrix

    K_HH + K_HO (I - K_OO)^-1 K_OH,

whose spectral radius is the type reproduction number. The series converges only if the radius of K_OO is
below 1. The value comes from this matrix in numbers. The formula is its trace, which is the radius at rank 1,
and is kept only if the numeric check bears that out.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Dummy, Expr, Max, S, Symbol

from episym.algebra.budget import size
from episym.algebra.field import Field
from episym.algebra.linear import reachable, solve
from episym.algebra.point import NoValue
from episym.algebra.readable import Writer
from episym.algebra.shapes import gathered
from episym.analysis.checking import agree, verify
from episym.analysis.conservation import joined
from episym.analysis.lazy import Lazy
from episym.analysis.names import Names
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.cycle import AnalysedCycle, entry_name
from episym.analysis.reproduction.oracle import NumericMatrices, Oracle, assumptions_hold, spectral_radius
from episym.errors import Diagnostic, EpisymError, did_you_mean
from episym.model.system import System
from episym.results.base import Matrix, Quantity
from episym.wording.inline import Listed
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.reproduction import CheckOf
from episym.wording.thresholds import NoTypeNumber

_MAX_OTHERS = 4  # states at infection outside the host, for a formula
_MAX_UNNAMED = 24  # the size of a formula whose entries need no names


@dataclass(frozen=True)
class _HostRows:
    """The rows of a cycle's next-generation matrix that are the host's, and those that are not."""

    host: list[int]
    others: list[int]


def type_numbers(work: R0Work) -> Mapping[str, Quantity]:
    """By state at infection, for the cycles that have several."""
    by_cycle = [cycle.states.at_infection for cycle in work.cycles]
    return Lazy(
        "the type reproduction number of",
        [x.name for states in by_cycle if len(states) > 1 for x in states],
        lambda name: type_number(work, members(work.names.system, [name])),
        lambda name, reason: Quantity(reason=reason),
    )


def missing(system: System, error: NotDerived) -> Mapping[str, Quantity]:
    return {}


def members(system: System, host: Iterable[str]) -> list[Symbol]:
    """The compartments of a host that is given by compartments, families or populations."""
    spec = system.spec
    compartments = []
    for name in host:
        names = [c.name for c in spec.compartments if name in (c.name, c.family)]
        if not names:
            names = list(spec.populations.get(name, ()))
        if not names:
            hint = did_you_mean(name, [*(c.name for c in spec.compartments), *spec.populations])
            raise EpisymError(Diagnostic("unknown-host", f"'{name}' is no compartment or population", hint))
        compartments += [Symbol(member) for member in names]
    return compartments


def type_number(work: R0Work, compartments: Sequence[Symbol]) -> Quantity:
    """Of the host with these compartments. If several cycles pass through it, the largest of theirs."""
    host = {x for compartment in compartments for x in _states_at_infection(work, compartment)}
    names = work.names.child()
    cycles = [cycle for cycle in work.cycles if not host.isdisjoint(cycle.states.at_infection)]
    if not cycles:
        return Quantity(reason=NoTypeNumber.IN_NO_CYCLE(compartments=Listed(compartments, "or")))
    number = _largest([_of_cycle(cycle, host, work, names) for cycle in cycles])
    if number.value is not None and (reason := _fed_from_outside(cycles, work)):
        return replace(number, value=None, reason=reason)
    return number


def _fed_from_outside(cycles: Sequence[AnalysedCycle], work: R0Work) -> Reason | None:
    """Why control of the host may not be enough: a cycle without it lives on, and infects it."""
    feeders: dict[Symbol, list[Symbol]] = {}
    for source, target in work.matrices.edges():
        entries = (matrix.get((target, source), S.Zero) for matrix in (work.matrices.F, work.matrices.V))
        if any(work.names.given.get(entry) != 0 for entry in entries):
            feeders.setdefault(target, []).append(source)
    own = {x for cycle in cycles for x in cycle.states.members}
    upstream = reachable(own, feeders) - own
    for cycle in work.cycles:
        component = cycle.component
        if upstream.isdisjoint(component.compartments):
            continue
        if component.value is None:
            return component.reason
        if component.value >= 1:
            compartments = Listed(component.compartments, most=4)
            return NoTypeNumber.FED_BY_RESERVOIR(compartments=compartments, value=component.value)
    return None


def _states_at_infection(work: R0Work, compartment: Symbol) -> set[Symbol]:
    """Those that a compartment stands for: itself, or those that lead to it, or those of its population."""
    system = work.names.system
    at_infection = {x for cycle in work.cycles for x in cycle.states.at_infection}
    if compartment in at_infection:
        return {compartment}
    feeders: dict[Symbol, list[Symbol]] = {}
    for target, source in work.matrices.V:
        feeders.setdefault(target, []).append(source)
    if upstream := at_infection & reachable([compartment], feeders):
        return upstream
    population = next(group for group in joined(system.states, system.flows) if compartment in group)
    return at_infection.intersection(population)


def _largest(numbers: Sequence[Quantity]) -> Quantity:
    if len(numbers) == 1:
        return numbers[0]
    largest = Quantity(
        where=tuple(dict.fromkeys(named for number in numbers for named in number.where)),
        reason=next((number.reason for number in numbers if number.reason), None),
    )
    if all(number.short is not None for number in numbers):
        largest = replace(largest, short=Max(*(number.short for number in numbers), evaluate=False))
    values = [number.value for number in numbers if number.value is not None]
    if len(values) == len(numbers):
        largest = replace(largest, value=max(values))
    return largest


def _of_cycle(cycle: AnalysedCycle, host: set[Symbol], work: R0Work, names: Names) -> Quantity:
    component, states = cycle.component, cycle.states
    rows = _HostRows(
        host=[i for i, x in enumerate(states.at_infection) if x in host],
        others=[i for i, x in enumerate(states.at_infection) if x not in host],
    )
    if not rows.others:
        return Quantity(**component.parts())
    formula = _checked_formula(cycle, rows, work.oracle, names)
    if formula is None:
        number = Quantity(reason=Missing.NO_CLOSED_FORM(cause=NoTypeNumber.NO_FORMULA()))
    else:
        number = Quantity(short=formula, where=names.where(formula))
    if component.value is None:
        return replace(number, reason=component.reason)
    try:
        K = states.next_generation(*work.matrices.at(names.given, states.members))
        return replace(number, value=_value(K, rows))
    except NoValue as error:
        return replace(number, reason=error.reason)


def _value(K: NDArray, rows: _HostRows) -> float:
    """Raises NoValue when the others sustain the infection alone."""
    H, others = rows.host, rows.others
    K_HH, K_HO = K[np.ix_(H, H)], K[np.ix_(H, others)]
    K_OH, K_OO = K[np.ix_(others, H)], K[np.ix_(others, others)]
    without_host = spectral_radius(K_OO)
    if without_host >= 1:
        raise NoValue(NoTypeNumber.OTHERS_SUSTAIN(value=without_host))
    return spectral_radius(K_HH + K_HO @ np.linalg.solve(np.eye(len(others)) - K_OO, K_OH))


def _checked_formula(cycle: AnalysedCycle, rows: _HostRows, oracle: Oracle, names: Names) -> Expr | None:
    matrix, states = cycle.component.matrix, cycle.states
    if matrix is None or len(rows.others) > _MAX_OTHERS:
        return None

    def test(numeric: NumericMatrices) -> bool | None:
        F, V = numeric.on(states.members)
        if not assumptions_hold(F, V):
            return None
        expected = _value(states.next_generation(F, V), rows)
        return agree(names.at(numeric.values)(trace), expected)

    try:
        trace = _trace(matrix, rows, names)
        verify(CheckOf.TYPE_NUMBER(), oracle.samples(), test)
    except NotDerived:  # as it must where the rank is above 1
        return None
    return trace


def _trace(matrix: Matrix, rows: _HostRows, names: Names) -> Expr:
    """That of K_HH + K_HO (I - K_OO)^-1 K_OH. It is solved with one letter for each entry of K."""
    states = matrix.rows
    letters = {(x, y): Dummy(f"K{states.index(x)}_{states.index(y)}") for x, y in matrix.entries}
    field = Field(letters.values(), 200)
    K = [[field.of(letters.get((x, y), S.Zero)) for y in states] for x in states]
    I_minus_K_OO = [
        [(field.one if i == j else field.zero) - K[i][j] for j in rows.others] for i in rows.others
    ]
    K_OH = [[K[i][j] for j in rows.host] for i in rows.others]
    cases_in_others = solve(I_minus_K_OO, K_OH)
    terms = [K[h][h] for h in rows.host]
    for column, h in enumerate(rows.host):
        terms += [K[h][other] * cases_in_others[row][column] for row, other in enumerate(rows.others)]
    trace = Add(*(Writer(field)(term) for term in terms if term))

    entries = matrix.entries
    written = trace.xreplace({letter: gathered([entries[cell]]) for cell, letter in letters.items()})
    if size(written) <= _MAX_UNNAMED:
        return written
    return trace.xreplace(
        {letter: entry_name(names, states, x, y, entries[x, y]) for (x, y), letter in letters.items()}
    )
