"""Every interval of one parameter on which a reproduction number is below 1.

The parameter's range is cut wherever the number can pass 1, a rate can turn negative, or an assumption can
fail (`response.py`). Nothing changes within a cell, so one inner point decides it. In a cell where the
derivation of R0 does not apply, because another disease-free state or another branch of a `min` has taken
over, R0 is derived again at that point, and the cell is cut up in the same way by the new formulas.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise

from sympy import Rational, Symbol

from episym.algebra.break_points import Real
from episym.algebra.point import Point, mp
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.analysis.reproduction.response import Cuts, Response, form_conditions, symbols_behind
from episym.analysis.reproduction.variants import Variants
from episym.results.threshold import Interval, ParameterRange, Side
from episym.wording.reasons import Code, Missing, NotDerived, Reason
from episym.wording.thresholds import NoThreshold

_MAX_DERIVATIONS = 8  # for one parameter, beyond that at the given values
_LARGEST = 1e305  # beyond it, and below its reciprocal, a value is no float
_SAME_CUT = 1e-40  # relative
_SAME_IN_FLOATS = 1e-11
_NOISE_IN_FLOATS = 1e-13
_NOISE_IN_FORMULAS = 1e-40
_CROSSES = 1e-6  # from 1, at a cut with different sides
_TOUCHES = 1e-12  # from 1, at any other


class Standing(Enum):
    BELOW = auto()
    AT_ONE = auto()
    ABOVE = auto()
    UNDEFINED = auto()


@dataclass(frozen=True)
class Crossing:
    """A value at which the number is 1."""

    value: float
    controlled: Side | None  # on which it is below 1
    passes_through: bool  # it is below 1 on one side, and above on the other
    in_given_form: bool  # the derivation at the given values applies there
    is_admissible: bool  # no rate is negative there


@dataclass(frozen=True)
class Sides:
    """How a number stands to 1, over the whole range of a parameter."""

    below_one: tuple[Interval, ...]
    undefined: tuple[Interval, ...]
    negative_rates: tuple[Interval, ...]
    crossings: tuple[Crossing, ...]  # the nearest to the given value first
    standings: frozenset[Standing]  # that occur
    searched: bool
    may_hide_a_crossing: bool  # one that is too close to a pole to be told from it


@dataclass(frozen=True)
class _Cell:
    low: Real
    high: Real
    standing: Standing
    response: Response | None = None  # that applies in it
    searched: bool = False
    is_admissible: bool = True  # no rate is negative in it


class Scan:
    """Of one parameter, with the others at their given values."""

    def __init__(self, variants: Variants, parameter: Symbol) -> None:
        self._variants = variants
        self._parameter = parameter
        self._values = variants.system.values
        self._within = ParameterRange.of(variants.system.bounds.get(parameter))
        self._given = Point(self._values).precise(parameter) if parameter in self._values else None
        self.response = Response(variants.given, parameter, self._values)
        self._others: dict[Rational, Response | None] = {}  # by the value at which each was derived

    def lacking(self, cycles: Iterable[AnalysedCycle]) -> Reason | None:
        """Why their numbers have no value, even when the parameter has one."""
        work = self._variants.given
        missing = [
            p for p in self._variants.system.parameters if p != self._parameter and p not in self._values
        ]
        missing += [total for total, value in work.names.totals.items() if value is None]
        if not missing:
            return None
        used = symbols_behind(work, frozenset().union(*(cycle.uses() for cycle in cycles)))
        return next((Missing.NO_VALUE(names=[symbol]) for symbol in missing if symbol in used), None)

    def sides(self, of: AnalysedCycle | None = None) -> Sides:
        """For one cycle, or for R0. Raises NotDerived."""
        low, high = self._variants.system.bounds.get(self._parameter, (0, None))
        ends = Point({}).precise(Rational(low)), mp.inf if high is None else Point({}).precise(high)
        cells = []
        for left, right in _stretches(*ends, self._rate_cuts().points):
            is_admissible = self._rates_are_rates(self._inner(left, right))
            found = self._cells(left, right, self.response, of, may_derive=is_admissible)
            cells += [replace(cell, is_admissible=is_admissible) for cell in found]
        crossings = self._crossings(cells, of)
        return Sides(
            below_one=self._intervals((c for c in cells if c.standing is Standing.BELOW), apart_at=crossings),
            undefined=self._intervals(cell for cell in cells if cell.standing is Standing.UNDEFINED),
            negative_rates=self._intervals(cell for cell in cells if not cell.is_admissible),
            crossings=tuple(sorted(crossings, key=lambda each: abs(each.value - float(self._given or 0)))),
            standings=frozenset(cell.standing for cell in cells),
            searched=any(cell.searched for cell in cells),
            may_hide_a_crossing=any(_ends_at_a_pole(*pair, of) for pair in pairwise(cells)),
        )

    def _rate_cuts(self) -> Cuts:
        names = self._variants.given.names
        factors = self._variants.rate_factors(self._parameter)
        return self.response.condition_cuts([names.condition(factor, ">=", 0) for factor in factors])

    def _rates_are_rates(self, value: Real) -> bool:
        point = Point({**self._values, self._parameter: value})
        margins = map(point.get, self._variants.rate_factors(self._parameter))
        return all(margin is not None and margin >= 0 for margin in margins)

    def _cells(
        self, low: Real, high: Real, response: Response, of: AnalysedCycle | None, may_derive: bool = True
    ) -> list[_Cell]:
        form = response.condition_cuts(form_conditions(response.work))
        cells = []
        for left, right in _stretches(low, high, form.points):
            inner = self._inner(left, right)
            if response.applies(inner):
                cells += self._cells_of_one_form(left, right, response, of)
                continue
            other = self._derived_at(inner) if may_derive else None
            if other is None or other is response:
                cells.append(_Cell(left, right, Standing.UNDEFINED))
            else:
                cells += self._cells(left, right, other, of)
        return [replace(cell, searched=cell.searched or form.searched) for cell in cells]

    def _cells_of_one_form(
        self, low: Real, high: Real, response: Response, of: AnalysedCycle | None
    ) -> list[_Cell]:
        """A stretch on which one derivation of R0 applies, cut into cells that each have one standing.

        There the number is continuous while its assumptions hold. So it can change sides only where it is 1
        or an assumption turns, and between two such cuts one inner point speaks for the whole cell.
        """
        cycles = _cycles(response, of)
        conditions = response.work.result.conditions
        if of is not None:
            conditions = tuple(condition for cycle in cycles for condition in cycle.component.conditions)
        of_the_form = form_conditions(response.work)  # the stretch was already cut by these
        cuts = response.condition_cuts(c for c in conditions if c not in of_the_form)
        inner = self._inner(low, high)
        # If a cycle that the parameter leaves alone is above 1, a crossing that a search misses is no loss.
        is_held_up = any(not response.moves(cycle) and response.number(cycle, inner) > 1 for cycle in cycles)
        for cycle in cycles:
            own = response.cycle_cuts(cycle)
            cuts += Cuts(own.points, searched=own.searched and not is_held_up)

        is_rough = cuts.searched or response.work.oracle.free_state.unsolved
        cells = []
        for left, right in _stretches(low, high, cuts.points, _SAME_IN_FLOATS if is_rough else _SAME_CUT):
            inner = self._inner(left, right)
            standing = Standing.UNDEFINED
            if response.assumptions_hold(inner, conditions):
                standing = _standing(response, cycles, inner)
            cells.append(_Cell(left, right, standing, response, cuts.searched))
        return cells

    def _derived_at(self, inner: Real) -> Response | None:
        """A derivation that applies there. None if the model has no R0 there."""
        for other in self._others.values():
            if other is not None and other.applies(inner):
                return other
        value = Rational(mp.nstr(inner, 15))
        if value not in self._others:
            if len(self._others) == _MAX_DERIVATIONS:
                raise NotDerived(NoThreshold.TOO_MANY_FORMS(parameter=self._parameter))
            self._others[value] = self._new_response(value)
        other = self._others[value]
        return other if other is not None and other.applies(inner) else None

    def _new_response(self, value: Rational) -> Response | None:
        try:
            work = self._variants.derived_at(self._parameter, value)
        except NotDerived as error:
            if error.reason.code in (Code.NOT_APPLICABLE, Code.IMPOSSIBLE, Code.NOT_FOUND):
                return None
            reason = NoThreshold.NOT_DERIVED_THERE(
                parameter=self._parameter, value=float(value), cause=error.reason
            )
            raise NotDerived(reason) from error
        if work.oracle.free_state.stable.holds is False or work.result.no_linearisation:
            return None
        return Response(work, self._parameter, self._values)

    def _inner(self, low: Real, high: Real) -> Real:
        """Near the given value, where the model's own scales keep floating point sound."""
        anchor = mp.one if self._given is None else self._given
        if low < anchor < high and not _is_same(low, anchor) and not _is_same(anchor, high):
            return anchor
        if anchor < (low + high) / 2:
            return low + min((high - low) / 2, abs(low) / 2 or abs(anchor) or 1)
        return high - min((high - low) / 2, abs(high) / 2 or abs(anchor) or 1)

    def _crossings(self, cells: Sequence[_Cell], of: AnalysedCycle | None) -> list[Crossing]:
        """Among the ends of the cells, which include the parameter's own bounds."""
        crossings = []
        for before, after in pairwise([None, *cells, None]):
            beside = [cell for cell in (before, after) if cell is not None]
            value = after.low if after else beside[0].high
            standings = {cell.standing for cell in beside}
            if not mp.isfinite(value) or standings == {Standing.AT_ONE}:
                continue
            passes = standings == {Standing.BELOW, Standing.ABOVE}
            if any(_is_one_at(value, cell, of, _CROSSES if passes else _TOUCHES) for cell in beside):
                in_given_form = all(cell.response is self.response for cell in beside)
                is_admissible = all(cell.is_admissible for cell in beside)
                side = _controlled(before, after)
                crossings.append(Crossing(float(value), side, passes, in_given_form, is_admissible))
        return crossings

    def _intervals(self, cells: Iterable[_Cell], apart_at: Iterable[Crossing] = ()) -> tuple[Interval, ...]:
        """Neighbouring cells are joined, unless the number touches 1 between them."""
        touched = {crossing.value for crossing in apart_at}
        spans: list[list[float]] = []
        for cell in cells:
            low, high = float(cell.low), float(cell.high)
            if low == high:
                continue
            if spans and spans[-1][1] == low and low not in touched:
                spans[-1][1] = high
            else:
                spans.append([low, high])
        return tuple(self._within.interval(low, high) for low, high in spans)


