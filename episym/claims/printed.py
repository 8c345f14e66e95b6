"""Numbers to the precision that they were printed with."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from episym.spec.records import Claim
from episym.wording.claims import NotJudged
from episym.wording.reasons import NotDerived

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_SLACK = 1e-11  # relative: the error of the computed value
_MOST_DIGITS = 12  # that the computed value can be trusted to


def as_decimal(claim: Claim) -> Decimal | None:
    """A claimed number with the digits that it was printed to. None for arithmetic, such as 1/3."""
    return Decimal(claim.text) if _DECIMAL.fullmatch(claim.text) else None


@dataclass(frozen=True)
class PrintedNumber:
    value: float
    unit: float  # of the last digit; 0 for an exact number, such as 1/3

    @classmethod
    def of(cls, claim: Claim, value: float) -> Self:
        if not math.isfinite(value):
            raise NotDerived(NotJudged.NUMBER_TOO_LARGE())
        decimal = as_decimal(claim)
        if decimal is None:
            return cls(value, 0.0)
        unit = float(f"1e{decimal.as_tuple().exponent}")
        # Whoever prints an index of 1 or a bare 0 does not mean "within a half".
        if unit == 1 and claim.kind == "index":
            return cls(value, 0.01)
        if unit == 1 and value == 0:
            return cls(value, 0.0)
        return cls(value, unit)

    def is_rounded_from(self, actual: float) -> bool:
        return abs(actual - self.value) <= self.unit / 2 + _SLACK * abs(actual)

    def is_cut_off_from(self, actual: float) -> bool:
        if actual * self.value < 0:
            return False
        return abs(self.value) <= abs(actual) * (1 + _SLACK) < abs(self.value) + self.unit

    def matches(self, actual: float) -> bool:
        return self.is_rounded_from(actual) or self.is_cut_off_from(actual)

    def points_to(self, other: float) -> bool:
        """Whether it matches one of several further values by more than chance, as one cut digit does not."""
        return self.is_rounded_from(other) or (self.significant_digits > 1 and self.is_cut_off_from(other))

    @property
    def significant_digits(self) -> int:
        if self.unit == 0:
            return _MOST_DIGITS
        return len(str(round(abs(self.value) / self.unit)))

    def digits_to_show(self, actual: float) -> int:
        """Enough of the true value's digits for a reader to compare it with this number."""
        digits = 8
        if self.unit:
            digits = min(max(self.significant_digits + 2, 6), _MOST_DIGITS)
        if self.is_cut_off_from(actual):
            # 4.3299999 shown as 4.33 would not look as if 4.32 were cut off from it.
            while digits < _MOST_DIGITS and not self.is_cut_off_from(float(f"{actual:.{digits}g}")):
                digits += 1
        return digits
