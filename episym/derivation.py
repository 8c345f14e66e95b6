"""The driver: it runs a row of the table in `stages.py` when that result is first read."""

from __future__ import annotations

import logging
import time
from collections.abc import Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, Self, TypeVar

from episym.analysis.guard import guarded
from episym.analysis.reproduction import hosts
from episym.errors import Diagnostic, EpisymError, did_you_mean
from episym.model import build, frozen, without_unused_names
from episym.results.base import Displayed, Quantity
from episym.results.threshold import Threshold
from episym.spec import override
from episym.spec.records import Spec
from episym.stages import Stage, Stages
from episym.wording.reasons import NotDerived

Values = Mapping[str, float | str]
T = TypeVar("T")

_MOST_TYPE_NUMBERS = 12  # that a summary shows
_MOST_CHALLENGED = 200  # compartments; past this, one numeric trial takes as long as the derivation
_log = logging.getLogger(__name__)


class Derivation(Stages, Displayed):
    """A spec with its values. No result raises or hangs: one that cannot be had carries its reason."""

    def __init__(
        self,
        spec: Spec,
        scenario: str | None = None,
        values: Values | None = None,
        at_time: float | str | None = None,
    ) -> None:
        self._spec = spec
        self._scenario = scenario
        self._values = dict(values or {})
        self._time = at_time
        self._failures: dict[str, NotDerived] = {}  # of the stages that have no record to carry a reason
        self.system = build(override(spec, scenario, values))
        self.frozen = self.system if at_time is None else frozen(self.system, at_time)
        self.analysed = without_unused_names(self.frozen)
        self.asked_thresholds: tuple[str, ...] = ()
        self.asked_hosts: Mapping[str, Quantity] = {}

    @property
    def name(self) -> str:
        return self.system.name

    @property
    def model(self) -> Self:
        """For a stage that needs the whole model, so as to derive it again at other values."""
        return self

    def with_values(self, values: Values | None = None, *, scenario: str | None = None) -> Self:
        """The same spec with further values, or under another scenario."""
        merged = {**self._values, **(values or {})}
        return type(self)(self._spec, scenario or self._scenario, merged, self._time)

    def at_time(self, time: float | str | None) -> Self:
        """The same model, analysed with its rates frozen at `time`. None undoes that."""
        if time == self._time:
            return self
        return type(self)(self._spec, self._scenario, self._values, time)

    def as_written(self) -> Self:
        """The same model, without the scenario and the values that it was loaded with."""
        if not self._scenario and not self._values:
            return self
        return type(self)(self._spec, at_time=self._time)

    def run_stage(self, stage: Stage[T]) -> T:
        if stage.name in self._failures:
            raise self._failures[stage.name]
        try:
            return self._derive(stage)
        except NotDerived as error:
            _log.info("%s: gave up on %s (%s): %s", self.name, stage.subject, stage.name, error.reason)
            if stage.missing is None:
                self._failures[stage.name] = error
                raise
            return resolve_name(stage.missing)(self.analysed, error)

    def _derive(self, stage: Stage[T]) -> T:
        # The needs come first, so that their time does not count against this stage's limit.
        arguments = [getattr(self, name) for name in stage.needs]
        arguments += [self._if_derived(name) for name in stage.optional]
        analysis = resolve_name(stage.analysis)
        start = time.perf_counter()
        with guarded(stage.subject, stage.seconds):
            result = analysis(*arguments)
            if stage.challenge and len(self.system.states) <= _MOST_CHALLENGED:
                result = resolve_name(stage.challenge)(result, self)
        _log.info("%s: %s took %.2f s", self.name, stage.name, time.perf_counter() - start)
        return result

    def _if_derived(self, name: str) -> Any:
        try:
            return getattr(self, name)
        except NotDerived:
            return None

    def type_number(self, *host: str) -> Quantity:
        """The type reproduction number of a host, given by compartments, families or populations."""
        members = hosts.members(self.system, host)
        try:
            work = self.r0_work
            with guarded("a type reproduction number"):
                return hosts.type_number(work, members)
        except NotDerived as error:
            return Quantity(reason=error.reason)

    def ask_for(self, thresholds: Sequence[str], hosts: Sequence[str]) -> None:
        """Add to what the summary and the JSON show. A host is a list of names, joined by commas."""
        for name in thresholds:
            if name not in self.thresholds:
                message = f"--threshold: '{name}' is no parameter"
                raise EpisymError(
                    Diagnostic("unknown-parameter", message, did_you_mean(name, self.thresholds))
                )
        self.asked_thresholds = tuple(thresholds)
        self.asked_hosts = {host: self.type_number(*map(str.strip, host.split(","))) for host in hosts}

    @property
    def main_thresholds(self) -> Mapping[str, Threshold]:
        """Those of the main parameters, and any that were asked for."""
        return {name: self.thresholds[name] for name in (*self.main_parameters, *self.asked_thresholds)}

    @property
    def main_type_numbers(self) -> Mapping[str, Quantity]:
        """Those of all the states at infection if they are few, and of any hosts that were asked for."""
        usual = self.type_numbers if len(self.type_numbers) <= _MOST_TYPE_NUMBERS else {}
        return {**usual, **self.asked_hosts}
