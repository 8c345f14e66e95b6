"""Expression trees as sympy expressions."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy
from sympy import Add, Expr, Mul, Piecewise, Pow, Rational, S, Symbol

from episym.spec.functions import NUMERIC
from episym.spec.tree import Builtin, Call, Name, Negative, Node, Number, Power, Product, Sum


def _piecewise(*parts: Expr) -> Expr:
    """From value, condition, value, condition, ..., otherwise."""
    pieces = list(zip(parts[::2], parts[1::2]))
    if len(parts) % 2 == 1:
        pieces.append((parts[-1], True))
    return Piecewise(*pieces)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{function.name: getattr(sympy, function.name_in("sympy")) for function in NUMERIC},
    "piecewise": _piecewise,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "==": sympy.Eq,
    "!=": sympy.Ne,
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
}


def _symbol_key(expr: Expr) -> tuple[int, str] | None:
    """Sorts symbols and their reciprocals as sympy does. None for anything else."""
    if type(expr) is Symbol:
        return 0, expr.name
    if type(expr) is Pow:
        base, exponent = expr.args
        if exponent is S.NegativeOne and type(base) is Symbol:
            return 1, base.name
    return None


def _term_key(expr: Expr) -> tuple | None:
    """As `_symbol_key`, and for products of such factors too."""
    if type(expr) is not Mul:
        return _symbol_key(expr)
    keys = [_symbol_key(factor) for factor in expr.args]
    if None in keys:
        return None
    return 2, len(keys), keys


def _sorted(parts: list[Expr], keys: list[Any]) -> list[Expr]:
    return [parts[i] for i in sorted(range(len(parts)), key=keys.__getitem__)]


def product(factors: Iterable[Expr]) -> Expr:
    """As Mul, but several times faster where nothing can combine. A contact matrix has 60,000 such.

    Distinct symbols and reciprocals need only be put in sympy's own order to give the same object.
    """
    factors = list(factors)
    keys = [_symbol_key(factor) for factor in factors]
    names = {key[1] for key in keys if key is not None}
    if len(factors) > 1 and len(names) == len(factors):
        return Mul._from_args(_sorted(factors, keys), is_commutative=True)
    return Mul(*factors)


def total(terms: list[Expr]) -> Expr:
    """As Add, but faster for distinct terms without coefficients, which cannot combine either."""
    keys = [_term_key(term) for term in terms]
    if len(terms) > 1 and len(set(terms)) == len(terms) and None not in keys:
        return Add._from_args(_sorted(terms, keys), is_commutative=True)
    return Add(*terms)


class Converter:
    """Call with a tree. An undeclared `t` becomes `time`.

    With `outer_signs`, log(1 - p) becomes -log(1/(1 - p)), so that a term's sign can be read off its front.
    """

    def __init__(self, time: Symbol, outer_signs: bool = False) -> None:
        self.time = time
        self._outer_signs = outer_signs
        self.used: set[str] = set()  # every name met so far
        self._symbols: dict[str, Symbol] = {}
        self._reciprocals: dict[Expr, Expr] = {}

    def symbol(self, name: str) -> Symbol:
        """Always the same object: sympy's own cache is small, and equal copies are slow to compare."""
        if name not in self._symbols:
            self._symbols[name] = Symbol(name)
        return self._symbols[name]

    def _reciprocal(self, expr: Expr) -> Expr:
        if expr not in self._reciprocals:
            self._reciprocals[expr] = Pow(expr, S.NegativeOne)
        return self._reciprocals[expr]

    def _quotient(self, factors: Iterable[Node], divisors: Iterable[Node]) -> Expr:
        """The signs stay outside, or sympy would turn -(1 - p)*x into (p - 1)*x."""
        parts = []
        signs = []
        for factor in factors:
            if isinstance(factor, Negative):
                parts.append(self(factor.operand))
                signs.append(S.NegativeOne)
            else:
                parts.append(self(factor))
        parts += [self._reciprocal(self(divisor)) for divisor in divisors]
        return product(parts + signs)

    def __call__(self, node: Node) -> Expr:
        match node:
            case Name(name):
                self.used.add(name)
                return self.symbol(name)
            case Number(value):
                return Rational(value.numerator, value.denominator)
            case Product(factors, divisors):
                return self._quotient(factors, divisors)
            case Sum(terms):
                return total([self(term) for term in terms])
            case Negative(operand):
                return -self(operand)
            case Power(base, exponent):
                return Pow(self(base), self(exponent))
            case Builtin("t"):
                return self.time
            case Builtin("pi"):
                return S.Pi
            case Call("log", [Sum([Number(1), Negative()]) as chance]) if self._outer_signs:
                return -sympy.log(1 / self(chance))
            case Call(function, arguments):
                try:
                    return _FUNCTIONS[function](*map(self, arguments))
                except (TypeError, ValueError):  # sympy will not compare 1/0 or sqrt(-1)
                    return S.NaN
        raise TypeError(f"{node} was not expanded")
