"""A share of an empty group is 0. The expected runs come from the equations, typed again for scipy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import episym
from episym.model.empty_groups import with_empty_groups_guarded
from episym.model.numeric import Numeric

SPEC = """
strata: {age: [a, b, c]}
compartments: {"S[age]": [990, 1000, 0], "I[age]": [10, 0, 0], "R[age]": 0}
infected: [I]
parameters: {"C[age, age]": [[3, 1, 2], [1, 2, 1], [1, 1, 4]], q: 0.1, gamma: 0.2, m: 0}
definitions:
  N[age]: S + I + R
  lambda[i]: q*sum(j in age, C[i, j]*I[j]/N[j])
flows:
  - {from: S, to: I, per_capita: lambda}
  - {from: I, to: R, per_capita: gamma}
"""
AGEING = "".join(f'  - {{from: "{x}[b]", to: "{x}[c]", per_capita: m}}\n' for x in "SIR")
CONTACTS = np.array([[3, 1, 2], [1, 2, 1], [1, 1, 4]])
START = [990, 1000, 0, 10, 0, 0, 0, 0, 0]
TIMES = [0, 10, 30, 200]
# The largest eigenvalue of q/gamma*[[3, 1], [1, 2]], since the two groups are of one size but for the seed.
R0 = (5 + 5**0.5) / 4

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def slopes(t, y, ageing=0.0, own_total=False):
    S, I, R = np.reshape(y, (3, 3))
    N = S + I + R
    per_head = np.divide(1, N, out=np.zeros(3), where=N != 0)
    force = 0.1 * (per_head * (CONTACTS @ I) if own_total else CONTACTS @ (I * per_head))
    change = np.array([-force * S, force * S - 0.2 * I, 0.2 * I])
    change += ageing * np.outer(np.reshape(y, (3, 3))[:, 1], [0, -1, 1])
    return change.ravel()


def expected(*arguments):
    run = solve_ivp(slopes, (0, 200), START, t_eval=TIMES, args=arguments, rtol=1e-10, atol=1e-10)
    return pytest.approx(run.y.T, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    "share", ["I[j]/N[j]", "I[j]/(S[j] + I[j] + R[j])", "piecewise(I[j]/N[j], N[j] > 0, 0)"]
)
def test_a_group_that_stays_empty(module, share):
    model = episym.loads(SPEC.replace("I[j]/N[j]", share))
    assert {d.code for d in model.system.diagnostics} <= {"unused-name"}
    m = module(model)
    assert m.simulate(TIMES) == expected(0.0)
    assert model.r0.value == pytest.approx(R0)
    assert m.r0() == pytest.approx(R0)
    assert np.isfinite(m.jacobian(0, START, m.parameters())).all()
    assert m.r_effective(START) == pytest.approx(R0, rel=0.01)


def test_a_group_that_fills_later(module):
    assert module(SPEC + AGEING).simulate(TIMES, {"m": 0.01}) == expected(0.01)


def test_a_share_that_is_made_only_in_the_flow(module):
    assert module(SPEC.replace("/N[j]", "/N[i]")).simulate(TIMES) == expected(0.0, True)


def test_a_group_that_an_intervention_empties(module):
    emptying = 'interventions: [{at: 0, set: {"S[c]": 0}}]\n'
    run = module(SPEC.replace("1000, 0]", "1000, 5]") + emptying).simulate(TIMES)
    assert run[1:] == pytest.approx(expected(0.0).expected[1:], rel=1e-4, abs=1e-4)


def test_a_group_that_a_scenario_empties(module):
    spec = SPEC.replace("1000, 0]", "1000, m]").replace("m: 0}", "m: 5}") + "scenarios: {none: {m: 0}}\n"
    assert module(spec).simulate(TIMES, {"m": 0}) == expected(0.0)


@pytest.mark.usefixtures("compiler_cache")
def test_compiled(build):
    pytest.importorskip("CyRK")
    assert build(SPEC).simulate(TIMES, fast=True) == expected(0.0)


def test_the_numeric_model():
    system = episym.loads(SPEC).system
    values = [float(system.values[p]) for p in system.parameters]
    assert Numeric(system).rhs(START, values) == pytest.approx(slopes(0, START))


def test_sbml():
    roadrunner = pytest.importorskip("roadrunner")
    from episym.sbml import to_sbml

    run = roadrunner.RoadRunner(to_sbml(episym.loads(SPEC))).simulate(times=TIMES)
    assert np.array(run)[:, 1:] == pytest.approx(expected(0.0).expected, rel=1e-3, abs=1e-3)


def test_a_division_that_is_no_share_is_still_reported(module):
    model = episym.loads(SPEC + "  - {to: S, rate: q/N}\n")
    assert "division-by-zero" in {d.code for d in model.system.diagnostics}
    m = module(model)
    with pytest.raises(m.SimulationError):
        m.simulate(TIMES)


def test_nothing_changes_where_no_group_can_be_empty():
    system = episym.loads(SPEC.replace("1000, 0]", "1000, 5]")).system
    assert with_empty_groups_guarded(system) is system
