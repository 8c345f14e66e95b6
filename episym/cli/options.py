"""Options that several commands share."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from episym.cli.log import set_verbose
from episym.errors import Diagnostic, Location, SpecError
from episym.spec import override, read_spec
from episym.spec.intervals import INDICES

if TYPE_CHECKING:
    from episym.api import Model

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="A model's YAML file.", show_default=False)]
SpecFiles = Annotated[list[Path], typer.Argument(metavar="SPEC...", help="YAML files.", show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter or an initial value; repeatable."),
]
Scenario = Annotated[str | None, typer.Option("--scenario", metavar="NAME", help="Apply a scenario first.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the outputs.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
AtTime = Annotated[
    str | None, typer.Option("--at-time", metavar="T", help="Analyse with the rates frozen at this time.")
]
Verbose = Annotated[
    bool,
    typer.Option("--verbose", callback=set_verbose, help="Log each stage, and the traceback of any fault."),
]
DEFAULT_OUT = Path("generated")


def split_setting(setting: str) -> tuple[str, str, str]:
    """As `partition` at the equals sign, but not at that of a label, as in gamma[>=65]=0.1."""
    indexed = re.match(rf"[^=\[]*\[{INDICES}\]", setting)
    start = indexed.end() if indexed else 0
    name, equals, value = setting[start:].partition("=")
    return setting[:start] + name, equals, value


def assignments(settings: list[str] | None) -> dict[str, str]:
    pairs = [split_setting(setting) for setting in settings or ()]
    for name, equals, _ in pairs:
        if not equals:
            raise SpecError(Diagnostic("bad-setting", f"'{name}' gives no value", f"write {name}=VALUE"))
    return {name.strip(): value for name, _, value in pairs}


def open_model(
    path: Path, scenario: str | None = None, settings: list[str] | None = None, at_time: str | None = None
) -> Model:
    """Load a spec, and print its warnings on standard error."""
    spec, values = read_spec(path), assignments(settings)
    override(spec, scenario, values)  # its errors need not wait for sympy either
    from episym.api import Model

    model = Model(spec, scenario, values, at_time)
    for diagnostic in model.system.diagnostics:
        print(diagnostic, file=sys.stderr)
    return model


def reserve_name(owners: dict[str, Path], model: Model, path: Path) -> None:
    """Refuse a spec whose outputs would replace those of an earlier one in the same command."""
    if (other := owners.setdefault(model.name.casefold(), path)).resolve() != path.resolve():
        message = f"its name, '{model.name}', is also that of {other}, whose outputs it would replace"
        raise SpecError(Diagnostic("same-name", message, "give it another 'name'", Location(str(path))))
