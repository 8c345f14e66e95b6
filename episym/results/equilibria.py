"""Equilibria: families of formulas (branches), and points at the given values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sympy import Expr, Symbol

from episym.results.base import Condition, Polynomial, Quantity, Result, Theorem
from episym.wording.equilibria import Descartes, Existence, PointNote, PositiveRoots
from episym.wording.inline import Listed, Notation
from episym.wording.messages import Message
from episym.wording.plain import spelled
from episym.wording.reasons import Reason


@dataclass(frozen=True)
class RootCount:
    """How many positive roots a polynomial can have, where `when` and its branch's `assuming` hold."""

    signs: tuple[int | None, ...]  # of the coefficients, highest power first; None may be either
    possible: tuple[int, ...]  # the counts that those signs allow, in rising order
    when: tuple[Condition, ...] = ()
    # Of a quadratic with two positive roots or none: it has two where both of these hold too, and none
    # where either is reversed.
    two_when: tuple[Condition, ...] = ()

    @property
    def roots(self) -> Message:
        """Such as "zero or two positive roots"."""
        most = self.possible[-1]
        if self.possible == (0,):
            return PositiveRoots.NONE()
        if self.possible == (1,):
            return PositiveRoots.ONE()
        if self.possible == (0, 1):
            return PositiveRoots.AT_MOST_ONE()
        if self.possible == tuple(range(most + 1)):
            return PositiveRoots.AT_MOST(most=spelled(most))
        words = [spelled(count) if count else "zero" for count in self.possible]
        return PositiveRoots.ONE_OF(counts=Listed(words, "or"))

    @property
    def sentence(self) -> Message:
        most = max(self.possible[-1], 1)  # "there is no positive root"
        if self.two_when:
            return Descartes.TWO_OR_NONE(conditions=[*self.when, *self.two_when])
        if self.when:
            return Descartes.WHEN(most=most, roots=self.roots, conditions=self.when)
        return Descartes.ALWAYS(most=most, roots=self.roots)


@dataclass(frozen=True)
class RuleOfSigns:
    """What Descartes' rule says of a branch's polynomial."""

    cases: tuple[RootCount, ...]  # one, or one for each side of a threshold where the two differ
    assuming: tuple[Condition, ...] = ()  # what the branch needs anyway; the `when` of every case has it too
    at_given_values: RootCount | None = None  # None if a coefficient has no value

    @property
    def sentences(self) -> list[Message]:
        sentences = [case.sentence for case in self.cases]
        if (given := self.at_given_values) is not None:
            marks = {1: "+", 0: "0", -1: "-", None: "?"}
            signs = Notation("(" + ", ".join(marks[sign] for sign in given.signs) + ")")
            sentences.append(Descartes.AT_GIVEN_VALUES(signs=signs, roots=given.roots))
        return sentences


@dataclass(frozen=True)
class Root:
    """The unknown that a branch is written in: a positive root of `polynomial`."""

    polynomial: Polynomial  # its variable appears in the branch's states
    stands_for: Expr  # the force of infection or the compartment, in states and definitions
    rule_of_signs: RuleOfSigns
    radical: Quantity | None = None  # of a quadratic that never has a second positive root

    @property
    def counts(self) -> tuple[RootCount, ...]:
        return self.rule_of_signs.cases

    @property
    def descartes(self) -> str:
        """What the rule of signs says, as plain text."""
        return " ".join(self.rule_of_signs.sentences)


