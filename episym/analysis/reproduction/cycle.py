"""The reproduction number of one transmission cycle.

F has non-zero rows only for the states at infection, in which new cases start. So F V^-1 has the same radius
as its part on those states, which is often a single entry. `routes.py` gives that part's entries, and
`closed_form.py` proposes a formula for its radius. Both are kept only if they agree with the oracle.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, S, Symbol

from episym.algebra.budget import TooLarge
from episym.algebra.point import NoValue
from episym.analysis.checking import agree, verify
from episym.analysis.names import Names
from episym.analysis.reproduction.assumptions import BlockAssumptions
from episym.analysis.reproduction.closed_form import RadiusFormula, closed_form
from episym.analysis.reproduction.collecting import collected_expr
from episym.analysis.reproduction.matrices import Entries, InfectionMatrices
from episym.analysis.reproduction.oracle import (
    UNDERFLOW,
    NumericMatrices,
    Oracle,
    assumptions_hold,
    next_generation,
    reproduction_number,
)
from episym.analysis.reproduction.parts import entry_name, sum_by_source, without_entry_names
from episym.analysis.reproduction.routes import Routes
from episym.results.base import Matrix, Polynomial, Quantity
from episym.results.reproduction import Component, Route
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.reproduction import CheckOf, NoCycleNumber

_MAX_WRITTEN = 20  # rows of a next-generation matrix that is written entry by entry
_MAX_FORMULA = 6_000  # symbols, once the names are written out
_MAX_CHECKED_THRICE = 100  # compartments


@dataclass(frozen=True)
class CycleStates:
    members: tuple[Symbol, ...]
    at_infection: tuple[Symbol, ...]  # the members in which new cases start

    def next_generation(self, F: NDArray, V: NDArray) -> NDArray:
        """F V^-1 on the states at infection, from F and V on the members."""
        position = {x: i for i, x in enumerate(self.members)}
        return next_generation(F, V, [position[x] for x in self.at_infection])


@dataclass(frozen=True)
class AnalysedCycle:
    """The result for one cycle, and what its indices, thresholds and type numbers start from."""

    component: Component
    states: CycleStates
    formula: RadiusFormula
    uses: Callable[[], frozenset[Symbol]]  # every symbol that it depends on; slow the first time


def analyse_cycle(
    name: str,
    members: tuple[Symbol, ...],
    routes: Routes,
    oracle: Oracle,
    assumptions: BlockAssumptions,
    objection: Reason | None,
) -> AnalysedCycle:
    """`objection` is why an assumption about the whole model fails at the given values, if one does."""
    names, matrices = routes.names, routes.matrices
    within = frozenset(members)
    targets = {x for x, y in matrices.F if y in within}
    states = CycleStates(members, tuple(x for x in members if x in targets))

    try:
        formula, entries = _checked_formula(states, routes, oracle)
        no_formula = NoCycleNumber.ONLY_AN_EIGENVALUE(rows=len(states.at_infection))
    except NotDerived as error:
        formula, entries = RadiusFormula(), {}
        no_formula = error.reason
    if formula.radius is None:
        number = Quantity(reason=Missing.NO_CLOSED_FORM(cause=no_formula))
    else:
        number = names.quantity(formula.radius)
    if number.value is None:  # a formula can also be 0/0 where the matrices are not
        number = _with_value_from_matrices(number, matrices, members, names)
    if failure := objection or assumptions.failure:
        number = replace(number, value=None, reason=Missing.ASSUMPTION_FAILS(cause=failure))
    elif number.reason is None and number.expr_is_missing:
        number = replace(number, reason=NoCycleNumber.STATE_HAS_NO_FORMULA())

    matrix, all_routes = _matrix_and_routes(entries, states, routes)
    component = Component(
        **number.parts(),
        collected=collected_expr(number, names),
        name=name,
        compartments=members,
        power=formula.power,
        matrix=matrix,
        routes=all_routes,
        polynomial=_polynomial(formula, names),
        conditions=(*matrices.conditions, *assumptions.on_F.conditions, *assumptions.on_V.conditions),
    )
    uses = cache(partial(_symbols_used, formula, within, matrices, oracle))
    return AnalysedCycle(component, states, formula, uses)


def _checked_formula(states: CycleStates, routes: Routes, oracle: Oracle) -> tuple[RadiusFormula, Entries]:
    """The closed form, and the entries of the next-generation matrix unless it is large."""
    names, born, within = routes.names, states.at_infection, frozenset(states.members)

    @cache
    def entry(i: int, j: int) -> Expr:
        return routes.entry(born[i], born[j], within)

    def named_entry(i: int, j: int) -> Expr:
        return entry_name(names, born, born[i], born[j], entry(i, j))

    entries = {}
    if len(born) <= _MAX_WRITTEN:
        entries = {(x, y): entry(i, j) for i, x in enumerate(born) for j, y in enumerate(born)}

    numeric = _first_sound_sample(oracle, states.members)
    point = names.at(numeric.values)
    if entries:  # to 50 digits, which tells the rank more surely
        sample = np.array([point.precise(e) for e in entries.values()], object).reshape(len(born), len(born))
    else:
        sample = states.next_generation(*numeric.on(states.members))
        sample[abs(sample) < 1e-14 * abs(sample).max()] = 0

    formula = closed_form(entry, named_entry, sample, point)
    if formula.is_trace and entries:
        on_diagonal = [route for x in born for route in routes.between(x, x, within)]
        formula = sum_by_source(on_diagonal, names) or formula
    if formula.rank_two and len(born) > 2:  # with two rows, the form in K_ij is the familiar one
        formula = without_entry_names(formula, formula.rank_two, names)
    if formula.radius is not None and names.full_size(formula.radius) > _MAX_FORMULA:
        raise TooLarge(NoCycleNumber.TOO_LONG(limit=_MAX_FORMULA))
    if entries or formula.radius is not None:
        _verify(formula, entries, states, oracle)
    return formula, {cell: e for cell, e in entries.items() if e is not S.Zero}


def _first_sound_sample(oracle: Oracle, members: Sequence[Symbol]) -> NumericMatrices:
    """One at which the assumptions hold and the number is positive.

    A number of 0 agrees with any multiple of a factor that is 0, so it can neither suggest a formula nor
    check one.
    """
    reason = NoCycleNumber.NOWHERE_TO_CHECK()
    for numeric in oracle.general_samples():
        F, V = numeric.on(members)
        if not assumptions_hold(F, V):
            continue
        if reproduction_number(F, V) > UNDERFLOW:
            return numeric
        reason = Missing.UNCHECKED(what=CheckOf.NUMBER())
    raise NotDerived(reason)


def _verify(formula: RadiusFormula, entries: Entries, states: CycleStates, oracle: Oracle) -> None:
    """Check whichever there are of the entries, the radius and the polynomial."""

    def test(numeric: NumericMatrices) -> bool | None:
        F, V = numeric.on(states.members)
        expected = reproduction_number(F, V)
        if np.isnan(expected) or expected < UNDERFLOW:
            return None
        point, K = oracle.names.at(numeric.values), states.next_generation(F, V)
        terms = [point(c) * expected**-k for k, c in enumerate(formula.coefficients)]
        if entries and not agree([point(e) for e in entries.values()], K.ravel(), 1e-5 * K.max()):
            return False
        if formula.radius is not None and not agree(point(formula.radius), expected):
            return False
        return agree(sum(terms), 0, sum(map(abs, terms)))

    needed = 3 if len(states.members) < _MAX_CHECKED_THRICE else 2
    verify(CheckOf.NUMBER(), oracle.general_samples(), test, needed=needed)


def _with_value_from_matrices(
    number: Quantity, matrices: InfectionMatrices, members: Sequence[Symbol], names: Names
) -> Quantity:
    try:
        value = reproduction_number(*matrices.at(names.given, members))
    except NoValue as error:
        if error.reason == number.reason:
            return number
        both = NoCycleNumber.NEITHER_FORMULA_NOR_VALUE(cause=number.reason, no_value=error.reason)
        return replace(number, reason=both)
    if number.short is None:
        return replace(number, value=value)
    return replace(number, value=value, reason=None)


def _matrix_and_routes(
    entries: Entries, states: CycleStates, routes: Routes
) -> tuple[Matrix | None, tuple[Route, ...]]:
    if not entries:
        return None, ()
    names, born, within = routes.names, states.at_infection, frozenset(states.members)
    all_routes = tuple(route for y in born for x in born for route in routes.between(x, y, within))
    factors = [factor for r in all_routes for factor in (r.rate, r.probability, r.duration)]
    return Matrix(born, born, entries, names.where(*entries.values(), *factors)), all_routes


def _polynomial(formula: RadiusFormula, names: Names) -> Polynomial | None:
    if not formula.coefficients:
        return None
    return Polynomial(names.fresh("x", "z", "xi"), tuple(map(names.quantity, formula.coefficients)))


def _symbols_used(
    formula: RadiusFormula, within: frozenset[Symbol], matrices: InfectionMatrices, oracle: Oracle
) -> frozenset[Symbol]:
    names, free_state = oracle.names, oracle.free_state
    if formula.radius is None:
        entries = (*matrices.F.items(), *matrices.V.items())
        exprs = [entry for cell, entry in entries if within.issuperset(cell)]
    else:
        exprs = [formula.radius]
    exprs += [named.short for named in names.where(*exprs) if named.short is not None]
    symbols = set().union(*(expr.free_symbols for expr in exprs))
    if not symbols.isdisjoint(free_state.unsolved.values()):  # a state with no formula hides its parameters
        symbols.update(*(names.system.uses(equation) for equation in free_state.equations.values()))
    return frozenset(symbols)
