"""Conditions on the parameters for the disease-free state to be stable without disease."""

from collections.abc import Mapping

from sympy import Add, Expr, S, Symbol

from episym.algebra.budget import TooLarge
from episym.algebra.calculus import Partials
from episym.algebra.field import Field
from episym.algebra.linear import blocks, characteristic
from episym.algebra.readable import Writer
from episym.algebra.signs import sign
from episym.analysis.disease_free.numbers import pivots
from episym.analysis.disease_free.support import Support
from episym.analysis.names import Names

Entries = Mapping[tuple[Symbol, Symbol], Expr]


def must_be_positive(
    names: Names, support: Support, odes: Mapping[Symbol, Expr], state: Mapping[Symbol, Expr]
) -> list[Expr]:
    """Expressions that are all positive exactly when it is stable; those always positive are left out."""
    partials, bounds = Partials(set(support.live)), names.system.bounds
    slopes = {(x, y): entry for x in support.live for y, entry in partials(odes[x]).items()}
    entries = {cell: names.inline(entry.xreplace(state)) for cell, entry in slopes.items()}
    laws = dict(zip(pivots(support), support.laws))
    needed = []
    for block in blocks(support.live, entries):
        if _compartmental(block, entries, names, closed=any(x in laws for x in block)):
            continue
        free = [x for x in block if x not in laws]
        if len(free) > 3:
            raise TooLarge("more than three compartments are coupled")
        matrix = [
            [
                entries.get((x, y), S.Zero)
                - Add(
                    *(
                        entries.get((x, z), S.Zero) * laws[z].weights.get(y, 0) / laws[z].weights[z]
                        for z in block
                        if z in laws
                    )
                )
                for y in free
            ]
            for x in free
        ]
        field = Field((entry for row in matrix for entry in row), 500)
        a = characteristic([[field.of(entry) for entry in row] for row in matrix], field)
        hurwitz = [a[1], a[3], a[1] * a[2] - a[3]] if len(a) == 4 else a[1:]
        needed += [e for e in map(Writer(field), hurwitz) if sign(e, bounds) != 1]
    return needed


def _compartmental(block: tuple[Symbol, ...], entries: Entries, names: Names, closed: bool) -> bool:
    """People only move within the block or leave it, and some do leave unless it is closed."""
    members, bounds = set(block), names.system.bounds
    columns: dict[Symbol, list[Expr]] = {x: [] for x in block}
    for (x, y), entry in entries.items():
        if x in members and y in members:
            if x != y and sign(entry, bounds) != 1:
                return False
            columns[y].append(entry)
    sums = {sign(Add(*column), bounds) for column in columns.values()}
    return sums <= {0, -1} and (closed or -1 in sums)
