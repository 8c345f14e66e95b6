"""Step 4: what can be proved about the sign of a, and so about the direction, for all parameters.

The prover first tries to show that a is always negative, or always positive. Failing that, a is factored, and
the factors whose signs are proved are dropped. What is left is positive exactly when a is, and that is the
condition for a backward bifurcation. It is called a threshold only with an example at which it holds.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

from sympy import Expr, S, Symbol

from episym.algebra.budget import TooLarge, size
from episym.algebra.coefficients import by_sign
from episym.algebra.field import Ratio
from episym.algebra.readable import Writer
from episym.analysis.bifurcation.closed_forms import MAX_TERMS, MAX_WRITTEN, ClosedForms
from episym.analysis.bifurcation.crossing import CrossingAtValues
from episym.analysis.bifurcation.formulas import CrossingFormulas
from episym.analysis.bifurcation.hypotheses import hypotheses
from episym.analysis.linearisation.hypotheses import conditions_of
from episym.analysis.linearisation.proof_problem import uncovered_values
from episym.analysis.names import Names
from episym.proving.counterexamples import refute
from episym.proving.facts import Fact
from episym.proving.signs import ProvedSigns
from episym.proving.steps import certificate_steps, equation_step
from episym.results.base import Condition, Proof, Step
from episym.results.bifurcation import Bifurcation, BifurcationSymbols
from episym.wording.bifurcation import EvidentInBifurcation, SignOfALeadIn, SignOfAStep, SignOfAUnproved
from episym.wording.inline import Joined, Math
from episym.wording.reasons import NotDerived

_BRIEF = 4  # steps; no shorter proof is looked for


@dataclass(frozen=True)
class _Finding:
    backward_when: Condition  # equivalent to a > 0
    proof: Proof
    facts: tuple[Fact, ...] = ()  # that the proof rests on
    always: Literal["forward", "backward"] | None = None


@dataclass(frozen=True)
class _Inequality:
    """larger > smaller, which is equivalent to a > 0 under `facts`."""

    larger: Expr
    smaller: Expr
    facts: tuple[Fact, ...]


def with_sign_of_a(
    result: Bifurcation, at_values: CrossingAtValues, forms: ClosedForms, formulas: CrossingFormulas
) -> Bifurcation:
    crossing, names = forms.crossing, formulas.names
    a = names.fresh("a", "a_c")
    crossing.names.add(a, None, EvidentInBifurcation.A())  # in proofs, it is not written out
    names.add(a, formulas.a, EvidentInBifurcation.A(), value=result.a.value)
    is_positive = names.condition(a, ">", 0)

    finding = None
    with suppress(NotDerived):
        finding = _fixed_sign(forms, a, formulas.a, is_positive) or _turning_sign(forms, a, names)
    if finding is None:
        finding = _Finding(is_positive, Proof("undecided", reason=SignOfAUnproved.UNKNOWN(a=a)))

    used = conditions_of(fact for fact in crossing.prover.problem.given if fact in finding.facts)
    backward_when = replace(finding.backward_when, proof=finding.proof)
    if result.a.value is None:
        backward_when = replace(backward_when, holds=None)
    assumed = {p: (value,) for p, value in crossing.equilibrium.fixed.items()}
    on_bounds = uncovered_values(crossing.equilibrium.system, assumed)
    result = replace(
        result,
        symbols=BifurcationSymbols(a, crossing.w.symbols, crossing.v.symbols),
        backward_when=backward_when,
        outside={p: value for p, value in on_bounds.items() if p != result.parameter},
        assuming=hypotheses(at_values, crossing, used),
    )
    if finding.always and _allows(result, finding.always):
        return replace(result, direction=finding.always, always=True)
    return result


def _allows(result: Bifurcation, direction: str) -> bool:
    """Whether the given values agree with a proved direction. They may lie outside its hypotheses."""
    if result.a.value is not None:
        return result.direction == direction
    return all(condition.holds is not False for condition in result.assuming)


def _fixed_sign(forms: ClosedForms, a: Symbol, shown: Expr | None, is_positive: Condition) -> _Finding | None:
    """By the shortest proof: from a as it is `shown`, or from a in the entries on the cycle."""
    prover = forms.prover
    in_entries = forms.in_cycle_entries(forms.crossing.a)
    if not in_entries:
        return _Finding(is_positive, Proof("false", (Step(SignOfAStep.ALWAYS_ZERO(a=a)),)))
    starts: list[tuple[Ratio, tuple[Step, ...]]] = [(in_entries, (_opening(forms, a, in_entries),))]
    # The prover would take an entry off the cycle as positive, and those of the susceptible are negative.
    entries = {*forms.crossing.w.symbols.values(), *forms.crossing.v.symbols.values()}
    if shown is not None and entries.isdisjoint(shown.free_symbols):
        starts.insert(0, (prover.of(shown), ()))

    findings = []
    for (ratio, opening), sign in product(starts, (-1, 1)):
        certificate = prover.prove(ratio if sign > 0 else -ratio)
        if certificate is None:
            continue
        steps = (*opening, *certificate_steps(prover, certificate, sign * a))
        facts = tuple(certificate.facts)
        if sign > 0:
            proof = Proof("proved", (*steps, Step(SignOfAStep.POSITIVE(a=a))))
            findings.append(_Finding(is_positive, proof, facts, always="backward"))
        else:
            proof = Proof("false", (*steps, Step(SignOfAStep.NEGATIVE(a=a))))
            findings.append(_Finding(is_positive, proof, facts, always="forward"))
        if len(proof.steps) <= _BRIEF:
            break
    return min(findings, key=lambda finding: len(finding.proof.steps), default=None)


def _opening(forms: ClosedForms, a: Symbol, in_entries: Ratio) -> Step:
    if len(in_entries) > MAX_WRITTEN:
        return Step(SignOfAStep.NULL_VECTORS())
    return equation_step(forms.prover, SignOfALeadIn.NULL_VECTORS(), a, forms.write(in_entries))


def _turning_sign(forms: ClosedForms, a: Symbol, names: Names) -> _Finding | None:
    """The shortest inequality that is equivalent to a > 0."""
    prover = forms.prover
    ratios = []
    with suppress(TooLarge), prover.field.limited(MAX_TERMS):
        ratios.append(forms.in_parameters(forms.crossing.a))
        written_out = prover.written_out(ratios[0])
        if written_out != ratios[0]:
            ratios.append(written_out)
    inequalities = list(filter(None, (_inequality(forms, ratio) for ratio in ratios)))
    if not inequalities:
        return None
    best = min(inequalities, key=lambda each: size(each.larger) + size(each.smaller))
    if best.smaller.is_Symbol and not best.larger.is_Symbol:
        condition = names.condition(best.smaller, "<", best.larger)
    else:
        condition = names.condition(best.larger, ">", best.smaller)

    proof = Proof("undecided", reason=SignOfAUnproved.UNKNOWN(a=a))  # if the search passes its budget
    with suppress(NotDerived):
        proof = _with_example(forms, a, best, condition)
    return _Finding(condition, proof, best.facts)


def _with_example(forms: ClosedForms, a: Symbol, inequality: _Inequality, condition: Condition) -> Proof:
    example = refute(forms.prover, inequality.smaller, inequality.larger)  # of the reverse inequality
    if not example:
        return Proof("undecided", reason=SignOfAUnproved.NO_EXAMPLE(a=a))
    names = forms.crossing.names
    shown = {*names.system.parameters, *names.totals}
    values = Joined([Math(p, "=", value) for p, value in example.items() if p in shown], ", ")
    steps = (Step(SignOfAStep.EQUIVALENT(a=a)), Step(SignOfAStep.EXAMPLE(values=values)))
    return Proof("threshold", steps, condition)


def _inequality(forms: ClosedForms, a: Ratio) -> _Inequality | None:
    """None if it would be too long to read."""
    signs = ProvedSigns(forms.prover)
    deciding = _without_signed_factors(signs, a)
    if len(deciding) > 2 * MAX_WRITTEN:
        return None
    larger, smaller = _as_bound(forms, signs, deciding) or _as_gains_and_losses(forms, deciding)
    return _Inequality(larger, smaller, tuple(signs.facts))


def _without_signed_factors(signs: ProvedSigns, ratio: Ratio) -> Ratio:
    """A polynomial that has the sign of `ratio`."""
    one = signs.prover.field.one
    constant, factors = ratio.factors()
    deciding = one if constant > 0 else -one
    for factor, power in factors:
        if power % 2 == 0:
            continue
        sign = signs.positive_or_negative(factor)
        if sign is None:
            deciding = deciding * factor
        elif sign < 0:
            deciding = -deciding
    return deciding


def _as_bound(forms: ClosedForms, signs: ProvedSigns, deciding: Ratio) -> tuple[Expr, Expr] | None:
    """Solved for a parameter that R0 does not have, such as a rate of reinfection. The larger side first."""
    names = forms.crossing.names
    in_jacobian = set().union(
        *(names.inline(entry).free_symbols for entry in forms.crossing.w.matrix.values())
    )
    solvable = set(names.system.parameters) - in_jacobian - forms.prover.translation.in_functions
    for p in deciding.generators():
        if p not in solvable or deciding.degree(p) != 1:
            continue
        constant, slope = deciding.coefficients(p)
        if not constant:
            continue
        if sign := signs.positive_or_negative(slope):
            bound = forms.write(-constant / slope)
            return (p, bound) if sign > 0 else (bound, p)
    return None


def _as_gains_and_losses(forms: ClosedForms, deciding: Ratio) -> tuple[Expr, Expr]:
    """Its positive terms, and its negative ones. A factor 1 - p that is positive is kept whole."""
    prover = forms.prover
    complements = {}
    for p in deciding.generators():
        if deciding.degree(p) >= 3:
            continue
        complement = prover.field.of(1 - p)
        flipped = deciding.substitute(p, complement)  # here p stands for 1 - p
        if len(flipped) < len(deciding) and prover.prove_without_equations(complement) is not None:
            deciding = flipped
            complements[p] = 1 - p
    write = Writer(prover.field) if complements else forms.write  # a named sum would be wrong in those
    gains, losses = (write(side).xreplace(complements) if side else S.Zero for side in by_sign(deciding))
    return gains, losses
