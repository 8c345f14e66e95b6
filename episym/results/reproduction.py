"""Reproduction numbers and what follows from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from sympy import Expr, Symbol

from episym.algebra.budget import size
from episym.model.system import Flow
from episym.results.base import Condition, Matrix, Polynomial, Quantity, Result
from episym.wording.inline import Joined, Listed
from episym.wording.messages import Message
from episym.wording.reasons import Reason
from episym.wording.reproduction import FlowName, SplitChange, SplitNote

_LONGEST_QUOTED_RATE = 8  # symbols


@dataclass(frozen=True)
class Route:
    """One term of a next-generation entry: rate * probability * duration."""

    born: Symbol  # the compartment in which a case starts
    source: Symbol  # the compartment from which it transmits (the first, for a chain of stages)
    target: Symbol  # the compartment in which the new cases start
    rate: Expr
    probability: Expr  # of getting from `born` to `source`
    duration: Expr  # in `source`, or in the whole chain
    last: Symbol | None = None  # the last stage, when `source` starts a chain

    @property
    def new_cases(self) -> Expr:
        return self.rate * self.probability * self.duration


@dataclass(frozen=True, kw_only=True)
class ReproductionNumber(Quantity):
    """Its parts often share factors, which `expr` has only once."""

    collected: Expr | None = None  # `short` written out and then regrouped, where that is shorter

    @cached_property
    def expr(self) -> Expr | None:
        return super().expr if self.collected is None or self.short is None else self.collected


@dataclass(frozen=True, kw_only=True)
class InfectionToInfection(ReproductionNumber):
    """The cases that one case causes when infection next comes back to its kind, with R0's threshold.

    It is the spectral radius of F V^-1 with the flows `moved_into_V` as transitions, to the power `power`.
    """

    moved_into_V: tuple[Flow, ...] = ()  # shedding and infected births
    power: int = 1  # the infections in one round of the cycle: 2 with hosts and vectors
    adds_routes: bool = False  # in place of that radius: the direct cases, plus those through a vector
    conditions: tuple[Condition, ...] = ()  # all that it needs beyond those of R0


@dataclass(frozen=True, kw_only=True)
class Component(ReproductionNumber):
    """The reproduction number of one transmission cycle."""

    name: str
    compartments: tuple[Symbol, ...]
    power: int = 1  # the closed form is this root of something rational, as with vectors
    matrix: Matrix | None = None  # the next-generation matrix over the states at infection
    routes: tuple[Route, ...] = ()  # their names are in `matrix.where`
    polynomial: Polynomial | None = None  # with no closed form, this is its largest root
    conditions: tuple[Condition, ...] = ()  # for F and V to be its linearisation, F >= 0 and V an M-matrix
    infection_to_infection: InfectionToInfection | None = None  # where its formula is a root
    sensitivity: Mapping[str, Quantity] = field(default_factory=dict)  # every parameter; lazy


class AssumptionKind(Enum):
    F_IS_NON_NEGATIVE = auto()
    V_IS_AN_M_MATRIX = auto()
    STABLE_WITHOUT_DISEASE = auto()
    RATES_ARE_LINEARISED = auto()  # listed only where a branch or a jump puts it in doubt


@dataclass(frozen=True)
class Assumption(Result):
    """One of van den Driessche and Watmough's."""

    statement: Message
    holds: bool | None  # at the given values
    always: bool = False  # shown for all admissible parameters
    conditions: tuple[Condition, ...] = ()
    reason: Reason | None = None
    complete: bool = True  # the conditions decide it
    kind: AssumptionKind = field(kw_only=True)


@dataclass(frozen=True)
class FlowSplit:
    """Which flows are new infections, and so go into F. The other flows of the infected go into V.

    In the default split, a new infection enters an infected compartment from anywhere but another such.
    """

    new_infections: tuple[Flow, ...] = ()
    moved_into_F: tuple[Flow, ...] = ()  # new infections that the default split counts as transitions
    moved_into_V: tuple[Flow, ...] = ()  # the reverse
    without_contact: tuple[Flow, ...] = ()  # the new infections that are shedding, births or growth
    only_contacts: bool = False  # the spec has `split: contacts`

    @property
    def is_usual(self) -> bool:
        return not self.moved_into_F and not self.moved_into_V

    @property
    def statement(self) -> Message:
        if not self.new_infections:
            return SplitNote.NONE() if self.is_usual else SplitNote.NONE_BY_CHOICE(changes=self._changes())
        flows = flow_names(self.new_infections)
        if self.is_usual:
            return SplitNote.DEFAULT(flows=flows) if self.without_contact else SplitNote.USUAL(flows=flows)
        if self.only_contacts and not self.without_contact:
            return SplitNote.CONTACTS(flows=flows, changes=self._changes())
        return SplitNote.UNUSUAL(flows=flows, changes=self._changes())

    def _changes(self) -> Joined:
        moves = ((SplitChange.INTO_F, self.moved_into_F), (SplitChange.INTO_V, self.moved_into_V))
        clauses = [change(count=len(flows), flows=flow_names(flows)) for change, flows in moves if flows]
        return Joined(clauses, ", and ")


def flow_names(flows: Sequence[Flow]) -> Listed:
    """Flows that read alike are named once."""
    return Listed(list(dict.fromkeys(map(_flow_name, flows))))


def _flow_name(flow: Flow) -> Message:
    if flow.source is not None:
        return FlowName.BETWEEN(source=flow.source, target=flow.target)
    if size(flow.rate) <= _LONGEST_QUOTED_RATE:
        return FlowName.INFLOW_AT_RATE(target=flow.target, rate=flow.rate)
    return FlowName.INFLOW(target=flow.target)


@dataclass(frozen=True, kw_only=True)
class R0(ReproductionNumber):
    """The spectral radius of F V^-1. With several components, `short` is the Max of their names."""

    name: str = "R0"
    components: tuple[Component, ...] = ()
    F: Matrix | None = None
    V: Matrix | None = None
    K: Matrix | None = None  # F V^-1; None when it is too large to write
    flow_split: FlowSplit = FlowSplit()
    assumptions: tuple[Assumption, ...] = ()  # one of each kind, in that order; none if there is no F
    # All that the formula needs of the parameters: the branch of each rate that was linearised, and the
    # conditions of the disease-free state and of the assumptions. An equality is two inequalities.
    conditions: tuple[Condition, ...] = ()
    # Set if a rate jumps at the disease-free state, or has no derivative there. Nothing then follows from
    # R0 or from the Jacobian at that state, even where R0 has a formula.
    no_linearisation: Reason | None = None
    infection_to_infection: InfectionToInfection | None = None  # that of the cycle, if there is only one
    at_start: Quantity | None = None  # the effective reproduction number at the initial values; no formula
    notes: tuple[Message, ...] = ()
    sensitivity: Mapping[str, Quantity] = field(default_factory=dict)  # every parameter; lazy

    @property
    def split(self) -> Message:
        """Which flows were counted as new infections, in words."""
        return self.flow_split.statement
