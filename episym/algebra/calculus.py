"""Differentiation of real expressions, by every variable in one pass."""

from collections.abc import Container, Iterable, Mapping

from sympy import Abs, Add, Expr, Max, Min, Mul, Piecewise, S, Symbol, ceiling, floor, log


class Partials:
    """Call with an expression to get its non-zero partial derivatives by `variables`.

    Symbols in `through` stand for expressions (each after those it uses), and are differentiated
    through by the chain rule while they stay in the result by name.
    """

    def __init__(self, variables: Container[Symbol], through: Mapping[Symbol, Expr] | None = None) -> None:
        self._variables = variables
        self._through = through or {}
        self._known: dict[Expr, dict[Symbol, Expr]] = {}

    def __call__(self, expr: Expr) -> dict[Symbol, Expr]:
        if expr not in self._known:
            self._known[expr] = self._derive(expr)
        return self._known[expr]

    def _derive(self, expr: Expr) -> dict[Symbol, Expr]:
        if expr.is_Atom:
            if expr in self._variables:
                return {expr: S.One}
            return self(self._through[expr]) if expr in self._through else {}
        if isinstance(expr, Abs):
            return self._pieces([(expr.args[0], expr.args[0] >= 0), (-expr.args[0], S.true)])
        if isinstance(expr, Max | Min):
            first, *others = sorted(expr.args, key=lambda arg: not self(arg))  # a tie goes to what varies
            rest = expr.func(*others)
            return self._pieces([(first, first >= rest if expr.func is Max else first <= rest), (rest, True)])
        if isinstance(expr, Piecewise):
            return self._pieces([piece.args for piece in expr.args])
        if isinstance(expr, floor | ceiling):
            return {}
        terms: dict[Symbol, list[Expr]] = {}
        for i, argument in enumerate(expr.args):
            if inner := self(argument):
                outer = outer_derivative(expr, i)
                for x, derivative in inner.items():
                    product = derivative if outer is S.One else outer if derivative is S.One else None
                    terms.setdefault(x, []).append(outer * derivative if product is None else product)
        return {x: total for x, parts in terms.items() if (total := Add(*parts)) is not S.Zero}

    def _pieces(self, pieces: Iterable[tuple[Expr, Expr]]) -> dict[Symbol, Expr]:
        derived = [(self(value), condition) for value, condition in pieces]
        variables = dict.fromkeys(x for partials, _ in derived for x in partials)
        return {x: Piecewise(*((d.get(x, S.Zero), condition) for d, condition in derived)) for x in variables}


def outer_derivative(expr: Expr, i: int) -> Expr:
    """The derivative of `expr` by its i-th argument."""
    if expr.is_Add:
        return S.One
    if expr.is_Mul:
        return Mul(*expr.args[:i], *expr.args[i + 1 :])
    if expr.is_Pow:
        base, exponent = expr.args
        return expr * log(base) if i else exponent * base ** (exponent - 1)
    return expr.fdiff(i + 1)
