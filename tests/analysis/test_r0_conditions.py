"""What R0's formula presupposes of rates that are not smooth. Values are derived by hand."""

import pytest
from sympy import S, symbols

import episym
from episym.algebra.point import Point
from episym.analysis.reproduction.oracle import satisfied
from episym.results.reproduction import AssumptionKind
from episym.wording.reproduction import NoR0

VALUES = "L=10 m=0.01 b=0.0005 g=0.1"  # so S is 1000 without disease
PLAIN = 0.5 / 0.11


@pytest.fixture
def open_si(sketch):
    def build(parameters="", incidence="b*S*I", more="", values=VALUES):
        flows = f">S: L; S>I: {incidence}; I>@ g; S,I>@ m" + (f"; {more}" if more else "")
        return sketch("S=990 I=10", "I", f"{values} {parameters}", flows)

    return build


def hold_at(model, **changes):
    values = {**model.system.values, **{symbols(name): S(value) for name, value in changes.items()}}
    values |= {n.symbol: n.short for c in model.r0.conditions for n in (*c.left.where, *c.right.where)}
    return satisfied(model.r0.conditions, Point(values))


@pytest.mark.parametrize(
    ("parameters", "incidence", "more", "expected", "elsewhere"),
    [
        ("M=2000", "b*min(S, M)*I", "", PLAIN, {"M": 100}),
        ("M=100", "b*min(S, M)*I", "", PLAIN / 10, {"M": 2000}),
        ("M=1000", "b*min(S, M)*I", "", PLAIN, {"M": 100}),
        ("M=400", "b*abs(S - M)*I", "", 0.6 * PLAIN, {"M": 2000}),
        ("M=400", "piecewise(b, S > M, b/2)*S*I", "", PLAIN, {"M": 2000}),
        ("q=1", "b*S*I^q", "", PLAIN, {"q": 2}),
        ("q=1.1", "b*S*I^q", "", 0, {"q": 1}),
        ("r=0.09 M=5", "b*S*I", "I>: min(r*I, M)", 2.5, {"M": 0}),
        ("r=0.09 M=0", "b*S*I", "I>: min(r*I, M)", PLAIN, {"M": 5}),
        ("r=0.09 M=5", "b*S*I", "I>: piecewise(r*I, I <= M, r*M)", 2.5, {"M": 0}),
        ("r=0.09 M=0", "b*S*I", "I>: piecewise(r*I, I <= M, r*M)", PLAIN, {"M": 5}),
        ("r=0", "b*S*I", "I>: piecewise(r, I > 0, 0)", PLAIN, {"r": 2}),
    ],
)
def test_the_conditions_hold_here_and_fail_on_another_branch(
    open_si, parameters, incidence, more, expected, elsewhere
):
    model = open_si(parameters, incidence, more)
    assert model.r0.value == pytest.approx(expected)
    assert model.r0.no_linearisation is None
    assert hold_at(model)
    assert not hold_at(model, **elsewhere)
    assert not model.r0.assumptions[-1].always


@pytest.mark.parametrize(
    ("parameters", "incidence", "more", "expected"),
    [
        ("a=0.1 h=0.5", "b*S*I/(1 + a*I^h)", "", PLAIN),
        ("a=0.1 h=1", "b*S*I/(1 + a*I^h)", "", PLAIN),
        ("a=0.1", "b*S*I*(1 + a*sqrt(I))", "", PLAIN),
        ("", "piecewise(b/2, I > 0, b)*S*I", "", PLAIN / 2),
        ("r=0.09", "b*S*I", "I>: piecewise(r*I, I > 0, 0)", 2.5),
        ("r=0.09", "b*S*I", "I>: r*floor(I)", PLAIN),
        ("v=0.1", "b*S*I", "S>: v*S*sqrt(I)", PLAIN),
    ],
)
def test_roughness_that_leaves_a_derivative_asks_nothing(open_si, parameters, incidence, more, expected):
    r0 = open_si(parameters, incidence, more).r0
    assert r0.value == pytest.approx(expected)
    assert (r0.conditions, r0.no_linearisation, r0.reason) == ((), None, None)


@pytest.mark.parametrize(
    "more",
    [
        "I>: piecewise(r, I > 0, 0)",
        "I>: piecewise(0, I <= 0, 2)",
        "I>: min(r, piecewise(5, I > 0, 0))",
        "I>: r*ceil(I)",
        "S>: piecewise(r*S, I > 0, 0)",
    ],
)
def test_a_jump_leaves_the_formula_but_no_value(open_si, more):
    r0 = open_si("r=2", more=more).r0
    L, m, b, g = symbols("L m b g")
    assert r0.no_linearisation.phrase is NoR0.JUMP
    assert r0.expr == L * b / (m * (g + m))
    assert r0.value is None
    assert (r0.assumptions[-1].kind, r0.assumptions[-1].holds) == (AssumptionKind.RATES_ARE_LINEARISED, False)


