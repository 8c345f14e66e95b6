"""A second look at a claim that is not the spec's own answer, and may yet be right."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sympy import S, Symbol

from episym.algebra.point import Point
from episym.analysis.checking import agree
from episym.claims.at_values import judge_number, printed_number
from episym.claims.computed_values import nearest_values
from episym.claims.conventions import Variant
from episym.claims.formula_pair import FormulaPair, written_claim
from episym.claims.readings import ModelAtValues
from episym.claims.setting import ClaimSetting
from episym.results.base import Quantity
from episym.results.claims import Verdict
from episym.results.comparisons import Kinship, SameThreshold
from episym.wording.reasons import Code, NotDerived

Judge = Callable[[ClaimSetting], Verdict]  # of one claim, in any setting


def under_other_conventions(verdict: Verdict, own: Variant, judge: Judge) -> Verdict:
    """With the first convention under which the claim holds, the nearest to the spec first."""
    claim = verdict.claim
    if claim.kind == "stable":
        return verdict
    is_about_r0 = claim.kind in ("r0", "index")
    names = set() if verdict.claimed is None else verdict.claimed.free_symbols
    uses_r0 = is_about_r0 or not names.isdisjoint(own.setting.given.reproduction_numbers)
    states = own.at_other_states if is_about_r0 or claim.of == "disease_free" else []
    if claim.kind == "index" and Symbol(claim.name) in own.setting.given.tied:
        states = []  # the initial susceptibles do not stay as they are when the population changes
    for at_state in filter(_has_a_state, [own, *states]):
        for variant in [at_state, *(at_state.under_other_splits if uses_r0 else [])]:
            if found := _tried(verdict, variant, judge, is_judged=variant is own):
                return found
    return verdict


def _has_a_state(variant: Variant) -> bool:
    try:
        return variant.setting.given.derivation.disease_free.reason is None
    except NotDerived:
        return False


def _tried(verdict: Verdict, variant: Variant, judge: Judge, is_judged: bool) -> Verdict | None:
    """The verdict if the claim holds under this convention, as it is or with its ties."""
    try:
        candidates = []
        may_agree = _may_agree(verdict, variant.setting.given)
        if may_agree and not is_judged:
            candidates.append(variant)
        # A tie changes formulas and indices, and no other value.
        may_need_ties = verdict.claim.kind == "index" or (may_agree and verdict.claimed is not None)
        if may_need_ties and variant.with_ties:
            candidates.append(variant.with_ties)
        for candidate in candidates:
            there = _by_its_formula(verdict, candidate) or judge(candidate.setting)
            if there.status == "holds" and _is_telling(there, candidate.setting.given):
                return _holding_under(candidate, verdict, there)
    except NotDerived as error:
        if error.reason.code is Code.FAULT:
            raise
    return None


def _by_its_formula(verdict: Verdict, variant: Variant) -> Verdict | None:
    """For a number at a state that has no R0 of its own, as where a predator could invade.

    Papers print the value of its formula all the same. The verdict carries the conditions that fail.
    """
    claim, model = verdict.claim, variant.setting.given
    if verdict.claimed is not None or claim.kind != "r0" or not variant.convention.disease_free:
        return None
    (reading,) = model.readings(claim)
    if reading.actual.value is not None or reading.actual.expr is None:
        return None
    pair = FormulaPair(model, reading, S.One, {})
    value = Point(model.system.values)(pair.actual)
    actual = replace(Quantity(**reading.actual.parts()), value=value)
    failing = tuple(condition for condition in pair.conditions if condition.holds is False)
    return judge_number(replace(verdict, actual=actual, same_threshold=None, conditions=failing), model)


def _is_telling(there: Verdict, model: ModelAtValues) -> bool:
    return there.true_value is None or printed_number(there.claim, model).points_to(there.true_value.value)


def _may_agree(verdict: Verdict, model: ModelAtValues) -> bool:
    """False if a claimed formula is wrong at the given values, which is far quicker to see than more."""
    if verdict.claimed is None:
        return True
    try:
        both = nearest_values(verdict.claimed, model.readings(verdict.claim), model)
    except NotDerived:
        return True
    return agree(both.claimed, both.actual)


def _holding_under(variant: Variant, verdict: Verdict, there: Verdict) -> Verdict:
    convention = replace(variant.convention, actual=Quantity(**there.actual.parts()))
    if convention.split is None or convention.disease_free or verdict.claim.kind == "equilibrium":
        return replace(there, holds_under=convention)
    # It is another number than the spec's R0, with the same threshold.
    akin = SameThreshold(Kinship.OTHER_SPLIT, provisos=there.conditions)
    return replace(
        verdict,
        status="same_threshold",
        reason=None,
        compared=there.compared,
        points=there.points,
        conditions=there.conditions,
        disagreement=None,
        same_threshold=verdict.same_threshold or akin,
        holds_under=convention,
    )


def from_claimed_formulas(verdict: Verdict, formulas: Sequence[Verdict], model: ModelAtValues) -> Verdict:
    """A wrong number has the same threshold if it is the value or an index of one of `formulas`.

    Those are the claimed formulas for the same reproduction number that have its threshold at these values.
    Raises NotDerived.
    """
    claim = verdict.claim
    printed = printed_number(claim, model)
    (reading,) = model.readings(replace(claim, kind="r0"))
    point = Point(model.system.values)
    for formula in formulas:
        value = model.value_of(formula.claimed, reading)
        if not reading.actual.value or value <= 0 or (value - 1) * (reading.actual.value - 1) <= 0:
            continue
        if claim.kind == "index":
            parameter = Symbol(claim.name)
            slope = written_claim(formula.claimed, model, reading).diff(parameter)
            value = point(parameter * slope) / value
        if printed.points_to(value):
            return replace(
                verdict, status="same_threshold", same_threshold=SameThreshold(Kinship.VALUE_OF_FORMULA)
            )
    return verdict
