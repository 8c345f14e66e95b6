"""The intervals on which R0 < 1, against the numeric model on both sides of their ends and far from them."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from episym.analysis.lazy import Lazy
from episym.derivation import Derivation
from episym.refutation.states import RestStates
from episym.refutation.trials import Trials, given_values
from episym.results.threshold import Interval, Threshold
from episym.wording.reasons import Reason
from episym.wording.refutation import Refuted

_CLEAR = 1e-6  # a distance of R0 from 1
_BESIDE = np.array([0.9, 0.999, 1.001, 1.1])  # times an end
_FAR = np.array([1e-3, 0.03, 0.3, 1, 3, 30, 1e3])  # times the given value
_ACROSS = np.array([0.02, 0.3, 0.6, 0.98])  # of the way between two bounds


def challenged(results: Mapping[str, Threshold], model: Derivation) -> Mapping[str, Threshold]:
    """Each is tested when it is first read, as it is derived."""

    @cache
    def setting() -> tuple[RestStates, Trials]:
        return RestStates(model.context), given_values(model.context.names)

    def tested(name: str) -> Threshold:
        result = results[name]
        free = model.disease_free
        if free.stable_states or (result.searched and any(x.expr_is_missing for x in free.state.values())):
            return result  # which state the start reaches would take a simulation at each value
        if result.parameter not in model.analysed.parameters:
            return result  # no flow uses it
        if result.below_one is not None and _is_refuted(result, result.below_one, *setting()):
            return withheld(name, Refuted.THRESHOLD())
        return result

    def withheld(name: str, reason: Reason) -> Threshold:
        return Threshold(parameter=results[name].parameter, within=results[name].within, reason=reason)

    return Lazy("the threshold of", results, tested, withheld)


@np.errstate(all="ignore")
def _is_refuted(result: Threshold, below_one: Iterable[Interval], states: RestStates, given: Trials) -> bool:
    values = _values_to_try(result, given.values[given.symbols.index(result.parameter), 0])
    trials = given.take(np.zeros(len(values), int)).with_values({result.parameter: values})
    cases = states.disease_free(trials)
    r0 = states.r0(cases)
    is_wrong = np.where(_inside(values, below_one), r0 > 1 + _CLEAR, r0 < 1 - _CLEAR)
    # Elsewhere another disease-free state may take over, so the formulas of this one are trusted no further.
    can_tell = cases.truth(states.context.disease_free.conditions).true & states.is_equilibrium(cases).true
    can_tell &= ~states.dynamics.dies_out(trials, cases.states, states.reduced.uninfected).false
    can_tell &= ~_inside(values, result.undefined)
    return cases.refute(f"the threshold of {result.parameter}", can_tell & is_wrong)


def _values_to_try(result: Threshold, given: float) -> NDArray:
    low, high = result.within.low, result.within.high
    ends = [end for each in result.below_one or () for end in (each.low, each.high) if end is not None]
    span = high - low if np.isfinite(high) else abs(low)
    values = np.concatenate([np.outer(ends, _BESIDE).ravel(), given * _FAR, low + span * _ACROSS])
    return values[(low < values) & (values < high) & ~np.isin(values, ends)]


def _inside(values: NDArray, intervals: Iterable[Interval]) -> NDArray:
    return np.array([any(value in interval for interval in intervals) for value in values], bool)
