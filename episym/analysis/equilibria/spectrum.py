"""Eigenvalues at an equilibrium, and a verdict that is given only when it is beyond their error.

The Jacobian is taken on the conserved totals, so the laws add no zero eigenvalues. Its eigenvalues are those
of its irreducible diagonal blocks, and each block is solved alone, so that fast rates in one do not drown
slow rates in another. The verdict is the principle of linearised stability.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from sympy import Symbol

from episym.algebra import roots
from episym.algebra.point import NoValue, mp
from episym.analysis.equilibria.reduced import echelon
from episym.analysis.equilibria.valued import MAX_PRECISE, RestPoint, State, ValuedModel
from episym.wording.equilibria import NoVerdict
from episym.wording.reasons import Missing, NotDerived, Reason


class LinearStability(NamedTuple):
    eigenvalues: tuple[complex, ...] = ()  # by falling real part
    stable: bool | None = None
    reason: Reason | None = None


class _Eigenvalue(NamedTuple):
    value: complex
    error: float


class _SizedMatrix(NamedTuple):
    entries: np.ndarray  # floats, or objects with 50 digits
    sizes: np.ndarray  # of the terms that were added in each entry, which set its rounding error

    def principal(self, indices: list[int]) -> "_SizedMatrix":
        cells = np.ix_(indices, indices)
        return _SizedMatrix(self.entries[cells], self.sizes[cells])


class _Accuracy(NamedTuple):
    noise: float  # a relative change of the entries that is far more than their rounding error
    margin: float  # a leading real part that is this large, relative to the eigenvalues, is beyond doubt


_FIFTY_DIGITS = _Accuracy(noise=1e-36, margin=1e-6)
_DOUBLE = _Accuracy(noise=1e-13, margin=1e-7)


def linear_stability(model: ValuedModel, point: RestPoint, state: State) -> LinearStability:
    """From the Jacobian at `state`; see `kinks.py`. Raises NoValue if there is none.

    On a continuum, the zero eigenvalues along it are left out.
    """
    spectrum = _spectrum(model, state, model.reduced.states)
    of_the_point = point.error * max((abs(z.value) for z in spectrum), default=0)
    spectrum = [_Eigenvalue(z.value, z.error + of_the_point) for z in spectrum]
    spectrum.sort(key=lambda z: abs(z.value))
    across = sorted(spectrum[point.dimension :], key=lambda z: (-z.value.real, -z.value.imag))
    eigenvalues = tuple(z.value for z in across)
    if any(z.value.real > z.error for z in across):
        return LinearStability(eigenvalues, stable=False)
    if all(z.value.real < -z.error for z in across):
        return LinearStability(eigenvalues, stable=True)
    return LinearStability(eigenvalues, reason=NoVerdict.ZERO_REAL_PART())


def without_linearisation(model: ValuedModel, point: RestPoint, error: NotDerived) -> LinearStability:
    if not isinstance(error, NoValue):  # a jump or a kink
        return LinearStability(reason=error.reason)
    if _repels_without_disease(model, point):
        return LinearStability(stable=False)
    return LinearStability(reason=Missing.NO_DERIVATIVE())


def _repels_without_disease(model: ValuedModel, point: RestPoint) -> bool:
    """Where S I / N is 0 / 0 the disease-free equations are still smooth, and may show growth."""
    reduced = model.reduced
    if model.laws or reduced.is_endemic(point.values):
        return False
    nearby = dict.fromkeys(reduced.uninfected, mp.mpf("1e-45")) | dict(point.values)
    try:
        spectrum = _spectrum(model, nearby, reduced.uninfected)
    except NoValue:
        return False
    return any(z.value.real > max(z.error, 1e-25) for z in spectrum)


def _spectrum(model: ValuedModel, state: State, compartments: Sequence[Symbol]) -> list[_Eigenvalue]:
    jacobian = _on_the_totals(model, _jacobian(model, state, compartments), compartments)
    graph = csr_array(jacobian.entries != 0, dtype=bool)
    count, labels = connected_components(graph, connection="strong")
    spectrum = []
    for label in range(count):
        spectrum += _with_errors(jacobian.principal(np.flatnonzero(labels == label).tolist()))
    return spectrum


def _jacobian(model: ValuedModel, state: State, compartments: Sequence[Symbol]) -> _SizedMatrix:
    """Raises NoValue where the rates have no derivative."""
    reduced, numeric = model.reduced, model.numeric
    if len(reduced.states) <= MAX_PRECISE:
        point = model.at_state(state)
        entries = np.zeros((len(compartments), len(compartments)), object)
        for i, x in enumerate(compartments):
            for j, y in enumerate(compartments):
                if y in reduced.derivatives[x]:
                    entries[i, j] = point.precise(reduced.derivatives[x][y])
        return _SizedMatrix(entries, abs(entries).astype(float))
    slopes = numeric.rate_derivatives(model.vector(state), model.parameters, compartments)
    stoichiometry = numeric.stoichiometry[[numeric.index[x] for x in compartments]]
    entries = stoichiometry @ slopes
    if not np.isfinite(entries).all():
        raise NoValue(Missing.NO_DERIVATIVE())
    return _SizedMatrix(entries, abs(stoichiometry) @ abs(slopes))


def _on_the_totals(
    model: ValuedModel, jacobian: _SizedMatrix, compartments: Sequence[Symbol]
) -> _SizedMatrix:
    """With one compartment of each law substituted away, by the chain rule. This changes `jacobian`."""
    entries, sizes = jacobian
    place = {x: i for i, x in enumerate(compartments)}
    laws = echelon(model.laws, model.reduced.pivots)
    for removed, (weights, _) in laws.items():
        for x, weight in weights.items():
            if x != removed:
                entries[:, place[x]] -= entries[:, place[removed]] * weight.p / weight.q
                sizes[:, place[x]] += sizes[:, place[removed]] * abs(float(weight))
    return jacobian.principal([place[x] for x in compartments if x not in laws])


def _with_errors(block: _SizedMatrix) -> list[_Eigenvalue]:
    """Near the imaginary axis, the error includes how far each moves when noise is added to the entries."""
    noise, margin = _FIFTY_DIGITS if block.entries.dtype == object else _DOUBLE
    unrounded = _eigenvalues(block.entries)
    values = unrounded.astype(complex)
    radius = abs(values).max()
    scale = block.sizes.diagonal().max()
    errors = np.full(len(values), noise * max(scale, radius))
    is_near_the_axis = abs(values.real.max()) < margin * radius + 1e3 * noise * scale
    if len(values) > 1 and is_near_the_axis:
        changes = noise * block.sizes * np.random.default_rng(0).uniform(0.5, 1, block.sizes.shape)
        moved = _eigenvalues(block.entries + changes)
        errors += [10 * float(abs(moved - z).min()) for z in unrounded]
    spectrum = []
    for z, error in zip(values, errors.tolist()):
        imaginary = z.imag if abs(z.imag) > error else 0
        spectrum.append(_Eigenvalue(complex(z.real, imaginary), error))
    return spectrum


def _eigenvalues(entries: np.ndarray) -> np.ndarray:
    if len(entries) == 1:
        return entries[0]
    if entries.dtype == object:
        return np.array(roots.eigenvalues(entries.tolist()))
    return np.linalg.eigvals(entries)
