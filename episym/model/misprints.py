"""Terms of the equations that found no partner, but look as if they should have.

After matching, a misprinted flow is left as a gain from outside and a loss to outside. But deaths, births
and shedding have no partner either, so each rule asks for further evidence:

- the gain is an infection, and differs in one factor from a contact that takes the healthy nowhere;
- the gain has the rate per head of a loss but another compartment, or its compartment but another rate;
- the same term enters two compartments, one of which it should have left;
- k*x enters another class of x's own population, does not leave x, and does not read as births;
- a force of infection that moves others takes a class of the same population nowhere.

These are heuristics, and only ever give warnings. A misprint that reads as a death or a birth draws none.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

from sympy import Expr, Symbol

from episym.algebra.linear import reachable
from episym.errors import Diagnostic
from episym.model.dilution import concentrating_flows
from episym.model.rates import Rates
from episym.model.system import Flow, System


def misprints(system: System, rates: Rates) -> Iterator[Diagnostic]:
    """Warnings about a system whose flows were recovered from equations."""
    return _Proofreader(system, rates).warnings()


def _stems(factors: Iterable[Expr]) -> set[str]:
    """The names without their subscripts, so that gamma_1 and gamma2 look alike."""
    return {re.split(r"[_\d]", str(factor).casefold())[0] for factor in factors}


def _differ_in_one_factor(one: Flow, other: Flow) -> bool:
    """Whether one factor is another, or is missing."""
    return max(len(one.factors - other.factors), len(other.factors - one.factors)) == 1


class _Proofreader:
    """Here a gain is a flow from outside that depends on the state, and a loss is a flow to outside."""

    def __init__(self, system: System, rates: Rates) -> None:
        self.system = system
        self.rates = rates
        self.infected = set(system.infected)
        self.transfers = [f for f in system.flows if f.source is not None and f.target is not None]
        explained = concentrating_flows(system, rates)
        gains = [f for f in system.flows if f.source is None and rates.states(f.rate)]
        self.gains = [gain for gain in gains if gain not in explained]
        self.losses: dict[Symbol, list[Flow]] = defaultdict(list)
        for flow in system.flows:
            if flow.source is not None and flow.target is None:
                self.losses[flow.source].append(flow)
        self.all_losses = [loss for losses in self.losses.values() for loss in losses]
        self.onward: dict[Symbol, set[Symbol]] = defaultdict(set)
        for flow in self.transfers:
            self.onward[flow.source].add(flow.target)
        self.losses_at_rate = Counter(loss.factors_per_head for loss in self.all_losses)
        self.lost_contacts = [
            loss for loss in self.all_losses if loss.source not in self.infected and self._is_contact(loss)
        ]
        self.susceptible = {f.source for f in self.transfers if f.new_infection and self._is_contact(f)}

    def warnings(self) -> Iterator[Diagnostic]:
        reported: list[Flow] = []
        for gain in self.gains:
            loss = self._nearly_equal_contact(gain) or self._nearly_equal_transfer(gain)
            if loss is not None:
                reported.append(loss)
                yield self._near_match(loss, gain)
            elif warning := self._wrong_sign(gain) or self._never_subtracted(gain):
                yield warning
        yield from self._lost_infections(reported)

    def _near_match(self, loss: Flow, gain: Flow) -> Diagnostic:
        message = (
            f"{self.rates.quoted(loss.rate)} leaves {loss.source} and nearly matches "
            f"{self.rates.quoted(gain.rate)}, which enters {gain.target}"
        )
        if gain.location and gain.location.line:
            message += f" (line {gain.location.line})"
        hint = "if they are one flow, make them equal"
        return Diagnostic("near-match", message, hint, loss.location, "warning")

    def _nearly_equal_contact(self, gain: Flow) -> Flow | None:
        """The loss, where an infection is written in two ways."""
        if gain.target not in self.infected:
            return None
        for loss in self.lost_contacts:
            if not _differ_in_one_factor(loss, gain):
                continue
            if not self._is_yield(loss, gain) and not self._is_remainder(loss, gain):
                return loss
        return None

    def _is_yield(self, loss: Flow, gain: Flow) -> bool:
        """Whether the gain is the loss times parameters, as with a predator's conversion of its prey."""
        extra = gain.factors - loss.factors
        return loss.factors < gain.factors and all(f.is_Symbol and not self.rates.states(f) for f in extra)

    def _is_remainder(self, loss: Flow, gain: Flow) -> bool:
        """Whether the loss is only what is left of a flow that did find its partner."""
        return any(flow.source == loss.source and flow.factors >= gain.factors for flow in self.transfers)

    def _nearly_equal_transfer(self, gain: Flow) -> Flow | None:
        def distance(loss: Flow) -> tuple[bool, int]:
            return not self._is_contact(loss), len(_stems(loss.factors) ^ _stems(gain.factors))

        candidates = [*self._on_another_compartment(gain), *self._at_another_rate(gain)]
        return min(candidates, key=distance, default=None)

    def _on_another_compartment(self, gain: Flow) -> Iterator[Flow]:
        """The one loss with the gain's rate per head, such as sigma*E for sigma*I."""
        states = self.rates.states(gain.rate)
        per_head = gain.factors - states
        if len(states) != 1 or not per_head or self.losses_at_rate[per_head] != 1:
            return
        for loss in self.all_losses:
            is_alike = (
                loss.factors_per_head == per_head and loss.source != gain.target and loss.rate != gain.rate
            )
            if is_alike and not self._is_growth_of_a_total(gain, loss.source):
                yield loss

    def _is_growth_of_a_total(self, gain: Flow, member: Symbol) -> bool:
        """Whether the gain is b*N in a population of its own, whose births dilute the proportion `member`."""
        total = gain.target
        if total not in gain.factors or total in self.infected or not self.losses[total]:
            return False
        return not self._same_population(member, total)

    def _at_another_rate(self, gain: Flow) -> Iterator[Flow]:
        """Losses of the gain's compartment that nearly have its rate, such as gamma_1*I for gamma_2*I."""
        origin = self._origin(gain)
        if origin is None:
            return
        for loss in self.losses[origin]:
            is_death = self.losses_at_rate[loss.factors_per_head] > 1  # several classes share the rate
            if is_death or not _differ_in_one_factor(loss, gain):
                continue
            # What reads as births is doubted only if the names are alike, and the parents can die otherwise.
            named_alike = _stems(loss.factors - gain.factors) == _stems(gain.factors - loss.factors)
            doubtful = named_alike and origin not in self.infected and len(self.losses[origin]) > 1
            if doubtful or not self._is_birth(origin, gain):
                yield loss

    def _wrong_sign(self, gain: Flow) -> Diagnostic | None:
        """The same term enters elsewhere, and this one should have been its outflow."""
        if gain.target not in gain.factors:
            return None
        if gain.target not in self.infected and not self._is_contact(gain):
            return None
        twins = self._twins(gain)
        if not twins or any(twin.source is not None for twin in twins):
            return None
        ends = f"{gain.target} and {twins[0].target}"
        message = f"{self.rates.quoted(gain.rate)} enters both {ends}, and leaves nothing"
        return Diagnostic("unmatched-term", message, "check its sign", gain.location, "warning")

    def _never_subtracted(self, gain: Flow) -> Diagnostic | None:
        origin = self._origin(gain)
        if origin is None or self._is_birth(origin, gain) or self._twins(gain):
            return None
        message = f"{self.rates.quoted(gain.rate)} enters {gain.target}, but does not leave {origin}"
        hint = f"if it moves individuals, subtract it in the equation of {origin}"
        return Diagnostic("unmatched-term", message, hint, gain.location, "warning")

    def _lost_infections(self, reported: list[Flow]) -> Iterator[Diagnostic]:
        """A force of infection that moves others, but takes these individuals nowhere."""
        by_force = {flow.factors_per_head: flow for flow in self.transfers if self._is_contact(flow)}
        for loss in self.all_losses:
            infection = by_force.get(loss.factors_per_head)
            if infection is None or loss in reported or loss.source not in loss.factors:
                continue
            if self._same_population(loss.source, infection.source):
                message = (
                    f"{self.rates.quoted(loss.rate)} leaves {loss.source} and enters nothing, though it "
                    f"nearly matches {self.rates.quoted(infection.rate)}, which enters {infection.target}"
                )
                hint = "give it a destination, or check whether a death rate was meant"
                yield Diagnostic("near-match", message, hint, loss.location, "warning")

    def _is_contact(self, flow: Flow) -> bool:
        return self.rates.is_contact(flow.rate)

    def _twins(self, gain: Flow) -> list[Flow]:
        """The flows at the same rate into other compartments."""
        return [f for f in self.system.flows if f.rate == gain.rate and f.target not in (None, gain.target)]

    def _origin(self, gain: Flow) -> Symbol | None:
        """x, when k*x enters another compartment of its own population."""
        states = self.rates.states(gain.rate)
        if len(states) != 1:
            return None
        [x] = states
        if x in gain.factors and x != gain.target and self._same_population(x, gain.target):
            return x
        return None

    def _is_birth(self, parent: Symbol, gain: Flow) -> bool:
        """Whether the gain reads as offspring: they grow into their parents' class, or have siblings."""
        offspring = gain.target
        if parent not in self.infected or offspring in self.susceptible:
            has_siblings = any(other.target == offspring for other in self.gains if other is not gain)
            return has_siblings or parent in reachable([offspring], self.onward)
        if offspring not in self.infected:
            return False
        # Vertical transmission.
        among_infected = {x: targets & self.infected for x, targets in self.onward.items()}
        if parent in reachable([offspring], among_infected):
            return True
        coefficients = {factor for factor in gain.factors - {parent} if factor.is_Symbol}
        healthy_births = (other for other in self.gains if other.target in self.susceptible)
        return any(coefficients & births.factors for births in healthy_births)

    @cached_property
    def _neighbours(self) -> dict[Symbol, set[Symbol]]:
        """Links between the compartments of one population: flows, and sums such as N = S + I + R."""
        pairs = [(flow.source, flow.target) for flow in self.transfers]
        for total in self.rates.totals(flow.rate for flow in self.system.flows):
            pairs += pairwise(total)
        neighbours = defaultdict(set)
        for x, y in pairs:
            neighbours[x].add(y)
            neighbours[y].add(x)
        return neighbours

    def _same_population(self, x: Symbol, y: Symbol) -> bool:
        """Whether x and y are linked, or y is a class such as R that drives nothing and dies as x does."""
        if y in reachable([x], self._neighbours):
            return True
        death_rates = {loss.factors_per_head for loss in self.losses[x]}
        if not any(loss.factors_per_head in death_rates for loss in self.losses[y]):
            return False
        return not any(y in self.rates.states(flow.rate) for flow in self.system.flows if flow.source != y)
