"""Populations, their balance equations and bounds, conservation laws and counters.

There are two stages, so that R0 need not wait for the second: `conservation` finds the laws and the counters,
and `structure` adds the populations and the invariant region.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Add, Expr, Pow, S, Symbol

from episym.algebra.point import Point
from episym.analysis.checking import Sample, agree, samples, vector, verify
from episym.analysis.conservation import conserved, joined, simplex, with_total
from episym.analysis.names import Names
from episym.analysis.structure.bounds import BoundedGroup, upper_bound
from episym.analysis.structure.non_negativity import needed_for_non_negativity
from episym.analysis.structure.populations import Group, balance, crossing_flows, groups_of, total_symbols
from episym.analysis.ties import Ties
from episym.model.numeric import Numeric
from episym.model.system import System
from episym.results.base import Quantity
from episym.results.structure import ConservationLaw, Population, Structure
from episym.wording.reasons import NotDerived
from episym.wording.structure import StructureTerm

__all__ = ["Conservation", "conservation", "groups_of", "missing", "structure"]


@dataclass(frozen=True)
class Conservation:
    """The part of the structure that R0 needs."""

    names: Names  # with the conserved totals
    laws_and_counters: Structure  # with no populations yet


def conservation(numeric: Numeric) -> Conservation:
    system = numeric.system
    names = Names(system)
    dead_ends = _dead_ends(system)
    # A dead end that people really move into can belong to a closed population, as R does in SIR.
    moved_into = {flow.target for flow in system.flows if flow.source is not None}
    left_out = {x for x in dead_ends if x not in moved_into}
    left_out.update(*system.simplices)  # their laws are known

    sums = conserved(numeric, [x for x in system.states if x not in left_out], system.flows, system.inline)
    symbols = total_symbols(names, [tuple(weights) for weights in sums], last_resort="N_0")
    laws = [simplex(group) for group in system.simplices]
    ties = Ties(system, joined(system.states, system.flows))
    for weights, symbol in zip(sums, symbols):
        laws.append(with_total(names, ties, weights, weights, symbol.name, f"{symbol.name}_0"))

    in_a_law = {x for law in laws for x in law.weights}
    counters = tuple(x for x in dead_ends if x not in in_a_law)
    return Conservation(names, Structure(laws=tuple(laws), counters=counters))


def _dead_ends(system: System) -> list[Symbol]:
    """The compartments that no rate reads, and that only fill, or only supply as an SBML "source" does."""
    in_use = set(system.infected)
    in_use.update(*system.simplices, *(system.uses(flow.rate) for flow in system.flows))
    sources = {flow.source for flow in system.flows}
    targets = {flow.target for flow in system.flows}
    one_way = sources.symmetric_difference(targets)
    return [x for x in system.states if x in one_way and x not in in_use]


def structure(numeric: Numeric, conservation: Conservation) -> Structure:
    outline = conservation.laws_and_counters
    try:
        populations = _populations(conservation.names, outline)
        needed = needed_for_non_negativity(numeric.system)
        _check(numeric, conservation.names, populations)
    except NotDerived as error:
        return Structure(laws=outline.laws, counters=outline.counters, reason=error.reason)
    return replace(
        outline,
        populations=tuple(populations),
        non_negative=needed is not None,
        non_negative_if=tuple(conservation.names.condition(expr, ">=") for expr in needed or ()),
    )


def missing(system: System, error: NotDerived) -> Structure:
    return Structure(reason=error.reason)


def _populations(names: Names, outline: Structure) -> list[Population]:
    """In order, since the bound of one may use those of the populations before it."""
    system = names.system
    groups = groups_of(system, outline)
    law_of = {tuple(law.weights): law for law in outline.laws if law.is_plain_sum}
    flows_of = crossing_flows(system, groups)
    bounded: dict[Symbol, BoundedGroup] = {}  # by each of its compartments
    populations = []
    for group, symbol in zip(groups, total_symbols(names, groups, last_resort="P")):
        law = law_of.get(group)
        total = _total(system, group, law, symbol)
        if law is not None:
            population = Population(total, group, S.Zero, names.quantity(law.total))
        else:
            population = _changing(
                names, group, total, balance(system, group, total, flows_of[group]), bounded
            )
        if population.bound.short is not None:
            bounded |= dict.fromkeys(group, BoundedGroup(total, population.bound.short))
        populations.append(population)
    return populations


def _changing(
    names: Names, group: Group, total: Symbol, change: Expr, bounded: Mapping[Symbol, BoundedGroup]
) -> Population:
    """With a bound for all parameters, or else for those whose rates are not negative."""
    system = names.system
    try:
        bound, assuming = upper_bound(system, system.bounds, group, total, change, bounded), []
    except NotDerived as error:
        used = system.uses(change)
        signed = {p: high for p, (low, high) in system.bounds.items() if p in used and low < 0}
        positive = {p: (S.Zero, high) for p, high in signed.items() if high is None or high > 0}
        try:
            bound = upper_bound(system, {**system.bounds, **positive}, group, total, change, bounded)
        except NotDerived:
            return Population(total, group, change, Quantity(reason=error.reason))
        assuming = [names.condition(p, ">" if bound.has(p) else ">=") for p in positive]

    # By continuity it holds at the ends of the parameters' ranges too, as long as it has a value.
    divisors = [factor.base for factor in bound.atoms(Pow) if factor.exp.is_negative]
    vanishing = [divisor for divisor in sorted(divisors, key=str) if names.given.get(divisor) == 0]
    assuming += [names.condition(divisor, ">") for divisor in vanishing]
    return Population(total, group, change, names.quantity(bound), tuple(dict.fromkeys(assuming)))


def _total(system: System, group: Group, law: ConservationLaw | None, proposed: Symbol) -> Symbol:
    """The symbol for a population's size. A closed one that the user has not named takes its law's."""
    if len(group) == 1:
        return group[0]
    if law is not None and law.named is not None and proposed not in system.definitions:
        return law.named.symbol
    if law is not None and law.tie is not None and proposed not in system.definitions:
        return law.tie.total.symbol
    return proposed


def _check(numeric: Numeric, names: Names, populations: Sequence[Population]) -> None:
    """Each balance is the sum of its equations, and is not positive with the totals on their bounds."""
    system = numeric.system
    sums = {p.symbol: Add(*p.compartments) for p in populations if len(p.compartments) > 1}
    changing = [population for population in populations if population.balance != 0]
    assumed = {condition.left.short for population in populations for condition in population.assuming}
    taken_positive = assumed.intersection(system.parameters)

    def passes(sample: Sample) -> bool:
        # Where a bound assumes that a parameter is positive, it is tried with one that is.
        sample = {**sample, **{p: _made_positive(system, p, sample[p]) for p in taken_positive}}
        values = _on_the_bounds(names, populations, sample)
        state = [values[x] for x in system.states]
        rates = numeric.rates(state, vector(system, values), values[system.time])
        changes = numeric.stoichiometry @ rates
        scales = abs(numeric.stoichiometry) @ abs(rates)
        point = Point({**system.definitions, **sums, **values})
        for population in changing:
            rows = [numeric.index[x] for x in population.compartments]
            change, scale = changes[rows].sum(), scales[rows].sum()
            if not agree(point(population.balance), change, scale):
                return False
            if population.bound.short is not None and change > 1e-9 * scale:
                return False
        return True

    also_sampled = (*system.states, system.time, *names.totals)
    verify(StructureTerm.BALANCE(), samples(system, also_sampled), passes, needed=2)


def _made_positive(system: System, parameter: Symbol, value: float) -> float:
    _, high = system.bounds.get(parameter, (0, None))
    return value if value > 0 else float(high or 1) / 2


def _on_the_bounds(names: Names, populations: Sequence[Population], sample: Sample) -> Mapping[Symbol, float]:
    """The sample, with each population that has a bound scaled to that size."""
    point = names.at(sample)
    values = dict(sample)
    for population in populations:
        if population.bound.short is not None:
            factor = point(population.bound.short) / sum(values[x] for x in population.compartments)
            for x in population.compartments:
                values[x] *= factor
    return values
