"""Which compartments are infected, for a spec that does not say.

1. The smallest sets that stay empty once empty, and are entered by contact with themselves (`siphons.py`).
2. Those of them that are infections, and no predators, tumours or habits (`readings.py`).
3. What only they fill: hosts that they spill over to, and cases who do not transmit, such as in quarantine.

The first two steps decide R0. The third adds classes from which no infection comes, so that the
disease-free state has them empty. It leaves out the recovered, the dead and the immune response.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from sympy import Symbol

from episym.algebra.linear import reachable
from episym.model.influences import InfluenceFinder, Influences
from episym.model.rates import Rates
from episym.model.readings import readings_of
from episym.model.siphons import Cycle, members_of
from episym.model.system import System
from episym.model.transmission import Contagion, Transmission


@dataclass(frozen=True)
class Inference:
    infected: set[Symbol]
    alternatives: list[set[Symbol]]  # the other readings, where the structure allows several


def infer_infected(system: System, rates: Rates) -> Inference:
    transmission = Transmission(system, rates)
    readings = readings_of(transmission)
    infected = _with_all_cases(transmission, readings.chosen)
    alternatives = []
    for cycles in readings.others:
        other = _with_all_cases(transmission, cycles)
        if other != infected and other not in alternatives:
            alternatives.append(other)
    return Inference(infected, alternatives)


def omitted_from_infected(system: System, rates: Rates) -> set[Symbol]:
    """The classes through which infection spreads, and that the spec does not list. Any reading will do."""
    readings = readings_of(Transmission(system, rates))
    listed = set(system.infected)
    if any(members_of(cycles) <= listed for cycles in readings.others):
        return set()
    return members_of(readings.chosen) - listed


def _with_all_cases(transmission: Transmission, cycles: list[Cycle]) -> set[Symbol]:
    on_cycles = members_of(cycles)
    infected = on_cycles | _Spillover(transmission, cycles).classes()
    infections = [c for c in transmission.contagions if not infected.isdisjoint(c.drivers)]
    susceptible = {infection.source for infection in infections if infection.source is not None} - infected
    return _CourseOfDisease(transmission, infected, susceptible).all_cases()


class _Spillover:
    """Finds the hosts that the cycles infect, but that infect nobody in turn."""

    def __init__(self, transmission: Transmission, cycles: list[Cycle]) -> None:
        self.transmission = transmission
        self.cycles = cycles
        self.on_cycles = members_of(cycles)
        self.sources = {contagion.source for contagion in transmission.contagions}
        self.hosts = {c.source for c in transmission.contagions if c.target in self.on_cycles}
        self.next_classes = {target for x in self.on_cycles for target in transmission.transfers[x]}

    def classes(self) -> set[Symbol]:
        """With whatever carries the infection to them, such as shed pathogen or a bridge vector."""
        spills = [c for c in self.transmission.contagions if self._takes_other_hosts(c)]
        if spills:
            influences = InfluenceFinder(self.transmission).on(self.cycles)
            spills = [c for c in spills if not self._is_response(c, influences)]
        onward = self._ways_onward(spills)
        reached = reachable(self.on_cycles, onward)
        backward: dict[Hashable, set[Hashable]] = defaultdict(set)
        for node in reached:
            for target in onward.get(node, ()):
                backward[target].add(node)
        ends: list[Hashable] = [c.target for c in spills if c.drivers in reached]
        for cycle in self.cycles:  # and what carries it from one cycle to another
            unaided = filter(self.transmission.is_unaided, cycle.contagions)
            ends += [c.drivers for c in unaided if c.drivers in reached]
        return set(filter(self.transmission.rates.is_state, reachable(ends, backward)))

    def _ways_onward(self, spills: list[Contagion]) -> dict[Hashable, set[Hashable]]:
        """The graph of causes, without the ways by which the healthy arise: birth, recovery and waning."""
        transmission = self.transmission
        taking = [c for c in transmission.contagions if c.target not in self.on_cycles]
        not_spilt = {c.target for c in taking} - {c.target for c in spills}
        healthy = self.hosts | {c.source for c in spills} | transmission.recruited | not_spilt
        healthy |= self.next_classes
        return {node: effects - healthy for node, effects in transmission.effects.items()}

    def _takes_other_hosts(self, contagion: Contagion) -> bool:
        """Contact may also warn the cycle's own hosts, or boost the immunity of the recovered."""
        if contagion.source is None:
            is_birth = contagion.target in contagion.drivers or not self.sources.isdisjoint(contagion.drivers)
            if is_birth:  # logistic, and so with the form of an infection
                return False
        ends = {contagion.source, contagion.target} - {None}
        return all(map(ends.isdisjoint, (self.on_cycles, self.hosts, self.next_classes)))

    def _is_response(self, contagion: Contagion, influences: Influences) -> bool:
        """Whether what it makes acts back on the infection, as activated immune cells do."""
        origins = [contagion.source]
        if not influences.scaling and all(contagion.source in group for group in influences.checking):
            return False  # the usual case, which spares a walk through a large model
        effects = reachable([contagion.target], self.transmission.effects)
        return influences.come_from(effects - self.hosts - self.on_cycles, origins)


class _CourseOfDisease:
    """Follows the transfers out of and into the classes that are known to be `infected`."""

    def __init__(self, transmission: Transmission, infected: set[Symbol], susceptible: set[Symbol]) -> None:
        self.transfers = transmission.transfers
        self.infected = infected
        among_uninfected = {x: targets.keys() - infected for x, targets in self.transfers.items()}
        starts = (transmission.recruited | transmission.naive_classes()) - infected
        healthy = reachable(starts, among_uninfected) | susceptible  # filled without any infection
        # The transfers into classes that only the disease fills, and those out of such classes.
        self.onward = {x: targets - healthy for x, targets in among_uninfected.items()}
        self.feeders: dict[Symbol, set[Symbol]] = defaultdict(set)
        for source in self.transfers.keys() - healthy:
            for target in self.transfers[source]:
                self.feeders[target].add(source)
        self.healthy_paces = {pace for x in healthy for pace in self.transfers[x].values()}
        self.causes_of_death = transmission.causes_of_death
        self.natural_causes = {frozenset(self.causes_of_death(x)) for x in susceptible} - {frozenset()}

    def all_cases(self) -> set[Symbol]:
        cases = set(self.infected)
        stack = list(cases)
        while stack:
            x = stack.pop()
            following = self.onward.get(x, set()) - cases
            still_ill = {y for y in following if self._dies_of_the_disease(y) or self._is_waiting(y)}
            new = (still_ill | self.feeders[x]) - cases
            stack += new
            cases |= new
        return cases

    def _dies_of_the_disease(self, x: Symbol) -> bool:
        """Whether x dies of all that the susceptible die of, and of more."""
        causes = self.causes_of_death(x)
        return any(natural < causes for natural in self.natural_causes)

    def _is_waiting(self, x: Symbol) -> bool:
        """Whether x passes its members on to a class that only the disease fills, as Q in I -> Q -> R."""
        for target in self.onward.get(x, ()):
            pace = self.transfers[x][target]
            is_ageing = pace in self.healthy_paces  # or migration: it moves the healthy too
            is_waning = pace in self.transfers[target].values()  # its stages share one pace
            if not is_ageing and not is_waning and x not in reachable([target], self.onward):
                return True
        return False
