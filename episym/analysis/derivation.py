"""The driver: names each stage, and runs it when its result is first asked for."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Self

from episym.analysis.context import Context
from episym.model import build
from episym.results.base import Matrix, Quantity
from episym.results.claims import Verdict
from episym.results.equilibria import Equilibria
from episym.results.stability import Bifurcation, Stability
from episym.results.structure import Structure
from episym.results.threshold import R0, DiseaseFree, Threshold
from episym.spec import override
from episym.spec.records import Spec

Values = Mapping[str, float | str]


class Derivation:
    """No property raises or hangs: a result that cannot be had carries its reason."""

    def __init__(self, spec: Spec, scenario: str | None = None, values: Values | None = None) -> None:
        self._arguments = spec, scenario, dict(values or {})
        self.system = build(override(spec, scenario, values))

    def with_values(self, values: Values | None = None, *, scenario: str | None = None) -> Self:
        """The same spec with further values, or under another scenario."""
        spec, own_scenario, own_values = self._arguments
        return type(self)(spec, scenario or own_scenario, {**own_values, **(values or {})})

    @cached_property
    def context(self) -> Context:
        raise NotImplementedError

    @cached_property
    def jacobian(self) -> Matrix | None:
        """Of the right-hand sides, using the definitions. None when it is too large to write."""
        raise NotImplementedError

    @cached_property
    def structure(self) -> Structure:
        raise NotImplementedError

    @cached_property
    def disease_free(self) -> DiseaseFree:
        raise NotImplementedError

    @cached_property
    def r0(self) -> R0:
        raise NotImplementedError

    @cached_property
    def thresholds(self) -> Mapping[str, Threshold]:
        """By parameter name; lazy."""
        raise NotImplementedError

    @cached_property
    def type_numbers(self) -> Mapping[str, Quantity]:
        """Type reproduction numbers, by state at infection, for cycles with several; lazy."""
        raise NotImplementedError

    @cached_property
    def equilibria(self) -> Equilibria:
        raise NotImplementedError

    @cached_property
    def stability(self) -> tuple[Stability, ...]:
        """The disease-free state first, then each branch."""
        raise NotImplementedError

    @cached_property
    def bifurcations(self) -> tuple[Bifurcation, ...]:
        raise NotImplementedError

    @cached_property
    def claims(self) -> tuple[Verdict, ...]:
        raise NotImplementedError
