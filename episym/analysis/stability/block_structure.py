"""The theorem at the disease-free state of a model that is too large for its Jacobian to be written.

Without infection nobody becomes infected, so the Jacobian there is block triangular: F - V for the infected,
and the equations without disease for the rest. The stage for R0 has already examined F and V, so each cycle
is stable exactly when its number is below 1 (see `absent_cycle.py`). A block of the rest is compartmental if
it has no negative entry off its diagonal and no positive column sum. By Gershgorin's theorem it then has no
eigenvalue with a positive real part, and being irreducible it has the eigenvalue 0 only if nobody leaves it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol

from episym.algebra.calculus import Partials
from episym.algebra.linear import blocks
from episym.algebra.signs import sign
from episym.analysis.linearisation.dynamics import Entries
from episym.analysis.linearisation.equilibrium import CandidateCondition, SymbolicEquilibrium
from episym.analysis.linearisation.evaluation import Evaluator
from episym.analysis.stability.absent_cycle import next_generation_steps
from episym.analysis.stability.assuming import without_repeats
from episym.analysis.stability.conclusion import verdict
from episym.analysis.stability.routh_hurwitz import verdict_by_number
from episym.results.base import Proof
from episym.results.stability import Factor, FactorCondition, Stability
from episym.wording.reasons import Reason
from episym.wording.stability import (
    NeedsNoConditions,
    NoPolynomial,
    NoStability,
    NoVerdictAtValues,
    StabilityNote,
    StabilityTerm,
    StabilityUnproved,
)


class _UninfectedPart(NamedTuple):
    factors: list[Factor]
    neutral: int  # eigenvalues 0 that no conservation law accounts for
    is_compartmental: bool


def by_block_structure(equilibrium: SymbolicEquilibrium, too_large: Reason) -> Stability:
    """Stable exactly when every cycle's number is below 1, by the argument at the top of this file.

    That is proved only if V is an M-matrix and the rest is compartmental, for all admissible parameters.
    Otherwise the theorem is undecided, and its reason names what was not shown.
    """
    r0 = equilibrium.dynamics.context.r0
    if not r0.assumptions:
        no_r0 = NoStability.TOO_LARGE_WITHOUT_R0(size=too_large, cause=r0.reason)
        return Stability(label=equilibrium.label, reason=no_r0)
    _, about_V, without_disease, *_ = r0.assumptions
    not_expanded = NoPolynomial.NO_JACOBIAN(cause=too_large)
    has_no_exit = r0.V is not None and any((x, x) not in r0.V.entries for x in equilibrium.system.infected)
    infections_end = bool(about_V.holds) and not has_no_exit

    evaluate = Evaluator(equilibrium)
    uninfected = _uninfected_part(equilibrium, evaluate, bool(without_disease.holds), not_expanded)
    factors = [*_infected_factors(equilibrium, infections_end, not_expanded), *uninfected.factors]

    unshown = []
    if not uninfected.is_compartmental:
        unshown.append(StabilityTerm.STABLE_WITHOUT_DISEASE())
    if has_no_exit or not about_V.always:
        unshown.append(StabilityTerm.V_IS_AN_M_MATRIX())
    stable = verdict(factors)
    reason = None
    if unshown:
        reason = StabilityUnproved.ASSUMPTIONS(assumptions=unshown)
    elif stable is None:
        reason = r0.reason or NoVerdictAtValues.ZERO_REAL_PART()
    stated = equilibrium.with_cases(evaluate.cases).always_stated
    return Stability(
        label=equilibrium.label,
        assuming=without_repeats([*stated, *r0.conditions]),
        stable_when=tuple(cycle.condition for cycle in equilibrium.candidates),
        sharp=bool(equilibrium.candidates) and not unshown,
        neutral=uninfected.neutral,
        status="undecided" if unshown else "proved",
        remarks=(*equilibrium.notes, StabilityNote.NO_JACOBIAN(cause=too_large)),
        factors=tuple(factors),
        stable=stable,
        reason=reason,
    )


def _infected_factors(
    equilibrium: SymbolicEquilibrium, infections_end: bool, not_expanded: Reason
) -> list[Factor]:
    """One for each cycle, and one for the compartments in none. Their block is -V, so it is stable with V."""
    factors = [_cycle_factor(cycle, not_expanded) for cycle in equilibrium.candidates]
    in_cycles = {x for cycle in equilibrium.candidates for x in cycle.absent_cycle}
    in_no_cycle = tuple(x for x in equilibrium.system.infected if x not in in_cycles)
    if in_no_cycle:
        factors.append(_unexpanded(in_no_cycle, infections_end, NeedsNoConditions.IN_NO_CYCLE()))
    return factors


def _uninfected_part(
    equilibrium: SymbolicEquilibrium, evaluate: Evaluator, is_stable_alone: bool, not_expanded: Reason
) -> _UninfectedPart:
    """Each closed block has the eigenvalue 0 once, and each conservation law removes one of those."""
    dynamics = equilibrium.dynamics
    infected = set(equilibrium.system.infected)
    uninfected = tuple(x for x in dynamics.compartments if x not in infected)
    remaining = tuple(x for x in uninfected if x not in dynamics.laws)
    closed = _closed_blocks(equilibrium, uninfected, evaluate)
    if closed is None:
        neutral = 0
        factor = _unexpanded(remaining, False, not_expanded)
    else:
        neutral = max(closed - len(dynamics.laws), 0)
        factor = _unexpanded(remaining, is_stable_alone and not neutral, NeedsNoConditions.COMPARTMENTAL())
    return _UninfectedPart([factor] if remaining else [], neutral, is_compartmental=closed is not None)


def _cycle_factor(cycle: CandidateCondition, not_expanded: Reason) -> Factor:
    below_one = cycle.condition
    proof = Proof("threshold", next_generation_steps(below_one), below_one)
    return Factor(
        compartments=cycle.absent_cycle,
        degree=len(cycle.absent_cycle),
        criterion=(FactorCondition(replace(below_one, proof=proof)),),
        stable=verdict_by_number(below_one),
        reason=not_expanded,
    )


def _unexpanded(compartments: tuple[Symbol, ...], is_shown_stable: bool, reason: Reason) -> Factor:
    stable = True if is_shown_stable else None
    return Factor(compartments=compartments, degree=len(compartments), stable=stable, reason=reason)


def _closed_blocks(
    equilibrium: SymbolicEquilibrium, uninfected: Sequence[Symbol], evaluate: Evaluator
) -> int | None:
    """How many blocks of the equations without disease nobody leaves; None unless all are compartmental."""
    dynamics = equilibrium.dynamics
    if any(x in dynamics.laws for x in dynamics.system.infected):
        return None

    def sign_of(expr: Expr) -> int | None:
        value = evaluate(expr.xreplace(dynamics.conserved))
        return sign(equilibrium.names.inline(value), dynamics.system.bounds)

    entries = _jacobian_without_disease(equilibrium, uninfected)
    signs = {cell: sign_of(entry) for cell, entry in entries.items()}
    closed = 0
    for block in blocks(uninfected, [cell for cell in entries if signs[cell] != 0]):
        if any(signs.get((x, y), 0) not in (0, 1) for x in block for y in block if x != y):
            return None
        column_sums = {sign_of(Add(*(entries[x, y] for x in block if (x, y) in entries))) for y in block}
        if not column_sums <= {0, -1}:
            return None
        if column_sums == {0}:
            closed += 1
    return closed


def _jacobian_without_disease(equilibrium: SymbolicEquilibrium, uninfected: Sequence[Symbol]) -> Entries:
    """The infection is removed before anything is differentiated, which keeps this small."""
    system = equilibrium.system
    empty = dict.fromkeys(system.infected, S.Zero)
    empty |= {symbol: S.Zero for symbol in equilibrium.dynamics.definitions if equilibrium.state[symbol] == 0}
    definitions = {
        name: expr.xreplace(empty) for name, expr in system.definitions.items() if name not in empty
    }
    partials = Partials(set(uninfected), definitions)
    return {
        (x, y): slope for x in uninfected for y, slope in partials(system.odes[x].xreplace(empty)).items()
    }
