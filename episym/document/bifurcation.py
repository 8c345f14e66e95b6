"""The direction of the bifurcation: the method, and then for each cycle its coefficients and their sign."""

from collections.abc import Iterator, Mapping

from sympy import Symbol

from episym.derivation import Derivation
from episym.document.phrases import TIE, approximately, because, conditions, equals, formula, strong
from episym.document.records import blocks
from episym.document.theorems import Argument, proposition
from episym.document.tree import Block, Equation, Paragraph, Section, Sentence, Style, Topic, View
from episym.results.base import Condition, Named, Quantity
from episym.results.bifurcation import Bifurcation
from episym.wording.bifurcation import BifurcationNote
from episym.wording.inline import (
    AtEquilibrium,
    Cite,
    Inline,
    Letter,
    Math,
    Notation,
    Reproduction,
    Row,
    Subscript,
    Term,
    Text,
)
from episym.wording.messages import by_number
from episym.wording.plain import spelled

_MOST_CYCLES = 12
_MOST_TOGETHER = 4  # entries of the two null vectors, for them to share a display
_MOST_ENTRIES = 24


def _letter(letter: str) -> Letter:
    return Letter(letter, (letter, rf"\mathsf{{{letter}}}"))


_A, _B, _V, _W, _F, _X = map(_letter, "abvwfx")
_PHI = Letter("phi", (r"\varphi", r"\vartheta", r"\varpi"))


def section(model: Derivation) -> Section:
    results = model.bifurcations
    content: list[Block] = []
    if any(result.b.is_known for result in results):
        content.append(Paragraph(_method()))
    if not results:
        content.append(Paragraph([Sentence("No direction is reported", because(model.r0.reason))]))
    for place, result in enumerate(results[:_MOST_CYCLES], 1):
        content.append(_topic(result, place, is_titled=len(results) > 1))
    if left_out := results[_MOST_CYCLES:]:
        count = spelled(len(left_out), "more cycle")
        sentence = Sentence(f"Nothing is reported for {count}", because(left_out[0].reason), shown=View.ALL)
        content.append(Paragraph([sentence]))
    if not model.r0.components:
        return Section(content, redundant_beside="r0")
    return Section(content)


@blocks.register
def _in_a_notebook(result: Bifurcation) -> Iterator[Block]:
    yield _topic(result, place=1, is_titled=False)


def _method() -> Iterator[Sentence]:
    letters = {"v": _V, "w": _W, "f": _F, "x": _X, "phi": _PHI}
    a = Notation(
        "sum of <v>_k <w>_i <w>_j d2<f>_k/d<x>_i d<x>_j",
        letters,
        r"\sum_{k,i,j} <v>_k <w>_i <w>_j \frac{\partial^2 <f>_k}{\partial <x>_i\,\partial <x>_j}",
    )
    b = Notation(
        "sum of <v>_k <w>_i d2<f>_k/d<x>_i d<phi>",
        letters,
        r"\sum_{k,i} <v>_k <w>_i \frac{\partial^2 <f>_k}{\partial <x>_i\,\partial <phi>}",
    )
    yield Sentence(
        f"Where a reproduction number passes through{TIE}1, a branch of endemic equilibria meets the "
        "disease-free state"
    )
    yield Sentence(
        Text("Let ", _W, " and ", _V, " be right and left null vectors of the Jacobian there, "),
        Text("both positive on the transmission cycle, ", _F, " the right-hand side of the model, "),
        Text(_X, " its state and ", _PHI, " the parameter that is varied"),
    )
    yield Sentence(
        Text("The theorem of ", Cite("castillochavez2004")),
        " gives the direction of the branch through the coefficients",
        Equation([(_A, "=", a), (_B, "=", b)], "eq:coefficients", columns=2),
    )
    yield Sentence("The sign of ", _B, " says whether ", _PHI, " raises the reproduction number")
    yield Sentence(
        Text("The bifurcation is forward if ", Math(_A, "<", 0)),
        Text("; it is backward if ", Math(_A, ">", 0)),
        ", and then endemic equilibria exist below the threshold",
    )


def _topic(result: Bifurcation, place: int, is_titled: bool) -> Topic:
    """All about one cycle."""
    title = Text("At ", _threshold(result)) if is_titled else None
    opening = [*_coefficients(result, place), *_why_incomplete(result)]
    content: list[Block]
    if result.theorem is None:
        content = [Paragraph([*opening, *_undecided(result), *_at_given_values(result)], title)]
    else:
        stated = proposition(result.theorem, "the direction", _proof(result), f"prop:bifurcation{place}")
        content = [Paragraph(opening, title), *stated]
        if sentences := list(_at_given_values(result)):
            content.append(Paragraph(sentences))
    return Topic(
        content, subject=result.component, critical=True, names=_names(result), aliases=_aliases(result)
    )


def _threshold(result: Bifurcation) -> Math:
    return Math(Reproduction(result.component), "=", 1)


def _names(result: Bifurcation) -> list[Named]:
    """The critical value has its formula here, and is only a symbol in the steps of the proof."""
    quantities = [result.critical, *result.right.values(), *result.left.values(), result.a, result.b]
    return list(dict.fromkeys(named for quantity in quantities for named in quantity.where))


