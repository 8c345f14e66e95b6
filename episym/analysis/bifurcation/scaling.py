"""Step 1, where no single rate brings the number to 1: a new parameter that scales all transmission together.

Each transmission rate beta of the cycle is replaced by theta beta, with theta given as 1. That is the same
model at the given values, and it is then analysed as any other.
"""

from collections.abc import Sequence
from dataclasses import replace

from sympy import S, Symbol

from episym.algebra.point import NoValue, Point
from episym.analysis.context import Context, context
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.variants import derived_again
from episym.model.system import System
from episym.results.threshold import ParameterRange


def rates_to_scale(work: R0Work, cycle: Sequence[Symbol], candidates: Sequence[Symbol]) -> tuple[Symbol, ...]:
    """One of `candidates` for each term of the cycle's F, so that no term is scaled twice.

    They are set to 0 in turn, and one is kept if that takes something more from F.
    """
    system = work.names.system
    values = dict(zip(system.parameters, Point(system.values).floats(system.parameters)))
    left, _ = work.oracle.at(values).on(cycle)
    chosen = []
    for p in candidates:
        try:
            F, _ = work.oracle.at(values | {p: 0.0}).on(cycle)
        except NoValue:
            continue
        if (left != F).any():
            chosen.append(p)
            values[p], left = 0.0, F
        if not left.any():
            break
    return tuple(p for p in system.parameters if p in chosen)


def scaled_model(system: System, rates: Sequence[Symbol], factor: Symbol) -> tuple[Context, R0Work]:
    """Raises NotDerived."""
    scaled = {rate: factor * rate for rate in rates}
    conserved, work = derived_again(
        replace(
            system,
            parameters=(*system.parameters, factor),
            values={**system.values, factor: S.One},
            definitions={name: expr.xreplace(scaled) for name, expr in system.definitions.items()},
            flows=tuple(replace(flow, rate=flow.rate.xreplace(scaled)) for flow in system.flows),
        )
    )
    free_state = work.oracle.free_state
    return context(free_state.numeric, conserved, free_state.result, work.result, free_state, work), work


def stays_in_bounds(system: System, rates: Sequence[Symbol], factor: float) -> bool:
    given = Point(system.values)
    return all(factor * given(rate) in ParameterRange.of(system.bounds.get(rate)) for rate in rates)
