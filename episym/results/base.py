"""The parts that every result is made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from sympy import Expr, Symbol

Role = Literal["rate", "part", "total", "disease_free", "endemic", "reproduction"]


@dataclass(frozen=True)
class Named:
    """A named sub-expression, such as an exit rate k_1 or a reproduction number."""

    symbol: Symbol
    short: Expr | None  # may use earlier names; None for one that stays a symbol (a total, a root)
    meaning: str = ""  # plain text
    role: Role = "part"
    of: Symbol | None = None  # typeset as this symbol with a mark: S^0 (disease_free), S^* (endemic)
    value: float | None = None


def written_out(short: Expr, where: Iterable[Named]) -> Expr:
    done: dict[Symbol, Expr] = {}
    for named in where:
        if named.short is not None:
            done[named.symbol] = named.short.xreplace(done)
    return short.xreplace(done)


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A formula and its value at the given parameters. `reason` explains whichever is None."""

    short: Expr | None = None  # as a paper would print it, with named parts
    where: tuple[Named, ...] = ()  # the names in `short`, each after those it uses
    value: float | None = None
    reason: str | None = None

    @cached_property
    def expr(self) -> Expr | None:
        """The formula in the spec's own parameters (and any conserved totals), still factored."""
        return None if self.short is None else written_out(self.short, self.where)


@dataclass(frozen=True)
class Matrix:
    """A sparse symbolic matrix whose rows and columns belong to compartments."""

    rows: tuple[Symbol, ...]
    columns: tuple[Symbol, ...]
    entries: Mapping[tuple[Symbol, Symbol], Expr]  # zeros are absent
    where: tuple[Named, ...] = ()


@dataclass(frozen=True)
class Polynomial:
    variable: Symbol
    coefficients: tuple[Quantity, ...]  # highest power first


@dataclass(frozen=True)
class Step:
    """One line of a proof: a sentence of plain text, and then, if given, `left = right`."""

    text: str
    left: Expr | None = None
    right: Expr | None = None
    where: tuple[Named, ...] = ()


@dataclass(frozen=True)
class Proof:
    """Whether a condition holds for all admissible parameters. Sampling never gives "proved"."""

    status: Literal["proved", "threshold", "false", "undecided"]
    steps: tuple[Step, ...] = ()  # the certificate
    equivalent: Condition | None = None  # for "threshold"
    counterexample: Mapping[Symbol, Expr] = field(default_factory=dict)  # for "false"
    reason: str | None = None  # for "undecided"


@dataclass(frozen=True)
class Condition:
    """The inequality `left relation right`, and whether it holds at the given values."""

    left: Quantity
    relation: Literal[">", ">=", "<", "<="]
    right: Quantity
    holds: bool | None = None
    meaning: str = ""  # plain text: what the condition ensures
    proof: Proof | None = None
