"""Warnings about a model's structure. None of them stops a derivation."""

from collections import defaultdict
from collections.abc import Container, Iterator

from sympy import Mul, S, Symbol

from episym.errors import Diagnostic
from episym.model.infected import Transmission
from episym.model.rates import Rates, is_negative
from episym.model.system import Flow, System
from episym.notation.text import listed, to_text
from episym.spec.records import Declared
from episym.spec.tree import Call, Name, Negative, Product, walk

_MAX_ALIKE = 10  # warnings of one kind; a structured model would repeat a slip in every stratum


def shown(flow: Flow, rates: Rates) -> str:
    text = to_text(flow.rate, rates.order)
    return text if len(text) <= 70 else text[:67] + "..."


def capped(found: Iterator[Diagnostic]) -> list[Diagnostic]:
    return [diagnostic for _, diagnostic in zip(range(_MAX_ALIKE), found)]


def overdrawn(system: System, rates: Rates) -> Iterator[Diagnostic]:
    """Outflows that go on when their source is empty."""
    gains = defaultdict(list)
    for flow in system.flows:
        gains[flow.target].append(flow.rate)
    for flow in system.flows:
        if (x := flow.source) is None or rates.vanishes_with(flow.rate, x):
            continue
        if any(rates.offsets(gain, flow.rate) for gain in gains[x]):
            continue
        # A total that has its own equation loses what its members lose.
        if flow.target is None and rates.states(flow.rate) and _is_total(system, rates, x):
            continue
        message = f"{shown(flow, rates)} leaves {x} even when {x} is empty, so {x} can become negative"
        hint = f"check its sign, and whether a factor {x} is missing"
        if not system.spec.equations:
            hint = f"`rate` is the whole flow: multiply it by {x}, or write `per_capita`"
        yield Diagnostic("outflow-when-empty", message, hint, flow.location, "warning")


def miswritten(system: System) -> Iterator[Diagnostic]:
    """Flows typed like the terms of an equation: with their sign, or with their source twice."""
    infected = {x.name for x in system.infected}
    for flow in system.spec.flows:
        factors = flow.rate.factors if isinstance(flow.rate, Product) else (flow.rate,)
        # With a logarithm or a difference in it, a leading minus may be right.
        if isinstance(flow.rate, Negative) and not any(
            isinstance(node, Negative | Call) for node in walk(flow.rate.operand)
        ):
            message = "this rate is negative, so the flow runs backwards"
            hint = "remove the minus sign: `from` and `to` give the direction"
            yield Diagnostic("negative-rate", message, hint, flow.location, "warning")
        x = flow.source or ""
        crowding = flow.target is None and x not in infected
        if flow.per_capita and Name(x) in factors and not crowding:
            message = f"`per_capita` is multiplied by {x}, so this flow goes with the square of {x}"
            hint = f"for the whole flow write `rate`; if the square is meant, write `rate` with {x}^2"
            yield Diagnostic("source-squared", message, hint, flow.location, "warning")


def _is_total(system: System, rates: Rates, x: Symbol) -> bool:
    """Whether x is used as in I/N or N - I, or repeats the births of another compartment."""
    births = [(flow.rate, flow.target == x) for flow in system.flows if flow.source is None]
    if any(own and (rate, False) in births for rate, own in births):
        return True
    for expr in (*(flow.rate for flow in system.flows), *system.definitions.values()):
        for factor in Mul.make_args(expr):
            if factor.is_Pow and factor.base == x and is_negative(factor.exp):
                return True
            if factor.is_Add and x in factor.args and any(-term in rates.order for term in factor.args):
                return True
    return False


def open_infected(system: System, rates: Rates) -> Iterator[Diagnostic]:
    """Infection that appears with nobody infected, and classes that transmit but are not listed."""
    if not (infected := set(system.infected)) and system.infected_inferred:
        return
    zeros = [p for p, value in system.values.items() if value is S.Zero]
    vanishes = rates.vanishing([*infected, *zeros])
    omitted: set[Symbol] = set()
    if not system.infected_inferred:
        omitted = set().union(*Transmission(system, rates).cycles) - infected
    accounted = rates.vanishing([*infected, *zeros, *omitted])
    named: set[Symbol] = set()
    for flow in system.flows:
        if flow.target not in infected or flow.source in infected or vanishes(flow.rate):
            continue
        said = f"{shown(flow, rates)} enters {flow.target} when every infected class is empty"
        if accounted(flow.rate):
            named |= (missing := rates.states(flow.rate) & omitted)
            names = listed(rates.sorted(missing))
            message, hint = f"{said}: `infected` omits {names}", f"add {names} to `infected`"
            yield Diagnostic("infected-omitted", message, hint, flow.location, "warning")
        else:
            hint = (
                f"there is no disease-free state: set this term to 0, or check that {flow.target} is infected"
            )
            yield Diagnostic("infected-not-closed", said, hint, flow.location, "warning")
    if rest := listed(rates.sorted(omitted - named)):
        message, hint = (
            f"`infected` omits {rest}, through which infection spreads",
            f"add {rest} to `infected`",
        )
        yield Diagnostic("infected-omitted", message, hint, system.spec.locations.get("infected"), "warning")


def misnamed(system: System) -> Iterator[Diagnostic]:
    """Names for cycles that cannot exist."""
    infected = {x.name for x in system.infected}
    for name, x in system.spec.reproduction_numbers.items():
        if x not in infected:
            message, hint = (
                f"the name {name} is not used, since {x} is not infected",
                "give an infected class",
            )
            place = system.spec.locations.get("reproduction_numbers")
            yield Diagnostic("unused-name", message, hint, place, "warning")


def unused(system: System, used: Container[str]) -> Iterator[Diagnostic]:
    """Names that nothing refers to. A family counts as used when one of its members is."""
    spec = system.spec
    moving = {end.name for flow in system.flows for end in (flow.source, flow.target) if end is not None}
    moving |= {end for flow in spec.flows for end in (flow.source, flow.target) if end}
    totals = {*spec.populations, *(c.family for c in spec.compartments if c.family)}  # come for free
    kinds: dict[str, tuple[Declared, ...]] = {
        "compartment": spec.compartments,
        "parameter": spec.parameters,
        "definition": tuple(d for d in spec.definitions if (d.family or d.name) not in totals),
    }
    outputs = []
    for kind, declared in kinds.items():
        taken = {d.family or d.name for d in declared if d.name in used or d.name in moving}
        idle = list({d.family or d.name: d for d in declared if (d.family or d.name) not in taken}.values())
        if kind == "definition":  # one without parameters, such as a total, is something to plot
            outputs = [d for d in idle if _is_output(system, d.name)]
            idle = [d for d in idle if d not in outputs]
        if idle:
            hint = "remove it, or look for a term that has another name in its place"
            yield Diagnostic("unused-name", _not_used(kind, idle), hint, idle[0].location, "warning")
    if outputs:
        yield Diagnostic("unused-name", _not_used("definition", outputs), "", outputs[0].location, "note")


def _is_output(system: System, name: str) -> bool:
    uses = system.uses(Symbol(name))
    return bool(uses) and uses <= {*system.states, system.time}


def _not_used(kind: str, idle: list[Declared]) -> str:
    if len(idle) == 1:
        return f"the {kind} {idle[0].family or idle[0].name} is not used"
    names = (f"{d.family or d.name}" + (f" (line {d.location.line})" if d.location else "") for d in idle)
    return f"the {kind}s {listed(names)} are not used"
