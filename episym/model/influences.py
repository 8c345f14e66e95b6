"""Who hastens or slows an infection without carrying it, as immune cells and the aware do."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from sympy import Expr, Mul, Symbol

from episym.model.rates import States
from episym.model.siphons import Cycle, members_of
from episym.model.transmission import Transmission


@dataclass(frozen=True)
class Influences:
    """The classes that act on some cycles, in the groups that the rates have them in."""

    checking: set[States]  # they kill, divide or are subtracted, as in p*I*Z, I/N and beta*(1 - A)*S*I
    scaling: set[States]  # a contagion is multiplied by them, as in beta*(U + e*A)*S*I

    def come_from(self, classes: Collection[Symbol], origins: Collection[Symbol]) -> bool:
        """Whether `classes` act in a way that the `origins` of their members do not.

        An infected predator eats as the healthy ones do, and a total counts both. That is no such way.
        """
        if _meet(self.scaling, classes):
            return True
        return _meet(self.checking, classes) and not _meet(self.checking, origins)


def _meet(groups: Iterable[States], classes: Collection[Symbol]) -> bool:
    return any(not group.isdisjoint(classes) for group in groups)


class InfluenceFinder:
    """Keeps what it finds for each class and factor, since the strata of a large model share long sums."""

    def __init__(self, transmission: Transmission) -> None:
        self._transmission = transmission
        self._rates = transmission.rates
        self._totals = self._rates.totals(flow.rate for flow in transmission.system.flows)
        self._of_class: dict[Symbol, set[States]] = {}
        self._of_factor: dict[Expr, States] = {}

    def on(self, cycles: Collection[Cycle]) -> Influences:
        """On the flows of the cycles, or on those of their hosts."""
        own = members_of(cycles).union(*(cycle.hosts for cycle in cycles))
        checking = set().union(*map(self._checks_on, own))
        contagions = (contagion for cycle in cycles for contagion in cycle.contagions)
        drivers = {group for contagion in contagions for group in self._rates.drivers(contagion.flow.rate)}
        scaling = {group for group in drivers - self._totals if group.isdisjoint(own)}
        return Influences({group for group in checking if not group <= own}, scaling)

    def _checks_on(self, x: Symbol) -> set[States]:
        if x not in self._of_class:
            groups: set[States] = set()
            for flow in (*self._transmission.inflows[x], *self._transmission.outflows[x]):
                states_in = self._rates.states if flow.target is None else self._beside_the_drivers
                groups.update(map(states_in, Mul.make_args(flow.rate)))
            self._of_class[x] = groups
        return self._of_class[x]

    def _beside_the_drivers(self, factor: Expr) -> States:
        if factor not in self._of_factor:
            states = self._rates.states(factor)
            drivers = self._rates.drivers(factor)
            self._of_factor[factor] = states.difference(*drivers) if drivers else states
        return self._of_factor[factor]
