"""The files of a report, and how those that have no checksum are known to be episym's."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

from episym.files import Output, is_sealed, sealed
from episym.report.sections import SECTIONS

_NO_DATE = zipfile.ZipInfo().date_time


def source_output(folder: Path, name: str = "report.tex", tex: str = "") -> Output:
    """report.tex or a fragment. Fragments and users' templates have no signature, but the zip has a copy."""

    def is_ours(present: bytes) -> bool:
        if present.startswith(b"% Written by episym."):
            return True
        copies = _earlier_sources(folder)
        if name in copies:
            return present == copies[name]
        return bool(copies)  # of a section that the last run left out

    return Output(folder / name, tex, is_ours)


def source_outputs(folder: Path, sources: Mapping[str, str]) -> list[Output]:
    """The sources and their zip. Fragments that only the old zip vouches for get their checksums."""
    outputs = [source_output(folder, name, tex) for name, tex in sources.items()]
    for name in (f"fragments/{section}.tex" for section in SECTIONS):
        if name not in sources and (folder / name).is_file() and not (folder / name).is_symlink():
            present = (folder / name).read_bytes()
            if not is_sealed(present) and present == _earlier_sources(folder).get(name):
                outputs.append(source_output(folder, name, present.decode()))
    archive = Output(folder / "report.zip", _zipped(sources), lambda present: bool(_unzipped(present)))
    return [*outputs, archive]


def log_output(source: Path, log: str = "") -> Output:
    def is_of_source(present: bytes) -> bool:
        return source.is_file() and bool(re.match(rb"This is \w*TeX|\*\*\s", present))

    return Output(source.with_suffix(".log"), log, is_of_source, mark_suffices=True)


def pdf_output(source: Path, pdf: bytes = b"") -> Output:
    """TeX's log gives the size of the PDF that it made, whoever ran it. Notes added to a PDF change that."""

    def is_of_source(present: bytes) -> bool:
        log = source.with_suffix(".log")
        if not (source.is_file() and log.is_file() and present.startswith(b"%PDF")):
            return False
        made = rb"Output written on report\.(?:pdf \(\d+ pages?, %d bytes|xdv)" % len(present)
        return bool(re.search(made, log.read_bytes()))

    return Output(source.with_suffix(".pdf"), pdf, is_of_source, mark_suffices=True)


def _zipped(sources: Mapping[str, str]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, tex in sources.items():
            entry = zipfile.ZipInfo(name)  # with no date, so that equal sources give an equal zip
            entry.external_attr = 0o644 << 16
            packed.writestr(entry, sealed(tex, ".tex"), zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def _unzipped(archive: bytes) -> dict[str, bytes]:
    """The files in a zip of episym's, which alone has no dates. Empty for any other."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as packed:
            entries = packed.infolist()
            if "report.tex" not in packed.namelist() or any(e.date_time != _NO_DATE for e in entries):
                return {}
            return {entry.filename: packed.read(entry) for entry in entries}
    except zipfile.BadZipFile:
        return {}


def _earlier_sources(folder: Path) -> dict[str, bytes]:
    """The sources in the folder's zip, if that is from before files had checksums."""
    archive = folder / "report.zip"
    sources = _unzipped(archive.read_bytes()) if archive.is_file() else {}
    return {} if any(map(is_sealed, sources.values())) else sources
