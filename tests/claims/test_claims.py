import json
import logging
import subprocess
import sys

import pytest
from sympy import Rational, simplify, symbols, sympify

import episym
from episym.claims import closed_forms
from episym.results.claims import Compared
from episym.results.comparisons import Closeness, Kinship
from episym.wording.claims import NotJudged
from episym.wording.reasons import Code, Missing

SEIR = """\
compartments: {S: 990, E: 0, I: 10, R: 0}
infected: [E, I]
parameters: {Lambda: 10, mu: 0.01, beta: 0.5, sigma: 0.2, gamma: 0.1}
definitions: {N: S + E + I + R, k: (sigma + mu)*(gamma + mu)}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: beta*S*I/N}
  - {from: E, to: I, per_capita: sigma}
  - {from: I, to: R, per_capita: gamma}
  - {from: [S, E, I, R], per_capita: mu}
scenarios: {masks: {beta: 0.05}, immortal: {gamma: 0}}
"""  # R0 = 0.1/0.0231 = 4.3290043, S* = 231, I* = 7.69*0.2/0.0231 = 66.580087
CLOSED = """\
compartments: {S: 0.99, I: 0.01, R: 0}
infected: [I]
parameters: {beta: 0.3, gamma: 0.1}
equations: {S: -beta*S*I, I: beta*S*I - gamma*I, R: gamma*I}
"""
WATER = """\
compartments: {S: 1, I: 0, W: 0}
infected: [I, W]
parameters: {mu: 0.1, a: 0.3, b: 0.2, gamma: 0.4, xi: 2, delta: 1.5, r: 0.5}
equations: {S: mu - (a*I + b*W + mu)*S, I: (a*I + b*W)*S - gamma*I, W: xi*I - delta*W + r*W}
new_infections: [{term: r*W, value: false}]
"""
EXPONENTIAL = """\
compartments: {S: 1, I: 0.1}
infected: [I]
parameters: {A: 1, mu: 0.1, beta: 0.2, gamma: 0.4, m: 0.5}
equations: {S: A - beta*S*I*exp(-m*I) - mu*S, I: beta*S*I*exp(-m*I) - gamma*I}
"""
RING = """\
compartments: {S: 1, A: 0, B: 0, C: 0}
infected: [A, B, C]
parameters: {a: 0.5, b: 0.7, c: 0.9, d: 1.1, e: 0.6}
flows:
  - {from: S, to: A, rate: S*(a*A + b*B + c*C)}
  - {to: B, rate: d*A}
  - {to: C, rate: e*B}
  - {from: [A, B, C], per_capita: 1}
  - {to: S, rate: 1}
  - {from: S, per_capita: 1}
"""  # R0 is the positive root of x^3 = a x^2 + b d x + c d e
STRAINS = """\
compartments: {S: 1, I: 0.1, J: 0.1}
infected: [I, J]
parameters: {mu: 0.1, a: 0.9, b: 0.5, g: 0.2, h: 0.3, r: 0.05}
equations: {S: mu - a*S*I - b*S*J - mu*S, I: a*S*I - g*I + r*I, J: b*S*J - h*J}
new_infections: [{term: r*I, value: false}]
reproduction_numbers: {R0a: I, R0b: J}
"""  # R0a = a/(g - r) = 6 and R0b = b/h = 5/3; alone, each leaves S = 1/R0
UNVALUED = SEIR.replace("beta: 0.5", "beta: ")
SEASONAL = SEIR.replace("beta*S", "beta*(2 + sin(t))*S")
SEIR_R0 = "beta*sigma/((sigma + mu)*(gamma + mu))"


def verdicts(model, *claims):
    return episym.loads(model + "claims:\n" + "".join(f"  - {{{claim}}}\n" for claim in claims)).claims


def cases(names, rows):
    """Named by their claims, and not by the text of their models."""
    return pytest.mark.parametrize(names, rows, ids=[row[1] for row in rows])


def expression(text):
    return sympify(text, {s.name: s for s in symbols("beta gamma Lambda N")})


