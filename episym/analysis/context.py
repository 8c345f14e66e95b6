"""What the stages after R0 start from."""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol

from episym.analysis.disease_free import DiseaseFreeWork
from episym.analysis.names import Names
from episym.analysis.reproduction import R0Work
from episym.analysis.structure import Conservation
from episym.model.numeric import Numeric
from episym.model.system import System
from episym.results.disease_free import DiseaseFree
from episym.results.reproduction import R0
from episym.results.structure import Structure


@dataclass(frozen=True)
class Context:
    system: System
    numeric: Numeric
    structure: Structure  # only its laws and counters
    disease_free: DiseaseFree
    r0: R0
    # Holds the conserved totals, the exit rates k_i, the disease-free values, and Symbol(c.name) for
    # each component c that has a closed form. Take a child() before adding to it.
    names: Names
    totals: Mapping[Symbol, Expr | None]  # the symbols of conserved totals, from the initial values
    disease_free_work: DiseaseFreeWork | None  # the equations behind the disease-free state, if there is one


def context(
    numeric: Numeric,
    conservation: Conservation,
    disease_free: DiseaseFree,
    r0: R0,
    disease_free_work: DiseaseFreeWork | None,
    r0_work: R0Work | None,
) -> Context:
    furthest = r0_work or disease_free_work or conservation  # each has the names of those before it
    names = furthest.names
    return Context(
        system=numeric.system,
        numeric=numeric,
        structure=conservation.laws_and_counters,
        disease_free=disease_free,
        r0=r0,
        names=names,
        totals=names.totals,
        disease_free_work=disease_free_work,
    )
