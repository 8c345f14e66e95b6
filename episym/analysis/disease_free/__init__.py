"""The disease-free state: the equilibrium without infection that the population settles in.

1. `support.py` removes the infection. That leaves the live compartments, with their flows and totals.
2. `candidates.py` solves their equations, and chooses the solution that is non-negative and stable.
3. `equilibrium.py` confirms that the compartments which were not solved for are at rest too.
4. `stability.py` says for which parameters the state is non-negative, and stable without disease.
5. The formulas are put into the numeric model at seeded points, and withheld unless it is at rest there.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, S, Symbol

from episym.algebra.point import Point
from episym.algebra.shapes import weighted_sum
from episym.analysis.checking import Sample, agree, samples, verify
from episym.analysis.disease_free.candidates import Chosen, choose
from episym.analysis.disease_free.equilibrium import NoSuchState, NotAnEquilibrium, must_vanish
from episym.analysis.disease_free.formulas import Solution
from episym.analysis.disease_free.live import susceptible
from episym.analysis.disease_free.numbers import Subsystem, pivots
from episym.analysis.disease_free.stability import stable_without_disease
from episym.analysis.disease_free.support import Support, support
from episym.analysis.names import Names
from episym.analysis.structure import Conservation
from episym.errors import Diagnostic
from episym.model.numeric import Numeric
from episym.model.system import System
from episym.results.base import Condition, Quantity
from episym.results.disease_free import DiseaseFree
from episym.results.reproduction import Assumption
from episym.results.structure import Tie
from episym.wording.disease_free import (
    DiseaseFreeEnsures,
    DiseaseFreeHint,
    DiseaseFreeNote,
    DiseaseFreeTerm,
    NoDiseaseFree,
    NoDiseaseFreeFormula,
)
from episym.wording.inline import Math
from episym.wording.messages import Message
from episym.wording.reasons import Missing, NotDerived, Reason
from episym.wording.structure import weighted_sum as written_sum

_MOST_OTHERS = 8  # candidates that are reported beside the chosen one


def no_population() -> Reason:
    """Why there is no threshold at a state in which every susceptible compartment is empty."""
    return NoDiseaseFree.NO_POPULATION()


@dataclass(frozen=True)
class DiseaseFreeWork:
    """The result, and what the next stages need to differentiate and to check through it."""

    result: DiseaseFree
    names: Names
    numeric: Numeric
    support: Support
    state: Mapping[Symbol, Expr]  # every compartment; names stand for what is long or has no formula
    equations: Mapping[Symbol, Expr]  # one for each live compartment; all are zero at the state
    unsolved: Mapping[Symbol, Symbol]  # compartment -> its name, when there is no formula
    stable: Assumption  # that the state is stable without disease

    def completed(self, values: Mapping[Symbol, object]) -> Mapping[Symbol, object]:
        """Parameter values, with the disease-free values there that have no formula."""
        if not self.unsolved:
            return values
        numbers = Subsystem(self.numeric, self.support, self.names.at(values)).solve().tolist()
        coordinates = {self.unsolved[x]: number for x, number in zip(self.support.live, numbers)}
        return {**values, **coordinates}

    def vector(self, point: Point) -> NDArray:
        """The whole state in numbers, at those parameter values."""
        return np.array([point(value) for value in self.state.values()])

    def samples(self) -> Iterator[Sample]:
        """Seeded values of the parameters and the conserved totals."""
        system = self.numeric.system
        named = {law.named.symbol: law for law in self.support.laws if law.named is not None}
        for sample in samples(system, tuple(dict.fromkeys([*self.names.totals, *named]))):
            values = dict(sample)
            for total, law in named.items():  # a total is at least what the spec gives of it
                if given := [system.disease_free[x] for x in law.weights if x in system.disease_free]:
                    values[total] += (1 + sample[total]) * sum(map(self.names.at(sample), given))
            yield values


def solve(numeric: Numeric, conservation: Conservation) -> DiseaseFreeWork:
    """For general parameters. If that gives no stable population, then with what the given values add."""
    if not numeric.system.autonomous:
        raise NotDerived(NoDiseaseFree.TIME_DEPENDENT())
    try:
        general = _find(numeric, conservation, at_values=False)
    except NotDerived:
        particular = _at_given_values(numeric, conservation)
        if particular is None:
            raise
        return particular
    if _is_stable_population(general):
        return general
    return _at_given_values(numeric, conservation) or general


def untied(work: DiseaseFreeWork) -> DiseaseFreeWork:
    """The same state, with each tied total under its own name. It holds when the two are set apart."""
    laws = []
    for law in work.support.laws:
        if law.tie is not None:
            law = replace(law, total=law.tie.total.symbol, named=law.tie.total, tie=None)
        laws.append(law)
    return _solved(work.numeric, replace(work.support, laws=tuple(laws)))


def result(work: DiseaseFreeWork) -> DiseaseFree:
    return work.result


def missing(system: System, error: NotDerived) -> DiseaseFree:
    """The record for a state that was not found."""
    problem = None
    if not system.autonomous:
        reason = error.reason
    elif isinstance(error, NoSuchState):
        reason = NoDiseaseFree.NONE_EXISTS(cause=error.reason)
    elif isinstance(error, NotAnEquilibrium) and system.spec.disease_free:
        reason = NoDiseaseFree.GIVEN_IS_WRONG(cause=error.reason)
        place = next(iter(system.spec.disease_free.values())).location
        problem = Diagnostic("not-disease-free", reason, DiseaseFreeHint.CORRECT_OR_REMOVE(), place)
    else:
        reason = NoDiseaseFree.NONE_FOUND(cause=error.reason)
    state = dict.fromkeys(system.states, Quantity(reason=reason))
    return DiseaseFree(state, reason=reason, problem=problem)


def has_nobody_at_risk(work: DiseaseFreeWork) -> bool:
    """Whether there are susceptible compartments, and all of them are empty."""
    at_risk = susceptible(work.numeric.system)
    return bool(at_risk) and all(work.state[x] == 0 for x in at_risk)


def _is_stable_population(work: DiseaseFreeWork) -> bool:
    return work.stable.holds is True and not has_nobody_at_risk(work)


def _at_given_values(numeric: Numeric, conservation: Conservation) -> DiseaseFreeWork | None:
    """A stable population that rests on the given values, as when births are set equal to deaths."""
    system = numeric.system
    if any(p not in system.values for p in system.parameters):
        return None
    try:
        work = _find(numeric, conservation, at_values=True)
    except NotDerived:
        return None
    return work if _is_stable_population(work) else None


def _find(numeric: Numeric, conservation: Conservation, at_values: bool) -> DiseaseFreeWork:
    """The five steps at the top of this file."""

    def attempt(keep_totals: bool) -> DiseaseFreeWork:
        names = conservation.names.child()
        return _solved(
            numeric, support(numeric, names, conservation.laws_and_counters, at_values, keep_totals)
        )

    if not numeric.system.disease_free:
        return attempt(keep_totals=True)
    with suppress(NotDerived):
        work = attempt(keep_totals=True)
        if not any((quantity.value or 0) < 0 for quantity in work.result.state.values()):
            return work
    return attempt(keep_totals=False)  # the given values do not fit the totals


def _solved(numeric: Numeric, healthy: Support) -> DiseaseFreeWork:
    system, counters = numeric.system, healthy.whole.counters
    equations = _equations(system, healthy)
    chosen = choose(numeric, healthy.names.child(), healthy, equations)
    names, healthy = chosen.names, replace(healthy, guess=chosen.guess)
    state = {x: chosen.values.get(x, S.Zero) for x in system.states}
    has_formula = chosen.no_formula is None

    vanishing: list[Expr] = []
    if has_formula:
        vanishing = must_vanish(names, healthy, state, counters, healthy.at_values)
    stable = stable_without_disease(numeric, names, healthy, state, has_formula, is_general=not vanishing)

    ties = tuple(law.tie for law in healthy.laws if law.tie is not None)
    notes = [*healthy.notes, *_tie_notes(ties), *chosen.notes]
    if vanishing:
        equalities = [Math(expr, "=", 0) for expr in vanishing]
        notes.append(DiseaseFreeNote.ONLY_AT_GIVEN_VALUES(equalities=equalities))
    if system.disease_free:
        notes += _changed_totals(names, healthy, state)
    record = DiseaseFree(
        state=_coordinates(chosen, healthy, state, counters),
        notes=tuple(notes),
        conditions=(*_as_conditions(names, vanishing), *stable.conditions, *_tie_conditions(names, ties)),
        complete=stable.complete,
        ties=ties,
        stable_states=chosen.stable_states,
        others=tuple(_whole_state(system, other) for other in chosen.others[:_MOST_OTHERS]),
    )
    work = DiseaseFreeWork(record, names, numeric, healthy, state, equations, chosen.unsolved, stable)

    if has_nobody_at_risk(work) and _has_undefined_rate(system, state):
        raise NotDerived(no_population())
    if has_formula and not vanishing:  # seeded parameters would not satisfy an equality
        _check(work)
    return work


def _equations(system: System, healthy: Support) -> dict[Symbol, Expr]:
    """Each live compartment's ODE, unless a conserved total or the spec fixes the compartment instead."""
    equations = {x: healthy.odes[x] for x in healthy.live}
    for x, law in zip(pivots(healthy), healthy.laws):
        equations[x] = weighted_sum(law.weights) - law.total
    for x, value in system.disease_free.items():
        if x in equations:
            equations[x] = x - value
    return equations


