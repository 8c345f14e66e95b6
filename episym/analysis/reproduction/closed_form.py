"""The largest eigenvalue of a small irreducible non-negative matrix, as a formula where one reads well.

If infection visits m classes of rows in turn, as with hosts and vectors, the m-th power of the matrix is
block diagonal, and the radius is the m-th root of that of its smallest block. These are tried on the block:

1. At rank 1 the radius is the trace. If all columns, or all rows, have one sum, it is that sum.
2. A symmetry may split off a factor of degree 1 or 2 from the characteristic polynomial.
3. At rank 2 it is the larger root of x^2 - T x + D, with T the trace and D the sum of the principal minors.

Failing those, a small matrix gets its characteristic polynomial. The rank and the sums are read from the
matrix in numbers at one random point, so a formula from here is only a proposal: the caller must check it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Dummy, Expr, Mul, Pow, Rational, S, sqrt

from episym.algebra.budget import size
from episym.algebra.field import Field
from episym.algebra.linear import characteristic
from episym.algebra.point import Point
from episym.algebra.readable import Writer
from episym.algebra.shapes import gathered, low_degree_roots, over, shortest
from episym.analysis.reproduction.oracle import spectral_radius
from episym.analysis.reproduction.routes import route_sum
from episym.wording.reasons import NotDerived

EntryAt = Callable[[int, int], Expr]  # a matrix whose entries are worked out only when they are needed

_MAX_RANK_TWO = 6  # rows
_MAX_FACTORED = 4  # rows
_MAX_FACTORED_SIZE = 200  # symbols in all the entries
_MAX_POLYNOMIAL = 8  # rows
_MAX_POLYNOMIAL_ENTRIES = 25
_MAX_UNNAMED = 40  # the size of a product of entries


@dataclass(frozen=True)
class RankTwoEquation:
    """x = radius**period solves x**2 - trace*x + minors = 0."""

    period: int
    trace: Expr
    minors: Expr
    has_go_betweens: bool = False  # each minor has a row that does not infect itself, so none is positive


@dataclass(frozen=True)
class RadiusFormula:
    """What is known of a spectral radius. With no fields set, nothing is."""

    radius: Expr | None = None
    power: int = 1  # `radius` is this root of something rational
    zero_at_threshold: Expr | None = None  # rational in the entries, and zero where the radius is 1
    coefficients: tuple[Expr, ...] = ()  # with no `radius`: it is the largest root of this polynomial
    is_trace: bool = False  # of the matrix itself
    rank_two: RankTwoEquation | None = None
    period: int = 1  # the generations that infection takes to come back to a class of rows
    per_period: Expr | None = None  # `radius` to that power


@dataclass(frozen=True)
class _PowerBlock:
    """The smallest diagonal block of the matrix to the power of its period."""

    period: int
    sample: NDArray
    entry: EntryAt
    named_entry: EntryAt

    def formula(self, radius: Expr, **more: Any) -> RadiusFormula:
        """That of the whole matrix, from the block's own `radius`."""
        return RadiusFormula(
            radius ** Rational(1, self.period), period=self.period, per_period=radius, **more
        )


def closed_form(entry: EntryAt, named_entry: EntryAt, sample: NDArray, point: Point) -> RadiusFormula:
    """`sample` is the matrix at `point`, where nothing special happens.

    `named_entry` gives an entry by a name of its own, for formulas that would be long or would repeat it.
    """
    block = _power_block(entry, named_entry, sample)
    formula = _by_one_sum(block) or _by_factoring(block, point) or _by_rank_two(block)
    return formula or _by_polynomial(named_entry, sample)


def _power_block(entry: EntryAt, named_entry: EntryAt, sample: NDArray) -> _PowerBlock:
    classes = _cyclic_classes(sample != 0)
    period, smallest = len(classes), classes[0]
    product = sample[np.ix_(smallest, classes[-1])]
    for rows, columns in pairwise(reversed(classes)):
        product = product @ sample[np.ix_(rows, columns)]

    def powered(of: EntryAt) -> EntryAt:
        @cache
        def walks(i: int, j: int, steps: int) -> Expr:
            """The sum over all the ways from j to i in that many generations."""
            if steps == 1:
                return of(i, j)
            previous = [k for k in classes[steps - 1] if sample[i, k] != 0]
            return route_sum([Mul(of(i, k), walks(k, j, steps - 1)) for k in previous])

        return lambda i, j: walks(smallest[i], smallest[j], period)

    def as_factor(i: int, j: int) -> Expr:
        return gathered([entry(i, j)])

    return _PowerBlock(period, product, powered(entry if period == 1 else as_factor), powered(named_entry))


def _cyclic_classes(pattern: NDArray) -> list[list[int]]:
    """Sets of rows that infection visits in turn. The smallest comes first.

    A breadth-first search gives each row a depth. The period is the greatest common divisor of the amounts
    by which edges fail to go one level down, and rows whose depths agree modulo the period form a class.
    """
    depth = {0: 0}
    queue = [0]
    period = 0
    for j in queue:
        for i in np.flatnonzero(pattern[:, j]).tolist():
            if i not in depth:
                depth[i] = depth[j] + 1
                queue.append(i)
            period = gcd(period, depth[j] + 1 - depth[i])
    if period == 0:  # row 0 leads to no cycle, as when its group turns out to have nobody susceptible
        return [list(range(len(pattern)))]
    classes = [[i for i in sorted(depth) if depth[i] % period == c] for c in range(period)]
    first = min(range(period), key=lambda c: len(classes[c]))
    return classes[first:] + classes[:first]


