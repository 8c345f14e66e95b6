"""What a theorem about the direction rests on, whether or not its proof cites it."""

from collections.abc import Iterable

from episym.analysis.bifurcation.crossing import CrossingAtValues
from episym.analysis.bifurcation.symbolic import SymbolicCrossing
from episym.analysis.linearisation.hypotheses import conditions_of
from episym.analysis.reproduction.critical_formulas import formula_conditions
from episym.analysis.reproduction.response import symbols_in
from episym.analysis.stability.assuming import without_repeats
from episym.results.base import Condition, Quantity, written_out


def hypotheses(
    at_values: CrossingAtValues, crossing: SymbolicCrossing, cited: Iterable[Condition]
) -> tuple[Condition, ...]:
    """Those that the proof `cited`, and those without which there is no such bifurcation.

    The state must exist, and each rate be on the branch that was linearised. The null vectors are positive
    only if F and V have their proper signs. A cycle that this one feeds must be below 1, or else its
    compartments would be negative along the branch.
    """
    work, equilibrium = at_values.setting.work, crossing.equilibrium
    on_signs = symbols_in(work, at_values.cycle.component.conditions)
    proper_signs = [c for c in conditions_of(equilibrium.given) if symbols_in(work, [c]) <= on_signs]
    fed = {x for block in crossing.w.fed for x in block}
    fed_cycles = [each.condition for each in equilibrium.candidates if not fed.isdisjoint(each.absent_cycle)]

    return without_repeats(
        [*equilibrium.always_stated, *cited, *proper_signs, *work.matrices.conditions, *fed_cycles]
    )


def critical_conditions(at_values: CrossingAtValues, critical: Quantity) -> tuple[Condition, ...]:
    """Under which the formula for the critical value makes 1 the largest eigenvalue."""
    work = at_values.setting.work
    if critical.short is None:
        return ()
    own_names = [named for named in critical.where if named.symbol not in work.names.named]
    formula = Quantity(short=written_out(critical.short, own_names))
    return formula_conditions(work, at_values.cycle, at_values.varied.parameter, formula)
