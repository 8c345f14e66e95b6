"""Parameters that are tied to a total or switched off, and a V that no values make regular."""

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
