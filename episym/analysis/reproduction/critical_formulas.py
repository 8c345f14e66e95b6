"""Formulas for the values of one parameter at which 1 is an eigenvalue of a cycle's next-generation matrix.

`closed_form.py` gives an expression that is rational in the entries, and zero wherever the radius is 1. Its
numerator is factored, and every factor that holds the parameter is solved. If one cannot be, no formula is
given. A solution need not be admissible, and 1 may be a smaller eigenvalue there: `formula_conditions` says
when it is the largest.
"""

from collections.abc import Mapping, Sequence
from math import comb

import numpy as np
from sympy import Add, Expr, Pow, S, Symbol

from episym.algebra.budget import size
from episym.algebra.calculus import Partials
from episym.algebra.field import Field
from episym.algebra.readable import Writer
from episym.algebra.shapes import closed_roots
from episym.algebra.signs import sign
from episym.analysis.checking import agree, verify
from episym.analysis.names import Names
from episym.analysis.polish import polished
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.analysis.reproduction.oracle import NumericMatrices, Oracle
from episym.results.base import Condition, Named, Quantity, written_out
from episym.results.threshold import Side
from episym.wording.inline import Reproduction
from episym.wording.reasons import NotDerived
from episym.wording.reproduction import CheckOf
from episym.wording.thresholds import CriticalFormulaEnsures, NoCriticalFormula

_MAX_EQUATION = 1_500  # symbols, with its names written out
_MAX_WRITTEN_OUT = 150  # the same, for it to be solved in that form too
_MAX_POWER = 3  # of a named part that holds the parameter
_MAX_TERMS = 600
_MAX_READABLE = 60  # terms of one factor
_MAX_SIGNED = 400  # symbols, for the sign of a formula or of its slope to be sought
_SHORT_ENOUGH = 12  # symbols in all the solutions


def critical_formulas(cycle: AnalysedCycle, p: Symbol, oracle: Oracle) -> list[Quantity]:
    """Every solution other than 0, each checked. Raises NotDerived where they cannot all be had."""
    names, equation = oracle.names, cycle.formula.zero_at_threshold
    number = Reproduction(cycle.component.name)
    if equation is None or not cycle.uses().isdisjoint(oracle.free_state.unsolved.values()):
        raise NotDerived(NoCriticalFormula.NUMBER_HAS_NONE(number=number))
    if names.full_size(equation) > _MAX_EQUATION:
        raise NotDerived(NoCriticalFormula.TOO_LONG_TO_SOLVE(number=number))

    solutions: list[list[Expr]] = []
    failures: list[NotDerived] = []
    for form, named_sums in _forms(equation, p, names):
        try:
            roots = [polished(root, names) for root in _roots(form, p, named_sums) if root != 0]
            for root in roots:
                _verify(root, p, cycle, oracle)
        except NotDerived as error:
            failures.append(error)
            continue
        solutions.append(roots)
        if _total_size(roots) <= _SHORT_ENOUGH:
            break
    if not solutions:
        raise failures[-1]
    return [names.quantity(root) for root in min(solutions, key=_total_size)]


def formula_conditions(
    work: R0Work, cycle: AnalysedCycle, p: Symbol, formula: Quantity
) -> tuple[Condition, ...]:
    """Under which the cycle's number is 1 at that value of p: 1 is the largest eigenvalue, on this branch."""
    names = work.names

    def at_formula(expr: Expr) -> Expr:
        return written_out(expr, _parts_with(p, expr, names)).xreplace({p: formula.short})

    meaning = CriticalFormulaEnsures.LARGEST_EIGENVALUE()
    conditions = [
        names.condition(at_formula(smaller), "<", at_formula(larger), meaning)
        for smaller, larger in _others_are_smaller(cycle, p, names)
        if not _is_always_positive(at_formula(larger - smaller), names)
    ]
    for branch in work.matrices.conditions:
        left, right = at_formula(branch.left.short), at_formula(branch.right.short)
        conditions.append(names.condition(left, branch.relation, right, branch.meaning))
    return tuple(c for c in conditions if not (c.holds and (S(c.left.short) - S(c.right.short)).is_number))


def _is_always_positive(expr: Expr, names: Names) -> bool:
    return names.full_size(expr) <= _MAX_SIGNED and sign(names.inline(expr), names.system.bounds) == 1


