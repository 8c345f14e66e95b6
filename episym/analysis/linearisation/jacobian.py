"""The Jacobian at an equilibrium, checked against numeric derivatives of the flows."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Expr, S, Symbol

from episym.algebra.budget import size
from episym.algebra.coefficients import coefficient_sign
from episym.algebra.field import Field
from episym.algebra.jets import Rough
from episym.algebra.point import Point
from episym.algebra.readable import Writer
from episym.analysis.checking import Sample, agree, vector, verify
from episym.analysis.disease_free.support import described
from episym.analysis.linearisation.dynamics import Entries
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.linearisation.evaluation import Evaluator
from episym.analysis.linearisation.sampling import sample_points
from episym.wording.reasons import Missing, NotDerived
from episym.wording.stability import NoStability, StabilityTerm

_MAX_TERMS = 100  # of a diagonal entry that is simplified
_UNDERFLOW = 1e-200  # a numeric slope below this may have lost its digits
_BARELY = 1e-100  # an empty compartment, where a rate has a branch that begins at 0


@dataclass(frozen=True)
class LinearisedEquilibrium:
    equilibrium: SymbolicEquilibrium  # now with the cases that its Jacobian rests on
    jacobian: Entries  # zeros are absent
    signed: tuple[Expr, ...] = ()  # the Jacobian also rests on their signs, which the bounds fix


def linearise(equilibrium: SymbolicEquilibrium) -> LinearisedEquilibrium:
    evaluate = Evaluator(equilibrium)
    _require_derivatives(equilibrium, evaluate)
    entries = {cell: evaluate(entry) for cell, entry in equilibrium.dynamics.jacobian.items()}
    jacobian = {cell: entry for cell, entry in entries.items() if entry != 0}
    equilibrium = equilibrium.with_cases(evaluate.cases)
    _check(equilibrium, jacobian)
    return LinearisedEquilibrium(equilibrium, jacobian, tuple(evaluate.signed))


def _require_derivatives(equilibrium: SymbolicEquilibrium, evaluate: Evaluator) -> None:
    """Each branch of a rate has slopes, but they say nothing where the rate itself jumps or has a corner."""
    dynamics = equilibrium.dynamics
    compartments = set(dynamics.compartments)
    for flow in dynamics.system.flows:
        rate = flow.rate.xreplace(dynamics.conserved)
        if compartments.isdisjoint((flow.source, flow.target)) or not dynamics.has_branches(rate):
            continue
        jet = evaluate.jet(rate)
        if any(not evaluate.vanishes(jet.value - jump.expr) for jump in jet.flaws_of(Rough.JUMP)):
            raise NotDerived(NoStability.JUMP(flow=described(flow)))
        if jet.flaws_of(Rough.KINK) or jet.flaws_of(Rough.INFINITE_SLOPE):
            raise NotDerived(Missing.NO_DERIVATIVE())


def simplified_diagonal(equilibrium: SymbolicEquilibrium, x: Symbol, entry: Expr) -> Expr:
    """The entry in row and column x, less x'/x, if that shows its sign. At the equilibrium, x' is 0.

    For the SIR model, this turns beta S* - k into 0.
    """
    if not equilibrium.is_positive(x) or len(Add.make_args(entry)) < 2:
        return entry
    terms = Add.make_args(equilibrium.equation_for(x))
    simplified = entry - Add(*(term / equilibrium.unknowns[x] for term in terms))
    with suppress(NotDerived):
        field = Field([simplified, entry], _MAX_TERMS)
        new, old = field.of(simplified), field.of(entry)
        if coefficient_sign(old) is None and coefficient_sign(new) is not None:
            if not new:
                return S.Zero
            return min(simplified, Writer(field)(new), key=size)
    return entry


def _check(equilibrium: SymbolicEquilibrium, jacobian: Entries) -> None:
    """The equations are checked too, since proofs will substitute by them."""
    dynamics, system = equilibrium.dynamics, equilibrium.system
    numeric = dynamics.context.numeric
    rows = [numeric.index[x] for x in dynamics.variables]
    empty = _BARELY if any(map(dynamics.has_branches, dynamics.odes.values())) else 0.0

    def agrees(sample: Sample) -> bool | None:
        point = equilibrium.names.at(sample)
        state = [point(equilibrium.state[x]) for x in system.states]
        parameters = vector(system, sample)
        slopes = numeric.rate_derivatives([value or empty for value in state], parameters)
        if not np.isfinite(slopes).all():
            return None
        expected = dynamics.reduce(numeric.stoichiometry @ slopes)
        row_sizes = (abs(numeric.stoichiometry) @ abs(slopes)).max(axis=1)[rows]
        scale = 1e-4 * row_sizes[:, None] + _UNDERFLOW
        if not agree(_values(jacobian, dynamics.variables, point), expected, scale):
            return False
        return _equations_agree(equilibrium, point, state, parameters)

    verify(StabilityTerm.JACOBIAN(), sample_points(equilibrium), agrees, needed=2)


def _values(entries: Entries, variables: tuple[Symbol, ...], point: Point) -> NDArray:
    place = {x: i for i, x in enumerate(variables)}
    values = np.zeros((len(variables), len(variables)))
    for (row, column), entry in entries.items():
        values[place[row], place[column]] = point(entry)
    return values


def _equations_agree(
    equilibrium: SymbolicEquilibrium, point: Point, state: list[float], parameters: NDArray
) -> bool:
    numeric = equilibrium.dynamics.context.numeric
    positive = [x for x in equilibrium.dynamics.compartments if x in equilibrium.unknowns]
    rows = [numeric.index[x] for x in positive]
    turnover = abs(numeric.stoichiometry) @ abs(numeric.rates(state, parameters))
    written = [point(equilibrium.equation_for(x)) for x in positive]
    return agree(written, numeric.rhs(state, parameters)[rows], turnover[rows])
