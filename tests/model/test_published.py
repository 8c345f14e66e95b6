from collections import Counter
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from sympy import Symbol

from episym.algebra.field import is_zero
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
