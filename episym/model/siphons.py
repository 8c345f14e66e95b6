"""The smallest sets of compartments that stay empty once empty, and are entered by contact with themselves.

A set stays empty if every flow into it needs one of its members: it is a siphon, in the language of Petri
nets. A model may have exponentially many, so only one is grown for each contagion: from its drivers,
backwards along the flows that could fill them. If that reaches the contagion's own target, then what the
contagion makes drives it in turn, and the set is a cycle of transmission.

The search stays within one strongly connected part of the graph of causes. What enters from elsewhere,
such as imported cases or spillover from a reservoir, is left for `filled_without` to judge.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Symbol

from episym.algebra.linear import blocks
from episym.model.rates import Rates, States
from episym.model.system import Flow
from episym.model.transmission import Contagion, Transmission


@dataclass(eq=False)
class Cycle:
    """Something that spreads by contact: an infection, but perhaps a predator, a tumour or a habit."""

    members: States
    contagions: list[Contagion] = field(default_factory=list)  # those by which it enters itself

    @cached_property
    def hosts(self) -> set[Symbol]:
        """The classes that it takes from."""
        return {contagion.source for contagion in self.contagions if contagion.source is not None}

    @cached_property
    def converts(self) -> bool:
        """Whether hosts turn into it, one for one. A predator only grows on its prey."""
        return any(contagion.is_one_flow for contagion in self.contagions)


def members_of(cycles: Iterable[Cycle]) -> set[Symbol]:
    return set().union(*(cycle.members for cycle in cycles))


def find_cycles(transmission: Transmission) -> list[Cycle]:
    naive = transmission.naive_classes()
    component_of = _strong_components(transmission, naive)
    cycles: dict[States, Cycle] = {}
    search = _Search(transmission)
    for contagion in transmission.contagions:
        component = component_of.get(contagion.target, frozenset())
        if contagion.drivers in component:
            members = search.smallest_siphon(contagion, component)
            if contagion.target in members:
                cycles.setdefault(members, Cycle(members)).contagions.append(contagion)

    # A naive class that grows by itself and is only preyed on, as a tumour is by immune cells.
    prey = naive & set().union(*(cycle.hosts for cycle in cycles.values() if not cycle.converts))
    for contagion in transmission.contagions:
        if contagion.target in prey and contagion.drivers == {contagion.target}:
            cycles.setdefault(contagion.drivers, Cycle(contagion.drivers)).contagions.append(contagion)
    return list(cycles.values())


def _strong_components(transmission: Transmission, naive: set[Symbol]) -> dict[Hashable, frozenset[Hashable]]:
    """The naive classes are left out, or waning and imported cases would close a cycle through them."""
    nodes = [node for node in transmission.effects if node not in naive]
    edges = [(cause, effect) for cause, effects in transmission.effects.items() for effect in effects]
    return {node: component for component in map(frozenset, blocks(nodes, edges)) for node in component}


def _needs(flow: Flow, rates: Rates) -> list[States]:
    """The groups of which any one stops the flow by being empty. The source comes last."""
    groups = rates.drivers(flow.rate)
    if flow.source is None:
        return list(groups)
    return [*(group for group in groups if flow.source not in group), frozenset([flow.source])]


class _Search:
    def __init__(self, transmission: Transmission) -> None:
        self._inflows = transmission.inflows
        self._rates = transmission.rates
        # The siphon that each contagion's target gave. A later search that meets such a target can stop,
        # so a network of a thousand patches is walked once, and not once for each patch.
        self._siphon_of: dict[Symbol, States] = {}
        self._siphon_from: dict[States, States] = {}  # and that which each group of drivers gave

    def smallest_siphon(self, contagion: Contagion, component: frozenset[Hashable]) -> States:
        """That which holds the contagion's drivers, and not its source."""
        host = contagion.source
        members: set[Symbol] = set()
        unexplored: deque[Symbol] = deque()
        choices: deque[list[States]] = deque()

        def add(group: States) -> None:
            new = (group & component).difference(members, [host])
            members.update(new)
            unexplored.extend(self._rates.sorted(new))

        drivers = self._own_drivers(contagion)
        known = self._siphon_from.get(drivers, frozenset())
        if contagion.target in known and host not in known:
            return known
        add(drivers)
        stopped: set[States] = set()  # groups that are known to lie within the members
        while unexplored or choices:
            if not unexplored:  # only now, since what had to be added may have stopped that flow already
                groups = choices.popleft()
                if stopped.isdisjoint(groups):
                    group = next((group for group in groups if group & component <= members), groups[0])
                    add(group)
                    stopped.add(group)
                continue
            x = unexplored.popleft()
            known = self._siphon_of.get(x, frozenset())
            if contagion.target in known and host not in known and members <= known:
                self._siphon_from[drivers] = known
                self._siphon_of.setdefault(contagion.target, known)
                return known
            for flow in self._inflows[x]:
                needs = _needs(flow, self._rates)
                groups = [group for group in needs if host not in group and not component.isdisjoint(group)]
                if len(needs) == 1 and groups:
                    add(groups[0])
                elif groups and not self._has_outside_drivers(flow, needs, component):
                    choices.append(groups)
        siphon = frozenset(members)
        if contagion.target in siphon:
            self._siphon_of.setdefault(contagion.target, siphon)
            self._siphon_from[drivers] = siphon
        return siphon

    def _own_drivers(self, contagion: Contagion) -> States:
        """In c*T*I*Z, by which Z grows, it is enough that Z is empty."""
        for group in self._rates.drivers(contagion.flow.rate):
            if contagion.target in group and contagion.source not in group and group <= contagion.drivers:
                return group
        return contagion.drivers

    def _has_outside_drivers(self, flow: Flow, needs: list[States], component: frozenset[Hashable]) -> bool:
        """Such a contact is spillover. To stop it by emptying its source would count the healthy in."""
        return flow.source is not None and all(component.isdisjoint(group) for group in needs[:-1])


