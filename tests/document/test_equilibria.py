from pathlib import Path

import pytest
from sympy import symbols

import episym
from episym.document.equilibria import evaluated, leading_eigenvalue
from episym.document.tree import Equation, Separator, Table, Topic, View
from episym.results.base import Condition, Polynomial
from episym.results.equilibria import Equilibrium
from episym.views.notebook import display_latex
from episym.wording.equilibria import Descartes, Impossible, PointNote
from episym.wording.inline import AtEquilibrium, Invasion, Member, Text
from episym.wording.messages import Message
from episym.wording.reasons import Missing

MODELS = Path(__file__).parents[1] / "equilibria" / "models"
S, I, R, C = symbols("S I R C")

# R0 = beta / 0.25. A share 1 - p of the recovered become carriers, and D counts the dead.
SIR = """
compartments: {S: 990, I: 10, R: 0, C: 0, D: 0}
infected: [I]
parameters: {Lambda: 10, mu: 0.01, beta: 0.5, gamma: 0.24, p: 0.75}
definitions: {N: S + I + R + C}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: I, to: R, per_capita: p*gamma}
  - {from: I, to: C, per_capita: (1 - p)*gamma}
  - {from: [S, I, R, C], to: D, per_capita: mu}
"""


@pytest.fixture(scope="module")
def sir():
    return episym.loads(SIR)


@pytest.fixture(scope="module")
def treatment():
    return episym.load(MODELS / "saturated_treatment.yaml")


def phrases(nodes, model, view):
    return [message.phrase for message in nodes(model, "equilibria", Message, view)]


def stated(nodes, model, view):
    return [
        f"{c.left.short} {c.relation} {c.right.short}" for c in nodes(model, "equilibria", Condition, view)
    ]


def numbers(table):
    """The coordinates, which stand above its rule, by their names."""
    rows = table.rows[: table.rows.index(Separator.RULE)]
    return {name: [cell.value for cell in cells] for name, *cells in rows}


def test_a_closed_form_is_displayed_whole_and_its_infected_in_the_summary(nodes, sir):
    def coordinates(view):
        rows = [row for equation in nodes(sir, "equilibria", Equation, view) for row in equation.rows]
        return {row[0].of: row[2].value for row in rows if isinstance(row[0], AtEquilibrium)}

    # S = N / R0, I = (Lambda - mu S) / 0.25, and R and C share gamma I / mu.
    assert coordinates(View.REPORT) == pytest.approx({S: 500, I: 20, R: 360, C: 120})
    assert coordinates(View.SUMMARY) == pytest.approx({I: 20})


@pytest.mark.parametrize("view", [View.REPORT, View.SUMMARY, View.NOTEBOOK])
def test_existence_comes_with_its_hypothesis(nodes, sir, view):
    assert stated(nodes, sir, view) == ["p < 1", "R0 > 1"]


@pytest.mark.parametrize(("beta", "ending"), [(0.5, "which is the case"), (0.1, "which is not the case")])
def test_it_says_whether_the_branch_exists_at_the_given_values(terminal, beta, ending):
    assert f"R0 > 1, {ending}" in terminal(episym.loads(SIR, values={"beta": beta}), "equilibria")


def test_the_table_has_the_points_and_no_counter(nodes, sir):
    (table,) = nodes(sir, "equilibria", Table)
    rows = numbers(table)
    assert list(rows) == [S, I, R, C]
    assert (rows[S], rows[I]) == (pytest.approx([1000, 500]), pytest.approx([0, 20]))


def test_nothing_is_said_of_values_that_are_not_given(nodes, latex):
    model = episym.loads(SIR.replace("beta: 0.5", "beta: "))
    assert [point.label for point in model.equilibria.points] == ["E_0", "E_1"]
    assert "E_1" not in [point.label for point in evaluated(model.equilibria.points)]
    assert not nodes(model, "equilibria", Table)
    assert Missing.NO_VALUE in phrases(nodes, model, View.SUMMARY)
    assert r"$\beta$ has no value" in latex(model, "equilibria")
    assert "the case at the given values" not in latex(model, "equilibria")


