"""What the flows imply about the parameters: a factor of a rate, such as 1 - p, is positive."""

from collections.abc import Sequence

from sympy import Expr, S, preorder_traversal

from episym.algebra.shapes import sides
from episym.algebra.signs import sign
from episym.analysis.names import Names
from episym.model.needed import definitions_in
from episym.model.system import System
from episym.results.base import Condition
from episym.wording.equilibria import BranchMeaning


def positive(names: Names, expr: Expr, meaning: str = "") -> Condition:
    """expr > 0, written without a minus sign where that is possible."""
    gains, losses = sides(expr)
    if gains.is_number and losses != 0:
        return names.condition(losses, "<", gains, meaning)
    return names.condition(gains, ">", losses, meaning)


def gap(condition: Condition) -> Expr:
    """Positive exactly when the strict inequality holds. Both sides must have formulas."""
    difference = S(condition.left.short) - S(condition.right.short)
    if condition.relation in (">", ">="):
        return difference
    return -difference


def implied(names: Names) -> list[Condition]:
    """That each factor of a rate such as 1 - p is positive, where no declared bound says so.

    Only factors without compartments count, and none that is negative at the given values.
    """
    system = names.system
    varying = {*system.states, system.time}
    factors = _sums_in_rates(system)
    # A sum such as p a + (1 - p) b needs no condition beside p < 1.
    unbounded = set(system.parameters).difference(system.bounds)
    rests = [factor for factor in factors if len(factor.args) == 2 and 1 - factor in unbounded]
    shares = {1 - rest: (S.Zero, S.One) for rest in rests if _is_taken_as_positive(names, rest, factors)}
    conditions = []
    for factor in factors:
        if not varying.isdisjoint(system.uses(factor)):
            continue
        bounds = system.bounds if 1 - factor in shares else {**system.bounds, **shares}
        if sign(system.inline(factor), bounds) is None and _is_taken_as_positive(names, factor, factors):
            conditions.append(positive(names, factor, BranchMeaning.POSITIVE_FACTOR()))
    return conditions


def _is_taken_as_positive(names: Names, factor: Expr, factors: Sequence[Expr]) -> bool:
    value = names.given.get(factor)
    if value is None:
        return -factor not in factors  # with both, nothing tells which is the positive one
    return value >= 0


def used_definitions(system: System) -> list[Expr]:
    """What the definitions that some rate depends on stand for."""
    return list(definitions_in((flow.rate for flow in system.flows), system.definitions).values())


def _sums_in_rates(system: System) -> list[Expr]:
    """The sums that are a factor of a rate or a definition, or the whole of one. Each comes once."""
    exprs = [*(flow.rate for flow in system.flows), *used_definitions(system)]
    products = [node for expr in exprs for node in preorder_traversal(expr) if node.is_Mul]
    sums = [factor for product in products for factor in product.args if factor.is_Add]
    sums += [expr for expr in exprs if expr.is_Add]
    return list(dict.fromkeys(sums))
