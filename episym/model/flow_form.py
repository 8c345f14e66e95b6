"""A System's flows, back in the spec that they came from."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from sympy import Mul, Symbol

from episym.model.split import stated_choices
from episym.model.system import System
from episym.notation.text import to_text
from episym.spec import parse_expression
from episym.spec.records import Flow, Spec
from episym.spec.tree import Node


def _name(end: Symbol | None) -> str | None:
    return None if end is None else end.name


def spec_flows(system: System) -> Iterator[Flow]:
    """The flows as a spec gives them: per head where the source is the only compartment in the rate."""
    rank = {x: i for i, x in enumerate(system.states)}
    for flow, choice in zip(system.flows, stated_choices(system)):
        per_head = Mul(*(factor for factor in Mul.make_args(flow.rate) if factor != flow.source))
        per_capita = flow.source in flow.factors and rank.keys().isdisjoint(per_head.free_symbols)
        rate = per_head if per_capita else flow.rate
        yield Flow(
            source=_name(flow.source),
            target=_name(flow.target),
            rate=parse_expression(to_text(rate, rank), system.declared),
            per_capita=per_capita,
            new_infection=choice,
            description=flow.description,
        )


def flow_form(system: System) -> Spec:
    """The spec with all that was inferred made explicit: its flows, its split and its infected classes."""
    system = system.counts or system
    # Transfers first, then the exits by rate, so that equal ones can be written as one line.
    flows = []
    exits_by_rate: dict[Node, list[Flow]] = defaultdict(list)
    for flow in spec_flows(system):
        if flow.target is None:
            exits_by_rate[flow.rate].append(flow)
        else:
            flows.append(flow)
    for exits in exits_by_rate.values():
        flows += exits
    return replace(
        system.spec,
        flows=tuple(flows),
        equations={},
        new_infections=(),
        infected=tuple(x.name for x in system.infected) or system.spec.infected,
    )
