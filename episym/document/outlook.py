"""What the findings say will happen at the given values: whether an outbreak starts, and whether it lasts."""

from collections.abc import Iterator, Sequence

from episym.derivation import Derivation
from episym.document.equilibria import evaluated
from episym.document.phrases import TIE
from episym.document.r0_companions import at_start, start_contradicts
from episym.document.tree import Sentence, View
from episym.results.disease_free import StableState
from episym.results.equilibria import Equilibria, Equilibrium
from episym.results.reproduction import R0
from episym.wording.inline import Inline, Math, Number, Reproduction
from episym.wording.messages import by_number
from episym.wording.plain import spelled

_R0 = Reproduction()
_AT_THRESHOLD = 1e-10  # the distance from 1 within which R0 counts as 1


def outlook(model: Derivation) -> Iterator[Sentence]:
    yield from _outbreak(model)
    yield from _other_states(model.disease_free.stable_states[1:])
    yield from at_start(model.r0, View.REPORT)
    yield from _endemic_states(model.equilibria, model.r0)


def _other_states(others: Sequence[StableState]) -> Iterator[Sentence]:
    if not others:
        return
    count = spelled(len(others), "other state")
    parts: list[Inline] = [f"Without infection, {count} {by_number(others, 'is', 'are')} stable too"]
    values = [Number(other.r0.value, 5) for other in others if other.r0.value is not None]
    if len(values) == len(others):
        parts += [", and there ", _R0, " is ", values]
    yield Sentence(*parts)


def _outbreak(model: Derivation) -> Iterator[Sentence]:
    """R0 speaks only of a few cases, in a population at one disease-free state, under constant rates."""
    r0, system = model.r0, model.system
    if r0.value is None:
        return
    if abs(r0.value - 1) < _AT_THRESHOLD:
        yield Sentence(
            "The model is exactly at the threshold, where the linearisation does not decide whether "
            "infection spreads"
        )
        return
    state = "the chosen disease-free state" if model.disease_free.stable_states else "the disease-free state"
    parts: list[Inline] = ["As ", Math(_R0, ">" if r0.value > 1 else "<", 1), ", "]
    if start_contradicts(r0):
        parts += ["infection ", "can" if r0.value > 1 else "cannot", " invade ", state]
    elif r0.value > 1:
        parts += [state, " is unstable, and a few cases can start an outbreak there"]
    else:
        parts += ["a few cases cannot start an outbreak in a population that is at ", state]
    if system.frozen_at is not None or system.interventions:
        parts.append(", as long as the rates stay as they are")
    yield Sentence(*parts)


def _endemic_states(equilibria: Equilibria, r0: R0) -> Iterator[Sentence]:
    points = equilibria.points
    if equilibria.reason or not points or len(evaluated(points)) < len(points):
        return
    endemic = [point for point in points if point.kind == "endemic"]
    if not endemic:
        if equilibria.complete:
            yield Sentence("There is no endemic equilibrium at these values")
        else:
            yield Sentence("A numerical search found no endemic equilibrium at these values")
        return

    is_below_threshold = r0.value is not None and r0.value < 1
    count = spelled(len(endemic), "endemic equilibrium", "endemic equilibria")
    if any(point.continuum for point in endemic):
        yield Sentence("There is a continuum of endemic equilibria at these values")
        return
    if not equilibria.complete:
        count = f"at least {count}"
    opening = "Even so, there" if is_below_threshold else "There"
    yield Sentence(f"{opening} {by_number(endemic, 'is', 'are')} {count} at these values", _verdicts(endemic))
    if is_below_threshold and any(point.stable for point in endemic):
        yield Sentence(
            "Bringing ", _R0, f" below{TIE}1 is therefore not enough to end an established epidemic"
        )


def _verdicts(points: Sequence[Equilibrium]) -> str:
    stable = [point for point in points if point.stable]
    if stable and len(points) == 1:
        return ", and it is locally stable"
    if stable:
        at_least = "at least " if any(point.stable is None for point in points) else ""
        return f", of which {at_least}{spelled(len(stable))} {by_number(stable, 'is', 'are')} locally stable"
    if all(point.stable is False for point in points):
        return by_number(points, ", and it is unstable", ", and none is stable")
    return ""
