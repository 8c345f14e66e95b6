"""The other splits into new infections and transitions that papers use.

The default split counts whatever enters the infected from elsewhere. The others move some of that into V:
any of shedding, infected births and a pathogen's own growth, and then the infections of vectors too, which
gives the unsquared number from host to host. Where two splits both meet the assumptions of van den Driessche
and Watmough (2002), their numbers are on the same side of 1: that of the stability of F - V.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from math import gcd

from sympy import Symbol

from episym.algebra.linear import blocks
from episym.model.inflows import Inflow, inflow_kinds
from episym.model.rates import Rates
from episym.model.split import classified
from episym.model.system import Flow, System
from episym.notation.text import to_text
from episym.results.conventions import OtherSplit
from episym.spec.records import Split
from episym.wording.conventions import Edit
from episym.wording.inline import Listed
from episym.wording.messages import Message

Population = tuple[Symbol, ...]  # the infected of one species, with the pathogen that they shed

_NOT_CONTACTS = (Inflow.SHEDDING, Inflow.BIRTH, Inflow.GROWTH)
_MOST_FLOWS_NAMED = 4


@dataclass(frozen=True)
class _Choice:
    """A split as a spec would ask for it."""

    rule: Split
    in_V: tuple[str, ...]  # the names of what it moves there
    transitions: tuple[int, ...] = ()  # the places of the flows that are marked, against the rule


@dataclass(frozen=True)
class Resplit:
    split: OtherSplit
    edits: list[Message]  # that give the spec this split
    system: System  # with its flows marked so


def other_splits(system: System) -> Iterator[Resplit]:
    """Each usual split that is not the spec's own, the commonest first. `system` is in counts."""
    rates = Rates(system)
    kinds = inflow_kinds(system, rates)
    infected = set(system.infected)
    seen = {frozenset(i for i in _that_count(system, kinds) if system.flows[i].new_infection)}
    for choice in _choices(system, kinds, rates):
        flows = []
        for i, flow in enumerate(system.flows):
            is_new = None if choice.rule == "default" else kinds.get(i) is Inflow.CONTACT
            flows.append(classified(flow, infected, False if i in choice.transitions else is_new))
        in_F = frozenset(i for i in _that_count(system, kinds) if flows[i].new_infection)
        if in_F and in_F not in seen:
            seen.add(in_F)
            split = OtherSplit(name=choice.rule, in_V=choice.in_V)
            yield Resplit(split, _edits(system, choice, rates), replace(system, flows=tuple(flows)))


def _that_count(system: System, kinds: Mapping[int, Inflow]) -> list[int]:
    """The flows that can change R0 by being new infections. Imported cases cannot."""
    return [i for i, flow in enumerate(system.flows) if i in kinds or flow.source in system.infected]


def _choices(system: System, kinds: Mapping[int, Inflow], rates: Rates) -> Iterator[_Choice]:
    present = [kind for kind in _NOT_CONTACTS if kind in kinds.values()]
    all_moved = tuple(kind.value for kind in present)
    only_contacts: Split = "contacts" if present else "default"
    yield _Choice(only_contacts, all_moved)
    yield _Choice("default", ())
    for into_vectors in _infections_of_vectors(system, kinds, rates):
        yield _Choice(only_contacts, (*all_moved, "vectors"), into_vectors)
    for count in range(1, len(present)):
        for moved in combinations(present, count):
            transitions = tuple(i for i, kind in kinds.items() if kind in moved)
            yield _Choice("default", tuple(kind.value for kind in moved), transitions)


def _infections_of_vectors(
    system: System, kinds: Mapping[int, Inflow], rates: Rates
) -> Iterator[tuple[int, ...]]:
    """For each choice of the hosts, the contacts that infect the other species of their cycles."""
    contacts = {i: system.flows[i] for i, kind in kinds.items() if kind is Inflow.CONTACT}
    population_of = _populations(system, kinds, rates)
    infects = set()
    for flow in contacts.values():
        for group in rates.drivers(flow.rate):
            if group <= population_of.keys():
                infects |= {(population_of[x], population_of[flow.target]) for x in group}
    cycles = blocks(list(dict.fromkeys(population_of.values())), infects)
    by_cycle = [choices for cycle in cycles if (choices := _possible_vectors(cycle, infects))]
    for turn in range(max(map(len, by_cycle), default=0)):
        vectors = set().union(*(choices[turn % len(choices)] for choices in by_cycle))
        yield tuple(i for i, flow in contacts.items() if population_of[flow.target] in vectors)


def _populations(system: System, kinds: Mapping[int, Inflow], rates: Rates) -> dict[Symbol, Population]:
    """The infected compartments that are joined by anything but a contact."""
    infected = set(system.infected)
    joined = []
    for i, flow in enumerate(system.flows):
        if kinds.get(i) is Inflow.CONTACT or flow.target not in infected:
            continue
        origins = rates.states(flow.rate) if i in kinds else {flow.source}
        for x in origins & infected:
            joined += [(x, flow.target), (flow.target, x)]
    return {x: population for population in blocks(system.infected, joined) for x in population}


def _possible_vectors(
    cycle: tuple[Population, ...], infects: set[tuple[Population, Population]]
) -> list[set[Population]]:
    """Where infection passes through the species of a cycle in turn, all but those of one turn.

    The number of turns is the period of the graph. A species that infects its own kind can only be a host.
    """
    steps = [(a, b) for a, b in infects if a != b and a in cycle and b in cycle]
    depth = {cycle[0]: 0}
    while len(depth) < len(cycle):
        depth |= {b: depth[a] + 1 for a, b in sorted(steps, key=str) if a in depth and b not in depth}
    period = gcd(*(depth[a] + 1 - depth[b] for a, b in steps))
    if period < 2:
        return []
    choices = [{p for p in cycle if depth[p] % period != turn} for turn in range(period)]
    return [vectors for vectors in choices if not any((p, p) in infects for p in vectors)]


def _edits(system: System, choice: _Choice, rates: Rates) -> list[Message]:
    """What the spec must say to have this split."""
    spec = system.spec
    edits = []
    if spec.new_infections or any(flow.new_infection is not None for flow in spec.flows):
        edits.append(Edit.REMOVE_MARKS(key="new_infections" if spec.equations else "new_infection"))
    if choice.rule != spec.split:
        edits.append(Edit.SPLIT(name=choice.rule))
    flows = [system.flows[i] for i in choice.transitions]
    if flows and spec.equations:
        terms = [f"{{term: {_term(flow, rates)}, to: {flow.target}, value: false}}" for flow in flows]
        edits.append(Edit.TERMS(terms=", ".join(terms)))
    elif flows:
        names = list(dict.fromkeys(map(_flow_name, flows)))
        edits.append(Edit.FLOWS(flows=Listed(names, most=_MOST_FLOWS_NAMED)))
    return edits


def _term(flow: Flow, rates: Rates) -> str:
    text = to_text(flow.rate, rates.order)
    return f'"{text}"' if "," in text else text


def _flow_name(flow: Flow) -> Message:
    if flow.source is None:
        return Edit.INFLOW(target=flow.target, rate=flow.rate)
    return Edit.MOVE(source=flow.source, target=flow.target)
