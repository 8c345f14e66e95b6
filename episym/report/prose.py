"""The analysis's own sentences, with the names and small formulas in them set as mathematics."""

import re
from collections.abc import Container

from sympy import Symbol

from episym.notation.latex import RELATIONS, number
from episym.notation.symbols import GREEK, marked
from episym.report.scope import Scope, equilibrium_latex
from episym.report.text import Tex, escape

_TOKEN = re.compile(
    r"`[^`]+`|(?<![\w.])\d+(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)|\w+(?:[-'’]\w\w+(?![\w(*/^]))*|->|[<>=!]=|\*\*|\s+|.",
    re.S,
)
_OPERATORS = {**RELATIONS, "->": r"\to", "→": r"\to", "≥": r"\ge", "≤": r"\le", "≈": r"\approx", "−": "-"}
_OPERATORS |= {c: c for c in "+-=/"} | {"*": r"\allowbreak ", "·": r"\allowbreak ", "^": "^", "**": "^"}
_FUNCTIONS = {name: f"\\{name}" for name in ("exp", "log", "sin", "cos", "tanh", "min", "max")}
_FUNCTIONS |= {name: rf"\operatorname{{{name}}}" for name in ("sqrt", "abs", "sum", "piecewise")}
# A parameter with such a name is told from the word by what follows it.
_ENGLISH = re.compile(r"[aA]|an|as|at|be|by|if|in|is|it|no|of|on|or|so|to|[A-Z]?[a-z]{3,}|No|It|In|At|If")
_AFTER_A_NAME = re.compile(r"\s*(?:$|[,.;)]|(?:has|have|is|are|and|or)\b)")
# Where F, V and J are the matrices, even if the spec has a compartment V for the vaccinated.
_MATRICES = re.compile(
    r"F - V|F and V|F V|\(F\)|[FV](?= has (?:no|a) (?:negative|positive))|(?<=v )J|J(?= w)"
    r"|(?<=determinant of )V|(?<=entries of )F"
    r"|(?<=left out of )V|V(?= is (?:not )?(?:a non-singular|an M-matrix|singular))"
)
_MATRIX = "_matrix_"
# An argument about matrices in general, whose letters are its own and not the spec's.
_LETTER = r"[-(|]*(?:\bRe [a-z]\b|(?<![\w'’])(?:[a-z][A-Z]|[A-Zb-z]|\d)(?![\w'’]))(?:[)|]|\^-?\d)*"
_OWN_LETTERS = re.compile(rf"(\[\[.*?\]\]|\(0, 1\]|{_LETTER}(?: ?(?:[-+=/]|[<>]=?)? ?{_LETTER})*)")
_GREEK_WORDS = {tex[1:] for tex in GREEK.values()}


def _multiplies(tokens: list[str], start: int, i: int) -> bool:
    """Whether a space stands for a product, as in `4 A_2 A_0` and `F V^-1`."""
    return (
        i > start + 1
        and tokens[i - 1] == " "
        and bool(re.fullmatch(r"\w+_\d+|[VJ]_matrix_|w", tokens[i]))
        and tokens[i - 2] != ")"
    )


def _own_letters(formula: str, taken: Container[str]) -> str:
    """A letter that the spec uses too is set in sans serif."""
    formula = re.sub("Re |[A-Za-z]", lambda m: rf"\mathsf{{{m[0]}}}" if m[0] in taken else m[0], formula)
    if formula.startswith("[["):
        rows = formula[2:-2].replace("], [", r" \\ ").replace(",", " &")
        return rf"$\bigl(\begin{{smallmatrix}} {rows} \end{{smallmatrix}}\bigr)$"
    for plain, tex in (("<=", r"\le"), (">=", r"\ge"), ("^-1", "^{-1}"), ("Re ", r"\operatorname{Re} ")):
        formula = formula.replace(plain, tex)
    return f"${formula}$"


