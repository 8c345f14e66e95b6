"""Where there is no honest number, there is a reason, and its code says of what kind."""

import math

import pytest
from scipy.optimize import brentq
from sympy import symbols

import episym
from episym.wording.algebra import Undefined, Unsolved
from episym.wording.disease_free import (
    DiseaseFreeEnsures,
    DiseaseFreeNote,
    NoDiseaseFree,
    NoDiseaseFreeFormula,
    NotStable,
)
from episym.wording.reasons import Code, Missing
from episym.wording.reproduction import AssumptionFails, NoCycleNumber, NoIndex, NoR0

S, I, R, V, L, N, a, b, m, p, v = symbols("S I R V L N a b m p v")
SIR = "S>I: b*S*I; I>R@ g"


def notes_of(model):
    return [note.phrase for note in model.disease_free.notes]


def facts_of(reason, phrase):
    """The facts of that phrase, which is the reason itself or one of its causes."""
    while reason.phrase is not phrase:
        reason = reason.facts["cause"]
    return reason.facts


def test_parameter_without_a_value(sketch):
    model = sketch("S=9 I=1 R=0", "I", "b g=0.5", SIR)
    assert (model.r0.value, model.r0.reason_code) == (None, Code.NOT_APPLICABLE)
    assert facts_of(model.r0.reason, Missing.NO_VALUE)["names"] == [b]
    assert str(model.r0.expr) == "N*b/g"
    assert model.r0.sensitivity["g"].expr == -1
    assert model.thresholds["b"].value == pytest.approx(0.05)


def test_initial_values_missing(sketch):
    model = sketch("S I R", "I", "b=1 g=0.5", SIR)
    assert str(model.r0.expr) == "N*b/g"
    assert model.r0.value is None
    assert facts_of(model.r0.reason, Missing.NO_VALUE)["names"] == [N]
    assert model.totals[N].reason.phrase is Missing.NO_INITIAL_VALUE
    assert sketch("S I R", "I", "b=1 g=0.5", "S>I: b*S*I/(S + I + R); I>R@ g").r0.value == 2


def test_open_state_asks_for_the_key(sketch):
    parts = "S=6 V=3 I=1 R=0", "I", "b=0.1 e=0.5 g=0.5", SIR + "; V>I: e*b*V*I"
    r0 = sketch(*parts).r0
    assert (r0.value, r0.reason_code) == (None, Code.NOT_APPLICABLE)
    facts = facts_of(r0.reason, NoDiseaseFree.SHARED_CASES)
    assert (facts["compartment"], facts["origins"].items) == (I, [S, V])
    assert sketch(*parts, disease_free={"S": 7, "V": 3}).r0.value == pytest.approx(0.1 * 8.5 / 0.5)


def test_given_state_is_verified(sketch):
    parts = "S=9 I=1", "I", "L=1 m=0.1 b=0.1", ">S: L; S>I: b*S*I; S,I>@ m"
    assert sketch(*parts, disease_free={"S": "L/m"}).r0.value == pytest.approx(10)
    wrong = sketch(*parts, disease_free={"S": 3})
    assert (wrong.r0.value, wrong.r0.reason_code) == (None, Code.NOT_APPLICABLE)
    assert wrong.disease_free.reason.phrase is NoDiseaseFree.GIVEN_IS_WRONG
    assert wrong.disease_free.problem.code == "not-disease-free"
    _, _, change, _, value = facts_of(wrong.r0.reason, NoDiseaseFree.STILL_CHANGES)["equation"].terms
    assert (change, value) == (L - 3 * m, pytest.approx(0.7))


def test_time_dependent_rates():
    text = """
    compartments: {S: 9, I: 1}
    infected: [I]
    parameters: {b: 0.1, g: 0.5}
    flows: [{from: S, to: I, rate: b*(2 + cos(pi*t))*S*I}, {from: I, to: S, per_capita: g}]
    """
    r0 = episym.loads(text).r0
    assert (r0.reason.phrase, r0.reason_code) == (NoDiseaseFree.TIME_DEPENDENT, Code.NOT_APPLICABLE)
    assert episym.loads(text, at_time=1).r0.value == pytest.approx(2)
    assert episym.loads(text, at_time=0).r0.value == pytest.approx(6)


