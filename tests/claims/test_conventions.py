"""Claims that are right under another convention than the spec's, and wrong ones that look like them."""

import re

import pytest
from sympy import Symbol, symbols

import episym
from episym.results.claims import Compared
from episym.wording.claims import NotJudged

# With only contacts in F, R0 = 0.2/(0.18*0.3) = 3.7037.
CHOLERA = """\
compartments: {S: 1000, I: 1, B: 0}
infected: [I, B]
parameters: {A: 10, mu: 0.01, beta: 0.2, K: 1e4, g: 0.21, xi: 10, r: 0.1, d: 0.4, p: 0.03, C: 1e6}
equations:
  S: A - beta*S*B/(K + B) - mu*S - p*I
  I: beta*S*B/(K + B) - g*I + p*I
  B: xi*I + r*B*(1 - B/C) - d*B
"""
ROSS = """\
compartments: {x: 0.01, z: 0.01}
infected: [x, z]
parameters: {m: 2, a: 0.3, b: 0.5, c: 0.5, r: 0.05, g: 0.1}
equations: {x: m*a*b*z*(1 - x) - r*x, z: a*c*x*(1 - z) - g*z}
"""  # Macdonald's number is 9
ZIKA = """\
compartments: {S: 1, I: 0, U: 1, W: 0}
infected: [I, W]
parameters: {b: 0.1, h: 1, v: 0.75, g: 0.2, d: 0.5}
equations:
  S: 1 - S - S*(b*I + h*W)
  I: S*(b*I + h*W) - g*I
  U: 1 - U - v*U*I
  W: v*U*I - d*W
"""  # a case infects 0.5 hosts itself, and 7.5 through vectors
CARRIERS = """\
compartments: {S: 100, A: 2, C: 1}
parameters: {b: 2, q: 0.005, beta: 0.0005, c: 0.004, mu: 0.04, theta: 0.1, rho: 0.03}
equations:
  S: b*(1 - q*C) - beta*S*C - c*A*S - mu*S
  A: c*A*S + beta*S*C - (theta + mu)*A
  C: theta*A + b*q*C - (mu + rho)*C
"""
CLOSED = """\
compartments: {S: 990, I: 10, R: 0}
parameters: {N: 1000, beta: 0.5, gamma: 0.1}
equations: {S: -beta*S*I/N, I: beta*S*I/N - gamma*I, R: gamma*I}
"""
OPEN = """\
compartments: {S: 990, I: 10}
parameters: {N: 1000, A: 10, mu: 0.01, beta: 0.5, gamma: 0.1}
equations: {S: A - beta*S*I/N - mu*S, I: beta*S*I/N - gamma*I}
"""
SCHOOL = """\
compartments: {S: 762, I: 1, R: 0}
parameters: {beta: 0.00218, gamma: 0.44}
equations: {S: -beta*S*I, I: beta*S*I - gamma*I, R: gamma*I}
"""
PREY = """\
compartments: {S: 1, I: 0.1, P: 0.2}
infected: [I]
parameters: {r: 1, K: 3, beta: 1.2, a: 0.5, e: 0.5, c: 0.5, d: 0.25}
equations: {S: r*S*(1 - S/K) - beta*S*I - a*P*S, I: beta*S*I - c*I, P: e*a*P*S - d*P}
"""
SEASONAL = OPEN.replace("beta*S*I/N", "beta*(1 + a*sin(t))*S*I").replace("N: 1000", "a: 0.5")
KINKED = """\
compartments: {S: 100, I: 1}
infected: [I]
parameters: {A: 1, mu: 0.01, beta: 0.01, M: 200, g: 0.5, q: 1, e: {value: 0.2, min: -1, max: 1}}
equations: {S: "A - mu*S - beta*(1 + e)*min(S, M)*I^q", I: "beta*(1 + e)*min(S, M)*I^q - g*I"}
"""