def _aliases(result: Bifurcation) -> dict[Symbol, Term]:
    """The symbols of the formulas are printed in the letters of the method."""
    symbols = result.symbols
    if symbols is None:
        return {}
    aliases: dict[Symbol, Term] = {symbols.a: _A}
    aliases |= {symbol: Subscript(_W, x) for x, symbol in symbols.right.items()}
    aliases |= {symbol: Subscript(_V, x) for x, symbol in symbols.left.items()}
    return aliases


def _coefficients(result: Bifurcation, place: int) -> Iterator[Sentence]:
    if result.parameter is None or not result.b.is_known:
        return
    on_scaling = [note for note in result.notes if note.phrase is BifurcationNote.SCALED]
    yield from (Sentence(note, shown=View.ALL) for note in on_scaling)
    choice: list[Inline] = ["We take ", result.parameter, " for ", _PHI]
    if result.critical.is_known:
        critical = formula(*equals(AtEquilibrium(result.parameter), result.critical))
        opening = "; it gives " if result.critical.value is not None else "; where admissible, it gives "
        choice += [opening, _threshold(result), " at ", critical]
    yield Sentence(*choice)
    if result.critical_when:
        yield Sentence("That formula needs ", conditions(result.critical_when))
    yield from (Sentence(note) for note in result.notes if note not in on_scaling)
    yield from _null_vectors(_entries(_W, result.right), _entries(_V, result.left))
    if result.a.is_known:
        rows = [equals(_A, result.a), equals(_B, result.b)]
        yield Sentence("The coefficients are", Equation(rows, f"eq:ab{place}", columns=2))
        yield Sentence(Equation(rows), shown=View.NOTEBOOK, end="")


def _entries(letter: Letter, vector: Mapping[Symbol, Quantity]) -> list[Row]:
    """Those that are not 0: by its formula if an entry has one, and else by its value."""
    rows: list[Row] = []
    for x, entry in vector.items():
        if entry.short is not None:
            rows.append((Subscript(letter, x), "=", entry))
        elif entry.value:
            rows.append((Subscript(letter, x), approximately(entry.value)))
    return rows


def _null_vectors(right: list[Row], left: list[Row]) -> Iterator[Sentence]:
    def display(rows: list[Row]) -> Equation:
        return Equation(rows, columns=4, regroup=True)

    count = len(right) + len(left)
    if not right or not left or count > _MOST_ENTRIES:
        return
    if count <= _MOST_TOGETHER:
        yield Sentence("The non-zero entries of the null vectors are", display(right + left))
        return
    of_v = display(left) if len(left) > 1 else formula(*left[0])
    yield Sentence(
        Text("The non-zero entries of ", _W, " are", display(right)),
        Text(", and ", by_number(left, "that", "those"), " of ", _V, by_number(left, " is ", " are "), of_v),
    )


def _why_incomplete(result: Bifurcation) -> Iterator[Sentence]:
    reason, threshold = result.reason, _threshold(result)
    if reason is None:
        return
    if result.absent:  # its reason opens with a = 0, which means nothing where a is not defined
        cause = reason.facts["cause"]
        yield Sentence("There is no bifurcation at ", threshold, because(cause), shown=View.ALL)
    elif result.b.is_known and result.critical.value is None:
        yield Sentence("There are no numbers at ", threshold, because(reason), shown=View.ALL)
    else:
        yield Sentence("The direction is not determined at ", threshold, because(reason), shown=View.ALL)


def _proof(result: Bifurcation) -> Iterator[Paragraph]:
    condition = result.backward_when
    if condition and condition.proof:
        yield Paragraph(Argument().sentences(condition.proof.steps))
    if result.closed:
        yield Paragraph([Sentence(BifurcationNote.SIGNS_ON_BOUNDS())])
    if result.always and result.a.value is not None and not result.outside:
        yield Paragraph([Sentence(_values(result), shown=View.SUMMARY, style=Style.ASIDE, end="")])


def _undecided(result: Bifurcation) -> Iterator[Sentence]:
    condition = result.backward_when
    if condition is None:
        return
    if not _is_about_a_itself(result, condition):
        opening = Text("The coefficient ", _A, " is positive, and the bifurcation backward, when ")
        supposing = Text(", supposing that ", conditions(result.assuming)) if result.assuming else None
        yield Sentence(opening, formula(condition), supposing)
    reason = condition.proof.reason if condition.proof else None
    question = "Whether admissible parameters can change the direction is "
    yield Sentence(question, strong("undecided"), because(reason))


def _is_about_a_itself(result: Bifurcation, condition: Condition) -> bool:
    return result.symbols is not None and condition.left.short == result.symbols.a


def _at_given_values(result: Bifurcation) -> Iterator[Sentence]:
    """Where no theorem gives the direction at those values."""
    if result.direction is None or result.a.value is None or (result.always and not result.outside):
        return
    setting = Text("With the parameters other than ", result.parameter, " at their given values, ")
    claim = Text(setting, "the bifurcation at ", _threshold(result), " is ", result.direction)
    yield Sentence(claim, shown=View.REPORT | View.NOTEBOOK)
    yield Sentence(claim, " (", _values(result), ")", shown=View.SUMMARY)


def _values(result: Bifurcation) -> Inline:
    return [Math(_A, approximately(result.a.value, 3)), Math(_B, approximately(result.b.value, 3))]
