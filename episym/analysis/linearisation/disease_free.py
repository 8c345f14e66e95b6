"""The disease-free state as a SymbolicEquilibrium."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.domains import NON_NEGATIVE
from episym.algebra.field import is_zero
from episym.algebra.signs import sign
from episym.analysis.conservation import net_flow
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.equilibria.families import admissible
from episym.analysis.linearisation.dynamics import ReducedDynamics
from episym.analysis.linearisation.equilibrium import CandidateCondition, SymbolicEquilibrium
from episym.analysis.linearisation.hypotheses import (
    adopt_names,
    below_one,
    both_sides,
    conditions_of,
    halves_of_equalities,
)
from episym.analysis.names import Names
from episym.proving.facts import Fact
from episym.results.base import Condition
from episym.results.conditions import distinct
from episym.results.reproduction import Component
from episym.results.stability import DISEASE_FREE
from episym.wording.reasons import NotDerived
from episym.wording.stability import NoStability, StabilityMeaning


def disease_free_equilibrium(dynamics: ReducedDynamics, with_given: bool = True) -> SymbolicEquilibrium:
    """A caller that will ask no prover saves time by leaving out `given`."""
    context = dynamics.context
    result = context.disease_free
    if result.reason:
        raise NotDerived(result.reason)
    if context.r0.no_linearisation:
        raise NotDerived(context.r0.no_linearisation)
    names = context.names.child()
    conditions = distinct([*result.conditions, *context.r0.conditions])
    adopt_names(names, [*result.state.values(), *both_sides(conditions)])
    state = _coordinates(dynamics, names)
    without_formula = [n for n in names.where(*state.values()) if n.short is None and n.role != "total"]
    ties = tuple(_ties_to_the_totals(dynamics, names, state))
    if not without_formula:  # else they hold by the meaning of those names
        conditions += ties

    # It may be an equilibrium only where something is 0, such as births less deaths. And the rates may
    # have the slopes that R0 was found from only where something is 0, such as q - 1 for a power I^q.
    equalities = halves_of_equalities(conditions)
    inequalities = [c for c in result.conditions if c not in equalities]
    # A parameter that is tied to a total needs no substitution: the laws and the state are written in it.
    to_solve = [c for c in (*equalities, *ties) if c.relation == ">=" and c not in result.tie_conditions]
    fixed = _solved_for_parameters(names, map(gap, to_solve))
    if fixed:
        dynamics = _with_closed_populations(dynamics, state, fixed)

    equilibrium = SymbolicEquilibrium(
        dynamics=dynamics,
        names=names,
        label=DISEASE_FREE,
        state=_with_definitions(dynamics, state),
        fixed=fixed,
        domains={named.symbol: NON_NEGATIVE for named in without_formula if not named.value},
        notes=dynamics.notes,
    )
    exists = (*equalities, *conditions_of(_informative(equilibrium, inequalities)))

    of_cycles = [condition for cycle in context.r0.components for condition in cycle.conditions]
    adopt_names(names, both_sides(of_cycles))
    given: tuple[Fact, ...] = ()
    if with_given:
        assumable = [*inequalities, *_beyond_the_rates(equilibrium, of_cycles)]
        assumable += dynamics.without_counters.implied
        given = _informative(equilibrium, (c for c in assumable if c not in equalities))

    candidates = tuple(_cycle_below_one(equilibrium, cycle) for cycle in context.r0.components)
    return replace(equilibrium, exists=exists, given=given, candidates=candidates)


def _coordinates(dynamics: ReducedDynamics, names: Names) -> dict[Symbol, Expr]:
    """By their names, such as S^0, where they have any. Nothing reads a counter, so it is left at 0."""
    quantities = dynamics.context.disease_free.state
    named = {part.of: symbol for symbol, part in names.named.items() if part.role == "disease_free"}
    state = dict.fromkeys(dynamics.system.states, S.Zero)
    for x in dynamics.compartments:
        state[x] = named.get(x, quantities[x].short)
        if state[x] is None:
            raise NotDerived(quantities[x].reason or NoStability.NO_COORDINATE(compartment=x))
    return state


def _ties_to_the_totals(
    dynamics: ReducedDynamics, names: Names, state: Mapping[Symbol, Expr]
) -> Iterator[Condition]:
    """That the state adds up to each total that it is not written in, as when the spec gives it."""
    for weights, total in dynamics.laws.values():
        held = names.inline(Add(*(weight * state[x] for x, weight in weights.items())))
        lacks_the_total = not held.free_symbols >= total.free_symbols & names.totals.keys()
        if lacks_the_total and names.given.get(total - held) == 0:
            yield from names.vanishing(total - held, StabilityMeaning.TOTAL_OF_THE_STATE())


def _solved_for_parameters(names: Names, vanishing: Iterable[Expr]) -> dict[Symbol, Expr]:
    """Each `expr = 0`, solved for a parameter in which it is linear."""
    fixed: dict[Symbol, Expr] = {}
    for expr in vanishing:
        expr = names.inline(expr).xreplace(fixed)
        if expr == 0:
            continue
        slopes = {p: expr.diff(p) for p in sorted(expr.free_symbols, key=str)}
        solvable = [p for p, slope in slopes.items() if not slope.has(p) and names.given.get(slope)]
        if not solvable:
            raise NotDerived(NoStability.ONLY_AT_SPECIAL_VALUES())
        p = solvable[0]
        value = -expr.xreplace({p: S.Zero}) / slopes[p]
        fixed = {earlier: formula.xreplace({p: value}) for earlier, formula in fixed.items()}
        fixed[p] = value
    return fixed


def _with_closed_populations(
    dynamics: ReducedDynamics, state: Mapping[Symbol, Expr], fixed: Mapping[Symbol, Expr]
) -> ReducedDynamics:
    """With a law for each population that is closed only at these values, as when births equal deaths."""
    system = dynamics.system
    laws = []
    for population in dynamics.populations:
        if not dynamics.laws.keys().isdisjoint(population):
            continue
        weights = dict.fromkeys(population, S.One)
        if is_zero(system.inline(net_flow(weights, system.flows)).xreplace(fixed)):
            laws.append((weights, Add(*(state[x] for x in population))))
    if not laws:
        return dynamics
    return ReducedDynamics(dynamics.context, laws)


def _with_definitions(dynamics: ReducedDynamics, compartments: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    state = dict(compartments)
    for symbol, expr in dynamics.definitions.items():
        state[symbol] = S.Zero if _is_zero_at_sight(expr, state) else expr.xreplace(state)
    return state


def _is_zero_at_sight(expr: Expr, state: Mapping[Symbol, Expr]) -> bool:
    """This is much quicker than substituting in a long force of infection."""
    if expr.is_Add:
        return all(_is_zero_at_sight(term, state) for term in expr.args)
    bases = {factor: factor.base if factor.is_Pow else factor for factor in Mul.make_args(expr)}
    if not all(base.is_Atom for base in bases.values()):
        return False
    zeros = [factor for factor, base in bases.items() if state.get(base) is S.Zero]
    return bool(zeros) and all(factor.is_Symbol for factor in zeros)  # a power of 0 may be infinite


def _informative(equilibrium: SymbolicEquilibrium, conditions: Iterable[Condition]) -> tuple[Fact, ...]:
    """As facts, but for any such as 1 < 0, under which every theorem would hold."""
    facts = equilibrium.facts(conditions)
    return tuple({fact.expr: fact for fact in facts if not fact.expr.is_number}.values())


def _beyond_the_rates(equilibrium: SymbolicEquilibrium, conditions: Iterable[Condition]) -> list[Condition]:
    """Those that do not already follow from the bounds that the spec declares and its rates imply."""
    bounds = admissible(equilibrium.dynamics.without_counters)

    def follows(condition: Condition) -> bool:
        fact = equilibrium.fact(condition)
        return fact is not None and sign(equilibrium.names.inline(fact.expr), bounds) == 1

    return [condition for condition in conditions if not follows(condition)]


def _cycle_below_one(equilibrium: SymbolicEquilibrium, cycle: Component) -> CandidateCondition:
    condition = below_one(equilibrium.names, cycle.name, cycle, StabilityMeaning.SPECTRAL_RADIUS())
    fact = None if cycle.short is None else equilibrium.fact(condition)
    return CandidateCondition(condition, fact, cycle.compartments, is_spectral_radius=True)
