from itertools import product

import numpy as np
import pytest
from sympy import Matrix, Rational, expand, symbols

from episym.algebra.chart import Chart, Fuel
from episym.algebra.field import Field
from episym.algebra.hurwitz import coefficient_values, criterion, minor, minor_formula, minor_value, split
from episym.algebra.squares import decompose

x, y, z, e1, e2, e3 = symbols("x y z e1 e2 e3")


@pytest.mark.parametrize("degree", range(1, 13))
def test_the_criterion_agrees_with_the_roots(degree):
    rng, verdicts = np.random.default_rng(degree), set()
    for _ in range(40):
        pairs = rng.normal(-1, 0.7, degree // 2) + 2j * rng.random(degree // 2)
        roots = [*pairs, *pairs.conj(), *rng.normal(-0.5, 1, degree % 2)]
        a = np.poly(roots).real.tolist()
        passed = all(
            (a[i] if kind == "coefficient" else minor_value(a, i)) > 0 for kind, i in criterion(degree)
        )
        assert passed == (max(np.real(roots)) < 0)
        verdicts.add(passed)
    assert verdicts == {True, False}


def test_minors_are_those_of_the_textbooks():
    a1, a2, a3, a4, a5 = a = symbols("a1:6")
    assert minor_formula(a[:3], 2) == a1 * a2 - a3
    assert minor_formula(a[:4], 3) == a1 * a2 * a3 - a3**2 - a1**2 * a4
    hurwitz = Matrix([[a1, a3, a5, 0], [1, a2, a4, 0], [0, a1, a3, a5], [0, 1, a2, a4]])
    assert expand(minor([1, *a], 4) - hurwitz.det()) == 0


def test_coefficients_survive_rates_that_are_far_apart():
    values = coefficient_values([[-1e10, 1e10], [1e10, -1e10 - 2**-16]])
    assert float(values[2]) == 1e10 * 2**-16


def test_a_polynomial_splits_with_multiplicities():
    field = Field([x, y, z])
    whole = field.of((z + x / y) ** 2 * (z**2 + x * z + y))
    found = split([c / whole.bottom for c in whole.coefficients(z)[::-1]], z)
    assert found == [([field.one, field.of(x / y)], 2), ([field.one, field.of(x), field.of(y)], 1)]


@pytest.mark.parametrize(
    ("polynomial", "positive"),
    [
        (x**2 - x * y + y**2, True),
        (x**3 * z + 4 * x * y**2 * z - 3 * x**2 * y * z + 1, True),
        (x**2 - 2 * x * y + y**2, False),  # zero where x = y
        (x**2 - 3 * x * y + y**2 + z, False),
    ],
)
def test_squares_absorb_only_what_they_can(polynomial, positive):
    found = decompose(Field([x, y, z]).of(polynomial))
    assert (found is not None) == positive
    assert not positive or expand(found.written() - polynomial) == 0


@pytest.mark.parametrize("constraint", [x - y, 1 - x - y, x + y - z, z * (x + 2 * y) - 3, x * y - x - 1])
def test_a_chart_stays_inside_its_inequality(constraint):
    field = Field([x, y, z, e1, e2, e3])
    chart = Chart(field, (), (e1, e2, e3), lambda *_: (0,), Fuel(10**6))
    assert chart.impose((field.of(constraint), None))
    for expr in (constraint, x, y, z):
        moved = chart.apply(field.of(expr), set())
        value = field.expanded(moved.numerator) / field.expanded(moved.denominator)
        for point in product((Rational(1, 7), 5), repeat=len(value.free_symbols)):
            assert value.xreplace(dict(zip(value.free_symbols, point))) > 0


def test_a_chart_proves_only_what_follows():
    field = Field([x, y, z, e1, e2, e3])
    chart = Chart(field, (), (e1, e2, e3), lambda *_: (0,), Fuel(10**6))
    chart.impose((field.of(1 - x - y), None))
    signs = [chart.sign(chart.apply(field.of(e), set()), set()) for e in (1 - x, 1 - x * y, 1 - 2 * x, x - y)]
    assert signs == [1, 1, None, None]
