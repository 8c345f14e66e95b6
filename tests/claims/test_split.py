"""The spec key `split`. Each R0 is the product of a case's lifetime and the rates of its route."""

import pytest

import episym
from episym.errors import SpecError
from episym.model.flow_form import flow_form
from episym.spec import dump_spec

CONTACTS = "split: contacts\n"
VIRUS = """\
compartments: {T: 1000, I: 0, V: 1}
infected: [I, V]
parameters: {s: 10, d: 0.01, k: 2.4e-5, delta: 0.5, p: 500, c: 3}
equations: {T: s - d*T - k*T*V, I: k*T*V - delta*I, V: p*I - c*V}
"""
NO_LOSS = VIRUS.replace("d*T - k*T*V", "d*T")
VERTICAL = """\
compartments: {S: 100, I: 1}
infected: [I]
parameters: {b: 1, mu: 0.01, beta: 0.004, gamma: 0.19, p: 0.1}
flows:
  - {to: S, rate: b}
  - {from: S, to: I, rate: beta*S*I}
  - {from: S, to: I, rate: p*I}
  - {from: I, per_capita: gamma}
  - {from: [S, I], per_capita: mu}
"""
SHARES = """\
compartments: {x: 0.01, B: 0}
infected: [x, B]
parameters: {beta: 0.2, gamma: 0.1, xi: 3, r: 0.5, delta: 2, K: 100}
equations: {x: beta*B*(1 - x) - gamma*x, B: xi*x + r*B*(1 - B/K) - delta*B}
"""
CROWDED = """\
compartments: {S: 50, I: 1}
infected: [I]
parameters: {b: 0.2, K: 100, mu: 0.1, beta: 0.02, d: 0.35}
equations:
  S: b*S*(1 - (S + I)/K) - beta*S*I - mu*S
  I: b*I*(1 - (S + I)/K) + beta*S*I - d*I
"""
GROUPS = """\
strata: {age: [young, old]}
compartments: {"S[age]": 1, "I[age]": 0, W: 1}
parameters: {"beta[age]": [1, 2], gamma: 0.5, xi: 2, delta: 4}
flows:
  - {to: "S[a]", rate: 1}
  - {from: "S[a]", per_capita: 1}
  - {from: "S[a]", to: "I[a]", per_capita: "beta[a]*W"}
  - {from: "I[a]", per_capita: gamma}
  - {to: W, rate: "xi*sum(age, I)"}
  - {from: W, per_capita: delta}
"""
CASES = {
    "shedding": (VIRUS, 8),
    "the loss of cells is neglected": (NO_LOSS, 8),
    "and virus is used up": (NO_LOSS.replace("- c*V", "- c*V - k*T*V"), 24 / 3.024),
    "births taken from those of S": (VERTICAL, 0.4 / 0.1),
    "implicit susceptibles and logistic growth": (SHARES, 0.6 / 0.15),
    "crowded births": (CROWDED, 1 / 0.25),
    "strata": (GROUPS, 3),
    "a term overrules it": (VIRUS + "new_infections: [{term: p*I}]\n", 8**0.5),
    "a flow overrules it": (VERTICAL.replace("p*I}", "p*I, new_infection: true}"), 0.5 / 0.2),
}


@pytest.mark.parametrize("name", CASES)
def test_only_contacts_are_new_infections(name):
    text, r0 = CASES[name]
    model = episym.loads(text + CONTACTS)
    assert model.r0.value == pytest.approx(r0)
    assert model.module.r0() == pytest.approx(r0)
    for spec in (model.system.spec, flow_form(model.system)):
        again = episym.loads(dump_spec(spec))
        assert again.system.spec.split == "contacts"
        assert again.r0.value == pytest.approx(r0)


@pytest.mark.parametrize("line", ["", "split: default\n", "split:\n"])
def test_by_default_shedding_is_a_new_infection(line):
    assert episym.loads(VIRUS + line).r0.value == pytest.approx(8**0.5)


@pytest.mark.parametrize("value", ["shedding", "true", "[contacts]"])
def test_any_other_value_is_an_error(value):
    with pytest.raises(SpecError) as caught:
        episym.loads(f"{VIRUS}split: {value}\n")
    assert [(d.code, d.location.line) for d in caught.value.diagnostics] == [("wrong-shape", 5)]
