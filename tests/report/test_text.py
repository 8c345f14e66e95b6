"""Users' text in any script is kept, or a warning says that it is not; and what is left out is named."""

import shutil
import subprocess
import warnings

import pytest

import episym
from episym.plots import plot
from episym.report import report
from episym.report.text import escape
from episym.studies import simulate

SIS = """
horizon: 10
compartments: {S: 99, I: 1}
infected: [I]
parameters: {beta: 0.005, gamma: 0.2}
flows:
  - {from: S, to: I, per_capita: beta*I}
  - {from: I, to: S, per_capita: gamma}
"""
VIETNAMESE = "Đường lây nhiễm ở người, Việt Nam"


@pytest.mark.parametrize("text", ["デ", "감", "ｶ", "हिं", "آ"])
def test_codes_are_those_that_were_typed(text):
    assert escape(text) == "".join(rf"\allowbreak{{[}}U+{ord(character):04X}]" for character in text)


def test_accents_are_all_kept():
    assert escape("ǘ x̄ ά ḉ") == r"\'{\"{u}} \={x} \ensuremath{\acute{\alpha}} \c{\'{c}}"


@pytest.mark.parametrize(
    ("more", "replaced"),
    [
        ("title: 감염병", "감"),
        ("description: Москва", "М"),
        ("definitions: {人口: S + I}", "人"),
        ("scenarios: {封城: {beta: 0}}", "封"),
        (f"title: {VIETNAMESE}, β ≥ ½, Århus", ""),
    ],
)
def test_a_report_warns_once_of_what_it_replaced(tmp_path, caplog, more, replaced):
    report(episym.loads(SIS + more), tmp_path, sections=["description"], pdf=False)
    found = [record.args[0] for record in caplog.records]
    assert [warning.code for warning in found] == ["text-replaced"] * bool(replaced)
    assert all(replaced in warning.message for warning in found)


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs TeX")
def test_vietnamese_reaches_the_pdf(tmp_path):
    files = report(episym.loads(f"{SIS}title: {VIETNAMESE}"), tmp_path, sections=["equations"])
    text = subprocess.run(["pdftotext", files.pdf, "-"], capture_output=True, check=True).stdout.decode()
    assert VIETNAMESE[1:] in text


def test_a_figure_has_no_boxes(tmp_path, caplog):
    rare = "\U0001e2c0"  # Wancho, which few systems have a font for
    result = simulate(episym.loads(f"{SIS}scenarios: {{封城 {rare} ⨌: {{beta: 0}}}}"), None)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # as matplotlib warns of each box
        figure = plot(result, tmp_path / "figure.png")
    label = figure.legends[0].get_texts()[-1].get_text()
    assert "封" in label or "[U+5C01]" in label
    assert [record.args[0].code for record in caplog.records] == ["text-replaced"] * ("U+" in label)


def test_what_is_left_out_is_counted(tmp_path):
    spec = SIS.replace("I: 1}", "I: 1, " + ", ".join(f"X{i}: 0" for i in range(205)) + "}")
    spec += "interventions:\n" + "".join(f"  - {{at: {day}, set: {{beta: 0}}}}\n" for day in range(1, 16))
    files = report(episym.loads(spec), tmp_path, sections=["compartments", "equations"], pdf=False)
    assert "200 of the 207" in files.fragments["compartments"].read_text()
    assert "The other 7, from $X_{198}$ on" in files.fragments["compartments"].read_text()
    assert "three more interventions" in files.fragments["equations"].read_text()
