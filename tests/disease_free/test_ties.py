"""A parameter that is the total of a closed population. The formulas are the textbook ones."""

import pytest
from sympy import Symbol, sympify

import episym

SIR = """
compartments: {start}
infected: [I]
parameters: {{b: 0.3, g: 0.1, {size}}}
flows:
  - {{from: S, to: I, rate: {incidence}}}
  - {{from: I, to: R, per_capita: g}}
"""

HOST_AND_VECTOR = """
compartments: {start}
infected: [I_h, I_v]
parameters: {{a: 0.3, g: 0.1, m: 0.2, N_h: 1000, N_v: {vectors}}}
flows:
  - {{from: S_h, to: I_h, rate: a*S_h*I_v/N_h}}
  - {{from: I_h, to: S_h, per_capita: g}}
  - {{from: S_v, to: I_v, rate: a*S_v*I_h/N_h}}
  - {{from: I_v, to: S_v, per_capita: m}}
"""

GROUPS = """
strata: {age: [young, old]}
compartments: {"S[age]": [499, 500], "I[age]": [1, 0], "R[age]": 0}
infected: [I]
parameters: {"C[age, age]": [[3, 1], [1, 3]], "N[age]": [500, 500], g: 2}
flows:
  - {from: "S[a]", to: "I[a]", per_capita: "sum(b in age, C[a, b]*I[b]/N[b])"}
  - {from: I, to: R, per_capita: g}
"""


def sir(start="{S: 999, I: 1, R: 0}", size="N: 1000", incidence="b*S*I/N", **values):
    return episym.loads(SIR.format(start=start, size=size, incidence=incidence), values=values)


def tied(model):
    return {tie.parameter.name: tie.compartments[0].name for tie in model.disease_free.ties}


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"size": "M: 1000", "incidence": "b*S*I/M"},
        {"incidence": "b*S*I/N/(1 + I)"},
        {"start": "{S: 0.99, I: 0.01, R: 0}", "size": "N: 1"},
        {"start": "{S: S0, I: I0, R: 0}", "size": "N: 1000, S0: 990, I0: 10"},
        {"start": "[S, I, R]"},
    ],
)
def test_the_textbook_sir_reads_as_printed(model):
    model = sir(**model)
    (tie,) = model.disease_free.ties
    assert model.r0.expr == sympify("b/g")
    assert model.r0.sensitivity[tie.parameter.name].value == 0
    assert model.totals[tie.total.symbol].value == float(model.system.values[tie.parameter])
    assert [condition.holds for condition in model.disease_free.tie_conditions] == [True, True]
    assert model.module.r0() == pytest.approx(3)
    assert model.module.sensitivity()[tie.parameter.name] == pytest.approx(0, abs=1e-12)


def test_a_tie_is_an_assumption_where_a_value_is_missing():
    assert not sir().disease_free.ties[0].assumed
    assert sir(start="[S, I, R]").disease_free.ties[0].assumed


@pytest.mark.parametrize(
    "model",
    [
        {"N": 2000},
        {"start": "{S: 5000, I: 1, R: {}}"},
        {"start": "{S: 0.99, I: 0.01, R: 0}", "size": "D: 1", "incidence": "b*S*I/D"},
        {"start": "[S, I, R]", "size": "D: 5", "incidence": "b*S*I/D"},
        {"size": "K: 1000", "incidence": "b*S*I/(K + I)"},
        {"size": "c: 1000", "incidence": "b*c*S*I"},
        {"start": "{S: 0.99, I: 0.01, R: 0}", "size": "N: 1", "incidence": "b*N*S*I"},
    ],
)
def test_what_is_not_the_total_is_not_tied(model):
    assert not tied(sir(**model))


def test_the_module_follows_the_parameter_and_the_initial_values_apart():
    module = sir().module
    assert module.r0({"N": 2000}) == pytest.approx(1.5)
    assert module.r0(y0={"S": 499}) == pytest.approx(1.5)
    assert module.r0({"N": [500, 1000, 4000]}) == pytest.approx([6, 3, 0.75])
    assert module.sensitivity({"N": 2000})["N"] == pytest.approx(-1)
    assert sir(start="[S, I, R]").module.r0(y0={"S": 499, "I": 1, "R": 0}) == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("start", "vectors"),
    [
        ("{S_h: 999, I_h: 1, S_v: 4000, I_v: 0}", 4000),
        ("{S_h: 999, I_h: 1, S_v: 1000, I_v: 0}", 1000),
        ("[S_h, I_h, S_v, I_v]", 4000),
    ],
)
def test_hosts_and_vectors_each_have_their_own(start, vectors):
    model = episym.loads(HOST_AND_VECTOR.format(start=start, vectors=vectors))
    assert tied(model) == {"N_h": "S_h", "N_v": "S_v"}
    assert model.r0.value**2 == pytest.approx(0.09 * vectors / 1000 / 0.02)


def test_the_total_of_one_population_is_not_tied_to_another_of_that_size():
    text = HOST_AND_VECTOR.format(start="{S_h: 499, I_h: 1, S_v: 1000, I_v: 0}", vectors=7)
    assert not tied(episym.loads(text))


def test_each_stratum_has_its_own():
    model = episym.loads(GROUPS)
    assert tied(model) == {"N_young": "S_young", "N_old": "S_old"}
    assert model.r0.value == pytest.approx(2)


def test_a_constant_compartment_keeps_its_whole_name():
    model = sir(start="{S: 999, I: 1, R: 0, Everyone: 1000}", size="", incidence="b*S*I/Everyone")
    assert Symbol("Everyone_0") in model.r0.expr.free_symbols
