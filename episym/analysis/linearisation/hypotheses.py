"""Conditions, which theorems state, as facts, which proofs assume."""

from collections.abc import Iterable, Sequence

from sympy import Expr, Rational, Symbol, ilcm

from episym.analysis.equilibria.assumptions import gap, positive
from episym.analysis.names import Names
from episym.proving.facts import Fact
from episym.results.base import Condition, Quantity
from episym.wording.proving import Because

_ROUNDING = 1e-10  # of a spectral radius that was found in floats


def halves_of_equalities(conditions: Sequence[Condition]) -> list[Condition]:
    """An equality is given as two inequalities."""
    at_least = {(c.left.short, c.right.short) for c in conditions if c.relation == ">="}
    at_most = {(c.left.short, c.right.short) for c in conditions if c.relation == "<="}
    equal = at_least & at_most
    return [c for c in conditions if c.left.short is not None and (c.left.short, c.right.short) in equal]


def distinct_choices(choices: Iterable[Iterable[Fact]]) -> list[tuple[Fact, ...]]:
    """Sets of hypotheses to try in turn, with no fact twice in one, and no set twice."""
    return list(dict.fromkeys(tuple(dict.fromkeys(choice)) for choice in choices))


def conditions_of(facts: Iterable[Fact]) -> list[Condition]:
    return [fact.condition for fact in facts if fact.condition is not None]


def strict_fact(names: Names, condition: Condition) -> Fact | None:
    """The strict form, as proofs cover the inside of a set. None for a condition that has only values."""
    left, right = condition.left.short, condition.right.short
    if left is None or right is None:
        return None
    margin = gap(condition)
    if condition.relation in ("<=", ">=") or right == 0:
        condition = positive(names, margin, condition.meaning)
    if right == 1 and left in names.named and names.named[left].role == "reproduction":
        margin = margin.xreplace({left: _without_root(names, left)})
    return Fact(margin, Because.HYPOTHESIS(condition=condition), condition)


def strict_facts(names: Names, conditions: Iterable[Condition]) -> tuple[Fact, ...]:
    facts = (strict_fact(names, condition) for condition in conditions)
    return tuple({fact.expr: fact for fact in facts if fact is not None}.values())


def _without_root(names: Names, number: Expr) -> Expr:
    """The least power of a reproduction number that undoes its outer root. It is on the same side of 1."""
    factors = names.inline(number).as_ordered_factors()
    exponents = [factor.exp for factor in factors if factor.is_Pow and isinstance(factor.exp, Rational)]
    return number ** ilcm(1, 1, *(exponent.q for exponent in exponents))


def below_one(names: Names, name: str, number: Quantity, meaning: str = "") -> Condition:
    """number < 1, by its name even where it has no formula. The name is added if it is new."""
    symbol = Symbol(name)
    if symbol not in names.named:
        names.add(symbol, number.short, meaning, "reproduction", value=number.value)
    holds = None
    is_rounding = number.short is None and number.value is not None and abs(number.value - 1) < _ROUNDING
    if number.value is not None and not is_rounding:
        holds = names.condition(symbol, "<", 1).holds
    reason = None if number.value else number.reason
    left = Quantity(short=symbol, where=names.where(symbol), value=number.value, reason=reason)
    return Condition(left, "<", names.quantity(1), holds)


def both_sides(conditions: Iterable[Condition]) -> list[Quantity]:
    return [side for condition in conditions for side in (condition.left, condition.right)]


def adopt_names(names: Names, quantities: Iterable[Quantity]) -> None:
    """Bring in the names that another stage's formulas use."""
    for quantity in quantities:
        for named in quantity.where:
            if named.symbol not in names.named:
                names.add(named.symbol, named.short, named.meaning, named.role, named.of, named.value)
