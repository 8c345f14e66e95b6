"""Values with their first derivatives, the rules that combine them, and what can spoil them."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.calculus import outer_derivative

Slopes = dict[Symbol, tuple[Expr, ...]]  # each stays a list of factors, as sympy multiplies slowly


class Rough(Enum):
    """The ways in which an expression can lack a derivative at a point."""

    JUMP = auto()
    KINK = auto()  # the slope is finite, but depends on the direction
    INFINITE_SLOPE = auto()
    OPEN_POWER = auto()  # a power of 0 whose exponent is yet to be compared with 1


class Flaw(NamedTuple):
    kind: Rough
    expr: Expr = S.Zero  # of a jump, the value on its other side; of an open power, the exponent
    face: frozenset[Symbol] = frozenset()  # of a jump, variables that are all 0 on its other side


class Jet(NamedTuple):
    """A value, and the non-zero derivatives by the point's variables.

    Both are limits as the variables that are 0 grow a little. With no `flaws`, they are the linearisation.
    """

    value: Expr
    slopes: Slopes
    flaws: tuple[Flaw, ...] = ()

    def slope(self, x: Symbol) -> Expr:
        return Mul(*self.slopes[x]) if x in self.slopes else S.Zero

    def flaws_of(self, kind: Rough) -> list[Flaw]:
        return [flaw for flaw in self.flaws if flaw.kind is kind]

    def with_flaws(self, flaws: Iterable[Flaw]) -> "Jet":
        return self._replace(flaws=tuple(dict.fromkeys((*self.flaws, *flaws))))


def carried_flaws(expr: Expr, arguments: Sequence[Jet]) -> list[Flaw]:
    """Those of the arguments of `expr`. The other side of a jump becomes a value of `expr`."""
    flaws = []
    for i, jet in enumerate(arguments):
        for flaw in jet.flaws:
            if flaw.kind is Rough.JUMP:
                values = [argument.value for argument in arguments]
                values[i] = flaw.expr
                flaws.append(flaw._replace(expr=expr.func(*values)))
            else:
                flaws.append(flaw)
    return flaws


def by_chain_rule(expr: Expr, arguments: Sequence[Jet]) -> Jet:
    values = [jet.value for jet in arguments]
    value = expr.func(*(v for v in values if not (expr.is_Add and v is S.Zero)))  # adding 0 is slow
    held = expr.func(*values, evaluate=False)
    weighted = [(outer_derivative(held, i), jet.slopes) for i, jet in enumerate(arguments) if jet.slopes]
    return Jet(value, _weighted_sum(weighted), tuple(carried_flaws(expr, arguments)))


def of_vanishing_product(product: Expr, factors: Sequence[Jet]) -> Jet:
    """Only the slopes of a factor that is 0 count, and none do if there are two.

    A factor that is 0 and has a finite slope smooths the others: if |f(x)| <= c|x| and g is continuous, then
    f g differs from f g(0) by o(|x|). So I*min(S, M) and I*sqrt(J) have derivatives.
    """
    zeros = [jet for jet in factors if jet.value is S.Zero]
    slopes: Slopes = {}
    if len(zeros) == 1:
        others = tuple(jet.value for jet in factors if jet.value is not S.Zero)
        slopes = {x: others + own for x, own in zeros[0].slopes.items()}

    smoothing = next((jet for jet in zeros if all(flaw.kind is Rough.KINK for flaw in jet.flaws)), None)
    if smoothing is None:
        return Jet(S.Zero, slopes, tuple(carried_flaws(product, factors)))
    if sum(not jet.flaws_of(Rough.JUMP) for jet in zeros) > 1:
        return Jet(S.Zero, {})
    # A jump in another factor changes the slope, unless the product is 0 on that side anyway.
    jumps = [flaw for jet in factors for flaw in jet.flaws_of(Rough.JUMP)]
    if any(not flaw.face.issuperset(smoothing.slopes) for flaw in jumps):
        return Jet(S.Zero, slopes, (Flaw(Rough.KINK),))
    return Jet(S.Zero, slopes, smoothing.flaws)


def _weighted_sum(weighted: Iterable[tuple[Expr, Slopes]]) -> Slopes:
    products: dict[Symbol, list[tuple[Expr, ...]]] = {}
    for weight, slopes in weighted:
        if weight is S.Zero:
            continue
        for x, factors in slopes.items():
            products.setdefault(x, []).append(factors if weight is S.One else (weight, *factors))
    sums = {}
    for x, terms in products.items():
        if len(terms) == 1:
            sums[x] = terms[0]
        else:
            sums[x] = (Add(*(Mul(*factors) for factors in terms)),)
    return {x: factors for x, factors in sums.items() if factors != (S.Zero,)}
