"""Which flows are new infections: the default rule, and what the spec says against it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sympy import Add, Expr, Symbol

from episym.errors import Diagnostic, SpecError
from episym.model.checks import shown
from episym.model.expressions import Converter
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.model.terms import Splitter, Term, signed
from episym.notation.text import listed, to_text


def chosen(flow: Flow, infected: set[Symbol], choice: bool | None) -> Flow:
    default = flow.target in infected and flow.source not in infected
    new = default if choice is None else choice and flow.target in infected
    return (
        replace(flow, new_infection=new, overridden=new != default)
        if new or default or flow.overridden
        else flow
    )


def overridden(system: System, rates: Rates, convert: Converter) -> tuple[Flow, ...]:
    """The flows after `new_infections`. A term may be several flows, or a part of one."""
    flows, infected, errors = list(system.flows), set(system.infected), []
    for override in system.spec.new_infections:
        term = signed(convert(override.term))[1]
        targets = infected if override.target is None else infected & {Symbol(override.target)}
        inflows = [flow for flow in flows if flow.target in targets]
        parts = {id(f): [(f.rate, True)] for f in inflows if rates.cancels([f.rate], [term])}
        parts = parts or _parts(rates, term, inflows)
        if not parts:
            where = override.target or "an infected compartment"
            message = f"{to_text(term, rates.order)} is not a term that enters {where}"
            hint = f"those are: {listed(shown(flow, rates) for flow in inflows)}"
            hint = (
                hint if inflows else "only a term that enters an infected compartment can be a new infection"
            )
            errors.append(Diagnostic("unknown-term", message, hint, override.location))
        flows = [
            chosen(replace(flow, rate=rate), infected, override.new_infection)
            if meant
            else replace(flow, rate=rate)
            for flow in flows
            for rate, meant in parts.get(id(flow), [(flow.rate, False)])
        ]
    if errors:
        raise SpecError(*errors)
    return tuple(flows)


def _parts(rates: Rates, term: Expr, flows: Sequence[Flow]) -> dict[int, list[tuple[Expr, bool]]]:
    """Each flow that holds some of `term`, cut into that and the rest. Empty unless all of it is found."""
    splitter = Splitter(rates)

    def leaves(expr: Expr) -> dict[int, Expr]:
        root = Term(Symbol(""), True, expr)
        splitter.open(root, definitions=True)
        return {rates.fingerprint(leaf.expr): leaf.expr for leaf in root.leaves()}

    wanted, parts = leaves(term), {}
    missing = set(wanted)
    for flow in flows:
        own = leaves(flow.rate)
        missing -= own.keys()
        if own.keys() <= wanted.keys():
            parts[id(flow)] = [(flow.rate, True)]
        elif inside := [expr for key, expr in own.items() if key in wanted]:
            parts[id(flow)] = [(Add(*inside), True), (flow.rate - Add(*inside), False)]
            rest = Add(*(expr for key, expr in own.items() if key not in wanted))
            if rates.cancels([flow.rate], [*inside, rest]):
                parts[id(flow)][1] = rest, False
    return {} if missing else parts


def described(flows: Iterable[Flow], rates: Rates) -> str:
    def arrow(flow: Flow) -> str:
        return f"{flow.source} → {flow.target}" if flow.source is not None else f"into {flow.target}"

    return listed((f"{shown(f, rates)} ({arrow(f)})" for f in flows if f.new_infection), most=6) or "none"
