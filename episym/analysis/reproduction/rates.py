"""The flows near the disease-free state: their slopes, and all that those slopes presuppose.

Where a rate has a min, max, abs, piecewise or symbolic power, the form in force at the given values is
linearised, and what selects that form becomes a condition. A flow of the infected that has no derivative
stops the method. One that jumps has slopes on the side of infection, from which papers write an R0, but the
jump outweighs every linear term. Among the uninfected only a jump matters: a rate that is continuous there
changes the equations of the infected by less than their linear part.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sympy import Expr, Mul, Pow, S, Symbol

from episym.algebra.field import is_zero
from episym.algebra.jets import Jet, Rough
from episym.algebra.linearise import JetEvaluator
from episym.algebra.point import NoValue
from episym.algebra.shapes import sides
from episym.algebra.signs import sign
from episym.analysis.conservation import joined
from episym.analysis.disease_free import DiseaseFreeWork
from episym.analysis.disease_free.support import described
from episym.analysis.names import Names
from episym.model.system import Flow, System
from episym.results.base import Condition
from episym.results.reproduction import Assumption, AssumptionKind
from episym.spec.functions import Shape, function_called
from episym.wording.algebra import Undefined
from episym.wording.reasons import NotDerived, Reason
from episym.wording.reproduction import Assumes, AssumptionFails, Ensures, NoR0


@dataclass(frozen=True)
class LinearRates:
    infected: tuple[Symbol, ...]  # without those of a group that has nobody in it
    empty: tuple[Symbol, ...]  # all the compartments of such groups
    slopes: tuple[tuple[Flow, Mapping[Symbol, Expr]], ...]  # of each flow of the infected
    conditions: tuple[Condition, ...]  # under which those are its slopes
    further_conditions: tuple[Condition, ...]  # the branches among the uninfected, and that nothing jumps
    jump: Reason | None  # at the given values


class Branches:
    """Decides at the given values what the bounds leave open, and keeps that as `conditions`."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self.conditions: list[Condition] = []

    def sign(self, expr: Expr) -> int:
        """Raises NoValue."""
        if self.vanishes(expr):
            return 0
        names, meaning = self._names, Ensures.LINEARISED_BRANCH()
        written_out = names.inline(expr)
        side = sign(written_out, names.system.bounds)
        if side is not None:
            self.conditions += [names.condition(p, ">", 0, meaning) for p in self._switches(written_out)]
            return side
        side = 1 if names.given(expr) > 0 else -1
        larger, smaller = sides(side * expr)
        if larger == 0:
            self.conditions.append(names.condition(smaller, "<", 0, meaning))
        else:
            self.conditions.append(names.condition(larger, ">", smaller, meaning))
        return side

    def vanishes(self, expr: Expr) -> bool:
        if expr.is_Number:
            return expr == 0
        if is_zero(self._names.inline(expr)):
            return True
        if self._names.given.get(expr) != 0:
            return False
        self.conditions += self._names.vanishing(expr, Ensures.LINEARISED_BRANCH())
        return True

    def _switches(self, expr: Expr) -> list[Symbol]:
        """The parameters that make `expr` vanish when they are set to 0, as a capacity may be."""
        system = self._names.system
        may_be_zero = [p for p in system.parameters if system.bounds.get(p, (0, None))[0] == 0]
        return [p for p in Mul.make_args(expr) if p in may_be_zero]


def linear_rates(free_state: DiseaseFreeWork, names: Names) -> LinearRates:
    """Raises NotDerived if a flow of the infected has no slopes."""
    system = names.system
    varying = {symbol: expr for symbol, expr in system.definitions.items() if symbol not in names.named}
    empty = _empty_groups(free_state, names)
    infected = tuple(x for x in system.infected if x not in empty)

    branches = Branches(names)
    evaluator = JetEvaluator(free_state.state, varying, branches, empty)
    is_infected = set(infected)
    of_infected = [flow for flow in system.flows if flow.source in is_infected or flow.target in is_infected]
    jets = [(flow, _differentiable(flow, evaluator)) for flow in of_infected]
    slopes = tuple((flow, {x: jet.slope(x) for x in jet.slopes}) for flow, jet in jets)
    conditions = (*_conditions_of_emptiness(empty, free_state, names), *branches.conditions)

    further = Branches(names)
    evaluator = JetEvaluator(free_state.state, varying, further, empty)
    for flow in _rough_flows_of_the_uninfected(system):
        try:
            jets.append((flow, evaluator.linearised(flow.rate)))
        except NotDerived:  # F and V do not need it, and the state has been found without its slopes
            continue
    jump, no_jumps = _jumps(jets, names)
    return LinearRates(infected, tuple(empty), slopes, conditions, (*further.conditions, *no_jumps), jump)


