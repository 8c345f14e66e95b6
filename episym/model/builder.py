"""Spec -> System."""

from graphlib import TopologicalSorter

from sympy import Expr, Symbol

from episym.errors import Diagnostic
from episym.model.expressions import to_sympy
from episym.model.system import Flow, Intervention, System
from episym.spec.records import Spec
from episym.spec.tree import Node


def build(spec: Spec) -> System:
    taken = {d.name for d in (*spec.compartments, *spec.parameters, *spec.definitions)}
    name = "t"
    while name in taken:
        name = "time" if name == "t" else name + "_"
    time = Symbol(name)

    def convert(node: Node) -> Expr:
        return to_sympy(node, time)

    notes = list(spec.diagnostics)
    parameters, values = [], {}
    definitions = {Symbol(d.name): convert(d.expr) for d in spec.definitions}
    for p in spec.parameters:
        symbol, value = Symbol(p.name), None if p.value is None else convert(p.value)
        if value is not None and value.free_symbols:
            definitions[symbol] = value
            message = f"{p.name} is computed from other parameters, so it is treated as a definition"
            notes.append(Diagnostic("derived-parameter", message, "", p.location, "note"))
            continue
        parameters.append(symbol)
        if value is not None:
            values[symbol] = value
    uses = {s: sorted(e.free_symbols & definitions.keys(), key=str) for s, e in definitions.items()}
    definitions = {s: definitions[s] for s in TopologicalSorter(uses).static_order()}
    states = tuple(Symbol(c.name) for c in spec.compartments)
    infected = {Symbol(name) for name in spec.infected or ()}
    flows = []
    for f in spec.flows:
        source, target = (None if end is None else Symbol(end) for end in (f.source, f.target))
        rate = convert(f.rate) * source if f.per_capita else convert(f.rate)
        default = target in infected and source not in infected
        new = default if f.new_infection is None else f.new_infection
        if rate != 0:
            flows.append(Flow(source, target, rate, new, new != default, f.description, f.location))
    return System(
        spec=spec,
        time=time,
        states=states,
        parameters=tuple(parameters),
        values=values,
        initial={Symbol(c.name): convert(c.initial) for c in spec.compartments if c.initial is not None},
        definitions=definitions,
        flows=tuple(flows),
        infected=tuple(x for x in states if x in infected),
        interventions=tuple(
            Intervention(convert(i.at), {Symbol(name): convert(node) for name, node in i.values.items()})
            for i in spec.interventions
        ),
        disease_free={Symbol(name): convert(given.expr) for name, given in spec.disease_free.items()},
        diagnostics=tuple(notes),
    )
