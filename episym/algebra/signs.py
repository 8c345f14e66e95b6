"""The basic sign test: a polynomial in positive variables whose coefficients share a sign has it."""

from collections.abc import Mapping

from sympy import Abs, Dummy, Expr, Max, Min, Mul, Rational, Symbol, cosh, exp, tanh

from episym.algebra.field import Field, Ratio
from episym.algebra.readable import factored
from episym.errors import NotDerived

Bounds = Mapping[Symbol, tuple[Rational, Rational | None]]  # (low, high); otherwise (0, None)


def unbounded(symbol: Symbol, bounds: Bounds, free: Symbol) -> Expr:
    """An expression in the positive variable `free` that ranges over the interval of `symbol`."""
    low, high = bounds[symbol]
    return low + free if high is None else (low + high * free) / (1 + free)


def sign(expr: Expr, bounds: Bounds | None = None) -> int | None:
    """1, -1 or 0 when that is the sign for all positive symbols strictly inside their bounds.

    None means not shown, and says nothing else.
    """
    bounds = bounds or {}
    if expr.is_Rational:
        return (expr.p > 0) - (expr.p < 0)
    if expr.is_Symbol:
        return 1
    if expr.is_Mul:
        product = 1
        for factor in expr.args:
            if (part := sign(factor, bounds)) is None:
                return _expanded_sign(expr, bounds)
            product *= part
        return product
    if expr.is_Add:
        signs = {sign(term, bounds) for term in expr.args} - {0}
        return signs.pop() if signs in ({1}, {-1}) else _expanded_sign(expr, bounds)
    return _atom_sign(expr, bounds)


def _atom_sign(expr: Expr, bounds: Bounds) -> int | None:
    if isinstance(expr, exp | cosh):
        return 1
    if expr.is_Pow:
        base = sign(expr.base, bounds)
        return 1 if base == 1 else (-1) ** int(abs(expr.exp)) if base and expr.exp.is_Integer else None
    if isinstance(expr, tanh):
        return sign(expr.args[0], bounds)
    if isinstance(expr, Abs):
        return 1 if sign(expr.args[0], bounds) else None
    if isinstance(expr, Max | Min):
        signs, decisive = {sign(arg, bounds) for arg in expr.args}, 1 if expr.func is Max else -1
        return decisive if decisive in signs else signs.pop() if len(signs) == 1 else None
    return 1 if expr.is_number and expr.is_positive else None


def _expanded_sign(expr: Expr, bounds: Bounds) -> int | None:
    try:
        field = Field([expr])
        # exp(-x) lies in (0, 1) for positive x; the field holds it as 1 / exp(x).
        above_one = [g for g in field.generators if isinstance(g, exp) and sign(g.args[0], bounds) == 1]
        if any(sign(g, bounds) != 1 for g in field.generators):
            return None
        constant, factors = field.of(expr).factors()
        result = sign(constant)
        for factor, power in factors:
            part = coefficient_sign(factor)
            if part is None:
                moves = {s: unbounded(s, bounds, Dummy()) for s in factor.generators() if s in bounds}
                moves |= {g: 1 + Dummy() for g in above_one}
                part = _moved_sign(factor, moves)
            if part is None or result is None:
                return None
            result *= part ** abs(power)
        return result
    except NotDerived:
        return None


def _moved_sign(factor: Ratio, moves: Mapping[Expr, Expr]) -> int | None:
    if not moves:
        return None
    field = Field([*factor.field.generators, *moves.values()])
    moved = field.of(factor.field.expanded(factor.numerator))
    for generator, value in moves.items():
        moved = moved.substitute(generator, field.of(value))
    return coefficient_sign(moved)


def coefficient_sign(ratio: Ratio) -> int | None:
    """The sign for positive generators, if the coefficients alone show it."""
    top, bottom = ({c > 0 for c in poly.coeffs()} for poly in (ratio.numerator, ratio.denominator))
    if len(top) > 1 or len(bottom) > 1:
        return None
    return 0 if not top else 1 if top == bottom else -1


def unsigned_part(expr: Expr, bounds: Bounds) -> Expr:
    """An expression with the sign of `expr`, from which factors of known sign have been dropped."""
    try:
        product = factored(expr, max_terms=300)
    except NotDerived:
        product = expr
    kept = []
    for factor in Mul.make_args(product):
        base, power = factor.as_base_exp()
        known = sign(factor, bounds)
        kept.append(known if known is not None else base ** (power % 2) if power.is_Integer else factor)
    return Mul(*kept)
