"""Branches for one sign of the parameters that have a negative `min`, where that says more.

With incidence beta exp(-a I) S I the endemic state exists exactly when R0 > 1 if a is positive, and not if a
is negative. So that statement is made with a > 0 among its hypotheses.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Symbol

from episym.analysis.equilibria.branches import KnownPoint, all_branches
from episym.analysis.equilibria.reduced import Reduced
from episym.results.equilibria import Branch


class Statements(NamedTuple):
    branches: tuple[Branch, ...]  # for the signs of the given values, if not for all
    for_other_signs: tuple[Branch, ...] = ()  # under the labels of `branches`


def branches_by_sign(reduced: Reduced, points: Sequence[KnownPoint]) -> Statements:
    general = all_branches(reduced, points)
    given = _given_signs(reduced)
    if not given or all(map(_is_settled, general)) or not any(branch.state for branch in general):
        return Statements(general)
    for_given_signs = all_branches(Reduced(reduced.context, given), points)
    if all(map(_is_settled, for_given_signs)):
        return Statements(for_given_signs)
    if -1 not in given.values():
        return Statements(general)
    open_labels = {(b.support, b.empty): b.label for b in general if not _is_settled(b)}
    for_positive = []
    for branch in all_branches(Reduced(reduced.context, dict.fromkeys(given, 1)), []):
        label = open_labels.get((branch.support, branch.empty))
        if label and branch.exists and _is_settled(branch):
            exists = tuple(replace(condition, holds=None) for condition in branch.exists)
            for_positive.append(replace(branch, label=label, exists=exists, invasion={}))
    return Statements(general, tuple(for_positive))


def _given_signs(reduced: Reduced) -> Mapping[Symbol, int]:
    """Of the parameters of the rates that may have either sign. One with no value counts as positive."""
    signs = {}
    for p in reduced.parameters:
        low, high = reduced.system.bounds.get(p, (0, None))
        if low < 0 and (high is None or high > 0):
            value = reduced.context.names.given.get(p)
            signs[p] = -1 if value is not None and value < 0 else 1
    return signs


def _is_settled(branch: Branch) -> bool:
    """Whether it says for which parameters it exists."""
    has_closed_form = bool(branch.state) and branch.root is None and not branch.forces
    if has_closed_form or not branch.possible:
        return True
    sides = [side for condition in branch.exists for side in (condition.left, condition.right)]
    return bool(sides) and not any(side.expr_is_missing for side in sides)
