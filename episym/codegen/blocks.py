"""Straight-line code, and its derivatives by the chain rule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Reversible, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from sympy import Add, Basic, Expr, S, Symbol

from episym.algebra.calculus import Partials


@dataclass(frozen=True)
class Block:
    """Do the `steps` in order; then `outputs` can be evaluated. What has no value is nan."""

    steps: tuple[tuple[Symbol, Expr], ...]
    outputs: tuple[Basic, ...]

    @property
    def expressions(self) -> tuple[Basic, ...]:
        return (*(expr for _, expr in self.steps), *self.outputs)

    @cached_property
    def inputs(self) -> frozenset[Symbol]:
        """The states, parameters and time that it reads."""
        return frozenset(_symbols(self.expressions, set())) - {symbol for symbol, _ in self.steps}

    def giving(self, outputs: Iterable[Basic]) -> Block:
        """Other outputs, with only the steps that they need."""
        return _pruned(self.steps, tuple(outputs))


def _symbols(exprs: Iterable[Basic], seen: set[Basic]) -> list[Symbol]:
    """The symbols in `exprs` outside what has been `seen`, which grows: shared sums are walked once."""
    found, stack = [], list(exprs)
    while stack:
        if (expr := stack.pop()) not in seen:
            seen.add(expr)
            if expr.is_Symbol:
                found.append(expr)
            stack += expr.args
    return found


def _pruned(steps: Reversible[tuple[Symbol, Expr]], outputs: tuple[Basic, ...]) -> Block:
    needed: set[Basic] = set()
    _symbols(outputs, needed)
    kept = []
    for symbol, expr in reversed(steps):
        if symbol in needed:
            kept.append((symbol, expr))
            _symbols([expr], needed)
    return Block(tuple(reversed(kept)), outputs)


class Steps:
    """A growing list of assignments, from which blocks take what they need."""

    def __init__(self, known: Mapping[Symbol, Expr], taken: Iterable[str]) -> None:
        self.known = dict(known)
        self._taken = {*taken, *(symbol.name for symbol in known)}
        self._named: dict[Expr, Symbol] = {}

    def name(self, expr: Expr, wish: str, shared: bool = True) -> Expr:
        """A symbol for `expr`: if `shared`, the one that it has already. Atoms stay as they are."""
        if expr.is_Atom or (-expr).is_Atom:
            return expr
        if not shared or expr not in self._named:
            names = (f"{wish}_{i}" if i > 1 else wish for i in count(1))
            symbol = Symbol(next(name for name in names if name not in self._taken))
            self._taken.add(symbol.name)
            self.known[symbol], self._named[expr] = expr, symbol
        return self._named[expr]

    def block(self, outputs: Iterable[Basic]) -> Block:
        return _pruned(self.known.items(), tuple(outputs))

    def gradients(self, outputs: Sequence[Expr], variables: Sequence[Symbol]) -> list[dict[Symbol, Expr]]:
        """The non-zero derivatives of each output, in the order of `variables`.

        Those of the steps on the way become steps too, so each is computed once.
        """
        order = {x: i for i, x in enumerate(variables)}
        known = {x: {x: S.One} for x in variables}
        local = Partials(known)

        def chain(expr: Expr, label: str = "") -> dict[Symbol, Expr]:
            parts: dict[Symbol, list[Expr]] = {}
            for inner, slope in sorted(local(expr).items(), key=lambda item: item[0].name):
                if label and len(known[inner]) > 1:
                    slope = self.name(slope, f"d{label}_d{inner.name}")
                for x, rest in known[inner].items():
                    parts.setdefault(x, []).append(slope * rest)
            sums = {x: Add(*parts[x]) for x in sorted(parts, key=order.__getitem__)}
            return {x: total for x, total in sums.items() if total is not S.Zero}

        for symbol, expr in self.block(outputs).steps:
            if slopes := chain(expr, symbol.name):
                known[symbol] = {x: self.name(d, f"d{symbol.name}_d{x.name}") for x, d in slopes.items()}
        return [chain(expr) for expr in outputs]
