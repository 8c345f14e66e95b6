"""Where a cycle's number is a root, the number from infection to infection, which most papers print.

F V^-1 counts a generation for each step that goes into F, such as the shedding of a virion or the infection
of a vector. Two changes remove the root, and neither moves the threshold. Shedding and infected
births go into V, which is another valid split as long as V stays an M-matrix (van den Driessche and
Watmough, 2002). And if infection still takes m generations to come round, the radius is raised to the m-th
power. The formula is derived and checked as R0's own is.

With hosts that infect each other both directly and through vectors, a root remains: that of x^2 - T x + D,
with D <= 0. The other root is not positive, so this one is below 1 exactly when 1 - T + D > 0. The number is
then T - D: the direct cases, and those through a vector.
"""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, Pow

from episym.analysis.checking import Sample, agree, samples, verify
from episym.analysis.names import Names
from episym.analysis.reproduction.assumptions import check_block, sign_reasoner
from episym.analysis.reproduction.closed_form import RankTwoEquation
from episym.analysis.reproduction.collecting import collected_expr, without_repeats
from episym.analysis.reproduction.cycle import AnalysedCycle, analyse_cycle
from episym.analysis.reproduction.matrices import linearise
from episym.analysis.reproduction.oracle import NumericSplit, Oracle
from episym.analysis.reproduction.rates import LinearRates
from episym.analysis.reproduction.routes import Routes
from episym.model.system import Flow
from episym.results.reproduction import FlowSplit, InfectionToInfection
from episym.wording.reasons import NotDerived
from episym.wording.reproduction import CheckOf


def with_unrooted_numbers(
    cycles: Sequence[AnalysedCycle], rates: LinearRates, split: FlowSplit, oracle: Oracle
) -> list[AnalysedCycle]:
    names = oracle.names.child()  # its parts have names of their own, which no later stage sees
    done = []
    for cycle in cycles:
        try:
            number = _unrooted(cycle, rates, split, oracle, names) if _is_a_root(cycle) else None
        except NotDerived:  # R0 itself stands without it
            number = None
        done.append(replace(cycle, component=replace(cycle.component, infection_to_infection=number)))
    return done


def _is_a_root(cycle: AnalysedCycle) -> bool:
    radius = cycle.formula.radius
    if radius is None:
        return False
    return cycle.formula.period > 1 or any(not power.exp.is_Integer for power in radius.atoms(Pow))


def _unrooted(
    cycle: AnalysedCycle, rates: LinearRates, split: FlowSplit, oracle: Oracle, names: Names
) -> InfectionToInfection | None:
    """None where it would be the cycle's own number, as with two groups that infect each other."""
    members = set(cycle.states.members)
    new_infections = [
        flow
        for flow, slopes in rates.slopes
        if flow.new_infection and flow.target in members and not members.isdisjoint(slopes)
    ]
    moved = tuple(flow for flow in new_infections if flow in split.without_contact)
    if 0 < len(moved) < len(new_infections):
        by_contacts = _by_contacts(cycle, rates, split, oracle, names)
    else:
        by_contacts, moved = cycle, ()
    formula, component = by_contacts.formula, by_contacts.component
    equation = formula.rank_two
    adds_routes = equation is not None and equation.has_go_betweens
    if formula.per_period is None or (formula.period == 1 and not moved and not adds_routes):
        return None

    if equation is not None and adds_routes:
        number = names.quantity(_sum_of_routes(equation, formula.per_period, names))
        value = None if component.value is None else number.value
    else:
        number = names.quantity(formula.per_period)
        value = None if component.value is None else component.value**formula.period
    return InfectionToInfection(
        short=number.short,
        where=number.where,
        collected=collected_expr(number, names),
        value=value,
        reason=component.reason,
        moved_into_V=moved,
        power=formula.period,
        adds_routes=adds_routes,
        conditions=tuple(c for c in component.conditions if c not in cycle.component.conditions),
    )


def _sum_of_routes(equation: RankTwoEquation, root: Expr, names: Names) -> Expr:
    """T - D. `root` has been checked, and the equation is checked against it."""
    total = without_repeats(equation.trace - equation.minors, names)

    def test(sample: Sample) -> bool:
        point = names.at(sample)
        x, trace = point(root), point(equation.trace)
        return agree(point(total), trace + x * (x - trace), x * x)

    with_no_formula = tuple(named.symbol for named in names.where(root) if named.short is None)
    verify(CheckOf.NUMBER(), samples(names.system, with_no_formula), test, needed=2)
    return total


def _by_contacts(
    cycle: AnalysedCycle, rates: LinearRates, split: FlowSplit, oracle: Oracle, names: Names
) -> AnalysedCycle:
    def is_contact(flow: Flow) -> bool:
        return flow.new_infection and flow not in split.without_contact

    component, free_state = cycle.component, oracle.free_state
    matrices = linearise(rates, names, is_contact)
    in_numbers = NumericSplit(free_state.numeric, matrices.infected, is_contact, rates.empty)
    checker = Oracle(free_state, names, matrices.conditions, in_numbers)
    assumptions = check_block(matrices, component.compartments, names, sign_reasoner(names))
    objection = component.reason if component.value is None else None
    routes = Routes(matrices, names)
    return analyse_cycle(component.name, component.compartments, routes, checker, assumptions, objection)
