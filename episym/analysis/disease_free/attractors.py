"""Several states that are stable without disease, as with an Allee effect: which is reached, and R0 there.

R0 belongs to a state, and may be below 1 at one and above 1 at another. So all are reported, and the results
are for the one that the model without infection goes to from the initial values.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
import scipy
from numpy.typing import NDArray

from episym.algebra.point import NoValue
from episym.analysis.disease_free.live import susceptible
from episym.analysis.disease_free.numbers import Disturbance, Subsystem
from episym.results.base import Quantity
from episym.results.disease_free import StableState
from episym.wording.disease_free import DiseaseFreeNote, NoNumberThere
from episym.wording.messages import Message
from episym.wording.reasons import Missing

_SCALES = (1e-4, 1e4, 1e-2, 1e2, 1 / 5, 5)  # of the initial values, from which the search starts again
_MIXED_STARTS = 4  # in which each compartment is scaled by itself
_MAX_SEARCHED = 12  # compartments; past this, only the first two scales are tried
_MOST_IN_VAIN = 3  # starts that lead nowhere, before the search is given up
_MAX_STEPS = 5_000  # of the integration
_MOST_REPORTED = 8


@dataclass(frozen=True)
class Choice:
    """The state to lead with, and what is said about the others."""

    lead: int  # its place among the states
    note: Message
    states: tuple[StableState, ...]  # with that one first


def search(subsystem: Subsystem) -> list[NDArray]:
    """The stable states that are found from starts of many sizes. There may be others."""
    guess = subsystem.first_guess()
    starts = [guess * scale for scale in _SCALES[:2]]
    if len(guess) <= _MAX_SEARCHED:
        starts += [guess * scale for scale in _SCALES[2:]]
    if 1 < len(guess) <= _MAX_SEARCHED:
        rng = np.random.default_rng(0)
        starts += [guess * 10 ** rng.uniform(-3, 3, len(guess)) for _ in range(_MIXED_STARTS)]

    found: list[NDArray] = []
    for tried, start in enumerate([guess, *starts]):
        if tried == _MOST_IN_VAIN and not found:
            break
        with suppress(NoValue):
            state = subsystem.solve(start)
            if not any(are_alike(state, other) for other in found):
                found.append(state)
    empty = np.zeros(len(guess))
    may_die_out = found and not subsystem.support.laws and not subsystem.change(empty).any()
    if may_die_out and subsystem.stability(empty) is Disturbance.DECAYS:
        found.append(empty)
    return found


def are_alike(a: NDArray, b: NDArray) -> bool:
    return bool(np.allclose(a, b, rtol=1e-5, atol=1e-10 * a.max()))


def choose_among(subsystem: Subsystem, states: Sequence[NDArray], can_lead: Sequence[bool]) -> Choice:
    """The one that the initial values reach. Failing that, the first that `can_lead`."""
    start = subsystem.initial_state()
    reached = None if start is None else _destination(subsystem, start, states)
    lead = next((i for i, is_able in enumerate(can_lead) if is_able), 0)
    if start is None:
        note = DiseaseFreeNote.SEVERAL_WITH_NO_START
    elif reached is None:
        note = DiseaseFreeNote.SEVERAL_NONE_REACHED
    elif can_lead[reached]:
        lead, note = reached, DiseaseFreeNote.SEVERAL_THIS_REACHED
    else:
        note = DiseaseFreeNote.SEVERAL_ANOTHER_REACHED

    order = sorted(range(len(states)), key=lambda i: (i != lead, i != reached))
    records = [
        _record(subsystem, states[i], None if reached is None else i == reached)
        for i in order[:_MOST_REPORTED]
    ]
    return Choice(lead, note(count=len(states)), tuple(records))


def _destination(subsystem: Subsystem, start: NDArray, states: Sequence[NDArray]) -> int | None:
    """The place of the state that the solution from `start` comes close to, if it does."""
    sizes = np.max([start, *states], axis=0)
    sizes[sizes == 0] = sizes.max()
    points = np.array(states) / sizes
    gaps = abs(points[:, None] - points[None]).max(axis=2)
    close = 1e-6 * gaps[gaps > 0].min(initial=1)

    solver = scipy.integrate.BDF(
        lambda t, y: subsystem.change(np.maximum(y, 0)),
        0,
        start,
        t_bound=1e15,
        rtol=1e-7,
        atol=1e-3 * close * sizes,
    )
    with suppress(ValueError), np.errstate(all="ignore"):  # the solver raises it where a rate is undefined
        for _ in range(_MAX_STEPS):
            distances = abs(points - solver.y / sizes).max(axis=1)
            if distances.min() < close:
                return int(distances.argmin())
            if solver.status != "running":
                break
            solver.step()
    return None


def _record(subsystem: Subsystem, state: NDArray, reached: bool | None) -> StableState:
    whole = dict(zip(subsystem.numeric.system.states, subsystem.whole(state).tolist()))
    values = {x: value for x, value in whole.items() if x not in subsystem.support.whole.counters}
    try:
        return StableState(values, Quantity(value=_number_at(subsystem, state)), reached)
    except NoValue as error:
        return StableState(values, Quantity(reason=error.reason), reached)


def _number_at(subsystem: Subsystem, state: NDArray) -> float:
    """The spectral radius of F V^-1 there. Raises NoValue."""
    # That package starts from the disease-free state, so it cannot be imported before this one.
    from episym.analysis.reproduction.oracle import NumericSplit, reproduction_number

    numeric, system = subsystem.numeric, subsystem.numeric.system
    whole = subsystem.whole(state)
    at_risk = susceptible(system)
    if at_risk and not any(whole[numeric.index[x]] for x in at_risk):
        raise NoValue(NoNumberThere.NOBODY_AT_RISK())
    used = frozenset().union(*(system.uses(flow.rate) for flow in system.flows))
    if lacking := [p for p in system.parameters if p in used and p not in system.values]:
        raise NoValue(Missing.NO_VALUE(names=lacking))

    # One that nobody leaves would make V singular, so it counts only if a rate reads it.
    infected = [x for x in system.infected if x in used]
    parameters = np.array(subsystem.point.floats(system.parameters))
    F, V = NumericSplit(numeric, infected, attrgetter("new_infection")).at(whole, parameters)
    number = reproduction_number(F, V)
    if np.isnan(number):
        raise NoValue(NoNumberThere.UNFIT_MATRICES())
    return number
