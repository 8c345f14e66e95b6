"""Step 2: the critical value, the null vectors, a and b in floating point.

They come from the flows and the disease-free state, and from none of the formulas of step 3, which they
check. First derivatives along w are by a complex step, which loses no digits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from sympy import Symbol

from episym.algebra.budget import tick
from episym.algebra.linear import blocks, reachable
from episym.algebra.point import NoValue
from episym.analysis.bifurcation.parameter import VariedParameter
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.wording.bifurcation import NoBifurcation, NoCrossing
from episym.wording.reasons import NotDerived, Reason

_COMPLEX_STEP = 1e-60
_RELATIVE_STEP = 1e-4  # of the parameter, for b
_BRACKETS = (2.0, 30.0, 1e4, 1e10, 1e30)  # factors from the start, within which a critical value is sought


@dataclass(frozen=True)
class CoefficientValues:
    critical: float
    right: Mapping[Symbol, float]  # zeros are absent
    left: Mapping[Symbol, float]
    a: float
    b: float
    scale: float  # of the terms that are summed in a


def is_continuum(reason: Reason | None) -> bool:
    """Whether the equations without disease are singular, and infection moves the state along them."""
    return reason is not None and reason.phrase is NoBifurcation.CONTINUUM


def is_not_smooth(reason: Reason | None) -> bool:
    """Whether a rate lacks the two derivatives that the centre manifold theorem needs."""
    phrases = (NoCrossing.JUMP, NoCrossing.NO_DERIVATIVE, NoCrossing.NO_SECOND_DERIVATIVE)
    return reason is not None and reason.phrase in phrases


class NumericCrossing:
    """The disease-free state as one parameter varies, the others staying at `values`."""

    def __init__(
        self, equilibrium: SymbolicEquilibrium, varied: VariedParameter, values: Mapping[Symbol, Any]
    ) -> None:
        self._equilibrium = equilibrium
        self._varied = varied
        self._values = values
        self._dynamics = equilibrium.dynamics
        self._numeric = equilibrium.dynamics.context.numeric
        parameters = equilibrium.system.parameters
        point = equilibrium.names.at(values)
        self._place = parameters.index(varied.parameter)
        self._parameters = np.array([1.0 if p == varied.parameter else point(p) for p in parameters])

    def critical_value(self, start: float, guesses: Sequence[float] = ()) -> float:
        """One near `start` at which the cycle's growth rate is 0, to check formulas at seeded points."""
        low, high = self._dynamics.system.bounds.get(self._varied.parameter, (0, None))
        low = max(float(low), start * 1e-30, 1e-305)
        high = min(start * 1e30, 1e305) if high is None else float(high)
        for guess in guesses:
            if low <= guess <= high and abs(self._growth(guess)) < 1e-14:
                return guess

        def growth(logarithm: float) -> float:  # the bracket is judged as the solver sees it, rounding too
            return self._growth(np.exp(logarithm))

        at_start = growth(np.log(start))
        for factor in _BRACKETS:
            above, below = np.log([min(start * factor, high), max(start / factor, low)])
            ends = (below, above) if at_start > 0 else (above, below)  # as suits a transmission rate
            for end in ends:
                at_end = growth(end)
                if at_start * at_end <= 0 and abs(at_end) > 1e-13:
                    return float(np.exp(brentq(growth, np.log(start), end, xtol=1e-15)))
        raise NoValue(NoCrossing.NONE_FOUND(parameters=self._varied.parameter))

    def coefficients(self, critical: float) -> CoefficientValues:
        state, parameters = self._at(critical)
        self._require_rest(state, parameters)
        right, left = self._null_vectors(state, parameters)
        w = self._with_conserved_totals(right)
        self._require_continuity(state, parameters, w)
        # f is a sum of flows, so v f is too: each flow counts with v at its target less v at its source.
        weights = self._in_all_states(left) @ self._numeric.stoichiometry
        counted = weights != 0
        terms_of_a = weights[counted] * self._second_derivatives(state, parameters, w, counted)

        # The derivative by the parameter follows the disease-free state as that moves.
        above = weights @ self._derivatives(*self._at(critical * (1 + _RELATIVE_STEP)), w)
        below = weights @ self._derivatives(*self._at(critical * (1 - _RELATIVE_STEP)), w)
        return CoefficientValues(
            critical=critical,
            right=self._by_variable(right),
            left=self._by_variable(left),
            a=float(terms_of_a.sum()),
            b=float((above - below) / (2 * _RELATIVE_STEP * critical)),
            scale=float(abs(terms_of_a).sum()),
        )

    def _at(self, value: float) -> tuple[NDArray, NDArray]:
        """The disease-free state and all the parameters, with the varied one at `value`."""
        tick()
        equilibrium = self._equilibrium
        point = equilibrium.names.at({**self._values, self._varied.parameter: value})
        parameters = self._parameters.copy()
        parameters[self._place] = value
        return np.array([point(equilibrium.state[x]) for x in equilibrium.system.states]), parameters

    def _growth(self, value: float) -> float:
        """The dominant eigenvalue of the cycle's block, relative to its fastest rate."""
        numeric, cycle = self._numeric, self._varied.cycle
        slopes = numeric.rate_derivatives(*self._at(value), cycle)
        stoichiometry = numeric.stoichiometry[[numeric.index[x] for x in cycle]]
        block = stoichiometry @ slopes
        if not np.isfinite(block).all():
            raise NoValue(NoCrossing.NO_DERIVATIVE())
        fastest = (abs(stoichiometry) @ abs(slopes)).diagonal().max()
        return float(np.linalg.eigvals(block).real.max() / (fastest or 1))

    def _require_rest(self, state: NDArray, parameters: NDArray) -> None:
        """A coordinate that has no formula keeps its given value, which may be wrong here."""
        numeric = self._numeric
        rates = numeric.rates(state, parameters)
        is_moving = abs(numeric.stoichiometry @ rates) > 1e-8 * (abs(numeric.stoichiometry) @ abs(rates))
        if any(is_moving[numeric.index[x]] for x in self._dynamics.compartments):
            raise NoValue(NoCrossing.STATE_MOVES(parameter=self._varied.parameter))

    def _require_continuity(self, state: NDArray, parameters: NDArray, w: NDArray) -> None:
        """Of every rate and of its slope, as the state is approached along w.

        The change in a continuous function shrinks with the step, and that across a jump does not.
        """
        steps = (abs(state).max() or 1) / abs(w).max() * np.array([0, 1e-15, 1e-30])
        states = state[:, None] + np.outer(w, steps)
        rates, slopes = self._numeric.rates(states, parameters), self._derivatives(states, parameters, w)
        for values, failure in ((rates, NoCrossing.JUMP), (slopes, NoCrossing.NO_DERIVATIVE)):
            there, near, nearer = values.T
            with np.errstate(all="ignore"):
                change = abs(nearer - there)
                if np.any((change > 0.5 * abs(near - there)) & (change > 1e-9 * abs(there))):
                    raise NotDerived(failure())

    def _null_vectors(self, state: NDArray, parameters: NDArray) -> tuple[NDArray, NDArray]:
        """Right and left, in the variables that conservation leaves. Both must be positive on the cycle."""
        dynamics, numeric, varied = self._dynamics, self._numeric, self._varied
        slopes = numeric.rate_derivatives(state, parameters)
        jacobian = dynamics.reduce(numeric.stoichiometry @ slopes)
        if not np.isfinite(jacobian).all():
            raise NoValue(NoCrossing.NO_DERIVATIVE())
        kept = [numeric.index[x] for x in dynamics.variables]
        sizes = (abs(numeric.stoichiometry) @ abs(slopes))[np.ix_(kept, kept)]
        jacobian[abs(jacobian) < 1e-14 * sizes] = 0  # rounding must not join two blocks

        right = self._null_vector(jacobian, unit=varied.right_unit, dropped=varied.left_unit)
        left = self._null_vector(jacobian.T, unit=varied.left_unit, dropped=varied.right_unit)
        cycle = [dynamics.variables.index(x) for x in varied.cycle]
        is_null = np.all(abs(jacobian[cycle] @ right) <= 1e-6 * sizes[cycle] @ abs(right))
        if state.min() < 0 or right[cycle].min() <= 0 or left[cycle].min() <= 0 or not is_null:
            raise NoValue(NoCrossing.ASSUMPTIONS_FAIL(parameter=varied.parameter))
        return right, left

    def _null_vector(self, matrix: NDArray, unit: Symbol, dropped: Symbol) -> NDArray:
        """The one that is 1 at `unit`: on the cycle by all its rows but one, and then on what that feeds."""
        variables, members = self._dynamics.variables, set(self._varied.cycle)
        cycle = [i for i, x in enumerate(variables) if x in members]
        rows = [i for i in cycle if variables[i] != dropped]
        columns = [i for i in cycle if variables[i] != unit]
        null = np.zeros(len(variables))
        null[variables.index(unit)] = 1
        null[columns] = np.linalg.solve(matrix[np.ix_(rows, columns)], -matrix[rows] @ null)

        feeds = {j: np.flatnonzero(matrix[:, j]).tolist() for j in range(len(variables))}
        fed = sorted(reachable(cycle, feeds).difference(cycle))
        for block in map(list, blocks(fed, [(j, i) for j in fed for i in feeds[j]])):
            square = matrix[np.ix_(block, block)]
            if abs(np.linalg.eigvals(square)).min() <= 1e-13 * abs(square.diagonal()).max():
                raise NotDerived(self._why_singular(variables[block[0]], square, matrix[block], null))
            null[block] = np.linalg.solve(square, -matrix[block] @ null)
        return null

    def _why_singular(self, member: Symbol, square: NDArray, rows: NDArray, null: NDArray) -> Reason:
        """A block that the cycle feeds has the eigenvalue 0 too. `rows` are its whole rows."""
        conserved = np.linalg.svd(square)[0][:, -1]
        is_moved = abs(conserved @ (rows @ null)) > 1e-9 * abs(rows * null).sum()
        if is_moved and member not in self._dynamics.system.infected:
            return NoBifurcation.CONTINUUM()
        return NoCrossing.REPEATED_ZERO(compartment=member)

    def _by_variable(self, vector: NDArray) -> dict[Symbol, float]:
        return {x: float(entry) for x, entry in zip(self._dynamics.variables, vector) if entry}

    def _in_all_states(self, vector: NDArray) -> NDArray:
        """With 0 for the counters, and for the compartments that conservation removed."""
        index = self._numeric.index
        whole = np.zeros(len(self._dynamics.system.states))
        whole[[index[x] for x in self._dynamics.variables]] = vector
        return whole

    def _with_conserved_totals(self, direction: NDArray) -> NDArray:
        """In all states, with each removed compartment making up for the others of its law."""
        index = self._numeric.index
        whole = self._in_all_states(direction)
        for removed, (weights, _) in self._dynamics.laws.items():
            others = (float(weight) * whole[index[x]] for x, weight in weights.items() if x != removed)
            whole[index[removed]] = -sum(others)
        return whole

    def _derivatives(self, states: NDArray, parameters: NDArray, w: NDArray) -> NDArray:
        """The derivative of each flow's rate in the direction w, at one state or at each column of many."""
        return self._numeric.rates((states.T + 1j * _COMPLEX_STEP * w).T, parameters).imag / _COMPLEX_STEP

    def _second_derivatives(self, state: NDArray, parameters: NDArray, w: NDArray, flows: NDArray) -> NDArray:
        """Of these flows in the direction w. They are one-sided, since infection cannot be negative.

        Difference quotients at steps that shrink by 4 are extrapolated twice, as in Richardson's method. Each
        flow takes the step at which that settles. One that never settles is linear, unless it grows.
        """
        steps = 0.1 * (abs(state).max() or 1) / abs(w).max() * 4.0 ** -np.arange(30)
        slopes = self._derivatives(state[:, None] + np.outer(w, [0, *steps]), parameters, w)[flows]
        with np.errstate(all="ignore"):
            quotients = (slopes[:, 1:] - slopes[:, :1]) / steps
            noise = 4e-16 * abs(slopes[:, :1]) / steps
            once = (4 * quotients[:, 1:] - quotients[:, :-1]) / 3
            twice = (16 * once[:, 1:] - once[:, :-1]) / 15
            errors = np.nan_to_num((abs(np.diff(twice)) + noise[:, 3:]) / abs(twice[:, 1:]), nan=np.inf)
            settles = errors.min(axis=1) < 1e-4
            last = abs(quotients[:, -1])
            grows = (last > 1e3 * noise[:, -1]) & (last > 2 * abs(quotients[:, -10]))
        if np.any(grows & ~settles) or not np.isfinite(slopes[:, -1]).all():
            raise NotDerived(NoCrossing.NO_SECOND_DERIVATIVE())
        return np.where(settles, twice[range(len(twice)), errors.argmin(axis=1) + 1], 0)
