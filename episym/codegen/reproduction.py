"""Reproduction numbers as blocks: closed forms, the tests that guard them, and the disease-free state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sympy import Abs, Basic, Expr, Piecewise, Rel, S, Symbol

from episym.algebra.shapes import weighted_sum
from episym.analysis.disease_free import DiseaseFreeWork, untied
from episym.analysis.disease_free.numbers import pivots
from episym.analysis.reproduction import reproduction
from episym.codegen.blocks import CodeBlock, Steps
from episym.codegen.next_generation import has_new_infections
from episym.derivation import Derivation
from episym.model.system import System
from episym.results.base import Condition, Named, Quantity
from episym.results.reproduction import R0, Component
from episym.results.structure import ConservationLaw
from episym.wording.codegen import NoGeneratedR0
from episym.wording.reasons import NotDerived, Reason

_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">"}


@dataclass(frozen=True)
class CycleBlock:
    name: str
    places: tuple[int, ...]  # its compartments among the infected, from 0
    formula: CodeBlock | None  # the closed form, then tests: if one is true, that form is not vouched for


@dataclass(frozen=True)
class ReproductionBlocks:
    """R0 is the largest of the cycles. The state that these blocks read is the initial one."""

    reason: Reason | None = None  # set when there is no R0 at all
    cycles: tuple[CycleBlock, ...] = ()
    # Tests: if one is true, the disease-free state is negative or unstable.
    faults: CodeBlock = field(default_factory=CodeBlock)
    # One output for each state: its disease-free value or, if `unsolved`, what its equation must equal.
    disease_free: CodeBlock = field(default_factory=CodeBlock)
    unsolved: bool = False  # the disease-free state has no formula
    live: tuple[int, ...] = ()  # the states to solve for, or whose stability only numbers can tell
    # One output for each of `live`. It reads the disease-free state, and not the initial one.
    equations: CodeBlock = field(default_factory=CodeBlock)
    laws: tuple[bool, ...] = ()  # which of the equations are constraints; the others are rates of change
    # Pairs that must be equal: a total of the state, and what the formulas take it to be.
    totals: CodeBlock = field(default_factory=CodeBlock)


def reproduction_blocks(derivation: Derivation) -> ReproductionBlocks:
    """Where a stage that they need is missing, for whatever cause, they hold only its reason."""
    system = derivation.system
    r0 = derivation.r0
    if r0.F is None:
        return ReproductionBlocks(r0.reason)
    try:
        work = derivation.disease_free_work
    except NotDerived as error:
        return ReproductionBlocks(error.reason)
    if not has_new_infections(system):
        return ReproductionBlocks(NoGeneratedR0.NO_NEW_INFECTION())

    laws = work.support.laws
    formulas = _NamedParts(system, laws)
    cycle_names = [component.name for component in r0.components]
    if work.result.ties:  # the module's user may set a parameter and the initial values apart
        try:
            work = untied(work)
            r0 = reproduction(work.result, work).result
        except NotDerived as error:
            return ReproductionBlocks(error.reason)
    cycles = _cycles(cycle_names, r0, work, formulas)
    equations, targets = _disease_free_equations(system, work)
    if work.unsolved:
        values = [targets.get(x, S.Zero) for x in system.states]
    else:
        formulas.learn(work.names.where(*work.state.values()))
        values = [work.state[x] for x in system.states]
        if work.stable.complete:  # the faults decide its stability
            equations = {}
    faults = _faults(r0, work, formulas)
    fixed_laws = [law for law in laws if _is_fixed_by_the_spec(law)]
    totals = [side for law in fixed_laws for side in (weighted_sum(law.counted), law.initial)]
    return ReproductionBlocks(
        cycles=cycles,
        faults=formulas.steps.block(faults),
        disease_free=formulas.steps.block(values),
        unsolved=bool(work.unsolved),
        live=tuple(i for i, x in enumerate(system.states) if x in equations),
        equations=formulas.steps.block(equations.values()),
        laws=tuple(x in targets for x in equations),
        totals=formulas.steps.block(totals),
    )


def _is_fixed_by_the_spec(law: ConservationLaw) -> bool:
    """Whether the total is 1 for proportions, or the initial values are written in parameters."""
    if law.tie is None:
        return law.named is None
    return law.initial is not None and not law.initial.is_number


def _tied_total(law: ConservationLaw, parameter: Symbol) -> Expr:
    """The total of the initial values. It is the parameter while the two agree, or a value is missing."""
    total = law.initial if _is_fixed_by_the_spec(law) else weighted_sum(law.counted)
    are_apart = Rel(Abs(total - parameter, evaluate=False), parameter / 10**12, ">", evaluate=False)
    return Piecewise((total, are_apart), (parameter, True), evaluate=False)


def _cycles(
    cycle_names: Sequence[str], r0: R0, work: DiseaseFreeWork, formulas: _NamedParts
) -> tuple[CycleBlock, ...]:
    """A closed form is used only if tests can tell whether the assumptions on F and V hold."""
    are_testable = all(assumption.complete for assumption in r0.assumptions if assumption is not work.stable)
    place = {x: i for i, x in enumerate(formulas.system.infected)}
    cycles = []
    for name, component in zip(cycle_names, r0.components, strict=True):
        formula = formulas.with_tests(component) if are_testable else None
        cycles.append(CycleBlock(name, tuple(place[x] for x in component.compartments), formula))
    return tuple(cycles)


def _disease_free_equations(
    system: System, work: DiseaseFreeWork
) -> tuple[dict[Symbol, Expr], dict[Symbol, Expr]]:
    """What fixes each live compartment; and for those that are constraints, the value that they must have.

    It is fixed by its own rate of change, or else by the spec, or else by a conserved total.
    """
    equations = {x: system.odes[x] for x in work.support.live}
    targets = {}
    for x, value in system.disease_free.items():
        if x in equations:
            equations[x] = x
            targets[x] = value
    for x, law in zip(pivots(work.support), work.support.laws):
        equations[x] = weighted_sum(law.weights)
        targets[x] = law.total
    return equations, targets


def _faults(r0: R0, work: DiseaseFreeWork, formulas: _NamedParts) -> list[Basic]:
    """Tests for the failure of the conditions that belong to no one cycle."""
    of_cycles = {condition for component in r0.components for condition in component.conditions}
    conditions = list(work.result.conditions)
    for assumption in r0.assumptions:
        conditions += [condition for condition in assumption.conditions if condition not in of_cycles]
    tests = dict.fromkeys(map(formulas.failure_of, conditions))
    return [test for test in tests if test is not None]


class _NamedParts:
    """Turns the named parts of results into steps."""

    def __init__(self, system: System, laws: Sequence[ConservationLaw]) -> None:
        self.system = system
        totals = {law.named.symbol: weighted_sum(law.counted) for law in laws if law.named}
        totals |= {law.tie.total.symbol: _tied_total(law, law.tie.parameter) for law in laws if law.tie}
        self.steps = Steps({**system.definitions, **totals}, ())

    def learn(self, where: Iterable[Named]) -> None:
        for named in where:
            self.steps.known.setdefault(named.symbol, named.short)

    def formula_of(self, quantity: Quantity) -> Expr | None:
        """None if it has none, or uses a number that has none."""
        if quantity.expr_is_missing:
            return None
        self.learn(quantity.where)
        return quantity.short

    def failure_of(self, condition: Condition) -> Basic | None:
        left = self.formula_of(condition.left)
        right = self.formula_of(condition.right)
        if left is None or right is None:
            return None
        return Rel(left, right, _OPPOSITE[condition.relation], evaluate=False)

    def with_tests(self, component: Component) -> CodeBlock | None:
        outputs = [self.formula_of(component), *map(self.failure_of, component.conditions)]
        if any(output is None for output in outputs):
            return None
        # Conditions that follow from the declared bounds were dropped, so the bounds stand in for them.
        for parameter, (low, high) in self.system.bounds.items():
            if low:
                outputs.append(parameter < low)
            if high is not None:
                outputs.append(parameter > high)
        return self.steps.block(outputs)
