"""Each statement about equilibria carries its hypotheses. Expected values are derived by hand."""

import math

import pytest
from sympy import symbols

import episym
from episym.analysis.equilibria import points_at
from episym.wording.equilibria import Existence, Implicit, NoVerdict

S, I, R = symbols("S I R")
OPEN = "L: 10, mu: 0.01, g: 0.1"  # S = 1000 without disease, and I is left at the rate 0.11


def model(parameters, *flows, start="S: 990, I: 10", infected="I", definitions=""):
    """A flow is "source > target: rate", and either end may be blank."""
    text = f"compartments: {{{start}}}\ninfected: [{infected}]\nparameters: {{{parameters}}}\n"
    text += f"definitions: {{{definitions}}}\nflows:\n"
    for flow in flows:
        ends, rate = flow.split(": ")
        keys = [f"{key}: {end.strip()}" for key, end in zip(("from", "to"), ends.split(">")) if end.strip()]
        text += f"  - {{{', '.join(keys)}, rate: '{rate}'}}\n"
    return episym.loads(text)


def open_si(parameters, incidence, *more):
    flows = ["> S: L", f"S > I: {incidence}", "I >: (g + mu)*I", "S >: mu*S", *more]
    return model(f"{OPEN}, {parameters}", *flows)


def stated(conditions):
    return [f"{c.left.short} {c.relation} {c.right.short}" for c in conditions]


def test_a_root_that_needs_the_threshold_says_so():
    """With C = th A / (k_2 - q L), the equation of A falls in A, so there is one state just above R0 = 1."""
    result = model(
        "L: 2, q: 0.005, b: 0.005, c: 0.0004, mu: 0.04, th: 0.1, r: 0.03",
        "> S: L*(1 - q*C)",
        "> C: L*q*C",
        "S > A: b*S*C/(S + C) + c*A*S",
        "A > C: th*A",
        *("S >: mu*S", "A >: mu*A", "C >: (mu + r)*C"),
        start="S: 50, A: 1, C: 1",
        infected="A, C",
    ).equilibria
    (branch,) = result.branches
    assert stated(branch.exists) == ["R0 > 1", "k_2 > L*q"]
    assert branch.conditions_hold is False and len(result.points) == 1


def spillover():
    return model(
        f"{OPEN}, b: 0.0001, k: 0.001, M: 1, c: 0.005",
        *("> S: L", "S > I: b*S*I", "S > I: k*S*W", "I >: (g + mu)*I", "S >: mu*S"),
        *("> U: M", "U > W: c*U*W", "U >: mu*U", "W >: mu*W"),
        start="S: 990, I: 10, U: 99, W: 1",
        infected="I, W",
    ).equilibria.branches[-1]


def test_a_count_of_roots_states_the_threshold_of_the_reservoir():
    root = spillover().root
    (count,) = root.counts
    assert (count.possible, stated(count.when)) == ((1,), ["R0_2 > 1"])
    assert root.rule_of_signs.sentences[0].facts["conditions"] == count.when


def test_conditions_that_leave_the_root_open_include_the_root():
    """The hosts need X, which needs r > d. Saturated treatment leaves the root open below the threshold."""
    branches = model(
        "r: 1, d: 0.5, K: 100, b: 0.05, g: 0.1, c: 1, h: 0.5, mu: 0.1",
        *("> X: r*X", "X >: d*X + X^2/K", "> S: X", "S >: mu*S"),
        *("S > I: b*S*I", "I >: (g + mu)*I", "I > S: c*I/(1 + h*I)"),
        start="X: 50, S: 500, I: 1",
    ).equilibria.branches
    (branch,) = branches
    assert stated(branch.exists) == ["S_0 > 0", "I_star > 0"]  # S_0 = K (r - d) / mu
    assert branch.existence.conclusion.phrase is Existence.REAL_ROOT_GIVES_ONE


def test_two_equations_in_one_unknown_are_no_branch():
    result = model(
        "L: 0.2, M: 2.7, b: 2.8, c: 0.8, e: 0.1, g: 0.3, k: 0.1, mu: 0.5, u: 1.1",
        *("> S: L", "S > I: b*I/N*S", "S > I: k*S*W", "I > S: g*I", "S > V: u*S", "V > I: (1 - e)*b*I/N*V"),
        *("> U: M", "U > W: c*U*W", *(f"{x} >: mu*{x}" for x in "SIVUW")),
        start="S: 1, I: 1, V: 1, U: 1, W: 1",
        infected="I, W",
        definitions="N: S + I + V",
    ).equilibria
    assert len(result.branches[-1].root.polynomial.coefficients) == 4


def media(a):
    return open_si(f"b: 0.0001, a: {{value: {a}, min: -1, max: 1}}", "b*exp(-a*I)*S*I").equilibria


def test_the_given_sign_becomes_a_hypothesis():
    (branch,) = media(0.05).branches
    assert (stated(branch.assuming), stated(branch.exists)) == (["a > 0"], ["R0 > 1"])


