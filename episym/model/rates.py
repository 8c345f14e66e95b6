"""What the form of a rate shows, seen through definitions without writing them out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from hashlib import blake2b

from sympy import Add, Basic, Expr, Mul, Symbol, exp

from episym.algebra.point import Point
from episym.model.system import System

_PRIME = 2**127 - 1

States = frozenset[Symbol]
_NONE: States = frozenset()


def is_negative(term: Expr) -> bool:
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Rational and first.p < 0)


def _digest(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=15).digest()) + 1


class _Generic(dict):
    """A value between 0.1 and 0.4 for any symbol not listed, so that 1 - p - q is positive."""

    def get(self, symbol: Symbol, default: object = None) -> object:
        return self[symbol] if symbol in self else 0.1 + _digest(symbol.name) % 10**9 * 3e-10


class Rates:
    def __init__(self, system: System) -> None:
        self.definitions = system.definitions
        self.order = {x: i for i, x in enumerate(system.states)}
        self._states: dict[Basic, States] = {x: frozenset([x]) for x in system.states}
        self._prints: dict[Basic, int] = {}
        self._drivers: dict[Basic, tuple[States, ...]] = {}
        for symbol in self.definitions:  # in order, so that a long chain of them is not a deep recursion
            self.states(symbol)
            self.drivers(symbol)

    def sorted(self, states: Iterable[Symbol]) -> list[Symbol]:
        return sorted(states, key=self.order.__getitem__)

    def states(self, expr: Basic) -> States:
        """The compartments that `expr` depends on."""
        found = self._states.get(expr)
        if found is None:
            if expr.is_Atom and expr not in self.definitions:
                return _NONE
            parts = [s for part in expr.args or [self.definitions[expr]] if (s := self.states(part))]
            found = self._states[expr] = parts[0] if len(parts) == 1 else _NONE.union(*parts)
        return found

    def totals(self, rates: Iterable[Expr]) -> set[States]:
        """The compartments that are summed, as in N = S + I + R, in a definition or a divisor."""
        divisors = (f.base for rate in rates for f in Mul.make_args(rate) if f.is_Pow)
        sums = (total for total in (*self.definitions.values(), *divisors) if total.is_Add)
        return {self.states(total) for total in sums if all(term in self.order for term in total.args)}

    def fingerprint(self, expr: Basic) -> int:
        """The value at a fixed random point, modulo a large prime: equal for equal rational functions.

        Other functions count as unknown ones. Different expressions agree with a chance near 1e-35.
        """
        if not self._prints:
            self._prints[Add()] = 0
            for symbol in self.definitions:
                self.fingerprint(symbol)
        if expr not in self._prints:
            self._prints[expr] = self._evaluate(expr) % _PRIME
        return self._prints[expr]

    def _evaluate(self, expr: Basic) -> int:
        if expr in self.definitions:
            return self.fingerprint(self.definitions[expr])
        if expr.is_Rational and expr.q % _PRIME:
            return expr.p * pow(expr.q, -1, _PRIME)
        if expr.is_Atom:
            return _digest(f"{type(expr).__name__} {expr.name if expr.is_Symbol else expr}")
        parts = [self.fingerprint(part) for part in expr.args]
        if expr.is_Add:
            return sum(parts)
        if expr.is_Mul:
            total = 1
            for part in parts:
                total = total * part % _PRIME
            return total
        if expr.is_Pow and expr.exp.is_Integer and parts[0]:
            return pow(parts[0], int(expr.exp), _PRIME)
        return _digest(f"{type(expr).__name__}{parts}")

    def cancels(self, gains: Iterable[Expr], losses: Iterable[Expr]) -> bool:
        """Whether two sums are equal."""
        return (sum(map(self.fingerprint, gains)) - sum(map(self.fingerprint, losses))) % _PRIME == 0

    def vanishing(self, empty: Collection[Symbol]) -> Callable[[Expr], bool]:
        """A test of whether an expression is 0 whenever the symbols in `empty` are."""
        known: dict[Basic, bool | None] = dict.fromkeys(empty, True)

        def by_form(expr: Expr) -> bool | None:
            """None when only a number can tell, as for 1 - exp(-x) or min(c, x)."""
            if expr.is_Atom and expr not in self.definitions:
                return known.get(expr, expr.is_Number and not expr)
            if expr not in known:
                known[expr] = decide(expr)
            return known[expr]

        def decide(expr: Expr) -> bool | None:
            if expr.is_Symbol:
                return by_form(self.definitions[expr])
            if expr.is_Pow:
                return (
                    False
                    if is_negative(expr.exp)
                    else by_form(expr.base) or (None if expr.exp.args else False)
                )
            if expr.is_Mul:
                parts = []
                for factor in sorted(expr.args, key=lambda factor: factor not in known):
                    if part := by_form(factor):
                        return True
                    parts.append(part)
                return None if None in parts else False
            if expr.is_Add:
                left = [term for term in expr.args if not by_form(term)]
                if len(left) == 1:
                    return by_form(left[0])
                return not left or (None if any(map(is_negative, left)) else False)
            return None

        def test(expr: Expr) -> bool:
            found = by_form(expr)
            if found is None:
                return Point(_Generic({**self.definitions, **dict.fromkeys(empty, 0)})).get(expr) == 0
            return found

        return test

    def vanishes_with(self, expr: Expr, x: Symbol) -> bool:
        return x in Mul.make_args(expr) or (x in self.states(expr) and self.vanishing([x])(expr))

    def drivers(self, expr: Expr) -> tuple[States, ...]:
        """For each factor that grows with some compartments, those: ({S}, {I, A}) for b*S*(I + A)/N."""
        if expr.is_Atom and expr not in self.definitions:
            return (self._states[expr],) if expr in self.order else ()
        if expr not in self._drivers:
            self._drivers[expr] = self._find_drivers(expr)
        return self._drivers[expr]

    def _find_drivers(self, expr: Expr) -> tuple[States, ...]:
        if expr.is_Symbol:
            return self.drivers(self.definitions[expr])
        if expr.is_Mul:
            found = [group for factor in expr.args for group in self.drivers(factor)]
            # A total, as in a contact rate c(N), adds nothing to a factor that holds some of its members.
            return tuple(group for group in found if not any(other < group for other in found))
        if expr.is_Pow:
            return () if is_negative(expr.exp) else self.drivers(expr.base)
        if isinstance(expr, exp):
            return ()
        if expr.is_Add:
            parts = [self._escape(-term) if is_negative(term) else term for term in expr.args]
        else:
            parts = [piece.expr for piece in expr.args] if expr.is_Piecewise else list(expr.args)
        terms = [groups for part in parts if (groups := self.drivers(part))]
        if len(terms) < 2:
            return terms[0] if terms else ()
        common = [group for group in terms[0] if all(group in groups for groups in terms)]
        rest = [min(own, key=len) for groups in terms if (own := [g for g in groups if g not in common])]
        return (*common, _NONE.union(*rest)) if rest else tuple(common)

    def _escape(self, chance: Expr) -> Expr:
        """What makes 1 - chance grow, when `chance` is exp(-x) or (1 - p)^x."""
        if isinstance(chance, exp):
            return -chance.exp if is_negative(chance.exp) else Add()
        return chance.exp if chance.is_Pow else Add()

    def offsets(self, gain: Expr, loss: Expr) -> bool:
        """Whether `loss` reads as a part taken out of `gain`, as infected births are out of all births."""
        gains, losses = ({f for f in Mul.make_args(e) if not f.is_Number} for e in (gain, loss))
        if not any(not self.states(factor) for factor in gains & losses):
            return gains <= losses and bool(gains)
        return not self.states(gain) or self.states(loss) <= self.states(gain)
