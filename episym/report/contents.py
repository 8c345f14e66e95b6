"""Results chosen and ordered for the templates: rows for displays and tables. No mathematics is done."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Add, Expr, Max, Mul, Pow, Symbol

from episym.algebra.budget import size
from episym.model.system import System
from episym.notation.latex import Product, number
from episym.notation.latex_width import width
from episym.notation.order import is_negative
from episym.notation.symbols import declared_latex, marked, subscripted
from episym.report.maths import Typesetter
from episym.report.prose import equilibrium_latex
from episym.report.scope import Entry
from episym.report.tables import narrowed
from episym.report.text import Tex
from episym.results.base import Condition, Quantity, Step
from episym.results.equilibria import Equilibrium
from episym.results.stability import Factor
from episym.results.structure import ConservationLaw, Population
from episym.results.threshold import Component, Route

_MOST_COORDINATES = 24
_LONGEST_FORMULA, _LONGEST_FACTOR = 48, 320  # symbols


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


@dataclass
class Spectrum:
    product: Expr | None
    negative: list[tuple[Expr, int]]  # eigenvalues that are negative at sight, with their multiplicities
    others: list[tuple[Factor, Expr | None]]
    long: list[Symbol] = field(default_factory=list)  # coefficients that are not printed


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


def complex_number(value: complex) -> Tex:
    imaginary = rf" \pm {number(abs(value.imag), 3)}\,\mathrm{{i}}" if value.imag else ""
    return Tex(f"${number(value.real, 3 if imaginary else 4)}{imaginary}$")


class Contents:
    """Each public method is a function in the templates."""

    def __init__(self, maths: Typesetter) -> None:
        self._maths, self._scope = maths, maths.scope

    def derivative(self, of: Symbol) -> str:
        time = self._scope.tex(self._scope.time)
        return rf"\frac{{\mathrm{{d}}{self._maths.flat([of])}}}{{\mathrm{{d}}{time}}}"

    def gathered(self, system: System, x: Symbol) -> Expr:
        """The right-hand side with the constant losses of `x` in one bracket, as papers print it."""
        varying, terms = {*system.states}, Add.make_args(system.odes[x])
        losses = [
            t for t in terms if is_negative(t) and x in t.args and varying.isdisjoint(system.uses(t / x))
        ]
        if len(losses) < 2:
            return system.odes[x]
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
        for x, quantity in state.items():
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

    def route_rows(self, routes: Sequence[Route]) -> list[list]:
        """Formulas get named parts only where the three columns would not fit."""
        maths, tex = self._maths, self._scope.tex
        cells = [(route.probability, route.duration, route.rate) for route in routes]
        with maths.trying():
            printer = maths.fitter().printer
            widths = [max(width(printer.write(cell, "flat")) for cell in column) for column in zip(*cells)]
        names = max(5, *(width(tex(x)) for r in routes for x in (r.born, r.source, r.target)))
        widths = narrowed(widths, [3] * 3, maths.room - 3 * names - 6)
        return [
            [
                r.born,
                r.source,
                r.target,
                *(Tex(f"${maths.flat([c], w + 0.01)}$") for c, w in zip(row, widths)),
            ]
            for r, row in zip(routes, cells)
        ]

    def largest(self, components: Sequence[Component]) -> Expr:
        return Max(*(Symbol(c.name) for c in components), evaluate=False)

    def power(self, name: Entry, exponent: int) -> str:
        return marked(name.tex, str(exponent))

    def critical(self, parameter: Symbol) -> str:
        return marked(self._scope.tex(parameter), r"\mathrm{c}")

    def invasion(self, component: str, label: str) -> str:
        return f"{self._scope.reproduction(component).tex}({equilibrium_latex(label)})"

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

    def equilibrium_table(self, points: Sequence[Equilibrium]) -> Listing:
        labels, seen = Counter(point.label for point in points), Counter[str]()
        head: list = [""]
        for point in points:
            seen[point.label] += 1
            letter = "abcdefghij"[seen[point.label] - 1] * (labels[point.label] > 1)
            name = f"${equilibrium_latex(point.label)}$" if point.label else point.kind.replace("_", "-")
            head.append(Tex(name + f"~({letter})" * bool(letter)))
        states = [x for x in points[0].state if any(p.state[x].value is not None for p in points)]
        families: dict[Any, list[Symbol]] = {}
        for x in states:
            declared = self._scope.declared[x.name]
            summed = declared.family and len(states) > _MOST_COORDINATES
            families.setdefault(Tex(f"All ${declared_latex(declared, ())}$") if summed else x, []).append(x)
        rows: list[list] = [
            [name, *(sum(p.state[x].value or 0.0 for x in members) for p in points)]
            for name, members in list(families.items())[: 4 * _MOST_COORDINATES]
        ]
        leading = [max(p.eigenvalues, key=lambda z: z.real, default=None) for p in points]
        rows.append(
            [Tex(r"\midrule Leading eigenvalue"), *(z is not None and complex_number(z) for z in leading)]
        )
        for name in dict.fromkeys(name for point in points for name in point.invasion):
            title = Tex(f"Invasion number, ${self._scope.reproduction(name).tex}$")
            rows.append([title, *(point.invasion.get(name) for point in points)])
        verdicts = {True: "stable", False: "unstable", None: "undecided"}
        return Listing(head, [*rows, ["Stability", *(verdicts[point.stable] for point in points)]])

    def factored(self, factors: Sequence[Factor]) -> Spectrum:
        """Equal factors become a power, and those that need no argument are set apart."""
        counts: Counter = Counter()
        first: dict[Any, Factor] = {}
        for i, factor in enumerate(sorted(factors, key=lambda factor: factor.degree)):
            key = self._maths.polynomial(factor.polynomial) if factor.polynomial else i
            counts[key] += factor.multiplicity
            first.setdefault(key, factor)
        spectrum = Spectrum(None, [], [])
        for key, factor in first.items():
            proofs = [condition.proof for condition in factor.conditions]
            at_sight = all(
                p and p.status == "proved" and all(s.right is None for s in p.steps) for p in proofs
            )
            root = factor.polynomial.coefficients[-1].short if factor.polynomial else None
            if factor.degree == 1 and root is not None and proofs and at_sight and _is_plain(root):
                spectrum.negative.append((root, counts[key]))
            else:
                spectrum.long += self._withheld(factor)
                spectrum.others.append((factor, key if factor.polynomial else None))
        if factors and all(factor.polynomial for factor in factors) and len(counts) <= 24:
            powers = [key if n == 1 else Pow(key, n, evaluate=False) for key, n in counts.items()]
            spectrum.product = powers[0] if len(powers) == 1 else Product(*powers)
        return spectrum

    def _withheld(self, factor: Factor) -> list[Symbol]:
        """Coefficients that would fill a page tell the reader nothing."""
        names = [c.short for c in factor.polynomial.coefficients] if factor.polynomial else []
        entries = {s: e for s in names if (e := self._scope.current.get(s)) and e.short is not None}
        if sum(size(entry.short) for entry in entries.values()) <= _LONGEST_FACTOR:
            return []
        self._maths.define_heads([[entry] for entry in entries.values()])
        return list(entries)

    def readable(self, rows: Sequence[list]) -> tuple[list[list], bool]:
        """The rows whose last formula is short enough to be of use, and whether any is left out."""
        kept = [row for row in rows if size(row[-1].short) <= _LONGEST_FORMULA]
        return kept, len(kept) < len(rows)

    def arguments(self, conditions: Sequence[Condition]) -> list[list[Condition]]:
        """Conditions that have the same proof, together."""
        groups: dict[Any, list[Condition]] = {}
        general = None
        for condition, proof in ((c, c.proof) for c in conditions if c.proof):
            words = [(step.text, step.left, step.right) for step in proof.steps]
            numeric = condition.holds if proof.status in ("false", "undecided") else None
            key: Any = (proof.status, proof.reason, str(proof.counterexample), numeric, *words)
            if words and words[0][0] == "By the same argument.":
                key = general or key
            elif words and len(words[0][0]) > 150:
                general = key
            groups.setdefault(key, []).append(condition)
        return list(groups.values())

    def new_steps(self, steps: Sequence[Step], seen: set) -> list[Step | list[Symbol]]:
        """A run of substitutions that the reader has seen becomes the list of what they replace."""
        found: list[Any] = []
        for step in steps:
            if not isinstance(step.left, Symbol) or (step.text, step.left, step.right) not in seen:
                seen.add((step.text, step.left, step.right))
                found.append(step)
            elif found and isinstance(found[-1], list):
                found[-1].append(step.left)
            else:
                found.append([step.left])
        return found

    def eigenvalue(self, pair: tuple[Expr, int]) -> Tex:
        rate, times = pair
        tex = self._maths.flat([Product(rate)])
        return Tex(f"$-{tex}$" + {1: "", 2: " (twice)"}.get(times, f" ({times} times)"))


def _is_plain(expr: Expr) -> bool:
    """With no minus sign in it."""
    return not any(is_negative(term) for part in (expr, *expr.atoms(Add)) for term in Add.make_args(part))
