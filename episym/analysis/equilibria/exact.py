"""Every non-negative equilibrium at given values, by exact elimination and root isolation.

A non-negative equilibrium is a positive solution on exactly one face. On each face that the signs allow,
elimination splits the equations into triangular cases without losing a positive solution, and the roots of
each case are isolated in exact arithmetic. So where no face is left unsolved, the list is complete.

A rate with min, max, abs or piecewise is solved once for each choice of pieces, and a solution is kept if it
is an equilibrium of the rates as they are written.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod

from sympy import Abs, Expr, Max, Min, Piecewise, Rational, Symbol, preorder_traversal

from episym.algebra.budget import TooLarge
from episym.algebra.elimination import Case, Elimination, Work
from episym.algebra.point import mp
from episym.algebra.roots import positive_solutions
from episym.analysis.equilibria.equations import Equations, share_of
from episym.analysis.equilibria.lifting import lift
from episym.analysis.equilibria.reduced import Face
from episym.analysis.equilibria.valued import RestPoint, ValuedModel
from episym.wording.equilibria import NotSolved
from episym.wording.reasons import NotDerived, Reason

ROUNDED_DIGITS = 25
_ROUNDING_ERROR = 1e-21  # of a point, with a margin
_MAX_STATES = 100
_MAX_PIECES = 16  # combinations
_TERMS_PER_FACE = 150_000
_TERMS_IN_ALL = 400_000
_EFFORT = 1e13  # of one resultant; see algebra.roots
_MAGNITUDES = (0, -1, 1, -2, 2, 3, -4, 4, 5, 6, 8, -8, 10, 12)  # powers of 10 at which to meet a continuum

Choice = Mapping[Expr, Expr]  # one piece for every min, max, abs and piecewise


@dataclass
class Isolation:
    points: list[RestPoint] = field(default_factory=list)
    unsolved: dict[Face, Reason] = field(default_factory=dict)
    rounded: bool = False  # a constant such as exp(-1/10) was replaced by a fraction


def isolate(model: ValuedModel) -> Isolation:
    """Raises NotDerived when not even the faces can be listed."""
    reduced, system = model.reduced, model.system
    if len(reduced.states) > _MAX_STATES:
        raise TooLarge(NotSolved.LARGE_MODEL(limit=_MAX_STATES))
    isolation = Isolation()

    def in_fractions(expr: Expr) -> Expr:
        expr = model.in_compartments(expr)
        fractions = {number: _fraction(model, number) for number in _irrational_numbers(expr)}
        if fractions:
            isolation.rounded = True
        return expr.xreplace(fractions)

    rates = {link: in_fractions(rate) for link, rate in reduced.links.items()}
    laws = [(weights, in_fractions(total)) for weights, total in model.laws]
    totals = {
        symbol: in_fractions(expr)
        for symbol, expr in system.definitions.items()
        if expr.is_Add and system.uses(expr) <= set(reduced.states)
    }
    work = Work(_TERMS_IN_ALL)
    for choice in _choices_of_pieces(list(rates.values())):
        chosen_rates = {link: _with_pieces(rate, choice) for link, rate in rates.items()}
        equations = Equations(reduced, chosen_rates, laws, totals, {})
        for face in equations.faces(work):
            try:
                with share_of(work, min(_TERMS_PER_FACE, work.left)) as share:
                    points = list(_on_face(equations, face, share))
                if choice:
                    points = _on_their_pieces(model, points)
                isolation.points += points
            except NotDerived as error:
                isolation.unsolved.setdefault(face, error.reason)
    if isolation.rounded:
        points = [point for point in isolation.points if not _is_made_by_rounding(point, isolation.points)]
        isolation.points = [replace(point, error=_ROUNDING_ERROR) for point in points]
    return isolation


def _is_made_by_rounding(point: RestPoint, points: Sequence[RestPoint]) -> bool:
    """Whether it only just differs from a point with more empty compartments, as it can where R0 = 1."""
    margin = _ROUNDING_ERROR * max(point.values.values(), default=0)
    for other in points:
        gaps = (abs(value - other.values.get(x, 0)) for x, value in point.values.items())
        if other.values.keys() < point.values.keys() and max(gaps) <= margin:
            return True
    return False


def _irrational_numbers(expr: Expr) -> Iterator[Expr]:
    if expr.is_Rational or expr.is_Symbol:
        return
    if isinstance(expr, Expr) and expr.is_number and not (expr.is_Add or expr.is_Mul):
        yield expr
    else:
        for argument in expr.args:
            yield from _irrational_numbers(argument)


def _fraction(model: ValuedModel, number: Expr) -> Rational:
    return Rational(mp.nstr(model.point.precise(number), ROUNDED_DIGITS))


def _choices_of_pieces(rates: list[Expr]) -> list[Choice]:
    """Smooth rates have one choice, which is empty."""
    pieces: dict[Expr, tuple[Expr, ...]] = {}
    for rate in rates:
        for part in preorder_traversal(rate):
            if isinstance(part, Min | Max):
                pieces[part] = part.args
            elif isinstance(part, Abs):
                pieces[part] = part.args[0], -part.args[0]
            elif isinstance(part, Piecewise):
                pieces[part] = tuple(value for value, _ in part.args)
    if prod(map(len, pieces.values())) > _MAX_PIECES:
        raise TooLarge(NotSolved.TOO_MANY_PIECES(limit=_MAX_PIECES))
    return [dict(zip(pieces, chosen)) for chosen in product(*pieces.values())]


def _with_pieces(rate: Expr, choice: Choice) -> Expr:
    replacements = {part: _with_pieces(piece, choice) for part, piece in choice.items() if rate.has(part)}
    return rate.xreplace(replacements)


def _on_their_pieces(model: ValuedModel, points: list[RestPoint]) -> list[RestPoint]:
    """Those at which the chosen pieces are the ones in force. One member cannot tell that of a continuum."""
    if any(point.dimension for point in points):
        raise NotDerived(NotSolved.CONTINUUM_ON_A_PIECE())
    return [point for point in points if model.is_equilibrium(point.values)]


def _on_face(equations: Equations, face: Face, work: Work) -> Iterator[RestPoint]:
    rates = equations.rates_on(face)
    if rates is None:
        return
    lifted = lift(equations, rates, face, face)
    elimination = Elimination(equations.field, lifted.tiers, work, {})
    for case in elimination.cases(lifted.equations, lifted.nonzero):
        constrained = {x for equation in case.core for x in equation.generators()}
        if free := [x for x in case.left if x not in constrained]:
            yield from _members_of_continua(case, free, face)
        else:
            for solution in positive_solutions(case, {}, _EFFORT):
                yield RestPoint({x: solution[x] for x in face})


def _members_of_continua(case: Case, free: list[Symbol], face: Face) -> list[RestPoint]:
    """Points with the unknowns `free` at some values that make the others positive.

    A second solution, at values a little apart, shows which compartments vary along the continuum.
    """
    rng = random.Random(3)
    for magnitude in _MAGNITUDES * 3:
        values = {x: Rational(rng.randint(1, 999), 997) * Rational(10) ** magnitude for x in free}
        nearby_values = {x: value * (1 + Rational(rng.randint(1, 999), 10**9)) for x, value in values.items()}
        solutions = positive_solutions(case, values, _EFFORT)
        neighbours = positive_solutions(case, nearby_values, _EFFORT)
        if not solutions or len(solutions) != len(neighbours):
            continue
        points = []
        for solution, neighbour in zip(solutions, neighbours):
            varying = tuple(x for x in face if abs(solution[x] / neighbour[x] - 1) > 1e-40)
            points.append(RestPoint({x: solution[x] for x in face}, varying, len(free)))
        return points
    raise NotDerived(NotSolved.NO_POSITIVE_MEMBER())
