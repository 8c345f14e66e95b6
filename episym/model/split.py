"""Which flows are new infections: the default rule, and what the spec says against it.

The next-generation method (van den Driessche and Watmough, 2002) writes the equations of the infected as
new infections less all other transitions. The equations alone do not fix that split. Different splits give
different formulas for R0, which agree on whether it exceeds 1 as long as each meets the method's
assumptions; the analysis checks those.

By default, a new infection is a flow into an infected compartment from anywhere but another one. With
`split: contacts` it is only a contact (`inflows.py`), so that shedding and infected births are transitions.
A spec can say otherwise for a flow, or for any term under `new_infections`. A term that is only a part of a
flow cuts that flow in two, whose rates add up to the old one, so the equations stay as they are.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Add, Expr, Symbol

from episym.errors import Diagnostic, SpecError
from episym.model.expressions import Converter
from episym.model.inflows import Inflow, inflow_kinds
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.model.terms import Term, open_term, signed
from episym.notation.text import listed, to_text
from episym.spec.records import Override


def with_split(system: System, rates: Rates, choices: Sequence[bool | None], convert: Converter) -> System:
    """With each flow marked. `choices` has what the spec says of each flow, or None where it is silent."""
    if system.spec.split == "contacts":
        kinds = inflow_kinds(system, rates)
        choices = [kinds.get(i) is Inflow.CONTACT if own is None else own for i, own in enumerate(choices)]
    infected = set(system.infected)
    flows = tuple(classified(flow, infected, choice) for flow, choice in zip(system.flows, choices))
    system = replace(system, flows=flows)
    if system.spec.new_infections:
        system = replace(system, flows=with_overrides(system, rates, convert))
    return system


def stated_choices(system: System) -> list[bool | None]:
    """What a spec with the same `split` must say of each flow, to mark it as `system` does."""
    if system.spec.split == "default":
        return [flow.new_infection if flow.overridden else None for flow in system.flows]
    kinds = inflow_kinds(system, Rates(system))
    return [
        None if flow.new_infection == (kinds.get(i) is Inflow.CONTACT) else flow.new_infection
        for i, flow in enumerate(system.flows)
    ]


def classified(flow: Flow, infected: Collection[Symbol], choice: bool | None) -> Flow:
    """`flow`, marked as a new infection or not. `choice` is what the spec says, if anything."""
    default = flow.target in infected and flow.source not in infected
    is_new = default
    if choice is not None:
        is_new = choice and flow.target in infected
    overridden = is_new != default
    if flow.new_infection == is_new and flow.overridden == overridden:
        return flow  # most flows: copying each would slow a large model
    return replace(flow, new_infection=is_new, overridden=overridden)


class _Cut(NamedTuple):
    """A flow's rate, as the part that an override names and the rest."""

    named: Expr
    rest: Expr | None = None


def with_overrides(system: System, rates: Rates, convert: Converter) -> tuple[Flow, ...]:
    """The flows after `new_infections`. A term may be several flows, or a part of one."""
    flows = list(system.flows)
    infected = set(system.infected)
    errors = []
    for override in system.spec.new_infections:
        term = signed(convert(override.term)).amount
        targets = infected
        if override.target is not None:
            targets = infected & {Symbol(override.target)}
        inflows = {i: flow for i, flow in enumerate(flows) if flow.target in targets}
        cuts = _equal_flows(term, inflows, rates) or _overlapping_flows(term, inflows, rates)
        if not cuts:
            errors.append(_unknown_term(override, term, inflows.values(), rates))
        for i in sorted(cuts, reverse=True):  # from the end, since a flow may become two
            named, rest = cuts[i]
            pieces = [classified(replace(flows[i], rate=named), infected, override.new_infection)]
            if rest is not None:
                pieces.append(replace(flows[i], rate=rest))
            flows[i : i + 1] = pieces
    if errors:
        raise SpecError(*errors)
    return tuple(flows)


def _equal_flows(term: Expr, flows: Mapping[int, Flow], rates: Rates) -> dict[int, _Cut]:
    return {i: _Cut(flow.rate) for i, flow in flows.items() if rates.equal_sums([flow.rate], [term])}


def _overlapping_flows(term: Expr, flows: Mapping[int, Flow], rates: Rates) -> dict[int, _Cut]:
    """Each flow that holds some of `term`, cut into that and the rest. Empty unless all of it is found."""
    wanted = _smallest_parts(term, rates).keys()
    missing = set(wanted)
    cuts = {}
    for i, flow in flows.items():
        parts = _smallest_parts(flow.rate, rates)
        missing -= parts.keys()
        inside = [part for fingerprint, part in parts.items() if fingerprint in wanted]
        outside = [part for fingerprint, part in parts.items() if fingerprint not in wanted]
        if not outside:
            cuts[i] = _Cut(flow.rate)
        elif inside:
            named = Add(*inside)
            rest = Add(*outside)
            if not rates.equal_sums([flow.rate], [named, rest]):  # equal parts were counted once
                rest = flow.rate - named
            cuts[i] = _Cut(named, rest)
    if missing:
        return {}
    return cuts


def _smallest_parts(expr: Expr, rates: Rates) -> dict[int, Expr]:
    """By their fingerprints."""
    term = Term(owner=Symbol(""), enters=True, expr=expr)
    open_term(term, rates, through_definitions=True)
    return {rates.fingerprint(leaf.expr): leaf.expr for leaf in term.leaves()}


def _unknown_term(override: Override, term: Expr, inflows: Collection[Flow], rates: Rates) -> Diagnostic:
    where = override.target or "an infected compartment"
    message = f"{to_text(term, rates.order)} is not a term that enters {where}"
    if inflows:
        hint = f"those are: {listed(rates.quoted(flow.rate) for flow in inflows)}"
    else:
        hint = "only a term that enters an infected compartment can be a new infection"
    return Diagnostic("unknown-term", message, hint, override.location)


def described(flows: Iterable[Flow], rates: Rates) -> str:
    """The new infections among `flows`, for a note."""

    def with_ends(flow: Flow) -> str:
        if flow.source is None:
            return f"{rates.quoted(flow.rate)} (into {flow.target})"
        return f"{rates.quoted(flow.rate)} ({flow.source} → {flow.target})"

    return listed((with_ends(flow) for flow in flows if flow.new_infection), most=6) or "none"
