"""Exact arguments that two reproduction numbers are on the same side of 1.

Another split of the flows into new infections and transitions gives another formula with the same threshold.
Two arguments show that a claimed formula is such a one, and neither samples:

- It is a positive power of the true number, and x^k - 1 has the sign of x - 1.
- Each number has a *gap*: an expression with the sign of number - 1 and without the outer roots. If the
  ratio of the two gaps factors into parts that are proved positive, they have one sign, and vanish together.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import lcm

from sympy import Add, Expr, Max, Mul, Rational, S

from episym.algebra.field import Field, is_zero
from episym.algebra.point import Point
from episym.algebra.signs import Bounds, sign
from episym.claims.domain import divisors
from episym.notation.text import to_text
from episym.results.base import Condition, Quantity
from episym.results.comparisons import Kinship, SameThreshold


@dataclass(frozen=True)
class _Radical:
    """radicand^(1/degree)"""

    radicand: Expr
    degree: int


def _as_radical(expr: Expr) -> _Radical:
    """With as few roots left in the radicand as can be: a*sqrt(b) is the square root of a^2*b."""
    if expr.is_Pow and expr.exp.is_Rational:
        inner = _as_radical(expr.base)
        power = expr.exp / inner.degree
        return _Radical(inner.radicand**power.p, power.q)
    if not expr.is_Mul:
        return _Radical(expr, 1)
    factors = [_as_radical(factor) for factor in expr.args]
    degree = lcm(*(factor.degree for factor in factors))
    return _Radical(Mul(*(factor.radicand ** (degree // factor.degree) for factor in factors)), degree)


def power_of(claimed: Expr, actual: Expr) -> Rational | None:
    """k, if claimed = actual^k with k > 0 wherever both are positive.

    Any irreducible factor that the radicands share gives the only candidate, as the ratio of its two
    multiplicities. The identity is then checked exactly.
    """
    claimed_radical = _as_radical(claimed)
    actual_radical = _as_radical(actual)
    field = Field([claimed_radical.radicand, actual_radical.radicand])
    claimed_radicand = field.of(claimed_radical.radicand)
    actual_radicand = field.of(actual_radical.radicand)
    if not claimed_radicand or not actual_radicand:
        return None
    _, claimed_factors = claimed_radicand.factors()
    _, actual_factors = actual_radicand.factors()
    ratios = [Rational(m, n) for f, m in claimed_factors for g, n in actual_factors if f == g]
    if not ratios or ratios[0] <= 0:
        return None
    ratio = ratios[0]
    if claimed_radicand**ratio.q == actual_radicand**ratio.p:
        return ratio * actual_radical.degree / claimed_radical.degree
    return None


def parts_of_maximum(expr: Expr) -> Sequence[Expr]:
    return expr.args if isinstance(expr, Max) else [expr]


def pair_off(matches: Sequence[Sequence[object]]) -> bool:
    """Whether each row of a table has a match, and each column."""
    return all(any(row) for row in matches) and all(any(column) for column in zip(*matches))


class SidesOfOne:
    """The argument by gaps, for formulas among `exprs`.

    A divisor such as gamma - sigma has to keep its sign for a formula to mean anything. It is taken to
    have the sign that it has at the point `typical`, and that becomes a proviso of the argument.
    """

    def __init__(self, exprs: Iterable[Expr], bounds: Bounds, typical: Point) -> None:
        self._bounds = bounds
        self._typical = typical
        self._divisors = [divisor for expr in exprs for divisor in divisors(expr)]
        self._taken_as_positive: set[Expr] = set()

    def same_threshold(self, claimed: Expr, actual: Expr) -> SameThreshold | None:
        """Two maxima have the same threshold when their parts do, in pairs."""
        claimed_parts = parts_of_maximum(claimed)
        actual_parts = parts_of_maximum(actual)
        arguments = [[self._argument(a, b) for b in actual_parts] for a in claimed_parts]
        if not pair_off(arguments):
            return None
        if len(claimed_parts) == len(actual_parts) == 1:
            return arguments[0][0]
        return SameThreshold(Kinship.PARTS_PAIR_OFF, provisos=self._provisos())

    def same_threshold_as_root(self, claimed: Expr, coefficients: Sequence[Expr]) -> SameThreshold | None:
        """For a true number that is known only as the largest root of a polynomial."""
        return self._by_gaps(claimed, self._gap_of_root(coefficients))

    def _argument(self, claimed: Expr, actual: Expr) -> SameThreshold | None:
        power = power_of(claimed, actual)
        if power is not None:
            return SameThreshold(Kinship.POWER, power)
        return self._by_gaps(claimed, self._gap(actual))

    def _by_gaps(self, claimed: Expr, actual_gap: Expr | None) -> SameThreshold | None:
        if actual_gap is None or is_zero(actual_gap):
            return None
        claimed_gap = self._gap(claimed)
        if claimed_gap is None or self._sign(claimed_gap / actual_gap) != 1:
            return None
        return SameThreshold(Kinship.SAME_SIDE, provisos=self._provisos())

    def _provisos(self) -> tuple[Condition, ...]:
        positive = sorted(self._taken_as_positive, key=to_text)
        return tuple(Condition(Quantity(short=expr), ">", Quantity(short=S.Zero)) for expr in positive)

    def _gap(self, expr: Expr) -> Expr | None:
        """Something free of the outer roots that has the sign of expr - 1."""
        radicand = _as_radical(expr).radicand
        quadratic = self._quadratic_with_larger_root(radicand)
        if quadratic is not None:
            return self._gap_of_root(quadratic)
        return radicand - 1

    def _quadratic_with_larger_root(self, expr: Expr) -> list[Expr] | None:
        """With v > 0, u + v*sqrt(w) is the larger root of x^2 - 2*u*x + u^2 - v^2*w."""
        field = Field([expr])
        square_roots = [g for g in field.generators if g.is_Pow and g.exp == S.Half]
        if len(square_roots) != 1:
            return None
        (root,) = square_roots
        value = field.of(expr)
        if value.degree(root) != 1:
            return None
        ratios = [coefficient / value.bottom for coefficient in value.coefficients(root)]
        u, v = (field.expanded(ratio.numerator) / field.expanded(ratio.denominator) for ratio in ratios)
        if (u + v).has(root) or self._sign(v) != 1:
            return None
        return [S.One, -2 * u, u**2 - v**2 * root.base]

    def _gap_of_root(self, coefficients: Sequence[Expr]) -> Expr | None:
        """-P(1), for a monic P none of whose other coefficients is positive.

        By Descartes' rule of signs P then has at most one positive root. It is negative before that root
        and positive after it, so the root exceeds 1 exactly when P(1) < 0.
        """
        leading, *others = coefficients
        others = [coefficient / leading for coefficient in others]
        if all(self._sign(coefficient) in (0, -1) for coefficient in others):
            return -1 - Add(*others)
        return None

    def _sign(self, expr: Expr) -> int | None:
        """The product of the signs of its irreducible factors. None if one of them is not known."""
        field = Field([expr, *self._divisors])
        if not field.of(expr):
            return 0
        constant, factors = field.of(expr).factors()
        of_divisors = [factor for divisor in self._divisors for factor, _ in field.of(divisor).factors()[1]]
        product = sign(constant)
        for factor, multiplicity in factors:
            if multiplicity % 2 == 0:
                continue
            polynomial = field.expanded(factor.numerator)
            its_sign = sign(polynomial, self._bounds)
            if its_sign is None and factor in of_divisors:
                its_sign = self._typical_sign(polynomial)
            if not its_sign or not product:
                return None
            product *= its_sign
        return product

    def _typical_sign(self, divisor: Expr) -> int | None:
        value = self._typical.get(divisor)
        if not value:
            return None
        its_sign = 1 if value > 0 else -1
        self._taken_as_positive.add(its_sign * divisor)
        return its_sign
