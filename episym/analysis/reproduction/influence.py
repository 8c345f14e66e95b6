"""The parameters whose thresholds a summary shows: all that enter R0, or the most influential of many."""

from episym.analysis.reproduction import R0Work
from episym.analysis.reproduction.response import symbols_in
from episym.model.system import System
from episym.wording.reasons import NotDerived

_BUDGET = 5_000  # parameters times the size of the model
_LEAST_SIZE = 125  # so that there are never more than 40


def main_parameters(work: R0Work) -> tuple[str, ...]:
    """In the spec's order if all are kept, and else by the size of their indices."""
    system, indices = work.names.system, work.result.sensitivity
    used = frozenset().union(*(cycle.uses() for cycle in work.cycles))
    used |= symbols_in(work, work.matrices.conditions)  # such as a cap that does not bind
    parameters = [p.name for p in system.parameters if p in used]
    model_size = len(work.matrices.F) + len(work.matrices.V) + len(system.flows)
    most = _BUDGET // max(model_size, _LEAST_SIZE)
    if len(parameters) > most:
        # Rounded, so that indices which are equal keep the spec's order on every machine.
        parameters.sort(key=lambda name: -round(abs(indices[name].value or 0), 9))
    return tuple(parameters[:most])


def missing(system: System, error: NotDerived) -> tuple[str, ...]:
    return ()
