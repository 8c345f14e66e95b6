from pathlib import Path

import pytest
from sympy import Rational, Symbol

from episym import SpecError
from episym.model import build, frozen
from episym.spec import override, parse_spec, read_spec

SEIRS = {
    "S": "Lambda - beta*S*I/N - mu*S + omega*R",
    "E": "beta*S*I/N - (sigma + mu)*E",
    "I": "sigma*E - (gamma + d + mu)*I",
    "R": "gamma*I - (omega + mu)*R",
}
SIR = """\
compartments: {S: 99, I: 1, R: 0}
infected: [I]
parameters:
  beta: 0.3
  gamma: 0.1
flows:
  - {from: S, to: I, rate: beta*S*I}
  - {from: I, to: R, per_capita: gamma}
"""


def warnings(system):
    return [(d.code, d.location.line) for d in system.diagnostics if d.severity == "warning"]


def sir(*changes, **values):
    text = SIR
    for old, new in zip(changes[::2], changes[1::2]):
        assert old in text
        text = text.replace(old, new)
    return build(override(parse_spec(text), None, values))


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "specs").glob("*.yaml")), ids=lambda p: p.stem
)
def test_bundled_specs_draw_no_warning(path):
    spec = read_spec(path)
    assert [warnings(build(override(spec, name, None))) for name in (None, *spec.scenarios)] == [[]] * (
        1 + len(spec.scenarios)
    )


@pytest.mark.parametrize(
    ("x", "typed", "code", "line"),
    [
        ("E", "beta*S*I - (sigma + mu)*E", "near-match", 2),
        ("E", "beta_1*S*I/N - (sigma + mu)*E", "near-match", 2),
        ("E", "beta*S*E/N - (sigma + mu)*E", "near-match", 2),
        ("E", "beta*I/N - (sigma + mu)*E", "near-match", 2),
        ("E", "2*beta*S*I/N - (sigma + mu)*E", "near-match", 2),
        ("S", "Lambda - beta*S*I - mu*S + omega*R", "near-match", 2),
        ("I", "alpha*E - (gamma + d + mu)*I", "near-match", 3),
        ("I", "sigma*I - (gamma + d + mu)*I", "near-match", 3),
        ("R", "gamma_2*I - (omega + mu)*R", "near-match", 4),
        ("R", "gamma*E - (omega + mu)*R", "near-match", 4),
        ("S", "Lambda - beta*S*I/N - mu*S + omega_1*R", "near-match", 5),
        ("S", "Lambda + beta*S*I/N - mu*S + omega*R", "unmatched-term", 2),
        ("I", "sigma*E + gamma*I - (d + mu)*I", "unmatched-term", 4),
        ("E", "beta*S*I/N - mu*E", "unmatched-term", 4),
        ("R", "-gamma*I - (omega + mu)*R", "outflow-when-empty", 5),
        ("R", "gamma*I - omega*R - mu*I", "outflow-when-empty", 5),
        ("R", "gamma*I - (omega + mu)*R - h", "outflow-when-empty", 5),
        ("I", "sigma*E - (gamma + d + mu)*I + m", "infected-not-closed", 4),
    ],
)
def test_a_slip_in_the_equations_is_named_at_its_line(from_equations, x, typed, code, line):
    system = from_equations(SEIRS | {x: typed}, {"N": "S + E + I + R"}, infected=["E", "I"])
    assert (code, line) in warnings(system)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("per_capita: gamma", "rate: gamma", [("outflow-when-empty", 8)]),
        ("per_capita: gamma", "rate: 'min(gamma, I)'", []),
        ("per_capita: gamma", "rate: gamma*(1 - exp(-I))", []),
        ("per_capita: gamma", "rate: gamma*I^beta", []),
        ("per_capita: gamma", "per_capita: gamma, new_infection: true", [("not-an-infection", 8)]),
        ("beta*S*I", "beta*S*(I + R)", [("infected-omitted", 7)]),
        ("beta*S*I", "beta*S*(I + 1)", [("infected-not-closed", 7)]),
        ("gamma: 0.1", "gamma: 0.1\n  delta: 2", [("unused-name", 6)]),
        ("R: 0", "R: 0, D: 0", [("unused-name", 1)]),
        ("flows:", "definitions: {force: beta*I}\nflows:", [("unused-name", 6)]),
        ("flows:", "definitions: {N: S + I + R}\nflows:", []),
        ("beta: 0.3", "beta: {value: 1.3, max: 1}", [("out-of-bounds", 4)]),
        ("beta: 0.3", "beta: {value: 0.3, min: 1}", [("out-of-bounds", 4)]),
        ("beta: 0.3", "beta: {value: 0.3, range: [1, 2]}", [("out-of-bounds", 4)]),
        ("beta: 0.3", "beta: -0.3", [("out-of-bounds", 4)]),
        ("beta: 0.3", "beta: {value: 1, max: 1}", []),
        ("S: 99", "S: -99", [("out-of-bounds", 1)]),
        ("beta*S*I", "(1 - 4*beta)*S*I", [("negative-rate", 7)]),
        ("beta*S*I", "beta*S*I/R", [("division-by-zero", 7)]),
    ],
)
def test_warnings_on_flows(old, new, expected):
    assert warnings(sir(old, new)) == expected


