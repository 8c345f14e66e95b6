"""The sums that the effective reproduction number holds fixed while it takes the infected away."""

from enum import Flag, auto

from sympy import Basic

from episym.model.system import System


class _Counts(Flag):
    """Whom an expression counts, if it is linear in the state."""

    NOBODY = 0
    UNINFECTED = auto()
    INFECTED = auto()
    BOTH = UNINFECTED | INFECTED
    NOT_LINEAR = auto()


class PopulationTotals:
    """Tells population totals, such as S + I + R or 1 - I, from other sums."""

    def __init__(self, system: System) -> None:
        self._definitions = system.definitions
        self._known: dict[Basic, _Counts] = dict.fromkeys(system.states, _Counts.UNINFECTED)
        self._known |= dict.fromkeys(system.infected, _Counts.INFECTED)

    def is_total(self, expr: Basic) -> bool:
        return expr.is_Add and self._counts(expr) is _Counts.BOTH

    def _counts(self, expr: Basic) -> _Counts:
        if expr in self._definitions:
            return self._counts(self._definitions[expr])
        if expr not in self._known:
            self._known[expr] = self._counts_of_arguments(expr)
        return self._known[expr]

    def _counts_of_arguments(self, expr: Basic) -> _Counts:
        counts = _Counts.NOBODY
        for argument in expr.args:
            inner = self._counts(argument)
            if inner is _Counts.NOBODY:
                continue
            stays_linear = expr.is_Add or (expr.is_Mul and counts is _Counts.NOBODY)
            if inner is _Counts.NOT_LINEAR or not stays_linear:
                return _Counts.NOT_LINEAR
            counts |= inner
        if counts is _Counts.INFECTED and expr.is_Add and self._is_remainder(expr):
            return _Counts.BOTH
        return counts

    def _is_remainder(self, expr: Basic) -> bool:
        """N - I stands for those who are not infected."""
        varying = [term for term in expr.args if self._counts(term) is not _Counts.NOBODY]
        return len(varying) < len(expr.args) and all((-term).is_Symbol for term in varying)
