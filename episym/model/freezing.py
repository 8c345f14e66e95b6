"""A model whose rates depend on time, held at one time."""

from dataclasses import replace

from episym.algebra.point import Point
from episym.errors import Diagnostic, SpecError
from episym.model.expressions import Converter
from episym.model.system import System
from episym.spec import parse_expression


def frozen(system: System, time: float | str) -> System:
    """The rates at `time`, with the parameters as the interventions up to then have left them."""
    names = [symbol.name for symbol in (*system.parameters, *system.definitions)]
    now = system.inline(Converter(system.time)(parse_expression(str(time), names))).xreplace(system.values)
    if not (now.is_number and now.is_real):
        raise SpecError(Diagnostic("bad-time", f"'{time}' is not a time", "give a finite number"))
    values, start = dict(system.values), Point(system.values)
    due = [(at, change) for change in system.interventions if (at := start.get(change.at)) is not None]
    for _, change in sorted((item for item in due if item[0] <= float(now)), key=lambda item: item[0]):
        before = {**values, system.time: change.at.xreplace(system.values)}
        for p, formula in change.values.items():
            if p in system.parameters:
                values[p] = formula.xreplace(before)
                if values[p].free_symbols:  # it needs the state at that time, or a value that is not given
                    del values[p]
    held = {system.time: now}
    flows = (replace(flow, rate=flow.rate.xreplace(held)) for flow in system.flows)
    return replace(
        system,
        values=values,
        definitions={symbol: expr.xreplace(held) for symbol, expr in system.definitions.items()},
        flows=tuple(flow for flow in flows if flow.rate != 0),
        interventions=(),
        counts=system.counts and frozen(system.counts, time),
        frozen_at=now,
    )
