"""Rewriting that keeps a formula's shape, and choosing between forms."""

from collections.abc import Iterable, Mapping

from sympy import Add, Expr, Mul, Rational, S, Symbol, log, sqrt

from episym.algebra.budget import size
from episym.algebra.field import Ratio
from episym.algebra.readable import Writer, factored
from episym.wording.algebra import Unsolved
from episym.wording.reasons import NotDerived

_MAX_SHORTENED = 300  # symbols in a formula, and terms once it is multiplied out


def weighted_sum(weights: Mapping[Symbol, Expr]) -> Expr:
    """The sum of weight * symbol, as a conservation law has it."""
    return Add(*(weight * x for x, weight in weights.items()))


def sides(difference: Expr) -> tuple[Expr, Expr]:
    """a and b of a - b."""
    taken_off = Add(*(-term for term in Add.make_args(difference) if term.could_extract_minus_sign()))
    return difference + taken_off, taken_off


def shared_factor(terms: Iterable[Expr]) -> Expr:
    """The product of the factors, other than numbers, that all the terms have."""
    powers_of_terms = [term.as_coeff_Mul()[1].as_powers_dict() for term in terms]
    shared = []
    for base in powers_of_terms[0]:
        exponents = [S(powers.get(base, 0)) for powers in powers_of_terms]
        if all(exponent.is_Rational and exponent * exponents[0] > 0 for exponent in exponents):
            shared.append(base ** min(exponents, key=abs))
    return Mul(*shared)


def gathered(terms: Iterable[Expr]) -> Expr:
    """A sum with the factors that all its terms share taken out."""
    total = Add(*terms)
    if not total.is_Add:
        return total
    common = shared_factor(total.args)
    if common == 1:
        return total
    return common * Add(*(term / common for term in total.args))


def shortest(expr: Expr, names: Mapping[Symbol, Expr] | None = None) -> Expr:
    """`expr` as it stands, unless factoring it, within a small budget, makes it shorter."""
    if not expr.has(Add) or size(expr) > _MAX_SHORTENED:
        return expr
    try:
        return min(expr, factored(expr, names, max_terms=_MAX_SHORTENED), key=size)
    except NotDerived:
        return expr


def over(numerator: Expr, denominator: Expr) -> Expr:
    """A fraction; sympy would divide each term by a plain number."""
    if denominator.is_Number and abs(denominator) != 1 and numerator.is_Add:
        return Mul(1 / denominator, numerator, evaluate=False)
    return numerator / denominator


def mixed(ratio: Ratio, write: Writer) -> Expr:
    """One fraction, or a polynomial plus a fraction, as in 1 - 1/R; whichever is shorter."""
    whole = ratio.field.ratio(ratio.numerator // ratio.denominator)
    if not whole or whole == ratio:
        return write(ratio)
    return min(write(ratio), write(whole) + write(ratio - whole), key=size)


def substituted(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """As xreplace, but quick when many products vanish: sympy asks each factor whether it is finite."""
    if not (expr.is_Add or expr.is_Mul):
        return expr.xreplace(values)
    parts = [substituted(argument, values) for argument in expr.args]
    if any(part is S.NaN or part is S.ComplexInfinity for part in parts):
        return S.NaN
    if expr.is_Mul and any(part is S.Zero for part in parts):
        return S.Zero
    if tuple(parts) == expr.args:
        return expr
    return expr.func(*(part for part in parts if part is not S.Zero))


def low_degree_roots(polynomial: Ratio, x: Expr, write: Writer) -> list[Expr] | None:
    """The roots of a linear or quadratic polynomial in `x`, or the principal root of a*x^n + b; else None."""
    constant, *middle, lead = polynomial.coefficients(x)
    if not any(middle):
        degree = len(middle) + 1
        return [mixed(-constant / lead, write) ** Rational(1, degree)]
    if len(middle) > 1:
        return None
    if write(lead).could_extract_minus_sign():
        return _quadratic_roots(-lead, -middle[0], -constant, write)
    return _quadratic_roots(lead, middle[0], constant, write)


def _quadratic_roots(a: Ratio, b: Ratio, c: Ratio, write: Writer) -> list[Expr]:
    """By the usual formula, or with the square completed where that is shorter and brings no fractions."""
    twice_a = a + a
    vertex = -b / twice_a
    half_width = _square_root(write(vertex * vertex - c / a))
    of_discriminant = _square_root(write(b * b - twice_a * (c + c)))
    usual = [over(write(-b) + side * of_discriminant, write(twice_a)) for side in (1, -1)]
    written_vertex = write(vertex)
    if any(not number.is_Integer for number in written_vertex.atoms(Rational)):
        return usual
    completed = [written_vertex + side * half_width for side in (1, -1)]
    return min(usual, completed, key=lambda roots: size(roots[0]))


def _square_root(product: Expr) -> Expr:
    """Up to its sign, with the squares taken out."""
    powers = [(base, int(power)) for base, power in product.as_powers_dict().items() if S(power).is_Integer]
    outside = Mul(*(base ** int(power / 2) for base, power in powers))
    return outside * sqrt(product / outside**2)


def closed_roots(equation: Ratio, x: Symbol, write: Writer) -> list[Expr]:
    """As `low_degree_roots`, also where x appears only in one exponential or power. Raises NotDerived."""
    generator, *others = [generator for generator in equation.generators() if generator.has(x)]
    roots = None if others else low_degree_roots(equation, generator, write)
    if roots is not None:
        if generator == x:
            return roots
        base, exponent = generator.as_base_exp()
        if not base.has(x) and not (exponent / x).has(x):  # it is base**(k x)
            return [log(root) / (exponent / x * log(base)) for root in roots]
        if not exponent.has(x) and not (base / x).has(x):  # it is (k x)**exponent
            return [root ** (1 / exponent) / (base / x) for root in roots]
    raise NotDerived(Unsolved.NOT_LINEAR_OR_QUADRATIC(unknown=x))
