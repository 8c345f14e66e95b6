"""The flows in floating point, with no symbolic step: what formulas are checked against.

Each rate is turned into numpy code as it stands. Nothing here simplifies, solves or differentiates a
formula, and no formula comes from `episym.algebra`, so a fault in the algebra cannot confirm itself.
Derivatives come from a complex step: for an analytic f, the imaginary part of f(x + ih)/h is f'(x) up to
a term in h^2.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from sympy import Basic, Expr, Mul, Symbol
from sympy.core.relational import Relational

from episym.model.empty_groups import with_empty_groups_guarded
from episym.model.system import Flow, System
from episym.spec.functions import BY_SYMPY_NAME, Arity, Function, Shape

_STEP = 1e-60  # of complex-step differentiation, which has no subtraction to lose digits in
_LONG_SUM = 50  # terms


def _in_numpy(function: Function) -> Callable[..., Any]:
    """The function for arrays, in a form that carries a complex step.

    Complex numbers compare by their real part first, so a kink gets a one-sided derivative.
    """
    if function.name == "abs":
        return lambda x: np.maximum(x, -x)  # np.abs would give the modulus, and lose the step
    ufunc = getattr(np, function.name_in("numpy"))
    if function.arity is Arity.TWO_OR_MORE:
        return lambda *parts: reduce(ufunc, parts)
    if function.shape is Shape.STEPPED:
        return lambda x: ufunc(np.real(x))
    return ufunc


_NAMESPACE: dict[str, Any] = {
    **{name: _in_numpy(function) for name, function in BY_SYMPY_NAME.items()},
    "And": lambda *parts: reduce(np.logical_and, parts),
    "Or": lambda *parts: reduce(np.logical_or, parts),
    "Not": np.logical_not,
    "ITE": np.where,
    "real": np.real,
    "stack": lambda *parts: np.array(np.broadcast_arrays(*parts)),
    "dot": lambda a, b: np.einsum("i...,i...->...", np.array(a), b),
    "nan": np.nan,
    "inf": np.inf,
}


def compiled(
    inputs: Sequence[Sequence[Symbol]], definitions: Mapping[Symbol, Expr], outputs: Sequence[Expr]
) -> Callable[..., list[Any]]:
    """A numpy function of one sequence per group of inputs. No name of the user's enters its source."""
    writer = _SourceWriter(inputs)
    for symbol, expr in definitions.items():
        writer.define(symbol, expr)
    namespace = dict(_NAMESPACE)
    exec(writer.function(outputs), namespace)
    return namespace["f"]


class _SourceWriter:
    """Writes `def f(a0, a1, ...)`, in which a0 holds the first group of inputs, and so on."""

    def __init__(self, inputs: Sequence[Sequence[Symbol]]) -> None:
        self.arguments = [f"a{i}" for i in range(len(inputs))]
        self.names = {
            symbol: f"a{i}[{j}]" for i, group in enumerate(inputs) for j, symbol in enumerate(group)
        }
        self.parameters = set(inputs[1]) if len(inputs) > 1 else set()
        self.body: list[str] = []
        self.stacks: dict[tuple[str, ...], str] = {}  # the name of each array that dot products share

    def define(self, symbol: Symbol, expr: Expr) -> None:
        code = self._dot_product(expr) or self._code(expr)
        self.names[symbol] = self._assigned(code)

    def function(self, outputs: Sequence[Expr]) -> str:
        last = f"return [{', '.join(map(self._code, outputs))}]"
        return "\n ".join([f"def f({', '.join(self.arguments)}):", *self.body, last])

    def _assigned(self, code: str) -> str:
        name = f"d{len(self.body)}"
        self.body.append(f"{name} = {code}")
        return name

    def _dot_product(self, expr: Expr) -> str | None:
        """Code for a long sum with a parameter in each term, such as a row of a contact matrix."""
        if not expr.is_Add or len(expr.args) < _LONG_SUM:
            return None
        pairs = []
        for term in expr.args:
            factors = Mul.make_args(term)
            weight = next((factor for factor in factors if factor in self.parameters), None)
            if weight is None:
                return None
            weighted = " * ".join(self._code(factor) for factor in factors if factor is not weight)
            pairs.append((weighted or "1", self.names[weight]))
        vector, weights = zip(*sorted(pairs))  # sorted, so that the rows of a matrix share one vector
        if vector not in self.stacks:
            self.stacks[vector] = self._assigned(f"stack({', '.join(vector)})")
        return f"dot(({', '.join(weights)}), {self.stacks[vector]})"

    def _code(self, expr: Basic) -> str:
        if expr.is_Symbol:
            return self.names[expr]
        if expr.is_Atom:
            return _constant(expr)
        if expr.is_Piecewise:
            code = "nan"
            for value, test in reversed(expr.args):
                code = f"ITE({self._code(test)}, {self._code(value)}, {code})"
            return code
        parts = [self._code(argument) for argument in expr.args]
        if isinstance(expr, Relational):
            return f"(real({parts[0]}) {expr.rel_op} real({parts[1]}))"
        if expr.is_Add and len(parts) >= _LONG_SUM:
            return f"sum(({', '.join(parts)}))"  # a long chain of + nests too deeply for Python's compiler
        if expr.is_Add:
            return f"({' + '.join(parts)})"
        if expr.is_Mul:
            return f"({' * '.join(parts)})"
        if expr.is_Pow and expr.exp == -1:
            return f"(1 / {parts[0]})"
        if expr.is_Pow:
            return f"({parts[0]} ** {parts[1]})"
        return f"{type(expr).__name__}({', '.join(parts)})"


