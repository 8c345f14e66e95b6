"""Terms of the equations that found no partner, but look as if they should have.

Deaths, births and shedding have no partner either, so each rule asks for further evidence.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from sympy import Expr, Mul, Symbol

from episym.algebra.linear import reachable
from episym.errors import Diagnostic
from episym.model.checks import shown
from episym.model.rates import Rates
from episym.model.system import Flow, System


def _factors(flow: Flow) -> set[Expr]:
    return set(Mul.make_args(flow.rate))


def _stem(expr: Expr) -> str:
    return re.split(r"[_\d]", str(expr).casefold())[0]


class Misprints:
    def __init__(self, system: System, rates: Rates) -> None:
        self.system, self.rates, self.infected = system, rates, set(system.infected)
        self.transfers = [f for f in system.flows if f.source is not None and f.target is not None]
        self.gains = [f for f in system.flows if f.source is None and rates.states(f.rate)]
        self.losses: dict[Symbol, list[Flow]] = defaultdict(list)
        self.onward: dict[Symbol, set[Symbol]] = defaultdict(set)
        for flow in system.flows:
            if flow.source is not None and flow.target is None:
                self.losses[flow.source].append(flow)
            elif flow.source is not None:
                self.onward[flow.source].add(flow.target)
        self.uses = Counter(self._per_capita(f) for flows in self.losses.values() for f in flows)
        healthy = (f for x, flows in self.losses.items() if x not in self.infected for f in flows)
        self.lost_contacts = list(filter(self._is_contact, healthy))
        self.susceptible = {f.source for f in self.transfers if f.new_infection and self._is_contact(f)}

    def _per_capita(self, flow: Flow) -> frozenset[Expr]:
        return frozenset(_factors(flow) - {flow.source})

    def _is_contact(self, flow: Flow) -> bool:
        return len(self.rates.drivers(flow.rate)) > 1

    @cached_property
    def _kin(self) -> dict[Symbol, set[Symbol]]:
        """Links between the compartments of one population: flows, and sums such as N = S + I + R."""
        pairs = [(flow.source, flow.target) for flow in self.transfers]
        for total in self.rates.totals(flow.rate for flow in self.system.flows):
            pairs += pairwise(total)
        links = defaultdict(set)
        for x, y in pairs:
            links[x].add(y)
            links[y].add(x)
        return links

    def _is_kin(self, x: Symbol, y: Symbol) -> bool:
        """A class such as R that drives nothing else is also kin to those whose death rate it shares."""
        if y in reachable([x], self._kin):
            return True
        own, other = ({self._per_capita(flow) for flow in self.losses[z]} for z in (x, y))
        others = (f for f in self.system.flows if f.source != y)
        return bool(own & other) and not any(y in self.rates.states(f.rate) for f in others)

    def __iter__(self) -> Iterator[Diagnostic]:
        told: list[Flow] = []
        for gain in self.gains:
            if loss := self._near_contact(gain) or self._near_transfer(gain):
                told.append(loss)
                line = f" (line {gain.location.line})" if gain.location and gain.location.line else ""
                message = (
                    f"{shown(loss, self.rates)} leaves {loss.source} and nearly matches "
                    f"{shown(gain, self.rates)}, which enters {gain.target}{line}"
                )
                hint = "if they are one flow, make them equal"
                yield Diagnostic("near-match", message, hint, loss.location, "warning")
            elif (twin := self._twin(gain)) is not None:
                ends = f"{gain.target} and {twin.target}"
                message = f"{shown(gain, self.rates)} enters both {ends}, and leaves nothing"
                yield Diagnostic("unmatched-term", message, "check its sign", gain.location, "warning")
            elif (
                (x := self._origin(gain)) is not None
                and not self._is_birth(x, gain)
                and not self._twins(gain)
            ):
                message = f"{shown(gain, self.rates)} enters {gain.target}, but does not leave {x}"
                hint = f"if it moves individuals, subtract it in the equation of {x}"
                yield Diagnostic("unmatched-term", message, hint, gain.location, "warning")
        yield from self._lost_infections(told)

    def _near_contact(self, gain: Flow) -> Flow | None:
        """An infection written in two ways: one factor is another, or is missing."""
        if gain.target not in self.infected:
            return None
        theirs = _factors(gain)
        for loss in self.lost_contacts:
            ours = _factors(loss)
            if ours < theirs and all(f.is_Symbol and not self.rates.states(f) for f in theirs - ours):
                continue  # a yield, such as a predator's conversion of its prey
            if max(len(ours - theirs), len(theirs - ours)) == 1 and not self._is_remainder(loss, gain):
                return loss
        return None

    def _is_remainder(self, loss: Flow, gain: Flow) -> bool:
        return any(f.source == loss.source and _factors(f) >= _factors(gain) for f in self.transfers)

    def _origin(self, gain: Flow) -> Symbol | None:
        """x, when k*x enters another compartment of its own population."""
        states = self.rates.states(gain.rate)
        x = next(iter(states))
        linear = len(states) == 1 and x in _factors(gain) and x != gain.target
        return x if linear and self._is_kin(x, gain.target) else None

    def _is_birth(self, x: Symbol, gain: Flow) -> bool:
        """Offspring enter a class that comes before their parents', or alongside other offspring."""
        y = gain.target
        if x not in self.infected or y in self.susceptible:
            return x in reachable([y], self.onward) or any(f.target == y for f in self.gains if f is not gain)
        births = (f for f in self.gains if f.target in self.susceptible)
        shared = {f for f in _factors(gain) - {x} if f.is_Symbol}
        return y in self.infected and (
            x in reachable([y], {z: ys & self.infected for z, ys in self.onward.items()})
            or any(shared & _factors(f) for f in births)
        )

    def _near_transfer(self, gain: Flow) -> Flow | None:
        theirs, x = _factors(gain), self._origin(gain)
        candidates = []
        # The right rate on the wrong compartment.
        if (
            len(states := self.rates.states(gain.rate)) == 1
            and self.uses[rate := frozenset(theirs - states)] == 1
        ):
            flows = (f for y, flows in self.losses.items() if y != gain.target for f in flows)
            candidates += [f for f in flows if rate and self._per_capita(f) == rate and f.rate != gain.rate]
        # The right compartment at the wrong rate. A rate that several classes share is a death rate.
        for loss in self.losses[x] if x is not None else ():
            ours = _factors(loss)
            if self.uses[self._per_capita(loss)] == 1 and max(len(ours - theirs), len(theirs - ours)) == 1:
                alike = {*map(_stem, ours - theirs)} == {*map(_stem, theirs - ours)}
                if not self._is_birth(x, gain) or (alike and x not in self.infected and self._is_spare(loss)):
                    candidates.append(loss)
        return min(candidates, key=lambda loss: self._distance(loss, gain), default=None)

    def _is_spare(self, loss: Flow) -> bool:
        """Whether the source has another way to die."""
        return len(self.losses[loss.source]) > 1

    def _distance(self, loss: Flow, gain: Flow) -> tuple[bool, int]:
        ours, theirs = _factors(loss), _factors(gain)
        return not self._is_contact(loss), len({*map(_stem, ours)} ^ {*map(_stem, theirs)})

    def _twins(self, gain: Flow) -> list[Flow]:
        return [
            flow
            for flow in self.system.flows
            if flow.rate == gain.rate and flow.target not in (None, gain.target)
        ]

    def _twin(self, gain: Flow) -> Flow | None:
        """The same term elsewhere, when this one should have been its outflow."""
        if gain.target in _factors(gain) and (gain.target in self.infected or self._is_contact(gain)):
            twins = self._twins(gain)
            if all(flow.source is None for flow in twins):
                return next(iter(twins), None)
        return None

    def _lost_infections(self, told: list[Flow]) -> Iterator[Diagnostic]:
        """A force of infection that moves others, but takes these individuals nowhere."""
        forces = {self._per_capita(flow): flow for flow in self.transfers if self._is_contact(flow)}
        for x, losses in list(self.losses.items()):
            for loss in losses:
                like = forces.get(self._per_capita(loss))
                if like and loss not in told and x in _factors(loss) and self._is_kin(x, like.source):
                    message = (
                        f"{shown(loss, self.rates)} leaves {x} and enters nothing, though it nearly matches "
                        f"{shown(like, self.rates)}, which enters {like.target}"
                    )
                    hint = "give it a destination, or check whether a death rate was meant"
                    yield Diagnostic("near-match", message, hint, loss.location, "warning")
