"""What follows from the signs of some products, such as "R0 - 1 is positive", for the signs of others.

A statement "this product is positive" is a vector over GF(2), held as the bits of an int. Bit 0 is set for
a minus sign, and there is one more bit for each irreducible factor whose sign is not known. Squares and
factors of known sign leave no bit. Multiplying two products adds their vectors, and a product of positive
numbers is positive, so every vector in the span of some true statements is true. All this is for values at
which no factor is 0.

    signs = ProductSigns(bounds)
    needed = signs.vector(ratio)              # "ratio > 0"
    facts = signs.given([(threshold, 1)])     # "the threshold exceeds 1", and what that shows of each factor
    remainder(needed, facts)                  # 0: ratio > 0 follows; 1: ratio < 0 follows; more: neither

`needed ^ MINUS` is the opposite statement, and `signs.factor_bit(i)` says that `signs.factors[i]` > 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import S, Symbol

from episym.algebra.budget import TooLarge
from episym.algebra.domains import Bounds
from episym.algebra.field import Ratio
from episym.algebra.signs import bounded_sign

MINUS = 1  # the bit of a minus sign; alone, it is the false statement -1 > 0

_MAX_SUBSTITUTED = 300  # terms in a factor whose sign is sought by substitution
_MAX_ASSUMED = 20  # terms in a condition whose consequences are sought
_MAX_PARAMETERS = 6  # that are tried, one at a time, in the place of a threshold


@dataclass(frozen=True)
class ComparedWithOne:
    """A rational function, such as R0, that a hypothesis puts on one side of 1. Callers may extend it."""

    slot: Symbol  # a spare generator of the field, to stand for its value
    ratio: Ratio

    @cached_property
    def excess(self) -> Ratio:
        return self.ratio - self.ratio.field.one

    @cached_property
    def solved(self) -> dict[Symbol, Ratio]:
        """Each parameter that this is linear in, in terms of the slot; the simplest first."""
        gap = self.ratio - self.ratio.field.of(self.slot)
        solutions = {}
        for parameter in self.ratio.generators():
            if parameter.is_Symbol and gap.degree(parameter) == 1:
                constant, slope = gap.coefficients(parameter)
                solutions[parameter] = -constant / slope
        return dict(sorted(solutions.items(), key=lambda item: len(item[1])))


Side = tuple[ComparedWithOne, int]  # 1: it is above 1; -1: below


class ProductSigns:
    """Numbers the factors as it meets them, so vectors from two instances cannot be compared."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds
        self.factors: list[Ratio] = []

    @staticmethod
    def factor_bit(position: int) -> int:
        return 2 << position

    def vector(self, ratio: Ratio) -> int:
        """The statement that `ratio` is positive."""
        constant, factors = ratio.factors()
        bits = MINUS if constant < 0 else 0
        for factor, power in factors:
            if power % 2 == 0:
                continue
            sign = bounded_sign(factor, self.bounds)
            if sign is None:
                if factor not in self.factors:
                    self.factors.append(factor)
                bits ^= self.factor_bit(self.factors.index(factor))
            elif sign < 0:
                bits ^= MINUS
        return bits

    def product(self, bits: int) -> Ratio:
        """The product that a vector says is positive."""
        total = self.factors[0].field.one
        if bits & MINUS:
            total = -total
        for position, factor in enumerate(self.factors):
            if bits & self.factor_bit(position):
                total = total * factor
        return total

    def given(self, sides: Sequence[Side]) -> list[int]:
        """What is known of the factors met so far, when the thresholds are on these sides of 1."""
        facts = [_with_sign(self.vector(threshold.excess), side) for threshold, side in sides]
        for position, factor in enumerate(self.factors):
            for threshold, side in sides:
                sign = self._sign_given(factor, threshold, side)
                if sign is not None:
                    facts.append(_with_sign(self.factor_bit(position), sign))
                    break
        return facts

    def assumed(self, ratio: Ratio, spare: Symbol, sides: Sequence[Side] = ()) -> list[int]:
        """What is known when `ratio` is positive, alone or together with one of `sides`.

        `spare` is a generator of its field that nothing uses.
        """
        if len(ratio) > _MAX_ASSUMED:
            return [self.vector(ratio)]
        above_one = ComparedWithOne(spare, ratio + ratio.field.one)
        facts = self.given([(above_one, 1)])
        for position, factor in enumerate(self.factors):
            for threshold, side in sides:
                if remainder(self.factor_bit(position), facts) in (0, MINUS):
                    break
                sign = self._sign_given_both(factor, above_one, threshold, side)
                if sign is not None:
                    facts.append(_with_sign(self.factor_bit(position), sign))
        return facts

    def _sign_given_both(
        self, factor: Ratio, above_one: ComparedWithOne, threshold: ComparedWithOne, side: int
    ) -> int | None:
        """Trade a parameter for the value of `above_one`, and then another for that of the threshold."""
        if len(factor) > _MAX_SUBSTITUTED:
            return None
        after_trade = ProductSigns({**self.bounds, above_one.slot: (S.One, None)})
        for parameter, value in list(above_one.solved.items())[:_MAX_PARAMETERS]:
            try:
                traded = ComparedWithOne(threshold.slot, threshold.ratio.substitute(parameter, value))
                sign = after_trade._sign_given(factor.substitute(parameter, value), traded, side)
            except TooLarge:
                continue
            if sign is not None:
                return sign
        return None

    def _sign_given(self, factor: Ratio, threshold: ComparedWithOne, side: int) -> int | None:
        """Trade a parameter for the threshold's value, which then has bounds like any other symbol."""
        if len(factor) > _MAX_SUBSTITUTED:
            return None
        if side > 0:
            bounds = {**self.bounds, threshold.slot: (S.One, None)}
        elif bounded_sign(threshold.ratio, self.bounds) == 1:
            bounds = {**self.bounds, threshold.slot: (S.Zero, S.One)}
        else:
            return None
        shared = [parameter for parameter in threshold.solved if parameter in factor.generators()]
        for parameter in shared[:_MAX_PARAMETERS]:
            try:
                traded = factor.substitute(parameter, threshold.solved[parameter])
            except TooLarge:
                continue
            sign = bounded_sign(traded, bounds)
            if sign in (1, -1):
                return sign
        return None


def _with_sign(bits: int, sign: int) -> int:
    return bits ^ MINUS if sign < 0 else bits


def remainder(bits: int, facts: Sequence[int]) -> int:
    """What is left of a statement once `facts` are used, by Gaussian elimination.

    It is 0 when the statement follows from them, and MINUS when its opposite does.
    """
    basis: list[int] = []
    for vector in (*facts, bits):
        for known in basis:
            vector = min(vector, vector ^ known)  # clears the highest bit of `known`
        basis.append(vector)
    return basis[-1]
