"""The last touches that an author gives a formula written through exit rates."""

from sympy import Add, Expr, Mul

from episym.algebra.budget import size
from episym.algebra.shapes import over, shortest
from episym.analysis.names import Names
from episym.results.base import written_out

_MAX_SUM = 40


def polished(expr: Expr, names: Names) -> Expr:
    """Cancel inside sums (k_1 - sigma is mu), and turn each difference positive at the given values."""
    if expr.is_Atom:
        return expr
    parts = [polished(argument, names) for argument in expr.args]
    if expr.is_Mul and len(parts) == 2 and parts[0].is_Rational and parts[1].is_Add:
        result = over(parts[1], 1 / parts[0])
    elif expr.is_Mul:
        result = _oriented(Mul(*parts), names)
    elif expr.is_Add:
        result = _cancelled(Add(*parts), names)
    else:
        result = expr.func(*parts)
    return expr if parts == list(expr.args) and result == expr.func(*parts) else result


def _cancelled(total: Expr, names: Names) -> Expr:
    rates = [n for n in names.where(total) if n.role == "rate" and n.symbol in total.free_symbols]
    if not rates or size(total) > _MAX_SUM or not any(t.could_extract_minus_sign() for t in total.args):
        return total
    return min(total, shortest(written_out(total, rates), {n.symbol: n.short for n in rates}), key=size)


def _oriented(product: Expr, names: Names) -> Expr:
    factors = []
    for factor in Mul.make_args(product):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and (names.given.get(base) or 0) < 0:
            factors += [(-1) ** power, (-base) ** power]
        else:
            factors.append(factor)
    return Mul(*factors)
