"""Numeric derivatives by every symbol in one backward pass."""

from collections.abc import Iterable
from typing import Any

from sympy import Abs, Basic, Expr, Max, Min, Symbol, ceiling, floor

from episym.algebra.point import NoValue, Point, mp


def gradient(point: Point, weighted: Iterable[tuple[Expr, Any]]) -> dict[Symbol, Any]:
    """The derivatives of the sum of weight * expression, through the point's named expressions.

    One that is infinite or undefined is nan.
    """
    order: list[tuple[Basic, list[tuple[Basic, Any]]]] = []
    seen: set[Basic] = set()
    total: dict[Basic, Any] = {}
    for expr, weight in weighted:
        total[expr] = total.get(expr, 0) + mp.mpf(weight)
    stack: list[tuple[Basic, list | None]] = [(expr, None) for expr in total]
    while stack:  # depth first, without recursion: chains of names can be long
        expr, slopes = stack.pop()
        if slopes is not None:
            order.append((expr, slopes))
        elif expr not in seen and not expr.is_Number:
            seen.add(expr)
            slopes = _slopes(expr, point)
            stack += [(expr, slopes), *((argument, None) for argument, _ in slopes)]
    for expr, slopes in reversed(order):
        for argument, slope in slopes:
            term = total[expr] * slope
            total[argument] = total[argument] + term if argument in total else term
    return {symbol: value for symbol, value in total.items() if symbol.is_Symbol}


def _slopes(expr: Basic, point: Point) -> list[tuple[Basic, Any]]:
    if expr.is_Symbol:
        meaning = point.values.get(expr)
        return [(meaning, 1)] if isinstance(meaning, Basic) and not meaning.is_Number else []
    if expr.is_Add:
        return [(term, 1) for term in expr.args]
    if expr.is_Piecewise:
        return [next((value, 1) for value, test in expr.args if point.precise(test))]
    if isinstance(expr, floor | ceiling) or expr.is_Atom:
        return []
    values, whole = [point.precise(argument) for argument in expr.args], point.precise(expr)
    if expr.is_Mul:
        return [
            (factor, whole / values[i] if whole else mp.fprod(values[:i] + values[i + 1 :]))
            for i, factor in enumerate(expr.args)
        ]
    if expr.is_Pow:
        base, exponent = values
        by_base = exponent * base ** (exponent - 1) if base or exponent >= 1 else mp.nan
        return [(expr.base, by_base), (expr.exp, whole * mp.log(base) if base > 0 else mp.zero)]
    if isinstance(expr, Max | Min):
        return [(expr.args[values.index(whole)], 1)]
    if isinstance(expr, Abs):
        return [(expr.args[0], mp.sign(values[0]))]
    try:
        return [(expr.args[0], point.precise(expr.fdiff()))]
    except NoValue:
        return [(expr.args[0], mp.nan)]
