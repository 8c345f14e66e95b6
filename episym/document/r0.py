"""The basic reproduction number: the method, the number of each cycle, and the assumptions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Max, Symbol

from episym.derivation import Derivation
from episym.document.phrases import approximately, because, equals, strong, vector
from episym.document.r0_companions import at_start, listed_conditions, provisos, unrooted
from episym.document.r0_routes import mean_number_caveat, route_parts, route_sentences, route_table
from episym.document.records import blocks
from episym.document.tree import Block, Equation, Matrices, Paragraph, Section, Sentence, Style, Topic, View
from episym.results.reproduction import R0, Assumption, AssumptionKind, Component
from episym.wording.inline import (
    Cite,
    F,
    Inline,
    Joined,
    K,
    Listed,
    Math,
    Notation,
    Reproduction,
    Text,
    V,
)
from episym.wording.messages import Message, by_number
from episym.wording.plain import spelled
from episym.wording.reasons import Missing
from episym.wording.reproduction import MatrixEntry

__all__ = ["route_parts", "section"]

_MOST_CYCLES = 12
_MOST_IN_TITLE = 4  # compartments
_MOST_LISTED = 20  # infected compartments
# Rows of the matrices that are printed.
_MOST_ROWS_OF_F = 40
_MOST_ROWS_OF_STRUCTURED_F = 6
_MOST_ROWS_OF_WHOLE_K = 6
_MOST_ROWS_OF_CYCLE_K = 8

_DIFFERENCE = Notation("<F> - <V>", {"F": F, "V": V})
_PRODUCT = Notation("<F> <V>^-1", {"F": F, "V": V})
_ROOTS = {2: "square root", 3: "cube root"}


def section(model: Derivation) -> Section:
    r0 = model.r0
    is_structured = model.system.spec.written is not None
    introduced = [Symbol(r0.name), *(Symbol(component.name) for component in r0.components)]
    return Section([_topic(r0, is_structured)], introduces=introduced)


@blocks.register
def _r0(record: R0) -> Iterator[Block]:
    yield _topic(record, is_structured=False)


@blocks.register
def _component(record: Component) -> Iterator[Block]:
    yield Paragraph(_number(record, "Its reproduction number", label=""), _title(record))


def _topic(r0: R0, is_structured: bool) -> Topic:
    content = list(_derivation(r0, is_structured)) if r0.components else [Paragraph(_no_cycles(r0))]
    content.append(Paragraph(list(at_start(r0))))
    content.append(Paragraph([Sentence(r0.split, shown=View.BRIEF, style=Style.ASIDE)]))
    notes = [Sentence(note, shown=View.ALL, style=Style.ASIDE) for note in r0.notes]
    if len(r0.components) > 1:
        content.append(Paragraph([*_assumptions(r0), *notes], "Assumptions"))
    else:
        content.append(Paragraph([*_assumptions(r0), *notes]))
    return Topic(content, explains=[Reproduction(number.name) for number in r0.components])


def _no_cycles(r0: R0) -> Iterator[Sentence]:
    """Where R0 is 0, one of its notes says so."""
    if r0.value is None:
        reason = because(r0.reason)
        yield Sentence(
            "No basic reproduction number is reported", reason, shown=View.ALL, style=Style.DOUBTFUL
        )
        yield Sentence("No thresholds, sensitivity indices or direction of bifurcation are given either")
    yield from provisos(r0)


def _derivation(r0: R0, is_structured: bool) -> Iterator[Block]:
    shows_K = _shows_whole_K(r0, is_structured)
    opening = [*_method(r0), *_matrices(r0, is_structured, shows_K)]
    if len(r0.components) == 1:
        yield _only_cycle(r0, opening, shows_K)
    else:
        yield Paragraph([*opening, *_largest(r0), *provisos(r0)])
        for position, component in enumerate(r0.components[:_MOST_CYCLES], 1):
            yield _one_of_several(component, position, shows_K)
    closing = list(mean_number_caveat(r0))
    if len(r0.components) > _MOST_CYCLES:
        left_out = r0.components[_MOST_CYCLES:]
        others = by_number(left_out, "cycle is", f"{spelled(len(left_out))} cycles are")
        closing.append(Sentence("The other ", others, " not printed", shown=View.ALL, style=Style.ASIDE))
    yield Paragraph(closing)


def _method(r0: R0) -> Iterator[Sentence]:
    assert r0.F is not None
    yield Sentence(
        "We use the next-generation method of ",
        Cite("diekmann1990"),
        ", in the form given by ",
        Cite("vandendriessche2002"),
    )
    infected = r0.F.rows
    if len(infected) == 1:
        who = Text("the infected compartment ", infected[0], " follows the")
    elif len(infected) <= _MOST_LISTED:
        who = Text("the infected compartments ", vector(infected), " follow the")
    else:
        who = Text("the ", len(infected), " infected compartments follow a")
    near = "Near the disease-free state, " if r0.no_linearisation is None else "But for a rate that jumps, "
    yield Sentence(
        Text(near, who, " linear system with matrix ", _DIFFERENCE),
        Text(", in which ", F, " holds the new infections and ", V, " all other transitions"),
    )
    yield Sentence(r0.split)


def _shows_whole_K(r0: R0, is_structured: bool) -> bool:
    """A sum over routes says more than the matrix does."""
    if r0.K is None or len(r0.K.rows) > _MOST_ROWS_OF_WHOLE_K or is_structured:
        return False
    return not any(map(route_parts, r0.components))


def _matrices(r0: R0, is_structured: bool, shows_K: bool) -> Iterator[Sentence]:
    most_rows = _MOST_ROWS_OF_STRUCTURED_F if is_structured else _MOST_ROWS_OF_F
    if r0.F and r0.V and len(r0.F.rows) <= most_rows:
        yield Sentence("The two matrices are", Matrices([(F, r0.F), (V, r0.V)], "eq:fv"))
    if shows_K and r0.K and len(r0.K.rows) > 1:
        yield Sentence("The next-generation matrix is", Matrices([(_PRODUCT, r0.K)], "eq:k"))


def _largest(r0: R0) -> Iterator[Sentence]:
    largest = Max(*(Symbol(component.name) for component in r0.components), evaluate=False)
    row = (Reproduction(r0.name), "=", largest, approximately(r0.value))
    superlative = "larger" if len(r0.components) == 2 else "largest"
    yield Sentence(
        Text("The infected compartments fall into ", spelled(len(r0.components)), " transmission cycles, "),
        Text(
            "and the spectral radius of ", _PRODUCT, f" is the {superlative} of their reproduction numbers:"
        ),
        Equation([row], "eq:r0", shown=View.ALL),
    )
    if r0.value is None:
        yield Sentence("It has no numerical value", because(r0.reason), shown=View.ALL, style=Style.DOUBTFUL)


def _only_cycle(r0: R0, opening: Sequence[Sentence], shows_K: bool) -> Topic:
    (component,) = r0.components
    # An assumption can fail outside the cycle, and then the cycle has a value but R0 has none.
    number = replace(component, name=r0.name, **r0.parts())
    subject = Text("The basic reproduction number, the spectral radius of ", _PRODUCT, ",")
    sentences = [*opening, *_number(number, subject, "eq:r0"), *provisos(r0)]
    if component.name != r0.name:
        sentences.append(Sentence("The spec calls it ", Reproduction(component.name), shown=View.SUMMARY))
    return _cycle(number, sentences, None, 1, shows_K)


def _one_of_several(component: Component, position: int, shows_K: bool) -> Topic:
    sentences = []
    if len(component.compartments) > _MOST_IN_TITLE:
        sentences.append(Sentence("This cycle runs through ", component.compartments))
    sentences += _number(component, "Its reproduction number", f"eq:r0{position}")
    return _cycle(component, sentences, _title(component), position, shows_K)


def _title(component: Component) -> Text:
    compartments = Listed(component.compartments, most=_MOST_IN_TITLE)
    return Text("The cycle of ", Reproduction(component.name), ", through ", compartments)


def _cycle(
    component: Component, opening: Sequence[Sentence], title: Inline, position: int, shows_K: bool
) -> Topic:
    """The sentences that give its number, and then what explains that."""
    sentences = [*opening, *_generations(component), *unrooted(component)]
    matrix = component.matrix
    if matrix is None:
        return Topic([Paragraph(sentences, title)])
    if 1 < len(matrix.rows) <= _MOST_ROWS_OF_CYCLE_K and not shows_K and not _is_in_entries(component):
        states = Text("On the states at infection, ", vector(matrix.rows))
        sentences.append(Sentence(states, ", the next-generation matrix is", Matrices([(K, matrix)])))
    paragraphs = [
        Paragraph([*sentences, *route_sentences(component)], title),
        Paragraph(route_table(component, f"tab:routes{position}")),
    ]
    return Topic(paragraphs, names=matrix.where)


def _is_in_entries(component: Component) -> bool:
    """Whether its formula or its polynomial is written in the entries K_ij."""
    names = component.where
    if component.polynomial:
        names += component.polynomial.where
    meanings = [named.meaning for named in names if isinstance(named.meaning, Message)]
    return any(meaning.phrase is MatrixEntry.NEXT_GENERATION for meaning in meanings)


def _number(component: Component, subject: Inline, label: str) -> Iterator[Sentence]:
    """Its formula and its value, or why it lacks them."""
    name = Reproduction(component.name)
    if component.matrix and len(component.matrix.rows) > 1 and _is_in_entries(component):
        yield _what_entries_are(component.matrix.rows)
    if component.short is not None:
        yield Sentence(subject, " is", Equation([equals(name, component)], label, shown=View.ALL))
    elif component.polynomial:
        equation = Equation([(component.polynomial, "=", 0)], label)
        yield Sentence(subject, " has no readable closed form that we could find")
        yield Sentence(name, " is the largest root of", equation, shown=View.ALL)
    else:
        yield Sentence(
            subject, " has no closed form that we could find", _why_no_formula(component), shown=View.ALL
        )

    if component.value is None:
        yield Sentence(
            "No number is reported", because(component.reason), shown=View.ALL, style=Style.DOUBTFUL
        )
    elif component.short is None:
        yield Sentence("At the given values, ", Math(name, approximately(component.value)), shown=View.ALL)
    elif component.reason:
        yield Sentence(component.reason, shown=View.BRIEF, style=Style.ASIDE)


def _why_no_formula(component: Component) -> Inline:
    """Where the value is missing too, the next sentence gives the reason for both."""
    reason = component.reason
    if reason is not None and reason.phrase is Missing.NO_CLOSED_FORM and component.value is not None:
        return because(reason.facts["cause"])
    return None


def _what_entries_are(states: Sequence[Symbol]) -> Sentence:
    entry, i, j = Notation("K_ij", tex="K_{ij}"), Notation("i", tex="i"), Notation("j", tex="j")
    return Sentence(
        Text("Let ", entry, " be the number of new cases in the ", i, "th of the states at infection, "),
        Text(vector(states), ", per case that starts in the ", j, "th"),
    )


def _generations(component: Component) -> Iterator[Sentence]:
    if component.power == 1:
        return
    name, root = Reproduction(component.name), _ROOTS.get(component.power, "root")
    yield Sentence(
        f"The {root} appears because infection takes {spelled(component.power)} generations ",
        Text("to complete the cycle, and ", name, " is the growth factor per generation"),
    )


def _assumptions(r0: R0) -> Iterator[Sentence]:
    assumptions = r0.assumptions
    proved = [assumption.statement for assumption in assumptions if assumption.always]
    if proved:
        if len(proved) == len(assumptions):
            subject = "The method's assumptions hold"
        else:
            subject = f"Of the method's assumptions, the following {by_number(proved, 'holds', 'hold')}"
        on_one_branch = any(each.kind is AssumptionKind.RATES_ARE_LINEARISED for each in assumptions)
        extent = (
            " for the form of the rates that is used: "
            if on_one_branch
            else " for all admissible parameters: "
        )
        yield Sentence(subject, extent, Joined(proved, "; "))
    for assumption in assumptions:
        if not assumption.always:
            yield from _unproved(assumption, follows_formula=r0.short is not None)


def _unproved(assumption: Assumption, follows_formula: bool) -> Iterator[Sentence]:
    """The short views have one that fails, and conditions that no formula has already shown."""
    # R0's own reason has already told of a jump.
    fails = assumption.holds is False and assumption.kind is not AssumptionKind.RATES_ARE_LINEARISED
    is_news = fails or (assumption.conditions and not follows_formula)
    parts: list[Inline] = ["The method assumes that ", assumption.statement]
    if assumption.conditions:
        parts += [", and in general that requires ", listed_conditions(assumption.conditions)]
    yield Sentence(*parts, shown=View.ALL if is_news else View.REPORT, style=Style.ASIDE)

    reason = because(assumption.reason)
    if assumption.holds is None:
        yield Sentence("The assumption could not be checked", reason)
    elif assumption.holds:
        yield Sentence("The assumption holds at the given values", reason)
    else:
        verdict = Text("The assumption ", strong("fails"), " at the given values")
        yield Sentence(verdict, reason, shown=View.ALL if fails else View.REPORT, style=Style.BAD)
