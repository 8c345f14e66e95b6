"""An endemic branch as a SymbolicEquilibrium: an unknown for each positive coordinate, and its equation."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sympy import Add, Expr, S, Symbol

from episym.algebra.domains import Sign
from episym.algebra.point import NoValue, Point
from episym.algebra.shapes import weighted_sum
from episym.algebra.signs import SignReasoner, sign, unsigned_part
from episym.analysis.checking import agree
from episym.analysis.equilibria.checks import polished_root
from episym.analysis.linearisation.dynamics import ReducedDynamics
from episym.analysis.linearisation.equilibrium import CandidateCondition, SymbolicEquilibrium
from episym.analysis.linearisation.evaluation import Evaluator
from episym.analysis.linearisation.hypotheses import adopt_names, below_one, both_sides, strict_facts
from episym.analysis.linearisation.proof_problem import uncovered_values
from episym.analysis.names import Names
from episym.model.system import System
from episym.proving.facts import Fact
from episym.results.base import Named, Quantity
from episym.results.equilibria import Branch, Equilibrium, Root
from episym.wording.inline import Math, Reproduction
from episym.wording.meanings import Meaning
from episym.wording.messages import Message
from episym.wording.proving import Because
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.stability import (
    EvidentInStability,
    NoStability,
    NoVerdictAtValues,
    StabilityMeaning,
    StabilityNote,
    StabilityTerm,
)

Values = Mapping[Symbol, Any]  # of coordinates: floats, or numbers of 50 digits


def endemic_equilibrium(
    dynamics: ReducedDynamics, branch: Branch, points: Sequence[Equilibrium], zeros: Iterable[Symbol] = ()
) -> SymbolicEquilibrium:
    """`points` are those of this branch at the given values; `zeros` are parameters that are set to 0."""
    names = dynamics.context.names.child()
    empty = {*branch.empty, *dynamics.system.infected}.difference(branch.support)
    positive = [x for x in dynamics.compartments if x not in empty]
    point = _with_most_infection(branch, points)
    values = _values(names, branch, point, positive)

    state, unknowns = _in_unknowns(dynamics, names, branch, {x: values.get(x) for x in positive})
    equilibrium = SymbolicEquilibrium(
        dynamics=dynamics,
        names=names,
        label=branch.label,
        state=state,
        unknowns=unknowns,
        fixed=dict.fromkeys(zeros, S.Zero),
    )
    evaluate = Evaluator(equilibrium)
    equations = tuple(_equations(equilibrium, evaluate))
    _require_balance(equilibrium)
    if branch.root and branch.root.polynomial.variable not in names.named:
        root = evaluate(branch.root.stands_for.xreplace(dynamics.conserved))
        names.add(branch.root.polynomial.variable, root, EvidentInStability.ROOT())
    adopt_names(names, [*_formulas(branch), *both_sides(dynamics.context.r0.conditions)])

    above_threshold = _above_threshold(names, branch)
    candidates = [CandidateCondition(fact.condition, fact) for fact in above_threshold if fact.condition]
    candidates += _either_side_of_a_fold(names, branch)
    candidates += _invasions(equilibrium, branch, point)

    no_values = _why_no_values(dynamics.system, branch, values, positive)
    notes = dynamics.notes
    if no_values is None and len(points) > 1:
        x = branch.support[0]
        first, *others = (each.state[x].value for each in points)
        notes += (StabilityNote.SEVERAL_POINTS(levels=[Math(x, "=", first), *others]),)
    return replace(
        equilibrium,
        equations=equations,
        solution=_closed_form(equilibrium, branch),
        exists=branch.exists,
        cases=tuple(evaluate.cases),
        behind_existence=branch.assuming if branch.state else (),
        given=strict_facts(names, dynamics.without_counters.implied),
        above_threshold=above_threshold,
        candidates=tuple(candidates),
        may_not_exist=not branch.exists or (branch.root is not None and branch.root.radical is None),
        notes=notes,
        no_values=no_values,
        known_unstable=point is not None and point.stable is False,
        has_rough_values=any(isinstance(value, float) for value in values.values()),
    )


def _formulas(branch: Branch) -> list[Quantity]:
    """All those that the branch has."""
    formulas = [*branch.state.values(), *both_sides(branch.exists), *branch.invasion.values()]
    if branch.root:
        formulas += branch.root.polynomial.coefficients
    elif branch.equation:
        formulas += branch.equation
    return formulas


def _names_in(branch: Branch) -> dict[Symbol, Named]:
    return {named.symbol: named for quantity in _formulas(branch) for named in quantity.where}


def _in_unknowns(
    dynamics: ReducedDynamics, names: Names, branch: Branch, positive: Values
) -> tuple[dict[Symbol, Expr], dict[Symbol, Symbol]]:
    """The state, and the unknowns in it. A positive definition, such as N, gets an unknown too."""
    theirs = _names_in(branch)
    already_named = {named.of: symbol for symbol, named in theirs.items() if named.role == "endemic"}

    def unknown_for(x: Symbol, value: Any) -> Symbol:
        wishes = [name for name in (f"{x}_star", f"{x}_end", f"{x}_star_e") if Symbol(name) not in theirs]
        symbol = already_named.get(x) or names.fresh(*wishes)
        return names.add(symbol, None, Meaning.AT_EQUILIBRIUM(of=x), "endemic", x, value)

    unknowns = {x: unknown_for(x, value) for x, value in positive.items()}
    state = dict.fromkeys(dynamics.system.states, S.Zero) | unknowns
    for symbol, expr in dynamics.definitions.items():
        value = expr.xreplace(state)
        is_compound = not value.is_Atom and value.has(*unknowns.values())
        is_smooth = not dynamics.has_branches(expr)
        if is_compound and is_smooth and sign(names.inline(value), dynamics.system.bounds) == 1:
            unknowns[symbol] = unknown_for(symbol, value)
        state[symbol] = unknowns.get(symbol, value)
    return state, unknowns


def _equations(equilibrium: SymbolicEquilibrium, evaluate: Evaluator) -> Iterator[Fact]:
    dynamics, unknowns = equilibrium.dynamics, equilibrium.unknowns
    for x in dynamics.compartments:
        if x in unknowns:
            yield Fact.equation(evaluate(dynamics.collected(dynamics.odes[x])), Because.EQUATION_FOR(of=x), x)
    for symbol, expr in dynamics.definitions.items():
        if symbol in unknowns:
            difference = unknowns[symbol] - expr.xreplace(equilibrium.state)
            yield Fact.equation(difference, Because.DEFINITION_OF(of=symbol), symbol)
    for weights, total in dynamics.laws.values():
        yield Fact.equation(evaluate(total - weighted_sum(weights)), Because.CONSERVATION())


def _require_balance(equilibrium: SymbolicEquilibrium) -> None:
    """A compartment or a population that only fills, or only drains, is never at rest.

    Anything could be proved about such a state.
    """
    dynamics = equilibrium.dynamics
    signs = SignReasoner(equilibrium.admissible)
    flows = [(flow, signs.possible(equilibrium.written_out(flow.rate))) for flow in dynamics.system.flows]
    inside = set(dynamics.compartments)
    for group in (*({x} for x in dynamics.compartments), *map(inside.intersection, dynamics.populations)):
        change = Sign.ZERO
        for flow, rate in flows:
            if flow.target in group and flow.source not in group:
                change += rate
            elif flow.source in group and flow.target not in group:
                change += -rate
        if change in (Sign.POSITIVE, Sign.NEGATIVE):
            members = [x for x in dynamics.compartments if x in group]
            raise NotDerived(NoStability.NEVER_AT_REST(compartments=members))


def _closed_form(equilibrium: SymbolicEquilibrium, branch: Branch) -> dict[Symbol, Expr]:
    if branch.root or branch.reason:
        return {}
    theirs, definitions = _names_in(branch), equilibrium.dynamics.definitions
    solution = {}
    for x, unknown in equilibrium.unknowns.items():
        if unknown in theirs and theirs[unknown].short:
            solution[unknown] = theirs[unknown].short
        elif x in definitions:
            solution[unknown] = definitions[x].xreplace(equilibrium.state)
        else:
            solution[unknown] = branch.state[x].short
    return solution


def _above_threshold(names: Names, branch: Branch) -> tuple[Fact, ...]:
    """R > 1, if just one cycle is present and its number has a formula."""
    numbers = [Symbol(cycle) for cycle in branch.components if Symbol(cycle) in names.named]
    if len(numbers) != 1:
        return ()
    return strict_facts(names, [names.condition(numbers[0], ">", 1)])


def _either_side_of_a_fold(names: Names, branch: Branch) -> Iterator[CandidateCondition]:
    """Two roots meet where the branch's equation has no slope, and an eigenvalue changes its sign there."""
    if branch.equation:
        left, right = (S(side.short) for side in branch.equation)
        slope = unsigned_part((left - right).diff(*branch.forces), names.system.bounds)
        yield from _either_sign(names, slope, StabilityTerm.EQUATION_OF_BRANCH())
    if branch.root and all(c.short is not None for c in branch.root.polynomial.coefficients):
        x = branch.root.polynomial.variable
        rising = [S(c.short) for c in reversed(branch.root.polynomial.coefficients)]
        slope = Add(*(power * rising[power] * x ** (power - 1) for power in range(1, len(rising))))
        yield from _either_sign(names, slope, StabilityTerm.POLYNOMIAL_OF_BRANCH())