def _differentiable(flow: Flow, evaluator: JetEvaluator) -> Jet:
    try:
        jet = evaluator.linearised(flow.rate)
    except NoValue as error:
        raise NotDerived(NoR0.BRANCH_UNKNOWN(flow=described(flow), cause=error.reason)) from error
    except NotDerived as error:
        raise NotDerived(NoR0.NO_LINEARISATION(flow=described(flow), cause=error.reason)) from error
    if jet.flaws_of(Rough.INFINITE_SLOPE):
        raise NotDerived(NoR0.NO_LINEARISATION(flow=described(flow), cause=Undefined.INFINITE_SLOPE()))
    if jet.flaws_of(Rough.KINK):
        raise NotDerived(NoR0.NO_LINEARISATION(flow=described(flow), cause=Undefined.KINK()))
    return jet


def _jumps(jets: Iterable[tuple[Flow, Jet]], names: Names) -> tuple[Reason | None, list[Condition]]:
    """The first jump that there is at the given values, and the conditions for there to be none."""
    jump = None
    conditions: list[Condition] = []
    for flow, jet in jets:
        for flaw in jet.flaws_of(Rough.JUMP):
            height = jet.value - flaw.expr
            if is_zero(names.inline(height)):
                continue
            if not height.is_number:
                conditions += names.vanishing(height, Ensures.NO_JUMP())
            if jump is None and names.given.get(height) != 0:
                jump = NoR0.JUMP(flow=described(flow))
    return jump, conditions


def is_rough(expr: Expr) -> bool:
    """Whether it has a part that can lack a derivative where it is defined."""
    if expr.is_Piecewise or (expr.is_Pow and not expr.exp.is_Integer):
        return True
    function = function_called(expr)
    if function is not None and function.shape is not Shape.SMOOTH:
        return True
    return any(map(is_rough, expr.args))


def rough_flows(system: System) -> list[Flow]:
    """Those that are rough in the state, through any definitions."""
    states = set(system.states)
    rough: set[Symbol] = set()

    def is_rough_in_the_state(expr: Expr) -> bool:
        if rough and not rough.isdisjoint(expr.free_symbols):
            return True
        return is_rough(expr) and not states.isdisjoint(system.uses(expr))

    for symbol, expr in system.definitions.items():
        if is_rough_in_the_state(expr):
            rough.add(symbol)
    return [flow for flow in system.flows if is_rough_in_the_state(flow.rate)]


def _rough_flows_of_the_uninfected(system: System) -> list[Flow]:
    """A flow that only fills a counter, which no rate reads, changes nothing."""
    infected = set(system.infected)
    flows = [flow for flow in rough_flows(system) if infected.isdisjoint((flow.source, flow.target))]
    if not flows:
        return []
    read = frozenset().union(*(system.uses(flow.rate) for flow in system.flows))
    return [flow for flow in flows if flow.source in read or flow.target in read]


def _empty_groups(free_state: DiseaseFreeWork, names: Names) -> list[Symbol]:
    """The compartments of each population that has nobody in it, and whose size a rate divides by.

    The number of cases that such a group would cause among its own does not shrink with its size. So the
    general formula would count it, although nobody is there to be a first case.
    """
    system, infected = names.system, set(names.system.infected)

    def is_empty(x: Symbol) -> bool:
        return names.given.get(free_state.state[x]) == 0 and not names.given.get(
            system.initial.get(x, S.Zero)
        )

    groups = [g for g in joined(system.states, system.flows) if all(map(is_empty, g)) and set(g) - infected]
    if not groups:
        return []
    exprs = (*system.definitions.values(), *(flow.rate for flow in system.flows))
    divisors = {power.base for expr in exprs for power in expr.atoms(Pow) if power.exp.is_negative}
    counted = [system.uses(divisor).intersection(system.states) for divisor in divisors]
    return [x for group in groups if any(c and c <= set(group) for c in counted) for x in group]


def _conditions_of_emptiness(
    empty: Iterable[Symbol], free_state: DiseaseFreeWork, names: Names
) -> Iterable[Condition]:
    for x in empty:
        if free_state.state[x] != 0:
            yield from names.vanishing(free_state.state[x], Ensures.EMPTY_GROUP(compartment=x))


def assumption_on_rates(rates: LinearRates, of_matrices: Iterable[Condition]) -> Assumption | None:
    """`of_matrices` are the conditions of F and V. None if one linearisation serves for all parameters."""
    conditions = tuple(dict.fromkeys((*of_matrices, *rates.further_conditions)))
    if not conditions and rates.jump is None:
        return None
    holds: bool | None = rates.jump is None
    reason = rates.jump
    if holds and any(condition.holds is None for condition in conditions):
        holds, reason = None, AssumptionFails.NO_VALUE()
    return Assumption(
        Assumes.LINEARISED(),
        holds=holds,
        conditions=conditions,
        reason=reason,
        kind=AssumptionKind.RATES_ARE_LINEARISED,
    )
