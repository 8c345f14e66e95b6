"""Where a function of one parameter passes 1 or ceases to be defined, by sampling. It can miss a pair."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from episym.results.threshold import ParameterRange

_COARSE = (0, 0.2, 0.5, 1, 2, 3, 5, 8)  # powers of ten, on each side of the given value
_FINE = (*(step / 10 for step in range(10)), 1, 1.3, 1.6, 2, 2.5, 3, 4, 5, 6, 8)
_FAR = (12, 20, 50, 100, 200, 300)
_EVEN_STEPS = 16  # across a bounded range
_HALVINGS = 32
_HALVINGS_ABOVE_ONE = 8  # an edge at which the number is above 1 ends no interval, and may be rough
_BESIDE = 1e-9  # relative
_ROUNDING = 1e-9  # a number that changes by less is flat


class Search:
    """`number` is nan where there is none. One that `is_cheap` is sampled more finely, and further out."""

    def __init__(self, number: Callable[[float], float], within: ParameterRange, is_cheap: bool) -> None:
        self._number = number
        self._within = within
        self._is_cheap = is_cheap
        self._samples: dict[float, float] = {}

    def break_points(
        self, given: float | None, known: Sequence[float], landmarks: Iterable[float]
    ) -> list[float]:
        """Beyond the `known` ones. `landmarks` are values worth a look, such as the peak of a response."""
        middle = abs(given or min(self._within.high, 1) or 1)
        self._sample(_decades(middle, _FINE if self._is_cheap else _COARSE))
        self._sample([*landmarks, *(value * (1 + side * _BESIDE) for value in known for side in (1, -1))])
        if self._is_cheap and self._within.is_bounded:
            self._sample(np.linspace(self._within.low, self._within.high, _EVEN_STEPS + 1)[1:-1].tolist())
        edges = self._edges(known)
        self._sample_turning_points()
        if self._is_cheap:  # so far out, a missing number may be only an overflow, and is no edge
            self._sample(_decades(middle, _FAR))
        return [*edges, *self._crossings()]

    def _sample(self, values: Iterable[float]) -> None:
        """A value beyond a bound stands for one just inside it."""
        low, high = self._within.low, self._within.high
        for value in values:
            if value <= low:
                value = low + _BESIDE * abs(low)
            elif value >= high:
                value = high - _BESIDE * abs(high)
            if low < value < high:
                self._at(value)

    def _at(self, value: float) -> float:
        if value not in self._samples:
            self._samples[value] = self._number(value)
        return self._samples[value]

    def _edges(self, known: Sequence[float]) -> list[float]:
        """Of the stretches with no number. Halving also finds the dip before a population dies out."""
        edges = []
        for left, right in pairwise(sorted(self._samples)):
            if math.isnan(self._at(left)) == math.isnan(self._at(right)):
                continue
            if any(left <= value <= right for value in known):
                continue
            inside, outside = (right, left) if math.isnan(self._at(left)) else (left, right)
            for halvings in range(_HALVINGS):
                if halvings >= _HALVINGS_ABOVE_ONE and self._at(inside) > 1 and not self._is_cheap:
                    break
                middle = (inside + outside) / 2
                if math.isnan(self._at(middle)):
                    outside = middle
                else:
                    inside = middle
            edges.append(outside)
        return edges

    def _sample_turning_points(self) -> None:
        """A peak among samples below 1 may reach above it, and a trough among those above may reach below."""
        from scipy.optimize import minimize_scalar  # slow to import, and most models never need it

        values = sorted(self._samples)
        for left, middle, right in zip(values, values[1:], values[2:]):
            side = 1 if self._at(middle) > 1 else -1
            if all(
                side * (self._at(end) - self._at(middle)) > _ROUNDING * self._at(end) for end in (left, right)
            ):
                minimize_scalar(
                    lambda value, side=side: side * self._excess(float(value)),
                    bounds=(left, right),
                    options={"xatol": 1e-6 * (right - left)},
                )

    def _crossings(self) -> list[float]:
        from scipy.optimize import brentq

        crossings = [value for value, number in self._samples.items() if number == 1]
        if len(crossings) > 2:  # it is 1 to rounding over a stretch, as on its way to a limit
            crossings = []
        clear = sorted(value for value, number in self._samples.items() if number != 1)
        for left, right in pairwise(clear):
            if (self._at(left) - 1) * (self._at(right) - 1) < 0:
                left, right = self._within_a_decade(left, right)
                crossings.append(brentq(self._excess, left, right, xtol=1e-305, rtol=1e-13, disp=False))
        return crossings

    def _within_a_decade(self, left: float, right: float) -> tuple[float, float]:
        """A narrower bracket, since Brent's method is slow across many powers of ten."""
        while left > 0 and right > 10 * left:
            middle = math.sqrt(left) * math.sqrt(right)
            if self._excess(left) * self._excess(middle) > 0:
                left = middle
            else:
                right = middle
        return left, right

    def _excess(self, value: float) -> float:
        """It has the sign of R - 1, but is bounded, as R grows without bound where V turns singular."""
        number = self._at(value)
        return (number - 1) / (number + 1) if math.isfinite(number) else 1.0


def _decades(middle: float, decades: Iterable[float]) -> list[float]:
    """So many powers of ten above and below `middle`, with both signs."""
    sizes = [middle * 10.0 ** (side * decade) for decade in decades for side in (1, -1)]
    return [sign * size for size in sizes if 1e-305 < size < 1e305 for sign in (1, -1)]
