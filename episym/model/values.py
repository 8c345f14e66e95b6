"""Checks on the given values: division by zero, and bounds."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from sympy import Basic, Expr, Mul, S, Symbol, log

from episym.algebra.point import NoValue, Point
from episym.errors import Diagnostic, Location, SpecError
from episym.model.rates import Rates, is_negative
from episym.model.system import Flow, System
from episym.notation.text import listed, number, to_text
from episym.spec.records import Parameter

Terms = list[tuple[Expr, Location | None]]

_UNDEFINED = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit)


class _Hazards:
    """Finds the parts of an expression that some values leave undefined. Each is given only once."""

    def __init__(self, system: System) -> None:
        self.definitions, self.declared = system.definitions, system.declared
        self.seen: set[Basic] = set()

    def __call__(self, expr: Expr, place: Location | None) -> Iterator[tuple[Expr, Location | None]]:
        stack = [(expr, place)]
        while stack:
            part, place = stack.pop()
            if part.is_Symbol:
                if part in self.definitions and part not in self.seen:
                    self.seen.add(part)
                    stack.append((self.definitions[part], self.declared[part.name].location))
            elif not part.is_Rational and part not in self.seen and not part.is_Piecewise:
                self.seen.add(part)
                risky = part.is_Pow and not (part.exp.is_Integer and part.exp.p > 0)
                if risky or isinstance(part, log) or (part.is_Atom and part in _UNDEFINED):
                    yield part, place
                stack += [(a, place) for a in part.args if not a.is_Symbol or a in self.definitions]


def _divisor(part: Expr) -> Expr | None:
    return part.base if part.is_Pow and is_negative(part.exp) else None


def _undefined(
    system: System, part: Expr, what: str, place: Location | None, zeros: set[Symbol]
) -> Diagnostic:
    if (divisor := _divisor(part)) is not None:
        causes = sorted(s.name for s in system.uses(divisor) & zeros if s != divisor)
        message = f"{what} divides by {to_text(divisor)}, which is 0 at the given values"
        message += f" ({listed(f'{name} = 0' for name in causes)})" if causes else ""
        return Diagnostic("division-by-zero", message, "change the value, or the formula", place)
    if part.is_Atom and part is not S.ImaginaryUnit:
        return Diagnostic("division-by-zero", f"{what} divides by zero, or takes log(0)", "change it", place)
    shown = "a root or logarithm of a negative number" if part.is_Atom else to_text(part)
    message = f"{what} holds {shown}, which is no real number at the given values"
    return Diagnostic("not-a-number", message, "change the value, or the formula", place)


def _fails(point: Point, expr: Expr) -> bool:
    try:
        point(expr)
    except NoValue as error:
        return not str(error).endswith("has no value")
    return False


def check_values(
    system: System, rates: Rates, written: Terms, symbol: Callable[[str], Symbol]
) -> list[Diagnostic]:
    """Raise for what no state can evaluate, and return warnings. `written` holds the rates as typed."""
    given = Point({**system.definitions, **system.values})
    zeros = {p for p, value in system.values.items() if value is S.Zero}
    vanishes, hazards = rates.vanishing(zeros), _Hazards(system)
    errors, varying = [], []
    values = [(p, system.values.get(s := symbol(p.name), s)) for p in system.spec.parameters]
    subjects = [(f"the value of {p.name}", value, p.location) for p, value in values if not value.is_Rational]
    subjects += [("a rate", expr, place) for expr, place in written]
    for what, expr, at in subjects:
        for part, place in hazards(expr, at):
            divisor = _divisor(part)
            if _fails(given, part) or (
                divisor is not None and (zeros or divisor.is_Add) and vanishes(divisor)
            ):
                errors.append(_undefined(system, part, what, place, zeros))
            elif divisor is not None and rates.states(divisor):
                varying.append((divisor, place))
    warnings = []
    for x, initial in system.initial.items():
        place = system.declared[x.name].location
        for part, _ in _Hazards(system)(initial, place):
            if _fails(given, part):
                found = _undefined(system, part, f"the initial value of {x}", place, zeros)
                if part.free_symbols:  # Lambda/mu with mu = 0: all but simulation can go on
                    warnings.append(replace(found, severity="warning"))
                else:
                    errors.append(found)
        if (value := given.get(initial)) is not None and value < 0:
            message = f"the initial value of {x} is negative ({number(value)})"
            warnings.append(
                Diagnostic("out-of-bounds", message, "a compartment holds 0 or more", place, "warning")
            )
    if errors:
        raise SpecError(*dict.fromkeys(errors))
    start = Point({**given.values, **system.initial, system.time: 0})
    for divisor, place in varying if any(given.get(v) for v in system.initial.values()) else ():
        if start.get(divisor) == 0:
            message = f"a rate divides by {to_text(divisor)}, which is 0 at the initial values"
            hint = "a simulation needs other initial values"
            warnings.append(Diagnostic("division-by-zero", message, hint, place, "warning"))
    outside = [warning for p, value in values if (warning := _outside(p, value, given))]
    return [*warnings[:10], *(outside or [*_negative(rates, given, written)])[:10]]


def _outside(p: Parameter, exact: Expr, given: Point) -> Diagnostic | None:
    if exact.is_Rational and exact.p >= 0 and p.min is p.max is p.range is None:
        return None
    value = given.get(exact)
    if value is None:
        return None
    said = f"{p.name} = {number(value)} is"
    hint = "change the value or the bound: proofs rely on the bound"
    if p.max is not None and value > float(p.max):
        message = f"{said} above its max, {number(float(p.max))}"
    elif p.min is not None and value < float(p.min):
        message = f"{said} below its min, {number(float(p.min))}"
    elif p.min is None and value < 0:
        message, hint = f"{said} negative", "proofs take parameters as positive: put the sign in the rate"
    elif p.range and not p.overridden and not float(p.range[0]) <= value <= float(p.range[1]):
        message = f"{said} outside its range, {number(float(p.range[0]))} to {number(float(p.range[1]))}"
        hint = "widen the range, or sweeps and sampling will leave this value out"
    else:
        return None
    return Diagnostic("out-of-bounds", message, hint, p.location, "warning")


def _negative(rates: Rates, given: Point, written: Terms) -> Iterator[Diagnostic]:
    """A factor such as 1 - p that the values make negative."""
    seen = set()
    for expr, place in written:
        for factor in Mul.make_args(expr):
            if factor.is_Add and S.One in factor.args and factor not in seen and not rates.states(factor):
                seen.add(factor)
                if (value := given.get(factor)) is not None and value < -1e-9:
                    message = (
                        f"{to_text(factor)} is {number(value)} at the given values, so a flow runs backwards"
                    )
                    yield Diagnostic("negative-rate", message, "check the values", place, "warning")


def oversized_shares(system: System, flows: Iterable[Flow], written: Terms) -> Iterator[Diagnostic]:
    """Factors that were read as shares of an outflow, but exceed 1. `flows` come from `written`."""
    given = Point({**system.definitions, **system.values})
    rests = [(f, flow) for flow in flows if flow.target is None for f in Mul.make_args(flow.rate) if f.is_Add]
    for rest, flow in rests:
        if S.One in rest.args and (given.get(rest) or 0) < -1e-9 and not any(e.has(rest) for e, _ in written):
            share = to_text(1 - rest)
            message = (
                f"{share} was read as a share of what leaves {flow.source}, but is {number(given(1 - rest))}"
            )
            hint = "if it is a yield, such as a burst size, give it `min: 1`; otherwise check the term"
            yield Diagnostic("negative-rate", message, hint, flow.location, "warning")
