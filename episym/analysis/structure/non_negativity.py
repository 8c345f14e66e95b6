"""For which parameters solutions that start non-negative stay so.

A compartment can become negative only by passing through 0. It cannot do that if, while it is empty and the
others are non-negative, no flow takes from it. This is tested flow by flow, which is enough but not
necessary. A rate whose sign turns on the parameters alone, as with a share 1 - p, gives a hypothesis.
"""

from collections.abc import Iterator, Mapping

from sympy import Expr, Mul, Pow, S, Symbol

from episym.algebra.domains import POSITIVE, Domains
from episym.algebra.signs import SignReasoner
from episym.model.system import System


def needed_for_non_negativity(system: System) -> list[Expr] | None:
    """Expressions in the parameters that must not be negative. None if no such list is shown to suffice."""
    bounds = dict(system.bounds)
    for group in system.simplices:
        bounds |= dict.fromkeys(group, (S.Zero, S.One))
    signs = SignReasoner(Domains(bounds, otherwise=POSITIVE), system.definitions)
    varying = {*system.states, system.time}

    needed = []
    for inflow in _into_empty_compartments(system, signs):
        if inflow.has(S.NaN, S.ComplexInfinity):
            return None
        if signs.possible(inflow).never_negative:
            continue
        factors = Mul.make_args(signs.unsigned_part(inflow))
        deciding = Mul(*(factor for factor in factors if not signs.possible(factor).never_negative))
        if signs.sign(deciding) == -1 or not varying.isdisjoint(deciding.free_symbols):
            return None
        needed.append(deciding)
    return list(dict.fromkeys(needed))


def _into_empty_compartments(system: System, signs: SignReasoner) -> Iterator[Expr]:
    """What each flow adds to its source, and to its target, while that is empty. Plain cases are left out."""
    divisors = _divisors(system)
    for flow in system.flows:
        rate, source, target = flow.rate, flow.source, flow.target
        if source is not None and not _is_proportional(rate, source, divisors):
            yield -system.inline(rate).xreplace({source: S.Zero})
        if target is None or _is_proportional(rate, target, divisors) or signs.possible(rate).never_negative:
            continue
        yield system.inline(rate).xreplace({target: S.Zero})  # it may run backwards


def _divisors(system: System) -> Mapping[Expr, set[Expr]]:
    """For each definition, the symbols by which it divides."""
    divisors: dict[Expr, set[Expr]] = {}
    for symbol, expr in system.definitions.items():
        divisors[symbol] = _divisors_in(expr, divisors)
    return divisors


def _divisors_in(expr: Expr, of_definitions: Mapping[Expr, set[Expr]]) -> set[Expr]:
    direct = {power.base for power in expr.atoms(Pow) if power.exp.is_negative and power.base.is_Symbol}
    return direct.union(*(of_definitions.get(symbol, ()) for symbol in expr.free_symbols))


def _is_proportional(rate: Expr, x: Symbol, divisors: Mapping[Expr, set[Expr]]) -> bool:
    """A rate per head of doses/S cancels the factor S, and does not count."""
    return rate.is_Mul and x in rate.args and x not in _divisors_in(rate, divisors)
