"""Results chosen and ordered for the templates: rows for displays and tables. No mathematics is done."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Add, Expr, Max, Mul, Symbol

from episym.algebra.budget import size
from episym.model.system import System
from episym.notation.latex import number
from episym.notation.latex_width import width
from episym.notation.order import is_negative
from episym.notation.symbols import declared_latex, marked, subscripted
from episym.report.maths import Typesetter
from episym.report.scope import Entry, equilibrium_latex
from episym.report.tables import narrowed
from episym.report.text import Tex
from episym.results.base import Named, Quantity
from episym.results.equilibria import Equilibrium
from episym.results.structure import ConservationLaw, Population
from episym.results.threshold import Component

_MOST_COORDINATES = 24
_LONGEST_FORMULA = 48  # symbols


@dataclass
class Coordinates:
    rows: list[list] = field(default_factory=list)
    zero: list[Symbol] = field(default_factory=list)
    missing: list[tuple[str, list[Symbol]]] = field(default_factory=list)  # by reason


@dataclass
class Listing:
    head: list
    rows: list[list]
    cut: bool = False


def approx(value: float | None, digits: int = 5) -> str:
    """To follow a formula or a name."""
    if value is None:
        return ""
    exact = float(f"{value:.{digits}g}") == float(f"{value:.13g}")
    return ("= " if exact else r"\approx ") + number(value, digits)


def equation(name: Entry | str, quantity: Quantity) -> list:
    """`name = formula ≈ value`, or as much of it as there is."""
    row: list = [name] if quantity.short is None else [name, "=", quantity]
    if quantity.value is not None and not (quantity.short is not None and quantity.short.is_Integer):
        row.append(approx(quantity.value))
    return row


def by_reason(results: Iterable[Any], attribute: str = "") -> list[tuple[str, list]]:
    groups: dict[str, list] = {}
    for result in results:
        if reason := (getattr(result, attribute) if attribute else result).reason:
            groups.setdefault(reason, []).append(result)
    return list(groups.items())


def route_parts(component: Component) -> dict[Symbol, Named]:
    """By transmitting compartment, where the number is written R_E + R_I + ..."""
    terms = Add.make_args(component.short) if component.short is not None else ()
    named = {n.symbol.name.partition("_")[2]: n for n in component.where if n.symbol in terms}
    parts = {r.source: named[r.source.name] for r in component.routes if r.source.name in named}
    return parts if len(parts) == len(terms) > 1 else {}


def _figure(values: Iterable[float | None]) -> Tex:
    """Their sum, or a blank if one is missing."""
    total = sum(math.nan if value is None else value for value in values)
    return Tex("" if math.isnan(total) else f"${number(total, 5)}$")


class Contents:
    """Each public method is a function in the templates."""

    def __init__(self, maths: Typesetter) -> None:
        self._maths, self._scope = maths, maths.scope

    def derivative(self, of: Symbol) -> str:
        time = self._scope.tex(self._scope.time)
        return rf"\frac{{\mathrm{{d}}{self._maths.flat([of])}}}{{\mathrm{{d}}{time}}}"

    def gathered(self, system: System, x: Symbol) -> Expr:
        """The right-hand side with the constant losses of `x` in one bracket, as papers print it."""
        ode = system.odes[x]
        varying, terms = {*system.states}, Add.make_args(ode)
        losses = [
            t for t in terms if is_negative(t) and x in t.args and varying.isdisjoint(system.uses(t / x))
        ]
        if len(losses) < 2:
            return ode
        return Add(*(t for t in terms if t not in losses), Mul(-1, Add(*(-t / x for t in losses)), x))

    def vector(self, states: Sequence[Symbol]) -> Tex:
        if len(states) == 1:
            return Tex(f"${self._scope.tex(states[0])}$")
        return Tex("$(" + r",\allowbreak ".join(map(self._scope.tex, states)) + ")$")

    def total(self, population: Population) -> Symbol:
        symbol = population.symbol
        self._scope.rank.setdefault(symbol, len(self._scope.rank))
        if len(population.compartments) > 1 and not self._scope.entry(symbol):
            members, tex = population.compartments, self._scope.symbols[symbol.name]
            if len(members) > _MOST_COORDINATES:
                self._scope.keep(
                    symbol,
                    tex,
                    None,
                    f"the sum of {len(members):,} compartments, from {members[0]} to {members[-1]}",
                )
            else:
                self._scope.keep(symbol, tex, Add(*members))
        return symbol

    def conservation(self, law: ConservationLaw) -> list:
        self._scope.learn([law.named] if law.named else [])
        if entry := self._scope.current.get(law.total):
            self._maths.define(entry)
        if len(law.weights) > _MOST_COORDINATES and set(law.weights.values()) == {1}:
            first, second, *_, last = map(self._scope.tex, law.weights)
            return [rf"{first} + {second} + \dots + {last}", "=", law.total]
        return [Add(*(weight * x for x, weight in law.weights.items())), "=", law.total]

    def coordinates(self, state: Mapping[Symbol, Quantity], role: str) -> Coordinates:
        found = Coordinates()
        missing: dict[str, list[Symbol]] = {}
        # Each coordinate comes after those that it is written in.
        needs = {x: sum(n.of in state and n.of != x for n in q.where) for x, q in state.items()}
        for x, quantity in sorted(state.items(), key=lambda pair: needs[pair[0]]):
            self._scope.learn(quantity.where)
            own = next((n for n in quantity.where if n.symbol == quantity.short and n.of == x), None)
            if own is not None and own.short is None and role == "endemic":
                continue  # the root that the others are written in
            if own is not None:  # "S^0 = S^0" says nothing
                quantity = Quantity(
                    short=own.short, where=quantity.where, value=quantity.value, reason=quantity.reason
                )
            name = self._scope.at_equilibrium(x, role) if role else self._scope.tex(x)
            if quantity.short == 0 or (quantity.short is None and quantity.value == 0):
                found.zero.append(x)
            elif quantity.short is not None:
                found.rows.append([name, "=", quantity])
            elif quantity.value is not None:
                found.rows.append(equation(name, quantity))
            elif quantity.reason:
                missing.setdefault(quantity.reason, []).append(x)
        found.missing = list(missing.items())
        return found

    def route_table(self, component: Component) -> Listing:
        """Formulas get named parts only where the three columns would not fit."""
        maths, tex, routes = self._maths, self._scope.tex, component.routes
        cells = [(route.probability, route.duration, route.rate) for route in routes]
        with maths.trying():
            printer = maths.fitter().printer
            widths = [max(width(printer.write(cell, "flat")) for cell in column) for column in zip(*cells)]
        names = max(5, *(width(tex(x)) for r in routes for x in (r.born, r.source, r.target)))
        widths = narrowed(widths, [3] * 3, maths.room - 3 * names - 6)
        parts = route_parts(component)
        if len(parts) < len(routes):
            parts = {}
        several = len({x for r in routes for x in (r.born, r.target)}) > 1
        direct = all(r.born == r.source and r.probability == 1 for r in routes)
        rows = []
        for route, row in zip(routes, cells):
            part = parts.get(route.source)
            source = Tex(f"${tex(route.source)}$" + (f" to ${tex(route.last)}$" if route.last else ""))
            chance, time, rate = (Tex(f"${maths.flat([cell], w + 0.01)}$") for cell, w in zip(row, widths))
            value = part and part.value is not None and Tex(f"${number(part.value, 4)}$")
            start, end = several and not direct and route.born, several and route.target
            rows.append([part and part.symbol, start, source, end, not direct and chance, time, rate, value])
        head = ["Part", "Start", "Source", "New cases", "Probability", "Time", "Rate", "Value"]
        return Listing(head, rows)

    def largest(self, components: Sequence[Component]) -> Expr:
        return Max(*(Symbol(c.name) for c in components), evaluate=False)

    def power(self, name: Entry, exponent: int) -> str:
        return marked(name.tex, str(exponent))

    def critical(self, parameter: Symbol) -> str:
        return marked(self._scope.tex(parameter), r"\mathrm{c}")

    def entries(self, name: str, letter: str, vector: Mapping[Symbol, Quantity]) -> list[list]:
        """Of the null vector that the proof calls `name`."""
        rows = []
        for x, q in vector.items():
            tex = self._scope.pin(f"{name}_{x}", subscripted(letter, self._scope.tex(x)))
            if q.value if q.short is None else q.short != 0:
                rows.append([tex, *(["=", q] if q.short is not None else [approx(q.value)])])
        return rows

    def evaluated(self, points: Sequence[Equilibrium]) -> list[Equilibrium]:
        """Where a parameter has no value, a point has formulas only, and may not exist."""
        return [
            p
            for p in points
            if p.eigenvalues or p.stable is not None or all(q.value is not None for q in p.state.values())
        ]

    def leading(self, point: Equilibrium) -> Tex:
        """The eigenvalue with the largest real part."""
        if not point.eigenvalues:
            return Tex("")
        z = max(point.eigenvalues, key=lambda z: z.real)
        imaginary = rf" \pm {number(abs(z.imag), 3)}\,\mathrm{{i}}" if z.imag else ""
        return Tex(f"${number(z.real, 3 if imaginary else 4)}{imaginary}$")

    def equilibrium_table(self, points: Sequence[Equilibrium], counters: Sequence[Symbol]) -> Listing:
        labels, seen = Counter(point.label for point in points), Counter[str]()
        head: list = [""]
        for point in points:
            seen[point.label] += 1
            letter = "abcdefghij"[seen[point.label] - 1] * (labels[point.label] > 1)
            name = f"${equilibrium_latex(point.label)}$" if point.label else point.kind.replace("_", "-")
            head.append(Tex(name + f"~({letter})" * bool(letter)))
        states = [x for x in points[0].state if x not in counters]
        families: dict[Any, list[Symbol]] = {}
        for x in states:
            declared = self._scope.declared[x.name]
            summed = declared.family and len(states) > _MOST_COORDINATES
            families.setdefault(Tex(f"All ${declared_latex(declared, ())}$") if summed else x, []).append(x)
        rows: list[list] = [
            [name, *(_figure(p.state[x].value for x in members) for p in points)]
            for name, members in list(families.items())[: 4 * _MOST_COORDINATES]
        ]
        rows.append([Tex(r"\midrule Leading eigenvalue"), *map(self.leading, points)])
        for name in dict.fromkeys(name for point in points for name in point.invasion):
            title = Tex(f"Invasion number of ${self._scope.reproduction(name).tex}$")
            rows.append([title, *(_figure([point.invasion.get(name)]) for point in points)])
        verdicts = {True: "stable", False: "unstable", None: "undecided"}
        return Listing(head, [*rows, ["Stability", *(verdicts[point.stable] for point in points)]])

    def readable(self, rows: Sequence[list]) -> tuple[list[list], bool]:
        """The rows whose last formula is short enough to be of use, and whether any is left out."""
        kept = [row for row in rows if size(row[-1].short) <= _LONGEST_FORMULA]
        return kept, len(kept) < len(rows)
