"""Expressions as code, in a language that a table describes."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from sympy import ITE, Basic, Expr, Rational, S, Symbol
from sympy.core.relational import Relational

from episym.notation.order import Rank, fraction, terms


@dataclass(frozen=True, kw_only=True)
class Language:
    """The defaults are C's. Formats take their operands as `{}`, or as `{0}`, `{1}`, ..."""

    functions: Mapping[str, str]  # by sympy's name; Max, Min, And and Or take two operands
    prefix: str = ""  # the other functions are called as prefix + sympy's name
    power: str = "pow({}, {})"
    whole_power: str = "pow({}, {})"  # the exponent is an integer
    choice: str = "({0} ? {1} : {2})"  # test, then, otherwise
    unequal: str = "!="
    pi: str = "3.141592653589793"
    nan: str = "NAN"
    inf: str = "INFINITY"
    point: str = ".0"  # after a whole number
    times: str = " * "
    over: str = " / "


def identifiers(
    symbols: Iterable[Symbol], reserved: Iterable[str], legal: Callable[[str], str] | None = None
) -> dict[Symbol, str]:
    """A distinct identifier for each symbol: its own name where that is free, else with `_` added.

    `legal` spells a name in the language's alphabet; the default is ASCII.
    """
    wishes = {symbol: (legal or ascii_name)(symbol.name) for symbol in symbols}
    taken, names = set(reserved), {}
    # Names that can stay as they are choose first.
    for symbol in sorted(wishes, key=lambda s: wishes[s] != s.name or s.name in taken):
        name, n = wishes[symbol], 0
        while name in taken:
            n += 1
            name = f"{wishes[symbol]}_{n if n > 1 else ''}"
        taken.add(name)
        names[symbol] = name
    return names


def ascii_name(name: str) -> str:
    """Greek letters are spelled out, accents dropped; the result starts with a letter."""
    parts = []
    for letter in unicodedata.normalize("NFKD", name):
        words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
        if letter.isascii():
            parts.append(letter if letter.isalnum() else "_")
        elif words[:1] == ["GREEK"]:
            parts.append(words[-1].title() if letter.isupper() else words[-1].lower())
        elif not unicodedata.combining(letter):
            parts.append(f"u{ord(letter):x}")
    text = "".join(parts)
    return text if text[:1].isalpha() else f"x{text}"


class Printer:
    """`names` gives the code for each symbol. `rank` lists those that come last in a product."""

    def __init__(self, language: Language, names: Mapping[Symbol, str], rank: Rank | None = None) -> None:
        self.language, self.names, self.rank = language, names, rank or {}

    def __call__(self, expr: Basic) -> str:
        if expr.is_Symbol:
            return self.names[expr]
        if expr.is_Atom:
            return self._constant(expr)
        if expr.is_Add:
            first, *rest = map(self, terms(expr, self.rank))
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.is_Piecewise:
            code = self.language.nan
            for value, test in reversed(expr.args):
                then = self(value)
                code = then if test is S.true else self.language.choice.format(self(test), then, code)
            return code
        if isinstance(expr, Relational):
            relation = self.language.unequal if expr.rel_op == "!=" else expr.rel_op
            return f"({self(expr.lhs)} {relation} {self(expr.rhs)})"
        if isinstance(expr, ITE):
            return self(expr.to_nnf())
        return self._call(type(expr).__name__, *map(self, expr.args))

    def _call(self, name: str, *operands: str) -> str:
        form = self.language.functions.get(name, f"{self.language.prefix}{name}({{}})")
        if len(operands) > 2:
            half = len(operands) // 2  # halves, so that a long list does not nest deeply
            sides = operands[:half], operands[half:]
            operands = tuple(self._call(name, *side) if side[1:] else side[0] for side in sides)
        return form.format(*operands)

    def _constant(self, expr: Basic) -> str:
        language = self.language
        if expr.is_Rational or expr.is_Float:
            return self._number(Rational(expr))
        known = {S.Pi: language.pi, S.Infinity: language.inf, S.NegativeInfinity: f"-{language.inf}"}
        known |= {S.true: "(0 < 1)", S.false: "(1 < 0)", S.Exp1: self._call("exp", "1.0")}
        return known.get(expr, language.nan)

    def _number(self, number: Rational) -> str:
        p, q = number.p, number.q
        if q == 1 and abs(p) < 10**15:
            return f"{p}{self.language.point}"
        if not _is_decimal(number):
            return f"{self._number(S(p))}{self.language.over}{self._number(S(q))}"
        try:
            return repr(p / q)  # correctly rounded, so the same on every machine
        except OverflowError:
            return "-" * (p < 0) + self.language.inf

    def _product(self, expr: Expr) -> str:
        number, rest = expr.as_coeff_Mul(rational=True)
        _, above, below = fraction(rest, self.rank)
        p, q = (abs(number), S.One) if _is_decimal(number) else (S(abs(number.p)), S(number.q))
        above, below = [p] * (p != 1) + above, [q] * (q != 1) + below
        top, bottom = (self.language.times.join(map(self._factor, side)) for side in (above, below))
        code = "-" * (number.p < 0) + (top or self._number(S.One))
        return code + (self.language.over + (f"({bottom})" if below[1:] else bottom) if below else "")

    def _factor(self, expr: Expr) -> str:
        return f"({self(expr)})" if expr.is_Add or expr.is_Mul else self(expr)

    def _power(self, base: Expr, exponent: Expr) -> str:
        if exponent is S.Half:
            return self._call("sqrt", self(base))
        whole = exponent.is_Integer and exponent < 10**9
        form = self.language.whole_power if whole else self.language.power
        write = self if form.endswith(")") else self._operand
        return form.format(write(base), str(exponent) if whole else write(exponent))

    def _operand(self, expr: Expr) -> str:
        return self(expr) if expr.is_Symbol or expr.is_Function else f"({self(expr)})"


def _is_decimal(number: Rational) -> bool:
    """Whether to write it as one number: it terminates, or its parts are too long to be exact floats."""
    return 10**40 % number.q == 0 or max(abs(number.p), number.q) >= 10**15
