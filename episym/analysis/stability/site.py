"""One equilibrium as the proofs see it: its coordinates, its Jacobian, and what is known there."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Add, Expr, S, Symbol

from episym.algebra.budget import size
from episym.algebra.field import Field
from episym.algebra.readable import Writer
from episym.algebra.point import NoValue, Point, mp
from episym.algebra.shapes import shortest
from episym.algebra.signs import coefficient_sign, sign
from episym.analysis.checking import Sample, agree, samples, vector, verify
from episym.analysis.names import Names
from episym.analysis.stability.facts import Fact, inequalities, inequality
from episym.analysis.stability.linearisation import Entries, Linearisation
from episym.errors import NotDerived
from episym.notation.text import listed, number
from episym.results.base import Condition, Quantity
from episym.results.equilibria import Branch, Equilibrium

_UNDEFINED = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)


@dataclass(frozen=True)
class Threshold:
    """An inequality that may decide the stability of a block: R < 1 for a cycle that is absent."""

    fact: Fact | None  # None when the number has no formula
    condition: Condition
    compartments: tuple[Symbol, ...] = ()  # of the absent cycle; none for a condition on those present
    spectral: bool = True  # it is the spectral radius of F V^-1 here


@dataclass
class Site:
    model: Linearisation
    names: Names
    label: str
    state: dict[Symbol, Expr]  # every compartment, and then every definition that uses them
    unknowns: dict[Symbol, Symbol] = field(
        default_factory=dict
    )  # those that stay symbols, by what they are of
    equations: list[Fact] = field(default_factory=list)  # that tie the unknowns to the parameters
    solution: dict[Symbol, Expr] = field(default_factory=dict)
    pinned: dict[Symbol, Expr] = field(
        default_factory=dict
    )  # parameters, where only then is it an equilibrium
    given: list[Fact] = field(default_factory=list)  # stated as assumptions if a proof uses them
    exists: tuple[Condition, ...] = ()  # always stated
    thresholds: list[Threshold] = field(default_factory=list)
    above: list[Fact] = field(default_factory=list)  # R > 1, where existence does not imply it
    notes: list[str] = field(default_factory=list)
    absent: str | None = None  # why it has no values

    def fixed(self, expr: Expr) -> Expr:
        return self.names.inline(expr).xreplace(self.pinned) if self.pinned else expr

    def at(self, expr: Expr) -> Expr:
        """An expression in the state, evaluated here."""
        value = self.fixed(expr.xreplace(self.state))
        if value.has(*_UNDEFINED):
            raise NotDerived("the rates have no derivative at this state, so it has no linearisation")
        if not self.unknowns and value.has(Add) and self.names.full_size(value) < 40:
            return min(value, shortest(self.names.inline(value), self.model.sums), key=size)
        return value

    def fact(self, condition: Condition) -> Fact | None:
        found = inequality(self.names, condition)
        return found and Fact(self.fixed(found.expr), found.text, found.condition)

    @cached_property
    def jacobian(self) -> Entries:
        entries = {
            cell: value for cell, entry in self.model.entries.items() if (value := self.at(entry)) != 0
        }
        self._check(entries)
        return entries

    def simplified(self, x: Symbol, diagonal: Expr) -> Expr:
        """A diagonal entry less the equation for x over x, which is 0 here, if that shows its sign."""
        if x not in self.unknowns or len(Add.make_args(diagonal)) < 2:
            return diagonal
        equation = self.equations[list(self.unknowns).index(x)].expr
        shorter = diagonal - Add(*(term / self.unknowns[x] for term in Add.make_args(equation)))
        with suppress(NotDerived):
            field = Field([shorter, diagonal], 100)
            new, old = field.of(shorter), field.of(diagonal)
            if coefficient_sign(old) is None and coefficient_sign(new) is not None:
                return min(shorter, Writer(field)(new), key=size) if new else S.Zero
        return diagonal

    def points(self) -> Iterator[Sample]:
        """Values for the parameters and the free coordinates, which keep the conservation laws."""
        model, names = self.model, self.names
        behind = names.where(*self.state.values(), *(total for _, total in model.laws.values()))
        open_names = [named.symbol for named in behind if named.short is None]
        loose = [x for x in model.all_states if self.state[x] in open_names and x.name != self.state[x].name]
        loose = [x for x in loose if names.named[self.state[x]].role != "total"]
        weights = np.array([[law[0].get(x, 0) for x in loose] for law in model.laws.values()], float)
        for sample in samples(model.system, tuple(dict.fromkeys((*open_names, *model.context.totals)))):
            values: dict[Symbol, Any] = dict(sample)
            try:
                values |= {p: names.at(sample)(value) for p, value in self.pinned.items()}
                if weights.size:
                    point, now = names.at(values), np.array([values[self.state[x]] for x in loose])
                    gaps = [
                        point(total - Add(*(w * self.state[x] for x, w in law.items())))
                        for law, total in model.laws.values()
                    ]
                    moved = now * (1 + np.linalg.lstsq(weights * now, np.array(gaps))[0])
                    values |= {self.state[x]: float(value) for x, value in zip(loose, moved)}
            except NoValue:
                pass
            derived = (d for d in model.definitions if d in self.unknowns)
            yield values | {self.unknowns[d]: model.definitions[d].xreplace(self.state) for d in derived}

    def _check(self, entries: Entries) -> None:
        model, numeric = self.model, self.model.context.numeric
        place = {x: i for i, x in enumerate(model.states)}

        def test(sample: Sample) -> bool | None:
            point = self.names.at(sample)
            y, p = [point(self.state[x]) for x in model.system.states], vector(model.system, sample)
            slopes = numeric.rate_derivatives(y, p)
            if not np.isfinite(slopes).all():
                return None
            found, sizes = np.zeros((len(place),) * 2), abs(numeric.stoichiometry) @ abs(slopes)
            for (row, column), entry in entries.items():
                found[place[row], place[column]] = point(entry)
            scale = sizes.max(axis=1)[[numeric.index[x] for x in model.states]]
            if not agree(found, model.reduce(numeric.stoichiometry @ slopes), 1e-4 * scale[:, None]):
                return False
            rows = [numeric.index[x] for x in model.all_states if x in self.unknowns]
            flows = (abs(numeric.stoichiometry) @ abs(numeric.rates(y, p)))[rows]
            return agree(
                [point(fact.expr) for fact in self.equations[: len(rows)]], numeric.rhs(y, p)[rows], flows
            )

        verify("the Jacobian", self.points(), test, needed=2)


def _adopt(names: Names, quantities: Iterable[Quantity]) -> None:
    """Bring in the names that another stage's formulas use."""
    for quantity in quantities:
        for named in quantity.where:
            if named.symbol not in names.named:
                names.add(named.symbol, named.short, named.meaning, named.role, named.of, named.value)


