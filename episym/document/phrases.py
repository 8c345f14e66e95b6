"""Small pieces that many builders use."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from sympy import Expr, Symbol

from episym.document.tree import Equation, IfPresent, Ref, Sentence, Style, Styled, View
from episym.notation.latex import Printer
from episym.notation.latex_width import width
from episym.results.base import Condition, Quantity
from episym.results.conditions import condition_rows
from episym.wording.inline import (
    Approximately,
    Inline,
    Listed,
    Math,
    Notation,
    Row,
    Term,
    Text,
)
from episym.wording.messages import Message
from episym.wording.reasons import Reason

T = TypeVar("T")

TIE = "\u00a0"  # a space at which no line breaks
INDENT = "\u2003"  # for a cell that belongs under the one above it
THE_SYSTEM = IfPresent("eq:system", Text("system", TIE, Ref("eq:system")), "the model")


def formula(*row: Term, shown: View = View.REPORT) -> Equation:
    """One row, inline if it is short."""
    return Equation([row], layout="either", shown=shown)


def conditions(listed: Sequence[Condition]) -> Equation:
    """ "a > b and c < 1", inline if they are few and short."""
    return Equation(condition_rows(listed), layout="either", columns=3)


def approximately(value: float | None, digits: int = 5) -> Approximately | None:
    return None if value is None else Approximately(value, digits)


def equals(name: Term, quantity: Quantity) -> Row:
    """`name = formula ≈ value`, or as much of it as there is."""
    if quantity.short is None:
        return name, approximately(quantity.value)
    if quantity.short.is_Integer:
        return name, "=", quantity
    return name, "=", quantity, approximately(quantity.value)


def assignments(values: Mapping[Any, Term], relation: str = "=") -> Listed:
    """ "a = 1, b = 2 and c = 3". The keys are symbols, or their names."""
    names = [Symbol(name) if isinstance(name, str) else name for name in values]
    return Listed([Math(name, relation, value) for name, value in zip(names, values.values())], most=60)


def derivative(of: Term, time: Symbol | None = None) -> Notation:
    parts = {"x": of, "t": time or Symbol("t")}
    return Notation("d<x>/d<t>", parts, r"\frac{\mathrm{d}<x>}{\mathrm{d}<t>}")


def vector(entries: Sequence[Term]) -> Term:
    if len(entries) == 1:
        return entries[0]
    parts = {f"x{i}": entry for i, entry in enumerate(entries)}
    holes = [f"<{name}>" for name in parts]
    return Notation(f"({', '.join(holes)})", parts, "(" + r",\allowbreak ".join(holes) + ")")


def the_table(label: str) -> Text:
    return Text("Table", TIE, Ref(label))


def the_figure(label: str) -> Text:
    return Text("Figure", TIE, Ref(label))


def strong(*content: Inline) -> Styled:
    return Styled(Style.STRONG, Text(*content))


def quoted(content: Inline) -> Text:
    return Text("“", content, "”")


def because(reason: Message | None) -> Text | None:
    """A colon and the reason, if there is one, to end a sentence with."""
    if reason is None:
        return None
    has_its_own_colon = ": " in reason  # a sentence has room for one
    return Text("; " if has_its_own_colon else ": ", reason)


def by_reason(results: Iterable[tuple[T, Reason | None]]) -> list[tuple[Reason, list[T]]]:
    """Things that lack a result for the same reason, together."""
    groups: dict[Reason, list[T]] = {}
    for thing, reason in results:
        if reason is not None:
            groups.setdefault(reason, []).append(thing)
    return list(groups.items())


def at_given_values(condition: Condition) -> Iterator[Sentence]:
    """Whether a condition holds in numbers. That is never called a proof."""
    if condition.holds is not None:
        yield Sentence("It ", "holds" if condition.holds else "fails", " at the given values")


def is_narrow(expr: Expr, ems: float) -> bool:
    """Whether it takes at most that width in print. A line of the report has about 42."""
    return width(Printer().write(expr)) <= ems