def _tolerance(sample: NDArray) -> float:
    """A sample holds floats, or else numbers of 50 digits."""
    return 1e-35 if sample.dtype == object else 1e-13


def _rank(matrix: NDArray) -> int:
    """0, 1, 2, or 3 for more, by elimination with full pivoting.

    Each entry is judged beside the terms that it was made of, so the scales of rows do not matter.
    """
    tolerance, scale = _tolerance(matrix), abs(matrix)
    for rank in range(3):
        is_non_zero = abs(matrix) > tolerance * scale
        if not is_non_zero.any():
            return rank
        i, j = np.unravel_index(np.argmax(np.where(is_non_zero, abs(matrix), 0)), matrix.shape)
        scale = scale + np.outer(scale[:, j], scale[i]) / abs(matrix[i, j])
        matrix = matrix - np.outer(matrix[:, j], matrix[i]) / matrix[i, j]
    return 3


def _by_one_sum(block: _PowerBlock) -> RadiusFormula | None:
    sample, indices = block.sample, range(len(block.sample))
    has_rank_one = _rank(sample) == 1
    if has_rank_one:
        cells = [(i, i) for i in indices]
    elif _are_equal(sample.sum(axis=0)):
        cells = [(i, 0) for i in indices]
    elif _are_equal(sample.sum(axis=1)):
        cells = [(0, j) for j in indices]
    else:
        return None
    total = route_sum([block.entry(i, j) for i, j in cells])
    if block.period > 1 and size(total) > _MAX_UNNAMED:
        total = route_sum([block.named_entry(i, j) for i, j in cells])
    is_trace = has_rank_one and block.period == 1
    return block.formula(total, power=block.period, zero_at_threshold=1 - total, is_trace=is_trace)


def _are_equal(sums: NDArray) -> bool:
    return bool((abs(sums - sums[0]) <= _tolerance(sums) * abs(sums[0])).all())


def _by_factoring(block: _PowerBlock, point: Point) -> RadiusFormula | None:
    if len(block.sample) > _MAX_FACTORED:
        return None
    rows = _all_entries(block.entry, len(block.sample))
    if sum(size(entry) for row in rows for entry in row) > _MAX_FACTORED_SIZE:
        return None
    try:
        of_block = _root_of_a_factor(rows, spectral_radius(block.sample.astype(float)), point)
    except NotDerived:
        return None
    if of_block is None:
        return None
    root, factor_at_one = of_block
    has_square_root = any(power.exp == S.Half for power in root.atoms(Pow))
    power = 1 if has_square_root else block.period
    return block.formula(root, power=power, zero_at_threshold=factor_at_one)


def _root_of_a_factor(
    rows: Sequence[Sequence[Expr]], wanted: float, point: Point
) -> tuple[Expr, Expr] | None:
    """The eigenvalue that is `wanted` at `point`, and its factor of the characteristic polynomial at 1.

    None unless the polynomial splits, and that factor has degree 1 or 2.
    """
    x = Dummy("x")
    field = Field([x, *(entry for row in rows for entry in row)], 400)
    polynomial = field.zero
    for coefficient in characteristic([[field.of(entry) for entry in row] for row in rows], field):
        polynomial = polynomial * field.of(x) + coefficient
    _, with_powers = polynomial.top.factors()
    factors = [factor for factor, _ in with_powers if factor.degree(x) and factor != field.of(x)]
    if len(factors) < 2:
        return None
    write = Writer(field)
    for factor in factors:
        for root in low_degree_roots(factor, x, write) or ():
            value = point.get(root)
            if value is not None and abs(value - wanted) < 1e-9 * wanted:
                return shortest(root), write(factor.substitute(x, field.one))
    return None


def _by_rank_two(block: _PowerBlock) -> RadiusFormula | None:
    rows, K = len(block.sample), block.named_entry
    if rows > _MAX_RANK_TWO or _rank(block.sample) != 2:
        return None
    trace = Add(*(K(i, i) for i in range(rows)))
    pairs = [pair for pair in combinations(range(rows), 2) if _rank(block.sample[np.ix_(pair, pair)]) == 2]
    minors = Add(*(K(i, i) * K(j, j) - K(i, j) * K(j, i) for i, j in pairs))
    has_go_betweens = all(block.sample[i, i] == 0 or block.sample[j, j] == 0 for i, j in pairs)
    discriminant = trace**2 - 4 * minors
    if rows == 2:  # the same, in the form that shows it to be positive
        discriminant = (K(0, 0) - K(1, 1)) ** 2 + 4 * K(0, 1) * K(1, 0)
    larger_root = over(trace + sqrt(discriminant), S(2))
    return block.formula(
        larger_root,
        zero_at_threshold=1 - trace + minors,
        rank_two=RankTwoEquation(block.period, trace, minors, has_go_betweens),
    )


def _by_polynomial(entry: EntryAt, sample: NDArray) -> RadiusFormula:
    """The characteristic polynomial, without its roots at 0."""
    if len(sample) > _MAX_POLYNOMIAL or np.count_nonzero(sample) > _MAX_POLYNOMIAL_ENTRIES:
        return RadiusFormula()
    rows = _all_entries(entry, len(sample))
    field = Field((cell for row in rows for cell in row), 200)
    ratios = characteristic([[field.of(cell) for cell in row] for row in rows], field)
    while not ratios[-1]:
        ratios.pop()
    coefficients = tuple(field.expanded(c.numerator) / field.expanded(c.denominator) for c in ratios)
    return RadiusFormula(zero_at_threshold=Add(*coefficients), coefficients=coefficients)


def _all_entries(entry: EntryAt, rows: int) -> list[list[Expr]]:
    return [[entry(i, j) for j in range(rows)] for i in range(rows)]
