import json

import pytest

import episym


def _pairs(text):
    return {name: value or None for name, _, value in (item.partition("=") for item in text.split())}


def _sketch(compartments, infected, parameters, flows, **keys):
    """A model from "S=9 I=1", "I", "beta=2" and "S>I: beta*S*I; I>: gamma*I". "S,I>@ mu" is per capita."""
    listed = []
    for flow in flows.split(";"):
        key = "per_capita" if "@" in flow else "rate"
        ends, rate = flow.replace("@", ":").split(":")
        source, target = map(str.strip, ends.split(">"))
        listed.append({key: rate.strip()} | ({"from": source.split(",")} if source else {}))
        if target.endswith(("!", "~")):
            listed[-1]["new_infection"] = target[-1] == "!"
        if target:
            listed[-1]["to"] = target.rstrip("!~")
    spec = {
        "compartments": _pairs(compartments),
        "infected": infected.split(),
        "parameters": _pairs(parameters),
    }
    return episym.loads(json.dumps({**spec, "flows": listed, **keys}, indent=1, ensure_ascii=False))


@pytest.fixture(scope="session")
def sketch():
    return _sketch
