"""Theorems on the direction of a bifurcation, against the curvature of the numeric model."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from episym.derivation import Derivation
from episym.refutation.cases import Cases, Truth, counterexamples, trials_for
from episym.refutation.states import RestStates
from episym.refutation.trials import Trials, draw_trials
from episym.results.base import Theorem
from episym.results.bifurcation import Bifurcation
from episym.wording.refutation import Refuted, RefutedNote

_ZERO = 1e-8  # a singular value, beside the largest
_STEPS = (1e-5, 1e-6)  # along the null vector, beside the largest compartment
_AGREE = 0.1  # the curvatures that those two steps give


def challenged(results: tuple[Bifurcation, ...], model: Derivation) -> tuple[Bifurcation, ...]:
    return tuple(_without_what_fails(result, model) for result in results)


def _without_what_fails(result: Bifurcation, model: Derivation) -> Bifurcation:
    """The direction at the given values stays, as it comes from numbers."""
    if result.theorem is None or not _is_refuted(result.theorem, result, model):
        return result
    note = RefutedNote.NO_DIRECTION(cause=Refuted.THEOREM())
    return replace(
        result, always=False, backward_when=None, assuming=(), closed={}, notes=(*result.notes, note)
    )


@np.errstate(all="ignore")
def _is_refuted(theorem: Theorem, result: Bifurcation, model: Derivation) -> bool:
    """Each trial is first moved to where the cycle's number is 1, by the formula for the critical value."""
    assert result.parameter is not None
    states = RestStates(model.context)
    trials = trials_for(draw_trials(model.context.names), theorem.fixed, theorem.closed)
    critical = states.disease_free(trials).value(result.critical)
    if result.scaled:
        drawn = Cases(trials)
        moved = trials.with_values({p: critical * drawn.evaluate(p) for p in result.scaled})
    else:
        moved = trials = trials.with_values({result.parameter: critical})
    at_critical = states.disease_free(moved)
    cases = Cases(trials, at_critical.states)
    cases.define(result.parameter, critical)

    (cycle,) = (cycle for cycle in model.r0.components if cycle.name == result.component)
    number = states.dynamics.reproduction_number(moved, at_critical.states, cycle.compartments)
    is_critical = (
        np.isclose(number, 1) & moved.are_admissible(theorem.closed) & states.is_equilibrium(at_critical).true
    )
    which = np.flatnonzero(is_critical)
    a = np.full(len(trials), np.nan)
    rows = states.dynamics.rows_of(cycle.compartments)
    a[which] = _curvatures(states, moved.take(which), at_critical.states[:, which], rows)

    conclusion = Truth(a > 0, a < 0)  # that it is backward
    if result.always and result.direction == "forward":
        conclusion = Truth(a < 0, a > 0)
    failing = counterexamples(theorem, cases, conclusion)
    return cases.refute(f"the direction at {result.component} = 1", failing)


def _curvatures(states: RestStates, trials: Trials, free: NDArray, cycle_rows: NDArray) -> NDArray:
    """Castillo-Chavez and Song's a, up to a positive factor, from how the Jacobian changes along w.

    The last singular vectors are the null vectors w and v. With w turned towards more cases and v.w > 0,
    v (J(x + h w) - J(x)) w / h tends to a. It is nan unless 0 is a simple eigenvalue, and two steps h agree.
    """
    dynamics = states.dynamics
    basis = dynamics.directions_on_the_totals()
    jacobians = dynamics.on_the_totals(trials, free)
    lefts, singular_values, rights = np.linalg.svd(np.nan_to_num(jacobians))
    is_simple = (singular_values[:, :-1] > _ZERO * singular_values[:, :1]).all(axis=1)
    w, v = rights[:, -1, :], lefts[:, :, -1]

    along = np.zeros_like(free)
    along[dynamics.rows] = basis @ w.T
    orientation = np.sign(along[cycle_rows].sum(axis=0))  # towards more cases
    along *= orientation * free.max(axis=0)
    w = w * orientation[:, None]
    v = v * np.sign((v * w).sum(axis=1))[:, None]

    estimates = []
    for step in _STEPS:
        change = dynamics.on_the_totals(trials, free + step * along) - jacobians
        estimates.append(np.einsum("ti,tij,tj->t", v, change, w) / step)
    coarse, fine = estimates
    return np.where(is_simple & (abs(coarse - fine) < _AGREE * abs(fine)), fine, np.nan)
