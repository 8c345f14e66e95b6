import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from episym.errors import Diagnostic, EpisymError
from episym.files import Output, write_outputs
from episym.spec.examples import starter_files


def command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The file to write; .yaml is added if it is missing.")
    ],
    example: Annotated[
        str | None, typer.Option("--from", metavar="EXAMPLE", help="Copy a bundled example, such as seir.")
    ] = None,
) -> None:
    """Write a commented spec to start from. Nothing is ever overwritten."""
    if not os.path.basename(name).strip(". "):
        raise EpisymError(Diagnostic("bad-name", f"'{name}' names no file", "give a name, such as measles"))
    target = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
    files = starter_files(target, example)
    for path in write_outputs([Output(path, content, once=True) for path, content in files.items()]):
        print(f"wrote {path}")
    print(f"next: episym derive {shlex.quote(str(target))}")