class Prose:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def _name(self, token: str) -> str | None:
        scope = self.scope
        if token.endswith(_MATRIX):
            return scope.matrix(token[0])
        if token in scope.declared or Symbol(token) in scope.current or Symbol(token) in scope.variables:
            return scope.tex(Symbol(token))
        if re.fullmatch(r"E_\d+[a-z]?", token):
            return equilibrium_latex(token)
        if re.fullmatch(r"[A-Za-z]_\d+", token):
            return scope.tex(Symbol(token))
        return token if re.fullmatch("[FVKJtbvw]", token) else r"\mathcal{R}_{0}" if token == "R0" else None

    def _operand(self, token: str) -> str | None:
        if re.fullmatch(r"\d[\d.]*(e[-+]?\d+)?", token):
            return number(float(token), 12) if "e" in token else token
        return self._name(token) if token.isidentifier() else None

    def _formula(self, tokens: list[str], start: int) -> tuple[int, str]:
        """The longest well-formed formula from `start`: where it ends, and its LaTeX."""
        parts: list[str] = []
        end, best, depth, wanted, i = start, "", 0, True, start
        while i < len(tokens):
            token, following = tokens[i], "".join(tokens[i + 1 : i + 2])
            i += 1
            if token.isspace() and parts:
                continue
            if wanted and (token == "(" or (token in ("-", "−") and not following.isspace())):
                parts.append(_OPERATORS.get(token, token))
                depth += token == "("
            elif wanted and token in _FUNCTIONS and following == "(":
                parts.append(_FUNCTIONS[token])
            elif (wanted or _multiplies(tokens, start, i - 1)) and (tex := self._operand(token)):
                if following == "*" and not re.match(r"[\w(]", "".join(tokens[i + 1 : i + 2])):
                    tex, i = self.scope.at_equilibrium(Symbol(token)).tex, i + 1
                if parts[-2:] == ["^", "-"]:
                    tex = "-" + tex
                    parts.pop()
                if parts[-1:] == ["^"]:
                    parts.pop()
                    tex = marked(parts.pop(), tex)
                elif parts[-1:] == [_OPERATORS["*"]] and tex[0].isdigit():
                    parts[-1] = r"\cdot"
                parts.append(tex)
                wanted = False
            elif not wanted and token == ")" and depth:
                parts.append(token)
                depth -= 1
            elif not wanted and (token in _OPERATORS or (token == "," and depth)):
                parts.append(_OPERATORS.get(token, token))
                wanted = True
            else:
                break
            if not wanted and not depth:
                end, best = i, " ".join(parts).replace("^ (", r"{}^\wedge(")
        return end, best

    def general(self, text: str) -> Tex:
        """Part of an argument about matrices in general, which starts by writing one as [[A, B], [C, D]]."""
        parts, taken = _OWN_LETTERS.split(text), self.scope.declared
        return Tex("".join(_own_letters(p, taken) if i % 2 else escape(p) for i, p in enumerate(parts)))

    def __call__(self, text: str | None) -> Tex:
        if text and "[[" in text:
            before, stop, _ = text.partition("[[")[0].rpartition(". ")
            return Tex(self(before + stop) + self.general(text[len(before + stop) :]))
        tokens = _TOKEN.findall(_MATRICES.sub(lambda m: re.sub("([FVJ])", rf"\1{_MATRIX}", m[0]), text or ""))
        done, plain, i = [], "", 0
        while i < len(tokens):
            token = tokens[i]
            end, tex = (
                self._formula(tokens, i)
                if token != "(" or tokens[i - 1 : i] != [" "] or self._opens(tokens, i)
                else (i, "")
            )
            word = end == i + 1 and _ENGLISH.fullmatch(token) and token not in _GREEK_WORDS
            word = word and not (i and len(token) > 2 and token.istitle() and tokens[i - 2] != ".")
            if word and (len(token) > 1 or not _AFTER_A_NAME.match("".join(tokens[end : end + 2]))):
                tex = ""
            if end == i + 1 and token[0].isdigit() and "e" not in token:
                tex = ""  # a plain number stays in its sentence
            if tex or (token[0] == "`" and len(token) > 1):
                done += [escape(plain), f"${tex}$" if tex else rf"\texttt{{{escape(token[1:-1])}}}"]
                plain, i = "", max(end, i + 1)
            else:
                plain, i = plain + token, i + 1
        return Tex(re.sub(r"\((?:[-+0], )+[-+0]\)", r"$\g<0>$", "".join([*done, escape(plain)])))

    def _opens(self, tokens: list[str], i: int) -> bool:
        """Whether a bracket starts a formula, and is not an aside."""
        return not self._formula(tokens, i)[1].endswith(")")

    def named(self, text: str) -> Tex:
        """A user's words. Only a name that cannot be a word, such as beta_h, becomes mathematics."""
        parts = re.split(r"(?<![\w/.\\])(\w+_\w+|[^\W\d]\d+)(?![\w/]|\.\w)", text)
        known = [i % 2 and part in self.scope.declared for i, part in enumerate(parts)]
        if not any(known):
            return escape(text)
        return Tex("".join(f"${self.scope.symbols[p]}$" if k else escape(p) for p, k in zip(parts, known)))

    def sentence(self, text: str | None) -> Tex:
        tex = self(text).strip()
        return Tex(tex[:1].upper() + tex[1:] + "." * (bool(tex) and tex[-1] not in ".?!"))

    def lead_in(self, text: str) -> Tex:
        """A sentence that a formula completes."""
        tex = self(text).strip()
        return Tex((tex[:1].upper() + tex[1:]).removesuffix(".") + ":" * tex.endswith("."))

    def clause(self, text: str | None) -> Tex:
        """To follow a colon or "because"."""
        tex = re.sub(r"(?<!\.)\.$", "", self(text).strip())
        tex = re.sub(r"^no ([\w -]+): ", r"there is no \1, as ", tex)
        tex = re.sub(r"^([^:`]+): ", r"\1; ", tex)  # one colon to a sentence
        return Tex(tex[0].lower() + tex[1:] if re.match(r"[A-Z](?:[a-z]+[ ,]| )", tex) else tex)

    def noun(self, text: str) -> Tex:
        tex = self.clause(text)
        return tex if re.match(r"(the|an?|its|one|how|what) |\$", tex) else Tex(f"the {tex}")
