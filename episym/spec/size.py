"""Whether a model fits in memory: an estimate from its counts, made before the work is done.

No one count says. The analysis holds dense Jacobians, and differentiates every flow and definition by every
compartment at once, so the products matter most. The costs are measured peaks of `episym derive`, rounded up.
"""

import math
import os
from dataclasses import dataclass

from episym.errors import Diagnostic, Location, SpecError
from episym.spec import limits
from episym.spec.records import Spec
from episym.spec.tree import Sum, walk

_GIGABYTE = 10**9
_START = 800_000_000  # Python and its libraries, the address space that they reserve, and a margin
# In bytes.
_PAIR_OF_COMPARTMENTS = 80
_FORMULA_BY_COMPARTMENT = 70  # for each compartment and each flow or definition
_FORMULA = 5_000
_PARAMETER = 2_000
_TERM = 1_500


@dataclass(frozen=True)
class ModelSize:
    """The counts so far."""

    compartments: int = 0
    flows: int = 0
    definitions: int = 0
    parameters: int = 0
    terms: int = 0

    @property
    def to_hold(self) -> int:
        """The bytes that it takes to read the model, and to write it out as code."""
        formulas = self.flows + self.definitions
        return _START + _FORMULA * formulas + _PARAMETER * self.parameters + _TERM * self.terms

    @property
    def to_analyse(self) -> int:
        columns = _PAIR_OF_COMPARTMENTS * self.compartments
        columns += _FORMULA_BY_COMPARTMENT * (self.flows + self.definitions)
        return self.to_hold + columns * self.compartments

    @property
    def can_be_analysed(self) -> bool:
        return self.to_analyse <= gigabytes_allowed() * _GIGABYTE

    def check(self, location: Location | None) -> None:
        """Refuse a model that cannot even be held. One that is only too large to analyse still runs."""
        allowed = gigabytes_allowed()
        if self.to_hold <= allowed * _GIGABYTE:
            return
        counts = ", ".join(f"{count:,} {what}" for what, count in vars(self).items() if count > 1)
        message = f"this model is too large for {allowed:g} GB of memory: it has at least {counts}"
        hint = (
            "use fewer groups or stages, or link the groups by a sparse table; "
            "on a machine with more memory, set EPISYM_MEMORY_GB"
        )
        raise SpecError(Diagnostic("limit-exceeded", message, hint, location))


def size_of(spec: Spec) -> ModelSize:
    """Of the whole spec. Each term of an equation may be a flow."""
    equations = [equation.expr for equation in spec.equations.values()]
    flows = len(spec.flows) + sum(len(node.terms) if isinstance(node, Sum) else 1 for node in equations)
    formulas = [*equations, *(flow.rate for flow in spec.flows), *(d.expr for d in spec.definitions)]
    terms = sum(len(walk(node)) for node in formulas)
    return ModelSize(len(spec.compartments), flows, len(spec.definitions), len(spec.parameters), terms)


def gigabytes_allowed() -> float:
    text = os.environ.get("EPISYM_MEMORY_GB") or limits.GIGABYTES
    try:
        gigabytes = float(text)
    except ValueError:
        gigabytes = math.nan
    if not gigabytes > 0:
        message = f"EPISYM_MEMORY_GB is '{text}', which is no amount of memory"
        raise SpecError(Diagnostic("bad-value", message, "give a number of gigabytes, such as 16"))
    return gigabytes