@cases(
    "model, claim, status, closeness, value",
    [
        (SEIR, "r0: 4.33", "holds", Closeness.ROUNDED, 1000 / 231),
        (SEIR, "r0: 4", "holds", Closeness.ROUNDED, 1000 / 231),
        (SEIR, "r0: 4.32", "holds", Closeness.CUT_OFF, 1000 / 231),
        (SEIR, "r0: 4.330", "fails", Closeness.LAST_DIGIT_OFF, 1000 / 231),
        (SEIR, "r0: 4.31", "fails", Closeness.LAST_DIGIT_OFF, 1000 / 231),
        (SEIR, "r0: 43.3 × 10^-1", "holds", Closeness.ROUNDED, 1000 / 231),
        (SEIR, "r0: 1000/231", "holds", Closeness.ROUNDED, 1000 / 231),
        (SEIR, "r0: 13/3", "fails", Closeness.DIFFERENT, 1000 / 231),
        (SEIR, "r0: 0.9", "fails", Closeness.OTHER_SIDE_OF_ONE, 1000 / 231),
        (SEIR, "r0: 0.433, scenario: masks", "holds", Closeness.ROUNDED, 100 / 231),
        (SEIR, "r0: 8.66, set: {beta: 2*beta}", "holds", Closeness.ROUNDED, 2000 / 231),
        (SEIR, "index: gamma, value: -0.909", "holds", Closeness.ROUNDED, -10 / 11),
        (SEIR, "index: gamma, value: -1", "fails", Closeness.DIFFERENT, -10 / 11),
        (SEIR, "index: sigma, value: 0", "fails", Closeness.DIFFERENT, 1 / 21),
        (SEIR, "equilibrium: endemic, state: {I: 66.58}", "holds", Closeness.ROUNDED, 7.69 * 0.2 / 0.0231),
        (STRAINS, "r0: 1.667", "fails", Closeness.OF_OTHER_CYCLE, 6),
    ],
)
def test_a_number_is_judged_to_its_printed_digits(model, claim, status, closeness, value):
    (verdict,) = verdicts(model, claim)
    assert (verdict.status, verdict.compared) == (status, Compared.TO_PRINTED_DIGITS)
    assert verdict.true_value.closeness is closeness
    assert verdict.true_value.value == verdict.actual.value == pytest.approx(value)


@cases(
    "model, claim, compared",
    [
        (SEIR, "r0: beta*sigma/k", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "r0: beta*sigma*S/(k*N)", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "r0: beta*sigma/((sigma + mu)*mu), scenario: immortal", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "index: sigma, value: mu/(sigma + mu)", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "equilibrium: disease_free, state: {S: Lambda/mu}", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "equilibrium: endemic, state: {S: N/R0}", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "equilibrium: endemic, state: {N: Lambda/mu}", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "equilibrium: endemic, state: {I: Lambda*(R0 - 1)/beta}", Compared.BY_EXACT_ALGEBRA),
        (SEIR, "equilibrium: endemic, state: {S: N/R0}, scenario: masks", Compared.BY_EXACT_ALGEBRA),
        (UNVALUED, "r0: sigma*beta/k", Compared.BY_EXACT_ALGEBRA),
        (CLOSED, "r0: beta/gamma", Compared.BY_EXACT_ALGEBRA),
        (STRAINS, "r0: 'max(b/h, a/(g - r))'", Compared.BY_EXACT_ALGEBRA),
        (
            WATER,
            "r0: (a/gamma + sqrt(a^2/gamma^2 + 4*b*xi/(gamma*(delta - r))))/2",
            Compared.BY_EXACT_ALGEBRA,
        ),
        (SEIR, "r0: beta*sigma/k*(sin(mu)^2 + cos(mu)^2)", Compared.WITH_CLOSED_FORM),
        (EXPONENTIAL, "equilibrium: endemic, state: {S: (A - gamma*I)/mu}", Compared.WITH_COMPUTED_VALUES),
        (RING, "r0: a + b*d/R0 + c*d*e/R0^2", Compared.WITH_COMPUTED_VALUES),
    ],
)
def test_a_formula_holds_and_the_verdict_says_how_that_is_known(model, claim, compared):
    (verdict,) = verdicts(model, claim)
    assert (verdict.status, verdict.compared) == ("holds", compared)
    points = {Compared.BY_EXACT_ALGEBRA: 0, Compared.WITH_CLOSED_FORM: 60, Compared.WITH_COMPUTED_VALUES: 3}
    assert verdict.points == points[compared]


