"""What the flows imply about the parameters: a factor of a rate, such as 1 - p, is positive."""

from collections.abc import Iterator

from sympy import Add, Expr, S, preorder_traversal

from episym.algebra.signs import sign
from episym.analysis.names import Names
from episym.results.base import Condition


def sides(expr: Expr) -> tuple[Expr, Expr]:
    """P and Q such that the sum is P - Q, term by term."""
    terms = Add.make_args(expr)
    losses = Add(*(-term for term in terms if term.could_extract_minus_sign()))
    return Add(*(term for term in terms if not term.could_extract_minus_sign())), losses


def positive(names: Names, expr: Expr, meaning: str = "") -> Condition:
    """expr > 0, written without a minus sign where that is possible."""
    gains, losses = sides(expr)
    if gains.is_number and losses != 0:
        return names.condition(losses, "<", gains, meaning)
    return names.condition(gains, ">", losses, meaning)


def implied(names: Names) -> list[Condition]:
    """That each factor of a rate such as 1 - p is positive, where no declared bound says so."""
    system = names.system
    varying = {*system.states, system.time}

    def differences(expr: Expr) -> Iterator[Expr]:
        for node in preorder_traversal(expr):
            if node.is_Mul:
                yield from (factor for factor in node.args if factor.is_Add)

    exprs = [*(flow.rate for flow in system.flows), *system.definitions.values()]
    found = [*(d for expr in exprs for d in differences(expr)), *(e for e in exprs if e.is_Add)]
    conditions = []
    for expr in dict.fromkeys(found):
        if varying.isdisjoint(system.uses(expr)) and sign(system.inline(expr), system.bounds) is None:
            value = names.given.get(expr)
            if (-expr not in found) if value is None else value >= 0:
                conditions.append(positive(names, expr, "a factor of a rate is positive"))
    return conditions


def gap(condition: Condition) -> Expr:
    """Positive exactly when the strict inequality holds. Both sides must have formulas."""
    difference = S(condition.left.short) - S(condition.right.short)
    return difference if ">" in condition.relation else -difference
