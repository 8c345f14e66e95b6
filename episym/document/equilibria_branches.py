"""The endemic equilibria for all parameter values: a paragraph for each branch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sympy import Symbol

from episym.document.coordinates import Coordinates, coordinates
from episym.document.phrases import THE_SYSTEM, TIE, assignments, because, conditions, equals, formula, strong
from episym.document.records import blocks
from episym.document.theorems import statement
from episym.document.tree import Block, Equation, Paragraph, Sentence, Style, Topic, View
from episym.results.base import Named
from episym.results.equilibria import Branch, Root
from episym.wording.inline import (
    AtEquilibrium,
    EquilibriumName,
    Glyph,
    Inline,
    Invasion,
    Listed,
    Number,
    Reproduction,
    Text,
)
from episym.wording.messages import by_number
from episym.wording.plain import spelled

_MOST_BRANCHES = 12
_MOST_COORDINATES = 40
_MOST_IN_SUMMARY = 2  # infected compartments of a closed form
_IN_FULL = View.REPORT | View.NOTEBOOK

Sentences = Iterator[Sentence]


@dataclass(frozen=True)
class _BranchText:
    """A branch, and what its sentences have to know of its place."""

    branch: Branch
    number: int  # for the labels of its equations
    is_alone: bool
    state: Coordinates
    with_values: bool

    @property
    def name(self) -> EquilibriumName:
        return EquilibriumName(self.branch.label)

    @property
    def first_mention(self) -> Inline:
        """A branch that is alone has no title to introduce it."""
        if self.is_alone:
            return Text("the endemic equilibrium ", self.name)
        return self.name


def branch_blocks(branches: Sequence[Branch], with_values: bool = False) -> Iterator[Block]:
    for number, branch in enumerate(branches[:_MOST_BRANCHES], 1):
        yield _topic(branch, number, len(branches), with_values)
    if len(branches) > _MOST_BRANCHES:
        others = spelled(len(branches) - _MOST_BRANCHES, "further branch", "further branches")
        yield Paragraph([Sentence("This leaves out ", others, shown=View.ALL, style=Style.ASIDE)])


def special_case_blocks(cases: Sequence[Branch], with_values: bool = False) -> Iterator[Block]:
    for number, branch in enumerate(cases[:_MOST_BRANCHES], _MOST_BRANCHES + 1):
        text = _BranchText(branch, number, False, coordinates(branch.state, "endemic"), with_values)
        sentences = list(_body(text))
        if branch.fixed:
            opening = Text("Let ", assignments(branch.fixed), ", as at the given values")
            sentences.insert(0, Sentence(opening, shown=View.ALL))
        paragraph = Paragraph(sentences, Text("A special case of ", text.name))
        yield Topic(
            [paragraph],
            subject=f"{branch.label} {number}",
            branches=2,
            names=_names(branch),
            explains=_explained(text),
        )


@blocks.register
def _one_branch(branch: Branch) -> Iterator[Block]:
    yield _topic(branch, number=1, branch_count=2, with_values=True)  # as one of several, with a title


def _topic(branch: Branch, number: int, branch_count: int, with_values: bool) -> Topic:
    text = _BranchText(branch, number, branch_count == 1, coordinates(branch.state, "endemic"), with_values)
    if text.is_alone:
        title = None
        heading = Sentence(strong(text.name), ": ", branch.description, shown=View.BRIEF)
    else:
        title = Text("The equilibrium ", text.name)
        heading = Sentence(branch.description, shown=View.ALL)
    paragraph = Paragraph([heading, *_body(text), *_invasion(text)], title)
    return Topic(
        [paragraph],
        subject=branch.label,
        branches=branch_count,
        names=_names(branch),
        explains=_explained(text),
    )


def _names(branch: Branch) -> list[Named]:
    """The unknowns are bare symbols, and take their look from these."""
    quantities = [*branch.state.values(), *(branch.equation or ())]
    if branch.root:
        quantities += branch.root.polynomial.coefficients
    return list(dict.fromkeys(named for quantity in quantities for named in quantity.where))


def _explained(text: _BranchText) -> list[Symbol | Glyph]:
    """The text says what the unknowns are. A polynomial may use coordinates, which are displayed after it."""
    root = text.branch.root
    if root is None:
        return list(text.branch.forces)
    return [root.polynomial.variable, *(AtEquilibrium(x) for x in text.state.known)]


def _body(text: _BranchText) -> Sentences:
    branch = text.branch
    if not branch.possible:
        yield from _assumptions(branch)
        yield Sentence(branch.reason, shown=View.ALL)
        yield from _exception(branch)
        return
    if not (text.state.known or branch.root or branch.forces):
        yield Sentence("No formulas are given for ", text.name, because(branch.reason), shown=View.ALL)
        return
    yield from _assumptions(branch)
    if branch.root:
        yield from _through_a_root(text, branch.root)
    elif branch.forces:
        yield from _through_forces(text)
    else:
        yield from _closed_form(text)
    yield from _other_coordinates(text)
    yield from _existence(branch)
    yield from _exception(branch)


def _exception(branch: Branch) -> Sentences:
    if branch.inapplicable or any(condition.holds is False for condition in branch.assuming):
        yield Sentence("This does not cover the given values", shown=View.ALL)


def _opens_with_its_assumptions(branch: Branch) -> bool:
    """They are left to the theorem on existence, unless a count of roots or solutions comes before it."""
    return branch.existence is None or branch.root is not None or bool(branch.forces)


def _assumptions(branch: Branch) -> Sentences:
    if branch.assuming and _opens_with_its_assumptions(branch):
        yield Sentence("We assume here that ", conditions(branch.assuming), shown=View.ALL)


def _closed_form(text: _BranchText) -> Sentences:
    lead = Text("Setting the derivatives in ", THE_SYSTEM, " to zero gives ", text.first_mention, ":")
    yield from _displayed_coordinates(text, lead)
    known = text.state.known
    infected = [x for x in text.branch.support if x in known][:_MOST_IN_SUMMARY]
    if infected:
        yield Sentence(Equation([(AtEquilibrium(x), "=", known[x]) for x in infected]), shown=View.SUMMARY)


def _through_a_root(text: _BranchText, root: Root) -> Sentences:
    unknown = root.polynomial.variable
    eliminated = "the compartments"
    aside = None
    if root.stands_for in text.branch.state:
        eliminated = "the other compartments"
    elif root.stands_for.is_Symbol:  # one of the user's definitions
        aside = Text(", the value of ", root.stands_for, " there,")
    else:
        definition = Text("Let ", unknown, " be the value at ", text.name, " of ", formula(root.stands_for))
        yield Sentence(definition, shown=_IN_FULL)
    derivation = Text("Eliminating ", eliminated, " from the equilibrium equations shows that ")
    is_a_root = " is a positive root of "
    equation = Equation([(root.polynomial, "=", 0)], f"eq:root{text.number}")
    yield Sentence(derivation, unknown, aside, is_a_root, equation, shown=_IN_FULL)
    yield Sentence(unknown, is_a_root, root.polynomial, shown=View.SUMMARY)
    for sentence in root.rule_of_signs.sentences:
        yield Sentence(sentence, shown=View.ALL)
    if root.radical:
        # Not "that root": at the given values a parameter may be 0, and the polynomial linear.
        opening = "For admissible parameters, a positive root can only be "
        yield Sentence(opening, formula(unknown, "=", root.radical), shown=_IN_FULL)
    yield from _displayed_coordinates(
        text, Text("In terms of that root, ", text.name, " has the coordinates")
    )


def _through_forces(text: _BranchText) -> Sentences:
    branch = text.branch
    subject = Text(" for ", text.first_mention) if text.is_alone else None
    yield Sentence("No closed form was found", subject, because(branch.reason), shown=View.ALL)
    if branch.equation:
        left, right = branch.equation
        equation = Equation([(left, "=", right)], f"eq:root{text.number}", shown=View.ALL)
        yield Sentence("That equation is ", equation, shown=_IN_FULL)
    else:
        yield from _equations_of_forces(text)
    lead = Text("In terms of ", list(branch.forces), ", the coordinates are")
    yield from _displayed_coordinates(text, lead)


def _equations_of_forces(text: _BranchText) -> Sentences:
    forces = text.branch.forces
    rows = [(force, "=", meaning) for force, meaning in forces.items() if not meaning.is_Symbol]
    if rows:
        yield Sentence(
            by_number(rows, "The unknown satisfies ", "The unknowns that remain satisfy "),
            Equation(rows, columns=2),
            by_number(rows, ", with the right-hand side taken at ", ", with the right-hand sides taken at "),
            text.name,
            shown=_IN_FULL,
        )
    compartments = [meaning for meaning in forces.values() if meaning in text.branch.state]
    if compartments:
        subject = by_number(compartments, "The equilibrium equation for ", "The equilibrium equations for ")
        predicate = " must also be solved" if rows else " must be solved"
        yield Sentence(subject, compartments, predicate, shown=_IN_FULL)


def _displayed_coordinates(text: _BranchText, lead: Inline) -> Sentences:
    rows = text.state.rows(text.with_values)
    if rows:
        display = Equation(rows[:_MOST_COORDINATES], f"eq:endemic{text.number}", columns=3, shown=_IN_FULL)
        yield Sentence(lead, " ", display)
    if len(rows) > _MOST_COORDINATES:
        others = len(rows) - _MOST_COORDINATES
        verb = by_number(others, " is", " are")
        yield Sentence("The other ", spelled(others), verb, " not printed", shown=_IN_FULL)


def _other_coordinates(text: _BranchText) -> Sentences:
    empty = [x for x in text.state.zero if x not in text.branch.told_apart_by]  # the description has those
    if empty:
        subject = by_number(empty, "The compartment ", "The compartments ")
        yield Sentence(subject, empty, by_number(empty, " is empty", " are empty"), shown=_IN_FULL)
    for reason, group in text.state.missing:
        yield Sentence(
            "No formula is given for ", Listed(group, "or", most=14), because(reason), shown=_IN_FULL
        )


def _existence(branch: Branch) -> Sentences:
    if branch.existence is None:
        return
    at_given_values = {
        True: ", which is the case at the given values",
        False: ", which is not the case at the given values",
        None: None,
    }
    theorem = replace(branch.existence, fixed={})  # the paragraph of a special case opens with them
    if _opens_with_its_assumptions(branch):
        theorem = replace(theorem, assuming=())
    yield from statement(theorem, after=at_given_values[branch.conditions_hold])


def _invasion(text: _BranchText) -> Sentences:
    numbers = {cycle: number for cycle, number in text.branch.invasion.items() if number.is_known}
    if numbers:
        yield Sentence(
            "An absent cycle can invade ",
            text.name,
            f" when its invasion number, which is its reproduction number there, exceeds{TIE}1",
            shown=_IN_FULL,
        )
    for cycle, number in numbers.items():
        equation = formula(*equals(Invasion(cycle), number))
        yield Sentence("For the cycle of ", Reproduction(cycle), ", this is ", equation, shown=_IN_FULL)
        if number.value is not None:
            line = Text("Invasion number of ", Reproduction(cycle), ": ", Number(number.value))
            yield Sentence(line, shown=View.SUMMARY, style=Style.ASIDE, end="")
