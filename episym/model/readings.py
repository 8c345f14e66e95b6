"""Which of the cycles that spread by contact are the infection, and where the structure leaves that open.

Predators, immune cells, tumours and habits spread by contact too. They are told from an infection by how
the cycles stand to each other: who lives in whom, who removes whom, and who can be absent. Each step
below sets some cycles aside, and never all that are left.

No structure tells a second strain from a habit that changes the risk of infection. So a step that is in
doubt records the other choice, for the user to be asked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sympy import Expr, Symbol

from episym.model.rates import States
from episym.model.siphons import Cycle, filled_without, find_cycles, members_of
from episym.model.system import Flow, System
from episym.model.transmission import Transmission
from episym.model.web import Web
from episym.spec.tree import Number

_Test = Callable[[Cycle], bool]

_MOST_LISTED = 4  # cycles that are each offered by themselves; more are the strata of one infection


@dataclass(frozen=True)
class Readings:
    chosen: list[Cycle]
    others: list[list[Cycle]]  # empty unless the structure leaves a doubt


def readings_of(transmission: Transmission) -> Readings:
    cycles = find_cycles(transmission)
    if all(not cycle.hosts for cycle in cycles):
        # With implicit susceptibles infection looks like logistic growth, but has an exit and is no host.
        hosts = {contagion.source for contagion in transmission.contagions}
        cycles = [cycle for cycle in cycles if any(transmission.outflows[x] for x in cycle.members - hosts)]
    if len(cycles) < 2:
        return Readings(cycles, [])
    return _Choice(transmission, cycles).readings()


class _Choice:
    def __init__(self, transmission: Transmission, cycles: list[Cycle]) -> None:
        self.transmission = transmission
        self.rates = transmission.rates
        self.web = Web(transmission, cycles)
        self.doubtful: list[Cycle] = []  # set aside, though they may be infections
        filled = filled_without(transmission, members_of(cycles), _written_zeros(transmission.system))
        self.never_empty = {cycle for cycle in cycles if not filled.isdisjoint(cycle.members)}
        self._all_parameters = frozenset(transmission.system.parameters)
        self.harmless = set(filter(self._is_harmless, cycles))

    def readings(self) -> Readings:
        self._set_aside(self._is_step_of_another)
        self._set_aside(self._is_host_population)
        self._set_aside(self._is_hunter)
        self._set_aside(self._is_growth, in_doubt=self._may_be_infection_of_its_own)
        self._set_aside(self._is_lasting_habit)
        self._set_aside(self._is_alarm, in_doubt=lambda cycle: not self.web.lodgers(cycle))
        self._set_aside(lambda cycle: cycle in self.harmless and self.web.is_only_an_influence(cycle))
        self._set_aside(self._is_consumer, in_doubt=lambda cycle: cycle not in self.never_empty)
        if not any(map(self.web.has_free_host, self.web.cycles)):  # as where two opinions convert each other
            self._set_aside(lambda cycle: bool(self.web.lodgers(cycle)))

        chosen = self.web.cycles
        others = []
        if len(chosen) > 1 and (suspects := set(filter(self._may_be_no_infection, chosen))):
            others.append([cycle for cycle in chosen if cycle not in suspects])
            if len(chosen) <= _MOST_LISTED:
                others += [[cycle] for cycle in chosen]
        if self.doubtful:
            others += [[*chosen, *self.doubtful], self.doubtful]
        return Readings(chosen, [reading for reading in others if reading])

    def _set_aside(self, is_no_infection: _Test, in_doubt: _Test | None = None) -> None:
        cycles = self.web.cycles
        aside = set(filter(is_no_infection, cycles))
        if not aside or len(aside) == len(cycles):
            return
        if in_doubt is not None:
            self.doubtful += [cycle for cycle in cycles if cycle in aside and in_doubt(cycle)]
        self.web = Web(self.transmission, [cycle for cycle in cycles if cycle not in aside])

    def _is_step_of_another(self, cycle: Cycle) -> bool:
        """Contact hastens a step that its hosts take anyway, as reinfection does from latency."""
        larger = [other for other in self.web.holding(cycle.members) if cycle.members < other.members]
        hosts = cycle.hosts & members_of(larger)
        if not hosts:
            return False
        entries = {contagion.flow for contagion in cycle.contagions}
        from_outside = [flow for flow in self._inflows(cycle.members) if flow.source not in cycle.members]
        further = [flow for flow in from_outside if flow not in entries]
        return any(not hosts.isdisjoint(group) for group in self._drivers(further))

    def _is_host_population(self, cycle: Cycle) -> bool:
        """Target cells, a tumour, prey or predators: it grows, and an infection lives in it."""
        lodgers = self.web.lodgers(cycle)
        if not cycle.hosts:
            return any(other.converts or len(other.members) > 1 for other in lodgers)
        return self._preys(cycle) and not all(map(self._preys, lodgers))

    def _is_hunter(self, cycle: Cycle) -> bool:
        """Predators and immune cells: they remove the members of another cycle, or grow only on them."""
        if not cycle.hosts or not self._preys(cycle):
            return False
        partners = [set().union(*self.rates.drivers(c.flow.rate)) for c in cycle.contagions]
        prey = (self.web.killed_by(cycle) | cycle.hosts | set.intersection(*partners)) - cycle.members
        # What lives on a population that only grows, and can be absent, may as well be its parasite.
        return any(other.hosts or cycle in self.never_empty for other in self.web.holding(prey))

    def _is_growth(self, cycle: Cycle) -> bool:
        """r*x*(1 - x) is an infection only if it infects sure hosts too, or for want of a better one."""
        return not cycle.hosts and cycle.members.isdisjoint(self.web.infectious)

    def _may_be_infection_of_its_own(self, cycle: Cycle) -> bool:
        """As in an SIS model, its members leave by themselves; and no sure infection feels it."""
        if not any(map(self.transmission.causes_of_death, cycle.members)):
            return False
        return not any(other.converts for other in self.web.influenced(cycle) | self.web.lodgers(cycle))

    def _is_lasting_habit(self, cycle: Cycle) -> bool:
        """It is never empty, and an infection that can be absent takes from it as from the susceptible."""
        return cycle in self.never_empty and not self.web.lodgers(cycle) <= self.never_empty

    def _is_alarm(self, cycle: Cycle) -> bool:
        """Awareness or fear: the sight of an infection moves that infection's own hosts into it."""
        drivers = set().union(*self._drivers(self._inflows(cycle.members)))
        for other in self.web.holding(drivers) & (self.web.rivals(cycle) | self.web.lodgers(cycle)):
            is_milder = cycle in self.harmless and other not in self.harmless
            if (is_milder or self.web.lodgers(cycle)) and self._alarms(other, cycle):
                return True
        return False

    def _alarms(self, infection: Cycle, cycle: Cycle) -> bool:
        """A strain that arises at transmission is entered likewise, but at a share of the same rate."""
        cases = infection.members - cycle.members or infection.members
        own_rates = self._parameters(contagion.flow for contagion in infection.contagions)
        for flow in self._inflows(cycle.members - infection.members):
            is_driven = any(not group.isdisjoint(cases) for group in self._drivers([flow]))
            if (
                is_driven
                and flow.source in infection.hosts
                and own_rates.isdisjoint(self._parameters([flow]))
            ):
                return True
        return False

    def _is_consumer(self, cycle: Cycle) -> bool:
        """Beside a sure infection, a predator of the healthy: it does not die as its hosts do."""
        if cycle.converts or not cycle.hosts or not cycle.members.isdisjoint(self.web.infectious):
            return False
        if not any(other.converts for other in self.web.cycles):
            return False
        return self._causes_of_death(cycle.members).isdisjoint(self._causes_of_death(cycle.hosts))

    def _may_be_no_infection(self, cycle: Cycle) -> bool:
        """Whether a cycle that is kept as a strain could as well be part of the disease-free population."""
        if cycle in self.never_empty and not self.never_empty.issuperset(self.web.cycles):
            return True
        lodgers = self.web.lodgers(cycle)
        if not all(map(self.web.has_free_host, lodgers)) or self.web.is_only_an_influence(cycle):
            return True
        if cycle not in self.harmless:
            return False
        unlike = lodgers | (self.web.rivals(cycle) - self.harmless)
        return any(self._recoveries(cycle).isdisjoint(self._recoveries(other)) for other in unlike)

    def _recoveries(self, cycle: Cycle) -> set[frozenset[Expr]]:
        """The paces at which its members leave it alive. Two cycles that share one are alike in kind."""
        transfers = [self.transmission.transfers[x] for x in cycle.members]
        return {pace for paces in transfers for target, pace in paces.items() if target not in cycle.members}

    def _preys(self, cycle: Cycle) -> bool:
        """Whether no host turns into it without loss. A share of what a predator kills is no such host."""
        killers = self.transmission.killers
        return not any(
            c.is_one_flow and cycle.members.isdisjoint(killers[c.source]) for c in cycle.contagions
        )

    def _is_harmless(self, cycle: Cycle) -> bool:
        """Its members die as its hosts do, and otherwise only go back to being hosts, as with a habit."""
        whole = cycle.members | cycle.hosts
        if not all(self.transmission.transfers[x].keys() <= whole for x in cycle.members):
            return False
        return self._causes_of_death(cycle.members) <= self._causes_of_death(cycle.hosts)

    def _causes_of_death(self, classes: Iterable[Symbol]) -> set[Symbol]:
        return set().union(*map(self.transmission.causes_of_death, classes))

    def _inflows(self, classes: Iterable[Symbol]) -> list[Flow]:
        return [flow for x in classes for flow in self.transmission.inflows[x]]

    def _drivers(self, flows: Iterable[Flow]) -> set[States]:
        return {group for flow in flows for group in self.rates.drivers(flow.rate)}

    def _parameters(self, flows: Iterable[Flow]) -> frozenset[Symbol]:
        system = self.transmission.system
        symbols = set().union(*(flow.rate.free_symbols for flow in flows))
        return frozenset().union(*map(system.uses, symbols)).intersection(self._all_parameters)


def _written_zeros(system: System) -> set[Symbol]:
    """The parameters that the spec itself sets to 0, as it does to switch imported cases off.

    What a scenario or a setting makes of them does not count, so neither can change the reading.
    """
    zeros = set()
    for parameter in system.spec.parameters:
        value = parameter.original if parameter.overridden else parameter.value
        if isinstance(value, Number) and value.value == 0:
            zeros.add(Symbol(parameter.name))
    return zeros
