"""Step 1, where no single rate brings the number to 1: a new parameter that scales all transmission together.

Each transmission rate beta of the cycle is replaced by theta beta, with theta given as 1. That is the same
model at the given values, and it is then analysed as any other.
"""

from collections.abc import Sequence
from dataclasses import replace

from sympy import S, Symbol

from episym.algebra.point import Point
from episym.analysis.context import Context, context
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.variants import derived_again
from episym.model.system import System
from episym.results.threshold import ParameterRange


def rates_to_scale(work: R0Work, cycle: Sequence[Symbol], candidates: Sequence[Symbol]) -> tuple[Symbol, ...]:
    """One of `candidates` for each term of the cycle's F, so that no term is scaled twice.

    They are set to 0 in turn, and one is kept if it is still in F.
    """
    members = set(cycle)
    left = {
        cell: work.names.inline(entry) for cell, entry in work.matrices.F.items() if members.issuperset(cell)
    }
    cells_with: dict[Symbol, list[tuple[Symbol, Symbol]]] = {}
    for cell, entry in left.items():
        for symbol in entry.free_symbols:
            cells_with.setdefault(symbol, []).append(cell)
    chosen = set()
    for p in candidates:
        for cell in cells_with.get(p, ()):
            if left[cell].has(p):
                chosen.add(p)
                left[cell] = left[cell].xreplace({p: S.Zero})
    return tuple(p for p in work.names.system.parameters if p in chosen)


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
