"""The terms of a right-hand side, each of which can be opened into smaller ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import Add, Expr, Mul, Symbol

from episym.errors import Location
from episym.model.expressions import product
from episym.model.rates import Rates
from episym.notation.order import is_negative

_MAX_PARTS = 2_000  # of one term; products of long sums are matched whole or not at all


class WrittenTerm(NamedTuple):
    """A flow's rate, or a top-level term of an equation with its sign, as it was typed."""

    expr: Expr
    location: Location | None


class Link(NamedTuple):
    """Where a term, or a share of it, comes from or goes to."""

    partner: Symbol | None  # None is outside the model
    rate: Expr


@dataclass(eq=False)
class Term:
    """A non-negative amount that enters or leaves one compartment."""

    owner: Symbol
    enters: bool
    expr: Expr
    location: Location | None = None
    whole: Expr | None = None  # the term that was opened to give this part
    parts: list[Term] = field(default_factory=list)  # once opened
    links: list[Link] = field(default_factory=list)  # once matched

    def leaves(self) -> Iterator[Term]:
        """Its smallest parts; the term itself, if it was not opened."""
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.leaves()


class SignedAmount(NamedTuple):
    positive: bool
    amount: Expr


def signed(expr: Expr) -> SignedAmount:
    """A product as a sign and an amount, with -a - b written as a + b and p - 1 as 1 - p."""
    number, rest = expr.as_coeff_Mul()
    positive = not is_negative(number)
    changed = not positive
    factors = []
    for factor in Mul.make_args(rest):
        if _is_backwards(factor):
            factors.append(-factor)
            positive = not positive
            changed = True
        else:
            factors.append(factor)
    if not changed:
        return SignedAmount(True, expr)
    if abs(number) != 1:
        factors.insert(0, abs(number))
    return SignedAmount(positive, product(factors))


def _is_backwards(factor: Expr) -> bool:
    if not factor.is_Add:
        return False
    first = factor.args[0]  # sympy puts a sum's number first
    return (first.is_Number and is_negative(first)) or all(map(is_negative, factor.args))


def is_difference(expr: Expr) -> bool:
    """Whether `expr` is a sum with a subtracted term."""
    return expr.is_Add and any(map(is_negative, expr.args))


def with_factor(factors: tuple[Expr, ...], i: int, replacement: Expr) -> Expr:
    """The product of `factors`, with `replacement` in place of the i-th."""
    return product([*factors[:i], *Mul.make_args(replacement), *factors[i + 1 :]])


def difference(gain: Expr, losses: list[Expr]) -> Expr:
    """The gain less the losses, with their common factors outside."""
    common = [
        factor
        for factor in Mul.make_args(gain)
        if not factor.is_Number and all(factor in Mul.make_args(loss) for loss in losses)
    ]

    def rest(term: Expr) -> Expr:
        return Mul(*(factor for factor in Mul.make_args(term) if factor not in common))

    return Mul(*common, rest(gain) - Add(*map(rest, losses)))


def open_term(term: Term, rates: Rates, through_definitions: bool) -> None:
    """Give `term` its parts: split it over its sums, and if asked those inside its definitions.

    A difference such as 1 - p stays whole, so that every part is non-negative.
    """
    whole = term.whole or term.expr
    stack = [term]
    count = 0
    while stack and count < _MAX_PARTS:
        node = stack.pop()
        parts = _over_first_sum(node.expr)
        if not parts and through_definitions:
            parts = _through_first_definition(node.expr, rates)
        node.parts = [Term(node.owner, node.enters, part, node.location, whole) for part in parts]
        stack += node.parts
        count += len(parts)


def _over_first_sum(expr: Expr) -> list[Expr]:
    factors = Mul.make_args(expr)
    for i, factor in enumerate(factors):
        if factor.is_Add and not is_difference(factor):
            return [with_factor(factors, i, term) for term in factor.args]
    return []


def _through_first_definition(expr: Expr, rates: Rates) -> list[Expr]:
    factors = Mul.make_args(expr)
    for i, factor in enumerate(factors):
        body = rates.definitions.get(factor)
        if body is not None and not is_difference(body):
            return [with_factor(factors, i, body)]
    return []


def per_capita_fingerprint(term: Term, rates: Rates) -> int | None:
    """The fingerprint of k, for a term k*x with x a compartment and k constant. None for other terms."""
    factors = Mul.make_args(term.expr)
    varying = [factor for factor in factors if rates.states(factor)]
    if len(varying) != 1 or not rates.is_state(varying[0]):
        return None
    return rates.fingerprint(product(factor for factor in factors if factor is not varying[0]))
