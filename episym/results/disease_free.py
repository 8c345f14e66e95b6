"""The equilibrium without infection."""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Symbol

from episym.errors import Diagnostic
from episym.results.base import Condition, Quantity, Result
from episym.results.structure import Tie
from episym.wording.messages import Message
from episym.wording.reasons import Reason


@dataclass(frozen=True)
class StableState:
    """One of several states that are stable without disease at the given values."""

    state: Mapping[Symbol, float]  # every compartment but the counters
    r0: Quantity  # its value there, or why it has none
    reached: bool | None  # whether the initial values lead to it without infection; None if not known


@dataclass(frozen=True)
class DiseaseFree(Result):
    state: Mapping[Symbol, Quantity]  # every compartment; a counter that never settles has only a reason
    notes: tuple[Message, ...] = ()  # each choice that was made, as a sentence
    conditions: tuple[Condition, ...] = ()  # for it to be an equilibrium, non-negative and stable
    others: tuple[Mapping[Symbol, Quantity], ...] = ()  # candidates that were not taken
    complete: bool = False  # those conditions suffice; otherwise its stability is known only in numbers
    ties: tuple[Tie, ...] = ()  # the parameters that stand for totals; each is among `conditions` too
    stable_states: tuple[StableState, ...] = ()  # if the given values have several; this one is first
    reason: Reason | None = None  # set when there is no state at all
    problem: Diagnostic | None = None  # set when the spec gives a state that is wrong

    @property
    def tie_conditions(self) -> tuple[Condition, ...]:
        """Those of `conditions` that only say that a parameter is the total which it stands for."""
        totals = {tie.total.symbol for tie in self.ties}
        return tuple(condition for condition in self.conditions if condition.right.short in totals)
