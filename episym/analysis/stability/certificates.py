"""Certificates as steps that a reader can check."""

from collections.abc import Iterable
from contextlib import suppress

from sympy import Add, Expr, Mul, S

from episym.algebra.budget import TooLarge, size
from episym.algebra.chart import Move
from episym.algebra.field import Ratio
from episym.algebra.readable import Writer
from episym.analysis.stability.prover import DEFINITION, Certificate, Prover
from episym.results.base import Step

_MAX_GROUPED = 50  # terms of a formula that is factored and grouped for reading
_MAX_SHOWN = 70  # symbols; a longer formula is given by its count of terms


def _short(ratio: Ratio) -> Expr | None:
    with suppress(TooLarge):
        if len(ratio) <= _MAX_GROUPED:
            written = Writer(ratio.field)(ratio) if ratio else S.Zero
            return written if size(written) <= _MAX_SHOWN else None
    return None


def _has_minus(expr: Expr) -> bool:
    return any(part.is_Number and part < 0 for node in expr.atoms(Mul, Add) for part in node.args)


def equation(prover: Prover, text: str, left: Expr, right: Expr) -> Step:
    return Step(text, left, right, prover.names.where(left, right))


def move_steps(prover: Prover, moves: Iterable[Move]) -> list[Step]:
    steps = []
    for move in moves:
        text = move.source.text + (f", with a new positive variable {move.slack}," if move.slack else ",")
        if move.source is DEFINITION:
            steps.append(Step("Write the named quantities out."))
        elif (value := _short(move.value)) is None:
            steps.append(Step(f"{text} replace {move.symbol} by a quotient of {len(move.value)} terms."))
        else:
            steps.append(equation(prover, text, move.symbol, value))
    return list(dict.fromkeys(steps))


def certificate_steps(prover: Prover, certificate: Certificate, left: Expr) -> tuple[Step, ...]:
    """That `left` is positive."""
    top, steps, right = certificate.numerator, move_steps(prover, certificate.moves), None
    kind = "positive or a positive multiple of a square" if top.squares else "positive"
    if len(certificate) + len(certificate.denominator) <= _MAX_GROUPED:
        with suppress(TooLarge):
            bottom = certificate.denominator**certificate.power
            if top.squares:
                right = top.written() / prover.plain(bottom)
            elif (found := _short(top.rest / bottom)) is not None and not _has_minus(found):
                right = found
    if right is not None and size(right) <= _MAX_SHOWN:
        return (*steps, equation(prover, f"Every term here is {kind}:", left, right))
    count = len(top.rest.numerator) + len(top.squares)
    terms = f"a sum of {count:,} terms, each {kind}" if count > 1 else "one positive term"
    return (*steps, Step(f"Over a positive denominator, this expands to {terms}."))
