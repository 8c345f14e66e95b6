"""The disease-free state: the equilibrium without infection that the population settles in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.budget import TooLarge, size
from episym.algebra.field import is_zero
from episym.algebra.linear import blocks
from episym.algebra.point import NoValue, Point
from episym.algebra.readable import factored
from episym.algebra.shapes import shortest
from episym.algebra.signs import sign, unsigned_part
from episym.analysis.checking import Sample, samples, verify
from episym.analysis.disease_free.conditions import must_be_positive
from episym.analysis.disease_free.formulas import Open, Solution, solutions
from episym.analysis.disease_free.numbers import Subsystem, pivots
from episym.analysis.disease_free.support import Support, support, susceptible
from episym.analysis.names import Names
from episym.errors import Diagnostic, NotDerived
from episym.model.numeric import Numeric
from episym.notation.text import listed, number, to_text
from episym.results.base import Condition, Quantity
from episym.results.structure import Structure
from episym.results.threshold import Assumption, DiseaseFree

_MAX_CANDIDATES = 64
_INLINE = 4  # a value of at most this size needs no name
NOBODY = (
    "without infection the susceptible compartments run empty or grow without bound, so there is no steady "
    "population to invade. For a growing or shrinking one, declare 'populations' and 'proportions: true'; "
    "for the start of an outbreak, see the effective reproduction number of 'episym simulate'"
)
_STABLE = "Without disease, the disease-free state is stable."


class NotAnEquilibrium(NotDerived):
    """The state that the spec gives is none."""


@dataclass(frozen=True)
class Found:
    """The result, and what the next stages need to differentiate and to check through it."""

    result: DiseaseFree
    names: Names
    numeric: Numeric
    support: Support
    state: Mapping[Symbol, Expr]  # every compartment; names stand for what is long or has no formula
    equations: Mapping[Symbol, Expr]  # what fixes the live compartments
    unsolved: Mapping[Symbol, Symbol]  # compartment -> its name, when there is no formula
    stable: Assumption

    def completed(self, values: Mapping[Symbol, object]) -> Mapping[Symbol, object]:
        """Parameter values, with the disease-free values there that have no formula."""
        if not self.unsolved:
            return values
        x = Subsystem(self.numeric, self.support, self.names.at(values)).solve().tolist()
        return {**values, **{self.unsolved[s]: value for s, value in zip(self.support.live, x)}}

    def vector(self, point: Point) -> NDArray:
        return np.array([point(value) for value in self.state.values()])

    def samples(self) -> Iterator[Sample]:
        return samples(self.numeric.system, tuple(self.names.totals))


def disease_free(numeric: Numeric, names: Names, core: Structure) -> Found:
    """Tried for general parameters first, then with what holds only at the given values."""
    system, general = numeric.system, None
    if not system.autonomous:
        raise NotDerived(
            "the rates depend on time, so the threshold analysis does not apply; "
            "'episym derive --at-time T' freezes them at time T"
        )
    try:
        general = _find(numeric, names.child(), core, at_values=False)
        if general.stable.holds and not emptied(general):
            return general
    except NotDerived as error:
        failure = error
    if all(p in system.values for p in system.parameters):
        try:
            special = _find(numeric, names.child(), core, at_values=True)
            if special.stable.holds and not emptied(special):
                return special
        except NotDerived:
            pass
    if general is None:
        raise failure
    return general


def emptied(found: Found) -> bool:
    exposed = susceptible(found.numeric.system)
    return bool(exposed) and all(found.state[x] == 0 for x in exposed)


def _find(numeric: Numeric, names: Names, core: Structure, at_values: bool) -> Found:
    system = numeric.system
    live = support(numeric, names, core, at_values)
    terms: dict[Symbol | None, list[Expr]] = {x: [] for x in (*system.states, None)}
    for flow in live.flows:
        terms[flow.source].append(-flow.rate)
        terms[flow.target].append(flow.rate)
    odes = {x: Add(*terms[x]) for x in system.states}
    equations = {x: odes[x] for x in live.live}
    for x, law in zip(pivots(live), live.laws):
        equations[x] = Add(*(w * y for y, w in law.weights.items())) - law.total
    equations |= {x: x - value for x, value in system.disease_free.items() if x in equations}
    notes, unsolved, lacking, others = list(live.notes), {}, "", []
    try:
        names, chosen, others = _by_formula(numeric, names, live, equations)
    except Open as error:
        raise NotDerived(f"{error}: give it under 'disease_free'") from error
    except NotDerived as error:
        lacking = f"no closed form ({error})"
        chosen = unsolved = _by_numbers(numeric, names, live)
        notes.append(f"The disease-free state has {lacking}, and was found numerically.")
    if others:
        notes.append(f"Of {len(others) + 1} candidates, this is the one that is stable without disease.")
    state = {x: chosen.get(x, S.Zero) for x in system.states}
    exact = [] if unsolved else _only_at_values(names, odes, state, core, at_values)
    if exact:
        zero = listed([f"{to_text(c.left.short)} = 0" for c in exact[::2]])
        notes.append(f"This is an equilibrium only because {zero} at the given values.")
    stable, conditions = _stability(numeric, names, live, odes, state, bool(unsolved), bool(exact))
    shown = {x: names.quantity(names.unfolded(value)) for x, value in state.items()}
    for x in unsolved:
        shown[x] = Quantity(
            value=shown[x].value, reason=lacking if shown[x].value is not None else shown[x].reason
        )
    for x in core.counters:
        if odes[x].xreplace(state) != 0:
            shown[x] = Quantity(reason="a counter that keeps growing; nothing depends on it")
    candidates = tuple(
        {x: Quantity(short=other.get(x, S.Zero)) for x in system.states} for other in others[:8]
    )
    result = DiseaseFree(shown, tuple(notes), (*exact, *conditions), candidates)
    found = Found(result, names, numeric, live, state, equations, unsolved, stable)
    if emptied(found) and any(system.inline(f.rate).xreplace(state).has(S.NaN) for f in system.flows):
        raise NotDerived(NOBODY)
    if not unsolved and not exact:
        _check(found)
    return found


def _by_formula(
    numeric: Numeric, names: Names, live: Support, equations: Mapping[Symbol, Expr]
) -> tuple[Names, Solution, list[Solution]]:
    """Solve block by block, then take the candidate that is non-negative and stable."""
    unknowns = set(live.live)
    edges = [(y, x) for x, equation in equations.items() for y in equation.free_symbols & unknowns]
    partial: list[tuple[Names, Solution]] = [(names.child(), {})]
    for block in blocks(live.live, edges):
        grown = []
        for scope, known in partial:
            here = [equations[x].xreplace(known) for x in block]
            if any(e.has(S.NaN, S.ComplexInfinity) for e in here):
                continue
            found = _block(scope, here, block, keep_zero=len(partial) < _MAX_CANDIDATES // 2)
            for solution in found:
                own = scope if len(found) == 1 else scope.child()
                grown.append((own, known | {x: _named(own, x, solution[x]) for x in block}))
        partial = grown
        if len(partial) > _MAX_CANDIDATES:
            raise TooLarge(f"it has more than {_MAX_CANDIDATES} candidates")
    if not partial:
        raise Open("without infection the population never settles, so there is no such state to find")
    partial.sort(key=lambda c: (-_merit(numeric, c[0], live, c[1]), sum(v == 0 for v in c[1].values())))
    (scope, chosen), *rest = partial
    return scope, chosen, [{x: own.inline(v) for x, v in other.items()} for own, other in rest]


def _block(names: Names, equations: list[Expr], block: tuple[Symbol, ...], keep_zero: bool) -> list[Solution]:
    found = [
        s for s in solutions(equations, block) if not any(v.has(S.NaN, S.ComplexInfinity) for v in s.values())
    ]
    found = [
        s for s in found if not any(sign(names.inline(v), names.system.bounds) == -1 for v in s.values())
    ]
    return found if keep_zero else [s for s in found if any(s.values())] or found


def _named(names: Names, x: Symbol, value: Expr) -> Expr:
    unfolded = names.unfolded(value, deep=True) if names.full_size(value) < 40 else value
    if unfolded != value:
        value = min(value, shortest(unfolded), key=names.full_size)
    if size(value) <= _INLINE:
        return value
    return names.add(names.fresh(f"{x}_0", f"{x}_free"), value, f"{x} without disease", "disease_free", of=x)


def _merit(numeric: Numeric, names: Names, live: Support, candidate: Solution) -> float:
    """2 when it is non-negative and stable at the given values; otherwise how often it is elsewhere."""

    def good(point: Point) -> bool:
        x = np.array([point(candidate[s]) for s in live.live])
        return bool((x >= 0).all()) and Subsystem(numeric, live, point).stability(x) == -1

    def tried(point: Point) -> bool:
        try:
            return good(point)
        except NoValue:
            return False

    if tried(names.given):
        return 2
    elsewhere = islice(samples(numeric.system, tuple(names.totals)), 12)
    return float(any(candidate.values()) and any(tried(names.at(sample)) for sample in elsewhere))


def _by_numbers(numeric: Numeric, names: Names, live: Support) -> dict[Symbol, Symbol]:
    try:
        values = Subsystem(numeric, live, names.given).solve().tolist()
    except NoValue as error:
        if all(p in numeric.system.values for p in numeric.system.parameters):
            raise NotDerived(f"it has no closed form, and {error}") from error
        values = [None] * len(live.live)
    return {
        x: names.add(
            names.fresh(f"{x}_0", f"{x}_free"), None, f"{x} without disease", "disease_free", x, value
        )
        for x, value in zip(live.live, values)
    }


def _only_at_values(
    names: Names, odes: Mapping[Symbol, Expr], state: Solution, core: Structure, at_values: bool
) -> list[Condition]:
    """Check the equations that the solution did not use. Returns the equalities that they need."""
    system, needed = names.system, []
    for x in system.infected:
        if (inflow := odes[x].xreplace(state)) != 0 and not is_zero(names.inline(inflow)):
            if names.given.get(inflow) != 0:
                raise NotDerived(f"{x} is filled at rate {to_text(inflow)} even with no infection")
            needed.append(inflow)
    for x, value in system.disease_free.items():
        if x in system.infected and value != 0:
            raise NotAnEquilibrium(f"{x} is infected, so it must be 0")
    if at_values:
        needed += [p for p, value in system.values.items() if value == 0 and _drains(names, p, state)]
    for x in system.states if at_values or system.disease_free else ():
        rate = odes[x].xreplace(state)
        if x not in core.counters and rate != 0 and (rate := factored(names.inline(rate))) != 0:
            if (value := names.given.get(rate)) != 0:
                size_of = "" if value is None or rate.is_Number else f" = {number(value)}"
                raise NotAnEquilibrium(f"it is not an equilibrium: there d{x}/dt = {to_text(rate)}{size_of}")
            needed += [f for f in Mul.make_args(rate) if names.given.get(f) == 0][:1]
    meaning = "the disease-free state is an equilibrium"
    return [names.condition(e, side, 0, meaning) for e in dict.fromkeys(needed) for side in (">=", "<=")]


def _drains(names: Names, parameter: Symbol, state: Solution) -> bool:
    """Whether a flow that is off only because `parameter` is 0 would move people in this state."""
    system = names.system
    rates = (f.rate for f in system.flows if parameter in system.uses(f.rate))
    return any(system.inline(rate).xreplace(state) != 0 for rate in rates)


def _stability(
    numeric: Numeric,
    names: Names,
    live: Support,
    odes: Solution,
    state: Solution,
    unsolved: bool,
    special: bool,
) -> tuple[Assumption, list[Condition]]:
    bounds = numeric.system.bounds
    signed = [names.unfolded(v) for v in state.values() if v != 0 and not unsolved]
    positive = [v for v in signed if names.full_size(v) < 200 and sign(names.inline(v), bounds) != 1]
    conditions = [
        names.condition(e, ">=", 0, "the disease-free state is non-negative") for e in _cores(names, positive)
    ]
    always = not (unsolved or special)
    try:
        if always and len(live.live) > len(live.laws):
            needed = [e for e in _cores(names, must_be_positive(names, live, odes, state)) if e != 0]
            conditions = [c for c in conditions if c.left.short not in needed]
            conditions += [names.condition(e, ">", 0, "it is stable without disease") for e in needed]
    except NotDerived:
        always = False
    holds, reason = None, None
    try:
        x = np.array([names.given(state[s]) for s in live.live])
        verdict = Subsystem(numeric, live, names.given).stability(x)
        # A state that the spec picks out of a continuum is neutral along it.
        holds = bool((x >= 0).all()) and (
            verdict == -1 or (verdict == 0 and bool(numeric.system.disease_free))
        )
        if not holds:
            kind = {1: "unstable", 0: "neutral", None: "singular", -1: "negative"}[verdict]
            reason = f"the disease-free state is {kind} at these values even without disease"
    except NoValue as error:
        reason = str(error)
    return Assumption(
        _STABLE, holds, always and not conditions, tuple(conditions), reason, always
    ), conditions


def _cores(names: Names, exprs: list[Expr]) -> list[Expr]:
    return list(dict.fromkeys(unsigned_part(names.inline(e), names.system.bounds) for e in exprs))


def _check(found: Found) -> None:
    def test(sample: Sample) -> bool:
        point = found.names.at(sample)
        x = np.array([point(found.state[s]) for s in found.support.live])
        return Subsystem(found.numeric, found.support, point).settled(x)

    verify("the disease-free state", found.samples(), test, needed=2)


def as_result(error: NotDerived, numeric: Numeric) -> DiseaseFree:
    """The record for a state that was not found."""
    spec, problem = numeric.system.spec, None
    if isinstance(error, NotAnEquilibrium) and spec.disease_free:
        place = next(iter(spec.disease_free.values())).location
        hint = "correct it, or remove the key to have the state derived"
        problem = Diagnostic(
            "not-disease-free", f"the given disease-free state is wrong: {error}", hint, place
        )
    lacking = Quantity(reason=f"no disease-free state: {error}" if numeric.system.autonomous else str(error))
    return DiseaseFree(dict.fromkeys(numeric.system.states, lacking), reason=lacking.reason, problem=problem)