@pytest.mark.parametrize(
    "force",
    ["sqrt(I)", "min(I, 2*J)", "sqrt(I*J)", "sqrt(I)*sqrt(J)", "piecewise(I, I > J, J)", "abs(I - J)"],
)
def test_with_no_derivative_there_is_no_r0(sketch, force):
    r0 = sketch("S=990 I=10 J=1", "I J", VALUES, f">S: L; S>I: b*S*{force}; I>J@ g; S,I,J>@ m").r0
    assert r0.no_linearisation.phrase is NoR0.NO_LINEARISATION
    assert not r0.is_known


def test_a_missing_value_is_not_taken_for_a_missing_derivative(open_si):
    r0 = open_si("M", "b*min(S, M)*I").r0
    assert r0.no_linearisation is None
    assert r0.reason.phrase is NoR0.BRANCH_UNKNOWN


def test_a_branch_among_the_uninfected_is_a_condition(sketch):
    flows = ">S: L; S>I: b*S*I; S>V: min(d, v*S); I>@ g; S,V,I>@ m"
    r0 = sketch("S=990 V=0 I=10", "I", f"{VALUES} d=5 v=0.2", flows).r0
    assert r0.value == pytest.approx(PLAIN / 2)  # S = (L - d)/m
    assert any(symbols("d") in (c.left.short - c.right.short).free_symbols for c in r0.conditions)


def test_the_conditions_of_the_state_and_of_f_are_included(sketch):
    flows = ">S: r*S*(1 - S/K); S>I: b*(1 - u)*S*I; S,I>@ m"
    model = sketch("S=9 I=1", "I", "r=1 K=10 b=0.1 u=0.5 m=0.2", flows)
    assert hold_at(model)
    assert not hold_at(model, m=2)
    assert not hold_at(model, u=2)


def test_a_parameter_that_may_be_negative_is_not_taken_as_positive():
    model = episym.loads(
        """
        compartments: {S: 990, I: 10}
        infected: [I]
        parameters: {L: 10, m: 0.01, b: 0.0005, g: {value: 0.1, min: -1}, a: {value: 0.2, min: -2}}
        equations: {S: L - b*(1 + a)*S*I - m*S, I: b*(1 + a)*S*I - (g + m)*I}
        """
    )
    assert hold_at(model)
    assert not hold_at(model, g=-0.5)
    assert not hold_at(model, a=-1.5)


def test_a_term_of_an_empty_compartment_with_no_formula_is_checked(sketch, monkeypatch):
    """Doses empty S in the first group only, so a wrong multiple of its S_0 changes no true value."""
    flows = "S>I: b*S*I; T>I: c*T*I; I>@ g; S>R: min(d, S); >T: L; T>@ m"
    arguments = ("S=90 T=10 R=0 I=1", "I", "b=0.3 c=0.02 g=0.1 d=5 L=1 m=0.1", flows)
    assert sketch(*arguments).r0.value == pytest.approx(2)

    from episym.analysis.reproduction import routes

    b = symbols("b")
    entry = routes.Routes.entry
    monkeypatch.setattr(routes.Routes, "entry", lambda *args: entry(*args).subs(b, 2 * b))
    spoilt = sketch(*arguments).r0
    assert spoilt.short is None or not spoilt.short.has(b)


@pytest.mark.parametrize("share", ["I[j]/N[j]", "I[j]/max(N[j], 1e-9)", "piecewise(I[j]/N[j], N[j] > 0, 0)"])
@pytest.mark.parametrize("last_row", ["[0, 0, 0]", "[1, 1, 50]"])
def test_a_group_with_nobody_in_it_does_not_count(share, last_row):
    model = episym.loads(
        f"""
        strata: {{age: [a, b, c]}}
        compartments:
          S[age]: [990, 1000, 0]
          I[age]: [10, 0, 0]
          R[age]: 0
        infected: [I]
        parameters:
          C[age, age]: [[3, 1, 0], [1, 2, 0], {last_row}]
          q: 0.1
          gamma: 0.2
        definitions:
          N[age]: S + I + R
          force[i]: q*sum(j in age, C[i, j]*{share})
        flows:
          - {{from: S, to: I, per_capita: force}}
          - {{from: I, to: R, per_capita: gamma}}
        """
    )
    assert model.r0.value == pytest.approx((5 + 5**0.5) / 4)  # half the larger eigenvalue of [[3, 1], [1, 2]]
    assert model.r0.short is not None
    assert model.r0.conditions


def test_a_rate_too_small_for_the_numeric_check_keeps_its_formula(sketch):
    r0 = sketch("S=99 I=1", "I", "b=1e-299 g=0.2", "S>I: b*S*I/(S + I); I>S@ g").r0
    assert r0.expr == symbols("b") / symbols("g")
