"""The set on which R0 < 1. Expected values are derived by hand, or by a root finder on the formula for R0."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from sympy import Symbol, symbols

from episym.wording.reasons import Code
from episym.wording.thresholds import NoThreshold, NoTypeNumber

ALWAYS, NEVER = [None, None], []


def ends(intervals):
    return [end for interval in intervals for end in (interval.low, interval.high)]


def close_to(expected):
    if isinstance(expected, list):
        return [None if end is None else close_to(end) for end in expected]
    return pytest.approx(expected, rel=1e-8, abs=0)


@pytest.fixture
def with_r0(written):
    """The threshold of x in an SIS model whose R0 is the formula."""

    def threshold(formula, x):
        model = written("S: 9, I: 1", "I", f"g: 2, x: {x}", f"S>I: 2*({formula})*S*I/(S + I); I>S: g*I")
        return model.thresholds["x"]

    return threshold


HALF_WIDTH = math.sqrt(math.log(5))


@pytest.mark.parametrize(
    ("formula", "x", "expected"),
    [
        ("0.8*x/(x + 1)", 1, ALWAYS),
        ("x/(x + 1)", 1, ALWAYS),  # 1 is its limit
        ("2 + x/(x + 1)", 1, NEVER),
        ("5*x/(4 + x^2)", 3, [None, 1, 4, None]),
        ("2*x/(1 + x^2)", 3, [None, 1, 1, None]),  # it only touches 1
        ("x^2", "{value: 2, min: -3}", [-1, 1]),
        ("exp(x)", "{value: 2, min: -3, max: 4}", [None, 0]),
        ("2*(1 - x)", 0.1, [0.5, 1]),  # beyond 1, F is negative
        ("2*(1 - x)", "{value: 0, max: 1}", [0.5, None]),
        ("0.5 + abs(x - 3)", 1, [2.5, 3.5]),
        ("min(x, 0.9)", 0.1, ALWAYS),
        ("piecewise(3, x < 2, 0.5)", 1, [2, None]),
        ("5*exp(-(x - 26)^2/0.0001)", 25.99, [None, 26 - HALF_WIDTH / 100, 26 + HALF_WIDTH / 100, None]),
        ("0.5*exp(-x)", 1, ALWAYS),
        ("x^0.37", 2, [None, 1]),
        ("x*sqrt(5 - x)/2", 1, [None, 1, 2 + 2 * math.sqrt(2), 5]),
        ("1e-200*x", 1, [None, 1e200]),
        ("x/0.2", 1e-299, [None, 0.2]),
    ],
)
def test_exact_sets(with_r0, formula, x, expected):
    threshold = with_r0(formula, x)
    assert ends(threshold.below_one) == close_to(expected)
    assert not threshold.searched


def test_a_jump_is_no_crossing_and_no_never(with_r0):
    threshold = with_r0("piecewise(3, x < 2, 0.5)", 1)
    assert (threshold.value, threshold.never) == (None, False)


def test_a_search_finds_two_narrow_peaks(with_r0):
    threshold = with_r0("5*exp(-(x - 26)^2*100) + 5*exp(-(x - 300)^2)", 25.5)
    low, high = 26 - HALF_WIDTH / 10, 26 + HALF_WIDTH / 10
    assert ends(threshold.below_one) == close_to([None, low, high, 300 - HALF_WIDTH, 300 + HALF_WIDTH, None])
    assert threshold.searched


def test_a_search_finds_a_peak_between_its_samples(with_r0):
    threshold = with_r0("2.7185*x*exp(-x)", 0.07)  # the peak is 1.00008, at x = 1
    low, high = (brentq(lambda x: 2.7185 * x * math.exp(-x) - 1, *bracket) for bracket in ((0, 1), (1, 2)))
    assert ends(threshold.below_one) == close_to([None, low, high, None])


@pytest.mark.parametrize(
    ("formula", "phrase"),
    [("x*exp(-x)", NoThreshold.ONLY_BELOW_IN_SEARCH), ("2 + x*exp(-x)", NoThreshold.NONE_IN_SEARCH)],
)
def test_a_search_shows_neither_always_nor_never(with_r0, formula, phrase):
    threshold = with_r0(formula, 1)
    assert (threshold.below_one, threshold.never, threshold.reason.phrase) == (None, False, phrase)
    assert threshold.reason_code is Code.NOT_FOUND


def test_two_strains_leave_a_window(written):
    """Their numbers are 2 (1 - p) and 1.5 p."""
    flows = "S>I: 2*(1 - p)*S*I; S>J: 1.5*p*S*J; I>S: I; J>S: J"
    threshold = written("S: 0.8, I: 0.1, J: 0.1", "I, J", "p: {value: 0.1, max: 1}", flows).thresholds["p"]
    assert ends(threshold.below_one) == close_to([0.5, 2 / 3])
    assert (threshold.value, threshold.controlled, threshold.others) == (0.5, "above", (close_to(2 / 3),))
    assert [ends(own.below_one) for own in threshold.cycles] == [[0.5, None], close_to([None, 2 / 3])]


def test_the_side_is_that_of_the_crossing_of_r0(written):
    """5 c/(4 + c^2) is 1 at 1 and at 4, and the other strain, 2/c, rules out the first."""
    flows = "S>I: 5*c*S*I; S>J: 2*S*J; I>S: (4 + c^2)*I; J>S: c*J"
    threshold = written("S: 0.8, I: 0.1, J: 0.1", "I, J", "c: 1.2", flows).thresholds["c"]
    assert (ends(threshold.below_one), threshold.value, threshold.controlled) == ([4, None], 4, "above")


def test_a_crossing_just_before_a_pole(written):
    flows = "S>I: 1e-14*S*B; I>S: I; >B: I; B>: (d - r)*B"
    model = written("S: 1, I: 0, B: 0", "I, B", "d: 0.3, r: 0.1", flows)
    threshold = model.thresholds["r"]
    assert 0.3 - threshold.value == pytest.approx(1e-14, rel=0.01)
    assert (ends(threshold.below_one), ends(threshold.undefined)) == ([None, threshold.value], [0.3, None])


def test_a_cap_that_starts_to_bind(written):
    """R0 = 5 min(L, cap)/1000."""
    flows = ">S: L; S>: S; S>I: 0.005*min(S, cap)*I; I>: I"
    thresholds = written("S: 990, I: 10", "I", "L: 1000, cap: 2000", flows).thresholds
    assert ends(thresholds["cap"].below_one) == close_to([None, 200])
    assert [condition.holds for condition in thresholds["L"].conditions] == [True]
    capped = written("S: 990, I: 10", "I", "L: 1000, cap: 100", flows).thresholds
    assert ends(capped["L"].below_one) == ALWAYS


@pytest.mark.parametrize("m", [0.1, 3])
def test_r0_stays_below_one_once_the_vector_has_died_out(written, m):
    """There are 10 (1 - m) vectors, so R0^2 = 10 (1 - m)/m up to m = 1, and then 0."""
    flows = "S>I: S*W; I>S: I; >U: (U + W)*(1 - (U + W)/10); U>W: U*I; U>: m*U; W>: m*W"
    threshold = written("S: 1, I: 0, U: 5, W: 0", "I, W", f"m: {m}", flows).thresholds["m"]
    assert ends(threshold.below_one) == close_to([10 / 11, None])
    assert (threshold.value, threshold.controlled) == (close_to(10 / 11), "above")


def test_a_total_follows_the_initial_values(written):
    model = written("S: n - 1, I: 1", "I", "n: 100, b: 0.01, g: 0.5", "S>I: b*S*I; I>S: g*I")
    assert ends(model.thresholds["n"].below_one) == close_to([None, 50])


@pytest.mark.parametrize(("b22", "exists"), [(0.5, True), (2, False)])
def test_a_formula_needs_one_to_be_the_largest_eigenvalue(written, b22, exists):
    """1 is an eigenvalue at b11 = 1 - 0.02/(1 - b22)."""
    flows = "S>I: S*(b11*I + 0.1*J); U>J: U*(0.2*I + b22*J); I>S: I; J>U: J"
    threshold = written("S: 1, I: 0, U: 1, J: 0", "I, J", f"b11: 3, b22: {b22}", flows).thresholds["b11"]
    assert [condition.holds for condition in threshold.conditions] == [exists]
    assert ends(threshold.below_one) == (close_to([None, 0.96]) if exists else NEVER)


@pytest.mark.parametrize(("groups", "searched"), [(3, False), (9, False), (17, True)])
def test_groups_with_no_closed_form(written, groups, searched):
    contacts = np.random.default_rng(groups).integers(1, 10, (groups, groups)) / (10 * groups)
    flows = [f"I{i}>S{i}: I{i}" for i in range(groups)]
    for i, row in enumerate(contacts.round(4)):
        force = " + ".join(f"{'x' if i == j == 0 else rate}*I{j}" for j, rate in enumerate(row))
        flows.append(f"S{i}>I{i}: S{i}*({force})")
    compartments = ", ".join(f"S{i}: 1, I{i}: 0" for i in range(groups))
    model = written(compartments, ", ".join(f"I{i}" for i in range(groups)), "x: 2", "; ".join(flows))

    def excess(x):
        matrix = contacts.round(4)
        matrix[0, 0] = x
        return abs(np.linalg.eigvals(matrix)).max() - 1

    threshold = model.thresholds["x"]
    assert ends(threshold.below_one) == close_to([None, brentq(excess, 0, 2)])
    assert threshold.searched == searched
    assert all(condition.holds for condition in threshold.conditions)


def test_a_state_with_no_formula_is_followed(written):
    """S solves r exp(-S) = S, and R0 = S/2."""
    model = written("S: 1, I: 0", "I", "r: 1", ">S: r*exp(-S); S>: S; S>I: S*I; I>: 2*I")
    assert ends(model.thresholds["r"].below_one) == close_to([None, 2 * math.exp(2)])


def test_with_no_value_signs_give_the_side(written):
    model = written("S: 9, I: 1", "I", "b: , g: , q: ", "S>I: b*(1 - q)*S*I/(S + I); I>S: g*I")
    g, q = symbols("g q")
    assert (model.thresholds["b"].expr, model.thresholds["b"].controlled) == (g / (1 - q), "below")
    assert (model.thresholds["q"].controlled, model.thresholds["q"].below_one) == ("above", None)


@pytest.mark.parametrize(
    ("force", "of_animals", "expected"),
    [("2*I + J", "5*J", None), ("2*I + J", "0.5*J", 2), ("2*I + 0*J", "5*J + I", 2)],
)
def test_no_type_number_where_a_reservoir_feeds_the_host(written, force, of_animals, expected):
    flows = f"S>I: g*S*({force}); U>J: U*({of_animals}); I>S: I; J>U: J"
    number = written("S: 1, I: 0, U: 1, J: 0", "I, J", "g: 1", flows).type_number("I")
    assert number.value == expected
    assert expected or number.reason.phrase is NoTypeNumber.FED_BY_RESERVOIR


def test_a_parameter_outside_r0_leaves_it_where_it_is(written):
    flows = "S>I: b*S*I; I>R: I; R>S: w*R"
    for b, expected in ((0.5, ALWAYS), (2, NEVER)):
        threshold = written("S: 1, I: 0, R: 0", "I", f"b: {b}, w: 1", flows).thresholds["w"]
        assert (threshold.parameter, ends(threshold.below_one)) == (Symbol("w"), expected)