def _either_sign(names: Names, slope: Expr, of: Message) -> Iterator[CandidateCondition]:
    rises = names.condition(slope, ">", 0, StabilityMeaning.INCREASES(what=of))
    yield CandidateCondition(rises, Fact(slope, Because.INCREASES(what=of), rises))
    falls = names.condition(slope, "<", 0, StabilityMeaning.DECREASES(what=of))
    yield CandidateCondition(falls, Fact(-slope, Because.DECREASES(what=of), falls))


def _invasions(
    equilibrium: SymbolicEquilibrium, branch: Branch, point: Equilibrium | None
) -> Iterator[CandidateCondition]:
    """That each absent cycle cannot invade."""
    names = equilibrium.names
    for cycle in equilibrium.dynamics.context.r0.components:
        if cycle.name in branch.components:
            continue
        if cycle.name not in branch.invasion and cycle.short is not None:  # the resident may not affect it
            condition = below_one(names, cycle.name, cycle)
            yield CandidateCondition(condition, equilibrium.fact(condition), cycle.compartments)

        number = _invasion_number(names, branch, cycle.name, point)
        name = str(number.short) if number.short in names.named else names.fresh(f"{cycle.name}_inv").name
        meaning = Meaning.INVASION_NUMBER(component=Reproduction(cycle.name))
        condition = below_one(names, name, number, meaning)
        fact = None if number.short is None else equilibrium.fact(condition)
        yield CandidateCondition(condition, fact, cycle.compartments, is_spectral_radius=True)


