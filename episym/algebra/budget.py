"""Limits on work. Sizes decide, so output is the same on every machine; the clock is a backstop."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sympy import Basic

from episym.errors import NotDerived

_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))


class TooLarge(NotDerived):
    """A budget was passed."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make `tick` raise once this much processor time has been spent in the block."""
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def tick() -> None:
    if time.thread_time() > _deadline.get():
        raise TooLarge("the algebra passed its time limit")


def size(expr: Basic, known: dict[Basic, int] | None = None) -> int:
    """The number of symbols and numbers that printing `expr` takes.

    `known` is a cache, and may be seeded with the sizes of named parts.
    """
    known = {} if known is None else known
    if expr not in known:
        known[expr] = sum(size(arg, known) for arg in expr.args) or 1
    return known[expr]
