"""The bounds that parameters may also equal in a theorem on the direction, as when a control is 0.

The proof takes the null vectors as positive on the cycle, which a bound can undo by cutting the cycle. So it
is not repeated. In its place, the critical value, the null vectors, a and b are written in the parameters.
Where the first stays positive, the second stay finite and are positive on the cycle, and a and b keep their
signs, the theorem of Castillo-Chavez and Song applies as it does inside, with the same direction.
"""

from dataclasses import replace

from episym.algebra.signs import SignReasoner
from episym.analysis.bifurcation.closed_forms import MAX_TERMS, ClosedForms
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium
from episym.analysis.stability.closure import closed_bounds
from episym.results.bifurcation import Bifurcation


def with_its_bounds(
    result: Bifurcation, linearised: LinearisedEquilibrium, forms: ClosedForms
) -> Bifurcation:
    """Only a direction that always holds is extended, and only if a given value is on a bound."""
    if not result.always or not result.outside:
        return result
    closed = closed_bounds(
        linearised, result.assuming, (), lambda on_bounds: _keeps_its_signs(forms, on_bounds)
    )
    closed = {p: ends for p, ends in closed.items() if p != result.parameter}
    outside = {p: value for p, value in result.outside.items() if value not in closed.get(p, ())}
    return replace(result, closed=closed, outside=outside)


def _keeps_its_signs(forms: ClosedForms, on_bounds: LinearisedEquilibrium) -> bool:
    """Raises NotDerived past its budget."""
    crossing, prover = forms.crossing, forms.prover
    signs = SignReasoner(on_bounds.equilibrium.admissible)
    vectors = (crossing.w, crossing.v)
    on_cycle = [vector.entries[x] for vector in vectors for x in crossing.varied.cycle]
    elsewhere = [entry for vector in vectors for entry in vector.entries.values() if entry not in on_cycle]
    for expr in (crossing.critical, crossing.a, crossing.b, *on_cycle, *elsewhere):
        with prover.field.limited(MAX_TERMS):
            ratio = prover.written_out(forms.in_parameters(expr))
        if not prover.unknowns.isdisjoint(ratio.generators()):
            return False
        parts = [ratio.bottom] if expr in elsewhere else [ratio.top, ratio.bottom]
        if any(signs.sign(crossing.names.inline(part.as_expr())) not in (1, -1) for part in parts):
            return False
    return True
