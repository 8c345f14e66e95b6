"""The kinds of flow that fill a compartment, from the form of their rates and never from names.

- A contagion takes from one class at a pace that other classes drive, such as beta*S*I/N.
- A transfer needs no contact, such as sigma*E.
- The rest is production, such as births and shedding.

They make a graph with an edge from each cause to its effect: from the drivers of a contagion to its
target, along a transfer, and from a producer to its product. `siphons.py` looks for infection in it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, Mul, Symbol

from episym.model.rates import Rates, States
from episym.model.system import Flow, System
from episym.notation.order import is_negative


@dataclass(frozen=True)
class Contagion:
    """A flow into `target` that needs a contact with `drivers`."""

    source: Symbol | None  # None where the susceptible have no equation
    target: Symbol
    drivers: States
    flow: Flow

    @property
    def is_one_flow(self) -> bool:
        """And not a loss and a gain that differ, as those of a predator do."""
        return self.flow.source is not None


class Transmission:
    def __init__(self, system: System, rates: Rates) -> None:
        self.system = system
        self.rates = rates
        self.contagions: list[Contagion] = []
        # For each source and target of a transfer, the factors of its rate per head.
        self.transfers: dict[Symbol, dict[Symbol, frozenset[Expr]]] = defaultdict(dict)
        self.productions: list[tuple[States, Symbol]] = []  # the producers, and their product
        self.recruited: set[Symbol] = set()  # filled from outside, or by their own births
        self.killers: dict[Symbol, set[Symbol]] = defaultdict(set)  # who drives a class out of the system
        self.inflows: dict[Symbol, list[Flow]] = {x: [] for x in system.states}
        self.outflows: dict[Symbol, list[Flow]] = {x: [] for x in system.states}
        for flow in system.flows:
            if flow.target is not None:
                self.inflows[flow.target].append(flow)
            if flow.source is not None:
                self.outflows[flow.source].append(flow)
            if flow.source is not None and flow.target is None:
                self.killers[flow.source] |= self._drivers_beside(flow.source, flow.rate)
        for flow in system.flows:
            if flow.target is None:
                continue
            if flow.source is None:
                self._add_inflow(flow)
            else:
                self._add_move(flow)

    def _drivers_beside(self, x: Symbol, rate: Expr) -> States:
        """The classes that drive `rate`, apart from the group that x is in."""
        groups = [group for group in self.rates.drivers(rate) if x not in group]
        if len(groups) == 1:
            return groups[0]  # shared, and not copied, for the sake of large models
        return frozenset().union(*groups)

    def _add_move(self, flow: Flow) -> None:
        drivers = self._drivers_beside(flow.source, flow.rate)
        if drivers:
            self.contagions.append(Contagion(flow.source, flow.target, drivers, flow))
        else:
            self.transfers[flow.source][flow.target] = flow.factors_per_head

    def _add_inflow(self, flow: Flow) -> None:
        groups = self.rates.drivers(flow.rate)
        source = self._hidden_source(flow)
        if source is not None:
            drivers = self._drivers_beside(source, flow.rate)
            self.contagions.append(Contagion(source, flow.target, drivers, flow))
        elif groups and self._has_implicit_susceptibles(flow):
            # A group of recruited classes is a total, and drives the flow only for want of another.
            others = [group for group in groups if not group <= self.recruited]
            drivers = (others or groups)[-1]
            self.contagions.append(Contagion(None, flow.target, drivers, flow))
        else:
            self.productions += [(group, flow.target) for group in groups]
            if not groups or any(flow.target in group for group in groups):
                self.recruited.add(flow.target)

    def _hidden_source(self, inflow: Flow) -> Symbol | None:
        """The susceptible class, where an infection is written as a loss and a gain that are not one flow."""
        if not self.rates.is_contact(inflow.rate):
            return None
        lone_drivers = [x for group in self.rates.drivers(inflow.rate) if len(group) == 1 for x in group]
        candidates = [x for x in lone_drivers if x != inflow.target and self.killers[x]]

        def unlikeliness(x: Symbol) -> tuple[bool, bool, int]:
            lost_to_others = self.killers[x].isdisjoint(self._drivers_beside(x, inflow.rate))
            return lost_to_others, self._is_only_produced(x), self.rates.order[x]

        return min(candidates, key=unlikeliness, default=None)

    def _is_only_produced(self, x: Symbol) -> bool:
        """Whether all that enters x from outside is made by other classes, as free pathogen is."""
        inflows = [flow for flow in self.inflows[x] if flow.source is None]
        producers = [self.rates.states(flow.rate) for flow in inflows]
        return bool(producers) and all(states and x not in states for states in producers)

    def _has_implicit_susceptibles(self, inflow: Flow) -> bool:
        """Whether a factor such as 1 - x or N - I - R stands for susceptibles that have no equation."""
        stack = [inflow.rate]
        while stack:
            for factor in Mul.make_args(stack.pop()):
                if factor in self.rates.definitions:
                    stack.append(self.rates.definitions[factor])
                elif factor.is_Add:
                    subtracted = filter(is_negative, factor.args)
                    if any(inflow.target in self.rates.states(term) for term in subtracted):
                        return True
                    stack += factor.args
        return False

    def naive_classes(self) -> set[Symbol]:
        """Susceptible classes that are there without any infection, so that no cycle passes through them.

        Of the classes that contagion only takes from, they are the first and those with recruits. The
        others may be recovered classes, which are infected again.
        """
        with_source = [contagion for contagion in self.contagions if contagion.source is not None]
        involved = {contagion.target for contagion in with_source}
        involved.update(*{contagion.drivers for contagion in with_source})
        sources = self.rates.sorted({contagion.source for contagion in with_source} - involved)
        return {*sources[:1], *(x for x in sources if x in self.recruited)}

    @cached_property
    def effects(self) -> dict[Hashable, set[Hashable]]:
        """The graph of causes.

        A group of drivers is a node of its own, so n classes that all infect each other need 2n edges.
        """
        effects: dict[Hashable, set[Hashable]] = {x: set(self.transfers[x]) for x in self.system.states}
        driven = self.productions + [(contagion.drivers, contagion.target) for contagion in self.contagions]
        for group, target in driven:
            if group not in effects:
                effects[group] = set()
                for x in group:
                    effects[x].add(group)
            effects[group].add(target)
        return effects

    def is_unaided(self, contagion: Contagion) -> bool:
        """Whether any one of its drivers is enough, as in beta*S*(I + A) but not in beta*S*I*M."""
        return contagion.drivers in self.rates.drivers(contagion.flow.rate)

    def causes_of_death(self, x: Symbol) -> set[Symbol]:
        """The parameters of the exits of x that depend on no other class."""
        return self._causes_of_death[x]

    @cached_property
    def _causes_of_death(self) -> dict[Symbol, set[Symbol]]:
        causes: dict[Symbol, set[Symbol]] = defaultdict(set)
        for flow in self.system.flows:
            if flow.target is None and self.rates.states(flow.rate) == {flow.source}:
                causes[flow.source] |= flow.rate.free_symbols - {flow.source}
        return causes