def _stretches(
    low: Real, high: Real, cuts: Iterable[Real], apart: float = _SAME_CUT
) -> list[tuple[Real, Real]]:
    ends = [low]
    for cut in sorted(map(mp.mpf, cuts)):
        is_a_float = cut == 0 or 1 / _LARGEST < abs(cut) < _LARGEST
        if (
            is_a_float
            and low < cut < high
            and not _is_same(cut, ends[-1], apart)
            and not _is_same(cut, high, apart)
        ):
            ends.append(cut)
    return list(pairwise([*ends, high]))


def _is_same(a: Real, b: Real, apart: float = _SAME_CUT) -> bool:
    return abs(a - b) <= apart * min(abs(a), abs(b))


def _cycles(response: Response, of: AnalysedCycle | None) -> list[AnalysedCycle]:
    """Under another derivation a cycle may have split, or be gone, and then its number is 0."""
    if of is None:
        return list(response.work.cycles)
    members = set(of.states.members)
    return [cycle for cycle in response.work.cycles if not members.isdisjoint(cycle.states.members)]


def _standing(response: Response, cycles: Iterable[AnalysedCycle], value: Real) -> Standing:
    """That of the largest of their numbers."""
    standings = {Standing.BELOW}
    for cycle in cycles:
        number = response.number(cycle, value)
        noise = _NOISE_IN_FORMULAS if response.has_formula(cycle) else _NOISE_IN_FLOATS
        if math.isnan(number):
            return Standing.UNDEFINED
        if abs(number - 1) <= noise:
            standings.add(Standing.AT_ONE)
        elif number > 1:
            standings.add(Standing.ABOVE)
    return max(standings, key=lambda standing: standing.value)


