"""The reduced model at one set of parameter values."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Add, Expr, Rational, Symbol

from episym.algebra.field import is_zero
from episym.algebra.linear import blocks
from episym.algebra.point import NoValue, Point
from episym.analysis.checking import agree
from episym.analysis.equilibria.reduced import Face, Law, Reduced, echelon
from episym.wording.equilibria import NoPoints
from episym.wording.reasons import Missing, NotDerived

MAX_PRECISE = 40  # compartments; up to here points and eigenvalues are computed to 50 digits
NEARLY_EMPTY = 1e-120  # in place of 0, so that S I / N is 0 where N is

State = Mapping[Symbol, Any]  # the values of the positive compartments, as floats or to many digits


@dataclass(frozen=True)
class RestPoint:
    """A non-negative equilibrium. On a continuum, one of its points."""

    values: State
    varying: Face = ()  # the compartments that change along the continuum
    dimension: int = 0
    error: float = 0.0  # relative, where constants were rounded to find it


class ValuedModel:
    """At the given values, but for `changes`. Raises NotDerived when one that it needs is missing."""

    def __init__(self, reduced: Reduced, changes: Mapping[Symbol, Expr]) -> None:
        self.reduced = reduced
        self.system = reduced.system
        self.numeric = reduced.context.numeric
        self.is_as_given = not changes
        self.values: dict[Symbol, Any] = {**self.system.values, **reduced.context.totals, **changes}
        self.point = self._at({})  # evaluates a formula in the parameters
        self._require_parameters()
        self.parameters = np.array([self._as_float(p) for p in self.system.parameters], float)
        self.rows = [self.numeric.index[x] for x in reduced.states]  # their places among all compartments
        self._require_totals()
        self.laws = list(echelon([*reduced.laws, *self._further_laws()], reduced.pivots).values())

    def _require_parameters(self) -> None:
        if needed := [p for p in self.reduced.parameters if p not in self.values]:
            raise NotDerived(Missing.NO_VALUE(names=needed))

    def _require_totals(self) -> None:
        for _, total in self.reduced.laws:
            try:
                self.point(total)
            except NoValue as error:
                raise NotDerived(NoPoints.NO_TOTAL(cause=error.reason)) from None

    def _as_float(self, parameter: Symbol) -> float | None:
        value = self.values.get(parameter)
        if value is None:
            return None
        if value.is_Rational:
            return value.p / value.q
        return self.point.get(value)

    def _further_laws(self) -> list[Law]:
        """Populations that are closed only at these values, as when births equal deaths or both are 0.

        A population is a set that flows connect. It is closed if its net gain is 0 at three random states,
        and then as a formula too, since a rate such as max(0, N - K) is 0 only at some states.
        """
        system, numeric = self.system, self.numeric
        random_states = np.random.default_rng(1).uniform(0.3, 3, (len(system.states), 3))
        rates = numeric.rates(random_states, self.parameters)
        edges = [(flow.source, flow.target) for flow, row in zip(system.flows, rates) if row.any()]
        edges += [(target, source) for source, target in edges]
        laws: list[Law] = []
        for population in blocks(self.reduced.states, edges):
            effects = numeric.stoichiometry[[numeric.index[x] for x in population]].sum(axis=0)
            crossing = effects != 0  # the flows that enter or leave it
            net_gain = effects[crossing] @ rates[crossing]
            looks_closed = np.all(abs(net_gain) <= 1e-14 * abs(rates[crossing]).sum(axis=0))
            if looks_closed and self._gains_nothing(population):
                total = Add(*(system.initial.get(x, x) for x in population))
                if self.point.get(total) is not None:
                    laws.append((dict.fromkeys(population, Rational(1)), total))
        return laws

    def _gains_nothing(self, population: Face) -> bool:
        net_gain = Add(*(self.system.odes[x] for x in population))
        try:
            return is_zero(self.in_compartments(net_gain))
        except NotDerived:
            return False

    def admit(self, state: State) -> None:
        """Give up the laws that hold only at these values, if they would rule out `state`."""
        for weights, total in self.laws:
            held = sum(float(weight) * float(state.get(x, 0)) for x, weight in weights.items())
            if not agree(held, self.point(total)):
                self.laws = self.reduced.laws
                return

    def _at(self, state: State) -> Point:
        return Point(ChainMap(state, self.values, self.system.definitions))  # type: ignore[arg-type]

    def at_state(self, state: State) -> Point:
        """Evaluates a formula in the parameters, the definitions and the compartments."""
        return self._at({x: state.get(x, 0) for x in self.system.states})

    def vector(self, state: State) -> np.ndarray:
        """As the numeric model takes it."""
        return np.array([float(state.get(x, 0)) for x in self.system.states])

    def in_compartments(self, expr: Expr) -> Expr:
        """`expr` with the definitions and the exact values of the parameters put in."""
        replacements = {}
        for symbol in expr.free_symbols:
            meaning = self.values.get(symbol, self.system.definitions.get(symbol))
            if meaning is not None:
                replacements[symbol] = self.in_compartments(meaning)
        return expr.xreplace(replacements)

    def is_equilibrium(self, state: State) -> bool:
        """To about nine digits of the flows through each compartment."""
        numeric = self.numeric
        y = self.vector(state)
        rates = numeric.rates(y, self.parameters)
        y += NEARLY_EMPTY
        # Only a rate with no value gets its limit: one that jumps as a compartment empties keeps its own.
        rates = np.where(np.isfinite(rates), rates, numeric.rates(y, self.parameters))
        change = numeric.stoichiometry @ rates
        # A little beside the state, since a rate such as r N (1 - N / K) may vanish at it.
        throughput = abs(numeric.stoichiometry) @ abs(numeric.rates(y * 1.01, self.parameters))
        return bool(np.all(abs(change[self.rows]) <= 1e-9 * throughput[self.rows] + 1e-50))

    def precise_changes(self, state: State) -> dict[Symbol, Any] | None:
        """The derivatives to 50 digits, in which 1 + tanh(-33) is not 0. None if they cannot be had."""
        if len(self.reduced.states) > MAX_PRECISE:
            return None
        point = self.at_state(state)
        try:
            return {x: point.precise(self.system.odes[x]) for x in self.reduced.states}
        except NoValue:
            return None
