"""The table of parameters, and what "given" and "admissible" values mean in the rest of the document."""

import math
from collections.abc import Iterator, Sequence

from sympy import Symbol

from episym.algebra.point import Point
from episym.analysis.linearisation.proof_problem import admissible_domains, uncovered_values
from episym.derivation import Derivation
from episym.document.declared_rows import NOT_GIVEN, declared_rows, interval, left_out
from episym.document.given_values import as_typed
from episym.document.phrases import the_table
from episym.document.tree import Paragraph, Section, Sentence, Style, Styled, Table, UserText
from episym.model.system import System
from episym.model.values import given_point
from episym.spec.records import Parameter
from episym.wording.inline import Inline, Listed, Math, Number, Text
from episym.wording.messages import by_number


def section(model: Derivation) -> Section:
    system = model.system
    if not system.spec.parameters:
        return Section([], runs_on=True)
    sentences = [_given(system), _admissible(system), *_inadmissible(system)]
    return Section([Paragraph([*sentences, _table(system)])], runs_on=True)


def _given(system: System) -> Sentence:
    parts: list[Inline] = [the_table("tab:parameters"), " lists the parameters with the "]
    parts += [Styled(Style.EMPHASIS, "given values"), ", for which all numbers are computed"]
    if system.spec.time_unit:
        singular = system.spec.time_unit.removesuffix("s") or "second"
        parts += ["; the unit of time is one ", singular]
    return Sentence(*parts)


def _admissible(system: System) -> Sentence:
    meaning = "those that are positive"
    if admissible_domains(system).may_be_negative:
        meaning = "those that are strictly within their bounds, and positive where there is no lower bound"
    elif system.bounds:
        meaning += " and strictly within their bounds"
    admissible = Styled(Style.EMPHASIS, "admissible")
    return Sentence("Formulas and proofs are for all ", admissible, " values, ", meaning)


def _inadmissible(system: System) -> Iterator[Sentence]:
    outside = list(uncovered_values(system))
    if not outside:
        return
    subject = Text("The given ", by_number(outside, "value", "values"), " of ", Listed(outside))
    consequence = Text(
        "a proposition need not apply to ", by_number(outside, "it", "them"), " unless it says so"
    )
    yield Sentence(subject, by_number(outside, " is", " are"), " not among these, so ", consequence)


def _table(system: System) -> Table:
    point = given_point(system)
    cells: list[list[Inline]] = []
    rows = declared_rows(system, system.spec.parameters)
    for row in rows:
        first = row.members[0]
        meaning = UserText(first.description) if row.opens_family else None
        cells.append([row.symbol, meaning, _value(point, row.members), first.unit, _bounds(first)])
    caption = [Sentence("Parameters and their given values"), *left_out(system.spec.parameters, rows)]
    return Table("tab:parameters", caption, ["Symbol", "Meaning", "Value", "Unit", "Bounds"], cells, "llrll")


def _value(point: Point, members: Sequence[Parameter]) -> Inline:
    numbers = point.floats(Symbol(member.name) for member in members)
    values = [number for number in numbers if not math.isnan(number)]
    if not values:
        return NOT_GIVEN
    if min(values) != max(values):
        return interval(min(values), max(values))
    return Math(*as_typed(members[0].value, values[0]))


def _bounds(parameter: Parameter) -> Inline:
    low, high = parameter.min, parameter.max  # a lower bound of 0 goes without saying
    if low and high is not None:
        return interval(float(low), float(high))
    if low:
        return Math(">=", Number(float(low)))
    if high is not None:
        return Math("<=", Number(float(high)))
    return None
