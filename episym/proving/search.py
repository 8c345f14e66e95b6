"""A numeric search for a point at which left < right, by evolving a seeded population of points."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from sympy import Rational

from episym.algebra.budget import tick
from episym.algebra.domains import Domain

_POPULATION = 600
_SURVIVORS = 20
_GENERATIONS = 14
_ROUNDING_PASSES = 3
_ROUND_SIZES = (1, 2, 0.5, 10, 0.1, 5, 0.2, 3, 4, 20, 0.05, 100, 0.01, 0.9, 50, 0.02, 1000, 0.001)
_ROUND_NUMBERS = (0, *(sign * size for size in _ROUND_SIZES for sign in (1, -1)))  # the roundest first

# Takes the coordinates, each as an array. Gives left, right, and then what must be positive.
Sides = Callable[[list[NDArray]], list]


class _Axis:
    """One symbol's values through a positive coordinate, so that the search can use a logarithmic scale."""

    def __init__(self, domain: Domain) -> None:
        self.low = -np.inf if domain.low is None else float(domain.low)
        self.high = np.inf if domain.high is None else float(domain.high)

    def coordinate_limits(self) -> tuple[float, float]:
        if self.low >= 0:
            return self.low, self.high
        return 0, self.high - self.low

    def value(self, coordinate: NDArray) -> NDArray:
        if self.low >= 0:
            return coordinate
        if np.isfinite(self.low):
            return self.low + coordinate
        if np.isfinite(self.high):
            return self.high - coordinate
        return coordinate - 1 / coordinate

    def start(self, given: float | None) -> float:
        """The coordinate of the given value."""
        if given is None or not self.low < given < self.high:
            return 1.0
        if self.low >= 0:
            return given
        return given - self.low if np.isfinite(self.low) else 1.0


def failing_point(
    sides: Sides, domains: Sequence[Domain], given: Sequence[float | None]
) -> list[Rational] | None:
    """Round values inside `domains` at which, in floats, left < right. The `given` ones are tried too."""
    axes = [_Axis(domain) for domain in domains]
    point = _evolved(sides, axes, [axis.start(value) for axis, value in zip(axes, given)])
    if point is None:
        return None
    return [Rational(repr(float(value))) for value in _rounded(sides, axes, point)]


def _margins(sides: Sides, points: NDArray) -> NDArray:
    """For each column: negative where left < right, and infinite where the point is not admissible."""
    with np.errstate(all="ignore"):
        left, right, *positive, _ = np.broadcast_arrays(*sides(list(points)), points[0])
        margins = np.where((left > 0) & (right > 0), np.log(left / right), 100 * np.sign(left - right))
        admissible = np.all([np.isfinite(margins), *(value > 1e-13 for value in positive)], axis=0)
    return np.where(admissible, margins, np.inf)


def _evolved(sides: Sides, axes: Sequence[_Axis], start: Sequence[float]) -> NDArray | None:
    """In each generation, the points with the least margins survive, and are scattered about."""
    rng = np.random.default_rng(1895)
    low, high = np.array([axis.coordinate_limits() for axis in axes]).T[:, :, None]
    spread = rng.choice([1.0, 2.0, 4.0], _POPULATION)
    coordinates = np.exp(rng.normal(size=(len(axes), _POPULATION)) * spread)
    coordinates[:, 0] = start
    for _ in range(_GENERATIONS):
        tick()
        coordinates = _folded_between(coordinates, low, high)
        points = np.array([axis.value(row) for axis, row in zip(axes, coordinates)])
        margins = _margins(sides, points)
        failing = np.flatnonzero(margins < -1e-4)
        if failing.size:
            most_moderate = min(failing, key=lambda j: np.abs(np.log(coordinates[:, j])).sum())
            return points[:, most_moderate]
        survivors = coordinates[:, np.argsort(margins, kind="stable")[:_SURVIVORS]]
        coordinates = np.repeat(survivors, _POPULATION // _SURVIVORS, axis=1)
        scatter = np.exp(rng.normal(size=coordinates.shape) * spread / 3)
        coordinates = np.clip(coordinates * scatter, 1e-6, 1e6)
        coordinates[:, :_SURVIVORS] = survivors
    return None


def _folded_between(coordinates: NDArray, low: NDArray, high: NDArray) -> NDArray:
    """With each one that is outside its limits mapped into them."""
    scale = np.where(np.isfinite(high), np.minimum(high - low, 1e300) / (1 + coordinates), 1)
    return np.where((low < coordinates) & (coordinates < high), coordinates, low + scale * coordinates)


def _rounded(sides: Sides, axes: Sequence[_Axis], point: NDArray) -> NDArray:
    """Move one value at a time to the roundest number at which the inequality still fails."""
    point = point.copy()
    for _ in range(_ROUNDING_PASSES):
        for i, axis in enumerate(axes):
            nearby = [float(f"{point[i]:.{digits}g}") for digits in range(1, 9)]
            tries = np.array([x for x in (*_ROUND_NUMBERS, *nearby) if axis.low < x < axis.high])
            points = np.repeat(point[:, None], len(tries), axis=1)
            points[i] = tries
            still_failing = tries[_margins(sides, points) < -1e-5]
            if still_failing.size:
                point[i] = still_failing[0]
    return point
