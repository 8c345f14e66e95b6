"""The opening of the report."""

import re

import episym
from episym.document.tree import Ref, Styled
from episym.wording.messages import Message
from episym.wording.reasons import Reason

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

# Three compartments transmit.
ROUTES = """
compartments: {S: 4000, E: 6, I: 1, J: 0, Q: 0, R: 0}
infected: [E, I, J, Q]
parameters: {Pi: 2, mu: 1/25550, beta: 0.5, e_E: 0.2, e_J: 0, kappa: 1/4, q: 0.25, g: 0.1, d: 0.02, r: 0.1}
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

GROWING = """
compartments: {S: 10, I: 1}
infected: [I]
parameters: {L: 1, mu: 0.1, beta: 0.01, r: 0.5}
flows:
  - {to: S, rate: L}
  - {from: S, to: I, rate: beta*S*I}
  - {to: I, rate: r*I, new_infection: false}
  - {from: [S, I], per_capita: mu}
"""


def formulas(tex):
    return re.findall(r"\$(.*?)\$", tex.partition(r"\begin{document}")[2])


def test_r0_is_written_out_with_its_value_and_its_largest_indices(latex):
    shown = formulas(latex(episym.loads(SIR), "findings"))
    assert shown[:3] == [
        r"\mathcal{R}_{0} = \beta/(\gamma + \mu)",
        r"\mathcal{R}_{0} = 2",
        r"\mathcal{R}_{0} > 1",
    ]
    assert shown[-6:] == [r"\beta", "+1.000", r"\gamma", "-0.960", r"\mu", "-0.040"]  # -gamma/(gamma + mu)


def test_nothing_is_said_of_values_that_are_not_given(latex, nodes):
    model = episym.loads(SIR.replace("beta: 0.5", "beta: "))
    assert formulas(latex(model, "findings")) == [r"\mathcal{R}_{0} = \beta/(\gamma + \mu)", r"\beta"]
    assert model.r0.reason in nodes(model, "findings", Reason)


def test_a_sum_over_routes_is_shown_with_its_parts(latex):
    tex = latex(episym.loads(ROUTES), "findings")
    assert r"\mathcal{R}_{0} = \mathcal{R}_{E} + \mathcal{R}_{I} + \mathcal{R}_{J}" in tex
    assert r"\mathcal{R}_{E} = \frac{\beta e_{E}}{k_{1}}" in tex
    assert r"\mathcal{R}_{I} \approx 1.1361" in formulas(tex)  # 0.5*0.25/(0.500039*0.220039)


def test_each_cycle_has_its_number(latex, bundled):
    tex = latex(bundled("hiv_mpox"), "findings")
    assert r"\mathcal{R}_{0n} = \frac{\beta_{n1}}{\mu_{n} + \rho_{n} + d_{n}} = 1.2" in tex


def test_a_failed_assumption_is_set_in_bold(nodes):
    model = episym.loads(GROWING)  # V = mu - r is negative
    assert nodes(model, "findings", Styled)
    assert model.r0.assumptions[1].statement in nodes(model, "findings", Message)
    assert not nodes(episym.loads(SIR), "findings", Styled)


def test_a_false_claim_points_to_its_table_only_where_that_is_present(latex, nodes):
    model = episym.loads(SIR + "claims: [{r0: 2}, {r0: beta/gamma}]")
    assert Ref("tab:claims") in nodes(model, "findings", Ref)
    assert r"\ref{" not in latex(model, "findings")
    assert latex(model, "findings", "claims").count("tab:claims}") == 3
    assert not nodes(episym.loads(SIR + "claims: [{r0: 2}]"), "findings", Ref)


def test_another_stable_state_is_given_with_its_number(latex):
    """Without infection S rests at 0.0585 or at 2.081, by bisection, and R0 is S there."""
    model = episym.loads(
        """
        compartments: {S: 1, I: 0.01}
        infected: [I]
        parameters: {a: 0.02, mu: 0.4, beta: 0.5, d: 0.5}
        equations: {S: a + S^2/(1 + S^2) - beta*S*I - mu*S, I: beta*S*I - d*I}
        """
    )
    text = latex(model, "findings")
    assert "2.08" in text
    assert "0.058" in text
