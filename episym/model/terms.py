"""The terms of a right-hand side, each of which can be opened into smaller ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sympy import Add, Expr, Mul, Symbol

from episym.errors import Location
from episym.model.expressions import product
from episym.model.rates import Rates, is_negative

_MAX_PARTS = 2_000  # of one term; products of long sums are matched whole or not at all


@dataclass(eq=False)
class Term:
    """A non-negative amount that enters or leaves one compartment."""

    owner: Symbol
    enters: bool
    expr: Expr
    location: Location | None = None
    root: Expr | None = None  # the written term that this is a part of
    parts: list[Term] = field(default_factory=list)  # once opened
    # Once matched: the compartments at the other end (None for outside), and the rate to each.
    ends: list[tuple[Symbol | None, Expr]] = field(default_factory=list)

    def leaves(self) -> Iterator[Term]:
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.leaves()


def signed(expr: Expr) -> tuple[bool, Expr]:
    """Whether a product is positive, and its size, with -a - b written as a + b and p - 1 as 1 - p."""
    number, rest = expr.as_coeff_Mul()
    factors, positive = [], not is_negative(number)
    for factor in Mul.make_args(rest):
        if factor.is_Add and (
            (is_negative(factor.args[0]) and factor.args[0].is_Number) or _all_negative(factor)
        ):
            factor, positive = -factor, not positive
        factors.append(factor)
    if positive and not is_negative(number) and tuple(factors) == Mul.make_args(rest):
        return True, expr
    return positive, product(factors if abs(number) == 1 else [abs(number), *factors])


def _all_negative(total: Expr) -> bool:
    return all(map(is_negative, total.args))


def _is_difference(expr: Expr) -> bool:
    return bool(expr.is_Add and any(map(is_negative, expr.args)))


def _with(factors: tuple[Expr, ...], i: int, replacement: Expr) -> Expr:
    return product([*factors[:i], *Mul.make_args(replacement), *factors[i + 1 :]])


class Splitter:
    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        self._differences: set[Symbol] = set()  # the definitions that hold a minus sign
        self._kept: set[Expr] = set()
        self._lost: set[int] = set()  # the fingerprints of the written losses
        for symbol, expr in rates.definitions.items():
            if self._has_difference(expr):
                self._differences.add(symbol)

    def _has_difference(self, expr: Expr) -> bool:
        if expr.is_Add or expr.is_Mul:
            return any(map(self._has_difference, expr.args))
        return is_negative(expr) or expr in self._differences

    def survey(self, exprs: Sequence[Expr]) -> None:
        """Keep whole a contact rate such as b1 - b2*I/(m + I), which one equation loses and another gains."""
        seen: dict[bool, set[Expr]] = {True: set(), False: set()}
        for expr in filter(self._has_difference, exprs):
            enters, size = signed(expr)
            if not size.is_Add:
                factors = Mul.make_args(size)
                differences = [f for f in factors if _is_difference(self.rates.definitions.get(f, f))]
                contacts = sum(len(self.rates.drivers(f)) for f in factors if f not in differences)
                seen[enters] |= {f for f in differences if contacts > 1 or not self.rates.states(f)}
        self._kept = seen[True] & seen[False]
        self._lost = {self.rates.fingerprint(-expr) for expr in exprs if is_negative(expr)}

    def terms(self, x: Symbol, expr: Expr, location: Location | None) -> list[Term]:
        """A written term of x's equation as amounts that enter and leave: (r - mu)*x gives two."""
        if expr.is_Add:
            return [term for part in expr.args for term in self.terms(x, part, location)]
        if expr == 0:
            return []
        if sides := self._growth(expr):
            return [term for part in sides for term in self.terms(x, part, location)]
        enters, size = signed(expr)
        if size.is_Add and not _is_difference(size):
            return [Term(x, enters, part, location) for part in size.args]
        if (parts := self._net(x, enters, size)) is None:
            return [Term(x, enters, size, location)]
        found = [term for part in parts for term in self.terms(x, part, location)]
        for term in found:
            term.enters = term.enters == enters
        return found

    def _growth(self, expr: Expr) -> list[Expr]:
        """The gain and the loss in g*(R0*S - 1)*I or -g*(1 - R0*S)*I, whose factor is no remainder."""
        factors = Mul.make_args(expr)
        for i, factor in enumerate(factors):
            if factor.is_Add and factor.args[0].is_Number and self.rates.states(factor):
                parts = [_with(factors, i, term) for term in factor.args]
                loss, *gains = parts
                if is_negative(loss) and not any(map(is_negative, gains)):
                    lost = self._lost.issuperset(map(self.rates.fingerprint, gains))
                    if lost or (is_negative(factor.args[0]) and not is_negative(expr)):
                        return parts
        return []

    def _net(self, x: Symbol, enters: bool, size: Expr) -> list[Expr] | None:
        """The signed parts of `size`, if it is a gain less a loss and not a single amount."""
        factors = Mul.make_args(size)
        for i, factor in enumerate(factors):
            if factor in self._kept or not self._has_difference(factor):
                continue
            body = factor
            while body in self.rates.definitions:
                body = self.rates.definitions[body]
            if not body.is_Add:
                positive, inner = signed(_with(factors, i, body))
                parts = self._net(x, enters == positive, inner)
                if parts or not positive:
                    return [part if positive else -part for part in parts or [inner]]
                continue
            parts = [_with(factors, i, term) for term in body.args]
            if _all_negative(body):
                return parts
            if not _is_difference(body):
                if any(self._net(x, enters, part) for part in parts):
                    return parts
            elif not self._is_remainder(body, _with(factors, i, Mul())):
                # A loss of what x does not hold stays with its gain: mu*(N - p*I) is births.
                losses = [part for part in parts if is_negative(part) == enters]
                if all(self.rates.vanishes_with(loss, x) for loss in losses):
                    return parts
        return None

    def _is_remainder(self, difference: Expr, rest: Expr) -> bool:
        """Whether a factor is what is left of a whole, as 1 - p, 1 - B/K and N - I - R are."""
        states = self.rates.states
        gains = [term for term in difference.args if not is_negative(term)]
        losses = [-term for term in difference.args if is_negative(term)]
        if len(gains) > 1 and not all(loss in self.rates.order for loss in losses):
            return False
        if not states(difference):
            # (b - d)*x is births and deaths; before anything more involved, b - d is one coefficient.
            return bool(gains[0].is_Number) or sum(bool(states(f)) for f in Mul.make_args(rest)) > 1
        if not states(rest):
            return False
        # A bare compartment among the losses makes them all counts, as in N - I - (1 - e)*V.
        counts = any(loss in self.rates.order for loss in losses) and all(map(states, losses))
        return bool(gains[0].is_Number or counts)

    def open(self, term: Term, definitions: bool) -> None:
        """Split `term` over its sums of positive terms, and those inside definitions if asked."""
        stack, count = [term], 0
        while stack and count < _MAX_PARTS:
            node = stack.pop()
            parts = self._parts(node.expr, definitions)
            node.parts = [
                Term(node.owner, node.enters, part, node.location, term.root or term.expr) for part in parts
            ]
            stack += node.parts
            count += len(parts)

    def _parts(self, expr: Expr, definitions: bool) -> list[Expr]:
        factors = Mul.make_args(expr)
        for i, factor in enumerate(factors):
            if factor.is_Add and not _is_difference(factor):
                return [_with(factors, i, term) for term in factor.args]
        for i, factor in enumerate(factors if definitions else ()):
            body = self.rates.definitions.get(factor)
            if body is not None and not _is_difference(body):
                return [_with(factors, i, body)]
        return []


def difference(gain: Expr, losses: list[Expr]) -> Expr:
    """The gain less the losses, with their common factors outside."""
    terms = [Mul.make_args(term) for term in (gain, *losses)]
    common = [factor for factor in terms[0] if not factor.is_Number and all(factor in t for t in terms)]
    left, *right = (Mul(*(f for f in factors if f not in common)) for factors in terms)
    return Mul(*common, left - Add(*right))
