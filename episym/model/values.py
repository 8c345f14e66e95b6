"""Checks on the given values: division by zero, and bounds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from sympy import Basic, Expr, Mul, S, log

from episym.algebra.point import NoValue, Point
from episym.errors import Diagnostic, Location, SpecError
from episym.model.checks import capped
from episym.model.empty_groups import totals_of_empty_groups
from episym.model.expressions import Converter
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.model.terms import WrittenTerm
from episym.notation.order import is_negative
from episym.notation.text import listed, number, to_text
from episym.spec.records import Parameter
from episym.wording.reasons import Missing

_UNDEFINED = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit)
_ROUNDING = 1e-9  # a share may pass 1 by this much


def check_values(
    system: System, rates: Rates, written: list[WrittenTerm], convert: Converter
) -> list[Diagnostic]:
    """Raise for what no state can evaluate, and return warnings. `written` holds the rates as typed."""
    values = []
    for parameter in system.spec.parameters:
        symbol = convert.symbol(parameter.name)
        values.append((parameter, system.values.get(symbol, symbol)))

    checker = _Checker(system, rates)
    for parameter, value in values:
        if not value.is_Rational:
            checker.check_formula(f"the value of {parameter.name}", value, parameter.location)
    for rate, place in written:
        checker.check_formula("a rate", rate, place)
    checker.check_initial_values()
    if checker.errors:
        raise SpecError(*dict.fromkeys(checker.errors))
    checker.check_divisors_at_start([term.expr for term in written])

    given = checker.given
    out_of_bounds = [warning for p, value in values if (warning := _out_of_bounds(p, value, given))]
    # A value that is out of bounds already explains a negative factor.
    return capped(checker.warnings) + capped(out_of_bounds or _negative_factors(rates, given, written))


def given_point(system: System) -> Point:
    """Evaluates formulas in the parameters and definitions at the given values."""
    return Point({**system.definitions, **system.values})


def _is_risky(part: Expr) -> bool:
    """Whether some values leave this operation undefined."""
    if part.is_Pow:
        return not (part.exp.is_Integer and part.exp.p > 0)
    return isinstance(part, log) or (part.is_Atom and part in _UNDEFINED)


def _risky_parts(
    system: System, expr: Expr, place: Location | None, seen: set[Basic]
) -> Iterator[WrittenTerm]:
    """The risky parts of `expr` and of its definitions that are not yet in `seen`, which gains them.

    Cases are passed over, since their conditions may guard what they hold.
    """
    definitions = system.definitions
    stack = [(expr, place)]
    while stack:
        part, place = stack.pop()
        if part.is_Rational or part.is_Piecewise or part in seen:
            continue
        seen.add(part)
        if part.is_Symbol:
            if part in definitions:
                stack.append((definitions[part], system.declared[part.name].location))
            continue
        if _is_risky(part):
            yield WrittenTerm(part, place)
        stack += [(inner, place) for inner in part.args if not inner.is_Symbol or inner in definitions]


def _divisor(part: Expr) -> Expr | None:
    if part.is_Pow and is_negative(part.exp):
        return part.base
    return None


class _Checker:
    """Collects what is undefined at the given values."""

    def __init__(self, system: System, rates: Rates) -> None:
        self.system = system
        self.rates = rates
        self.given = given_point(system)
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        self._zeros = system.zero_parameters
        self._vanishes = rates.vanishing(self._zeros)
        self._seen: set[Basic] = set()  # so that a part of many formulas is reported once
        self._varying_divisors: list[WrittenTerm] = []

    def check_formula(self, subject: str, expr: Expr, location: Location | None) -> None:
        for part, place in _risky_parts(self.system, expr, location, self._seen):
            divisor = _divisor(part)
            if self._is_undefined(part) or (divisor is not None and self._is_always_zero(divisor)):
                self.errors.append(self._undefined(subject, part, place))
            elif divisor is not None and self.rates.states(divisor):
                self._varying_divisors.append(WrittenTerm(divisor, place))

    def check_initial_values(self) -> None:
        for x, initial in self.system.initial.items():
            place = self.system.declared[x.name].location
            for part, _ in _risky_parts(self.system, initial, place, seen=set()):
                if not self._is_undefined(part):
                    continue
                problem = self._undefined(f"the initial value of {x}", part, place)
                if part.free_symbols:  # Lambda/mu with mu = 0: all but simulation can go on
                    self.warnings.append(replace(problem, severity="warning"))
                else:
                    self.errors.append(problem)
            value = self.given.get(initial)
            if value is not None and value < 0:
                message = f"the initial value of {x} is negative ({number(value)})"
                hint = "a compartment holds 0 or more"
                self.warnings.append(Diagnostic("out-of-bounds", message, hint, place, "warning"))

    def check_divisors_at_start(self, formulas: list[Expr]) -> None:
        """The divisors that `check_formula` has met. A spec that starts with nobody is not for simulation."""
        system = self.system
        if not any(self.given.get(initial) for initial in system.initial.values()):
            return
        start = Point({**self.given.values, **system.initial, system.time: 0})
        zeros = [(divisor, place) for divisor, place in self._varying_divisors if start.get(divisor) == 0]
        harmless = totals_of_empty_groups(system, formulas) if zeros else set()
        for divisor, place in zeros:
            if divisor not in harmless:
                message = f"a rate divides by {to_text(divisor)}, which is 0 at the initial values"
                hint = "a simulation needs other initial values"
                self.warnings.append(Diagnostic("division-by-zero", message, hint, place, "warning"))

    def _is_undefined(self, part: Expr) -> bool:
        """Whether `part` is no real number at the given values. One that lacks a value may still be."""
        try:
            self.given(part)
        except NoValue as error:
            return error.reason.phrase is not Missing.NO_VALUE
        return False

    def _is_always_zero(self, divisor: Expr) -> bool:
        """At every state, as K*N is with K = 0."""
        may_vanish = bool(self._zeros) or divisor.is_Add
        return may_vanish and self._vanishes(divisor)

    def _undefined(self, subject: str, part: Expr, place: Location | None) -> Diagnostic:
        hint = "change the value, or the formula"
        divisor = _divisor(part)
        if divisor is not None:
            message = f"{subject} divides by {to_text(divisor)}, which is 0 at the given values"
            causes = sorted(p.name for p in self.system.uses(divisor) & self._zeros if p != divisor)
            if causes:
                message += f" ({listed(f'{name} = 0' for name in causes)})"
            declared = self.system.declared.get(str(divisor))
            if declared is not None and declared.family:
                hint += "; if it is the size of an empty group, define it as the sum of its compartments"
            return Diagnostic("division-by-zero", message, hint, place)
        if part is S.ImaginaryUnit:
            culprit = "a root or logarithm of a negative number"
        elif part.is_Atom:
            message = f"{subject} divides by zero, or takes log(0)"
            return Diagnostic("division-by-zero", message, "change it", place)
        else:
            culprit = to_text(part)
        message = f"{subject} holds {culprit}, which is no real number at the given values"
        return Diagnostic("not-a-number", message, hint, place)


def _out_of_bounds(p: Parameter, exact: Expr, given: Point) -> Diagnostic | None:
    is_unbounded = p.min is None and p.max is None and p.range is None
    if is_unbounded and exact.is_Rational and exact.p >= 0:
        return None  # nearly all the parameters of a large model, which are not worth evaluating
    value = given.get(exact)
    if value is None:
        return None
    hint = "change the value or the bound: proofs rely on the bound"
    if p.max is not None and value > float(p.max):
        fault = f"above its max, {number(float(p.max))}"
    elif p.min is not None and value < float(p.min):
        fault = f"below its min, {number(float(p.min))}"
    elif p.min is None and value < 0:
        fault = "negative"
        hint = "proofs take parameters as positive: put the sign in the rate"
    elif p.range and not p.overridden and not float(p.range[0]) <= value <= float(p.range[1]):
        fault = f"outside its range, {number(float(p.range[0]))} to {number(float(p.range[1]))}"
        hint = "widen the range, or sweeps and sampling will leave this value out"
    else:
        return None
    return Diagnostic("out-of-bounds", f"{p.name} = {number(value)} is {fault}", hint, p.location, "warning")


def _complements(rate: Expr) -> list[Expr]:
    """The factors that are sums with 1, such as 1 - p."""
    return [factor for factor in Mul.make_args(rate) if factor.is_Add and S.One in factor.args]


def _is_below_zero(expr: Expr, given: Point) -> bool:
    value = given.get(expr)
    return value is not None and value < -_ROUNDING


def _negative_factors(rates: Rates, given: Point, written: list[WrittenTerm]) -> Iterator[Diagnostic]:
    """Factors such as 1 - p that the values make negative."""
    seen = set()
    for rate, place in written:
        for factor in _complements(rate):
            if factor in seen or rates.states(factor):
                continue
            seen.add(factor)
            if _is_below_zero(factor, given):
                value = number(given(factor))
                message = f"{to_text(factor)} is {value} at the given values, so a flow runs backwards"
                yield Diagnostic("negative-rate", message, "check the values", place, "warning")


def oversized_shares(
    system: System, flows: Iterable[Flow], written: list[WrittenTerm]
) -> Iterator[Diagnostic]:
    """Factors that were read as shares of an outflow, but exceed 1. `flows` come from `written`."""
    given = given_point(system)
    for flow in flows:
        if flow.target is not None:
            continue
        for rest in _complements(flow.rate):
            # One that the user wrote has its own warning.
            if _is_below_zero(rest, given) and not any(term.expr.has(rest) for term in written):
                share = 1 - rest
                message = (
                    f"{to_text(share)} was read as a share of what leaves {flow.source}, "
                    f"but is {number(given(share))}"
                )
                hint = "if it is a yield, such as a burst size, give it `min: 1`; otherwise check the term"
                yield Diagnostic("negative-rate", message, hint, flow.location, "warning")
