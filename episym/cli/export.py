"""episym export"""

from enum import StrEnum
from typing import Annotated

import typer

from episym.cli.options import DEFAULT_OUT, Out, Scenario, Settings, SpecFile, Verbose, open_model
from episym.files import write_outputs

Format = StrEnum("Format", ["sbml", "matlab", "r", "c"])


def command(
    spec: SpecFile,
    to: Annotated[list[Format], typer.Option("--to", case_sensitive=False, help="The format; repeatable.")],
    out: Out = DEFAULT_OUT / "exports",
    scenario: Scenario = None,
    settings: Settings = None,
    verbose: Verbose = False,
) -> None:
    """Write a model as SBML, MATLAB, R or C."""
    model = open_model(spec, scenario, settings)
    from episym.codegen.exports import export_outputs

    outputs = [output for format in dict.fromkeys(to) for output in export_outputs(model, format.value, out)]
    for path in write_outputs(outputs):
        print(f"Wrote {path}")
