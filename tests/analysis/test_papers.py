"""The five papers' reproduction numbers, indices and thresholds, as recomputed independently."""

import re
from pathlib import Path

import pytest
import sympy

import episym
from episym.results.reproduction import AssumptionKind
from episym.wording.reproduction import AssumptionFails

SPECS = Path(__file__).parents[2] / "specs"


def same(expr, text):
    """Whether two formulas are one rational function; `text` is in the expression's own symbols."""
    names = {name: sympy.Symbol(name.rstrip("_")) for name in re.findall(r"[A-Za-z]\w*", text)}
    return sympy.cancel(expr - eval(text, names)) == 0


def components(model):
    return {c.name: c for c in model.r0.components}


@pytest.mark.parametrize(
    ("name", "formula", "values"),
    [
        ("toxoplasmosis_cats_1", "beta_c/(mu_c*p_c)", [3.0303, 1.89394, 0.757576, 0.0189394]),
        ("toxoplasmosis_cats_2", "beta_c/mu_c", [1.21212, 0.757576, 0.30303, 0.00757576]),
    ],
)
def test_cats_table_5(bundled, name, formula, values):
    assert same(bundled(name).r0.expr, formula)
    found = [bundled(name, beta_c=beta).r0.value for beta in (0.08, 0.05, 0.02, 0.0005)]
    assert found == pytest.approx(values, rel=2e-6)


def test_cats_table_3(bundled):
    indices = {p: q.value for p, q in bundled("toxoplasmosis_cats_1").r0.sensitivity.items()}
    assert indices == {
        "beta_c": 1,
        "mu_c": -1,
        "p_c": -1,
        "p_h": 0,
        "mu_h": 0,
        "beta_h": 0,
        "gamma": 0,
        "k": 0,
    }


@pytest.mark.parametrize(
    ("u1", "u2", "papers", "usual"),
    [
        ("0", "0", 5.723655, 13.693363),
        ("80/18000", "0", 1.557107, 1.943022),
        ("0", "45/18000", 3.714832, 7.159928),
        ("80/18000", "45/18000", 1.010611, 1.015959),
        ("80/18000", "46.62/18000", 0.999202, 0.998803),
    ],
)
def test_schistosomiasis_under_both_splits(u1, u2, papers, usual):
    text = (SPECS / "schistosomiasis.yaml").read_text()
    for spec, expected in (
        (text, papers),
        (text.replace("new_infection: true", "new_infection: false"), usual),
    ):
        r0 = episym.loads(spec, values={"u1": u1, "u2": u2}).r0
        assert r0.value == pytest.approx(expected, abs=1e-6)
        assert r0.flow_split.is_usual == (expected == usual)


def test_schistosomiasis_formula_and_critical_harvest(bundled):
    model = bundled("schistosomiasis", u1="80/18000")
    cube = "lambda_h*psi*A_h*beta*A_k/((mu_h + lambda_h)*mu_h*(mu_k + u2)**2*(mu_h + u1))"
    assert same(model.r0.expr**3, cube)
    critical = model.thresholds["u2"]
    assert 45 / 18000 < critical.value < 46.62 / 18000
    # R0 is proportional to (mu_k + u2)^(-2/3), and is 1.010611 at u2 = 45/18000.
    assert critical.value == pytest.approx((1 / 365 + 45 / 18000) * 1.010611**1.5 - 1 / 365, rel=1e-5)
    assert critical.controlled == "above"
    assert critical.expr is not None


