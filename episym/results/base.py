"""The parts that every result is made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from sympy import Add, Basic, Expr, Max, Mul, Pow, Symbol

from episym.algebra.budget import size
from episym.wording.inline import Formula, Row
from episym.wording.messages import Message
from episym.wording.reasons import Code, Reason

Role = Literal["rate", "part", "total", "disease_free", "endemic", "reproduction", "route"]
Status = Literal["proved", "false", "undecided"]


class Displayed:
    """Jupyter shows it as mathematics."""

    def _repr_markdown_(self) -> str:
        # The one import against the layers: Jupyter asks the object itself, and only in a notebook.
        from episym.views.notebook import display_latex

        return display_latex(self)


class Result(Displayed):
    """A record that may lack some of its content, and then says why."""

    reason: Reason | None

    @property
    def reason_code(self) -> Code | None:
        return None if self.reason is None else self.reason.code


@dataclass(frozen=True)
class Named:
    """A named sub-expression, such as an exit rate k_1 or a reproduction number."""

    symbol: Symbol
    short: Expr | None  # may use earlier names; None for one that stays a symbol (a total, a root)
    meaning: str = ""  # a Message, or the spec's own description
    role: Role = "part"
    of: Symbol | None = None  # typeset after this symbol: S^0 (disease_free), S^* (endemic), R_S (route)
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
class Quantity(Result, Formula):
    """A formula and its value at the given parameters. `reason` explains whichever is None."""

    short: Expr | None = None  # as a paper would print it, with named parts
    where: tuple[Named, ...] = ()  # the names in `short`, each after those it uses
    value: float | None = None
    reason: Reason | None = None

    @cached_property
    def expr(self) -> Expr | None:
        """The formula in the spec's own parameters (and any conserved totals), still factored.

        None also when `short` is written through a root, or a state that has no closed form.
        """
        return None if self.expr_is_missing else written_out(self.short, self.where, hold=True)

    def row(self) -> Row:
        return (self.value if self.short is None else self.short,)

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
    def is_known(self) -> bool:
        """Whether it has a formula or a value."""
        return self.short is not None or self.value is not None

    @property
    def expr_is_missing(self) -> bool:
        return self.short is None or any(n.short is None and n.role != "total" for n in self.where)


@dataclass(frozen=True)
class Matrix(Displayed):
    """A sparse symbolic matrix whose rows and columns belong to compartments."""

    rows: tuple[Symbol, ...]
    columns: tuple[Symbol, ...]
    entries: Mapping[tuple[Symbol, Symbol], Expr]  # zeros are absent
    where: tuple[Named, ...] = ()


@dataclass(frozen=True)
class Polynomial(Displayed, Formula):
    variable: Symbol
    coefficients: tuple[Quantity, ...]  # highest power first

    @property
    def where(self) -> tuple[Named, ...]:
        return tuple(dict.fromkeys(named for c in self.coefficients for named in c.where))

    def row(self) -> Row:
        """As one expression. A coefficient with no formula stands as its value, or else as a letter."""
        terms = []
        for power, coefficient in enumerate(reversed(self.coefficients)):
            (written,) = coefficient.row()
            if written is None:
                written = Symbol(f"c_{power}")
            terms.append(written * self.variable**power)
        return (Add(*terms),)


@dataclass(frozen=True)
class Step(Formula):
    """One line of a proof: by the rule that `text` states and the hypotheses `using`, `left = right`.

    A step that is only words has no sides. Code asks for the rule as `text.phrase`.
    """

    text: Message
    left: Expr | None = None
    right: Expr | None = None
    where: tuple[Named, ...] = ()
    using: tuple[Condition, ...] = ()

    def row(self) -> Row:
        if self.left is None:
            return (self.right,)
        return self.left, "=", self.right


@dataclass(frozen=True)
class Proof(Result):
    """Whether a condition holds for all admissible parameters. Sampling never gives "proved"."""

    status: Literal["proved", "threshold", "false", "undecided"]
    steps: tuple[Step, ...] = ()  # the certificate
    equivalent: Condition | None = None  # for "threshold"
    counterexample: Mapping[Symbol, Expr] = field(default_factory=dict)  # for "false"
    reason: Reason | None = None  # for "undecided"


@dataclass(frozen=True)
class Condition(Displayed, Formula):
    """The inequality `left relation right`, and whether it holds at the given values."""

    left: Quantity
    relation: Literal[">", ">=", "<", "<="]
    right: Quantity
    holds: bool | None = None
    meaning: str = ""  # a Message, if any: what the condition ensures
    proof: Proof | None = None

    def row(self) -> Row:
        return self.left, self.relation, self.right


@dataclass(frozen=True, kw_only=True)
class Theorem:
    """A statement for all admissible parameters, with every hypothesis that it needs.

    It reads: with the parameters `fixed`, and given `assuming`, the `conclusion` holds if all of `when` do.
    Every output words it through `document/theorems.py`.
    """

    conclusion: Message
    status: Status
    fixed: Mapping[Symbol, Expr] = field(default_factory=dict)  # of a special case, such as d = 0
    assuming: tuple[Condition, ...] = ()
    when: tuple[Condition, ...] = ()
    only_when: bool = False  # the conclusion holds in no other case
    otherwise: Message | None = None  # what holds when one of `when` is strictly reversed
    # The bounds that parameters may also equal, any number of them at once. The conditions must still hold.
    closed: Mapping[Symbol, tuple[Expr, ...]] = field(default_factory=dict)
    # Why it says nothing of the given values: those that are on or beyond a bound that it does not cover,
    outside: Mapping[Symbol, Expr] = field(default_factory=dict)
    unmet: tuple[Condition, ...] = ()  # and those of `assuming` that a reader would not expect to fail there
