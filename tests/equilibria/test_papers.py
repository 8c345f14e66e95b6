"""The six models of the five papers, against values recomputed from their equations."""

import pytest
from sympy import Symbol

from episym.algebra.field import is_zero


def values(point, *names):
    return [point.state[Symbol(name)].value for name in names]


def endemic(model):
    return [point for point in model.equilibria.points if point.kind == "endemic"]


def conditions(branch):
    return [(str(c.left.short), c.relation, str(c.right.short)) for c in branch.exists]


@pytest.mark.parametrize(
    ("name", "share", "humans"),
    [("toxoplasmosis_cats_1", Symbol("p_c"), 0.0564104), ("toxoplasmosis_cats_2", 1, 0.938658)],
)
def test_cats_have_a_closed_form_above_threshold(bundled, name, share, humans):
    model = bundled(name)
    (branch,), (point,) = model.equilibria.branches, endemic(model)
    expected = 1 - share * Symbol("mu_c") / Symbol("beta_c")
    assert is_zero(branch.state[Symbol("v")].expr - expected)
    assert conditions(branch) == [("R0", ">", "1")]
    assert values(point, "y") == pytest.approx([humans], rel=1e-6)
    assert all(quantity.expr is not None for quantity in point.state.values())
    assert point.stable and model.equilibria.complete


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (None, [69.36398, 313.9782]),
        ("treat_cattle", [9.95882, 97.53089]),
        ("remove_snails", [67.81556, 121.09407]),
        ("combined", [0.39110, 1.29450]),
    ],
)
def test_schistosomiasis_endemic_states(bundled, scenario, expected):
    (point,) = endemic(bundled("schistosomiasis", scenario))
    assert values(point, "I_h", "I_k") == pytest.approx(expected, abs=5e-5)
    assert all(quantity.expr is not None for quantity in point.state.values())
    assert point.stable


def test_schistosomiasis_is_written_through_r0(bundled):
    result = bundled("schistosomiasis", "elimination").equilibria
    (branch,) = result.branches
    assert Symbol("R0") ** 3 - 1 in branch.state[Symbol("I_h")].short.args
    assert conditions(branch) == [("R0", ">", "1")] and branch.exists[0].holds is False
    assert [(point.kind, point.stable) for point in result.points] == [("disease_free", True)]


def test_vaccination_model_has_an_unstable_state_below_threshold(bundled):
    model = bundled("toxoplasmosis_vaccination")
    free, point = model.equilibria.points
    assert model.r0.value < 1 and free.stable and point.stable is False
    assert values(point, "S", "I", "C", "V") == pytest.approx(
        [0.00694186, 3.407368, 53.96079, 545.7227], 1e-6
    )
    (branch,) = model.equilibria.branches
    omega, epsilon, mu, d, sigma, alpha = map(Symbol, ("Omega", "epsilon", "mu", "d", "sigma", "alpha"))
    assert is_zero(branch.state[Symbol("S")].expr - (omega + epsilon + mu + d - sigma) / alpha)
    assert ("R0", ">", "1") not in conditions(branch) and all(c.holds for c in branch.exists)


def test_hiv_mpox_has_four_equilibria(bundled):
    result = bundled("hiv_mpox").equilibria
    found = sorted((*values(point, "I_n", "I_m", "I_h"), point.stable) for point in result.points)
    expected = [(0, 0, 0), (0, 0, 2097.6138), (153.84615, 152.42163, 290.01158), (153.84615, 257.73654, 0)]
    assert [row[:3] for row in found] == [pytest.approx(row, rel=1e-7) for row in expected]
    assert [row[3] for row in found] == [False, False, True, False]
    assert result.complete and result.points[0].kind == "disease_free"
    hiv_only = next(point for point in result.points if point.components == ("R0h",))
    assert hiv_only.invasion["R0n"] == pytest.approx(1.2)  # the animals do not notice HIV


def test_malaria_and_typhoid_coexist(bundled):
    result = bundled("malaria_typhoid").equilibria
    assert result.complete
    verdicts = {frozenset(point.components): point.stable for point in result.points}
    assert [set(cycles) for cycles, stable in verdicts.items() if stable] == [{"R0m", "R0t"}]
    assert len(verdicts) == len(result.points) == 4
