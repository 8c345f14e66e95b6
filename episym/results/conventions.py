"""Choices that a paper may make otherwise than the spec, and be right."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr, Symbol

from episym.results.base import Quantity
from episym.spec.records import Split
from episym.wording.conventions import MOVED, Under
from episym.wording.inline import Inline, Joined, Math
from episym.wording.messages import Message


@dataclass(frozen=True, kw_only=True)
class OtherSplit:
    name: Split  # the value of the spec's key `split`
    in_V: tuple[str, ...]  # of "shedding", "births", "growth" and "vectors"; the default split has none

    def description(self) -> Message:
        moved = [MOVED[name] for name in self.in_V]
        if "vectors" in self.in_V:
            return Under.UNSQUARED(moved=moved)
        return Under.IN_V(moved=moved) if moved else Under.DEFAULT_SPLIT()


@dataclass(frozen=True, kw_only=True)
class Convention:
    """What must differ from the spec for a claim to hold. Whatever is empty is as the spec has it."""

    split: OtherSplit | None = None
    disease_free: Mapping[Symbol, Expr] = field(default_factory=dict)  # the coordinates that pick the state
    ties: Mapping[Symbol, Expr] = field(default_factory=dict)  # parameters, and what they stand for
    write: tuple[Message, ...] = ()  # the edits that make it the spec's own
    actual: Quantity = field(default_factory=Quantity)  # what the claim is about, under this convention

    def description(self) -> Inline:
        clauses = []
        if self.split:
            clauses.append(self.split.description())
        if self.disease_free:
            clauses.append(Under.AT_STATE(state=_equalities(self.disease_free)))
        if self.ties:
            clauses.append(Under.TIED(ties=_equalities(self.ties)))
        return Joined(clauses, ", ")


def _equalities(values: Mapping[Symbol, Expr]) -> list[Math]:
    return [Math(symbol, "=", value) for symbol, value in values.items()]
