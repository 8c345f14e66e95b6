from pathlib import Path

import pytest
from ruamel.yaml import YAML

from episym.model import build
from episym.spec import override, parse_spec

MODELS = YAML(typ="safe").load(Path(__file__).with_name("inferred.yaml"))


def built(from_equations, name, order=iter, **keys):
    model = MODELS[name]
    equations = {x: model["equations"][x] for x in order(model["equations"])}
    return from_equations(equations, model.get("definitions"), model.get("values"), **keys)


def offered(system):
    """The readings of the question, each read as the line of a spec that it is."""
    hints = [d.hint for d in system.diagnostics if d.code == "infected-ambiguous"]
    lines = [line.strip() for hint in hints for line in hint.splitlines()[1:]]
    return [YAML(typ="safe").load(line)["infected"] for line in lines]


@pytest.mark.parametrize("order", [iter, reversed], ids=["forwards", "backwards"])
@pytest.mark.parametrize("name", MODELS)
def test_the_infected_are_inferred(from_equations, name, order):
    system = built(from_equations, name, order)
    assert {x.name for x in system.infected} == set(MODELS[name]["infected"])
    readings = [set(reading) for reading in offered(system)]
    assert bool(readings) == ("asks" in MODELS[name]), readings
    for reading in MODELS[name].get("asks", []):
        assert set(reading) in readings


@pytest.mark.parametrize("name", MODELS)
def test_a_right_list_is_not_called_incomplete(from_equations, name):
    readings = offered(built(from_equations, name)) or [MODELS[name]["infected"]]
    for reading in readings:
        system = built(from_equations, name, infected=reading)
        assert "infected-ambiguous" not in {d.code for d in system.diagnostics}
        assert "infected-omitted" not in {d.code for d in system.diagnostics}, reading


def test_a_setting_does_not_change_the_reading(from_equations):
    for name, values in (("born_careless", {"x": 0}), ("imports_switched_off", {"w": 1})):
        system = built(from_equations, name)
        assert build(override(system.spec, None, values)).infected == system.infected


def test_the_question_names_whole_families():
    spec = """
    strata: {age: [young, old]}
    compartments: {"S[age]": 1, "A[age]": 0.1, "I[age]": 0.1}
    parameters: {b: 1, c: 1, g: 0.1}
    definitions: {cases: "sum(j in age, I[j])", peers: "sum(j in age, A[j])"}
    flows:
      - {from: S, to: A, per_capita: c*peers}
      - {from: [S, A], to: I, per_capita: b*cases}
      - {from: I, per_capita: g}
    """
    assert offered(build(parse_spec(spec))) == [["A", "I"], ["I"], ["A"]]
