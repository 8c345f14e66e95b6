"""The parameter that stands for the total of a closed population, as N does in beta*S*I/N.

Papers type the total as a parameter, and give initial values that add up to it. Nothing in the equations says
that the two are one thing, so it is read from three signs:

- its value is that of the total;
- it is used as a total: it divides a contact rate, or births are proportional to it;
- it is named as one: N, N_h, Nv, population.

The first must not fail. With the second it is enough, unless the total is 1, which any rate may equal. Where
a value is missing the name must speak for it. Every result states the tie, and holds under it.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from sympy import Add, Expr, Mul, Symbol

from episym.algebra.point import Point
from episym.model.needed import NAME_OF_A_TOTAL
from episym.model.system import System

Group = tuple[Symbol, ...]

_NO_GROUP = {"", "0", "t", "tot", "total", "pop"}  # after the N, these name no one population


class Ties:
    """`populations` are the groups of compartments that flows join."""

    def __init__(self, system: System, populations: Sequence[Group]) -> None:
        self._system = system
        self._populations = populations
        self._states = frozenset(system.states)
        self._given = Point({**system.definitions, **system.values})

    def parameter_for(self, members: Collection[Symbol], initial: Expr | None) -> Symbol | None:
        """The one that is the total of `members`, whose initial values add up to `initial`."""
        if initial is not None and initial.is_Symbol:
            return None  # the spec has said so itself
        total = None if initial is None else self._given.get(initial)
        in_initial = frozenset() if initial is None else self._system.uses(initial)
        others = [p for p in self._system.parameters if p not in in_initial]
        group = frozenset(members)
        found = [p for p in others if self._is_total(p, group, total)]
        if len(found) > 1:
            found = [p for p in found if p in self._contacts_by_divisor]
        return found[0] if len(found) == 1 else None

    def _is_total(self, p: Symbol, members: frozenset[Symbol], total: float | None) -> bool:
        """The three signs at the top of this file, and then that `p` can mean no other population.

        The value `is_telling` if it equals a total other than 1. This is a reading and no proof: a wrong tie
        makes no false statement only because every result carries it as a condition.
        """
        has_the_name = NAME_OF_A_TOTAL.fullmatch(p.name) is not None
        if total is None or p not in self._system.values:
            is_telling = False
            known = sum(self._given.get(self._system.initial.get(x, x)) or 0 for x in members)
            if known > (self._given.get(p) or math.inf) * (1 + 1e-12):
                return False
        elif total > 0 and math.isclose(self._given(p), total, rel_tol=1e-12):
            is_telling = total != 1
        else:
            return False

        if has_the_name:
            is_used_so = p in self._contacts_by_divisor or p in self._in_births or p not in self._in_rates
        else:
            is_used_so = is_telling and p in self._contacts_by_divisor and p not in self._durations
        if not is_used_so:
            return False
        meant = self._populations_meant(p)
        if len(meant) > 1 and is_telling:
            meant = [group for group in meant if self._may_add_up_to(group, self._given(p))]
        if len(meant) != 1:
            return False
        # Without values, nothing says that p is a part of its population, such as the unvaccinated.
        covers_it = all(x in members or x not in self._in_rates for x in meant[0])
        return not members.isdisjoint(meant[0]) and (covers_it or is_telling)

    def _populations_meant(self, p: Symbol) -> list[Group]:
        """Those that take part in every contact that p divides. Its name may single one out."""
        contacts = self._contacts_by_divisor.get(p, [])
        meant = [group for group in self._populations if all(not c.isdisjoint(group) for c in contacts)]
        name = NAME_OF_A_TOTAL.fullmatch(p.name)
        if name is None:
            return meant
        label = name["group"].lower()
        labels = {label, label.removesuffix("0").rstrip("_")}
        named = [group for group in self._populations if _label(group[0]) in labels]
        if named:
            return named
        if label in _NO_GROUP:
            return [group for group in meant if not _label(group[0])] or meant
        return meant if contacts else []

    def _may_add_up_to(self, group: Group, value: float) -> bool:
        total = self._given.get(Add(*(self._system.initial.get(x, x) for x in group)))
        return total is None or math.isclose(total, value, rel_tol=1e-12)

    @cached_property
    def _contacts_by_divisor(self) -> dict[Expr, list[frozenset[Symbol]]]:
        """For what divides a product of compartments in a new infection, those compartments."""
        contacts: dict[Expr, list[frozenset[Symbol]]] = {}
        for flow in self._system.flows:
            if flow.new_infection:
                for divisor, compartments in self._quotients(flow.rate, frozenset()):
                    if len(compartments) > 1:
                        contacts.setdefault(divisor, []).append(compartments)
        return contacts

    def _quotients(self, expr: Expr, outside: frozenset[Symbol]) -> Iterator[tuple[Expr, frozenset[Symbol]]]:
        """Each symbol that divides a term, with the compartments in that term and `outside` it."""
        system = self._system
        if expr in system.definitions:
            yield from self._quotients(system.definitions[expr], outside)
        elif expr.is_Pow and expr.exp.is_negative:
            if expr.base.is_Symbol:
                yield expr.base, outside
        elif expr.is_Mul:
            compartments = [system.uses(factor) & self._states for factor in expr.args]
            for i, factor in enumerate(expr.args):
                yield from self._quotients(factor, outside.union(*compartments[:i], *compartments[i + 1 :]))
        else:
            for argument in expr.args:
                yield from self._quotients(argument, outside)

    @cached_property
    def _durations(self) -> set[Expr]:
        """What divides a flow out of the infected, as D does in I/D."""
        infected = set(self._system.infected)
        exits = [flow for flow in self._system.flows if flow.source in infected and not flow.new_infection]
        quotients = (pair for flow in exits for pair in self._quotients(flow.rate, frozenset()))
        return {divisor for divisor, compartments in quotients if len(compartments) == 1}

    @cached_property
    def _in_births(self) -> set[Expr]:
        """The factors of constant inflows."""
        system = self._system
        births = [
            f for f in system.flows if f.source is None and self._states.isdisjoint(system.uses(f.rate))
        ]
        return {factor for flow in births for factor in Mul.make_args(system.inline(flow.rate))}

    @cached_property
    def _in_rates(self) -> frozenset[Symbol]:
        return frozenset().union(*(self._system.uses(flow.rate) for flow in self._system.flows))


def _label(x: Symbol) -> str:
    """ "h" for S_h or Sh, and "child" for S_child."""
    _, underscore, rest = x.name.partition("_")
    return (rest if underscore else x.name[1:]).lower()
