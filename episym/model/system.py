"""The model as mathematics: plain sympy symbols, named as in the spec, and exact numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Add, Expr, Mul, Rational, S, Symbol

from episym.errors import Diagnostic, Location
from episym.spec.records import Declared, Spec


@dataclass(frozen=True)
class Flow:
    source: Symbol | None
    target: Symbol | None
    rate: Expr  # the whole flow per unit time; may use definitions
    new_infection: bool = False  # goes into F
    overridden: bool = False  # the spec chose against the default split
    description: str = ""
    location: Location | None = None

    @property
    def factors(self) -> frozenset[Expr]:
        return frozenset(Mul.make_args(self.rate))

    @property
    def factors_per_head(self) -> frozenset[Expr]:
        """The factors of the rate, without the source."""
        return self.factors - {self.source}


def right_hand_sides(states: Iterable[Symbol], flows: Iterable[Flow]) -> dict[Symbol, Expr]:
    terms: dict[Symbol, list[Expr]] = {x: [] for x in states}
    for flow in flows:
        if flow.source is not None:
            terms[flow.source].append(-flow.rate)
        if flow.target is not None:
            terms[flow.target].append(flow.rate)
    return {x: Add(*parts) for x, parts in terms.items()}


@dataclass(frozen=True)
class Intervention:
    at: Expr
    values: Mapping[Symbol, Expr]


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    spec: Spec  # with overrides applied; in proportions, its compartments are the proportions
    time: Symbol  # named t unless the spec took that name
    states: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    values: Mapping[Symbol, Expr]  # exact; a parameter with no value is absent
    initial: Mapping[Symbol, Expr]  # may use parameters; absent when not given
    definitions: Mapping[Symbol, Expr]  # each after those it uses
    flows: tuple[Flow, ...]
    infected: tuple[Symbol, ...]  # in the order of the states
    interventions: tuple[Intervention, ...] = ()
    disease_free: Mapping[Symbol, Expr] = field(default_factory=dict)  # as the spec gives it
    simplices: tuple[tuple[Symbol, ...], ...] = ()  # proportions that sum to 1
    counts: System | None = None  # the system that these proportions were derived from
    frozen_at: Expr | None = None  # the rates were frozen at this time, for the analysis only
    infected_inferred: bool = False
    diagnostics: tuple[Diagnostic, ...] = ()  # warnings and notes, the spec's included

    @property
    def name(self) -> str:
        return self.spec.name

    @cached_property
    def odes(self) -> Mapping[Symbol, Expr]:
        """The right-hand sides, using the definitions."""
        return right_hand_sides(self.states, self.flows)

    @cached_property
    def declared(self) -> Mapping[str, Declared]:
        spec = self.spec
        return {d.name: d for d in (*spec.compartments, *spec.parameters, *spec.definitions)}

    @cached_property
    def zero_parameters(self) -> frozenset[Symbol]:
        """Those whose given value is 0."""
        return frozenset(p for p, value in self.values.items() if value is S.Zero)

    @cached_property
    def _inlined(self) -> dict[Symbol, Expr]:
        return {}  # filled as needed: writing out a large model's every definition takes seconds

    def inline(self, expr: Expr) -> Expr:
        """`expr` with every definition written out."""
        done = self._inlined

        def pending(expr: Expr) -> list[Symbol]:
            return [s for s in expr.free_symbols if s in self.definitions and s not in done]

        stack = pending(expr)  # no recursion, since a chain of definitions may be thousands long
        while stack:
            symbol = stack.pop()
            if symbol in done:
                continue
            needed_first = pending(self.definitions[symbol])
            if needed_first:
                stack += [symbol, *needed_first]
            else:
                done[symbol] = self.definitions[symbol].xreplace(done)
        return expr.xreplace(done)

    @cached_property
    def _uses(self) -> Mapping[Symbol, frozenset[Symbol]]:
        done: dict[Symbol, frozenset[Symbol]] = {}
        for symbol, expr in self.definitions.items():
            done[symbol] = frozenset().union(*(done.get(s, (s,)) for s in expr.free_symbols))
        return done

    def uses(self, expr: Expr) -> frozenset[Symbol]:
        """The states, parameters and time in `expr`, through its definitions."""
        return frozenset().union(*(self._uses.get(s, (s,)) for s in expr.free_symbols))

    @cached_property
    def autonomous(self) -> bool:
        return not any(self.time in self.uses(flow.rate) for flow in self.flows)

    @cached_property
    def bounds(self) -> Mapping[Symbol, tuple[Rational, Rational | None]]:
        """(low, high) for the parameters that declare a bound. Proofs may use these."""
        declared = {p.name: p for p in self.spec.parameters}
        bounds = {}
        for symbol in self.parameters:
            parameter = declared.get(symbol.name)
            if parameter is None or (not parameter.min and parameter.max is None):
                continue
            low = Rational(parameter.min or 0)
            high = None if parameter.max is None else Rational(parameter.max)
            bounds[symbol] = low, high
        return bounds