def _coordinates(
    chosen: Chosen, healthy: Support, state: Solution, counters: Sequence[Symbol]
) -> dict[Symbol, Quantity]:
    names = chosen.names
    coordinates = {x: names.quantity(names.unfolded(value)) for x, value in state.items()}
    for x in chosen.unsolved:
        if coordinates[x].value is None:
            reason = coordinates[x].reason
        else:
            reason = Missing.NO_CLOSED_FORM(cause=chosen.no_formula)
        coordinates[x] = Quantity(value=coordinates[x].value, reason=reason)
    for x in counters:
        if healthy.odes[x].xreplace(state) != 0:
            coordinates[x] = Quantity(reason=NoDiseaseFreeFormula.COUNTER())
    return coordinates


def _as_conditions(names: Names, vanishing: Sequence[Expr]) -> Iterator[Condition]:
    for expr in vanishing:
        yield from names.vanishing(expr, DiseaseFreeEnsures.EQUILIBRIUM())


def _tie_conditions(names: Names, ties: Sequence[Tie]) -> Iterator[Condition]:
    for tie in ties:
        meaning = DiseaseFreeEnsures.TIE(parameter=tie.parameter)
        yield names.condition(tie.parameter, ">=", tie.total.symbol, meaning)
        yield names.condition(tie.parameter, "<=", tie.total.symbol, meaning)


