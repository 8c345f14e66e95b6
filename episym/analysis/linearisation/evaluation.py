"""Formulas in the state, evaluated at an equilibrium."""

from functools import cached_property

from sympy import Add, Expr, Pow, S

from episym.algebra.budget import size
from episym.algebra.field import is_zero
from episym.algebra.jets import Jet
from episym.algebra.linearise import JetEvaluator
from episym.algebra.shapes import shortest
from episym.algebra.signs import SignReasoner
from episym.analysis.equilibria.assumptions import positive
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.results.base import Condition
from episym.wording.reasons import Missing, NotDerived
from episym.wording.stability import StabilityMeaning

UNDEFINED = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)

_MAX_SHORTENED = 40  # symbols in a formula for which a shorter form is sought


class Evaluator:
    """Evaluates many formulas, and keeps the `cases` that the answers rest on.

    The value and the slope of min(a, b) depend on which is the smaller, and 0^p on the sign of p. Where that
    is not the same for all parameters, the case of the given values is taken, and a theorem must then state
    it. On the border of a case, as I > 0 is at I = 0, the limit from positive compartments is taken.
    """

    def __init__(self, equilibrium: SymbolicEquilibrium) -> None:
        self._equilibrium = equilibrium
        self._names = equilibrium.names
        self._signs = SignReasoner(equilibrium.admissible)
        self.cases: list[Condition] = []
        self.signed: list[Expr] = []  # what picks a case, and has one sign for all admissible parameters

    def __call__(self, expr: Expr) -> Expr:
        equilibrium, names = self._equilibrium, self._names
        if equilibrium.dynamics.has_branches(expr):
            value = self.jet(expr).value
        else:
            value = equilibrium.at_fixed_values(expr.xreplace(equilibrium.state))
        if powers := _powers_of_zero(value):
            value = value.xreplace({p: S.Zero if self.sign(p.exp) == 1 else S.NaN for p in powers})
        if value.has(*UNDEFINED):
            raise NotDerived(Missing.NO_DERIVATIVE())
        if not equilibrium.unknowns and value.has(Add) and names.full_size(value) < _MAX_SHORTENED:
            return min(value, shortest(names.inline(value), equilibrium.dynamics.named_sums), key=size)
        return value

    def jet(self, expr: Expr) -> Jet:
        """With its slopes, and with whatever keeps it from having a derivative here."""
        return self._jets.linearised(self._equilibrium.at_fixed_values(expr))

    def sign(self, expr: Expr) -> int:
        """For all parameters if possible, and else in the case that this adds to `cases`."""
        if self.vanishes(expr):
            return 0
        always = self._signs.sign(self._names.inline(expr))
        if always is not None:
            self.signed.append(expr)
            return always
        side = self._likeliest_side(expr)
        case = positive(self._names, side * expr, StabilityMeaning.CASE_OF_A_RATE())
        if case not in self.cases:
            self.cases.append(case)
        return side

    def vanishes(self, expr: Expr) -> bool:
        return is_zero(self._names.inline(expr))

    def _likeliest_side(self, expr: Expr) -> int:
        """At the given values, or else at the disease-free state. Either is sound, as it will be stated."""
        equilibrium, given = self._equilibrium, self._names.given
        value = given.get(expr)
        if not value:
            free_state = equilibrium.dynamics.context.disease_free.state
            without_disease = {
                unknown: S(free_state[x].value)
                for x, unknown in equilibrium.unknowns.items()
                if x in free_state and free_state[x].value is not None
            }
            value = given.get(expr.xreplace(without_disease))
        if not value:
            return -1 if expr.could_extract_minus_sign() else 1  # so that expr and -expr get opposite sides
        return 1 if value > 0 else -1

    @cached_property
    def _jets(self) -> JetEvaluator:
        equilibrium = self._equilibrium
        fixed, definitions = equilibrium.at_fixed_values, equilibrium.dynamics.definitions
        through = {name: fixed(e) for name, e in definitions.items() if name not in equilibrium.unknowns}
        point = {x: fixed(value) for x, value in equilibrium.state.items() if x not in through}
        return JetEvaluator(point, through, self)


def _powers_of_zero(expr: Expr) -> list[Pow]:
    return sorted((power for power in expr.atoms(Pow) if power.base == 0), key=str)
