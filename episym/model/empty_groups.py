"""A share of a group that is empty, such as I/N, is 0.

As written it is 0/0. So where a group can be empty, the code that evaluates the rates gets 1/N as
piecewise(1/N, N != 0, 0). That is done only if every division by N is part of a share, which is when
something that is 0 with the group multiplies it. Lambda/N stays a division by zero, and is reported.

Formulas keep the division as it was typed, and so do the rates of a model in which no group can be empty.
"""

from collections import Counter
from dataclasses import replace

from sympy import Add, Basic, Expr, Ne, Piecewise, Rational, Symbol

from episym.algebra.point import Point
from episym.model.needed import definitions_in, parts_of
from episym.model.system import System
from episym.model.vanishing import Vanishing
from episym.notation.order import is_negative
from episym.spec.tree import Number


def with_empty_groups_guarded(system: System) -> System:
    """The same system, for evaluation. It is the same object if no group can be empty."""
    formulas = [flow.rate for flow in system.flows]
    totals = totals_of_empty_groups(system, formulas)
    if not totals:
        return system
    divisions = _Divisions(system, totals)
    guards = {
        part: Piecewise((part, Ne(part.base, 0)), (0, True))
        for part in parts_of([*formulas, *system.definitions], system.definitions)
        if _is_division(part) and part.base in totals
    }
    used = definitions_in(formulas, system.definitions)
    definitions = dict(system.definitions)
    for symbol, expr in system.definitions.items():
        if symbol in used or not divisions.outside_shares(expr):  # an output such as 1/N stays undefined
            definitions[symbol] = expr.xreplace(guards)
    flows = tuple(replace(flow, rate=flow.rate.xreplace(guards)) for flow in system.flows)
    return replace(system, definitions=definitions, flows=flows)


def totals_of_empty_groups(system: System, formulas: list[Expr]) -> set[Expr]:
    """The divisors in `formulas` that count a group which can be empty, and that only make shares."""
    vacant = _vacant_classes(system)
    if not vacant:
        return set()
    occupied = set(system.states) - vacant
    is_zero_when_vacant = Vanishing(system.definitions, vacant)
    totals = set()
    for divisor in {part.base for part in parts_of(formulas, system.definitions) if _is_division(part)}:
        if not occupied.isdisjoint(system.uses(divisor)) or not is_zero_when_vacant(divisor):
            continue
        if not any(map(is_negative, Add.make_args(system.inline(divisor)))):  # or it may be 0 otherwise too
            totals.add(divisor)
    if not totals:
        return set()
    return totals.difference(*map(_Divisions(system, totals).outside_shares, formulas))


def _vacant_classes(system: System) -> set[Basic]:
    """Those that start empty, if only in a scenario, and those that an intervention sets afresh.

    A spec that starts with nobody is not for simulation, and has none.
    """
    given = Point(system.values)
    sizes = {x: given.get(initial) for x, initial in system.initial.items()}
    if not any(sizes.values()):
        return set()
    vacant: set[Basic] = {x for x, size in sizes.items() if size == 0}
    # A scenario that only changes values runs in the same module.
    settings = [setting for scenario in system.spec.scenarios.values() for setting in scenario.values.items()]
    zeros = {Symbol(name) for name, value in settings if isinstance(value, Number) and value.value == 0}
    if zeros:
        is_zero = Vanishing({}, zeros)
        vacant |= {x for x, initial in system.initial.items() if is_zero(initial)}
    changes = (pair for change in system.interventions for pair in change.values.items())
    return vacant | {x for x, value in changes if x in sizes and not value.has(x)}


def _is_division(part: Basic) -> bool:
    return part.is_Pow and part.exp.is_Rational and is_negative(part.exp)


class _Divisions:
    def __init__(self, system: System, totals: set[Expr]) -> None:
        self._definitions = system.definitions
        states = set(system.states)
        self._is_zero_with = {n: Vanishing(system.definitions, system.uses(n) & states) for n in totals}
        self._known: dict[Basic, Counter[Expr]] = {}
        for symbol in system.definitions:  # in order, so that a long chain of them is not a deep recursion
            self.outside_shares(symbol)

    def outside_shares(self, expr: Basic) -> Counter[Expr]:
        """How often `expr` divides by each total, beyond what its factors make up for."""
        if expr not in self._known:
            self._known[expr] = self._count(expr)
        return self._known[expr]

    def _count(self, expr: Basic) -> Counter[Expr]:
        if expr in self._definitions:
            return self.outside_shares(self._definitions[expr])
        if _is_division(expr) and expr.base in self._is_zero_with:
            return Counter({expr.base: -expr.exp})
        counts: Counter[Expr] = Counter()
        if expr.is_Piecewise:
            return counts  # its conditions may guard what it holds
        for inner in filter(None, map(self.outside_shares, expr.args)):
            counts = counts + inner if expr.is_Mul else counts | inner
        if expr.is_Mul and counts:
            counts -= Counter({total: sum(self._order(f, total) for f in expr.args) for total in counts})
        return counts

    def _order(self, factor: Expr, total: Expr) -> Rational | int:
        """Of the zero that `factor` has when the group is empty."""
        if total in self.outside_shares(factor) or not self._is_zero_with[total](factor):
            return 0
        _, exponent = factor.as_base_exp()
        return exponent if exponent.is_Rational else 1
