"""The table of compartments, and which of them are infected."""

from collections.abc import Sequence

from sympy import Symbol

from episym.algebra.point import Point
from episym.derivation import Derivation
from episym.document.declared_rows import NOT_GIVEN, DeclaredRow, declared_rows, interval, left_out
from episym.document.phrases import the_table
from episym.document.tree import Paragraph, Section, Sentence, Table, UserText
from episym.model.system import System
from episym.model.values import given_point
from episym.spec.records import Compartment
from episym.wording.inline import Inline, Number, Text
from episym.wording.messages import by_number
from episym.wording.plain import spelled

_MOST_NAMED = 5  # infected compartments


def section(model: Derivation) -> Section:
    system = model.system
    rows = declared_rows(system, system.spec.compartments)
    return Section([Paragraph([_opening(system, rows), _table(system, rows)])], runs_on=True)


def _opening(system: System, rows: Sequence[DeclaredRow[Compartment]]) -> Sentence:
    parts: list[Inline] = [the_table("tab:compartments")]
    listed = sum(len(row.members) for row in rows)
    parts.append(f" lists {listed:,} of the " if listed < len(system.states) else " lists the ")
    parts.append(spelled(len(system.states), "compartment"))
    if len(rows) < listed:
        parts.append(", by family")
    if system.counts:
        parts.append(", as proportions")
    if system.infected:
        parts.append(_infected(system))
    if system.infected and system.infected_inferred:
        parts.append(", as inferred from the flows")
    return Sentence(*parts)


def _infected(system: System) -> Text:
    are_infected = by_number(system.infected, " is infected", " are infected")
    if len(system.infected) <= _MOST_NAMED and system.spec.written is None:
        return Text("; ", system.infected, are_infected)
    return Text(", of which ", spelled(len(system.infected)), are_infected)


def _table(system: System, rows: Sequence[DeclaredRow[Compartment]]) -> Table:
    point = given_point(system)
    infected = {x.name for x in system.infected}
    cells: list[list[Inline]] = []
    for row in rows:
        first = row.members[0]
        is_infected = "yes" if first.name in infected else "no"
        initial = _initial_value(system, point, row.members)
        cells.append([row.symbol, UserText(first.description), first.unit, is_infected, initial])
    caption = [Sentence("Compartments and their initial values"), *left_out(system.spec.compartments, rows)]
    head = ["Symbol", "Meaning", "Unit", "Infected", "Initial value"]
    return Table("tab:compartments", caption, head, cells, "lllcr")


def _initial_value(system: System, point: Point, members: Sequence[Compartment]) -> Inline:
    """That of a chain of stages is in its first stage, and the others start empty."""
    starts = [system.initial.get(Symbol(member.name)) for member in members if member.stage <= 1]
    numbers = [point.get(start) for start in starts if start is not None]
    values = [number for number in numbers if number is not None]
    if not values:
        return NOT_GIVEN
    if min(values) != max(values):
        return interval(min(values), max(values))
    return Number(values[0])