def test_malaria_typhoid(bundled):
    endemic, free = components(bundled("malaria_typhoid")), components(bundled("malaria_typhoid", "table5"))
    assert [endemic["R0m"].value, free["R0m"].value] == pytest.approx([2.7788, 0.3554], abs=5e-5)
    assert [endemic["R0t"].value, free["R0t"].value] == pytest.approx([1.0237059e7, 0.411969], rel=2e-6)
    squared = "alpha_1*alpha_2*b_m**2*Lambda_m*mu_h/(mu_m**2*Lambda_h*(mu_h + alpha_h + omega))"
    assert same(endemic["R0m"].expr ** 2, squared)
    table_4 = {
        "R0m": {"Lambda_h": -0.5, "b_m": 1, "mu_h": 0.4995, "mu_m": -1, "alpha_h": -0.4757, "omega": -0.0238},
        "R0t": {"mu_h": -1.10401, "lambda": -0.0257, "eta": -0.4592, "alpha_t": 0.4039, "gamma": -0.8149,
                "p_i": 0.0815, "p_c": 0.9184, "beta": 0.9999, "mu_b": -1},
    }  # fmt: skip
    for name, printed in table_4.items():
        assert {p: endemic[name].sensitivity[p].value for p in printed} == pytest.approx(printed, abs=1e-4)
    assert endemic["R0t"].sensitivity["r"].value == pytest.approx(3.964e-8, rel=1e-3)


def test_typhoid_with_growth_not_counted():
    text = (SPECS / "malaria_typhoid.yaml").read_text()
    text = re.sub(r"(r\*B\*\(1 - B/K\))(, new_infection: true)?", r"\1, new_infection: false", text)
    assert components(episym.loads(text, scenario="table5"))["R0t"].value == pytest.approx(
        0.0103877, rel=1e-5
    )
    growing = episym.loads(text, scenario="table5", values={"r": 0.05})
    assert growing.r0.value is None
    assert growing.r0.reason.mentions(AssumptionFails.NO_M_MATRIX)
    (failed,) = [assumption for assumption in growing.r0.assumptions if assumption.holds is False]
    assert failed.kind is AssumptionKind.V_IS_AN_M_MATRIX
    (broken,) = failed.reason.facts["conditions"].items
    assert same(broken.left.expr, "mu_b - r")
    assert (broken.relation, broken.right.expr, broken.holds) == (">", 0, False)
    assert components(growing)["R0m"].value == pytest.approx(0.3554, abs=5e-5)
    assert {index.value for index in growing.r0.sensitivity.values()} == {None}


def test_toxoplasmosis_with_vaccination(bundled):
    model = bundled("toxoplasmosis_vaccination")
    assert same(model.r0.expr, "(alpha*delta + sigma*(beta + mu))/((beta + mu)*(Omega + epsilon + mu + d))")
    assert model.r0.value == pytest.approx(0.9993787, abs=1e-7)
    indices = model.r0.sensitivity
    assert indices["Omega"].value == pytest.approx(-0.7406503, abs=1e-7)
    assert same(indices["Omega"].expr, "-Omega/(Omega + epsilon + mu + d)")
    assert same(indices["alpha"].expr, "delta*alpha/(alpha*delta + sigma*(beta + mu))")
    assert indices["beta"].value == pytest.approx(-4.87887e-7, rel=1e-5)
    state = {x.name: q.expr for x, q in model.disease_free.state.items()}
    assert same(state["V"], "beta*delta/(mu*(beta + mu))")


def test_hiv_mpox(bundled):
    model = bundled("hiv_mpox")
    found = components(model)
    assert {n: c.value for n, c in found.items()} == pytest.approx(
        {"R0n": 1.2, "R0m": 0.735294, "R0h": 2.406161}
    )
    assert same(found["R0h"].expr, "beta_h*(mu_h + d_a + phi_2*rho_a1)/((mu_h + rho_a1)*(mu_h + d_a))")
    assert model.r0.value == found["R0h"].value
    assert found["R0n"].sensitivity["mu_n"].value == pytest.approx(-0.6)
    assert model.r0.sensitivity["mu_n"].value == 0
    threshold = model.thresholds["beta_n1"]  # mpox in animals can be stopped, but HIV goes on
    assert threshold.value is None
    assert threshold.cycles[0].value == pytest.approx(2.5)
