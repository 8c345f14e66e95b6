"""The section on balances, conservation laws and the invariant region."""

import re

import pytest
from sympy import Min, symbols

import episym
from episym.document.tree import Equation, Proposition, Sentence, View
from episym.results.base import Condition
from episym.views.notebook import display_latex
from episym.wording.messages import Message
from episym.wording.structure import NoBound, Region, TotalMeaning

S, I, R, D, N, L, m, d = symbols("S I R D N L m d")


def sir(*flows, compartments="S: 9, I: 1, R: 0", parameters="L: 1, m: 0.1, d: 0.2"):
    """A closed SIR model with further flows."""
    flows = ["from: S, to: I, rate: b*S*I", "from: I, to: R, per_capita: g", *flows]
    return episym.loads(f"""
    compartments: {{{compartments}}}
    infected: [I]
    parameters: {{b: 0.1, g: 0.5, {parameters}}}
    flows: [{", ".join(f"{{{flow}}}" for flow in flows)}]
    """)


def patches(count):
    """Closed SIS populations that have nothing to do with each other."""
    numbers = range(count)
    flows = [
        f"{{from: S{i}, to: I{i}, rate: b*S{i}*I{i}}}, {{from: I{i}, to: S{i}, per_capita: g}}"
        for i in numbers
    ]
    return episym.loads(f"""
    compartments: {{{", ".join(f"S{i}: 9, I{i}: 1" for i in numbers)}}}
    infected: [{", ".join(f"I{i}" for i in numbers)}]
    parameters: {{b: 0.1, g: 0.5}}
    flows: [{", ".join(flows)}]
    """)


DEMOGRAPHY = "to: S, rate: L", "from: [S, I, R], per_capita: m"


@pytest.fixture
def phrases(nodes):
    return lambda model: [message.phrase for message in nodes(model, "region", Message)]


def test_an_open_population_has_a_balance_and_a_bound(nodes, phrases, latex):
    model = sir(*DEMOGRAPHY, "from: I, per_capita: d")
    (equation,) = nodes(model, "region", Equation)
    ((_, _, balance),) = equation.rows
    assert balance == L - m * N - d * I

    (proposition,) = nodes(model, "region", Proposition)
    assert proposition.status == "proved"
    assert phrases(model) == [Region.NON_NEGATIVE, Region.INVARIANT]
    (bound,) = nodes(model, "region", Condition)
    assert (bound.left.short, bound.relation, bound.right.short) == (N, "<=", L / m)
    assert bound.right.value == pytest.approx(10)

    tex = latex(model, "region")
    assert tex.count("$N = S + I + R$") == 1
    assert r"$N \le L/m$" in tex


def test_unequal_death_rates_give_way_to_the_least(nodes):
    deaths = "from: S, per_capita: m", "from: I, per_capita: d", "from: R, per_capita: 2*m"
    model = sir("to: S, rate: L", *deaths)
    (bound,) = nodes(model, "region", Condition)
    assert bound.right.short == L / Min(m, d)
    assert bound.right.value == pytest.approx(10)


def test_a_closed_population_has_a_law_and_no_balance(nodes, phrases):
    model = sir()
    (equation,) = nodes(model, "region", Equation)
    assert list(equation.rows) == [(S + I + R, "=", N)]
    assert phrases(model) == [Region.NON_NEGATIVE, Region.BOUNDED_BY_TOTALS]


def test_a_bound_beside_a_law_holds_on_the_conserved_totals(nodes, phrases):
    model = sir("to: D, rate: d*I", "from: D, per_capita: m", compartments="S: 9, I: 1, R: 0, D: 0")
    assert phrases(model) == [Region.NON_NEGATIVE, Region.INVARIANT_ON_TOTALS]
    (bound,) = nodes(model, "region", Condition)
    assert (bound.left.short, bound.right.short) == (D, d * N / m)


def test_proportions_are_a_hypothesis(phrases):
    model = episym.loads("""
    compartments: {S: 9, I: 1}
    infected: [I]
    populations: {N: [S, I]}
    proportions: true
    parameters: {a: 0.2, b: 1, g: 0.5}
    flows: [{to: S, rate: a*N}, {from: S, to: I, rate: b*S*I/N}, {from: I, to: S, per_capita: g}]
    """)
    assert phrases(model) == [Region.NON_NEGATIVE_PROPORTIONS, Region.BOUNDED_BY_TOTALS]


def test_a_growing_population_gets_a_reason_in_place_of_a_bound(phrases):
    assert phrases(sir("to: S, rate: L")) == [Region.NON_NEGATIVE, NoBound.NOT_FOUND]


def test_no_region_is_claimed_where_a_compartment_can_go_negative(nodes, phrases):
    model = sir(*DEMOGRAPHY, "from: S, to: R, rate: d")  # doses go on when nobody is left
    assert model.structure.populations[0].bound.short == L / m
    assert model.structure.invariant_region is None
    assert nodes(model, "region", Proposition) == []
    assert phrases(model) == []
    assert len(nodes(model, "region", Sentence)) == 2  # the balance, and the caveat


def test_a_counter_is_named(nodes):
    model = sir(*DEMOGRAPHY, "to: D, rate: b*S*I", compartments="S: 9, I: 1, R: 0, D: 0")
    assert sum((D,) in sentence.content for sentence in nodes(model, "region", Sentence)) == 1


def test_many_populations_are_only_counted(nodes, phrases):
    (laws,) = nodes(patches(8), "region", Equation)
    assert len(laws.rows) == 8
    assert nodes(patches(9), "region", Equation) == []
    assert phrases(patches(9)) == [Region.NON_NEGATIVE]


def test_a_long_sum_is_not_written_out(latex):
    stages = [f"R{i}" for i in range(1, 25)]
    compartments = ", ".join(["S: 9, I: 1, R: 0", *(f"{x}: 0" for x in stages)])
    chain = [f"from: {x}, to: {y}, per_capita: d" for x, y in zip(["R", *stages], stages)]
    assert r"S + I + \dots + R_{24} = N" in latex(sir(*chain, compartments=compartments), "region")

    deaths = f"from: [S, I, R, {', '.join(stages)}], per_capita: m"
    model = sir(*chain, "to: S, rate: L", deaths, compartments=compartments)
    meaning = TotalMeaning.LONG_SUM(count=27, first="$S$", last="$R_{24}$")
    assert meaning in latex(model, "region")


def test_the_summary_has_none_of_it(nodes):
    for model in (sir(), sir(*DEMOGRAPHY), sir("to: S, rate: L"), patches(9)):
        assert nodes(model, "region", Sentence)
        assert nodes(model, "region", object, View.SUMMARY) == []


def test_a_notebook_shows_balances_and_laws():
    shown = display_latex(sir(*DEMOGRAPHY).structure)
    assert r"\frac{\mathrm{d}N}{\mathrm{d}t} &= L - m N" in shown
    assert "$N = S + I + R$" in shown
    assert not re.search(r"\\(label|ref)", shown)
    assert "S + I + R &= N" in display_latex(sir().structure)
    assert display_latex(patches(31).structure).count("&= N") == 30
