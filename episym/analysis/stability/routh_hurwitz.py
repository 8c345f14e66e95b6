"""The Routh–Hurwitz conditions of a factor as a reader gets them: in named coefficients, with their values.

All roots of z^n + a_1 z^(n-1) + ... + a_n have negative real parts exactly when a_n, the odd coefficients and
every second Hurwitz determinant are positive. This is Liénard and Chipart's form of the criterion
(Gantmacher, 1959). Nothing is proved here.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from string import ascii_lowercase, ascii_uppercase
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from episym.algebra.hurwitz import coefficient_values, criterion, minor_formula, minor_value
from episym.algebra.point import NoValue
from episym.algebra.shapes import sides
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.names import Names
from episym.analysis.stability.monic import MonicFactor
from episym.results.base import Condition, Polynomial
from episym.wording.stability import StabilityMeaning

_MAX_LISTED = 20  # degree up to which conditions are listed
_MAX_FORMULA = 7  # degree up to which Hurwitz determinants are expanded in the coefficients
# A real part counts as 0 below these multiples of the largest eigenvalue.
_ROUNDING = 1e-13
_ROUNDING_IF_LARGE = 1e-9
_LETTERS = [letter for letter in ascii_lowercase + ascii_uppercase if letter not in "eijkloqtxyzEIORS"]


@dataclass(frozen=True)
class HurwitzCondition:
    """That a coefficient, or else a Hurwitz determinant, is positive."""

    condition: Condition
    coefficient: int | None = None  # i, for a_i
    order: int | None = None  # of the determinant
    has_formula: bool = True  # in the parameters and the coordinates, and not just a value


@dataclass(frozen=True)
class HurwitzCriterion:
    polynomial: Polynomial | None
    conditions: tuple[HurwitzCondition, ...]  # none if there would be too many
    stable: bool | None  # at the given values


def routh_hurwitz(
    names: Names, factor: MonicFactor, eigenvalue: Symbol, has_rough_values: bool
) -> HurwitzCriterion:
    if not factor.written and factor.degree > _MAX_LISTED:
        return HurwitzCriterion(None, (), _verdict_by_eigenvalues(names, factor, _ROUNDING_IF_LARGE))
    coefficients = _named_coefficients(names, factor)
    polynomial = None
    if factor.written:
        polynomial = Polynomial(eigenvalue, tuple(map(names.quantity, (S.One, *coefficients))))
    conditions = []
    for kind, i in dict.fromkeys(criterion(factor.degree)):
        if kind == "coefficient":
            listed = HurwitzCondition(names.condition(coefficients[i - 1], ">", 0), coefficient=i)
        elif factor.degree <= _MAX_FORMULA:
            listed = _expanded_determinant(names, coefficients, i)
        else:
            listed = _named_determinant(names, coefficients, i)
        conditions.append(listed if factor.written else replace(listed, has_formula=False))
    stable = _verdict(names, [listed.condition for listed in conditions])
    may_be_rounding = has_rough_values or not factor.written  # only a formula cancels to an exact 0
    if may_be_rounding and _verdict_by_eigenvalues(names, factor, _ROUNDING) is None:
        stable = None
    return HurwitzCriterion(polynomial, tuple(conditions), stable)


def verdict_by_number(below_one: Condition) -> bool | None:
    """At the given values, for a block that is stable exactly when a reproduction number is below 1."""
    return None if below_one.left.value == 1 else below_one.holds


def _named_coefficients(names: Names, factor: MonicFactor) -> list[Expr]:
    """a_1, ..., a_n. Those with no formula get their values from the block."""
    if factor.written and factor.degree == 1:
        return list(factor.written)
    stem = _free_letter(names)
    if factor.written:
        return [names.add(names.numbered(stem), formula) for formula in factor.written]
    values: list[Any] = [None] * factor.degree
    with suppress(NoValue):
        values = coefficient_values(factor.block.values(names.given))[1:]
    coefficients = []
    for place, value in enumerate(values, 1):
        meaning = StabilityMeaning.COEFFICIENT(place=place, degree=factor.degree)
        coefficients.append(names.add(names.numbered(stem), None, meaning, value=value))
    return coefficients


def _free_letter(names: Names) -> str:
    """One that nothing else is numbered with."""
    in_use = [*names.system.declared, *(symbol.name for symbol in names.named)]
    taken = {name.rstrip("0123456789").rstrip("_") for name in in_use if name[-1].isdigit()}
    return next((letter for letter in _LETTERS if letter not in taken), "a")


def _expanded_determinant(names: Names, coefficients: Sequence[Expr], order: int) -> HurwitzCondition:
    gains, losses = sides(minor_formula(coefficients, order))
    meaning = StabilityMeaning.DETERMINANT_IS_POSITIVE(order=order)
    return HurwitzCondition(names.condition(gains, ">", losses, meaning), order=order)


def _named_determinant(names: Names, coefficients: Sequence[Expr], order: int) -> HurwitzCondition:
    value = None
    holds = None
    with suppress(NoValue):
        value = minor_value([1, *map(names.given.precise, coefficients)], order)
        holds = bool(value > 0)  # as a float, it could round to 0
    meaning = StabilityMeaning.DETERMINANT(order=order, first=coefficients[0], last=coefficients[-1])
    symbol = names.add(names.fresh(f"Delta_{order}", f"H_{order}"), None, meaning, value=value)
    condition = replace(names.condition(symbol, ">", 0), holds=holds)
    return HurwitzCondition(condition, order=order, has_formula=False)


def _verdict(names: Names, conditions: Sequence[Condition]) -> bool | None:
    """None if a condition has no value, or is an equality, and no other is reversed."""
    margins = [names.given.get(gap(condition)) for condition in conditions]
    if any(margin is not None and margin < 0 for margin in margins):
        return False
    if all(condition.holds for condition in conditions):
        return True
    return None


def _verdict_by_eigenvalues(names: Names, factor: MonicFactor, rounding: float) -> bool | None:
    try:
        eigenvalues = np.linalg.eigvals(np.array(factor.block.values(names.given), float))
    except NoValue:
        return None
    growth = eigenvalues.real.max()
    if abs(growth) <= rounding * abs(eigenvalues).max():
        return None
    return bool(growth < 0)
