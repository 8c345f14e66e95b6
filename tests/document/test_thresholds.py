import pytest
from sympy import Symbol, symbols

import episym
from episym.document.assembly import Document
from episym.document.tree import Equation, Table, View
from episym.views.notebook import display_latex
from episym.wording.inline import Listed, Math, Number, Reproduction, Signed
from episym.wording.thresholds import NoThreshold, NoTypeNumber

# R0 = beta/(gamma + tau) = 2.
SIS = """
compartments: {S: 99, I: 1}
infected: [I]
parameters: {beta: 0.6, gamma: 0.2, tau: 0.1, unused: 1}
flows:
  - {from: S, to: I, rate: beta*S*I/(S + I)}
  - {from: I, to: S, per_capita: gamma + tau}
"""

# R0^2 = (a*S/m)*(b*U/g) = 2*3.
VECTOR = """
compartments: {S: 10, I: 0, U: 20, W: 0}
infected: [I, W]
parameters: {a: 0.1, b: 0.03, g: 0.2, m: 0.5}
flows:
  - {from: S, to: I, rate: a*S*W}
  - {from: I, to: S, per_capita: g}
  - {from: U, to: W, rate: b*U*I}
  - {from: W, to: U, per_capita: m}
"""

beta, gamma, tau = symbols("beta gamma tau")


def test_the_report_has_the_formulas_and_the_sides(nodes):
    model = episym.loads(SIS)
    (equation,) = nodes(model, "thresholds", Equation)
    formulas = {name.base: threshold.expr for name, _, threshold in equation.rows}
    assert formulas == {beta: gamma + tau, gamma: beta - tau, tau: beta - gamma}
    (table,) = nodes(model, "thresholds", Table)
    assert [(row[1], row[3].value, row[4]) for row in table.rows] == [
        (beta, pytest.approx(0.3), Math(beta, "<", Number(0.3, 5))),
        (gamma, pytest.approx(0.5), Math(gamma, ">", Number(0.5, 5))),
        (tau, pytest.approx(0.4), Math(tau, ">", Number(0.4, 5))),
    ]


def test_the_summary_is_one_table_by_influence(nodes):
    model = episym.loads(SIS)
    (table,) = nodes(model, "thresholds", Table, View.SUMMARY)
    assert [row[0] for row in table.rows] == [beta, gamma, tau]
    assert table.rows[0][1:] == [Number(0.6), Signed(1), Math("<", Number(0.3))]
    assert table.rows[1][-1] == Math(">", Number(0.5))
    assert not nodes(model, "thresholds", Equation, View.SUMMARY)


@pytest.mark.parametrize(("beta", "word", "other"), [(0.15, "always", "never"), (5, "never", "always")])
def test_always_and_never_are_told_apart(nodes, terminal, beta, word, other):
    """The exit rate stays between 0.2 and 1.2."""
    model = episym.loads(SIS.replace("+ tau", "+ tau/(1 + tau)"), values={"beta": beta})
    assert [listed.items for listed in nodes(model, "thresholds", Listed)] == [[tau]]
    assert word in terminal(model, "thresholds") and other not in terminal(model, "thresholds")


def test_a_cycle_that_crosses_alone_is_named(nodes, terminal, bundled):
    model = bundled("hiv_mpox")
    assert "beta_n1 3 +1 never; < 2.5 (R0n)" in terminal(model, "thresholds")
    (table,) = nodes(model, "thresholds", Table)
    assert [Reproduction("R0n"), Symbol("beta_n1")] in [row[:2] for row in table.rows]


def test_what_is_asked_for_is_in_the_summary_only(nodes, terminal, latex):
    model = episym.loads(VECTOR)
    unasked = latex(model, "thresholds")
    model.ask_for(["g"], ["S", "I,W"])
    critical, of_people, of_both = (e.rows[0] for e in nodes(model, "thresholds", Equation, View.SUMMARY))
    assert (critical[0], critical[-1].value) == (Symbol("g"), pytest.approx(1.2))
    assert [of_people[-1].value, of_both[-1].value] == pytest.approx([6, 6**0.5])
    assert latex(model, "thresholds") == unasked


def test_a_question_with_no_answer_gets_the_reason(terminal):
    model = episym.loads(SIS.replace("S*I/", "S*I^2/"))  # no cycle
    model.ask_for(["unused"], ["I"])
    assert Document(model).without_repeats(["r0", "thresholds"]) == ["r0", "thresholds"]
    summary = terminal(model, "r0", "thresholds")
    assert NoThreshold.INDEPENDENT(parameter=Symbol("unused")) in summary
    assert NoTypeNumber.IN_NO_CYCLE(compartments=Symbol("I")) in summary


def test_equal_type_numbers_share_a_row(nodes):
    (types,) = [e for e in nodes(episym.loads(VECTOR), "thresholds", Equation) if e.label == "eq:types"]
    ((first, _, second, _, _, value),) = types.rows
    assert (first.index, second.index, value.value) == (Symbol("I"), Symbol("W"), pytest.approx(6))


def test_without_values_there_are_formulas_and_no_table(nodes):
    model = episym.loads(SIS.replace("beta: 0.6, gamma: 0.2", "beta: , gamma: "))
    (equation,) = nodes(model, "thresholds", Equation)
    assert len(equation.rows) == 3
    assert not nodes(model, "thresholds", Table)


def test_a_threshold_displays_in_a_notebook():
    thresholds = episym.loads(SIS).thresholds
    assert r"\gamma = \beta - \tau = 0.5" in display_latex(thresholds["gamma"]).replace("&", "")
    assert "$$" not in display_latex(thresholds["unused"])
