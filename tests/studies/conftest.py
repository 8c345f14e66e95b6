import pytest

import episym

_SIR = """
time_unit: day
compartments: {S: 990, I: 10, R: 0}
infected: [I]
parameters:
  beta: {value: 0.3, range: [0.2, 0.6], unit: 1/day}
  gamma: {value: 0.1, range: [0.05, 0.15]}
definitions: {N: S + I + R, force: beta*I/N}
flows:
  - {from: S, to: I, per_capita: force}
  - {from: I, to: R, per_capita: gamma}
"""


@pytest.fixture(scope="session")
def sir_text():
    """A closed SIR. More flows or keys can be appended."""
    return _SIR


@pytest.fixture(scope="session")
def sir():
    return episym.loads(_SIR + "scenarios: {half: {beta: 0.15}, seeded: {S: 900, I: 100}}")


@pytest.fixture(scope="session")
def tiny():
    """A model from the insides of YAML's braces. Its infected compartment is I."""

    def load(compartments, parameters, *flows, infected="I", more=""):
        head = f"compartments: {{{compartments}}}\ninfected: [{infected}]\nparameters: {{{parameters}}}\n"
        return episym.loads(head + "flows:\n" + "".join(f"  - {{{flow}}}\n" for flow in flows) + more)

    return load
