"""Files as editors and spreadsheets save them, turned into clean text."""

import codecs
import re
import unicodedata
from pathlib import Path

from episym.errors import Diagnostic, Location, SpecError, did_you_mean
from episym.spec import limits

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"#[^\r\n]*?coding[:=][ \t]*([-\w.]+)")
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf", b"\x1f\x8b", b"\x89PNG")
_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_UNSEEN = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff\x1a]")
_BREAKS = re.compile("\r+\n|[\r\x0b\x0c\x85\u2028\u2029]")
RESAVE = "save the file as UTF-8, or name its code page on the first line, as in '# encoding: cp1253'"


def read_text(path: Path, location: Location) -> tuple[str, set[str]]:
    """The text, and the characters in it whose code page had to be assumed."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        message = f"cannot read '{path}': {getattr(error, 'strerror', None) or error}"
        raise SpecError(Diagnostic("cannot-read", message, _nearby(path), location)) from None
    limits.within(
        len(data), limits.FILE_BYTES, "bytes in a file", location, "check that it is the right file"
    )
    if data.startswith(_NOT_TEXT):
        message = f"'{path.name}' is a document, a workbook or an archive, not plain text"
        raise SpecError(Diagnostic("bad-encoding", message, "save it as UTF-8 text", location))
    encoding = _marked(data)
    if encoding is None:
        try:
            return data.decode("utf-8"), set()
        except UnicodeDecodeError:
            declared = _DECLARED.search(b"\n".join(data[:400].splitlines()[:2]))
            if not declared:
                return _assumed(data)
            encoding = declared[1].decode()
    try:
        return data.decode(encoding), set()
    except (UnicodeError, LookupError):
        message = f"'{path.name}' cannot be read as {encoding}"
        raise SpecError(Diagnostic("bad-encoding", message, RESAVE, location)) from None


def _assumed(data: bytes) -> tuple[str, set[str]]:
    """As Windows-1252: all of it, or only the stray bytes of a file that is mostly UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if 2 * strays > len(re.findall(r"[^\x00-\x7f]", text)):
        text = data.removeprefix(codecs.BOM_UTF8).decode("ascii", "surrogateescape")
    table = {
        c: bytes([c - 0xDC00]).decode("cp1252", "replace") for c in map(ord, set(text)) if c >> 8 == 0xDC
    }
    return text.translate(table), set(table.values())


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, the zero bytes of ASCII characters show the width and the byte order.
    head = data[:4000]
    zeros = tuple(head[i::4].count(0) * 8 > len(head) for i in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get(zeros)  # type: ignore[arg-type]


def _nearby(path: Path) -> str:
    try:
        close = did_you_mean(path.name, sorted(p.name for p in path.parent.iterdir() if p.is_file()))
    except (OSError, ValueError):
        close = ""
    return close or "give the path of a file"


def clean(text: str) -> str:
    """One kind of line break, of space and of accent, and no invisible characters."""
    return _BREAKS.sub("\n", _SPACES.sub(" ", _UNSEEN.sub("", unicodedata.normalize("NFC", text))))
