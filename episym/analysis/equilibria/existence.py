"""When a family of formulas is positive, and what Descartes' rule says of a polynomial's roots."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, product

from sympy import Expr, Rational, Symbol, sqrt

from episym.algebra.budget import TooLarge
from episym.algebra.elimination import bounded_sign
from episym.algebra.field import Ratio
from episym.algebra.signs import Bounds
from episym.analysis.equilibria.forms import SCRATCH, Threshold
from episym.notation.text import listed
from episym.results.base import Quantity

_MAX_PROVED = 300  # terms in a factor whose sign is sought by substitution
_MAX_ASSUMED = 20  # terms in a condition whose consequences are sought
_COUNTS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight")

Side = tuple[Threshold, int]  # 1: the threshold is above 1; -1: below
Rule = tuple[Symbol, Ratio]  # an unknown, as a function of others


class Signs:
    """Statements "this product is positive", as vectors over GF(2): a bit for each factor of unknown
    sign, and bit 0 for a minus sign. What follows from some of them is their span."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds
        self.factors: list[Ratio] = []

    def vector(self, ratio: Ratio) -> int:
        constant, factors = ratio.factors()
        bits = int(bool(constant < 0))
        for factor, power in factors:
            if power % 2 and (sign := bounded_sign(factor, self.bounds)) is not None:
                bits ^= sign < 0
            elif power % 2:
                if factor not in self.factors:
                    self.factors.append(factor)
                bits ^= 2 << self.factors.index(factor)
        return bits

    def product(self, bits: int) -> Ratio:
        one = self.factors[0].field.one
        total = -one if bits & 1 else one
        for i, factor in enumerate(self.factors):
            total = total * factor if bits >> (i + 1) & 1 else total
        return total

    def given(self, sides: Sequence[Side]) -> list[int]:
        """What is known of the factors met so far when the thresholds are on these sides of 1."""
        facts = [self.vector(threshold.excess) ^ (side < 0) for threshold, side in sides]
        for i, factor in enumerate(self.factors):
            if sign := next(filter(None, (self._sign_given(factor, *side) for side in sides)), None):
                facts.append(2 << i | (sign < 0))
        return facts

    def assumed(self, ratio: Ratio) -> list[int]:
        """What is known when `ratio` is positive."""
        if len(ratio) > _MAX_ASSUMED:
            return [self.vector(ratio)]
        return self.given([(Threshold(SCRATCH, SCRATCH, SCRATCH, ratio + ratio.field.one), 1)])

    def _sign_given(self, factor: Ratio, threshold: Threshold, side: int) -> int | None:
        span = (Rational(1), None) if side > 0 else (Rational(0), Rational(1))
        if len(factor) > _MAX_PROVED or (side < 0 and bounded_sign(threshold.ratio, self.bounds) != 1):
            return None
        for p in [p for p in threshold.solved if p in factor.generators()][:6]:
            try:
                moved = factor.substitute(p, threshold.solved[p])
            except TooLarge:
                continue
            if sign := bounded_sign(moved, {**self.bounds, threshold.slot: span}):
                return sign
        return None


def remainder(bits: int, facts: Sequence[int]) -> int:
    """0 when the statement follows from `facts`, and 1 when its opposite does."""
    basis: list[int] = []
    for vector in (*facts, bits):
        for known in basis:
            vector = min(vector, vector ^ known)
        basis.append(vector)
    return basis[-1]


