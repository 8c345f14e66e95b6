"""What simulate, sweep and sensitivity share: their options, and how a result is delivered."""

from __future__ import annotations

import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from episym.cli.options import split_setting
from episym.errors import Diagnostic, EpisymError
from episym.files import Output, write_outputs
from episym.spec.intervals import INDICES
from episym.spec.overriding import flat_names
from episym.spec.records import Spec

if TYPE_CHECKING:
    from episym.studies.tables import Study


class Picture(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"
    none = "none"


Format = Annotated[Picture, typer.Option("--format", case_sensitive=False, help="The figure's format.")]
Until = Annotated[
    str | None,
    typer.Option("--until", metavar="TIME", help="The end of a run. Default: horizon, or from the dynamics."),
]
Show = Annotated[
    list[str] | None,
    typer.Option("--show", metavar="NAME", help="A compartment, definition, family or sum A+B; repeatable."),
]
Log = Annotated[
    list[str] | None, typer.Option("--log", metavar="NAME", help="Space this parameter logarithmically.")
]
LogY = Annotated[bool, typer.Option("--log-y", help="Draw compartments on a logarithmic axis.")]
Effective = Annotated[bool, typer.Option("--effective", help="Add the effective reproduction number.")]
Fast = Annotated[bool, typer.Option("--fast", help="Use the compiled solver of the fast extra.")]


def varied(spec: Spec, arguments: list[str] | None, families: bool = True) -> dict[str, str | None]:
    """NAME or NAME=VALUES, by flat name. With `families`, one name may stand for several members."""
    found: dict[str, str | None] = {}
    first_stages = {c.name.removesuffix("_1"): c.name for c in spec.compartments if c.stage == 1}
    for typed, equals, values in map(split_setting, arguments or ()):
        names = [first_stages.get(name, name) for name in flat_names(spec, typed.strip())]
        if len(names) > 1 and not families:
            hint = f"name one, such as {names[0]}; to scale them all, give them a parameter as a factor"
            raise EpisymError(Diagnostic("cannot-vary", f"{typed} has {len(names)} members", hint))
        for name in names:
            if name in found:
                raise EpisymError(Diagnostic("bad-option", f"{name} is varied twice", "name it once"))
            found[name] = values if equals else None
    return found


def outputs(spec: Spec, texts: list[str] | None) -> list[str] | None:
    """With `I[old]` as the sum of the members that it covers."""

    def as_sum(reference: re.Match[str]) -> str:
        return "+".join(flat_names(spec, reference[0]))

    if texts is None:
        return None
    return [re.sub(rf"\w+\[{INDICES}\]", as_sum, text) for text in texts]


def deliver(result: Study, out: Path, stem: list[str], picture: Picture, log_y: bool = False) -> None:
    """Print the result, and save its tables and figure as out/studies/<model>/<stem>…"""
    from episym.cli.study_tables import show

    show(result)
    folder = out / "studies" / result.system.name
    name = "-".join(re.sub(r"\W+", "_", part)[:24] for part in stem[:4])
    files = [
        table.output(folder / f"{name}-{key}.csv", named_by_episym=True)
        for key, table in result.tables.items()
    ]
    if picture is not Picture.none:
        files += _figure(result, folder / f"{name}.{picture}", log_y)
    for path in write_outputs(files):
        print(f"wrote {path}")


def _figure(result: Study, path: Path, log_y: bool) -> list[Output]:
    """With no matplotlib there is none, and the tables still come out."""
    from episym.plots import figure_output, plot

    try:
        return [figure_output(plot(result, log_y=log_y), path)]
    except EpisymError as error:
        if (problem := error.diagnostics[0]).code != "missing-extra":
            raise
        message = f"no figure was drawn: {problem.message}"
        print(Diagnostic("missing-extra", message, problem.hint, severity="warning"), file=sys.stderr)
        return []
