"""`episym derive`."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from episym.cli.options import (
    DEFAULT_OUT,
    AtTime,
    Json,
    Out,
    Scenario,
    Settings,
    SpecFiles,
    open_model,
    reserve_name,
)
from episym.errors import Diagnostic, EpisymError, SpecError, did_you_mean
from episym.files import write_file

if TYPE_CHECKING:
    from episym.api import Model

Thresholds = Annotated[
    list[str] | None,
    typer.Option("--threshold", metavar="NAME", help="Show the value of this parameter at which R0 = 1."),
]
Hosts = Annotated[
    list[str] | None,
    typer.Option("--host", metavar="NAME[,NAME]", help="Show the type reproduction number of this host."),
]

_STAGES = {
    "disease_free": "the disease-free state",
    "r0": "R0",
    "equilibria": "equilibria",
    "stability": "stability",
    "bifurcations": "the bifurcation",
    "claims": "claims",
}


def command(
    specs: SpecFiles,
    settings: Settings = None,
    scenario: Scenario = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
    at_time: AtTime = None,
    thresholds: Thresholds = None,
    hosts: Hosts = None,
) -> None:
    """Derive everything: print a summary, and write the Python module and the LaTeX report."""
    owners: dict[str, Path] = {}
    failed = False
    for path in specs:
        try:
            model = open_model(path, scenario, settings, at_time)
            reserve_name(owners, model, path)
            _derive(model, out, as_json, thresholds or [], hosts or [])
        except EpisymError as error:  # the other specs still come out
            print(error, file=sys.stderr)
            failed = True
    if failed:
        raise typer.Exit(2)


def _derive(model: Model, out: Path, as_json: bool, thresholds: list[str], hosts: list[str]) -> None:
    from rich.console import Console

    from episym.codegen.python import module_source
    from episym.report import write_report
    from episym.views.json import document
    from episym.views.terminal import summary

    for name in thresholds:
        if name not in model.thresholds:
            hint = did_you_mean(name, model.thresholds)
            raise EpisymError(Diagnostic("unknown-parameter", f"--threshold: '{name}' is no parameter", hint))
    with Console(stderr=True).status("") as status:
        for stage, words in _STAGES.items():
            status.update(f"{model.name}: deriving {words}")
            getattr(model, stage)
            if model.disease_free.problem:
                raise SpecError(model.disease_free.problem)
        numbers = {host: model.type_number(*map(str.strip, host.split(","))) for host in hosts}
        status.update(f"{model.name}: writing the module and the report")
        files = [
            write_file(out / f"{model.name}.py", module_source(model.at_time(None))),
            write_report(model, out / "reports" / model.name),
        ]
        result = document(model, thresholds, numbers) if as_json else summary(model, thresholds, numbers)
    if as_json:
        print(json.dumps(result, indent=2 if sys.stdout.isatty() else None, allow_nan=False))
    else:
        console = Console(highlight=False, width=None if sys.stdout.isatty() else 110)
        with console.capture() as captured:
            console.print(result)
        print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n")  # rich pads each line
        print(f"\nWrote {files[0]} and {files[1]}\n")
