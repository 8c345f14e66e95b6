"""Plain text as LaTeX. Whatever goes in, pdflatex prints it and runs none of it."""

import re
import unicodedata

from episym.notation import vietnamese
from episym.notation.symbols import GREEK


class Tex(str):
    """LaTeX that is ready to print. Templates escape every other string."""


def _table(characters: str, commands: str, pattern: str) -> dict[str, str]:
    return {c: pattern % name for c, name in zip(characters, commands.split(), strict=True)}


_UNJOINED = "\u200c"  # keeps TeX from making one dash of two hyphens
_CYRILLIC = _table(
    "абвгдежзиклмнопрстуфхцчшщъыьэюяієґ",
    "a b v g d e zh z i k l m n o p r s t u f kh ts ch sh shch '' y ' e yu ya i ye g",
    "%s",
)
_CYRILLIC |= {c.upper(): latin.capitalize() for c, latin in _CYRILLIC.items()}
_CHARACTERS = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **_table(
        "\\~^<>|`°€£¥§¶©®™•…†‡‰¡¿«»",
        "backslash asciitilde asciicircum less greater bar asciigrave degree euro sterling yen section "
        "paragraph copyright registered trademark bullet ellipsis dagger daggerdbl perthousand exclamdown "
        "questiondown quotedblleft quotedblright",
        r"\text%s{}",
    ),
    **_table("ßæÆœŒøØłŁıđĐðÐþÞŋŊ", "ss ae AE oe OE o O l L i dj DJ dh DH th TH ng NG", r"\%s{}"),
    **_table(
        "×·⋅±∓÷≤≥≠≈∼≡∝∞→←↔⇒⇔∂∑∏∫√∈∗∆∇ℛ",
        "times cdot cdot pm mp div le ge ne approx sim equiv propto infty to leftarrow leftrightarrow "
        "Rightarrow Leftrightarrow partial sum prod int surd in ast Delta nabla mathcal{R}",
        r"\ensuremath{\%s}",
    ),
    **{c: rf"\ensuremath{{{tex}}}" if tex[0] == "\\" else tex for c, tex in GREEK.items()},
    **_table("–—‐‑‘’“”„′″⁄\u00a0", "-- --- - - ` ' `` '' ,, ' '' / ~", "%s"),
    "´": "'",
    _UNJOINED: "{}",
    "\u2003": r"\quad{}",
    "−": r"\ensuremath{-}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0326\u0328",
        "`'^~=u.\"rHvdcck",
    )
)
_BELOW = "\u0323\u0327\u0326\u0328"
_GREEK_ACCENTS = {"\u0301": "acute", "\u0308": "ddot", "\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"}
_LETTER = re.compile(".[\u0300-\u036f]*", re.DOTALL)  # with its accents


def _as_typed(letter: str) -> str | None:
    """The LaTeX of a character and its accents. None if no font of pdflatex has them."""
    if letter in _CHARACTERS:
        return _CHARACTERS[letter]
    if (len(letter) == 1 and " " <= letter <= "~") or letter in vietnamese.SLOTS:
        return letter
    if unicodedata.category(letter[0]) in ("Cc", "Cf") or "\ufe00" <= letter[0] <= "\ufe0f":
        return ""  # nothing to see
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if marks:
        return _accented(base, marks)
    plain = unicodedata.normalize("NFKC", letter)  # a ligature, a fraction, a raised or a wide character
    parts = [] if plain == letter else [_as_typed(part) for part in _LETTER.findall(plain)]
    if not parts or None in parts:
        return None
    tex = "".join(filter(None, parts))
    script = re.match("<(super|sub)>", unicodedata.decomposition(letter))
    return rf"\text{script[1]}script{{{tex}}}" if script else tex


def _accented(base: str, marks: list[str]) -> str | None:
    if base in GREEK and all(mark in _GREEK_ACCENTS for mark in marks):
        tex = GREEK[base]
        for mark in marks:
            tex = rf"\{_GREEK_ACCENTS[mark]}{{{tex}}}"
        return rf"\ensuremath{{{tex}}}"
    if not (base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks)):
        return None
    tex = base
    for mark in sorted(marks, key=lambda mark: mark in _BELOW):  # TeX stacks those above on a letter only
        tex = rf"\{_ACCENTS[mark]}{{{tex}}}"
    return tex


def _replacement(letter: str) -> str:
    """Cyrillic in Latin letters, and anything else as the codes that were typed."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base in _CYRILLIC:
        latin = _CYRILLIC[base]
        return (len(latin) == 1 and _accented(latin, marks)) or latin
    return "".join(rf"\allowbreak{{[}}U+{ord(character):04X}]" for character in letter)


def _letter(letter: str) -> str:
    tex = _as_typed(letter)
    return _replacement(letter) if tex is None else tex


def replaced_in_text(text: str) -> list[str]:
    """The characters that `escape` cannot keep."""
    letters = _LETTER.findall(unicodedata.normalize("NFC", text))
    return [letter for letter in letters if not letter.isspace() and _as_typed(letter) is None]


def _word(word: str) -> str:
    """A long one, such as an address, may break anywhere that it must."""
    if len(word) > 20:
        parts = re.findall("(?:[^/][\u0300-\u036f]*){1,7}/?|/", word)
    else:
        parts = re.split(r"(?<=\w\w\w/)(?=..)", word)
    return r"\allowbreak{}".join("".join(map(_letter, _LETTER.findall(part))) for part in parts)


def escape(text: object) -> Tex:
    if isinstance(text, Tex):
        return text
    plain = unicodedata.normalize("NFC", str(text))
    plain = re.sub(r"""(?<![^\s(\[])(["'])(?=\S)""", lambda m: "“" if m[1] == '"' else "‘", plain)
    plain = re.sub(r"(?<=-)(?=-)|(?<=,)(?=,)", _UNJOINED, plain)
    tex = " ".join(map(_word, re.split(r"[^\S\u00a0\u2003]+", plain.replace('"', "”"))))
    # After \\ or \item, either would be read as an option.
    return Tex(re.sub(r"^( ?)([\[*])", r"\1{\2}", tex))
