"""The bounds that the parameters of a proved theorem may also equal, as when a control is switched off.

A theorem does not extend to a bound by continuity, since an eigenvalue may reach 0 there. So its proof is
repeated with those ends included in the domains. `boundary.py` sets the equilibrium up for that.
The ends that are tried are those that the given values are on, and those that the spec declares.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from sympy import Expr, Symbol

from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium
from episym.analysis.linearisation.proof_problem import uncovered_values
from episym.analysis.stability.assuming import full_margin, is_strict
from episym.analysis.stability.boundary import Boundary, End
from episym.results.base import Condition
from episym.results.stability import Stability
from episym.wording.reasons import NotDerived

_MAX_VARIABLES = 12  # for declared bounds to be tried; those of the given values always are


def closed_bounds(
    linearised: LinearisedEquilibrium,
    assuming: Sequence[Condition],
    when: Sequence[Condition],
    holds: Callable[[LinearisedEquilibrium], bool],
) -> dict[Symbol, tuple[Expr, ...]]:
    """The ends with which, all at once, the theorem `holds` again."""
    ends = _ends(linearised.equilibrium)
    if not ends or linearised.equilibrium.is_implicit:
        return {}
    with suppress(NotDerived):  # the theorem stands without them
        boundary = Boundary(linearised, assuming, when)
        for choice in _fewer_and_fewer(boundary.usable(ends)):
            on_bounds = boundary.including(choice)
            with suppress(NotDerived):
                if on_bounds is not None and holds(on_bounds):
                    return _by_parameter(choice, linearised.equilibrium.system.parameters)
    return {}


def says_as_much(again: Stability, theorem: Stability) -> bool:
    """Whether the repeated proof has the same conclusion and conditions, and needs no more hypotheses."""
    if again.status != "proved" or again.neutral != theorem.neutral or again.sharp < theorem.sharp:
        return False
    same_conditions = _written_out(again.stable_when) == _written_out(theorem.stable_when)
    assumed = _written_out(theorem.assuming)
    implied = {(margin, False) for margin, _ in assumed}
    return same_conditions and _written_out(again.assuming) <= assumed | implied


def _written_out(conditions: Iterable[Condition]) -> set[tuple[object, bool]]:
    """The margin of each, and whether it is strict. Two proofs name their coefficients differently."""
    return {(full_margin(condition), is_strict(condition)) for condition in conditions}


def _ends(equilibrium: SymbolicEquilibrium) -> list[End]:
    """Those of the given values first, and lower ones before upper ones."""
    system, domains = equilibrium.system, equilibrium.admissible
    given = uncovered_values(system)
    is_small = len(equilibrium.dynamics.variables) <= _MAX_VARIABLES
    ends = []
    for p in system.parameters:
        if p in equilibrium.fixed:
            continue
        for value, is_low in zip(system.bounds.get(p, (domains[p].low, None)), (True, False)):
            if value is None or value not in (domains[p].low, domains[p].high):
                continue  # it is infinite, or a hypothesis on the parameter's sign has cut it off
            is_given = given.get(p) == value
            if is_given or (is_small and p in system.bounds):
                ends.append(End(p, value, is_given, is_low))
    return sorted(ends, key=lambda end: (not end.is_given, not end.is_low))


def _fewer_and_fewer(ends: Sequence[End]) -> Iterator[tuple[End, ...]]:
    """Each choice costs a proof, so there are just two: all, and those that matter most."""
    fewer = [end for end in ends if end.is_given] or [end for end in ends if end.is_low]
    yield from dict.fromkeys(tuple(choice) for choice in (ends, fewer) if choice)


def _by_parameter(ends: Sequence[End], parameters: Sequence[Symbol]) -> dict[Symbol, tuple[Expr, ...]]:
    values = {p: tuple(sorted(end.value for end in ends if end.parameter == p)) for p in parameters}
    return {p: bounds for p, bounds in values.items() if bounds}
