"""The formula of R0, against the numeric model at the disease-free state.

Wherever its conditions hold, that state must be a non-negative equilibrium, the formula must be the spectral
radius of the numeric next-generation matrix, and a few cases must die out just when it is below 1.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from episym.analysis.context import context
from episym.analysis.lazy import Lazy
from episym.derivation import Derivation
from episym.refutation.states import RestStates
from episym.refutation.trials import draw_trials
from episym.results.base import Quantity
from episym.results.reproduction import R0, Component
from episym.wording.refutation import Refuted

_CLEAR = 1e-5  # a relative difference
_NEGLIGIBLE = 1e-100  # a complex step loses a slope that is much smaller
Number = TypeVar("Number", R0, Component)


def challenged(r0: R0, model: Derivation) -> R0:
    if r0.short is None or r0.no_linearisation or not _is_refuted(r0, model):
        return r0
    return replace(_value_only(r0), components=tuple(map(_value_only, r0.components)), conditions=())


@np.errstate(all="ignore")
def _is_refuted(r0: R0, model: Derivation) -> bool:
    # The model's own context waits for this result.
    work = context(
        model.numeric, model.conservation, model.disease_free, r0, model.disease_free_work, model.r0_work
    )
    states = RestStates(work)
    trials = draw_trials(work.names)
    cases = states.disease_free(trials.take(trials.are_admissible()))
    applies = cases.truth(r0.conditions).true
    exists = states.is_equilibrium(cases)
    if cases.refute("the disease-free state", applies & exists.false):
        return True

    formula = cases.value(r0)
    radius = states.r0(cases)
    dies_out = states.dynamics.dies_out(cases.trials, cases.states, states.reduced.infected)
    is_wrong = abs(formula - radius) > _CLEAR * radius + _NEGLIGIBLE
    is_wrong |= (formula < 1 - _CLEAR) & dies_out.false
    is_wrong |= (formula > 1 + _CLEAR) & dies_out.true
    return cases.refute("the formula of R0", applies & exists.true & is_wrong)


def _value_only(number: Number) -> Number:
    """The values stand, since they were checked at the given parameters."""
    reason = Refuted.FORMULA()
    indices = Lazy(
        "the index of",
        number.sensitivity,
        lambda name: Quantity(value=number.sensitivity[name].value, reason=reason),
        lambda name, why: Quantity(reason=why),
    )
    return replace(
        number,
        short=None,
        collected=None,
        where=(),
        reason=reason,
        sensitivity=indices,
        infection_to_infection=None,
    )