@cases(
    "model, claim, right",
    [
        (SEIR, "r0: beta*sigma/((sigma + mu)*mu)", SEIR_R0),
        (SEIR, "r0: 1.0000001*beta*sigma/k", SEIR_R0),
        (SEIR, "index: gamma, value: gamma/(gamma + mu)", "-gamma/(gamma + mu)"),
        (SEIR, "equilibrium: endemic, state: {I: mu*(R0 - 1)/beta}", f"Lambda*({SEIR_R0} - 1)/beta"),
        (CLOSED.replace("0.99", "1.99"), "r0: beta/gamma", "beta*N/gamma"),
    ],
)
def test_a_wrong_formula_gets_the_right_one_and_a_counterexample(model, claim, right):
    (verdict,) = verdicts(model, claim)
    assert verdict.status == "fails"
    assert simplify(verdict.right_formula.expr - expression(right)) == 0
    at = {symbols(name): value for name, value in {"N": 2, **verdict.counterexample}.items()}
    assert verdict.disagreement.actual == pytest.approx(float(expression(right).subs(at)))
    assert verdict.disagreement.claimed != verdict.disagreement.actual


@cases("model, claim", [(SEIR, "r0: k/(beta*sigma)"), (WATER, "r0: (a + b*xi/delta)/gamma")])
def test_a_counterexample_is_across_the_threshold_where_one_can_be(model, claim):
    (verdict,) = verdicts(model, claim)
    assert verdict.status == "fails"
    low, high = sorted([verdict.disagreement.claimed, verdict.disagreement.actual])
    assert low < 1 < high


@cases(
    "model, claim, claimed",
    [(EXPONENTIAL, "equilibrium: endemic, state: {S: gamma/beta}", 2), (RING, "r0: a + b*d", 1.27)],
)
def test_with_no_closed_form_the_given_values_can_refute_a_formula(model, claim, claimed):
    (verdict,) = verdicts(model, claim)
    assert (verdict.status, verdict.compared) == ("fails", Compared.WITH_COMPUTED_VALUES)
    assert verdict.right_formula.reason_code is Code.NOT_FOUND
    assert verdict.disagreement.at_given_values
    assert verdict.disagreement.claimed == pytest.approx(claimed)


@cases(
    "model, claim, kinship, power, provisos",
    [
        (SEIR, "r0: 2.0806", Kinship.POWER, Rational(1, 2), []),
        (SEIR, "r0: sqrt(beta*sigma/k)", Kinship.POWER, Rational(1, 2), []),
        (SEIR, "r0: (beta*sigma/k)^2", Kinship.POWER, 2, []),
        (SEIR, "r0: (beta*sigma + mu^2)/(k + mu^2)", Kinship.SAME_SIDE, None, []),
        (WATER, "r0: (a + b*xi/(delta - r))/gamma", Kinship.SAME_SIDE, None, ["delta - r"]),
        (RING, "r0: a + b*d + c*d*e", Kinship.SAME_SIDE, None, []),
        (STRAINS, "r0: 'max((a + r)/g, b/h)'", Kinship.PARTS_PAIR_OFF, None, ["g - r"]),
    ],
)
def test_the_same_threshold_comes_with_its_argument(model, claim, kinship, power, provisos):
    (verdict,) = verdicts(model, claim)
    argument = verdict.same_threshold
    assert (verdict.status, argument.kinship, argument.power) == ("same_threshold", kinship, power)
    assert [c.left.expr - c.right.expr for c in argument.provisos] == list(map(expression, provisos))


@cases(
    "model, claim, status, stable",
    [
        (SEIR, "equilibrium: endemic, stable: true", "holds", True),
        (SEIR, "equilibrium: disease_free, stable: true", "fails", False),
        (SEIR, "equilibrium: disease_free, stable: true, scenario: masks", "holds", True),
    ],
)
def test_stability(model, claim, status, stable):
    (verdict,) = verdicts(model, claim)
    assert (verdict.status, verdict.true_stability.stable) == (status, stable)
    assert (verdict.true_stability.largest_real_part < 0) == stable


def test_a_claim_about_an_equilibrium_that_does_not_exist_fails():
    (verdict,) = verdicts(SEIR, "equilibrium: endemic, state: {I: 5}, scenario: masks")
    assert (verdict.status, verdict.compared) == ("fails", Compared.WITH_ALL_EQUILIBRIA)


