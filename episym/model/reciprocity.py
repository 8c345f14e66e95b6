"""A contact matrix that looks transposed.

Group a has as many contacts with group b, in all, as b has with a. If C[a, b] counts the contacts of one
person in a, that is N[a] C[a, b] = N[b] C[b, a]. Publishers differ in whether that person's group is the row
or the column, and the wrong way round gives a wrong R0 with no other sign.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from sympy import Expr, Symbol

from episym.algebra.point import Point
from episym.errors import Diagnostic
from episym.model.system import System
from episym.model.values import given_point
from episym.spec.records import Declared, Parameter

_FAR = 0.15  # a share of all contacts between groups; surveys are often out by a tenth
_TIMES_BETTER = 3
_SHRINK = 1e-4

Matrix = Mapping[tuple[str, ...], float]  # by the labels of row and column


def transposed_matrices(system: System) -> Iterator[Diagnostic]:
    """Matrices that are far from reciprocal as the infections use them, and close to it if transposed."""
    written = system.spec.written
    if written is None:
        return
    for family, strata in written.families.items():
        if len(strata) != 2 or strata[0] != strata[1]:
            continue
        members = [p for p in system.spec.parameters if p.family == family]
        if members and (warning := _Contacts(system, written.families, strata[0]).warning(members)):
            yield warning


class _Contacts:
    def __init__(self, system: System, families: Mapping[str, tuple[str, ...]], stratum: str) -> None:
        self.system = system
        self.families = families
        self.stratum = stratum
        self.given = given_point(system)
        self.sizes: dict[str, float] = defaultdict(float)
        for compartment in system.spec.compartments:
            if group := self._group(compartment):
                start = system.initial.get(Symbol(compartment.name))
                value = None if start is None else self.given.get(start)
                self.sizes[group] += value or 0.0

    def _group(self, declared: Declared) -> str | None:
        strata = self.families.get(declared.family, ())
        return declared.labels[strata.index(self.stratum)] if strata.count(self.stratum) == 1 else None

    def warning(self, members: Sequence[Parameter]) -> Diagnostic | None:
        if len(set(self.sizes.values())) < 2:  # with equal groups, transposing changes nothing here
            return None
        values = self.given.floats(Symbol(member.name) for member in members)
        matrix = {member.labels: value for member, value in zip(members, values)}
        by_rows = self._imbalance(matrix)
        by_columns = self._imbalance({labels[::-1]: value for labels, value in matrix.items()})
        better, worse = sorted([by_rows, by_columns])
        if not (better <= _FAR < worse and _TIMES_BETTER * better <= worse):
            return None
        between_groups = [member for member in members if member.labels[0] != member.labels[1]]
        entry = max(between_groups, key=lambda member: matrix[member.labels])
        # The infections through an entry grow with the group whose members make the contacts, and only that.
        degrees = [self._degree(Symbol(entry.name), group) for group in entry.labels]
        if degrees != ([1, 0] if by_rows == worse else [0, 1]):
            return None
        side = "row" if by_rows == worse else "column"
        message = (
            f"{entry.family} looks transposed. The model takes each {side} as the contacts of one person in "
            f"that group. With the initial populations, the contacts of one group with another and of that "
            f"one with the first are then {worse:.0%} out of balance; transposed, they are {better:.0%} out"
        )
        hint = f"check which way round its source has it; if need be, swap the indices of {entry.family}"
        return Diagnostic("contacts-transposed", message, hint, entry.location, "warning")

    def _imbalance(self, matrix: Matrix) -> float:
        """From 0 for a reciprocal matrix to 1, with the rows as those who make the contacts."""
        difference = total = 0.0
        for a, b in combinations([group for group, size in self.sizes.items() if size > 0], 2):
            there = self.sizes[a] * matrix.get((a, b), 0.0)
            back = self.sizes[b] * matrix.get((b, a), 0.0)
            difference += abs(there - back)
            total += there + back
        return difference / total if total > 0 else 0.0

    def _degree(self, entry: Symbol, group: str) -> int | None:
        """The power of the group's size in the infections through `entry`, as that group becomes small."""
        system = self.system
        rates = (flow.rate for flow in system.flows if flow.new_infection)
        rate = next((rate for rate in rates if entry in system.uses(rate)), None)
        if rate is None:
            return None
        usual = self._infections(rate, entry, group, 1.0)
        shrunk = self._infections(rate, entry, group, _SHRINK)
        if not (usual > 0 and shrunk > 0):
            return None
        return round(math.log(shrunk / usual, _SHRINK))

    def _infections(self, rate: Expr, entry: Symbol, group: str, scale: float) -> float:
        """The part of `rate` that is due to `entry`, with a tenth of each group in each compartment."""
        system = self.system
        values: dict[Symbol, object] = {system.time: 0, **dict.fromkeys(system.parameters, 0.5)}
        values |= {**system.definitions, **system.values}
        for compartment in system.spec.compartments:
            own = self._group(compartment)
            size = self.sizes.get(own or "") or 1.0
            values[Symbol(compartment.name)] = size / 10 * (scale if own == group else 1)
        for parameter in system.spec.parameters:  # such as N[age], which stands for the group's size
            if self._group(parameter) == group:
                value = self.given.get(Symbol(parameter.name))
                if value is not None and math.isclose(value, self.sizes[group], rel_tol=0.1):
                    values[Symbol(parameter.name)] = value * scale
        with_it = Point(values).get(rate)
        without_it = Point({**values, entry: 0}).get(rate)
        return math.nan if with_it is None or without_it is None else with_it - without_it
