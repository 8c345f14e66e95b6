"""R0, the reproduction numbers of its transmission cycles, and their sensitivity indices.

They are worked out in tables with a column for each set. The first row is the number. If indices are asked
for, a row for each parameter follows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from episym.runtime.arrays import Array, ArrayFunction
from episym.runtime.disease_free import DiseaseFreeState
from episym.runtime.model import ModelValues
from episym.runtime.next_generation import NextGeneration, SpectralRadius
from episym.runtime.values import Given, nearest_name, require_values


class TransmissionCycle(NamedTuple):
    formula: ArrayFunction | None  # the closed form, then tests: if one is true, that form is in doubt
    places: list[int]  # of its compartments, among the infected
    needs: Sequence[str] = ()  # the parameters that it uses, and that have no default


class ReproductionNumbers:
    """R0, which the spec calls `name`, is the largest of the cycles' numbers.

    They use the initial values at the places `counted`. Where an output of `faults` is true, an assumption
    fails. `totals` gives each conserved total of the state, and then what the formulas take it to be.
    """

    def __init__(
        self,
        model: ModelValues,
        name: str,
        cycles: Mapping[str, TransmissionCycle],
        disease_free: DiseaseFreeState,
        next_generation: NextGeneration,
        counted: Sequence[int] = (),
        faults: ArrayFunction | None = None,
        totals: ArrayFunction | None = None,
    ) -> None:
        self.model = model
        self.name = name
        self.cycles = cycles
        self.disease_free = disease_free
        self.next_generation = next_generation
        self.counted = list(counted)
        self.faults = faults
        self.totals = totals
        self.time = disease_free.time

    def r0(self, p: Given, y0: Given) -> Any:
        def value(y: Array, p: Array) -> Array:
            return self._largest(y, p, with_indices=False)

        return self._over_sets(value, 1, self.cycles.values(), p, y0)[0]

    def components(self, p: Given, y0: Given) -> dict[str, Any]:
        def values(y: Array, p: Array) -> Array:
            table = np.empty((len(self.cycles), p.shape[1]))
            for row, cycle in enumerate(self.cycles.values()):
                table[row] = self._table(cycle, y, p, with_indices=False)[0]
            return table

        return dict(zip(self.cycles, self._over_sets(values, len(self.cycles), self.cycles.values(), p, y0)))

    def sensitivity(self, p: Given, y0: Given, of: str | None) -> dict[str, Any]:
        def of_r0(y: Array, p: Array) -> Array:
            return self._largest(y, p, with_indices=True)[1:]

        def of_cycle(y: Array, p: Array) -> Array:
            return self._table(cycle, y, p, with_indices=True)[1:]

        names = self.model.names.parameters
        if of is not None and of in self.cycles:
            cycle = self.cycles[of]
            return dict(zip(names, self._over_sets(of_cycle, len(names), [cycle], p, y0)))
        if of is None or of == self.name:
            return dict(zip(names, self._over_sets(of_r0, len(names), self.cycles.values(), p, y0)))
        raise ValueError(f"there is no component {of!r}; {nearest_name(of, self.cycles)}")

    def _over_sets(
        self,
        function: Callable[[Array, Array], Array],
        rows: int,
        cycles: Iterable[TransmissionCycle],
        p: Given,
        y0: Given,
    ) -> Any:
        """The rows of function(y0, p), with nan for a set at which an assumption fails."""
        p = self.model.parameters(p)
        for cycle in cycles:
            require_values(p, cycle.needs)

        def checked(t: float, y: Array, sets: Array) -> Array:
            self._check_totals(t, y, sets, is_overridden=y0 is not None)
            table = function(y, sets)
            if self.counted and np.isnan(y[self.counted]).all(axis=1).any() and np.isnan(table).all():
                raise ValueError("R0 depends on a total of initial values, and one is missing: give it in y0")
            if self.faults is not None:
                table[:, self.faults(self.time, y, sets).any(axis=0)] = np.nan
            self.disease_free.discard_unstable(table, y, sets)
            return table

        return self.model.over_sets(checked, rows, p, y0)

    def _check_totals(self, t: float, y0: Array, p: Array, is_overridden: bool) -> None:
        if self.totals is not None and is_overridden:
            pairs = self.totals(t, y0, p)
            given = pairs[0::2]
            assumed = pairs[1::2]
            if (abs(given - assumed) > 1e-6 * abs(assumed)).any():
                raise ValueError(
                    "y0 changes a conserved total that the spec fixes; set its parameters instead"
                )

    def _largest(self, y0: Array, p: Array, with_indices: bool) -> Array:
        if not self.cycles:
            table = _empty_table(p, with_indices)
            table[0] = 0  # no new infection leads back to itself
            return table
        first, *others = self.cycles.values()
        largest = self._table(first, y0, p, with_indices)
        for cycle in others:
            table = self._table(cycle, y0, p, with_indices)
            is_tied = table[0] == largest[0]
            if is_tied.any():
                largest[is_tied & ~np.isclose(table, largest)] = np.nan  # R0 has a corner here
            largest = np.where((table[0] > largest[0]) | np.isnan(table[0]), table, largest)
        return largest

    def _table(self, cycle: TransmissionCycle, y0: Array, p: Array, with_indices: bool) -> Array:
        """From the closed form. Where there is none, or it is 0/0 or in doubt, the matrices decide."""
        table = _empty_table(p, with_indices)
        if cycle.formula is not None:
            outputs = cycle.formula(self.time, y0, p)
            is_in_doubt = outputs[1:].any(axis=0) | (p < 0).any(axis=0)
            table[0] = np.where(is_in_doubt, np.nan, outputs[0])
            if with_indices:
                table[1:] = _indices(cycle.formula.gradient(self.time, y0, p, [1 / table[0]]), p)
        is_open = ~np.isfinite(table[0])
        if is_open.any():
            table[:, is_open] = self._from_matrices(cycle, y0[:, is_open], p[:, is_open], with_indices)
        if with_indices:
            table[1:, ~(table[0] > 0)] = np.nan
        return table

    def _from_matrices(self, cycle: TransmissionCycle, y0: Array, p: Array, with_indices: bool) -> Array:
        """For the indices, F x = R V x and u F = R u V give dR/R = u (dF/R - dV) x / (u V x)."""
        y = self.disease_free(y0, p)
        is_negative = (y < -1e-12 * abs(y).max(axis=0)).any(axis=0)
        F, V = self.next_generation.among(cycle.places, self.time, y, p)
        if not with_indices:
            return np.where(is_negative, np.nan, SpectralRadius(F, V).value())
        R, right, left = SpectralRadius(F, V).with_eigenvectors()
        R[is_negative] = np.nan
        infected = self.next_generation.infected
        x, u = np.zeros((2, len(infected), len(R)))
        x[cycle.places] = right.T
        u[cycle.places] = left.T / np.einsum("mi,mij,mj->m", left, V, right)
        partial = self.next_generation.gradient(self.time, y, p, u, x, R)
        partial[1 + np.array(infected)] = 0  # the infected stay at zero
        return np.vstack([R, _indices(self.disease_free.total_gradient(partial, y, y0, p), p)])


def _empty_table(p: Array, with_indices: bool) -> Array:
    rows = 1
    if with_indices:
        rows += len(p)
    return np.full((rows, p.shape[1]), np.nan)


def _indices(gradient: Array, p: Array) -> Array:
    """From the derivatives of log R by (t, *y, *p)."""
    slopes = gradient[len(gradient) - len(p) :]
    return np.where(slopes == 0, 0, slopes * p)  # a parameter that is not used may have no value


class NoReproductionNumber:
    """Stands in for ReproductionNumbers, or for an EffectiveNumber, in a model that has none."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __call__(self, *arguments: ArrayLike | None) -> NoReturn:
        raise ValueError(self.reason)

    r0 = components = sensitivity = __call__