def test_of_several_equilibria_the_nearest_is_judged():
    coordinate, stability = verdicts(STRAINS, "equilibrium: endemic, state: {S: 0.6}, stable: true")
    assert (coordinate.status, coordinate.candidates) == ("holds", 2)
    assert stability.status == "fails"  # the first strain invades there, at the rate a*S - g + r
    assert stability.true_stability.largest_real_part == pytest.approx(0.39)


def test_a_failure_admits_that_a_search_is_not_complete():
    searched = verdicts(EXPONENTIAL, "equilibrium: endemic, state: {I: 3}")
    exact = verdicts(SEIR, "equilibrium: endemic, state: {I: 3}")
    assert [(v.status, v.search_incomplete) for v in searched + exact] == [("fails", True), ("fails", False)]


@cases(
    "model, claim, why, code",
    [
        (SEIR, "r0: 1 + log(beta*sigma/k)", NotJudged.THRESHOLD_NOT_PROVED, Code.NOT_FOUND),
        (SEIR, "r0: 2, of: R0_7", NotJudged.MISSPELT_CYCLE, Code.NOT_APPLICABLE),
        (SEIR, "r0: 2*R0_7", NotJudged.MISSPELT_CYCLE, Code.NOT_APPLICABLE),
        (SEIR, "r0: 2, set: {beta: 1/(gamma - 0.1)}", NotJudged.UNUSABLE_VALUES, Code.NOT_APPLICABLE),
        (UNVALUED, "r0: 4.33", Missing.NO_VALUE, Code.NOT_APPLICABLE),
    ],
)
def test_an_undecided_claim_has_a_reason(model, claim, why, code):
    (verdict,) = verdicts(model, claim)
    assert (verdict.status, verdict.reason_code) == ("undecided", code)
    assert verdict.reason.phrase is why
    assert verdict.explanation.mentions(why)


def test_a_claim_takes_the_reason_of_the_result_that_it_needs():
    model = episym.loads(SEASONAL + "claims: [{r0: beta*sigma/k}]")
    (verdict,) = model.claims
    assert (verdict.status, verdict.reason_code) == ("undecided", Code.NOT_APPLICABLE)
    assert verdict.reason.mentions(model.r0.reason.phrase)


def test_a_fault_in_one_claim_is_named_and_costs_no_other(monkeypatch, caplog):
    monkeypatch.delenv("EPISYM_DEBUG")
    monkeypatch.setattr(closed_forms, "right_formula", lambda actual: 1 / 0)
    with caplog.at_level(logging.ERROR):
        found = verdicts(SEIR, "r0: 4.33", "r0: beta/gamma", "r0: beta*sigma/k")
    assert [verdict.status for verdict in found] == ["holds", "undecided", "holds"]
    assert found[1].reason_code is Code.FAULT
    assert [record.name for record in caplog.records] == ["episym.faults"]


def test_a_claim_that_runs_out_of_time_spoils_no_result(monkeypatch):
    monkeypatch.setattr(closed_forms, "BACKSTOP", -1)
    claims = "claims: [{equilibrium: endemic, state: {S: N/R0}}, {index: sigma, value: mu/(sigma + mu)}]"
    model = episym.loads(SEIR + claims)
    assert model.claims[0].compared is Compared.WITH_CLOSED_FORM  # there was no time for exact algebra
    (branch,) = model.equilibria.branches
    assert branch.state[symbols("S")].value == pytest.approx(231)
    assert simplify(model.r0.sensitivity["sigma"].expr - expression("mu/(sigma + mu)")) == 0


def test_a_counterexample_is_round_and_real():
    (verdict,) = verdicts(SEIR, "r0: beta/(gamma + mu)")
    at = verdict.counterexample
    assert at.keys() == {"beta", "gamma", "mu", "sigma"}
    assert set(at.values()) <= {0.1, 0.5, 1, 2, 3, 5, 10}
    claimed = at["beta"] / (at["gamma"] + at["mu"])
    assert claimed > 1 > claimed * at["sigma"] / (at["sigma"] + at["mu"])


