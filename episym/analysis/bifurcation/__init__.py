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
| | `scaling` | a factor on all transmission, where no single rate will do |
| 2 | `crossing` | phi*, from the thresholds |
| | `numeric` | `CoefficientValues`: w, v, a and b in floating point, from the flows alone |
| | `direction` | the result at the given values |
| 3 | `symbolic` | `SymbolicCrossing`: a and b in symbols for phi*, w and v, and a prover |
| | `closed_forms` | `ClosedForms`: those symbols solved for, as far as they can be read |
| | `formulas` | the formulas join the result, once they agree with step 2 |
| 4 | `sign_of_a` | a proof of its sign for all parameters, or else the inequality on which that turns |
| | `hypotheses` | all that the theorem rests on |
| | `on_bounds` | the bounds that parameters may also equal |

Steps 3 and 4 may fail, or be over budget, and the numbers still stand. The result is
`results.bifurcation.Bifurcation`, which `document/bifurcation.py` sets out.
"""

from dataclasses import replace

from episym.algebra.budget import TooLarge
from episym.analysis.bifurcation.closed_forms import ClosedForms
from episym.analysis.bifurcation.crossing import Setting, first_crossing
from episym.analysis.bifurcation.direction import at_given_values, without_branch
from episym.analysis.bifurcation.formulas import checked_formulas, with_formulas
from episym.analysis.bifurcation.hypotheses import critical_conditions
from episym.analysis.bifurcation.numeric import is_continuum, is_not_smooth
from episym.analysis.bifurcation.on_bounds import with_its_bounds
from episym.analysis.bifurcation.parameter import may_be_negative
from episym.analysis.bifurcation.sign_of_a import with_sign_of_a
from episym.analysis.bifurcation.symbolic import symbolic_crossing
from episym.analysis.context import Context
from episym.analysis.guard import guarded
from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.cycle import AnalysedCycle
from episym.model.system import System
from episym.results.bifurcation import Bifurcation
from episym.wording.bifurcation import BifurcationNote, NoBifurcation, NoCoefficientFormula
from episym.wording.reasons import NotDerived

_MAX_CYCLES = 12
_MAX_PARAMETERS = 5_000
_MAX_SYMBOLIC = 40  # variables, for formulas to be sought
_MAX_SCALED = 100  # rates, for the same
_SECONDS = 20  # for one cycle; only a backstop to the budgets by size


def bifurcations(context: Context, work: R0Work | None) -> tuple[Bifurcation, ...]:
    """One for each transmission cycle."""
    r0 = context.r0
    if not r0.components:
        return (Bifurcation(component=r0.name, reason=r0.reason or NoBifurcation.R0_IS_ZERO()),)
    if len(context.system.parameters) > _MAX_PARAMETERS:
        reason = NoBifurcation.TOO_MANY_PARAMETERS(limit=_MAX_PARAMETERS)
        return (Bifurcation(component=r0.name, reason=reason),)

    if r0.no_linearisation:
        return tuple(Bifurcation(component=cycle.name, reason=r0.no_linearisation) for cycle in r0.components)

    assert work is not None  # as R0 has components
    setting = Setting(context, work)
    results = []
    for analysed in work.cycles[:_MAX_CYCLES]:
        name = analysed.component.name
        try:
            with guarded(f"the bifurcation at {name} = 1", _SECONDS):
                results.append(_bifurcation(setting, analysed))
        except NotDerived as error:
            results.append(Bifurcation(component=name, reason=error.reason))
    too_many = NoBifurcation.TOO_MANY_CYCLES(limit=_MAX_CYCLES)
    results += [Bifurcation(component=cycle.name, reason=too_many) for cycle in r0.components[_MAX_CYCLES:]]
    return tuple(results)


def missing(system: System, error: NotDerived) -> tuple[Bifurcation, ...]:
    return (Bifurcation(component="R0", reason=error.reason),)


def _bifurcation(setting: Setting, cycle: AnalysedCycle) -> Bifurcation:
    """The four steps at the top of this file."""
    variables = setting.equilibrium.dynamics.variables
    if any(x not in variables for x in cycle.states.members):
        raise NotDerived(NoBifurcation.CONSERVED())

    crossing = first_crossing(setting, cycle)
    result = at_given_values(crossing)
    if is_continuum(crossing.reason):
        return without_branch(result)
    if is_not_smooth(crossing.reason) or may_be_negative(
        setting.equilibrium.system, crossing.varied.parameter
    ):
        return result

    try:
        if len(variables) > _MAX_SYMBOLIC:
            raise TooLarge(NoCoefficientFormula.TOO_MANY_COMPARTMENTS(limit=_MAX_SYMBOLIC))
        if len(result.scaled) > _MAX_SCALED:
            raise TooLarge(NoCoefficientFormula.TOO_MANY_RATES(limit=_MAX_SCALED))
        forms = ClosedForms(symbolic_crossing(crossing.setting.linearised, crossing.varied))
        formulas = checked_formulas(forms, crossing.values)
        written = with_formulas(result, formulas)
        written = replace(written, critical_when=critical_conditions(crossing, written.critical))
        decided = with_sign_of_a(written, crossing, forms, formulas)
        return with_its_bounds(decided, crossing.setting.linearised, forms)
    except NotDerived as error:
        if is_continuum(error.reason):  # where values are missing, only the check's own points show it
            return without_branch(result)
        return replace(result, notes=(*result.notes, BifurcationNote.NO_FORMULAS(cause=error.reason)))
