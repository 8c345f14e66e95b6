"""Local stability as theorems, and the direction of the bifurcation at R0 = 1."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sympy import Symbol

from episym.results.base import Condition, Matrix, Polynomial, Proof, Quantity, Step


@dataclass(frozen=True)
class Factor:
    """One monic factor of a characteristic polynomial, with its Routh–Hurwitz conditions."""

    compartments: tuple[Symbol, ...]
    degree: int
    polynomial: Polynomial | None = None
    multiplicity: int = 1
    # Each with its proof, which may use the theorem's `assuming` and `stable_when`, and then says so.
    conditions: tuple[Condition, ...] = ()
    stable: bool | None = None  # at the given values
    reason: str | None = None
    proof: Proof | None = None  # a general argument that settles the whole factor, if one is needed


@dataclass(frozen=True, kw_only=True)
class Stability:
    label: str  # of the equilibrium: "E_0" or a branch
    jacobian: Matrix | None = None
    relations: tuple[Step, ...] = ()  # the equilibrium equations that simplified the coefficients
    factors: tuple[Factor, ...] = ()
    notes: tuple[str, ...] = ()  # such as the variables that conservation laws removed
    # The theorem: given `assuming`, it is locally asymptotically stable when `stable_when` all hold.
    assuming: tuple[Condition, ...] = ()
    stable_when: tuple[Condition, ...] = ()
    sharp: bool = False  # and unstable when one of `stable_when` is reversed
    # Zero eigenvalues along a continuum of equilibria. With any, the theorem is not about asymptotic
    # stability: it says that the continuum attracts (all other eigenvalues have negative real parts).
    neutral: int = 0
    status: Literal["proved", "false", "undecided"] = "undecided"  # of that theorem
    stable: bool | None = None  # at the given values
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Bifurcation:
    """Castillo-Chavez and Song's coefficients where one component equals 1."""

    component: str
    parameter: Symbol | None = None
    critical: Quantity = field(default_factory=Quantity)
    right: Mapping[Symbol, Quantity] = field(default_factory=dict)  # null vectors of the Jacobian
    left: Mapping[Symbol, Quantity] = field(default_factory=dict)
    a: Quantity = field(default_factory=Quantity)
    b: Quantity = field(default_factory=Quantity)
    # Equivalent to a > 0. Its proof is "proved" (always backward), "false" with steps and no counterexample
    # (never backward), "threshold" (the steps reduce a > 0 to this condition) or "undecided".
    backward_when: Condition | None = None
    absent: bool = False  # no endemic equilibrium branches off, as in a closed epidemic; `reason` says why
    direction: Literal["forward", "backward"] | None = None  # at the given values
    always: bool = False  # proved to be that direction for all admissible parameters
    assuming: tuple[Condition, ...] = ()  # what that proof needs beyond the declared bounds
    notes: tuple[str, ...] = ()
    reason: str | None = None
