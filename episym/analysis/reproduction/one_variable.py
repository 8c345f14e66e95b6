"""Formulas in one parameter alone, with exact numbers for all the others."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

from sympy import Abs, Basic, Dummy, Expr, Function, Max, Min, Pow, S, Symbol

from episym.algebra.break_points import rounded
from episym.algebra.field import Field
from episym.algebra.point import NoValue, Point
from episym.wording.algebra import Undefined, Unsolved
from episym.wording.reasons import Missing, NotDerived

_MAX_TERMS = 200


class OneVariable:
    """Call with a formula. `values` holds numbers or formulas, and `moving` what varies by no formula."""

    def __init__(self, variable: Symbol, values: Mapping[Symbol, Any], moving: Container[Symbol]) -> None:
        self._variable = variable
        self._values = values
        self._moving = moving
        self._known: dict[Basic, Basic] = {variable: variable}

    def __call__(self, expr: Expr) -> Expr:
        """Raises NoValue if a value is missing, and NotDerived if there is no such formula."""
        written = self._of(expr)
        if written.has(S.NaN, S.ComplexInfinity):
            raise NotDerived(Undefined.DIVISION_BY_ZERO_AT_VALUES())
        return written

    def unsolved(self) -> NotDerived:
        return NotDerived(Unsolved.NOT_LINEAR_OR_QUADRATIC(unknown=self._variable))

    def _of(self, expr: Basic) -> Basic:
        if expr not in self._known:
            self._known[expr] = self._of_symbol(expr) if expr.is_Symbol else self._of_compound(expr)
        return self._known[expr]

    def _of_symbol(self, symbol: Symbol) -> Basic:
        if symbol in self._moving:
            raise self.unsolved()
        value = self._values.get(symbol)
        if value is None:
            raise NoValue(Missing.NO_VALUE(names=[symbol]))
        return self._of(value) if isinstance(value, Basic) else rounded(value)

    def _of_compound(self, expr: Basic) -> Basic:
        if expr.is_Atom:
            return expr
        parts = [self._of(part) for part in expr.args]
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and parts[1].is_Integer):
            return expr.func(*parts)
        is_constant = isinstance(expr, Expr) and all(part.is_Rational for part in parts)
        if is_constant and not isinstance(expr, Abs | Max | Min):  # sympy is slow to simplify a long root
            return rounded(Point({}).precise(expr.func(*parts, evaluate=False)))
        try:
            return expr.func(*parts)
        except (TypeError, ValueError):  # a comparison with something that is not real
            raise NotDerived(Undefined.NOT_REAL_AT_VALUES()) from None


def determinant(matrix: Sequence[Sequence[Expr]]) -> Expr:
    """Up to its sign, by elimination. Each function goes by a letter meanwhile, so that it stays whole."""
    parts = {part for row in matrix for entry in row for part in entry.atoms(Function, Pow)}
    letters = {part: Dummy() for part in parts if not (part.is_Pow and part.exp.is_Integer)}
    matrix = [[entry.xreplace(letters) for entry in row] for row in matrix]
    field = Field((entry for row in matrix for entry in row), _MAX_TERMS)
    rows = [[field.of(entry) for entry in row] for row in matrix]
    product = field.one
    for column in range(len(matrix)):
        usable = [i for i, row in enumerate(rows) if row[column]]
        if not usable:
            return S.Zero
        pivot = rows.pop(min(usable, key=lambda i: len(rows[i][column])))
        product = product * pivot[column]
        for i, row in enumerate(rows):
            if row[column]:
                multiple = row[column] / pivot[column]
                rows[i] = [entry - multiple * other for entry, other in zip(row, pivot)]
    return product.as_expr().xreplace({letter: part for part, letter in letters.items()})