def conditions(
    values: Mapping[Symbol, Ratio],
    rules: Sequence[Rule],
    thresholds: Sequence[Threshold],
    bounds: Bounds,
    implied: Sequence[Ratio],
) -> tuple[list[Side], list[Ratio]] | None:
    """Thresholds, and further ratios to be positive, that all hold exactly when `values` are positive.

    Each of `rules` holds, and shows an unknown positive once those it uses are. None if they never are.
    All this is where `implied` are positive.
    """
    signs = Signs(bounds)
    needs = {x: signs.vector(value) for x, value in values.items()}
    necessary = list(needs.values())
    sides: list[Side] = []
    facts: list[int] = []
    for ratio in (ratio for ratio in implied if bounded_sign(ratio, bounds) is None):
        facts += signs.assumed(ratio)
    further: list[Ratio] = []
    proofs = [
        (x, set(rule.generators()) & set(needs)) for x, rule in rules if bounded_sign(rule, bounds) == 1
    ]
    shown: set[Symbol] = set()
    while True:
        for threshold in thresholds:
            own = signs.vector(threshold.excess)
            if (rest := remainder(own, necessary + facts)) < 2 and remainder(own, facts) > 1:
                sides.append((threshold, -1 if rest else 1))
                facts += signs.given(sides[-1:])
        if remainder(1, necessary + facts) == 0:
            return None
        shown |= {x for x, bits in needs.items() if not remainder(bits, facts)}
        while new := {x for x, used in proofs if used <= shown and x in needs} - shown:
            shown |= new
        if len(shown) == len(needs):
            break
        options = [remainder(needs[x], facts) for x in needs if x not in shown]
        for i in range(len(signs.factors)):
            if (rest := remainder(2 << i, necessary + facts)) < 2 and any(b & 2 << i for b in options):
                options.append(2 << i | rest)
        facts.append(min(options, key=lambda bits: (len(signs.product(bits)), bits)))
        further.append(ratio := signs.product(facts[-1]))
        facts += signs.assumed(ratio)
    for side in list(sides) if len(sides) > 1 else ():
        if remainder(signs.vector(side[0].excess), signs.given([s for s in sides if s is not side])) < 2:
            sides.remove(side)
    return sides, further


def sign_changes(signs: Sequence[int | None]) -> set[int]:
    """The numbers of changes that are possible; None is either sign."""
    options = [(1, -1) if sign is None else (sign,) for sign in signs if sign != 0]
    return {sum(a != b for a, b in pairwise(chosen)) for chosen in product(*options)}


def coefficient_signs(
    coefficients: Sequence[Ratio], sides: Sequence[Side], bounds: Bounds
) -> list[int | None]:
    signs = Signs(bounds)
    vectors = [signs.vector(c) if c else None for c in coefficients]
    facts = signs.given(sides)
    return [0 if bits is None else {0: 1, 1: -1}.get(remainder(bits, facts)) for bits in vectors]


def _root_count(changes: set[int]) -> str:
    """The rule of signs as words: "exactly one positive root"."""
    counts = sorted({count for most in changes for count in range(most, -1, -2)})
    if len(counts) == 1:
        return "exactly one positive root" if counts[0] else "no positive root"
    if counts == list(range(len(counts))):
        return f"at most {_COUNTS[counts[-1]]} positive root{'s' * (counts[-1] > 1)}"
    return f"{listed((_COUNTS[count] for count in counts), 'or')} positive roots"


def quadratic_root(coefficients: Sequence[Expr], side: int) -> Expr:
    a, b, c = coefficients
    return (-b + side * sqrt(b**2 - 4 * a * c)) / (2 * a)


def descartes(patterns: Mapping[str, list[int | None]], coefficients: Sequence[Quantity]) -> str:
    """`patterns` has the signs of the coefficients under each condition."""
    counts = {when: _root_count(sign_changes(signs)) for when, signs in patterns.items()}
    sentences = []
    for when, count in counts.items() if len(set(counts.values())) > 1 else [("", *set(counts.values()))]:
        if patterns.get(when) == [1, None, 1]:
            a, b, c = (coefficient.short for coefficient in coefficients)
            count, when = (
                "two positive roots",
                f"{when}, {b} < 0 and {b}^2 > 4*{a}*{c}, and none if either of the last two is reversed",
            )
        sentences.append(f"There {'are' if count.endswith('s') else 'is'} {count}{when}")
    if not any(c.value is None for c in coefficients):
        signs = [(c.value > 0) - (c.value < 0) for c in coefficients if c.value is not None]
        shown = ", ".join("0+-"[sign] for sign in signs)
        count = _root_count(sign_changes(signs))
        sentences.append(f"At the given values the signs are ({shown}), which allows {count}")
    return ". ".join(sentences) + "."
