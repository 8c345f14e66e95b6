"""The totals that the model conserves once the infection is gone.

A population whose only deaths are from the disease is closed without it. Its equations then leave its size
open, and a conservation law fixes it. The total is that of the initial values, with the infected and the
recovered counted back into the group that they came from. Where the spec gives the values of some of its
compartments, the others hold the rest of that total.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, S, Symbol

from episym.algebra.linear import reachable
from episym.analysis.conservation import Weights, conserved, joined, with_total
from episym.analysis.disease_free.live import successors
from episym.analysis.names import Names
from episym.analysis.ties import Ties
from episym.model.numeric import Numeric
from episym.model.system import Flow, System
from episym.results.structure import ConservationLaw, Structure
from episym.wording.disease_free import NoDiseaseFree
from episym.wording.inline import Joined, Listed, Text
from episym.wording.reasons import NotDerived, Reason


def closed_totals(names: Names, whole: Structure, sums: Sequence[Weights]) -> list[ConservationLaw]:
    """The laws of these `sums`, which are conserved without infection.

    `whole` has the laws of the model with its infection. A total that is new gets a name in `names`.
    """
    system = names.system
    whole_laws = {frozenset(law.weights.items()): law for law in whole.laws}
    ties = Ties(system, joined(system.states, system.flows))
    laws = []
    for weights, counted in zip(sums, _with_past_cases(system, sums, whole.counters)):
        same_total = whole_laws.get(frozenset(counted.items()))
        if same_total is not None:
            laws.append(replace(same_total, weights=weights))
        else:
            name = _name_of_total(weights) if len(sums) > 1 else "N_0"
            laws.append(with_total(names, ties, weights, counted, name, f"{name}_0"))
    return laws


def conserved_sums(
    numeric: Numeric, names: Names, live: Sequence[Symbol], flows: Sequence[Flow], at_values: bool
) -> list[Weights]:
    """Those among the `live` compartments under `flows`, apart from those of proportions."""
    system = numeric.system
    proportions = {x for group in system.simplices for x in group}
    compartments = [x for x in live if x not in proportions]
    is_live = set(live)
    flows = [flow for flow in flows if flow.source in is_live or flow.target in is_live]

    def with_values(expr: Expr) -> Expr:
        return system.inline(expr).xreplace(system.values)

    if at_values:
        values = [names.given(p) for p in system.parameters]
        return conserved(numeric, compartments, flows, with_values, values)
    return conserved(numeric, compartments, flows, system.inline)


def with_given_values(
    names: Names, sums: Sequence[Weights], populations: Sequence[Sequence[Symbol]], resting: Sequence[Symbol]
) -> list[Weights]:
    """The sums, joined so that what the spec gives is part of its population's total.

    A sum that is given in full joins the one open sum of its population. If there is none, whoever is left
    over goes to the first of the `resting` compartments: those that nobody leaves without infection.
    """
    system = names.system
    in_full = [weights for weights in sums if weights.keys() <= system.disease_free.keys()]
    result = [dict(weights) for weights in sums if weights not in in_full]
    emptied = {x for x, value in system.disease_free.items() if value == 0 and system.initial.get(x, 0) != 0}
    in_full += [{x: S.One} for x in emptied.difference(system.infected, *sums)]
    for population in populations:
        given = {x: w for weights in in_full for x, w in weights.items() if x in population}
        if set(given.values()) != {1}:
            continue
        open_sums = [weights for weights in result if not weights.keys().isdisjoint(population)]
        holders = [x for x in resting if x in population]
        if len(open_sums) == 1 and set(open_sums[0].values()) == {1}:
            open_sums[0].update(given)
        elif not open_sums and holders and _leaves_some_over(names, population, given):
            result.append({**given, holders[0]: S.One})
    return [{x: weights[x] for x in system.states if x in weights} for weights in result]


def _leaves_some_over(names: Names, population: Sequence[Symbol], given: Weights) -> bool:
    system = names.system
    total = sum(system.initial.get(x, x) for x in population)
    rest = names.given.get(total - sum(system.disease_free[x] for x in given))
    return rest is not None and rest > 0


def _name_of_total(weights: Weights) -> str:
    """After its first compartment: N_h for S_h, and N_V for V."""
    first = next(iter(weights)).name
    _, _, suffix = first.partition("_")
    return f"N_{suffix or first}"


def _with_past_cases(system: System, sums: Sequence[Weights], counters: Sequence[Symbol]) -> list[Weights]:
    """Each sum, extended by the infected and recovered compartments whose people came from it."""
    extended = [dict(weights) for weights in sums]
    origins_of = _origins(system, sums)
    for x in system.states:
        if x not in origins_of or (x in counters and x not in system.initial):
            continue
        origins = origins_of[x]
        if len(origins) == 1:
            (i,) = origins
            extended[i][x] = next(iter(sums[i].values()))  # with the weight of the sum's first compartment
        elif system.initial.get(x) != 0 and x not in counters:
            raise NotDerived(_shared_cases(x, [sums[i] for i in origins]))
    return [{x: weights[x] for x in sorted(weights, key=system.states.index)} for weights in extended]


def _origins(system: System, sums: Sequence[Weights]) -> Mapping[Symbol, list[int]]:
    """For a compartment in none of the sums, the indices of those from which people can reach it."""
    in_a_sum = {x for weights in sums for x in weights}
    onward = {x: [y for y in targets if y not in in_a_sum] for x, targets in successors(system.flows).items()}
    origins: dict[Symbol, list[int]] = {}
    for i, weights in enumerate(sums):
        for x in reachable(weights, onward) - in_a_sum:
            origins.setdefault(x, []).append(i)
    return origins


def _shared_cases(x: Symbol, sums: Sequence[Weights]) -> Reason:
    origins: list[Symbol] = []  # sums may overlap, so each is named by a member that no other has taken
    for weights in sums:
        origins += [y for y in weights if y not in origins][:1]
    example = Joined([Text(origin.name, ": ...") for origin in origins[:3]], ", ")  # as a spec has it
    return NoDiseaseFree.SHARED_CASES(compartment=x, origins=Listed(origins, "or"), example=example)
