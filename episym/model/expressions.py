"""Expression trees as sympy expressions."""

from collections.abc import Callable, Iterable
from functools import cmp_to_key
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Mul, Piecewise, Pow, Rational, S, Symbol

from episym.spec.tree import Builtin, Call, Name, Negative, Node, Number, Power, Product, Sum

_CANONICAL = cmp_to_key(Basic.compare)  # the order in which sympy keeps arguments


def _piecewise(*parts: Expr) -> Expr:
    otherwise = [(parts[-1], True)] if len(parts) % 2 else []
    return Piecewise(*zip(parts[::2], parts[1::2]), *otherwise)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(sympy, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    **{name: getattr(sympy, name) for name in ("tanh", "sinh", "cosh", "atan", "floor")},
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "min": sympy.Min,
    "max": sympy.Max,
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


def product(factors: Iterable[Expr]) -> Expr:
    """As Mul, but several times faster for distinct symbols and their reciprocals."""
    factors = list(factors)
    bases = {f.base if f.is_Pow and f.exp is S.NegativeOne else f for f in factors}
    if len(bases) == len(factors) > 1 and all(base.is_Symbol for base in bases):
        return Mul._from_args(sorted(factors, key=_CANONICAL), is_commutative=True)
    return Mul(*factors)


class Converter:
    """Call with a tree. An undeclared `t` becomes `time`."""

    def __init__(self, time: Symbol) -> None:
        self.time = time
        self.symbols: dict[str, Symbol] = {}  # every name met so far
        self._reciprocals: dict[Expr, Expr] = {}

    def symbol(self, name: str) -> Symbol:
        if name not in self.symbols:
            self.symbols[name] = Symbol(name)
        return self.symbols[name]

    def _reciprocal(self, expr: Expr) -> Expr:
        if expr not in self._reciprocals:
            self._reciprocals[expr] = Pow(expr, S.NegativeOne)
        return self._reciprocals[expr]

    def __call__(self, node: Node) -> Expr:
        match node:
            case Name(name):
                return self.symbol(name)
            case Number(value):
                return Rational(value.numerator, value.denominator)
            case Product(factors, divisors):
                # The sign stays outside, or sympy would turn -(1 - p)*x into (p - 1)*x.
                signs = [S.NegativeOne for factor in factors if isinstance(factor, Negative)]
                above = [self(f.operand if isinstance(f, Negative) else f) for f in factors]
                return product([*above, *(self._reciprocal(self(d)) for d in divisors), *signs])
            case Sum(terms):
                return Add(*map(self, terms))
            case Negative(operand):
                return -self(operand)
            case Power(base, exponent):
                return Pow(self(base), self(exponent))
            case Builtin(name):
                return self.time if name == "t" else S.Pi
            case Call(function, arguments):
                try:
                    return _FUNCTIONS[function](*map(self, arguments))
                except (TypeError, ValueError):  # sympy will not compare 1/0 or sqrt(-1)
                    return S.NaN
        raise TypeError(f"{node} was not expanded")
