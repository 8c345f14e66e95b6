"""From a Spec to a System, step by step.

1. The declarations become symbols and exact values (`declarations.py`), which are checked (`values.py`).
2. The flows are converted, or recovered from the equations (`matching.py`).
3. The infected compartments are inferred, unless the spec lists them (`infected.py`).
4. Each flow is marked as a new infection or not (`split.py`).
5. The structure is checked, for warnings (`checks.py`, `misprints.py`, `unused.py`).
6. If the spec asks for it, the system is rewritten in proportions (`proportions.py`).
"""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Mul, Symbol

from episym.errors import Diagnostic, Location, SpecError
from episym.model import checks, split
from episym.model.declarations import system_without_flows, time_symbol
from episym.model.dilution import concentrating_flows
from episym.model.expressions import Converter, product
from episym.model.infected import infer_infected
from episym.model.matching import recover_flows
from episym.model.misprints import misprints
from episym.model.proportions import in_proportions
from episym.model.rates import Rates
from episym.model.reciprocity import transposed_matrices
from episym.model.system import Flow, System
from episym.model.terms import WrittenTerm
from episym.model.unused import unused_names
from episym.model.values import check_values, oversized_shares
from episym.notation.text import listed
from episym.spec.records import Equation, Parameter, Spec
from episym.spec.tree import Sum, names_in

Choices = list[bool | None]  # for each flow, whether the spec calls it a new infection; None if it is silent


def build(spec: Spec) -> System:
    """Raises SpecError for a model that cannot be evaluated. Lesser faults are in `diagnostics`."""
    convert = Converter(time_symbol(spec), outer_signs=bool(spec.equations))
    system = system_without_flows(spec, convert)
    rates = Rates(system)
    equations = {convert.symbol(x): _terms(equation, convert) for x, equation in spec.equations.items()}
    flows, choices = _written_flows(spec, convert)

    written = [WrittenTerm(flow.rate, flow.location) for flow in flows]
    written += [term for terms in equations.values() for term in terms]
    diagnostics = [*system.diagnostics, *check_values(system, rates, written, convert)]

    if equations:
        flows = recover_flows(system, rates, equations)
        choices = [None] * len(flows)
        diagnostics += checks.capped(oversized_shares(system, flows, written))
    system = replace(system, flows=tuple(flows))

    original = _before_overrides(spec)
    if original is not None:
        system = replace(system, infected=original.infected, infected_inferred=original.infected_inferred)
        diagnostics += [d for d in original.diagnostics if d.code == "infected-ambiguous"]
        was_new = {(flow.target, flow.rate): flow.new_infection for flow in original.flows}
        choices = [was_new.get((flow.target, flow.rate)) for flow in flows]
    elif spec.infected is None:
        inference = infer_infected(system, rates)
        system = _with_inferred_infected(system, rates, inference.infected, choices)
        if inference.alternatives:
            diagnostics.append(_question(system, rates, inference.alternatives))
    concentrating = concentrating_flows(system, rates)
    if concentrating:
        choices = [False if own is None and f in concentrating else own for f, own in zip(flows, choices)]
    system = split.with_split(system, rates, choices, convert)

    diagnostics += _notes(system, rates)
    diagnostics += checks.misplaced_infections(system, [f for f, choice in zip(flows, choices) if choice])
    diagnostics += _warnings(system, rates, convert)
    system = replace(system, diagnostics=tuple(dict.fromkeys(diagnostics)))

    if spec.proportions is None:
        return system
    return in_proportions(system, rates, convert)


def _terms(equation: Equation, convert: Converter) -> list[WrittenTerm]:
    """The top-level terms, each with its own place if that is known."""
    nodes = [equation.expr]
    if isinstance(equation.expr, Sum):
        nodes = list(equation.expr.terms)
    if len(equation.term_locations) != len(nodes):
        return [WrittenTerm(convert(node), equation.location) for node in nodes]
    return [WrittenTerm(convert(node), place) for node, place in zip(nodes, equation.term_locations)]


