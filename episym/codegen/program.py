"""The one form that every language is written from: a model as straight-line blocks.

Unless it says otherwise, a block reads the time, the state and the parameters.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, S, Symbol

from episym.codegen.blocks import CodeBlock, Steps
from episym.codegen.breakpoints import breakpoints
from episym.codegen.next_generation import Cell, MatrixEntries, matrix_entries
from episym.codegen.reproduction import ReproductionBlocks, reproduction_blocks
from episym.derivation import Derivation
from episym.model.empty_groups import with_empty_groups_guarded


@dataclass(frozen=True)
class InterventionBlock:
    """`targets` (states or parameters) take the outputs of `values`, all at once."""

    targets: tuple[Symbol, ...]
    values: CodeBlock


class Program:
    """Each part is built when it is first asked for."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation = derivation
        self.system = with_empty_groups_guarded(derivation.system)
        self.rank = {x: i for i, x in enumerate(self.system.states)}  # also orders a CodePrinter's products

    def steps(self) -> Steps:
        """New steps, which start with the spec's definitions."""
        system = self.system
        taken = (x.name for x in (system.time, *system.states, *system.parameters))
        return Steps(system.definitions, taken)

    @cached_property
    def _equation_steps(self) -> Steps:
        """Shared by `rhs` and `jacobian`, so that a name means the same in both."""
        return self.steps()

    @cached_property
    def rhs(self) -> CodeBlock:
        """One output for each state. Linear exits become one rate, and other transfers are named."""
        system = self.system
        steps = self._equation_steps
        varying = {system.time, *system.states}
        terms: dict[Symbol, list[Expr]] = {x: [] for x in system.states}
        exit_rates: dict[Symbol, list[Expr]] = {x: [] for x in system.states}
        for flow in system.flows:
            rate = flow.rate
            if flow.source is not None:
                per_capita = rate / flow.source
                if varying.isdisjoint(system.uses(per_capita)):
                    exit_rates[flow.source].append(per_capita)
                else:
                    if flow.target is not None:
                        rate = steps.name(rate, f"{flow.source.name}_to_{flow.target.name}")
                    terms[flow.source].append(-rate)
            if flow.target is not None:
                terms[flow.target].append(rate)
        for x, rates in exit_rates.items():
            terms[x].append(-steps.name(Add(*rates), f"exit_{x.name}", shared=False) * x)
        return steps.block(Add(*parts) for parts in terms.values())

    @cached_property
    def _slopes(self) -> dict[Cell, Expr]:
        rows = self._equation_steps.gradients(self.rhs.outputs, self.system.states)
        return {(i, self.rank[x]): slope for i, row in enumerate(rows) for x, slope in row.items()}

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """That of each output of `jacobian`. The other entries are zero."""
        return tuple(self._slopes)

    @cached_property
    def jacobian(self) -> CodeBlock:
        return self._equation_steps.block(self._slopes.values())

    @cached_property
    def initial(self) -> CodeBlock:
        """One output for each state. Reads only parameters."""
        return self.steps().block(self.system.initial.get(x, S.NaN) for x in self.system.states)

    @cached_property
    def changes(self) -> tuple[InterventionBlock, ...]:
        steps = self.steps()
        return tuple(
            InterventionBlock(tuple(intervention.values), steps.block(intervention.values.values()))
            for intervention in self.system.interventions
        )

    @cached_property
    def change_times(self) -> CodeBlock:
        """One output for each of `changes`. Reads only parameters, before any is changed."""
        return self.steps().block(intervention.at for intervention in self.system.interventions)

    @cached_property
    def breakpoints(self) -> CodeBlock:
        """Where rates jump or bend in time: pairs of a time and its period, or 0. Reads only parameters."""
        return CodeBlock(outputs=tuple(part for point in breakpoints(self.system) for part in point))

    @cached_property
    def next_generation(self) -> MatrixEntries:
        return matrix_entries(self.system, self.steps())

    @cached_property
    def reproduction(self) -> ReproductionBlocks:
        return reproduction_blocks(self.derivation)
