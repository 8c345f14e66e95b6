"""The rows of the tables of compartments, parameters, thresholds, indices and claims."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from sympy import Expr, Symbol

from episym.algebra.point import Point
from episym.analysis.derivation import Derivation
from episym.model.expressions import Converter
from episym.notation.latex import number
from episym.notation.symbols import declared_latex, subscripted
from episym.report.contents import Listing, approx, equation
from episym.report.curves import Simulations
from episym.report.maths import Typesetter
from episym.report.structured import Summary
from episym.report.text import Tex, escape, listed
from episym.results.base import Quantity
from episym.results.claims import Verdict
from episym.results.threshold import R0, Component, Threshold
from episym.spec import print_expression, tree
from episym.spec.records import Claim, Compartment, Declared, Scenario

_MOST_ROWS, _MOST_INDICES, _MOST_BARS = 200, 40, 16
_STABLE = {True: "stable", False: "unstable"}


@dataclass
class Item:
    symbol: Any
    description: str
    unit: str
    value: Any
    infected: bool = False
    bounds: Any = ""


@dataclass
class Bar:
    name: Symbol
    value: Tex
    length: float  # millimetres


@dataclass
class Chart:
    name: Tex
    bars: list[Bar]
    cut: bool


def signed(value: float, places: int = 4) -> Tex:
    """An index, with its sign. Columns of them line up."""
    small = 0 < abs(value) < 10 ** (1 - places)
    digits = (
        f"{abs(value):.1e}".replace("e", r" \times 10^{").replace("{-0", "{-") + "}"
        if small
        else f"{abs(value):.{places}f}"
    )
    return Tex(f"${'-' if value < 0 else '+'}{digits}$" if value else "$0$")


def _interval(low: Fraction | float | None, high: Fraction | float | None) -> Tex:
    if low is None or high is None:
        one = low if high is None else high
        return Tex("" if one is None else rf"$\{'ge' if high is None else 'le'} {number(float(one))}$")
    return Tex(f"${number(float(low), 4)}$ to ${number(float(high), 4)}$")


def _typed(node: tree.Node | None, value: float) -> str:
    """A quotient of numbers as it was typed, such as 1/(70*365), and then what it comes to."""
    text = print_expression(node).replace(" ", "") if isinstance(node, tree.Product) and node.divisors else ""
    if not re.fullmatch(r"[\d.*/()]{3,20}", text):
        return number(value, 10 if isinstance(node, tree.Number) else 6)
    return text.replace("*", r" \cdot ") + ("" if re.fullmatch(r"1/\d+", text) else f" {approx(value, 4)}")


class Listings:
    """Each public method is a function in the templates."""

    def __init__(self, model: Derivation, maths: Typesetter, summary: Summary | None) -> None:
        self._model, self._system, self._maths, self._summary = model, model.system, maths, summary
        self._ranked: dict[int, list[tuple[Symbol, Quantity]]] = {}

    @cached_property
    def _given(self) -> Point:
        return Point({**self._system.definitions, **self._system.values})

    def _value(self, expr: Expr | None) -> float | None:
        return None if expr is None else self._given.get(expr)

    def _families(
        self, declared: Sequence[Declared], values: Mapping[Symbol, Expr]
    ) -> list[tuple[Item, Any]]:
        """A row for each name; for a large family, one for all its members."""
        families: dict[str, list[Declared]] = {}
        for d in declared:
            families.setdefault(d.family or d.name, []).append(d)
        small = len(declared) <= 30 and not self._summary.written.stages if self._summary else True
        rows = []
        for name, members in families.items():
            for group in [[d] for d in members] if small else [members]:
                d = group[0]
                found = [
                    v
                    for m in group
                    if getattr(m, "stage", 0) < 2
                    and (v := self._value(values.get(Symbol(m.name)))) is not None
                ]
                value: Any = found[0] if found else "not given"
                if found and min(found) != max(found):
                    value = _interval(min(found), max(found))
                symbol: Any = Symbol(d.name)
                if len(group) > 1 and self._summary:
                    symbol = Tex(f"${self._summary.family_latex(name) or declared_latex(d, ())}$")
                repeated = d is not members[0] and not isinstance(d, Compartment)
                rows.append((Item(symbol, "" if repeated else d.description, d.unit, value), d))
        return rows[:_MOST_ROWS]

    def compartments(self) -> list[Item]:
        rows = self._families(self._system.spec.compartments, self._system.initial)
        infected = {x.name for x in self._system.infected}
        for item, declared in rows:
            item.infected = declared.name in infected
        return [item for item, _ in rows]

    def parameters(self) -> list[Item]:
        system = self._system
        rows = self._families(system.spec.parameters, {**system.definitions, **system.values})
        for item, declared in rows:
            item.bounds = _interval(declared.min or None, declared.max)
            if isinstance(item.value, float):
                item.value = Tex(f"${_typed(declared.value, item.value)}$")
        return [item for item, _ in rows]

    def inadmissible(self) -> list[Symbol]:
        """The parameters whose given values proofs do not cover."""
        values, bounds = self._system.values, self._system.bounds
        limits = ((p, value, *bounds.get(p, (0, None))) for p, value in values.items() if value.is_Number)
        return [p for p, value, low, high in limits if value <= low or (high is not None and value >= high)]

    def ranked(self, number: R0 | Component) -> list[tuple[Symbol, Quantity]]:
        """The parameters that matter, the most influential first."""
        if id(number) not in self._ranked:
            pairs = [(Symbol(p), index) for p, index in number.sensitivity.items() if index.value]
            self._ranked[id(number)] = sorted(
                pairs, key=lambda pair: -float(f"{abs(pair[1].value or 0):.9g}")
            )
        return self._ranked[id(number)]

    def _leading(self, numbers: Iterable[R0 | Component], most: int) -> list[Symbol]:
        best: dict[Symbol, float] = {}
        for parameter, index in (pair for n in numbers for pair in self.ranked(n)[:most]):
            best[parameter] = max(best.get(parameter, 0), round(abs(index.value or 0), 9))
        return sorted(best, key=lambda parameter: -best[parameter])[:most]

    def thresholds(self) -> list[Threshold]:
        return [self._model.thresholds[name] for name in self._model.main_parameters]

    def threshold_table(self, found: Sequence[Threshold]) -> Listing:
        """By cycle, the parameters that have a critical value."""
        scope, cycles = self._maths.scope, [c.name for c in self._model.r0.components]
        parts = [part for t in found for part in t.cycles or [t] if part.value is not None]
        rows = []
        for t in sorted(parts, key=lambda t: cycles.index(t.component) if len(cycles) > 1 else 0):
            cycle = Tex(f"${scope.reproduction(t.component).tex}$") if len(cycles) > 1 else ""
            given, *critical = (
                Tex("" if value is None else f"${number(value, 5)}$")
                for value in (self._value(t.parameter), t.value, *t.others)
            )
            side = {"above": "larger", "below": "smaller"}.get(t.controlled or "")
            rows.append([cycle, t.parameter, given, critical[0], side, listed(critical[1:])])
        return Listing(["Cycle", "Parameter", "Given", "Critical", "Below 1 if", "Further crossings"], rows)

    def type_numbers(self) -> list[list]:
        found, tex = self._model.main_type_numbers, self._maths.scope.tex
        known = {x: q for x, q in found.items() if q.short is not None or q.value is not None}
        rows: dict[Any, list] = {}
        for x, q in known.items():
            name = subscripted(r"\mathcal{T}", tex(Symbol(x)))
            if q.short is not None and q.short in rows:
                rows[q.short].insert(1, f"= {name}")
            else:
                rows[x if q.short is None else q.short] = equation(name, q)
        return list(rows.values())

    def index_formulas(self, number: R0 | Component) -> list[list]:
        """Parameters with the same index share a row."""
        parameters: Iterable[Symbol] = self._system.parameters
        if len(self._system.parameters) > 60:
            parameters = self._leading([number], 8)
        rows: dict[Expr, list] = {}
        several = len(self._model.r0.components) > 1
        letter = r"\Upsilon" + f"^{{{self._name(number)[1:-1]}}}" * several
        for p in parameters:
            if (index := number.sensitivity[p.name]).short not in (None, 0):
                rows.setdefault(index.short, [index]).append(f"{letter}_{{{self._maths.scope.tex(p)}}}")
        found = [
            [first, *(f"= {name}" for name in names), "=", index] for index, first, *names in rows.values()
        ]
        return sorted(found, key=lambda row: not row[-1].short.is_Number)

    def _name(self, number: R0 | Component) -> Tex:
        return Tex(f"${self._maths.scope.reproduction(number.name).tex}$")

    def sensitivity_table(self, numbers: Sequence[R0 | Component]) -> Listing:
        parameters = self._leading(numbers, _MOST_INDICES + 1)
        rows, families = [], set[str]()
        for p in parameters[:_MOST_INDICES]:
            values = (n.sensitivity[p.name].value for n in numbers)
            declared = self._system.declared[p.name]
            meaning = "" if declared.family in families else self._maths.prose.named(declared.description)
            families |= {declared.family} - {""}
            rows.append([p, meaning, *("" if v is None else signed(v) for v in values)])
        head = ["Parameter", "Meaning", *(self._name(n) if len(numbers) > 1 else "Index" for n in numbers)]
        return Listing(head, rows, len(parameters) > _MOST_INDICES)

    def bar_charts(self, numbers: Sequence[R0 | Component]) -> list[Chart]:
        shown = [n for n in numbers if self.ranked(n)]
        half = min(self._maths.room * 3.5 / min(len(shown), 3) / 2 - 15, 38)
        charts = []
        for n in shown:
            ranked = [(p, index.value or 0.0) for p, index in self.ranked(n)]
            scale = max(half, 6) / abs(ranked[0][1])
            bars = [
                Bar(p, Tex(f"${v:+.3f}$" if abs(v) >= 0.0005 else r"$\approx 0$"), v * scale)
                for p, v in ranked[:_MOST_BARS]
            ]
            charts.append(Chart(self._name(n), bars, len(ranked) > _MOST_BARS))
        return charts

    def output(self, name: str) -> Tex:
        """A compartment, or the total of a family."""
        member = next((c for c in self._system.spec.compartments if c.family == name), None)
        return (
            Tex(f"${declared_latex(member, ())}$")
            if member
            else Tex(f"${self._maths.scope.tex(Symbol(name))}$")
        )

    def scenario_values(self, scenario: Scenario | Claim) -> dict[str, Any]:
        exprs = {name: Converter(self._system.time)(node) for name, node in scenario.values.items()}
        return {
            name: _typed(scenario.values[name], float(expr)) if expr.is_Rational else expr
            for name, expr in exprs.items()
        }

    def simulation_table(self, study: Simulations) -> Listing:
        runs = [run for run in study.runs if not run.failure]

        def row(title: str, values: Iterable[float]) -> list:
            return [Tex(title), *("" if math.isnan(v) else Tex(f"${number(v, 4)}$") for v in values)]

        rows = []
        for name in runs[0].r0:
            tex = self._maths.scope.reproduction(self._model.r0.name if name == "R0" else name).tex
            rows.append(row(f"${tex}$", (run.r0.get(name, math.nan) for run in runs)))
        rows = [r for r in rows[:6] if any(r[1:])]
        for name in study.outputs:
            summaries, rule = [run.summary[name] for run in runs], r"\addlinespace " * bool(rows)
            rows += [
                row(f"{rule}Maximum of {self.output(name)}", (s.peak for s in summaries)),
                row(r"\quad reached at time", (s.peak_time for s in summaries)),
                row(
                    r"\quad final value",
                    (s.final if abs(s.final) > 1e-9 * s.peak else 0 for s in summaries),
                ),
            ]
        return Listing(["", *(run.label.replace("_", " ") for run in runs)], rows)

    def claim_subject(self, verdict: Verdict) -> Tex:
        claim = verdict.claim
        notes = [escape(claim.scenario.replace("_", " "))] if claim.scenario else []
        if 0 < len(claim.values) < 4:
            notes.append(self.assignments(self.scenario_values(claim), initial=True))
        elif claim.values:
            notes.append(Tex("other values"))
        return Tex(self._maths.prose(verdict.subject) + f" ({'; '.join(notes)})" * bool(notes))

    def remark_on(self, verdict: Verdict) -> str:
        """The explanation, less the right answer where the report prints that anyway."""
        if verdict.claimed is None or not verdict.claimed.free_symbols:
            return "" if re.fullmatch(r"the value is \S+", verdict.explanation) else verdict.explanation
        shown = verdict.actual.short is not None
        return (
            re.sub(r"^the right formula is [^;]*(; |$)", "", verdict.explanation)
            if shown
            else verdict.explanation
        )

    def claimed(self, verdict: Verdict) -> Tex:
        claim = verdict.claim
        if claim.truth is not None:
            return Tex(_STABLE[claim.truth])
        if verdict.claimed is not None and verdict.claimed.free_symbols:
            return (
                self._maths.inline(verdict.claimed)
                if self._maths.is_short([verdict.claimed], 7)
                else Tex("a formula")
            )
        return (
            Tex(f"${number(float(verdict.claimed), 12)}$")
            if verdict.claimed is not None
            else self._maths.prose(claim.text)
        )

    def found(self, verdict: Verdict) -> Any:
        if (truth := verdict.claim.truth) is not None:
            return {"holds": _STABLE[truth], "fails": _STABLE[not truth]}.get(verdict.status, "")
        value = verdict.actual.value
        digits = min(max(7, len(re.sub(r"^[-0.]*|\.|e.*", "", verdict.claim.text))), 12)
        is_formula = verdict.claimed is not None and verdict.claimed.free_symbols
        return "" if value is None or is_formula else Tex(f"${number(value, digits)}$")

    def assignments(self, values: Mapping[Symbol | str, Any], sign: str = "=", initial: bool = False) -> Tex:
        """With `initial`, a compartment's value is the one that it starts from."""
        starts = {x.name for x in (self._system.counts or self._system).states} if initial else ()
        parts = (
            self._maths.inline(Symbol(str(name)), "(0)" * (str(name) in starts), sign, value)
            for name, value in values.items()
        )
        return listed(parts, most=60)
