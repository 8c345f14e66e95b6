"""Take shared factors out of sums and roots, so that nothing is written twice. Nothing is multiplied out."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from sympy import Add, Expr, Mul, S

from episym.algebra.budget import size
from episym.algebra.shapes import gathered, over, shared_factor, shortest

_LEAST_SAVING = 2  # symbols, for some terms of a sum to be grouped apart from the others
_WORTH_REFACTORING = 0.8  # of its size, for a sum to give up the shape that it came in
_MAX_GROUPED = 16  # terms


def collected(expr: Expr, is_positive: Callable[[Expr], bool] = lambda factor: False) -> Expr:
    """An identity. Only a factor that `is_positive` leaves a square root."""
    if expr.is_Atom or not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return expr
    if expr.is_Pow and expr.exp == S.Half and expr.base.is_Add:
        terms = [collected(term, is_positive) for term in expr.base.args]
        if any(map(_is_square, terms)):
            return _discriminant(terms) ** S.Half
    parts = [collected(argument, is_positive) for argument in expr.args]
    if expr.is_Mul:
        return _with_numbers_out(Mul(*parts))
    if not expr.is_Add:
        return expr.func(*parts)
    plain = Add(*parts)
    if not plain.is_Add:
        return plain
    with_roots_opened = _grouped([_without_squares(term, is_positive) for term in plain.args])
    best = min(_grouped(plain.args), with_roots_opened, key=size)
    refactored = shortest(best)
    return _with_numbers_out(refactored if size(refactored) <= _WORTH_REFACTORING * size(best) else best)


def _with_numbers_out(product: Expr) -> Expr:
    """x*(a/2 + b/2) as x*(a + b)/2."""
    number = S.One
    rest = []
    for factor in Mul.make_args(product):
        content, primitive = factor.primitive() if factor.is_Add else (S.One, factor)
        if factor.is_Rational:
            number *= factor
        elif size(primitive) + 1 < size(factor):
            number *= content
            rest.append(primitive)
        else:
            rest.append(factor)
    return over(Mul(*rest), 1 / number)


def _grouped(terms: Sequence[Expr]) -> Expr:
    """Their sum, with what all terms share in front, and then with what some share, most saving first."""
    total = gathered(terms)
    if not total.is_Add:
        sums = [factor for factor in Mul.make_args(total) if factor.is_Add]
        return total.xreplace({inner: _grouped(inner.args) for inner in sums})
    if not 2 < len(total.args) <= _MAX_GROUPED:
        return total
    having: dict[tuple[Expr, bool], list[Expr]] = defaultdict(list)
    for term in total.args:
        if any(factor.as_base_exp()[1] == S.Half for factor in Mul.make_args(term)):
            continue  # a root stays apart, as in (a + b + sqrt(...))/2
        for factor in Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if not base.is_Number:
                having[base, bool(exponent.is_negative)].append(term)
    groups = [group for group in having.values() if 1 < len(group) < len(total.args)]

    def saving(group: Sequence[Expr]) -> int:
        return size(Add(*group)) - size(gathered(group))

    best = max(groups, key=saving, default=None)
    if best is None or saving(best) < _LEAST_SAVING:
        return total
    return _grouped([_with_numbers_out(_grouped(best)), *(term for term in total.args if term not in best)])


def _is_square(term: Expr) -> bool:
    powers = term.as_coeff_Mul()[1].as_powers_dict()
    return all(S(exponent).is_even for exponent in powers.values())


def _discriminant(terms: Sequence[Expr]) -> Expr:
    """A sum such as a^2 + 4*b*c, whose squares stay whole: only a square is taken out of them."""
    squares = [term for term in terms if _is_square(term)]
    others = _with_numbers_out(_grouped([term for term in terms if not _is_square(term)]))
    whole = [*squares, *Add.make_args(others)]
    shared = _square_part(shared_factor(whole)) ** 2
    return shared * Add(*(term / shared for term in whole))


def _square_part(product: Expr, is_wanted: Callable[[Expr], bool] = lambda factor: True) -> Expr:
    """The most whose square divides it: a*b of a^2*b^3*c."""
    powers = product.as_coeff_Mul()[1].as_powers_dict().items()
    return Mul(*(base ** int(n / S(2)) for base, n in powers if S(n).is_Integer and is_wanted(base)))


def _without_squares(term: Expr, is_positive: Callable[[Expr], bool]) -> Expr:
    """a*sqrt(b^2*c) as a*b*sqrt(c), so that other terms can share b."""
    factors = []
    for factor in Mul.make_args(term):
        if factor.is_Pow and factor.exp == S.Half:
            outside = _square_part(factor.base, is_positive)
            factors += [outside, (factor.base / outside**2) ** S.Half]
        else:
            factors.append(factor)
    return Mul(*factors)
