"""The symbolic equations on one face, solved for one block of compartments after another.

The blocks are the strongly connected parts of the graph of "appears in the equation of". Each uses only
earlier ones, so solving them in order, and following every case of each, gives every solution. The
parameters are taken as generic: a solution that needs an equation between them is only noted.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from sympy import Expr, Symbol

from episym.algebra.budget import TooLarge
from episym.algebra.elimination import KEPT, Case, Elimination, Work
from episym.algebra.field import Ratio
from episym.algebra.linear import blocks, reachable
from episym.analysis.equilibria.equations import Equations, Rates
from episym.analysis.equilibria.families import SolvedBlock, substituted_if_small
from episym.analysis.equilibria.lifting import ORDINARY, Lifted, lift
from episym.analysis.equilibria.reduced import Face
from episym.wording.equilibria import NotSolved
from episym.wording.reasons import NotDerived

_MAX_ROOT_TERMS = 400
_MAX_DEGREE = 8
_MAX_COUPLED = 10  # unknowns in a block where several cycles meet; past this no polynomial is sought

Solution = tuple[SolvedBlock, ...]


class FaceSolutions(NamedTuple):
    solutions: list[Solution]
    coincidences: list[Ratio]  # further solutions exist only where one of these is 0


def solve_face(equations: Equations, face: Face, work: Work, in_forces: bool) -> FaceSolutions:
    """With `in_forces`, the largest block is only solved in terms of its forces of infection."""
    rates = equations.rates_on(face)
    if rates is None:
        return FaceSolutions([], [])
    solver = _FaceSolver(equations, face, rates, work, in_forces)
    solutions = list(solver.completions((), rates))
    return FaceSolutions(solutions, solver.coincidences)


def _dependencies(equations: Equations, face: Face, rates: Rates) -> list[tuple[Expr, Symbol]]:
    """Pairs (y, x) such that y appears in the equation of x. A law ties its members in a ring."""
    edges = []
    for link, rate in rates.items():
        used = [equations.functions.get(generator, generator) for generator in rate.generators()]
        if any(y in equations.functions.values() and y not in face for y in used):
            raise NotDerived(NotSolved.NOT_RATIONAL())  # the field cannot put I = 0 into exp(m I)
        edges += [(y, x) for x in link if x is not None for y in used]
    for weights, _ in equations.laws:
        members = [x for x in weights if x in face]
        edges += pairwise(members + members[:1])
    return edges


class _FaceSolver:
    def __init__(self, equations: Equations, face: Face, rates: Rates, work: Work, in_forces: bool) -> None:
        self.equations = equations
        self.face = face
        self.work = work
        self.coincidences: list[Ratio] = []
        edges = _dependencies(equations, face, rates)
        successors = {y: [x for used, x in edges if used == y] for y in face}
        self.reached_by_infection = reachable(equations.reduced.infected, successors)
        # Leftover equations belong to no block, so with any the face is solved as a whole.
        self.blocks = [face] if equations.leftover(rates, face) else blocks(face, edges)
        self.left_in_forces = max(self.blocks, key=len) if in_forces else None

    def completions(self, solved: Solution, rates: Rates) -> Iterator[Solution]:
        """Each solution that starts with the blocks `solved`."""
        if len(solved) == len(self.blocks):
            yield solved
            return
        block = self.blocks[len(solved)]
        spares_taken = sum(len(earlier.lifted.auxiliaries) for earlier in solved)
        lifted = lift(self.equations, rates, self.face, block, spares_taken)
        balances = {x: self.equations.balance(rates, x) for x in block}
        for case in self._cases(block, lifted):
            # What the infection does not reach is put in by its formula; the rest goes downstream by name.
            later_rates = rates
            if not case.left and block[0] not in self.reached_by_infection:
                later_rates = _with_solution(rates, case)
            in_forces = {}
            if lifted.auxiliaries and len(case.left) == len(case.core):
                in_forces = self._short_formulas_in_forces(lifted)
            this = SolvedBlock(block, lifted, case, balances, in_forces)
            yield from self.completions((*solved, this), later_rates)

    def _cases(self, block: Face, lifted: Lifted) -> list[Case]:
        equations = self.equations
        present = {generator for equation in lifted.equations for generator in equation.generators()}
        functions = {f: x for f, x in equations.functions.items() if f in present and x in lifted.tiers}
        if functions:
            return self._in_one_compartment(lifted, functions)
        if (lifted.forces and block == self.left_in_forces) or self._is_hopeless(lifted):
            return [self._in_forces(lifted)]
        elimination = Elimination(equations.field, lifted.tiers, self.work, equations.bounds, remainders=True)
        cases = elimination.cases(lifted.equations, lifted.nonzero)
        self.coincidences += elimination.coincidences
        cases = self._without_coincidences(cases)
        for case in cases:
            _require_readable(case)
        return cases

    def _without_coincidences(self, cases: list[Case]) -> list[Case]:
        """Two irreducible equations in one unknown have a common solution only at special parameters."""
        generic = []
        for case in cases:
            if len(case.left) == 1 and len(case.core) > 1:
                self.coincidences.append(case.core[-1])
            else:
                generic.append(case)
        return generic

    def _is_hopeless(self, lifted: Lifted) -> bool:
        """Large blocks in which several cycles meet, as in a co-infection, have no readable polynomial."""
        cycles = self.equations.reduced.components(lifted.tiers)
        return len(lifted.tiers) > _MAX_COUPLED and len(cycles) > 1 and len(lifted.forces) > 1

    def _in_one_compartment(self, lifted: Lifted, functions: Mapping[Expr, Symbol]) -> list[Case]:
        """One equation in a compartment and `functions` of it, such as exp(m I), which are not solved for."""
        compartment, *others = dict.fromkeys(functions.values())
        if others:
            raise NotDerived(NotSolved.NOT_RATIONAL())
        tiers = lifted.tiers | dict.fromkeys((compartment, *functions), KEPT)
        elimination = Elimination(self.equations.field, tiers, self.work, self.equations.bounds)
        cases = elimination.cases(lifted.equations, lifted.nonzero)
        self.coincidences += elimination.coincidences
        if any(len(case.left) > 1 + len(functions) or not case.core for case in cases):
            raise NotDerived(NotSolved.NOT_RATIONAL())
        return self._without_coincidences([Case(case.steps, case.core, (compartment,)) for case in cases])

    def _in_forces(self, lifted: Lifted) -> Case:
        """The equations that are linear once the forces are fixed, solved for one loop of flows at a time."""
        compartments = [x for x, tier in lifted.tiers.items() if tier == ORDINARY]
        # Each equation, with the compartments that it helps to determine.
        owned = [({x}, balance) for x, balance in lifted.balances.items()]
        owned += [(set(law.generators()), law) for law in lifted.laws]
        edges = []
        for owners, equation in owned:
            edges += [(y, x) for x in compartments if x in owners for y in equation.generators()]
        steps: tuple[tuple[Symbol, Ratio], ...] = ()
        for loop in blocks(compartments, edges):
            tiers = dict.fromkeys(loop, ORDINARY)
            elimination = Elimination(self.equations.field, tiers, self.work, self.equations.bounds)
            cases = elimination.cases(equation for owners, equation in owned if not owners.isdisjoint(loop))
            if len(cases) != 1 or cases[0].left:
                raise TooLarge(NotSolved.NOT_LINEAR_IN_FORCES())
            steps = cases[0].steps + steps
        return Case(steps, (), tuple(x for x in lifted.tiers if x not in compartments))

    def _short_formulas_in_forces(self, lifted: Lifted) -> dict[Symbol, Ratio]:
        """They are only another way to write the solution, so there may be none."""
        formulas: dict[Symbol, Ratio] = {}
        with suppress(NotDerived):
            for x, formula in reversed(self._in_forces(lifted).steps):
                formulas[x] = substituted_if_small(formula, formulas)
        return {x: formula for x, formula in formulas.items() if len(formula) <= _MAX_ROOT_TERMS}


def _require_readable(case: Case) -> None:
    """A case must be a closed form, or one polynomial of modest size."""
    if len(case.core) < len(case.left):
        raise NotDerived(NotSolved.CONTINUUM())
    if len(case.left) > 1:
        raise TooLarge(NotSolved.SEVERAL_UNKNOWNS())
    if case.core:
        polynomial = case.core[0]
        degree = polynomial.degree(case.left[0])
        if len(polynomial) > _MAX_ROOT_TERMS or degree > _MAX_DEGREE:
            raise TooLarge(NotSolved.LONG_POLYNOMIAL(degree=degree))


def _with_solution(rates: Rates, case: Case) -> Rates:
    for x, formula in case.steps:
        rates = {link: rate.substitute(x, formula) for link, rate in rates.items()}
    return rates
