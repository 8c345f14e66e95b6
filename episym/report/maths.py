"""Formulas on the page: inline or displayed, each followed by the definitions that it needs.

A row is a list of formulas and literal LaTeX, such as [entry, "=", quantity].
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sympy import Add, Basic, Pow, Symbol, preorder_traversal

from episym.notation.latex import RELATIONS, Printer, number
from episym.notation.latex_lines import Fitter, Item
from episym.notation.latex_width import width
from episym.report.displays import Block, arranged, environment
from episym.report.prose import Prose
from episym.report.scope import Entry, Scope, natural
from episym.report.text import Tex, listed
from episym.results.base import Condition, Polynomial, Quantity, Step

Row = Sequence[Any]
_MOST_NODES = 2500  # about a page
_MOST_NAMES = 120
_ROLES = ("route", "part", "reproduction", "invasion", "endemic", "disease_free", "given", "rate", "total")


class Typesetter:
    def __init__(self, scope: Scope, room: float, prefix: str = "") -> None:
        """`room` is the width of the text in ems; `prefix` keeps two models' labels apart."""
        self.scope, self.room, self.prefix = scope, room, prefix
        self.prose = Prose(scope)
        self.postponed = False  # the spec's definitions are not to be given yet
        self.labels: set[str] = set()
        self.pending: dict[Entry, None] = {}  # used, and not yet defined

    def label(self, name: str) -> Tex:
        self.labels.add(name)
        return Tex(rf"\label{{{self.prefix}{name}}}")

    def ref(self, name: str) -> Tex:
        command = "eqref" if name.startswith("eq:") else "ref"
        return Tex(rf"\{command}{{{self.prefix}{name}}}")

    def _need(self, entry: Entry) -> str:
        if entry not in self.scope.defined and not (self.postponed and entry.role == "given"):
            self.pending[entry] = None
        return entry.tex

    def define(self, entry: Entry) -> Entry:
        """The row that starts with this is its definition."""
        self.scope.defined.add(entry)
        self.pending.pop(entry, None)
        return entry

    def define_heads(self, rows: Sequence[Row | Entry]) -> None:
        for row in rows:
            if not isinstance(row, Entry) and isinstance(row[0], Entry):
                self.define(row[0])

    def _name(self, symbol: Symbol) -> str:
        entry = self.scope.entry(symbol)
        return self._need(entry) if entry else self.scope.tex(symbol)

    def fitter(self) -> Fitter:
        printer = Printer(self._name, self.scope.rank, self.scope.variables, self.scope.reversed)
        return Fitter(printer, lambda part: self._need(self.scope.part(part)))

    @contextmanager
    def trying(self) -> Iterator[None]:
        """To measure a formula without owing the reader its definitions."""
        pending = dict(self.pending)
        yield
        self.pending = pending

    def items(self, row: Row) -> list[Item]:
        """A row of results as a row of expressions and LaTeX."""
        items: list[Item] = []
        for item in row:
            self.scope.learn(getattr(item, "where", ()))
            if isinstance(item, Condition):
                items += self.items([item.left, RELATIONS[item.relation], item.right])
            elif isinstance(item, Step):
                items += self.items([item.left, "=", item.right] if item.left is not None else [item.right])
            elif isinstance(item, Quantity):
                items += self.items([item.value if item.short is None else item.short])
            elif isinstance(item, Polynomial):
                items += self.items([self.polynomial(item)])
            elif isinstance(item, str) and not item:
                continue
            elif isinstance(item, Entry):
                items.append(item.tex)
            elif isinstance(item, Basic):
                too_long = any(i > _MOST_NODES for i, _ in enumerate(preorder_traversal(item)))
                items.append(r"\text{(too long to print)}" if too_long else item)
            else:
                items.append("?" if item is None else item if isinstance(item, str) else number(item))
        return items

    def polynomial(self, polynomial: Polynomial) -> Basic:
        self.scope.variables.add(polynomial.variable)
        terms = []
        for power, coefficient in enumerate(reversed(polynomial.coefficients)):
            self.scope.learn(coefficient.where)
            given = coefficient.value if coefficient.short is None else coefficient.short
            terms.append((Symbol(f"c_{power}") if given is None else given) * polynomial.variable**power)
        return Add(*terms)

    def flat(self, row: Row, room: float | None = None) -> str:
        """On one line, with a slash for division."""
        fitter, room = self.fitter(), room or 0.6 * self.room
        return " ".join(
            i if isinstance(i, str) else fitter.squeezed(i, room, "flat") for i in self.items(row)
        )

    def inline(self, *row: Any) -> Tex:
        return Tex(f"${self.flat(row)}$")

    def is_short(self, row: Row, limit: float = 17) -> bool:
        """Whether it reads well inside a sentence."""
        with self.trying():
            printer = self.fitter().printer
            tex = " ".join(i if isinstance(i, str) else printer.write(i, "flat") for i in self.items(row))
        simple = tex.count("/") < 2 and "[" not in tex and not re.search(r"\\sqrt.*/|\\sum|cases", tex)
        return simple and width(tex) <= min(limit, 0.55 * self.room)

    def formula(self, *row: Any, end: str = ".") -> Tex:
        """Inline if it is short, and else displayed; then the punctuation."""
        if not self.is_short(row):
            return self.display([row], end=end)
        self.define_heads([row])
        return Tex(self.inline(*row) + self.where(end))

    def _block(self, row: Row, room: float, longest_head: float) -> Block:
        fitter = self.fitter()
        head, (first, *rest) = "", self.items(row)
        if (
            rest
            and width(tex := first if isinstance(first, str) else fitter.printer.write(first)) <= longest_head
        ):
            head, first, rest = tex, rest[0], rest[1:]
        return Block(head, fitter.lines([first, *rest], room - width(head)))

    def blocks(self, rows: Sequence[Row | Entry], room: float) -> list[Block]:
        """Rows broken into lines. An Entry stands for its own definition."""
        heads = [row.tex if isinstance(row, Entry) else getattr(row[0], "tex", row[0]) for row in rows]
        widest = max((w for h in heads if isinstance(h, str) and (w := width(h)) < 0.3 * room), default=0.0)
        blocks = []
        for row, head in zip(rows, heads):
            spare = max(widest - width(head), 0) if isinstance(head, str) else widest
            with self._own_names(row) as items:
                blocks.append(self._block(items, room - spare, 0.3 * room))
        return blocks

    @contextmanager
    def _own_names(self, row: Row | Entry) -> Iterator[Row]:
        current = self.scope.current
        if isinstance(row, Entry):
            self.scope.current = {**current, **row.uses}
        yield [row.tex, "=", row.short] if isinstance(row, Entry) else row
        self.scope.current = current

    def display(
        self, rows: Sequence[Row], label: str = "", end: str = ".", columns: int = 1, regroup: bool = False
    ) -> Tex:
        """Numbered if it has a label. Short rows share a line, up to `columns` of them."""
        blocks = self.blocks(rows, self.room - 3.5)
        self.define_heads(rows)
        return self.finish(arranged(blocks, self.room - 4, columns, regroup), label, end)

    def finish(self, lines: list[str], label: str, end: str) -> Tex:
        """Arranged lines as a display, with its punctuation and its "where"."""
        where = self.where(end)
        mark, after = (where[0], where[1:]) if where.startswith(",") else (where, "")
        lines = [*lines[:-1], lines[-1] + mark]
        return Tex(environment(lines, self.label(label) if label else "", self.room) + after.lstrip())

    def undefined(self) -> list[Entry]:
        """All that the pending names need, and they themselves. They count as defined from here on."""
        found, stack = [], list(self.pending)
        while stack:
            if (entry := stack.pop()) not in self.scope.defined:
                found.append(self.define(entry))
                stack += entry.uses.values()
        self.pending.clear()
        return sorted(found, key=lambda entry: (_ROLES.index(entry.role), natural(entry.tex)))

    def where(self, end: str = ".") -> Tex:
        """ ", where ..." for the names that were used since the last one, and then `end`."""
        entries = self.undefined()
        formulas = [entry for entry in entries if entry.short is not None]
        worded = [entry for entry in entries if entry.short is None and _explained(entry)]
        if not formulas and not worded:
            return Tex(end)
        if len(formulas) > _MOST_NAMES:
            return Tex(f", whose {len(formulas)} named parts are too many to print{end}")
        end = end.strip() or ","
        if len(formulas) < 4 and all(self._is_short_entry(entry) for entry in formulas):
            if len(formulas) > 1 and not worded and all(entry.role == "rate" for entry in formulas):
                return Tex(f", where {self._exit_rates(formulas, map(self._equation, formulas))}{end}")
            return Tex(f", where {listed(map(self._phrase, [*formulas, *worded]))}{end}")
        blocks = self.blocks(formulas, self.room - 2.5)
        while more := [entry for entry in self.undefined() if entry.short is not None]:
            blocks += self.blocks(more, self.room - 2.5)
        glosses = self._glosses([*formulas, *worded])
        # The parts of a reproduction number stand apart from the names in them.
        routes = next((i for i, entry in enumerate(formulas) if entry.role != "route"), 0)
        lines = arranged(blocks[routes:], self.room - 2.5, 4, regroup=True)
        if routes:
            *first, last = arranged(blocks[:routes], self.room - 2.5, 4)
            lines = [*first, f"{last},", "", *lines]
        lines[-1] += "," if glosses and end != "." else end
        tail = "" if not glosses else f"Here {glosses}." if end == "." else f"in which {glosses}{end}"
        return Tex(f", where{environment(lines, '', self.room)}{tail}")

    def leftover(self) -> str:
        """Definitions that are still owed at the end of a section."""
        where = self.where()
        return "Here" + where.removeprefix(", where") if where.startswith(", where") else ""

    def _is_short_entry(self, entry: Entry) -> bool:
        with self._own_names(entry) as row:
            return self.is_short(row, 20 if row[-1].is_Add and not row[-1].has(Pow) else 13)

    def _equation(self, entry: Entry) -> Tex:
        with self._own_names(entry) as row:
            return Tex(f"${entry.tex}$") if entry.short is None else self.inline(*row)

    def _phrase(self, entry: Entry) -> Tex:
        tex = self._equation(entry)
        return Tex(f"{tex} is {self.prose.noun(entry.meaning)}") if _explained(entry) else tex

    def _exit_rates(self, rates: Sequence[Entry], names: Iterable[Tex]) -> str:
        sources = [self.prose(entry.meaning.partition(" of ")[2]) for entry in rates]
        shared = any(" and " in source or "," in re.sub(r"\$.*?\$", "", source) for source in sources)
        whose = "; of ".join(sources[:-1]) + f"; and of {sources[-1]}" if shared else listed(sources)
        return f"{listed(names)} are the exit rates of {whose}, respectively"

    def _glosses(self, entries: Sequence[Entry]) -> str:
        """What the names mean, where that takes few words. The exit rates share one clause."""
        entries = [entry for entry in entries if _explained(entry)]
        rates = [entry for entry in entries if entry.role == "rate"]
        rates = rates if len(rates) > 1 else []
        groups: dict[str, list[Tex]] = {}
        for entry in entries:
            if entry not in rates and (entry.short is None or len(entries) - len(rates) < 5):
                groups.setdefault(entry.meaning, []).append(Tex(f"${entry.tex}$"))
        clauses = [
            f"{listed(names)} {'is' if len(names) == 1 else 'are each'} {self.prose.noun(meaning)}"
            for meaning, names in groups.items()
        ]
        if 0 < len(rates) <= 14:
            clauses.append(self._exit_rates(rates, (Tex(f"${entry.tex}$") for entry in rates)))
        return "; ".join(clauses)


def _explained(entry: Entry) -> bool:
    """Whether its meaning tells the reader more than its formula and its place do."""
    if entry.short is None:
        return bool(entry.meaning) and entry.role not in ("endemic", "disease_free")
    obvious = re.search("coefficient|^in row|^the root|^new cases", entry.meaning)
    return bool(entry.meaning) and entry.role in ("rate", "part", "reproduction") and not obvious
