import pytest
from sympy import Symbol, symbols

import episym
from episym.document.assembly import Document
from episym.document.r0 import route_parts
from episym.document.tree import Equation, Matrices, Paragraph, Table, View
from episym.results.base import Condition, Polynomial
from episym.views.notebook import display_latex
from episym.wording.inline import Approximately, Cite, Reproduction
from episym.wording.messages import Message
from episym.wording.reproduction import Assumes, R0Note, SplitNote

SIR = """
compartments: {S: 990, I: 10, R: 0}
infected: [I]
parameters: {Lambda: 10, mu: 0.01, beta: 0.5, gamma: 0.24}
definitions: {N: S + I + R}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: I, to: R, per_capita: gamma}
  - {from: [S, I, R], per_capita: mu}
"""

# Four compartments transmit.
ROUTES = """
compartments: {S: 4000, E: 6, I: 1, J: 0, Q: 0, R: 0}
infected: [E, I, J, Q]
parameters: {Pi: 2, mu: 1/(70*365), beta: 0.5, e_E: 0.2, e_J: 0, kappa: 1/4, q: 0.25, g: 0.1, d: 0.02, r: 0.1}
definitions: {N: S + E + I + J + Q + R}
flows:
  - {to: S, rate: Pi}
  - {from: S, to: E, rate: S*(beta*e_E*E + beta*I + beta*e_J*J + beta*e_J*Q)/N}
  - {from: E, to: I, per_capita: kappa}
  - {from: E, to: Q, per_capita: q}
  - {from: [I, Q], to: J, per_capita: g}
  - {from: [I, J], to: R, per_capita: r}
  - {from: [I, J], per_capita: d}
  - {from: [S, E, I, J, Q, R], per_capita: mu}
"""


@pytest.fixture(scope="module")
def sir():
    return episym.loads(SIR)


def phrases(nodes, model, view=View.REPORT):
    return {message.phrase for message in nodes(model, "r0", Message, view)}


@pytest.mark.parametrize("view", [View.REPORT, View.SUMMARY, View.NOTEBOOK])
def test_every_view_has_the_number_and_the_split_once(nodes, sir, view):
    (equation,) = nodes(sir, "r0", Equation, view)
    ((name, _, number, value),) = equation.rows
    beta, gamma, mu = symbols("beta gamma mu")
    assert (name, number.expr, value) == (Reproduction("R0"), beta / (gamma + mu), Approximately(2))
    assert [m.phrase for m in nodes(sir, "r0", Message, view)].count(SplitNote.USUAL) == 1


def test_only_the_methods_that_are_used_are_cited(nodes, sir):
    assert [cite.key for cite in nodes(sir, "r0", Cite)] == ["diekmann1990", "vandendriessche2002"]


def test_the_matrices_are_printed_and_the_exit_rate_is_defined_once(nodes, latex, bundled, sir):
    assert [matrices.label for matrices in nodes(bundled("seir"), "r0", Matrices)] == ["eq:fv", "eq:k"]
    assert latex(sir, "r0").count(r"k_{1} = \gamma + \mu") == 1


def test_a_sum_over_routes_is_shown_with_its_parts(nodes, latex):
    model = episym.loads(ROUTES)
    parts = route_parts(model.r0.components[0])
    assert set(parts) == set(symbols("E I J Q"))
    assert parts[Symbol("I")].value == pytest.approx(0.5 * 0.25 / (0.500039 * 0.220039), rel=1e-5)
    (table,) = nodes(model, "r0", Table)
    assert {row[2]: row[0] for row in table.rows} == {x: part.symbol for x, part in parts.items()}
    tex = latex(model, "r0")
    assert r"\mathcal{R}_{0} = \mathcal{R}_{E} + \mathcal{R}_{I} + \mathcal{R}_{J}" in tex
    assert r"$\mathcal{R}_{E}$ & $E$ & $1$ & $1/k_{1}$ & $\beta e_{E}$ & $0.2$" in tex


def test_a_short_number_has_no_parts(sir):
    assert route_parts(sir.r0.components[0]) == {}


