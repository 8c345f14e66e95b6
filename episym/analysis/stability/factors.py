"""A factor as a reader gets it: named coefficients, and Routh–Hurwitz conditions with their values."""

from contextlib import suppress
from dataclasses import dataclass, replace
from string import ascii_lowercase

import numpy as np
from sympy import Expr, S, Symbol

from episym.algebra.hurwitz import Test, coefficient_values, criterion, minor_formula, minor_value
from episym.algebra.point import NoValue
from episym.analysis.equilibria.assumptions import gap, sides
from episym.analysis.names import Names
from episym.analysis.stability.spectrum import Piece
from episym.results.base import Condition, Polynomial
from episym.results.stability import Factor

_MAX_LISTED = 20  # degree up to which conditions are listed
_MAX_FORMULA = 7  # degree up to which Hurwitz determinants are expanded in the coefficients


@dataclass(frozen=True)
class Statement:
    factor: Factor
    tests: tuple[Test, ...] = ()  # what each condition is


def _stem(names: Names) -> str:
    """A letter that nothing else is numbered with."""
    taken = {
        name.rstrip("0123456789").rstrip("_")
        for name in (*names.system.declared, *map(str, names.named))
        if name[-1].isdigit()
    }
    letters = [c for c in (*ascii_lowercase, *ascii_lowercase.upper()) if c not in "eijkloqtxyzEIORS"]
    return next((c for c in letters if c not in taken), "a")


def statement(names: Names, piece: Piece, variable: Symbol) -> Statement:
    factor = Factor(piece.compartments, piece.degree, multiplicity=piece.multiplicity, reason=piece.reason)
    if not piece.written and piece.degree > _MAX_LISTED:
        return Statement(replace(factor, stable=_by_eigenvalues(names, piece)))
    a = piece.written if piece.degree == 1 and piece.written else _named(names, piece)
    polynomial = Polynomial(variable, tuple(map(names.quantity, (S.One, *a)))) if piece.written else None
    tests = tuple(dict.fromkeys(criterion(piece.degree)))
    conditions = tuple(_condition(names, a, test) for test in tests)
    margins = [names.given.get(gap(c)) for c in conditions]
    stable = True if all(c.holds for c in conditions) else None
    if any(margin is not None and margin < 0 for margin in margins):
        stable = False
    return Statement(replace(factor, polynomial=polynomial, conditions=conditions, stable=stable), tests)


def _named(names: Names, piece: Piece) -> list[Expr]:
    stem, values = _stem(names), [None] * piece.degree
    if not piece.written:
        with suppress(NoValue):
            values = coefficient_values(piece.matrix(names.given))[1:]
    named = []
    for i, value in enumerate(values):
        short = piece.written[i] if piece.written else None
        meaning = f"coefficient {i + 1} of the factor of degree {piece.degree}"
        named.append(names.add(names.numbered(stem), short, "" if piece.written else meaning, value=value))
    return named


def _condition(names: Names, a: list[Expr], test: Test) -> Condition:
    kind, i = test
    if kind == "coefficient":
        return names.condition(a[i - 1], ">", 0)
    meaning = f"the Hurwitz determinant of order {i}"
    if len(a) <= _MAX_FORMULA:
        gains, losses = sides(minor_formula(a, i))
        return names.condition(gains, ">", losses, f"{meaning} is positive")
    value = None
    with suppress(NoValue):
        value = minor_value([1, *map(names.given.precise, a)], i)
    symbol = names.add(
        names.fresh(f"Delta_{i}", f"H_{i}"), None, f"{meaning} of {a[0]}, ..., {a[-1]}", value=value
    )
    return replace(names.condition(symbol, ">", 0), holds=None if value is None else bool(value > 0))


def _by_eigenvalues(names: Names, piece: Piece) -> bool | None:
    try:
        eigenvalues = np.linalg.eigvals(np.array(piece.matrix(names.given), float))
    except NoValue:
        return None
    growth = eigenvalues.real.max()
    return None if abs(growth) < 1e-9 * abs(eigenvalues).max() else bool(growth < 0)
