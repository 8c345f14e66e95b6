"""Where YAML reads a line otherwise than its author meant: the cause, and the line mended."""

import re
from dataclasses import replace
from itertools import pairwise

from episym.errors import Diagnostic, Location
from episym.spec.intervals import INTERVAL
from episym.spec.source import Problems, Scalar, Source, Value

_OPENING = "“”„‘’‚«"
_CLOSING = "“”‘’»"
_COLON = re.compile(r"\s*:")
_NO_SPACE = re.compile(r"(\s*(?:- )?[\w\[\], /]*[\w\]'])(?::(?=\S)|\s*=\s*)(.*)")


def unquoted(scalar: Scalar) -> Scalar:
    """A word processor's quotes round a whole value are quotes."""
    text = scalar.text
    wrapped = not scalar.style and len(text) > 1 and text[0] in _OPENING and text[-1] in _CLOSING
    if wrapped and not any(c in "“”„«»" for c in text[1:-1]):
        return replace(scalar, start=scalar.start + 1, text=text[1:-1], style="'")
    return scalar


def rejoined_items(items: list[Value], problems: Problems) -> list[Value]:
    """The items of a `[...]`, with what a comma wrongly split put together."""
    gaps = [_gap(a, b) for a, b in pairwise(items)]
    # In [1,2,3] the commas separate; in [0,5, 0,3] only those with a space do.
    spaced = any(gap not in (None, ",") for gap in gaps)
    kept = items[:1]
    for item in items[1:]:
        if joined := _joined(kept[-1], item, spaced, problems):
            kept[-1] = joined
        else:
            kept.append(item)
    return kept


def rejoined_pairs(pairs: list[tuple[Scalar, Value]], problems: Problems) -> list[tuple[Scalar, Value]]:
    """The same for a `{...}`, where the piece after the comma shows as a key with no colon."""
    kept = pairs[:1]
    for key, value in pairs[1:]:
        if is_bare(key) and (joined := _joined(kept[-1][1], key, True, problems)):
            kept[-1] = kept[-1][0], joined
        else:
            kept.append((key, value))
    return kept


def is_bare(key: Scalar) -> bool:
    return not key.style and not _COLON.match(key.source.text, key.start + len(key.text))


def _gap(left: Value, right: Value) -> str | None:
    if isinstance(left, Scalar) and isinstance(right, Scalar) and not (left.style or right.style):
        gap = left.source.text[left.start + len(left.text) : right.start]
        return gap if gap.strip() == "," and left.text else None
    return None


def _joined(left: Value, right: Value, decimal: bool, problems: Problems) -> Scalar | None:
    gap = _gap(left, right)
    if gap is None or not isinstance(left, Scalar) or not isinstance(right, Scalar):
        return None
    whole = replace(left, text=left.text + gap + right.text)
    if left.text[0] in _OPENING and not any(c in _CLOSING for c in left.text[1:]):
        return unquoted(whole)
    if left.text.count("(") > left.text.count(")"):
        problems.add(_needs_quotes(left, "comma"))
        return whole
    if decimal and gap == "," and left.text[-1].isdigit() and right.text[:1].isdigit():
        mended = f"{left.text}.{right.text}"
        message = f"inside braces or brackets a comma separates entries, so '{whole.text}' is two of them"
        thousands = ""
        if re.match(r"\d{3}\b", right.text):
            thousands = f", or {left.text}{right.text} if it marks thousands"
        hint = f"write {mended} if the comma is a decimal mark{thousands}; between entries, add a space"
        problems.add(Diagnostic("ambiguous-comma", message, hint, left.at(len(left.text))))
        return replace(left, text=mended.replace(".", "0", mended.count(".") - 1))
    return None


def _needs_quotes(value: Scalar, sign: str) -> Diagnostic:
    location = value.location
    depth = 0
    rest = location.text[location.column - 1 :]
    for end, character in enumerate(rest):
        if character in "([{":
            depth += 1
        elif character in ")]}":
            depth -= 1
        if depth < 0 or (depth == 0 and character == ","):
            rest = rest[:end]
            break
    message = f"inside braces or brackets YAML takes a {sign} as its own, which cuts this value short"
    return Diagnostic("needs-quotes", message, f"put the value in quotes: '{rest.strip()}'", location)


