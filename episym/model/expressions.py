"""Expression trees as sympy expressions."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Add, Expr, Mul, Piecewise, Pow, Rational, S, Symbol

from episym.spec.tree import Builtin, Call, Name, Negative, Node, Number, Power, Product, Sum


def _piecewise(*parts: Expr) -> Expr:
    otherwise = [(parts[-1], True)] if len(parts) % 2 else []
    return Piecewise(*zip(parts[::2], parts[1::2]), *otherwise)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{n: getattr(sympy, n) for n in "sqrt exp log sin cos tan tanh sinh cosh atan floor".split()},  # noqa: SIM905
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


def to_sympy(node: Node, time: Symbol) -> Expr:
    match node:
        case Name(name):
            return Symbol(name)
        case Number(value):
            return Rational(value.numerator, value.denominator)
        case Product(factors, divisors):
            above = [to_sympy(factor, time) for factor in factors]
            return Mul(*above, *(Pow(to_sympy(divisor, time), S.NegativeOne) for divisor in divisors))
        case Sum(terms):
            return Add(*(to_sympy(term, time) for term in terms))
        case Negative(operand):
            return -to_sympy(operand, time)
        case Power(base, exponent):
            return Pow(to_sympy(base, time), to_sympy(exponent, time))
        case Builtin(name):
            return time if name == "t" else S.Pi
        case Call(function, arguments):
            return _FUNCTIONS[function](*(to_sympy(argument, time) for argument in arguments))
    raise TypeError(f"{node} was not expanded")
