"""Van den Driessche and Watmough's (2002) assumptions on F and V, as conditions and at the given values.

F must have no negative entry, and V must be a non-singular M-matrix. The latter means that no entry off the
diagonal is positive, and that the leading principal minors are positive. It is enough to ask that of each
irreducible diagonal block. An inequality that is shown for all admissible parameters is dropped, and the
others are the assumption's conditions.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from numpy.typing import NDArray
from sympy import Add, Expr, Number, S, Symbol

from episym.algebra.domains import POSITIVE, Domains
from episym.algebra.field import Field
from episym.algebra.linear import blocks, characteristic
from episym.algebra.point import NoValue
from episym.algebra.readable import Writer
from episym.algebra.signs import SignReasoner
from episym.analysis.names import Names
from episym.analysis.reproduction.matrices import Entries, InfectionMatrices, evaluated
from episym.analysis.reproduction.oracle import is_m_matrix, is_non_negative
from episym.results.base import Condition
from episym.results.reproduction import Assumption, AssumptionKind
from episym.wording.inline import Listed
from episym.wording.messages import Message
from episym.wording.reasons import NotDerived, Reason
from episym.wording.reproduction import Assumes, AssumptionFails, Ensures

_MAX_MINORS = 6
_MAX_WRITTEN_OUT = 500  # symbols


@dataclass(frozen=True)
class BlockAssumptions:
    """The two assumptions on one diagonal block."""

    on_F: Assumption
    on_V: Assumption

    @property
    def failure(self) -> Reason | None:
        """Why one of them fails at the given values, if one does."""
        for assumption in (self.on_F, self.on_V):
            if assumption.holds is False:
                return assumption.reason
        return None


def sign_reasoner(names: Names) -> SignReasoner:
    """For formulas in these names. Disease-free values count as positive: they have their own conditions."""
    parts = {
        symbol: named.short
        for symbol, named in names.named.items()
        if named.short is not None and named.role != "disease_free"
    }
    return SignReasoner(Domains(names.system.bounds, otherwise=POSITIVE), parts)


def check_block(
    matrices: InfectionMatrices, members: Sequence[Symbol], names: Names, signs: SignReasoner
) -> BlockAssumptions:
    on_F = _on_F(_restricted(matrices.F, members), members, names, signs)
    on_V = _on_V(_restricted(matrices.V, members), members, names, signs)
    return BlockAssumptions(on_F, on_V)


def combined(on_blocks: Sequence[Assumption]) -> Assumption:
    """One assumption from the same on each block. The worst block gives the verdict and its reason."""
    worst_first = (False, None, True)
    return replace(
        min(on_blocks, key=lambda block: worst_first.index(block.holds)),
        always=all(block.always for block in on_blocks),
        conditions=tuple(dict.fromkeys(c for block in on_blocks for c in block.conditions)),
        complete=all(block.complete for block in on_blocks),
    )


def _restricted(entries: Entries, members: Iterable[Symbol]) -> Entries:
    inside = set(members)
    return {(x, y): entry for (x, y), entry in entries.items() if x in inside and y in inside}


def _on_F(F: Entries, members: Sequence[Symbol], names: Names, signs: SignReasoner) -> Assumption:
    conditions = _conditions(F.values(), ">=", Ensures.NON_NEGATIVE(), names, signs)
    assumption = Assumption(
        Assumes.NON_NEGATIVE(),
        holds=_numeric_verdict(is_non_negative, F, members, names),
        always=not conditions,
        conditions=conditions,
        kind=AssumptionKind.F_IS_NON_NEGATIVE,
    )
    return _settled(assumption, AssumptionFails.NEGATIVE_ENTRY(compartments=Listed(members, most=5)))


def _on_V(V: Entries, members: Sequence[Symbol], names: Names, signs: SignReasoner) -> Assumption:
    moves = [-entry for (x, y), entry in V.items() if x != y]
    conditions = _conditions(moves, ">=", Ensures.NON_NEGATIVE_MOVES(), names, signs)
    minors_by_block = [_deciding_minors(V, block, names, signs) for block in blocks(members, V)]
    minors = [minor for of_block in minors_by_block if of_block is not None for minor in of_block]
    conditions += _conditions(minors, ">", Ensures.INFECTIONS_END(), names, signs)
    complete = None not in minors_by_block
    assumption = Assumption(
        Assumes.M_MATRIX(),
        holds=_numeric_verdict(is_m_matrix, V, members, names),
        always=complete and not conditions,
        conditions=conditions,
        complete=complete,
        kind=AssumptionKind.V_IS_AN_M_MATRIX,
    )
    return _settled(assumption, AssumptionFails.NO_M_MATRIX(compartments=Listed(members, most=5)))


def _conditions(
    exprs: Iterable[Expr], relation: Literal[">", ">="], meaning: Message, names: Names, signs: SignReasoner
) -> tuple[Condition, ...]:
    """`expr relation 0` for each expression of which that is not shown, without its positive factors."""
    good_signs = (1,) if relation == ">" else (0, 1)
    unshown = [expr for expr in dict.fromkeys(exprs) if _sign(expr, names, signs) not in good_signs]
    deciding = dict.fromkeys(map(signs.unsigned_part, unshown))
    return tuple(names.condition(expr, relation, 0, meaning) for expr in deciding)


def _sign(expr: Expr, names: Names, signs: SignReasoner) -> int | None:
    """A short formula gets a second try with all its names written out, as terms may then cancel."""
    shown = signs.sign(expr)
    if shown is None and names.full_size(expr) < _MAX_WRITTEN_OUT:
        return signs.sign(names.inline(expr))
    return shown


def _numeric_verdict(
    test: Callable[[NDArray], bool], entries: Entries, members: Sequence[Symbol], names: Names
) -> bool | None:
    try:
        return test(evaluated(entries, members, names.given))
    except NoValue:
        return None


def _settled(assumption: Assumption, failure: Reason) -> Assumption:
    """Its `holds` is so far that of the matrix in numbers. The conditions can overrule or supply that."""
    broken = [c for c in assumption.conditions if c.holds is False]
    if any(isinstance(c.left.short, Number) for c in broken):  # such as 0 > 0, which nobody could assume
        return replace(assumption, holds=False, reason=failure, conditions=(), complete=False)
    if broken or assumption.holds is False:
        if broken:
            failure = AssumptionFails.WITH_CONDITIONS(cause=failure, conditions=Listed(broken, most=3))
        return replace(assumption, holds=False, reason=failure)
    if assumption.holds is None and not assumption.always:
        return replace(assumption, reason=AssumptionFails.NO_VALUE())
    return replace(assumption, holds=True)


def _deciding_minors(
    V: Entries, block: tuple[Symbol, ...], names: Names, signs: SignReasoner
) -> list[Expr] | None:
    """What must be positive for an irreducible block with no positive entry off its diagonal.

    None if that is too much to work out.
    """
    if len(block) == 1:
        return [V.get((block[0], block[0]), S.Zero)]
    column_signs = {_sign(Add(*(V[x, y] for x in block if (x, y) in V)), names, signs) for y in block}
    if column_signs <= {0, 1} and 1 in column_signs:
        return []  # nobody is created and somebody leaves, so it is irreducibly diagonally dominant
    if len(block) > _MAX_MINORS:
        return None
    rows = [[V.get((x, y), S.Zero) for y in block] for x in block]
    try:
        return _leading_minors(rows)
    except NotDerived:
        return None


def _leading_minors(rows: Sequence[Sequence[Expr]]) -> list[Expr]:
    """The determinant of a matrix A is the constant term of the characteristic polynomial of -A."""
    field = Field((entry for row in rows for entry in row), 200)
    negated = [[-field.of(entry) for entry in row] for row in rows]
    minors = []
    for order in range(1, len(rows) + 1):
        corner = [row[:order] for row in negated[:order]]
        minors.append(characteristic(corner, field)[-1])
    return list(map(Writer(field), minors))
