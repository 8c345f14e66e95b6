"""The formulas of a bifurcation: checked against the numbers, and then put into the result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sympy import Expr, S, Symbol

from episym.analysis.bifurcation.closed_forms import ClosedForms
from episym.analysis.bifurcation.numeric import (
    CoefficientValues,
    NumericCrossing,
    is_continuum,
    is_not_smooth,
)
from episym.analysis.bifurcation.symbolic import NullVector, SymbolicCrossing
from episym.analysis.checking import Sample, agree, verify
from episym.analysis.linearisation.sampling import sample_points
from episym.analysis.names import Names
from episym.results.base import Quantity
from episym.results.bifurcation import Bifurcation
from episym.wording.bifurcation import BifurcationMeaning, NoCoefficientFormula
from episym.wording.reasons import Missing, NotDerived

_TOLERANCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class CrossingFormulas:
    """Each is None where there is no formula of readable size."""

    crossing: SymbolicCrossing
    of_symbols: Mapping[Symbol, Expr | None]  # the critical value, and the entries of the null vectors
    a: Expr | None
    b: Expr | None
    names: Names  # in which those symbols stand for these formulas, or else have their values
    has_values: bool


def checked_formulas(forms: ClosedForms, given: CoefficientValues | None) -> CrossingFormulas:
    """`given` are the numbers at the given values. Raises NotDerived if a formula fails its check."""
    crossing = forms.crossing
    symbols = (crossing.critical, *crossing.w.symbols.values(), *crossing.v.symbols.values())
    of_symbols = {symbol: forms.closed_form(symbol) for symbol in symbols}
    a, b = forms.readable_form(crossing.a), forms.readable_form(crossing.b)

    values = _symbol_values(crossing, given) if given else {}
    names = crossing.equilibrium.names.child()
    for symbol, formula in of_symbols.items():
        named = crossing.names.named[symbol]
        names.add(symbol, formula, named.meaning, named.role, named.of, values.get(symbol))
    formulas = CrossingFormulas(
        crossing=crossing, of_symbols=of_symbols, a=a, b=b, names=names, has_values=given is not None
    )
    _check(formulas, given)
    return formulas


def with_formulas(result: Bifurcation, formulas: CrossingFormulas) -> Bifurcation:
    crossing, names = formulas.crossing, formulas.names

    def quantity(formula: Expr | None, in_numbers: Quantity | None) -> Quantity:
        if formula is not None and formulas.has_values:
            return names.quantity(formula)
        if formula is not None:
            return Quantity(short=formula, where=names.where(formula), reason=result.reason)
        if in_numbers is not None:
            return in_numbers
        value = 0.0 if formulas.has_values else None  # the numbers leave out an entry that is 0
        return Quantity(value=value, reason=result.reason or NoCoefficientFormula.TOO_LONG())

    def entries(vector: NullVector, in_numbers: Mapping[Symbol, Quantity]) -> dict[Symbol, Quantity]:
        written = {x: formulas.of_symbols.get(entry, entry) for x, entry in vector.entries.items()}
        return {x: quantity(formula, in_numbers.get(x)) for x, formula in written.items() if formula != 0}

    return replace(
        result,
        critical=quantity(formulas.of_symbols[crossing.critical], result.critical),
        right=entries(crossing.w, result.right),
        left=entries(crossing.v, result.left),
        a=quantity(formulas.a, result.a),
        b=quantity(formulas.b, result.b),
    )


def _check(formulas: CrossingFormulas, given: CoefficientValues | None) -> None:
    """At the given values and at seeded points. Either will do, where the other has no crossing."""
    crossing = formulas.crossing
    equilibrium, varied = crossing.equilibrium, crossing.varied
    if given is not None and not _agree(formulas, equilibrium.system.values, given):
        raise NotDerived(NoCoefficientFormula.FAILED_CHECK())

    def agree_at(sample: Sample) -> bool | None:
        numeric = NumericCrossing(equilibrium, varied, sample)
        guess = crossing.names.at(sample).get(crossing.prover.solution.get(crossing.critical, S.NaN))
        try:
            critical = numeric.critical_value(sample[varied.parameter], [guess or 0])
            return _agree(formulas, sample, numeric.coefficients(critical))
        except NotDerived as error:
            if is_continuum(error.reason) or is_not_smooth(error.reason):
                raise
            return None

    try:
        verify(BifurcationMeaning.BIFURCATION(), sample_points(equilibrium), agree_at, needed=2, tries=12)
    except NotDerived as error:
        only_lacks_points = error.reason.phrase is Missing.UNCHECKED
        if given is None or not only_lacks_points:
            raise


def _agree(formulas: CrossingFormulas, parameters: Mapping[Symbol, Any], numbers: CoefficientValues) -> bool:
    """a and b are checked as they are shown, and also as the proof of the sign will take them."""
    crossing = formulas.crossing
    expected = _symbol_values(crossing, numbers)
    point = crossing.names.at({**parameters, **expected})

    def matches(formula: Expr | None, value: float, scale: float = 0.0) -> bool:
        return formula is None or agree(point(formula), value, scale, _TOLERANCE)

    largest = max(map(abs, (*numbers.right.values(), *numbers.left.values())))
    for symbol, formula in formulas.of_symbols.items():
        scale = 0.0 if symbol == crossing.critical else 1e-6 * largest
        if not matches(formula, expected[symbol], scale):
            return False
    a_matches = all(matches(a, numbers.a, numbers.scale) for a in (formulas.a, crossing.a))
    return a_matches and all(matches(b, numbers.b) for b in (formulas.b, crossing.b))


def _symbol_values(crossing: SymbolicCrossing, numbers: CoefficientValues) -> dict[Symbol, float]:
    values = {crossing.critical: numbers.critical}
    values |= {symbol: numbers.right.get(x, 0.0) for x, symbol in crossing.w.symbols.items()}
    values |= {symbol: numbers.left.get(x, 0.0) for x, symbol in crossing.v.symbols.items()}
    return values
