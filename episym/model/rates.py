"""What the form of a rate shows, seen through definitions without writing them out.

Writing out every definition of a large model takes seconds, so each question here is answered by one
walk over the expression, and the answer for each part is kept.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from sympy import Basic, Expr, Mul, S, Symbol, exp

from episym.model.fingerprints import Fingerprints
from episym.model.needed import definitions_in
from episym.model.system import System
from episym.model.vanishing import Vanishing
from episym.notation.order import is_negative
from episym.notation.text import to_text

States = frozenset[Symbol]
_NO_STATES: States = frozenset()
_LONGEST_QUOTE = 70  # characters of a rate in a message


class Rates:
    """Answers questions about expressions in the states and definitions of one system."""

    def __init__(self, system: System) -> None:
        self.definitions = system.definitions
        self._populations = [Symbol(name) for name in system.spec.populations]
        self.order = {x: i for i, x in enumerate(system.states)}
        self.fingerprint = Fingerprints(system.definitions)
        self._states: dict[Basic, States] = {x: frozenset([x]) for x in system.states}
        self._drivers: dict[Basic, tuple[States, ...]] = {}
        for symbol in self.definitions:  # in order, so that a long chain of them is not a deep recursion
            self.states(symbol)
            self.drivers(symbol)

    def is_state(self, expr: Basic) -> bool:
        return expr in self.order

    def sorted(self, states: Iterable[Symbol]) -> list[Symbol]:
        """In the order of the spec."""
        return sorted(states, key=self.order.__getitem__)

    def quoted(self, rate: Expr) -> str:
        """A rate as a message shows it, cut short if it is long."""
        text = to_text(rate, self.order)
        if len(text) <= _LONGEST_QUOTE:
            return text
        return text[: _LONGEST_QUOTE - 3] + "..."

    def states(self, expr: Basic) -> States:
        """The compartments that `expr` depends on."""
        known = self._states.get(expr)
        if known is not None:
            return known
        if expr.is_Atom and expr not in self.definitions:
            return _NO_STATES
        parts = expr.args or [self.definitions[expr]]
        of_parts = [states for states in map(self.states, parts) if states]
        # A single set is shared, and not copied: a large model has thousands of such products.
        states = of_parts[0] if len(of_parts) == 1 else _NO_STATES.union(*of_parts)
        self._states[expr] = states
        return states

    def totals(self, rates: Iterable[Expr]) -> set[States]:
        """The compartments that `rates` sum, as in N = S + I + R, in a definition or a divisor.

        A declared population counts even if no rate uses it.
        """
        rates = list(rates)
        candidates = list(definitions_in([*rates, *self._populations], self.definitions).values())
        for rate in rates:
            candidates += [factor.base for factor in Mul.make_args(rate) if factor.is_Pow]
        sums = (candidate for candidate in candidates if candidate.is_Add)
        return {self.states(total) for total in sums if all(map(self.is_state, total.args))}

    def equal_sums(self, left: Iterable[Expr], right: Iterable[Expr]) -> bool:
        return self.fingerprint.equal_sums(left, right)

    def vanishing(self, zeros: Collection[Symbol]) -> Vanishing:
        """A test of whether an expression is 0 whenever all of `zeros` are."""
        return Vanishing(self.definitions, zeros)

    def vanishes_with(self, expr: Expr, x: Symbol) -> bool:
        """Whether `expr` is 0 when the compartment x is empty."""
        if x in Mul.make_args(expr):
            return True
        return x in self.states(expr) and self.vanishing([x])(expr)

    def drivers(self, expr: Expr) -> tuple[States, ...]:
        """For each factor that grows with some compartments, the group of those compartments.

        b*S*(I + A)/N gives ({S}, {I, A}). So a rate with two groups or more needs a contact between them.
        Divisors and subtracted terms slow a flow, and drive nothing.
        """
        if expr.is_Atom and expr not in self.definitions:
            if expr in self.order:
                return (self._states[expr],)
            return ()
        if expr not in self._drivers:
            self._drivers[expr] = self._find_drivers(expr)
        return self._drivers[expr]

    def is_contact(self, rate: Expr) -> bool:
        return len(self.drivers(rate)) > 1

    def _find_drivers(self, expr: Expr) -> tuple[States, ...]:
        if expr.is_Symbol:
            return self.drivers(self.definitions[expr])
        if expr.is_Mul:
            groups = [group for factor in expr.args for group in self.drivers(factor)]
            # A total, as in a contact rate c(N), adds nothing to a factor that holds some of its members.
            return tuple(group for group in groups if not any(other < group for other in groups))
        if expr.is_Pow:
            if is_negative(expr.exp):
                return ()
            return self.drivers(expr.base)
        if isinstance(expr, exp):
            return ()
        if expr.is_Add:
            return self._drivers_of_any(map(_growing_part, expr.args))
        if expr.is_Piecewise:
            return self._drivers_of_any(piece.expr for piece in expr.args)
        return self._drivers_of_any(expr.args)

    def _drivers_of_any(self, parts: Iterable[Expr]) -> tuple[States, ...]:
        """The drivers of a sum, or of a choice among `parts`.

        A group that drives every part stays a group, as S does in b*S*I + c*S*A. The smallest other
        group of each part goes into one further group, here {I, A}.
        """
        of_parts = [groups for groups in map(self.drivers, parts) if groups]
        if not of_parts:
            return ()
        if len(of_parts) == 1:
            return of_parts[0]
        common = [group for group in of_parts[0] if all(group in groups for groups in of_parts)]
        alternatives = []
        for groups in of_parts:
            own = [group for group in groups if group not in common]
            if own:
                alternatives.append(min(own, key=len))
        if not alternatives:
            return tuple(common)
        return (*common, _NO_STATES.union(*alternatives))

    def is_taken_from(self, gain: Expr, loss: Expr) -> bool:
        """Whether `loss` reads as a part taken out of `gain`, as infected births are out of all births."""
        gain_factors = symbolic_factors(gain)
        loss_factors = symbolic_factors(loss)
        share_a_coefficient = any(not self.states(factor) for factor in gain_factors & loss_factors)
        if share_a_coefficient:  # b and p*b*I, or b*N and p*b*I
            return not self.states(gain) or self.states(loss) <= self.states(gain)
        return bool(gain_factors) and gain_factors <= loss_factors


def symbolic_factors(expr: Expr) -> set[Expr]:
    """The factors of a product, without its number."""
    return {factor for factor in Mul.make_args(expr) if not factor.is_Number}


def _growing_part(term: Expr) -> Expr:
    """What makes a sum grow through `term`: the term itself, unless it is subtracted.

    A subtracted chance of escape is the exception: 1 - exp(-x) and 1 - (1 - p)^x grow with x.
    """
    if not is_negative(term):
        return term
    escape = -term
    if isinstance(escape, exp) and is_negative(escape.exp):
        return -escape.exp
    if escape.is_Pow:
        return escape.exp
    return S.Zero
