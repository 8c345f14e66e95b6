"""The reproduction numbers of one derivation of R0, as functions of one parameter.

A derivation `applies` while its disease-free state is the stable one, and each `min` or `piecewise` stays on
its branch. There a cycle's number can pass 1 only where F - V is singular on the cycle, and can cease to be
defined only where an assumption on F or V fails. So the break points of those formulas cut the parameter's
range into stretches on which the number stays on one side of 1.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sympy import Basic, Expr, S, Symbol

from episym.algebra.break_points import Real, break_points, landmarks, rounded
from episym.algebra.budget import tick
from episym.algebra.point import NoValue, Point
from episym.analysis.disease_free.numbers import Disturbance, Subsystem
from episym.analysis.names import COMPARE
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.analysis.reproduction.moving_state import MovingState
from episym.analysis.reproduction.one_variable import OneVariable, determinant
from episym.analysis.reproduction.oracle import NumericMatrices, reproduction_number
from episym.analysis.reproduction.search import Search
from episym.results.base import Condition
from episym.results.reproduction import AssumptionKind
from episym.results.threshold import ParameterRange
from episym.wording.reasons import Missing, NotDerived

_MAX_DETERMINANT = 16  # compartments of a cycle that has no equation of its own


@dataclass(frozen=True)
class Cuts:
    points: tuple[Real, ...] = ()
    searched: bool = False  # so some may be missing

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(self.points + other.points, self.searched or other.searched)


def form_conditions(work: R0Work) -> tuple[Condition, ...]:
    """Those under which the disease-free state and the rates have the form that R0 was derived from."""
    of_rates = [each for each in work.result.assumptions if each.kind is AssumptionKind.RATES_ARE_LINEARISED]
    branches = of_rates[0].conditions if of_rates else ()
    return (*branches, *work.oracle.free_state.result.conditions)


def symbols_behind(work: R0Work, symbols: Iterable[Symbol]) -> set[Symbol]:
    """With those in their formulas, and those in the initial values that make up a total among them."""
    names, free_state = work.names, work.oracle.free_state
    behind = set(symbols)
    for named in names.where(*behind):
        behind |= set() if named.short is None else named.short.free_symbols
    if not behind.isdisjoint(free_state.unsolved.values()):
        behind.update(*map(names.system.uses, free_state.equations.values()))
    for total, formula in names.totals.items():
        if total in behind and isinstance(formula, Basic):
            behind |= names.system.uses(formula)
    return behind


def symbols_in(work: R0Work, conditions: Iterable[Condition]) -> set[Symbol]:
    return symbols_behind(work, set().union(*(gap.free_symbols for gap, _ in _gaps(conditions))))


def _gaps(conditions: Iterable[Condition]) -> list[tuple[Expr, str]]:
    """Each as a formula and its relation to 0."""
    written = [c for c in conditions if c.left.short is not None and c.right.short is not None]
    return [(S(c.left.short) - S(c.right.short), c.relation) for c in written]


class Response:
    """The other parameters keep the `given` values, which need not be those at which `work` was derived."""

    def __init__(self, work: R0Work, parameter: Symbol, given: Mapping[Symbol, Expr]) -> None:
        self.work = work
        self._parameter = parameter
        self._given = given
        self._free_state = work.oracle.free_state
        self._moving_state = MovingState(self._free_state, parameter, given)
        self._points: dict[Real, Point | None] = {}
        self._matrices: dict[Real, NumericMatrices] = {}
        self._numbers: dict[tuple[str, Real | None], Real] = {}
        self._cuts: dict[str, Cuts] = {}
        self._moves: dict[str, bool] = {}

    def moves(self, cycle: AnalysedCycle) -> bool:
        """Whether the parameter enters the cycle's number."""
        name = cycle.component.name
        if name not in self._moves:
            hidden = cycle.uses().intersection(self.work.names.totals)
            self._moves[name] = self._parameter in cycle.uses() | symbols_behind(self.work, hidden)
        return self._moves[name]

    def applies(self, value: Real) -> bool:
        point = self._point(value)
        if point is None:  # no state was found in numbers, and deriving it again would find none either
            return True
        return _hold(form_conditions(self.work), point) and not self._is_unstable(point)

    def assumptions_hold(self, value: Real, conditions: Sequence[Condition]) -> bool:
        point = self._point(value)
        return point is not None and _hold(conditions, point)

    def number(self, cycle: AnalysedCycle, value: Real) -> Real:
        """To 50 digits if it `has_formula`, and else a float. It is nan where an assumption fails."""
        key = cycle.component.name, value if self.moves(cycle) else None
        if not self.assumptions_hold(value, cycle.component.conditions):
            return math.nan
        if key not in self._numbers:
            try:
                self._numbers[key] = self._number(cycle, value)
            except NoValue:
                return math.nan
        return self._numbers[key]

    def has_formula(self, cycle: AnalysedCycle) -> bool:
        """One that can stand for the matrices: the conditions decide its assumptions, and it is not 0/0."""
        radius, assumptions = cycle.formula.radius, self.work.result.assumptions
        on_V = next(each for each in assumptions if each.kind is AssumptionKind.V_IS_AN_M_MATRIX)
        if radius is None or not on_V.complete:
            return False
        return cycle.component.value is None or self.work.names.given.get(radius) is not None

    def condition_cuts(self, conditions: Iterable[Condition]) -> Cuts:
        """Where one of them can begin or cease to hold."""
        cuts = Cuts()
        for gap, _ in _gaps(conditions):
            if self._parameter not in symbols_behind(self.work, gap.free_symbols):
                continue
            try:
                cuts += Cuts(tuple(break_points(self._in_parameter(gap), self._parameter)))
            except NoValue:  # nothing says that it fails
                continue
            except NotDerived:
                cuts += self._searched_sign(gap)
        return cuts

    def cycle_cuts(self, cycle: AnalysedCycle) -> Cuts:
        """Where its number can pass 1."""
        name = cycle.component.name
        if name not in self._cuts and self.moves(cycle):
            try:
                points = [break_points(expr, self._parameter) for expr in self._deciding(cycle)]
                self._cuts[name] = Cuts(tuple(point for some in points for point in some))
            except NotDerived:
                self._cuts[name] = self._searched_number(cycle)
        return self._cuts.get(name, Cuts())

    def _deciding(self, cycle: AnalysedCycle) -> list[Expr]:
        """Formulas in the parameter, one of which is 0 wherever the number is 1 or V is singular."""
        equation, members = cycle.formula.zero_at_threshold, cycle.states.members
        if equation is not None and self.has_formula(cycle):
            written = self._in_parameter(equation)
            if written != 0:  # else 1 is always an eigenvalue, though not always the largest
                return [written]
        if len(members) > _MAX_DETERMINANT:
            raise self._in_parameter.unsolved()
        F, V = (
            [[self._in_parameter(entries.get((x, y), S.Zero)) for y in members] for x in members]
            for entries in (self.work.matrices.F, self.work.matrices.V)
        )
        difference = determinant([[v - f for f, v in zip(*rows)] for rows in zip(F, V)])
        if difference == 0:
            raise self._in_parameter.unsolved()
        return [difference, determinant(V), *{entry for row in (*F, *V) for entry in row}]

    def _searched_number(self, cycle: AnalysedCycle) -> Cuts:
        def number(value: float) -> float:
            return float(self.number(cycle, value)) if self.applies(value) else math.nan

        known = self.condition_cuts([*form_conditions(self.work), *cycle.component.conditions])
        members = set(cycle.states.members)
        exprs = [cycle.formula.radius] if self.has_formula(cycle) else []
        if not exprs and len(members) <= _MAX_DETERMINANT:
            entries = [*self.work.matrices.F.items(), *self.work.matrices.V.items()]
            exprs = [entry for cell, entry in entries if members.issuperset(cell)]
        search = Search(number, self._within, self.has_formula(cycle) and not self._state_moves)
        return self._searched(search, known.points, exprs)

    def _searched_sign(self, gap: Expr) -> Cuts:
        def one_at_zero(value: float) -> float:
            point = self._point(value)
            margin = None if point is None else point.get(gap)
            return math.nan if margin is None else 1 + math.tanh(margin) / 2

        return self._searched(Search(one_at_zero, self._within, not self._state_moves), (), [gap])

    def _searched(self, search: Search, known: Iterable[Real], exprs: Iterable[Expr]) -> Cuts:
        marks = []
        for expr in exprs:
            with suppress(NotDerived):
                marks += landmarks(self._in_parameter(expr), self._parameter)
        given = Point(self._given).get(self._parameter)
        points = search.break_points(given, [float(point) for point in known], map(float, marks))
        return Cuts(tuple(points), searched=True)

    def _number(self, cycle: AnalysedCycle, value: Real) -> Real:
        point = self._point(value)
        if point is not None and self.has_formula(cycle):
            return point.precise(cycle.formula.radius)
        members = cycle.states.members
        if point is not None and (len(members) <= _MAX_DETERMINANT or self._free_state.unsolved):
            return reproduction_number(*self.work.matrices.at(point, members))
        if value not in self._matrices:  # from the compiled flows, which is quicker for a large model
            values = self._floats | {self._parameter: float(value)}
            self._matrices[value] = self.work.oracle.at(values)
        return reproduction_number(*self._matrices[value].on(members))

    def _point(self, value: Real) -> Point | None:
        """None where the disease-free state has no formula, and is not found in numbers."""
        if value not in self._points:
            tick()
            state = self._moving_state.at(float(value)) if self._state_moves else self._fixed_state
            values = {**self._given, self._parameter: value}
            self._points[value] = None if state is None else self.work.names.at({**state, **values})
        return self._points[value]

    def _is_unstable(self, point: Point) -> bool:
        """Without disease, in numbers. That is needed only where the conditions do not decide it."""
        free_state = self._free_state
        if free_state.stable.complete or free_state.unsolved or not self._enters_the_state:
            return False
        with suppress(NoValue, np.linalg.LinAlgError):
            state = np.array([point(free_state.state[x]) for x in free_state.support.live])
            disturbance = Subsystem(free_state.numeric, free_state.support, point).stability(state)
            return disturbance is Disturbance.GROWS
        return False

    @cached_property
    def _enters_the_state(self) -> bool:
        symbols = set().union(*(expr.free_symbols for expr in self._free_state.equations.values()))
        return self._parameter in symbols_behind(self.work, symbols)

    @cached_property
    def _state_moves(self) -> bool:
        """Whether it has no formula, and has to be found again at each value."""
        return bool(self._free_state.unsolved) and self._enters_the_state

    @cached_property
    def _fixed_state(self) -> dict[Symbol, Expr]:
        """The coordinates that have no formula, and that the parameter leaves alone."""
        if self._state_moves:
            return {}
        values = {name: self.work.names.given.get(name) for name in self._free_state.unsolved.values()}
        return {name: rounded(value) for name, value in values.items() if value is not None}

    @cached_property
    def _in_parameter(self) -> OneVariable:
        values = self.work.names.at({**self._given, **self._fixed_state}).values
        moving = self._free_state.unsolved.values() if self._state_moves else ()
        return OneVariable(self._parameter, values, set(moving))

    @cached_property
    def _floats(self) -> dict[Symbol, float]:
        """Any value will do for a parameter that has none, as a cycle that uses it is not asked about."""
        parameters = self.work.names.system.parameters
        return dict(zip(parameters, np.nan_to_num(Point(self._given).floats(parameters), nan=1.0).tolist()))

    @cached_property
    def _within(self) -> ParameterRange:
        return ParameterRange.of(self.work.names.system.bounds.get(self._parameter))


def _hold(conditions: Iterable[Condition], point: Point) -> bool:
    """One that lacks a value is taken to hold, as it is for R0 itself. One that is not real fails."""
    for gap, relation in _gaps(conditions):
        try:
            if not COMPARE[relation](point.precise(gap), 0):
                return False
        except NoValue as error:
            if error.reason.phrase is not Missing.NO_VALUE:
                return False
    return True
