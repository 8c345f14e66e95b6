"""The values of one parameter at which R0 is below 1, while the others keep their given values.

`below_one.py` finds that set, for R0 and for each cycle. Everything else is read from it: the nearest
crossing and its side, or why there is none. A formula from `critical_formulas.py` is attached to the crossing
whose value it has. Where a value is missing there is no set, but there may be a formula and a side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Symbol

from episym.analysis.checking import agree
from episym.analysis.lazy import Lazy
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.below_one import Crossing, Scan, Sides, Standing
from episym.analysis.reproduction.critical_formulas import (
    controlled_side,
    critical_formulas,
    formula_conditions,
)
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.analysis.reproduction.response import form_conditions, symbols_in
from episym.analysis.reproduction.variants import Variants
from episym.model.needed import parameter_names
from episym.model.system import System
from episym.results.base import Quantity
from episym.results.threshold import (
    Crosses,
    CrossesAtFormula,
    Interval,
    NeverCrosses,
    ParameterRange,
    Threshold,
)
from episym.wording import inline
from episym.wording.algebra import Undefined
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.thresholds import NoCriticalFormula, NoThreshold


def thresholds(work: R0Work) -> Mapping[str, Threshold]:
    """By the name of the parameter."""
    system, variants = work.names.system, Variants(work)
    return Lazy(
        "the threshold of",
        parameter_names(system),
        lambda name: threshold(variants, Symbol(name)),
        lambda name, reason: _not_derived(system, name, reason),
    )


def missing(system: System, error: NotDerived) -> Mapping[str, Threshold]:
    return Lazy(
        "the threshold of",
        parameter_names(system),
        lambda name: _not_derived(system, name, error.reason),
        lambda name, reason: _not_derived(system, name, reason),
    )


def _not_derived(system: System, name: str, reason: Reason) -> Threshold:
    return replace(_question(system, Symbol(name)), reason=reason)


def _question(system: System, p: Symbol) -> Threshold:
    """The hypotheses of a threshold, with no conclusion yet."""
    return Threshold(parameter=p, within=ParameterRange.of(system.bounds.get(p)))


def threshold(variants: Variants, p: Symbol) -> Threshold:
    work, scan = variants.given, Scan(variants, p)
    question = _question(variants.system, p)
    if work.result.no_linearisation:
        return replace(question, reason=work.result.no_linearisation)
    moved = [cycle for cycle in work.cycles if scan.response.moves(cycle)]
    is_tied = any(tie.parameter == p for tie in work.oracle.free_state.result.ties)
    if is_tied and not work.result.sensitivity[p.name].value:
        return replace(question, reason=NoThreshold.TIED(parameter=p))
    changes_the_form = p in symbols_in(work, form_conditions(work))
    if not moved and not changes_the_form:
        return _independent(question, scan)
    if len(work.cycles) == 1:
        return _of_cycle(question, work.cycles[0], scan, is_r0=True)

    of_cycles = []
    for cycle in work.cycles if changes_the_form else moved:
        own = _of_cycle(question, cycle, scan, is_r0=False)
        if scan.response.moves(cycle) or isinstance(own.outcome, Crosses):
            of_cycles.append(own)
    return _of_largest(replace(question, cycles=tuple(of_cycles)), scan)


def _independent(question: Threshold, scan: Scan) -> Threshold:
    work = scan.response.work
    reason = NoThreshold.INDEPENDENT(parameter=question.parameter)
    question = replace(question, outcome=NeverCrosses(), reason=reason)
    if work.result.value is None:
        return question
    sides = scan.sides()
    return _with_sets(question, sides)


def _of_cycle(question: Threshold, cycle: AnalysedCycle, scan: Scan, is_r0: bool) -> Threshold:
    work, p = scan.response.work, question.parameter
    question = replace(question, component=cycle.component.name)
    formulas: list[Quantity] = []
    no_formula = Missing.NO_CLOSED_FORM(cause=NoCriticalFormula.OF_ANOTHER_FORM())
    try:
        if p in cycle.uses():
            formulas = critical_formulas(cycle, p, work.oracle)
    except NotDerived as error:
        no_formula = Missing.NO_CLOSED_FORM(cause=error.reason)
    if any(q.reason and q.reason.mentions(Undefined.DIVISION_BY_ZERO_AT_VALUES) for q in formulas):
        no_formula = NoCriticalFormula.DIVIDES_BY_ZERO()

    def with_formula(record: Threshold, formula: Quantity) -> Threshold:
        conditions = formula_conditions(work, cycle, p, formula)
        return replace(record, short=formula.short, where=formula.where, conditions=conditions)

    if reason := scan.lacking([cycle]):
        result = replace(question, reason=reason)
        if len(formulas) == 1 and (side := controlled_side(work, cycle, p, formulas[0])):
            result = replace(result, outcome=CrossesAtFormula(side))
    else:
        result = _from_scan(question, scan, None if is_r0 else cycle)
    if result.value is None:  # the first formula stands for them all
        return with_formula(result, formulas[0]) if formulas else result
    for formula in formulas:
        if formula.value is not None and agree(formula.value, result.value, tolerance=1e-9):
            return with_formula(result, formula)
    if result.value == 0:  # the one solution that has no formula of its own
        return replace(result, **work.names.quantity(0).parts())
    return replace(result, reason=no_formula)


def _of_largest(question: Threshold, scan: Scan) -> Threshold:
    """The threshold of R0 itself. It takes its formula from one of `question.cycles`."""
    if reason := scan.lacking(scan.response.work.cycles):
        if any(own.below_one == () for own in question.cycles):
            return replace(question, below_one=(), reason=reason)
        return replace(question, reason=reason)
    result = _from_scan(question, scan, None)
    if result.value is None:
        return replace(result, reason=_blocked(result, scan) or result.reason)
    for own in question.cycles:
        if own.value == result.value:
            return replace(result, **own.parts(), conditions=own.conditions, component=own.component)
    no_formula = Missing.NO_CLOSED_FORM(cause=NoCriticalFormula.ONE_OF_SEVERAL())
    at_one = [own.component for own in question.cycles if result.value in own.others]
    return replace(result, reason=no_formula, component=at_one[0] if at_one else "")


def _blocked(result: Threshold, scan: Scan) -> Reason | None:
    """Where R0 is never 1 although one cycle's number is, the cycles that keep it above."""
    if not isinstance(result.outcome, NeverCrosses):
        return None
    response = scan.response
    for own in result.cycles:
        if own.value is None or not response.applies(own.value):
            continue
        others = [c for c in response.work.cycles if c.component.name != own.component]
        above = [inline.Reproduction(c.component.name) for c in others if response.number(c, own.value) > 1]
        if above:
            number = inline.Reproduction(own.component)
            return NoThreshold.OTHER_CYCLES_ABOVE(number=number, value=own.value, others=above)
    return None


