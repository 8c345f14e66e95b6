"""Users' names and text, made legal in another language."""

import re
import unicodedata
from collections.abc import Callable, Iterable


def identifiers(names: Iterable[str], reserved: Callable[[str], bool]) -> dict[str, str]:
    """Distinct ASCII identifiers that start with a letter. A name that is legal already is kept."""
    chosen = {name: name for name in names}
    taken = {name for name in chosen if name == _spelled(name) and not reserved(name)}
    for name in [name for name in chosen if name not in taken]:
        stem = new = _spelled(name)
        count = 0
        while new in taken or reserved(new):
            count += 1
            new = f"{stem}_" if count == 1 else f"{stem}_{count}"
        chosen[name] = new
        taken.add(new)
    return chosen


def _spelled(name: str) -> str:
    text = "".join(map(_letter, unicodedata.normalize("NFKD", name)))
    return (text if text[:1].isalpha() else f"x{text}")[:56]  # MATLAB tells names apart by 63 characters


def _letter(character: str) -> str:
    if re.fullmatch(r"\w", character, re.ASCII):
        return character
    if unicodedata.combining(character):
        return ""
    if greek := re.fullmatch(r"GREEK (CAPITAL|SMALL) LETTER (?:\w+ )?(\w+)", unicodedata.name(character, "")):
        word = greek[2].lower().replace("lamda", "lambda")
        return word.capitalize() if greek[1] == "CAPITAL" else word
    return f"u{ord(character):04x}"