def _is_one_at(end: Real, cell: _Cell, of: AnalysedCycle | None, tolerance: float) -> bool:
    response = cell.response
    if response is None or cell.standing is Standing.UNDEFINED or not _is_a_cut(end, response, of):
        return False
    numbers = [response.number(cycle, end) for cycle in _cycles(response, of)]
    return not any(map(math.isnan, numbers)) and abs(max(numbers) - 1) <= tolerance


def _is_a_cut(value: Real, response: Response, of: AnalysedCycle | None) -> bool:
    """Of the number itself, and not only of an assumption."""
    cuts = (cut for cycle in _cycles(response, of) for cut in response.cycle_cuts(cycle).points)
    return any(_is_same(value, cut) for cut in cuts)


def _ends_at_a_pole(before: _Cell, after: _Cell, of: AnalysedCycle | None) -> bool:
    if {before.standing, after.standing} != {Standing.BELOW, Standing.UNDEFINED}:
        return False
    response = before.response if before.standing is Standing.BELOW else after.response
    return response is not None and _is_a_cut(after.low, response, of)


def _controlled(before: _Cell | None, after: _Cell | None) -> Side | None:
    """At a bound there is one side only."""
    if after is not None and after.standing is Standing.BELOW:
        return "above"
    if before is not None and before.standing is Standing.BELOW:
        return "below"
    return None