def verdict_on(model, claim):
    return episym.loads(f"{model}claims: [{{{claim}}}]\n").claims[0]


def cases(names, rows):
    return pytest.mark.parametrize(names, rows, ids=[row[1] for row in rows])


@cases(
    "model, claim, in_V",
    [
        (CHOLERA, "r0: beta*xi*A/(mu*K*(g - p)*(d - r))", "shedding births growth"),
        (CHOLERA, "r0: 3.7", "shedding births growth"),
        (CHOLERA, "index: xi, value: 1", "shedding births growth"),
        (CHOLERA, "r0: p/g + beta*xi*S/(K*g*(d - r))", "shedding growth"),
        (CHOLERA, "r0: 3.028", "shedding births"),
        (CHOLERA + "split: contacts\n", "r0: 1.925", "births growth"),
        (CARRIERS, "r0: b/mu*(c + beta*theta/(mu + rho - q*b))/(theta + mu)", "births"),
        (ROSS, "r0: 9", "vectors"),
        (ROSS, "index: a, value: 2", "vectors"),
        (ZIKA, "r0: 8.0", "vectors"),
        (ZIKA, "index: v, value: h*v/(h*v + b*d)", "vectors"),
    ],
)
def test_a_claim_that_holds_under_another_split_says_which(model, claim, in_V):
    verdict = verdict_on(model, claim)
    assert (verdict.status, verdict.holds_under.split.in_V) == ("same_threshold", tuple(in_V.split()))
    assert not verdict.counterexample


@cases(
    "model, claim", [(CHOLERA, "r0: 3.704"), (CHOLERA, "r0: 3.317"), (ROSS, "r0: 9.0"), (SCHOOL, "r0: 3.775")]
)
def test_the_edit_that_a_verdict_gives_makes_the_claim_hold(model, claim):
    (edit,) = verdict_on(model, claim).holds_under.write
    verdict = verdict_on(model + re.search("'(.*)'", edit)[1] + "\n", claim)
    assert (verdict.status, verdict.holds_under) == ("holds", None)


def test_another_split_has_its_own_conditions():
    verdict = verdict_on(CARRIERS, "r0: b/mu*(c + beta*theta/(mu + rho - q*b))/(theta + mu)")
    mu, rho, q, b = symbols("mu rho q b")
    assert [(c.left.expr, c.relation, c.right.expr) for c in verdict.conditions] == [
        (mu + rho - q * b, ">", 0)
    ]


@cases(
    "model, claim",
    [
        (ROSS, "equilibrium: endemic, state: {x: (R0 - 1)/(R0 + a*c/g)}"),
        (CLOSED, "r0: beta/gamma"),
        (CLOSED, "r0: beta*S/(gamma*N)"),
        (CLOSED, "r0: beta*N_0/(gamma*N)"),
        (CLOSED, "index: N, value: 0"),
        (CLOSED, "r0: 4.95"),
        (OPEN, "r0: beta/gamma"),
        (OPEN, "equilibrium: endemic, state: {S: N/R0}"),
        (OPEN, "equilibrium: endemic, state: {S: S_0/R0}"),
        (SCHOOL, "r0: beta*N/gamma"),
        (SCHOOL, "r0: beta*S0/gamma"),
        (SCHOOL, "r0: 3.775"),
        (SCHOOL, "r0: 101*beta/gamma, set: {S: 100}"),
        (PREY, "r0: beta*K/c"),
        (PREY, "r0: 7.2"),
        (SEASONAL, "r0: beta*S/gamma, set: {a: 0}"),
        (KINKED, "r0: beta*(1 + e)*q*A/(mu*g)"),
        (KINKED, "r0: beta*(1 + e)*M/g, set: {M: 50}"),
    ],
)
def test_a_right_claim_holds(model, claim):
    assert verdict_on(model, claim).status == "holds"


