"""Lists of conditions. An equality is stored as two inequalities, and shown as one row."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sympy import Expr

from episym.algebra.shapes import sides
from episym.results.base import Condition
from episym.wording.inline import Row

Inequality = tuple[Expr | None, str, Expr | None]


def inequality(condition: Condition) -> Inequality:
    """What makes two conditions the same: their sides and their relation, whatever their proofs."""
    return condition.left.short, condition.relation, condition.right.short


def distinct(conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    """One inequality may be needed for several reasons. It keeps the first."""
    first: dict[Inequality, Condition] = {}
    for condition in conditions:
        first.setdefault(inequality(condition), condition)
    return tuple(first.values())


def condition_rows(conditions: Sequence[Condition]) -> list[Row]:
    """In their order, with q - 1 >= 0 and q - 1 <= 0 as q = 1."""
    at_least = {(c.left.short, c.right.short) for c in conditions if c.relation == ">="}
    at_most = {(c.left.short, c.right.short) for c in conditions if c.relation == "<="}
    rows: list[Row] = []
    for condition in conditions:
        is_equality = (condition.left.short, condition.right.short) in at_least & at_most
        if not is_equality or condition.left.short is None:
            rows.append([condition])
        elif condition.relation == ">=":
            rows.append(_equality(condition))
    return rows


def _equality(half: Condition) -> Row:
    if half.right.short != 0:
        return half.left, "=", half.right
    left, right = sides(half.left.short)
    if left.is_number:
        left, right = right, left
    return replace(half.left, short=left, value=None), "=", replace(half.left, short=right, value=None)
