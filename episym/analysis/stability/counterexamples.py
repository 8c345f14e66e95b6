"""Look for admissible values at which an inequality fails. Floats search; the result is checked exactly."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Rational, Symbol

from episym.algebra.budget import tick
from episym.algebra.point import NoValue
from episym.analysis.checking import agree
from episym.analysis.stability.facts import Fact
from episym.analysis.stability.prover import Prover
from episym.analysis.stability.site import Site
from episym.model.numeric import compiled
from episym.results.base import Condition

_POPULATION, _ROUNDS = 600, 14
_MAX_MOVE = 400  # terms
_ROUND = (1, 2, 0.5, 10, 0.1, 5, 0.2, 3, 4, 20, 0.05, 100, 0.01, 0.9, 50, 0.02, 1000, 0.001)

Margin = Callable[[NDArray], NDArray]  # of points in columns: negative where the inequality fails


def refute(
    prover: Prover, left: Expr, right: Expr, hypotheses: Sequence[Fact] = (), also: Sequence[Expr] = ()
) -> dict[Symbol, Expr] | None:
    """Exact values that satisfy all the prover's facts and `hypotheses`, and at which left < right.

    Each of `also` is positive there. Where the unknowns have no closed form, their values are included.
    """
    positive = [*(fact.expr for fact in (*prover.given, *hypotheses)), *sorted(prover.unknowns, key=str)]
    positive += also
    exprs = [left, right, *positive, *(fact.expr for fact in prover.equations)]
    for ties in _parametrisations(prover, hypotheses):
        definitions, free = _definitions(prover, exprs, ties)
        if not free:
            continue
        solved = [s for s in definitions if s in ties]  # a chart that left a fact out may make one negative
        margin = _margin(compiled([free], definitions, [left, right, *positive, *solved]))
        limits = np.array([_limits(prover, symbol) for symbol in free]).T[:, :, None]
        start = np.array([prover.names.given.get(symbol) or 1.0 for symbol in free])
        if (point := _search(margin, limits, start)) is None:
            continue
        values = dict(zip(free, _rounded(margin, limits, point)))
        for symbol, expr in definitions.items():
            values[symbol] = expr.xreplace(values)
        named = prover.names.named
        shown = {
            s: value
            for s, value in values.items()
            if s in prover.names.system.parameters
            or (s in named and named[s].role == "total" and named[s].short is None)
            or (s in prover.unknowns and not prover.solution)
        }
        if _verified(prover, shown, [right - left, *positive]):
            return dict(sorted(shown.items(), key=lambda item: (item[0] in prover.unknowns, item[0].name)))
    return None


def at_given_values(
    site: Site, condition: Condition, hypotheses: Sequence[Fact], needed: Iterable[Condition]
) -> dict[Symbol, Expr] | None:
    """The spec's own values, if they meet every hypothesis and the condition clearly fails there."""
    system, given, left, right = (
        site.model.system,
        site.names.given,
        condition.left.value,
        condition.right.value,
    )
    if not site.unstable or not site.admissible or left is None or right is None:
        return None
    positive = [*(fact.expr for fact in (*site.given, *hypotheses)), *site.rates]
    if not (all((given.get(expr) or 0) > 0 for expr in positive) and all(c.holds for c in needed)):
        return None
    if left >= right or agree(left, right, tolerance=1e-4):
        return None
    values = {**system.values, **site.model.context.totals}
    return {
        p: value for p, value in sorted(values.items(), key=lambda item: item[0].name) if value is not None
    }


def _parametrisations(prover: Prover, hypotheses: Sequence[Fact]) -> Iterator[Mapping[Expr, Expr]]:
    """Ways to give every unknown a value. Closed forms leave the parameters free to be round."""
    if prover.solution or not prover.equations:
        yield prover.solution
        return
    charts = list(prover.charts(hypotheses))[::-1]
    most = len(prover.unknowns)  # with conservation laws, some equations follow from the others
    complete = (c for c in charts if len({move.source for move in c.moves} & set(prover.equations)) >= most)
    for chart in islice(complete, 4):
        if all(len(move.value) <= _MAX_MOVE for move in chart.moves):
            ties = {}
            for move in chart.moves:
                if not move.symbol.is_Symbol and move.slack:
                    ties[move.slack] = move.symbol - 1
                elif move.symbol not in prover.defined:
                    ties[move.symbol] = prover.plain(move.value)
            yield ties


