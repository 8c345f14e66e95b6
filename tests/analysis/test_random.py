"""Seeded random models against F V^-1 assembled here, with numpy alone."""

import random

import numpy as np
import pytest


def draw(seed):
    """Groups with births, and infected classes with random moves, losses and transmission."""
    rng = random.Random(seed)
    groups, n = rng.randint(1, 3), rng.randint(1, 6)
    moves = [(i, j) for i in range(n) for j in range(n) if i != j and rng.random() < (0.4 if i < j else 0.1)]
    infections = {
        (rng.randrange(groups), rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(1, 6))
    }
    flows = [f">S{g}: L{g}; S{g}>@ m" for g in range(groups)] + [f"I{i}>@ d{i} + m" for i in range(n)]
    flows += [f"I{i}>I{j}@ r{i}{j}" for i, j in moves]
    flows += [f"S{g}>I{i}: b{g}{i}{j}*S{g}*I{j}/(1 + I{j})" for g, i, j in sorted(infections)]
    names = ["m", *(f"L{g}" for g in range(groups)), *(f"d{i}" for i in range(n))]
    names += [f"r{i}{j}" for i, j in moves] + [f"b{g}{i}{j}" for g, i, j in sorted(infections)]
    values = {name: round(10 ** rng.uniform(-2, 0.5), 4) for name in names}

    def matrix(p):
        F, V = np.zeros((n, n)), np.diag([p[f"d{i}"] + p["m"] for i in range(n)])
        for i, j in moves:
            V[i, i] += p[f"r{i}{j}"]
            V[j, i] -= p[f"r{i}{j}"]
        for g, i, j in infections:
            F[i, j] += p[f"b{g}{i}{j}"] * p[f"L{g}"] / p["m"]
        return F @ np.linalg.inv(V)

    infected = " ".join(f"I{i}" for i in range(n))
    compartments = " ".join(f"S{g}" for g in range(groups)) + " " + infected
    return (
        (compartments, infected, " ".join(f"{k}={v}" for k, v in values.items()), "; ".join(flows)),
        values,
        matrix,
    )


def radius(matrix):
    return abs(np.linalg.eigvals(matrix)).max()


@pytest.mark.parametrize("seed", range(40))
def test_against_numpy(sketch, seed):
    parts, values, matrix = draw(seed)
    model = sketch(*parts)
    r0 = model.r0
    assert r0.value == pytest.approx(radius(matrix(values)), rel=1e-8, abs=1e-4 * (r0.value == 0))
    assert "withheld" not in (r0.reason or "")
    if r0.value == 0:
        return
    elsewhere = {name: value * random.Random(name).uniform(0.5, 2) for name, value in values.items()}
    if r0.expr is not None:
        found = r0.expr.xreplace({s: elsewhere[s.name] for s in r0.expr.free_symbols})
        assert float(found) == pytest.approx(radius(matrix(elsewhere)), rel=1e-8)
    for name, value in values.items():
        up, down = (radius(matrix(values | {name: value * f})) for f in (1 + 1e-5, 1 - 1e-5))
        index = r0.sensitivity[name]
        assert index.value == pytest.approx(np.log(up / down) / 2e-5, abs=1e-6), name
        assert "withheld" not in (index.reason or "")
    for host, number in model.type_numbers.items():  # Roberts and Heesterbeek: removing 1 - 1/T gives 1
        if number.value is not None and len(r0.components) == 1:
            K = matrix(values)
            K[int(host[1:])] /= number.value
            assert radius(K) == pytest.approx(1, rel=1e-7)
