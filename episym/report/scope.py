"""Which LaTeX each symbol has, and which named parts the reader has been told about.

Results name their parts independently, so a_1 may mean two things in one report. Here the second
meaning gets the next free number.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, count

from sympy import Basic, Symbol

from episym.model.system import System
from episym.notation.symbols import Symbols, marked, reproduction_latex, symbol_latex
from episym.results.base import Named
from episym.spec.records import Declared


@dataclass(eq=False)
class Entry:
    """A name in the document."""

    tex: str
    short: Basic | None
    meaning: str = ""
    role: str = "part"
    value: float | None = None
    uses: Mapping[Symbol, Entry] = field(default_factory=dict)  # as they were when it was named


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
        self.time = system.time if system else Symbol("t")
        self.symbols = Symbols(self.declared.values())
        self.current: dict[Symbol, Entry] = {}
        self.defined: set[Entry] = set()
        self.explained: set[Symbol] = set()  # definitions that were given with indices
        self.variables: set[Symbol] = set()  # of polynomials
        self._entries: dict[Hashable, Entry] = {}
        self._lasting: dict[Symbol, Entry] = {}
        self._counts: dict[Symbol, Entry] = {}
        self._mark = "*"

    def enter(self, label: str = "") -> str:
        """Start on one result, such as the equilibrium "E_2", and forget the names of the last."""
        index = int(label[2:]) if re.fullmatch(r"E_\d+", label) else 1
        self._mark = "*" * index if index < 4 else f"({index})"
        self.current = dict(self._lasting)
        return ""

    def keep(self, symbol: Symbol, tex: str, short: Basic | None = None, meaning: str = "") -> Entry:
        """A name that means the same throughout."""
        entry = Entry(tex, short, meaning, uses=self.uses(short))
        self._lasting[symbol] = self.current[symbol] = entry
        return entry

    def alias(self, name: str, entry: Entry) -> None:
        self._entries[name] = self._lasting[Symbol(name)] = self.current[Symbol(name)] = entry

    @contextmanager
    def of(self, system: System) -> Iterator[None]:
        """The definitions of the system in counts, which those in proportions may have replaced."""
        kept = self.definitions, self.current, self._lasting
        if system.definitions is not self.definitions:
            self.definitions, self.current, self._lasting = (
                system.definitions,
                dict(self._counts),
                self._counts,
            )
        yield
        self.definitions, self.current, self._lasting = kept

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
        mark = "0" if role == "disease_free" else self._mark or "0"
        if (of, mark) not in self._entries:
            tex = self.symbols.claim([marked(self.symbols[of.name], mark)])
            self._entries[of, mark] = Entry(tex, None, role=role)
        return self._entries[of, mark]

    def reproduction(self, name: str) -> Entry:
        if name not in self._entries:
            self.alias(name, Entry(self.symbols.claim([reproduction_latex(name)]), None, role="reproduction"))
        return self._entries[name]

    def part(self, expr: Basic, stem: str = "Q") -> Entry:
        """A name for what is too long to stand where it is."""
        uses = self.uses(expr)
        key = (stem, expr, *uses.values())
        if key not in self._entries:
            self._entries[key] = Entry(
                self.symbols.claim(f"{stem}_{{{i}}}" for i in count(1)), expr, uses=uses
            )
        return self._entries[key]

    def learn(self, where: Iterable[Named]) -> None:
        for named in where:
            symbol, uses = named.symbol, self.uses(named.short)
            if symbol in self.definitions and named.of is None and named.short is not None:
                continue
            if named.of is not None and named.role in ("disease_free", "endemic"):
                entry = self.at_equilibrium(named.of, named.role)
            elif symbol.name in self._entries:
                entry = self._entries[symbol.name]
            else:
                local = self._mark if named.short is None and named.role != "total" else ""
                key = (symbol, named.short, local, *uses.values())
                if key not in self._entries:
                    self._entries[key] = Entry(self._fresh(named), None, role=named.role)
                entry = self._entries[key]
            if entry.short is None:
                entry.short, entry.uses = named.short, uses
                entry.meaning, entry.value = named.meaning, named.value
            self.current[symbol] = entry

    def _fresh(self, named: Named) -> str:
        name = named.symbol.name
        if name in self.declared:
            return self.symbols[name]
        spell = reproduction_latex if named.role == "reproduction" else symbol_latex
        numbered = re.fullmatch(r"(.+_)(\d+)", name)
        later = (spell(f"{numbered[1]}{i}") for i in count(int(numbered[2]))) if numbered else ()
        return self.symbols.claim(chain([spell(name)], later))
