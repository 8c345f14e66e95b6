"""The public Python API."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike

from episym.analysis.derivation import Derivation
from episym.model import build
from episym.spec import override, parse_spec, read_spec
from episym.spec.records import Spec

Values = Mapping[str, float | str]


class Model(Derivation):
    """A loaded spec. Each result is derived when it is first asked for, once."""

    def __init__(self, spec: Spec, scenario: str | None = None, values: Values | None = None) -> None:
        self._arguments = spec, scenario, dict(values or {})
        super().__init__(build(override(spec, scenario, values)))

    def with_values(self, values: Values | None = None, *, scenario: str | None = None) -> Model:
        """The same spec with further values, or under another scenario."""
        spec, own_scenario, own_values = self._arguments
        return Model(spec, scenario or own_scenario, {**own_values, **(values or {})})


def load(path: str | PathLike[str], *, scenario: str | None = None, values: Values | None = None) -> Model:
    """Read a spec file. `values` overrides parameters and initial values, after the scenario."""
    return Model(read_spec(path), scenario, values)


def loads(text: str, *, scenario: str | None = None, values: Values | None = None) -> Model:
    """As `load`, from the text of a spec."""
    return Model(parse_spec(text), scenario, values)
