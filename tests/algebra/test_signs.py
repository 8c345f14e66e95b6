"""Signs that are known by hand. tests/proving also tries the reasoner at random points of random domains."""

from itertools import product

import pytest
from sympy import Abs, Max, Min, Piecewise, S, exp, log, sqrt, symbols, tanh

from episym.algebra.domains import NON_NEGATIVE, POSITIVE, REAL, Domain, Domains, Sign
from episym.algebra.field import Field
from episym.algebra.sign_products import MINUS, ComparedWithOne, ProductSigns, remainder
from episym.algebra.signs import SignReasoner, bounded_sign, sign

a, b, c, k, m, p, r, u, x, lam = symbols("a b c k m p r u x lam")
DOMAINS = Domains(
    {p: Domain.open(0, 1), r: Domain.open(-1, 1), u: Domain.closed(0, 1), x: NON_NEGATIVE, lam: REAL},
    otherwise=POSITIVE,
)


def test_the_arithmetic_of_signs_agrees_with_that_of_numbers():
    def members(of):
        return [n for n in (-2, -1, 0, 1, 2) if of.least <= (n > 0) - (n < 0) <= of.greatest]

    def ends(numbers):
        signs = [(n > 0) - (n < 0) for n in numbers]
        return min(signs), max(signs)

    for first, second in product(Sign, Sign):
        pairs = list(product(members(first), members(second)))
        assert (first + second).value == ends([i + j for i, j in pairs])
        assert (first * second).value == ends([i * j for i, j in pairs])
    for base, exponent in product(Sign, (1, 2, 3)):
        assert (base**exponent).value == ends([n**exponent for n in members(base)])


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (b + c - p * b, Sign.POSITIVE),
        (b + c - a * b, Sign.ANY),
        ((a - b) ** 2, Sign.NON_NEGATIVE),
        (c * (a - b) ** 2 + a, Sign.POSITIVE),
        (sqrt((a - b) ** 2 + c) + a - b, Sign.POSITIVE),
        (exp(-a) - 1, Sign.NEGATIVE),
        (exp(-lam) - 1, Sign.ANY),
        (exp(lam), Sign.POSITIVE),
        (tanh(p - 1), Sign.NEGATIVE),
        (log(a), Sign.ANY),
        (Max(a, lam), Sign.POSITIVE),
        (Piecewise((a, lam > 0), (1 - p, True)), Sign.POSITIVE),
        (r, Sign.ANY),
        (1 - r**2, Sign.POSITIVE),
        (a * (1 - u), Sign.NON_NEGATIVE),
        (u**2 - u, Sign.NON_POSITIVE),
        (a * u + b * (1 - u), Sign.POSITIVE),
        (sqrt(x), Sign.NON_NEGATIVE),
        (1 / x, Sign.ANY),
        (a * x / (b + x), Sign.NON_NEGATIVE),
        (lam**2 + a, Sign.POSITIVE),
        (lam**3 + a, Sign.ANY),
        ((a + 1) ** 2 - a * (a + 2) - 1, Sign.ZERO),
    ],
)
def test_signs_by_hand(expr, expected):
    assert SignReasoner(DOMAINS).possible(expr) is expected


def test_no_symbol_is_positive_by_default():
    assert SignReasoner(Domains({})).sign(a) is None


def test_bounds_are_open_and_may_be_negative():
    assert sign(1 - p, {p: (S.Zero, S.One)}) == 1
    assert sign(1 - p) is None
    assert sign(p, {p: (S(-1), S.One)}) is None
    assert sign(p + 1, {p: (S(-1), S.One)}) == 1


def test_a_name_stays_only_if_it_is_positive():
    signs = SignReasoner(DOMAINS, {k: a + b, m: k - c})
    assert [signs.sign(e) for e in (k, m, m + c)] == [1, None, 1]
    assert signs.unsigned_part(a * m / k) == k - c


def test_what_a_reader_sees_at_once():
    signs = SignReasoner(DOMAINS)
    assert signs.is_plainly_positive(a * (1 - p) / (b + c) ** 2, lambda e: e)
    assert not signs.is_plainly_positive(a - a * p, lambda e: e)
    assert not signs.is_plainly_positive(k, lambda e: e.subs(k, a - b))


def test_a_name_for_a_sum_exceeds_its_terms_and_equals_their_total():
    field, bounds = Field([a, b, c, k]), {k: (a + b, None)}
    assert [bounded_sign(field.of(e), bounds) for e in (k - a, k - a - b, k - c)] == [1, None, None]
    assert sign(k - a - b, bounds) == 0


def test_what_follows_from_a_threshold():
    """With R0 = a/b > 1."""
    field, signs = Field([a, b, c, m]), ProductSigns({})
    vectors = [signs.vector(field.of(e)) for e in ((a - b) / c, b**2 - a**2, 2 * a - b, a - 2 * b)]
    facts = signs.given([(ComparedWithOne(m, field.of(a / b)), 1)])
    *follows, open_question = (remainder(vector, facts) for vector in vectors)
    assert follows == [0, MINUS, 0]
    assert open_question > MINUS


@pytest.mark.parametrize(
    "interval, of_r, of_one_plus_r",
    [
        ((-1, 1), None, 1),
        ((-1, None), None, 1),
        ((-2, -1), -1, -1),
        ((-2, 0), -1, None),
        ((0, 1), 1, 1),
        ((None, None), None, None),
    ],
)
def test_a_parameter_with_a_negative_min_is_not_positive(interval, of_r, of_one_plus_r):
    bounds = {r: interval}
    for expr, expected in [
        (a * r, of_r),
        (a / r, of_r),
        (a * (1 + r), of_one_plus_r),
        (a + r, 1 if of_r == 1 else None),
        (a * exp(-r) + b, 1),
        (a + r**2, 1),
    ]:
        assert sign(expr, bounds) == expected, expr
        assert bounded_sign(Field([expr]).of(expr), bounds) in (expected, None), expr
    assert bounded_sign(Field([a, r]).of(a * r), bounds) == of_r
    assert bounded_sign(Field([a, r]).of(a * (1 + r)), bounds) == of_one_plus_r


@pytest.mark.parametrize("function", [tanh(r), Min(r, b), r**b])
def test_a_function_of_a_negative_parameter_is_not_taken_as_positive(function):
    assert bounded_sign(Field([a, function]).of(a + function), {r: (-1, 1)}) is None


@pytest.mark.parametrize(
    "expr, expected",
    [
        (Max(0, lam), Sign.NON_NEGATIVE),
        (Min(0, lam), Sign.NON_POSITIVE),
        (Abs(lam), Sign.NON_NEGATIVE),
        (a + b * Max(0, a - c), Sign.POSITIVE),
        (Min(a, x), Sign.NON_NEGATIVE),
        (Piecewise((a, lam > 0), (0, True)), Sign.NON_NEGATIVE),
        (Min(a, lam), Sign.ANY),
    ],
)
def test_a_kink_has_the_signs_of_its_branches(expr, expected):
    assert SignReasoner(DOMAINS).possible(expr) is expected
