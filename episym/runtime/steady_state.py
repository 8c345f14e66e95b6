"""The stable steady state of a system with conservation laws, where no formula gives it.

There is one equation for each unknown. It is either that unknown's rate of change, or a law: a linear
constraint, such as a conserved total, that stands in its place.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from episym.runtime.arrays import Array, is_defined, solve_each

# Of (x, sets), where the columns of x belong to the sets with these numbers.
OfUnknowns = Callable[[Array, Array], Array]


def attracts(jacobians: Array, is_law: Sequence[bool]) -> Array:
    """For each set, whether the state with this Jacobian of the equations is stable within its laws.

    Let D be diagonal, with 1 for a rate and 0 for a law. The growth rates are the z with J v = z D v, so the
    eigenvalues of -J^-1 D are -1/z, and 0 for each law. None may have a negative real part. A singular or
    undefined J counts as unstable.
    """
    decay = solve_each(-jacobians, np.broadcast_to(_rates_only(is_law), jacobians.shape))
    is_known = is_defined(decay)
    eigenvalues = np.linalg.eigvals(np.where(is_known[:, None, None], decay, 0))
    rounding = 1e-12 * abs(eigenvalues).max(axis=1, keepdims=True)
    return is_known & (eigenvalues.real >= -rounding).all(axis=1)


def _rates_only(is_law: Sequence[bool]) -> Array:
    return np.diag(np.logical_not(is_law).astype(float))


def positive_start(values: Array, scale: Array) -> Array:
    """An empty compartment may stay empty, so it gets a little of the `scale` of its set."""
    return np.where(values > 0, values, np.where(scale > 0, 1e-6 * scale, 1))


def settle(
    residual: OfUnknowns, jacobian: OfUnknowns, start: Array, is_law: Sequence[bool], growth: float = 4
) -> Array:
    """For each column of the positive `start`, a stable x >= 0 with residual 0; nan where none is found.

    `residual` gives a column for each set, and `jacobian` a stack of its derivatives.

    Each step is one of the linearly implicit Euler method, (D/h - J) step = residual, with D as in
    `attracts`. Short steps follow the dynamics, so they lead towards a state that attracts. The length h is
    multiplied by `growth` after each step that is taken, and shrinks otherwise. Once it is huge the steps
    are Newton's, so a tiny one shows that x is a root.

    A step is not taken if it makes x negative, or may leave the basin that x is in: by changing x too much,
    or by being so long that it runs against a growing mode, which flips the sign of det(D/h - J). Long steps
    can still end on an unstable root, so stability is checked last.
    """
    all_sets = np.arange(start.shape[1])
    rates_only = _rates_only(is_law)
    x = _on_laws(residual, jacobian, start, is_law)
    lengths = np.full(len(all_sets), 0.1)  # in units of each set's quickest time scale
    least_size = 1e-3 * x.max(axis=0)
    laws_only = np.eye(len(x)) - rates_only
    forwards = np.linalg.slogdet(rates_only - laws_only @ np.nan_to_num(jacobian(x, all_sets)))[0]
    unsettled = all_sets
    for _ in range(600):
        current = x[:, unsettled]
        J = jacobian(current, unsettled)
        quickest_rate = abs(rates_only @ J).max(axis=(1, 2)) + 1e-30
        damped = rates_only * (quickest_rate / lengths[unsettled])[:, None, None] - J
        step = solve_each(damped, residual(current, unsettled).T[:, :, None])[:, :, 0].T
        noise = 1e-13 * abs(current).max(axis=0)
        is_taken = (current + step >= -noise).all(axis=0)
        is_taken &= (abs(step) <= 0.5 * current + least_size[unsettled]).all(axis=0)
        is_taken &= np.linalg.slogdet(np.nan_to_num(damped))[0] == forwards[unsettled]
        x[:, unsettled] = np.where(is_taken, np.maximum(current + step, 0), current)
        is_near = (abs(step) <= 1e-4 * current + noise).all(axis=0)
        lengths[unsettled] *= np.where(is_taken, np.where(is_near, growth**3, growth), 1 / 8)
        has_settled = (lengths[unsettled] > 1e14) & (abs(step) <= 1e-9 * current + noise).all(axis=0)
        unsettled = unsettled[~has_settled]
        if not len(unsettled):
            break
    x[:, unsettled] = np.nan
    return np.where(attracts(jacobian(x, all_sets), is_law), x, np.nan)


def _on_laws(residual: OfUnknowns, jacobian: OfUnknowns, start: Array, is_law: Sequence[bool]) -> Array:
    """The start, with the members of each law scaled so as to meet it."""
    x = np.array(start, float)
    all_sets = np.arange(x.shape[1])
    for law in np.flatnonzero(is_law):
        weights = jacobian(x, all_sets)[:, law].T
        total = (weights * x).sum(axis=0)
        wanted = total - residual(x, all_sets)[law]
        x *= np.where(weights != 0, wanted / total, 1)
    return x


def settle_one(
    residual: Callable[[Array], ArrayLike],
    jacobian: Callable[[Array], ArrayLike],
    start: ArrayLike,
    is_law: Sequence[bool],
) -> Array | None:
    """`settle` for one set: both functions take a vector, and `start` may have zeros. None if it fails.

    It can afford a second try, with steps that lengthen slowly and so get away from an unstable root nearby.
    """

    def residuals(x: Array, sets: Array) -> Array:
        return np.asarray(residual(x[:, 0]))[:, None]

    def jacobians(x: Array, sets: Array) -> Array:
        return np.asarray(jacobian(x[:, 0]))[None]

    column = np.nan_to_num(np.asarray(start, float))[:, None]
    column = positive_start(column, column.max(axis=0))
    for growth in (4, 1.2):
        with np.errstate(all="ignore"):
            x = settle(residuals, jacobians, column, is_law, growth)[:, 0]
        if not np.isnan(x).any():
            return x
    return None
