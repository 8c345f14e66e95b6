"""What the tables of compartments and of parameters share: a row for each name, or for each family."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sympy import Symbol

from episym.document.indexed import IndexedModel
from episym.document.tree import Sentence
from episym.model.system import System
from episym.spec.records import Declared
from episym.wording.inline import Number, Term, Text

D = TypeVar("D", bound=Declared)

NOT_GIVEN = "not given"
_MOST_ROWS = 200
_MOST_MEMBERS = 30  # above this many names, each family has one row


@dataclass(frozen=True)
class DeclaredRow(Generic[D]):
    symbol: Term
    members: Sequence[D]  # one name, or a whole family
    opens_family: bool  # False for a member that follows another of its family


def declared_rows(system: System, declarations: Sequence[D]) -> list[DeclaredRow[D]]:
    families: dict[str, list[D]] = {}
    for declared in declarations:
        families.setdefault(declared.family or declared.name, []).append(declared)
    indexed = IndexedModel.of(system)
    rows = []
    for family, members in families.items():
        if len(members) > 1 and indexed and (len(declarations) > _MOST_MEMBERS or indexed.written.stages):
            general = indexed.members[indexed.general_member(family)]
            rows.append(DeclaredRow(general, members, opens_family=True))
        else:
            rows += [DeclaredRow(Symbol(m.name), [m], opens_family=m is members[0]) for m in members]
    return rows[:_MOST_ROWS]


def left_out(declarations: Sequence[D], rows: Sequence[DeclaredRow[D]]) -> Iterator[Sentence]:
    """For the caption of a table that stops before the last of the names."""
    listed = {member.name for row in rows for member in row.members}
    others = [declared.name for declared in declarations if declared.name not in listed]
    if len(others) == 1:
        yield Sentence("The last, ", Symbol(others[0]), ", is left out for length")
    elif others:
        yield Sentence(
            "The other ", len(others), ", from ", Symbol(others[0]), " on, are left out for length"
        )


def interval(low: float, high: float) -> Text:
    return Text(Number(low, 4), " to ", Number(high, 4))
