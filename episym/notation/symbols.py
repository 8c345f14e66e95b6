"""Names as the mathematics that people expect, in LaTeX that matplotlib's mathtext reads too."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, count

from episym.notation.latex_width import width
from episym.spec.records import Declared

_SMALL = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_OTHER = "upsilon varphi chi psi omega epsilon phi vartheta varpi varrho varsigma ell"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωϵϕϑϖϱςℓΓΔΘΛΞΠΣΥΦΨΩ",
        f"\\{_SMALL} {_OTHER} {_CAPITAL}".replace(" ", " \\").split(),
    )
)
GREEK |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")) | {"µ": r"\mu"}
_WORDS = {command[1:]: command for command in GREEK.values() if command[0] == "\\"}
_WORDS |= {"lamda": r"\lambda", "Lamda": r"\Lambda", "eps": r"\epsilon"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c", "grave acute hat tilde bar breve dot ddot check".split()))  # fmt: skip # noqa: E501, SIM905
_SIGNS = {"+": "{+}", "-": "{-}", "–": "{-}", "<": "{<}", ">": "{>}", ".": ".", " ": r"\,", "_": r"\_"}
_WIDEST = 14  # ems
_GREEK_WORD = "|".join(sorted(_WORDS, key=len, reverse=True))
# beta1, betaH, βh, u1, R0h, Ih1: a letter with a subscript that was typed without the underscore.
_GLUED = re.compile(
    rf"({_GREEK_WORD})([A-Z\d]\w*)|((?:{_GREEK_WORD})(?<=\w{{4}})|mu|rho|tau|eta|phi|psi)([a-z]\d*)"
    rf"|([{''.join(GREEK)}])(\w+)|([^\W\d])(\d\w*)|([A-Z])([a-z]\d*|max|min)|([^\W\d]+)(\d+)"
)


def _letter(char: str) -> str:
    if char.isascii() and char.isalnum():
        return char
    if char in GREEK or char in _SIGNS:
        return _SIGNS.get(char) or GREEK[char] + " " * (len(GREEK[char]) > 1)
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base == char:
        return {"ß": "ss", "ø": "o", "æ": "ae", "ł": "l", "ı": "i"}.get(char, rf"\mathrm{{u{ord(char):04X}}}")
    tex = _letter(base)
    for mark in marks:
        tex = rf"\{_ACCENTS[mark]}{{{tex}}}" if mark in _ACCENTS else tex + _letter(mark) * mark.isalnum()
    return tex


def _word(word: str, font: str, longest_plain: int) -> str:
    if word in _WORDS:
        return _WORDS[word]
    tex = "".join(map(_letter, word)).strip()
    return tex if sum(c.isalpha() for c in word) <= longest_plain else rf"\{font}{{{tex}}}"


@lru_cache(maxsize=4096)
def _subscript(word: str) -> str:
    if found := re.fullmatch(rf"({_GREEK_WORD})(\d+)", word):
        return f"{_WORDS[found[1]]} {found[2]}"
    return _word(word, "mathrm", 3 if word.isupper() else 2)


def _attached(base: str, subscripts: Iterable[str]) -> str:
    below = ",".join(map(_subscript, subscripts))
    return f"{base}_{{{below}}}" if below else base


def _split(name: str) -> tuple[str, list[str]]:
    name = re.sub("[₀-₉]+", lambda m: "_" + unicodedata.normalize("NFKD", m[0]), name)
    stem, *rest = [part for part in name.split("_") if part] or [name]
    if stem not in _WORDS and (glued := _GLUED.fullmatch(stem)):
        stem, first = filter(None, glued.groups())
        rest = [first, *rest]
    return stem, rest


def symbol_latex(name: str) -> str:
    r"""`beta_h` gives `\beta_{h}`, `u1` gives `u_{1}`, and `C_young_old` upright words as subscripts."""
    stem, rest = _split(name)
    if rest and stem not in _WORDS and len(stem) > 3 and stem.islower() and len("".join(rest)) > 3:
        return _word(name, "mathit", 1)  # a phrase, such as recovery_rate
    return _attached(_word(stem, "mathit", 1), rest)


def reproduction_latex(name: str) -> str:
    r"""`R0h` gives `\mathcal{R}_{0h}`."""
    stem, rest = _split(name)
    return _attached(rf"\mathcal{{{stem}}}", rest) if stem in ("R", "T") else symbol_latex(name)


def outline(tex: str) -> str:
    """What is left outside all braces."""
    tex = re.sub(r"\\[{}_]", "x", tex)
    while (bare := re.sub(r"\{[^{}]*\}", "@", tex)) != tex:
        tex = bare
    return tex


def subscripted(tex: str, below: str) -> str:
    """`tex` with a subscript, which joins the one that it may already have."""
    if "_" not in outline(tex):
        return f"{tex}_{{{below}}}"
    if found := re.fullmatch(r"([^_]*)_(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(\w|\\[A-Za-z]+))", tex):
        return f"{found[1]}_{{{found[2] or found[3]},{below}}}"
    return f"{{{tex}}}_{{{below}}}"


def marked(tex: str, mark: str) -> str:
    """`tex` with a superscript: S^0, S^*, or a power."""
    taken = re.search(r"[\^']|\\[dt]?frac", outline(tex))
    return f"({tex})^{{{mark}}}" if taken else f"{tex}^{{{mark}}}"


def declared_latex(declared: Declared, labels: Iterable[str] | None = None) -> str:
    """The spec's `latex:` if there is one. A member of a family gets the family's, with its labels."""
    stage = getattr(declared, "stage", 0)
    below = [*declared.labels, *[str(stage)] * bool(stage)] if labels is None else list(labels)
    tex = declared.latex.strip() or symbol_latex(declared.family or declared.name)
    if re.search(r"[-+/]", re.sub(r"[_^].|\(.*\)", "", outline(tex))):
        tex = f"({tex})"  # it will stand in products
    return subscripted(tex, ",".join(map(_subscript, below))) if below else tex


def _look(tex: str) -> str:
    return re.sub(r"[{}\s]|\\math(?:it|rm)", "", tex)


class Symbols:
    """The LaTeX of the names in one document. Two names never look the same."""

    def __init__(self, declared: Iterable[Declared] = ()) -> None:
        self._declared = {d.name: d for d in declared}
        self._tex: dict[str, str] = {}
        self._taken: set[str] = set()
        # Members of families wait until they are needed, for there may be tens of thousands.
        for d in sorted(self._declared.values(), key=lambda d: not d.latex):
            if not d.family:
                self[d.name]

    def __getitem__(self, name: str) -> str:
        if name not in self._tex:
            declared = self._declared.get(name)
            literal = rf"\mathit{{{''.join(map(_letter, name))}}}"
            usual = declared_latex(declared) if declared else symbol_latex(name)
            if width(usual) > _WIDEST:  # no line could hold a formula of such names
                usual = _word(name[:12], "mathit", 1) + r"{\ldots}" + _word(name[12:][-6:], "mathit", 1)
            self._tex[name] = self.claim([usual, symbol_latex(name), *[literal] * name.isascii()])
        return self._tex[name]

    def is_free(self, tex: str) -> bool:
        return _look(tex) not in self._taken

    def claim(self, wishes: Iterable[str]) -> str:
        """The first wish that looks like no other name; failing that, the first with a mark."""
        wishes = iter(wishes)
        first = next(wishes)
        marks = (marked(first, r"\prime" * n if n < 3 else f"({n})") for n in count(1))
        tex = next(filter(self.is_free, chain([first], wishes, marks)))
        self._taken.add(_look(tex))
        return tex
