"""Results as mathematics in Jupyter: Markdown with formulas that MathJax and KaTeX both read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sympy import Basic, Symbol

from episym.analysis.derivation import Derivation
from episym.report.contents import Contents, equation
from episym.report.displays import arranged
from episym.report.maths import Row, Typesetter
from episym.report.matrices import matrix_lines
from episym.report.proofs import Proofs
from episym.report.scope import Scope, equilibrium_latex
from episym.results.base import Condition, Matrix, Polynomial, Quantity
from episym.results.claims import Verdict
from episym.results.equilibria import Branch, Equilibria, Equilibrium
from episym.results.stability import Bifurcation, Stability
from episym.results.structure import Structure
from episym.results.threshold import R0, Component, DiseaseFree, Threshold

_ROOM = 56  # ems
_MOST = 30  # rows of one display


def _text(text: str | None) -> str:
    """A sentence in which nothing is Markdown, HTML or mathematics."""
    text = " ".join((text or "").split())
    text = re.sub(
        r"[^\w\s.,;:'\"?/=+()-]|_",
        lambda m: "<span>$</span>" if m[0] == "$" else f"&#{ord(m[0])};" if m[0].isascii() else m[0],
        text,
    )
    return text[:1].upper() + text[1:] + "." * (bool(text) and text[-1] not in ".?!")


def _value(quantity: Quantity) -> list:
    """`formula ≈ value`, or as much of it as there is."""
    return (
        equation("", quantity)[2:]
        if quantity.short is not None
        else [quantity] * (quantity.value is not None)
    )


class _Cell:
    """Each method yields paragraphs."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.maths = scope, Typesetter(scope, _ROOM)
        self.contents = Contents(self.maths)

    def aligned(self, lines: Sequence[str]) -> Iterator[str]:
        """A display, and then those of the names that it uses."""
        while lines:
            yield (
                "$$\\begin{aligned} "
                + r" \\ ".join(" ".join(line.split()) for line in lines if line)
                + " \\end{aligned}$$"
            )
            entries = self.maths.undefined()
            names = [entry for entry in entries if entry.short is not None]
            for total in (entry for entry in entries[:_MOST] if entry.role == "total"):
                yield f"${total.tex}$: {_text(total.meaning)}"
            if lines := arranged(self.maths.blocks(names[: 2 * _MOST], _ROOM), _ROOM):
                yield "where"

    def rows(self, rows: Sequence[Row]) -> Iterator[str]:
        blocks = self.maths.blocks(rows[:_MOST], _ROOM)
        self.maths.define_heads(rows)
        yield from self.aligned(arranged(blocks, _ROOM))
        if len(rows) > _MOST:
            yield f"The other {len(rows) - _MOST} are not shown."

    def quantities(self, named: Sequence[tuple[Any, Quantity]]) -> Iterator[str]:
        yield from self.rows([row for name, q in named if len(row := equation(name, q)) > 1])
        yield from map(_text, dict.fromkeys(q.reason for _, q in named))

    def state(self, state: Mapping[Symbol, Quantity], role: str) -> Iterator[str]:
        found = self.contents.coordinates(state, role)
        rows = [equation(row[0], row[2]) if len(row) == 3 else row for row in found.rows]
        yield from self.rows(rows)
        if found.zero:
            yield "Every other compartment is empty." if not found.missing else ""
        yield from (_text(f"{', '.join(map(str, xs))}: {reason}") for reason, xs in found.missing)

    def conditions(self, lead: str, conditions: Sequence[Condition]) -> Iterator[str]:
        if conditions:
            yield lead
            yield from self.rows([[condition] for condition in conditions])

    def show(self, result: Any) -> Iterator[str]:
        contents, scope = self.contents, self.scope
        match result:
            case Derivation():
                system = result.system
                yield f"**{_text(system.spec.title or system.name).removesuffix('.')}**"
                shown = system.states[:_MOST]
                yield from self.rows(
                    [[contents.derivative(x), "=", contents.gathered(system, x)] for x in shown]
                )
                yield f"These are {_MOST} of {len(system.states):,} equations." * (len(system.states) > _MOST)
            case R0() | Component():
                parts = result.components if isinstance(result, R0) and len(result.components) > 1 else ()
                yield from self.quantities([(scope.reproduction(q.name), q) for q in (result, *parts)])
                yield _text(result.split) if isinstance(result, R0) else ""
            case Threshold():
                yield from self.quantities([(contents.critical(result.parameter), result)])
            case Quantity():
                yield from self.rows([_value(result)] if _value(result) else [])
                yield _text(result.reason)
            case Matrix():
                scope.learn(result.where)
                lines = matrix_lines(self.maths, {"M": result})
                if isinstance(lines, str):
                    yield f"The matrix is {lines}."
                else:
                    yield from self.aligned(lines)
            case Basic() | Condition() | Polynomial():
                yield from self.rows([[result]])
            case DiseaseFree():
                yield from self.state(result.state, "disease_free") if not result.reason else ()
                yield from map(_text, (result.reason, *result.notes))
            case Structure():
                balances = [
                    [contents.derivative(contents.total(p)), "=", p.balance] for p in result.populations
                ]
                yield from self.rows([*balances, *map(contents.conservation, result.laws)])
                yield _text(result.reason)
            case Equilibria():
                yield from self.show([*result.branches, *result.points])
                yield from map(_text, (result.method, result.reason))
            case Branch():
                scope.enter(result.label, 2)
                name = f"${equilibrium_latex(result.label)}$"
                yield f"{name}. {_text(result.description)} {_text(result.reason)}"
                yield from self.state(result.state, "endemic")
                yield from self.rows([[result.root.polynomial, "= 0"]] if result.root else [])
                yield from self.rows(
                    [[result.equation[0], "=", result.equation[1]]] if result.equation else []
                )
                yield from self.conditions("This assumes", result.assuming)
                yield from self.conditions("It exists when", result.exists)
            case Equilibrium():
                verdict = {True: "stable", False: "unstable", None: "of undecided stability"}[result.stable]
                yield f"At the given values, this {result.kind.replace('_', '-')} equilibrium is {verdict}:"
                values = [
                    [x, *equation("", Quantity(value=q.value))[1:]]
                    for x, q in result.state.items()
                    if q.value
                ]
                yield from self.rows(values)
                yield _text(result.continuum)
            case Stability():
                scope.enter(result.label, 2)
                status = {"proved": "Proved", "false": "Refuted", "undecided": "Undecided"}[result.status]
                name = f"${equilibrium_latex(result.label)}$"
                claim = (
                    f"the continuum through {name} attracts"
                    if result.neutral
                    else f"{name} is locally asymptotically stable"
                )
                yield f"**{status}:** {claim}" + (
                    " if" if result.stable_when or result.assuming else " where it exists."
                )
                yield from self.rows([[c] for c in (*result.assuming, *result.stable_when)])
                if (product := Proofs(self.maths).factored(result.factors).product) is not None:
                    yield "The characteristic polynomial is"
                    yield from self.rows([[product]])
                yield _text(result.reason)
            case Bifurcation():
                number = scope.reproduction(result.component).tex
                scope.enter(result.component)
                when = "for all admissible parameters" if result.always else "at the given values"
                yield f"The bifurcation at ${number} = 1$ is {result.direction} {when}." * bool(
                    result.direction
                )
                yield from self.quantities([("a", result.a), ("b", result.b)])
                yield _text(result.reason)
            case Verdict():
                status = result.status.replace("_", " ").capitalize()
                yield f"**{status}.** {_text(result.subject)} {_text(result.explanation)}"
            case Mapping():  # sensitivity indices, thresholds or type reproduction numbers
                items = [(Symbol(str(key)), result[key]) for key in list(result)[:_MOST]]
                yield from self.rows(
                    [[scope.tex(x), r"\colon\quad", *_value(q)] for x, q in items if _value(q)]
                )
                yield from map(_text, dict.fromkeys(q.reason for _, q in items))
                yield f"The other {len(result) - _MOST:,} are not shown." * (len(result) > _MOST)
            case Sequence() if not isinstance(result, str):
                for item in result:
                    yield from self.show(item)
            case _:
                raise TypeError(f"{type(result).__name__} is not a result of episym")


def display_latex(result: Any, model: Derivation | None = None) -> str:
    """For `_repr_markdown_`: a model, any result of one, or a sequence or mapping of results.

    Given the model, names follow its `latex:` entries. A model shows its equations and derives nothing.
    """
    model = result if isinstance(result, Derivation) else model
    return "\n\n".join(
        filter(None, map(str.strip, _Cell(Scope(model.system if model else None)).show(result)))
    )
