import shutil
import sys
import zipfile

import pytest

from episym.cli import main
from episym.report import pdf

SPEC = """
title: R&D
compartments: {S: 99, I: 1}
infected: [I]
parameters: {beta: 0.3, gamma: 0.1}
flows: [{from: S, to: I, rate: beta*S*I/100}, {from: I, to: S, per_capita: gamma}]
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sis.yaml").write_text(SPEC)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["episym", "report", "sis.yaml", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, capsys.readouterr().err

    return command


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "generated" / "reports" / "sis"


def test_without_tex_it_writes_the_sources_and_says_how_to_get_the_pdf(run, folder, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, message = run("--sections", "r0,findings", "--set", "beta=0.4")
    assert status == 0
    assert "Overleaf" in message
    assert r"$\mathcal{R}_{0} = 4$" in (folder / "report.tex").read_text()
    assert not (folder / "report.pdf").exists()
    names = ["report.tex", *(f"fragments/{n}.tex" for n in ("preamble", "findings", "r0", "references"))]
    with zipfile.ZipFile(folder / "report.zip") as archive:
        assert archive.namelist() == names
        assert all(archive.read(name) == (folder / name).read_bytes() for name in names)


@pytest.mark.parametrize("engine", ["latexmk", "pdflatex"])
def test_pdf_with_its_references_settled(engine, run, folder, tool, monkeypatch):
    tool(engine)
    which = shutil.which
    monkeypatch.setattr(
        pdf.shutil, "which", lambda name: which(name) if name in (engine, "pdflatex") else None
    )
    assert run("--sections", "r0") == (0, "")
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    log = (folder / "report.log").read_text()
    assert "undefined" not in log
    assert "write18 enabled" not in log


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_tectonic_is_run_untrusted_and_a_hang_is_stopped(run, folder, tmp_path, monkeypatch):
    program, sleep = tmp_path / "tectonic", shutil.which("sleep")
    program.write_text('#!/bin/sh\necho "$@" > report.pdf\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert run("--sections", "equations")[0] == 0
    assert "--untrusted" in (folder / "report.pdf").read_text()
    program.write_text(f"#!/bin/sh\n{sleep} 60\n")
    monkeypatch.setattr(pdf, "_SECONDS", 0.2)
    status, message = run("--sections", "equations")
    assert (status, "tex-timeout" in message) == (2, True)
    assert "--untrusted" in (folder / "report.pdf").read_text()


def test_a_users_template(run, folder, tmp_path):
    (tmp_path / "mine.tex").write_text("<< spec.title >>: << model.r0.value >>\n<< sections.equations >>")
    assert run("--template", "mine.tex", "--no-pdf")[0] == 0
    assert (folder / "report.tex").read_text().startswith("R\\&D: $3$\nThe model is the system")


def test_a_section_beside_the_template_replaces_episyms(run, folder, tmp_path):
    (tmp_path / "mine.tex").write_text("<< sections.r0 >>")
    (tmp_path / "r0.tex.j2").write_text('Here << formula(R0, "=", model.r0.expr) >>')
    assert run("--template", "mine.tex", "--no-pdf", "--sections", "r0")[0] == 0
    assert (folder / "report.tex").read_text().startswith(r"Here $\mathcal{R}_{0} = \beta N/(100 \gamma)$")


@pytest.mark.parametrize("fault", ["<< nothing >>", "<% if %>", "<< 1/0 >>"])
def test_a_faulty_template_names_its_line(fault, run, folder, tmp_path):
    (tmp_path / "mine.tex").write_text(f"first\n{fault}\n")
    status, message = run("--template", "mine.tex", "--sections", "equations")
    assert status == 2
    assert "mine.tex:2:1: error [bad-template]" in message
    assert not folder.exists()


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (r"\begin{document}\nonsense\end{document}", r"Undefined control sequence \nonsense"),
        (r"\usepackage{nosuch}\begin{document}", "lacks nosuch.sty"),
    ],
)
def test_a_tex_error_is_explained(body, words, run, tool, tmp_path):
    tool("pdflatex")
    (tmp_path / "mine.tex").write_text(f"\\documentclass{{article}}\n{body}\n")
    status, message = run("--template", "mine.tex", "--sections", "equations")
    assert status == 2
    assert words in message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--sections", "stabilty"], "did you mean 'stability'?"),
        (["--width", "nan"], "bad-width"),
        (["--template", "absent.tex"], "no-template"),
    ],
)
def test_bad_options(arguments, words, run, folder):
    status, message = run(*arguments)
    assert (status, words in message, folder.exists()) == (2, True, False)
