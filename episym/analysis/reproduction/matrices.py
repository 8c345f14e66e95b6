"""F and V at the disease-free state, as formulas with the exit rates named.

Entry (x, y) of F is the derivative, by the infected compartment y, of the new infections that enter x. That
of V is the same for what leaves x, less what enters it in any other way (van den Driessche and Watmough,
2002). Each flow is differentiated once, and its slopes are added to the rows of its two ends.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.budget import size
from episym.algebra.collect import collected
from episym.algebra.field import is_zero
from episym.algebra.point import Point
from episym.algebra.shapes import shortest
from episym.analysis.names import Names
from episym.analysis.reproduction.rates import LinearRates
from episym.model.inflows import Inflow, inflow_kinds
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.results.base import Condition
from episym.results.reproduction import FlowSplit
from episym.wording.inline import Listed
from episym.wording.meanings import Meaning
from episym.wording.reasons import NotDerived
from episym.wording.reproduction import Ensures, NoR0, R0Part

Cell = tuple[Symbol, Symbol]  # row and column
Entries = Mapping[Cell, Expr]  # without the zeros

_MAX_TIDIED = 400  # entries
_MAX_UNFOLDED = 300  # the size of an entry, with its names written out


@dataclass(frozen=True)
class InfectionMatrices:
    infected: tuple[Symbol, ...]  # their rows and columns
    F: Entries
    V: Entries
    conditions: tuple[Condition, ...]  # under which they are the linearisation

    def edges(self) -> list[tuple[Symbol, Symbol]]:
        """(y, x) wherever cases in y change the number in x."""
        return [(y, x) for x, y in (*self.F, *self.V)]

    def at(self, point: Point, members: Sequence[Symbol]) -> tuple[NDArray, NDArray]:
        """The values of F and V on these compartments. Raises NoValue."""
        return evaluated(self.F, members, point), evaluated(self.V, members, point)


def evaluated(entries: Entries, members: Sequence[Symbol], point: Point) -> NDArray:
    position = {x: i for i, x in enumerate(members)}
    matrix = np.zeros((len(members), len(members)))
    for (x, y), entry in entries.items():
        if x in position and y in position:
            matrix[position[x], position[y]] = point(entry)
    return matrix


def flow_split(system: System) -> FlowSplit:
    infected = set(system.infected)
    inflows = [flow for flow in system.flows if flow.target in infected]
    return FlowSplit(
        new_infections=tuple(flow for flow in inflows if flow.new_infection),
        moved_into_F=tuple(flow for flow in inflows if flow.new_infection and flow.source in infected),
        moved_into_V=tuple(
            flow for flow in inflows if not flow.new_infection and flow.source not in infected
        ),
        without_contact=_without_contact(system),
        only_contacts=system.spec.split == "contacts",
    )


def _without_contact(system: System) -> tuple[Flow, ...]:
    if all(flow.source in flow.factors for flow in system.flows if flow.new_infection):
        return ()  # as in most models, and quick to see
    kinds = inflow_kinds(system, Rates(system))
    others = [system.flows[i] for i in sorted(kinds) if kinds[i] is not Inflow.CONTACT]
    return tuple(flow for flow in others if flow.new_infection)


def linearise(rates: LinearRates, names: Names, is_new: Callable[[Flow], bool]) -> InfectionMatrices:
    """`is_new` tells the flows that go into F."""
    F_terms, V_terms = _slopes_by_cell(rates, is_new)

    is_small = len(F_terms) + len(V_terms) <= _MAX_TIDIED
    F = {cell: Add(*terms) for cell, terms in F_terms.items()}
    V = {cell: Add(*terms) for cell, terms in V_terms.items()}
    if is_small:
        F = {cell: _tidied(collected(entry), names) for cell, entry in F.items()}
        for (x, y), entry in V.items():  # each is tidied as the positive rate that it is
            V[x, y] = _tidied(entry, names) if x == y else -_tidied(-entry, names)

    conditions = (*rates.conditions, *_drop_uninfected_columns(F, V, names))
    exit_rates = _exit_rates(V, names)
    if len(F) <= _MAX_TIDIED:
        F = _with_shared_factors({cell: entry.xreplace(exit_rates) for cell, entry in F.items()}, names)
    V = {cell: entry.xreplace(exit_rates) for cell, entry in V.items()}
    distinct = tuple(dict.fromkeys(conditions))
    return InfectionMatrices(rates.infected, _without_zeros(F), _without_zeros(V), distinct)


def _slopes_by_cell(
    rates: LinearRates, is_new: Callable[[Flow], bool]
) -> tuple[dict[Cell, list[Expr]], dict[Cell, list[Expr]]]:
    """The terms of each entry of F and of V. Uninfected compartments can have columns too."""
    infected = set(rates.infected)
    F_terms: dict[Cell, list[Expr]] = defaultdict(list)
    V_terms: dict[Cell, list[Expr]] = defaultdict(list)
    for flow, slopes in rates.slopes:
        for x, slope in slopes.items():
            if flow.source in infected:
                V_terms[flow.source, x].append(slope)
            if flow.target in infected and is_new(flow):
                F_terms[flow.target, x].append(slope)
            elif flow.target in infected:
                V_terms[flow.target, x].append(-slope)
    return F_terms, V_terms


def _drop_uninfected_columns(F: dict[Cell, Expr], V: dict[Cell, Expr], names: Names) -> list[Condition]:
    """Remove them from F and V, and give the conditions under which they are zero.

    The method needs the linearised infected to depend on nothing else. A relapse from R breaks that.
    """
    infected = set(names.system.infected)
    conditions: list[Condition] = []
    for x, y in F | V:
        if y in infected:
            continue
        inflow = F.pop((x, y), S.Zero) - V.pop((x, y), S.Zero)
        if is_zero(names.inline(inflow)):
            continue
        if names.given.get(inflow) != 0:
            raise NotDerived(NoR0.UNLISTED_SOURCE(source=y, target=x))
        conditions += names.vanishing(inflow, Ensures.NO_FEEDING(source=y, target=x))
    return conditions


def _tidied(entry: Expr, names: Names) -> Expr:
    """Shortened, and with the disease-free values written out where that costs little, as S/N = 1 does."""
    if entry.is_Atom:
        return entry
    if any(term.has(Add) for term in Add.make_args(entry)):
        short = shortest(entry)
        # A slight gain is not worth losing a sum of rates as the user wrote them.
        if not entry.is_Add or size(short) <= 0.75 * size(entry):
            entry = short
    if names.full_size(entry) >= _MAX_UNFOLDED:
        return entry
    unfolded = names.unfolded(entry, deep=True)
    if unfolded == entry:
        return entry
    unfolded = shortest(unfolded)
    return unfolded if size(unfolded) <= size(entry) + 4 else entry


def _exit_rates(V: Entries, names: Names) -> dict[Expr, Expr]:
    """A name k_i for each sum on the diagonal of V."""
    sources: dict[Expr, list[Symbol]] = defaultdict(list)
    for x in names.system.infected:
        if V.get((x, x), S.Zero).is_Add:
            sources[V[x, x]].append(x)
    return {
        rate: names.name(rate, "k", Meaning.EXIT_RATE(source=Listed(compartments, most=4)), "rate")
        for rate, compartments in sources.items()
    }


def _with_shared_factors(F: Entries, names: Names) -> dict[Cell, Expr]:
    """Name a long factor that several entries repeat, such as the share that a vaccine leaves exposed."""
    factors = {cell: Mul(*(f for f in Mul.make_args(entry) if f.has(Add))) for cell, entry in F.items()}
    counts = Counter(factors.values())
    named = dict(F)
    for cell, factor in factors.items():
        if counts[factor] > 2 and size(factor) > 5:
            named[cell] = F[cell] / factor * names.name(factor, "s", R0Part.SHARED_FACTOR())
    return named


def _without_zeros(entries: Entries) -> Entries:
    return {cell: entry for cell, entry in entries.items() if entry is not S.Zero}
