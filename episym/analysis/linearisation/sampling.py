"""Seeded points at which formulas about an equilibrium are checked.

Its unknowns are drawn like parameters, so a point is seldom an equilibrium. That does no harm: the entries of
the Jacobian are right at any state that keeps the conservation laws.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from sympy import Add, Symbol

from episym.algebra.domains import Domain
from episym.algebra.point import NoValue
from episym.analysis.checking import Sample, samples
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium

_MAX_DRAWS = 200


def sample_points(equilibrium: SymbolicEquilibrium) -> Iterator[Sample]:
    """Values for the parameters, the totals and the coordinates that have no formula."""
    dynamics, names, state = equilibrium.dynamics, equilibrium.names, equilibrium.state
    totals = [total for _, total in dynamics.laws.values()]
    without_formula = [named.symbol for named in names.where(*state.values(), *totals) if named.short is None]
    drawn = tuple(dict.fromkeys((*without_formula, *dynamics.context.totals)))
    movable = [
        x
        for x in dynamics.compartments
        if state[x] in without_formula and names.named[state[x]].role != "total"
    ]
    defined = {
        equilibrium.unknowns[symbol]: expr.xreplace(state)
        for symbol, expr in dynamics.definitions.items()
        if symbol in equilibrium.unknowns
    }
    given = {state[x]: value for x in movable if (value := names.given.get(state[x]))}
    for count, sample in enumerate(islice(samples(dynamics.system, drawn), _MAX_DRAWS)):
        values: dict[Symbol, Any] = dict(sample)
        for symbol, domain in equilibrium.domains.items():
            if symbol in values and values[symbol] not in domain:  # a hypothesis has narrowed it
                values[symbol] = _inside(domain, share=1 / (2 + abs(values[symbol])))
        if equilibrium.cases and count % 2:  # a case such as I* > 100 is met only near the given state
            values |= {unknown: value * (0.9 + sample[unknown] / 5) for unknown, value in given.items()}
        with suppress(NoValue):
            values |= {p: names.at(sample)(value) for p, value in equilibrium.fixed.items()}
            values |= _keeping_the_laws(equilibrium, movable, values)
        if _is_in_its_cases(equilibrium, values | defined):
            yield values | defined


def _inside(domain: Domain, share: float) -> float:
    """Of a domain that has 0 as one end."""
    if domain.sign.never_negative:
        return share * (1.0 if domain.high is None else float(domain.high))
    return share * (-1.0 if domain.low is None else float(domain.low))


def _is_in_its_cases(equilibrium: SymbolicEquilibrium, sample: Sample) -> bool:
    point = equilibrium.names.at(sample)
    margins = (point.get(gap(case)) for case in equilibrium.cases)
    return all(margin is not None and margin > 0 for margin in margins)


def _keeping_the_laws(
    equilibrium: SymbolicEquilibrium, movable: Sequence[Symbol], values: Sample
) -> dict[Symbol, float]:
    """New values for the `movable` coordinates, by the least relative change that gives each total."""
    laws, state = equilibrium.dynamics.laws.values(), equilibrium.state
    if not laws or not movable:
        return {}
    point = equilibrium.names.at(values)
    shortfalls = [point(total - Add(*(w * state[x] for x, w in law.items()))) for law, total in laws]
    weights = np.array([[law.get(x, 0) for x in movable] for law, _ in laws], float)
    drawn = np.array([values[state[x]] for x in movable])
    changes = np.linalg.lstsq(weights * drawn, np.array(shortfalls))[0]
    return {state[x]: float(value) for x, value in zip(movable, drawn * (1 + changes))}
