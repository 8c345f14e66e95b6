"""For which parameters the disease-free state is non-negative, and stable while there is no disease.

The next-generation method assumes this (van den Driessche and Watmough, 2002). The Jacobian of the live
compartments is block triangular, so it is stable exactly when each diagonal block is. A conserved total is
held fixed, which removes its zero eigenvalue. A block in which people only move about or leave is stable for
all parameters. For any other, the Routh–Hurwitz criterion gives the conditions (Gantmacher, 1959).
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from sympy import Add, Expr, Number, S, Symbol

from episym.algebra.calculus import Partials
from episym.algebra.domains import POSITIVE, Domains
from episym.algebra.field import Field
from episym.algebra.linear import blocks, characteristic
from episym.algebra.point import NoValue
from episym.algebra.readable import Writer
from episym.algebra.signs import Bounds, SignReasoner, sign, unsigned_part
from episym.analysis.disease_free.empty import grows_at_given_values, may_be_negative, rates_of_the_empty
from episym.analysis.disease_free.formulas import Solution
from episym.analysis.disease_free.numbers import Disturbance, Subsystem
from episym.analysis.disease_free.support import Support
from episym.analysis.names import Names
from episym.model.numeric import Numeric
from episym.results.base import Condition
from episym.results.reproduction import Assumption, AssumptionKind
from episym.results.structure import ConservationLaw
from episym.wording.disease_free import DiseaseFreeEnsures, NotStable, StableWithoutDisease
from episym.wording.reasons import NotDerived, Reason

JacobianEntries = Mapping[tuple[Symbol, Symbol], Expr]  # by row and column; zeros may be absent

_MAX_SIGNED = 200  # the size of a coordinate whose sign is looked into
_MAX_COUPLED = 3  # compartments, for the Routh–Hurwitz conditions to be written
_MAX_TERMS = 500


def stable_without_disease(
    numeric: Numeric, names: Names, healthy: Support, state: Solution, has_formula: bool, is_general: bool
) -> Assumption:
    """`is_general` says that `state` is an equilibrium for all parameters, and not only the given ones."""
    conditions: list[Condition] = []
    complete = False
    if has_formula:
        conditions = _for_non_negativity(names, state)
    if has_formula and is_general:
        must_be_positive = _for_stability(names, healthy, state)
        if must_be_positive is not None:
            complete = not any(_is_too_long_to_sign(names, value) for value in state.values())
            conditions = [c for c in conditions if c.left.short not in must_be_positive]  # > implies >=
            conditions += [names.condition(e, ">", 0, DiseaseFreeEnsures.STABLE()) for e in must_be_positive]
    empty_rates = rates_of_the_empty(names, healthy, state)
    doubtful_rates = may_be_negative(names, empty_rates)
    if has_formula:
        for expr in _deciding_factors(names, doubtful_rates):
            conditions.append(names.condition(expr, ">=", 0, DiseaseFreeEnsures.STABLE()))
    always = complete and not conditions

    # One such as -1 > 0 asks nothing of the parameters. Without it the others do not decide the matter.
    on_parameters = [c for c in conditions if not isinstance(c.left.short, Number)]
    if len(on_parameters) < len(conditions):
        complete = False

    holds: bool | None
    try:
        reason = _failure_at_given_values(numeric, names, healthy, state)
        if reason is None and doubtful_rates and grows_at_given_values(names, empty_rates):
            reason = NotStable.UNSTABLE()
        holds = reason is None
    except NoValue as error:
        reason = error.reason
        holds = None

    statement = StableWithoutDisease.IN_EVERY_DIRECTION()
    if healthy.laws:
        statement = StableWithoutDisease.ON_ITS_TOTALS()
    return Assumption(
        statement=statement,
        holds=holds,
        always=always,
        conditions=tuple(on_parameters),
        reason=reason,
        complete=complete,
        kind=AssumptionKind.STABLE_WITHOUT_DISEASE,
    )


def _failure_at_given_values(
    numeric: Numeric, names: Names, healthy: Support, state: Solution
) -> Reason | None:
    numbers = np.array([names.given(state[x]) for x in healthy.live])
    disturbance = Subsystem(numeric, healthy, names.given).stability(numbers)
    is_non_negative = (numbers >= 0).all()
    if disturbance is Disturbance.GROWS:
        return NotStable.UNSTABLE()
    if disturbance is Disturbance.UNDEFINED:
        return NotStable.SINGULAR()
    if disturbance is Disturbance.PERSISTS:
        # A state that the spec picks out of a continuum is neutral along it, and is accepted.
        is_accepted = is_non_negative and numeric.system.disease_free
        return None if is_accepted else NotStable.NEUTRAL()
    return None if is_non_negative else NotStable.NEGATIVE()


def _for_non_negativity(names: Names, state: Solution) -> list[Condition]:
    """A condition for each coordinate that is not plainly positive."""
    doubtful = []
    for value in state.values():
        if value == 0:
            continue
        formula = names.unfolded(value)
        if not _is_long(names, formula) and sign(names.inline(formula), names.system.bounds) != 1:
            doubtful.append(formula)
    meaning = DiseaseFreeEnsures.NON_NEGATIVE()
    return [names.condition(expr, ">=", 0, meaning) for expr in _deciding_factors(names, doubtful)]


def _is_long(names: Names, value: Expr) -> bool:
    return names.full_size(value) >= _MAX_SIGNED


def _is_too_long_to_sign(names: Names, value: Expr) -> bool:
    """Whether it got no condition for its length, and is not a sum or product of positive names either."""
    if not _is_long(names, value):
        return False
    parts = {named.symbol: named.short for named in names.where(value) if named.short is not None}
    return SignReasoner(Domains(names.system.bounds, otherwise=POSITIVE), parts).sign(value) != 1


def _deciding_factors(names: Names, exprs: Iterable[Expr]) -> list[Expr]:
    """Each without its factors of known sign, and with no repeats."""
    return list(dict.fromkeys(unsigned_part(names.inline(expr), names.system.bounds) for expr in exprs))


def _for_stability(names: Names, healthy: Support, state: Solution) -> list[Expr] | None:
    """Expressions that are all positive exactly when it is stable, or None if they are too much work.

    Those that are always positive are left out. So is one that is always 0, if the spec picks the state
    out of a continuum.
    """
    if len(healthy.live) <= len(healthy.laws):
        return []  # the totals leave nothing free to move
    bounds = names.system.bounds
    doubtful = []
    try:
        entries = _jacobian(names, healthy, state)
        diagonal = blocks(healthy.live, entries)
        law_of = {_pivot(law, diagonal, entries): law for law in healthy.laws}
        if len(law_of) < len(healthy.laws):
            return None
        for block in diagonal:
            laws = {x: law_of[x] for x in block if x in law_of}
            if any(x in law.weights for x in laws for law in laws.values() if law is not laws[x]):
                return None  # each pivot must move for one law alone
            if _is_compartmental(block, entries, bounds, is_closed=bool(laws)):
                continue
            if len(block) - len(laws) > _MAX_COUPLED:
                return None
            hurwitz = _routh_hurwitz(_on_totals(block, entries, laws))
            doubtful += [expr for expr in hurwitz if sign(expr, bounds) != 1]
        deciding = _deciding_factors(names, doubtful)
    except NotDerived:
        return None
    if 0 in deciding and not names.system.disease_free:
        return None
    return [expr for expr in deciding if expr != 0]


def _pivot(law: ConservationLaw, diagonal: Sequence[Sequence[Symbol]], entries: JacobianEntries) -> Symbol:
    """A member of the law in a block on which no other member depends.

    The weights are a left null vector of such a block by itself, so it has the law's zero eigenvalue.
    """
    block_of = {x: number for number, block in enumerate(diagonal) for x in block}
    feeding = {block_of[y] for x, y in entries if x in law.weights and block_of[x] != block_of[y]}
    return [x for x in law.weights if block_of[x] not in feeding][-1]


def _jacobian(names: Names, healthy: Support, state: Solution) -> JacobianEntries:
    partials = Partials(set(healthy.live))
    entries = {}
    for x in healthy.live:
        for y, slope in partials(healthy.odes[x]).items():
            entry = names.inline(slope.xreplace(state))
            if entry != 0:
                entries[x, y] = entry
    return entries


def _is_compartmental(
    block: Sequence[Symbol], entries: JacobianEntries, bounds: Bounds, is_closed: bool
) -> bool:
    """Whether people only move within the block or leave it, and some do leave unless it is closed.

    The block is irreducible. With no negative entry off its diagonal, its leading eigenvalue is then simple
    and lies between the least and the greatest column sum, strictly so unless they are equal (Perron and
    Frobenius). So it is negative if some leave, and else it is the zero that belongs to the total.
    """
    columns: dict[Symbol, list[Expr]] = {x: [] for x in block}
    for (x, y), entry in entries.items():
        if x in columns and y in columns:
            if x != y and sign(entry, bounds) != 1:
                return False
            columns[y].append(entry)
    signs_of_sums = {sign(Add(*column), bounds) for column in columns.values()}
    if not signs_of_sums <= {0, -1}:
        return False
    return is_closed or -1 in signs_of_sums


def _on_totals(
    block: Sequence[Symbol], entries: JacobianEntries, laws: Mapping[Symbol, ConservationLaw]
) -> list[list[Expr]]:
    """The block's Jacobian, when the pivot of each law moves so as to keep its total fixed."""

    def entry(x: Symbol, y: Symbol) -> Expr:
        through_pivots = [
            entries.get((x, pivot), S.Zero) * law.weights.get(y, 0) / law.weights[pivot]
            for pivot, law in laws.items()
        ]
        return entries.get((x, y), S.Zero) - Add(*through_pivots)

    free = [x for x in block if x not in laws]
    return [[entry(x, y) for y in free] for x in free]


def _routh_hurwitz(matrix: Sequence[Sequence[Expr]]) -> list[Expr]:
    """What must be positive for a matrix of at most three rows to be stable."""
    field = Field((entry for row in matrix for entry in row), _MAX_TERMS)
    _, *coefficients = characteristic([[field.of(entry) for entry in row] for row in matrix], field)
    write = Writer(field)
    if len(coefficients) < 3:
        return [write(coefficient) for coefficient in coefficients]
    a1, a2, a3 = coefficients
    return [write(a1), write(a3), write(a1 * a2 - a3)]
