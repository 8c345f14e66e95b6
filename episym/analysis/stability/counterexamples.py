"""Step 4: values at which a condition that was left open fails.

A counterexample has to meet the theorem's hypotheses and make no flow negative, or it would refute nothing
that anybody claims. `proving/counterexamples.py` searches for one, and verifies it to 50 digits. Failing
that, the spec's own values may be one.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, Max, Min, Piecewise, S, Symbol

from episym.algebra.signs import sign
from episym.analysis.checking import agree
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.linearisation.equilibrium import SymbolicEquilibrium
from episym.analysis.linearisation.evaluation import UNDEFINED
from episym.analysis.linearisation.hypotheses import distinct_choices
from episym.analysis.linearisation.proof_problem import given_values_are_admissible
from episym.analysis.stability.outcomes import ConditionOutcome, FactorArgument, required
from episym.analysis.stability.setting import ProofSetting
from episym.proving.counterexamples import refute
from episym.proving.facts import Fact
from episym.results.base import Condition, Proof
from episym.wording.reasons import NotDerived

Example = dict[Symbol, Expr]


def with_counterexamples(setting: ProofSetting, arguments: list[FactorArgument]) -> list[FactorArgument]:
    """The same arguments, in which each open condition that has a counterexample is now false."""
    if not any(outcome.is_open for argument in arguments for outcome in argument.outcomes):
        return arguments
    equilibrium = setting.equilibrium
    stable_when = required(arguments, equilibrium.always_stated)
    rates = _rates_of_unknown_sign(equilibrium)

    def refuted(argument: FactorArgument, outcome: ConditionOutcome) -> ConditionOutcome:
        if not outcome.is_open:
            return outcome
        hypotheses = (*setting.stated, *argument.threshold)
        # A gap refutes the theorem only where its conditions hold. Any other is itself one of those.
        conditions = stable_when if outcome.is_gap else ()
        example = None
        if outcome.has_formula and not equilibrium.is_implicit:
            example = _by_search(setting, outcome.condition, hypotheses, conditions, rates)
        if not example:
            example = _at_given_values(equilibrium, outcome.condition, hypotheses, conditions, rates)
        if not example:
            return outcome
        return replace(outcome, proof=Proof("false", counterexample=example), facts=equilibrium.given)

    return [
        replace(argument, outcomes=tuple(refuted(argument, outcome) for outcome in argument.outcomes))
        for argument in arguments
    ]


def _by_search(
    setting: ProofSetting,
    failing: Condition,
    hypotheses: Sequence[Fact],
    conditions: Sequence[Condition],
    rates: Sequence[Expr],
) -> Example | None:
    """Above the threshold if possible, since that is where papers make their claims."""
    equilibrium = setting.equilibrium
    margins = [equilibrium.at_fixed_values(gap(each)) for each in conditions if _can_be_evaluated(each)]
    left, right = S(failing.left.short), S(failing.right.short)
    for assumed in distinct_choices([(*hypotheses, *equilibrium.above_threshold), hypotheses]):
        with suppress(NotDerived):
            if example := refute(setting.prover, left, right, assumed, [*rates, *margins]):
                return example
    return None


def _can_be_evaluated(condition: Condition) -> bool:
    """Not if it is about a reproduction number that has no formula."""
    return not any(named.short is None and named.role == "reproduction" for named in condition.left.where)


def _at_given_values(
    equilibrium: SymbolicEquilibrium,
    failing: Condition,
    hypotheses: Sequence[Fact],
    conditions: Sequence[Condition],
    rates: Sequence[Expr],
) -> Example | None:
    """The spec's own values, if the eigenvalues there agree that the equilibrium is unstable."""
    if not equilibrium.known_unstable or not given_values_are_admissible(equilibrium.names):
        return None
    left, right = failing.left.value, failing.right.value
    if left is None or right is None or left >= right or agree(left, right, tolerance=1e-4):
        return None
    positive = [*(fact.expr for fact in (*equilibrium.given, *hypotheses)), *rates]
    margins = map(equilibrium.names.given.get, positive)
    if not all(margin is not None and margin > 0 for margin in margins):
        return None
    if not all(condition.holds for condition in conditions):
        return None
    values = {**equilibrium.system.values, **equilibrium.dynamics.context.totals}
    return {p: values[p] for p in sorted(values, key=str) if values[p] is not None}


def _rates_of_unknown_sign(equilibrium: SymbolicEquilibrium) -> list[Expr]:
    """Those of the flows that could be negative here, where the model would mean nothing."""
    dynamics, system = equilibrium.dynamics, equilibrium.system
    flow_counts = Counter(x for flow in system.flows for x in (flow.source, flow.target))
    with_one_flow = {x for x in dynamics.compartments if flow_counts[x] == 1}
    rates = []
    for flow in system.flows:
        if flow.source in with_one_flow or flow.target in with_one_flow:
            continue  # at rest it is 0, so it cannot be asked to be positive
        rate = equilibrium.at_fixed_values(flow.rate.xreplace(dynamics.conserved).xreplace(equilibrium.state))
        if rate.has(*UNDEFINED, Piecewise, Min, Max):
            continue
        if sign(equilibrium.names.inline(rate), system.bounds) is None:
            rates.append(rate)
    return rates
