"""A user's own template, with the names that docs/report.md promises it."""

import re
import traceback
from collections import UserDict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from sympy import Basic

from episym.derivation import Derivation
from episym.document.assembly import outline
from episym.document.flattening import Punctuated
from episym.document.tree import Equation
from episym.errors import Diagnostic, EpisymError, Location
from episym.report.engine import environment, render
from episym.report.latex import LatexWriter
from episym.report.sections import SECTIONS
from episym.report.text import Tex, escape
from episym.typesetting.formulas import Verbatim
from episym.wording.inline import R0, Formula, Glyph, Row


def whole(template: Path, model: Derivation, writer: LatexWriter, sections: Mapping[str, Tex]) -> Tex:
    every = {name: sections.get(name, Tex("")) for name in SECTIONS}
    printed = outline(name for name in SECTIONS if every[name])
    return _render(template, template.name, model, writer, sections=every, outline=printed)


class _Readings(UserDict):
    """Stands in for the sections, and notes each that is asked for."""

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(SECTIONS, Tex("%")))
        self.read: dict[str, None] = {}

    def __getitem__(self, name: str) -> Tex:
        placeholder = super().__getitem__(name)
        self.read[name] = None
        return placeholder


def sections_read(template: Path, model: Derivation, writer: LatexWriter) -> list[str]:
    """Those that the template prints, in its order. The others must define nothing, and cite nothing."""
    readings = _Readings()
    _render(template, template.name, model, writer, sections=readings, outline=outline(SECTIONS))
    return list(readings.read)


def replaces(template: Path | None, section: str) -> bool:
    """Whether a file beside the template has the section's name."""
    return template is not None and (template.parent / f"{section}.tex.j2").is_file()


def section(template: Path | None, name: str, model: Derivation, writer: LatexWriter) -> Tex | None:
    if template is None or not replaces(template, name):
        return None
    return _render(template, f"{name}.tex.j2", model, writer)


def preamble(template: Path | None, model: Derivation, writer: LatexWriter) -> Tex:
    return section(template, "preamble", model, writer) or render("preamble")


def _render(template: Path, name: str, model: Derivation, writer: LatexWriter, **values: Any) -> Tex:
    def mathematics(value: Any) -> Tex:
        is_mathematics = isinstance(value, Basic | Glyph | Formula | float)
        return writer.inline(value) if is_mathematics else escape(value)

    def formula(*row: Any, end: str = ".") -> Tex:
        return writer.inline(Punctuated(Equation([_row(row)], layout="either"), end))

    def display(rows: Iterable[Sequence[Any]], label: str = "", end: str = ".", columns: int = 1) -> Tex:
        return writer.inline(Punctuated(Equation([_row(row) for row in rows], label, columns=columns), end))

    promised = {"model": model, "spec": model.system.spec, "R0": R0, "formula": formula, "display": display}
    with _users_errors(template):
        loaded = environment(template.parent).get_template(name)
        tex = loaded.render(promised, mathematics=mathematics, **values)
    tex += writer.pieces(writer.typesetter.leftover())
    return Tex(
        re.sub(r"\s*\n(?=\\begin\{(?:equation|align))", "\n", tex).strip()
    )  # no break before a display


def _row(terms: Sequence[Any]) -> Row:
    """In a template's formulas, strings are LaTeX."""
    return [Verbatim(term) if isinstance(term, str) else term for term in terms]


@contextmanager
def _users_errors(template: Path) -> Iterator[None]:
    """A fault in a user's template is bad input, and has a line."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.endswith(".py")]
        if frames and Path(frames[-1].filename).parent == template.parent:
            place = Location(frames[-1].filename, frames[-1].lineno or 0)
        elif isinstance(error, jinja2.TemplateError | UnicodeError):
            place = Location(str(template))
        else:
            raise
        hint = "write values as << value >> and statements as <% statement %>, in UTF-8; see docs/report.md"
        raise EpisymError(Diagnostic("bad-template", f"the template fails: {error}", hint, place)) from error
