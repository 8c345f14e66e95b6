"""Given values that the general formulas do not cover, such as no births and no deaths.

A branch holds for parameters strictly inside their bounds, and generic. Where what it says of the given
values differs from the points that were found there, it gets the hypotheses that those values break, and
says nothing of them. The equations are then solved once more, with the special values put in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Add, Expr, Pow, Symbol

from episym.algebra.field import is_zero
from episym.analysis.context import Context
from episym.analysis.equilibria.assumptions import used_definitions
from episym.analysis.equilibria.branches import KnownPoint, branches_through
from episym.analysis.equilibria.families import admissible
from episym.analysis.equilibria.reduced import Law, Reduced
from episym.analysis.equilibria.valued import ValuedModel
from episym.analysis.names import Names
from episym.results.base import Condition
from episym.results.equilibria import Branch, Equilibria, Equilibrium
from episym.results.structure import ConservationLaw
from episym.wording.equilibria import BranchMeaning, NoCoordinate
from episym.wording.reasons import NotDerived
from episym.wording.structure import TotalMeaning, weighted_sum


def held_against_the_points(reduced: Reduced, branch: Branch, found: Equilibria) -> Branch:
    """`found` has the points with their labels."""
    on_a_bound = _on_a_bound(reduced)
    may_be_trusted = found.complete or bool(on_a_bound)  # a search alone overrules no theorem
    if not _is_contradicted(branch, found.points, none_missed=may_be_trusted):
        return branch
    if not branch.possible and not on_a_bound:
        return branch  # the values meet the equation that its reason names
    reason = NoCoordinate.SPECIAL_VALUES()
    inside = [_strictly_inside(reduced, p, value) for p, value in on_a_bound.items()]
    return replace(
        branch,
        assuming=(*branch.assuming, *(new for new in inside if not _is_among(new, branch.assuming))),
        exists=tuple(replace(condition, holds=None) for condition in branch.exists),
        invasion={
            cycle: replace(number, value=None, reason=number.reason or reason)
            for cycle, number in branch.invasion.items()
        },
        inapplicable=reason,
    )


def _is_contradicted(branch: Branch, points: Sequence[Equilibrium], none_missed: bool) -> bool:
    if not branch.possible:
        return any(_infected_at(point, branch) for point in points)
    own = [point for point in points if point.label == branch.label]
    if branch.conditions_hold is False or _has_no_root(branch):
        return bool(own)
    if branch.exists and branch.conditions_hold:
        # A continuum is listed by one member, and this branch may be another.
        return none_missed and not own and not any(p.dimension and p.kind == "endemic" for p in points)
    return False


def _infected_at(point: Equilibrium, branch: Branch) -> bool:
    return point.components == branch.components and all(point.state[x].value for x in branch.support)


def _has_no_root(branch: Branch) -> bool:
    count = branch.root.rule_of_signs.at_given_values if branch.root else None
    return count is not None and count.possible == (0,)


def _on_a_bound(reduced: Reduced) -> dict[Symbol, Expr]:
    """The parameters of the rates that are given at an end of their range, with their values."""
    system = reduced.system
    bounds = admissible(reduced)
    given = {p: system.values[p] for p in reduced.parameters if p in system.values}
    return {p: value for p, value in given.items() if value in bounds.get(p, (0, None))}


def _strictly_inside(reduced: Reduced, parameter: Symbol, end: Expr) -> Condition:
    low, _ = admissible(reduced).get(parameter, (0, None))
    meaning = BranchMeaning.OFF_ITS_BOUND()
    return reduced.context.names.condition(parameter, ">" if end == low else "<", end, meaning)


def _is_among(condition: Condition, others: Sequence[Condition]) -> bool:
    return any(other.row() == condition.row() for other in others)


def special_cases(model: ValuedModel, points: Mapping[str, Sequence[KnownPoint]]) -> tuple[Branch, ...]:
    """The branches through `points`, under the labels that those have, with the special values put in."""
    reduced = model.reduced
    closed = [law for law in model.laws if law not in reduced.laws]
    fixed = _on_a_bound(reduced) | _whole_exponents(reduced)
    try:
        for weights, _ in closed:
            net_gain = Add(*(weight * reduced.system.odes[x] for x, weight in weights.items()))
            net_gain = reduced.system.inline(net_gain).xreplace(fixed)
            fixed |= _equal_in(reduced, net_gain)
            if not is_zero(net_gain.xreplace(fixed)):
                return ()
    except NotDerived:
        return ()
    if not fixed:
        return ()
    special = Reduced(_with_laws(reduced.context, closed), fixed=fixed)
    branches = []
    for label, known in points.items():
        branches += [replace(branch, label=label, fixed=fixed) for branch in branches_through(special, known)]
    return tuple(branches)


def _whole_exponents(reduced: Reduced) -> dict[Symbol, Expr]:
    """Such as q = 1 in I^q, with which a rate is rational."""
    system = reduced.system
    exponents: set[Symbol] = set()
    for expr in (*reduced.links.values(), *used_definitions(system)):
        for power in expr.atoms(Pow):
            if not system.uses(power.base).isdisjoint(reduced.states):
                exponents |= system.uses(power.exp)
    given = {p: system.values[p] for p in reduced.parameters if p in exponents}
    return {p: value for p, value in given.items() if value.is_Integer}


def _equal_in(reduced: Reduced, net_gain: Expr) -> dict[Symbol, Expr]:
    """Each of its parameters that has the value of an earlier one, as deaths may have that of births."""
    system = reduced.system
    used = net_gain.expand().free_symbols
    first_with: dict[Expr, Symbol] = {}
    equal: dict[Symbol, Expr] = {}
    for p in system.parameters:
        if p in used and first_with.setdefault(system.values[p], p) != p:
            equal[p] = first_with[system.values[p]]
    return equal


def _with_laws(context: Context, laws: Sequence[Law]) -> Context:
    names = context.names.child()
    further = [_named_law(context, names, law) for law in laws]
    structure = replace(context.structure, laws=(*context.structure.laws, *further))
    return replace(context, structure=structure, names=names, totals=names.totals)


def _named_law(context: Context, names: Names, law: Law) -> ConservationLaw:
    """With the name that the disease-free state gave its total, where there is no doubt which that is."""
    weights, total = law
    taken = {known.total for known in context.structure.laws}
    candidates = [name for name, value in context.totals.items() if value == total and name not in taken]
    if len(candidates) == 1:
        return ConservationLaw(weights, total=candidates[0], initial=total)
    if total.free_symbols:  # the initial values are written in parameters
        return ConservationLaw(weights, total=total, initial=total)
    meaning = TotalMeaning.INITIAL_VALUE(total=weighted_sum(weights))
    name = names.add(names.fresh("N_0"), None, meaning, "total", value=total)
    return ConservationLaw(weights, total=name, initial=total)
