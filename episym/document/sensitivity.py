"""The sensitivity indices: their formulas, a table of their values, and a chart that ranks them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sympy import Expr, Symbol

from episym.algebra.budget import size
from episym.derivation import Derivation
from episym.document.charts import BarGroup, Bars
from episym.document.phrases import because, the_figure, the_table
from episym.document.tree import Equation, Figure, Paragraph, Section, Sentence, Table, UserText
from episym.model.system import System
from episym.results.base import Quantity
from episym.results.reproduction import R0, Component
from episym.wording.inline import Cite, Inline, Letter, Notation, Reproduction, Row, Signed, Term, Text

_MOST_CYCLES = 5
_MOST_ROWS = 40
_MOST_BARS = 16
_LONGEST_FORMULA = 48  # symbols
_MANY_PARAMETERS = 60  # with more, only the largest indices have their formulas printed
_MOST_FORMULAS_OF_MANY = 8

_PARAMETER = Letter("p", ("p", r"\theta", "q", r"\vartheta"))


def ranked(number: R0 | Component) -> list[tuple[Symbol, Quantity]]:
    """The parameters whose index has a value other than 0, with that index, the most influential first."""
    pairs = [(Symbol(name), index) for name, index in number.sensitivity.items() if index.value]
    # To nine digits, so that indices which are equal keep the spec's order on every machine.
    return sorted(pairs, key=lambda pair: -float(f"{abs(pair[1].value or 0):.9g}"))


def is_readable(quantity: Quantity) -> bool:
    """Whether the formula of an index or a threshold is short enough to be of use in print."""
    return size(quantity.short) <= _LONGEST_FORMULA


@dataclass(frozen=True)
class _Ranking:
    """One reproduction number, with the values of `ranked`, which are costly for a large model."""

    number: R0 | Component
    indices: Sequence[tuple[Symbol, float]]

    @property
    def name(self) -> Reproduction:
        return Reproduction(self.number.name)


def section(model: Derivation) -> Section:
    r0, system = model.r0, model.system
    if not r0.components:
        sentence = Sentence("No sensitivity indices are reported", because(r0.reason))
        return Section([Paragraph([sentence])], redundant_beside="r0")
    several = len(r0.components) > 1
    numbers: Sequence[R0 | Component] = r0.components[:_MOST_CYCLES] if several else [r0]
    rankings = [_Ranking(n, [(p, index.value or 0.0) for p, index in ranked(n)]) for n in numbers]
    has_values = any(ranking.indices for ranking in rankings)

    items: list[Sentence | Table | Figure] = list(_definition(r0))
    for position, ranking in enumerate(rankings, 1):
        formulas = list(_formulas(ranking, system, several, f"eq:indices{position}"))
        items += formulas or _without_formulas(ranking, several, has_values)
    if has_values and any(number.value is not None for number in numbers):
        items += _values(rankings, system)
    elif r0.reason:
        items.append(Sentence("They have no numerical values", because(r0.reason)))
    return Section([Paragraph(items)])


def _index_name(parameter: Term, of_cycle: Reproduction | None = None) -> Notation:
    if of_cycle is None:
        return Notation("index_<p>", {"p": parameter}, r"\Upsilon_{<p>}")
    return Notation("index_<p> of <R>", {"p": parameter, "R": of_cycle}, r"\Upsilon^{<R>}_{<p>}")


def _definition(r0: R0) -> Iterator[Sentence]:
    name, index = Reproduction(r0.name), _index_name(_PARAMETER)
    definition = Notation(
        "(<p>/<R>) d<R>/d<p>",
        {"p": _PARAMETER, "R": name},
        r"\frac{<p>}{<R>}\,\frac{\partial <R>}{\partial <p>}",
    )
    yield Sentence(
        Text("Following ", Cite("chitnis2008"), ", we measure the influence of a parameter ", _PARAMETER),
        " by the normalised sensitivity index",
        Equation([(index, "=", definition)], "eq:index"),
    )
    yield Sentence(
        "A rise of 1% in the size of ", _PARAMETER, " changes ", name, " by about ", index, " per cent"
    )
    if r0.conditions:
        yield Sentence("The formulas hold under the same conditions as that for ", name)
    if len(r0.components) > 1:
        yield Sentence(
            Text("Each cycle has its own indices, marked by a superscript, and those of ", name),
            " are the indices of the cycle with the largest number",
        )


def _formulas(ranking: _Ranking, system: System, several: bool, label: str) -> Iterator[Sentence]:
    """Nothing, if no index has a readable formula."""
    has_many = len(system.parameters) > _MANY_PARAMETERS
    parameters = _leading([ranking], _MOST_FORMULAS_OF_MANY) if has_many else system.parameters
    groups = _with_equal_formulas(ranking.number, parameters)
    readable = [(index, sharing) for index, sharing in groups if is_readable(index)]
    if not readable:
        return
    of_cycle = ranking.name if several else None
    rows = [_formula_row(index, sharing, of_cycle) for index, sharing in readable]
    indices = (ranking.number.sensitivity[p.name] for p in parameters)
    is_cut = len(readable) < len(groups) or any(index.short is None for index in indices)
    if is_cut:
        which = "indices that have short formulas"
    elif has_many:
        which = "largest indices"
    else:
        which = "indices that are not identically zero"
    opening = Text("For ", ranking.name, ", the ") if several else "The "
    yield Sentence(opening, which, " are", Equation(rows, label, columns=3, regroup=True))
    if is_cut:
        yield Sentence("The formulas of the others are too long to print")


def _with_equal_formulas(
    number: R0 | Component, parameters: Sequence[Symbol]
) -> list[tuple[Quantity, list[Symbol]]]:
    """Each index formula other than 0, with the parameters that have it. The constants come first."""
    groups: dict[Expr, tuple[Quantity, list[Symbol]]] = {}
    for p in parameters:
        index = number.sensitivity[p.name]
        if index.short is not None and index.short != 0:
            _, sharing = groups.setdefault(index.short, (index, []))
            sharing.append(p)
    return [groups[formula] for formula in sorted(groups, key=lambda formula: not formula.is_Number)]


def _formula_row(index: Quantity, parameters: Sequence[Symbol], of_cycle: Reproduction | None) -> Row:
    row: list[Term] = []
    for p in parameters:
        row += [_index_name(p, of_cycle), "="]
    return [*row, index]


def _without_formulas(ranking: _Ranking, several: bool, has_values: bool) -> Iterator[Sentence]:
    if ranking.number.value is None:
        return
    if has_values:
        whose = Text(" of ", ranking.name) if several else None
        yield Sentence("The indices", whose, " are given as numbers only")
    else:
        yield Sentence("No index of ", ranking.name, " has a value other than 0 at the given values")


def _leading(rankings: Sequence[_Ranking], most: int) -> list[Symbol]:
    """The parameters with the largest indices in any of the rankings."""
    largest: dict[Symbol, float] = {}
    for ranking in rankings:
        for p, value in ranking.indices[:most]:
            largest[p] = max(largest.get(p, 0), round(abs(value), 9))
    return sorted(largest, key=lambda p: -largest[p])[:most]


def _values(rankings: Sequence[_Ranking], system: System) -> Iterator[Sentence | Table | Figure]:
    parameters = _leading(rankings, _MOST_ROWS + 1)
    which = f"{_MOST_ROWS} largest" if len(parameters) > _MOST_ROWS else "non-zero"
    yield Sentence(
        Text(the_table("tab:indices"), f" lists the {which} indices at the given values, "),
        Text("and ", the_figure("fig:indices"), " ranks them"),
    )
    yield _table(rankings, parameters[:_MOST_ROWS], system)
    yield _figure([ranking for ranking in rankings if ranking.indices])


def _table(rankings: Sequence[_Ranking], parameters: Sequence[Symbol], system: System) -> Table:
    rows = []
    described: set[str] = set()  # families, whose members share one description
    for p in parameters:
        declared = system.declared[p.name]
        meaning = None
        if declared.description and declared.family not in described:
            meaning = UserText(declared.description)
        if declared.family:
            described.add(declared.family)
        values = (ranking.number.sensitivity[p.name].value for ranking in rankings)
        rows.append([p, meaning, *(None if value is None else Signed(value) for value in values)])
    columns: list[Inline] = [ranking.name for ranking in rankings] if len(rankings) > 1 else ["Index"]
    caption = Sentence("Sensitivity indices at the given values")
    return Table("tab:indices", [caption], ["Parameter", "Meaning", *columns], rows, "llr")


def _figure(rankings: Sequence[_Ranking]) -> Figure:
    groups = [BarGroup(Text("Indices of ", r.name), r.indices[:_MOST_BARS]) for r in rankings]
    is_cut = any(len(ranking.indices) > _MOST_BARS for ranking in rankings)
    caption = [
        Sentence("The largest " if is_cut else "The ", "sensitivity indices, ranked by size"),
        Sentence("A bar that points right means that the number rises with the size of the parameter"),
    ]
    return Figure("fig:indices", caption, Bars(groups))
