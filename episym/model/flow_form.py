"""A System's flows, back in the spec that they came from."""

from dataclasses import replace

from sympy import Mul

from episym.model.system import System
from episym.notation.text import to_text
from episym.spec import parse_expression
from episym.spec.records import Flow, Spec


def flow_form(system: System) -> Spec:
    """The spec with all that was inferred made explicit: its flows, its split and its infected classes."""
    system = system.counts or system
    rank = {x: i for i, x in enumerate(system.states)}
    flows = []
    # Transfers first, then the exits by rate, so that equal ones can be written as one line.
    for flow in sorted(system.flows, key=lambda flow: flow.target is None):
        factors = Mul.make_args(flow.rate)
        rest = Mul(*(factor for factor in factors if factor != flow.source))
        per_capita = flow.source in factors and rank.keys().isdisjoint(rest.free_symbols)
        flows.append(
            Flow(
                source=flow.source and flow.source.name,
                target=flow.target and flow.target.name,
                rate=parse_expression(to_text(rest if per_capita else flow.rate, rank), system.declared),
                per_capita=per_capita,
                new_infection=flow.new_infection if flow.overridden else None,
                description=flow.description,
            )
        )
    first: dict[object, int] = {}
    place = [first.setdefault(i if f.target else (f.rate,), i) for i, f in enumerate(flows)]
    return replace(
        system.spec,
        flows=tuple(flow for _, flow in sorted(zip(place, flows), key=lambda pair: pair[0])),
        equations={},
        new_infections=(),
        infected=tuple(x.name for x in system.infected) or system.spec.infected,
    )
