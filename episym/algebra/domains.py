"""What is known of a real number: its `Sign`, and the `Domain` in which a symbol lies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property, lru_cache
from typing import Any

from sympy import Add, Expr, Rational, S


class Sign(Enum):
    """The signs that a number may have, as the least and the greatest of -1, 0 and 1.

    Sums, products and powers of Signs give the Sign of the sum, product or power, as in interval arithmetic.
    """

    NEGATIVE = -1, -1
    NON_POSITIVE = -1, 0
    ZERO = 0, 0
    NON_NEGATIVE = 0, 1
    POSITIVE = 1, 1
    ANY = -1, 1

    def __init__(self, least: int, greatest: int) -> None:
        self.least = least
        self.greatest = greatest
        self.certain: int | None = least if least == greatest else None  # 1, -1 or 0, if only one can be
        self.can_be_zero = least <= 0 <= greatest
        self.never_negative = least >= 0

    @staticmethod
    def of(certain: int | None) -> Sign:
        """From 1, -1, 0, or None for a sign that is not known."""
        if certain is None:
            return Sign.ANY
        return _BY_ENDS[certain, certain]

    @staticmethod
    def between(least: int, greatest: int) -> Sign:
        return _BY_ENDS[least, greatest]

    def __neg__(self) -> Sign:
        return _BY_ENDS[-self.greatest, -self.least]

    def __add__(self, other: Sign) -> Sign:
        return _sign_of_sum(self, other)

    def __mul__(self, other: Sign) -> Sign:
        return _sign_of_product(self, other)

    def __pow__(self, exponent: int) -> Sign:
        if exponent < 0 and self.can_be_zero:
            return Sign.ANY
        if exponent % 2 or self is Sign.ZERO:
            return self
        return Sign.NON_NEGATIVE if self.can_be_zero else Sign.POSITIVE


_BY_ENDS = {(sign.least, sign.greatest): sign for sign in Sign}


@cache
def _sign_of_sum(first: Sign, second: Sign) -> Sign:
    least = -1 if -1 in (first.least, second.least) else max(first.least, second.least)
    greatest = 1 if 1 in (first.greatest, second.greatest) else min(first.greatest, second.greatest)
    return _BY_ENDS[least, greatest]


@cache
def _sign_of_product(first: Sign, second: Sign) -> Sign:
    products = [a * b for a in first.value for b in second.value]
    return _BY_ENDS[min(products), max(products)]


@dataclass(frozen=True)
class Domain:
    """An interval of the real line. An end that is None is infinite."""

    low: Rational | None
    high: Rational | None
    includes_low: bool = False
    includes_high: bool = False
    sum_of: tuple[Expr, ...] = ()  # for a symbol that is a name for a sum: its terms, which are all positive

    @staticmethod
    def open(low: Any, high: Any) -> Domain:
        return Domain(_exact(low), _exact(high))

    @staticmethod
    def closed(low: Any, high: Any) -> Domain:
        """With each of its ends that is finite."""
        return Domain(_exact(low), _exact(high), low is not None, high is not None)

    def __contains__(self, value: Any) -> bool:
        if self.low is not None and (value < self.low or (value == self.low and not self.includes_low)):
            return False
        return self.high is None or bool(value < self.high or (value == self.high and self.includes_high))

    @property
    def includes_an_end(self) -> bool:
        return self.includes_low or self.includes_high

    @cached_property
    def sign(self) -> Sign:
        if self.low is not None and self.low >= 0:
            return Sign.NON_NEGATIVE if self.low == 0 and self.includes_low else Sign.POSITIVE
        if self.high is not None and self.high <= 0:
            return Sign.NON_POSITIVE if self.high == 0 and self.includes_high else Sign.NEGATIVE
        return Sign.ANY

    @cached_property
    def variable_count(self) -> int:
        """How many variables `swept_by` takes. It is 0 where the sign says all that there is to say."""
        if self in (POSITIVE, NON_NEGATIVE, REAL):
            return 0
        return 2 if self.includes_low and self.includes_high else 1

    @property
    def variable_sign(self) -> Sign:
        """The sign of the variables of `swept_by`. Two of them are, besides, not both 0."""
        return Sign.NON_NEGATIVE if self.includes_an_end else Sign.POSITIVE

    def swept_by(self, variables: Sequence[Expr]) -> Expr:
        """A formula that takes every value in the domain, and no other, as `variables` take all of theirs.

        A variable is 0 at an end that is included. So an interval with both its ends takes two.
        """
        low: Any = self.low
        high: Any = self.high
        if len(variables) == 2:
            p, q = variables
            return (low * p + high * q) / (p + q)
        (q,) = variables
        if high is None:
            return low + q
        if low is None:
            return high - q
        if self.includes_high:
            return (high + low * q) / (1 + q)
        return (low + high * q) / (1 + q)


def _exact(end: Any) -> Rational | None:
    return None if end is None else Rational(str(end))


POSITIVE = Domain(S.Zero, None)
NON_NEGATIVE = Domain(S.Zero, None, includes_low=True)
REAL = Domain(None, None)

# Open intervals as pairs (low, high), which is how a model holds the declared bounds of its parameters.
# `low` may be negative. A `low` that is no number, but a sum of positive terms, says that the symbol is a
# name for that sum.
Bounds = Mapping[Any, tuple[Rational, Rational | None]]


@dataclass(frozen=True)
class Domains:
    """The domain of every symbol: the one that is `declared`, as a Domain or as Bounds, or else `otherwise`.

    The domains that the analysis of a model assumes are `Domains(system.bounds, otherwise=POSITIVE)`.
    """

    declared: Mapping[Any, Domain | tuple[Rational, Rational | None]]
    otherwise: Domain = REAL

    def __getitem__(self, symbol: Expr) -> Domain:
        domain = self.declared.get(symbol, self.otherwise)
        return domain if isinstance(domain, Domain) else _from_bounds(*domain)

    @property
    def may_be_negative(self) -> frozenset[Expr]:
        """Among the declared symbols."""
        return frozenset(symbol for symbol in self.declared if not self[symbol].sign.never_negative)


@lru_cache(maxsize=1024)
def _from_bounds(low: Expr | None, high: Rational | None) -> Domain:
    if low is None or S(low).is_Number:
        return Domain.open(low, high)
    return Domain(S.Zero, None, sum_of=Add.make_args(low))