@cases(
    "model, claim",
    [
        (CHOLERA, "r0: beta*xi*A/(mu*K*g*(d - r))"),
        (CHOLERA, "r0: 3.175"),
        (CHOLERA, "index: xi, value: 2"),
        (ROSS, "r0: m*a*b*c/(r*g)"),
        (ROSS, "r0: -sqrt(m*a^2*b*c/(r*g))"),
        (ROSS, "equilibrium: endemic, state: {x: 1 - 1/R0}"),
        (ZIKA, "r0: 7.5"),
        (CLOSED, "r0: beta*N/gamma"),
        (CLOSED, "index: N, value: -1"),
        (CLOSED, "r0: beta/gamma, set: {N: 500}"),
        (OPEN.replace("N: 1000", "N: 900"), "r0: beta/gamma"),
        (SCHOOL, "r0: 763*beta/gamma, set: {S: 100}"),
        (KINKED, "r0: beta*(1 + e)*A/(mu*g), set: {M: 50}"),
        (KINKED, "r0: beta*(1 + abs(e))*A/(mu*g)"),
    ],
)
def test_a_wrong_claim_fails_under_every_convention(model, claim):
    verdict = verdict_on(model, claim)
    assert (verdict.status, verdict.holds_under) == ("fails", None)


def test_a_verdict_states_the_tie_and_the_state_that_it_needs():
    A, mu = symbols("A mu")
    assert verdict_on(OPEN, "r0: beta/gamma").holds_under.ties == {Symbol("N"): A / mu}
    assert verdict_on(PREY, "r0: beta*K/c").holds_under.disease_free == {Symbol("P"): 0}


def test_a_state_that_a_predator_invades_is_not_passed_off_as_stable():
    for claim in ("r0: beta*K/c", "r0: 7.2"):
        assert False in [condition.holds for condition in verdict_on(PREY, claim).conditions]


def test_a_counterexample_is_in_the_domain_of_the_claim():
    verdict = verdict_on(CARRIERS, "r0: b/mu*(c + beta/(mu + rho - q*b))/(theta + mu)")
    at = verdict.counterexample
    assert verdict.status == "fails"
    assert at["mu"] + at["rho"] > at["q"] * at["b"]


def test_a_counterexample_keeps_the_tie():
    verdict = verdict_on(CLOSED, "r0: beta*N/gamma")
    again = episym.loads(CLOSED, values=verdict.counterexample)
    assert again.r0.value == pytest.approx(verdict.disagreement.actual)


def test_a_counterexample_is_on_the_branch_of_the_formula():
    at = verdict_on(KINKED, "r0: beta*(1 + e)*M/g").counterexample
    assert at["M"] > at["A"] / at["mu"]
    assert at.get("q", 1) == 1


def test_a_claim_on_seasonal_rates_takes_their_reason():
    model = episym.loads(SEASONAL + "claims: [{r0: beta*S/gamma}]")
    assert model.claims[0].reason.phrase is model.r0.reason.phrase


def test_a_total_that_could_be_of_either_population_is_not_guessed():
    assert verdict_on(ZIKA, "r0: b*N/g").reason.phrase is NotJudged.UNKNOWN_TOTAL


def test_without_a_closed_form_the_value_and_the_counterexample_are_of_one_equilibrium():
    strains = """\
compartments: {S: 1, I: 0.1, J: 0.1}
infected: [I, J]
parameters: {mu: 0.1, a: 0.9, b: 0.5, g: 0.2, h: 0.3, m: 0.1}
equations: {S: mu - a*S*I*exp(-m*I) - b*S*J - mu*S, I: a*S*I*exp(-m*I) - g*I, J: b*S*J - h*J}
"""
    verdict = verdict_on(strains, "equilibrium: endemic, state: {S: 1.01*h/b}")
    assert (verdict.status, verdict.compared) == ("fails", Compared.WITH_COMPUTED_VALUES)
    assert verdict.actual.value == verdict.disagreement.actual == pytest.approx(0.6)
