"""The driver: names each stage, and runs it when its result is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Self, TypeVar

from sympy import Symbol

from episym.algebra.budget import time_limit
from episym.analysis import disease_free, reproduction, structure
from episym.analysis.context import Context
from episym.analysis.jacobian import jacobian
from episym.analysis.lazy import Lazy
from episym.analysis.names import Names
from episym.analysis.reproduction.hosts import type_number
from episym.analysis.reproduction.thresholds import threshold
from episym.errors import Diagnostic, EpisymError, NotDerived, did_you_mean
from episym.model import build
from episym.model.numeric import Numeric
from episym.results.base import Matrix, Quantity
from episym.results.claims import Verdict
from episym.results.equilibria import Equilibria
from episym.results.stability import Bifurcation, Stability
from episym.results.structure import Structure
from episym.results.threshold import R0, DiseaseFree, Threshold
from episym.spec import override
from episym.spec.records import Spec

Values = Mapping[str, float | str]
T = TypeVar("T")
U = TypeVar("U")

_BACKSTOP = 60  # seconds of algebra in one stage; size budgets stop it long before


def _attempt(stage: Callable[[], T], otherwise: Callable[[NotDerived], U]) -> T | U:
    try:
        with time_limit(_BACKSTOP):
            return stage()
    except NotDerived as error:
        return otherwise(error)


class Derivation:
    """No result raises or hangs: one that cannot be had carries its reason."""

    def __init__(self, spec: Spec, scenario: str | None = None, values: Values | None = None) -> None:
        self._arguments = spec, scenario, dict(values or {})
        self.system = build(override(spec, scenario, values))

    def with_values(self, values: Values | None = None, *, scenario: str | None = None) -> Self:
        """The same spec with further values, or under another scenario."""
        spec, own_scenario, own_values = self._arguments
        return type(self)(spec, scenario or own_scenario, {**own_values, **(values or {})})

    @cached_property
    def _numeric(self) -> Numeric:
        return Numeric(self.system)

    @cached_property
    def _laws(self) -> tuple[Names, Structure]:
        names = Names(self.system)
        return names, structure.laws_and_counters(self._numeric, names)

    @cached_property
    def _found(self) -> disease_free.Found | NotDerived:
        return _attempt(lambda: disease_free.disease_free(self._numeric, *self._laws), lambda error: error)

    @cached_property
    def _reproduction(self) -> reproduction.Reproduction | str:
        found = self._found
        if isinstance(found, NotDerived):
            return self.disease_free.reason or ""
        return _attempt(lambda: reproduction.reproduction(found), str)

    @cached_property
    def context(self) -> Context:
        stages = (self._reproduction, self._found)
        names = next((s.names for s in stages if not isinstance(s, str | NotDerived)), self._laws[0])
        return Context(
            self.system, self._numeric, self._laws[1], self.disease_free, self.r0, names, names.totals
        )

    @cached_property
    def jacobian(self) -> Matrix | None:
        """Of the right-hand sides, using the definitions. None when it is too large to write."""
        return _attempt(lambda: jacobian(self._numeric), lambda _: None)

    @cached_property
    def structure(self) -> Structure:
        core = self._laws[1]
        return _attempt(
            lambda: structure.structure(self._numeric, *self._laws),
            lambda error: Structure(laws=core.laws, counters=core.counters, reason=str(error)),
        )

    @cached_property
    def disease_free(self) -> DiseaseFree:
        found = self._found
        return disease_free.as_result(found, self._numeric) if isinstance(found, NotDerived) else found.result

    @cached_property
    def r0(self) -> R0:
        found = self._reproduction
        return reproduction.missing(self.system, found) if isinstance(found, str) else found.result

    @cached_property
    def thresholds(self) -> Mapping[str, Threshold]:
        """By parameter name: the value at which R0 = 1."""
        return Lazy((p.name for p in self.system.parameters), self._threshold)

    def _threshold(self, name: str) -> Threshold:
        found, p = self._reproduction, Symbol(name)
        if isinstance(found, str):
            return Threshold(parameter=p, reason=found)
        return _attempt(lambda: threshold(found, p), lambda e: Threshold(parameter=p, reason=str(e)))

    @cached_property
    def type_numbers(self) -> Mapping[str, Quantity]:
        """Type reproduction numbers by state at infection, for cycles that have several."""
        cycles = () if isinstance(self._reproduction, str) else self._reproduction.cycles
        return Lazy((x.name for c in cycles if len(c.born) > 1 for x in c.born), self.type_number)

    def type_number(self, *host: str) -> Quantity:
        """The type reproduction number of a host, given by compartments, families or populations."""
        found, members = self._reproduction, [x for name in host for x in self._members(name)]
        if isinstance(found, str):
            return Quantity(reason=found)
        return _attempt(lambda: type_number(found, members), lambda error: Quantity(reason=str(error)))

    def _members(self, name: str) -> list[Symbol]:
        spec = self.system.spec
        members = [c.name for c in spec.compartments if name in (c.name, c.family)]
        if not (members := members or list(spec.populations.get(name, ()))):
            hint = did_you_mean(name, [*(c.name for c in spec.compartments), *spec.populations])
            raise EpisymError(Diagnostic("unknown-host", f"'{name}' is no compartment or population", hint))
        return [Symbol(member) for member in members]

    @cached_property
    def equilibria(self) -> Equilibria:
        from episym.analysis.equilibria import equilibria

        return _attempt(lambda: equilibria(self.context), lambda error: Equilibria(reason=str(error)))

    @cached_property
    def stability(self) -> tuple[Stability, ...]:
        """The disease-free state first, then each branch."""
        from episym.analysis.stability import stability

        found = self.equilibria
        return _attempt(
            lambda: stability(self.context, found), lambda e: (Stability(label="E_0", reason=str(e)),)
        )

    @cached_property
    def bifurcations(self) -> tuple[Bifurcation, ...]:
        from episym.analysis.stability import bifurcations

        return _attempt(
            lambda: bifurcations(self.context), lambda e: (Bifurcation(component="R0", reason=str(e)),)
        )

    @cached_property
    def claims(self) -> tuple[Verdict, ...]:
        from episym.analysis.claims import check_claims

        return check_claims(self)