def _from_scan(question: Threshold, scan: Scan, cycle: AnalysedCycle | None) -> Threshold:
    try:
        sides = scan.sides(cycle)
    except NotDerived as error:
        return replace(question, reason=error.reason)
    number, p = inline.Reproduction(question.component or None), question.parameter
    r0 = scan.response.work.result if cycle is None else cycle.component
    if sides.standings == {Standing.UNDEFINED}:
        if r0.value is None and r0.reason is not None:
            return replace(question, reason=r0.reason)
        return replace(question, reason=NoThreshold.ONLY_AT_GIVEN_VALUE(number=number, parameter=p))

    if _contradicts(sides, scan.response.work.names.given.get(p), r0.value):
        return replace(question, reason=NoThreshold.SPECIAL_AT_GIVEN_VALUE(number=number, parameter=p))

    result = _with_sets(question, sides)
    is_always_or_never = sides.below_one in ((), (Interval(),))
    if sides.searched and is_always_or_never:  # which a search cannot show
        found = NoThreshold.ONLY_BELOW_IN_SEARCH if sides.below_one else NoThreshold.NONE_IN_SEARCH
        return replace(question, searched=True, reason=found(number=number))
    if sides.crossings:
        return _with_crossings(result, sides.crossings)
    return _without_crossing(result, sides)


def _contradicts(sides: Sides, given: float | None, number: float | None) -> bool:
    """As it can where the model has another form at the given value alone, such as a rate that is 0 there."""
    if given is None or number is None or agree(number, 1, tolerance=1e-6):
        return False
    is_inside = any(given in interval for interval in sides.below_one)
    is_at_an_end = any(given in (interval.low, interval.high) for interval in sides.below_one)
    if number < 1:
        return not (is_inside or is_at_an_end)
    return is_inside


def _with_sets(question: Threshold, sides: Sides) -> Threshold:
    return replace(
        question,
        below_one=sides.below_one,
        undefined=sides.undefined,
        negative_rates=sides.negative_rates,
        searched=sides.searched,
    )


def _with_crossings(result: Threshold, crossings: Sequence[Crossing]) -> Threshold:
    nearest, *further = crossings
    outcome = Crosses(nearest.value, nearest.controlled, tuple(crossing.value for crossing in further))
    return replace(result, value=nearest.value, outcome=outcome)


def _without_crossing(result: Threshold, sides: Sides) -> Threshold:
    number, p, within = inline.Reproduction(result.component or None), result.parameter, result.within
    if Standing.AT_ONE in sides.standings:
        return replace(result, reason=NoThreshold.STAYS_AT_ONE(number=number, parameter=p))
    if sides.searched or sides.may_hide_a_crossing or sides.standings >= {Standing.BELOW, Standing.ABOVE}:
        return replace(result, reason=NoThreshold.NO_CROSSING_AT_ENDS(number=number))
    if sides.undefined:
        reason = NoThreshold.NONE_WHERE_DEFINED(number=number, parameter=p)
    elif within.is_bounded:
        reason = NoThreshold.NONE_BETWEEN(number=number, parameter=p, low=within.low, high=within.high)
    else:
        reason = NoThreshold.NONE_ABOVE(number=number, parameter=p, low=within.low)
    return replace(result, outcome=NeverCrosses(), reason=reason)
