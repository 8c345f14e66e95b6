"""Spec -> System."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from graphlib import TopologicalSorter

from sympy import Expr, Mul, Symbol

from episym.algebra.point import Point
from episym.errors import Diagnostic, Location, SpecError
from episym.model import checks, split
from episym.model.expressions import Converter, product
from episym.model.infected import Transmission
from episym.model.matching import Written, recover
from episym.model.misprints import Misprints
from episym.model.proportions import in_proportions
from episym.model.rates import Rates
from episym.model.system import Flow, Intervention, System
from episym.model.values import check_values, oversized_shares
from episym.notation.text import listed
from episym.spec.records import Equation, Spec
from episym.spec.tree import Sum, names_in


def build(spec: Spec) -> System:
    """Raises SpecError for a model that cannot be evaluated. Lesser faults are in `diagnostics`."""
    taken = {d.name for d in (*spec.compartments, *spec.parameters, *spec.definitions)}
    time = "t"
    while time in taken:
        time = "time" if time == "t" else time + "_"
    convert = Converter(Symbol(time))
    system = _declarations(spec, convert)
    rates = Rates(system)
    written: Written = {
        convert.symbol(x): _terms(equation, convert) for x, equation in spec.equations.items()
    }
    flows, choices = _flows(spec, convert)
    terms = [(flow.rate, flow.location) for flow in flows] + [t for ts in written.values() for t in ts]
    found = [*system.diagnostics, *check_values(system, rates, terms, convert.symbol)]
    if written:
        flows = recover(system, rates, written)
        choices = [None] * len(flows)
        found += checks.capped(oversized_shares(system, flows, terms))
    system = replace(system, flows=tuple(flows))
    declared = _as_declared(spec) if written else None
    if declared is not None:
        system = replace(system, infected=declared.infected, infected_inferred=declared.infected_inferred)
        split_before = {(flow.target, flow.rate): flow.new_infection for flow in declared.flows}
        choices = [split_before.get((flow.target, flow.rate)) for flow in flows]
    elif spec.infected is None:
        marked = {flow.target for flow, choice in zip(flows, choices) if choice and flow.target is not None}
        inferred = rates.sorted(marked.union(Transmission(system, rates).infected()))
        system = replace(system, infected=tuple(inferred), infected_inferred=True)
    infected = set(system.infected)
    system = replace(system, flows=tuple(split.chosen(f, infected, c) for f, c in zip(flows, choices)))
    if spec.new_infections:
        system = replace(system, flows=split.overridden(system, rates, convert))
    found += _notes(system, rates)
    for flow, choice in zip(flows, choices):
        if choice and flow.target not in infected:
            message = "this flow does not enter an infected compartment, so it cannot be a new infection"
            hint = "remove `new_infection`, or add its target to `infected`"
            found.append(Diagnostic("not-an-infection", message, hint, flow.location, "warning"))
    for warnings in (
        iter(Misprints(system, rates) if written else ()),
        checks.overdrawn(system, rates),
        checks.miswritten(system),
        checks.misnamed(system),
        checks.open_infected(system, rates),
        checks.unused(system, _used(spec, convert)),
    ):
        found += checks.capped(warnings)
    system = replace(system, diagnostics=tuple(dict.fromkeys(found)))
    return system if spec.proportions is None else in_proportions(system, rates, convert)


def _as_declared(spec: Spec) -> System | None:
    """The model before a formula was given to a parameter or taken from one, if that happened.

    Terms match through such formulas, and a scenario must not change which are new infections.
    """
    parameters = tuple(
        replace(p, value=p.original, overridden=False)
        if p.overridden and any(node and names_in(node) for node in (p.value, p.original))
        else p
        for p in spec.parameters
    )
    if parameters != spec.parameters:
        with suppress(SpecError):
            return build(replace(spec, parameters=parameters, proportions=None))
    return None


def _declarations(spec: Spec, convert: Converter) -> System:
    """All but the flows."""
    definitions = {convert.symbol(d.name): convert(d.expr) for d in spec.definitions}
    given = {convert.symbol(p.name): convert(p.value) for p in spec.parameters if p.value is not None}
    derived = {p: value for p, value in given.items() if not value.is_Rational and value.free_symbols}
    if derived:
        definitions = _ordered(definitions | derived)
        # An intervention needs a parameter to set, so that one keeps its value instead of its formula.
        for name in (name for change in spec.interventions for name in change.values):
            if (p := convert.symbol(name)) in derived and Point({**definitions, **given}).get(p) is not None:
                while given[p].free_symbols:
                    given[p] = given[p].xreplace({**definitions, **given})
                del derived[p], definitions[p]
    notes = []
    if derived:
        first = next(p for p in spec.parameters if convert.symbol(p.name) in derived)
        message = f"computed from other parameters, and so treated as definitions: {listed(derived)}"
        notes.append(Diagnostic("derived-parameter", message, "", first.location, "note"))
    states, infected = tuple(convert.symbol(c.name) for c in spec.compartments), set(spec.infected or ())
    system = System(
        spec=spec,
        time=convert.time,
        states=states,
        parameters=tuple(
            symbol for p in spec.parameters if (symbol := convert.symbol(p.name)) not in derived
        ),
        values={p: value for p, value in given.items() if p not in derived},
        initial={},
        definitions=definitions,
        flows=(),
        infected=tuple(x for x in states if x.name in infected),
        disease_free={convert.symbol(x): convert(equation.expr) for x, equation in spec.disease_free.items()},
        diagnostics=(*spec.diagnostics, *notes),
    )

    def plain(expr: Expr) -> Expr:
        return expr if definitions.keys().isdisjoint(expr.free_symbols) else system.inline(expr)

    interventions = tuple(
        Intervention(
            plain(convert(i.at)), {convert.symbol(name): plain(convert(v)) for name, v in i.values.items()}
        )
        for i in spec.interventions
    )
    initial = {
        convert.symbol(c.name): plain(convert(c.initial)) for c in spec.compartments if c.initial is not None
    }
    return replace(system, initial=initial, interventions=interventions)


def _ordered(definitions: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
    uses = {s: sorted(e.free_symbols & definitions.keys(), key=str) for s, e in definitions.items()}
    return {symbol: definitions[symbol] for symbol in TopologicalSorter(uses).static_order()}


def _terms(equation: Equation, convert: Converter) -> list[tuple[Expr, Location | None]]:
    nodes = equation.expr.terms if isinstance(equation.expr, Sum) else (equation.expr,)
    known = len(equation.term_locations) == len(nodes)
    places = equation.term_locations if known else [equation.location] * len(nodes)
    return [(convert(node), place) for node, place in zip(nodes, places)]


def _flows(spec: Spec, convert: Converter) -> tuple[list[Flow], list[bool | None]]:
    flows, choices = [], []
    for flow in spec.flows:
        source, target = (None if end is None else convert.symbol(end) for end in (flow.source, flow.target))
        rate = convert(flow.rate)
        if rate != 0:
            rate = product([*Mul.make_args(rate), source]) if flow.per_capita else rate
            flows.append(Flow(source, target, rate, description=flow.description, location=flow.location))
            choices.append(flow.new_infection)
    return flows, choices


def _used(spec: Spec, convert: Converter) -> set[str]:
    """Every name that the spec refers to, other scenarios and claims included."""
    changes = [change for scenario in spec.scenarios.values() for change in scenario.interventions]
    nodes = [*(change.at for change in changes), *(claim.expr for claim in spec.claims if claim.expr)]
    nodes += [node for scenario in spec.scenarios.values() for node in scenario.values.values()]
    nodes += [node for change in changes for node in change.values.values()]
    nodes += [node for claim in spec.claims for node in claim.values.values()]
    return convert.used.union(
        *map(names_in, nodes), (claim.name for claim in spec.claims if claim.kind == "equilibrium")
    )


def _notes(system: System, rates: Rates) -> Iterator[Diagnostic]:
    places = system.spec.locations
    if system.infected_inferred:
        message = f"the infected compartments were inferred: {listed(system.infected, most=16)}"
        if not system.infected:
            message = "no infection was found: no compartment spreads by contact"
        hint = "if that is wrong, list them under `infected`"
        yield Diagnostic("infected-inferred", message, hint, _line(places.get("compartments")), "note")
    if system.spec.equations and system.infected:
        message = f"new infections among the {len(system.flows)} flows of the equations: "
        hint = "`episym flows` shows every flow; if the split is wrong, use `new_infections`"
        place = _line(places.get("equations"))
        yield Diagnostic(
            "flows-inferred", message + split.described(system.flows, rates), hint, place, "note"
        )


def _line(place: Location | None) -> Location | None:
    """A note about a whole section needs no caret."""
    return place and replace(place, text="")