def _definitions(
    prover: Prover, exprs: Sequence[Expr], ties: Mapping[Expr, Expr]
) -> tuple[dict[Symbol, Expr], list[Symbol]]:
    """What `exprs` depend on: the dependent symbols in order, and the free ones."""
    found: dict[Symbol, Expr | None] = {}
    stack = [s for expr in exprs for s in expr.free_symbols]
    while stack:
        if (symbol := stack.pop()) not in found:
            named = prover.names.named.get(symbol)
            found[symbol] = expr = ties.get(symbol, named.short if named else None)
            stack.extend(() if expr is None else expr.free_symbols)
    symbols = sorted(found, key=str)
    graph = {s: sorted(e.free_symbols, key=str) for s in symbols if (e := found[s]) is not None}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError:
        return {}, []
    return {s: found[s] for s in order if s in graph}, [s for s in symbols if s not in graph]


def _limits(prover: Prover, symbol: Symbol) -> tuple[float, float]:
    low, high = prover.names.system.bounds.get(symbol, (0, None))
    return float(low), np.inf if high is None else float(high)


def _margin(function: Callable[..., list]) -> Margin:
    def margin(points: NDArray) -> NDArray:
        with np.errstate(all="ignore"):
            left, right, *positive = np.broadcast_arrays(*function(list(points)), points[0])[:-1]
            both = (left > 0) & (right > 0)
            gap = np.where(both, np.log(left / right), 100 * np.sign(left - right))
            admissible = np.all([np.isfinite(gap), *(value > 1e-13 for value in positive)], axis=0)
        return np.where(admissible, gap, np.inf)

    return margin


def _search(margin: Margin, limits: NDArray, start: NDArray) -> NDArray | None:
    """Evolve a seeded population towards a negative margin, on a logarithmic scale."""
    rng, (low, high) = np.random.default_rng(1895), limits
    spread = rng.choice([1.0, 2.0, 4.0], _POPULATION)
    points = np.exp(rng.normal(size=(len(start), _POPULATION)) * spread)
    points[:, 0] = start
    for _ in range(_ROUNDS):
        tick()
        folded = low + np.where(np.isfinite(high), np.minimum(high - low, 1e300) / (1 + points), 1) * points
        points = np.where((low < points) & (points < high), points, folded)
        scores = margin(points)
        if (failing := np.flatnonzero(scores < -1e-4)).size:
            return points[:, min(failing, key=lambda j: np.abs(np.log(points[:, j])).sum())]
        best = points[:, np.argsort(scores, kind="stable")[:20]]
        points = np.repeat(best, _POPULATION // 20, axis=1)
        points = np.clip(points * np.exp(rng.normal(size=points.shape) * spread / 3), 1e-6, 1e6)
        points[:, :20] = best
    return None


def _rounded(margin: Margin, limits: NDArray, point: NDArray) -> list[Rational]:
    """Move one coordinate at a time to the roundest number at which the inequality still fails."""
    point = point.copy()
    for i in [*range(len(point))] * 3:
        near = [float(f"{point[i]:.{digits}g}") for digits in range(1, 9)]
        tries = np.array([x for x in (*_ROUND, *near) if limits[0, i, 0] < x < limits[1, i, 0]])
        points = np.repeat(point[:, None], len(tries), axis=1)
        points[i] = tries
        point[i] = next(iter(tries[margin(points) < -1e-5]), point[i])
    return [Rational(repr(float(x))) for x in point]


def _verified(prover: Prover, values: Mapping[Symbol, Expr], positive: Sequence[Expr]) -> bool:
    point = prover.names.at({**prover.solution, **values})
    try:
        return (
            all(point.precise(expr) > 0 for expr in positive)
            and all(point.precise(fact.expr) == 0 for fact in prover.equations)
            and all(low < point(s) < high for s in values for low, high in [_limits(prover, s)])
        )
    except NoValue:
        return False
