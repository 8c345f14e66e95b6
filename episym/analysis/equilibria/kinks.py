"""Whether the rates have a linearisation at an equilibrium, where min, max, abs or piecewise change piece.

The eigenvalues of one piece say nothing of stability if another piece is in force arbitrarily near. Only
non-negative states count, so piecewise(r*I, I > 0, 0) has the slope r at I = 0, and piecewise(r, I > 0, 0)
jumps. A switch that is smooth changes sign, if at all, along one of the axes, so the rates are compared a
small step along each.
"""

from collections.abc import Iterator
from typing import Any

from sympy import Expr

from episym.algebra.point import Point, mp
from episym.analysis.equilibria.valued import MAX_PRECISE, State, ValuedModel
from episym.wording.equilibria import NoVerdict
from episym.wording.reasons import NotDerived

_STEP = mp.mpf("1e-13")  # relative; far more than the error of a point
_TIE = 1e-14  # the two sides of a switch count as equal if they are this close, relatively
_BARELY = mp.mpf("1e-60")  # in place of 0, to be on the side of a switch where the compartment is not empty
_FIRST_CASES = mp.mpf("1e-25")  # the step away from 0
_SAME_SLOPE = 1e-7  # relative to the largest


def state_to_linearise(model: ValuedModel, state: State) -> State:
    """`state`, or one too close to tell from it at which the pieces in force are those all around it.

    Raises NotDerived at a jump or a kink.
    """
    point = model.at_state(state)
    if not any(_is_tied(point, left, right) for left, right in model.reduced.switches):
        return state
    if len(model.reduced.states) > MAX_PRECISE:
        raise NotDerived(NoVerdict.AT_A_SWITCH())
    inside = {x: mp.mpf(state.get(x, _BARELY)) for x in model.reduced.states}
    changes = _changes(model, inside)
    slopes = _slopes(model, inside)
    steepest = max(map(abs, slopes), default=0)
    if _jumps(model, state, inside):
        raise NotDerived(NoVerdict.AT_A_JUMP())
    for nearby, step in _along_the_axes(state, inside):
        if _distance(_changes(model, nearby), changes) > 10 * steepest * step + step**1.5:
            raise NotDerived(NoVerdict.AT_A_JUMP())
        if _distance(_slopes(model, nearby), slopes) > _SAME_SLOPE * steepest:
            raise NotDerived(NoVerdict.AT_A_KINK())
    return inside


def _is_tied(point: Point, left: Expr, right: Expr) -> bool:
    a, b = point.get(left), point.get(right)
    if a is None or b is None:  # as I / N is where N is 0
        return True
    return abs(a - b) <= _TIE * (abs(a) + abs(b))


def _jumps(model: ValuedModel, state: State, inside: State) -> bool:
    """Whether the model stops being at rest as soon as the empty compartments hold anything."""
    return len(inside) > len(state) and not model.is_equilibrium(inside)


def _along_the_axes(state: State, inside: State) -> Iterator[tuple[State, Any]]:
    """The non-negative states that differ a little in one compartment, each with the size of the step."""
    for x, value in inside.items():
        steps = [_STEP * value, -_STEP * value] if x in state else [_FIRST_CASES]
        for step in steps:
            yield {**inside, x: value + step}, abs(step)


def _changes(model: ValuedModel, state: State) -> list[Any]:
    point = model.at_state(state)
    return [point.precise(model.system.odes[x]) for x in model.reduced.states]


def _slopes(model: ValuedModel, state: State) -> list[Any]:
    point = model.at_state(state)
    return [point.precise(entry) for row in model.reduced.derivatives.values() for entry in row.values()]


def _distance(first: list[Any], second: list[Any]) -> Any:
    return max((abs(a - b) for a, b in zip(first, second)), default=0)