def test_a_setting_may_leave_the_range_but_not_the_bounds():
    declared = ("beta: 0.3", "beta: {value: 0.3, range: [0.1, 0.5], max: 1}")
    assert warnings(sir(*declared, beta=0.9)) == []
    assert warnings(sir(*declared, beta=1.1)) == [("out-of-bounds", 4)]


def test_an_omitted_strain_is_named(from_equations):
    strains = {"S": "A - (a*I + b*J + m)*S", "I": "a*S*I - g*I", "J": "b*S*J - h*J"}
    (warning,) = (d for d in from_equations(strains, infected=["I"]).diagnostics if d.severity == "warning")
    assert (warning.code, warning.hint) == ("infected-omitted", "add J to `infected`")


def test_inference_says_what_it_found():
    found = sir("infected: [I]\n", "")
    assert (found.infected, found.infected_inferred) == ((Symbol("I"),), True)
    assert found.diagnostics[0].message.endswith("inferred: I")
    none = sir("infected: [I]\n", "", "beta*S*I", "beta*S")
    assert none.infected == ()
    assert "no infection" in none.diagnostics[0].message


@pytest.mark.parametrize(
    ("changes", "values", "named"),
    [
        (("per_capita: gamma", "per_capita: 1/gamma"), {"gamma": 0}, "divides by gamma"),
        (("beta*S*I", "beta*S*I/(gamma*(S + I))"), {"gamma": 0}, "divides by gamma"),
        (("beta*S*I", "S*I/(beta - gamma)"), {"gamma": 0.3}, "divides by beta - gamma"),
        (("beta*S*I", "S*I/(beta*S + gamma*I)"), {"gamma": 0, "beta": 0}, "beta = 0 and gamma = 0"),
        (("beta: 0.3", "beta: 1/gamma"), {"gamma": 0}, "the value of beta divides by gamma"),
        (("beta*S*I", "sqrt(gamma - beta)*S*I"), {}, "no real number"),
    ],
)
def test_what_no_state_can_evaluate_is_an_error(changes, values, named):
    with pytest.raises(SpecError, match=named):
        sir(*changes, **values)


def test_zeros_that_do_no_harm_still_load():
    assert (
        warnings(sir("{S: 99, I: 1, R: 0}", "{S: 0, I: 0, R: 0}", "beta*S*I", "beta*S*I/(S + I + R)")) == []
    )
    assert warnings(sir(gamma=0)) == []
    assert warnings(sir("S: 99", "S: 1/gamma", gamma=0)) == [("division-by-zero", 1)]


def test_a_flow_with_rate_zero_is_dropped_quietly():
    system = sir("flows:", "flows:\n  - {from: R, to: S, rate: 0}")
    assert (len(system.flows), system.diagnostics) == (2, ())


def test_a_parameter_computed_from_others_is_a_definition_until_it_is_set():
    beta, gamma = Symbol("beta"), Symbol("gamma")
    assert sir("beta: 0.3", "beta: 3*gamma").definitions == {beta: 3 * gamma}
    assert sir("beta: 0.3", "beta: 3*gamma", beta=0.5).values[beta] == Rational(1, 2)


@pytest.mark.parametrize(("time", "beta"), [(0, "3/10"), (10, "3/20"), (25.5, "1/20"), ("3/gamma", "1/20")])
def test_freezing_applies_the_interventions_so_far(time, beta):
    changes = "interventions: [{at: 20, set: {beta: beta/3}}, {at: 10, set: {beta: beta/2}}]\nflows:"
    system = frozen(sir("beta*S*I", "beta*(1 + t)*S*I", "flows:", changes), time)
    assert system.autonomous
    assert system.values[Symbol("beta")] == Rational(beta)
    assert system.frozen_at == (30 if time == "3/gamma" else time if time != 25.5 else Rational(51, 2))
    assert system.flows[0].rate == (1 + system.frozen_at) * Symbol("beta") * Symbol("S") * Symbol("I")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("per_capita: gamma", "per_capita: -gamma", ("negative-rate", 8)),
        ("rate: beta*S*I", "rate: -beta*S*I", ("negative-rate", 7)),
        ("rate: beta*S*I", "per_capita: beta*S*I", ("source-squared", 7)),
        (
            "to: R, per_capita: gamma}",
            "to: R, rate: I}\n  - {from: I, per_capita: gamma*I}",
            ("source-squared", 9),
        ),
        ("infected: [I]", "infected: []", ("infected-omitted", 2)),
        ("infected: [I]", "infected: [I]\nreproduction_numbers: {R0x: R}", ("unused-name", 3)),
    ],
)
def test_slips_in_flow_form(old, new, expected):
    assert warnings(sir(old, new)) == [expected]


def test_crowding_and_a_logarithm_are_no_slips():
    more = "  - {from: S, per_capita: beta*S}\n  - {from: R, per_capita: -log(1 - gamma)}\n"
    assert warnings(build(parse_spec(SIR + more))) == []
