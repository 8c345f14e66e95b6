"""A claimed formula against computed numbers, where there is no closed form to compare it with.

The model is derived again at seeded values. One disagreement refutes the claim. Agreement at a few points is
a check, and the verdict does not call it a proof.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from sympy import Expr

from episym.algebra.budget import time_limit
from episym.algebra.point import Point
from episym.algebra.signs import sign
from episym.analysis.checking import agree
from episym.claims.domain import divisors
from episym.claims.formula_pair import FormulaPair
from episym.claims.readings import BACKSTOP, ModelAtValues, Reading, cycles_of, relative_distance
from episym.claims.right_formula import right_formula
from episym.claims.round_values import ExactSample
from episym.claims.setting import ClaimSetting
from episym.claims.threshold import SidesOfOne
from episym.results.base import Quantity
from episym.results.claims import Compared, Verdict
from episym.results.comparisons import Disagreement, SameThreshold
from episym.wording.claims import NotJudged
from episym.wording.reasons import Missing, NotDerived, Reason

_POINTS = 3  # at which it must agree


class BothAtValues(NamedTuple):
    claimed: float
    actual: float
    reading: Reading


def judge_by_computed_values(pending: Verdict, setting: ClaimSetting) -> Verdict:
    pending = replace(pending, compared=Compared.WITH_COMPUTED_VALUES)
    agreed: list[Reading] = []
    first_obstacle: Reason | None = None
    for model in chain([setting.given], setting.variations()):
        try:
            readings = _of_the_same_kind(model.readings(pending.claim), agreed)
            if model is setting.given:
                pending = replace(pending, actual=readings[0].actual)
            claimed, actual, reading = nearest_values(pending.claimed, readings, model)
            _require_its_domain(pending, reading, model)
        except NotDerived as error:
            if not model.system.autonomous:
                return replace(pending, reason=error.reason)
            first_obstacle = first_obstacle or error.reason
            if error.reason.mentions(Missing.OUT_OF_TIME):
                break  # other values would fare no better
            continue
        if model is setting.given:
            pending = replace(pending, actual=reading.actual)
        if not agree(claimed, actual):
            values = {p.name: float(value) for p, value in model.system.values.items()}
            disagreement = Disagreement(values, claimed, actual, model is setting.given)
            if reading.actual.short != pending.actual.short:  # the formula is that of the counterexample
                pending = replace(
                    pending, actual=Quantity(short=reading.actual.short, where=reading.actual.where)
                )
            return _differing(pending, disagreement, model, setting.fixed)
        agreed.append(reading)
        if len(agreed) == _POINTS:
            return replace(pending, status="holds", points=_POINTS)
    reason = NotJudged.TOO_FEW_VALUES(cause=first_obstacle or NotJudged.MODEL_TOO_LARGE())
    return replace(pending, status="undecided", reason=reason)


def nearest_values(formula: Expr, readings: Sequence[Reading], model: ModelAtValues) -> BothAtValues:
    """At the equilibrium where the claimed value is closest to the true one."""
    pairs = [
        BothAtValues(model.value_of(formula, reading), reading.actual.value, reading)
        for reading in readings
        if reading.actual.value is not None
    ]
    if not pairs:
        raise NotDerived(readings[0].actual.reason or NotJudged.NO_TRUE_VALUE())
    return min(pairs, key=lambda pair: relative_distance(pair.claimed, pair.actual))


def _of_the_same_kind(readings: list[Reading], agreed: Sequence[Reading]) -> list[Reading]:
    """A formula that fitted the equilibrium of some cycles is not refuted by that of others."""
    if not agreed or agreed[0].point is None:
        return readings
    cycles = agreed[0].point.components
    alike = [reading for reading in readings if reading.point and reading.point.components == cycles]
    if not alike:
        raise NotDerived(NotJudged.NO_SUCH_EQUILIBRIUM())
    return alike


def _require_its_domain(pending: Verdict, reading: Reading, model: ModelAtValues) -> None:
    """A claimed reproduction number says nothing where it divides by something negative."""
    if pending.claim.kind != "r0":
        return
    formula = model.system.inline(pending.claimed)
    for divisor in divisors(formula):
        if sign(divisor, model.system.bounds) is None and model.value_of(divisor, reading) <= 0:
            raise NotDerived(NotJudged.OUTSIDE_ITS_DOMAIN(divisor=divisor))


def _differing(
    pending: Verdict, disagreement: Disagreement, model: ModelAtValues, fixed: ExactSample
) -> Verdict:
    """The verdict on a formula that is not the true one."""
    with time_limit(BACKSTOP):  # all that is read from here on has been derived
        pending = replace(pending, right_formula=right_formula(pending.actual))
        if pending.claim.kind == "r0" and (akin := _same_threshold_as_root(pending, model, fixed)):
            return replace(
                pending, status="same_threshold", compared=Compared.BY_EXACT_ALGEBRA, same_threshold=akin
            )
    return replace(pending, status="fails", disagreement=disagreement)


def _same_threshold_as_root(
    pending: Verdict, model: ModelAtValues, fixed: ExactSample
) -> SameThreshold | None:
    """A reproduction number with no closed form may still be known as the largest root of a polynomial."""
    cycles = cycles_of(model.reproduction_number(pending.claim.of))
    if len(cycles) != 1 or cycles[0].polynomial is None:
        return None
    state = model.derivation.disease_free.state
    try:
        # A pair with each coefficient writes both out in the same parameters.
        pairs = [
            FormulaPair(model, Reading(coefficient, state), pending.claimed, fixed)
            for coefficient in cycles[0].polynomial.coefficients
        ]
        claimed = pairs[0].claimed
        coefficients = [pair.actual for pair in pairs]
        bounds = {symbol: bound for pair in pairs for symbol, bound in pair.bounds.items()}
        sides = SidesOfOne([claimed, *coefficients], bounds, Point(model.system.values))
        return sides.same_threshold_as_root(claimed, coefficients)
    except NotDerived:
        return None
