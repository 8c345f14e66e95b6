"""Reproduction numbers as blocks: closed forms where they exist, and F and V behind them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sympy import Add, Basic, Expr, Mul, Rel, S, Symbol

from episym.analysis.derivation import Derivation
from episym.codegen.blocks import Block, Steps
from episym.model.system import System
from episym.results.base import Condition, Quantity
from episym.results.structure import ConservationLaw

_NOTHING = Block((), ())
_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">"}


@dataclass(frozen=True)
class NextGeneration:
    """F and V, linearised in the infected at any state. At the disease-free state they give R0."""

    f_cells: tuple[tuple[int, int], ...]  # row and column among the infected, from 0
    v_cells: tuple[tuple[int, int], ...]
    entries: Block  # those of F, then those of V


@dataclass(frozen=True)
class Cycle:
    name: str
    places: tuple[int, ...]  # its compartments among the infected, from 0
    formula: Block | None  # the closed form, then tests: if one is true, the closed form is not vouched for


@dataclass(frozen=True)
class Reproduction:
    """R0 is the largest of the cycles. The state that these blocks read is the initial one."""

    reason: str | None = None  # set when there is no R0 at all
    cycles: tuple[Cycle, ...] = ()
    faults: Block = _NOTHING  # tests: if one is true, the disease-free state is negative or unstable
    disease_free: Block = _NOTHING  # one output for each state; for an unknown, what its equation equals
    unknown: tuple[int, ...] = ()  # the states whose disease-free value has no formula
    equations: Block = _NOTHING  # one for each unknown; reads the disease-free state, not the initial one
    laws: tuple[bool, ...] = ()  # which of the equations are conservation laws; the others are rates
    totals: Block = _NOTHING  # pairs that must be equal: a total of the state, and what the formulas assume


class Totals:
    """Tells population totals, such as S + I + R or 1 - I, from other sums."""

    def __init__(self, system: System) -> None:
        self._definitions = system.definitions
        self._known: dict[Basic, frozenset[str]] = {x: frozenset({"healthy"}) for x in system.states}
        self._known |= {x: frozenset({"infected"}) for x in system.infected}

    def __call__(self, expr: Basic) -> bool:
        return expr.is_Add and self._kinds(expr) == {"healthy", "infected"}

    def _kinds(self, expr: Basic) -> frozenset[str]:
        if expr in self._definitions:
            return self._kinds(self._definitions[expr])
        if expr not in self._known:
            kinds: set[str] = set()
            for argument in expr.args:
                inner = self._kinds(argument)
                if inner and ("curved" in inner or not (expr.is_Add or (expr.is_Mul and not kinds))):
                    kinds = {"curved"}
                    break
                kinds |= inner
            if kinds == {"infected"} and expr.is_Add and self._is_remainder(expr):
                kinds.add("healthy")
            self._known[expr] = frozenset(kinds)
        return self._known[expr]

    def _is_remainder(self, expr: Basic) -> bool:
        """N - I stands for those who are not infected."""
        signs = {(bool(self._kinds(term)), term.as_coeff_Mul()[0] < 0) for term in expr.args}
        return signs in ({(False, False), (True, True)}, {(False, True), (True, False)})


def gains_and_losses(system: System) -> list[Expr]:
    """For each infected compartment its new infections; then for each, its net loss otherwise."""
    gains: dict[Symbol, list[Expr]] = {x: [] for x in system.infected}
    losses: dict[Symbol, list[Expr]] = {x: [] for x in system.infected}
    for flow in system.flows:
        if flow.source in losses:
            losses[flow.source].append(flow.rate)
        if flow.target in gains:
            (gains if flow.new_infection else losses)[flow.target].append(
                flow.rate if flow.new_infection else -flow.rate
            )
    return [Add(*terms) for terms in (*gains.values(), *losses.values())]


def next_generation(system: System, steps: Steps) -> NextGeneration:
    """The derivatives are taken with no one infected, except that totals keep their current values."""
    is_total, totals = Totals(system), set()

    def named(expr: Basic) -> Basic:
        if is_total(expr):
            totals.add(symbol := steps.name(system.inline(expr), "total"))
            return symbol
        arguments = tuple(map(named, expr.args))
        return expr if arguments == expr.args else expr.func(*arguments)

    # A total is written in states alone, as the definitions that it uses are about to lose their infected.
    steps.known.clear()
    for symbol, expr in system.definitions.items():
        if is_total(expr):
            totals.add(symbol)
        steps.known[symbol] = system.inline(expr) if symbol in totals else named(expr)
    rows = steps.gradients([named(rate) for rate in gains_and_losses(system)], system.infected)

    gone: dict[Symbol, Expr] = dict.fromkeys(system.infected, S.Zero)
    for symbol, expr in steps.known.items():
        if symbol not in totals:
            steps.known[symbol] = _substituted(expr, gone)
            if steps.known[symbol].is_Number:
                gone[symbol] = steps.known[symbol]
    size, place = len(system.infected), {x: i for i, x in enumerate(system.infected)}
    slopes = {(i, place[x]): _substituted(d, gone) for i, row in enumerate(rows) for x, d in row.items()}
    slopes = {cell: slope for cell, slope in slopes.items() if slope is not S.Zero}
    return NextGeneration(
        tuple((i, j) for i, j in slopes if i < size),
        tuple((i - size, j) for i, j in slopes if i >= size),
        steps.block(slopes.values()),
    )


def _substituted(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    try:
        return expr.xreplace(values)
    except (TypeError, ValueError):  # a comparison with 0/0
        return S.NaN


def reproduction(derivation: Derivation) -> Reproduction:
    r0, free = derivation.r0, derivation.disease_free
    if not r0.components:
        return Reproduction(r0.reason or "no flow of new infections is part of a transmission cycle")
    system, structure = derivation.context.system, derivation.structure
    formulas = _Formulas(system, structure.laws)
    place = {x: i for i, x in enumerate(system.infected)}
    cycles = tuple(
        Cycle(c.name, tuple(place[x] for x in c.compartments), formulas.checked(c, c.conditions))
        for c in r0.components
    )
    state = {x: formulas.add(free.state[x]) for x in system.states}
    unknown = [x for x in system.states if state[x] is None and x not in structure.counters]
    laws = _pivots(structure.laws, unknown)
    values = [laws[x].total if x in laws else state[x] or S.Zero for x in system.states]
    equations = [_total(laws[x]) if x in laws else system.odes[x] for x in unknown]
    own = [condition for component in r0.components for condition in component.conditions]
    others = [c for a in r0.assumptions for c in a.conditions if c not in own and c not in free.conditions]
    faults = [formulas.fails(condition) for condition in (*free.conditions, *others)]
    fixed = [law for law in structure.laws if law.named is None]
    return Reproduction(
        cycles=cycles,
        faults=formulas.steps.block(test for test in faults if test is not None),
        disease_free=formulas.steps.block(values),
        unknown=tuple(map(system.states.index, unknown)),
        equations=Steps(system.definitions, ()).block(equations),
        laws=tuple(x in laws for x in unknown),
        totals=formulas.steps.block(side for law in fixed for side in (_total(law), law.total)),
    )


def _total(law: ConservationLaw) -> Expr:
    return Add(*(Mul(weight, x) for x, weight in law.weights.items()))


def _pivots(laws: Iterable[ConservationLaw], unknown: Sequence[Symbol]) -> dict[Symbol, ConservationLaw]:
    """Each law that is independent on `unknown`, under the state whose equation it replaces."""
    chosen: dict[Symbol, ConservationLaw] = {}
    reduced: dict[Symbol, dict[Symbol, Expr]] = {}
    for law in laws:
        row = {x: law.weights.get(x, S.Zero) for x in unknown}
        for pivot, other in reduced.items():
            row = {x: weight - other[x] * row[pivot] / other[pivot] for x, weight in row.items()}
        if (first := next((x for x in unknown if row[x]), None)) is not None:
            chosen[first], reduced[first] = law, row
    return chosen


class _Formulas:
    """Turns the named parts of results into steps."""

    def __init__(self, system: System, laws: Iterable[ConservationLaw]) -> None:
        self.system = system
        totals = {law.named.symbol: _total(law) for law in laws if law.named}
        self.steps = Steps({**system.definitions, **totals}, ())

    def add(self, quantity: Quantity) -> Expr | None:
        """The formula; None if it has none, or uses a number that has none."""
        known = self.steps.known
        if quantity.short is None or any(n.short is None and n.symbol not in known for n in quantity.where):
            return None
        for named in quantity.where:
            known.setdefault(named.symbol, named.short)
        return quantity.short

    def fails(self, condition: Condition) -> Basic | None:
        left, right = self.add(condition.left), self.add(condition.right)
        if left is None or right is None:
            return None
        return Rel(left, right, _OPPOSITE[condition.relation], evaluate=False)

    def checked(self, quantity: Quantity, conditions: Iterable[Condition]) -> Block | None:
        outputs = [self.add(quantity), *map(self.fails, conditions)]
        if any(output is None for output in outputs):
            return None
        # Conditions that follow from the declared bounds were dropped, so the bounds stand in for them.
        for parameter, (low, high) in self.system.bounds.items():
            outputs += [parameter < low] if low else []
            outputs += [parameter > high] if high is not None else []
        return self.steps.block(outputs)