def _sides(conditions: Iterable[Condition]) -> list[Quantity]:
    return [side for condition in conditions for side in (condition.left, condition.right)]


def _with_definitions(model: Linearisation, state: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
    for symbol, expr in model.definitions.items():
        state[symbol] = expr.xreplace(state)
    return state


def below_one(names: Names, name: str, number: Quantity, meaning: str, invasion: bool = False) -> Condition:
    """number < 1, by its name even where it has no formula."""
    if (symbol := Symbol(name)) not in names.named:
        names.add(symbol, number.short, meaning, "reproduction", value=number.value)
    value = names.given.get(symbol) if number.value is None and invasion else number.value
    holds = None if value is None else names.condition(symbol, "<", 1).holds
    left = Quantity(
        short=symbol, where=names.where(symbol), value=value, reason=None if value else number.reason
    )
    return Condition(left, "<", names.quantity(1), holds)


def disease_free_site(model: Linearisation) -> Site:
    context, names = model.context, model.context.names.child()
    found = context.disease_free
    if found.reason:
        raise NotDerived(found.reason)
    _adopt(names, [*found.state.values(), *_sides(found.conditions)])
    marked = {named.of: symbol for symbol, named in names.named.items() if named.role == "disease_free"}
    state = dict.fromkeys(model.system.states, S.Zero)
    for x in model.all_states:
        state[x] = marked.get(x, found.state[x].short)
        if state[x] is None:
            raise NotDerived(found.state[x].reason)
    site = Site(model, names, "E_0", _with_definitions(model, state), notes=model.notes)
    lower = {c.left.short for c in found.conditions if c.relation == ">="}
    zeros = [c.left.short for c in found.conditions if c.relation == "<=" and c.left.short in lower]
    for zero in zeros:
        _pin(site, zero)
    site.exists = tuple(c for c in found.conditions if c.left.short in zeros)
    cycles = [condition for c in context.r0.components for condition in c.conditions]
    _adopt(names, _sides(cycles))
    others = [c for c in (*found.conditions, *cycles, *model.implied) if c.left.short not in zeros]
    site.given = list({fact.expr: fact for fact in map(site.fact, others) if fact}.values())
    for c in context.r0.components:
        condition = below_one(names, c.name, c, "the spectral radius of the next-generation matrix")
        site.thresholds.append(
            Threshold(None if c.short is None else site.fact(condition), condition, c.compartments)
        )
    return site


def _pin(site: Site, zero: Any) -> None:
    """Solve `zero` = 0 for a parameter."""
    zero = site.names.inline(zero).xreplace(site.pinned)
    for p in sorted(zero.free_symbols, key=str):
        if not (slope := zero.diff(p)).has(p) and site.names.given.get(slope):
            value = -zero.xreplace({p: S.Zero}) / slope
            site.pinned = {q: e.xreplace({p: value}) for q, e in site.pinned.items()} | {p: value}
            return
    if zero != 0:
        raise NotDerived("the disease-free state is an equilibrium only at special values of the parameters")


def _positive_states(model: Linearisation, branch: Branch) -> list[Symbol]:
    if branch.state and not branch.reason:
        return [x for x in model.all_states if branch.state[x].short != 0]
    system, free = model.system, model.context.disease_free.state
    live = {*branch.support, *(x for x in model.all_states if free[x].short != 0)}
    while True:
        empty = _with_definitions(model, {x: x if x in live else S.Zero for x in system.states})
        fed = {f.target for f in system.flows if f.target not in live and f.rate.xreplace(empty) != 0}
        if not (fed := fed.intersection(model.all_states).difference(system.infected)):
            return [x for x in model.all_states if x in live]
        live |= fed


def _largest(branch: Branch, points: list[Equilibrium]) -> Equilibrium | None:
    return max(points, key=lambda point: sum(point.state[x].value or 0 for x in branch.support), default=None)


def _values(
    names: Names, branch: Branch, points: list[Equilibrium], positive: list[Symbol]
) -> Mapping[Symbol, Any]:
    """The coordinates at the given values, to 50 digits where there are formulas."""
    scope = names.child()
    _adopt(scope, [*branch.state.values(), *(branch.root.polynomial.coefficients if branch.root else ())])
    shown = _largest(branch, points)
    rough = {x: q.value for x, q in shown.state.items()} if shown else {}
    try:
        point = scope.given
        if branch.root and rough:
            a = [point.precise(c.short) for c in branch.root.polynomial.coefficients]
            root = Point({**scope.system.values, **scope.system.definitions, **rough}).precise(
                branch.root.stands_for
            )
            for _ in range(4):
                value, slope = mp.polyval(a, root, derivative=True)
                root -= value / slope
            point = scope.at({**scope.system.values, branch.root.polynomial.variable: root})
        elif branch.root or branch.reason:
            return rough
        precise = {x: point.precise(S(branch.state[x].short)) for x in positive}
    except (NoValue, ZeroDivisionError):
        return rough
    if branch.root:
        return precise if all(agree(float(precise[x]), rough[x] or 0) for x in positive) else rough
    return precise if all(value > 0 for value in precise.values()) else rough


def branch_site(model: Linearisation, branch: Branch, points: list[Equilibrium]) -> Site:
    """`points` are those of this branch at the given values."""
    context, system, names = model.context, model.system, model.context.names.child()
    positive = _positive_states(model, branch)
    values = _values(names, branch, points, positive)
    site = Site(model, names, branch.label, dict.fromkeys(system.states, S.Zero), notes=model.notes)
    coefficients = branch.root.polynomial.coefficients if branch.root else ()
    formulas = [*branch.state.values(), *_sides(branch.exists), *branch.invasion.values(), *coefficients]
    theirs = {named.symbol: named for quantity in formulas for named in quantity.where}
    marked = {named.of: symbol for symbol, named in theirs.items() if named.role == "endemic"}

    def star(x: Symbol, value: Any) -> None:
        wishes = [name for name in (f"{x}_star", f"{x}_end", f"{x}_star_e") if Symbol(name) not in theirs]
        symbol = marked.get(x) or names.fresh(*wishes)
        names.add(symbol, None, f"{x} at this equilibrium", "endemic", x, value)
        site.state[x] = site.unknowns[x] = symbol

    for x in positive:
        star(x, values.get(x))
    ties = []
    for symbol, expr in model.definitions.items():
        site.state[symbol] = value = expr.xreplace(site.state)
        if (
            not value.is_Atom
            and value.has(*site.unknowns.values())
            and sign(names.inline(value), system.bounds) == 1
        ):
            star(symbol, value)
            ties.append(Fact(site.state[symbol] - value, f"By the definition of {symbol}", of=symbol))
    site.equations = [
        Fact(site.at(model.collected(model.odes[x])), f"By the equation for {x}", of=x) for x in positive
    ]
    for weights, total in model.laws.values():
        ties.append(Fact(site.at(total - Add(*(w * x for x, w in weights.items()))), "By conservation"))
    site.equations += ties
    if branch.root and (variable := branch.root.polynomial.variable) not in names.named:
        names.add(variable, site.at(branch.root.stands_for.xreplace(model.totals)), "the root")
    _adopt(names, formulas)
    site.exists, site.given = branch.exists, inequalities(names, model.implied)
    if not branch.root and not branch.reason:
        for x, symbol in site.unknowns.items():
            short = branch.state[x].short if x in positive else model.definitions[x].xreplace(site.state)
            site.solution[symbol] = (
                theirs[symbol].short if symbol in theirs and theirs[symbol].short else short
            )
    _add_own_thresholds(site, branch)
    _add_invasions(site, branch, _largest(branch, points))
    if not values:
        site.absent = "it has no positive value at the given parameters"
    elif len(points) > 1:
        x = branch.support[0]
        levels = listed([number(point.state[x].value) for point in points])
        site.notes.append(
            f"At the given parameters this branch has {len(points)} points, with {x} = {levels}. "
            "The values here are those of the one with the most infection."
        )
    return site


def _add_invasions(site: Site, branch: Branch, point: Equilibrium | None) -> None:
    names = site.names
    for c in site.model.context.r0.components:
        if c.name in branch.components:
            continue
        number = branch.invasion.get(c.name, Quantity())
        if number.value is None and point:
            number = replace(number, value=point.invasion.get(c.name))
        own = number.short is not None and number.short in names.named
        name = str(number.short) if own else names.fresh(f"{c.name}_inv").name
        if c.name not in branch.invasion and c.short is not None:  # the resident may not affect it
            condition = below_one(names, c.name, c, "")
            site.thresholds.append(Threshold(site.fact(condition), condition, c.compartments, spectral=False))
        condition = below_one(names, name, number, f"the invasion number of the cycle of {c.name}", True)
        fact = None if number.short is None else site.fact(condition)
        site.thresholds.append(Threshold(fact, condition, c.compartments))


def _add_own_thresholds(site: Site, branch: Branch) -> None:
    """A root may exist on either side of R = 1, and is a fold where the polynomial has no slope."""
    names = site.names
    known = [Symbol(name) for name in branch.components if Symbol(name) in names.named]
    site.above = inequalities(names, [names.condition(known[0], ">", 1)]) if len(known) == 1 else []
    site.thresholds += [Threshold(fact, fact.condition) for fact in site.above if fact.condition]
    if branch.root and all(c.short is not None for c in branch.root.polynomial.coefficients):
        *a, _ = (c.short for c in branch.root.polynomial.coefficients)
        x = branch.root.polynomial.variable
        slope = Add(*(power * c * x ** (power - 1) for power, c in enumerate(reversed(a), 1)))
        condition = names.condition(slope, ">", 0, "the polynomial of this branch increases through its root")
        falling = names.condition(slope, "<", 0, "the polynomial of this branch decreases through its root")
        site.thresholds.append(
            Threshold(Fact(slope, "Since the polynomial increases there", condition), condition)
        )
        site.thresholds.append(
            Threshold(Fact(-slope, "Since the polynomial decreases there", falling), falling)
        )
