"""Warnings about a model's structure. None of them stops a derivation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from sympy import Expr, Mul, Symbol

from episym.errors import Diagnostic
from episym.model.infected import omitted_from_infected
from episym.model.needed import definitions_in
from episym.model.rates import Rates
from episym.model.system import Flow, System
from episym.notation.order import is_negative
from episym.notation.text import listed
from episym.spec.tree import Call, Name, Negative, Node, Product, walk

_MAX_ALIKE = 10  # warnings of one kind; a structured model would repeat a slip in every stratum


def capped(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    return list(islice(warnings, _MAX_ALIKE))


def misplaced_infections(system: System, called_infections: Iterable[Flow]) -> Iterator[Diagnostic]:
    """Flows that the spec calls new infections, but that enter no infected compartment."""
    infected = set(system.infected)
    for flow in called_infections:
        if flow.target not in infected:
            message = "this flow does not enter an infected compartment, so it cannot be a new infection"
            hint = "remove `new_infection`, or add its target to `infected`"
            yield Diagnostic("not-an-infection", message, hint, flow.location, "warning")


def overdrawn(system: System, rates: Rates) -> Iterator[Diagnostic]:
    """Outflows that go on when their source is empty."""
    inflows = defaultdict(list)
    for flow in system.flows:
        inflows[flow.target].append(flow.rate)
    for flow in system.flows:
        x = flow.source
        if x is None or rates.vanishes_with(flow.rate, x):
            continue
        if any(rates.is_taken_from(inflow, flow.rate) for inflow in inflows[x]):
            continue
        # A total that has its own equation loses what its members lose.
        if flow.target is None and rates.states(flow.rate) and _is_total(system, rates, x):
            continue
        message = f"{rates.quoted(flow.rate)} leaves {x} even when {x} is empty, so {x} can become negative"
        if system.spec.equations:
            hint = f"check its sign, and whether a factor {x} is missing"
        else:
            hint = f"`rate` is the whole flow: multiply it by {x}, or write `per_capita`"
        yield Diagnostic("outflow-when-empty", message, hint, flow.location, "warning")


def _is_total(system: System, rates: Rates, x: Symbol) -> bool:
    """Whether x is used as in I/N or N - I, or repeats the births of another compartment."""
    births = [flow for flow in system.flows if flow.source is None]
    own_births = {flow.rate for flow in births if flow.target == x}
    if any(flow.rate in own_births for flow in births if flow.target != x):
        return True

    def treats_as_total(factor: Expr) -> bool:
        if factor.is_Pow:
            return factor.base == x and is_negative(factor.exp)
        return factor.is_Add and x in factor.args and any(rates.is_state(-term) for term in factor.args)

    formulas = [flow.rate for flow in system.flows]
    formulas += definitions_in(formulas, system.definitions).values()
    return any(treats_as_total(factor) for formula in formulas for factor in Mul.make_args(formula))


def miswritten(system: System) -> Iterator[Diagnostic]:
    """Flows typed like the terms of an equation: with their sign, or with their source twice."""
    infected = {x.name for x in system.infected}
    for flow in system.spec.flows:
        if _is_plainly_negative(flow.rate):
            message = "this rate is negative, so the flow runs backwards"
            hint = "remove the minus sign: `from` and `to` give the direction"
            yield Diagnostic("negative-rate", message, hint, flow.location, "warning")
        x = flow.source
        if x is None or not flow.per_capita:
            continue
        is_crowding = flow.target is None and x not in infected  # deaths that do go with the square
        if _has_factor(flow.rate, Name(x)) and not is_crowding:
            message = f"`per_capita` is multiplied by {x}, so this flow goes with the square of {x}"
            hint = f"for the whole flow write `rate`; if the square is meant, write `rate` with {x}^2"
            yield Diagnostic("source-squared", message, hint, flow.location, "warning")


def _is_plainly_negative(rate: Node) -> bool:
    """With a logarithm or a difference in it, a leading minus may be right."""
    if not isinstance(rate, Negative):
        return False
    return not any(isinstance(node, Negative | Call) for node in walk(rate.operand))


def _has_factor(rate: Node, factor: Node) -> bool:
    if isinstance(rate, Product):
        return factor in rate.factors
    return rate == factor


def open_infected(system: System, rates: Rates) -> Iterator[Diagnostic]:
    """Infection that appears with nobody infected, and classes that transmit but are not listed."""
    infected = set(system.infected)
    omitted: set[Symbol] = set()
    if not system.infected_inferred:
        omitted = omitted_from_infected(system, rates)
    elif not infected:
        return
    needs_the_listed = rates.vanishing(infected | system.zero_parameters)
    needs_any_infected = rates.vanishing(infected | omitted | system.zero_parameters)
    unreported = set(omitted)
    for flow in system.flows:
        if flow.target not in infected or flow.source in infected or needs_the_listed(flow.rate):
            continue
        message = f"{rates.quoted(flow.rate)} enters {flow.target} when every infected class is empty"
        if needs_any_infected(flow.rate):
            causes = rates.states(flow.rate) & omitted
            unreported -= causes
            names = listed(rates.sorted(causes))
            message += f": `infected` omits {names}"
            hint = f"add {names} to `infected`"
            yield Diagnostic("infected-omitted", message, hint, flow.location, "warning")
        else:
            hint = (
                f"there is no disease-free state: set this term to 0, or check that {flow.target} is infected"
            )
            yield Diagnostic("infected-not-closed", message, hint, flow.location, "warning")
    if unreported:
        names = listed(rates.sorted(unreported))
        message = f"`infected` omits {names}, through which infection spreads"
        hint = f"add {names} to `infected`"
        yield Diagnostic("infected-omitted", message, hint, system.spec.locations.get("infected"), "warning")


def misnamed(system: System) -> Iterator[Diagnostic]:
    """Names for cycles that cannot exist."""
    infected = {x.name for x in system.infected}
    place = system.spec.locations.get("reproduction_numbers")
    for name, x in system.spec.reproduction_numbers.items():
        if x not in infected:
            message = f"the name {name} is not used, since {x} is not infected"
            yield Diagnostic("unused-name", message, "give an infected class", place, "warning")