def _invasion_number(names: Names, branch: Branch, cycle: str, point: Equilibrium | None) -> Quantity:
    """With a value if the branch, the point or its own formula gives one."""
    number = branch.invasion.get(cycle, Quantity())
    if number.value is None and point is not None:
        number = replace(number, value=point.invasion.get(cycle))
    if number.value is None and number.short is not None:
        number = replace(number, value=names.given.get(number.short))
    return number


def _with_most_infection(branch: Branch, points: Sequence[Equilibrium]) -> Equilibrium | None:
    return max(points, key=lambda point: sum(point.state[x].value or 0 for x in branch.support), default=None)


def _values(names: Names, branch: Branch, point: Equilibrium | None, positive: Sequence[Symbol]) -> Values:
    """The coordinates at the given values, to 50 digits where there are formulas. Empty if there are none."""
    rough = {x: quantity.value for x, quantity in point.state.items()} if point else {}
    scope = names.child()
    adopt_names(scope, _formulas(branch))
    try:
        if branch.root and rough:
            at_root = _at_polished_root(scope, branch.root, rough)
            precise = {x: at_root.precise(S(branch.state[x].short)) for x in positive}
            if all(agree(float(precise[x]), rough[x] or 0) for x in positive):
                return precise
        elif not branch.root and not branch.reason:
            precise = {x: scope.given.precise(S(branch.state[x].short)) for x in positive}
            if all(value > 0 for value in precise.values()):
                return precise
    except (NoValue, ZeroDivisionError):
        pass
    return rough


def _at_polished_root(names: Names, root: Root, rough: Values) -> Point:
    system = names.system
    coefficients = [names.given.precise(c.short) for c in root.polynomial.coefficients]
    start = Point({**system.values, **system.definitions, **rough}).precise(root.stands_for)
    return names.at({**system.values, root.polynomial.variable: polished_root(coefficients, start)})


def _why_no_values(
    system: System, branch: Branch, values: Values, positive: Sequence[Symbol]
) -> Reason | None:
    lacking = [p for p in system.parameters if p not in system.values]
    if lacking and any(values.get(x) is None for x in positive):
        return Missing.NO_VALUE(names=lacking)
    if values:
        return None
    if branch.conditions_hold is False and not uncovered_values(system):
        return NoVerdictAtValues.DOES_NOT_EXIST()
    return NoVerdictAtValues.NOT_FOUND()
