"""The direction of the bifurcation where a cycle's reproduction number crosses 1.

There the Jacobian at the disease-free state has a simple eigenvalue 0, with right and left null vectors w and
v. Let f be the right-hand side, and phi the parameter that is varied. On the centre manifold, the amount c of
infection obeys c' = a c^2 / 2 + b c (phi - phi*) to leading order, where

    a = sum of v_k w_i w_j d2f_k/dx_i dx_j        b = sum of v_k w_i d(df_k/dx_i)/dphi.

So the branch with c > 0 lies above the threshold if a < 0, which is forward, and below it if a > 0, which is
backward (Castillo-Chavez and Song, 2004). `_bifurcation` below takes these steps:

| step | module | job |
|---|---|---|
| 1 | `parameter` | `VariedParameter`: which to take for phi |
| 2 | `numeric` | `CoefficientValues`: phi*, w, v, a and b in floating point, from the flows alone |
| | `direction` | the result at the given values |
| 3 | `symbolic` | `SymbolicCrossing`: a and b in symbols for phi*, w and v, and a prover |
| | `closed_forms` | `ClosedForms`: those symbols solved for, as far as they can be read |
| | `formulas` | the formulas join the result, once they agree with step 2 |
| 4 | `sign_of_a` | a proof of its sign for all parameters, or else the inequality on which that turns |

Steps 3 and 4 may fail, or be over budget, and the numbers still stand. The result is
`results.bifurcation.Bifurcation`, which `document/bifurcation.py` sets out.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from episym.algebra.budget import TooLarge
from episym.analysis.bifurcation.closed_forms import ClosedForms
from episym.analysis.bifurcation.direction import at_given_values, first_crossing, without_branch
from episym.analysis.bifurcation.formulas import checked_formulas, with_formulas
from episym.analysis.bifurcation.numeric import is_continuum
from episym.analysis.bifurcation.parameter import parameters_to_vary
from episym.analysis.bifurcation.sign_of_a import with_sign_of_a
from episym.analysis.bifurcation.symbolic import symbolic_crossing
from episym.analysis.context import Context
from episym.analysis.guard import guarded
from episym.analysis.linearisation.disease_free import disease_free_equilibrium
from episym.analysis.linearisation.dynamics import ReducedDynamics
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium, linearise
from episym.analysis.reproduction import R0Work
from episym.model.system import System
from episym.results.bifurcation import Bifurcation
from episym.results.reproduction import Component
from episym.wording.bifurcation import BifurcationNote, NoBifurcation, NoCoefficientFormula
from episym.wording.reasons import NotDerived

_MAX_CYCLES = 12
_MAX_PARAMETERS = 5_000
_MAX_SYMBOLIC = 40  # variables, for formulas to be sought
_MAX_TRIED = 8  # parameters; a larger model tries only the first
_SECONDS = 20  # for one cycle; only a backstop to the budgets by size


def bifurcations(context: Context, work: R0Work | None = None) -> tuple[Bifurcation, ...]:
    """One for each transmission cycle."""
    r0 = context.r0
    if not r0.components:
        return (Bifurcation(component=r0.name, reason=r0.reason or NoBifurcation.R0_IS_ZERO()),)
    if len(context.system.parameters) > _MAX_PARAMETERS:
        reason = NoBifurcation.TOO_MANY_PARAMETERS(limit=_MAX_PARAMETERS)
        return (Bifurcation(component=r0.name, reason=reason),)

    equilibrium = disease_free_equilibrium(ReducedDynamics(context))
    linearised = cache(partial(linearise, equilibrium))  # only formulas need it, and all cycles share it
    results = []
    for cycle in r0.components[:_MAX_CYCLES]:
        try:
            with guarded(f"the bifurcation at {cycle.name} = 1", _SECONDS):
                results.append(_bifurcation(equilibrium, linearised, cycle))
        except NotDerived as error:
            results.append(Bifurcation(component=cycle.name, reason=error.reason))
    too_many = NoBifurcation.TOO_MANY_CYCLES(limit=_MAX_CYCLES)
    results += [Bifurcation(component=cycle.name, reason=too_many) for cycle in r0.components[_MAX_CYCLES:]]
    return tuple(results)


def missing(system: System, error: NotDerived) -> tuple[Bifurcation, ...]:
    return (Bifurcation(component="R0", reason=error.reason),)


def _bifurcation(
    equilibrium: SymbolicEquilibrium, linearised: Callable[[], LinearisedEquilibrium], cycle: Component
) -> Bifurcation:
    """The four steps at the top of this file."""
    variables = equilibrium.dynamics.variables
    if any(x not in variables for x in cycle.compartments):
        raise NotDerived(NoBifurcation.CONSERVED())
    is_small = len(variables) <= _MAX_SYMBOLIC
    candidates = list(islice(parameters_to_vary(equilibrium, cycle), _MAX_TRIED if is_small else 1))
    if not candidates:
        raise NotDerived(NoBifurcation.NO_PARAMETER())

    crossing = first_crossing(equilibrium, cycle, candidates)
    result = at_given_values(equilibrium, cycle, crossing)
    if is_continuum(crossing.reason):
        return without_branch(result)

    try:
        if not is_small:
            raise TooLarge(NoCoefficientFormula.TOO_MANY_COMPARTMENTS(limit=_MAX_SYMBOLIC))
        forms = ClosedForms(symbolic_crossing(linearised(), crossing.varied))
        formulas = checked_formulas(forms, crossing.values)
        return with_sign_of_a(with_formulas(result, formulas), forms, formulas)
    except NotDerived as error:
        if is_continuum(error.reason):  # where values are missing, only the check's own points show it
            return without_branch(result)
        return replace(result, notes=(*result.notes, BifurcationNote.NO_FORMULAS(cause=error.reason)))
