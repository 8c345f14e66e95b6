import random
import re
import subprocess

import pytest
from sympy import Abs, Add, Max, Mul, Piecewise, Rational, Symbol, exp, sqrt, symbols

from episym.notation.latex import Printer, number
from episym.notation.latex_lines import Fitter
from episym.notation.latex_width import width
from episym.notation.symbols import Symbols, declared_latex, marked, reproduction_latex, symbol_latex
from episym.spec.records import Compartment, Parameter

a, b, c, p, x, beta, mu, S, I, N = symbols("a b c p x beta mu S I N")
NAMES = {
    "beta_h": r"\beta_{h}",
    "X_SI": "X_{SI}",
    "rho_m1": r"\rho_{m1}",
    "Λ": r"\Lambda",
    "lambda": r"\lambda",
    "u1": "u_{1}",
    "R0h": "R_{0h}",
    "betaH": r"\beta_{H}",
    "βh": r"\beta_{h}",
    "β₁": r"\beta_{1}",
    "Sh": "S_{h}",
    "ICU": r"\mathit{ICU}",
    "k_beta": r"k_{\beta}",
    "C_young_old": r"C_{\mathrm{young},\mathrm{old}}",
    "recovery_rate": r"\mathit{recovery\_rate}",
    "é": r"\acute{e}",
}


@pytest.mark.parametrize(("name", "tex"), NAMES.items())
def test_names(name, tex):
    assert symbol_latex(name) == tex


def test_matplotlib_reads_every_name():
    mathtext = pytest.importorskip("matplotlib.mathtext")
    for name in [*NAMES, "_", "x__y", "größe", "模型", "Ψ_Ω"]:
        assert mathtext.MathTextParser("path").parse(f"${symbol_latex(name)}$").width > 0


def test_marks_and_labels_never_double_a_script():
    assert reproduction_latex("R0h") == r"\mathcal{R}_{0h}"
    assert marked("S_{h}", "*") == "S_{h}^{*}"
    assert marked("S^{*}", "2") == "(S^{*})^{2}"
    member = Parameter(name="b_old", family="b", labels=("old",), latex=r"\beta_h")
    assert declared_latex(member) == r"\beta_{h,\mathrm{old}}"
    assert declared_latex(Compartment(name="E_2", family="E", stage=2)) == "E_{2}"
    assert declared_latex(Parameter(name="q", latex="1-p")) == "(1-p)"


def test_names_that_would_look_alike_stay_distinct():
    names = ["beta_1", "beta1", "β_1", "β1", "b"]
    table = Symbols([*(Parameter(name=n) for n in names[:-1]), Parameter(name="b", latex=r"\beta_1")])
    assert table["b"] == r"\beta_1"
    assert len({re.sub("[{}]", "", table[name]) for name in names}) == len(names)


@pytest.mark.parametrize(
    ("expr", "tex"),
    [
        (beta * S * I / N - mu * I, r"\frac{\beta S I}{N} - \mu I"),
        ((a + b) / c, r"\frac{a + b}{c}"),
        (Rational(3, 10) * a, "0.3 a"),
        (a / 2, r"\frac{a}{2}"),
        (2 * 3**a, r"2 \cdot 3^{a}"),
        ((a / b) ** Rational(1, 3), r"\sqrt[3]{\frac{a}{b}}"),
        ((a / b) ** c, r"\left(\frac{a}{b}\right)^{c}"),
        (a * (b + c * (a + b)), r"a \bigl[b + c (a + b)\bigr]"),
        (exp(-a * I), r"\mathrm{e}^{-a I}"),
        (Max(b, a), r"\max\{a, b\}"),
        (Abs(a), r"\left\lvert a \right\rvert"),
        (beta * (p - 1), r"-\beta (1 - p)"),
        (x**2 + (-a - b) * x + c, "x^{2} - (a + b) x + c"),
    ],
)
def test_expressions(expr, tex):
    assert Printer(rank={S: 0, I: 1}, variables={x}, reversed={p - 1}).write(expr) == tex


