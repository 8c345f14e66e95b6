"""The driver: names each stage, and runs it when its result is first asked for."""

from __future__ import annotations

import os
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
from episym.model import build, frozen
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
_THRESHOLD_BUDGET = 5_000  # parameters times the size of the model


def _attempt(stage: Callable[[], T], otherwise: Callable[[NotDerived], U]) -> T | U:
    try:
        with time_limit(_BACKSTOP):
            return stage()
    except NotDerived as error:
        return otherwise(error)
    except EpisymError:
        raise
    except Exception as error:  # a fault in one stage must not cost the user the others
        if os.environ.get("EPISYM_DEBUG"):
            raise
        return otherwise(NotDerived(f"a fault in episym stopped this step ({type(error).__name__}: {error})"))


class Derivation:
    """No result raises or hangs: one that cannot be had carries its reason."""

    def __init__(
        self,
        spec: Spec,
        scenario: str | None = None,
        values: Values | None = None,
        at_time: float | str | None = None,
    ) -> None:
        self._spec, self._scenario, self._values, self._time = spec, scenario, dict(values or {}), at_time
        self.system = build(override(spec, scenario, values))
        self._analysed = self.system if at_time is None else frozen(self.system, at_time)

    @property
    def name(self) -> str:
        return self.system.name

    def with_values(self, values: Values | None = None, *, scenario: str | None = None) -> Self:
        """The same spec with further values, or under another scenario."""
        return type(self)(
            self._spec, scenario or self._scenario, {**self._values, **(values or {})}, self._time
        )

    def at_time(self, time: float | str | None) -> Self:
        """The same model, analysed with its rates frozen at `time`. None undoes that."""
        return self if time == self._time else type(self)(self._spec, self._scenario, self._values, time)

    @cached_property
    def _numeric(self) -> Numeric:
        return Numeric(self._analysed)

    @cached_property
    def _laws(self) -> tuple[Names, Structure]:
        names = Names(self._analysed)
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
        found = None if isinstance(self._found, NotDerived) else self._found
        latest = found if isinstance(self._reproduction, str) else self._reproduction
        names, core = latest.names if latest else self._laws[0], self._laws[1]
        return Context(
            self._analysed, self._numeric, core, self.disease_free, self.r0, names, names.totals, found
        )

    @cached_property
    def totals(self) -> Mapping[Symbol, Quantity]:
        """The conserved totals that formulas name, from the initial values."""
        names = self.context.names
        lacking = Quantity(reason="an initial value is not given")
        return {s: lacking if total is None else names.quantity(total) for s, total in names.totals.items()}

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

    @cached_property
    def main_parameters(self) -> tuple[str, ...]:
        """Those whose thresholds a summary shows: all that enter R0, or the most influential of many."""
        found = self._reproduction
        if isinstance(found, str):
            return ()
        used = frozenset().union(*(cycle.uses() for cycle in found.cycles))
        names = [p.name for p in self.system.parameters if p in used]
        entries = len(found.matrices.F) + len(found.matrices.V)
        room = _THRESHOLD_BUDGET // max(entries + len(self.system.flows), 125)
        if len(names) > room:
            names = sorted(names, key=lambda name: -round(abs(self.r0.sensitivity[name].value or 0), 9))
        return tuple(names[:room])

    @property
    def main_type_numbers(self) -> Mapping[str, Quantity]:
        """The type reproduction numbers that a summary shows."""
        return self.type_numbers if len(self.type_numbers) <= 12 else {}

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
