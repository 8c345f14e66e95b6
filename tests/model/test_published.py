from collections import Counter
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from sympy import Symbol

from episym.algebra.field import is_zero
from episym.errors import SpecError
from episym.model.expressions import Converter
from episym.spec import parse_expression

MODELS = YAML(typ="safe").load(Path(__file__).with_name("published.yaml"))


def formula(system, text):
    return system.inline(Converter(system.time)(parse_expression(text, system.declared)))


def assert_same(system, found, expected):
    """Both are (label, rate) pairs; the expected ones are written "label: rate"."""
    expected = [item.split(": ") for item in expected]
    assert Counter(label for label, _ in found) == Counter(label for label, _ in expected), found
    for label, text in expected:
        wanted = formula(system, text)
        assert any(is_zero(system.inline(rate) - wanted) for at, rate in found if at == label), (text, found)


@pytest.mark.parametrize("listed", [True, False], ids=["listed", "inferred"])
@pytest.mark.parametrize("name", MODELS)
def test_published_model(from_equations, name, listed):
    model = MODELS[name]
    keys = {"infected": model["infected"]} if listed else {}
    system = from_equations(model["equations"], model.get("definitions"), model.get("values"), **keys)
    assert [x.name for x in system.infected] == model["infected"]
    for x, text in model["equations"].items():
        assert is_zero(system.inline(system.odes[Symbol(x)]) - formula(system, text))
    assert_same(system, [(f.target.name, f.rate) for f in system.flows if f.new_infection], model["new"])
    if "flows" in model:
        transfers = [(f"{f.source} {f.target}", f.rate) for f in system.flows if f.source and f.target]
        assert_same(system, transfers, model["flows"])
    assert [str(d) for d in system.diagnostics if d.severity != "note"] == []


@pytest.mark.parametrize("name", MODELS)
def test_no_value_changes_the_flows_or_their_split(from_equations, name):
    equations, definitions = MODELS[name]["equations"], MODELS[name].get("definitions")
    small = from_equations(equations, definitions)
    for value in (0, 7, None):
        try:
            other = from_equations(equations, definitions, {p.name: value for p in small.parameters})
        except SpecError as error:
            assert value == 0 and {d.code for d in error.diagnostics} == {"division-by-zero"}
        else:
            assert (other.flows, other.infected) == (small.flows, small.infected)


def test_a_share_above_1_is_reported_and_a_bound_makes_it_a_yield(from_equations):
    chemostat = {"S": "D*(A - S) - k*S*P", "I": "k*S*P - (l + D)*I", "P": "b*l*I - D*P"}
    [warning] = [d for d in from_equations(chemostat, None, {"b": 50}).diagnostics if d.severity != "note"]
    assert warning.code == "negative-rate" and "min: 1" in warning.hint
    system = from_equations(chemostat, None, {"b": {"value": 50, "min": 1}})
    assert [f.target.name for f in system.flows if f.new_infection] == ["I", "P"]
    assert all(d.severity == "note" for d in system.diagnostics)
