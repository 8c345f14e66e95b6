"""Which state is taken: among several stable ones, and where the spec gives a part of it."""

import numpy as np
import pytest
from sympy import Symbol, sympify

import episym
from episym.wording.disease_free import DiseaseFreeNote, NoDiseaseFree, NoNumberThere

S, V, R = Symbol("S"), Symbol("V"), Symbol("R")

SWITCH = """
compartments: {S: 1, I: 0.01}
infected: [I]
parameters: {a: 0.02, m: 0.4, b: 0.5, d: 0.5}
flows:
  - {to: S, rate: a + S^2/(1 + S^2)}
  - {from: S, to: I, rate: b*S*I}
  - {from: S, per_capita: m}
  - {from: I, per_capita: d}
"""

ALLEE = """
compartments: {{S: {start}, I: 1}}
infected: [I]
parameters: {{r: 1, A: 20, K: 100, b: 0.01, d: 0.5}}
flows:
  - {{to: S, rate: r*S*(S/A - 1)*(1 - S/K)}}
  - {{from: S, to: I, rate: {incidence}}}
  - {{from: I, per_capita: d}}
"""

RIVALS = """
compartments: {{S: {hosts}, Z: 30, I: 1}}
infected: [I]
parameters: {{K: 100, c: 2, b: 0.02, e: 0.002, d: 0.5}}
flows:
  - {{to: S, rate: S*(1 - (S + c*Z)/K)}}
  - {{to: Z, rate: Z*(1 - (Z + c*S)/K)}}
  - {{from: S, to: I, rate: b*S*I}}
  - {{from: Z, to: I, rate: e*Z*I}}
  - {{from: I, per_capita: d}}
"""

VACCINATED = """
compartments: {{S: 590, V: 400, I: 10, R: 0}}
infected: [I]
parameters: {{b: 0.3, e: 0.1, g: 0.1, w: 0.01}}
definitions: {{N: S + V + I + R}}
disease_free: {given}
flows:
  - {{from: S, to: I, rate: b*S*I/N}}
  - {{from: V, to: I, rate: e*b*V*I/N}}
  - {{from: I, to: R, per_capita: g}}
  - {{from: R, to: S, per_capita: w}}
"""

CLOSED = """
compartments: {{S: 990, I: 10, R: 0}}
infected: [I]
parameters: {{b: 0.0003, g: 0.1}}
disease_free: {given}
flows:
  - {{from: S, to: I, rate: b*S*I}}
  - {{from: I, to: R, per_capita: g}}
"""


def phrases(model):
    return [note.phrase for note in model.disease_free.notes]


@pytest.mark.parametrize("start", [0.01, 0.3, 0.4, 0.42, 0.6, 1, 50])
def test_a_state_with_no_formula_is_the_one_that_the_start_reaches(start):
    low, middle, high = sorted(np.roots([-0.4, 1.02, -0.4, 0.02]).real)  # and R0 = S at each
    reached, other = (high, low) if start > middle else (low, high)
    model = episym.loads(SWITCH, values={"S": start})
    states = model.disease_free.stable_states
    assert [state.r0.value for state in states] == pytest.approx([reached, other])
    assert [state.reached for state in states] == [True, False]
    assert model.r0.value == pytest.approx(reached)
    assert model.module.r0() == pytest.approx(reached)


@pytest.mark.parametrize(("hosts", "numbers"), [(31, [4, 0.4]), (29, [0.4, 4])])
def test_of_two_rivals_the_more_numerous_wins(hosts, numbers):
    model = episym.loads(RIVALS.format(hosts=hosts))
    assert [state.r0.value for state in model.disease_free.stable_states] == pytest.approx(numbers)
    assert model.r0.value == pytest.approx(numbers[0])


def test_a_start_between_two_basins_reaches_neither():
    model = episym.loads(RIVALS.format(hosts=30))
    assert DiseaseFreeNote.SEVERAL_NONE_REACHED in phrases(model)


def test_above_an_allee_threshold_the_capacity_is_reached():
    model = episym.loads(ALLEE.format(start=21, incidence="b*S*I"))
    assert model.r0.expr == sympify("b*K/d")
    assert model.disease_free.stable_states[1].r0.reason.phrase is NoNumberThere.NOBODY_AT_RISK


def test_below_an_allee_threshold_the_population_dies_out():
    model = episym.loads(ALLEE.format(start=19, incidence="b*S*I"))
    empty, full = model.disease_free.stable_states
    assert empty.reached and empty.state[S] == 0
    assert full.r0.value == pytest.approx(2)


def test_an_empty_state_at_which_a_rate_is_undefined_does_not_lead():
    model = episym.loads(ALLEE.format(start=19, incidence="b*S*I/(S + I)"))
    assert DiseaseFreeNote.SEVERAL_ANOTHER_REACHED in phrases(model)
    assert model.r0.expr == sympify("b/d")


