"""A claimed formula against the true one: exactly if it can be, and else at seeded points."""

from dataclasses import replace

from episym.algebra.budget import time_limit
from episym.algebra.point import Point
from episym.claims.formula_pair import FormulaPair
from episym.claims.readings import BACKSTOP
from episym.claims.right_formula import right_formula
from episym.claims.setting import ClaimSetting
from episym.results.base import Quantity
from episym.results.claims import Compared, Verdict
from episym.wording.claims import NotJudged
from episym.wording.reasons import NotDerived

_FEWEST_POINTS = 10  # at which a formula must agree, to hold without a proof
_POINTS_FOR_STRADDLING = 200
_VISIBLE = 1e-4  # a relative difference


def judge_by_closed_forms(pending: Verdict, setting: ClaimSetting) -> Verdict | None:
    """It holds if it is the formula of any branch that fits the claim. None if closed forms cannot tell."""
    general = setting.general(pending.claim)
    try:
        readings = general.general_readings(pending.claim)  # before the clock starts
        with time_limit(BACKSTOP):
            pairs = [FormulaPair(general, r, pending.claimed, setting.fixed) for r in readings]
    except NotDerived:
        return None
    verdicts = []
    with time_limit(BACKSTOP):
        for reading, pair in zip(readings, pairs):
            actual = reading.actual if general is setting.given else _valued(reading.actual, setting)
            verdict = _judge_pair(replace(pending, actual=actual), pair)
            if verdict is not None and verdict.status == "holds":
                return verdict
            verdicts.append(verdict)
    told = [verdict for verdict in verdicts if verdict is not None]
    if not told or len(told) < len(verdicts):
        return None
    # A branch on which the compartment is empty is unlikely to be the one that was meant.
    return next((verdict for verdict in told if verdict.actual.short != 0), told[0])


def _valued(general: Quantity, setting: ClaimSetting) -> Quantity:
    """A general formula, with its value under the claim's own setting."""
    parts = {named.symbol: named.short for named in general.where if named.short is not None}
    point = Point({**setting.given.system.values, **setting.given.totals, **parts})
    where = tuple(replace(named, value=point.get(named.symbol)) for named in general.where)
    value = point.get(general.short)
    if value is None:
        return Quantity(short=general.short, where=where, reason=general.reason)
    return Quantity(short=general.short, where=where, value=value)


def _judge_pair(pending: Verdict, pair: FormulaPair) -> Verdict | None:
    """None when too few admissible points are found to compare at."""
    conditions = () if pending.claim.kind == "equilibrium" else pair.conditions
    if pair.is_identity():
        return replace(pending, status="holds", conditions=conditions, compared=Compared.BY_EXACT_ALGEBRA)
    pending = replace(pending, compared=Compared.WITH_CLOSED_FORM)
    first = next(pair.disagreements(), None)
    if first is None:
        points = len(list(pair.points()))
        if points < _FEWEST_POINTS:
            return None
        return replace(pending, status="holds", conditions=conditions, points=points)
    pending = replace(pending, right_formula=right_formula(pending.actual))
    if pending.claim.kind == "r0" and (verdict := _judge_threshold(pending, pair)):
        return verdict
    visible = next((d for d in pair.disagreements() if d.exceeds(_VISIBLE)), first)
    return replace(pending, status="fails", disagreement=visible)


def _judge_threshold(pending: Verdict, pair: FormulaPair) -> Verdict | None:
    """For a formula that is not the reproduction number: does it at least pass 1 when that does?"""
    for disagreement in pair.disagreements(among=_POINTS_FOR_STRADDLING):
        if disagreement.straddles_one:
            return replace(pending, status="fails", disagreement=disagreement)
    if akin := pair.same_threshold():
        return replace(
            pending, status="same_threshold", compared=Compared.BY_EXACT_ALGEBRA, same_threshold=akin
        )
    if pair.seems_to_share_threshold():
        return replace(pending, status="undecided", reason=NotJudged.THRESHOLD_NOT_PROVED())
    return None
