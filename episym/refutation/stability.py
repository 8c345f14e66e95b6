"""Theorems of local stability, against the eigenvalues of the numeric model."""

from dataclasses import replace

import numpy as np

from episym.analysis.context import Context
from episym.refutation.cases import Truth, counterexamples, trials_for
from episym.refutation.states import RestStates
from episym.refutation.trials import draw_trials
from episym.results.base import Theorem
from episym.results.equilibria import Equilibria
from episym.results.stability import DISEASE_FREE, Stability
from episym.wording.refutation import Refuted


def challenged(
    results: tuple[Stability, ...], context: Context, equilibria: Equilibria
) -> tuple[Stability, ...]:
    test = _Test(context, equilibria)
    return tuple(test.without_what_fails(result) for result in results)


class _Test:
    def __init__(self, context: Context, equilibria: Equilibria) -> None:
        self.states = RestStates(context)
        self.trials = draw_trials(context.names)
        self.branches = {branch.label: branch for branch in equilibria.branches}

    def without_what_fails(self, result: Stability) -> Stability:
        if result.special_case and self._is_refuted(result.special_case.theorem, result.label):
            result = replace(result, special_case=None)
        if result.theorem and result.status == "proved":
            if self._is_refuted(result.theorem, result.label, result.neutral):
                return Stability(label=result.label, stable=result.stable, reason=Refuted.THEOREM())
        return result

    def _is_refuted(self, theorem: Theorem, label: str, neutral: int = 0) -> bool:
        trials = trials_for(theorem, self.trials)
        if label == DISEASE_FREE:
            cases = self.states.disease_free(trials)
            is_meant = np.ones(len(cases), bool)
        else:
            branch = self.branches[label]
            cases = self.states.endemic(trials, self.states.face(branch))
            is_meant = self.states.are_on(branch, cases)
        dynamics = self.states.dynamics
        stable = dynamics.is_stable(cases.trials, cases.states, neutral)
        at_rest = dynamics.at_rest(cases.trials, cases.states)
        # A state that moves, or is negative, is no stable equilibrium.
        is_no_equilibrium = at_rest.false | (cases.states < 0).any(axis=0)
        conclusion = Truth(stable.true & at_rest.true, stable.false & at_rest.true | is_no_equilibrium)
        return cases.refute(
            f"the stability of {label}", is_meant & counterexamples(theorem, cases, conclusion)
        )
