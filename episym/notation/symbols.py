"""Names as the mathematics that people expect, in LaTeX that matplotlib's mathtext reads too."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, count

from episym.notation import vietnamese
from episym.notation.latex_width import width
from episym.spec.records import Compartment, Declared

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
_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0306": "breve",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030c": "check",
}
_RESPELLED = {"ß": "ss", "ø": "o", "æ": "ae", "ł": "l", "ı": "i"}
_SIGNS = {"+": "{+}", "-": "{-}", "–": "{-}", "<": "{<}", ">": "{>}", ".": ".", " ": r"\,", "_": r"\_"}
_SIGNS |= {sign: sign for sign in "[](),/"} | dict.fromkeys("‐‑‒—―−", "{-}")
_SIGNS |= {"=": "{=}", "≥": r"{\geq}", "≤": r"{\leq}", "∞": r"\infty "}
_WIDEST = 14  # ems
_GREEK_WORD = "|".join(sorted(_WORDS, key=len, reverse=True))
# A stem and a subscript that was typed without the underscore. Each alternative has those two groups.
_GLUED = re.compile(
    rf"({_GREEK_WORD})([A-Z\d]\w*)"  # beta1, betaH
    rf"|((?:{_GREEK_WORD})(?<=\w{{4}})|mu|rho|tau|eta|phi|psi)([a-z]\d*)"  # betah, but not pin or nut
    rf"|([{''.join(GREEK)}])(\w+)"  # βh
    r"|([^\W\d])(\d\w*)"  # u1, R0h
    r"|([A-Z])([a-z]\d*|max|min)"  # Ih1, Vmax
    r"|([^\W\d]+)(\d+)"  # dose2
)


def _letter(char: str) -> str:
    if char.isascii() and char.isalnum():
        return char
    if char in _SIGNS:
        return _SIGNS[char]
    if char in GREEK:
        tex = GREEK[char]
        if tex.startswith("\\"):
            return f"{tex} "  # or a letter after it would lengthen the command
        return tex
    if char in vietnamese.SLOTS:
        return rf"\text{{{char}}}"
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base == char or not (base.isascii() or base in GREEK or base in _SIGNS):
        return _RESPELLED.get(char, rf"\mathrm{{u{ord(char):04X}}}")
    tex = _letter(base)
    for mark in marks:
        if mark in _ACCENTS:
            tex = rf"\{_ACCENTS[mark]}{{{tex}}}"
        elif mark.isalnum():  # the rest of a ligature
            tex += _letter(mark)
    return tex


def replaced_in_name(name: str) -> list[str]:
    """The characters that its LaTeX has as codes, or respelled, or without an accent."""

    def is_kept(part: str) -> bool:
        return part.isascii() or part in GREEK or part in _SIGNS or part in _ACCENTS

    foreign = (char for char in name if char not in vietnamese.SLOTS)
    return [char for char in foreign if not all(map(is_kept, unicodedata.normalize("NFKD", char)))]


def _word(word: str, font: str, longest_plain: int) -> str:
    """A word of more than `longest_plain` letters is set in `font`, so as not to look like a product."""
    if word in _WORDS:
        return _WORDS[word]
    tex = "".join(map(_letter, word)).strip()
    if sum(char.isalpha() for char in word) <= longest_plain:
        return tex
    return rf"\{font}{{{tex}}}"


def _italic(word: str) -> str:
    return _word(word, "mathit", longest_plain=1)


@lru_cache(maxsize=4096)
def _subscript(word: str) -> str:
    if numbered := re.fullmatch(rf"({_GREEK_WORD})(\d+)", word):
        return f"{_WORDS[numbered[1]]} {numbered[2]}"
    longest_plain = 3 if word.isupper() else 2
    return _word(word, "mathrm", longest_plain)


def _attached(base: str, subscripts: Iterable[str]) -> str:
    below = ",".join(map(_subscript, subscripts))
    if not below:
        return base
    return f"{base}_{{{below}}}"


def _split(name: str) -> tuple[str, list[str]]:
    """A name's stem, and its subscripts."""
    name = re.sub("[₀-₉]+", lambda digits: "_" + unicodedata.normalize("NFKD", digits[0]), name)
    stem, *subscripts = [part for part in name.split("_") if part] or [name]
    if stem not in _WORDS and (glued := _GLUED.fullmatch(stem)):
        stem, first = filter(None, glued.groups())
        subscripts = [first, *subscripts]
    return stem, subscripts


