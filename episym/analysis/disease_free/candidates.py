"""The candidates for the disease-free state, and the choice among them.

The equations are split into blocks of compartments that depend on each other, and each block is solved once
those that it depends on are known. A block with several solutions multiplies the candidates, as a logistic
population does with 0 and its carrying capacity. The next-generation method needs a state that is stable
without disease (van den Driessche and Watmough, 2002), so that is the one to take.
`attractors.py` chooses among several such.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, S, Symbol

from episym.algebra.budget import TooLarge, size
from episym.algebra.linear import blocks
from episym.algebra.point import NoValue, Point
from episym.algebra.shapes import shortest
from episym.algebra.signs import sign
from episym.analysis.checking import samples
from episym.analysis.disease_free.attractors import are_alike, choose_among, search
from episym.analysis.disease_free.formulas import NotDetermined, Solution, solutions
from episym.analysis.disease_free.numbers import Disturbance, Subsystem
from episym.analysis.disease_free.support import Support
from episym.analysis.names import Names
from episym.model.numeric import Numeric
from episym.results.disease_free import StableState
from episym.wording.disease_free import DiseaseFreeNote, DiseaseFreeTerm, NoDiseaseFree, NoDiseaseFreeFormula
from episym.wording.messages import Message
from episym.wording.reasons import NotDerived, Reason

_MAX_CANDIDATES = 64
_MAX_UNNAMED = 4  # the size of a value that needs no name
_MAX_UNFOLDED = 40  # below this size, a value is also tried with the names in it written out
_OTHER_POINTS = 12  # at which a candidate is tried, if it is not stable at the given values


@dataclass(frozen=True)
class Chosen:
    """The solution that is taken."""

    names: Names  # with those that `values` use
    values: Solution  # of the live compartments
    notes: tuple[Message, ...] = ()
    others: tuple[Solution, ...] = ()  # the candidates that were not taken, best first and written out
    no_formula: Reason | None = None
    unsolved: Mapping[Symbol, Symbol] = field(default_factory=dict)  # with no formula, each value is a name
    stable_states: tuple[StableState, ...] = ()  # if there are several
    guess: tuple[float, ...] | None = None  # if the numeric solution must start there to find this state


@dataclass(frozen=True)
class _Candidate:
    names: Names  # its own, since S_0 stands for something else in each candidate
    values: Solution

    def written_out(self) -> Solution:
        return {x: self.names.inline(value) for x, value in self.values.items()}

    def count_empty(self) -> int:
        return sum(value == 0 for value in self.values.values())


class _Merit(IntEnum):
    """Where a candidate was seen to be non-negative and stable."""

    NOWHERE = 0
    AT_OTHER_VALUES = 1
    AT_GIVEN_VALUES = 2


def choose(numeric: Numeric, names: Names, healthy: Support, equations: Mapping[Symbol, Expr]) -> Chosen:
    """The best solution of `equations` in closed form, and failing that one in numbers."""
    try:
        return _best(numeric, healthy, _candidates(names, healthy.live, equations))
    except NotDetermined as error:
        raise NotDerived(NoDiseaseFree.GIVE_IT(cause=error.reason)) from error
    except NotDerived as error:
        return _in_numbers(numeric, names, healthy, no_formula=error.reason)


def _candidates(names: Names, live: Sequence[Symbol], equations: Mapping[Symbol, Expr]) -> list[_Candidate]:
    unknowns = set(live)
    dependencies = [(y, x) for x, equation in equations.items() for y in equation.free_symbols & unknowns]
    candidates = [_Candidate(names.child(), {})]
    for block in blocks(live, dependencies):
        # Each of n logistic populations may be extinct, which would make 2^n candidates.
        keep_empty = len(candidates) < _MAX_CANDIDATES // 2
        extended = []
        for candidate in candidates:
            extended += _extensions(candidate, block, equations, keep_empty)
        candidates = extended
        if len(candidates) > _MAX_CANDIDATES:
            raise TooLarge(NoDiseaseFreeFormula.TOO_MANY_CANDIDATES(limit=_MAX_CANDIDATES))
    if not candidates:
        raise NotDetermined(NoDiseaseFree.NO_CANDIDATE())
    return candidates


def _extensions(
    candidate: _Candidate, block: Sequence[Symbol], equations: Mapping[Symbol, Expr], keep_empty: bool
) -> list[_Candidate]:
    """The candidate with each solution of one more block. Without `keep_empty`, 0 is a last resort."""
    block_equations = [equations[x].xreplace(candidate.values) for x in block]
    if any(map(_is_undefined, block_equations)):
        return []
    possible = [s for s in solutions(block_equations, block) if _is_possible(candidate.names, s)]
    occupied = [solution for solution in possible if any(solution.values())]
    if occupied and not keep_empty:
        possible = occupied

    extensions = []
    for solution in possible:
        names = candidate.names
        if len(possible) > 1:
            names = names.child()
        named = {x: _shortened(names, x, solution[x]) for x in block}
        extensions.append(_Candidate(names, candidate.values | named))
    return extensions


def _is_undefined(expr: Expr) -> bool:
    return expr.has(S.NaN, S.ComplexInfinity)


def _is_possible(names: Names, solution: Solution) -> bool:
    """Whether no value is undefined, or negative for all parameters."""
    if any(map(_is_undefined, solution.values())):
        return False
    return all(sign(names.inline(value), names.system.bounds) != -1 for value in solution.values())


def _shortened(names: Names, x: Symbol, value: Expr) -> Expr:
    """The value of `x` if it is short, and else a name for it, such as S_0."""
    if names.full_size(value) < _MAX_UNFOLDED:
        unfolded = names.unfolded(value, deep=True)
        if unfolded != value:
            value = min(value, shortest(unfolded), key=names.full_size)
    if size(value) <= _MAX_UNNAMED:
        return value
    return _add_name(names, x, formula=value)


def _add_name(names: Names, x: Symbol, formula: Expr | None = None, number: float | None = None) -> Symbol:
    symbol = names.fresh(f"{x}_0", f"{x}_free")
    meaning = DiseaseFreeTerm.COORDINATE(compartment=x)
    return names.add(symbol, formula, meaning, "disease_free", of=x, value=number)


def _best(numeric: Numeric, healthy: Support, candidates: Sequence[_Candidate]) -> Chosen:
    """The one of most merit. Among equals, the one that is reached, or has the fewest empty compartments."""
    if len(candidates) == 1:
        return Chosen(candidates[0].names, candidates[0].values)
    merits = [_merit(numeric, healthy, candidate) for candidate in candidates]
    order = sorted(range(len(candidates)), key=lambda i: (-merits[i], candidates[i].count_empty()))
    ranked = [candidates[i] for i in order]

    count_stable = merits.count(_Merit.AT_GIVEN_VALUES)
    stable_states: tuple[StableState, ...] = ()
    if count_stable == 0:
        note = DiseaseFreeNote.NONE_STABLE(count=len(candidates))
    elif count_stable == 1:
        note = DiseaseFreeNote.THE_STABLE_ONE(count=len(candidates))
    else:
        subsystem = Subsystem(numeric, healthy, healthy.names.given)
        states = [np.array([c.names.given(c.values[x]) for x in healthy.live]) for c in ranked[:count_stable]]
        choice = choose_among(subsystem, states, can_lead=[subsystem.is_defined(state) for state in states])
        ranked.insert(0, ranked.pop(choice.lead))
        note, stable_states = choice.note, choice.states
    best, *rest = ranked
    others = tuple(other.written_out() for other in rest)
    return Chosen(best.names, best.values, (note,), others, stable_states=stable_states)


def _merit(numeric: Numeric, healthy: Support, candidate: _Candidate) -> _Merit:
    names = candidate.names

    def is_stable_at(point: Point) -> bool:
        try:
            state = np.array([point(candidate.values[x]) for x in healthy.live])
            if not (state >= 0).all():
                return False
            return Subsystem(numeric, healthy, point).stability(state) is Disturbance.DECAYS
        except NoValue:
            return False

    if is_stable_at(names.given):
        return _Merit.AT_GIVEN_VALUES
    is_occupied = any(candidate.values.values())
    other_values = islice(samples(numeric.system, tuple(names.totals)), _OTHER_POINTS)
    if is_occupied and any(is_stable_at(names.at(sample)) for sample in other_values):
        return _Merit.AT_OTHER_VALUES
    return _Merit.NOWHERE


def _in_numbers(numeric: Numeric, names: Names, healthy: Support, no_formula: Reason) -> Chosen:
    """Each compartment gets a name, so that later formulas can be written through it even with no number."""
    system = numeric.system
    try:
        subsystem = Subsystem(numeric, healthy, names.given)
        states = search(subsystem)
        if not states:
            raise NoValue(NoDiseaseFree.DOES_NOT_SETTLE())
    except NoValue as error:
        if all(p in system.values for p in system.parameters):
            raise NotDerived(NoDiseaseFree.NO_NUMBERS_EITHER(cause=error.reason)) from error
        unsolved = {x: _add_name(names, x) for x in healthy.live}
        note = DiseaseFreeNote.NO_FORMULA(cause=no_formula)
        return Chosen(names, unsolved, (note,), no_formula=no_formula, unsolved=unsolved)

    state = states[0]
    notes = [DiseaseFreeNote.FOUND_NUMERICALLY(cause=no_formula)]
    stable_states: tuple[StableState, ...] = ()
    if len(states) > 1:
        choice = choose_among(subsystem, states, can_lead=[bool(state.any()) for state in states])
        state, stable_states = states[choice.lead], choice.states
        notes.append(choice.note)
    unsolved = {x: _add_name(names, x, number=number) for x, number in zip(healthy.live, state.tolist())}
    guess = None if _is_found_by_default(subsystem, state) else tuple(state.tolist())
    return Chosen(names, unsolved, tuple(notes), (), no_formula, unsolved, stable_states, guess)


def _is_found_by_default(subsystem: Subsystem, state: NDArray) -> bool:
    try:
        return are_alike(state, subsystem.solve())
    except NoValue:
        return False
