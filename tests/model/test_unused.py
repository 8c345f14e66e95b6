"""What no flow uses changes no result, and is still there for claims and outputs."""

import pytest

import episym

SPEC = """
compartments: {S: 100, E: 1, I: 0, P: 0}
parameters: {b: 1, mu: 0.01, beta: 0.001, a: 0.1, w: 0.1, g: 0.05, e: 0.1, m: 0.2, %s}
definitions: {%s}
equations:
  S: b - beta*S*P/(1 + a*P) - mu*S
  E: beta*S*P/(1 + a*P) - (w + mu)*E
  I: w*E - (g + mu)*I
  P: e*I - m*P
"""
PARAMETERS = "cost: 3, unknown: null, none: 0, slope: {value: -1, min: -2}"
DEFINITIONS = "C1: mu + w, C2: mu + g, Rp: beta*b*e*w/(mu*m*C1*C2), cases: E + I, bill: cost*I*exp(-g*t)"
UNUSED = {"cost", "unknown", "none", "slope"}


@pytest.fixture(scope="module")
def cluttered():
    return episym.loads(SPEC % (PARAMETERS, DEFINITIONS) + "claims: [{r0: sqrt(Rp)}]")


def results(item):
    """Without what only describes the spec, and without the entries of the unused parameters."""
    if isinstance(item, dict):
        dropped = UNUSED | {"definitions", "diagnostics", "claims"}
        return {key: results(value) for key, value in item.items() if key not in dropped}
    if isinstance(item, list):
        return list(map(results, item))
    return item


def test_the_results_are_identical(cluttered):
    assert results(cluttered.to_json()) == results(episym.loads(SPEC % ("", "")).to_json())


def test_the_unused_names_are_still_there(cluttered):
    document = cluttered.to_json()
    assert {"Rp", "cases", "bill"} <= document["definitions"].keys()
    assert document["parameters"].keys() >= UNUSED
    assert [claim["status"] for claim in document["claims"]] == ["holds"]
    assert document["r0"]["sensitivity"]["cost"]["value"] == 0
    assert cluttered.thresholds["cost"].value is None


def test_an_unused_total_names_the_population():
    spec = """
    compartments: {S: 90, I: 10, R: 0}
    parameters: {b: 1, mu: 0.01, beta: 0.01, g: 0.1}
    definitions: {well: S + R, everybody: well + I}
    equations: {S: b - beta*S*I - mu*S, I: beta*S*I - (g + mu)*I, R: g*I - mu*R}
    """
    [population] = episym.loads(spec).structure.populations
    assert population.symbol.name == "everybody"


def test_an_unused_definition_does_not_change_the_flows(from_equations):
    equations = {"T": "s - d*T - b*T*V", "I": "b*T*V - a*I", "V": "n*a*I - u*V"}
    plain = from_equations(equations)
    assert from_equations(equations, {"rest": "1 - n", "load": "I + V"}).flows == plain.flows
