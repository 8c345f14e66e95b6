"""The expression language as a tree. Sums and products are flat, so long ones are not deep."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, slots=True)
class Number:
    value: Fraction  # never negative: see Negative


@dataclass(frozen=True, slots=True)
class Name:
    name: str  # always a declared name; undeclared `t` and `pi` are Builtin


@dataclass(frozen=True, slots=True)
class Builtin:
    name: str  # "t" or "pi"


@dataclass(frozen=True, slots=True)
class Negative:
    operand: Node


@dataclass(frozen=True, slots=True)
class Sum:
    terms: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Product:
    factors: tuple[Node, ...]
    divisors: tuple[Node, ...] = ()


@dataclass(frozen=True, slots=True)
class Power:
    base: Node
    exponent: Node


@dataclass(frozen=True, slots=True)
class Call:
    """A function, a comparison or a logical connective.

    Functions: sqrt exp log sin cos tan tanh sinh cosh atan abs floor ceil min max, and
    piecewise(value, condition, ..., otherwise). In conditions: < <= > >= == != and or not.
    """

    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Indexed:
    """`C[a, b]`. Only in what a structured spec says before it is expanded."""

    name: str
    indices: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class SumOver:
    """A sum over the labels of a stratum. Only before expansion, as Indexed."""

    index: str
    stratum: str
    body: Node


Node = Number | Name | Builtin | Negative | Sum | Product | Power | Call | Indexed | SumOver
