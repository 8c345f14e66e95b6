"""`episym report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from episym.cli.options import DEFAULT_OUT, Out, Scenario, Settings, SpecFiles, open_model
from episym.report import SECTIONS, WIDTH, check_options, report
from episym.report.pdf import NO_TEX
from episym.report.sections import choose

Names = list[str] | None


def command(
    specs: SpecFiles,
    sections: Annotated[
        Names, typer.Option("--sections", metavar="A,B", help=f"Only these, of: {', '.join(SECTIONS)}.")
    ] = None,
    without: Annotated[
        Names, typer.Option("--without", metavar="A,B", help="All sections but these.")
    ] = None,
    template: Annotated[
        Path | None,
        typer.Option("--template", metavar="FILE", help="Your own jinja2 template for the document."),
    ] = None,
    width: Annotated[
        float,
        typer.Option(
            "--width", metavar="MM", help="The width of the text, which formulas are broken to fit."
        ),
    ] = WIDTH,
    pdf: Annotated[bool, typer.Option("--pdf/--no-pdf", help="Run TeX, if there is one on PATH.")] = True,
    settings: Settings = None,
    scenario: Scenario = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Write the LaTeX report: the document, its PDF, a fragment for each result, and a zip for Overleaf."""
    choose(sections, without)  # a mistyped name need not wait for the analysis
    check_options(width, template)
    for model in [open_model(path, scenario, settings) for path in specs]:
        folder = out / "reports" / model.system.name
        written = report(
            model, folder, sections=sections, without=without, template=template, width=width, pdf=pdf
        )
        print(f"{model.system.name}:")
        for path in filter(None, (written.pdf, written.tex, folder / "fragments", written.zip)):
            print(f"  {path}")
        if pdf and written.pdf is None:
            print(
                f"No PDF was made, as none of latexmk, pdflatex and tectonic is on PATH: {NO_TEX}.",
                file=sys.stderr,
            )
