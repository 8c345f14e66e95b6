import json
import math
import os
import random
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from sympy import Add, Mul, Symbol, symbols

import episym
from episym.algebra.field import is_zero
from episym.model import build
from episym.model.expressions import product, total
from episym.model.flow_form import flow_form
from episym.spec import dump_spec, parse_spec, read_spec

ROOT = Path(__file__).parents[2]
PAPERS = YAML(typ="safe").load(Path(__file__).with_name("papers.yaml"))


def as_equations(name, **changed):
    """The bundled spec with the paper's own equations in place of its flows."""
    paper = PAPERS[name]
    head = (ROOT / f"specs/{name}.yaml").read_text(encoding="utf-8").partition("\nclaims:")[0]
    head = re.sub(r"\nflows:\n(  .*\n)+", "", head)
    lines = [f"  {x}: {rhs}" for x, rhs in (paper["equations"] | changed).items()]
    extra = [f"new_infections: {json.dumps(paper['new_infections'])}"] if "new_infections" in paper else []
    return "\n".join([head, "equations:", *lines, *extra])


def new_infections(system):
    return {
        x: Add(*(f.rate for f in system.flows if f.new_infection and f.target == x)) for x in system.states
    }


def assert_same_model(a, b):
    assert (a.states, a.infected) == (b.states, b.infected)
    for x in a.states:
        assert is_zero(a.inline(a.odes[x]) - b.inline(b.odes[x]))
        assert is_zero(a.inline(new_infections(a)[x]) - b.inline(new_infections(b)[x]))


@pytest.mark.parametrize("name", PAPERS)
def test_paper_models_are_the_same_in_both_forms(bundled, name):
    flows, equations = bundled(name), episym.loads(as_equations(name))
    assert_same_model(flows.system, equations.system)
    assert [c.value for c in equations.r0.components] == pytest.approx(PAPERS[name]["r0"], rel=1e-6)
    assert [c.name for c in equations.r0.components] == [c.name for c in flows.r0.components]
    assert {d.code for d in equations.system.diagnostics} == {"flows-inferred"}
    assert_same_model(flows.system, build(parse_spec(dump_spec(flow_form(equations.system)))))


@pytest.mark.parametrize("name", PAPERS)
def test_the_infected_of_paper_models_are_inferred(bundled, name):
    spec = replace(parse_spec(as_equations(name)), infected=None)
    assert build(spec).infected == bundled(name).system.infected


def test_hiv_mpox_as_printed_draws_warnings_at_its_three_misprints():
    text = as_equations(
        "hiv_mpox",
        A_hm="sigma_2*lambda_m*A_h + rho_a2*I_hm - (mu_h + d_m + d_a + R_hm)*A_hm",
        R_hm="rho_m2*I_hm + lambda_h*R_m - (lambda_h + rho_a1)*R_hm",
        R_am="rho_a1*R_hm + rho_m3*A_hm - (lambda_h + d_a)*R_am",
    )
    warnings = [d for d in build(parse_spec(text)).diagnostics if d.severity == "warning"]
    assert [d.code for d in warnings] == ["near-match"] * 3
    assert [text.splitlines()[d.location.line - 1].split(":")[0].strip() for d in warnings] == [
        "A_hm",
        "R_hm",
        "R_am",
    ]
    assert "A_hm*R_hm leaves A_hm" in warnings[0].message
    assert "rho_m3*A_hm" in warnings[0].message


def test_terms_stay_as_written(from_equations):
    system = from_equations(
        {
            "S": "-beta*(1 - p)*S*(I + B)/N",
            "I": "beta*(1 - p)*S*(I + B)/N - gamma*(1 - q)*I",
            "B": "r*B*(1 - B/K) + xi*(I + S) + (p - 1)*m*B",
        }
    )
    S, I, B, N, K, beta, gamma, p, q, r, xi, m = symbols("S I B N K beta gamma p q r xi m")
    assert {(f.source, f.target, f.rate) for f in system.flows} == {
        (S, I, beta * S * (1 - p) * (I + B) / N),
        (I, None, gamma * I * (1 - q)),
        (None, B, r * B * (1 - B / K)),
        (None, B, xi * (I + S)),
        (B, None, m * B * (1 - p)),
    }


SHEDDING = {"S": "A - b*S*B - m*S", "I": "b*S*B - g*I", "C": "g*I - m*C", "B": "x*(I + e*C) + r*B - d*B"}


@pytest.mark.parametrize(
    ("term", "left"),
    [("r*B", "x*(I + e*C)"), ("x*(e*C + I)", "r*B"), ("x*I", "x*e*C + r*B"), ("x*I + r*B", "x*e*C")],
)
def test_an_override_takes_a_term_a_part_of_one_or_several(from_equations, term, left):
    system = from_equations(SHEDDING, new_infections=[{"term": term, "value": False}])
    expected = from_equations({**SHEDDING, "B": left}).odes[Symbol("B")]
    assert is_zero(new_infections(system)[Symbol("B")] - expected)
    assert is_zero(system.odes[Symbol("B")] - from_equations(SHEDDING).odes[Symbol("B")])
    assert any(flow.overridden for flow in system.flows)


def test_an_override_of_no_term_lists_the_terms(from_equations):
    with pytest.raises(episym.SpecError, match=r"(?s)unknown-term.*r\*B"):
        from_equations(SHEDDING, new_infections=[{"term": "r*I", "to": "B", "value": False}])


