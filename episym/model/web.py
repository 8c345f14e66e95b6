"""How cycles stand to each other: who lives in whom, who competes with whom, and who acts on whom."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TypeVar

from sympy import Symbol

from episym.model.influences import InfluenceFinder, Influences
from episym.model.rates import States
from episym.model.siphons import Cycle
from episym.model.transmission import Transmission

K = TypeVar("K")
V = TypeVar("V")


class Web:
    """The cycles are indexed by compartment, so that no question compares every pair of them."""

    def __init__(self, transmission: Transmission, cycles: list[Cycle]) -> None:
        self.cycles = cycles
        self._transmission = transmission
        self._holding = _grouped((x, cycle) for cycle in cycles for x in cycle.members)
        self._taking_from = _grouped((x, cycle) for cycle in cycles for x in cycle.hosts)

    def holding(self, classes: Iterable[Symbol]) -> set[Cycle]:
        return _looked_up(self._holding, classes)

    def lodgers(self, cycle: Cycle) -> set[Cycle]:
        """The other cycles that take from this one."""
        return _looked_up(self._taking_from, cycle.members) - {cycle}

    def rivals(self, cycle: Cycle) -> set[Cycle]:
        """The other cycles that take from its hosts."""
        return _looked_up(self._taking_from, cycle.hosts) - {cycle}

    def has_free_host(self, cycle: Cycle) -> bool:
        """Whether it can do without the other cycles."""
        return not cycle.hosts or any(x not in self._holding for x in cycle.hosts)

    def killed_by(self, cycle: Cycle) -> set[Symbol]:
        """The members of cycles that it drives out of the system."""
        killers = self._transmission.killers
        return {x for x in self._hunted if not killers[x].isdisjoint(cycle.members)}

    @cached_property
    def _hunted(self) -> list[Symbol]:
        return [x for x in self._holding if self._transmission.killers[x]]

    @cached_property
    def infectious(self) -> set[Symbol]:
        """The classes of which any one is enough to turn hosts into the members of a cycle."""
        contagions = (c for cycle in self.cycles for c in cycle.contagions if c.is_one_flow)
        return set().union(*{c.drivers for c in contagions if self._transmission.is_unaided(c)})

    def influenced(self, cycle: Cycle) -> set[Cycle]:
        """The other cycles that it acts on, unless through a total that counts its own hosts too."""
        groups = _looked_up(self._groups_with, cycle.members)
        scaled = _looked_up(self._scaled_by, groups)
        checked = _looked_up(self._checked_by, (group for group in groups if group.isdisjoint(cycle.hosts)))
        return (scaled | checked) - {cycle}

    def is_only_an_influence(self, cycle: Cycle) -> bool:
        """An opinion, or a kind of cell, in a population of its own, that hastens or slows another cycle."""
        others = self.influenced(cycle) - self.rivals(cycle) - self.lodgers(cycle)
        others -= self.holding(cycle.members) | self.holding(_looked_up(self._infects, cycle.members))
        return any(self._influences[other].come_from(cycle.members, cycle.hosts) for other in others)

    @cached_property
    def _infects(self) -> dict[Symbol, set[Symbol]]:
        """For each class, those that it is enough to fill by contagion."""
        unaided = filter(self._transmission.is_unaided, self._transmission.contagions)
        targets = _grouped((c.drivers, c.target) for c in unaided if c.is_one_flow)
        infects: dict[Symbol, set[Symbol]] = defaultdict(set)
        for drivers, filled in targets.items():
            for x in drivers:
                infects[x] |= filled
        return infects

    @cached_property
    def _influences(self) -> dict[Cycle, Influences]:
        finder = InfluenceFinder(self._transmission)
        return {cycle: finder.on([cycle]) for cycle in self.cycles}

    @cached_property
    def _scaled_by(self) -> dict[States, set[Cycle]]:
        return _grouped(
            (group, cycle) for cycle, found in self._influences.items() for group in found.scaling
        )

    @cached_property
    def _checked_by(self) -> dict[States, set[Cycle]]:
        return _grouped(
            (group, cycle) for cycle, found in self._influences.items() for group in found.checking
        )

    @cached_property
    def _groups_with(self) -> dict[Symbol, set[States]]:
        return _grouped((x, group) for group in {*self._scaled_by, *self._checked_by} for x in group)


def _grouped(pairs: Iterable[tuple[K, V]]) -> dict[K, set[V]]:
    groups = defaultdict(set)
    for key, value in pairs:
        groups[key].add(value)
    return dict(groups)


def _looked_up(index: Mapping[K, set[V]], keys: Iterable[K]) -> set[V]:
    return set().union(*(index.get(key, ()) for key in keys))
