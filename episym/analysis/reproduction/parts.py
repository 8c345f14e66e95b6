"""Which parts of a reproduction number get names: R_I for a route, and K_ij for an entry of the matrix."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sympy import Add, Expr, Mul, Rational, Symbol

from episym.algebra.budget import size
from episym.algebra.shapes import gathered
from episym.analysis.names import Names
from episym.analysis.reproduction.closed_form import RadiusFormula, RankTwoEquation
from episym.analysis.reproduction.collecting import without_repeats
from episym.analysis.reproduction.routes import route_sum
from episym.results.base import Named, written_out
from episym.results.reproduction import Route
from episym.wording.messages import Message
from episym.wording.reproduction import MatrixEntry, R0Part

_MAX_PLAIN = 24  # the size of a sum of routes that needs no names
_MAX_UNNAMED = 40  # the size of a formula that may stand in place of named parts,
_WORTH_UNNAMING = 0.7  # if it takes at most this share of their room
_MAX_NAMED_ROUTES = 12


def entry_name(names: Names, at_infection: Sequence[Symbol], x: Symbol, y: Symbol, entry: Expr) -> Expr:
    """K_ij for the entry in row x and column y: the same name as before, if it has one."""
    if entry.is_Atom:
        return entry
    meaning = MatrixEntry.NEXT_GENERATION(target=x, start=y)
    for named in names.named.values():
        if _is_an_entry(named) and named.meaning == meaning and named.short == entry:
            return named.symbol
    row, column = at_infection.index(x) + 1, at_infection.index(y) + 1
    wish = f"K_{row}{column}" if len(at_infection) < 10 else f"K_{row}_{column}"
    return names.add(names.fresh(wish), entry, meaning)


def _reads_better(whole: Expr, named_parts: Iterable[Expr]) -> bool:
    """Whether one formula is short, and saves much by not repeating what the parts have in common."""
    return size(whole) <= min(_MAX_UNNAMED, _WORTH_UNNAMING * sum(size(part) + 1 for part in named_parts))


def without_entry_names(formula: RadiusFormula, equation: RankTwoEquation, names: Names) -> RadiusFormula:
    """The root of a quadratic with the entries K_ij written in, if it then reads better."""
    entries = [named for named in names.where(formula.radius) if _is_an_entry(named)]

    def written(expr: Expr) -> Expr:
        return without_repeats(written_out(expr, entries), names)

    if sum(size(named.short) for named in entries) > 4 * _MAX_UNNAMED:
        return formula
    root = written(formula.per_period)
    if not _reads_better(root, [formula.per_period, *(named.short for named in entries)]):
        return formula
    trace, minors = written(equation.trace), written(equation.minors)
    return replace(
        formula,
        radius=root ** Rational(1, formula.period),
        per_period=root,
        zero_at_threshold=1 - trace + minors,
        rank_two=replace(equation, trace=trace, minors=minors),
    )


def _is_an_entry(named: Named) -> bool:
    return isinstance(named.meaning, Message) and named.meaning.phrase is MatrixEntry.NEXT_GENERATION


def sum_by_source(routes: Iterable[Route], names: Names) -> RadiusFormula | None:
    """A long sum as R_A + R_I + ..., with one name for what each compartment transmits."""
    by_source: dict[Symbol, list[Expr]] = defaultdict(list)
    for route in routes:
        by_source[route.source].append(route.new_cases)
    terms = {source: gathered(products) for source, products in by_source.items()}
    if not 1 < len(terms) <= _MAX_NAMED_ROUTES or sum(map(size, terms.values())) <= _MAX_PLAIN:
        return None
    sums = [factor for term in terms.values() for factor in Mul.make_args(term) if factor.is_Add]
    repeats_a_sum = any(len(s.free_symbols) > 1 and sums.count(s) > 1 for s in sums)  # 1 - p may recur
    if repeats_a_sum and _reads_better(route_sum(list(terms.values())), terms.values()):
        return None
    parts = []
    for source, term in terms.items():
        symbol = names.fresh(f"R_{source}", f"T_{source}")
        parts.append(names.add(symbol, term, R0Part.TRANSMITTED_BY(source=source), "route", of=source))
    total = Add(*parts)
    return RadiusFormula(total, zero_at_threshold=1 - total, per_period=total)
