"""Normalised sensitivity indices (p/R) dR/dp, after Chitnis, Hyman and Cushing (2008).

An index has a value wherever R has a derivative, and a formula where R has a short one (`index_formulas.py`).
One backward pass of numeric differentiation gives the values for all the parameters at once. It runs through
the closed form of R, or else through the entries of F and V, weighted by the eigenvectors. Values that rest
on eigenvectors, or on a disease-free state with no formula, are checked against a difference quotient.
"""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, S, Symbol

from episym.algebra.gradient import gradient
from episym.algebra.point import NoValue
from episym.analysis.checking import agree
from episym.analysis.disease_free.numbers import Subsystem
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.analysis.reproduction.index_formulas import IndexFormulas
from episym.analysis.reproduction.matrices import InfectionMatrices
from episym.analysis.reproduction.oracle import NumericMatrices, Oracle, reproduction_number
from episym.results.base import Quantity
from episym.results.reproduction import Component
from episym.wording.algebra import Undefined
from episym.wording.inline import Reproduction
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.reproduction import NoIndex

WeightedSum = list[tuple[Expr, Any]]  # expressions, each with a number to multiply it by

_ZERO = Quantity(short=S.Zero, value=0.0)
_MAX_FORMULA = 1_500  # the size of a reproduction number whose indices get formulas
_ROUNDED_ZERO = 1e-40  # what is left of 0 at 50 digits
_STEP = 1e-5  # of the difference quotient, relative to each parameter


class CycleIndices:
    """Those of one cycle's reproduction number. What they share is worked out when the first is asked for."""

    def __init__(self, cycle: AnalysedCycle, matrices: InfectionMatrices, oracle: Oracle) -> None:
        self._cycle = cycle
        self._component = cycle.component
        self._matrices = matrices
        self._oracle = oracle
        self._names = oracle.names

    def index(self, parameter: str) -> Quantity:
        p, component = Symbol(parameter), self._component
        if p not in self._cycle.uses():
            is_known = component.value is not None or component.short is not None
            return _ZERO if is_known else self._no_formula
        formula = self._formula(p)
        if isinstance(self._values, Reason):
            if self._needs_no_values(formula):
                return formula
            return replace(formula, value=None, reason=self._values)
        value = self._values.get(p, 0.0)
        if np.isnan(value):
            return replace(formula, value=None, reason=NoIndex.NO_DERIVATIVE())
        if formula.short is None:
            return replace(formula, value=value)
        return replace(formula, value=value, reason=None)

    def _needs_no_values(self, formula: Quantity) -> bool:
        """A constant index, such as -1, stands even though a parameter has no value."""
        reason = self._component.reason
        is_constant = formula.short is not None and formula.short.is_Number
        return is_constant and reason is not None and reason.mentions(Missing.NO_VALUE)

    def _formula(self, p: Symbol) -> Quantity:
        if self._formulas is None:
            return self._no_formula
        try:
            return self._names.quantity(self._formulas.of(p))
        except NotDerived as error:
            return Quantity(reason=error.reason)

    @cached_property
    def _formulas(self) -> IndexFormulas | None:
        component = self._component
        if component.expr_is_missing or self._names.full_size(component.short) > _MAX_FORMULA:
            return None
        return IndexFormulas(self._cycle, self._oracle)

    @cached_property
    def _no_formula(self) -> Quantity:
        return Quantity(reason=self._component.reason or NoIndex.TOO_LONG())

    @cached_property
    def _values(self) -> Mapping[Symbol, float] | Reason:
        """By parameter, or else why there are none."""
        component = self._component
        if component.value is None:
            assert component.reason is not None
            return component.reason
        if component.value == 0:
            return NoIndex.ZERO_AT_VALUES(number=Reproduction(component.name))
        try:
            return self._checked_values(component.value)
        except NotDerived as error:
            return error.reason
        except np.linalg.LinAlgError:
            return Undefined.SINGULAR_SYSTEM()

    def _checked_values(self, value: float) -> dict[Symbol, float]:
        formula, given = self._component.short, self._names.given
        by_formula = formula is not None and given.get(formula) is not None
        if by_formula:
            number, terms = given.precise(formula), [(formula, 1)]
        else:
            number, terms = value, self._by_eigenvectors(value)
        slopes = gradient(given, terms + self._through_state(terms))
        indices = {
            p: _normalised(slopes[p], given.precise(p), number)
            for p in self._names.system.parameters
            if p in slopes
        }
        if not by_formula or self._oracle.free_state.unsolved:
            self._verify(indices)
        return indices

    def _by_eigenvectors(self, number: float) -> WeightedSum:
        """A sum of the entries of F and V that has the same derivatives as R at the given values.

        If F v = R V v and w F = R w V, then dR = w (dF - R dV) v / (w V v), as R is a simple eigenvalue.
        """
        members = self._component.compartments
        F, V = self._matrices.at(self._names.given, members)
        v = _eigenvector(F, V, number)
        w = _eigenvector(F.T, V.T, number)
        scale = w @ V @ v
        position = {x: i for i, x in enumerate(members)}
        terms = []
        for entries, factor in ((self._matrices.F, 1), (self._matrices.V, -number)):
            for (x, y), entry in entries.items():
                if x in position and y in position:
                    terms.append((entry, w[position[x]] * v[position[y]] * factor / scale))
        return terms

    def _through_state(self, terms: WeightedSum) -> WeightedSum:
        """The further terms for a disease-free state that has no formula, but moves with the parameters.

        The state x solves g(x, p) = 0. By the implicit function theorem it adds -a dg/dp to the derivative,
        where a solves a dg/dx = dR/dx.
        """
        free_state, given = self._oracle.free_state, self._names.given
        unsolved, live = free_state.unsolved, free_state.support.live
        if not unsolved:
            return []
        slopes = gradient(given, terms)
        state = np.array([given(unsolved[x]) for x in live])
        jacobian = Subsystem(free_state.numeric, free_state.support, given).constrained(state)
        adjoint = np.linalg.solve(jacobian.T, [float(slopes.get(unsolved[x], 0)) for x in live])
        return [(free_state.equations[x].xreplace(unsolved), -a) for x, a in zip(live, adjoint)]

    def _verify(self, indices: Mapping[Symbol, float]) -> None:
        """Against a difference quotient along one random direction, which moves every parameter."""
        try:
            direction, *neighbours = _neighbours(self._oracle)
            ahead, behind = (
                reproduction_number(*each.on(self._component.compartments)) for each in neighbours
            )
        except NoValue:  # no neighbour to compare with, as where a formula is 0/0
            return
        if not (ahead > 0 and behind > 0):  # so small that the complex step underflows
            return
        quotient = np.log(ahead / behind) / (2 * _STEP)
        terms = [index * direction[p] for p, index in indices.items()]
        if not agree(sum(terms), quotient, scale=1e-3 + sum(map(abs, terms)), tolerance=1e-5):
            raise NotDerived(NoIndex.NOT_SMOOTH(number=Reproduction(self._component.name)))


