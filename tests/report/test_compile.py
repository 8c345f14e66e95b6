"""Reports through pdflatex: no error, no undefined reference, and nothing in the margin."""

import subprocess
from pathlib import Path

import pytest

import episym
from episym.report import report, write_report

SPECS = sorted(path.stem for path in (Path(__file__).parents[2] / "specs").glob("*.yaml"))

HOSTILE = r"""
name: héllo_模型
title: '[R&D] 100% _sure_ \input{secret} #1 ~ ^ $x$ {a} <b> Émile Dvořák β-Λ ß Łódź Việt 模型 Привет 😀 "m²"'
description: "\\end{document} % &\n\nhttps://example.org/LONG ^^5cinput ≥ ± ‰ — !`"
source: 'Müller & Søn, 50% \par'
time_unit: 'd]a,y=%'
compartments:
  LONG: {initial: 990, description: '[x] & \\ *'}
  on: {initial: 10, description: 'Infectés à 100 % — αβγ', unit: 'µg/m³'}
  F: {initial: 0, description: '* star'}
  é: 0
infected: [on, F]
parameters:
  Λ: {value: 3, unit: '$/%', description: '\textbf{x} LONG and more words than a line of a table can hold'}
  a: 0.3
  b: {value: 0.1, latex: "b'"}
  beta_1: 0.01
  beta1: {value: 0.02, latex: '\frac{1}{D}'}
  R0: 0.2
  lambda: {value: 0.01, latex: '\mu^{*}_h'}
  模: 0.5
flows:
  - {to: LONG, rate: Λ}
  - {from: LONG, to: on, per_capita: (a*on + b*F)*模*beta_1, description: '50% & more'}
  - {from: on, to: F, per_capita: beta1 + R0}
  - {from: F, to: é, per_capita: a}
  - {from: [LONG, on, F, é], per_capita: lambda}
scenarios: {'a_b & 50%': {a: 0.1}}
claims: [{r0: 2, source: 'Eq. #3 & 4_5'}, {r0: a/b}]
""".replace("LONG", "susceptible_humans_who_were_never_vaccinated_against_anything_at_all_in_their_lives")


def _long_formulas():
    rates = [f"kappa_{i}" for i in range(24)]
    total = " + ".join(rates)
    return f"""
    compartments: {{S: 990, I: 10, R: 0}}
    infected: [I]
    parameters: {{{", ".join(f"{rate}: {{value: 1.01, description: {'a rate ' * 12}}}" for rate in rates)}}}
    flows:
      - {{to: S, rate: "sqrt({total})*exp(-({total})*t)*piecewise({total}, t < 3, 1)"}}
      - {{from: S, to: I, rate: "S*I*{"*".join(rates * 2)}/({total} + S)^2"}}
      - {{from: I, to: R, rate: "I*max({", ".join(rates)})/(1 + 1/({total}))"}}
    """


@pytest.mark.parametrize("name", SPECS)
def test_bundled_reports(name, bundled, typeset, tmp_path):
    source = write_report(bundled(name), tmp_path)
    typeset(source)
    tex = source.read_text()
    assert r"\textbackslash" not in tex  # LaTeX of our own that was escaped by mistake
    assert r"\resizebox{0.9\linewidth}" not in tex  # every formula was broken, and none shrunk
    assert "A fault in episym" not in tex


def test_users_text_is_printed_and_never_run(typeset, tool, tmp_path):
    (tmp_path / "secret.tex").write_text("CONFIDENTIAL")
    typeset(write_report(episym.loads(HOSTILE), tmp_path))
    text = subprocess.run(
        [tool("pdftotext"), tmp_path / "report.pdf", "-"], capture_output=True, text=True
    ).stdout
    assert "CONFIDENTIAL" not in text
    for words in (
        "[R&D] 100% _sure_",
        r"\input{secret}",
        r"\end{document} % &",
        "Müller & Søn",
        "Eq. #3 & 4_5",
    ):
        assert words in " ".join(text.split())


@pytest.mark.parametrize("width", [85, 150])
def test_long_formulas_and_tables(width, typeset, tmp_path):
    written = report(episym.loads(_long_formulas()), tmp_path, width=width, pdf=False)
    typeset(written.tex)
    assert r"\begin{longtable}" in written.tex.read_text()
    assert "Q_{1}" in written.tex.read_text()


def test_fragments_stand_alone_in_another_document(bundled, typeset, tmp_path):
    written = report(bundled("schistosomiasis"), tmp_path, width=121, pdf=False)  # as wide as a plain article
    names = [name for name in written.fragments if name != "preamble"]
    body = "\n\n".join(rf"\input{{fragments/{name}}}" for name in names)
    paper = tmp_path / "paper.tex"
    paper.write_text(
        rf"\documentclass{{article}}\input{{fragments/preamble}}\begin{{document}}{body}\end{{document}}"
    )
    typeset(paper)
    for name in ("r0", "equilibria", "stability", "sensitivity"):
        tex = written.fragments[name].read_text().replace("&", "")
        assert r"k_{1} = \lambda_{h} + \mu_{h}" in tex
        assert r"\cite" not in tex
        assert r"\eqref{schistosomiasis:eq:system}" not in tex