def test_the_value_and_the_indices_of_a_claimed_formula_share_its_verdict():
    # No split gives this formula. Its value is 0.11/0.0331, and its index for beta 0.1/0.11.
    formula = "r0: (beta*sigma + mu)/(k + mu)"
    found = verdicts(SEIR, formula, "r0: 3.323", "index: beta, value: 0.909", "r0: 3.5")
    assert [verdict.status for verdict in found] == ["same_threshold"] * 3 + ["fails"]
    assert {verdict.same_threshold.kinship for verdict in found[1:3]} == {Kinship.VALUE_OF_FORMULA}


def test_a_formula_for_one_scenario_excuses_no_number_of_another():
    # It has the threshold only where gamma = 0. Its values are 0.11/0.0121 there, and 0.06/0.0121 below.
    formula = "r0: (beta*sigma + mu)/((sigma + mu)*mu + mu), scenario: immortal"
    found = verdicts(
        SEIR, formula, "r0: 9.091, scenario: immortal", "r0: 9.091", "r0: 4.959, set: {beta: 0.25}"
    )
    assert [verdict.status for verdict in found] == ["same_threshold", "same_threshold", "fails", "fails"]


def test_claims_are_about_the_spec_as_written():
    model = episym.loads(SEIR + "claims: [{r0: 4.33}]", scenario="masks", values={"gamma": 1})
    assert model.claims[0].status == "holds"


def test_in_proportions_either_name_will_do():
    text = CLOSED.replace("0.99", "990").replace("0.01", "10").replace("S*I", "S*I/N")
    text += "populations: {N: [S, I, R]}\nproportions: true\n"
    found = verdicts(
        text, "r0: beta*S/(gamma*N)", "r0: beta*s/gamma", "equilibrium: disease_free, state: {S: 1, i: 0}"
    )
    assert [verdict.status for verdict in found] == ["holds"] * 4
    assert [verdict.compartment for verdict in found[2:]] == list(symbols("s i"))


# What each paper gets wrong, as found by recomputing it numerically. All its other claims hold.
WRONG = {
    "toxoplasmosis_cats_1": [],
    "toxoplasmosis_cats_2": [],
    "schistosomiasis": [("I_h", 0.39110), ("I_k", 1.29450)],
    "malaria_typhoid": [("R0t", 0.411969), ("mu_h", -1.10401)],
    "toxoplasmosis_vaccination": [
        ("V", 545.7227),
        ("Omega", -0.7406503),
        ("R0", 0.9993787),
        ("Omega", -0.7406503),
        *[("R0", value) for value in (1.049348, 0.949410, 0.963691, 1.037811)],
    ],
    # The indices are of R0h = beta_h*(mu_h + d_a + phi_2*rho_a1)/((mu_h + rho_a1)*(mu_h + d_a)).
    "hiv_mpox": [
        ("I_m", None),
        ("I_h", 2097.6138),
        ("R0h", 2.406161),
        ("rho_a1", 0.1 / 0.453 - 0.1 / 0.12),
        ("d_a", 0.333 / 0.453 - 0.333 / 0.353),
        ("phi_2", 0.1 / 0.453),
    ],
}


@pytest.mark.parametrize("name", WRONG)
def test_the_papers_claims(bundled, name):
    claims = bundled(name).claims
    wrong = [(v.claim.name or v.claim.of, v.actual.value) for v in claims if v.status != "holds"]
    assert wrong == [(what, value and pytest.approx(value, rel=1e-5)) for what, value in WRONG[name]]
    assert len(claims) > 15
    assert {verdict.status for verdict in claims} <= {"holds", "fails"}


def test_the_command_exits_with_1_only_for_a_false_claim(tmp_path):
    def check(claim, *flags):
        (spec := tmp_path / "model.yaml").write_text(f"{SEIR}claims: [{{r0: {claim}, source: '[bold]'}}]")
        done = subprocess.run(
            [sys.executable, "-m", "episym", "check", spec, *flags], capture_output=True, text=True
        )
        return done.returncode, done.stdout

    status, output = check("sqrt(beta*sigma/k)")
    assert status == 0
    assert "[bold]\n  differs  R0 = sqrt(beta*sigma/k)  line 12\n" in output
    status, output = check("beta/gamma", "--json")
    assert (status, json.loads(output)["claims"][0]["status"]) == (1, "fails")
    assert check("nonsense") == (2, "")
