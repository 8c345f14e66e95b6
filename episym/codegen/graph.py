"""Large models as a few array operations: values with one formula share a stage, and sums are matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from sympy import Basic, Expr, Mul, S, Symbol

from episym.algebra.calculus import Partials
from episym.codegen.blocks import Block
from episym.codegen.printer import Printer
from episym.codegen.python_text import ARRAYS, WIDTH, filled, item, listed, plain

# A formula with its inputs taken out: (function, *shapes), a constant, or for an input whether it varies.
Shape = Any
_SUM = "sum"


class _Node(NamedTuple):
    shape: Shape  # None for an input or a number
    inputs: tuple[int, ...]  # of a sum: coefficient, term, coefficient, term, ...
    varies: bool
    level: int


class Graphs:
    """Writes blocks as the `_Graph`s of templates/graph.py.j2. The first `varying` inputs are t and y."""

    def __init__(self, inputs: Sequence[Symbol], varying: int) -> None:
        self._inputs = len(inputs)
        self._nodes = [_Node(None, (), i < varying, 0) for i in range(len(inputs))]
        self._known: dict[Any, int] = {symbol: i for i, symbol in enumerate(inputs)}
        self._numbers: dict[int, Expr] = {}
        self._labels: dict[int, str] = {}
        self._sums: dict[int, Expr] = {}

    def _add(self, shape: Shape, inputs: tuple[int, ...]) -> int:
        nodes = self._nodes
        if (shape, inputs) not in self._known:
            varies = any(nodes[i].varies for i in inputs)
            level = 1 + max((nodes[i].level for i in inputs if nodes[i].varies == varies), default=-1)
            self._known[shape, inputs] = len(nodes)
            nodes.append(_Node(shape, inputs, varies, level))
        return self._known[shape, inputs]

    def _node(self, expr: Basic) -> int:
        if (node := self._known.get(expr)) is None:
            if expr.is_Atom:
                node = len(self._nodes)
                self._nodes.append(_Node(None, (), False, 0))
                self._numbers[node] = expr
            elif expr.is_Add:
                node = self._add(_SUM, tuple(i for term in expr.args for i in self._split(term)))
                self._sums[node] = expr
            else:
                node = self._product([expr])
            self._known[expr] = node
        return node

    def _split(self, term: Expr) -> tuple[int, int]:
        factors: tuple[list[Expr], list[Expr]] = [], []
        for factor in Mul.make_args(term):
            factors[self._varies(factor)].append(factor)
        if not factors[1] and factors[0][0].is_Number:  # k - m needs no product
            factors = factors[0][:1], factors[0][1:]
        return self._product(factors[0]), self._product(factors[1])

    def _varies(self, expr: Basic) -> bool:
        if expr.is_Symbol or expr.is_Add:
            return self._nodes[self._node(expr)].varies
        return any(map(self._varies, expr.args))

    def _product(self, factors: Sequence[Basic]) -> int:
        if not factors or (len(factors) == 1 and (factors[0].is_Atom or factors[0].is_Add)):
            return self._node(factors[0] if factors else S.One)
        if (key := tuple(factors)) not in self._known:
            inputs: list[int] = []
            shapes = [self._shape(factor, inputs) for factor in factors]
            self._known[key] = self._add((Mul, *shapes) if shapes[1:] else shapes[0], tuple(inputs))
        return self._known[key]

    def _shape(self, expr: Basic, inputs: list[int]) -> Shape:
        if expr.is_Add or (expr.is_Atom and isinstance(expr, Expr)):
            inputs.append(node := self._node(expr))
            return "varying" if self._nodes[node].varies else "fixed"
        if expr.is_Pow and expr.exp.is_Rational:
            return expr.func, self._shape(expr.base, inputs), expr.exp
        return (expr.func, *(self._shape(argument, inputs) for argument in expr.args)) if expr.args else expr

    def source(self, name: str, block: Block, is_total: Callable[[Basic], bool] | None = None) -> str:
        for symbol, expr in block.steps:
            self._known[symbol] = node = self._node(expr)
            self._labels.setdefault(node, symbol.name)
        outputs = [self._node(expr) for expr in block.outputs]
        needed = set(outputs)
        for node in range(len(self._nodes) - 1, self._inputs - 1, -1):
            if node in needed:
                needed.update(self._nodes[node].inputs)
        order = sorted(node for node in needed if node >= self._inputs)
        numbers = [node for node in order if node in self._numbers]
        place = dict(zip([*range(self._inputs), *numbers], range(self._inputs + len(numbers))))
        groups: dict[tuple[bool, int, Shape], list[int]] = {}
        for node in order:
            shape, _, varies, level = self._nodes[node]
            if shape is not None:
                groups.setdefault((varies, level, shape), []).append(node)
        stages: tuple[list[str], list[str]] = [], []
        for (varies, _, shape), members in sorted(groups.items(), key=lambda group: group[0][:2]):
            stages[varies].append(self._stage(shape, members, place))

        write = Printer(ARRAYS, {})
        lines = [
            f"{name} = _Graph(",
            listed("numbers=[", [write(self._numbers[n]) for n in numbers], "],", "    "),
        ]
        for kind, codes in zip(("fixed", "varying"), stages):
            lines += [f"    {kind}=[", *codes, "    ],"] if codes else [f"    {kind}=[],"]
        lines.append(index_text([place[node] for node in outputs], "    ", "outputs="))
        if is_total:
            totals = sorted(
                place[node] for node in order if node in self._sums and is_total(self._sums[node])
            )
            lines.append(index_text(totals, "    ", "totals="))
        return "\n".join([*lines, ")"])

    def _stage(self, shape: Shape, members: list[int], place: dict[int, int]) -> str:
        """Members follow the order of their inputs, which makes the index tables short."""
        inputs = {node: [place[i] for i in self._nodes[node].inputs] for node in members}
        indent = " " * 12
        if shape == _SUM:
            pairs = {node: sorted(zip(row[1::2], row[::2])) for node, row in inputs.items()}
            members = sorted(members, key=pairs.__getitem__)
            cells = ((i, factor, term) for i, node in enumerate(members) for term, factor in pairs[node])
            lines = [index_text(column, indent) for column in zip(*cells)]
        else:
            members = sorted(members, key=inputs.__getitem__)
            lines = [item(code, "", indent) for code in _lambdas(shape)]
            lines += [index_text(column, indent) for column in zip(*map(inputs.__getitem__, members))]
        place.update(zip(members, range(len(place), len(place) + len(members))))
        labels = [self._labels[node] for node in members if node in self._labels]
        remark = f"  # {plain(labels[0])[:40]}{', ...' * (len(labels) > 1)}" if labels else ""
        return "\n".join([f"        {'_Sum' if shape == _SUM else '_Map'}({remark}", *lines, "        ),"])


def _lambdas(shape: Shape) -> tuple[str, str]:
    """The formula of a stage, and its derivatives."""
    varies: dict[Symbol, bool] = {}

    def built(shape: Shape) -> Basic:
        if isinstance(shape, str):
            varies[slot := Symbol(f"x{len(varies)}")] = shape == "varying"
            return slot
        return shape[0](*map(built, shape[1:])) if isinstance(shape, tuple) else shape

    formula = built(shape)
    # A tie in a max or min goes to what varies with the state.
    smooth = formula if isinstance(formula, Expr) else S.Zero  # a test has no slope
    slopes = {kind: Partials({x for x in varies if varies[x] == kind})(smooth) for kind in (False, True)}
    write = Printer(ARRAYS, {slot: slot.name for slot in varies})
    start = f"lambda {', '.join(map(write, varies))}:"
    codes = ", ".join(write(slopes[kind].get(slot, S.Zero)) for slot, kind in varies.items())
    return f"{start} {write(formula)}", f"{start} [{codes}]"


def index_text(numbers: Iterable[int], indent: str, start: str = "") -> str:
    runs = [(step, len(list(run))) for step, run in groupby(b - a for a, b in pairwise([0, *numbers]))]
    words = [f"{step}*{count}" if count > 1 else str(step) for step, count in runs]
    if len(line := f'{indent}{start}"{" ".join(words)}",') <= WIDTH:
        return line
    return f'{indent}{start}"""\n{filled(words, indent)}\n{indent}""",'