@pytest.mark.parametrize("view", [View.REPORT, View.SUMMARY])
def test_each_count_of_roots_comes_with_its_side_of_the_threshold(nodes, treatment, view):
    assert len(nodes(treatment, "equilibria", Polynomial, view)) == 1
    counts = [phrase for phrase in phrases(nodes, treatment, view) if isinstance(phrase, Descartes)]
    assert counts == [Descartes.WHEN, Descartes.TWO_OR_NONE, Descartes.AT_GIVEN_VALUES]
    assert stated(nodes, treatment, view) == ["R0 > 1", "R0 < 1", "A_1 < 0", "A_1**2 > 4*A_0*A_2"]


def test_points_on_one_branch_get_letters(latex, treatment):
    tex = latex(treatment, "equilibria")
    assert r"A_{2} (I^{*})^{2} + A_{1} I^{*} + A_{0} = 0" in tex
    assert r"$\mathcal{E}_{0}$ & $\mathcal{E}_{1}$~(a) & $\mathcal{E}_{1}$~(b)" in tex


def test_two_strains_have_invasion_numbers_and_exclude_each_other(nodes, latex):
    model = episym.load(MODELS / "two_strains.yaml")
    assert [topic.subject for topic in nodes(model, "equilibria", Topic)] == ["E_1", "E_2", "E_3"]
    rows = [row for equation in nodes(model, "equilibria", Equation) for row in equation.rows]
    first, second = 0.5 / 0.11, 0.4 / 0.16
    invasion = {row[0].component: row[2].value for row in rows if isinstance(row[0], Invasion)}
    assert invasion == pytest.approx({"R0_2": second / first, "R0_1": first / second})
    assert phrases(nodes, model, View.SUMMARY).count(Impossible.UNLESS_EQUAL) == 1
    assert "R0" not in latex(model, "equilibria")  # every number is set as mathematics


def test_an_equation_that_is_not_rational_is_shown_in_its_unknown(latex, terminal):
    model = episym.load(MODELS / "media.yaml")
    assert r"so $I^{*}$ is left in one equation" in latex(model, "equilibria")
    assert "exp(m*I_star)" in terminal(model, "equilibria")


def test_a_continuum_is_described_in_every_view(nodes, bundled):
    for view in (View.REPORT, View.SUMMARY, View.NOTEBOOK):
        assert phrases(nodes, bundled("sir"), view).count(PointNote.CONTINUUM) == 1


def test_a_large_family_has_one_row(nodes):
    model = episym.loads(SIR.replace("I: 10", "I: {initial: 10, stages: 100}"))
    (table,) = nodes(model, "equilibria", Table)
    rows = numbers(table)
    # The stages keep the mean time in I, and so the number in it.
    assert rows[Text("All ", Member("I"))] == pytest.approx([0, 20])
    (brief,) = nodes(model, "equilibria", Table, View.SUMMARY)
    assert len(brief.rows) < 10


def test_the_leading_eigenvalue_has_the_largest_real_part():
    def leading(*eigenvalues):
        return leading_eigenvalue(Equilibrium(kind="endemic", state={}, eigenvalues=eigenvalues))

    assert leading() is None
    assert leading(-5 + 0j, -1 + 0j).value == -1
    assert [part.value for part in leading(-5 + 0j, -1 - 2j, -1 + 2j).parts.values()] == [-1, 2]


def test_each_record_shows_itself_in_a_notebook(sir):
    result = sir.equilibria
    branch = display_latex(result.branches[0])
    assert all(part in branch for part in ("I^{*}", "= 20", "p < 1", r"\mathcal{R}_{0} > 1"))
    assert "| $S$ | $500$ |" in display_latex(result.points[1])
    whole = display_latex(result)
    assert "I^{*}" in whole and "| $S$ | $1000$ | $500$ |" in whole


@pytest.mark.parametrize("view", [View.SUMMARY, View.REPORT])
def test_values_on_a_bound_get_their_special_case(nodes, view):
    closed = episym.loads("""
        compartments: {S: 990, I: 10}
        parameters: {Lambda: 0, mu: 0, beta: 0.0003, gamma: 0.1}
        flows:
          - {to: S, rate: Lambda}
          - {from: S, to: I, rate: beta*S*I}
          - {from: I, to: S, per_capita: gamma}
          - {from: [S, I], per_capita: mu}
    """)
    assert stated(nodes, closed, view) == ["Lambda > 0", "mu > 0", "Lambda*beta > k_1*mu", "R0 > 1"]
