"""A System's flows, back in the spec that they came from."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Mul

from episym.model.system import System
from episym.notation.text import to_text
from episym.spec import parse_expression
from episym.spec.records import Flow, Spec


def spec_flows(system: System) -> Iterator[Flow]:
    rank = {x: i for i, x in enumerate(system.states)}
    for flow in system.flows:
        factors = Mul.make_args(flow.rate)
        rest = Mul(*(factor for factor in factors if factor != flow.source))
        per_capita = flow.source in factors and rank.keys().isdisjoint(rest.free_symbols)
        yield Flow(
            source=flow.source and flow.source.name,
            target=flow.target and flow.target.name,
            rate=parse_expression(to_text(rest if per_capita else flow.rate, rank), system.declared),
            per_capita=per_capita,
            new_infection=flow.new_infection if flow.overridden else None,
            description=flow.description,
        )


def flow_form(system: System) -> Spec:
    """The spec with all that was inferred made explicit: its flows, its split and its infected classes."""
    system = system.counts or system
    # Transfers first, then the exits by rate, so that equal ones can be written as one line.
    flows = sorted(spec_flows(system), key=lambda flow: flow.target is None)
    first: dict[object, int] = {}
    place = [first.setdefault(i if f.target else (f.rate,), i) for i, f in enumerate(flows)]
    return replace(
        system.spec,
        flows=tuple(flow for _, flow in sorted(zip(place, flows), key=lambda pair: pair[0])),
        equations={},
        new_infections=(),
        infected=tuple(x.name for x in system.infected) or system.spec.infected,
    )
