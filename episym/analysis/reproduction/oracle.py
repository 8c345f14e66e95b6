"""F, V and their spectral radius in floating point, straight from the flows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from sympy import Symbol

from episym.algebra.point import NoValue, Point
from episym.analysis.disease_free import Found
from episym.analysis.names import COMPARE, Names
from episym.results.base import Condition


def fault(F: NDArray, V: NDArray) -> str | None:
    """Which of van den Driessche and Watmough's assumptions fails: "F", "V" or None."""
    if not (-1e-13 * abs(F).max(initial=0) <= F).all():
        return "F"
    if not (V - np.diag(V.diagonal()) <= 1e-13 * abs(V).max(initial=0)).all():
        return "V"
    try:
        stays = np.linalg.solve(V.T, np.ones(len(V)))  # the mean time infected: positive for an M-matrix
    except np.linalg.LinAlgError:
        return "V"
    return None if (stays > 0).all() and (stays * V.diagonal() < 1e14).all() else "V"


def radius(F: NDArray, V: NDArray) -> float:
    """nan where the assumptions fail."""
    if fault(F, V):
        return np.nan
    born = np.flatnonzero(F.any(axis=1))
    return float(abs(np.linalg.eigvals(np.linalg.solve(V.T, F[born].T).T[:, born])).max(initial=0))


@dataclass(frozen=True)
class Case:
    """One set of parameter values, with F and V there."""

    values: Mapping[Symbol, object]  # with any disease-free values that have no formula
    index: Mapping[Symbol, int]
    F: NDArray
    V: NDArray

    def on(self, members: Sequence[Symbol]) -> tuple[NDArray, NDArray]:
        cells = np.ix_(*[[self.index[x] for x in members]] * 2)
        return self.F[cells], self.V[cells]


class Oracle:
    def __init__(self, found: Found, names: Names, conditions: Sequence[Condition]) -> None:
        self.found, self.names, self._conditions = found, names, conditions
        system, numeric = names.system, found.numeric
        self._index = {x: i for i, x in enumerate(system.infected)}
        self._net = numeric.stoichiometry[[numeric.index[x] for x in system.infected]]
        new = [
            (self._index[f.target], j)
            for j, f in enumerate(system.flows)
            if f.new_infection and f.target in self._index
        ]
        self._new = csr_array((np.ones(len(new)), np.array(new, int).reshape(-1, 2).T), self._net.shape)
        self._cases: list[Case] = []
        # Conditions that are equalities hold at the given values only.
        given = [system.values] if any(c.relation == "<=" for c in conditions) else []
        self._samples = chain(given, islice(found.samples(), 60))

    def at(self, values: Mapping[Symbol, object]) -> Case:
        """Raises NoValue where the linearisation does not hold."""
        values = self.found.completed(values)
        point = self.names.at(values)
        if not satisfied(self._conditions, point):
            raise NoValue("a rate takes another form at these values")
        system = self.names.system
        p = np.array(point.floats(system.parameters))
        slopes = self.found.numeric.rate_derivatives(self.found.vector(point), p, system.infected)
        rows = abs(self._net).sum(axis=0) > 0  # what touches no infected compartment may be undefined
        slopes[~rows] = 0
        if not np.isfinite(slopes).all():
            raise NoValue("a rate is undefined at the disease-free state")
        return Case(values, self._index, self._new @ slopes, (self._new - self._net) @ slopes)

    def cases(self) -> Iterator[Case]:
        """Seeded cases, each computed once."""
        for i in count():
            while i == len(self._cases):
                if (sample := next(self._samples, None)) is None:
                    return
                try:
                    self._cases.append(self.at(sample))
                except NoValue:
                    continue
            yield self._cases[i]


def satisfied(conditions: Sequence[Condition], point: Point) -> bool:
    return all(COMPARE[c.relation](point(c.left.short), point(c.right.short)) for c in conditions)
