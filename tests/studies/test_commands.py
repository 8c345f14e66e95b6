import csv
import sys
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import episym
from episym import studies
from episym.cli import app
from episym.plots import plot
from episym.studies.tables import Table


@pytest.fixture
def run(tmp_path, sir_text):
    spec = tmp_path / "sir.yaml"
    spec.write_text(sir_text + "horizon: 100\nscenarios: {half: {beta: 0.15}, double: {beta: 0.6}}")

    def invoke(line):
        command, *rest = line.split()
        return CliRunner().invoke(app, [command, str(spec), *rest, "--out", str(tmp_path)])

    return invoke


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("line", "table", "suffix", "column", "first"),
    [
        ("simulate --all --effective", "simulate-summary", "png", "R0", 3),
        ("simulate --baseline half --scenario double --format pdf", "simulate-summary", "pdf", "R0", 1.5),
        ("sweep beta --points 8 --log beta --format svg", "sweep-beta-values", "svg", "R0", 2),
        ("sweep gamma=0.2:0.4 --bifurcation --points 3", "bifurcation-gamma-events", "png", "gamma", 0.3),
        ("sweep β gamma --levels 4 --points 9", "levels-R0-beta-gamma-grid", "png", "R0", 4),
        ("sweep --percent 10", "local-R0-indices", "png", "R0_plus", 3.3),
        ("sensitivity beta --samples 9", "prcc-R0-indices", "png", "prcc", 1),
        ("sensitivity --method sobol --samples 20", "sobol-R0-indices", "png", "samples", 32),
    ],
)
def test_each_command_writes_its_table_and_figure(run, tmp_path, line, table, suffix, column, first):
    done = run(line)
    assert done.exit_code == 0, done.exception
    folder = tmp_path / "studies" / "sir"
    assert float(read(folder / f"{table}.csv")[0][column]) == pytest.approx(first, rel=1e-5)
    figure = folder / f"{table.rpartition('-')[0]}.{suffix}"
    assert figure.read_bytes()[:4] == {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xm"}[suffix]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("simulate --show i", "unknown-output"),
        ("simulate --until 0", "bad-option"),
        ("simulate --points 1", "bad-option"),
        ("sweep", "bad-option"),
        ("sweep beta beta", "bad-option"),
        ("sweep beta --levels 1", "bad-option"),
        ("sweep N=1,2", "cannot-vary"),
        ("sweep S", "no-range"),
        ("sweep beta=1:0", "bad-range"),
        ("sweep beta=0:1 --log beta", "bad-range"),
        ("sweep beta=1/0", "bad-value"),
        ("sweep beta=", "bad-value"),
        ("sensitivity --of I", "bad-measure"),
        ("sensitivity --of R0h", "bad-measure"),
        ("sensitivity --samples 2", "bad-option"),
        ("sensitivity --seed -1", "bad-option"),
        ("sensitivity --workers 0", "bad-option"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(run, tmp_path, line, code):
    assert run(line).exception.diagnostics[0].code == code
    assert not (tmp_path / "studies").exists()


def test_without_matplotlib_the_tables_still_come_out(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = run("simulate")
    assert done.exit_code == 0 and "303.813" in done.stdout and "pip install matplotlib" in done.stderr
    assert {path.suffix for path in (tmp_path / "studies" / "sir").glob("[!.]*")} == {".csv"}


def test_text_is_no_formula_and_headings_are_distinct(tmp_path):
    table = Table(
        [("time", ["=1+1", " @x", 'a,"b"']), ("time", [-1.5, np.nan, 2]), ("β", [True, None, False])]
    )
    assert [list(row.items()) for row in read(table.to_csv(tmp_path / "t.csv"))] == [
        [("time", "'=1+1"), ("time_", "-1.5"), ("β", "true")],
        [("time", "' @x"), ("time_", ""), ("β", "")],
        [("time", 'a,"b"'), ("time_", "2"), ("β", "false")],
    ]


def test_labels_are_mathematics_and_users_text_is_text(tiny, tmp_path):
    import matplotlib

    compartments = (
        r"S_h: {initial: 1e6, unit: US$, description: '$x^$ & $'}, I: {initial: 1, latex: '\tfrac{a}{b}'}"
    )
    model = tiny(compartments, "beta: 1e-7", "from: S_h, to: I, rate: beta*S_h*I", more="time_unit: $day$")
    result = studies.simulate(model, until=1, long_run=False)
    result = replace(result, runs=(result.runs[0], replace(result.runs[0], label=r"_a $\b$")))
    settings = dict(dict.items(matplotlib.rcParams))
    figure = plot(result, tmp_path / "figure.png")
    assert [axes.get_ylabel() for axes in figure.axes] == [r"$S_{h}$ (US\$)", "$I$"]
    assert figure.axes[0].get_xlabel() == r"time (\$day\$)"
    assert [text.get_text() for text in figure.legends[0].texts] == ["baseline", r"_a \$\b\$"]
    assert dict(dict.items(matplotlib.rcParams)) == settings
    with pytest.raises(episym.EpisymError, match=r"\.png, \.svg or \.pdf"):
        plot(result, tmp_path / "figure.docx")


def test_panels_split_only_where_scales_differ(sir):
    together = plot(studies.simulate(sir, (), until=100, long_run=False))
    apart = plot(studies.simulate(sir, (), until=100, show=["S", "force"], long_run=False))
    assert (len(together.axes), len(apart.axes)) == (1, 2)
    assert len({(line.get_color(), line._unscaled_dash_pattern) for line in together.axes[0].lines}) == 3
    histogram = plot(studies.ensemble(sir, {"beta": [0.1, 0.2, 0.3]})).axes[0]
    assert sum(bar.get_height() for bar in histogram.patches) == 3


def test_members_of_a_family_are_named_as_in_the_spec(tmp_path):
    (spec := tmp_path / "ages.yaml").write_text(
        "strata: {age: [young, 65+]}\nhorizon: 1\ninfected: [I]\n"
        "compartments:\n  S[age]: 1\n  I[age]: {initial: 0.1, stages: 2}\n"
        "parameters:\n  b[age]: [0.2, 0.3]\n  g: 0.1\n"
        "flows: [{from: S, to: I, per_capita: b*I}, {from: I, per_capita: g, from_stage: last}]"
    )

    def invoke(*arguments):
        return CliRunner().invoke(app, ["sweep", str(spec), *arguments, "--format=none", f"--out={tmp_path}"])

    invoke("I[65+]=0.5,2", "--show", "I[65+]")
    rows = read(tmp_path / "studies/ages/sweep-I_65plus_1-trajectories.csv")
    assert [float(row["I_65plus"]) for row in rows if not float(row["time"])] == [0.5, 2]
    invoke("b", "--percent", "5")
    assert read(tmp_path / "studies/ages/local-R0-indices.csv")[0]["parameter"] == "b_65plus"
    assert "b has 2 members" in str(invoke("b=1,2").exception)


def test_a_histogram_of_a_constant_is_one_labelled_bar(sir):
    result = studies.ensemble(sir, {"beta": [0.2, 0.3, 0.4]}, ["final:N", "R0"], until=50)
    constant, varied = plot(result).axes
    assert [label.get_text() for label in constant.get_xticklabels()] == ["$1000$"]
    assert [sum(bar.get_height() for bar in panel.patches) for panel in (constant, varied)] == [3, 3]