def _others_are_smaller(cycle: AnalysedCycle, p: Symbol, names: Names) -> list[tuple[Expr, Expr]]:
    """Pairs a < b that make 1, if it is an eigenvalue, the largest.

    Of the two roots of a quadratic, 1 is the larger exactly when their mean is below 1. With two rows,
    (1 - K_11)(1 - K_22) = K_12 K_21 > 0, so either entry of the diagonal tells. In general no eigenvalue has
    a larger real part than the radius (Perron and Frobenius). So the radius is 1 exactly when the
    characteristic polynomial has positive coefficients in powers of x - 1, but for the constant.
    """
    formula, matrix = cycle.formula, cycle.component.matrix
    if formula.rank_two and formula.rank_two.period == 1 and matrix is not None and len(matrix.rows) == 2:
        diagonal = [matrix.entries[x, x] for x in matrix.rows if (x, x) in matrix.entries]
        return [(min(diagonal, key=lambda entry: (names.inline(entry).has(p), size(entry))), S.One)]
    if formula.rank_two:
        return [(formula.rank_two.trace, S(2))]
    if formula.radius is None:
        by_power = list(enumerate(reversed(formula.coefficients)))
        orders = range(1, len(by_power) - 1)
        return [(S.Zero, Add(*(comb(n, order) * c for n, c in by_power))) for order in orders]
    if formula.power > 1:
        return []
    # The root of a quadratic factor. Its square root is the innermost that the equation does not have.
    roots = {power for power in formula.radius.atoms(Pow) if power.exp == S.Half and power.free_symbols}
    roots -= S(formula.zero_at_threshold).atoms(Pow)
    innermost = {root: S.Zero for root in roots if not root.base.has(*roots)}
    return [(formula.radius.xreplace(innermost), S.One)] if innermost else []


def controlled_side(work: R0Work, cycle: AnalysedCycle, p: Symbol, formula: Quantity) -> Side | None:
    """The side of the formula on which the number is below 1, if signs alone decide that.

    The radius rises with each entry of the matrix, so it is enough that all entries move the same way.
    """
    names, component = work.names, cycle.component
    if sign(names.inline(formula.short), names.system.bounds) == -1:
        return None
    choices = []
    if component.short is not None:
        choices.append([component.short**component.power])
    if component.matrix is not None:
        choices.append(list(component.matrix.entries.values()))
    for positives in choices:
        signs = {_sign_of_slope(expr, p, names) for expr in positives} - {0}
        if signs == {1}:
            return "below"
        if signs == {-1}:
            return "above"
    return None


def _sign_of_slope(positive: Expr, p: Symbol, names: Names) -> int | None:
    """Dividing by the formula itself cancels any factor, such as 1 - q, whose sign is only assumed."""
    if names.full_size(positive) > _MAX_SIGNED:
        return None
    written = names.inline(positive)
    slope = Partials({p})(written).get(p)
    if slope is None:
        return 0
    return sign(slope, names.system.bounds) or sign(slope / written, names.system.bounds)


def _total_size(roots: Sequence[Expr]) -> int:
    return sum(map(size, roots))


def _forms(equation: Expr, p: Symbol, names: Names) -> list[tuple[Expr, Mapping[Symbol, Expr]]]:
    """Ways to write the equation, each with the names that its solutions may get back.

    The first keeps the names that are free of p, and the second keeps none. Either can be the shorter.
    """
    parts_with_p = _parts_with(p, equation, names)
    high_powers = [q for q in equation.atoms(Pow) if q.exp.is_Integer and abs(q.exp) > _MAX_POWER]
    if {power.base for power in high_powers} & {named.symbol for named in parts_with_p}:
        raise NotDerived(NoCriticalFormula.HIGH_DEGREE(parameter=p))
    forms: list[tuple[Expr, Mapping[Symbol, Expr]]] = [(written_out(equation, parts_with_p), {})]
    if names.full_size(equation) < _MAX_WRITTEN_OUT and not high_powers:
        sums_without_p = {symbol: expr for symbol, expr in names.sums().items() if not expr.has(p)}
        forms.append((names.inline(equation), sums_without_p))
    return forms


def _parts_with(p: Symbol, equation: Expr, names: Names) -> list[Named]:
    """The named parts of the equation that depend on p, directly or through one another."""
    dependent = {p}
    parts = []
    for named in names.where(equation):
        if named.short is not None and dependent & named.short.free_symbols:
            dependent.add(named.symbol)
            parts.append(named)
    return parts


def _roots(equation: Expr, p: Symbol, named_sums: Mapping[Symbol, Expr]) -> list[Expr]:
    # Where it reads 1 = rest * p**n, as for a transmission rate, the formula can keep its shape.
    rest, with_p = (1 - equation).as_independent(p, as_Add=False)
    base, power = with_p.as_base_exp()
    if base == p and power.is_Integer:
        radicand = 1 / rest if power > 0 else rest
        return [radicand ** (1 / abs(power))]
    field = Field([equation], _MAX_TERMS)
    _, with_powers = field.of(equation).top.factors()
    factors = [factor for factor, _ in with_powers if any(g.has(p) for g in factor.generators())]
    if any(len(factor) > _MAX_READABLE for factor in factors):
        raise NotDerived(NoCriticalFormula.TOO_LONG_TO_READ())
    return [root for factor in factors for root in closed_roots(factor, p, Writer(field, named_sums))]


def _verify(root: Expr, p: Symbol, cycle: AnalysedCycle, oracle: Oracle) -> None:
    """1 is an eigenvalue of F V^-1 exactly when F - V is singular."""

    def test(numeric: NumericMatrices) -> bool:
        critical = oracle.names.at(numeric.values)(root)
        F, V = oracle.at({**numeric.values, p: critical}).on(cycle.states.members)
        smallest_singular_value = np.linalg.svd(F - V, compute_uv=False)[-1]
        return agree(smallest_singular_value, 0, scale=abs(F).max() + abs(V).max(), tolerance=1e-9)

    verify(CheckOf.THRESHOLD(parameter=p), oracle.samples(), test, needed=2)
