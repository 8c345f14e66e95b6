"""The command line. Each command lives in its own file, and imports heavy modules only when run."""

import io
import logging
import os
import sys
from importlib import import_module
from keyword import iskeyword
from typing import Annotated

import typer

from episym import __version__
from episym.cli import log
from episym.cli.options import Verbose
from episym.errors import FAULT_LOG, Diagnostic, EpisymError

# Each is the function `command` of the module of that name.
_COMMANDS = (
    "derive",
    "check",
    "simulate",
    "sweep",
    "sensitivity",
    "report",
    "import",
    "export",
    "new",
    "flows",
    "schema",
)

_AFTER_A_FAULT = (
    "Your input is not to blame for that fault. Run again with --verbose for the traceback, "
    "and please report it."
)
_OUT_OF_MEMORY = Diagnostic(
    "out-of-memory",
    "this is too large for this memory",
    "use fewer groups, stages, points or samples, or a machine with more memory",
)

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

for _name in _COMMANDS:
    _module = f"{_name}_" if iskeyword(_name) else _name
    app.command(_name)(import_module(f"episym.cli.{_module}").command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"episym {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Checked derivations, LaTeX reports and fast numeric modules for compartmental epidemic models."""


def main() -> None:
    # The matrices are small, and BLAS threads that wait for a busy core slow them many times over.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # Names may be Greek in any locale. A redirected spec or JSON document must read back whole.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    with log.printing() as printed:
        status = _run()
    if printed.faults:
        print(_AFTER_A_FAULT, file=sys.stderr)
        status = 3
    sys.exit(status)


def _run() -> int | str | None:
    """The exit status that the command itself asks for."""
    try:
        app(prog_name="episym")
    except SystemExit as stop:
        return stop.code
    except EpisymError as error:
        print(error, file=sys.stderr)
        return 2
    except MemoryError:
        print(_OUT_OF_MEMORY, file=sys.stderr)
        return 2
    except Exception as error:
        if os.environ.get("EPISYM_DEBUG"):
            raise
        logging.getLogger(FAULT_LOG).error("a fault in episym stopped the command (%r)", error, exc_info=True)
    return 0
