"""Where the bifurcation is taken, and what its theorem assumes. Expected values are derived by hand."""

import logging

import pytest
from sympy import Symbol, symbols

import episym
from episym.wording.bifurcation import BifurcationNote

OPEN = ">S: 10; S>: 0.01*S; I>: 0.11*I; "  # S settles at 1000


def parameters_in(conditions):
    return {symbol.name for c in conditions for symbol in (c.left.expr - c.right.expr).free_symbols}


def test_transmission_is_scaled_rather_than_an_efficacy_passing_one(written):
    """A quarter is unvaccinated, so R0 = 8.6 (1/4 + 0.2*3/4) (1/1.01 + 1/1.01^2)."""
    force = "(b1*I + b2*C)"
    flows = f">S: m; S>V: 0.03*S; S>I: {force}*S; V>I: (1 - e)*{force}*V; I>C: I; C>S: C; "
    flows += "; ".join(f"{x}>: m*{x}" for x in "SVIC")
    model = written("S: 1, V: 0, I: 0.01, C: 0", "I, C", "m: 0.01, e: 0.8, b1: 8.6, b2: 8.6", flows)
    (result,) = model.bifurcations
    assert (result.scaled, result.direction) == (symbols("b1 b2"), "backward")
    assert result.critical.value == pytest.approx(1 / (8.6 * 0.4 * (1 / 1.01 + 1 / 1.01**2)))
    assert result.notes[0].phrase is BifurcationNote.SCALED
    efficacy = model.thresholds["e"]
    assert efficacy.value > 1 and efficacy.value in efficacy.negative_rates[0]


@pytest.mark.parametrize(("b22", "scaled"), [(0.5, 0), (2, 4)])
def test_one_is_the_largest_eigenvalue(written, b22, scaled):
    flows = "S>I: S*(b11*I + b12*J); U>J: U*(b21*I + b22*J); I>S: I; J>U: J"
    model = written("S: 1, I: 0, U: 1, J: 0", "I, J", f"b11: 3, b12: 0.1, b21: 0.2, b22: {b22}", flows)
    (result,) = model.bifurcations
    radius = (3 + b22 + ((3 - b22) ** 2 + 0.08) ** 0.5) / 2
    assert (len(result.scaled), result.direction) == (scaled, "forward")
    assert result.critical.value == pytest.approx(1 / radius if scaled else 0.96)
    assert all(condition.holds for condition in result.critical_when)


def test_a_rate_is_not_taken_past_its_bound(written):
    model = written("S: 1, I: 0", "I", "b: {value: 0.5, max: 1}, g: 2", "S>I: b*S*I; I>S: g*I")
    (result,) = model.bifurcations
    assert (result.parameter, result.critical.value) == (Symbol("g"), pytest.approx(0.5))


@pytest.mark.parametrize(
    "rough",
    [
        "I>: piecewise(r, I > 0, 0)",
        "S>: piecewise(r, I > 0, 0)",
        "S>: r*sqrt(I)",
        "I>: r*I^1.5",
    ],
)
def test_no_direction_where_a_rate_is_not_smooth(written, rough):
    flows = OPEN + "S>I: b*S*I; " + rough
    (result,) = written("S: 990, I: 10", "I", "b: 0.0005, r: 2", flows).bifurcations
    assert (result.direction, result.theorem) == (None, None)
    assert result.reason is not None


def test_a_jump_that_is_switched_off_is_a_hypothesis(written):
    flows = OPEN + "S>I: b*S*I; S>: piecewise(r, 0 < I, 0)"
    (result,) = written("S: 990, I: 10", "I", "b: 0.0005, r: 0", flows).bifurcations
    assert "r" in parameters_in(result.theorem.assuming)


def test_the_theorem_states_its_branch(written):
    model = written("S: 990, I: 10", "I", "b: 0.0005, cap: 2000", OPEN + "S>I: b*min(S, cap)*I")
    (result,) = model.bifurcations
    assert result.always and parameters_in(result.theorem.assuming) == {"cap"}


def test_the_theorem_states_that_a_cycle_which_it_feeds_is_below_one(written):
    flows = "S>I: b*S*I; I>S: I; U>J: U*(c*J + I); J>U: J"
    first, _ = written("S: 1, I: 0, U: 1, J: 0", "I, J", "b: 2, c: 0.5", flows).bifurcations
    assert first.always and "c" in parameters_in(first.theorem.assuming)


@pytest.mark.parametrize(("k", "direction"), [(-0.05, "backward"), (-0.005, "forward")])
def test_a_negative_parameter_can_turn_the_direction(written, k, direction):
    """a has the sign of -k - 0.011."""
    parameters = f"b: 0.0001, k: {{value: {k}, min: -1, max: 1}}"
    (result,) = written("S: 990, I: 10", "I", parameters, OPEN + "S>I: b*exp(-k*I)*S*I").bifurcations
    assert (result.direction, result.always) == (direction, False)


@pytest.mark.filterwarnings("error")
def test_a_tiny_rate(written):
    model = written("S: 990, I: 10", "I", "b: 1e-299", OPEN + "S>I: b*S*I")
    (result,) = model.bifurcations
    assert (result.critical.value, result.direction) == (pytest.approx(0.00011), "forward")
    assert model.r0.sensitivity["b"].value == pytest.approx(1)


LOGISTIC_WITH_VACCINE = """
compartments: {S: 990, I: 10, V: 0}
infected: [I]
parameters:
  {beta: 0.0004, gamma: 0.06, r: 0.05, w: 0.1, phi: 0.02, nu: 0.01, psi: 0.2, mu: 0.02, b: 0.1, K: 2000}
flows:
  - {to: S, rate: b*S*(1 - (S + I + V)/K)}
  - {from: S, to: I, rate: beta*S*I}
  - {from: V, to: I, rate: (1 - psi)*beta*V*I}
  - {from: I, to: S, rate: gamma*I + r*I/(1 + w*I)}
  - {from: S, to: V, per_capita: phi}
  - {from: V, to: S, per_capita: nu}
  - {from: [S, I, V], per_capita: mu}
"""


def test_entries_of_the_null_vector_off_the_cycle_are_not_taken_as_positive(caplog):
    """Saturated treatment makes it backward. With little treatment and no vaccine it is SIS, and forward."""
    with caplog.at_level(logging.INFO, "episym.refutation"):
        (bifurcation,) = episym.loads(LOGISTIC_WITH_VACCINE).bifurcations
    assert bifurcation.direction == "backward" and not bifurcation.always
    assert not [record for record in caplog.records if record.name.startswith("episym.refutation")]
    nearly_sis = episym.loads(LOGISTIC_WITH_VACCINE, values={"r": 1e-6, "phi": 1e-6})
    assert nearly_sis.bifurcations[0].direction == "forward"
