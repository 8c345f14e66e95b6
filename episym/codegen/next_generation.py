"""F and V at any state, as a block.

At the disease-free state they give R0, and elsewhere the effective reproduction number. For that, the rates
are differentiated by the infected and taken with no one infected, except that population totals keep their
current values. Thus beta*S*I/N gives beta*S/N, with the N of the state and not S + R.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Add, Basic, Expr, S, Symbol

from episym.analysis.reproduction.population_totals import PopulationTotals
from episym.codegen.blocks import CodeBlock, Steps
from episym.model.system import System

Cell = tuple[int, int]  # a row and a column, from 0


@dataclass(frozen=True)
class MatrixEntries:
    f_cells: tuple[Cell, ...]  # among the infected
    v_cells: tuple[Cell, ...]
    entries: CodeBlock  # those of F, then those of V


def has_new_infections(system: System) -> bool:
    return any(flow.new_infection for flow in system.flows)


def gains_and_losses(system: System) -> list[Expr]:
    """For each infected compartment its new infections; then for each, its net loss otherwise."""
    gains: dict[Symbol, list[Expr]] = {x: [] for x in system.infected}
    losses: dict[Symbol, list[Expr]] = {x: [] for x in system.infected}
    for flow in system.flows:
        if flow.source in losses:
            losses[flow.source].append(flow.rate)
        if flow.target in gains and flow.new_infection:
            gains[flow.target].append(flow.rate)
        elif flow.target in losses:
            losses[flow.target].append(-flow.rate)
    return [Add(*terms) for terms in (*gains.values(), *losses.values())]


def matrix_entries(system: System, steps: Steps) -> MatrixEntries:
    rates, totals = _with_named_totals(system, steps)
    gradients = steps.gradients(rates, system.infected)
    vanishing = _remove_infected(system, steps, totals)
    size = len(system.infected)
    column = {x: j for j, x in enumerate(system.infected)}
    entries: dict[Cell, Expr] = {}  # of F, with V below it
    for i, gradient in enumerate(gradients):
        for x, slope in gradient.items():
            entry = _substituted(slope, vanishing)
            if entry is not S.Zero:
                entries[i, column[x]] = entry
    return MatrixEntries(
        f_cells=tuple((i, j) for i, j in entries if i < size),
        v_cells=tuple((i - size, j) for i, j in entries if i >= size),
        entries=steps.block(entries.values()),
    )


def _with_named_totals(system: System, steps: Steps) -> tuple[list[Expr], set[Symbol]]:
    """The gains and losses, with each population total made a step of its own; and the symbols of those.

    A total is written in states alone, as the definitions that it uses are about to lose their infected.
    """
    is_total = PopulationTotals(system).is_total
    totals: set[Symbol] = set()

    def named(expr: Basic) -> Basic:
        if is_total(expr):
            symbol = steps.name(system.inline(expr), "total")
            totals.add(symbol)
            return symbol
        arguments = tuple(map(named, expr.args))
        if arguments == expr.args:
            return expr
        return expr.func(*arguments)

    steps.known.clear()  # to be refilled, with each total before the definition that holds it
    for symbol, expr in system.definitions.items():
        if is_total(expr):
            totals.add(symbol)
            steps.known[symbol] = system.inline(expr)
        else:
            steps.known[symbol] = named(expr)
    return [named(rate) for rate in gains_and_losses(system)], totals


def _remove_infected(system: System, steps: Steps, totals: set[Symbol]) -> dict[Symbol, Expr]:
    """Put the infected to zero in every step but the totals. Gives all the symbols that became numbers."""
    numbers: dict[Symbol, Expr] = dict.fromkeys(system.infected, S.Zero)
    for symbol, expr in steps.known.items():
        if symbol not in totals:
            steps.known[symbol] = _substituted(expr, numbers)
            if steps.known[symbol].is_Number:
                numbers[symbol] = steps.known[symbol]
    return numbers


def _substituted(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    try:
        return expr.xreplace(values)
    except (TypeError, ValueError):  # a comparison with 0/0
        return S.NaN
