"""Show a polynomial in positive variables to be positive: its negative terms are absorbed in squares."""

from dataclasses import dataclass
from typing import Any

from sympy import Add, Expr

from episym.algebra.budget import tick
from episym.algebra.field import Ratio, rational

_MAX_PAIRS = 150_000  # negative terms times all terms

Monomial = tuple[int, ...]


@dataclass(frozen=True)
class Decomposition:
    """The sum of weight * base**2 over `squares`, and `rest`. Weights and `rest` have only positive terms."""

    squares: tuple[tuple[Ratio, Ratio], ...]
    rest: Ratio

    def written(self) -> Expr:
        expanded = self.rest.field.expanded
        parts = (expanded(w.numerator) * expanded(base.numerator) ** 2 for w, base in self.squares)
        return Add(*parts, expanded(self.rest.numerator))


def decompose(polynomial: Ratio) -> Decomposition | None:
    """By the inequality of the arithmetic and geometric means, u^2 + v^2 >= 2uv. None proves nothing."""
    poly, field = polynomial.numerator, polynomial.field
    negative = sum(c < 0 for c in poly.coeffs())
    if not negative:
        return Decomposition((), polynomial) if polynomial else None
    if negative * len(poly) > _MAX_PAIRS or 2 * negative > len(poly):
        return None
    terms: dict[Monomial, Any] = {tuple(map(int, m)): c for m, c in poly.terms()}
    # Monomials as integers, so that 2m - u is one subtraction. A false match is caught by the last check.
    base = 4 * int(poly.total_degree()) + 1
    used = [i for i, degree in enumerate(poly.degrees()) if degree > 0]
    code = {m: sum(m[i] * base**place for place, i in enumerate(used)) for m in terms}
    positive = {code[m]: m for m, c in terms.items() if c > 0}
    pairs = {}
    for m in (m for m, c in terms.items() if c < 0):
        tick()
        twice = 2 * code[m]
        pairs[m] = [
            (u, positive[twice - k]) for k, u in positive.items() if k < code[m] and twice - k in positive
        ]
        if not pairs[m]:
            return None
    squares, rest = [], poly
    for m in sorted(pairs, key=lambda m: len(pairs[m])):
        for u, v in sorted(pairs[m], key=lambda pair: -terms[pair[0]] * terms[pair[1]]):
            if terms[m] == 0:
                break
            if terms[u] == 0 or terms[v] == 0:
                continue
            weight, t = _best_square(terms[u], -terms[m], terms[v])
            terms[u], terms[m], terms[v] = (
                terms[u] - weight,
                terms[m] + 2 * weight * t,
                terms[v] - weight * t * t,
            )
            shared = tuple(map(min, u, v))
            halves = (tuple((a - b) // 2 for a, b in zip(w, shared)) for w in (u, v))
            root = field.context.from_dict(dict(zip(halves, (1, -t))))
            scale = field.context.from_dict({shared: weight})
            squares.append((field.ratio(scale), field.ratio(root)))
            rest = rest - scale * root * root
    if rest.is_zero() or any(c < 0 for c in rest.coeffs()):
        return None
    return Decomposition(tuple(squares), field.ratio(rest))


def _best_square(first: Any, needed: Any, last: Any) -> tuple[Any, Any]:
    """w and t for which w (u - t v)^2 takes most of `needed` uv from first u^2 + last v^2."""
    one = first / first

    def weight(t: Any) -> Any:
        return min(first, last / (t * t), needed / (2 * t))

    t = max((one, 2 * one, one / 2, 4 * one, one / 4), key=lambda t: rational(weight(t) * t))
    return weight(t), t
