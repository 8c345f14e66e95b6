"""What a proof may assume: equations, inequalities, and the conditions that the flows imply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from sympy import Add, Expr, Rational, S, Symbol, ilcm, preorder_traversal

from episym.algebra.signs import sign
from episym.analysis.names import Names
from episym.notation.text import to_text
from episym.results.base import Condition


@dataclass(frozen=True)
class Fact:
    expr: Expr  # zero for an equation, and otherwise positive
    text: str  # the start of a sentence, such as "Since R0 < 1"
    condition: Condition | None = field(default=None, compare=False)
    of: Symbol | None = None  # the compartment or definition that an equation belongs to


def stated(condition: Condition) -> str:
    left, right = (S(side.short) for side in (condition.left, condition.right))
    return f"{to_text(left)} {condition.relation} {to_text(right)}"


def radical_free(names: Names, number: Expr) -> Expr:
    """The least power of a reproduction number that undoes its outer root."""
    written = names.inline(number)
    exponents = [f.exp for f in written.as_ordered_factors() if f.is_Pow and isinstance(f.exp, Rational)]
    return number ** ilcm(1, 1, *(exponent.q for exponent in exponents))


def gap(condition: Condition) -> Expr:
    """Positive exactly when the strict inequality holds. Both sides must have formulas."""
    difference = S(condition.left.short) - S(condition.right.short)
    return difference if ">" in condition.relation else -difference


def inequality(names: Names, condition: Condition) -> Fact | None:
    """The strict form, as proofs cover the inside of a set. None for a condition that has only values."""
    left, right = condition.left.short, condition.right.short
    if left is None or right is None:
        return None
    expr = gap(condition)
    if "=" in condition.relation or right == 0:
        condition = positive(names, expr, condition.meaning)
    if right == 1 and left in names.named and names.named[left].role == "reproduction":
        expr = expr.xreplace({left: radical_free(names, left)})
    return Fact(expr, f"Since {stated(condition)}", condition)


def inequalities(names: Names, conditions: Iterable[Condition]) -> list[Fact]:
    facts = (inequality(names, condition) for condition in conditions)
    return list({fact.expr: fact for fact in facts if fact}.values())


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
            if value is None or value >= 0:
                conditions.append(positive(names, expr, "a factor of a rate is positive"))
    return conditions
