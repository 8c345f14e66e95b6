"""The part of a model that can come to rest: no counters, and each conservation law on its total."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from sympy import Abs, Add, Basic, Expr, Max, Min, S, Symbol, floor, preorder_traversal
from sympy.core.relational import Relational

from episym.algebra.calculus import Partials, is_stepped
from episym.analysis.context import Context
from episym.analysis.equilibria.assumptions import gap, implied, used_definitions
from episym.model.empty_groups import totals_of_empty_groups
from episym.results.base import Condition
from episym.wording.equilibria import BranchMeaning

Face = tuple[Symbol, ...]  # the compartments that are positive
Law = tuple[Mapping[Symbol, Expr], Expr]  # weights and total


class FlowLink(NamedTuple):
    """The ends that some flows share. None is the outside, which includes the counters."""

    source: Symbol | None
    target: Symbol | None


class Reduced:
    """Formulas may be sought for a part of the parameters only.

    `signs` has 1 or -1 for some that could have either sign, and `fixed` what some others are set to.
    """

    def __init__(
        self,
        context: Context,
        signs: Mapping[Symbol, int] | None = None,
        fixed: Mapping[Symbol, Expr] | None = None,
    ) -> None:
        self.context = context
        self.signs = signs or {}
        self.fixed = fixed or {}
        self.system = context.system
        self.counters = context.structure.counters
        self.states = tuple(x for x in self.system.states if x not in self.counters)
        self.infected = tuple(x for x in self.system.infected if x not in self.counters)
        infected = set(self.infected)
        self.uninfected = tuple(x for x in self.states if x not in infected)
        self.pivots = (*self.uninfected, *self.infected)  # a law is solved for the earliest that it has
        self.laws = self._laws_without_counters()
        self.links = self._summed_rates()

    def _laws_without_counters(self) -> list[Law]:
        """A law with a counter in it only tells what that counter has reached."""
        laws = [(law.weights, law.total) for law in self.context.structure.laws]
        by_pivot = echelon(laws, (*self.counters, *self.pivots))
        return [law for pivot, law in by_pivot.items() if pivot not in self.counters]

    def _summed_rates(self) -> dict[FlowLink, Expr]:
        inside = {x: x for x in self.states}
        rates: dict[FlowLink, list[Expr]] = {}
        for flow in self.system.flows:
            link = FlowLink(inside.get(flow.source), inside.get(flow.target))
            if link.source != link.target:
                rates.setdefault(link, []).append(flow.rate)
        return {link: Add(*terms) for link, terms in rates.items()}

    def components(self, face: Iterable[Symbol]) -> tuple[str, ...]:
        """The transmission cycles that are present on a face."""
        present = set(face)
        cycles = self.context.r0.components
        return tuple(cycle.name for cycle in cycles if not present.isdisjoint(cycle.compartments))

    def is_endemic(self, face: Iterable[Symbol]) -> bool:
        return not set(face).isdisjoint(self.infected)

    def infected_places(self, face: Iterable[Symbol]) -> list[int]:
        """Where a face's infected compartments stand among all of them. Equilibria are sorted by this."""
        present = set(face)
        return [i for i, x in enumerate(self.infected) if x in present]

    def zeros(self, face: Iterable[Symbol]) -> dict[Symbol, Expr]:
        """The compartments and the definitions that are 0 on a face."""
        zeros = dict.fromkeys(set(self.states).difference(face), S.Zero)
        for symbol, expr in self.system.definitions.items():
            if expr.xreplace(zeros) == 0:
                zeros[symbol] = S.Zero
        return zeros

    @cached_property
    def parameters(self) -> list[Symbol]:
        """Those that some rate depends on."""
        used = frozenset().union(*map(self.system.uses, self.links.values()))
        return [p for p in self.system.parameters if p in used]

    @cached_property
    def in_vacant_groups(self) -> frozenset[Symbol]:
        """What makes up the groups that can be empty. A share of such a group, as I / N, is then 0."""
        totals = totals_of_empty_groups(self.system, [flow.rate for flow in self.system.flows])
        return frozenset().union(*map(self.system.uses, totals))

    @cached_property
    def implied(self) -> list[Condition]:
        """What the rates imply about the parameters, beyond their declared bounds, and the `signs`."""
        names = self.context.names
        conditions = []
        for condition in implied(names):
            if names.inline(gap(condition)).xreplace(self.fixed).free_symbols:  # not so 1 - p with p fixed
                conditions.append(condition)
        for p, sign in self.signs.items():
            conditions.append(names.condition(p, ">" if sign > 0 else "<", 0, BranchMeaning.ONE_SIGN()))
        return conditions

    @cached_property
    def derivatives(self) -> dict[Symbol, dict[Symbol, Expr]]:
        """The non-zero entries of the Jacobian, by row and column."""
        partials = Partials(set(self.states), self.system.definitions)
        return {x: partials(self.system.odes[x]) for x in self.states}

    @cached_property
    def switches(self) -> list[tuple[Expr, Expr]]:
        """Pairs of formulas in the state. A rate changes piece only where those of some pair are equal."""
        system = self.system
        exprs = [*self.links.values(), *used_definitions(system)]
        pairs = [pair for expr in exprs for part in preorder_traversal(expr) for pair in _compared_in(part)]
        states = set(self.states)
        return [(a, b) for a, b in dict.fromkeys(pairs) if states & (system.uses(a) | system.uses(b))]


def _compared_in(part: Basic) -> list[tuple[Expr, Expr]]:
    if isinstance(part, Min | Max | Relational):
        return list(combinations(part.args, 2))
    if isinstance(part, Abs):
        return [(part.args[0], S.Zero)]
    if is_stepped(part):  # it steps at whole numbers
        return [(part.args[0], floor(part.args[0] + S.Half))]
    return []


def echelon(laws: Iterable[Law], order: Sequence[Symbol]) -> dict[Symbol, Law]:
    """Equivalent laws, each with weight 1 on a pivot that no other has. Pivots come early in `order`.

    This is Gauss-Jordan elimination. A law that is left with no compartment of `order` is dropped.
    """
    rank = {x: i for i, x in enumerate(order)}
    by_pivot: dict[Symbol, Law] = {}
    for law in laws:
        for pivot, earlier in by_pivot.items():
            law = _eliminated(law, pivot, earlier)
        weights, total = law
        candidates = [x for x in weights if x in rank]
        if not candidates:
            continue
        pivot = min(candidates, key=lambda x: rank[x])
        scaled = {x: S(weight) / weights[pivot] for x, weight in weights.items()}, total / weights[pivot]
        by_pivot = {x: _eliminated(earlier, pivot, scaled) for x, earlier in by_pivot.items()}
        by_pivot[pivot] = scaled
    return by_pivot


def _eliminated(law: Law, x: Symbol, pivot_law: Law) -> Law:
    """`law` without `x`, by subtracting a multiple of `pivot_law`, whose weight on `x` is 1."""
    weights, total = law
    pivot_weights, pivot_total = pivot_law
    multiple = weights.get(x)
    if not multiple:
        return law
    members = {**weights, **pivot_weights}
    difference = {y: weights.get(y, 0) - multiple * pivot_weights.get(y, 0) for y in members}
    return {y: weight for y, weight in difference.items() if weight}, total - multiple * pivot_total
