"""The bifurcation in numbers, with every parameter but the varied one at its given value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sympy import S, Symbol

from episym.algebra.point import NoValue
from episym.analysis.bifurcation.numeric import CoefficientValues, NumericCrossing, is_continuum
from episym.analysis.bifurcation.parameter import VariedParameter
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.results.base import Quantity
from episym.results.bifurcation import Bifurcation
from episym.results.reproduction import Component
from episym.wording.algebra import Undefined
from episym.wording.bifurcation import (
    BifurcationNote,
    NoBifurcation,
    NoCoefficientFormula,
    NoCrossing,
    NoDirection,
)
from episym.wording.inline import Math, Reproduction
from episym.wording.messages import Message
from episym.wording.reasons import Missing, NotDerived, Reason

_NEGLIGIBLE = 1e-7  # of the terms that are summed in a


@dataclass(frozen=True)
class CrossingAtValues:
    varied: VariedParameter
    values: CoefficientValues | None = None
    reason: Reason | None = None  # why there are none


def first_crossing(
    equilibrium: SymbolicEquilibrium, cycle: Component, candidates: Sequence[VariedParameter]
) -> CrossingAtValues:
    """By the first of `candidates` that brings the cycle's number to 1. If none does, the first of all."""
    failed = [each for each in equilibrium.dynamics.context.r0.assumptions if each.holds is False]
    if failed and cycle.value is None:
        cause = failed[0].reason or failed[0].statement
        return CrossingAtValues(candidates[0], reason=Missing.ASSUMPTION_FAILS(cause=cause))
    reasons = []
    for varied in candidates:
        try:
            return CrossingAtValues(varied, _values(equilibrium, cycle, varied))
        except np.linalg.LinAlgError:
            reasons.append(Undefined.SINGULAR_SYSTEM())
        except NotDerived as error:
            if is_continuum(error.reason):
                return CrossingAtValues(varied, reason=error.reason)
            reasons.append(error.reason)
    return CrossingAtValues(candidates[0], reason=reasons[0])


def _values(equilibrium: SymbolicEquilibrium, cycle: Component, varied: VariedParameter) -> CoefficientValues:
    crossing = NumericCrossing(equilibrium, varied, equilibrium.system.values)
    start = equilibrium.names.given.get(varied.parameter) or 1.0
    guesses = []
    if cycle.value:  # the number is often proportional to the parameter, or to a root of it
        guesses = [start / cycle.value**power for power in (1, 2, 3)]
    values = crossing.coefficients(crossing.critical_value(start, guesses))
    if abs(values.b * values.critical) < 1e-300:
        raise NoValue(NoCrossing.NOT_TRANSVERSAL(parameter=varied.parameter))
    return values


def at_given_values(
    equilibrium: SymbolicEquilibrium, cycle: Component, crossing: CrossingAtValues
) -> Bifurcation:
    result = Bifurcation(component=cycle.name, parameter=crossing.varied.parameter)
    values = crossing.values
    if values is None:
        lacking = Quantity(reason=crossing.reason)
        return replace(result, critical=lacking, a=lacking, b=lacking, reason=crossing.reason)

    a = values.a if abs(values.a) > _NEGLIGIBLE * values.scale else 0.0
    below_zero = [x for x, entry in values.right.items() if entry < 0 and equilibrium.state[x] == 0]
    direction: Literal["forward", "backward"] | None = None
    reason = None
    if below_zero:
        reason = NoDirection.NOT_FEASIBLE(compartments=below_zero)
    elif a == 0:
        reason = NoDirection.HIGHER_ORDER()
    elif a > 0:
        direction = "backward"
    else:
        direction = "forward"
    return replace(
        result,
        critical=_only_value(values.critical),
        right={x: _only_value(entry) for x, entry in values.right.items()},
        left={x: _only_value(entry) for x, entry in values.left.items()},
        a=_only_value(a),
        b=_only_value(values.b),
        direction=direction,
        notes=tuple(_notes(equilibrium, cycle, crossing.varied.parameter, values)),
        reason=reason,
    )


def without_branch(result: Bifurcation) -> Bifurcation:
    """In a closed epidemic, infection only moves the state along a continuum of disease-free equilibria."""
    lacking = Quantity(reason=NoBifurcation.NOT_SIMPLE())
    reason = NoBifurcation.A_IS_ZERO_SINCE(cause=NoBifurcation.CONTINUUM())
    zero = Quantity(short=S.Zero, value=0.0)
    return replace(result, critical=lacking, a=zero, b=lacking, absent=True, reason=reason)


def _only_value(value: float) -> Quantity:
    """It stays so unless a formula is found."""
    return Quantity(value=value, reason=NoCoefficientFormula.TOO_LONG())


def _notes(
    equilibrium: SymbolicEquilibrium, cycle: Component, parameter: Symbol, values: CoefficientValues
) -> Iterator[Message]:
    there = equilibrium.names.at({**equilibrium.system.values, parameter: values.critical})
    invading = []
    for other in equilibrium.dynamics.context.r0.components:
        if other.name == cycle.name or other.value is None:
            continue
        if (there.get(Symbol(other.name)) or other.value) > 1:
            invading.append(Math(Reproduction(other.name), ">", 1))
    if invading:
        yield BifurcationNote.OTHER_CYCLES_INVADE(inequalities=invading)
    if values.b < 0:
        yield BifurcationNote.B_IS_NEGATIVE(cycle=Reproduction(cycle.name), parameter=parameter)
