"""Put boxes on a grid, by simulated annealing of many layouts at once."""

from collections.abc import Mapping
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Edges = Mapping[tuple[int, int], float]  # the weight of each arrow
_CHAINS = 32


@cache
def _grid(columns: int, rows: int) -> tuple[NDArray, ...]:
    """For cells a, b, c, d: the price of an arrow a-b, whether c is on it, and whether c-d crosses it."""
    y, x = np.divmod(np.arange(columns * rows), columns)
    dx, dy = x[None] - x[:, None], y[None] - y[:, None]
    length = np.hypot(dx, dy)
    price = length**1.3 + 0.7 * (dx * dy != 0) + 0.12 * (dy > 0) + 0.4 * (dy < 0) + 0.45 * (dx < 0)
    area = dx[:, :, None] * dy[:, None, :] - dy[:, :, None] * dx[:, None, :]
    along = dx[:, :, None] * dx[:, None, :] + dy[:, :, None] * dy[:, None, :]
    on = (along > 0) & (along < length[:, :, None] ** 2 - 0.5) & (abs(area) < 0.3 * length[:, :, None])
    side = np.sign(area).astype(np.int8)
    apart = side[:, :, :, None] * side[:, :, None, :] < 0
    return x, y, price, on, (apart & apart.transpose(2, 3, 0, 1)).ravel()


def place(count: int, arrows: Edges, influences: Edges, columns: int) -> list[tuple[int, int]]:
    """(column, row) for each box: short arrows that run right or down, cross little and miss the boxes."""
    columns = min(columns, count)
    rows = min(count, -(-count // columns) + 2)
    cells = columns * rows
    x, y, price, on, crosses = _grid(columns, rows)
    length = np.hypot(x[None] - x[:, None], y[None] - y[:, None])
    (tail, head), weight = np.array([*arrows], int).reshape(-1, 2).T, np.array([*arrows.values()])
    (near, far), pull = np.array([*influences], int).reshape(-1, 2).T, np.array([*influences.values()])
    pairs = [(i, j) for (i, a), (j, b) in combinations(enumerate(arrows), 2) if not {*a} & {*b}]
    one, other = np.array(pairs, int).reshape(-1, 2).T
    # Sets of cells as bits, so that "through a box" is one `and`.
    bits = np.uint64(1) << np.arange(cells, dtype=np.uint64)
    swept = (on * bits).sum(axis=2, dtype=np.uint64).ravel()

    def cost(at: NDArray) -> NDArray:
        span = at[:, tail] * cells + at[:, head]
        total = price.ravel()[span] @ weight + length[at[:, near], at[:, far]] @ pull
        total += 2.5 * np.bitwise_count(swept[span] & bits[at].sum(axis=1)[:, None]).sum(axis=1)
        total += 1.2 * crosses[span[:, one] * cells**2 + span[:, other]].sum(axis=1)
        return (
            total
            + 0.9 * np.maximum(np.ptp(y[at], axis=1), 0.8)
            + 0.05 * np.ptp(x[at], axis=1)
            + (0.01 * y[at]) @ early
            + 0.15 * (x + y)[at[:, 0]]
        )

    early = np.linspace(2, 0, count)  # what the spec lists first goes on top
    rng, chain = np.random.default_rng(2002), np.arange(_CHAINS)
    # Each chain is a permutation of the cells, whose first `count` hold the boxes.
    order = rng.permuted(np.tile(np.arange(cells), (_CHAINS, 1)), axis=1)
    costs = cost(order[:, :count])
    steps = min(110 * count, 1500)
    boxes, targets = rng.integers(count, size=(steps, _CHAINS)), rng.integers(cells, size=(steps, _CHAINS))
    slack = rng.exponential(size=(steps, _CHAINS)) * np.geomspace(1.6, 0.08, steps)[:, None]
    for step, (box, target) in enumerate(zip(boxes, targets)):
        trial = order.copy()
        trial[chain, box], trial[chain, target] = order[chain, target], order[chain, box]
        tried = cost(trial[:, :count])
        taken = tried < costs + slack[step]
        order[taken], costs[taken] = trial[taken], tried[taken]
        if step % 50 == 49:  # the worst chains restart from the best
            ranked = np.argsort(costs, kind="stable")
            order[ranked[-6:]], costs[ranked[-6:]] = order[ranked[:6]], costs[ranked[:6]]
    best = order[np.argmin(costs), :count]
    column, row = (np.unique(axis[best], return_inverse=True)[1] for axis in (x, y))
    return list(zip(column.tolist(), row.tolist()))
