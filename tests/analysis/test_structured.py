import numpy as np
import pytest

import episym

STAGED = """
compartments: {{S: 999, E: {{initial: 0, stages: {n}}}, I: {{initial: 1, stages: {n}}}, R: 0}}
infected: [E, I]
parameters: {{beta: 0.5, sigma: 0.2, gamma: 0.1, mu: {mu}}}
definitions: {{N: S + E + I + R}}
flows:
  - {{to: S, rate: mu*N}}
  - {{from: S, to: E, rate: beta*S*I/N}}
  - {{from: E, to: I, per_capita: sigma}}
  - {{from: I, to: R, per_capita: gamma}}
  - {{from: [S, E, I, R], per_capita: mu}}
"""

GROUPS = """
strata: {{g: {n}}}
compartments: {{"S[g]": 999, "I[g]": 1}}
infected: [I]
parameters: {{gamma: 0.25, "a[g]": {a}, "C[g, g]": {C}}}
definitions:
  N[g]: S + I
  force[i]: {force}
flows:
  - {{from: S, to: I, per_capita: force}}
  - {{from: I, to: S, per_capita: gamma}}
"""


@pytest.mark.parametrize("n", [2, 10, 30])
@pytest.mark.parametrize("mu", [0.01, 0])
def test_stages(n, mu):
    r0 = episym.loads(STAGED.format(n=n, mu=mu)).r0
    survives, stays = (n * 0.2 / (n * 0.2 + mu)) ** n, (n * 0.1 / (n * 0.1 + mu)) ** n
    expected = 0.5 * survives * ((1 - stays) / mu if mu else 10)
    assert r0.value == pytest.approx(expected)
    given = {"beta": 0.5, "sigma": 0.2, "gamma": 0.1, "mu": mu}
    assert float(r0.expr.subs({s: given[s.name] for s in r0.expr.free_symbols})) == pytest.approx(expected)
    if n > 2:
        assert f"({n}*sigma/(mu + {n}*sigma))**{n}" in str(r0.expr)
    assert r0.sensitivity["sigma"].value == pytest.approx(n * mu / (n * 0.2 + mu))


@pytest.mark.parametrize("n", [3, 25])
def test_contact_matrix(n):
    C = np.random.default_rng(n).uniform(0.01, 1, (n, n)).round(3)
    text = GROUPS.format(n=n, a=1, C=C.tolist(), force="sum(j in g, C[i, j]*I[j]/N[j])")
    r0 = episym.loads(text).r0
    values, right = np.linalg.eig(C)
    k = values.real.argmax()
    v, w = right[:, k].real, np.linalg.inv(right)[k].real
    assert r0.value == pytest.approx(values[k].real / 0.25)
    assert r0.expr is None
    assert r0.sensitivity["C_1_2"].value == pytest.approx(C[0, 1] * w[0] * v[1] / values[k].real)
    if n == 3:
        coefficients = [c.value for c in r0.components[0].polynomial.coefficients]
        assert coefficients == pytest.approx(np.poly(C / 0.25))


@pytest.mark.parametrize("n", [4, 25])
def test_rank_one_mixing_has_a_closed_form(n):
    a = np.linspace(0.1, 0.5, n).round(3)
    r0 = episym.loads(GROUPS.format(n=n, a=a.tolist(), C=0, force="a[i]*sum(j in g, a[j]*I[j]/N[j])")).r0
    assert r0.expr is not None
    assert r0.value == pytest.approx((a**2).sum() / 0.25)


def test_two_patches(bundled):
    V = np.diag([0.1 + 0.00004] * 2) + np.array([[0.005, -0.02], [-0.005, 0.02]])
    expected = abs(np.linalg.eigvals(np.diag([0.3, 0.08]) @ np.linalg.inv(V))).max()
    assert bundled("two_patches").r0.value == pytest.approx(expected)


def test_balance_and_laws(bundled, sketch):
    humans = bundled("hiv_mpox").structure.populations[1]
    assert str(humans.bound.expr) == "Lambda_h/mu_h"
    assert {s.name for s in humans.balance.free_symbols} >= {"Lambda_h", "mu_h", "N_h", "d_a", "d_m"}
    model = sketch("S=9 I=1 R=0 C=0", "I", "b=1 g=1", "S>I: b*S*I; I>R@ g; >C: b*S*I")
    assert [list(map(str, law.weights)) for law in model.structure.laws] == [["S", "I", "R"]]
    assert list(map(str, model.structure.counters)) == ["C"]


def test_type_number_of_a_host(bundled):
    model = bundled("ross_macdonald")
    assert model.type_number("S_h").value == pytest.approx(model.r0.value**2)
    with pytest.raises(episym.EpisymError, match="did you mean 'I_h'"):
        model.type_number("I_H")
