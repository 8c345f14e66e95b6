"""What the records of R0 and its thresholds say in their fields. Expected values are derived by hand."""

import math

import pytest
from sympy import Symbol, symbols

from episym.results.reproduction import AssumptionKind
from episym.results.threshold import Crosses, CrossingUnknown, NeverCrosses, ParameterRange
from episym.wording.reasons import Code
from episym.wording.reproduction import R0Note, SplitChange, SplitNote
from episym.wording.thresholds import NoThreshold

SIS = "S>I: b*S*I/(S + I); I>S@ g"
STRAINS = "S>I: a*S*I/(S + I + J); S>J: b*S*J/(S + I + J); I>S@ g + u; J>S@ h"


def ends(flows):
    return [(flow.source and flow.source.name, flow.target.name) for flow in flows]


def test_a_crossing_has_its_side(sketch):
    model = sketch("S=9 I=1", "I", "b=0.6 g=0.2", SIS)
    assert model.thresholds["b"].outcome == Crosses(0.2, "below")
    assert model.thresholds["g"].outcome == Crosses(0.6, "above")
    threshold = model.thresholds["g"]
    assert (threshold.controlled, threshold.others, threshold.never) == ("above", (), False)
    assert threshold.within == ParameterRange(0, math.inf)


def test_the_nearest_of_two_crossings_comes_first(sketch):
    """5 c/(4 + c^2) is 1 at c = 1 and at c = 4, and above 1 between them."""
    threshold = sketch("S=9 I=1", "I", "c=3", "S>I: 5*c*S*I/(S + I); I>S@ 4 + c^2").thresholds["c"]
    assert threshold.outcome == Crosses(4, "above", (1,))
    assert threshold.others == (1,)


@pytest.mark.parametrize("b", [0.1, 3])
def test_never_crossing_is_the_same_outcome_on_either_side(sketch, b):
    """The exit rate stays between 0.5 and 1.5."""
    threshold = sketch("S=9 I=1", "I", f"b={b} g=0.5 h=1", SIS + " + h/(1 + h)").thresholds["h"]
    assert threshold.outcome == NeverCrosses()
    assert (threshold.never, threshold.controlled, threshold.value) == (True, None, None)
    assert threshold.reason_code is Code.IMPOSSIBLE


def test_a_crossing_outside_the_bounds_is_none(bundled):
    """With beta = 0.05, R0 is below 1 even at p = 0."""
    threshold = bundled("seir", beta=0.05).thresholds["p"]
    assert threshold.within == ParameterRange(0, 1)
    assert threshold.outcome == NeverCrosses()
    assert threshold.reason.phrase is NoThreshold.NONE_BETWEEN


def test_a_search_that_finds_nothing_proves_nothing(sketch):
    threshold = sketch("S=9 I=1", "I", "b=3 g=0.5 h=1", SIS + " + tanh(h)*h/(1 + h)").thresholds["h"]
    assert threshold.outcome == CrossingUnknown()
    assert not threshold.never
    assert threshold.reason_code is Code.NOT_FOUND


def test_r0_crosses_only_where_the_other_cycle_is_below_one(sketch):
    thresholds = sketch("S=8 I=1 J=1", "I J", "a=0.1 b=0.6 g=0.2 u=0.1 h=0.2", STRAINS).thresholds
    assert thresholds["b"].outcome == Crosses(0.2, "below")
    assert thresholds["a"].outcome == NeverCrosses()
    assert thresholds["a"].reason.phrase is NoThreshold.OTHER_CYCLES_ABOVE
    assert [own.value for own in thresholds["a"].cycles] == pytest.approx([0.3])
    # a/(g + u) is below 1/2 for every u.
    assert thresholds["u"].outcome == NeverCrosses()
    assert [own.never for own in thresholds["u"].cycles] == [True]


def test_a_cycle_that_stays_at_one_keeps_r0_there(sketch):
    threshold = sketch("S=8 I=1 J=1", "I J", "a=0.1 b=0.2 g=0.2 u=0.1 h=0.2", STRAINS).thresholds["u"]
    assert threshold.outcome == CrossingUnknown()


def test_the_usual_split(sketch):
    r0 = sketch("S=9 I=1", "I", "b=0.6 g=0.2", SIS).r0
    assert ends(r0.flow_split.new_infections) == [("S", "I")]
    assert r0.flow_split.is_usual
    assert r0.split == "New infections (F) are the flows from S to I. This is the usual split."


def test_a_split_lists_how_it_differs(sketch):
    flows = "S>E: b*S*B; E>I!@ s; I>S@ g; >B~: x*I; B>@ d"
    r0 = sketch("S=9 E=0 I=1 B=0", "E I B", "b=0.1 s=1 g=0.2 x=2 d=3", flows).r0
    split = r0.flow_split
    assert ends(split.new_infections) == [("S", "E"), ("E", "I")]
    assert (ends(split.moved_into_F), ends(split.moved_into_V)) == ([("E", "I")], [(None, "B")])
    assert r0.split.phrase is SplitNote.UNUSUAL
    changes = r0.split.facts["changes"].items
    assert [change.phrase for change in changes] == [SplitChange.INTO_F, SplitChange.INTO_V]


def test_the_assumptions_come_in_the_order_of_their_kinds(bundled):
    assert [assumption.kind for assumption in bundled("seir").r0.assumptions] == list(AssumptionKind)[:3]


def test_the_parts_of_a_sum_know_who_transmits_them(sketch):
    flows = (
        "S>E: S*(b*e*(1 - u)*E + b*(1 - u)*I + b*j*(1 - u)*J)/(S + E + I + J); E>I@ s; I>J@ q; I,J>S@ g;"
        "E,I,J>S@ m"
    )
    r0 = sketch("S=9 E=0 I=1 J=0", "E I J", "b=2 e=0.1 j=0.5 u=0.5 s=0.4 q=0.2 g=0.2 m=0.1", flows).r0
    parts = {named.of: named.value for named in r0.where if named.role == "route"}
    E, I, J = symbols("E I J")
    assert parts == pytest.approx({E: 0.1 / 0.5, I: 0.8 / 0.5, J: 0.5 * 0.8 * 0.4 / 0.3})


def test_a_compartment_that_nobody_leaves_is_noted(sketch):
    r0 = sketch("S=9 I=1 C=0", "I C", "b=0.6 g=0.2", "S>I: b*S*I/(S + I); I>C@ g").r0
    assert r0.value == pytest.approx(3)
    (note,) = r0.notes
    assert (note.phrase, note.facts["states"]) == (R0Note.NO_EXIT, [Symbol("C")])
