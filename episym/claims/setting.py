"""The model under the scenario and the values that a claim names."""

from collections.abc import Iterable, Iterator
from typing import Any

from sympy import Symbol

from episym.analysis.checking import samples
from episym.claims.readings import ModelAtValues
from episym.derivation import Derivation
from episym.errors import EpisymError
from episym.model.system import System
from episym.spec.records import Claim
from episym.wording.claims import NotJudged
from episym.wording.reasons import NotDerived

_MOST_VARIATIONS = 14
_NEAR_AT_FIRST = 3  # variations, before any that is far from the given values
_MOST_TO_DERIVE_AGAIN = 100  # compartments


class ClaimSetting:
    """What the claims under one scenario and one `set` share."""

    def __init__(self, given: ModelAtValues, as_written: ModelAtValues, names_set: Iterable[str]) -> None:
        self.given = given
        self._as_written = as_written
        values = given.system.values
        # A claimed formula need only hold with these parameters at these values. A tied one is among
        # them because it must stay the total of the initial values.
        held = {*map(Symbol, names_set), *given.tied}
        self.fixed = {p: value for p, value in values.items() if p in held}
        self._samples = samples(given.system)
        self._variations: list[ModelAtValues] = []

    def general(self, claim: Claim) -> ModelAtValues:
        """The model whose formulas a claim is compared with.

        Those of the endemic states are costly and hold for all values, so settings share them. Those of
        the disease-free state and of R0 are of the branch that the values pick.
        """
        is_endemic = claim.kind == "equilibrium" and claim.of != "disease_free"
        if is_endemic and _have_one_form(self._as_written, self.given):
            return self._as_written
        return self.given

    def covers(self, other: "ClaimSetting") -> bool:
        """Whether a formula that is claimed in this setting is claimed at the other's values too."""
        own, others = self.given.system, other.given.system
        if own.definitions != others.definitions:
            return False
        if own.initial != self._as_written.system.initial and own.initial != others.initial:
            return False
        return all(others.values.get(p) == value for p, value in self.fixed.items())

    def variations(self) -> Iterator[ModelAtValues]:
        """The model at seeded values of the parameters that are not fixed. Each is derived once."""
        if len(self.given.system.states) > _MOST_TO_DERIVE_AGAIN:
            return
        for i in range(_MOST_VARIATIONS):
            if i == len(self._variations):
                try:
                    self._variations.append(self._variation(i))
                except EpisymError:
                    return
            yield self._variations[i]

    def _variation(self, i: int) -> ModelAtValues:
        """Near the given values first, where the equilibrium is likeliest to exist, and then by turns."""
        of_order_one = next(self._samples)
        near_given = next(self._samples)
        sample = near_given if i < _NEAR_AT_FIRST or i % 2 else of_order_one
        values = {p.name: f"{value:.2g}" for p, value in sample.items() if p not in self.fixed}
        return ModelAtValues(self.given.derivation.with_values(values))


def _have_one_form(one: ModelAtValues, other: ModelAtValues) -> bool:
    """Whether they differ only in values that their formulas do not rest on."""
    a, b = one.system, other.system
    if one.tied != other.tied:
        return False
    return (a.definitions, a.initial, a.frozen_at) == (b.definitions, b.initial, b.frozen_at)


class ClaimSettings:
    """The settings of one spec's claims, each made when it is first needed."""

    def __init__(self, as_written: Derivation) -> None:
        self._as_written = ModelAtValues(as_written)
        self._made: dict[tuple, ClaimSetting] = {}

    def of(self, claim: Claim) -> ClaimSetting:
        """Raises NotDerived if the claim's values are not admissible."""
        key = (claim.scenario, *claim.values.items())
        if key not in self._made:
            names_set = list(claim.values)
            if claim.scenario:
                names_set += self._as_written.system.spec.scenarios[claim.scenario].values
            self._made[key] = ClaimSetting(self._model_for(claim, names_set), self._as_written, names_set)
        return self._made[key]

    def _model_for(self, claim: Claim, names_set: Iterable[str]) -> ModelAtValues:
        if not claim.scenario and not claim.values:
            return self._as_written
        values: dict[str, Any] = dict(claim.values)  # already parsed, which `with_values` also takes
        try:
            derivation = self._as_written.derivation.with_values(values, scenario=claim.scenario)
            if _loses_its_time(derivation.analysed, names_set):
                derivation = derivation.at_time(0)
            return ModelAtValues(derivation)
        except EpisymError as error:
            raise NotDerived(NotJudged.UNUSABLE_VALUES(problem=error.diagnostics[0].message)) from None


def _loses_its_time(system: System, names_set: Iterable[str]) -> bool:
    """Whether the rates depend on time only through values that are set, such as an amplitude of 0."""
    if system.autonomous:
        return False
    fixed = {p: system.values[p] for p in map(Symbol, names_set) if p in system.values}
    return not any(system.inline(flow.rate).xreplace(fixed).has(system.time) for flow in system.flows)
