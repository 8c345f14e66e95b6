"""A block of empty infected compartments is stable exactly when its reproduction number is below 1.

Write the block as F - V, where F holds the new infections. If F has no negative entry and V is a non-singular
M-matrix, then every eigenvalue has a negative real part when the spectral radius of F V^-1 is below 1, and
one is positive when it is above (van den Driessche and Watmough, 2002). That radius is the cycle's
reproduction number at the disease-free state, and its invasion number at an endemic one. So only the two
hypotheses are left to prove.
"""

from collections.abc import Sequence

from sympy import Add, S, Symbol

from episym.algebra.domains import Sign
from episym.algebra.linear import blocks, characteristic
from episym.analysis.linearisation.equilibrium import CandidateCondition, SymbolicEquilibrium
from episym.analysis.stability.monic import DiagonalBlock
from episym.analysis.stability.outcomes import BlockArgument
from episym.analysis.stability.setting import ProofSetting
from episym.proving.signs import ProvedSigns
from episym.results.base import Condition, Step
from episym.wording.inline import Cite
from episym.wording.stability import BlockStep

_MAX_MINORS = 5  # variables in a part of V whose leading minors are expanded


def cycle_of(equilibrium: SymbolicEquilibrium, block: DiagonalBlock) -> CandidateCondition | None:
    """R < 1 for the cycle in a block of empty infected compartments, if it holds just one, and all of it."""
    variables = set(block.variables)
    if block.split_from or not variables <= set(equilibrium.system.infected):
        return None
    cycles = [
        candidate
        for candidate in equilibrium.candidates
        if candidate.is_spectral_radius and not variables.isdisjoint(candidate.absent_cycle)
    ]
    if len(cycles) == 1 and variables.issuperset(cycles[0].absent_cycle) and equilibrium.is_empty(variables):
        return cycles[0]
    return None


def by_next_generation(
    setting: ProofSetting, block: DiagonalBlock, cycle: CandidateCondition
) -> BlockArgument | None:
    """None if the hypotheses are not shown."""
    members = set(block.variables)
    F = {cell: entry for cell, entry in setting.new_infections.items() if members.issuperset(cell)}
    cells = dict.fromkeys(cell for cell in (*block.entries, *F) if members.issuperset(cell))
    V = DiagonalBlock(block.variables, {cell: F.get(cell, S.Zero) - block.entry(*cell) for cell in cells})

    signs = ProvedSigns(setting.prover)
    transfers = {(x, y): signs.from_zero_up(-entry) for (x, y), entry in V.entries.items() if x != y}
    if not all(sign.never_negative for sign in (*transfers.values(), *map(signs.from_zero_up, F.values()))):
        return None
    # With no positive entry off its diagonal, V is a non-singular M-matrix if each diagonal block is.
    for part in blocks(V.variables, [cell for cell, sign in transfers.items() if sign is not Sign.ZERO]):
        if not _columns_dominate(signs, V, part) and not _minors_are_positive(signs, V, part):
            return None
    return BlockArgument(next_generation_steps(cycle.condition), tuple(signs.facts), exactly_when=cycle)


def next_generation_steps(below_one: Condition) -> tuple[Step, ...]:
    return (Step(BlockStep.ABSENT_CYCLE(source=Cite("vandendriessche2002"), condition=below_one)),)


def _columns_dominate(signs: ProvedSigns, V: DiagonalBlock, part: Sequence[Symbol]) -> bool:
    """No column sum is negative, and from each a path leads to a positive one.

    That is, nobody is created, and everybody can leave.
    """
    sums = {y: signs.from_zero_up(Add(*(V.entry(x, y) for x in part))) for y in part}
    if not all(total.never_negative for total in sums.values()):
        return False
    can_leave = [y for y in part if sums[y] is Sign.POSITIVE]
    for x in can_leave:  # the list grows as it is read
        can_leave += [y for y in part if y not in can_leave and signs.positive_or_zero(-V.entry(x, y)) == 1]
    return len(can_leave) == len(part)


def _minors_are_positive(signs: ProvedSigns, V: DiagonalBlock, part: Sequence[Symbol]) -> bool:
    """The leading principal minors. This covers shedding, which takes nobody out of its compartment."""
    if not 1 < len(part) <= _MAX_MINORS:
        return False
    prover = signs.prover
    negated = [[-prover.of(V.entry(x, y)) for y in part] for x in part]
    for order in range(1, len(part) + 1):
        corner = [row[:order] for row in negated[:order]]
        determinant = characteristic(corner, prover.field)[-1]  # det(z + V) at z = 0
        if signs.positive_or_zero(determinant) != 1:
            return False
    return True