def test_a_slash_keeps_its_denominator_together():
    assert Printer().write(a / (b * c), "flat") == "a/(b c)"
    assert Printer().write((a + b) / (b + c), "flat") == "(a + b)/(b + c)"


def test_numbers():
    assert number(10237059.0, 5) == r"1.0237 \times 10^{7}"
    assert number(1e-5) == "10^{-5}"
    assert [number(x, 5) for x in (9999.0, -14500.0, 1388030.2)] == ["9999", r"-14\,500", r"1\,388\,030"]
    assert number(0.99999996, 4) == "0.99999996"  # rounding would put it on the threshold


def _formula(rng, depth):
    names = [beta, mu, p, S, I, *symbols("alpha_h gamma_2 X_SI Lambda_m k_1 recovery W")]
    if depth == 0:
        return rng.choice(names)
    parts = [_formula(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 5))]
    first, *rest = parts
    forms = [
        lambda: Add(*(rng.choice((1, 1, -1, 2)) * part for part in parts)),
        lambda: first + Mul(*rest),
        lambda: Mul(*parts),
        lambda: Mul(*rest) / (1 + first**2),
        lambda: sqrt(1 + Add(*parts) ** 2),
    ]
    return rng.choice(forms)()


def _value(tex, values):
    """Read the LaTeX back, with none of the printer's code."""
    text = (
        re.sub(r"\\quad|\{\}|\\left|\\right|\\bigg?[lr]|\\,|\\times|\\cdot", " ", tex)
        .replace("[", "(")
        .replace("]", ")")
    )
    for name in sorted(values, key=len, reverse=True):
        text = text.replace(name, f"({values[name]:.17f})")
    group = r"\{([^{}]*)\}"
    while "{" in text:
        before = text
        text = re.sub(rf"\\d?frac{group}{group}", r"((\1)/(\2))", text)
        text = re.sub(rf"\\sqrt{group}", r"((\1)**0.5)", text)
        text = re.sub(rf"\^{group}", r"**(\1)", text)
        assert text != before, text
    return eval(re.sub(r"(?<=[\d)])\s*(?=\()", "*", text))


@pytest.mark.parametrize("seed", range(40))
def test_broken_formulas_fit_and_keep_their_value(seed):
    rng, room = random.Random(seed), 26
    expr = Add(*(_formula(rng, 4) for _ in range(3)))
    point = {s: rng.uniform(0.5, 1.5) for s in sorted(expr.free_symbols, key=str)}
    values = {symbol_latex(s.name): value for s, value in point.items()}

    def name_part(part):
        name = f"Q_{{{len(values)}}}"
        values[name] = float(part.xreplace(point))
        return name

    lines = Fitter(Printer(), name_part).lines([expr], room)
    assert max(map(width, lines)) <= room
    assert _value(" ".join(lines), values) == pytest.approx(float(expr.xreplace(point)), rel=1e-9)


def test_cases_get_a_name_of_their_own():
    cases, named = Piecewise((1, Symbol("t") < 30), (a, True)), []
    assert Fitter(Printer(), lambda part: named.append(part) or "Q").lines([b * cases], 40) == ["b Q"]
    assert named == [cases]


def test_widths_are_close_to_those_of_tex_and_never_much_less(tool, tmp_path):
    rng = random.Random(1)
    formulas = [Printer().write(_formula(rng, 3)) for _ in range(80)]
    boxes = "".join(
        f"\\setbox0\\hbox{{$\\displaystyle {tex}$}}\\typeout{{W=\\the\\wd0}}\n" for tex in formulas
    )
    (tmp_path / "w.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{boxes}\end{{document}}"
    )
    run = subprocess.run(
        [tool("pdflatex"), "-interaction=nonstopmode", "w"], cwd=tmp_path, capture_output=True, text=True
    )
    measured = [float(points) / 10 for points in re.findall(r"W=([\d.]+)pt", run.stdout)]
    for tex, ems in zip(formulas, measured, strict=True):
        assert 0.98 * ems - 0.3 <= width(tex) <= 1.3 * ems + 0.5, tex
