"""The conserved totals that formulas name, with their values from the initial state."""

from collections.abc import Mapping

from sympy import Symbol

from episym.analysis.context import Context
from episym.model.system import System
from episym.results.base import Quantity
from episym.results.structure import ConservationLaw
from episym.wording.reasons import Missing, NotDerived


def totals(context: Context) -> Mapping[Symbol, Quantity]:
    quantities = {}
    for symbol, initial in context.totals.items():
        if initial is None:
            quantities[symbol] = Quantity(reason=Missing.NO_INITIAL_VALUE())
        else:
            quantities[symbol] = context.names.quantity(initial)
    for law in (*context.structure.laws, *_laws_without_disease(context)):
        if law.tie is not None:
            total = law.tie.parameter if law.initial is None else law.initial
            quantities[law.tie.total.symbol] = context.names.quantity(total)
    return quantities


def _laws_without_disease(context: Context) -> tuple[ConservationLaw, ...]:
    work = context.disease_free_work
    return () if work is None else work.support.laws


def missing(system: System, error: NotDerived) -> Mapping[Symbol, Quantity]:
    return {}
