"""A disease-free state that has no formula, as one parameter varies.

The state is the one that the flows lead to from the initial values, which is slow to find. So between two
known states that are close, or beside an edge, it is followed from its neighbour by Newton's method. That is
tried too where the flows do not settle, as when the rates differ by many powers of ten.
"""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from episym.algebra.point import NoValue
from episym.analysis.disease_free import DiseaseFreeWork
from episym.analysis.disease_free.numbers import Disturbance, Subsystem, pivots

_CLOSE = 0.1  # relative
_MOST_STEPS = 40
_SETTLED = 1e-8  # a step, beside the state; the error after it is its square
_EMPTY = 1e-200


class MovingState:
    def __init__(self, free_state: DiseaseFreeWork, parameter: Symbol, given: Mapping[Symbol, Expr]) -> None:
        self._free_state = free_state
        self._parameter = parameter
        self._given = given
        self._known: dict[float, NDArray | None] = {}

    def at(self, value: float) -> dict[Symbol, float] | None:
        """By the names of its coordinates. None if no stable state is found."""
        if value not in self._known:
            self._known[value] = self._found(value)
        state = self._known[value]
        if state is None:
            return None
        return dict(zip(self._names, state.tolist()))

    @property
    def _names(self) -> list[Symbol]:
        return [self._free_state.unsolved[x] for x in self._free_state.support.live]

    def _found(self, value: float) -> NDArray | None:
        values = {**self._given, self._parameter: value}
        below = max((known for known in self._known if known < value), default=None)
        above = min((known for known in self._known if known > value), default=None)
        nearest = [known for known in (below, above) if known is not None]
        nearest.sort(key=lambda known: abs(known - value))
        starts = [state for state in map(self._known.get, nearest) if state is not None]

        if len(starts) == 2 and _are_close(*starts):
            if (state := self._followed(values, starts[0])) is not None:
                return state
        elif len(starts) == 1 and len(nearest) == 2 and _are_close(*nearest):
            return self._followed(values, starts[0])
        with suppress(NoValue):
            completed = self._free_state.completed(values)
            return np.array([completed[name] for name in self._names], float)
        return self._followed(values, starts[0]) if starts else None

    def _followed(self, values: Mapping[Symbol, object], start: NDArray) -> NDArray | None:
        """None unless Newton's method leads to a state that is not negative, and is stable."""
        support, point = self._free_state.support, self._free_state.names.at(values)
        state = start
        with suppress(NoValue, np.linalg.LinAlgError), np.errstate(all="ignore"):
            subsystem = Subsystem(self._free_state.numeric, support, point)
            for _ in range(_MOST_STEPS):
                jacobian, errors = subsystem.constrained(state), subsystem.change(state)
                for x, law in zip(pivots(support), support.laws):
                    row = support.live.index(x)
                    errors[row] = jacobian[row] @ state - point(law.total)
                step = np.linalg.solve(jacobian, errors)
                state = state - step
                if abs(step).max() <= _SETTLED * abs(state).max():
                    state[abs(state) < _SETTLED**2 * state.max()] = 0
                    is_stable = state.min() >= 0 and subsystem.stability(state) is Disturbance.DECAYS
                    return state if is_stable and state.max() > _EMPTY else None
        return None


def _are_close(a: NDArray | float, b: NDArray | float) -> bool:
    return bool(np.all(np.abs(a - b) <= _CLOSE * np.maximum(np.abs(a), np.abs(b))))