def filled_without(
    transmission: Transmission, suspects: Collection[Symbol], zeros: Collection[Symbol]
) -> set[Symbol]:
    """The classes that fill although `suspects` start empty, and the parameters in `zeros` are 0.

    All the others are the largest siphon that spares the recruited and the naive.
    """
    rates = transmission.rates
    without_inflow = {x for x, inflows in transmission.inflows.items() if not inflows}
    there_anyway = without_inflow | transmission.recruited | transmission.naive_classes()
    filled = there_anyway.difference(suspects)
    spread = _Spread(transmission, zeros)
    new = set(filled)
    while True:
        filled |= spread.reached_from(new)
        # The groups of drivers overlook a constant beside them, as in beta*S*(I + m). This does not.
        empty = transmission.inflows.keys() - filled
        vanishes = rates.vanishing({*empty, *zeros})
        inflows = (flow for x in empty for flow in transmission.inflows[x] if flow.source not in empty)
        new = {flow.target for flow in inflows if not vanishes(flow.rate)}
        if not new:
            return filled


class _Spread:
    """Follows flows forwards, each as soon as all the groups that it needs have somebody in them."""

    def __init__(self, transmission: Transmission, zeros: Collection[Symbol]) -> None:
        is_off = transmission.rates.vanishing(zeros)
        flows = [flow for inflows in transmission.inflows.values() for flow in inflows]
        self._flows = [flow for flow in flows if not (zeros and is_off(flow.rate))]
        self._lacking = [set(_needs(flow, transmission.rates)) for flow in self._flows]
        self._waiting_for: dict[States, list[int]] = defaultdict(list)
        for i, groups in enumerate(self._lacking):
            for group in groups:
                self._waiting_for[group].append(i)
        self._groups_with: dict[Symbol, list[States]] = defaultdict(list)
        for group in self._waiting_for:
            for x in group:
                self._groups_with[x].append(group)

    def reached_from(self, start: set[Symbol]) -> set[Symbol]:
        reached = set(start)
        stack = list(start)
        while stack:
            for group in self._groups_with.pop(stack.pop(), ()):
                for i in self._waiting_for.pop(group, ()):
                    self._lacking[i].remove(group)
                    if not self._lacking[i]:
                        reached.add(self._flows[i].target)
                        stack.append(self._flows[i].target)
        return reached
