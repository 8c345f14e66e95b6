"""episym flows"""

from pathlib import Path
from typing import Annotated

import typer

from episym.cli.options import SpecFile, Verbose, open_model
from episym.files import Output, write_outputs
from episym.spec import dump_spec

_SIGNATURE = "as episym reads them"


def command(
    spec: SpecFile,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write this file instead of printing.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Write a spec in flow form, with the flows and infections that were inferred from its equations."""
    system = open_model(spec).system
    from episym.model.flow_form import flow_form

    text = dump_spec(flow_form(system), f"The flows of {spec.name}, {_SIGNATURE}.")
    if out is None:
        print(text, end="")
    else:
        write_outputs([Output(out, text, _is_signed)], inputs=[spec])
        print(f"Wrote {out}")


def _is_signed(present: bytes) -> bool:
    return _SIGNATURE.encode() in present.partition(b"\n")[0]
