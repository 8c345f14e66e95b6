"""Which LaTeX each symbol has, and which named parts the reader has been told about.

Results name their parts independently, so a_1 may mean two things in one report. Here the second
meaning gets the mark of its equilibrium, or the next free number.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count

from sympy import Basic, Symbol

from episym.model.system import System
from episym.notation.symbols import Symbols, marked, reproduction_latex, symbol_latex
from episym.report.text import escape
from episym.results.base import Named
from episym.spec.records import Declared


@dataclass(eq=False)
class Entry:
    """A name in the document."""

    tex: str
    short: Basic | None
    meaning: str = ""
    role: str = "part"
    uses: Mapping[Symbol, Entry] = field(default_factory=dict)  # as they were when it was named


def equilibrium_latex(label: str) -> str:
    found = re.fullmatch(r"E_(\d+[a-z]?)", label)
    return rf"\mathcal{{E}}_{{{found[1]}}}" if found else rf"\text{{{escape(label)}}}"


def natural(tex: str) -> list:
    """k_2 sorts before k_10."""
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", tex)]


class Scope:
    def __init__(self, system: System | None = None) -> None:
        self.definitions: Mapping[Symbol, Basic] = {}
        self.declared: dict[str, Declared] = {}
        self.rank: dict[Symbol, int] = {}
        for part in (system and system.counts, system):
            if part:
                self.declared |= part.declared
                self.definitions = part.definitions
                self.rank |= {x: i for i, x in enumerate(part.states)}
                sums = [s for s, e in part.definitions.items() if e.is_Add and e.args[0] in self.rank]
                self.rank |= dict.fromkeys(sums, len(part.states))
        self.time = system.time if system else Symbol("t")
        self.symbols = Symbols(self.declared.values())
        self.current: dict[Symbol, Entry] = {}
        self.defined: set[Entry] = set()
        self.explained: set[Symbol] = set()  # definitions that were given with indices
        # 1 - p is the way round to write it, where p is at most 1.
        self.reversed = {p - 1 for p, (_, high) in (system.bounds if system else {}).items() if high == 1}
        self.variables: set[Symbol] = set()  # of polynomials
        self._entries: dict[Hashable, Entry] = {}
        self._lasting: dict[Symbol, Entry] = {}
        self._systems: dict[int, dict[Symbol, Entry]] = {}
        self._owners: dict[str, str] = {}  # the result that first used a stem, such as a_
        self._pinned: set[str] = set()
        initials = {name[0] for name in self.declared if not name[1:3].isalpha()}
        self._stem = next((letter for letter in "QPUWZ" if letter not in initials), "Q")  # of named parts
        self._label, self._mark, self._local = "", "*", False

    def enter(self, label: str = "", branches: int = 1, local: bool = False) -> None:
        """Start on one result, and forget the names of the last.

        `label` is an equilibrium's, such as "E_2", or the component whose threshold is studied. Up to
        two `branches` are told apart by stars, and more by numbers. A proof's `local` names, such as the
        coefficients a_1 and a_2, are defined inside it, and the next proof may use them again.
        """
        index = int(label[2:]) if re.fullmatch(r"E_\d+", label) else None
        self._label, self._local = label, local
        self.variables.clear()
        stars = index is not None and 0 < index <= branches <= 2
        self._mark = "*" * (index or 1) if stars else f"({index})" if index is not None else "*"
        if label in self._entries:
            self._mark = r"\mathrm{c}"
        self.current, self._pinned = dict(self._lasting), set()

    def pin(self, name: str, tex: str) -> str:
        """The text explains this name of the entered result, so it needs no "where"."""
        if name not in self.declared:
            self.current[Symbol(name)] = Entry(tex, None)
            self._pinned.add(name)
        return tex

    def letter(self, *wishes: str) -> str:
        """For the text's own notation, such as the matrix V beside a compartment V."""
        if wishes not in self._entries:
            self._entries[wishes] = Entry(self.symbols.claim(wishes), None)
        return self._entries[wishes].tex

    def matrix(self, name: str) -> str:
        bold = rf"\mathbf{{{name}}}"
        return bold if name in "FV" and self.declared.keys() & {"F", "V"} else self.letter(name, bold)

    def keep(self, symbol: Symbol, tex: str, short: Basic | None = None, meaning: str = "") -> Entry:
        """A name that means the same throughout."""
        entry = Entry(tex, short, meaning, uses=self.uses(short))
        self._lasting[symbol] = self.current[symbol] = entry
        return entry

    def alias(self, name: str, entry: Entry) -> None:
        self._entries[name] = self._lasting[Symbol(name)] = self.current[Symbol(name)] = entry

    def use(self, system: System) -> None:
        """Switch between the definitions in counts and those in proportions."""
        self._systems[id(self.definitions)] = self._lasting
        if system.definitions is not self.definitions:
            kept = {s: e for s, e in self._lasting.items() if e.role != "given"}
            self.definitions, self._lasting = (
                system.definitions,
                self._systems.get(id(system.definitions), kept),
            )
            self.current = dict(self._lasting)

    def entry(self, symbol: Symbol) -> Entry | None:
        if symbol in self.explained:
            return None
        if symbol not in self.current and symbol in self.definitions:
            declared = self.declared.get(symbol.name)
            meaning = declared.description if declared else ""
            self.keep(symbol, self.symbols[symbol.name], self.definitions[symbol], meaning).role = "given"
        return self.current.get(symbol)

    def tex(self, symbol: Symbol) -> str:
        entry = self.current.get(symbol)
        return entry.tex if entry else self.symbols[symbol.name]

    def uses(self, short: Basic | None) -> dict[Symbol, Entry]:
        symbols = sorted(short.free_symbols, key=str) if short is not None else ()
        return {s: entry for s in symbols if (entry := self.entry(s))}

    def at_equilibrium(self, of: Symbol, role: str = "endemic") -> Entry:
        """S^0, or S^* with as many stars as the number of the equilibrium that was entered."""
        label, mark = ("E_0", "0") if role == "disease_free" else (self._label, self._mark)
        if (of, label) not in self._entries:
            tex = self.letter(marked(self.symbols[of.name], mark))
            self._entries[of, label] = Entry(tex, None, role=role)
        return self._entries[of, label]

    def reproduction(self, name: str) -> Entry:
        if name not in self._entries:
            self.alias(name, Entry(self.symbols.claim([reproduction_latex(name)]), None, role="reproduction"))
        return self._entries[name]

    def invasion(self, component: str) -> Entry:
        """A cycle's reproduction number at the equilibrium that was entered."""
        tex = f"{self.reproduction(component).tex}({equilibrium_latex(self._label)})"
        return self._entries.setdefault(
            ("invasion", component, self._label), Entry(tex, None, role="invasion")
        )

    def part(self, expr: Basic) -> Entry:
        """A name for what is too long to stand where it is."""
        uses = self.uses(expr)
        key = ("part", expr, *uses.values())
        if key not in self._entries:
            self._entries[key] = Entry(
                self.symbols.claim(f"{self._stem}_{{{i}}}" for i in count(1)), expr, uses=uses
            )
        return self._entries[key]

    def stand_in(self, expr: Basic) -> Symbol:
        """A symbol for a named part, to put in its place."""
        entry = self.part(expr)
        self.current[Symbol(entry.tex)] = entry
        return Symbol(entry.tex)

    def learn(self, where: Iterable[Named]) -> None:
        for named in where:
            symbol, name = named.symbol, named.symbol.name
            given = symbol in self.definitions and named.of is None and named.short is not None
            if given or name in self._pinned:
                continue
            uses = self.uses(named.short)
            if named.of is not None and named.role in ("disease_free", "endemic"):
                entry = self.at_equilibrium(named.of, named.role)
                if named.of in self.rank:
                    self.rank[symbol] = self.rank[named.of]
            elif name.endswith("_star") and name not in self.declared:
                entry = self.at_equilibrium(Symbol(name.removesuffix("_star")))
            elif name.endswith("_inv") and named.role == "reproduction" and self._label:
                entry = self.invasion(name.removesuffix("_inv"))
            elif name in self._entries:
                entry = self._entries[name]
            else:
                local = self._label if named.short is None and named.role != "total" else ""
                key = (symbol, named.short, local, *uses.values())
                if key not in self._entries and self._local and self._is_reusable(named):
                    key = (*key, self._label)
                    self._entries.setdefault(key, Entry(self.letter(symbol_latex(name)), None))
                elif key not in self._entries:
                    self._entries[key] = Entry(self._fresh(named), None, role=named.role)
                entry = self._entries[key]
            if entry.short is None:
                entry.short, entry.uses, entry.meaning = named.short, uses, named.meaning
            self.current[symbol] = entry

    def _is_reusable(self, named: Named) -> bool:
        tex = symbol_latex(named.symbol.name)
        numbered = named.role == "part" and re.fullmatch(r".+_\d+", named.symbol.name)
        return bool(numbered) and ((tex,) in self._entries or self.symbols.is_free(tex))

    def _fresh(self, named: Named) -> str:
        name = named.symbol.name
        if name in self.declared:
            return self.symbols[name]
        tex = (reproduction_latex if named.role == "reproduction" else symbol_latex)(name)
        numbered = re.fullmatch(r"(.+_)(\d+)", name)
        if not numbered or named.role == "rate":
            return self.symbols.claim([tex, marked(tex, self._mark)])
        # Where another result has a_1 and a_2, all of this one's get its mark.
        mark = (
            ""
            if self._owners.setdefault(numbered[1], self._label) == self._label or not self._label
            else self._mark
        )
        later = (symbol_latex(f"{numbered[1]}{i}") for i in count(int(numbered[2])))
        return self.symbols.claim(marked(tex, mark) if mark else tex for tex in later)
