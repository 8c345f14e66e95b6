"""Give each point the label of its branch, and the branch's formulas where they have its values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Symbol

from episym.analysis.equilibria.ordering import close
from episym.analysis.equilibria.polynomial import quadratic_root
from episym.analysis.equilibria.reduced import Reduced
from episym.results.base import Named, Quantity
from episym.results.equilibria import Branch, Equilibrium
from episym.wording.equilibria import NoCoordinate, NotSolved
from episym.wording.inline import EquilibriumName
from episym.wording.reasons import Reason


class _Match(NamedTuple):
    branch: Branch
    formulas: Mapping[Symbol, Quantity]  # those in the parameters alone; none unless all fit the point

    @property
    def positive_coordinates(self) -> int:
        return len([quantity for quantity in self.formulas.values() if quantity.value != 0])


def linked(reduced: Reduced, point: Equilibrium, branches: Sequence[Branch]) -> Equilibrium:
    if point.kind != "endemic":
        return point
    candidates = [branch for branch in branches if _may_hold(reduced, branch, point)]
    if not candidates:  # it exists only at special values, as when a parameter is 0
        return replace(point, label=f"E_{len(branches) + 1}")
    candidates.sort(key=lambda branch: (len(branch.support), -len(branch.empty)))  # the closest fit first
    if point.dimension:
        return replace(point, label=candidates[0].label)
    matches = [match for branch in candidates for match in _matches(reduced, branch, point)]
    branch, formulas = max(matches, key=lambda match: match.positive_coordinates)
    reason = _why_no_formula(branch)
    state = dict(point.state)
    for x, quantity in point.state.items():
        if x in formulas:
            state[x] = formulas[x]
        elif quantity.short is None and quantity.value:
            state[x] = replace(quantity, reason=reason)
    return replace(point, label=branch.label, state=state)


def is_uncovered(point: Equilibrium, branches: Sequence[Branch]) -> bool:
    """Whether it is an isolated endemic point with no general formulas, which its own values might allow."""
    if point.kind != "endemic" or point.dimension:
        return False
    branch = next((branch for branch in branches if branch.label == point.label), None)
    if branch is None or branch.inapplicable:
        return True
    if not branch.state:
        return branch.reason is not None and branch.reason.phrase is NotSolved.NOT_RATIONAL
    reasons = [quantity.reason for quantity in point.state.values() if quantity.reason]
    return any(reason.phrase is NoCoordinate.SPECIAL_VALUES for reason in reasons)


def _may_hold(reduced: Reduced, branch: Branch, point: Equilibrium) -> bool:
    """A point may have more empty compartments than its branch, as when a parameter is 0."""
    if branch.components != point.components:
        return False
    if not branch.possible and not point.dimension:  # at a coincidence of parameters, they form a continuum
        return False
    if any(point.state[x].value for x in branch.empty):
        return False
    return all(x in branch.support for x in reduced.infected if point.state[x].value)


def _matches(reduced: Reduced, branch: Branch, point: Equilibrium) -> Iterator[_Match]:
    """One, or one for each root of a quadratic."""
    if branch.root is None or len(branch.root.polynomial.coefficients) != 3:
        yield _match(reduced, branch, point, [])
        return
    polynomial = branch.root.polynomial
    root = next(named for named in _names_in(branch) if named.symbol == polynomial.variable)
    coefficients = [coefficient.short for coefficient in polynomial.coefficients]
    for sign in (1, -1):
        as_radical = replace(root, short=quadratic_root(coefficients, sign))
        yield _match(reduced, branch, point, [*polynomial.where, as_radical])


def _match(reduced: Reduced, branch: Branch, point: Equilibrium, preferred: Sequence[Named]) -> _Match:
    """The `preferred` names take the place of the branch's own."""
    names = reduced.context.names.child()
    for named in (*preferred, *_names_in(branch)):
        if named.symbol not in names.named:  # without its value, so that a bare root gives no formula
            value = named.value if named.role == "total" else None
            names.add(named.symbol, named.short, named.meaning, named.role, named.of, value)
    quantities = {x: names.quantity(quantity.short) for x, quantity in branch.state.items()}
    formulas = {x: quantity for x, quantity in quantities.items() if quantity.value is not None}
    if all(close(quantity.value, point.state[x].value) for x, quantity in formulas.items()):
        return _Match(branch, formulas)
    return _Match(branch, {})


def _names_in(branch: Branch) -> list[Named]:
    return [named for quantity in branch.state.values() for named in quantity.where]


def _why_no_formula(branch: Branch) -> Reason:
    if branch.root is not None:
        degree = len(branch.root.polynomial.coefficients) - 1
        return NoCoordinate.THROUGH_A_ROOT(branch=EquilibriumName(branch.label), degree=degree)
    return branch.reason or NoCoordinate.SPECIAL_VALUES()


def points_without_values(
    reduced: Reduced, branches: Sequence[Branch], reason: Reason
) -> tuple[Equilibrium, ...]:
    """With a value missing: the equilibria that have closed forms, unless they are known to be negative."""
    points = []
    disease_free = reduced.context.disease_free
    if disease_free.state and disease_free.reason is None:
        points.append(Equilibrium(kind="disease_free", state=disease_free.state, label="E_0", reason=reason))
    counters = {x: Quantity(reason=NoCoordinate.COUNTER(counter=x)) for x in reduced.counters}
    for branch in branches:
        has_closed_form = branch.state and branch.root is None and not branch.forces
        if not has_closed_form or branch.conditions_hold is False:
            continue
        coordinates = {**branch.state, **counters}
        state = {x: coordinates[x] for x in reduced.system.states}
        point = Equilibrium(
            kind="endemic", state=state, label=branch.label, components=branch.components, reason=reason
        )
        points.append(point)
    return tuple(points)
