"""The public Python API."""

from __future__ import annotations

from os import PathLike

from episym.analysis.derivation import Derivation, Values
from episym.spec import parse_spec, read_spec


class Model(Derivation):
    """A loaded spec. Each result is derived when it is first asked for, once."""


def load(
    path: str | PathLike[str],
    *,
    scenario: str | None = None,
    values: Values | None = None,
    at_time: float | None = None,
) -> Model:
    """Read a spec file.

    `values` overrides parameters and initial values, after the scenario. With `at_time`, rates that
    depend on time are frozen there for the analysis.
    """
    return Model(read_spec(path), scenario, values, at_time)


def loads(
    text: str, *, scenario: str | None = None, values: Values | None = None, at_time: float | None = None
) -> Model:
    """As `load`, from the text of a spec."""
    return Model(parse_spec(text), scenario, values, at_time)
