"""The uninfected compartments that only infection fills, such as the recovered.

They are empty in the disease-free state, and nothing that is live feeds them, so they form their own diagonal
block of the Jacobian. If people only move among them or leave, at rates that are not negative, no disturbance
of them grows. That needs saying only where a rate may be negative.
"""

import numpy as np
from sympy import Expr, S, Symbol

from episym.algebra.calculus import Partials
from episym.algebra.signs import sign
from episym.analysis.disease_free.formulas import Solution
from episym.analysis.disease_free.support import Support
from episym.analysis.names import Names

# Per head, by source and target. The target is None for those who leave the empty compartments.
Rates = dict[tuple[Symbol, Symbol | None], Expr]


def rates_of_the_empty(names: Names, healthy: Support, state: Solution) -> Rates:
    system = names.system
    infected = set(system.infected)
    empty = set(system.states).difference(healthy.live, infected, healthy.whole.counters)
    partials = Partials(empty)
    rates: Rates = {}
    for flow in system.flows:
        if flow.source in empty and flow.target not in infected:
            slope = partials(system.inline(flow.rate)).get(flow.source, S.Zero).xreplace(state)
            way = flow.source, flow.target if flow.target in empty else None
            if not slope.has(S.NaN, S.ComplexInfinity):
                rates[way] = rates.get(way, S.Zero) + slope
    return rates


def may_be_negative(names: Names, rates: Rates) -> list[Expr]:
    distinct = dict.fromkeys(rates.values())
    return [rate for rate in distinct if sign(names.inline(rate), names.system.bounds) not in (0, 1)]


def grows_at_given_values(names: Names, rates: Rates) -> bool:
    """Raises NoValue."""
    place = {x: i for i, x in enumerate(dict.fromkeys(source for source, _ in rates))}
    block = np.zeros((len(place), len(place)))
    for (source, target), rate in rates.items():
        block[place[source], place[source]] -= names.given(rate)
        if target in place:
            block[place[target], place[source]] += names.given(rate)
    return bool(np.linalg.eigvals(block).real.max() > 1e-12 * abs(block).max())
