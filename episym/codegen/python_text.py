"""Pieces of Python source: names, wrapped lines and straight-line functions."""

import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from sympy import Symbol

from episym.codegen.blocks import Block
from episym.codegen.printer import Language, Printer, ascii_name, identifiers

WIDTH = 110

FLOATS = Language(
    functions={
        **{"Abs": "abs({})", "Max": "max({}, {})", "Min": "min({}, {})", "exp": "_exp({})"},
        **{"floor": "float(math.floor({}))", "ceiling": "float(math.ceil({}))"},
        **{"And": "({} and {})", "Or": "({} or {})", "Not": "(not {})"},
    },
    prefix="math.",
    power="math.pow({}, {})",  # ** would give a complex number for a negative base
    whole_power="{} ** {}",
    choice="({1} if {0} else {2})",
    pi="math.pi",
    nan="math.nan",
    inf="math.inf",
)

# These also take a complex step: complex numbers compare by their real part first.
ARRAYS = Language(
    functions={
        **{"Abs": "np.maximum({0}, -({0}))", "Max": "np.maximum({}, {})", "Min": "np.minimum({}, {})"},
        **{"floor": "np.floor(np.real({}))", "ceiling": "np.ceil(np.real({}))", "atan": "np.arctan({})"},
        **{"And": "np.logical_and({}, {})", "Or": "np.logical_or({}, {})", "Not": "np.logical_not({})"},
    },
    prefix="np.",
    power="np.power({}, {})",
    whole_power="{} ** {}",
    choice="np.where({0}, {1}, {2})",
    pi="math.pi",
    nan="math.nan",
    inf="math.inf",
)

_RESERVED = (*keyword.kwlist, "math", "np", "abs", "max", "min", "float")


def python_names(symbols: Iterable[Symbol]) -> dict[Symbol, str]:
    """None starts with an underscore: those are the module's own."""
    return identifiers(symbols, _RESERVED, _legal)


def _legal(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)  # as Python will
    name = name if name.isidentifier() else ascii_name(name)
    return f"x{name}" if name[0] == "_" else name


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def filled(words: Iterable[str], indent: str) -> str:
    lines = [""]
    for word in words:
        if lines[-1] and _width(f"{indent}{lines[-1]} {word}") > WIDTH:
            lines.append("")
        lines[-1] += f" {word}" if lines[-1] else word
    return "\n".join(indent + line for line in lines)


def statement(start: str, code: str, indent: str = "    ") -> str:
    """`start` and then the expression, in brackets if it needs several lines."""
    if _width(line := f"{indent}{start}{code}") <= WIDTH:
        return line
    return f"{indent}{start}(\n{_broken(code, indent + '    ')}\n{indent})"


def _broken(code: str, indent: str) -> str:
    """Break before + and -, and elsewhere only within a term that is too long."""
    parts = re.split(r" (?=[-+] )", code)
    return filled(
        (w for part in parts for w in ([part] if _width(indent + part) <= WIDTH else part.split())), indent
    )


def listed(start: str, items: Sequence[str], end: str, indent: str = "") -> str:
    """Items between brackets, on one line or filling several."""
    comma = "," if len(items) == 1 and start.split()[-1] == "(" else ""
    if _width(line := f"{indent}{start}{', '.join(items)}{comma}{end}") <= WIDTH:
        return line
    return f"{indent}{start}\n{filled((f'{item},' for item in items), indent + '    ')}\n{indent}{end}"


def item(code: str, remark: str, indent: str) -> str:
    """One entry of a bracketed list, with a comment."""
    remark = plain(remark)
    if _width(line := f"{indent}{code},{f'  # {remark}' if remark else ''}") <= WIDTH:
        return line
    return "".join(f"{indent}# {line}\n" for line in wrapped(remark, WIDTH - 2 - len(indent))) + _broken(
        f"{code},", indent
    )


def plain(text: str) -> str:
    """Users' text as one line of printable characters, which no tool reads as a directive."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).replace("#", "♯").split())
    return re.sub(r"^(noqa|type:|ruff:|flake8:|fmt:|isort:)", r"(\1)", text, flags=re.IGNORECASE)


def wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width if _width(text) == len(text) else width // 2, break_on_hyphens=False)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def paragraph(text: str) -> str:
    """For the inside of a docstring."""
    return "\n".join(quoted(line)[1:-1] for line in wrapped(plain(text), 90))


def assignments(block: Block, printer: Printer) -> list[str]:
    return [statement(f"{printer(symbol)} = ", printer(expr)) for symbol, expr in block.steps]


def returned(codes: Sequence[str], remarks: Sequence[str] = ()) -> str:
    if not remarks and _width(line := f"    return ({', '.join(codes)}{',' * (len(codes) == 1)})") <= WIDTH:
        return line
    remarks = [*remarks, *[""] * len(codes)]
    return "\n".join(["    return (", *(item(c, r, " " * 8) for c, r in zip(codes, remarks)), "    )"])


def unpacked(
    symbols: Sequence[Symbol], used: frozenset[Symbol], names: Mapping[Symbol, str], of: str
) -> list[str]:
    targets = [names[symbol] if symbol in used else "_" for symbol in symbols]
    if used.isdisjoint(symbols):
        return []
    if len(targets) > 1 and _width(line := f"    {', '.join(targets)} = {of}") <= WIDTH:
        return [line]
    return [listed("(", targets, f") = {of}", "    ")]
