"""The bifurcation in numbers, with every parameter but the varied one at its given value."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from sympy import S

from episym.analysis.bifurcation.crossing import CrossingAtValues
from episym.analysis.bifurcation.numeric import CoefficientValues
from episym.results.base import Quantity
from episym.results.bifurcation import Bifurcation
from episym.wording.bifurcation import (
    BifurcationNote,
    NoBifurcation,
    NoCoefficientFormula,
    NoDirection,
)
from episym.wording.inline import Listed, Math, Reproduction
from episym.wording.messages import Message

_NEGLIGIBLE = 1e-7  # of the terms that are summed in a


def at_given_values(crossing: CrossingAtValues) -> Bifurcation:
    equilibrium, scaled = crossing.setting.equilibrium, crossing.setting.scaled
    result = Bifurcation(
        component=crossing.cycle.component.name, parameter=crossing.varied.parameter, scaled=scaled
    )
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
        notes=tuple(_notes(crossing, values)),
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


def _notes(crossing: CrossingAtValues, values: CoefficientValues) -> Iterator[Message]:
    cycle, parameter = Reproduction(crossing.cycle.component.name), crossing.varied.parameter
    if rates := crossing.setting.scaled:
        yield BifurcationNote.SCALED(cycle=cycle, rates=Listed(rates), factor=parameter)
    invading = [
        Math(Reproduction(name), ">", 1) for name, number in crossing.other_numbers.items() if number > 1
    ]
    if invading:
        yield BifurcationNote.OTHER_CYCLES_INVADE(inequalities=invading)
    if values.b < 0:
        yield BifurcationNote.B_IS_NEGATIVE(cycle=cycle, parameter=parameter)
