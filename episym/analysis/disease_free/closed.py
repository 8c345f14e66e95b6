"""The totals that the model conserves once the infection is gone.

A population whose only deaths are from the disease is closed without it. Its equations then leave its size
open, and a conservation law fixes it. The total is that of the initial values, with the infected and the
recovered counted back into the group that they came from.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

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


def closed_totals(
    numeric: Numeric,
    names: Names,
    whole: Structure,
    live: Sequence[Symbol],
    flows: Sequence[Flow],
    at_values: bool,
) -> list[ConservationLaw]:
    """The laws among the `live` compartments under `flows`, apart from those of proportions.

    `whole` has the laws of the model with its infection. A total that is new gets a name in `names`.
    """
    sums = _conserved_sums(numeric, names, live, flows, at_values)
    whole_laws = {frozenset(law.weights.items()): law for law in whole.laws}
    ties = Ties(numeric.system, joined(numeric.system.states, numeric.system.flows))
    laws = []
    for weights, counted in zip(sums, _with_past_cases(numeric.system, sums, whole.counters)):
        same_total = whole_laws.get(frozenset(counted.items()))
        if same_total is not None:
            laws.append(replace(same_total, weights=weights))
        else:
            name = _name_of_total(weights) if len(sums) > 1 else "N_0"
            laws.append(with_total(names, ties, weights, counted, name, f"{name}_0"))
    return laws


def _conserved_sums(
    numeric: Numeric, names: Names, live: Sequence[Symbol], flows: Sequence[Flow], at_values: bool
) -> list[Weights]:
    system = numeric.system
    proportions = {x for group in system.simplices for x in group}
    compartments = [x for x in live if x not in proportions]
    is_live = set(live)
    flows = [flow for flow in flows if flow.source in is_live or flow.target in is_live]

    def with_values(expr: Expr) -> Expr:
        return system.inline(expr).xreplace(system.values)

    if at_values:
        values = [names.given(p) for p in system.parameters]
        sums = conserved(numeric, compartments, flows, with_values, values)
    else:
        sums = conserved(numeric, compartments, flows, system.inline)
    # A value that the spec gives takes the place of the total.
    return [weights for weights in sums if weights.keys().isdisjoint(system.disease_free)]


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
            raise NotDerived(_shared_cases(x, [next(iter(sums[i])) for i in origins]))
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


def _shared_cases(x: Symbol, origins: Sequence[Symbol]) -> Reason:
    example = Joined([Text(origin.name, ": ...") for origin in origins[:3]], ", ")  # as a spec has it
    return NoDiseaseFree.SHARED_CASES(compartment=x, origins=Listed(origins, "or"), example=example)
