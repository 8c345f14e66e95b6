"""sympy expressions as the content MathML of SBML."""

from collections.abc import Mapping
from fractions import Fraction

from sympy import ITE, Basic, Expr, Rational, S, Symbol

from episym.notation.order import Rank, fraction, is_negative, terms

TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
_CONSTANTS = {S.Pi: "pi", S.Exp1: "exponentiale", S.true: "true", S.false: "false"}
_OPERATORS = {
    "log": "ln",
    "atan": "arctan",
    "Pow": "power",
    "StrictLessThan": "lt",
    "LessThan": "leq",
    "StrictGreaterThan": "gt",
    "GreaterThan": "geq",
    "Equality": "eq",
    "Unequality": "neq",
}


def _apply(operator: str, *parts: str) -> str:
    if operator in ("plus", "times") and len(parts) < 2:
        return parts[0] if parts else "<cn>1</cn>"
    return f"<apply><{operator}/>{''.join(parts)}</apply>"


def _decimal(value: float) -> str:
    mantissa, _, exponent = repr(value).partition("e")
    mantissa = mantissa.removesuffix(".0")
    return (
        f'<cn type="e-notation">{mantissa}<sep/>{int(exponent)}</cn>' if exponent else f"<cn>{mantissa}</cn>"
    )


class MathML:
    def __init__(self, leaves: Mapping[Symbol, str], rank: Rank) -> None:
        self.leaves, self.rank = leaves, rank

    def __call__(self, expr: Basic) -> str:
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{self._write(expr)}</math>'

    def _write(self, expr: Basic) -> str:
        if expr.is_Symbol:
            return self.leaves[expr]
        if expr.is_Rational:
            if Fraction(repr(float(expr))) == Fraction(expr.p, expr.q):
                return _decimal(float(expr))
            exact = expr.q > 1 and max(abs(expr.p), expr.q) < 2**53
            parts = (_decimal(float(n)) for n in (expr.p, expr.q))
            return _apply("divide", *parts) if exact else _decimal(float(expr))
        if expr.is_Atom:
            return f"<{_CONSTANTS.get(expr, 'notanumber')}/>"
        if expr.is_Add:
            ordered = terms(expr, self.rank)
            gains = [self._write(term) for term in ordered if not is_negative(term)]
            text = _apply("plus", *gains) if gains else ""
            losses = [self._write(-term) for term in ordered if is_negative(term)]
            return _apply("minus", text, _apply("plus", *losses)) if losses else text
        if expr.is_Mul or (expr.is_Pow and is_negative(expr.exp)):
            return self._product(expr)
        if expr.is_Pow and expr.exp == Rational(1, 2):
            return _apply("root", self._write(expr.base))
        if isinstance(expr, ITE):
            return self._write(expr.to_nnf())
        if expr.is_Piecewise:
            pieces = (
                f"<otherwise>{self._write(value)}</otherwise>"
                if test is S.true
                else f"<piece>{self._write(value)}{self._write(test)}</piece>"
                for value, test in expr.args
            )
            return f"<piecewise>{''.join(pieces)}</piecewise>"
        name = type(expr).__name__
        return _apply(_OPERATORS.get(name, name.lower()), *map(self._write, expr.args))

    def _product(self, expr: Expr) -> str:
        number, rest = expr.as_coeff_Mul(rational=True)
        negative, above, below = fraction(rest, self.rank)
        above = [abs(number), *above] if abs(number) != 1 else above
        text = _apply("times", *map(self._write, above))
        if below:
            text = _apply("divide", text, _apply("times", *map(self._write, below)))
        return _apply("minus", text) if negative != bool(number < 0) else text
