"""The part of a model that its flows use, which is all that the analysis may see.

The analysis writes its results in the user's definitions, and works in a ring that has them all. So one that
was typed only to state a claim, or to be plotted, would change the form of a result, or whether it is found.
And an unused parameter with no value would leave every number without one.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from sympy import Add, Expr, Symbol

from episym.algebra.linear import blocks
from episym.model.system import System

_WORDS = r"total_?pop(?:ulation)?|pop(?:ulation)?(?:_?size)?|total"
NAME_OF_A_TOTAL = re.compile(rf"(?:(?i:{_WORDS})|N|n$)_?(?P<group>\w*)")


def definitions_in(exprs: Iterable[Expr], definitions: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Those that `exprs` use, directly or through others, in their order."""
    if not definitions:
        return {}
    parts = parts_of(exprs, definitions)
    return {symbol: expr for symbol, expr in definitions.items() if symbol in parts}


def parts_of(exprs: Iterable[Expr], definitions: Mapping[Symbol, Expr]) -> set[Expr]:
    """A sum that many rates share is walked once, which `free_symbols` would not do."""
    parts = set()
    stack = list(exprs)
    while stack:
        expr = stack.pop()
        if expr not in parts:
            parts.add(expr)
            stack += [definitions[expr]] if expr in definitions else expr.args
    return parts


def without_unused_names(system: System) -> System:
    """The user's name for the total of a population stays, since results call that total by it.

    A parameter stays if it is in the initial values or an intervention, or if it cancels in proportions.
    So does one with a value and the name of a total, which it may stand for.
    """
    counts = system.counts and without_unused_names(system.counts)
    formulas = [*(flow.rate for flow in system.flows), *system.disease_free.values()]
    used = parts_of(formulas, system.definitions)
    totals = _names_of_totals(system, [symbol for symbol in system.definitions if symbol not in used])
    definitions = {
        d: totals.get(d, expr) for d, expr in system.definitions.items() if d in used or d in totals
    }

    elsewhere = [*system.initial.values(), *(counts.parameters if counts else ())]
    for change in system.interventions:
        elsewhere += [change.at, *change.values, *change.values.values()]
    used |= parts_of(elsewhere, {})
    used |= {p for p in system.values if p not in used and NAME_OF_A_TOTAL.fullmatch(p.name)}
    parameters = tuple(p for p in system.parameters if p in used)

    is_all_used = len(parameters) == len(system.parameters) and definitions == system.definitions
    if is_all_used and counts is system.counts:
        return system
    return replace(system, definitions=definitions, parameters=parameters, counts=counts)


def parameter_names(system: System) -> list[str]:
    """With the unused ones, for the results that have an entry for every parameter."""
    known = {p.name for p in (*system.parameters, *system.values)}
    return [p.name for p in system.spec.parameters if p.name in known or p.value is None]


def _names_of_totals(system: System, unused: list[Symbol]) -> dict[Symbol, Expr]:
    """Each written in compartments. A total may leave out those that nothing leaves, such as the dead."""
    states = set(system.states)
    sums = {symbol: system.inline(symbol) for symbol in unused if system.uses(symbol) <= states}
    sums = {symbol: total for symbol, total in sums.items() if states.issuperset(Add.make_args(total))}
    if not sums:
        return {}
    moves = [(flow.source, flow.target) for flow in system.flows if flow.source and flow.target]
    populations = map(set, blocks(system.states, [*moves, *(move[::-1] for move in moves)]))
    population_of = {x: population for population in populations for x in population}
    sinks = states - {flow.source for flow in system.flows}

    def is_total(members: set[Symbol]) -> bool:
        population = population_of[next(iter(members))]
        return len(members) > 1 and population - sinks <= members <= population

    return {symbol: total for symbol, total in sums.items() if is_total(total.free_symbols)}