@pytest.mark.parametrize(
    ("given", "vaccinated"), [("{V: 400}", 400), ("{S: 600}", 400), ("{V: 700}", 700), ("{V: 0}", 0)]
)
def test_what_is_not_given_holds_the_rest_of_the_total(given, vaccinated):
    model = episym.loads(VACCINATED.format(given=given))
    state = model.disease_free.state
    assert (state[S].value, state[V].value) == (1000 - vaccinated, vaccinated)
    assert model.r0.expr is not None
    assert model.r0.value == pytest.approx(3 * (1 - 0.9 * vaccinated / 1000))
    assert model.module.r0() == pytest.approx(model.r0.value)


@pytest.mark.parametrize("given", ["{R: 400}", "{S: 600}", "{S: 600, R: 400}"])
def test_a_closed_sir_keeps_its_total(given):
    model = episym.loads(CLOSED.format(given=given))
    assert [quantity.value for quantity in model.disease_free.state.values()] == [600, 0, 400]
    assert model.r0.value == pytest.approx(1.8)
    assert model.equilibria.points[0].stable is False
    assert DiseaseFreeNote.ANOTHER_TOTAL not in phrases(model)


def test_a_given_state_of_another_size_is_said_to_be_so():
    model = episym.loads(CLOSED.format(given="{S: 2000}"))
    assert model.r0.value == pytest.approx(6)
    assert DiseaseFreeNote.ANOTHER_TOTAL in phrases(model)


def test_the_conditions_say_when_a_habit_cannot_spread():
    """With V = 0, V' = (up - down) S V decays only if down > up."""
    model = episym.loads("""
        compartments: {S: 900, V: 90, I: 10}
        infected: [I]
        parameters: {b: 0.001, g: 0.1, up: 0.001, down: 0.002}
        flows:
          - {from: S, to: V, rate: up*S*V}
          - {from: V, to: S, rate: down*S*V}
          - {from: S, to: I, rate: b*S*I}
          - {from: I, to: S, per_capita: g}
    """)
    (condition,) = model.disease_free.conditions
    assert (condition.left.expr, condition.relation) == (sympify("down - up"), ">")
    assert model.disease_free.complete


def test_a_value_that_is_lost_in_rounding_passes_its_check():
    model = episym.loads("""
        compartments: {P: 0.01, Z: 0}
        infected: [P]
        parameters: {e: 7, d: 4, w: 0.125, r: 2, g: 1}
        flows:
          - {to: Z, rate: e*(1 + tanh((P - d)/w))}
          - {from: Z, per_capita: r}
          - {from: P, per_capita: g}
    """)
    assert model.disease_free.state[Symbol("Z")].value == pytest.approx(7 * np.exp(-64), rel=1e-9, abs=0)


def test_totals_that_overlap_are_named_apart():
    model = episym.loads("""
        compartments: {S: 0.9, V: 0.05, W: 0.05, I: 0.01}
        infected: [I]
        parameters: {r: 0.02, A: 0.1, b: 3, g: 2}
        flows:
          - {from: [S, V], to: I, per_capita: b*I}
          - {from: S, to: V, rate: r}
          - {to: W, rate: r}
          - {from: V, to: S, rate: r*W/A}
          - {from: W, per_capita: r/A}
          - {from: I, per_capita: g}
    """)
    cause = model.disease_free.reason.facts["cause"]
    assert cause.phrase is NoDiseaseFree.SHARED_CASES
    assert len(set(cause.facts["origins"].items)) == 2


def test_a_group_that_the_recovered_of_another_join_keeps_its_people():
    model = episym.loads("""
        compartments: {S_a: 100, I_a: 0, S_b: 299, I_b: 1}
        infected: [I_a, I_b]
        parameters: {b: 0.2, g: 0.1}
        definitions: {force: b*(I_a/(S_a + I_a) + I_b/(S_b + I_b))}
        flows:
          - {from: S_a, to: I_a, per_capita: force}
          - {from: S_b, to: I_b, per_capita: force}
          - {from: I_a, to: S_b, per_capita: g}
          - {from: I_b, per_capita: g}
    """)
    assert [quantity.value for quantity in model.disease_free.state.values()] == [100, 0, 300, 0]
    assert model.r0.value == pytest.approx(4)


@pytest.mark.parametrize("rate", [0.1, -0.1])
def test_the_recovered_must_not_multiply(rate):
    text = """
        compartments: {S: 9, I: 1, R: 0}
        infected: [I]
        parameters: {L: 1, m: 0.1, b: 0.1, g: 0.5, x: {value: 0.1, min: -1}}
        flows:
          - {to: S, rate: L}
          - {from: S, per_capita: m}
          - {from: S, to: I, rate: b*S*I}
          - {from: I, to: R, per_capita: g}
          - {from: R, per_capita: x}
    """
    model = episym.loads(text, values={"x": rate})
    (condition,) = model.disease_free.conditions
    assert (condition.left.expr, condition.holds) == (Symbol("x"), rate > 0)
    assert model.r0.value == (pytest.approx(2) if rate > 0 else None)
