"""An expression's text as tokens, whichever of the usual signs it was typed with."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from episym.errors import Diagnostic, SpecError
from episym.spec.functions import ALIASES, FUNCTIONS, Arity
from episym.spec.intervals import INDICES
from episym.spec.naming import NAME, SUPERSCRIPTS
from episym.spec.numerals import NUMBER, NUMBER_IN_LIST, read_number
from episym.spec.source import Scalar

CLOSERS = {"(": ")", "[": "]", "{": "}"}
# One character for one, so that offsets hold.
_SIGNS = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "−–—‐‑‒﹣"), ord("-"))
    | dict.fromkeys(map(ord, "×·⋅∙•∗✕⨯"), ord("*"))
    | dict.fromkeys(map(ord, "÷∕⁄"), ord("/"))
    | dict.fromkeys(map(ord, "ˆ∧"), ord("^"))
)
_SPELLINGS = {"**": "^", ".*": "*", "./": "/", ".^": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_TOKEN = re.compile(
    rf"(?P<space>\s+)|(?P<name>{NAME})|(?P<raised>[{SUPERSCRIPTS}]+)|(?P<number>\.?[0-9])"
    r"|(?P<sign>\*\*|\.[*/^]|[<>=!]=|[-+*/^()\[\]{},<>≤≥≠√])"
)
_INDICES = re.compile(rf"\[({INDICES})\]")
_TIMES_TEN = re.compile(rf"\s*[xX*](?=\s*10\s*(?:\^|\*\*|-[0-9]|[{SUPERSCRIPTS}]))")
_LOST_POWER = re.compile(r"(?:^|[0-9]\s*[*xX]\s*)(10-([0-9]+))(?![\w.])")
_LISTS = {name for name, function in FUNCTIONS.items() if function.arity is not Arity.ONE}
_MENDS = {
    "=": "give only the right-hand side; in a condition, write ==",
    "\\": "write names and operations plainly, as in beta*S/N; LaTeX goes under 'latex:'",
    "|": "write abs(x)",
    "%": "a per cent sign can only follow a number",
    ";": "separate arguments with commas",
    "#": "put a space before the # of a comment",
    ":": "YAML needs a space after a colon",
}


class Token(NamedTuple):
    kind: str  # "name", "number", "indices", "end", or the sign itself
    text: str
    start: int
    end: int
    value: Decimal = Decimal(0)


def function_of(name: Token, after: Token) -> str:
    """The function that `name` calls, or "". Only the bracket after it tells it from a declared name."""
    function = ALIASES.get(name.text.lower(), name.text.lower())
    return function if function in FUNCTIONS and after.kind in CLOSERS else ""


def plain_signs(text: str) -> str:
    return text if text.isascii() else text.translate(_SIGNS)


def tokenize(scalar: Scalar, is_family: Callable[[str], bool]) -> list[Token]:
    text = plain_signs(scalar.text)
    _refuse_doubtful(scalar, text)
    tokens: list[Token] = []
    calls = [""]  # for each open bracket, the name before it
    position = 0
    while position < len(text):
        start = position
        match = _TOKEN.match(text, position)
        if match is None:
            character = text[start]
            message = f"{character!r} ({unicodedata.name(character, 'no name').lower()}) cannot stand here"
            hint = _MENDS.get(character, "the operations are + - * / ^ and parentheses")
            raise SpecError(Diagnostic("bad-character", message, hint, scalar.at(start)))
        kind = match.lastgroup
        typed = match[0]
        position = match.end()
        before = tokens[-1].text if tokens and tokens[-1].kind == "name" else ""
        if kind == "name":
            tokens.append(Token("name", typed, start, position))
        elif kind == "number":
            number = (NUMBER_IN_LIST if calls[-1].lower() in _LISTS else NUMBER).match(text, start)
            assert number
            position = number.end()
            times = _TIMES_TEN.match(text, position)
            value = read_number(number[0], partial(scalar.at, start), mantissa=bool(times))
            tokens.append(Token("number", number[0], start, position, value))
            if times:
                position = times.end()
                tokens.append(Token("*", times[0][-1], position - 1, position))
        elif kind == "raised":
            plain = Scalar(scalar.source, scalar.start, unicodedata.normalize("NFKC", typed))
            inner = [token._replace(start=start, end=position) for token in tokenize(plain, is_family)[:-1]]
            hat, left, right = (Token(sign, typed, start, position) for sign in "^()")
            tokens += [hat, left, *inner, right]
        elif typed == "[" and before and is_family(before) and (indices := _INDICES.match(text, start)):
            position = indices.end()
            tokens.append(Token("indices", indices[1], start, position))
        elif kind == "sign":
            tokens.append(Token(_SPELLINGS.get(typed, typed), typed, start, position))
            if typed in "([{":
                calls.append(before)
            elif typed in ")]}" and len(calls) > 1:
                calls.pop()
    return [*tokens, Token("end", "", len(text), len(text))]


def _refuse_doubtful(scalar: Scalar, text: str) -> None:
    """What would parse, but most likely not as it was meant."""
    if lost := _LOST_POWER.search(text):
        message = f"'{lost[1]}' looks like a power of ten that lost its superscript"
        hint = f"write 10^-{lost[2]}, or 10 - {lost[2]} for a difference"
        raise SpecError(Diagnostic("ambiguous-number", message, hint, scalar.at(lost.start(1))))
    if re.fullmatch(
        r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2(19|20)[0-9]{2}", text
    ):
        hint = "give the time since the start, in the model's unit; for arithmetic, add spaces"
        raise SpecError(Diagnostic("ambiguous-number", f"{text} looks like a date", hint, scalar.location))
    interval = re.fullmatch(r"([0-9]+\.?[0-9]*)-([0-9]+\.?[0-9]*)", text)
    if interval and float(interval[1]) < float(interval[2]):
        hint = f"give one value, and 'range: [{interval[1]}, {interval[2]}]'; for a difference, add spaces"
        raise SpecError(Diagnostic("ambiguous-number", f"{text} looks like a range", hint, scalar.location))
    if dot := re.search(r"^[0-9]+·[0-9]+$|(?<![\w.,])0·[0-9]+|(?<![\w.,])[0-9]+·0[0-9]+", scalar.text):
        message = f"the raised dot in {dot[0]} may be a decimal mark, or may multiply"
        hint = f"write {dot[0].replace('·', '.')} or {dot[0].replace('·', '*')}"
        raise SpecError(Diagnostic("ambiguous-number", message, hint, scalar.at(dot.start())))
