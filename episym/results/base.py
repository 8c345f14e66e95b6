"""The parts that every result is made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from sympy import Basic, Expr, Max, Mul, Pow, Symbol

from episym.algebra.budget import size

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


def written_out(short: Expr, where: Iterable[Named], hold: bool = False) -> Expr:
    """With `hold`, a power such as (10*sigma/k)**10 is not multiplied out."""
    done: dict[Symbol, Expr] = {}
    for named in where:
        if named.short is not None:
            done[named.symbol] = _held(named.short, done)[0] if hold else named.short.xreplace(done)
    return _held(short, done)[0] if hold else short.xreplace(done)


def _held(expr: Expr, done: Mapping[Symbol, Expr]) -> tuple[Expr, bool]:
    """The substitution, and whether sympy must be kept from evaluating what contains it."""
    if expr.is_Atom:
        value = done.get(expr, expr)
        return value, any(f.is_Pow and f.base.is_Mul and f.exp.is_Integer for f in Mul.make_args(value))
    parts, flags = zip(*(_held(argument, done) for argument in expr.args))
    if parts == expr.args:
        return expr, False
    if expr.is_Pow and parts[1].is_Integer and parts[1] > 1 and abs(parts[0].as_coeff_Mul()[0]) != 1:
        return Pow(*parts, evaluate=False), True
    if expr.is_Mul and any(flags):
        plain = Mul(*(part for part, flag in zip(parts, flags) if not flag))
        kept = [f for part, flag in zip(parts, flags) if flag for f in Mul.make_args(part)]
        return Mul(*(f for f in Mul.make_args(plain) if f != 1), *kept, evaluate=False), True
    if expr.is_Pow and any(flags):
        return Pow(*parts, evaluate=False), True
    return (Max(*parts, evaluate=False) if expr.func is Max else expr.func(*parts)), False


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A formula and its value at the given parameters. `reason` explains whichever is None."""

    short: Expr | None = None  # as a paper would print it, with named parts
    where: tuple[Named, ...] = ()  # the names in `short`, each after those it uses
    value: float | None = None
    reason: str | None = None

    @cached_property
    def expr(self) -> Expr | None:
        """The formula in the spec's own parameters (and any conserved totals), still factored.

        None also when `short` is written through a root, or a state that has no closed form.
        """
        return None if self.expr_is_missing else written_out(self.short, self.where, hold=True)

    def parts(self) -> dict[str, Any]:
        """The four fields, to build a richer record from."""
        return {"short": self.short, "where": self.where, "value": self.value, "reason": self.reason}

    @property
    def full_size(self) -> int:
        """The number of symbols in `expr`, found without writing it out."""
        sizes: dict[Basic, int] = {}
        for named in self.where:
            if named.short is not None:
                sizes[named.symbol] = size(named.short, sizes)
        return size(self.short, sizes) if self.short is not None else 0

    @property
    def expr_is_missing(self) -> bool:
        return self.short is None or any(n.short is None and n.role != "total" for n in self.where)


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
