"""Steps 1 and 2: where the cycle's number is brought to 1, and by what.

The direction can depend on the way there. Papers lower transmission, so one transmission rate is tried first,
then all of them together, and only then any other parameter. The critical value is a threshold at which
no rate is negative. So it is within the bounds, and 1 is the largest eigenvalue there.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from sympy import Symbol

from episym.algebra.point import NoValue
from episym.analysis.bifurcation.numeric import (
    CoefficientValues,
    NumericCrossing,
    is_continuum,
    is_not_smooth,
)
from episym.analysis.bifurcation.parameter import VariedParameter, may_be_negative, parameters_to_vary
from episym.analysis.bifurcation.scaling import rates_to_scale, scaled_model, stays_in_bounds
from episym.analysis.context import Context
from episym.analysis.linearisation.disease_free import disease_free_equilibrium
from episym.analysis.linearisation.dynamics import ReducedDynamics
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium, linearise
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.below_one import Scan
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.analysis.reproduction.variants import Variants
from episym.wording.algebra import Undefined
from episym.wording.bifurcation import NoBifurcation, NoCrossing
from episym.wording.inline import Listed
from episym.wording.reasons import Missing, NotDerived, Reason

_MAX_TRIED = 8  # parameters of each kind; a model that is not small tries only the first
_MAX_SMALL = 40  # variables


class Setting:
    """A model at its disease-free state. All its cycles share this."""

    def __init__(self, context: Context, work: R0Work, scaled: tuple[Symbol, ...] = ()) -> None:
        self.work = work
        self.scaled = scaled  # the rates that its last parameter multiplies, if it was made for that
        self.variants = Variants(work)
        self.equilibrium = disease_free_equilibrium(ReducedDynamics(context))

    @cached_property
    def linearised(self) -> LinearisedEquilibrium:
        """Only formulas need it."""
        return linearise(self.equilibrium)


@dataclass(frozen=True)
class CrossingAtValues:
    setting: Setting
    cycle: AnalysedCycle
    varied: VariedParameter
    values: CoefficientValues | None = None
    other_numbers: Mapping[str, float] = field(default_factory=dict)  # of the other cycles there, by name
    reason: Reason | None = None  # why there are no values


def first_crossing(setting: Setting, cycle: AnalysedCycle) -> CrossingAtValues:
    """The first way that brings the cycle's number to 1. If none does, the first of all, with the reason."""
    candidates = list(parameters_to_vary(setting.equilibrium, setting.variants, cycle.component))
    if not candidates:
        raise NotDerived(NoBifurcation.NO_PARAMETER())
    failed = [each for each in setting.work.result.assumptions if each.holds is False]
    if failed and cycle.component.value is None:
        failure = Missing.ASSUMPTION_FAILS(cause=failed[0].reason or failed[0].statement)
        return CrossingAtValues(setting, cycle, candidates[0], reason=failure)

    tried = []
    for crossing in _attempts(setting, cycle, candidates):
        reason = crossing.reason
        if is_continuum(reason):  # whatever is varied
            return CrossingAtValues(setting, cycle, candidates[0], reason=reason)
        if reason is None or is_not_smooth(reason) or reason.mentions(Missing.NO_VALUE):
            return crossing
        tried.append(crossing)
    own = [crossing for crossing in tried if not crossing.setting.scaled]
    if own and own[0].reason is not None and own[0].reason.phrase is not NoCrossing.NONE_FOUND:
        return own[0]
    parameters = [crossing.varied.parameter for crossing in own] or [candidates[0].parameter]
    reason = NoCrossing.NONE_FOUND(parameters=Listed(parameters, "or"))
    return CrossingAtValues(setting, cycle, candidates[0], reason=reason)


def _attempts(
    setting: Setting, cycle: AnalysedCycle, candidates: Sequence[VariedParameter]
) -> Iterator[CrossingAtValues]:
    system = setting.equilibrium.system
    most = _MAX_TRIED if len(setting.equilibrium.dynamics.variables) <= _MAX_SMALL else 1
    positive = [each for each in candidates if not may_be_negative(system, each.parameter)]
    for varied in [each for each in positive if each.is_transmission][:most]:
        yield _attempt(setting, cycle, varied)
    with suppress(NotDerived):
        yield from _scaled(setting, cycle, [each.parameter for each in candidates if each.is_transmission])
    for varied in [each for each in positive if not each.is_transmission][:most]:
        yield _attempt(setting, cycle, varied)


def _scaled(setting: Setting, cycle: AnalysedCycle, rates: Sequence[Symbol]) -> Iterator[CrossingAtValues]:
    """Nothing, where that would only repeat the attempt with one rate, or take a rate out of its bounds."""
    system, members = setting.equilibrium.system, cycle.states.members
    scaled = rates_to_scale(setting.work, members, rates) if rates else ()
    if not scaled or (len(scaled) == 1 and not may_be_negative(system, scaled[0])):
        return
    factor = setting.equilibrium.names.fresh("theta", "zeta", "chi", "theta_c")
    other = Setting(*scaled_model(system, scaled, factor), scaled)
    for same in (each for each in other.work.cycles if each.states.members == members):
        for varied in parameters_to_vary(other.equilibrium, other.variants, same.component):
            if varied.parameter != factor:
                continue
            crossing = _attempt(other, same, varied)
            if crossing.values is None or stays_in_bounds(system, scaled, crossing.values.critical):
                yield crossing


def _attempt(setting: Setting, cycle: AnalysedCycle, varied: VariedParameter) -> CrossingAtValues:
    equilibrium, scan = setting.equilibrium, Scan(setting.variants, varied.parameter)
    try:
        numeric = NumericCrossing(equilibrium, varied, equilibrium.system.values)
        values = numeric.coefficients(_critical_value(scan, cycle, varied.parameter))
        if abs(values.b * values.critical) < 1e-300:
            raise NoValue(NoCrossing.NOT_TRANSVERSAL(parameter=varied.parameter))
    except np.linalg.LinAlgError:
        return CrossingAtValues(setting, cycle, varied, reason=Undefined.SINGULAR_SYSTEM())
    except NotDerived as error:
        return CrossingAtValues(setting, cycle, varied, reason=error.reason)
    others = (other for other in setting.work.cycles if other is not cycle)
    numbers = {other.component.name: float(scan.response.number(other, values.critical)) for other in others}
    return CrossingAtValues(setting, cycle, varied, values, numbers)


def _critical_value(scan: Scan, cycle: AnalysedCycle, parameter: Symbol) -> float:
    """The nearest at which the number passes through 1, with the state and the rates in their given form."""
    if reason := scan.lacking([cycle]):
        raise NoValue(reason)
    for crossing in scan.sides(cycle).crossings:
        if (
            crossing.passes_through
            and crossing.in_given_form
            and crossing.is_admissible
            and crossing.value > 0
        ):
            return crossing.value
    raise NoValue(NoCrossing.NONE_FOUND(parameters=parameter))