def test_imported_infection_rules_out_a_disease_free_state(sketch):
    model = sketch("S=9 I=1", "I", "L=1 m=0.1 b=0.1 p=0.1", ">S: L; >I: p; S>I: b*S*I; S,I>@ m")
    reason = model.disease_free.reason
    assert (reason.phrase, reason.code) == (NoDiseaseFree.NONE_EXISTS, Code.IMPOSSIBLE)
    assert facts_of(reason, NoDiseaseFree.INFECTION_IMPORTED) == {"compartment": I, "rate": p}
    assert [quantity.reason for quantity in model.disease_free.state.values()] == [reason, reason]
    assert (model.r0.value, model.r0.reason_code) == (None, Code.IMPOSSIBLE)


@pytest.mark.parametrize(
    ("flows", "cause", "code"),
    [
        (">S: 1", NoDiseaseFree.NO_CANDIDATE, Code.NOT_FOUND),
        (">S: 1 + exp(-S) + S", NoDiseaseFree.DOES_NOT_SETTLE, Code.NOT_FOUND),
        (">S: 1/I; S>@ g", NoDiseaseFree.DIVIDES_BY_ZERO, Code.NOT_APPLICABLE),
    ],
)
def test_a_state_that_is_not_found_is_not_said_to_be_impossible(sketch, flows, cause, code):
    result = sketch("S=9 I=1", "I", "b=0.1 g=0.5", f"S>I: b*S*I; I>@ g; {flows}").disease_free
    assert (result.reason.phrase, result.reason_code) == (NoDiseaseFree.NONE_FOUND, code)
    assert result.reason.mentions(cause)


def test_a_fault_on_the_way_to_the_state_stays_a_fault(sketch, monkeypatch):
    monkeypatch.delenv("EPISYM_DEBUG")
    monkeypatch.setattr("episym.analysis.disease_free.choose", lambda *_: 1 / 0)
    model = sketch("S=9 I=1 R=0", "I", "b=0.1 g=0.5", SIR)
    assert model.disease_free.reason.phrase is NoDiseaseFree.NONE_FOUND
    assert model.disease_free.reason_code is model.r0.reason_code is Code.FAULT


def test_a_wrong_formula_for_the_state_is_withheld(sketch, monkeypatch):
    monkeypatch.setattr("episym.analysis.disease_free.candidates.solutions", lambda *_: [{S: 2 * L / m}])
    model = sketch("S=9 I=1", "I", "L=1 m=0.1 b=0.1", ">S: L; S>I: b*S*I; S,I>@ m")
    assert model.disease_free.state[S].short is None
    assert (model.r0.value, model.r0.reason_code) == (None, Code.FAILED_CHECK)


@pytest.mark.parametrize(
    ("compartments", "parameters", "flows", "phrase"),
    [
        ("S=9 I=1 R=0", "b=0.1 g=0.5 w=0.1", SIR + "; R>I@ w", NoR0.UNLISTED_SOURCE),
        (
            "S=9 I=1",
            "a=0.2 m=0.1 b=1",
            ">S: a*(S + I); S>I: b*S*I/(S + I); S,I>@ m",
            NoDiseaseFree.NO_POPULATION,
        ),
        ("S=9 V=0 I=1 R=0", "b=0.1 g=0.5 v=0.1", SIR + "; S>V@ v", NoDiseaseFree.NO_POPULATION),
        (
            "S=9 I=1",
            "r=0.1 m=0.2 K=10 b=1",  # the host dies out
            ">S: r*S*(1 - S/K); S>I: b*S*I; S,I>@ m",
            NoDiseaseFree.NO_POPULATION,
        ),
        ("S=9 I=1 R=0", "b=0.1 g=0.5", "S>I: b*S*sqrt(I); I>R@ g", Undefined.INFINITE_SLOPE),
        ("S=9 I=1", "b=0.1", "S>I: b*S*I", AssumptionFails.NO_M_MATRIX),
        ("S=9 I=1 R=0", "b=0.1 g=0", SIR, AssumptionFails.NO_M_MATRIX),
        ("S=9 I=1 R=0", "b=0.1 g=1 p=2", "S>I: b*(1 - p)*S*I; I>R@ g", AssumptionFails.NEGATIVE_ENTRY),
    ],
)
def test_the_method_does_not_apply(sketch, compartments, parameters, flows, phrase):
    model = sketch(compartments, "I", parameters, flows)
    r0 = model.r0
    assert (r0.value, r0.reason_code) == (None, Code.NOT_APPLICABLE)
    assert r0.reason.mentions(phrase)
    assert len(r0.sensitivity) == len(parameters.split())
    assert all(index.value is None and index.reason_code for index in r0.sensitivity.values())