def _tie_notes(ties: Sequence[Tie]) -> Iterator[Message]:
    for note, is_assumed in ((DiseaseFreeNote.TIED, False), (DiseaseFreeNote.TIE_ASSUMED, True)):
        alike = [tie for tie in ties if tie.assumed == is_assumed]
        if len(alike) == 1:
            total = DiseaseFreeTerm.TOTAL(total=written_sum(dict.fromkeys(alike[0].compartments, S.One)))
            yield note(parameters=[alike[0].parameter], totals=total)
        elif alike:
            yield note(parameters=[tie.parameter for tie in alike], totals=DiseaseFreeTerm.OWN_TOTALS())


def _changed_totals(names: Names, healthy: Support, state: Solution) -> Iterator[Message]:
    """A note for each total of the whole model that the spec's own state does not keep."""
    for law in healthy.whole.laws:
        total = names.given.get(law.total)
        there = names.given.get(weighted_sum(law.weights).xreplace(state))
        if total is not None and there is not None and not agree(total, there):
            yield DiseaseFreeNote.ANOTHER_TOTAL(sum=written_sum(law.weights), there=there, initial=total)


def _whole_state(system: System, candidate: Solution) -> dict[Symbol, Quantity]:
    return {x: Quantity(short=candidate.get(x, S.Zero)) for x in system.states}


def _has_undefined_rate(system: System, state: Solution) -> bool:
    """As standard incidence has in an empty population."""
    return any(system.inline(flow.rate).xreplace(state).has(S.NaN) for flow in system.flows)


def _check(work: DiseaseFreeWork) -> None:
    def is_at_rest(sample: Sample) -> bool:
        point = work.names.at(sample)
        live_state = np.array([point(work.state[x]) for x in work.support.live])
        return Subsystem(work.numeric, work.support, point).settled(live_state)

    verify(DiseaseFreeTerm.STATE(), work.samples(), is_at_rest, needed=2)
