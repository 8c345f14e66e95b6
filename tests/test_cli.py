"""`episym derive` as users run it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import episym
from episym.spec import parse_expression

SPECS = Path(__file__).parent.parent / "specs"


def run(*arguments, cwd):
    return subprocess.run(
        [sys.executable, "-m", "episym", *map(str, arguments)], cwd=cwd, capture_output=True, text=True
    )


def objects(value):
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from objects(inner)


def test_summary_and_files(tmp_path):
    done = run("derive", SPECS / "sir.yaml", "--set", "beta=1/2", "--threshold", "gamma", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "R0 = beta/gamma = 5" in done.stdout
    assert "gamma = beta = 0.5" in done.stdout
    assert (tmp_path / "generated/sir.py").is_file()
    assert (tmp_path / "generated/reports/sir/report.tex").is_file()


def test_one_document_for_each_good_spec(tmp_path):
    (tmp_path / "bad.yaml").write_text("compartments: {S: 1}\nflows:\n  - {from: S, rate: gama*S}\n")
    specs = SPECS / "sir.yaml", "bad.yaml", SPECS / "ross_macdonald.yaml"
    done = run("derive", *specs, "--json", "--out", "out", cwd=tmp_path)
    assert done.returncode == 2
    assert "bad.yaml:3:21" in done.stderr
    assert "Traceback" not in done.stderr
    assert [json.loads(line)["name"] for line in done.stdout.splitlines()] == ["sir", "ross_macdonald"]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "reports",
        "ross_macdonald.py",
        "sir.py",
    ]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--set", "beta"], "bad-setting"),
        (["--set", "bta=1"], "unknown-name"),
        (["--threshold", "bta"], "unknown-parameter"),
        (["--host", "X"], "unknown-host"),
        (["--out", "taken/folder"], "cannot-write"),
        (["other/sir.yaml"], "same-name"),
    ],
)
def test_bad_arguments(tmp_path, arguments, code):
    (tmp_path / "taken").write_text("a file")
    (tmp_path / "other").mkdir()
    (tmp_path / "other/sir.yaml").write_text((SPECS / "sir.yaml").read_text())
    done = run("derive", SPECS / "sir.yaml", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert f"[{code}]" in done.stderr


def test_help_and_spec_errors_need_no_heavy_import(tmp_path):
    (tmp_path / "bad.yaml").write_text("compartment: {S: 1}\n")
    for arguments in (["--help"], ["derive", "bad.yaml"]):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "episym", *arguments],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "typer" in imported
        assert imported.isdisjoint({"sympy", "numpy", "scipy", "flint"})


@pytest.mark.parametrize("name", ["toxoplasmosis_vaccination", "ross_macdonald", "age_seir", "staged_seir"])
def test_json_keeps_its_promises(bundled, name):
    document = json.loads(json.dumps(bundled(name).to_json(), allow_nan=False))
    assert list(document["r0"]["sensitivity"]) == list(document["parameters"])
    assert document["equilibria"][0]["kind"] == "disease_free"
    names = {*document["parameters"], *document["totals"]}
    for part in objects(document):
        assert None not in part.values() or part["reason"]
    for part in objects([document[key] for key in ("r0", "disease_free", "equilibria", "thresholds")]):
        if part.get("expr"):
            parse_expression(part["expr"], names)


def test_json_with_no_values():
    text = "compartments: [S, I]\nparameters: {b: , g: }\nequations: {S: g*I - b*S*I, I: b*S*I - g*I}"
    document = episym.loads(text).to_json()
    assert document["r0"]["expr"] == "b*N/g"
    assert document["r0"]["value"] is None
    assert all(None not in part.values() or part["reason"] for part in objects(document))


def test_results_display_in_jupyter(bundled):
    model = bundled("seir")
    for result in (model, model.r0, model.r0.sensitivity, model.disease_free, model.equilibria):
        assert "\\mu" in result._repr_markdown_()