def symbol_latex(name: str) -> str:
    r"""`beta_h` gives `\beta_{h}`, `u1` gives `u_{1}`, and `C_young_old` upright words as subscripts."""
    stem, subscripts = _split(name)
    is_word = stem not in _WORDS and len(stem) > 3 and stem.islower()
    if is_word and len("".join(subscripts)) > 3:
        return _italic(name)  # a phrase, such as recovery_rate
    return _attached(_italic(stem), subscripts)


def reproduction_latex(name: str) -> str:
    r"""`R0h` gives `\mathcal{R}_{0h}`."""
    stem, subscripts = _split(name)
    if stem in ("R", "T"):
        return _attached(rf"\mathcal{{{stem}}}", subscripts)
    return symbol_latex(name)


def outline(tex: str) -> str:
    """What is left outside all braces, with @ in place of each group."""
    tex = re.sub(r"\\[{}_]", "x", tex)
    while (bare := re.sub(r"\{[^{}]*\}", "@", tex)) != tex:
        tex = bare
    return tex


def subscripted(tex: str, below: str) -> str:
    """`tex` with a subscript, which joins the one that it may already have."""
    if "_" not in outline(tex):
        return f"{tex}_{{{below}}}"
    if parts := re.fullmatch(r"([^_]*)_(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(\w|\\[A-Za-z]+))", tex):
        base, in_braces, alone = parts.groups()
        return f"{base}_{{{in_braces or alone},{below}}}"
    return f"{{{tex}}}_{{{below}}}"


def marked(tex: str, mark: str) -> str:
    """`tex` with a superscript: S^0, S^*, or a power."""
    if re.search(r"[\^']|\\[dt]?frac", outline(tex)):  # it has one already, or is a fraction
        tex = f"({tex})"
    return f"{tex}^{{{mark}}}"


def declared_latex(declared: Declared, labels: Iterable[str] | None = None) -> str:
    """The spec's `latex:` if there is one. A member of a family gets the family's, with its labels."""
    if labels is None:
        labels = declared.labels
        if isinstance(declared, Compartment) and declared.stage:
            labels = (*labels, str(declared.stage))
    tex = declared.latex.strip() or symbol_latex(declared.family or declared.name)
    if re.search(r"[-+/]", re.sub(r"[_^].|\(.*\)", "", outline(tex))):
        tex = f"({tex})"  # it will stand in products
    below = list(map(_subscript, labels))
    if not below:
        return tex
    return subscripted(tex, ",".join(below))


def _look(tex: str) -> str:
    """What two pieces of LaTeX share if a reader could not tell them apart."""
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
            self._tex[name] = self.claim(self._wishes(name))
        return self._tex[name]

    def _wishes(self, name: str) -> list[str]:
        declared = self._declared.get(name)
        usual = declared_latex(declared) if declared else symbol_latex(name)
        if width(usual) > _WIDEST:  # no line could hold a formula of such names
            usual = _italic(name[:12]) + r"{\ldots}" + _italic(name[12:][-6:])
        wishes = [usual, symbol_latex(name)]
        if name.isascii():
            wishes.append(rf"\mathit{{{''.join(map(_letter, name))}}}")  # letter for letter
        return wishes

    def is_free(self, tex: str) -> bool:
        return _look(tex) not in self._taken

    def claim(self, wishes: Iterable[str]) -> str:
        """The first wish that looks like no other name; failing that, the first with a mark."""
        wishes = iter(wishes)
        first = next(wishes)
        marks = chain([r"\prime", r"\prime\prime"], (f"({n})" for n in count(3)))
        candidates = chain([first], wishes, (marked(first, mark) for mark in marks))
        tex = next(filter(self.is_free, candidates))
        self._taken.add(_look(tex))
        return tex
