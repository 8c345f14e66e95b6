"""The values of one parameter at which R0 is below 1."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sympy import Symbol

from episym.results.base import Quantity

Side: TypeAlias = Literal["above", "below"]


@dataclass(frozen=True)
class ParameterRange:
    """The values from `low` to `high`, both included."""

    low: float = 0.0
    high: float = math.inf

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


@dataclass(frozen=True)
class Crosses:
    """The number is 1 at `value`."""

    value: float
    controlled: Side | None = None  # it is below 1 just on this side; None where that was not determined
    others: tuple[float, ...] = ()  # further values at which it is 1


@dataclass(frozen=True)
class NeverCrosses:
    """It was shown that no value takes the number through 1. That does not say on which side it stays."""


@dataclass(frozen=True)
class CrossingUnknown:
    """No crossing was found, and none was ruled out. The threshold's `reason` says why."""


ThresholdOutcome: TypeAlias = Crosses | NeverCrosses | CrossingUnknown


@dataclass(frozen=True, kw_only=True)
class Threshold(Quantity):
    """The value of one parameter at which R0 = 1, or in `cycles` at which one cycle's number is 1.

    The hypotheses are that `parameter` stays `within` its range, and that all the others keep their given
    values. The conclusion is the `outcome`. The formula may be known where the value is not.
    """

    parameter: Symbol
    within: ParameterRange = ParameterRange()
    outcome: ThresholdOutcome = CrossingUnknown()
    component: str = ""  # the cycle that crosses 1 there
    cycles: tuple[Threshold, ...] = ()  # with several cycles, the same for each that it enters

    @property
    def controlled(self) -> Side | None:
        """R0 < 1 just "above" or just "below" the value."""
        return self.outcome.controlled if isinstance(self.outcome, Crosses) else None

    @property
    def others(self) -> tuple[float, ...]:
        """Further crossings."""
        return self.outcome.others if isinstance(self.outcome, Crosses) else ()

    @property
    def never(self) -> bool:
        """It was shown that no admissible value gives 1. Where there are `cycles`, only they say so."""
        return isinstance(self.outcome, NeverCrosses) and not self.cycles
