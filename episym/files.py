"""Every file is written here: whole or not at all, and never over anything of the user's.

A file may be replaced only if it is still as episym wrote it, which a checksum shows. The checksum is the
file's last line where the format has comments, so that it travels with the file. For other formats it is a
line of the folder's LEDGER. A file with no checksum, as earlier releases wrote them, is known by its mark.
"""

import hashlib
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from episym.errors import Diagnostic, EpisymError, Location

LEDGER = ".episym-checksums"

_COMMENTS = {
    **dict.fromkeys([".py", ".r", ".yaml", ".yml"], "# {}"),
    **dict.fromkeys([".tex", ".m"], "% {}"),
    **dict.fromkeys([".c", ".h"], "// {}"),
    ".xml": "<!-- {} -->",
}
_SEAL = "Checksum {}: once this file is edited, episym does not replace it."
_SEAL_LINE = re.compile(rb"^\S+ " + _SEAL.format("([0-9a-f]{16})").encode() + rb"(?: -->)?(?:\r?\n|\Z)", re.M)
_FOREIGN = "this file exists, and episym did not write it"
_EDITED = "this file has been changed since episym wrote it"


@dataclass(frozen=True)
class Output:
    """A file to write. The content may be left out in order to check the place before the work is done."""

    path: Path
    content: str | bytes = b""
    mark: Callable[[bytes], bool] | None = None  # whether a file with no checksum is episym's
    mark_suffices: bool = False  # for what the user may make again, as by running TeX
    once: bool = False  # it becomes the user's, so it gets no checksum, and only its mark counts


def write_outputs(outputs: Sequence[Output], inputs: Iterable[Path] = (), force: bool = False) -> list[Path]:
    """Write them all, or none if any would replace something of the user's. See `check_outputs`."""
    check_outputs(outputs, inputs, force)
    contents = {output.path: _content(output) for output in outputs}
    for output in outputs:  # first, so that an interruption leaves no file unknown
        if not output.once and not _takes_seal(output):
            _enter_in_ledger(output.path, contents[output.path])
    _replace(contents)
    return list(contents)


def check_outputs(outputs: Iterable[Output], inputs: Iterable[Path] = (), force: bool = False) -> None:
    """Raise an error that names each file in the way. Even `force` does not replace one of the `inputs`."""
    inputs = [path for path in inputs if os.path.exists(path)]
    problems = []
    for output in outputs:
        path = output.path
        with _writing(path):
            if path.exists() and any(map(path.samefile, inputs)):
                message = "this is the command's input itself, which would be lost"
                hint = "choose another place for the output"
                problems.append(Diagnostic("would-overwrite", message, hint, Location(str(path))))
            elif not force and (message := _objection(output)):
                hint = "move it, or delete it if you do not need it, or choose another place for the output"
                problems.append(Diagnostic("file-exists", message, hint, Location(str(path))))
    if problems:
        raise EpisymError(*problems)


def sealed(text: str, suffix: str) -> str:
    """The text as it is written to a file with this suffix: with its checksum in a last comment."""
    if _SEAL_LINE.search(text.encode()) and _seal_holds(text.encode()):
        return text
    if not text.endswith("\n"):
        text += "\n"
    comment = _COMMENTS[suffix.lower()].format(_SEAL.format(_checksum(text.encode())))
    return f"{text}{comment}\n"


def is_sealed(content: bytes) -> bool:
    return _SEAL_LINE.search(content) is not None


def write_file(path: Path, content: str) -> None:
    """With no check, for episym's own cache."""
    _replace({path: content.encode()})


def _objection(output: Output) -> str:
    """Why what is there now may not be replaced, or "" if it may."""
    path = output.path
    if path.is_symlink():
        return "this is a link, which episym did not make"
    if not path.exists():
        return ""
    if not path.is_file():
        return "this exists, and is not a plain file"
    present = path.read_bytes()
    if not present:
        return ""
    if output.once:
        return "" if output.mark and output.mark(present) else "this file exists already"
    if present == _content(output):
        return ""
    if _takes_seal(output) and is_sealed(present):
        return "" if _seal_holds(present) else _EDITED
    recorded = _ledger_entries(path)
    if _checksum(present) in recorded:
        return ""
    if (output.mark_suffices or not recorded) and output.mark and output.mark(present):
        return ""
    return _EDITED if recorded else _FOREIGN


def _takes_seal(output: Output) -> bool:
    return output.path.suffix.lower() in _COMMENTS and not output.once


def _content(output: Output) -> bytes:
    if isinstance(output.content, bytes):
        return output.content
    return (sealed(output.content, output.path.suffix) if _takes_seal(output) else output.content).encode()


def _checksum(content: bytes) -> str:
    """Blind to the kind of line ending, which git changes."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _seal_holds(content: bytes) -> bool:
    *_, seal = _SEAL_LINE.finditer(content)
    return _checksum(content[: seal.start()] + content[seal.end() :]) == seal[1].decode()


def _ledger_entries(path: Path) -> set[str]:
    """The checksums of all that episym has written under this name."""
    try:
        lines = (path.parent / LEDGER).read_bytes().splitlines()
    except FileNotFoundError:
        return set()
    entries = (line.partition(b" ") for line in lines)
    name = os.fsencode(path.name)
    return {checksum.decode(errors="replace") for checksum, _, entered in entries if entered == name}


def _enter_in_ledger(path: Path, content: bytes) -> None:
    """Lines are only ever added, so commands that run at once lose none of each other's."""
    ledger = path.parent / LEDGER
    checksum = _checksum(content)
    with _writing(path):
        if checksum in _ledger_entries(path) or ledger.is_symlink():
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with ledger.open("ab") as stream:
            stream.write(os.fsencode(f"{checksum} {path.name}\n"))


def _replace(contents: Mapping[Path, bytes]) -> None:
    """Each is written beside its place first, so that a full disk changes none of them."""
    scratches = {path: path.parent / f".{secrets.token_hex(6)}" for path in contents}
    try:
        for path, scratch in scratches.items():
            with _writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                scratch.write_bytes(contents[path])
        for path, scratch in scratches.items():
            with _writing(path):
                os.replace(scratch, path)
    finally:
        for scratch in scratches.values():
            with suppress(OSError):
                scratch.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"cannot write this file: {error.strerror or error}"
        hint = "choose a place that you can write to"
        raise EpisymError(Diagnostic("cannot-write", message, hint, Location(str(path)))) from error
