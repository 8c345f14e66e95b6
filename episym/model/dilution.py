"""The flows by which a population's growth dilutes its proportions: -x*(dN/dt)/N for each x."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from sympy import Add, Expr, S, Symbol, expand_mul

from episym.algebra.budget import size
from episym.algebra.field import is_zero
from episym.errors import Location
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.model.terms import signed
from episym.notation.order import is_negative
from episym.wording.reasons import NotDerived

_MAX_TRIED = 12  # members of a population, for each to be tried as the one that is 1 less the others


def growth_rate(flows: list[Flow], simplex: tuple[Symbol, ...], definitions: Mapping[Symbol, Expr]) -> Expr:
    """(dN/dt)/N for the population with these proportions, as short as their sum being 1 can make it."""
    inside = set(simplex)
    arrivals = [flow.rate for flow in flows if flow.target in inside and flow.source not in inside]
    departures = [-flow.rate for flow in flows if flow.source in inside and flow.target not in inside]
    net = expand_mul(Add(*arrivals, *departures))
    written_out = net
    while not definitions.keys().isdisjoint(written_out.free_symbols):
        written_out = written_out.xreplace(definitions)

    tried = simplex
    if len(simplex) > _MAX_TRIED:
        tried = simplex[:1]
    forms = [net]
    for x in tried:
        eliminate = {x: 1 - Add(*(y for y in simplex if y != x))}
        forms += [expand_mul(form.xreplace(eliminate)) for form in dict.fromkeys([net, written_out])]
    with suppress(NotDerived):
        if is_zero(forms[-1]):  # it has no definition, and its proportions are independent
            return S.Zero
    return min(forms, key=lambda form: (len(form.free_symbols & inside), size(form)))


def diluted(flows: list[Flow], x: Symbol, growth: Expr, place: Location | None) -> list[Flow]:
    """`flows`, with the dilution of x.

    Births dilute x, and are outflows. Deaths concentrate it, and are inflows; but one that strikes every
    class alike cancels against x's own deaths from that cause, and both are left out.
    """
    terms = [signed(term * x) for term in Add.make_args(growth)]
    uncancelled = {term.amount for term in terms if not term.positive}
    result = []
    for flow in flows:
        if flow.source == x and flow.target is None:
            result += _after_cancelling(flow, uncancelled)
        else:
            result.append(flow)
    for positive, rate in terms:
        if positive:
            result.append(Flow(x, None, rate, description="dilution", location=place))
        elif rate in uncancelled:
            result.append(Flow(None, x, rate, description="dilution", location=place))
    return result


def _after_cancelling(deaths: Flow, inflows: set[Expr]) -> list[Flow]:
    """What is left of `deaths`, cause by cause. The `inflows` that cancel a cause are removed."""
    causes = Add.make_args(expand_mul(deaths.rate))
    if any(map(is_negative, causes)) or not any(cause in inflows for cause in causes):
        return [deaths]
    left = []
    for cause in causes:
        if cause in inflows:
            inflows.remove(cause)
        else:
            left.append(replace(deaths, rate=cause))
    return left


def concentrating_flows(system: System, rates: Rates) -> set[Flow]:
    """The inflows of a model typed in proportions that only make up for deaths from the disease.

    Deaths at the rate d*i shrink the total, and so add d*i*x to each proportion x. That infects nobody.
    """
    infected = set(system.infected)
    per_head = {}
    for flow in system.flows:
        if flow.source is None and any(factor.as_base_exp()[0] == flow.target for factor in flow.factors):
            per_head[flow] = flow.rate / flow.target
    # An uninfected class's deaths count only if they raise its own proportion too, or S*I might pass.
    dying = infected | {f.target for f, rate in per_head.items() if f.target in rates.states(rate)}
    per_head = {f: rate for f, rate in per_head.items() if rates.states(rate) and rates.states(rate) <= dying}
    if not per_head:
        return set()
    exits = (flow.rate for flow in system.flows if flow.source in dying and flow.target is None)
    deaths = {term for rate in exits for term in _terms(system, rate)}
    return {flow for flow, rate in per_head.items() if deaths.issuperset(_terms(system, rate))}


def _terms(system: System, rate: Expr) -> tuple[Expr, ...]:
    return Add.make_args(expand_mul(system.inline(rate)))
