"""What each flow that brings infection in is: a contact, a birth, shedding, or a pathogen's own growth.

The kinds are read from the form of the rates, and never from names. They matter only for `split: contacts`
and for the other splits that a claim is tried under. Any of those splits has the threshold of the default
one, so a wrong guess here changes which R0 is shown, and makes none false.
"""

from collections.abc import Iterator
from enum import Enum

from sympy import Expr, Mul, Symbol

from episym.algebra.linear import reachable
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.notation.order import is_negative


class Inflow(Enum):
    CONTACT = "contact"  # somebody uninfected is infected
    BIRTH = "births"  # the infected have infected offspring
    SHEDDING = "shedding"  # the infected release free pathogen
    GROWTH = "growth"  # free pathogen multiplies


def inflow_kinds(system: System, rates: Rates) -> dict[int, Inflow]:
    """By the flow's place in `system.flows`. Moves among the infected and imported cases have none."""
    infected = set(system.infected)
    entering = {i: flow for i, flow in enumerate(system.flows) if flow.target in infected}
    contacts = _Contacts(list(entering.values()), infected, rates)
    kinds = {i: Inflow.CONTACT for i, flow in entering.items() if contacts.includes(flow)}
    if not kinds:  # such as beta*I from S to I, in a model that is already linear
        taken = [i for i, flow in entering.items() if flow.source is not None and flow.source not in infected]
        kinds = dict.fromkeys(taken, Inflow.CONTACT)

    moves = [flow for i, flow in entering.items() if flow.source in infected and i not in kinds]
    hosts = reachable({entering[i].target for i in kinds}, neighbours(moves))
    for i, flow in entering.items():
        if i in kinds or flow.source in infected or infected.isdisjoint(rates.states(flow.rate)):
            continue
        if flow.target in hosts:
            kinds[i] = Inflow.BIRTH
        elif hosts.isdisjoint(rates.states(flow.rate)):
            kinds[i] = Inflow.GROWTH
        else:
            kinds[i] = Inflow.SHEDDING
    return kinds


def neighbours(moves: list[Flow]) -> dict[Symbol, set[Symbol]]:
    """The compartments that these flows join, in either direction."""
    joined: dict[Symbol, set[Symbol]] = {}
    for flow in moves:
        joined.setdefault(flow.source, set()).add(flow.target)
        joined.setdefault(flow.target, set()).add(flow.source)
    return joined


class _Contacts:
    """Tells which flows into the infected infect somebody, whether or not that loss is in the equations."""

    def __init__(self, entering: list[Flow], infected: set[Symbol], rates: Rates) -> None:
        self._infected = infected
        self._rates = rates
        self._into: dict[Symbol, list[Flow]] = {x: [] for x in infected}
        for flow in entering:
            self._into[flow.target].append(flow)
        self._susceptible = {flow.source for flow in entering if self._empties_its_source(flow)}

    def includes(self, flow: Flow) -> bool:
        if flow.source in self._infected:
            # Virus that is used up in k*T*V, where the loss of T is neglected.
            return self._meets_the_uninfected(flow) and self._is_only_shed(flow.source)
        if self._empties_its_source(flow) or self._meets_the_uninfected(flow):
            return True
        return self._has_implicit_susceptibles(flow) and not self._is_logistic_growth(flow)

    def _empties_its_source(self, flow: Flow) -> bool:
        """Infected births that are taken out of the births of S go on when S is empty."""
        if flow.source is None or flow.source in self._infected:
            return False
        return self._rates.vanishes_with(flow.rate, flow.source)

    def _meets_the_uninfected(self, flow: Flow) -> bool:
        groups = self._rates.drivers(flow.rate)
        return len(groups) > 1 and any(not group <= self._infected for group in groups)

    def _is_only_shed(self, x: Symbol) -> bool:
        return all(flow.source is None and not self.includes(flow) for flow in self._into[x])

    def _has_implicit_susceptibles(self, flow: Flow) -> bool:
        """Whether a factor such as 1 - x or N - I - R stands for susceptibles that have no equation.

        One that subtracts the susceptible too, as 1 - (S + I)/K does, is crowding.
        """
        subtracted = set().union(*map(self._rates.states, self._subtracted_terms(flow.rate)))
        return flow.target in subtracted and subtracted.isdisjoint(self._susceptible)

    def _subtracted_terms(self, rate: Expr) -> Iterator[Expr]:
        stack = [rate]
        while stack:
            for factor in Mul.make_args(stack.pop()):
                if factor in self._rates.definitions:
                    stack.append(self._rates.definitions[factor])
                elif factor.is_Add:
                    yield from filter(is_negative, factor.args)
                    stack += factor.args

    def _is_logistic_growth(self, flow: Flow) -> bool:
        """r*B*(1 - B/K) has the form of an SIS infection. It is growth if B is first filled another way."""
        if self._rates.states(flow.rate) != {flow.target}:
            return False
        for other in self._into[flow.target]:
            comes_from_others = bool(self._rates.states(other.rate) - {flow.target})
            is_a_move = other.source in self._infected
            if comes_from_others and not is_a_move and not self._has_implicit_susceptibles(other):
                return True
        return False
