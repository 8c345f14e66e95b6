"""Every real point at which a formula in one variable can change its sign.

Between two neighbouring points the formula is continuous and has one sign, or is 0 throughout, or is nowhere
defined. So its value at any inner point tells for the whole stretch. The list may hold needless points.

A formula with a kink has the points of each of its branches, and those at which the branch changes. Any
other is a ratio of polynomials in the variable and in some functions of it. It is factored, and each factor
is solved: by exact isolation of its roots, by inverting its one function, or by squaring away a root.
Irrational constants are rounded to 50 digits first.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import flint
from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Function,
    Max,
    Min,
    Piecewise,
    Pow,
    Rational,
    S,
    Symbol,
    atan,
    exp,
    log,
    preorder_traversal,
    sinh,
    tanh,
)
from sympy.core.relational import Relational

from episym.algebra.budget import TooLarge, Work
from episym.algebra.calculus import Partials
from episym.algebra.field import Field, Ratio
from episym.algebra.isolation import positive_roots
from episym.algebra.point import Point, mp
from episym.wording.algebra import Budget, Unsolved
from episym.wording.reasons import NotDerived

Real = Any  # an mpmath number of 50 digits

_MAX_TERMS = 200
_MAX_WORK = 3_000  # terms, over all branches
_MAX_BITS = 20_000  # in the exponent of a constant
_BITS = 1_200
_INVERTIBLE = (exp, log, Pow, tanh, sinh, atan)


def break_points(expr: Expr, x: Symbol) -> list[Real]:
    """`expr` has no symbol but `x`. Raises NotDerived where the points cannot all be had."""
    return list(_Solver(x).points(expr))


def landmarks(expr: Expr, x: Symbol) -> list[Real]:
    """Where a search should look: at the zeros and turning points of what is inside each function."""
    points = []
    for part in expr.atoms(Function, Pow):
        if part.is_Pow and part.exp.is_Integer:
            continue
        for argument in part.args:
            if isinstance(argument, Expr):
                with suppress(NotDerived):
                    points += break_points(argument, x)
                    points += break_points(Partials({x})(argument).get(x, S.Zero), x)
    return points


def rounded(number: Real) -> Rational:
    """An mpmath number, exactly."""
    sign, mantissa, exponent, _ = mp.mpf(number)._mpf_
    if abs(exponent) > _MAX_BITS:
        raise TooLarge(Budget.WORK())
    return (-1) ** sign * Rational(int(mantissa)) * Rational(2) ** exponent


class _Solver:
    def __init__(self, x: Symbol) -> None:
        self._x = x
        self._work = Work(_MAX_WORK)
        self._functions: dict[Dummy, Expr] = {}  # by the letter that stands for each
        self._in_letters: dict[Expr, Expr] = {}

    def points(self, expr: Expr) -> Iterator[Real]:
        if not expr.has(self._x):
            return
        kinks = (part for part in preorder_traversal(expr) if isinstance(part, Abs | Max | Min | Piecewise))
        kink = next((part for part in kinks if part.has(self._x)), None)
        if kink is None:
            yield from self._of_smooth(expr)
            return
        self._work.spend(1)
        branches, margins = _branches_and_margins(kink)
        for margin in margins:
            yield from self.points(margin)
        for branch in branches:
            on_branch = expr.xreplace({kink: branch})
            if not on_branch.has(S.NaN, S.ComplexInfinity):
                yield from self.points(on_branch)

    def _of_smooth(self, expr: Expr) -> Iterator[Real]:
        rational = self._with_letters(expr)
        field = Field([rational], _MAX_TERMS)
        ratio = field.of(rational)
        self._work.spend(len(ratio))
        for letter in field.generators:
            if letter != self._x:  # a function ends, or has a pole, only where its argument is 0 or has one
                for argument in self._functions[letter].args:
                    yield from self.points(argument)
        if ratio:
            for factor, _ in ratio.factors()[1]:
                yield from self._zeros(factor)

    def _with_letters(self, expr: Expr) -> Expr:
        """As a rational function of x, and of a letter for each function of x."""
        if expr.is_Rational or expr == self._x:
            return expr
        if expr not in self._in_letters:
            self._in_letters[expr] = self._lettered(expr)
        return self._in_letters[expr]

    def _lettered(self, expr: Expr) -> Expr:
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self._with_letters, expr.args))
        if not expr.has(self._x):
            return rounded(Point({}).precise(expr))
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and expr.exp.p != 1:
            return self._with_letters(Pow(expr.base, S.Half, evaluate=False)) ** expr.exp.p
        if not isinstance(expr, _INVERTIBLE) or sum(part.has(self._x) for part in expr.args) > 1:
            raise self._unsolved()
        letter = Dummy(f"f{len(self._functions)}")
        self._functions[letter] = expr
        return letter

    def _zeros(self, factor: Ratio) -> Iterator[Real]:
        """Of an irreducible polynomial in x and the letters."""
        first, *others = factor.generators()
        if others:
            yield from self.points(self._without_a_square_root(factor))
        elif first == self._x:
            yield from _real_roots(factor, first)
        else:
            for value in _real_roots(factor, first):
                yield from self.points(self._inverted(self._functions[first], value))

    def _without_a_square_root(self, factor: Ratio) -> Expr:
        """Where A + B sqrt(u) is 0, so is A^2 - B^2 u."""
        for letter in factor.generators():
            root = self._functions.get(letter)
            if root is None or not root.is_Pow or root.exp != S.Half:
                continue
            parts = [c.as_expr().xreplace(self._functions) for c in factor.coefficients(letter)]
            A = Add(*(part * root.base**power for power, part in enumerate(parts[0::2])))
            B = Add(*(part * root.base**power for power, part in enumerate(parts[1::2])))
            return A**2 - B**2 * root.base
        raise self._unsolved()

    def _inverted(self, function: Expr, value: Real) -> Expr:
        """A formula that is 0 wherever the function has that value. A constant, if it never has."""
        argument = function.args[0]
        if isinstance(function, log):
            return argument - rounded(mp.exp(value))
        if isinstance(function, sinh):
            return argument - rounded(mp.asinh(value))
        if isinstance(function, tanh):
            return argument - rounded(mp.atanh(value)) if abs(value) < 1 else S.One
        if isinstance(function, atan):
            return argument - rounded(mp.tan(value))
        if value <= 0:  # a power is 0 only where its base is, which is a point already
            return S.One
        if isinstance(function, exp):
            return argument - rounded(mp.log(value))
        if argument.has(self._x):
            return argument - rounded(value ** (1 / Point({}).precise(function.exp)))
        base = Point({}).precise(argument)
        if base <= 0:
            raise self._unsolved()
        return function.exp - rounded(mp.log(value) / mp.log(base))

    def _unsolved(self) -> NotDerived:
        return NotDerived(Unsolved.NOT_LINEAR_OR_QUADRATIC(unknown=self._x))


def _branches_and_margins(kink: Expr) -> tuple[list[Expr], list[Expr]]:
    """The formulas that it can equal, and those whose signs choose among them."""
    if isinstance(kink, Abs):
        return [kink.args[0], -kink.args[0]], [kink.args[0]]
    if isinstance(kink, Piecewise):
        comparisons = [part for _, test in kink.args for part in test.atoms(Relational)]
        return [value for value, _ in kink.args], [test.lhs - test.rhs for test in comparisons]
    return list(kink.args), [a - b for a, b in combinations(kink.args, 2)]


def _real_roots(irreducible: Ratio, x: Expr) -> list[Real]:
    place = irreducible.field.index[x]
    terms = {int(powers[place]): coefficient for powers, coefficient in irreducible.numerator.terms()}
    poly = flint.fmpq_poly([terms.get(power, 0) for power in range(max(terms) + 1)]).numer()
    if poly.degree() == 1:
        return [-mp.mpf(int(poly[0])) / int(poly[1])]
    roots = []
    with flint.ctx.workprec(_BITS):
        for side in (1, -1):
            for ball in positive_roots(poly(flint.fmpz_poly([0, side]))):
                mantissa, exponent = ball.mid().man_exp()
                roots.append(side * mp.ldexp(mp.mpf(int(mantissa)), int(exponent)))
    return roots
