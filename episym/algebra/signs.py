"""The sign of a formula for all values of its symbols. Every part of episym asks here.

The reasoning has three layers, and each costs more than the last:

1. At sight: sums and products of things whose signs are known (`SignReasoner`).
2. By coefficients: the formula is factored, and each factor is read by `coefficients.py`. A SignReasoner
   goes on to this by itself. `bounded_sign` starts here, with a formula that is already a Ratio.
3. Under hypotheses. `sign_products.ProductSigns` draws what follows from the signs of some products, and
   `episym.proving` searches for a proof from any equations and inequalities.

No layer guesses: ANY, or None, means "not shown", and says nothing else.

    signs = SignReasoner(Domains({p: Domain.closed(0, 1), x: REAL}, otherwise=POSITIVE))
    signs.possible(b*(1 - p))         # Sign.NON_NEGATIVE
    signs.sign(b*(1 - p) + x**2 + c)  # 1

Formulas with named parts, such as the entries of F and V, are asked about with the names in place:

    parts = {symbol: named.short for symbol, named in names.named.items() if ...}
    signs = SignReasoner(Domains(system.bounds, otherwise=POSITIVE), parts)
    signs.sign(entry)               # if this is None, signs.sign(names.inline(entry)) may still tell
    signs.unsigned_part(entry)      # what is left to be assumed

A name that is left out of `parts`, as a disease-free value may be, is a symbol like any other.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress

from sympy import Abs, Add, Basic, Expr, Max, Min, Mul, S, Symbol, exp
from sympy.core.relational import Relational

from episym.algebra.budget import TooLarge
from episym.algebra.coefficients import coefficient_sign, sign_when_swept, sign_within
from episym.algebra.domains import NON_NEGATIVE, POSITIVE, Bounds, Domain, Domains, Sign
from episym.algebra.field import Field, Ratio
from episym.algebra.readable import factored
from episym.spec.functions import SignRule, function_called
from episym.wording.reasons import NotDerived

_MAX_SWEPT = 20_000  # terms of a Ratio once the bounds are put in; nobody has to read them
_MAX_FACTORED = 300  # terms of a formula whose unsigned part is sought
_ABOVE_ONE = Domain.open(1, None)


class SignReasoner:
    """Signs that hold wherever every symbol is in its domain and the formula is defined.

    `names` maps symbols to what they stand for, each after those that it uses. One that is surely
    positive stays a name, which keeps formulas short. The others are written out.
    """

    def __init__(self, domains: Domains, names: Mapping[Symbol, Expr] | None = None) -> None:
        self.domains = domains
        self._positive_names: set[Expr] = set()
        self._unsure_names: dict[Symbol, Expr] = {}
        self._known: dict[Expr, Sign] = {}
        for name, meaning in (names or {}).items():
            if self.sign(meaning) == 1:
                self._positive_names.add(name)
            else:
                self._unsure_names[name] = self._without_unsure_names(meaning)

    def possible(self, expr: Expr) -> Sign:
        """The signs that `expr` may have."""
        return self._of(self._without_unsure_names(expr))

    def sign(self, expr: Expr) -> int | None:
        """1, -1 or 0 if that is always the sign, and None if no such thing is shown."""
        return self.possible(expr).certain

    def is_plainly_positive(self, expr: Expr, written_out: Callable[[Expr], Expr]) -> bool:
        """Whether a reader sees it: in sums and products of positive parts, and of 1 - p for a bounded p.

        `written_out` gives what a name, or a function of names, stands for.
        """
        symbols = expr.free_symbols
        if expr.is_Add and len(symbols) == 1 and symbols <= self.domains.declared.keys():
            return self.sign(expr) == 1
        if expr.is_Add or expr.is_Mul:
            return all(self.is_plainly_positive(part, written_out) for part in expr.args)
        if expr.is_Pow and expr.exp.is_Integer:
            return self.is_plainly_positive(expr.base, written_out)
        return self.sign(written_out(expr)) == 1

    def unsigned_part(self, expr: Expr) -> Expr:
        """An expression with the sign of `expr`, without its squares and its factors of known sign."""
        product = self._without_unsure_names(expr)
        with suppress(NotDerived):
            product = factored(product, max_terms=_MAX_FACTORED)
        kept = []
        for factor in Mul.make_args(product):
            base, power = factor.as_base_exp()
            known = self.sign(factor)
            if known is not None:
                kept.append(known)
            elif power.is_Integer:
                kept.append(base ** (power % 2))
            else:
                kept.append(factor)
        return Mul(*kept)

    def domain_of(self, generator: Expr) -> Domain | None:
        """Of a symbol, or of a function that a Field takes as one. None for a function of unknown sign."""
        if generator in self._positive_names:
            return POSITIVE
        if generator.is_Symbol:
            return self.domains[generator]
        if isinstance(generator, exp) and self._of(generator.args[0]) is Sign.POSITIVE:
            return _ABOVE_ONE  # a Field holds exp(-x) as 1/exp(x), so this puts that below 1
        return {Sign.POSITIVE: POSITIVE, Sign.NON_NEGATIVE: NON_NEGATIVE}.get(self._of(generator))

    def _without_unsure_names(self, expr: Expr) -> Expr:
        return expr.xreplace(self._unsure_names)

    def _of(self, expr: Expr) -> Sign:
        if expr.is_Symbol:
            return Sign.POSITIVE if expr in self._positive_names else self.domains[expr].sign
        if expr not in self._known:
            known = self._at_sight(expr)
            if known.certain is None and (expr.is_Add or expr.is_Mul):
                expanded = self._by_coefficients(expr)
                if expanded is not Sign.ANY:
                    known = expanded
            self._known[expr] = known
        return self._known[expr]

    def _at_sight(self, expr: Expr) -> Sign:
        if expr.is_Rational:
            return Sign.of((expr.p > 0) - (expr.p < 0))
        if expr.is_Add:
            total = sum(map(self._of, expr.args), Sign.ZERO)
            return self._of_sum_with_root(expr) if total is Sign.ANY else total
        if expr.is_Mul:
            product = Sign.POSITIVE
            for factor in expr.args:
                product *= self._of(factor)
                if product is Sign.ANY:
                    break
            return product
        if expr.is_Pow:
            return self._of_power(expr.base, expr.exp)
        if expr.is_Piecewise or isinstance(expr, Abs | Max | Min):
            return self._of_cases(expr)
        function = function_called(expr)
        if function and function.sign is SignRule.POSITIVE:
            return Sign.POSITIVE
        if function and function.sign is SignRule.OF_ARGUMENT:
            return self._of(expr.args[0])
        return Sign.POSITIVE if expr.is_number and expr.is_positive else Sign.ANY

    def _of_sum_with_root(self, expr: Expr) -> Sign:
        """A sum with one square root has the sign of that term, if the term's square exceeds the rest's."""
        roots = [term for term in expr.args if _has_square_root(term) and self._of(term).certain]
        if len(roots) != 1:
            return Sign.ANY
        (root,) = roots
        rest = Add(*(term for term in expr.args if term != root))
        if self._by_coefficients(root**2 - rest**2) is Sign.POSITIVE:
            return self._of(root)
        return Sign.ANY

    def _of_power(self, base: Expr, exponent: Expr) -> Sign:
        of_base = self._of(base)
        if of_base is Sign.POSITIVE:
            return of_base
        if exponent.is_Integer:
            return of_base ** int(exponent)
        if of_base is Sign.NON_NEGATIVE and self._of(exponent) is Sign.POSITIVE:
            return of_base
        return Sign.ANY

    def _of_cases(self, expr: Expr) -> Sign:
        """Of piecewise, abs, min and max."""
        if isinstance(expr, Abs):
            inside = self._of(expr.args[0])
            return inside**2  # a square has the sign of the absolute value
        values = [value for value, _ in expr.args] if expr.is_Piecewise else expr.args
        signs = [self._of(value) for value in values]
        least = [sign.least for sign in signs]
        greatest = [sign.greatest for sign in signs]
        if isinstance(expr, Max):
            return Sign.between(max(least), max(greatest))
        if isinstance(expr, Min):
            return Sign.between(min(least), min(greatest))
        return Sign.between(min(least), max(greatest))

    def _by_coefficients(self, expr: Expr) -> Sign:
        try:
            field = Field([expr])
            declared = {}
            for generator in field.generators:
                domain = self.domain_of(generator)
                if domain is None:
                    return Sign.ANY
                declared[generator] = domain
            constant, factors = field.of(expr).factors()
            product = self._of(constant)
            for factor, power in factors:
                product *= sign_within(factor, Domains(declared)) ** power
                if product is Sign.ANY:
                    break
            return product
        except NotDerived:
            return Sign.ANY


def _has_square_root(term: Expr) -> bool:
    return any(factor.is_Pow and factor.exp == S.Half for factor in Mul.make_args(term))


def sign(expr: Expr, bounds: Bounds | None = None) -> int | None:
    """`SignReasoner.sign`, for symbols that are strictly inside their `bounds`, and otherwise positive."""
    return SignReasoner(Domains(bounds or {}, otherwise=POSITIVE)).sign(expr)


def unsigned_part(expr: Expr, bounds: Bounds) -> Expr:
    """`SignReasoner.unsigned_part`, for the same symbols as `sign`."""
    return SignReasoner(Domains(bounds, otherwise=POSITIVE)).unsigned_part(expr)


def bounded_sign(ratio: Ratio, bounds: Bounds) -> int | None:
    """The sign that the coefficients show, without factoring, for symbols strictly inside their `bounds`.

    Every other generator is taken as positive, unless it is a function of a symbol that may be negative.
    """
    domains = Domains(bounds, otherwise=POSITIVE)
    unsure = domains.may_be_negative
    depending = [g for g in ratio.generators() if not unsure.isdisjoint(g.free_symbols)] if unsure else []
    if not depending:
        as_it_stands = coefficient_sign(ratio)
        if as_it_stands is not None or not bounds:
            return as_it_stands
    reasoner = SignReasoner(domains)
    if any(reasoner.sign(generator) != 1 for generator in depending if not generator.is_Symbol):
        return None
    field = ratio.field
    try:
        with field.limited(max(field.max_terms, _MAX_SWEPT)):
            found = sign_within(ratio, domains) if depending else sign_when_swept(ratio, domains)
    except TooLarge:
        return None
    return None if found is Sign.ZERO else found.certain  # callers take 0 to mean the zero of the field


def decided(expr: Basic, signed: Callable[[Expr], int | None]) -> Basic:
    """`expr` with the branch taken wherever `signed` settles a min, max, abs or comparison, and 0**p = 0."""
    if expr.is_Atom or not expr.has(Max, Min, Abs, Relational, S.Zero):
        return expr
    parts = [decided(argument, signed) for argument in expr.args]
    if isinstance(expr, Max | Min):
        beaten = -1 if isinstance(expr, Max) else 1
        return expr.func(*(a for a in parts if not any(signed(a - b) == beaten for b in parts)))
    if isinstance(expr, Abs):
        side = signed(parts[0])
        if side is not None:
            return side * parts[0]
    if isinstance(expr, Relational):
        side = signed(parts[0] - parts[1])
        if side is not None:
            return expr.func(side, 0)
    if expr.is_Pow and parts[0] == 0 and signed(parts[1]) == 1:
        return S.Zero
    return expr.func(*parts)
