"""Claims about the model at the given values: a number, or the stability of an equilibrium."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Rational

from episym.algebra.point import Point
from episym.claims.printed import PrintedNumber
from episym.claims.readings import ModelAtValues, NoSuchEquilibrium, Reading, relative_distance
from episym.results.base import Quantity
from episym.results.claims import Compared, Verdict
from episym.results.comparisons import Closeness, Kinship, SameThreshold, TrueStability, TrueValue
from episym.results.equilibria import Equilibrium
from episym.results.reproduction import R0
from episym.spec.records import Claim
from episym.wording.claims import NotJudged
from episym.wording.reasons import NotDerived

# Those that another split of the flows commonly gives, as with vectors.
_USUAL_POWERS = [Rational(power) for power in ("2", "1/2", "3", "1/3", "3/2", "2/3")]
_TELLING_DIGITS = 3  # with fewer, a match could be chance


def judge_at_values(pending: Verdict, entry: Sequence[Claim], model: ModelAtValues) -> Verdict:
    """Of several equilibria that fit, the nearest to what `entry` says is judged. Raises NotDerived."""
    claim = pending.claim
    try:
        readings = model.readings(claim)
    except NoSuchEquilibrium:
        return replace(pending, status="fails", compared=Compared.WITH_ALL_EQUILIBRIA)
    reading = _nearest(readings, claim, entry, model)
    pending = replace(pending, actual=reading.actual, candidates=len(readings))
    if claim.kind == "stable":
        assert reading.point is not None
        verdict = _judge_stability(pending, reading.point)
    else:
        verdict = judge_number(pending, model)
    is_endemic = reading.point is not None and claim.of != "disease_free"
    if verdict.status == "fails" and is_endemic and not model.equilibria.complete:
        return replace(verdict, search_incomplete=True)
    return verdict


def printed_number(claim: Claim, model: ModelAtValues) -> PrintedNumber:
    return PrintedNumber.of(claim, Point({})(model.expression(claim.expr)))


def _nearest(
    readings: Sequence[Reading], claim: Claim, entry: Sequence[Claim], model: ModelAtValues
) -> Reading:
    """By the coordinates that the entry gives as numbers, and then by the stability that is claimed."""
    coordinates = [
        (model.compartment(other), printed_number(other, model).value)
        for other in entry
        if other.kind == "equilibrium" and model.claimed_formula(other) is None
    ]

    def misfit(reading: Reading) -> tuple[float, bool]:
        distance = 0.0
        for compartment, claimed in coordinates:
            actual = reading.state.get(compartment, Quantity()).value
            distance += relative_distance(claimed, actual or 0.0)
        return distance, reading.point is None or reading.point.stable != claim.truth

    return min(readings, key=misfit)


def _judge_stability(pending: Verdict, point: Equilibrium) -> Verdict:
    if point.stable is None:
        raise NotDerived(point.reason or NotJudged.UNKNOWN_STABILITY())
    largest_real_part = max((z.real for z in point.eigenvalues), default=None)
    return replace(
        pending,
        status="holds" if point.stable == pending.claim.truth else "fails",
        compared=Compared.WITH_EIGENVALUES,
        true_stability=TrueStability(point.stable, largest_real_part),
    )


def judge_number(pending: Verdict, model: ModelAtValues) -> Verdict:
    claim = pending.claim
    actual = pending.actual.value
    if actual is None:
        raise NotDerived(pending.actual.reason or NotJudged.NO_TRUE_VALUE())
    printed = printed_number(claim, model)
    true_value = TrueValue(actual, printed.digits_to_show(actual), Closeness.DIFFERENT)
    pending = replace(pending, compared=Compared.TO_PRINTED_DIGITS)
    if printed.matches(actual):
        closeness = Closeness.ROUNDED if printed.is_rounded_from(actual) else Closeness.CUT_OFF
        return replace(pending, status="holds", true_value=replace(true_value, closeness=closeness))
    if claim.kind == "r0" and (power := _matching_power(printed, actual)):
        akin = SameThreshold(Kinship.POWER, power)
        return replace(pending, status="same_threshold", true_value=true_value, same_threshold=akin)
    return replace(pending, status="fails", true_value=_with_likely_slip(true_value, printed, claim, model))


def _matching_power(printed: PrintedNumber, actual: float) -> Rational | None:
    """The power of the true value that was printed, unless the number is so near that it may be a slip."""
    is_far = abs(printed.value - actual) > 20 * printed.unit
    if actual <= 0 or not is_far or printed.significant_digits < _TELLING_DIGITS:
        return None
    return next((power for power in _USUAL_POWERS if printed.matches(actual ** float(power))), None)


def _with_likely_slip(
    true_value: TrueValue, printed: PrintedNumber, claim: Claim, model: ModelAtValues
) -> TrueValue:
    """With what is most worth saying about a wrong number."""
    actual = true_value.value
    if claim.kind == "r0" and (printed.value - 1) * (actual - 1) < 0:
        return replace(true_value, closeness=Closeness.OTHER_SIDE_OF_ONE)
    if printed.significant_digits >= _TELLING_DIGITS and abs(printed.value - actual) < 3 * printed.unit:
        return replace(true_value, closeness=Closeness.LAST_DIGIT_OFF)
    if cycle := _cycle_with_that_value(printed, claim, model):
        return replace(true_value, closeness=Closeness.OF_OTHER_CYCLE, cycle=cycle)
    return true_value


def _cycle_with_that_value(printed: PrintedNumber, claim: Claim, model: ModelAtValues) -> str | None:
    """What is claimed for R0 as a whole may be true of a cycle that is not the largest."""
    if claim.kind == "equilibrium":
        return None
    number = model.reproduction_number(claim.of)
    if not isinstance(number, R0):
        return None
    for cycle in number.components:
        quantity = cycle if claim.kind == "r0" else cycle.sensitivity[claim.name]
        if quantity.value and printed.matches(quantity.value):
            return cycle.name
    return None
