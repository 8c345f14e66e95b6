"""Names: one spelling for each, and safe ones for modules and for the members of a family."""

import keyword
import re
import unicodedata

from episym.spec.intervals import DASH, INTERVAL

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ"
NAME = rf"(?:[^\W\d{SUPERSCRIPTS}]|∆)(?:[^\W{SUPERSCRIPTS}]|[∆\u0300-\u036f\u0900-\u0dff\u0e31-\u0e4e])*"
_SUBSCRIPTS = re.compile("_?([₀-₉ₐ-ₜᵢ-ᵪⱼ]+)")


def _name_of(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if letter.isupper() else name


_GREEK_CODES = (*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA))
GREEK = {letter: _name_of(letter) for letter in map(chr, _GREEK_CODES)}
_SPELLED = str.maketrans(GREEK)
# What the generated module imports or sits beside, and what Windows keeps for devices.
_TAKEN = re.compile("numpy|scipy|math|episym|reports|con|prn|aux|nul|com[0-9]|lpt[0-9]", re.IGNORECASE)


def canonical(name: str, subscript: str = "_") -> str:
    """`µ₁` (with the micro sign) as `μ_1`: look-alikes are one name, as they are in Python."""
    if name.isascii():
        return name
    return unicodedata.normalize("NFKC", _SUBSCRIPTS.sub(rf"{subscript}\1", name).replace("∆", "Δ"))


def spelled(name: str) -> str:
    return name.translate(_SPELLED)


def _word_characters(text: str) -> str:
    kept = "".join(c if f"_{c}".isidentifier() else " " for c in unicodedata.normalize("NFKC", text))
    return unicodedata.normalize("NFKC", "_".join(kept.split()))


def module_name(text: str) -> str:
    """A name that `from generated import name` accepts, and that is safe as a file name."""
    name = _word_characters(text).encode()[:120].decode(errors="ignore").strip("_") or "model"
    if not name.isidentifier():
        return f"model_{name}"
    return f"{name}_model" if keyword.iskeyword(name) or _TAKEN.fullmatch(name) else name


def label_suffix(label: str) -> str:
    """A label as the end of a name: `0-4` as `0to4`, `[0,5)` as `0to5`, `65+` as `65plus`."""
    label = re.sub(INTERVAL, _as_range, label)
    label = re.sub(rf"(?<=\d)\s*{DASH}\s*(?=\d)", "to", label)
    for sign, word in (("+", "plus"), (">=", "from"), ("≥", "from"), ("<", "under"), (">", "over")):
        label = label.replace(sign, word)
    return _word_characters(re.sub(r"(?<=\d)\.(?=\d)", "p", label)).replace("_", "")


def _as_range(interval: re.Match[str]) -> str:
    low, high = (end.strip().lower().replace("∞", "inf") for end in interval[0][1:-1].split(","))
    if "inf" in high:
        return f"{low}+"
    return f"upto{high}" if "inf" in low else f"{low}to{high}".replace("-", "minus").replace("+", "")


def label_key(label: str) -> str:
    """What two spellings of one label share."""
    label = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"\s", "", re.sub(DASH, "-", label))