def test_each_cycle_has_a_paragraph_and_an_equation(nodes, terminal, bundled):
    model = bundled("hiv_mpox")
    equations = nodes(model, "r0", Equation, View.SUMMARY)
    values = {e.rows[0][0].name: e.rows[0][-1].value for e in equations}
    assert values == pytest.approx({"R0": 2.406161, "R0n": 1.2, "R0m": 0.735294, "R0h": 2.406161})
    assert sum(p.title is not None for p in nodes(model, "r0", Paragraph, View.SUMMARY)) == 3
    assert "R0n = beta_n1/k_1 = 1.2 where k_1 = mu_n + rho_n + d_n" in terminal(model, "r0")


def test_entries_of_the_matrix_are_explained_whatever_the_spec_calls_its_own(latex, bundled):
    assert "K_{ij}" in latex(bundled("two_patches"), "r0")
    model = episym.loads(
        SIR.replace("beta*S*I/N", "K_c*S*I/N").replace("{N: S + I + R}", "{N: S + I + R, K_c: beta*mu}")
    )
    assert "K_{ij}" not in latex(model, "r0")


def test_with_no_closed_form_there_is_a_polynomial(nodes, bundled):
    for view in (View.REPORT, View.SUMMARY):
        (polynomial,) = nodes(bundled("age_seir"), "r0", Polynomial, view)
        assert len(polynomial.coefficients) == 4  # three age groups


def test_a_failed_assumption_and_its_condition_reach_the_summary(nodes, terminal):
    model = episym.loads(SIR + "  - {to: I, rate: beta*I, new_infection: false}")
    assert Assumes.M_MATRIX in phrases(nodes, model, View.SUMMARY)
    assert model.r0.assumptions[1].reason in terminal(model, "r0")
    beta, gamma, mu = symbols("beta gamma mu")
    assert {c.left.expr for c in nodes(model, "r0", Condition, View.SUMMARY)} == {gamma + mu - beta}
    assert not nodes(model, "r0", Approximately, View.SUMMARY)


def test_with_no_r0_the_reason_is_given_once(terminal):
    model = episym.loads(SIR.replace("beta*S", "beta*exp(-t)*S"))
    assert terminal(model, "r0", "thresholds", "sensitivity").count(model.r0.reason) == 1
    assert Document(model).without_repeats(["r0", "thresholds", "sensitivity"]) == ["r0"]


def test_with_no_cycle_r0_is_zero(nodes):
    model = episym.loads(SIR.replace("S*I/N", "S*I^2/N"))
    assert R0Note.NO_CYCLE in phrases(nodes, model, View.SUMMARY)


def test_records_display_in_a_notebook(sir):
    for record in (sir.r0, sir.r0.components[0]):
        shown = display_latex(record).replace("&", "")
        assert r"\mathcal{R}_{0} = \frac{\beta}{k_{1}} = 2" in shown
        assert r"k_{1} = \gamma + \mu" in shown


POWER = """
compartments: {S: 990, I: 10}
infected: [I]
parameters: {Lambda: 10, mu: 0.01, beta: 0.0005, gamma: 0.1, q: 1, Smax: 2000}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: 'beta*min(S, Smax)*I^q'}
  - {from: I, per_capita: gamma}
  - {from: [S, I], per_capita: mu}
"""


def test_conditions_follow_the_formula_in_every_view(latex, terminal):
    model = episym.loads(POWER)
    for text in (
        terminal(model, "r0"),
        model.r0._repr_markdown_(),
        latex(model, "r0"),
        latex(model, "findings"),
    ):
        assert "q = 1" in text
        assert "max" in text
        assert "all admissible" not in text


def test_the_number_without_the_root_reaches_the_summary(terminal, bundled):
    assert "= 4.5" in terminal(bundled("ross_macdonald"), "r0")


def test_the_number_at_the_start_is_shown_only_where_it_differs(latex, terminal, bundled):
    model = episym.loads(POWER.replace("S: 990", "S: 110"))
    for text in (terminal(model, "r0"), latex(model, "findings")):
        assert "is 0.5" in text.replace("$", "")  # 0.0005*110/0.11
        assert "can start an outbreak" not in text
    assert "initial values" not in terminal(bundled("sir"), "r0")
