"""The values of one parameter at which R0 is below 1."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sympy import Rational, Symbol

from episym.results.base import Condition, Quantity

Side: TypeAlias = Literal["above", "below"]


@dataclass(frozen=True)
class ParameterRange:
    """The values from `low` to `high`, both included."""

    low: float = 0.0
    high: float = math.inf

    @staticmethod
    def of(bounds: tuple[Rational, Rational | None] | None) -> ParameterRange:
        """From a parameter's declared bounds, if it has any."""
        low, high = bounds or (0, None)
        return ParameterRange(float(low), math.inf if high is None else float(high))

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.high)

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def interval(self, low: float, high: float) -> Interval:
        """A part of this range, without any end that it shares with the range."""
        own_low = None if low <= self.low else low
        own_high = None if high >= self.high else high
        return Interval(own_low, own_high)


@dataclass(frozen=True)
class Interval:
    """The values between `low` and `high`. An end that is None is the parameter's own bound."""

    low: float | None = None
    high: float | None = None

    def __contains__(self, value: float) -> bool:
        return (self.low is None or self.low < value) and (self.high is None or value < self.high)


@dataclass(frozen=True)
class Crosses:
    """The number is 1 at `value`."""

    value: float
    controlled: Side | None = None  # it is below 1 just on this side; None where that was not determined
    others: tuple[float, ...] = ()  # further values at which it is 1


@dataclass(frozen=True)
class CrossesAtFormula:
    """A value is missing, but the number is monotone: it is below 1 just on this side of the formula."""

    controlled: Side


@dataclass(frozen=True)
class NeverCrosses:
    """It was shown that the number is 1 at no value. `below_one` says on which side it stays."""


@dataclass(frozen=True)
class CrossingUnknown:
    """No crossing was found, and none was ruled out. The threshold's `reason` says why."""


ThresholdOutcome: TypeAlias = Crosses | CrossesAtFormula | NeverCrosses | CrossingUnknown


@dataclass(frozen=True, kw_only=True)
class Threshold(Quantity):
    """The values of one parameter at which R0 < 1, and the nearest at which R0 = 1.

    The hypotheses are that `parameter` stays `within` its range, and that all the others keep their given
    values. The conclusion is `below_one`, and the `outcome` is read from its ends. The formula may be known
    where the value is not. It gives R0 = 1 where its `conditions` hold, and the assumptions of R0 hold at it.
    """

    parameter: Symbol
    within: ParameterRange = ParameterRange()
    below_one: tuple[Interval, ...] | None = None  # in rising order; None if unknown, and `reason` says why
    undefined: tuple[Interval, ...] = ()  # where there is no number, as V is singular or no one is left
    negative_rates: tuple[Interval, ...] = ()  # where a factor of a rate, such as 1 - p, is negative
    searched: bool = False  # the intervals come from a numeric search, which can miss one
    conditions: tuple[Condition, ...] = ()  # of the formula: 1 is the largest eigenvalue, on this branch
    outcome: ThresholdOutcome = CrossingUnknown()
    component: str = ""  # the cycle that crosses 1 there
    cycles: tuple[Threshold, ...] = ()  # with several cycles, the same for each that it enters

    @property
    def controlled(self) -> Side | None:
        """R0 < 1 just "above" or just "below" the value."""
        return self.outcome.controlled if isinstance(self.outcome, Crosses | CrossesAtFormula) else None

    @property
    def others(self) -> tuple[float, ...]:
        """Further crossings."""
        return self.outcome.others if isinstance(self.outcome, Crosses) else ()

    @property
    def never(self) -> bool:
        """It was shown that no admissible value gives 1. Where there are `cycles`, only they say so."""
        return isinstance(self.outcome, NeverCrosses) and not self.cycles
