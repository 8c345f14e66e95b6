"""Where there is no honest number, there is a reason."""

import pytest

import episym

SIR = "S>I: b*S*I; I>R@ g"


def test_parameter_without_a_value(sketch):
    model = sketch("S=9 I=1 R=0", "I", "b g=0.5", SIR)
    assert (model.r0.value, model.r0.reason) == (None, "b has no value")
    assert str(model.r0.expr) == "N*b/g"
    assert model.r0.sensitivity["g"].expr == -1
    assert model.thresholds["b"].value == pytest.approx(0.05)


def test_initial_values_missing(sketch):
    model = sketch("S I R", "I", "b=1 g=0.5", SIR)
    assert model.r0.expr is not None
    assert model.r0.value is None
    assert sketch("S I R", "I", "b=1 g=0.5", "S>I: b*S*I/(S + I + R); I>R@ g").r0.value == 2


def test_open_state_asks_for_the_key(sketch):
    parts = "S=6 V=3 I=1 R=0", "I", "b=0.1 e=0.5 g=0.5", SIR + "; V>I: e*b*V*I"
    assert "disease_free" in sketch(*parts).r0.reason
    assert sketch(*parts).r0.value is None
    assert sketch(*parts, disease_free={"S": 7, "V": 3}).r0.value == pytest.approx(0.1 * 8.5 / 0.5)


def test_given_state_is_verified(sketch):
    parts = "S=9 I=1", "I", "L=1 m=0.1 b=0.1", ">S: L; S>I: b*S*I; S,I>@ m"
    assert sketch(*parts, disease_free={"S": "L/m"}).r0.value == pytest.approx(10)
    wrong = sketch(*parts, disease_free={"S": 3})
    assert wrong.r0.value is None
    assert wrong.disease_free.problem.code == "not-disease-free"


def test_time_dependent_rates():
    text = """
    compartments: {S: 9, I: 1}
    infected: [I]
    parameters: {b: 0.1, g: 0.5}
    flows: [{from: S, to: I, rate: b*(2 + cos(pi*t))*S*I}, {from: I, to: S, per_capita: g}]
    """
    assert "depend on time" in episym.loads(text).r0.reason
    assert episym.loads(text, at_time=1).r0.value == pytest.approx(2)
    assert episym.loads(text, at_time=0).r0.value == pytest.approx(6)


@pytest.mark.parametrize(
    ("compartments", "parameters", "flows", "words"),
    [
        ("S=9 I=1", "L=1 m=0.1 b=0.1 p=0.1", ">S: L; >I: p; S>I: b*S*I; S,I>@ m", "I is filled"),
        ("S=9 I=1 R=0", "b=0.1 g=0.5 w=0.1", SIR + "; R>I@ w", "add R to 'infected'"),
        ("S=9 I=1", "a=0.2 m=0.1 b=1", ">S: a*(S + I); S>I: b*S*I/(S + I); S,I>@ m", "proportions"),
        ("S=9 V=0 I=1 R=0", "b=0.1 g=0.5 v=0.1", SIR + "; S>V@ v", "run empty"),
        ("S=9 I=1 R=0", "b=0.1 g=0.5", "S>I: b*S*sqrt(I); I>R@ g", "infinite"),
        ("S=9 I=1", "b=0.1", "S>I: b*S*I", "M-matrix"),
        ("S=9 I=1 R=0", "b=0.1 g=0", SIR, "M-matrix"),
        ("S=9 I=1 R=0", "b=0.1 g=1 p=2", "S>I: b*(1 - p)*S*I; I>R@ g", "1 - p >= 0"),
    ],
)
def test_no_number(sketch, compartments, parameters, flows, words):
    r0 = sketch(compartments, "I", parameters, flows).r0
    assert r0.value is None
    assert words in r0.reason
    assert all(index.value is None and index.reason for index in r0.sensitivity.values())


