"""No writer replaces anything that episym did not write, or that has been changed since."""

import io
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import episym
from episym import EpisymError
from episym.cli import app
from episym.files import LEDGER, Output, write_outputs
from episym.plots import plot
from episym.report import report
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
REPORT = "report sis.yaml --out . --no-pdf --sections equations"
WRITERS = [
    ("derive sis.yaml --out .", "sis.py"),
    ("derive sis.yaml --out .", "reports/sis/report.tex"),
    (REPORT, "reports/sis/fragments/equations.tex"),
    (REPORT, "reports/sis/report.zip"),
    ("export sis.yaml --out . --to c --to sbml", "sis.xml"),
    ("export sis.yaml --out . --to matlab --to r", "sis.m"),
    ("flows sis.yaml --out flows.yaml", "flows.yaml"),
    ("simulate sis.yaml --out . --format none", "studies/sis/simulate-trajectories.csv"),
    ("simulate sis.yaml --out . --format svg", "studies/sis/simulate.svg"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sis.yaml").write_text(SIS)


def run(command: str) -> str:
    """What it refused, or "" if it succeeded."""
    result = CliRunner().invoke(app, command.split())
    if result.exit_code == 0:
        return ""
    return str(result.exception) if isinstance(result.exception, EpisymError) else result.output or "failed"


def everything() -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def without_seal(text: str) -> str:
    return "".join(text.splitlines(keepends=True)[:-1])


@pytest.mark.parametrize(("command", "target"), WRITERS)
def test_a_users_file_stops_every_write(command, target):
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    Path(target).write_text("my own work\n")
    before = everything()
    assert f"{Path(target)}: error [file-exists]" in run(command)
    assert everything() == before


@pytest.mark.parametrize(("command", "target"), WRITERS)
def test_an_output_is_replaced_until_it_is_edited(command, target):
    assert not run(command)
    first = Path(target).read_bytes()
    Path("sis.yaml").write_text(SIS.replace("gamma", "delta").replace("0.2", "0.3"))
    assert not run(command)
    assert Path(target).read_bytes() != first
    with Path(target).open("ab") as stream:
        stream.write(b"my note\r\n")
    before = everything()
    assert "[file-exists]" in run(command)
    assert everything() == before


def test_files_with_no_checksum_are_known_by_their_marks():
    commands = dict.fromkeys(command for command, _ in WRITERS if command != REPORT)
    assert not any(map(run, commands))
    for path in everything():
        if path.name == LEDGER:
            path.unlink()
        elif "Checksum" in (text := path.read_text(encoding="utf-8")):
            path.write_text(without_seal(text), encoding="utf-8")
    Path("sis.yaml").write_text(SIS.replace("0.2", "0.3"))
    assert not any(map(run, commands))


def test_fragments_with_no_checksum_are_known_by_the_zip():
    sources = {"report.tex": "own template", "fragments/equations.tex": "x", "fragments/parameters.tex": "y"}
    archive = io.BytesIO()
    Path("out/fragments").mkdir(parents=True)
    with zipfile.ZipFile(archive, "w") as packed:
        for name, tex in sources.items():
            packed.writestr(zipfile.ZipInfo(name), tex)
            Path("out", name).write_text(tex)
    Path("out/report.zip").write_bytes(archive.getvalue())
    shutil.copytree("out", "edited")
    Path("edited/fragments/equations.tex").write_text("x, and my own words")
    model = episym.load("sis.yaml")
    with pytest.raises(EpisymError, match=r"equations\.tex"):
        report(model, "edited", sections=["equations"], pdf=False)
    for section in ("equations", "parameters"):
        assert "beta" in report(model, "out", sections=[section], pdf=False).fragments[section].read_text()


def test_a_path_given_in_python_is_guarded_too():
    first, second = (simulate(episym.load("sis.yaml"), until=until) for until in (5, 9))
    for result in (first, second):
        result.to_csv("summary.csv")
        plot(result, "figure.png")
    for name, write in (("data.csv", first.to_csv), ("photo.png", lambda path: plot(first, path))):
        Path(name).write_bytes(b"scenario,cases\r\nmine,3\r\n")
        with pytest.raises(EpisymError, match="file-exists"):
            write(name)
        assert b"mine" in Path(name).read_bytes()


def test_links_folders_and_inputs_stay():
    Path("link.py").symlink_to("nowhere.py")
    Path("folder.py").mkdir()
    with pytest.raises(EpisymError) as caught:
        write_outputs([Output(Path(name), "x = 1") for name in ("new.py", "link.py", "folder.py")])
    assert [problem.location.file for problem in caught.value.diagnostics] == ["link.py", "folder.py"]
    assert Path("link.py").is_symlink() and not Path("new.py").exists()
    assert not run("flows sis.yaml --out flows.yaml")
    assert "[would-overwrite]" in run("flows flows.yaml --out ./flows.yaml")


def test_line_endings_that_git_changed_are_no_edit():
    (path,) = write_outputs([Output(Path("m.py"), "x = 1\n")])
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    write_outputs([Output(path, "x = 2\n")])
    assert path.read_text().startswith("x = 2")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_a_pdf_from_the_users_own_tex_run_is_replaced_unless_it_has_notes():
    model = episym.load("sis.yaml")
    report(model, "out", sections=["equations"], pdf=False)
    subprocess.run(["pdflatex", "-halt-on-error", "report.tex"], cwd="out", capture_output=True, check=True)
    pdf = report(model, "out", sections=["parameters"]).pdf
    with pdf.open("ab") as stream:
        stream.write(b"% an annotation is saved at the end\n")
    before = everything()
    with pytest.raises(EpisymError, match=r"report\.pdf: error \[file-exists\]"):
        report(model, "out", sections=["equations"])
    assert everything() == before