@dataclass(frozen=True, kw_only=True)
class Branch(Result):
    """An endemic equilibrium, for all parameter values."""

    label: str  # "E_1", "E_2", ...; the disease-free state is "E_0"
    description: Message  # such as "only the cycle of R0h persists"
    support: tuple[Symbol, ...]  # the infected compartments that are positive
    empty: tuple[Symbol, ...] = ()  # the uninfected compartments that are 0
    told_apart_by: tuple[Symbol, ...] = ()  # those of `empty` that fill in a branch with the same support
    components: tuple[str, ...] = ()  # the transmission cycles that are present
    possible: bool = True  # False when `reason` says that there is no such equilibrium
    state: Mapping[Symbol, Quantity] = field(default_factory=dict)
    root: Root | None = None
    # All hold exactly when it exists; a condition with the root in it must hold for some positive root.
    # With a root or forces, an empty tuple says nothing.
    exists: tuple[Condition, ...] = ()
    assuming: tuple[Condition, ...] = ()  # what all this takes for granted beyond the declared bounds: p < 1
    invasion: Mapping[str, Quantity] = field(default_factory=dict)  # by absent component
    # With no polynomial in one unknown, `state` may be written in several coupled forces of infection:
    # each symbol, with what it equals in states and definitions. A compartment among them solves its own
    # equation. `reason` is then set too.
    forces: Mapping[Symbol, Expr] = field(default_factory=dict)
    # Two equal sides, in the only symbol of `forces`, where a rate such as exp(-m*I) is not rational.
    equation: tuple[Quantity, Quantity] | None = None
    reason: Reason | None = None  # set when there is no closed form and no root
    inapplicable: Reason | None = None  # set when it says nothing of the given values, as with mu = 0
    fixed: Mapping[Symbol, Expr] = field(default_factory=dict)  # of a special case: what it sets

    @property
    def existence(self) -> Theorem | None:
        """When the branch is an equilibrium with positive coordinates. None if it has no such conditions."""
        if not self.exists:
            return None
        conclusion = Existence.EXISTS()
        if self.root is not None and self.root.radical is None:  # there may be no root, or several
            conclusion = Existence.ROOT_GIVES_ONE()
            if (
                self.exists[-1].left.short == self.root.polynomial.variable
                and self.exists[-1].right.short == 0
            ):
                conclusion = Existence.REAL_ROOT_GIVES_ONE()
        return Theorem(
            conclusion=conclusion,
            status="proved",
            fixed=self.fixed,
            assuming=self.assuming,
            when=self.exists,
            only_when=True,
        )

    @property
    def conditions_hold(self) -> bool | None:
        """Whether all of `exists` hold at the given values. None if that is open, or means nothing there."""
        if self.inapplicable:
            return None
        if any(condition.holds is False for condition in self.exists):
            return False
        if any(condition.holds is None for condition in self.exists):
            return None
        return True


@dataclass(frozen=True, kw_only=True)
class Equilibrium(Result):
    """A non-negative equilibrium at the given values."""

    kind: Literal["disease_free", "endemic"]
    state: Mapping[Symbol, Quantity]  # with the branch's closed forms, where it has them
    label: str = ""  # its branch
    components: tuple[str, ...] = ()
    eigenvalues: tuple[complex, ...] = ()  # without the zeros of conservation laws and counters
    stable: bool | None = None
    reason: Reason | None = None  # why `stable` is None
    dimension: int = 0  # of the continuum that it stands for; 0 if it is isolated
    varying: tuple[Symbol, ...] = ()  # the compartments that change along that continuum
    invasion: Mapping[str, float] = field(default_factory=dict)

    @property
    def continuum(self) -> Message | None:
        """The continuum that this point stands for, if any, in words."""
        if self.dimension == 0:
            return None
        return PointNote.CONTINUUM(dimension=self.dimension, varying=self.varying)


@dataclass(frozen=True)
class Equilibria(Result):
    points: tuple[Equilibrium, ...] = ()
    branches: tuple[Branch, ...] = ()
    complete: bool = False  # `points` is proved to be the whole list
    method: Message | Literal[""] = ""  # exact root isolation, or a search and why; "" if neither began
    reason: Reason | None = None
    # For a part of the parameters, under the labels of `branches` or `points`: with some `fixed` as they are
    # given, where no general formula covers that, or `assuming` a sign that the given values do not have.
    special_cases: tuple[Branch, ...] = ()
