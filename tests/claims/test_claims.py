import json
import subprocess
import sys

import pytest

import episym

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


def verdicts(model, *claims):
    return episym.loads(model + "claims:\n" + "".join(f"  - {{{claim}}}\n" for claim in claims)).claims


@pytest.mark.parametrize(
    ("model", "claim", "status", "words"),
    [
        (SEIR, "r0: 4.33", "holds", "4.329"),
        (SEIR, "r0: 4", "holds", ""),
        (SEIR, "r0: 4.32", "holds", "cut off"),
        (SEIR, "r0: 4.330", "fails", "last digit"),
        (SEIR, "r0: 4.31", "fails", "4.329"),
        (SEIR, "r0: 43.3 × 10^-1", "holds", ""),
        (SEIR, "r0: 1000/231", "holds", ""),
        (SEIR, "r0: 13/3", "fails", ""),
        (SEIR, "r0: 0.9", "fails", "other side"),
        (SEIR, "r0: 2.0806", "same_threshold", "square root"),
        (SEIR, "r0: 0.433, scenario: masks", "holds", ""),
        (SEIR, "r0: 8.66, set: {beta: 2*beta}", "holds", ""),
        (SEIR, "r0: beta*sigma/k", "holds", "exact"),
        (SEIR, "r0: beta*sigma*S/(k*N)", "holds", "exact"),
        (SEIR, "r0: beta*sigma/((sigma + mu)*mu), scenario: immortal", "holds", "exact"),
        (SEIR, "r0: beta*sigma/((sigma + mu)*mu)", "fails", "right formula"),
        (SEIR, "r0: sqrt(beta*sigma/k)", "same_threshold", "square root"),
        (SEIR, "r0: (beta*sigma/k)^2", "same_threshold", "the square of"),
        (SEIR, "r0: (beta*sigma + mu^2)/(k + mu^2)", "same_threshold", "another split"),
        (SEIR, "r0: k/(beta*sigma)", "fails", "other side"),
        (SEIR, "r0: 1.0000001*beta*sigma/k", "fails", ""),
        (SEIR, "r0: 1 + log(beta*sigma/k)", "undecided", "not proved"),
        (SEIR, "r0: 2, of: R0_7", "undecided", "no transmission cycle"),
        (SEIR, "r0: 2*R0_7", "undecided", "no transmission cycle"),
        (SEIR, "index: gamma, value: -0.909", "holds", ""),
        (SEIR, "index: gamma, value: -1", "fails", "-0.909"),
        (SEIR, "index: sigma, value: 0", "fails", "0.047"),
        (SEIR, "index: sigma, value: mu/(sigma + mu)", "holds", "exact"),
        (SEIR, "index: gamma, value: gamma/(gamma + mu)", "fails", "-gamma/(gamma + mu)"),
        (SEIR, "equilibrium: disease_free, state: {S: Lambda/mu}", "holds", "exact"),
        (SEIR, "equilibrium: endemic, state: {I: 66.58}", "holds", ""),
        (SEIR, "equilibrium: endemic, state: {S: N/R0}", "holds", "exact"),
        (SEIR, "equilibrium: endemic, state: {N: Lambda/mu}", "holds", "exact"),
        (SEIR, "equilibrium: endemic, state: {I: Lambda*(R0 - 1)/beta}", "holds", "exact"),
        (SEIR, "equilibrium: endemic, state: {I: mu*(R0 - 1)/beta}", "fails", "right formula"),
        (SEIR, "equilibrium: endemic, state: {I: 5}, scenario: masks", "fails", "no such equilibrium"),
        (SEIR, "equilibrium: endemic, state: {S: N/R0}, scenario: masks", "holds", "exact"),
        (SEIR, "equilibrium: endemic, stable: true", "holds", ""),
        (SEIR, "equilibrium: disease_free, stable: true", "fails", "unstable"),
        (SEIR, "equilibrium: disease_free, stable: true, scenario: masks", "holds", ""),
        (SEIR.replace("beta: 0.5", "beta: "), "r0: 4.33", "undecided", "beta has no value"),
        (SEIR.replace("beta: 0.5", "beta: "), "r0: beta*sigma/k", "holds", "exact"),
        (SEIR.replace("beta*S", "beta*(2 + sin(t))*S"), "r0: beta*sigma/k", "undecided", "time"),
        (CLOSED, "r0: beta/gamma", "holds", "exact"),
        (CLOSED.replace("0.99", "1.99"), "r0: beta/gamma", "fails", ""),
        (WATER, "r0: (a + b*xi/(delta - r))/gamma", "same_threshold", "split"),
        (WATER, "r0: (a + b*xi/delta)/gamma", "fails", "other side"),
        (WATER, "r0: (a/gamma + sqrt(a^2/gamma^2 + 4*b*xi/(gamma*(delta - r))))/2", "holds", ""),
        (EXPONENTIAL, "equilibrium: endemic, state: {S: (A - gamma*I)/mu}", "holds", ""),
        (EXPONENTIAL, "equilibrium: endemic, state: {S: gamma/beta}", "fails", "the claim gives"),
        (RING, "r0: a + b*d + c*d*e", "same_threshold", "split"),
        (RING, "r0: a + b*d", "fails", ""),
        (RING, "r0: a + b*d/R0 + c*d*e/R0^2", "holds", "not a proof"),
    ],
    ids=lambda value: value if len(value) < 90 else "",
)
def test_verdict(model, claim, status, words):
    (verdict,) = verdicts(model, claim)
    assert verdict.status == status, verdict.explanation
    assert words in verdict.explanation


def test_a_counterexample_is_round_and_real():
    (verdict,) = verdicts(SEIR, "r0: beta/(gamma + mu)")
    at = verdict.counterexample
    assert set(at.values()) <= {0.1, 0.5, 1, 2, 3, 5, 10}
    claimed = at["beta"] / (at["gamma"] + at["mu"])
    assert claimed > 1 > claimed * at["sigma"] / (at["sigma"] + at["mu"])


def test_the_value_of_another_split_has_its_threshold():
    found = verdicts(WATER, "r0: (a + b*xi/(delta - r))/gamma", "r0: 1.75", "r0: 1.95")
    assert [verdict.status for verdict in found] == ["same_threshold", "same_threshold", "fails"]


def test_claims_are_about_the_spec_as_written():
    model = episym.loads(SEIR + "claims: [{r0: 4.33}]", scenario="masks", values={"gamma": 1})
    assert model.claims[0].status == "holds"


def test_in_proportions_either_name_will_do():
    text = CLOSED.replace("0.99", "990").replace("0.01", "10").replace("S*I", "S*I/N")
    text += "populations: {N: [S, I, R]}\nproportions: true\n"
    found = verdicts(
        text, "r0: beta*S/(gamma*N)", "r0: beta*s/gamma", "equilibrium: disease_free, state: {S: 1, i: 0}"
    )
    assert {verdict.status for verdict in found} == {"holds"}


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
    assert (status, "same threshold" in output, "[bold]" in output) == (0, True, True)
    assert "  differs  R0 = " in output
    status, output = check("beta/gamma", "--json")
    assert (status, json.loads(output)["claims"][0]["status"]) == (1, "fails")
    assert check("nonsense") == (2, "")
