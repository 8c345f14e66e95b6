"""The sign of a rational function, read from its coefficients.

A polynomial in positive variables whose coefficients share a sign has that sign. A symbol with any other
domain is first replaced by a formula that sweeps the domain, such as p = q/(1 + q) for 0 < p < 1, which
turns 1 - p into 1/(1 + q). The formula reaches every point of the domain, so the sign holds on all of it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from sympy import Add, Dummy, Expr

from episym.algebra.domains import Domains, Sign
from episym.algebra.field import Field, Ratio


def coefficient_sign(ratio: Ratio) -> int | None:
    """The sign when every generator is positive, if the coefficients alone show it.

    A parameter with a negative `min` is not positive: for a model's formulas, ask `signs.bounded_sign`.
    """
    above = {c > 0 for c in ratio.numerator.coeffs()}
    below = {c > 0 for c in ratio.denominator.coeffs()}
    if len(above) > 1 or len(below) > 1:
        return None
    if not above:
        return 0
    return 1 if above == below else -1


def by_sign(polynomial: Ratio) -> tuple[Ratio, Ratio]:
    """P and Q with only positive coefficients, such that the polynomial is P - Q."""
    terms = polynomial.numerator.terms()
    gains = polynomial.field.polynomial({powers: c for powers, c in terms if c > 0})
    return gains, gains - polynomial


@dataclass(frozen=True)
class KnownSigns:
    """The signs of some generators. Nothing is concluded about a formula that has any other generator."""

    signs: Mapping[Expr, Sign]
    pairs: tuple[tuple[Expr, ...], ...] = ()  # of non-negative variables that are never both 0

    def including(self, new: Sequence[Expr], sign: Sign) -> KnownSigns:
        """With one new variable, or with a new pair."""
        signs = {**self.signs, **dict.fromkeys(new, sign)}
        if len(new) == 2:
            return KnownSigns(signs, (*self.pairs, tuple(new)))
        return KnownSigns(signs, self.pairs)

    def cover(self, ratio: Ratio) -> bool:
        return all(generator in self.signs for generator in ratio.generators())

    def sign_of(self, ratio: Ratio) -> Sign:
        """What the signs of its terms show. It is ANY if the denominator could be 0."""
        signs = [self.signs.get(generator) for generator in ratio.generators()]
        if signs.count(Sign.POSITIVE) == len(signs):
            return Sign.of(coefficient_sign(ratio))
        if None in signs:
            return Sign.ANY
        return self._sign_of_polynomial(ratio.top) * self._sign_of_polynomial(ratio.bottom) ** -1

    def _sign_of_polynomial(self, polynomial: Ratio) -> Sign:
        generators = polynomial.field.generators
        total = Sign.ZERO
        zeros_of_terms = set()  # for each term, the variables that can make it 0
        for powers, coefficient in polynomial.numerator.terms():
            factors = {generator: int(power) for generator, power in zip(generators, powers) if power}
            term = Sign.POSITIVE if coefficient > 0 else Sign.NEGATIVE
            for generator, power in factors.items():
                term *= self.signs[generator] ** power
            total += term
            if total is Sign.ANY:
                return total
            zeros_of_terms.add(frozenset(g for g in factors if self.signs[g].can_be_zero))
        if total.certain is None and self._one_term_survives(zeros_of_terms):
            return Sign.POSITIVE if total.never_negative else Sign.NEGATIVE
        return total

    def _one_term_survives(self, zeros_of_terms: Collection[frozenset[Expr]]) -> bool:
        """Whether some term is not 0, whichever member of each pair is the one that is not 0."""
        present: frozenset[Expr] = frozenset().union(*zeros_of_terms)
        pairs = [pair for pair in self.pairs if present.issuperset(pair)]
        return all(any(zeros.issubset(nonzero) for zeros in zeros_of_terms) for nonzero in product(*pairs))


def sign_within(ratio: Ratio, domains: Domains) -> Sign:
    """The sign wherever each generator is in its domain, as far as coefficients show. May raise TooLarge."""
    as_it_stands = _variables(ratio.generators(), domains).sign_of(ratio)
    if as_it_stands.certain is not None:
        return as_it_stands
    swept = sign_when_swept(ratio, domains)
    return as_it_stands if swept is Sign.ANY else swept


def sign_when_swept(ratio: Ratio, domains: Domains) -> Sign:
    """The second half of `sign_within`. Each symbol serves as the new variable that sweeps its own domain."""
    present = ratio.generators()
    bounded = [generator for generator in present if domains[generator].variable_count]
    if not bounded:
        return Sign.ANY
    variables = _variables(present, domains)
    partners = {generator: Dummy() for generator in bounded if domains[generator].variable_count == 2}
    if partners:
        ratio = _widened(ratio, partners.values())
    # Names for sums go first, as their terms may hold the other symbols.
    for symbol in sorted(bounded, key=lambda symbol: not domains[symbol].sum_of):
        domain = domains[symbol]
        if domain.sum_of:
            value = _partly_written_out(symbol, domain.sum_of, present, ratio.field)
        else:
            new = [symbol, partners[symbol]] if symbol in partners else [symbol]
            value = domain.swept_by(new)
            variables = variables.including(new, domain.variable_sign)
        ratio = ratio.substitute(symbol, ratio.field.of(value))
    # The terms of a sum may bring in a function of the symbols that are present.
    brought_in = _variables(set(ratio.generators()) - variables.signs.keys(), domains)
    return KnownSigns({**brought_in.signs, **variables.signs}, variables.pairs).sign_of(ratio)


def _variables(generators: Iterable[Expr], domains: Domains) -> KnownSigns:
    return KnownSigns({generator: domains[generator].sign for generator in generators})


def _widened(ratio: Ratio, more: Iterable[Expr]) -> Ratio:
    """The same function, in a field that has `more` generators."""
    field = Field([*ratio.field.generators, *more], ratio.field.max_terms)
    return field.of(ratio.as_expr())


def _partly_written_out(name: Expr, terms: Sequence[Expr], present: Sequence[Expr], field: Field) -> Expr:
    """The sum, in which the terms that cannot cancel against `present` stay together as `name`."""
    met = [term for term in terms if term.free_symbols.issubset(present) and field.holds(term)]
    if len(met) < len(terms):
        return Add(*met, name)
    return Add(*met)