def _bare_interval(place: Location) -> Diagnostic | None:
    """A label such as [0,5) with no quotes, whose brackets do not pair up."""
    unquoted_text = re.sub(r"""(["']).*?\1|#.*""", lambda quoted: " " * len(quoted[0]), place.text)
    for found in re.finditer(INTERVAL, unquoted_text):
        if found[0][0] + found[0][-1] in ("[)", "(]"):
            message = f"YAML takes the brackets and the comma of {found[0]} as its own"
            hint = f"put each such label, or the value that holds it, in quotes: '{found[0]}'"
            return Diagnostic("needs-quotes", message, hint, replace(place, column=found.start() + 1))
    return None


def spaced_colon(line: str) -> str:
    """The mend for `beta:0.5` or `beta = 0.5`, or "" if the line is neither."""
    found = _NO_SPACE.fullmatch(line)
    return f"write '{found[1].strip()}: {found[2]}', with a colon and a space" if found else ""


def explain(error: Exception, source: Source, last: Scalar | None) -> Diagnostic:
    """A YAML syntax error in the user's terms. `last` is the last scalar that was read.

    ruamel.yaml has no codes for its errors, so they are told apart by their words. One that is not
    recognised is passed on as it is, with a general hint.
    """
    if (position := getattr(error, "position", None)) is not None:
        message = f"the control character U+{ord(source.text[position]):04X} cannot stand in a spec"
        return Diagnostic(
            "bad-encoding", message, "remove it, and save the file as UTF-8", source.at(position)
        )
    mark = getattr(error, "problem_mark", None)
    opened = getattr(error, "context_mark", None)
    problem = getattr(error, "problem", None) or str(error)
    context = getattr(error, "context", None) or ""
    location = source.at(min(mark.index, len(source.text))) if mark else Location(source.file)
    start = source.at(opened.index) if opened else location
    hint = "line up the entries of a block, and put a value that holds ': ' or starts with a sign in quotes"
    if bare := _bare_interval(start) or _bare_interval(location):
        return bare
    if (
        "flow" in context
        and last
        and re.search(r"got '[\[{]'", problem)
        and last.location.line == location.line
    ):
        return _needs_quotes(last, "bracket")
    if "escape" in problem:
        hint = r"use single quotes, as in '\beta': between double quotes a backslash starts an escape"
    elif "quoted scalar" in context:
        problem = "this quote is never closed"
        hint = "close it"
        location = start
    elif "flow" in context and start.line < location.line:
        problem = f"what opens here is not closed, or lacks a comma, by line {location.line}"
        hint = "add the closing brace or bracket, or the comma"
        location = start
    elif "flow" in context:
        hint = "separate entries with commas, and put a value that holds a colon or a bracket in quotes"
    elif "simple key" in context:
        problem = "this line has no 'key: value'"
        location = start
        hint = spaced_colon(start.text) or "add the colon, or indent the line if it continues the one above"
    elif re.match(r" *-[{\w]", location.text):
        problem = "this dash starts no entry of a list"
        hint = "put a space after it"
    elif "sequence entries" in problem:
        problem = "a dash and a space start an entry of a list"
        hint = "for a minus sign, remove the space"
    elif "mapping values" in problem:
        problem = "a colon cannot stand here"
        above = source.lines[location.line - 2] if location.line > 1 else ""
        hint = spaced_colon(above) or hint
    elif re.search(r": +[\[{'].*[\]}'] *[-+*/^]", location.text):
        problem = "YAML ends a value at its closing bracket"
        hint = "put the whole expression in quotes"
    elif "block end" in problem:
        problem = "this line is not lined up with the block that it belongs to"
    return Diagnostic("bad-yaml", f"this is not valid YAML: {problem}", hint, location)
