"""Whether a rate is 0 whenever some symbols are, as an outflow must be when its source is empty.

The form decides where it can: a product vanishes if a factor does, and a sum if every term does. Where
terms may cancel, as in 1 - exp(-x), or a function intervenes, as in min(c, x), the rate is evaluated at
one generic point instead. That is evidence and no proof, so it serves the reading of equations and the
checks on a spec, and no theorem rests on it.
"""

from collections.abc import Collection, Mapping

from sympy import Expr, Symbol

from episym.algebra.point import Point
from episym.model.fingerprints import digest
from episym.notation.order import is_negative


class _GenericValues(dict):
    """A value between 0.1 and 0.4 for any symbol not listed, so that 1 - p - q is positive."""

    def get(self, symbol: Symbol, default: object = None) -> object:
        if symbol in self:
            return self[symbol]
        return 0.1 + digest(symbol.name) % 10**9 * 3e-10


class Vanishing:
    """Call with an expression, to ask whether it is 0 whenever all of `zeros` are."""

    def __init__(self, definitions: Mapping[Symbol, Expr], zeros: Collection[Symbol]) -> None:
        self._definitions = definitions
        self._zeros = zeros
        self._known: dict[Expr, bool | None] = dict.fromkeys(zeros, True)

    def __call__(self, expr: Expr) -> bool:
        vanishes = self._by_form(expr)
        if vanishes is not None:
            return vanishes
        values = _GenericValues({**self._definitions, **dict.fromkeys(self._zeros, 0)})
        return Point(values).get(expr) == 0

    def _by_form(self, expr: Expr) -> bool | None:
        """None when only a number can tell."""
        if expr.is_Atom and expr not in self._definitions:
            return expr in self._known or (expr.is_Number and not expr)
        if expr not in self._known:
            self._known[expr] = self._by_parts(expr)
        return self._known[expr]

    def _by_parts(self, expr: Expr) -> bool | None:
        if expr.is_Symbol:
            return self._by_form(self._definitions[expr])
        if expr.is_Pow:
            return self._of_power(expr.base, expr.exp)
        if expr.is_Mul:
            return self._of_product(expr)
        if expr.is_Add:
            return self._of_sum(expr)
        if expr.is_Piecewise and all(self._by_form(piece.expr) for piece in expr.args):
            return True
        return None

    def _of_power(self, base: Expr, exponent: Expr) -> bool | None:
        if is_negative(exponent):
            return False
        if self._by_form(base):
            return True
        if exponent.is_Atom:
            return False
        return None

    def _of_product(self, product: Expr) -> bool | None:
        undecided = False
        # The factors that are already known come first, since one of them may spare the rest.
        for factor in sorted(product.args, key=lambda factor: factor not in self._known):
            vanishes = self._by_form(factor)
            if vanishes:
                return True
            if vanishes is None:
                undecided = True
        if undecided:
            return None
        return False

    def _of_sum(self, total: Expr) -> bool | None:
        remaining = [term for term in total.args if not self._by_form(term)]
        if not remaining:
            return True
        if len(remaining) == 1:
            return self._by_form(remaining[0])
        if any(is_negative(term) for term in remaining):
            return None  # they may cancel
        if all(self._by_form(term) is None for term in remaining):
            return None
        return False
