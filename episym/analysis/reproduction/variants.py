"""The same model at other values of its parameters: where its rates stay rates, and R0 derived afresh."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, Mul, Rational, Symbol

from episym.algebra.point import Point
from episym.analysis import disease_free
from episym.analysis.reproduction import R0Work, reproduction
from episym.analysis.structure import Conservation, conservation
from episym.model.numeric import Numeric
from episym.model.system import Flow, System


def derived_again(system: System) -> tuple[Conservation, R0Work]:
    """The stages up to R0. Raises NotDerived."""
    numeric = Numeric(system)
    conserved = conservation(numeric)
    free_state = disease_free.solve(numeric, conserved)
    return conserved, reproduction(free_state.result, free_state)


@dataclass(frozen=True)
class _Factor:
    expr: Expr
    parameters: frozenset[Symbol]


class Variants:
    """What the thresholds of one model share."""

    def __init__(self, work: R0Work) -> None:
        self.given = work
        self.system = work.names.system
        self._derived: dict[tuple[Symbol, Rational], R0Work] = {}

    def derived_at(self, parameter: Symbol, value: Rational) -> R0Work:
        """Raises NotDerived."""
        if (parameter, value) not in self._derived:
            system = replace(self.system, values={**self.system.values, parameter: value})
            _, self._derived[parameter, value] = derived_again(system)
        return self._derived[parameter, value]

    def rate_factors(self, parameter: Symbol) -> list[Expr]:
        """Those with the parameter, such as 1 - p, that must not turn negative for the rates to be rates."""
        return [factor.expr for factor in self._factors if parameter in factor.parameters]

    @cached_property
    def _factors(self) -> list[_Factor]:
        """One that is negative at the given values is taken to be meant so."""
        system, given = self.system, Point(self.system.values)
        seen: set[Expr] = set()
        sums = [
            part
            for flow in system.flows
            for part in self._constant_sums(flow.rate, seen)
            if not _may_be_net_growth(flow, part)
        ]
        factors = []
        for written in dict.fromkeys(map(system.inline, sums)):
            value = given.get(written)
            if value is not None and value >= 0:
                factors.append(_Factor(written, frozenset(written.free_symbols)))
        return factors

    def _constant_sums(self, rate: Expr, seen: set[Expr]) -> Iterator[Expr]:
        """The sums without compartments that are factors of the rate, or of its terms as in S + (1 - p) V."""
        for factor in Mul.make_args(rate):
            if factor in self.system.definitions:
                if factor not in seen:
                    seen.add(factor)
                    yield from self._constant_sums(self.system.definitions[factor], seen)
            elif factor.is_Add and not self._varies(factor):
                yield factor
            elif factor.is_Add and all(map(self._varies, factor.args)):
                for term in factor.args:
                    yield from self._constant_sums(term, seen)

    def _varies(self, expr: Expr) -> bool:
        return not self._states.isdisjoint(self.system.uses(expr))

    @cached_property
    def _states(self) -> frozenset[Symbol]:
        return frozenset(self.system.states)


def _may_be_net_growth(flow: Flow, factor: Expr) -> bool:
    """As births less deaths are. Such a flow only runs the other way when it is negative."""
    has_one_end = flow.source is None or flow.target is None
    return has_one_end and not flow.new_infection and not any(term.is_Number for term in factor.args)
