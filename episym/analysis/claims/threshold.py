"""Exact arguments that two reproduction numbers are on the same side of 1."""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm

from sympy import Add, Expr, Max, Mul, Rational, S

from episym.algebra.field import Field, is_zero
from episym.algebra.point import Point
from episym.algebra.readable import factored
from episym.algebra.signs import Bounds, sign
from episym.notation.text import listed, to_text

_POWERS = {Rational(2): "square", Rational(3): "cube", S.Half: "square root", Rational(1, 3): "cube root"}


def power_name(power: Rational, name: str) -> str:
    return f"the {_POWERS[power]} of {name}" if power in _POWERS else f"{name} to the power {power}"


def _rooted(expr: Expr) -> tuple[Expr, int]:
    """(base, n) with expr = base^(1/n), and as few roots left in `base` as can be."""
    if expr.is_Pow and expr.exp.is_Rational:
        base, n = _rooted(expr.base)
        power = expr.exp / n
        return base**power.p, power.q
    if not expr.is_Mul:
        return expr, 1
    parts = [_rooted(factor) for factor in expr.args]
    n = lcm(*(k for _, k in parts))
    return Mul(*(base ** (n // k) for base, k in parts)), n


def power_of(claimed: Expr, actual: Expr) -> Rational | None:
    """k, if claimed = actual^k with k > 0 wherever both are positive."""
    (a, m), (b, n) = _rooted(claimed), _rooted(actual)
    field = Field([a, b])
    if not field.of(a) or not field.of(b):
        return None
    (_, ours), (_, theirs) = field.of(a).factors(), field.of(b).factors()
    shared = [Rational(e, k) for f, e in ours for g, k in theirs if f == g]
    if shared and (k := shared[0]) > 0 and field.of(a) ** k.q == field.of(b) ** k.p:
        return k * n / m
    return None


def gap_of_root(coefficients: Sequence[Expr], bounds: Bounds) -> Expr | None:
    """With one change of sign a polynomial has one positive root, which passes 1 as P(1) turns negative."""
    rest = [c / coefficients[0] for c in coefficients[1:]]
    return -1 - Add(*rest) if all(sign(factored(c), bounds) in (0, -1) for c in rest) else None


def gap(expr: Expr, bounds: Bounds) -> Expr | None:
    """Something free of the outer roots that has the sign of expr - 1."""
    base, _ = _rooted(expr)
    field = Field([base])
    roots = [g for g in field.generators if g.is_Pow and g.exp == S.Half]
    if len(roots) == 1 and (value := field.of(base)).degree(root := roots[0]) == 1:
        # u + v*sqrt(w) solves x^2 - 2*u*x + u^2 - v^2*w = 0.
        parts = (part / value.bottom for part in value.coefficients(root))
        u, v = (field.expanded(r.numerator) / field.expanded(r.denominator) for r in parts)
        if not (u + v).has(root) and sign(v, bounds) == 1:
            return gap_of_root([S.One, -2 * u, u**2 - v**2 * root.base], bounds)
    return base - 1


def same_side(
    claimed: Expr, actual: Expr | None, theirs: Expr | None, bounds: Bounds, at: Point
) -> str | None:
    """Why `claimed` passes 1 exactly when the true number does, or None. `theirs` is that one's gap.

    The text has {name} for the true number's name.
    """
    if actual is not None and (power := power_of(claimed, actual)) is not None:
        return "it is " + power_name(power, "{name}")
    if theirs is None or (ours := gap(claimed, bounds)) is None or is_zero(theirs):
        return None
    field = Field([ours, theirs])
    ratio = field.of(ours) / field.of(theirs)
    constant, factors = ratio.factors()
    # A denominator such as gamma - sigma has to be positive for either formula to mean anything.
    below = [f for e in (ours, theirs) for f, power in field.of(e).factors()[1] if power < 0]
    total, provisos = sign(constant), []
    for factor, power in factors:
        part = field.expanded(factor.numerator)
        found = sign(part, bounds) if power % 2 else 1
        if found is None and factor in below and (value := at.get(part)):
            found = 1 if value > 0 else -1
            provisos.append(f"{to_text(found * part)} > 0")
        if not found or not total:
            return None
        total *= found
    where = f" wherever {listed(provisos)}" if provisos else ""
    reason = f"its excess over 1 and that of {{name}} differ by a factor that is positive{where}"
    return reason + ", as with another split" if total == 1 else None


def same_threshold(claimed: Expr, actual: Expr, bounds: Bounds, at: Point) -> str | None:
    """As `same_side`. Two maxima have the same threshold when their parts do, in pairs."""
    ours, theirs = (e.args if isinstance(e, Max) else (e,) for e in (claimed, actual))
    reasons = [[same_side(a, b, gap(b, bounds), bounds, at) for b in theirs] for a in ours]
    if not all(map(any, reasons)) or not all(map(any, zip(*reasons))):
        return None
    return (
        reasons[0][0] if len(ours) == len(theirs) == 1 else "its parts pass 1 exactly when those of {name} do"
    )
