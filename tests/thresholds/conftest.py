import pytest

import episym


@pytest.fixture(scope="session")
def written():
    """A model from its infected compartments, its parameters, and flows such as "S>I: b*S*I; I>: g*I"."""

    def load(compartments, infected, parameters, flows):
        lines = [f"compartments: {{{compartments}}}", f"infected: [{infected}]"]
        lines += [f"parameters: {{{parameters}}}", "flows:"]
        for flow in flows.split(";"):
            ends, rate = flow.split(":")
            keys = [f"{key}: {x.strip()}" for key, x in zip(("from", "to"), ends.split(">")) if x.strip()]
            lines.append(f"  - {{{', '.join(keys)}, rate: '{rate.strip()}'}}")
        return episym.loads("\n".join(lines))

    return load