def _constant(atom: Basic) -> str:
    if atom.is_Boolean:
        return str(bool(atom))
    if atom.is_real:
        return f"({float(atom)!r})"
    return "(nan)"


def _stoichiometry(flows: Sequence[Flow], index: Mapping[Symbol, int]) -> csr_array:
    """A row for each state and a column for each flow: -1 at its source, and 1 at its target."""
    signs = []
    rows = []
    columns = []
    for column, flow in enumerate(flows):
        for sign, x in ((-1.0, flow.source), (1.0, flow.target)):
            if x is not None:
                signs.append(sign)
                rows.append(index[x])
                columns.append(column)
    return csr_array((signs, (rows, columns)), (len(index), len(flows)))


class Numeric:
    """`y` and `p` follow the order of the system's states and parameters.

    `y` may have further axes, for many states at once. What is undefined comes out as nan.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        groups = [system.states, system.parameters, [system.time]]
        guarded = with_empty_groups_guarded(system)
        self._rates = compiled(groups, guarded.definitions, [flow.rate for flow in guarded.flows])
        self.index = {x: i for i, x in enumerate(system.states)}
        self.stoichiometry = _stoichiometry(system.flows, self.index)

    def rates(self, y: ArrayLike, p: ArrayLike, t: float = 0.0) -> NDArray:
        y = np.asarray(y)
        p = np.asarray(p)
        rates = np.empty((len(self.system.flows), *y.shape[1:]), np.result_type(y, p, float))
        with np.errstate(all="ignore"):
            for j, rate in enumerate(self._rates(list(y.astype(rates.dtype)), list(p), [np.float64(t)])):
                rates[j] = rate
        return rates

    def rhs(self, y: ArrayLike, p: ArrayLike, t: float = 0.0) -> NDArray:
        rates = self.rates(y, p, t)
        return (self.stoichiometry @ rates.reshape(len(rates), -1)).reshape(np.shape(y))

    def rate_derivatives(
        self, y: ArrayLike, p: ArrayLike, by: Sequence[Symbol] | None = None, t: float = 0.0
    ) -> NDArray:
        """d(flow j)/d(state k), for the states in `by` (default: all)."""
        y = np.asarray(y, float)
        varied = self.system.states if by is None else by
        columns = np.array([self.index[x] for x in varied], int)
        # One copy of the state for each column, with the step in that column's compartment.
        moved = np.repeat(y[:, None].astype(complex), len(columns), axis=1)
        moved[columns, np.arange(len(columns))] += 1j * _STEP
        rates = self.rates(moved, p, t)
        return np.where(np.isfinite(rates.real), rates.imag / _STEP, np.nan)

    def jacobian(self, y: ArrayLike, p: ArrayLike) -> NDArray:
        return self.stoichiometry @ self.rate_derivatives(y, p)