def test_a_relapse_names_the_compartment_to_list(sketch):
    reason = sketch("S=9 I=1 R=0", "I", "b=0.1 g=0.5 w=0.1", SIR + "; R>I@ w").r0.reason
    assert facts_of(reason, NoR0.UNLISTED_SOURCE) == {"source": R, "target": I}


def test_a_failed_assumption_names_its_condition(sketch):
    reason = sketch("S=9 I=1 R=0", "I", "b=0.1 g=1 p=2", "S>I: b*(1 - p)*S*I; I>R@ g").r0.reason
    (failed,) = facts_of(reason, AssumptionFails.WITH_CONDITIONS)["conditions"].items
    assert (failed.left.short, failed.relation, failed.right.short, failed.holds) == (1 - p, ">=", 0, False)


def test_a_given_state_that_is_unstable_gives_no_value(sketch):
    """With an Allee effect, S = A is an equilibrium that repels."""
    flows = ">S: r*S*(S/A - 1)*(1 - S/K); S>I: b*S*I; I>@ g"
    r0 = sketch("S=9 I=1", "I", "r=1 A=2 K=10 b=0.1 g=0.5", flows, disease_free={"S": "A"}).r0
    assert (r0.value, r0.reason_code) == (None, Code.NOT_APPLICABLE)
    assert r0.reason.mentions(NotStable.UNSTABLE)


def test_incidence_of_second_order_gives_zero(sketch):
    r0 = sketch("S=9 I=1 R=0", "I", "b=0.1 g=0.5", "S>I: b*S*I^2; I>R@ g").r0
    assert (r0.expr, r0.value) == (0, 0)


def test_symbolic_exponent_equal_to_one(sketch):
    assert sketch("S=9 I=1 R=0", "I", "b=0.1 g=0.5 p=1", "S>I: b*S*I^p; I>R@ g").r0.value == pytest.approx(2)


@pytest.mark.parametrize(
    ("parameters", "flows", "deaths", "vanishing"),
    [
        ("a=0.1 m=0.1", ">S: a*(S + I + R); S,I,R>@ m", 0.1, [a - m]),  # births equal deaths by value alone
        ("L=0 m=0", ">S: L; S,I,R>@ m", 0, [L, m]),  # demography switched off
        ("v=0 m=0", "S>R@ v; I>@ m", 0, [v]),  # vaccination switched off
    ],
)
def test_population_closed_only_at_these_values(sketch, parameters, flows, deaths, vanishing):
    model = sketch("S=9 I=1 R=0", "I", f"b=0.1 g=0.5 {parameters}", f"{SIR}; {flows}")
    assert model.r0.value == pytest.approx(0.1 * 10 / (0.5 + deaths))
    assert notes_of(model) == [DiseaseFreeNote.CLOSED_POPULATION, DiseaseFreeNote.ONLY_AT_GIVEN_VALUES]
    conditions = [(c.left.short, c.relation, c.meaning.phrase) for c in model.disease_free.conditions]
    ensures = DiseaseFreeEnsures.EQUILIBRIUM
    assert conditions == [(expr, relation, ensures) for expr in vanishing for relation in (">=", "<=")]


def test_tie_between_cycles(sketch):
    model = sketch("S=8 I=1 J=1", "I J", "a=0.1 b=0.1 g=0.5", "S>I: a*S*I; S>J: b*S*J; I,J>S@ g")
    assert model.r0.value == pytest.approx(2)
    assert model.r0.sensitivity["g"].value == -1
    index = model.r0.sensitivity["a"]
    assert (index.value, index.reason.phrase, index.reason_code) == (None, NoIndex.TIE, Code.IMPOSSIBLE)


