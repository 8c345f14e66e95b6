"""Write a rational function as a person would: factored, grouped, and through known names."""

from collections.abc import Iterable, Mapping

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.budget import size, tick
from episym.algebra.field import Field, Poly, Ratio, rational

_MAX_SEARCHED = 24  # terms; a longer polynomial tries only its largest parts
_MAX_GROUPED = 200  # and one longer than this takes the largest


class Writer:
    """Turns elements of one field into sympy expressions.

    `names` maps symbols to the polynomials that they stand for. A factor that could be written with
    either sign is written as in `positive` (R0 - 1, say) where it is listed there.
    """

    def __init__(
        self, field: Field, names: Mapping[Symbol, Expr] | None = None, positive: Iterable[Expr] = ()
    ) -> None:
        self.field = field
        self.names = [(s, p) for s, e in (names or {}).items() if (p := self._poly(e)) and len(p) > 1]
        self.positive = [p for e in positive if (p := self._poly(e))]
        self._written: dict[str, Expr] = {}

    def _poly(self, expr: Expr) -> Poly | None:
        try:
            ratio = self.field.of(expr)
        except KeyError:  # it has a symbol from outside the field, so it cannot be a part
            return None
        return ratio.numerator if ratio.denominator.is_one() else None

    def __call__(self, ratio: Ratio) -> Expr:
        constant, factors = ratio.factors()
        polys = [(f.numerator, e) for f, e in factors]
        free = []
        for i, (poly, power) in enumerate(polys):
            fixed = poly in self.positive or -poly in self.positive or self._name(poly) is not None
            if self._reads_better_negated(poly):
                polys[i], constant = (-poly, power), constant * (-1) ** abs(power)
            fixed = fixed or (power < 0 and not any(poly.monomial(len(poly) - 1)))
            if power % 2 and not fixed and any(c < 0 for c in polys[i][0].coeffs()):
                free.append(i)
        if constant < 0 and free:
            i = max(free, key=lambda i: (polys[i][1] > 0, len(polys[i][0])))
            polys[i], constant = (-polys[i][0], polys[i][1]), -constant
        return Mul(constant, *(self._irreducible(poly) ** power for poly, power in polys))

    def _reads_better_negated(self, poly: Poly) -> bool:
        if poly in self.positive or -poly in self.positive:
            return poly not in self.positive
        if (named := self._name(poly)) is not None:
            return bool(named.could_extract_minus_sign())
        if not any(poly.monomial(len(poly) - 1)):  # 1 - p, not p - 1
            return bool(poly.coefficient(len(poly) - 1) < 0)
        return bool(2 * sum(c < 0 for c in poly.coeffs()) > len(poly))

    def _name(self, poly: Poly) -> Expr | None:
        for symbol, named in self.names:
            if len(named) == len(poly):
                scale = poly.leading_coefficient() / named.leading_coefficient()
                if named * scale == poly:
                    return rational(scale) * symbol
        return None

    def _irreducible(self, poly: Poly) -> Expr:
        key = str(poly)
        if key not in self._written:
            self._written[key] = self._name(poly) or self._grouped(poly)
        return self._written[key]

    def _grouped(self, poly: Poly) -> Expr:
        splits = list(self._splits(poly)) if len(poly) > 2 else []
        if not splits:
            return self.field.expanded(poly)
        if len(poly) > _MAX_GROUPED:
            part = max(splits, key=len)
        else:
            if len(poly) > _MAX_SEARCHED:
                splits = sorted(splits, key=len)[-5:]
            part = min(splits, key=lambda part: self._cost(part) + self._cost(poly - part))
        grouped = Add(self(self.field.ratio(part)), self(self.field.ratio(poly - part)))
        if len(poly) > 12:
            return grouped
        options = [self.field.expanded(poly), grouped]  # at a tie, nu*(1 - e) reads better than nu - e*nu
        return min(reversed(options) if any(c < 0 for c in poly.coeffs()) else options, key=size)

    def _splits(self, poly: Poly) -> Iterable[Poly]:
        """Proper parts of `poly` that have a common factor or a common sign."""
        context = self.field.context
        divisors = [named for _, named in self.names if len(named) < len(poly)]
        divisors += [context.gen(i) for i, degree in enumerate(poly.degrees()) if degree > 0]
        gains = context.from_dict({m: c for m, c in poly.terms() if c > 0})
        for part in [*(poly - poly % divisor for divisor in divisors), gains]:
            if 0 < len(part) < len(poly) and len(poly - part) < len(poly):
                yield part

    def _cost(self, poly: Poly) -> float:
        """Roughly the symbols needed to write `poly` once it is factored."""
        tick()
        total = 0.0
        for factor, _ in poly.factor()[1]:
            text = str(factor)  # far quicker than reading the exponent vectors
            total += 1 if self._name(factor) else text.count("x") + ("x" not in text.rpartition(" ")[2])
        return total


def factored(
    expr: Expr,
    names: Mapping[Symbol, Expr] | None = None,
    positive: Iterable[Expr] = (),
    max_terms: int = 5_000,
) -> Expr:
    """`expr` in lowest terms, written by a Writer."""
    if expr.is_Atom:
        return expr
    field = Field([expr], max_terms)
    ratio = field.of(expr)
    return Writer(field, names, positive)(ratio) if ratio else S.Zero
