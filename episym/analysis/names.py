"""Names for sub-expressions, which never collide with the user's, and Quantities that use them."""

from __future__ import annotations

import operator
from collections import ChainMap
from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Any, Literal

from sympy import Expr, S, Symbol

from episym.algebra.point import NoValue, Point
from episym.model.system import System
from episym.results.base import Condition, Matrix, Named, Quantity, Role, written_out

COMPARE = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}

_MAX_NESTED = 100  # names; a longer chain of them could pass Python's recursion limit when it is evaluated


class Names:
    """A scope of names. It starts with the user's definitions that use only parameters.

    A stage that adds names works in a `child()`, so its output does not depend on what else was
    asked for first. `given` evaluates any expression in these names at the given values.
    """

    def __init__(self, system: System, parent: Names | None = None) -> None:
        self.system = system
        self.named: dict[Symbol, Named] = {}
        self._by_expr: dict[Expr, Symbol] = {}  # the first name of each formula
        self._values: dict[Symbol, Any] = {}  # what each name evaluates to: a formula, a number or None
        self._order: dict[Symbol, int] = {}  # in which they were added
        self._last_number: dict[str, int] = {}  # of each stem
        self._tied: set[Symbol] = set()  # the totals that a parameter stands for
        self.given = Point(ChainMap(self._values, system.values))  # type: ignore[arg-type]
        if parent is None:
            self._add_constant_definitions()
        else:
            self._inherit(parent)

    def _add_constant_definitions(self) -> None:
        system = self.system
        varying = {*system.states, system.time}
        for symbol, expr in system.definitions.items():
            if varying.isdisjoint(system.uses(expr)):
                declared = system.declared.get(symbol.name)
                self.add(symbol, expr, declared.description if declared else "")

    def _inherit(self, parent: Names) -> None:
        self.named.update(parent.named)
        self._by_expr.update(parent._by_expr)
        self._values.update(parent._values)
        self._order.update(parent._order)
        self._last_number.update(parent._last_number)
        self._tied.update(parent._tied)
        self.given.remember(parent.given)

    def child(self) -> Names:
        """A copy, to which names can be added without changing this one."""
        return Names(self.system, self)

    def _is_free(self, name: str) -> bool:
        return name not in self.system.declared and name != "t" and Symbol(name) not in self.named

    def fresh(self, *wishes: str) -> Symbol:
        """The first wish that is free, or else the last one with a number added."""
        numbered = (f"{wishes[-1]}_{i}" for i in count(1))
        return Symbol(next(name for name in chain(wishes, numbered) if self._is_free(name)))

    def numbered(self, stem: str) -> Symbol:
        """The next free one of stem_1, stem_2, ...; k_1 is not free beside the user's k1."""
        number = self._last_number.get(stem, 0) + 1
        while not (self._is_free(f"{stem}_{number}") and self._is_free(f"{stem}{number}")):
            number += 1
        self._last_number[stem] = number
        return Symbol(f"{stem}_{number}")

    def add(
        self,
        symbol: Symbol,
        short: Expr | None,
        meaning: str = "",
        role: Role = "part",
        of: Symbol | None = None,
        value: Any = None,
    ) -> Symbol:
        """Let `symbol` stand for `short`. The arguments are the fields of a Named.

        With no `short` the symbol stays in formulas, and `value` (a number or formula) gives its value.
        """
        if short is None:
            self._values[symbol] = value
        else:
            self._values[symbol] = short
            self._by_expr.setdefault(short, symbol)
        self._order[symbol] = len(self._order)
        self.named[symbol] = Named(symbol, short, meaning, role, of, self.given.get(symbol))
        return symbol

    def tie(self, parameter: Symbol, meaning: str) -> Named:
        """A name for the total that `parameter` stands for. It has that parameter's value at every point."""
        symbol = self.fresh(f"{parameter}_0", f"{parameter}_initial")
        self._tied.add(self.add(symbol, None, meaning, "total", value=parameter))
        return self.named[symbol]

    def name(self, short: Expr, stem: str, meaning: str = "", role: Role = "part") -> Expr:
        """A numbered name for `short`: the same one as before, if it has one. Atoms stay as they are."""
        if short.is_Atom:
            return short
        if short in self._by_expr:
            return self._by_expr[short]
        return self.add(self.numbered(stem), short, meaning, role)

    def where(self, *exprs: Expr) -> tuple[Named, ...]:
        """The names that `exprs` use, each after those it uses."""
        used: set[Symbol] = set()
        unread = list(exprs)
        while unread:
            for symbol in unread.pop().free_symbols:
                if symbol in self.named and symbol not in used:
                    used.add(symbol)
                    if (short := self.named[symbol].short) is not None:
                        unread.append(short)
        return tuple(self.named[symbol] for symbol in sorted(used, key=self._order.__getitem__))

    def inline(self, expr: Expr) -> Expr:
        """`expr` with every name that has a formula written out."""
        return written_out(expr, self.where(expr))

    def unfolded(self, expr: Expr, deep: bool = False) -> Expr:
        """What a disease-free name stands for; with `deep`, all such names in `expr` written out."""
        coordinates = [n for n in self.where(expr) if n.role == "disease_free" and n.short is not None]
        if deep:
            return written_out(expr, coordinates)
        for named in coordinates:
            if named.symbol == expr:
                return named.short
        return expr

    @property
    def totals(self) -> dict[Symbol, Expr | None]:
        """The symbols of conserved totals, with their values from the initial state.

        One that is tied to a parameter cannot vary by itself, and is left out.
        """
        totals = [symbol for symbol, named in self.named.items() if named.role == "total"]
        return {symbol: self._values[symbol] for symbol in totals if symbol not in self._tied}

    def full_size(self, expr: Expr) -> int:
        """The size that `expr` has with its names written out."""
        return Quantity(short=expr, where=self.where(expr)).full_size

    def sums(self) -> dict[Symbol, Expr]:
        """The exit rates and the user's constants written out: the `names` of a Writer."""
        return {
            symbol: self.inline(symbol)
            for symbol, named in self.named.items()
            if named.short is not None and (named.role == "rate" or symbol in self.system.definitions)
        }

    def at(self, values: Mapping[Symbol, Any]) -> Point:
        """A point at which these names can be evaluated. `values` may also set totals and roots."""
        point = Point(ChainMap(values, self._values))  # type: ignore[arg-type]
        if len(self.named) > _MAX_NESTED:
            for symbol in self.named:  # in order, so that each finds those that it uses already evaluated
                point.get(symbol)
        return point

    def quantity(self, short: Expr | int) -> Quantity:
        """The formula with the names in it, and its value or the reason why it has none."""
        short = S(short)
        try:
            return Quantity(short=short, where=self.where(short), value=self.given(short))
        except NoValue as error:
            return Quantity(short=short, where=self.where(short), reason=error.reason)

    def condition(
        self, left: Expr, relation: Literal[">", ">=", "<", "<="], right: Expr | int = 0, meaning: str = ""
    ) -> Condition:
        """The inequality, and whether it holds at the given values. `meaning` is what it ensures."""
        holds = None
        difference = self.given.get(left - right)
        if difference is not None:
            holds = COMPARE[relation](difference, 0)
        return Condition(self.quantity(left), relation, self.quantity(right), holds, meaning)

    def vanishing(self, expr: Expr, meaning: str) -> tuple[Condition, Condition]:
        """expr = 0, as two inequalities."""
        return self.condition(expr, ">=", 0, meaning), self.condition(expr, "<=", 0, meaning)

    def matrix(
        self, rows: Iterable[Symbol], columns: Iterable[Symbol], entries: Mapping[tuple[Symbol, Symbol], Expr]
    ) -> Matrix:
        non_zero = {cell: entry for cell, entry in entries.items() if entry is not S.Zero}
        return Matrix(tuple(rows), tuple(columns), non_zero, self.where(*non_zero.values()))
