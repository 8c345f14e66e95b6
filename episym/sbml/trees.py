"""Building and rewriting expression trees, in the order in which the author wrote them."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from episym.spec.tree import (
    COMPARISONS,
    ZERO,
    Builtin,
    Call,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Sum,
    children,
    names_in,
)

ONE, TIME = Number(Fraction(1)), Builtin("t")
TRUE, FALSE = Call("<", (ZERO, ONE)), Call("<", (ONE, ZERO))
_OPPOSITE = dict(zip(COMPARISONS, (">=", ">", "<=", "<", "!=", "==")))


def number(value: Fraction) -> Node:
    return Number(value) if value >= 0 else Negative(Number(-value))


def constant(node: Node) -> Fraction | None:
    """The value of a literal number."""
    match node:
        case Number(value):
            return value
        case Negative(Number(value)):
            return -value
    return None


def negate(node: Node) -> Node:
    return node.operand if isinstance(node, Negative) else node if node == ZERO else Negative(node)


def terms(node: Node) -> tuple[Node, ...]:
    return node.terms if isinstance(node, Sum) else (node,)


def add(parts: Iterable[Node]) -> Node:
    kept = tuple(term for part in parts for term in terms(part) if term != ZERO)
    return Sum(kept) if len(kept) > 1 else kept[0] if kept else ZERO


def multiply(factors: Iterable[Node], divisors: Iterable[Node] = ()) -> Node:
    """A flat product without ones, and without names that stand both above and below the line."""
    above: list[Node] = []
    below: list[Node] = []
    negative = False
    for parts, same, other in ((factors, above, below), (divisors, below, above)):
        for part in parts:
            if isinstance(part, Negative):
                negative, part = not negative, part.operand
            same += part.factors if isinstance(part, Product) else [part]
            other += part.divisors if isinstance(part, Product) else []
    if ZERO in above:
        return ZERO
    for part in [part for part in below if isinstance(part, Name)]:
        if part in above:
            above.remove(part)
            below.remove(part)
    above, below = [a for a in above if a != ONE] or [ONE], [b for b in below if b != ONE]
    product = Product(tuple(above), tuple(below)) if below or above[1:] else above[0]
    return negate(product) if negative else product


def opposite(condition: Node) -> Node:
    match condition:
        case _ if condition in (TRUE, FALSE):
            return FALSE if condition == TRUE else TRUE
        case Call("not", (inner,)):
            return inner
        case Call(relation, sides) if relation in _OPPOSITE:
            return Call(_OPPOSITE[relation], sides)
    return Call("not", (condition,))


def call(function: str, *arguments: Node) -> Node:
    """A call, without the conditions and branches that are decided already."""
    if function == "not":
        return opposite(arguments[0])
    if function in ("and", "or"):
        neutral = TRUE if function == "and" else FALSE
        flat = (a.arguments if isinstance(a, Call) and a.function == function else (a,) for a in arguments)
        kept = tuple(dict.fromkeys(a for group in flat for a in group if a != neutral))
        if opposite(neutral) in kept:
            return opposite(neutral)
        return Call(function, kept) if kept[1:] else kept[0] if kept else neutral
    if function in COMPARISONS:
        left, right = map(constant, arguments)
        if left is not None and right is not None:
            holds = (left < right, left <= right, left > right, left >= right, left == right, left != right)
            return TRUE if holds[COMPARISONS.index(function)] else FALSE
    if function == "piecewise":
        pieces: list[Node] = []
        otherwise = arguments[-1]
        for value, test in zip(arguments[:-1:2], arguments[1::2]):
            if test == TRUE:
                otherwise = value
                break
            pieces += [] if test == FALSE else [value, test]
        while pieces and pieces[-2] == otherwise:
            del pieces[-2:]
        return Call(function, (*pieces, otherwise)) if pieces else otherwise
    return arguments[0] if function in ("min", "max") and not arguments[1:] else Call(function, arguments)


def rewrite(node: Node, change: Callable[[Node], Node | None]) -> Node:
    """`node` with each part for which `change` has an answer replaced, outermost first."""
    if (changed := change(node)) is not None:
        return changed
    parts = [rewrite(child, change) for child in children(node)]
    match node:
        case Sum():
            return add(parts)
        case Product(factors):
            return multiply(parts[: len(factors)], parts[len(factors) :])
        case Negative():
            return negate(parts[0])
        case Power():
            return Power(*parts)
        case Call(function):
            return call(function, *parts)
    return node


def substitute(node: Node, values: Mapping[str, Node], time: Node = TIME) -> Node:
    return rewrite(node, lambda n: values.get(n.name) if isinstance(n, Name) else time if n == TIME else None)


def names(*nodes: Node | None) -> list[str]:
    return list(dict.fromkeys(name for node in nodes if node for name in names_in(node)))
