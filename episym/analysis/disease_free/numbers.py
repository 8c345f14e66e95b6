"""The disease-free state in floating point: its stability, and its value where no formula gives it."""

from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray
from sympy import Symbol

from episym.algebra.linear import blocks
from episym.algebra.point import NoValue, Point
from episym.analysis.disease_free.support import Support
from episym.model.numeric import Numeric
from episym.runtime.steady_state import positive_start, settle_one
from episym.wording.disease_free import NoDiseaseFree
from episym.wording.reasons import Missing

_EMPTY = 1e-200  # a state that has decayed this far is no population
# The least size of a compartment in a check. Terms can cancel within one rate too, as in 1 + tanh(x).
_LEAST_SIZE = 1e-5


class Disturbance(Enum):
    """What becomes of a small step away from an equilibrium."""

    DECAYS = auto()
    PERSISTS = auto()  # the leading eigenvalue has real part 0, to within rounding
    GROWS = auto()
    UNDEFINED = auto()  # the Jacobian is not finite


def pivots(support: Support) -> list[Symbol]:
    """For each law, the compartment whose equation it replaces: its last one that no later law has taken.

    One whose value the spec gives is taken only if there is no other.
    """
    given = support.names.system.disease_free
    taken: list[Symbol] = []
    for law in reversed(support.laws):
        available = [x for x in law.weights if x not in taken]
        not_given = [x for x in available if x not in given]
        taken.insert(0, (not_given or available)[-1])
    return taken


class Subsystem:
    """The live compartments on their conserved totals, at one set of parameter values.

    A `state` here has only the live compartments. The rates are those of the whole numeric model, with
    every other compartment empty, so they owe nothing to the algebra that they are used to check.
    """

    def __init__(self, numeric: Numeric, support: Support, point: Point) -> None:
        self.numeric = numeric
        self.support = support
        self.point = point
        self._parameters = _parameter_values(numeric, support, point)
        live = support.live
        self._rows = [numeric.index[x] for x in live]  # their places in the whole model
        self._stoichiometry = numeric.stoichiometry[self._rows]
        weights = [[float(law.weights.get(x, 0)) for x in live] for law in support.laws]
        self._weights = np.array(weights).reshape(len(support.laws), len(live))
        self._pivots = [live.index(x) for x in pivots(support)]
        self._free = [i for i in range(len(live)) if i not in self._pivots]

    def change(self, state: NDArray) -> NDArray:
        """The right-hand sides."""
        return self._stoichiometry @ self.numeric.rates(self.whole(state), self._parameters)

    def jacobian(self, state: NDArray) -> NDArray:
        return self._stoichiometry @ self._rate_derivatives(state)

    def constrained(self, state: NDArray) -> NDArray:
        """The Jacobian of the equations that fix the state, with the laws in place of their pivots."""
        matrix = self.jacobian(state)
        matrix[self._pivots] = self._weights
        return matrix

    def settled(self, state: NDArray) -> bool:
        """Whether each right-hand side is 0, beside the size of the terms that cancel in it."""
        rates = self.numeric.rates(self.whole(state), self._parameters)
        stoichiometry = self._stoichiometry
        scale = abs(stoichiometry) @ abs(rates) + abs(self.jacobian(state)) @ (abs(state) + _LEAST_SIZE)
        return bool(np.all(abs(stoichiometry @ rates) <= 1e-9 * scale))

    def stability(self, state: NDArray) -> Disturbance:
        """With the totals held fixed.

        Each diagonal block is judged against its own rates, or a slow population would look neutral beside
        a fast one.
        """
        derivatives = self._rate_derivatives(state)
        matrix = self._on_totals(self._stoichiometry @ derivatives)
        if not np.isfinite(matrix).all():
            return Disturbance.UNDEFINED
        rounding = 1e-13 * abs(derivatives).sum(axis=0)
        disturbance = Disturbance.DECAYS
        for block in blocks(range(len(matrix)), zip(*np.nonzero(matrix))):
            growth = np.linalg.eigvals(matrix[np.ix_(block, block)]).real.max()
            tolerance = rounding[[self._free[i] for i in block]].max()
            if abs(growth) <= tolerance:
                disturbance = Disturbance.PERSISTS
            elif growth > 0:
                return Disturbance.GROWS
        return disturbance

    def is_defined(self, state: NDArray) -> bool:
        """Whether every rate has a value. Standard incidence has none in an empty population."""
        return bool(np.isfinite(self.numeric.rates(self.whole(state), self._parameters)).all())

    def solve(self, start: NDArray | None = None) -> NDArray:
        """A stable state that the flows lead to, by default from the initial values."""
        totals = self._totals()

        def residual(state: NDArray) -> NDArray:
            errors = self.change(state)
            errors[self._pivots] = self._weights @ state - totals
            return errors

        is_law = [i in self._pivots for i in range(len(self._rows))]
        state = settle_one(residual, self.constrained, self.first_guess() if start is None else start, is_law)
        if state is not None and state.max() > _EMPTY:
            state[state < 1e-14 * state.max()] = 0  # what dies out is only ever approached
            if self.stability(state) is Disturbance.DECAYS:
                return state
        raise NoValue(NoDiseaseFree.DOES_NOT_SETTLE())

    def first_guess(self) -> NDArray:
        """The initial values, with 1 for any that is missing, scaled to the totals."""
        if self.support.guess is not None:
            return self._on_its_totals(np.array(self.support.guess))
        state = np.nan_to_num(self._initial_values(), nan=1)
        return self._on_its_totals(positive_start(state, state.max()))

    def initial_state(self) -> NDArray | None:
        """The initial values, scaled to the totals. None if one is missing."""
        state = self._on_its_totals(self._initial_values())
        return state if np.isfinite(state).all() else None

    def _initial_values(self) -> NDArray:
        initial = self.numeric.system.initial
        return np.array(
            [self.point.get(initial[x]) if x in initial else None for x in self.support.live], float
        )

    def _totals(self) -> NDArray:
        return np.array([self.point(law.total) for law in self.support.laws])

    @np.errstate(all="ignore")
    def _on_its_totals(self, state: NDArray) -> NDArray:
        for weights, total in zip(self._weights, self._totals()):
            state[weights != 0] *= total / (weights @ state)
        return state

    def whole(self, state: NDArray) -> NDArray:
        whole = np.zeros(len(self.numeric.index))
        whole[self._rows] = state
        return whole

    def _rate_derivatives(self, state: NDArray) -> NDArray:
        return self.numeric.rate_derivatives(self.whole(state), self._parameters, self.support.live)

    def _on_totals(self, jacobian: NDArray) -> NDArray:
        """The Jacobian of the free compartments, when the pivots move so as to keep the totals fixed."""
        matrix = jacobian[np.ix_(self._free, self._free)]
        if not self._pivots:
            return matrix
        pivot_response = np.linalg.solve(self._weights[:, self._pivots], self._weights[:, self._free])
        return matrix - jacobian[np.ix_(self._free, self._pivots)] @ pivot_response


def _parameter_values(numeric: Numeric, support: Support, point: Point) -> NDArray:
    system = numeric.system
    values = np.array(point.floats(system.parameters))
    needed = {symbol for flow in support.flows for symbol in system.uses(flow.rate)}
    for i in np.flatnonzero(np.isnan(values)):
        if system.parameters[i] in needed:
            raise NoValue(Missing.NO_VALUE(names=[system.parameters[i]]))
        values[i] = 1  # only infection uses it, and nan would spoil the zeros that it multiplies
    return values
