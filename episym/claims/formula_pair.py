"""A claimed formula beside the true one, both written out in the parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from sympy import Add, Expr, Symbol

from episym.algebra.budget import size
from episym.algebra.field import is_zero
from episym.algebra.point import NoValue, Point
from episym.analysis.names import COMPARE
from episym.claims.domain import ClaimDomain
from episym.claims.readings import ModelAtValues, Reading
from episym.claims.round_values import ExactSample, implied_shares, round_samples
from episym.claims.threshold import SidesOfOne, pair_off, parts_of_maximum, power_of
from episym.results.base import Condition, Quantity, written_out
from episym.results.comparisons import Disagreement, SameThreshold
from episym.results.reproduction import R0, Component
from episym.wording.claims import NoRightFormula
from episym.wording.reasons import NotDerived

POINTS = 60  # admissible ones, at which the two are compared

_MOST_DRAWS = 400  # in search of those points
_LONGEST = 20_000  # the size of a formula that is written out
_AGREEMENT = 1e-30  # relative; both are evaluated to 50 digits
_BISECTIONS = 45


@dataclass(frozen=True)
class BothValues:
    """The two formulas at one point, as mpmath numbers."""

    sample: ExactSample
    claimed: Any
    actual: Any


@dataclass(frozen=True)
class _Requirement:
    """One of the conditions under which the true formula is the answer, written out."""

    margin: Expr  # the left side less the right
    relation: str

    def holds_at(self, point: Point) -> bool:
        return COMPARE[self.relation](point.precise(self.margin), 0)


class FormulaPair:
    """Conserved totals and the `fixed` parameters are replaced by their values.

    Raises NotDerived if either formula, or anything that the claim names, has no closed form.
    """

    def __init__(self, model: ModelAtValues, reading: Reading, claimed: Expr, fixed: ExactSample) -> None:
        system = self._system = model.system
        self._given = Point(system.values)
        conditions = list(_in_parameters(reading.conditions, model))
        constants = {**fixed, **_held_by_equalities(conditions, system.values)}
        self.claimed = written_claim(claimed, model, reading).xreplace(constants)
        self.actual = _written_out(reading.actual, model).xreplace(constants)
        self._requirements = [_Requirement(_margin(c).xreplace(constants), c.relation) for c in conditions]
        # To be stated: the ties, and those that `fixed` does not settle.
        unsettled = [c for c in conditions if c.holds is False or _margin(c).free_symbols - fixed.keys()]
        self.conditions = (*_ties(model), *unsettled)
        # Where the formula of one of these is negative, there is nothing for the claim to be about.
        is_reproduction_number = isinstance(reading.actual, R0 | Component)
        self._is_non_negative = is_reproduction_number or reading.actual in reading.state.values()
        exprs = [self.claimed, self.actual, *(requirement.margin for requirement in self._requirements)]
        sides = [side.short for c in conditions for side in (c.left, c.right)]
        self.bounds = {**implied_shares([self.claimed, self.actual, *sides], self._given), **system.bounds}
        self._symbols = self._in_declared_order(set().union(*(expr.free_symbols for expr in exprs)))
        self._domain: ClaimDomain | None = ClaimDomain(self.claimed, self._given, is_reproduction_number)
        if self._domain.positive and next(self.points(), None) is None:
            self._domain = None  # a formula that means nothing anywhere is wrong anywhere

    def _in_declared_order(self, symbols: set[Symbol]) -> list[Symbol]:
        declared = [p for p in self._system.parameters if p in symbols]
        return declared + sorted(symbols.difference(declared), key=lambda symbol: symbol.name)

    def is_identity(self) -> bool:
        """Whether exact algebra shows them equal. Two maxima are equal when their parts are."""
        claimed_parts = parts_of_maximum(self.claimed)
        actual_parts = parts_of_maximum(self.actual)
        try:
            return pair_off([[self._are_equal(a, b) for b in actual_parts] for a in claimed_parts])
        except NotDerived:
            return False

    def _are_equal(self, claimed: Expr, actual: Expr) -> bool:
        if is_zero(claimed - actual):
            return True
        # Such as sqrt(a*b^2) and b*sqrt(a). They are equal but for a sign, which the seeded points settle.
        if power_of(claimed, actual) != 1 or not self._is_non_negative:
            return False
        return next(self.disagreements(), None) is None

    def _values_at(self, sample: ExactSample) -> BothValues | None:
        """None where either formula claims nothing."""
        point = Point(sample)
        if self._domain and not self._domain.includes(point):
            return None
        try:
            actual = point.precise(self.actual)
            if self._is_non_negative and actual < 0:
                return None
            if not all(requirement.holds_at(point) for requirement in self._requirements):
                return None
            return BothValues(sample, point.precise(self.claimed), actual)
        except NoValue:
            return None

    def points(self, most: int = POINTS) -> Iterator[BothValues]:
        """The two at seeded admissible points, which are the same each time."""
        samples = islice(round_samples(self._symbols, self.bounds, self._given), _MOST_DRAWS)
        return islice(filter(None, map(self._values_at, samples)), most)

    def disagreements(self, among: int = POINTS) -> Iterator[Disagreement]:
        for both in self.points(among):
            if abs(both.claimed - both.actual) > _AGREEMENT * (abs(both.claimed) + abs(both.actual)):
                values = {symbol.name: float(value) for symbol, value in both.sample.items()}
                yield Disagreement(values, float(both.claimed), float(both.actual))

    def same_threshold(self) -> SameThreshold | None:
        """An exact argument that the two pass 1 together, if one is found."""
        first = next(self.points(), None)
        for_those_not_given = first.sample if first else {}
        typical = Point({**for_those_not_given, **self._given.values})
        if first and self._domain and not self._domain.includes(typical):
            typical = Point(first.sample)
        try:
            sides = SidesOfOne([self.claimed, self.actual], self.bounds, typical)
            return sides.same_threshold(self.claimed, self.actual)
        except NotDerived:
            return None

    def seems_to_share_threshold(self) -> bool:
        """Whether the claim is 1 at up to three points where the true number is. That is no proof."""
        points = list(self.points(80))
        below = [both.sample for both in points if both.actual < 1]
        above = [both.sample for both in points if both.actual > 1]
        bisected = [self._crossing(low, high) for low, high in zip(below[:3], above)]
        crossings = [both for both in bisected if both is not None]
        return bool(crossings) and all(abs(both.claimed - 1) < 1e-7 for both in crossings)

    def _crossing(self, below: ExactSample, above: ExactSample) -> BothValues | None:
        """Where the true number is 1 on the segment between two samples, by bisection."""
        constants = Point({})
        below = {symbol: constants.precise(value) for symbol, value in below.items()}
        above = {symbol: constants.precise(value) for symbol, value in above.items()}
        for _ in range(_BISECTIONS):
            middle = {symbol: (below[symbol] + above[symbol]) / 2 for symbol in below}
            both = self._values_at(middle)
            if both is None:
                return None
            if both.actual < 1:
                below = middle
            else:
                above = middle
        if both is None or abs(both.actual - 1) >= 1e-9:
            return None  # it jumps over 1
        return both


def written_claim(claimed: Expr, model: ModelAtValues, reading: Reading) -> Expr:
    """In the parameters: reproduction numbers and compartments stand for their own formulas."""
    claimed = model.system.inline(claimed)
    quantities = {**model.named_in(claimed), **reading.state}
    used = claimed.free_symbols & quantities.keys()
    return claimed.xreplace({symbol: _written_out(quantities[symbol], model) for symbol in used})


def _written_out(quantity: Quantity, model: ModelAtValues) -> Expr:
    """In the parameters, with the conserved totals at their values."""
    if quantity.expr is None:
        raise NotDerived(NoRightFormula.NO_CLOSED_FORM())
    expr = written_out(quantity.short, quantity.where)
    if size(expr) > _LONGEST:
        raise NotDerived(NoRightFormula.TOO_LONG_TO_COMPARE())
    return model.system.inline(expr.xreplace(model.totals))


def _in_parameters(conditions: Sequence[Condition], model: ModelAtValues) -> Iterator[Condition]:
    """Those that have formulas, written out."""

    def written(side: Quantity) -> Quantity:
        return Quantity(short=_written_out(side, model), value=side.value, reason=side.reason)

    for condition in conditions:
        if condition.left.expr is not None and condition.right.expr is not None:
            yield replace(condition, left=written(condition.left), right=written(condition.right))


def _ties(model: ModelAtValues) -> Iterator[Condition]:
    """As N = S + I + R, since a verdict is read with no definition of N_0 beside it."""
    disease_free = model.derivation.disease_free
    sums = {tie.total.symbol: Add(*tie.compartments) for tie in disease_free.ties}
    for condition in disease_free.tie_conditions:
        yield replace(condition, right=replace(condition.right, short=sums[condition.right.short], where=()))


def _margin(condition: Condition) -> Expr:
    assert condition.left.short is not None
    return condition.left.short - condition.right.short


def _held_by_equalities(conditions: Sequence[Condition], values: ExactSample) -> ExactSample:
    """No sample meets an equality, such as q = 1. So the parameters in one keep their given values."""
    at_least = {(c.left.short, c.right.short) for c in conditions if c.relation == ">="}
    equalities = [c for c in conditions if c.relation == "<=" and (c.left.short, c.right.short) in at_least]
    held = set().union(*(_margin(c).free_symbols for c in equalities))
    return {p: value for p, value in values.items() if p in held}
