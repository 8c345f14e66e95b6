"""The effective reproduction number at the initial values, which may be far from the disease-free state.

It is what a generated module's `r_effective` gives. The rates are differentiated by the infected with nobody
infected, while the uninfected and the population totals keep their initial values. So beta*S*I/N gives
beta*S/N, with the N of the start.
"""

from collections import ChainMap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from sympy import Basic, Float, Symbol

from episym.algebra.point import NoValue, Point
from episym.analysis.names import Names
from episym.analysis.reproduction.oracle import NumericMatrices, NumericSplit, reproduction_number
from episym.analysis.reproduction.population_totals import PopulationTotals
from episym.model.numeric import Numeric
from episym.model.system import System
from episym.results.base import Quantity


def number_at_start(
    names: Names, cycles: Iterable[Sequence[Symbol]], empty: Sequence[Symbol]
) -> Quantity | None:
    """The largest of the cycles' numbers. None if a value is missing, or F and V are unfit there."""
    system = names.system
    cycles = list(cycles)
    members = [x for cycle in cycles for x in cycle]
    if not members:
        return None
    infected = set(system.infected)
    start = Point(ChainMap(system.initial, system.definitions, system.values))  # type: ignore[arg-type]
    state = np.array(start.floats(system.states))
    state[[x in infected for x in system.states]] = 0
    try:
        numeric = Numeric(_with_fixed_totals(system, start))
        split = NumericSplit(numeric, members, attrgetter("new_infection"), empty)
        F, V = split.at(state, np.array(start.floats(system.parameters)))
    except NoValue:
        return None
    matrices = NumericMatrices(system.values, split.position, F, V)
    numbers = [reproduction_number(*matrices.on(cycle)) for cycle in cycles]
    return Quantity(value=max(numbers)) if np.isfinite(numbers).all() else None


def _with_fixed_totals(system: System, start: Point) -> System:
    """The flows of the infected, with each population total as a number. Raises NoValue."""
    is_total = PopulationTotals(system).is_total

    def fixed(expr: Basic) -> Basic:
        if is_total(expr) and start(expr) != 0:  # that of an empty group would give 0/0
            return Float(start(expr))
        arguments = tuple(map(fixed, expr.args))
        return expr if arguments == expr.args else expr.func(*arguments)

    infected = set(system.infected)
    flows = [flow for flow in system.flows if flow.source in infected or flow.target in infected]
    return replace(
        system,
        definitions={symbol: fixed(expr) for symbol, expr in system.definitions.items()},
        flows=tuple(replace(flow, rate=fixed(flow.rate)) for flow in flows),
    )
