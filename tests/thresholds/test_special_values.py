"""Parameters that are tied to a total or switched off, and a V that no values make regular."""

from sympy import Symbol

import episym
from episym.wording.reasons import Code

CLOSED = """
compartments: {S: 990, I: 10, R: 0}
infected: [I]
parameters: {N: 1000, b: 0.3, g: 0.1, w: 0.01, births: 0, m: 0}
flows:
  - {to: S, rate: births}
  - {from: S, to: I, rate: b*S*I/N}
  - {from: I, to: R, per_capita: g}
  - {from: R, to: S, per_capita: w}
  - {from: [S, I, R], per_capita: m}
"""


def test_a_tied_total_is_not_said_never_to_control_r0():
    """With the initial values held, N = 4000 would give R0 = 3/4."""
    threshold = episym.loads(CLOSED).thresholds["N"]
    assert threshold.below_one is None and not threshold.never
    assert threshold.reason_code is Code.NOT_APPLICABLE


def test_a_direction_covers_the_zeros_that_it_assumes():
    (bifurcation,) = episym.loads(CLOSED).bifurcations
    assert bifurcation.always and bifurcation.direction == "forward"
    assert not bifurcation.outside


def test_no_condition_is_a_false_sum():
    r0 = episym.loads("""
        compartments: {S: 990, I: 10}
        infected: [I]
        parameters: {b: 0.3}
        flows: [{from: S, to: I, rate: b*S*I/(S + I)}, {from: I, to: S, rate: I^2}]
    """).r0
    assert r0.value is None and r0.assumptions[1].holds is False
    assert all(condition.left.short.free_symbols for condition in r0.conditions)
    assert not r0.assumptions[1].conditions


CONTROLLED = """
compartments: {S: 990, E: 0, I: 10}
infected: [E, I]
parameters: {L: 10, m: 0.01, b: 0.0005, s: 0.2, g: 0.1, u: {value: 0, max: 1}, r: 0}
flows:
  - {to: S, rate: L}
  - {from: S, to: E, rate: (1 - u)*b*S*I}
  - {from: E, to: I, per_capita: s}
  - {from: I, per_capita: g + r}
  - {from: [S, E, I], per_capita: m}
"""


def test_a_direction_covers_controls_at_zero_but_not_one_that_stops_transmission():
    (bifurcation,) = episym.loads(CONTROLLED).bifurcations
    assert bifurcation.always and not bifurcation.outside
    assert bifurcation.closed == {Symbol("u"): (0,), Symbol("r"): (0,)}


def test_a_direction_does_not_cover_a_bound_at_which_a_vanishes():
    """With no depletion but by r, a is a multiple of r."""
    (bifurcation,) = episym.loads("""
        compartments: {I: 1}
        infected: [I]
        parameters: {b: 0.5, g: 0.1, r: 0}
        flows: [{to: I, rate: b*I}, {from: I, rate: g*I + r*I^2}]
    """).bifurcations
    assert Symbol("r") not in bifurcation.closed
