"""Fit a formula to a line: break it where an author would, and name the parts that cannot be broken."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from sympy import Basic, Expr, Mul, preorder_traversal

from episym.notation.latex import Printer, glue
from episym.notation.latex_width import width

Item: TypeAlias = Basic | str  # a formula, or literal LaTeX such as "=" and "> 0"
_INDENT = 1.0  # of a continuation line, in ems


@dataclass(frozen=True)
class _Piece:
    """LaTeX before which a line may break."""

    tex: str
    depth: int = 0  # a break costs more inside brackets
    joined: str = " "  # what precedes it in mid-line
    opening: str = r"\quad "  # and at the start of a line


class Fitter:
    """`name_part` gives a name to a sub-expression, and takes on the job of defining it."""

    def __init__(self, printer: Printer, name_part: Callable[[Basic], str]) -> None:
        self.printer, self.name_part = printer, name_part

    def squeezed(self, expr: Basic, room: float, style: str = "display") -> str:
        """`expr` on one line, with names for as few of its parts as will make it fit."""
        printer = self.printer
        self._name_cases(expr)
        while width(tex := printer.write(expr, style)) > room:
            part = self._widest_part(expr) or (None if expr.is_Atom or expr in printer.aliases else expr)
            if part is None:
                break
            printer.alias(part, self.name_part(part))
        return tex

    def _name_cases(self, expr: Basic) -> None:
        """A list of cases cannot stand inside a formula."""
        for part in preorder_traversal(expr):
            if part.is_Piecewise and part != expr and part not in self.printer.aliases:
                self.printer.alias(part, self.name_part(part))

    def _widest_part(self, expr: Basic) -> Basic | None:
        """The widest sum, radicand or argument on the wider side of any fraction bar."""
        printer = self.printer

        def size(part: Basic) -> float:
            return width(printer.write(part))

        if expr in printer.aliases or expr.is_Add or expr.is_Piecewise:
            return None
        if printer.is_product(expr):
            factors = max(printer.fraction(expr)[1:], key=lambda side: sum(map(size, side)))
            parts = [f.base if f.is_Pow else f for f in factors]
        else:
            parts = list(expr.args)
        parts = [p for p in parts if not p.is_Atom and p not in printer.aliases]
        return max(parts, key=size, default=None)

    def lines(self, items: Sequence[Item], room: float) -> list[str]:
        """Literal items that start with a relation begin a line flush, and the rest is indented."""
        pieces: list[_Piece] = []
        lead = ""
        for i, item in enumerate(items):
            if not isinstance(item, str):
                self._name_cases(item)
                first, *rest = self._pieces(item, room - _INDENT - 2.0, 1)
                pieces += [_Piece(f"{lead} {first.tex}".strip(), opening=""), *rest]
                lead = ""
            elif i + 1 < len(items) and not isinstance(items[i + 1], str):
                lead = item
            elif item in ",.;" and pieces:
                pieces[-1] = replace(pieces[-1], tex=pieces[-1].tex + item)
            else:
                pieces.append(_Piece(item, opening=""))
        return list(_packed(pieces, room))

    def _pieces(self, expr: Basic, room: float, depth: int) -> list[_Piece]:
        printer = self.printer
        if width(tex := printer.write(expr)) <= room or expr in printer.aliases:
            return [_Piece(tex, depth)]
        if printer.is_sum(expr):
            pieces: list[_Piece] = []
            for term in printer.terms(expr):
                first, *rest = self._pieces(term, room, depth + 1)
                sign = "+ " if pieces and first.tex[0] != "-" else ""
                pieces += [_Piece(sign + first.tex, depth, opening=r"\quad {}"), *rest]
            return pieces
        if printer.is_product(expr):
            return self._product(expr, room, depth)
        if type(expr).__name__ in ("Max", "Min"):
            parts = [self.squeezed(argument, room - 3) + "," for argument in printer.arguments(expr)]
            pieces = [_Piece(part, depth) for part in (*parts[:-1], parts[-1][:-1])]
            return _fenced(pieces, r"\{", r"\}", printer.operator(expr))
        return [_Piece(self._shortened(expr, room), depth)]

    def _shortened(self, expr: Basic, room: float) -> str:
        """As `squeezed`, but `expr` itself is never named, for it may be the definition of that name."""
        while width(tex := self.printer.write(expr)) > room and (part := self._widest_part(expr)):
            self.printer.alias(part, self.name_part(part))
        return tex

    def _product(self, expr: Expr, room: float, depth: int) -> list[_Piece]:
        printer = self.printer
        negative, above, below = printer.fraction(expr)
        if below:
            tex = self._shortened(expr, room)
            if width(tex) <= room:
                return [_Piece(tex, depth)]
            above = [*above, *(factor**-1 for factor in below)]  # nothing but symbols: go one by one
        pieces: list[_Piece] = []
        for factor in above:
            if width(printer.factor(factor)) <= room:
                first, *rest = [_Piece(printer.factor(factor))]
            elif printer.is_sum(factor) and depth < 4:
                first, *rest = _fenced(self._pieces(factor, room - 1.5, depth + 1), "[", "]")
            elif factor.is_Add or (factor.is_Pow and Mul(*above) != factor):
                first, *rest = [_Piece(self.squeezed(factor, room))]
            else:
                first, *rest = [_Piece(self._shortened(factor, room))]
            joined = glue(pieces[-1].tex, first.tex) if pieces else ""
            pieces += [_Piece(first.tex, depth + 1, joined, r"\quad {}\times "), *rest]
        return [replace(pieces[0], tex="-" * negative + pieces[0].tex), *pieces[1:]]


def _fenced(pieces: list[_Piece], left: str, right: str, before: str = "") -> list[_Piece]:
    r"""Brackets of a fixed size, since \left and \right cannot span lines."""
    size = r"\bigg" if any("frac{" in piece.tex for piece in pieces) else r"\big"
    pieces[0] = replace(pieces[0], tex=f"{before}{size}l{left}{pieces[0].tex}")
    pieces[-1] = replace(pieces[-1], tex=f"{pieces[-1].tex}{size}r{right}")
    return pieces


def _packed(pieces: Sequence[_Piece], room: float) -> Iterator[str]:
    """The breaks that give few lines, outside brackets, of even length."""
    count = len(pieces)
    best = [(0.0, count)] * (count + 1)
    for start in reversed(range(count)):
        used = width(pieces[start].opening) if start else 0.0
        options: list[tuple[float, int]] = []
        for end in range(start + 1, count + 1):
            used += width(pieces[end - 1].tex) + width(pieces[end - 1].joined)
            if used > room and options:
                break
            slack = (1 - used / room) ** 2 * (0.2 if end == count else 1)
            options.append((2 + slack + (0.6 * pieces[end].depth if end < count else 0) + best[end][0], end))
        best[start] = min(options)
    start = 0
    while start < count:
        end = best[start][1]
        first, *rest = pieces[start:end]
        yield (first.opening if start else "") + first.tex + "".join(p.joined + p.tex for p in rest)
        start = end