def test_the_other_sign_is_a_special_case():
    result = media(-0.05)
    (branch,), (case,) = result.branches, result.special_cases
    assert not branch.exists and branch.reason.phrase is Implicit.ONE_EQUATION
    assert [point.state[I].value for point in result.points] == pytest.approx([0, 2.4534, 89.786], rel=1e-4)
    assert (stated(case.assuming), stated(case.exists), case.conditions_hold) == (["a > 0"], ["R0 > 1"], None)


def test_a_denominator_that_may_vanish_is_in_the_conditions():
    """I = mu (R0 - 1) / (b + a mu) is positive below the threshold, and S = (L a + 0.11) / (b + a mu) too."""
    result = open_si("b: 0.0001, a: {value: -0.02, min: -1, max: 1}", "b*S*I/(1 + a*I)").equilibria
    assert result.branches[0].conditions_hold
    assert result.points[1].state[I].value == pytest.approx(100 / 11)


def test_a_negative_function_of_parameters():
    (branch,) = open_si("p: 0.0005", "-log(1 - p)*S*I").equilibria.branches
    assert (stated(branch.assuming), stated(branch.exists)) == (["log(1 - p) < 0"], ["R0 > 1"])
    assert branch.state[S].value == pytest.approx(-0.11 / math.log(0.9995))


def test_a_step_in_the_incidence_is_not_monotone():
    result = open_si("b: 0.0002, c: 0.001", "piecewise(b, I < 50, c)*S*I").equilibria
    assert [point.state[S].value for point in result.points] == pytest.approx([1000, 550, 110])
    assert not result.branches[0].exists


SIRS = ("S > I: b*S*I", "I > R: g*I", "R > S: w*R", *(f"{x} >: mu*{x}" for x in "SIR"))


def test_no_births_and_no_deaths():
    start = "S: 990, I: 10, R: 0"
    result = model("L: 0, mu: 0, b: 0.0003, g: 0.1, w: 0.01", "> S: L", *SIRS, start=start).equilibria
    (general,), (case,) = result.branches, result.special_cases
    assert general.inapplicable and general.conditions_hold is None
    assert stated(general.assuming) == ["L > 0", "mu > 0"]
    assert case.fixed == dict.fromkeys(symbols("L mu"), 0) and case.conditions_hold
    assert case.state[I].value == pytest.approx((1000 - 1000 / 3) / 11)
    assert result.points[1].state[I].short == case.state[I].short


def test_without_deaths_the_threshold_promises_no_endemic_state():
    flows = ["> S: mu*N", "S > I: b*S*I/N", "I > R: g*I", *(f"{x} >: mu*{x}" for x in "SIR")]
    sir = model("mu: 0, b: 0.5, g: 0.1", *flows, start="S: 990, I: 10, R: 0", definitions="N: S + I + R")
    assert len(sir.equilibria.points) == 1
    assert sir.equilibria.branches[0].conditions_hold is None


def test_births_that_equal_deaths():
    parameters = "B: 0.01, mu: 0.01, b: 0.0005, g: 0.1, w: 0.01"
    result = model(parameters, "> S: B*(S + I + R)", *SIRS, start="S: 990, I: 10, R: 0").equilibria
    (case,) = result.special_cases
    assert case.state[I].value == pytest.approx(780 / 6)


def test_a_whole_exponent():
    (case,) = open_si("b: 0.0005, q: 1", "b*S*I^q").equilibria.special_cases
    assert case.fixed == {symbols("q"): 1} and case.state[S].value == pytest.approx(220)


@pytest.mark.parametrize("groups", [2, 5, 30])
@pytest.mark.parametrize("recovery", ["0.25*I", "min(0.25*I, 3)"])
def test_a_closed_epidemic_has_no_branch(groups, recovery):
    result = episym.loads(f"""
        strata: {{g: {groups}}}
        compartments: {{'S[g]': 999, 'I[g]': 1, 'R[g]': 0}}
        parameters: {{b: 0.0005}}
        definitions: {{force: 'sum(j in g, b*I[j])'}}
        flows:
          - {{from: S, to: I, per_capita: force}}
          - {{from: I, to: R, rate: '{recovery}'}}
    """).equilibria
    assert result.branches == () and [point.kind for point in result.points] == ["disease_free"]


def test_reinfection_keeps_a_closed_epidemic_going():
    flows = ["S > I: b*S*I", "R > I: s*b*R*I", "I > R: g*I"]
    result = model("b: 0.0005, s: 0.6, g: 0.1", *flows, start="S: 990, I: 10, R: 0").equilibria
    assert result.branches[0].conditions_hold
    assert result.points[1].state[I].value == pytest.approx(2000 / 3)


def test_a_population_that_loses_only_its_excess_is_not_closed():
    """Any total that leaves S below 500 is at rest, and not only the initial one."""
    result = model("b: 0.0005, g: 0.1", "S > I: b*S*I", "I > S: g*I", "S >: max(0, S - 500)").equilibria
    assert [point.dimension for point in result.points] == [1, 1]


