"""Lines and labels between placed boxes. Each takes the candidate that covers the least ink.

Points are complex numbers, in millimetres.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_BOX, _LABEL, _LINE = 30.0, 12.0, 2.0  # the price of covering a square millimetre of each
_MARGIN = 45
_T = np.linspace(0, 1, 81)


@dataclass(frozen=True)
class Curve:
    """A cubic Bézier curve, or a straight line when `controls` is empty."""

    start: complex
    end: complex
    controls: tuple[complex, ...] = ()

    @property
    def points(self) -> NDArray:
        if not self.controls:
            return self.start + (self.end - self.start) * _T
        (b, c), s = self.controls, 1 - _T
        return s**3 * self.start + 3 * s**2 * _T * b + 3 * s * _T**2 * c + _T**3 * self.end


@dataclass(frozen=True)
class Box:
    centre: complex
    size: complex

    def edge(self, direction: complex, shift: complex = 0j, gap: float = 0.0) -> complex:
        """Where a ray from the centre (plus `shift`) leaves the box."""
        reach = min(
            (half / 2 + gap - np.sign(d) * s) / abs(d)
            for half, d, s in (
                (self.size.real, direction.real, shift.real),
                (self.size.imag, direction.imag, shift.imag),
            )
            if abs(d) > 1e-9
        )
        return self.centre + shift + reach * direction


def _unit(z: complex) -> complex:
    return z / abs(z)


def _beside(point: complex, direction: complex, size: complex, gap: float) -> Box:
    """A label that stays `gap` clear of the line through `point` at right angles to `direction`."""
    clear = (abs(direction.real) * size.real + abs(direction.imag) * size.imag) / 2
    return Box(point + direction * (clear + gap), size)


class Canvas:
    def __init__(self, boxes: Sequence[Box]) -> None:
        right, low = max(b.centre.real for b in boxes), min(b.centre.imag for b in boxes)
        self._origin = complex(-_MARGIN, low - _MARGIN)
        self._ink = np.zeros((int(right) + 2 * _MARGIN, int(-low) + 2 * _MARGIN))
        self.left, self.right = 0.0, right
        for box in boxes:
            self._cover(box, _BOX)

    def _area(self, box: Box) -> NDArray:
        low, high = (box.centre - self._origin + sign * box.size / 2 for sign in (-1, 1))
        x, y = (
            slice(max(round(a), 0), round(b) + 1) for a, b in ((low.real, high.real), (low.imag, high.imag))
        )
        return self._ink[x, y]

    def _cover(self, box: Box, price: float) -> None:
        self._area(box)[...] += price
        self.left = min(self.left, box.centre.real - box.size.real / 2)
        self.right = max(self.right, box.centre.real + box.size.real / 2)

    def _cells(self, points: NDArray) -> tuple[NDArray, NDArray]:
        points = points - self._origin
        x, y = (
            np.clip(np.rint(v).astype(int), 1, n - 2)
            for v, n in zip((points.real, points.imag), self._ink.shape)
        )
        return x, y

    def _price(self, curve: Curve) -> float:
        points = curve.points
        steps = abs(np.diff(points))
        inner = (abs(points - curve.start) > 1.6) & (abs(points - curve.end) > 1.6)
        return float((self._ink[self._cells(points[1:])] * steps)[inner[1:]].sum() + 0.25 * steps.sum())

    def _draw(self, curve: Curve) -> Curve:
        points = curve.points
        x, y = self._cells(np.interp(np.linspace(0, 1, 241), _T, points))
        for dx, dy, share in ((0, 0, 1.0), (1, 0, 0.2), (-1, 0, 0.2), (0, 1, 0.2), (0, -1, 0.2)):
            self._ink[x + dx, y + dy] += _LINE * share
        self.left, self.right = min(self.left, points.real.min()), max(self.right, points.real.max())
        return curve

    def _best(self, curves: Iterable[tuple[float, Curve]]) -> Curve:
        return self._draw(min(curves, key=lambda option: option[0] + self._price(option[1]))[1])

    @staticmethod
    def _bent(tail: Box, head: Box, bend: float) -> Curve:
        turn, span = np.exp(1j * np.radians(bend)), head.centre - tail.centre
        out, back = _unit(span) * turn, -_unit(span) / turn
        start, end = tail.edge(out), head.edge(back, gap=0.3)
        reach = min(0.36 * abs(end - start), 24)
        return Curve(start, end, (start + out * reach, end + back * reach) if bend else ())

    def arrow(self, tail: Box, head: Box, paired: bool) -> Curve:
        """`paired` arrows have another that runs the other way, and keep to their own side."""
        if tail is head:
            sides = (1j, -1j, 1, -1)
            ends = [(tail.edge(d, 2j * d), tail.edge(d, -2j * d), d) for d in sides]
            return self._best((0, Curve(a, b, (a + d * (7 + 3j), b + d * (7 - 3j)))) for a, b, d in ends)
        along = _unit(head.centre - tail.centre)
        shift = 1.3j * along * paired
        straight = Curve(tail.edge(along, shift), head.edge(-along, shift, 0.3))
        bends = (sign * bend for bend in (22, 32, 45, 60) for sign in (1, -1))
        return self._best([(0, straight), *((22, self._bent(tail, head, bend)) for bend in bends)])

    def influence(self, source: Box, arrow: Curve) -> Curve:
        """From a box to the side of an arrow."""
        options = []
        points = arrow.points
        for i in (40, 28, 52):
            along = _unit(points[i + 1] - points[i - 1])
            for side in (1j * along, -1j * along):
                end = points[i] + 0.5 * side
                for out in (1j, -1j, 1, -1, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j):
                    start = source.edge(_unit(out))
                    reach = min(max(0.4 * abs(end - start), 5), 15)
                    curve = Curve(start, end, (start + _unit(out) * reach, end + side * reach))
                    away = 1 - (_unit(out) / _unit(end - start)).real  # it sets out the wrong way
                    behind = max(0.0, (side / _unit(end - start)).real)  # it must turn back to arrive
                    options.append((abs(i - 40) / 8 + 2 * away + 8 * behind, curve))
        return self._best(options)

    def label(self, curve: Curve, size: complex) -> complex:
        points, options = curve.points, []
        for i in (40, 33, 47, 26, 54, 19, 61, 12, 68):
            along = _unit(points[i + 1] - points[i - 1])
            for side in (1j * along, -1j * along):
                box = _beside(points[i], side, size, 0.9)
                unusual = 2 * (side.imag < -0.1) + (side.real < -0.9)  # labels go above, or to the right
                crowd = self._area(Box(box.centre, size + 2 + 2j)).sum() / 12
                options.append(
                    (
                        self._area(Box(box.centre, size - 1 - 1j)).sum() + crowd + abs(i - 40) / 2 + unusual,
                        box,
                    )
                )
        best = min(options, key=lambda option: option[0])[1]
        self._cover(best, _LABEL)
        return best.centre

    def stub(self, box: Box, size: complex, inward: bool) -> tuple[Curve, complex]:
        """A birth or a death, and the place of its label."""
        wishes = (
            (-1, 1j, 1, -1j, -1 + 1j, 1 + 1j, -1 - 1j, 1 - 1j)
            if inward
            else (-1j, 1j, 1 - 1j, 1, -1 - 1j, 1 + 1j, -1 + 1j, -1)
        )
        slanted = (complex(x * a, y * b) for a, b in ((1, 2), (2, 1)) for x in (1, -1) for y in (-1, 1))
        options = []
        for rank, wish in enumerate((*wishes, *slanted)):
            direction = _unit(complex(wish))
            start = box.edge(direction, gap=0.3 * inward)
            end = start + 5.5 * direction
            pushed = (
                complex(np.sign(direction.real) * 0.6, np.sign(direction.imag))
                if direction.imag
                else direction
            )
            label = Box(
                Box(end, size).edge(complex(pushed.real * size.real, pushed.imag * size.imag), gap=0.4), size
            )
            curve = Curve(end, start) if inward else Curve(start, end)
            price = 1.5 * rank + 3 * self._price(curve) + self._area(Box(label.centre, size + 1 + 1j)).sum()
            options.append((price, curve, label))
        _, curve, label = min(options, key=lambda option: option[0])
        self._cover(label, _LABEL)
        return self._draw(curve), label.centre
