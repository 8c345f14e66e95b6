"""A derivation as LaTeX: the whole document, or sections that stand alone."""

import traceback
from collections import UserDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from sympy import Basic, Symbol

from episym.algebra.budget import size
from episym.analysis.derivation import Derivation
from episym.errors import Diagnostic, EpisymError, Location
from episym.notation.latex import number
from episym.notation.latex_width import width
from episym.notation.symbols import subscripted
from episym.report import contents, listings
from episym.report.curves import Simulations, simulations
from episym.report.diagram.graph import Sketch, draw
from episym.report.engine import environment, tidied
from episym.report.maths import Typesetter
from episym.report.matrices import diagonal_blocks, jacobian, matrices
from episym.report.proofs import Proofs
from episym.report.references import REFERENCES
from episym.report.scope import Entry, Scope
from episym.report.sections import OUTLINE, SECTIONS
from episym.report.structured import Summary
from episym.report.tables import tables
from episym.report.text import Tex, escape, listed, spelled
from episym.results.base import Condition, Named, Quantity
from episym.results.equilibria import Branch

_EM = 3.515  # millimetres, at 10 pt


class _Read(UserDict):
    """Stands in for the sections, and marks each that is asked for."""

    def __getitem__(self, name: str) -> Tex:
        super().__getitem__(name)
        self.data[name] = True
        return Tex("%")


