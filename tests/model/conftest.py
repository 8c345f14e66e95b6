import json
import re

import pytest

from episym.model import build
from episym.spec import parse_spec

FUNCTIONS = {"exp", "min", "max", "sqrt", "log", "sin", "cos", "t"}


def _from_equations(equations, definitions=None, values=None, **keys):
    """A System with an equation on each line from line 2. Other names are parameters, by default 0.3."""
    definitions = definitions or {}
    words = re.findall(r"[A-Za-z]\w*", " ".join([*equations.values(), *definitions.values()]))
    parameters = {w: 0.3 for w in words if w not in {*equations, *definitions, *FUNCTIONS}} | (values or {})
    rest = {"compartments": dict.fromkeys(equations, 1), "parameters": parameters, "definitions": definitions}
    lines = ["equations:", *(f"  {x}: '{rhs}'" for x, rhs in equations.items())]
    lines += [f"{key}: {json.dumps(value)}" for key, value in (rest | keys).items() if value]
    return build(parse_spec("\n".join(lines)))


@pytest.fixture(scope="session")
def from_equations():
    return _from_equations
