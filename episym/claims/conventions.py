"""The model under the other conventions that a paper may follow.

R0 is not fixed by the equations alone. It needs a split (`splits.py`) and a disease-free state, and its
formula changes with whether a parameter such as N is free or stands for the population. Each other choice is
made by editing the spec and deriving again, so it passes all the checks that the spec's own results do.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from math import isclose

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.point import Point
from episym.claims.readings import ModelAtValues
from episym.claims.setting import ClaimSetting
from episym.claims.splits import other_splits
from episym.derivation import Derivation
from episym.errors import EpisymError
from episym.model.flow_form import flow_form
from episym.model.rates import Rates
from episym.model.system import System
from episym.notation.text import to_text
from episym.results.conventions import Convention
from episym.spec import override, parse_expression
from episym.spec.records import Equation, Spec
from episym.wording.claims import NotJudged
from episym.wording.conventions import Edit
from episym.wording.messages import Message
from episym.wording.reasons import NotDerived

Coordinates = Mapping[Symbol, Expr]

_MOST_STATES = 4  # other disease-free states that are tried


class Variant:
    """A claim's setting under one convention, and those that differ from it in one more choice.

    Nothing is derived until `setting` is read. That raises NotDerived if the edited spec is no model.
    """

    def __init__(self, convention: Convention, derive: Callable[[], ClaimSetting]) -> None:
        self.convention = convention
        self._derive = derive

    @cached_property
    def setting(self) -> ClaimSetting:
        return self._derive()

    @cached_property
    def under_other_splits(self) -> list["Variant"]:
        return [
            self._edited(
                replace(self.convention, split=other.split), other.edits, partial(flow_form, other.system)
            )
            for other in other_splits(self._system)
        ]

    @cached_property
    def at_other_states(self) -> list["Variant"]:
        variants = []
        for state in _other_states(self.setting.given)[:_MOST_STATES]:
            texts = {x.name: to_text(value) for x, value in state.items()}
            edit = Edit.STATE(entries=", ".join(f"{name}: {text}" for name, text in texts.items()))
            convention = replace(self.convention, disease_free=state)
            variants.append(self._edited(convention, [edit], partial(_with_state, self._system, texts)))
        return variants

    @cached_property
    def with_ties(self) -> "Variant | None":
        ties = _ties(self.setting.given)
        if not ties:
            return None
        texts = {p.name: to_text(formula) for p, formula in ties.items()}
        # A parameter that is tied to a number has that value already.
        edits = [Edit.TIE(name=p.name, formula=texts[p.name]) for p in ties if ties[p].free_symbols]
        convention = replace(self.convention, ties=ties)
        return self._edited(convention, edits, partial(override, self._system.spec, values=texts))

    @property
    def _system(self) -> System:
        """With the claim's values in its spec, and in counts."""
        system = self.setting.given.derivation.system
        return system.counts or system

    def _edited(self, convention: Convention, edits: list[Message], spec: Callable[[], Spec]) -> "Variant":
        def derive() -> ClaimSetting:
            frozen_at = self.setting.given.system.frozen_at
            try:
                derivation = Derivation(spec(), at_time=None if frozen_at is None else to_text(frozen_at))
            except EpisymError as error:
                raise NotDerived(NotJudged.UNUSABLE_VALUES(problem=error.diagnostics[0].message)) from None
            model = ModelAtValues(derivation)
            return ClaimSetting(model, model, [p.name for p in (*self.setting.fixed, *convention.ties)])

        return Variant(replace(convention, write=(*convention.write, *edits)), derive)


def _with_state(system: System, coordinates: Mapping[str, str]) -> Spec:
    given = {name: Equation(parse_expression(text, system.declared)) for name, text in coordinates.items()}
    return replace(system.spec, disease_free=given)


def _other_states(model: ModelAtValues) -> list[Coordinates]:
    """Candidates for other disease-free states, by enough coordinates to pick each. They are not verified."""
    system, own = model.system, model.derivation.disease_free
    if system.spec.disease_free or not own.state:
        return []
    uninfected = [x for x in system.states if x not in system.infected]
    occupied = [x for x in uninfected if own.state[x].value]
    states: list[Coordinates] = []

    # In a closed population there is one with the initial susceptibles, in which the rest have recovered.
    hosts = {flow.source for flow in system.flows if flow.new_infection}
    initial = {x: system.initial[x] for x in uninfected if x in system.initial}
    start = {x: value for x, value in initial.items() if x in hosts}
    given = Point(system.values)
    is_elsewhere = any(not _is_near(given.get(value), own.state[x].value) for x, value in start.items())
    if is_elsewhere and _is_at_rest(system, initial):
        states.append(start)

    # A species that is no host, such as a predator, may be absent.
    rates = Rates(system)
    for x in occupied:
        if x not in hosts and len(occupied) > 1 and rates.vanishes_with(system.odes[x], x):
            states.append({x: S.Zero})

    for other in own.others:
        state = {x: other[x].expr for x in uninfected}
        is_written_out = all(
            v is not None and v.free_symbols <= set(system.parameters) for v in state.values()
        )
        if is_written_out and any(state.get(x, S.Zero) != 0 for x in hosts):
            states.append(state)
    return states


def _is_at_rest(system: System, state: Coordinates) -> bool:
    """Whether the uninfected stay as they are at the given values, while there is no infection."""
    point = Point({**dict.fromkeys(system.infected, S.Zero), **state, **system.definitions, **system.values})
    return all(point.get(system.odes[x]) == 0 for x in state)


def _ties(model: ModelAtValues) -> dict[Symbol, Expr]:
    """Parameters that stand for a population or a compartment at the disease-free state, with its formula.

    Such a one has that value, and either divides the contacts, as N does in beta*S*I/N, or is in no rate.
    Any other parameter that has the value is taken to have it by chance.
    """
    system = model.system
    in_rates = frozenset().union(*(system.uses(flow.rate) for flow in system.flows))
    contacts = [system.inline(flow.rate) for flow in system.flows if flow.new_infection]
    divisors = {f.base for rate in contacts for f in Mul.make_args(rate) if f.is_Pow and f.exp == -1}
    in_initial = set().union(*(system.uses(value) for value in system.initial.values()))

    state = model.derivation.disease_free.state
    groups = [*model.populations, *((x,) for x in system.states)]
    sizes = [Add(*(state[x].expr for x in group)) for group in groups if _has_formulas(model, group)]
    sizes = [system.inline(size.xreplace(model.totals)) for size in sizes]
    point = Point(system.values)
    ties = {}
    for p, value in system.values.items():
        if value == 0 or p in in_initial or (p in in_rates and p not in divisors):
            continue
        equal = [size for size in sizes if _is_near(point.get(size), float(value))]
        if equal and not any(size.has(p) for size in equal):
            ties[p] = equal[0]
    return ties


def _has_formulas(model: ModelAtValues, group: tuple[Symbol, ...]) -> bool:
    state = model.derivation.disease_free.state
    return all(x in state and state[x].expr is not None for x in group)


def _is_near(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and isclose(a, b, rel_tol=1e-9)
