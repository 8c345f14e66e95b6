"""Eigenvalues at an equilibrium, and a verdict that is given only when it is beyond their error."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from sympy import Symbol

from episym.algebra.point import NoValue, mp
from episym.algebra.roots import eigenvalues
from episym.analysis.equilibria.reduced import PRECISE, Found, Setting, echelon


class Verdict(NamedTuple):
    eigenvalues: tuple[complex, ...] = ()
    stable: bool | None = None
    reason: str | None = None


def judge(setting: Setting, found: Found) -> Verdict:
    """On a continuum, the zero eigenvalues along it are left out."""
    try:
        spectrum = _spectrum(setting, found.values, setting.reduced.states)
    except NoValue:
        if _repels_without_disease(setting, found):
            return Verdict(stable=False)
        return Verdict(reason="the rates have no derivative at this state, so it has no linearisation")
    spectrum = sorted(spectrum, key=lambda pair: abs(pair[0]))[found.dimension :]
    spectrum.sort(key=lambda pair: (-pair[0].real, -pair[0].imag))
    values = tuple(z for z, _ in spectrum)
    if any(z.real > error for z, error in spectrum):
        return Verdict(values, False)
    if all(z.real < -error for z, error in spectrum):
        return Verdict(values, True)
    return Verdict(
        values, None, "an eigenvalue has zero real part, within its error: linearisation cannot tell"
    )


def _repels_without_disease(setting: Setting, found: Found) -> bool:
    """Where S I / N is 0 / 0 the disease-free equations are still smooth, and may show growth."""
    reduced = setting.reduced
    healthy = [x for x in reduced.states if x not in reduced.infected]
    if setting.laws or any(x in found.values for x in reduced.infected):
        return False
    try:
        near = dict.fromkeys(healthy, mp.mpf("1e-45")) | dict(found.values)
        return any(z.real > max(error, 1e-25) for z, error in _spectrum(setting, near, healthy))
    except NoValue:
        return False


def _spectrum(setting: Setting, values: Mapping[Symbol, Any], states: Sequence[Symbol]) -> list:
    """Each eigenvalue with an estimate of its error, block by block."""
    matrix, sizes = _jacobian(setting, values, states)
    spectrum = []
    count, labels = connected_components(csr_array(matrix != 0, dtype=bool), connection="strong")
    for block in (np.flatnonzero(labels == label) for label in range(count)):
        spectrum += _block(matrix[np.ix_(block, block)], sizes[np.ix_(block, block)])
    return spectrum


def _jacobian(setting: Setting, values: Mapping[Symbol, Any], states: Sequence[Symbol]) -> tuple:
    """With one compartment of each law substituted away; and the size of the terms in each entry."""
    reduced, numeric = setting.reduced, setting.numeric
    if len(reduced.states) <= PRECISE:
        point, slopes = setting.at_rest(values), reduced.derivatives
        rows = [[point.precise(slopes[x][y]) if y in slopes[x] else 0 for y in states] for x in states]
        matrix = np.array(rows, object).reshape(len(states), len(states))
        sizes = abs(matrix).astype(float)
    else:
        changes = numeric.rate_derivatives(setting.vector(values), setting.p, states)
        signs = numeric.stoichiometry[[numeric.index[x] for x in states]]
        matrix, sizes = signs @ changes, abs(signs) @ abs(changes)
        if not np.isfinite(matrix).all():
            raise NoValue("not differentiable")
    place = {x: i for i, x in enumerate(states)}
    laws = echelon(setting.laws, reduced.pivots)
    for x, (weights, _) in laws.items():
        for y, weight in weights.items():
            if y != x:
                matrix[:, place[y]] -= matrix[:, place[x]] * weight.p / weight.q
                sizes[:, place[y]] += sizes[:, place[x]] * abs(float(weight))
    kept = [place[x] for x in states if x not in laws]
    return matrix[np.ix_(kept, kept)], sizes[np.ix_(kept, kept)]


def _block(matrix: np.ndarray, sizes: np.ndarray) -> list[tuple[complex, float]]:
    """The error is how far an eigenvalue moves when the entries change by far more than their own error."""
    precise = matrix.dtype == object
    noise, clear = (1e-36, 1e-6) if precise else (1e-13, 1e-7)

    def solve(entries: np.ndarray) -> np.ndarray:
        if len(entries) == 1:
            return entries[0]
        return np.array(eigenvalues(entries.tolist())) if precise else np.linalg.eigvals(entries)

    values, scale = solve(matrix), sizes.diagonal().max()
    rounded = values.astype(complex)
    errors = np.full(len(values), noise * max(scale, abs(rounded).max()))
    if len(values) > 1 and abs(rounded.real.max()) < clear * abs(rounded).max() + 1e3 * noise * scale:
        moved = solve(matrix + noise * sizes * np.random.default_rng(0).uniform(0.5, 1, sizes.shape))
        errors += [10 * float(abs(moved - z).min()) for z in values]
    return [(complex(z.real, z.imag if abs(z.imag) > e else 0), e) for z, e in zip(rounded, errors.tolist())]
