"""Labels that are ranges of ages, such as 0-4, [0,5) and 65+: which of them mean the same."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

DASH = "[-‐-―−﹘﹣－]"
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e\+?[0-9]{1,2})?"
_END = rf"[-+]?(?:{_NUMBER}|(?i:inf)|∞)"
INTERVAL = rf"[\[(]\s*{_END}\s*,\s*{_END}\s*[\])]"  # as R's cut() and pandas write one
INDICES = rf"(?:{INTERVAL}|[^\[\]])*+"  # what stands between the brackets of C[[0,5), 65+]
_INDEX = re.compile(rf"(?:{INTERVAL}|[^,])*")
_YEARS = re.compile(r"^aged?|y(?:ears?|rs?)?(?:old)?")


def split_indices(text: str) -> list[str]:
    """At the commas that are in no interval. An index may stand in quotes."""
    parts = []
    position = 0
    while position <= len(text):
        part = _INDEX.match(text, position)
        assert part
        parts.append(re.sub(r"""^(["'])(.*)\1$""", r"\2", part[0].strip()))
        position = part.end() + 1
    return parts


@dataclass(frozen=True)
class Span:
    """The two ends as typed. Each is inside, outside, or None where the label does not say, as in 0-5."""

    low: float
    high: float
    has_low: bool | None = None
    has_high: bool | None = None

    @property
    def is_loose(self) -> bool:
        return self.has_low is None

    @property
    def key(self) -> object:
        """In completed years where the ends are whole numbers: [0,5), 0-4 and <5 are all ages 0 to 4."""
        if not all(math.isinf(end) or end.is_integer() for end in (self.low, self.high)):
            return self
        first = self.low + 1 if self.has_low is False else self.low
        last = self.high - 1 if self.has_high is False else self.high
        return first, last


@lru_cache(maxsize=4096)
def span_of(label: str) -> Span | None:
    text = re.sub(r"\s", "", unicodedata.normalize("NFKC", label).casefold())
    text = _YEARS.sub("", re.sub(DASH, "-", text)).replace("∞", "inf")
    if re.fullmatch(INTERVAL, text):
        low, high = map(float, text[1:-1].split(","))
        return Span(low, high, text[0] == "[", text[-1] == "]")
    if found := re.fullmatch(rf"({_NUMBER})(?:--?|to|~|〜)({_NUMBER})", text):
        return Span(float(found[1]), float(found[2]))
    if found := re.fullmatch(rf"({_NUMBER})(?:\+|plus|(?:and|or)(?:over|older))|(?:>=|≥)({_NUMBER})", text):
        return Span(float(found[1] or found[2]), math.inf)
    if found := re.fullmatch(rf"(?:>|over)({_NUMBER})", text):
        return Span(float(found[1]), math.inf, has_low=False)
    if found := re.fullmatch(rf"(<=|≤|<|under)({_NUMBER})", text):
        return Span(0.0, float(found[2]), has_low=True, has_high=found[1] in ("<=", "≤"))
    return None


class Spans:
    """The labels of one stratum that are ranges."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.spans = {label: span for label in labels if (span := span_of(label))}
        counts = Counter(span.key for span in self.spans.values())
        self._by_key = {span.key: label for label, span in self.spans.items() if counts[span.key] == 1}
        # In 0-5, 5-10 each group starts where the last one ends, so 0-5 is [0,5) or (0,5], and not 0 to 5.
        lows = {span.low for span in self.spans.values()}
        touch = any(span.high in lows and span.high != span.low for span in self.spans.values())
        self._by_ends = {(span.low, span.high): label for label, span in self.spans.items() if touch}

    def find(self, text: str) -> str | None:
        """The label for the same ages as `text`."""
        span = span_of(text) if self.spans else None
        if span is None:
            return None
        label = self._by_ends.get((span.low, span.high))
        if label and (span.is_loose or self.spans[label].is_loose):
            return label
        return self._by_key.get(span.key)