@lru_cache(maxsize=1)  # the cycles of one model share them, and a state with no formula is slow to find
def _neighbours(oracle: Oracle) -> tuple[dict[Symbol, float], NumericMatrices, NumericMatrices]:
    """A random direction, and F and V one step ahead and one behind. Raises NoValue."""
    parameters, rng = oracle.names.system.parameters, random.Random(7)
    direction = {p: rng.uniform(-1, 1) for p in parameters}
    given = np.nan_to_num(oracle.names.given.floats(parameters), nan=1.0).tolist()

    def at(step: float) -> NumericMatrices:
        return oracle.at({p: value * (1 + step * direction[p]) for p, value in zip(parameters, given)})

    return direction, at(_STEP), at(-_STEP)


def _normalised(slope: Any, parameter: Any, number: Any) -> float:
    """From numbers of 50 digits. A parameter that is 0 has the index 0, whatever the slope."""
    if not parameter:
        return 0.0
    index = float(parameter * slope / number)
    return 0.0 if abs(index) < _ROUNDED_ZERO else index


def _eigenvector(F: NDArray, V: NDArray, eigenvalue: float) -> NDArray:
    """The v with F v = eigenvalue V v, by inverse iteration from just above the eigenvalue."""
    shifted = (1 + 1e-10) * eigenvalue * V - F
    vector = np.ones(len(F))
    for _ in range(4):
        vector = np.linalg.solve(shifted, V @ vector)
        vector /= abs(vector).max()
    return vector


def index_of_largest(r0: Quantity, components: Sequence[Component], parameter: str) -> Quantity:
    """The index of R0: that of the component which is largest at the given values.

    Where several may be the largest, there is one only if theirs agree.
    """
    if not components:
        return Quantity(reason=NoIndex.ALWAYS_ZERO())
    if len(components) == 1 and r0.value == components[0].value:
        return components[0].sensitivity[parameter]
    if r0.value is not None:
        leaders = [c for c in components if agree(c.value or 0.0, r0.value, tolerance=1e-12)]
    elif all(c.value is None for c in components):
        leaders = list(components)
    else:
        return Quantity(reason=r0.reason)
    first, *others = (c.sensitivity[parameter] for c in leaders)
    if all(other.expr == first.expr and other.value == first.value for other in others):
        return first
    if r0.value is None:
        return Quantity(reason=r0.reason)
    tie = NoIndex.TIE(first=Reproduction(leaders[0].name), second=Reproduction(leaders[-1].name))
    return Quantity(reason=tie)