def test_incidence_of_second_order_gives_zero(sketch):
    r0 = sketch("S=9 I=1 R=0", "I", "b=0.1 g=0.5", "S>I: b*S*I^2; I>R@ g").r0
    assert (r0.expr, r0.value) == (0, 0)


def test_symbolic_exponent_equal_to_one(sketch):
    assert sketch("S=9 I=1 R=0", "I", "b=0.1 g=0.5 p=1", "S>I: b*S*I^p; I>R@ g").r0.value == pytest.approx(2)


@pytest.mark.parametrize(
    ("parameters", "flows"),
    [
        ("a=0.1 m=0.1", ">S: a*(S + I + R); S,I,R>@ m"),  # births equal deaths by value alone
        ("L=0 m=0", ">S: L; S,I,R>@ m"),  # demography switched off
        ("v=0 m=0", "S>R@ v; I>@ m"),  # vaccination switched off
    ],
)
def test_population_closed_only_at_these_values(sketch, parameters, flows):
    model = sketch("S=9 I=1 R=0", "I", f"b=0.1 g=0.5 {parameters}", f"{SIR}; {flows}")
    m = float(next(v for p, v in model.system.values.items() if p.name == "m"))
    assert model.r0.value == pytest.approx(0.1 * 10 / (0.5 + m))
    assert any("at the given values" in note for note in model.disease_free.notes)


def test_extinct_host(sketch):
    model = sketch("S=9 I=1", "I", "r=0.1 m=0.2 K=10 b=1", ">S: r*S*(1 - S/K); S>I: b*S*I; S,I>@ m")
    assert model.r0.value is None
    assert "run empty" in model.r0.reason


def test_tie_between_cycles(sketch):
    model = sketch("S=8 I=1 J=1", "I J", "a=0.1 b=0.1 g=0.5", "S>I: a*S*I; S>J: b*S*J; I,J>S@ g")
    assert model.r0.value == pytest.approx(2)
    assert model.r0.sensitivity["g"].value == -1
    assert "tie" in model.r0.sensitivity["a"].reason


def test_state_with_no_formula(sketch):
    """S solves 1 + r exp(-S) = m S. Its index follows by implicit differentiation."""
    import math

    from scipy.optimize import brentq

    model = sketch("S=1 I=1", "I", "r=2 m=0.5 b=0.4", ">S: 1 + r*exp(-S); S>I: b*S*I; S,I>@ m")
    s = brentq(lambda s: 1 + 2 * math.exp(-s) - 0.5 * s, 0, 10)
    assert model.r0.expr is None
    assert "no closed form" in model.r0.reason
    assert model.r0.value == pytest.approx(0.4 * s / 0.5)
    pull = 2 * math.exp(-s)
    assert model.r0.sensitivity["r"].value == pytest.approx(pull / (s * (pull + 0.5)))
    assert model.thresholds["b"].value == pytest.approx(0.5 / s)


def test_never_is_said_only_when_it_is_shown(sketch):
    model = sketch("S=9 I=1 R=0", "I", "b=0.3 g=0.5 h=0.5", "S>I: b*S*I; I>R@ g + h/(1 + h)")
    assert model.thresholds["h"].never  # the exit rate stays below 1.5, and b*N is 3
    capped = sketch(
        "S=9 I=1 R=0", "I", "b=0.3 g=0.5 c=1", "S>I: b*S*I; I>R@ g; I>R: piecewise(9*I, c > 2, c*I)"
    )
    assert not capped.thresholds["c"].never


def test_several_stable_candidates(sketch):
    """With an Allee effect the empty population is stable too."""
    model = sketch(
        "S=9 I=1", "I", "r=1 A=2 K=10 b=0.1 g=0.5", ">S: r*S*(S/A - 1)*(1 - S/K); S>I: b*S*I; I>@ g"
    )
    assert model.r0.value == pytest.approx(0.1 * 10 / 0.5)
    assert "the fullest of those that are stable" in model.disease_free.notes[-1]
