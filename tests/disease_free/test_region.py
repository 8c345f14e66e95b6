"""The hypotheses of non-negativity and of the invariant region. The bounds are derived by hand."""

import pytest
from sympy import sympify

import episym
from episym.wording.structure import Region

OPEN = """
compartments: {{S: 990, I: 10, R: 0}}
infected: [I]
parameters: {{L: 10, m: 0.01, b: 0.0005, g: 0.1, {parameters}}}
definitions: {{{definitions}}}
flows:
  - {{to: S, rate: L}}
  - {{from: S, to: I, rate: b*S*I}}
  - {{from: R, to: S, per_capita: g}}
  - {{from: I, to: R, per_capita: g}}
  - {{from: {mortal}, per_capita: m}}
  - {flow}
"""
SIGNED = "x: {value: -0.005, min: -0.1, max: 0.1}"


def structure(flow, parameters, mortal="[S, I, R]", definitions="", **values):
    text = OPEN.format(flow=flow, parameters=parameters, mortal=mortal, definitions=definitions)
    return episym.loads(text, values=values).structure


def written(conditions):
    return [(str(c.left.short), c.relation, c.holds) for c in conditions]


@pytest.mark.parametrize("value", [-0.005, 0.005])
def test_a_death_rate_that_may_be_negative_is_a_hypothesis_of_the_bound(value):
    result = structure("{from: I, per_capita: x}", SIGNED, x=value)
    assert not result.non_negativity.assuming
    assert written(result.invariant_region.assuming) == [("x", ">=", value > 0)]
    assert bool(result.invariant_region.unmet) == (value < 0)
    assert result.populations[0].bound.expr == sympify("L/m")


def test_a_transfer_that_may_run_backwards_is_a_hypothesis_of_non_negativity():
    result = structure("{from: S, to: R, per_capita: x}", SIGNED)
    assert written(result.non_negativity.assuming) == [("x", ">=", False)]
    assert written(result.invariant_region.assuming) == [("x", ">=", False)]


@pytest.mark.parametrize(
    ("share", "needed"), [("p: 0.3", [("1 - p", ">=", True)]), ("p: {value: 0.3, max: 1}", [])]
)
def test_a_share_needs_a_bound_or_a_hypothesis(share, needed):
    result = structure("{from: S, to: R, per_capita: (1 - p)*g}", share)
    assert written(result.non_negativity.assuming) == needed


@pytest.mark.parametrize(
    "flow", ["{from: S, rate: h}", "{from: S, to: R, rate: h}", "{from: S, per_capita: v}"]
)
def test_a_constant_outflow_can_empty_a_compartment(flow):
    result = structure(flow, "h: 1", definitions="v: h/S")
    assert result.non_negativity is None and result.invariant_region is None


def test_without_deaths_the_bound_does_not_cover_the_given_values():
    result = structure("{from: I, per_capita: d}", "d: 0.1", m=0)
    assert written(result.invariant_region.unmet) == [("m", ">", False)]
    assert not structure("{from: I, per_capita: d}", "d: 0").invariant_region.assuming


def test_the_least_death_rate_gives_the_bound():
    result = structure("{from: R, per_capita: n}", "n: 0.005", mortal="[S, I]")
    assert result.populations[0].bound.expr == sympify("L/Min(m, n)")


def test_a_conserved_total_does_not_bound_a_counter():
    model = episym.loads("""
        compartments: {S: 99, I: 1, C: 0}
        infected: [I]
        parameters: {b: 0.01, g: 0.1}
        equations: {S: g*I - b*S*I, I: b*S*I - g*I, C: b*S*I}
    """)
    assert model.structure.invariant_region.conclusion.phrase is Region.BOUNDED_BUT_FOR_COUNTERS
