"""Age labels as R writes them, matrices with no labels, and matrices the wrong way round."""

import numpy as np
import pytest

import episym
from episym import SpecError
from episym.cli.options import assignments
from episym.spec.scope import Stratum

CONTACTS = np.array([[8, 6, 1], [1.5, 7, 1], [0.5, 2, 3]])  # reciprocal with the populations below
SIZES = np.array([1000, 4000, 2000])
RECOVERY = np.array([0.25, 0.2, 0.125])
FORCE = "C[a, b]*I[b]/(S[b] + I[b])"
SPEC = """
strata:
  age: {labels}
compartments:
  S[age]: [1000, 4000, 2000]
  I[age]: 0
infected: [I]
parameters:
  C[age, age]: contacts.csv
  gamma[age]: [0.25, 0.2, 0.125]
  N[age]: [1000, 4000, 2000]
definitions:
  force[a]: 0.03*sum(b in age, {force})
flows:
  - {{from: S, to: I, per_capita: force}}
  - {{from: I, to: S, per_capita: gamma}}
"""
CUT = ["[0,5)", "[5,65)", "65+"]
DASHED = ["0-4", "5-64", "65+"]


def expected(recovery=RECOVERY):
    return max(abs(np.linalg.eigvals(0.03 * CONTACTS * np.outer(SIZES, 1 / SIZES / recovery))))


def table(head=None, side=None, matrix=CONTACTS, between=","):
    rows = [[f"{x:g}" for x in row] for row in matrix]
    if side:
        rows = [[f'"{label}"', *row] for label, row in zip(side, rows)]
    if head:
        rows.insert(0, [f'"{label}"' for label in ([""] if side else []) + head])
    return "".join(between.join(row) + "\n" for row in rows)


@pytest.fixture
def load(tmp_path):
    def loaded(labels, content, force=FORCE, more="", **options):
        (tmp_path / "contacts.csv").write_text(content, encoding="utf-8")
        (tmp_path / "m.yaml").write_text(SPEC.format(labels=labels, force=force) + more, encoding="utf-8")
        return episym.load(tmp_path / "m.yaml", **options)

    return loaded


@pytest.mark.parametrize(
    ("labels", "in_file"),
    [
        (DASHED, CUT),
        (CUT, CUT),
        (CUT, ["0 – 4", "5‑64 years", "≥65"]),
        (["0-5", "5-65", "65+"], ["(0,5]", "(5,65]", "(65,Inf]"]),
        (["<5", "5 to 64", ">=65"], ["[0, 4]", "(4,64]", "[65,Inf)"]),
    ],
)
def test_labels_for_the_same_ages_match_in_any_order(load, labels, in_file):
    content = table(in_file[::-1], in_file[::-1], CONTACTS[::-1, ::-1])
    assert load(labels, content).r0.value == pytest.approx(expected())


@pytest.mark.parametrize(
    ("labels", "in_file"),
    [
        (DASHED, ["[0,4)", "[4,64)", "64+"]),
        (DASHED, ["[0,5)", "[5,60)", "60+"]),
        (CUT, ["(0,5]", "(5,65]", "(65,Inf]"]),
        (DASHED, ["child", "adult", "old"]),
        (DASHED, ["0", "5", "65"]),
        (["2", "3", "4"], ["1", "2", "3"]),
    ],
)
def test_other_labels_are_never_matched_by_position(load, labels, in_file):
    for content in (table(in_file, in_file), table(in_file), table(None, in_file)):
        with pytest.raises(SpecError, match="bad-table"):
            load(labels, content)


@pytest.mark.parametrize("labels", [DASHED, 3])
@pytest.mark.parametrize(
    "content",
    [
        table(),
        table(between=" "),
        table(between=";").replace(".", ","),
        table(["V1", "V2", "V3"]),
        table(["V1", "V2", "V3"], ["1", "2", "3"]),
        table(["V1", "V2", "V3"], ["1", "2", "3"], between=" ").removeprefix('"" '),
        table(["1", "2", "3"]),
        table(["0", "1", "2"], ["0", "1", "2"]),
    ],
)
def test_a_matrix_with_no_labels(load, labels, content):
    assert load(labels, content).r0.value == pytest.approx(expected())


def test_rows_with_no_labels_follow_the_columns(load):
    content = table(CUT[::-1], ["1", "2", "3"], CONTACTS[::-1, ::-1])
    assert load(DASHED, content).r0.value == pytest.approx(expected())


def test_intervals_as_indices(load):
    labels = ["[0,5)", "(4,64]", ">=65"]
    more = "scenarios:\n  s:\n    gamma[[0,5)]: 2*gamma[(4,64]]\n    C[[0,5), (4,64]]: 6\n"
    values = assignments(["gamma[>=65]=0.5", "gamma['(4,64]']=0.2"])
    model = load(labels, table(), more=more, scenario="s", values=values)
    assert model.r0.value == pytest.approx(expected(np.array([0.4, 0.2, 0.5])))
    assert model.module.STATES[:3] == ("S_0to5", "S_4to64", "S_from65")


def test_an_interval_needs_quotes(load):
    for labels in ("[[0,5), [5,65), 65+]", "[(0,5], (5,65], 65+]", "\n  - [0,5)\n  - [5,65)\n  - 65+"):
        with pytest.raises(SpecError, match="needs-quotes"):
            load(labels, table())


def test_dashes_of_any_kind_give_one_name():
    assert {Stratum([f"0{dash}4"]).suffix[f"0{dash}4"] for dash in [*"-‐‑‒–—−", " - "]} == {"0to4"}


@pytest.mark.parametrize(
    ("force", "fits"),
    [
        (FORCE, "rows"),
        ("C[a, b]*I[b]/N[b]", "rows"),
        ("C[b, a]*I[b]/N[a]", "rows"),  # the infected person's contacts, shared among group a
        ("C[b, a]*I[b]/(S[b] + I[b])", "columns"),
        ("C[a, b]*I[b]/(S[a] + I[a])", "columns"),
        ("C[a, b]*I[b]/7000", "both"),  # no group's size divides, so reciprocity says nothing of the order
        ("C[a, b]*I[b]/sum(c in age, S[c] + I[c])", "both"),
    ],
)
def test_a_transposed_matrix_draws_a_warning(load, force, fits):
    lopsided = np.triu(CONTACTS)  # far from reciprocal either way
    for matrix, way in ((CONTACTS, "rows"), (CONTACTS.T, "columns"), (lopsided, fits)):
        codes = [found.code for found in load(DASHED, table(matrix=matrix), force).diagnostics]
        assert ("contacts-transposed" in codes) == (fits not in (way, "both"))
