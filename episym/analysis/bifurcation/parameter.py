"""Step 1: the parameter to vary. Any that moves the reproduction number will do, but papers take beta."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Add, Expr, Mul, Pow, Symbol

from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.names import Names
from episym.analysis.reproduction.variants import Variants
from episym.model.system import System
from episym.results.reproduction import Component

_TRANSMISSION = re.compile("transmi|contact|infecti")  # in the user's description of a parameter


@dataclass(frozen=True)
class VariedParameter:
    """The parameter, and the entries of the null vectors that are set to 1.

    Those are the column and the row of an entry of F that has the parameter, which keeps b short.
    """

    parameter: Symbol
    cycle: tuple[Symbol, ...]  # its compartments
    right_unit: Symbol
    left_unit: Symbol
    is_transmission: bool  # it multiplies new infections, and is no share, nor in V or the disease-free state


class _Preference(NamedTuple):
    """The greater is tried first. Each field only breaks a tie in those above it."""

    is_transmission: bool
    is_in_new_infections: bool
    does_nothing_else: bool
    multiplies_a_term: bool
    is_not_squared: bool  # as a biting rate is
    is_called_beta: bool
    entries_of_F: int
    is_described_as_transmission: bool
    is_unbounded: bool
    spares_other_cycles: bool


def parameters_to_vary(
    equilibrium: SymbolicEquilibrium, variants: Variants, cycle: Component
) -> Iterator[VariedParameter]:
    """All that the cycle's blocks of F and V use, the best first."""
    system, names, r0 = equilibrium.system, equilibrium.names, equilibrium.dynamics.context.r0
    members = set(cycle.compartments)
    F = r0.F.entries if r0.F else {}
    V = r0.V.entries if r0.V else {}

    in_cell = {cell: _symbols(names, entry) for cell, entry in F.items() if members.issuperset(cell)}
    cell_counts = Counter(p for symbols in in_cell.values() for p in symbols)
    in_V = _symbols(names, *(entry for cell, entry in V.items() if members.issuperset(cell)))
    in_other_cycles = _symbols(names, *(entry for cell, entry in F.items() if members.isdisjoint(cell)))
    in_state = _symbols(names, *(equilibrium.state[x] for x in system.states))
    elsewhere = in_state.union(*(system.uses(flow.rate) for flow in system.flows if not flow.new_infection))
    multipliers = {factor for cell in in_cell for factor in _multipliers(names, F[cell])}
    squared = _squared(cycle)

    def is_transmission(p: Symbol) -> bool:
        return p in multipliers and p not in in_V and p not in in_state and not variants.rate_factors(p)

    def preference(p: Symbol) -> _Preference:
        return _Preference(
            is_transmission=is_transmission(p),
            is_in_new_infections=p in cell_counts,
            does_nothing_else=p not in elsewhere,
            multiplies_a_term=p in multipliers,
            is_not_squared=p not in squared,
            is_called_beta=p.name.lower().startswith(("beta", "β")),
            entries_of_F=cell_counts[p],
            is_described_as_transmission=_is_described_as_transmission(system, p),
            is_unbounded=p not in system.bounds,
            spares_other_cycles=p not in in_other_cycles,
        )

    usable = [p for p in system.parameters if (p in cell_counts or p in in_V) and p not in equilibrium.fixed]
    for p in sorted(usable, key=preference, reverse=True):
        cells = [cell for cell, symbols in in_cell.items() if p in symbols] or list(in_cell)
        row, column = cells[0]
        yield VariedParameter(
            p, cycle.compartments, right_unit=column, left_unit=row, is_transmission=is_transmission(p)
        )


def may_be_negative(system: System, parameter: Symbol) -> bool:
    """Such a one is not varied by itself, since proofs take the critical value as positive."""
    return bool(system.bounds.get(parameter, (0, None))[0] < 0)


def _symbols(names: Names, *exprs: Expr) -> set[Symbol]:
    """With those behind their names."""
    behind = [named.short for named in names.where(*exprs) if named.short is not None]
    return set().union(*(expr.free_symbols for expr in (*exprs, *behind)))


def _multipliers(names: Names, entry: Expr) -> Iterator[Symbol]:
    """The symbols of which some term has a positive power as a factor, also within brackets and names."""
    for term in Add.make_args(entry):
        for factor in () if term.could_extract_minus_sign() else Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            named = names.named.get(base)
            if not exponent.is_positive:
                continue
            if named is not None and named.short is not None:
                yield from _multipliers(names, named.short)
            elif base.is_Add:
                yield from _multipliers(names, base)
            elif base.is_Symbol:
                yield base


def _squared(cycle: Component) -> set[Expr]:
    """What its number has a square or a higher power of, under any root."""
    if cycle.short is None:
        return set()
    powers = (cycle.short**cycle.power).atoms(Pow)
    return {power.base for power in powers if power.exp.is_Integer and power.exp > 1}


def _is_described_as_transmission(system: System, parameter: Symbol) -> bool:
    declared = system.declared.get(parameter.name)
    return declared is not None and _TRANSMISSION.search(declared.description.lower()) is not None
