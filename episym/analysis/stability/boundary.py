"""An equilibrium with some parameters allowed on their bounds, if a proof there would mean anything.

1. The formulas must still stand there. Every denominator, and whatever picked the branch of a rate, has to
   keep its sign. The state, the Jacobian and R0 are then the limits of their formulas.
2. An endemic state may lose a compartment there, as it loses the treated when nobody is treated. Each
   compartment that is not surely fed is taken to be only non-negative.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Add, Expr, Mul, Pow, S, Symbol, log

from episym.algebra.budget import tick
from episym.algebra.domains import NON_NEGATIVE, Domain, Domains, Sign
from episym.algebra.signs import SignReasoner
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium
from episym.analysis.stability.assuming import is_strict
from episym.results.base import Condition

_MAX_ENDS = 60  # that are examined one by one


class End(NamedTuple):
    parameter: Symbol
    value: Expr
    is_given: bool
    is_low: bool


class Boundary:
    """What must be so on some ends for a proof there to mean anything."""

    def __init__(
        self, linearised: LinearisedEquilibrium, assuming: Sequence[Condition], when: Sequence[Condition]
    ) -> None:
        self._linearised = linearised
        self._equilibrium = equilibrium = linearised.equilibrium
        self._inside = SignReasoner(equilibrium.admissible)
        self._rates = [(flow, equilibrium.written_out(flow.rate)) for flow in equilibrium.system.flows]
        with_formulas = [c for c in (*assuming, *when) if None not in (c.left.short, c.right.short)]
        margins = [(c, self._inline(gap(c))) for c in with_formulas]
        self._strict = [margin for c, margin in margins if is_strict(c)]
        # Not those of `when`, as a sharp theorem also speaks of where they are reversed.
        self._assumed = [margin for c, margin in margins if is_strict(c) and c in assuming]
        self._never_zero = self._what_must_not_vanish([margin for _, margin in margins])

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
        signs = SignReasoner(_narrowed(closed.admissible, self._assumed))
        changed = {end.parameter for end in ends} | (closed.domains.keys() - domains.keys())
        for expr in self._never_zero:
            if not changed.isdisjoint(expr.free_symbols) and not self._is_never_zero(expr, signs):
                return None
        for x, unknown in closed.unknowns.items():  # a closed form that is 0 there would be another state
            factors = Mul.make_args(self._inline(closed.solution.get(unknown, S.One)))
            signed = (f for f in factors if not changed.isdisjoint(f.free_symbols) and self._inside.sign(f))
            if closed.is_positive(x) and not all(map(signs.sign, signed)):
                return None
        return replace(self._linearised, equilibrium=replace(closed, names=closed.names.child()))

    def _inline(self, expr: Expr) -> Expr:
        return self._equilibrium.names.inline(expr).xreplace(self._equilibrium.fixed)

    def _is_never_zero(self, expr: Expr, signs: SignReasoner) -> bool:
        """By its own sign, or as a multiple of what the theorem takes to be positive."""
        if signs.sign(expr):
            return True
        alike = (margin for margin in self._assumed if margin.free_symbols <= expr.free_symbols)
        return any(signs.sign(expr / margin) for margin in alike)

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


def _narrowed(domains: Domains, margins: Iterable[Expr]) -> Domains:
    """By those hypotheses that are about one parameter and one number, such as p < 1."""
    narrower = dict(domains.declared)
    for margin in margins:
        number, term = margin.as_coeff_Add()
        slope, p = term.as_coeff_Mul()
        if not (p.is_Symbol and number.is_Rational and slope.is_Rational):
            continue
        domain, end = Domains(narrower, domains.otherwise)[p], -number / slope
        if end in domain and slope > 0:
            narrower[p] = replace(domain, low=end, includes_low=False)
        elif end in domain:
            narrower[p] = replace(domain, high=end, includes_high=False)
    return Domains(narrower, domains.otherwise)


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