def _written_flows(spec: Spec, convert: Converter) -> tuple[list[Flow], Choices]:
    """The spec's own flows, each with its whole rate. One at the rate 0 is dropped."""

    def end(name: str | None) -> Symbol | None:
        return None if name is None else convert.symbol(name)

    flows = []
    choices = []
    for flow in spec.flows:
        rate = convert(flow.rate)
        if rate == 0:
            continue
        source = end(flow.source)
        if flow.per_capita:
            rate = product([*Mul.make_args(rate), source])
        flows.append(
            Flow(source, end(flow.target), rate, description=flow.description, location=flow.location)
        )
        choices.append(flow.new_infection)
    return flows, choices


def _before_overrides(spec: Spec) -> System | None:
    """A model in equations as it was before an override gave a parameter a formula, or took one from it.

    Terms match through such formulas, and a scenario must not change which are new infections.
    None if no override did that.
    """
    if not spec.equations:
        return None
    parameters = tuple(map(_with_formula_restored, spec.parameters))
    if parameters == spec.parameters:
        return None
    try:
        return build(replace(spec, parameters=parameters, proportions=None))
    except SpecError:
        return None


def _with_formula_restored(parameter: Parameter) -> Parameter:
    versions = (parameter.value, parameter.original)
    if parameter.overridden and any(value is not None and names_in(value) for value in versions):
        return replace(parameter, value=parameter.original, overridden=False)
    return parameter


def _with_inferred_infected(system: System, rates: Rates, inferred: set[Symbol], choices: Choices) -> System:
    """What the spec calls a new infection enters an infected compartment, whatever the structure says."""
    infected = set(inferred)
    for flow, choice in zip(system.flows, choices):
        if choice and flow.target is not None:
            infected.add(flow.target)
    return replace(system, infected=tuple(rates.sorted(infected)), infected_inferred=True)


def _question(system: System, rates: Rates, alternatives: list[set[Symbol]]) -> Diagnostic:
    """Only a warning, since a simulation or an export needs no answer."""
    taken, *others = (_infected_line(system, rates.sorted(r)) for r in (system.infected, *alternatives))
    message = "several things spread by contact, and the flows do not tell which of them are the infection"
    lines = [
        "R0 depends on the answer; add one of these lines to the spec:",
        f"{taken}  # taken for now",
        *others,
    ]
    place = _section(system.spec, "compartments")
    return Diagnostic("infected-ambiguous", message, "\n    ".join(lines), place, "warning")


def _infected_line(system: System, infected: list[Symbol]) -> str:
    """A family that is infected as a whole goes by its own name."""
    names = {x.name for x in infected}
    partly_healthy = {c.family for c in system.spec.compartments if c.name not in names}
    written = []
    for x in infected:
        family = system.declared[x.name].family
        written.append(family if family and family not in partly_healthy else x.name)
    return f"infected: [{', '.join(dict.fromkeys(written))}]"


def _notes(system: System, rates: Rates) -> Iterator[Diagnostic]:
    """What was inferred, so that the user can overrule it."""
    if system.infected_inferred:
        if system.infected:
            message = f"the infected compartments were inferred: {listed(system.infected, most=16)}"
        else:
            message = "no infection was found: no compartment spreads by contact"
        hint = "if that is wrong, list them under `infected`"
        yield Diagnostic("infected-inferred", message, hint, _section(system.spec, "compartments"), "note")
    if system.spec.equations and system.infected:
        infections = split.described(system.flows, rates)
        message = f"new infections among the {len(system.flows)} flows of the equations: {infections}"
        hint = "`episym flows` shows every flow; if the split is wrong, use `new_infections`"
        yield Diagnostic("flows-inferred", message, hint, _section(system.spec, "equations"), "note")


def _section(spec: Spec, key: str) -> Location | None:
    """The place of a top-level key. A note about a whole section needs no caret."""
    if key not in spec.locations:
        return None
    return replace(spec.locations[key], text="")


def _warnings(system: System, rates: Rates, convert: Converter) -> Iterator[Diagnostic]:
    if system.spec.equations:
        yield from checks.capped(misprints(system, rates))
    yield from checks.capped(checks.overdrawn(system, rates))
    yield from checks.capped(checks.miswritten(system))
    yield from checks.capped(checks.misnamed(system))
    yield from checks.capped(checks.open_infected(system, rates))
    yield from checks.capped(transposed_matrices(system))
    yield from checks.capped(unused_names(system, convert.used))
