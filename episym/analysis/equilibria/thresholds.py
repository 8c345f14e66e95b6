"""Each reproduction number as a rational function that is on the same side of 1.

The algebra of the branches is rational, and R0 often has a root in it. Only its side of 1 matters for
existence, so a power of it, or another number with the same threshold, takes its place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol

from episym.algebra.field import Field, Ratio
from episym.algebra.linear import characteristic
from episym.algebra.readable import Writer
from episym.algebra.sign_products import ComparedWithOne
from episym.algebra.signs import Bounds, sign
from episym.analysis.names import Names
from episym.results.base import Matrix
from episym.results.reproduction import Component
from episym.wording.equilibria import BranchMeaning
from episym.wording.inline import Reproduction

_MAX_MATRIX = 4  # rows
_MAX_WITH_A_ROOT = 100  # symbols
_MAX_TERMS_WITH_A_ROOT = 200


class ThresholdName(NamedTuple):
    number: Symbol  # what a condition compares with 1
    shown: Expr  # what a formula uses: R0, R0^2 for a cycle with a vector, or a name of its own
    # Where `proviso` is positive, `number` is on the same side of 1 as the cycle's own, `stands_in_for`.
    stands_in_for: Symbol | None = None
    proviso: Expr = S.One


@dataclass(frozen=True)
class RationalThreshold(ComparedWithOne):
    """Its `ratio` is `shown` written out, and exceeds 1 exactly when `number` does."""

    number: Symbol
    shown: Expr
    stands_in_for: Symbol | None  # these two are as in ThresholdName
    proviso: Ratio


class ThresholdSide(NamedTuple):
    threshold: RationalThreshold
    sign: int  # 1: it is above 1; -1: below


def rational_form(cycle: Component, names: Names, bounds: Bounds) -> ThresholdName | None:
    """Where no power of the cycle's number is rational, a new name is added. None if nothing will serve."""
    own = Symbol(cycle.name)
    if cycle.short is not None and own in names.named:
        generators = Field([names.inline(own) ** cycle.power]).generators
        if not any(generator.is_Pow and generator.exp.is_Rational for generator in generators):
            return ThresholdName(own, own**cycle.power)
    if cycle.matrix is None or len(cycle.matrix.rows) > _MAX_MATRIX:
        return None
    return _from_the_matrix(cycle.name, cycle.matrix, names, bounds)


def _from_the_matrix(cycle: str, matrix: Matrix, names: Names, bounds: Bounds) -> ThresholdName | None:
    for named in matrix.where:
        if named.symbol not in names.named:
            names.add(named.symbol, named.short, named.meaning, named.role, named.of, named.value)
    name = names.fresh(f"{cycle}_T")
    entries = [[matrix.entries.get((x, y), S.Zero) for y in matrix.columns] for x in matrix.rows]
    terms = _characteristic_terms(entries)
    if terms and all(sign(names.inline(term), bounds) == 1 for term in terms):
        # With no negative c_i the polynomial has one positive root, which is above 1 when their sum is.
        meaning = BranchMeaning.SAME_THRESHOLD(cycle=Reproduction(cycle))
        names.add(name, Add(*terms), meaning, "reproduction")
        own = Symbol(cycle)
        return ThresholdName(own if own in names.named else name, name)
    if len(entries) != 2:
        return None
    # The type reproduction number of the first state (Roberts and Heesterbeek, 2003), which needs d < 1.
    (a, b), (c, d) = entries
    meaning = BranchMeaning.SAME_THRESHOLD_PROVIDED(cycle=Reproduction(cycle), compartment=matrix.rows[1])
    names.add(name, a + b * c / (1 - d), meaning, "reproduction")
    own = Symbol(cycle)
    is_non_negative = all(sign(names.inline(entry), bounds) in (0, 1) for entry in (a, b, c, d))
    return ThresholdName(name, name, own if own in names.named and is_non_negative else None, 1 - d)


def _characteristic_terms(entries: Sequence[Sequence[Expr]]) -> list[Expr]:
    """The non-zero c_i of the characteristic polynomial x^n - c_1 x^(n-1) - ... - c_n."""
    field = Field(entry for row in entries for entry in row)
    _, *coefficients = characteristic([[field.of(entry) for entry in row] for row in entries], field)
    return [Writer(field)(-coefficient) for coefficient in coefficients if coefficient]


def excess_without_root(cycle: Component, names: Names) -> Expr | None:
    """Where R = a + b sqrt(d), as for a logistic host with immigration: a formula with the sign of R - 1.

    If b > 0 and b^2 d > a^2, then 1 - a + b sqrt(d) is positive. So R - 1 has the sign of its product with
    that, which is b^2 d - (1 - a)^2.
    """
    own = Symbol(cycle.name)
    if own not in names.named or names.full_size(own) > _MAX_WITH_A_ROOT:
        return None
    formula = names.inline(own) ** cycle.power
    field = Field([formula], _MAX_TERMS_WITH_A_ROOT)
    ratio = field.of(formula)
    roots = [generator for generator in field.generators if generator.is_Pow and generator.exp == S.Half]
    if len(roots) != 1:
        return None
    (root,) = roots
    if ratio.degree(root) != 1 or root in ratio.bottom.generators():
        return None
    constant, slope = ratio.coefficients(root)
    a = Writer(field)(constant / ratio.bottom) if constant else S.Zero
    b = Writer(field)(slope / ratio.bottom)
    square = b**2 * root.base
    bounds = names.system.bounds
    if sign(b, bounds) == 1 and sign(square - a**2, bounds) == 1:
        return square - (1 - a) ** 2
    return None
