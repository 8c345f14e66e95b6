"""The set of values at which a number is below 1, in words."""

from sympy import Symbol

from episym.document.tree import Style, Styled
from episym.results.threshold import Crosses, Interval, Threshold
from episym.wording.inline import Inline, Joined, Math, Number, Text

_MOST_DIGITS = 16


def is_always(threshold: Threshold) -> bool:
    """Not so where the number is 1 at a bound itself."""
    return threshold.below_one == (Interval(),) and not isinstance(threshold.outcome, Crosses)


def is_never(threshold: Threshold) -> bool:
    return threshold.below_one == ()


def has_ends(threshold: Threshold) -> bool:
    """Whether the set is known, and is neither everything nor nothing."""
    return bool(threshold.below_one) and not is_always(threshold)


def in_words(threshold: Threshold, digits: int, named: bool = True) -> Inline:
    """ "p < 1 or 2 < p < 3", or without the name "< 1 or 2 to 3". The threshold must have ends."""
    intervals = _with_ends(threshold)
    ends = {end for each in (*intervals, *threshold.undefined) for end in (each.low, each.high)} - {None}
    while digits < _MOST_DIGITS and len({f"{end:.{digits}g}" for end in ends}) < len(ends):
        digits += 1  # a narrow window must not read as an empty one
    p = threshold.parameter if named else None
    parts = [_interval(interval, p, digits) for interval in intervals]
    words = parts[0] if len(parts) == 1 else Joined(parts, " or ")
    negative = [each for each in threshold.negative_rates if any(_overlap(each, own) for own in intervals)]
    if not negative:
        return words
    where = Joined([_interval(each, threshold.parameter, digits) for each in negative], " or ")
    return Text(words, Styled(Style.ASIDE, Text(" (", where, " makes a rate negative)")))


def _overlap(a: Interval, b: Interval) -> bool:
    pairs = ((a.low, b.high), (b.low, a.high))
    return all(low is None or high is None or low < high for low, high in pairs)


def _with_ends(threshold: Threshold) -> tuple[Interval, ...]:
    """A bound at which the number is 1 is written out, as it is not in the set."""
    if threshold.below_one != (Interval(),):
        return threshold.below_one or ()
    at_one, within = (threshold.value, *threshold.others), threshold.within
    return (Interval(*(bound if bound in at_one else None for bound in (within.low, within.high))),)


def _interval(interval: Interval, p: Symbol | None, digits: int) -> Inline:
    name = () if p is None else (p,)
    low, high = (None if end is None else Number(end, digits) for end in (interval.low, interval.high))
    if low is None and high is None:
        return Text("any ", p)
    if low is None:
        return Math(*name, "<", high)
    if high is None:
        return Math(*name, ">", low)
    return Text(low, " to ", high) if p is None else Math(low, "<", p, "<", high)
