"""Where a claimed formula means anything.

A paper that divides by mu - alpha*b takes it to be positive: that is its own V being an M-matrix. Values at
which it is not refute nothing. A negative radicand needs no rule, since the formula has no value there.
"""

from sympy import Expr, Pow, default_sort_key

from episym.algebra.point import Point


def divisors(formula: Expr) -> list[Expr]:
    """The sums that it divides by, at any depth."""
    sums = {power.base for power in formula.atoms(Pow) if power.base.is_Add and power.exp.is_negative}
    return sorted(sums, key=default_sort_key)


class ClaimDomain:
    """The values at which each sum that a formula divides by has its proper sign.

    That is positive, unless the sum is negative at the `given` values and the formula is sound there, as
    (b - a)/(d - c) may be. A reproduction number is not sound where it is negative.
    """

    def __init__(self, formula: Expr, given: Point, is_reproduction_number: bool) -> None:
        is_sound = not is_reproduction_number or (given.get(formula) or 0) > 0
        self.positive = []
        for divisor in divisors(formula):
            is_turned = is_sound and (given.get(divisor) or 0) < 0
            self.positive.append(-divisor if is_turned else divisor)

    def includes(self, point: Point) -> bool:
        return all((point.get(divisor) or 0) > 0 for divisor in self.positive)