class Document:
    """One document's state: the names that it has defined, its labels and its citations."""

    def __init__(
        self, model: Derivation, chosen: Sequence[str], width: float, template: Path | None = None
    ) -> None:
        self.model, self.chosen, self.width, self.template = model, chosen, width, template
        self.scope = Scope(model.system)
        self.maths = Typesetter(
            self.scope,
            width / _EM,
            model.system.name.replace("_", "-").encode("punycode").decode().rstrip("-") + ":",
        )
        self.summary = Summary(model.system, self.maths) if model.system.spec.written else None
        self.cited: set[str] = set()
        self.simulated: Simulations | None = None
        self._own: str = ""  # the section that stands alone, if any
        r0 = model.r0
        for c in r0.components:
            self.scope.reproduction(c.name)
            for source, part in contents.route_parts(c).items():
                tex = self.scope.letter(subscripted(r"\mathcal{R}", self.scope.tex(source)))
                self.scope.alias(part.symbol.name, Entry(tex, None, role="route"))
            self.scope.learn([*c.where, Named(Symbol(c.name), c.short, role="reproduction")])
        self.r0 = self.scope.reproduction(r0.components[0].name if len(r0.components) == 1 else r0.name)
        self.scope.alias(r0.name, self.r0)
        self.scope.learn([Named(Symbol(r0.name), r0.short, role="reproduction")])

    def printed(self, value: Any) -> Tex:
        """What << value >> prints."""
        if isinstance(value, jinja2.Undefined):
            return Tex(str(value))  # an error, unless it is the missing `else` of an inline `if`
        if value is None or value is False:
            return Tex("")
        if isinstance(value, str | int):
            return escape(value)
        if isinstance(value, float):
            return Tex(f"${number(value)}$")
        return (
            self.maths.inline(value)
            if isinstance(value, Basic) or hasattr(value, "__dataclass_fields__")
            else escape(value)
        )

    def cite(self, key: str, named: bool = True) -> Tex:
        self.cited.add(key)
        source = REFERENCES[key]
        if self._own or "references" not in self.chosen:  # it must compile without the bibliography
            return Tex(f"{source.short} ({source.year})" if named else f"({source.short}, {source.year})")
        return Tex(f"{source.short}~" * named + rf"\cite{{{key}}}")

    def conditions(self, conditions: Sequence[Condition], end: str = ".") -> Tex:
        rows = [[condition] for condition in conditions]
        if all(map(self.maths.is_short, rows)) and len(rows) <= 4:
            inline = listed(self.maths.inline(*row) for row in rows)
            return Tex(inline + self.maths.where(end))
        return self.maths.display(rows, end=end, columns=3)

    def _prose(self, way: Callable[[str], Tex], text: str | None, where: Iterable[Named] = ()) -> Tex:
        self.scope.learn(where)
        tex: str = way(text or "")
        for key, source in REFERENCES.items():
            if (mention := f"{source.short} ({source.year})") in tex:
                tex = tex.replace(mention, self.cite(key))
        return Tex(tex)

    def _learn_root(self, branch: Branch) -> None:
        """The text itself says what the unknowns of a branch are."""
        polynomial = branch.root and branch.root.polynomial
        for quantity in (
            *(polynomial.coefficients if polynomial else ()),
            *branch.state.values(),
            *(branch.equation or ()),
        ):
            self.scope.learn(quantity.where)
        for unknown in (polynomial.variable,) if polynomial else branch.forces:
            if entry := self.scope.current.get(unknown):
                self.maths.define(entry)

    def _postpone(self, on: bool) -> None:
        """The spec's definitions read best after its equations, if the document has those."""
        self.maths.postponed = on and "equations" in self.chosen and not self._own

    def _diagram(self) -> Any:
        system = self.model.system.counts or self.model.system
        flat = Sketch(system.states, frozenset(system.infected), system.flows, system.definitions)
        return draw(self.summary.sketch() if self.summary else flat, self.maths)

    def _simulations(self) -> Any:
        if self.simulated is None:
            self.simulated = simulations(self.model)
        return self.simulated

    def _brief(self, number: Quantity) -> Any:
        """A reproduction number as the findings can show it: written out, or with a few named parts."""
        if number.short is None:
            return None
        if number.full_size < 200 and number.expr is not None:
            with self.maths.trying():
                fits = width(self.maths.fitter().printer.write(number.expr)) < 0.7 * self.maths.room
            if fits and number.expr.free_symbols <= {*self.model.system.parameters}:
                return number.expr
        parts = [number.short, *(named.short for named in number.where if named.short is not None)]
        return number if len(parts) <= 14 and sum(map(size, parts)) <= 110 else None

    def context(self) -> dict[str, Any]:
        maths, prose, system = self.maths, self.maths.prose, self.model.system
        helpers = contents.Contents(maths), Proofs(maths), listings.Listings(self.model, maths, self.summary)
        found = {name: getattr(h, name) for h in helpers for name in vars(type(h)) if name[0] != "_"}
        return found | {
            "model": self.model,
            "system": system,
            "spec": system.spec,
            "summary": self.summary,
            "chosen": self.chosen,
            "width": self.width,
            "R0": self.r0,
            "R": self.scope.reproduction,
            "symbol": Symbol,
            "name_of": lambda name: maths.flat([Symbol(name)]),
            "enter": self.scope.enter,
            "learn": self.scope.learn,
            "pin": self.scope.pin,
            "letter": lambda *wishes: Tex(self.scope.letter(*wishes)),
            "matrix": lambda name: Tex(self.scope.matrix(name)),
            "marked": self.scope.at_equilibrium,
            "invasion": self.scope.invasion,
            "set": set,
            "learn_root": self._learn_root,
            "use": self.scope.use,
            "define": maths.define_heads,
            "postpone": self._postpone,
            "named": prose.named,
            "printed": self.printed,
            "m": maths.inline,
            "flat": maths.flat,
            "formula": maths.formula,
            "display": maths.display,
            "where": maths.where,
            "conditions": self.conditions,
            "matrices": partial(matrices, maths),
            "jacobian": partial(jacobian, maths),
            "diagonal_blocks": diagonal_blocks,
            "route_parts": contents.route_parts,
            "cell": lambda expr, share: Tex(f"${maths.flat([expr], share * maths.room)}$"),
            "brief": self._brief,
            "tables": lambda head, rows, align: tables(
                [*map(self.printed, head)], [[*map(self.printed, row)] for row in rows], align, maths.room
            ),
            "label": maths.label,
            "ref": maths.ref,
            "has": maths.labels.__contains__,
            "cite": self.cite,
            "references": lambda: {key: source for key, source in REFERENCES.items() if key in self.cited},
            "sentence": partial(self._prose, prose.sentence),
            "lead_in": partial(self._prose, prose.lead_in),
            "general": prose.general,
            "clause": prose.clause,
            "noun": prose.noun,
            "spelled": spelled,
            "approx": contents.approx,
            "equation": contents.equation,
            "by_reason": contents.by_reason,
            "signed": listings.signed,
            "diagram": self._diagram,
            "simulations": self._simulations,
        }

    def _render(self, name: str, context: dict[str, Any]) -> Tex:
        with _users_errors(self.template):
            text = environment(self.template and self.template.parent).get_template(name).render(context)
        return Tex(tidied(text + self.maths.leftover()))

    def _unfounded(self) -> list[str]:
        """Sections that would only repeat why there is no reproduction number."""
        model, r0 = self.model, self.model.r0
        if "r0" not in self.chosen or r0.components:
            return []
        names = ["thresholds", "sensitivity", "bifurcation"]
        names += ["disease-free"] * bool(r0.reason and model.disease_free.reason == r0.reason)
        return names + ["stability"] * (
            "stability" in self.chosen and not any(s.factors for s in model.stability)
        )

    def _printed_sections(self, template: Path) -> list[str]:
        """Those that a user's template prints. The others must define nothing, and be cited by nothing."""
        trial, read = Document(self.model, self.chosen, self.width, template), _Read(dict.fromkeys(SECTIONS))
        trial._render(template.name, trial.context() | {"sections": read, "outline": OUTLINE})
        return [name for name in self.chosen if read.data[name]]

    def _forget(self) -> None:
        """What is printed out of turn defines its own names, all but the reproduction numbers."""
        self.scope.defined = {entry for entry in self.scope.defined if entry.role == "reproduction"}

    def whole(self) -> str:
        every = self.chosen
        self.chosen = self._printed_sections(self.template) if self.template else every
        context = self.context()
        sections = dict.fromkeys(SECTIONS, Tex(""))
        if "r0" in self.chosen:
            self.scope.defined |= {
                self.r0,
                *(self.scope.reproduction(c.name) for c in self.model.r0.components),
            }
        chosen = [name for name in self.chosen if name not in self._unfounded()]
        # The findings come first, but refer to the rest.
        for name in sorted(chosen, key=lambda name: (name == "references", name == "findings")):
            if name == "findings":
                self._forget()
            sections[name] = self._render(f"{name}.tex.j2", context)
        outline = [
            (heading, shown) for heading, names in OUTLINE if (shown := [n for n in names if sections[n]])
        ]
        self._forget()
        name = self.template.name if self.template else "report.tex.j2"
        tex = self._render(name, context | {"sections": sections, "outline": outline})
        self.chosen = every
        return tex + "\n"

    def fragments(self) -> dict[str, str]:
        """Each defines its own names again, and refers to no other."""
        context = self.context()
        found = {"preamble": self._render("preamble.tex.j2", context)}
        for name in self.chosen:
            self._own = name
            self.scope.defined.clear()
            self.scope.explained.clear()
            self.maths.labels.clear()
            found[name] = self._render(f"{name}.tex.j2", context)
        return {name: f"{tex}\n" for name, tex in found.items() if tex}


@contextmanager
def _users_errors(template: Path | None) -> Iterator[None]:
    """A fault in a user's template is bad input, and has a line."""
    try:
        yield
    except Exception as error:
        folder = str(template.parent) if template else None
        frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.endswith(".py")]
        own = [frame for frame in frames[-1:] if str(Path(frame.filename).parent) == folder]
        if not template or not (own or isinstance(error, jinja2.TemplateError | UnicodeError)):
            raise
        place = Location(own[0].filename, own[0].lineno or 0) if own else Location(str(template))
        hint = "write values as << value >> and statements as <% statement %>, in UTF-8; see docs/report.md"
        raise EpisymError(Diagnostic("bad-template", f"the template fails: {error}", hint, place)) from error
