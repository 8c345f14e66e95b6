"""The bounds that the parameters of a proved theorem may also equal, as when a control is switched off.

A theorem does not extend to a bound by continuity, since an eigenvalue may reach 0 there. So its proof is
repeated with those ends included in the domains. That proof needs two things first:

1. The formulas must still stand there. Every denominator, and whatever picked the branch of a rate, has to
   keep its sign. The state, the Jacobian and R0 are then the limits of their formulas.
2. An endemic state may lose a compartment there, as it loses the treated when nobody is treated. Each
   compartment that is not surely fed is taken to be only non-negative.

The ends that are tried are those that the given values are on, and those that the spec declares.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from sympy import Add, Expr, Mul, Pow, S, Symbol, log

from episym.algebra.budget import tick
from episym.algebra.domains import NON_NEGATIVE, Domain, Sign
from episym.algebra.signs import SignReasoner
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium
from episym.analysis.linearisation.proof_problem import uncovered_values
from episym.results.base import Condition, Quantity, written_out
from episym.results.stability import Stability
from episym.wording.reasons import NotDerived

_MAX_ENDS = 60  # that are examined one by one
_MAX_VARIABLES = 12  # for declared bounds to be tried; those of the given values always are


class End(NamedTuple):
    parameter: Symbol
    value: Expr
    is_given: bool
    is_low: bool


def closed_bounds(
    linearised: LinearisedEquilibrium,
    conditions: Sequence[Condition],
    holds: Callable[[LinearisedEquilibrium], bool],
) -> dict[Symbol, tuple[Expr, ...]]:
    """The ends with which, all at once, the theorem `holds` again. `conditions` are all that it states."""
    ends = _ends(linearised.equilibrium)
    if not ends or linearised.equilibrium.is_implicit:
        return {}
    with suppress(NotDerived):  # the theorem stands without them
        boundary = _Boundary(linearised, conditions)
        for choice in _fewer_and_fewer(boundary.usable(ends)):
            on_bounds = boundary.including(choice)
            with suppress(NotDerived):
                if on_bounds is not None and holds(on_bounds):
                    return _by_parameter(choice, linearised.equilibrium.system.parameters)
    return {}


def says_as_much(again: Stability, theorem: Stability) -> bool:
    """Whether the repeated proof has the same conclusion and conditions, and needs no more hypotheses."""
    if again.status != "proved" or again.neutral != theorem.neutral or again.sharp < theorem.sharp:
        return False
    same_conditions = _written_out(again.stable_when) == _written_out(theorem.stable_when)
    return same_conditions and _written_out(again.assuming) <= _written_out(theorem.assuming)


def _written_out(conditions: Iterable[Condition]) -> set[tuple]:
    """Two proofs name their coefficients differently."""

    def side(quantity: Quantity) -> Expr | None:
        return None if quantity.short is None else written_out(quantity.short, quantity.where)

    return {(side(condition.left), condition.relation, side(condition.right)) for condition in conditions}


def _ends(equilibrium: SymbolicEquilibrium) -> list[End]:
    """Those of the given values first, and lower ones before upper ones."""
    system, domains = equilibrium.system, equilibrium.admissible
    given = uncovered_values(system)
    is_small = len(equilibrium.dynamics.variables) <= _MAX_VARIABLES
    ends = []
    for p in system.parameters:
        if p in equilibrium.fixed:
            continue
        for value, is_low in zip(system.bounds.get(p, (domains[p].low, None)), (True, False)):
            if value is None or value not in (domains[p].low, domains[p].high):
                continue  # it is infinite, or a hypothesis on the parameter's sign has cut it off
            is_given = given.get(p) == value
            if is_given or (is_small and p in system.bounds):
                ends.append(End(p, value, is_given, is_low))
    return sorted(ends, key=lambda end: (not end.is_given, not end.is_low))


def _fewer_and_fewer(ends: Sequence[End]) -> Iterator[tuple[End, ...]]:
    """Each choice costs a proof, so there are just three."""
    choices = [ends, [e for e in ends if e.is_given or e.is_low], [e for e in ends if e.is_given]]
    yield from dict.fromkeys(tuple(choice) for choice in choices if choice)


def _by_parameter(ends: Sequence[End], parameters: Sequence[Symbol]) -> dict[Symbol, tuple[Expr, ...]]:
    values = {p: tuple(sorted(end.value for end in ends if end.parameter == p)) for p in parameters}
    return {p: bounds for p, bounds in values.items() if bounds}


class _Boundary:
    """What must be so on some ends for a proof there to mean anything."""

    def __init__(self, linearised: LinearisedEquilibrium, conditions: Sequence[Condition]) -> None:
        self._linearised = linearised
        self._equilibrium = equilibrium = linearised.equilibrium
        self._inside = SignReasoner(equilibrium.admissible)
        self._rates = [(flow, equilibrium.written_out(flow.rate)) for flow in equilibrium.system.flows]
        with_formulas = [c for c in conditions if c.left.short is not None and c.right.short is not None]
        self._strict = [self._inline(gap(c)) for c in with_formulas if c.relation in ("<", ">")]
        self._never_zero = self._what_must_not_vanish([self._inline(gap(c)) for c in with_formulas])

    def usable(self, ends: Sequence[End]) -> list[End]:
        """As many as go together, the first ones by preference."""
        ends = [end for end in ends if not self._contradicts_a_condition(end)]
        if self.including(ends) is not None:
            return ends
        kept: list[End] = []
        for end in ends[:_MAX_ENDS]:
            if self.including([*kept, end]) is not None:
                kept.append(end)
        return kept

    def including(self, ends: Sequence[End]) -> LinearisedEquilibrium | None:
        """The equilibrium with these ends in its domains. None if its formulas may not stand there."""
        tick()
        equilibrium = self._equilibrium
        if not ends:
            return None
        domains = dict(equilibrium.domains)
        for end in ends:
            domain = domains.get(end.parameter, equilibrium.admissible[end.parameter])
            domains[end.parameter] = _with_end(domain, end)
        closed = self._with_empty_compartments(replace(equilibrium, domains=domains))
        if closed is None:
            return None
        signs = SignReasoner(closed.admissible)
        changed = {end.parameter for end in ends} | (closed.domains.keys() - domains.keys())
        for expr in self._never_zero:
            if not changed.isdisjoint(expr.free_symbols) and signs.sign(expr) not in (1, -1):
                return None
        for x, unknown in closed.unknowns.items():  # a closed form that is 0 there would be another state
            factors = Mul.make_args(self._inline(closed.solution.get(unknown, S.One)))
            signed = (f for f in factors if not changed.isdisjoint(f.free_symbols) and self._inside.sign(f))
            if closed.is_positive(x) and not all(map(signs.sign, signed)):
                return None
        return replace(self._linearised, equilibrium=replace(closed, names=closed.names.child()))

    def _inline(self, expr: Expr) -> Expr:
        return self._equilibrium.names.inline(expr).xreplace(self._equilibrium.fixed)

    def _contradicts_a_condition(self, end: End) -> bool:
        """The theorem would be true there, but would say nothing. R0 > 1 cannot hold with no transmission."""
        margins = (m.xreplace({end.parameter: end.value}) for m in self._strict if m.has(end.parameter))
        return any(self._inside.possible(margin).greatest <= 0 for margin in margins)

    def _what_must_not_vanish(self, margins: Sequence[Expr]) -> set[Expr]:
        """The rates are read before the state is put in, which would turn I/(K + I) into 0."""
        equilibrium, linearised = self._equilibrium, self._linearised
        system = equilibrium.system
        never_zero = set(map(self._inline, linearised.signed))
        for rate in (*(flow.rate for flow in system.flows), *system.definitions.values()):
            for part in _singular_parts(rate, roots_too=True):
                here = equilibrium.written_out(part)
                if here != 0:
                    never_zero.add(here)
            exponents = (power.exp for power in rate.atoms(Pow) if equilibrium.written_out(power.base) == 0)
            never_zero.update(map(equilibrium.written_out, exponents))
        formulas = (
            *equilibrium.state.values(),
            *equilibrium.solution.values(),
            *linearised.jacobian.values(),
        )
        for formula in (*map(self._inline, formulas), *margins):
            never_zero.update(_singular_parts(formula, roots_too=False))
        # No proof would succeed without these, so this only saves the attempt.
        for (x, y), entry in linearised.jacobian.items():
            if x == y and self._inside.sign(self._inline(entry)) == -1:
                never_zero.add(self._inline(entry))
        return never_zero

    def _with_empty_compartments(self, closed: SymbolicEquilibrium) -> SymbolicEquilibrium | None:
        """With each unknown that may be 0 there as non-negative. None if the state itself may be lost."""
        unknowns, definitions = closed.unknowns, closed.dynamics.definitions
        while True:
            signs = SignReasoner(closed.admissible)
            positive = [x for x in unknowns if closed.is_positive(x)]
            sources = {x: closed.written_out(definitions[x]) for x in positive if x in definitions}
            sources |= {x: self._gains(x) for x in positive if x not in definitions}
            unfed = [x for x in positive if self._may_vanish(sources[x], signs, closed.domains)]
            if not unfed:
                break
            emptied = {unknowns[x]: NON_NEGATIVE for x in unfed}
            closed = replace(closed, domains={**closed.domains, **emptied})
        if unknowns and not any(map(closed.is_positive, closed.system.infected)):
            return None
        # A compartment that nobody may leave would stay at rest only if all that feeds it were empty.
        for x in unknowns.keys() - definitions.keys():
            losses = self._losses(x).xreplace({unknowns[x]: Symbol("occupied compartment")})
            if self._may_vanish(losses, signs, closed.domains):
                return None
        return closed

    def _may_vanish(self, expr: Expr, signs: SignReasoner, changed: Mapping[Symbol, Domain]) -> bool:
        if changed.keys().isdisjoint(expr.free_symbols):
            return False
        return signs.possible(self._with_shares(expr)) is not Sign.POSITIVE

    def _with_shares(self, expr: Expr) -> Expr:
        """A factor such as 1 - p, which the rates imply to be positive, counts as 1."""
        equilibrium = self._equilibrium
        bounds = equilibrium.system.bounds
        shares = [self._inline(fact.expr) for fact in equilibrium.given]
        return expr.xreplace({share: 1 for share in shares if bounds.keys().isdisjoint(share.free_symbols)})

    def _gains(self, x: Symbol) -> Expr:
        return Add(*(rate for flow, rate in self._rates if flow.target == x))

    def _losses(self, x: Symbol) -> Expr:
        return Add(*(rate for flow, rate in self._rates if flow.source == x))


def _with_end(domain: Domain, end: End) -> Domain:
    return replace(domain, includes_low=True) if end.is_low else replace(domain, includes_high=True)


def _singular_parts(expr: Expr, roots_too: bool) -> Iterator[Expr]:
    """Where one of these is 0, `expr` may have no value; with `roots_too`, it may have no derivative."""
    for power in expr.atoms(Pow):
        exponent = power.exp
        is_harmless = exponent.is_Rational and exponent > 0 and (exponent.is_Integer or not roots_too)
        if not is_harmless:
            yield power.base
    for logarithm in expr.atoms(log):
        yield logarithm.args[0]
