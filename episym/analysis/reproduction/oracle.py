"""F, V and their spectral radius in floating point: the independent answer that formulas must agree with.

The matrices come straight from the compiled flows, by complex-step differentiation. No symbolic derivative
or simplification enters them, so a mistake in the algebra cannot repeat itself here.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from sympy import Symbol

from episym.algebra.point import NoValue, Point
from episym.analysis.disease_free import DiseaseFreeWork
from episym.analysis.names import COMPARE, Names
from episym.analysis.reproduction.rates import rough_flows
from episym.model.numeric import Numeric
from episym.model.system import Flow
from episym.results.base import Condition
from episym.wording.reproduction import NoNumericMatrices

Values = Mapping[Symbol, object]

UNDERFLOW = 1e-200  # below this, a complex step has lost its digits, and confirms nothing
_ROUNDING = 1e-13  # beside the largest entry
_MOST_VISITS = 1e14  # a case that returns to its compartment more often than this never leaves
_MOST_SAMPLES = 60
# A rough rate is differentiated just inside the side of infection: at two depths, which must agree.
_DEPTHS = (1e-140, 1e-120)
_STEP = 1e-15  # the complex step, as a share of the depth
_SPECK = 1e-100  # of uninfected people in an empty group, so that its infected share is 0 and not 0/0
_CONVERGED = 1e-10  # beside the largest slope


def is_non_negative(F: NDArray) -> bool:
    return bool((-_ROUNDING * abs(F).max(initial=0) <= F).all())


def is_m_matrix(V: NDArray) -> bool:
    """Whether V is a non-singular M-matrix.

    One with no positive entry off its diagonal is such exactly when V^T t = 1 has a positive solution.
    That t is the mean time for which a case stays infected, by the compartment in which it starts.
    """
    off_diagonal = V - np.diag(V.diagonal())
    if not (off_diagonal <= _ROUNDING * abs(V).max(initial=0)).all():
        return False
    try:
        times = np.linalg.solve(V.T, np.ones(len(V)))
    except np.linalg.LinAlgError:
        return False
    return bool((times > 0).all() and (times * V.diagonal() < _MOST_VISITS).all())


def assumptions_hold(F: NDArray, V: NDArray) -> bool:
    return is_non_negative(F) and is_m_matrix(V)


def next_generation(F: NDArray, V: NDArray, rows: Sequence[int] | NDArray) -> NDArray:
    """F V^-1 on these rows and columns. If the other rows of F are zero, it has the radius of the whole."""
    return np.linalg.solve(V.T, F[rows].T).T[:, rows]


def spectral_radius(matrix: NDArray) -> float:
    return float(abs(np.linalg.eigvals(matrix)).max(initial=0))


def reproduction_number(F: NDArray, V: NDArray) -> float:
    """The spectral radius of F V^-1, or nan where the assumptions fail."""
    if not assumptions_hold(F, V):
        return np.nan
    return spectral_radius(next_generation(F, V, np.flatnonzero(F.any(axis=1))))


def satisfied(conditions: Iterable[Condition], point: Point) -> bool:
    return all(COMPARE[c.relation](point(c.left.short), point(c.right.short)) for c in conditions)


@dataclass(frozen=True)
class NumericMatrices:
    """F and V at one set of parameter values."""

    values: Values  # with any disease-free values that have no formula
    position: Mapping[Symbol, int]  # of each infected compartment
    F: NDArray
    V: NDArray

    def on(self, members: Sequence[Symbol]) -> tuple[NDArray, NDArray]:
        """The diagonal blocks of F and V on these compartments."""
        rows = [self.position[x] for x in members]
        block = np.ix_(rows, rows)
        return self.F[block], self.V[block]


class NumericSplit:
    """F and V in numbers at any state without infection. `is_new` tells the flows that go into F."""

    def __init__(
        self,
        numeric: Numeric,
        infected: Sequence[Symbol],
        is_new: Callable[[Flow], bool],
        empty: Sequence[Symbol] = (),
    ) -> None:
        self._deserted = [numeric.index[x] for x in empty if x not in numeric.system.infected]
        self._numeric = numeric
        self._infected = infected
        self._is_rough = bool(rough_flows(numeric.system))
        self.position = {x: i for i, x in enumerate(infected)}
        # What each flow (a column) adds to each infected compartment (a row): in all, and as new infections.
        self._net_change = numeric.stoichiometry[[numeric.index[x] for x in infected]]
        self._touches_infected = abs(self._net_change).sum(axis=0) > 0
        cells = [
            (self.position[flow.target], column)
            for column, flow in enumerate(numeric.system.flows)
            if flow.target in self.position and is_new(flow)
        ]
        rows_and_columns = np.array(cells, int).reshape(-1, 2).T
        self._new_infections = csr_array((np.ones(len(cells)), rows_and_columns), self._net_change.shape)

    def at(self, state: NDArray, parameters: NDArray) -> tuple[NDArray, NDArray]:
        """Raises NoValue."""
        state = state.copy()
        state[self._deserted] = _SPECK
        if self._is_rough:
            slopes = self._one_sided_slopes(state, parameters)
        else:
            slopes = self._numeric.rate_derivatives(state, parameters, self._infected)
        slopes[~self._touches_infected] = 0  # the other flows may be undefined here
        if not np.isfinite(slopes).all():
            raise NoValue(NoNumericMatrices.UNDEFINED_RATE())
        return self._new_infections @ slopes, (self._new_infections - self._net_change) @ slopes

    def _one_sided_slopes(self, state: NDArray, parameters: NDArray) -> NDArray:
        """At the state itself, a test such as I > 0 would pick the piece that holds without infection."""
        slopes, further_in = (self._slopes_inside(state, parameters, depth) for depth in _DEPTHS)
        largest = abs(slopes).max(axis=0, initial=0)
        if (abs(slopes - further_in) > _CONVERGED * largest).any():  # as with I^1.01
            raise NoValue(NoNumericMatrices.UNDEFINED_RATE())
        slopes[abs(slopes) < _ROUNDING * largest] = 0  # what is left of a term such as I^2
        return slopes

    def _slopes_inside(self, state: NDArray, parameters: NDArray, depth: float) -> NDArray:
        rows = [self._numeric.index[x] for x in self._infected]
        moved = np.repeat(state[:, None].astype(complex), len(rows), axis=1)
        moved[rows, np.arange(len(rows))] += depth * (1 + 1j * _STEP)
        rates = self._numeric.rates(moved, parameters)
        rates[~self._touches_infected] = 0
        return np.where(np.isfinite(rates.real), rates.imag / (depth * _STEP), np.nan)


class _Remembered:
    """The matrices at each of some values that has any. Each is computed once, when it is first wanted."""

    def __init__(self, values: Iterable[Values], at: Callable[[Values], NumericMatrices]) -> None:
        self._untried = iter(values)
        self._at = at
        self._found: list[NumericMatrices] = []

    def __iter__(self) -> Iterator[NumericMatrices]:
        for i in count():
            if i == len(self._found) and not self._add_one():
                return
            yield self._found[i]

    def _add_one(self) -> bool:
        """False when no values are left to try."""
        for values in self._untried:
            try:
                self._found.append(self._at(values))
            except NoValue:
                continue
            return True
        return False


class Oracle:
    """Gives F and V in numbers, at any values that meet the `conditions` of the linearisation."""

    def __init__(
        self, free_state: DiseaseFreeWork, names: Names, conditions: Sequence[Condition], split: NumericSplit
    ) -> None:
        self.free_state = free_state
        self.names = names
        self._conditions = conditions
        self._split = split
        # No random point meets an equality, so the symbols in one keep their given values.
        halves = [names.inline(c.left.short) for c in conditions if c.relation == "<="]
        self._fixed = {x: names.given(x) for expr in halves for x in expr.free_symbols}
        self._samples = _Remembered(self._seeded_values(), self.at)
        self._free_samples = _Remembered(self._with_free_state(self._seeded_values()), self._at_state)

    def at(self, values: Values) -> NumericMatrices:
        """Raises NoValue where the linearisation does not hold."""
        return self._at_state(self.free_state.completed(values))

    def samples(self) -> Iterator[NumericMatrices]:
        """At seeded values. Every call gives the same ones."""
        return iter(self._samples)

    def general_samples(self) -> Iterator[NumericMatrices]:
        """As `samples`, but disease-free values that have no formula are drawn too, and not solved for.

        F and V are written in their names, and so hold whatever they are. The true ones can be special: at
        an S_0 that is 0, any multiple of it would pass a check.
        """
        return iter(self._free_samples if self.free_state.unsolved else self._samples)

    def _at_state(self, values: Values) -> NumericMatrices:
        point = self.names.at(values)
        if not satisfied(self._conditions, point):
            raise NoValue(NoNumericMatrices.OTHER_BRANCH())
        parameters = np.array(point.floats(self.names.system.parameters))
        F, V = self._split.at(self.free_state.vector(point), parameters)
        return NumericMatrices(values, self._split.position, F, V)

    def _seeded_values(self) -> Iterator[Values]:
        for sample in islice(self.free_state.samples(), _MOST_SAMPLES):
            yield {x: self._fixed.get(x, value) for x, value in sample.items()}
        if self._fixed:
            yield self.names.system.values

    def _with_free_state(self, samples: Iterable[Values]) -> Iterator[Values]:
        """In turn of order one and near the given state, as the parameters are."""
        rng = random.Random(1990)
        for i, sample in enumerate(samples):
            state = {}
            for name in self.free_state.unsolved.values():
                given = self.names.given.get(name) if i % 2 else None
                drawn = given * rng.uniform(0.7, 1.3) if given else rng.uniform(0.1, 0.9)
                state[name] = self._fixed.get(name, drawn)
            yield {**sample, **state}
