"""Seeded parameter values at which to compare two formulas, simple enough to check by hand."""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from sympy import Add, Expr, Rational, S, Symbol

from episym.algebra.point import Point
from episym.algebra.signs import Bounds

ExactSample = Mapping[Symbol, Expr]

# The simplest first.
_ROUND_NUMBERS = [Rational(n) for n in ("1", "2", "3", "5", "10", "0.5", "0.1")]
_ROUND_SHARES = [Rational(n) for n in ("0.5", "0.2", "0.1", "0.8")]
_ONLY_ROUND = 150  # samples, before any is drawn near the given values


def round_samples(symbols: Sequence[Symbol], bounds: Bounds, given: Point) -> Iterator[ExactSample]:
    """Endless values within the bounds, which start at 1 and grow ever more varied.

    So the first counterexample is a simple one. Later every other sample is near the given values, for
    formulas whose conditions no round numbers meet.
    """
    rng = random.Random(2002)
    for step in count():
        sample = {}
        for symbol in symbols:
            low, high = bounds.get(symbol, (S.Zero, None))
            value = None
            if step >= _ONLY_ROUND and step % 2:
                value = _near(given.get(symbol), low, high, rng)
            if value is None:
                value = _round(step, low, high, rng)
            sample[symbol] = value
        yield sample


def _near(given: float | None, low: Expr, high: Expr | None, rng: random.Random) -> Rational | None:
    """A number of two digits. None if it falls outside the bounds."""
    if not given:
        return None
    value = Rational(f"{given * rng.uniform(0.6, 1.6):.2g}")
    if value <= low or (high is not None and value >= high):
        return None
    return value


def _round(step: int, low: Expr, high: Expr | None, rng: random.Random) -> Expr:
    if low < 0 and (high is None or high > 0):  # of either sign, however far the bound is
        if step > 0 and rng.random() < 0.5:
            return low * _early_choice(_ROUND_SHARES, step, rng)
        low = S.Zero
    if high is None:
        return low + _early_choice(_ROUND_NUMBERS, step, rng)
    return low + _early_choice(_ROUND_SHARES, step, rng) * (high - low)


def _early_choice(choices: Sequence[Rational], step: int, rng: random.Random) -> Rational:
    """At first mostly the first choice, and then one from ever further down the list."""
    if rng.random() > step / 12:
        return choices[0]
    return rng.choice(choices[: 2 + step // 6])


def implied_shares(exprs: Sequence[Expr], given: Point) -> Bounds:
    """Parameters written as 1 - p are at most 1, declared or not, unless they are given as more."""
    bounds = {}
    for expr in exprs:
        for total in expr.atoms(Add):
            if S.One in total.args:
                bounds.update({-term: (S.Zero, S.One) for term in total.args if (-term).is_Symbol})
    return {p: bound for p, bound in bounds.items() if (given.get(p) or 0) <= 1}
