"""Models that a paper has already written in proportions."""

import pytest

TOTAL = "A - m*N - d*i*N"
SCALED = {
    "with its total": {
        "e": "b*i*(1 - e - i) - (k + A/N)*e + d*i*e",
        "i": "k*e - (g + d + A/N)*i + d*i^2",
        "N": TOTAL,
    },
    "factored": {
        "e": "b*i*(1 - e - i) - (k + A/N - d*i)*e",
        "i": "k*e - (g + d + A/N - d*i)*i",
        "N": "(A/N - m - d*i)*N",
    },
    "every class": {
        "s": "A/N*(1 - s) - b*s*i + d*s*i",
        "e": "b*s*i - (k + A/N)*e + d*i*e",
        "i": "k*e - (g + d + A/N)*i + d*i^2",
        "r": "g*i - A/N*r + d*i*r",
        "N": TOTAL,
    },
    "one class": {"i": "b*i*(1 - i) - (g + a + d)*i + d*i^2", "N": "(a - m)*N - d*i*N"},
    "deaths joined": {"e": "b*i*(1 - e - i) - (k + a)*e + d*e*i", "i": "k*e - a*i - d*i*(1 - i)"},
    "two causes": {
        "s": "a - a*s - b*s*i + (d*i + c*j)*s",
        "i": "b*s*i - (k + a + d)*i + (d*i + c*j)*i",
        "j": "k*i - (a + c)*j + (d*i + c*j)*j",
        "N": "(a - m - d*i - c*j)*N",
    },
}


@pytest.mark.parametrize("name", SCALED)
def test_only_the_contact_is_a_new_infection(from_equations, name):
    system = from_equations(SCALED[name])
    assert [str(d) for d in system.diagnostics if d.severity != "note"] == []
    [infection] = [flow for flow in system.flows if flow.new_infection]
    assert "b" in {symbol.name for symbol in infection.rate.free_symbols}


def test_a_misprint_of_the_same_shape_is_still_reported(from_equations):
    equations = {"S": "A - b*S*I - m*S", "E": "b*E*I - (k + m)*E", "I": "k*E - (d + m)*I"}
    system = from_equations(equations, infected=["E", "I"])
    assert "near-match" in {d.code for d in system.diagnostics}