def test_state_with_no_formula(sketch):
    """S solves 1 + r exp(-S) = m S. Its index follows by implicit differentiation."""
    model = sketch("S=1 I=1", "I", "r=2 m=0.5 b=0.4", ">S: 1 + r*exp(-S); S>I: b*S*I; S,I>@ m")
    s = brentq(lambda s: 1 + 2 * math.exp(-s) - 0.5 * s, 0, 10)
    coordinate = model.disease_free.state[S]
    assert (coordinate.value, coordinate.reason_code) == (pytest.approx(s), Code.NOT_FOUND)
    assert coordinate.reason.mentions(Unsolved.NOT_LINEAR_OR_QUADRATIC)
    assert notes_of(model) == [DiseaseFreeNote.FOUND_NUMERICALLY]

    assert (model.r0.expr, model.r0.reason_code) == (None, Code.NOT_FOUND)
    assert model.r0.reason.mentions(NoCycleNumber.STATE_HAS_NO_FORMULA)
    assert model.r0.value == pytest.approx(0.4 * s / 0.5)
    pull = 2 * math.exp(-s)
    assert model.r0.sensitivity["r"].value == pytest.approx(pull / (s * (pull + 0.5)))
    assert model.thresholds["b"].value == pytest.approx(0.5 / s)


def test_state_too_large_for_a_formula(sketch):
    """Thirteen compartments in a ring, each with births 1 and deaths m, hold 1/m each."""
    ring = ["S", *(f"X{i}" for i in range(12))]
    flows = [f">{x}: 1; {x}>@ m; {x}>{y}@ v" for x, y in zip(ring, [*ring[1:], "S"])]
    compartments = " ".join(f"{x}=1" for x in [*ring, "I"])
    model = sketch(compartments, "I", "m=0.5 v=2 b=0.4", "; ".join([*flows, "S>I: b*S*I; I>@ m"]))
    coordinate = model.disease_free.state[S]
    assert (coordinate.value, coordinate.reason_code) == (pytest.approx(2), Code.OVER_BUDGET)
    assert facts_of(coordinate.reason, NoDiseaseFreeFormula.TOO_MANY_COUPLED)["count"] == 13
    assert model.r0.value == pytest.approx(0.4 * 2 / 0.5)


def test_never_is_said_only_when_it_is_shown(sketch):
    model = sketch("S=9 I=1 R=0", "I", "b=0.3 g=0.5 h=0.5", "S>I: b*S*I; I>R@ g + h/(1 + h)")
    threshold = model.thresholds["h"]  # the exit rate stays below 1.5, and b*N is 3
    assert (threshold.never, threshold.reason_code) == (True, Code.IMPOSSIBLE)
    capped = sketch(
        "S=9 I=1 R=0", "I", "b=0.3 g=0.5 c=1", "S>I: b*S*I; I>R@ g; I>R: piecewise(9*I, c > 2, c*I)"
    )
    assert not capped.thresholds["c"].never
    assert capped.thresholds["c"].reason_code is not Code.IMPOSSIBLE


def test_several_stable_candidates(sketch):
    """With an Allee effect the empty population is stable too."""
    model = sketch(
        "S=9 I=1", "I", "r=1 A=2 K=10 b=0.1 g=0.5", ">S: r*S*(S/A - 1)*(1 - S/K); S>I: b*S*I; I>@ g"
    )
    assert model.r0.value == pytest.approx(0.1 * 10 / 0.5)
    (note,) = model.disease_free.notes
    assert (note.phrase, note.facts["count"]) == (DiseaseFreeNote.SEVERAL_THIS_REACHED, 2)


@pytest.mark.parametrize(
    "infection",
    ["S>I: b*S*I/N", "S>I: p*b*S*(I + J)/N; S>J: (1 - p)*b*S*(I + J)/N"],
    ids=["one class", "two classes"],
)
def test_doses_that_leave_nobody_susceptible(sketch, infection):
    """Vaccination empties S, which has no formula. R0 is then 0, which any multiple of S_0 would match."""
    flows = f"{infection}; I>R@ g; J>R@ h; S>R: min(v, S)"
    parameters = "b=0.3 g=0.2 h=0.1 p=0.4 v=10"
    model = sketch("S=990 I=10 J=0 R=0", "I J", parameters, flows, definitions={"N": "S + I + J + R"})
    assert model.r0.value == pytest.approx(0, abs=1e-12)
    assert model.r0.short is not None
