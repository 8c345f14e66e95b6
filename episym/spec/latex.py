"""A `latex:` value must be mathematics: listed commands only, and well formed, so that it compiles."""

import re

from episym.errors import Diagnostic, SpecError, did_you_mean
from episym.spec.naming import GREEK, canonical
from episym.spec.source import Scalar

_SYMBOLS = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda mu nu xi pi
    varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma
    Upsilon Phi Psi Omega ell hbar imath jmath infty partial nabla prime ast star dagger ddagger circ bullet
    cdot times pm mp to rightarrow leftarrow leftrightarrow uparrow downarrow langle rangle le leq ge geq ne
    neq sim approx mid dots ldots cdots emptyset oplus ominus otimes top bot perp min max log exp , ; : ! { }
"""
_ACCENTS = """
    hat widehat bar overline underline tilde widetilde dot ddot vec check breve acute grave sqrt
    mathrm mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol operatorname
"""
_TEXT = ("text", "textrm", "textit", "textbf")
_ARGUMENTS = (
    dict.fromkeys((*_SYMBOLS.split(), " "), 0)
    | dict.fromkeys((*_ACCENTS.split(), *_TEXT), 1)
    | dict.fromkeys(("frac", "tfrac"), 2)
)
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[^ ]", re.DOTALL)
_PLAIN = re.compile(r"[A-Za-z0-9()\[\]|+\-=,.;:*/!<>~]")
_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo"))  # LaTeX has no commands for these
_LENGTH = 200


def read_latex(scalar: Scalar) -> str:
    """The text without any dollar signs round it, and with Greek letters as commands."""
    if scalar.style == '"' and not scalar.text.isprintable():
        message = "between double quotes YAML takes a backslash as an escape"
        raise SpecError(
            Diagnostic("bad-latex", message, r"use single quotes, as in '\beta'", scalar.location)
        )
    text = re.sub(r"^\$(.+)\$$", r"\1", canonical(scalar.text.strip()))
    text = "".join(_LATIN.get(c) or (f"\\{GREEK[c]} " if c in GREEK else c) for c in text)
    text = re.sub(r"(?<!\\) +(?=[_^}]|$)", "", text)
    try:
        if len(text) > _LENGTH:
            raise ValueError(f"it is longer than {_LENGTH} characters")
        _group([*_TOKEN.findall(text), "}"][::-1], outermost=True)
    except ValueError as error:
        reason, *hints = error.args
        hint = "".join(hints) or r"give one symbol in mathematics mode, as in '\beta_{\mathrm{h}}'"
        raise SpecError(
            Diagnostic("bad-latex", f"this is not a symbol: {reason}", hint, scalar.location)
        ) from None
    return text


def _group(tokens: list[str], outermost: bool = False) -> None:
    """Check up to the closing brace. `tokens` is a stack."""
    scripts = ""
    while tokens and tokens[-1] != "}":
        if tokens[-1] not in ("_", "^", "'"):
            scripts = ""
            _item(tokens)
            continue
        sign = tokens.pop()
        if sign.replace("'", "^") in scripts or ("'" in scripts and scripts[-1] == "_" and sign != "_"):
            raise ValueError(
                "it has two subscripts or two superscripts in a row", "group them, as in x_{a,b}"
            )
        scripts += sign
        if sign != "'":
            _argument(tokens, sign)
    if not tokens or (len(tokens) == 1) != outermost:
        raise ValueError("its braces do not match")
    tokens.pop()


def _argument(tokens: list[str], owner: str) -> None:
    takes = _ARGUMENTS.get(tokens[-1][1:], 0) and not tokens[-1].startswith((r"\math", r"\text"))
    if tokens[-1] in ("}", "_", "^", "'", "~") or takes:
        raise ValueError(f"{owner} needs an argument in braces")
    _item(tokens)


def _item(tokens: list[str]) -> None:
    token = tokens.pop()
    command = token[1:] if token[0] == "\\" else None
    if token == "{":
        _group(tokens)
    elif command in _TEXT:
        words = re.match(r"\{[A-Za-z0-9,.()+\-/]*\}", "".join(reversed(tokens)))
        if not words or words.end() == len(tokens):
            raise ValueError(f"{token} takes plain words in braces")
        del tokens[-words.end() :]
    elif command in _ARGUMENTS:
        for _ in range(_ARGUMENTS[command]):
            _argument(tokens, token)
    elif command is not None:
        raise ValueError(
            f"{token} is not among the commands that are allowed", did_you_mean(command, _ARGUMENTS)
        )
    elif not _PLAIN.fullmatch(token):
        raise ValueError(f"{token!r} cannot stand in it")