@pytest.mark.parametrize("seed", range(25))
def test_random_transfers_are_recovered_from_factored_equations(from_equations, seed):
    rng = random.Random(seed)
    states = [f"X{i}" for i in range(rng.randint(3, 7))]
    gains, exits, expected = {x: [] for x in states}, {x: ["mu"] for x in states}, set()
    for i in range(2 * len(states)):
        source, target, other = rng.sample(states, 3)
        rate = rng.choice([f"k{i}", f"k{i}*{other}", f"k{i}*{other}/(1 + h*{other})"])
        exits[source].append(rate)
        shares = {target: f"p{i}*", other: f"(1 - p{i})*"} if rng.random() < 0.4 else {target: ""}
        for x, share in shares.items():
            gains[x].append(f"{share}{rate}*{source}")
            expected.add((source, x))
    system = from_equations({x: f"{' + '.join(gains[x])} - ({' + '.join(exits[x])})*{x}" for x in states})
    assert {(f.source.name, f.target.name) for f in system.flows if f.source and f.target} == expected
    outside = [f.rate for f in system.flows if not (f.source and f.target)]
    assert outside == [Symbol("mu") * x for x in system.states]


def test_the_fast_constructors_build_what_sympy_builds():
    rng, names = random.Random(1), symbols("a B b_1 b_10 b_2 Λ x")
    for _ in range(200):
        factors = [
            [rng.choice(names) ** rng.choice([1, 1, -1]) for _ in range(rng.randint(1, 4))] for _ in range(4)
        ]
        assert [product(part).args for part in factors] == [Mul(*part).args for part in factors]
        terms = [Mul(*part) for part in factors]
        assert total(terms).args == Add(*terms).args


def test_flows_command_writes_the_flow_form_and_spares_its_input(tmp_path, bundled):
    spec, out = tmp_path / "paper.yaml", tmp_path / "flows.yaml"
    spec.write_text(text := as_equations("malaria_typhoid"), encoding="utf-8")
    command = [sys.executable, "-m", "episym", "flows", spec, "--out"]
    assert subprocess.run([*command, out], capture_output=True).returncode == 0
    assert not read_spec(out).equations
    assert_same_model(build(read_spec(out)), bundled("malaria_typhoid").system)
    assert subprocess.run([*command, spec], capture_output=True).returncode == 2
    assert spec.read_text(encoding="utf-8") == text
    assert subprocess.run([*command, out], capture_output=True).returncode == 0
    out.write_text("title: mine")
    assert subprocess.run([*command, out], capture_output=True).returncode == 2
    assert out.read_text() == "title: mine"


def test_the_flow_form_keeps_the_claims_of_an_entry_together(from_equations):
    claims = [{"equilibrium": "endemic", "state": {"I": 2, "B": 3}, "stable": False}, {"r0": 2}]
    again = parse_spec(dump_spec(flow_form(from_equations(SHEDDING, claims=claims))))
    assert [claim.entry == again.claims[0].entry for claim in again.claims] == [True, True, True, False]


def test_greek_names_are_printed_in_any_locale(tmp_path):
    text = "compartments: {S: 9, I: 1}\nparameters: {β: 1}\nequations: {S: -β*S*I, I: β*S*I - I}"
    (spec := tmp_path / "greek.yaml").write_text(text, encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-m", "episym", "flows", spec], capture_output=True, env=environment
    )
    assert [p.name for p in parse_spec(done.stdout.decode("utf-8")).parameters] == ["β"]


@pytest.mark.parametrize("values", [{"k": 0.21}, {"xi": "gamma"}, {"k": "2*sigma", "xi": "gamma"}])
def test_tying_or_freeing_a_parameter_keeps_the_split(values):
    model = episym.loads(
        "compartments: {S: 1, E: 0, I: 0, B: 0}\n"
        "parameters: {mu: 0.01, beta: 0.5, sigma: 0.2, k: sigma + mu, gamma: 0.1, xi: 3, delta: 2}\n"
        "equations:\n  S: mu - beta*S*B - mu*S\n  E: beta*S*B - k*E\n"
        "  I: sigma*E - (gamma + mu)*I\n  B: xi*I - delta*B",
        values=values,
    )
    k, xi = {0.21: 0.21, None: 0.21, "2*sigma": 0.4}[values.get("k")], 0.1 if "xi" in values else 3
    assert model.r0.value == pytest.approx((0.5 * 0.2 * xi / (k * 0.11 * 2)) ** 0.5)


def test_a_space_may_follow_an_equations_first_minus():
    head = "compartments: {S: 1, I: 0}\nparameters: {b: 3, g: 2}\nequations:\n"
    assert episym.loads(head + "  dS/dt: - b*S*I + g*I\n  dI/dt: - g*I + b*S*I").r0.value == 1.5


def test_the_logarithm_of_a_chance_to_escape_is_negative():
    """A chain-binomial force of infection: R0 = -log(1 - p) (L/m)/(g + m)."""
    model = episym.loads("""
        compartments: {S: 990, I: 10}
        parameters: {L: 10, m: 0.01, p: {value: 0.0005, max: 1}, g: 0.1}
        equations: {S: L + log(1 - p)*S*I - m*S, I: -log(1 - p)*S*I - (g + m)*I}
    """)
    assert [x.name for x in model.system.infected] == ["I"]
    assert model.r0.value == pytest.approx(-math.log(0.9995) * 1000 / 0.11)
    assert all(diagnostic.severity == "note" for diagnostic in model.diagnostics)