def test_a_jump_keeps_the_disease_free_state_and_gives_no_verdict():
    """The endemic states solve 0.0005 S I = 0.11 I + 2 with 0.01 S = 8 - 0.11 I."""
    result = open_si("b: 0.0005, r: 2", "b*S*I", "I >: piecewise(r, I > 0, 0)").equilibria
    assert result.complete
    assert [point.state[I].value for point in result.points] == pytest.approx([0, 8.1591, 44.568], rel=1e-4)
    assert result.points[0].stable is None and result.points[0].reason.phrase is NoVerdict.AT_A_JUMP


@pytest.mark.parametrize(
    ("incidence", "flow", "eigenvalue"),
    [
        ("b*S*I", "I >: piecewise(2*I, I > 0, 0)", -1.61),  # only positive I counts
        ("b*min(S, 1000)*I", "I >: 0.1*I", 0.29),  # the kink is multiplied by I = 0
    ],
)
def test_a_switch_that_leaves_a_linearisation(incidence, flow, eigenvalue):
    point = open_si("b: 0.0005", incidence, flow).equilibria.points[0]
    assert sorted(z.real for z in point.eigenvalues) == pytest.approx(sorted([eigenvalue, -0.01]))
    assert point.stable == (eigenvalue < 0)


def test_no_verdict_at_a_kink():
    """S returns to 1000 from below, and runs away from it above."""
    point = open_si("b: 0.00005", "b*S*I", "> S: 0.02*max(0, S - 1000)").equilibria.points[0]
    assert point.stable is None and point.reason.phrase is NoVerdict.AT_A_KINK


@pytest.mark.parametrize("incidence", ["b*S*I", "b*exp(-m*I)*S*I"])
def test_rounding_decides_nothing_on_the_threshold(incidence):
    flows = ["> S: L*exp(m)", f"S > I: exp(-m)*{incidence}", "I >: (g + mu)*I", "S >: mu*S"]
    (point,) = model(f"{OPEN}, b: 0.00011, m: 0.1", *flows).equilibria.points
    assert point.stable is None


@pytest.mark.parametrize("start", [0.01, 3])
def test_the_disease_free_state_keeps_its_label_among_several(start):
    """0.02 + S^2 / (1 + S^2) = 0.4 S at 0.0585, 0.4105 and 2.081."""
    flows = ["> S: a + S^2/(1 + S^2)", "S > I: b*S*I", "S >: 0.4*S", "I >: 0.5*I"]
    allee = model("a: 0.02, b: 0.5", *flows, start=f"S: {start}, I: 0.001")
    chosen = allee.disease_free.state[S].value
    first = allee.equilibria.points[0]
    assert (first.label, first.state[S].value) == ("E_0", pytest.approx(chosen))
    assert first.stable == (chosen < 1)
    nearby = points_at(allee.context, {"a": 0.0201}).points[0]
    assert nearby.state[S].value == pytest.approx(chosen, rel=0.02)


def test_the_users_exit_rates_keep_the_polynomial():
    (branch,) = model(
        "L: 1, mu: 0.01, b: 0.001, c: 0.002, a: 0.1, h: 0.1, w: 0.1, p: 0.7, g: 0.05, r: 0.07, "
        "e: 0.1, f: 0.05, m: 0.2, v: 0.005, s: 0.002",
        *("> S: L", "S >: mu*S", "S > E: b*S*P/(1 + a*P) + c*S*(I + J)/(1 + h*(I + J))", "E > S: v*E"),
        *("E > I: p*w*E", "E > J: (1 - p)*w*E", "E >: mu*E", "I >: C2*I", "J >: C3*J"),
        *("> P: e*I + f*J", "P >: m*P"),
        start="S: 100, E: 1, I: 0, J: 0, P: 0",
        infected="E, I, J, P",
        definitions="C2: mu + s + g, C3: mu + s + r",
    ).equilibria.branches
    assert len(branch.root.polynomial.coefficients) == 3
    assert (stated(branch.assuming), stated(branch.exists)) == (["p < 1"], ["R0 > 1"])


def test_a_supply_that_is_zero_only_in_floats():
    """1 + tanh(-33) = 2 exp(-66), to 28 digits."""
    flows = ["> I: I*(1 - I)", "> S: 1 + tanh(I - 33)", "S >: S"]
    points = model("b: 1", *flows).equilibria.points
    (free,) = (point for point in points if point.kind == "disease_free")
    assert free.state[S].value == pytest.approx(2 * math.exp(-66), rel=1e-9, abs=0)


def test_a_group_that_stays_empty_hides_no_equilibrium():
    flows = ["> S: L", "S > I: b*S*(I/(S + I) + J/(U + J))", "I >: (g + mu)*I", "S >: mu*S"]
    flows += ["U > J: b*U*I/(S + I)", "U >: mu*U", "J >: (g + mu)*J"]
    result = model(f"{OPEN}, b: 0.22", *flows, start="S: 990, I: 10, U: 0, J: 0", infected="I, J").equilibria
    assert result.complete
    assert result.points[-1].state[I].value == pytest.approx(10 / 0.12)  # half are infected
