"""Linear conservation laws: found numerically, then proved exactly.

A law is a vector of weights w with w·f = 0 at every state, where f holds the right-hand sides. So f is
evaluated at more random points than there are compartments, and each linear dependency among its rows is a
candidate. Its weights are rounded to fractions, and it is kept only if algebra then shows that its net flow
is zero. Rounding can thus lose a law, but never add a false one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Expr, Rational, S, Symbol

from episym.algebra.field import is_zero
from episym.algebra.linear import blocks
from episym.analysis.names import Names
from episym.analysis.ties import Ties
from episym.model.numeric import Numeric
from episym.model.system import Flow
from episym.results.structure import ConservationLaw, Tie
from episym.wording.reasons import NotDerived
from episym.wording.structure import TotalMeaning, weighted_sum

Weights = dict[Symbol, Expr]

_MAX_SEARCHED = 60  # compartments; past this, only whole populations are tried
_MAX_DENOMINATOR = 10_000  # of a weight
_ANY_TIME = 0.37  # no round number, at which a seasonal term might vanish


def joined(compartments: Sequence[Symbol], flows: Iterable[Flow]) -> list[tuple[Symbol, ...]]:
    """The groups of compartments that flows connect, in either direction."""
    edges = []
    for flow in flows:
        edges += [(flow.source, flow.target), (flow.target, flow.source)]
    return blocks(compartments, edges)


def net_flow(weights: Mapping[Symbol, Expr], flows: Iterable[Flow]) -> Expr:
    """The rate of change of the sum of weight * compartment."""
    terms = []
    for flow in flows:
        gain = weights.get(flow.target, 0) - weights.get(flow.source, 0)
        if gain:
            terms.append(gain * flow.rate)
    return Add(*terms)


def conserved(
    numeric: Numeric,
    compartments: Sequence[Symbol],
    flows: Sequence[Flow],
    written_out: Callable[[Expr], Expr],
    values: Sequence[float] | None = None,
) -> list[Weights]:
    """A basis of the laws among `compartments` while all others are empty, whole populations first.

    With `values`, the laws that hold at those parameter values; `written_out` must then substitute them.
    """
    is_searched = len(compartments) <= _MAX_SEARCHED
    point_count = len(compartments) + 8 if is_searched else 3
    rates = _rates_at_random(numeric, compartments, point_count, values)
    stoichiometry = numeric.stoichiometry[[numeric.index[x] for x in compartments]]
    changes = stoichiometry @ rates  # a row for each compartment, and a column for each point
    scales = abs(stoichiometry) @ abs(rates)
    row_of = {x: i for i, x in enumerate(compartments)}

    def is_conserved(weights: Weights) -> bool:
        rows = [row_of[x] for x in weights]
        numbers = np.array(list(weights.values()), float)
        if np.any(abs(numbers @ changes[rows]) > 1e-9 * (abs(numbers) @ scales[rows])):
            return False  # which spares the algebra
        try:
            return is_zero(written_out(net_flow(weights, flows)))
        except NotDerived:
            return False

    populations = [dict.fromkeys(group, S.One) for group in joined(compartments, flows)]
    laws = [weights for weights in populations if is_conserved(weights)]
    if is_searched:
        # Without one member of each closed population, any further law is independent of those.
        last_members = {list(weights)[-1] for weights in laws}
        remaining = [x for x in compartments if x not in last_members]
        candidates = _dependencies(remaining, changes[[row_of[x] for x in remaining]])
        laws += [weights for weights in candidates if is_conserved(weights)]
    return laws


def _rates_at_random(
    numeric: Numeric, compartments: Sequence[Symbol], point_count: int, values: Sequence[float] | None
) -> NDArray:
    """A column of the flows' rates for each point. A rate that is undefined there counts as 0."""
    rng = np.random.default_rng(0)
    states = np.zeros((len(numeric.index), point_count))
    states[[numeric.index[x] for x in compartments]] = rng.uniform(0.1, 0.9, (len(compartments), point_count))
    if values is None:
        parameters = rng.uniform(0.1, 0.9, (len(numeric.system.parameters), point_count))
    else:
        parameters = np.array(values)
    return np.nan_to_num(numeric.rates(states, parameters, _ANY_TIME), posinf=0, neginf=0)


def _dependencies(compartments: Sequence[Symbol], rows: NDArray) -> Iterator[Weights]:
    """For each row that is a combination of earlier ones, that combination in small fractions."""
    independent: list[int] = []
    for i, row in enumerate(rows):
        weights = np.zeros(0)
        if independent:
            weights = np.linalg.lstsq(rows[independent].T, -row)[0]
        if np.linalg.norm(weights @ rows[independent] + row) > 1e-9 * np.linalg.norm(row):
            independent.append(i)
            continue
        fractions = [Rational(Fraction(w).limit_denominator(_MAX_DENOMINATOR)) for w in [*weights, 1.0]]
        law = {compartments[j]: weight for j, weight in zip([*independent, i], fractions) if weight}
        first_weight = next(iter(law.values()))
        yield {x: weight / first_weight for x, weight in law.items()}


def simplex(group: Sequence[Symbol]) -> ConservationLaw:
    """Proportions sum to 1."""
    weights = dict.fromkeys(group, S.One)
    return ConservationLaw(weights, total=S.One, initial=S.One, counted=weights)


def with_total(names: Names, ties: Ties, weights: Weights, counted: Weights, *wishes: str) -> ConservationLaw:
    """A law whose total is that of the initial values of `counted`.

    If a parameter stands for that total, or the initial values are written in parameters, so is the total.
    Otherwise it gets a name, so that formulas hold for any size.
    """
    initial_values = names.system.initial
    initial = None
    if all(x in initial_values for x in counted):
        initial = Add(*(weight * initial_values[x] for x, weight in counted.items()))
    meaning = TotalMeaning.INITIAL_VALUE(total=weighted_sum(counted))

    parameter = ties.parameter_for(counted, initial) if set(counted.values()) == {1} else None
    if parameter is not None:
        is_assumed = initial is None or names.given.get(initial - parameter) is None
        tie = Tie(parameter, names.tie(parameter, meaning), tuple(counted), is_assumed)
        return ConservationLaw(weights, total=parameter, initial=initial, counted=counted, tie=tie)
    if initial is not None and initial.free_symbols:
        return ConservationLaw(weights, total=initial, initial=initial, counted=counted)
    symbol = names.add(names.fresh(*wishes), None, meaning, "total", value=initial)
    return ConservationLaw(weights, total=symbol, initial=initial, named=names.named[symbol], counted=counted)
