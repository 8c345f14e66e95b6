"""A stability proof put in the order in which it is read. No mathematics is done."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Add, Expr, Pow, S, Symbol

from episym.algebra.budget import size
from episym.notation.latex import Product
from episym.notation.order import is_negative
from episym.report.maths import Typesetter
from episym.report.text import Tex, spelled
from episym.results.base import Condition, Proof, Quantity, Step
from episym.results.stability import Factor

_LISTED_DEGREE = 4  # above it, a factor that a general argument settles is not taken through Routh–Hurwitz
_LONGEST_FACTOR, _LONGEST_UNUSED = 320, 100  # symbols, in coefficients that the proof does and does not use


@dataclass
class Argument:
    """Why the roots of one factor lie in the left half-plane."""

    factor: Factor
    polynomial: Expr | None
    general: Sequence[Step] = ()  # settles all conditions at once
    conditions: list[Condition] = field(default_factory=list)  # those to be stated
    minors: list[Symbol] = field(default_factory=list)  # Hurwitz determinants that are not written out
    evident: list[Condition] = field(default_factory=list)  # every term is positive
    argued: list[Condition] = field(default_factory=list)
    undecided: list[Condition] = field(default_factory=list)


@dataclass
class Spectrum:
    product: Expr | None = None
    negative: list[tuple[Expr, int]] = field(default_factory=list)  # minus each evident root, and how often
    zeros: int = 0
    others: list[Argument] = field(default_factory=list)
    long: list[Symbol] = field(default_factory=list)  # coefficients that are not printed


def _is_plain(expr: Expr) -> bool:
    """With no minus sign in it."""
    return not any(is_negative(term) for part in (expr, *expr.atoms(Add)) for term in Add.make_args(part))


class Proofs:
    """Each public method is a function in the templates."""

    def __init__(self, maths: Typesetter) -> None:
        self._maths, self._scope = maths, maths.scope

    def factored(self, factors: Sequence[Factor]) -> Spectrum:
        """Equal factors become a power, and those that need no argument are set apart."""
        counts: Counter = Counter()
        first: dict[Any, Factor] = {}
        for i, factor in enumerate(sorted(factors, key=lambda factor: factor.degree)):
            key = self._maths.polynomial(factor.polynomial) if factor.polynomial else i
            counts[key] += factor.multiplicity
            first.setdefault(key, factor)
        spectrum = Spectrum()
        for key, factor in first.items():
            argument = self._argument(factor, key if factor.polynomial else None)
            root = factor.polynomial.coefficients[-1].short if factor.polynomial else None
            if factor.degree == 1 and root == 0:
                spectrum.zeros = counts[key]
            elif factor.degree == 1 and argument.evident:
                spectrum.negative.append((root, counts[key]))
            else:
                spectrum.long += self._withheld(argument)
                spectrum.others.append(argument)
        if factors and all(factor.polynomial for factor in factors) and len(counts) <= 24:
            powers = [key if n == 1 else Pow(key, n, evaluate=False) for key, n in counts.items()]
            spectrum.product = powers[0] if len(powers) == 1 else Product(*powers)
        return spectrum

    def _argument(self, factor: Factor, polynomial: Expr | None) -> Argument:
        argument = Argument(factor, polynomial, factor.proof.steps if factor.proof else ())
        proofs = [condition.proof or Proof("undecided") for condition in factor.conditions]
        unlisted = argument.general or all(proof.status == "undecided" for proof in proofs)
        if unlisted and (polynomial is None or (argument.general and factor.degree > _LISTED_DEGREE)):
            return argument
        for given, proof in zip(factor.conditions, proofs):
            condition = self._stated(given, argument)
            argument.conditions.append(condition)
            if proof.status == "undecided":
                argument.undecided.append(condition)
            elif proof.status == "proved" and self._is_evident(condition, proof):
                argument.evident.append(condition)
            else:
                argument.argued.append(condition)
        return argument

    def _stated(self, condition: Condition, argument: Argument) -> Condition:
        """A long Hurwitz determinant goes by its name."""
        order = re.search(r"\d+", condition.meaning)
        if not order or int(order[0]) < 3 or argument.factor.degree <= _LISTED_DEGREE:
            return condition
        name = Symbol(f"minor {order[0]}")
        self._scope.pin(name.name, self._scope.letter(rf"\Delta_{{{order[0]}}}", f"H_{{{order[0]}}}"))
        argument.minors.append(name)
        return Condition(Quantity(short=name), ">", Quantity(value=0), condition.holds, proof=condition.proof)

    def _is_evident(self, condition: Condition, proof: Proof) -> bool:
        """Positive as it is printed, so that the proof had nothing to rewrite."""
        entry = self._scope.current.get(condition.left.short)
        written = entry.short if entry and entry.role == "part" else condition.left.short
        bare = len(proof.steps) == 1 and proof.steps[0].right is None and condition.right.short == 0
        shares = {-difference: S.One for difference in self._scope.reversed}  # 1 - p is positive too
        return bare and written is not None and _is_plain(written.xreplace(shares))

    def _withheld(self, argument: Argument) -> list[Symbol]:
        """Coefficients that would fill a page tell the reader nothing."""
        polynomial = argument.factor.polynomial
        names = [c.short for c in polynomial.coefficients] if polynomial else []
        entries = {s: e for s in names if (e := self._scope.current.get(s)) and e.short is not None}
        longest = _LONGEST_FACTOR if argument.conditions else _LONGEST_UNUSED
        if sum(size(entry.short) for entry in entries.values()) <= longest:
            return []
        self._maths.define_heads([[entry] for entry in entries.values()])
        return list(entries)

    def margin(self, condition: Condition) -> Any:
        """What is positive when the condition holds."""
        left, right = condition.left, condition.right
        return left if right.short is None or left.short is None else left.short - right.short

    def new_steps(self, steps: Sequence[Step], seen: set) -> list[Step | list[Symbol]]:
        """A run of substitutions that the reader has seen becomes the list of what they replace."""
        found: list[Any] = []
        for step in steps:
            if not isinstance(step.left, Symbol) or (step.text, step.left, step.right) not in seen:
                seen.add((step.text, step.left, step.right))
                found.append(step)
            elif found and isinstance(found[-1], list):
                found[-1].append(step.left)
            else:
                found.append([step.left])
        return found

    def eigenvalue(self, pair: tuple[Expr, int]) -> Tex:
        rate, times = pair
        tex = self._maths.flat([Product(rate)])
        return Tex(f"$-{tex}$" + {1: "", 2: " (twice)"}.get(times, f" ({spelled(times)} times)"))
