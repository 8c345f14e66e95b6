"""The sections of a document, put together as one LaTeX file or as fragments that stand alone."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sympy import Symbol

from episym.analysis.guard import guarded
from episym.document.assembly import Document, missing_section, outline
from episym.document.selection import citations, labels, selected
from episym.document.tree import Block, View
from episym.notation import vietnamese
from episym.report import users_template
from episym.report.engine import render
from episym.report.figures import EM
from episym.report.latex import Chunk, LatexWriter, joined
from episym.report.replaced import warn_of_replaced_text
from episym.report.text import Tex
from episym.typesetting.scope import Scope
from episym.typesetting.sentences import Typesetter
from episym.wording.reasons import NotDerived


class LatexReport:
    def __init__(
        self, document: Document, chosen: Sequence[str], width: float, template: Path | None = None
    ) -> None:
        """`width` is that of the text, in millimetres."""
        self.document = document
        self.model = document.model
        self.chosen = chosen
        self.width = width
        self.template = template
        # One scope for the whole and its fragments, so that a name looks the same in all of them.
        self.scope = Scope(self.model.system)
        self.scope.know(self.model.r0)

    def whole(self) -> str:
        warn_of_replaced_text(self.model.system.spec)
        tex = self._with_own_template() if self.template is None else self._with_template(self.template)
        opening = re.search(r"^[ \t]*\\begin\{document\}", tex, re.MULTILINE)
        if opening is None:
            return tex
        return tex[: opening.start()] + vietnamese.declarations(tex) + tex[opening.start() :]

    def _with_own_template(self) -> str:
        sections = self._sections(self.document.without_repeats(self.chosen))
        headings = [
            {
                "title": heading,
                "numbered": not self.document.section(names[0]).abstract,
                "tex": self._under_one_heading({name: sections[name] for name in names}),
            }
            for heading, names in outline(name for name, chunks in sections.items() if chunks)
        ]
        spec = self.model.system.spec
        title = spec.title or spec.name.replace("_", " ")
        return render("report", title=title, width=self.width, headings=headings) + "\n"

    def fragments(self) -> dict[str, str]:
        """Each defines its own names again, and refers to no other."""
        fragments = {"preamble": users_template.preamble(self.template, self.model, self._writer([]))}
        for name in self.chosen:
            writer = self._writer([name], citing=self.chosen, numbered=False)
            fragments[name] = joined(self._section(name, writer))
        if letters := vietnamese.declarations("".join(fragments.values())):
            fragments["preamble"] = Tex(f"{fragments['preamble']}\n{letters.rstrip()}")
        return {name: f"{tex}\n" for name, tex in fragments.items() if tex}

    def _with_template(self, template: Path) -> str:
        """A first pass learns which sections the template prints, and in what order."""
        trial = LatexReport(self.document, self.chosen, self.width)
        read = users_template.sections_read(template, self.model, trial._writer([]))
        names = self.document.without_repeats(name for name in read if name in self.chosen)
        sections = {name: joined(chunks) for name, chunks in self._sections(names).items()}
        return users_template.whole(template, self.model, self._writer(names), sections) + "\n"

    def _sections(self, names: Sequence[str]) -> dict[str, list[Chunk]]:
        """In the order in which they will be read, so that each name is defined where it is first met."""
        writer = self._writer(names)
        sections = {}
        for name in names:
            if self.document.section(name).abstract:
                sections[name] = self._section(name, self._writer(names))
            else:
                writer.typesetter.formulas.explained = self._introduced(n for n in names if n != name)
                sections[name] = self._section(name, writer)
        return sections

    def _section(self, name: str, writer: LatexWriter) -> list[Chunk]:
        self.scope.enter()
        if replacement := users_template.section(self.template, name, self.model, writer):
            return [Chunk("text", replacement)]
        try:
            with guarded(f"the LaTeX of the section '{name}'", seconds=None):
                return list(writer.blocks(self._blocks(name)))
        except NotDerived as error:
            writer.typesetter.formulas.owed.clear()
            return list(writer.blocks(missing_section(error).blocks))

    def _blocks(self, name: str) -> list[Block]:
        if users_template.replaces(self.template, name):
            return []
        return selected(self.document.section(name).blocks, View.REPORT)

    def _introduced(self, names: Iterable[str]) -> set[Symbol]:
        own = (name for name in names if not users_template.replaces(self.template, name))
        return {symbol for name in own for symbol in self.document.section(name).introduces}

    def _writer(
        self, present: Sequence[str], citing: Sequence[str] | None = None, numbered: bool = True
    ) -> LatexWriter:
        """For text that can refer to the `present` sections. Its bibliography is that of those `citing`."""
        known = {f"section:{name}" for name in present}
        for name in present:
            known |= labels(self._blocks(name))
        cited: set[str] = set()
        if "references" in present:
            cited = cited.union(*(citations(self._blocks(name)) for name in citing or present))
        prefix = self.model.name.replace("_", "-").encode("punycode").decode().rstrip("-") + ":"
        typesetter = Typesetter(self.scope, self.width / EM, known)
        return LatexWriter(typesetter, prefix, cited, numbered and "references" in present)

    def _under_one_heading(self, sections: Mapping[str, Sequence[Chunk]]) -> Tex:
        """Sections that run on share a paragraph. Their figures follow it, and all tables come last."""
        before: list[Chunk] = []
        running: list[Chunk] = []
        after: list[Chunk] = []
        for name, chunks in sections.items():
            if self.document.section(name).runs_on:
                running += chunks
            elif running:
                after += chunks
            else:
                before += chunks
        words = "\n".join(chunk.tex for chunk in running if chunk.kind == "text")
        shared = [Chunk("text", words)] if words else []
        figures = [chunk for chunk in running if chunk.kind == "figure"]
        if not running:
            return joined(before)
        rest = [chunk for chunk in after if chunk.kind != "table"]
        tables = [chunk for chunk in (*running, *after) if chunk.kind == "table"]
        return joined([*before, *shared, *figures, *rest, *tables])
