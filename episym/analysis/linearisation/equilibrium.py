"""One equilibrium as proofs see it: its coordinates, and what is known there."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from sympy import Expr, Symbol

from episym.algebra.domains import POSITIVE, Domain, Domains
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.linearisation.dynamics import ReducedDynamics
from episym.analysis.linearisation.hypotheses import strict_fact
from episym.analysis.names import Names
from episym.model.system import System
from episym.proving.facts import Fact
from episym.results.base import Condition
from episym.wording.messages import Message
from episym.wording.reasons import Reason


@dataclass(frozen=True)
class CandidateCondition:
    """An inequality on which stability is likely to turn, such as R0 < 1. Only a proof shows that it does."""

    condition: Condition
    fact: Fact | None  # the same, for a prover; None when the number has no formula
    absent_cycle: tuple[Symbol, ...] = ()  # the empty compartments that it is about, if any
    is_spectral_radius: bool = False  # it says that the spectral radius of that cycle's F V^-1 is below 1


@dataclass(frozen=True, kw_only=True)
class SymbolicEquilibrium:
    """The disease-free state has formulas for its coordinates, where there are any.

    An endemic one has `unknowns` such as S*, tied to the parameters by `equations`. That keeps the Jacobian
    short, and serves where there is no closed form.
    """

    dynamics: ReducedDynamics
    names: Names  # a scope of its own, to which each later step adds the names that it makes
    label: str
    state: Mapping[Symbol, Expr]  # every compartment, and then every definition that varies with them

    unknowns: Mapping[Symbol, Symbol] = field(default_factory=dict)  # by what each is the value of
    equations: tuple[Fact, ...] = ()  # first those of the positive compartments
    solution: Mapping[Symbol, Expr] = field(default_factory=dict)  # the unknowns in closed form, if known
    fixed: Mapping[Symbol, Expr] = field(default_factory=dict)  # parameters that are taken at these values
    # Of the parameters and unknowns that are not simply strictly inside their bounds, or positive.
    domains: Mapping[Symbol, Domain] = field(default_factory=dict)

    # Hypotheses that every theorem about it states:
    exists: tuple[Condition, ...] = ()
    cases: tuple[Condition, ...] = ()  # which case of a rate such as min(a, b) applies
    signs: tuple[Condition, ...] = ()  # such as a > 0, by which `domains` are narrower than the bounds
    behind_existence: tuple[Condition, ...] = ()  # those of `given` that `exists` rests on
    # Hypotheses that a theorem states only if its proof uses them:
    given: tuple[Fact, ...] = ()  # such as p < 1, without which a rate would be negative
    above_threshold: tuple[Fact, ...] = ()  # R > 1 for the cycle that is present; existence may not imply it
    candidates: tuple[CandidateCondition, ...] = ()

    may_not_exist: bool = False  # even where all of `exists` hold
    notes: tuple[Message, ...] = ()
    no_values: Reason | None = None  # why its coordinates have none
    known_unstable: bool = False  # by its eigenvalues at the given values
    has_rough_values: bool = False  # its coordinates are floats, and not numbers of 50 digits

    @property
    def system(self) -> System:
        return self.dynamics.system

    @property
    def admissible(self) -> Domains:
        """The values that proofs cover."""
        return Domains({**self.system.bounds, **self.domains}, otherwise=POSITIVE)

    @property
    def always_stated(self) -> tuple[Condition, ...]:
        return (*self.exists, *self.cases)

    @property
    def is_implicit(self) -> bool:
        """Whether a disease-free value has no formula, so that nothing tells how the parameters move it."""
        with_formulas = [c for c in self.exists if c.left.short is not None and c.right.short is not None]
        used = self.names.where(*self.state.values(), *self.solution.values(), *map(gap, with_formulas))
        return any(named.short is None and named.role == "disease_free" for named in used)

    def is_empty(self, compartments: Iterable[Symbol]) -> bool:
        return all(self.state[x] == 0 for x in compartments)

    def is_positive(self, x: Symbol) -> bool:
        """Whether it has an unknown that cannot be 0."""
        return x in self.unknowns and self.unknowns[x] not in self.domains

    def equation_for(self, x: Symbol) -> Expr:
        """The rate of change of a positive compartment, which is 0 here."""
        return next(equation.expr for equation in self.equations if equation.of == x)

    def with_cases(self, cases: Iterable[Condition]) -> Self:
        new = [case for case in cases if case not in self.cases]
        return replace(self, cases=(*self.cases, *new))

    def at_fixed_values(self, expr: Expr) -> Expr:
        if not self.fixed:
            return expr
        return self.names.inline(expr).xreplace(self.fixed)

    def written_out(self, expr: Expr) -> Expr:
        """A formula in the state, in terms of the parameters and the unknowns. No case is settled."""
        here = expr.xreplace(self.dynamics.conserved).xreplace(self.state)
        return self.names.inline(here).xreplace(self.fixed)

    def fact(self, condition: Condition) -> Fact | None:
        """For a prover. None for a condition that has only values."""
        fact = strict_fact(self.names, condition)
        if fact is None:
            return None
        return replace(fact, expr=self.at_fixed_values(fact.expr))

    def facts(self, conditions: Iterable[Condition]) -> list[Fact]:
        """Without those that `fixed` turns into 0 > 0, from which anything would follow."""
        facts = map(self.fact, conditions)
        return [fact for fact in facts if fact is not None and fact.expr != 0]
