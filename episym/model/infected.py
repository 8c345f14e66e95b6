"""Which compartments carry infection, from the structure of the flows and never from names.

An infection is a flow out of one class that other classes drive. The classes that carry it are those
on a cycle through such a flow: a minimal siphon, which stays empty once it is empty.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from sympy import Mul, Symbol

from episym.algebra.linear import blocks, reachable
from episym.model.rates import Rates, States, is_negative
from episym.model.system import Flow, System


@dataclass(frozen=True)
class _Driven:
    """A flow into `target` that needs a contact. `source` is None when the model does not follow it."""

    source: Symbol | None
    target: Symbol
    by: States
    whole: bool = False  # it is one flow, and not a loss and a gain


class Transmission:
    def __init__(self, system: System, rates: Rates) -> None:
        self.system, self.rates = system, rates
        self.driven: list[_Driven] = []
        self.moves: dict[Symbol, set[Symbol]] = defaultdict(set)  # transfers that need no contact
        self.paces: dict[Symbol, dict[Symbol, frozenset]] = defaultdict(dict)  # their rates per head
        self.makes: list[tuple[States, Symbol]] = []  # births and shedding
        self.killers: dict[Symbol, set[Symbol]] = defaultdict(set)  # who drives a class out of the system
        self.recruited: set[Symbol] = set()
        for flow in system.flows:
            if flow.source is not None and flow.target is None:
                self.killers[flow.source] |= self._others(flow, flow.source)
        for flow in system.flows:
            if flow.target is not None:
                self._sort(flow, flow.target)
        self.cycles = self._cycles()

    def _others(self, flow: Flow, source: Symbol) -> States:
        groups = [group for group in self.rates.drivers(flow.rate) if source not in group]
        return groups[0] if len(groups) == 1 else frozenset().union(*groups)

    def _sort(self, flow: Flow, target: Symbol) -> None:
        groups = self.rates.drivers(flow.rate)
        if flow.source is not None:
            if by := self._others(flow, flow.source):
                self.driven.append(_Driven(flow.source, target, by, whole=True))
            else:
                self.moves[flow.source].add(target)
                self.paces[flow.source][target] = frozenset(Mul.make_args(flow.rate)) - {flow.source}
            return
        # An infection may be written as a loss and a gain that are not one flow.
        alone = [x for group in groups if len(group) == 1 for x in group if x != target and self.killers[x]]
        if len(groups) > 1 and alone:
            source = min(
                alone, key=lambda x: (self.killers[x].isdisjoint(self._others(flow, x)), self._fed(x))
            )
            self.driven.append(_Driven(source, target, self._others(flow, source)))
        elif groups and self._is_limited(flow, target):
            self.driven.append(_Driven(None, target, min(groups[::-1], key=lambda g: self._is_total(g))))
        else:
            self.makes += [(group, target) for group in groups]
            if not groups or any(target in group for group in groups):
                self.recruited.add(target)

    def _fed(self, x: Symbol) -> tuple[bool, int]:
        """Ranks free pathogen, which others produce, after the susceptible."""
        inflows = [self.rates.states(f.rate) for f in self.system.flows if f.target == x and not f.source]
        return bool(inflows) and all(states and x not in states for states in inflows), self.rates.order[x]

    def _is_total(self, group: States) -> bool:
        return group <= self.recruited

    def _is_limited(self, flow: Flow, target: Symbol) -> bool:
        """Whether a factor such as 1 - x or N - I - R stands for susceptibles that have no equation."""
        stack = [flow.rate]
        while stack:
            for factor in Mul.make_args(stack.pop()):
                if factor in self.rates.definitions:
                    stack.append(self.rates.definitions[factor])
                elif factor.is_Add:
                    if any(is_negative(t) and target in self.rates.states(t) for t in factor.args):
                        return True
                    stack += factor.args
        return False

    def _susceptible(self) -> set[Symbol]:
        """Classes that are there without any infection, so that no cycle passes through them."""
        involved = {d.target for d in self.driven if d.source}.union(*{d.by for d in self.driven if d.source})
        sources = self.rates.sorted({d.source for d in self.driven if d.source} - involved)
        return {*sources[:1], *(x for x in sources if x in self.recruited)}

    def _cycles(self) -> list[set[Symbol]]:
        roots = self._susceptible()
        edges: list[tuple[Hashable, Hashable]] = [(x, y) for x, ys in self.moves.items() for y in ys]
        edges += [*self.makes, *((d.by, d.target) for d in self.driven)]
        groups = dict.fromkeys(a for a, _ in edges if isinstance(a, frozenset))
        edges += [(x, group) for group in groups for x in group]
        nodes = [*(x for x in self.system.states if x not in roots), *groups]
        block_of = {node: block for block in map(frozenset, blocks(nodes, edges)) for node in block}
        closing = [d for d in self.driven if d.by in block_of.get(d.target, ())]
        # Without a source, an infection looks like logistic growth: take it only for want of a clearer one.
        losing = {flow.source for flow in self.system.flows}
        hosts = {d.source for d in self.driven}
        closing = [d for d in closing if d.source] or [d for d in closing if d.target in losing - hosts]
        # Predators grow by contact too, from a loss that is not their gain, and may be the hosts.
        caught = {d.source for d in closing if d.whole}
        closing = [d for d in closing if d.whole or d.target not in caught]
        cycles = {
            block_of[d.target]: {x for x in block_of[d.target] if x in self.rates.order} for d in closing
        }
        # Predators and immune cells grow on the infected, and remove them.
        everyone = set().union(*cycles.values())
        hunters = {killer for x in everyone for killer in self.killers[x] if killer not in block_of[x]}
        return [cycle for cycle in cycles.values() if not (cycle & hunters)] or list(cycles.values())

    def infected(self) -> tuple[Symbol, ...]:
        """The cycles, hosts that they spill over to, and classes that hold cases who do not transmit."""
        found: set[Symbol] = set().union(*self.cycles)
        infections = [d for d in self.driven if not found.isdisjoint(d.by)]
        hosts = {d.source for d in infections if d.target in found}
        after = {y for x in found for y in self.moves.get(x, ())}
        spilled = [
            d for d in infections if d.source and d.source not in hosts and not after & {d.source, d.target}
        ]
        found |= {d.target for d in spilled if d.target not in hosts}
        susceptible = {d.source for d in infections if d.source} - found
        outside = {x: ys - found for x, ys in self.moves.items()}
        filled = reachable((self.recruited | self._susceptible()) - found, outside) | susceptible
        onward = {x: ys - filled for x, ys in outside.items()}
        before = defaultdict(set)
        for x, ys in self.moves.items():
            for y in ys if x not in filled else ():
                before[y].add(x)
        deaths = self._death_rates()
        usual = [deaths[x] for x in susceptible if deaths[x]]
        common = {rate for x in filled for rate in self.paces[x].values()}
        stack = self.rates.sorted(found)
        while stack:
            x = stack.pop()
            nexts = onward.get(x, set()) - found
            held = {y for y in nexts if any(rates < deaths[y] for rates in usual)}
            held |= {y for y in nexts if self._is_waiting(y, onward, common)}
            stack += self.rates.sorted(new := (held | before[x]) - found)
            found |= new
        return tuple(self.rates.sorted(found))

    def _is_waiting(self, y: Symbol, onward: dict[Symbol, set[Symbol]], common: set[frozenset]) -> bool:
        """Whether y passes its members on to a class that only the disease fills, as Q does in I -> Q -> R.

        Ageing and migration move the susceptible at the same pace, and stages of waning share theirs.
        """
        return any(
            pace not in common and pace not in self.paces[z].values() and y not in reachable([z], onward)
            for z, pace in self.paces[y].items()
            if z in onward.get(y, ())
        )

    def _death_rates(self) -> dict[Symbol, set[Symbol]]:
        """The parameters of each class's exits. One with more than the susceptible dies of the disease."""
        deaths: dict[Symbol, set[Symbol]] = defaultdict(set)
        for flow in self.system.flows:
            if flow.target is None and self.rates.states(flow.rate) == {flow.source}:
                deaths[flow.source] |= flow.rate.free_symbols - {flow.source}
        return deaths
