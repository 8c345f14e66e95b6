"""A reproduction number written out in the parameters, with each shared factor written once."""

from sympy import Expr, Pow

from episym.algebra.budget import size
from episym.algebra.collect import collected
from episym.algebra.signs import sign
from episym.analysis.checking import Sample, agree, samples, verify
from episym.analysis.names import Names
from episym.results.base import Quantity, written_out
from episym.wording.reasons import NotDerived
from episym.wording.reproduction import CheckOf

_MAX_COLLECTED = 600  # symbols


def without_repeats(expr: Expr, names: Names) -> Expr:
    """`collected`, for a formula in these names."""

    def is_positive(factor: Expr) -> bool:
        return sign(names.inline(factor), names.system.bounds) == 1

    return collected(expr, is_positive)


def collected_expr(number: Quantity, names: Names) -> Expr | None:
    """None where writing out its names already gives the best that is found."""
    if number.expr is None or number.full_size > _MAX_COLLECTED:
        return None
    if any(power.base.is_Mul and power.exp.is_Integer for power in number.expr.atoms(Pow)):
        return None  # a chain of stages, whose power (3*sigma/k)^3 sympy would take apart
    # The exit rates go in last, so that they are moved about whole.
    parts = [named for named in number.where if named.role != "rate"]
    tidied = without_repeats(written_out(number.short, parts, hold=True), names)
    tidied = without_repeats(written_out(tidied, number.where, hold=True), names)
    if size(tidied) >= size(number.expr):
        return None

    def test(sample: Sample) -> bool:
        point = names.at(sample)
        return agree(point(tidied), point(number.short))

    try:
        verify(CheckOf.NUMBER(), samples(names.system, tuple(names.totals)), test, needed=2)
    except NotDerived:
        return None
    return tidied
