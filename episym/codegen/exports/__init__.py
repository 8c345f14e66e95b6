"""The model for other tools: SBML, MATLAB, R and C."""

from os import PathLike
from pathlib import Path

from episym.codegen.exports.languages import TARGETS
from episym.codegen.exports.sbml import to_sbml
from episym.codegen.exports.sources import sources
from episym.derivation import Derivation
from episym.errors import Diagnostic, EpisymError, did_you_mean
from episym.files import Output, write_outputs

__all__ = ["export", "export_outputs"]

_SIGNATURE = b"Written by episym"


def export(model: Derivation, to: str, out: str | PathLike[str] = "generated/exports") -> list[Path]:
    """Write the model into the folder `out` as "sbml", "matlab", "r" or "c", and return the files."""
    return write_outputs(export_outputs(model, to, Path(out)))


def export_outputs(model: Derivation, to: str, folder: Path) -> list[Output]:
    return [Output(folder / name, text, _is_signed) for name, text in _texts(model, to).items()]


def _texts(model: Derivation, to: str) -> dict[str, str]:
    """The text of each file, by its name."""
    if to.lower() == "sbml":
        return {f"{model.system.name}.xml": to_sbml(model)}
    if to.lower() in TARGETS:
        return sources(model, TARGETS[to.lower()])
    choices = ["sbml", *TARGETS]
    hint = did_you_mean(to, choices) or f"choose one of {', '.join(choices)}"
    raise EpisymError(Diagnostic("unknown-format", f"episym cannot export to '{to}'", hint))


def _is_signed(present: bytes) -> bool:
    """Every export is, in its first three lines. The SBML file that the spec was imported from is not."""
    return _SIGNATURE in b"".join(present.split(b"\n", 3)[:3])
