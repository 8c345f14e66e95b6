"""The entries of F V^-1, as sums over routes of rate * probability * duration.

Entry (x, y) of V^-1 is the mean time that a case which starts in y spends in x (van den Driessche and
Watmough, 2002). That is the probability of reaching x, times the mean time in x once it is reached. V is
block triangular, so these follow by forward substitution, and only the blocks of compartments that people
move between in both directions are inverted. The formulas then keep the shape in which papers print them.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from sympy import Add, Expr, S, Symbol

from episym.algebra.budget import TooLarge, size
from episym.algebra.collect import collected
from episym.algebra.field import Field
from episym.algebra.linear import blocks, characteristic, solve
from episym.algebra.readable import Writer
from episym.algebra.shapes import gathered, shortest
from episym.analysis.names import Names
from episym.analysis.polish import polished
from episym.analysis.reproduction.matrices import Entries, InfectionMatrices
from episym.results.reproduction import Route
from episym.wording.reasons import NotDerived
from episym.wording.reproduction import NoCycleNumber, R0Part

_MAX_COUPLED = 8  # compartments that people move between in both directions
_MAX_COLLECTED = 200  # symbols; of a longer sum, only what all terms share is taken out
_MAX_STEPS = 30_000
_MAX_UNNAMED_PROBABILITY = 24  # symbols
_MAX_UNNAMED_DETERMINANT = 5
_SHORTEST_CHAIN = 3  # equal stages


@dataclass(frozen=True)
class _Stay:
    """What becomes of a case in one compartment."""

    probability: Expr  # that it gets there
    duration: Expr  # the mean time that it then spends there, later returns included


class Routes:
    """It remembers what it has worked out, and one budget covers all of that."""

    def __init__(self, matrices: InfectionMatrices, names: Names) -> None:
        self.matrices = matrices
        self.names = names
        self._blocks = blocks(matrices.infected, [(y, x) for x, y in matrices.V])
        self._feeders: dict[Symbol, list[Symbol]] = defaultdict(list)
        for x, y in matrices.V:
            if x != y:
                self._feeders[x].append(y)
        self._stage_probabilities = _stage_probabilities(matrices.V)
        self._inverses: dict[tuple[Symbol, ...], Entries] = {}
        self._stays: dict[tuple[Symbol, frozenset[Symbol]], dict[Symbol, _Stay]] = {}
        self._routes: dict[tuple[Symbol, Symbol, frozenset[Symbol]], list[Route]] = {}
        self._steps = 0

    def entry(self, target: Symbol, born: Symbol, within: frozenset[Symbol]) -> Expr:
        """New cases in `target` per case that starts in `born`, passing only through `within`."""
        return route_sum([route.new_cases for route in self.between(target, born, within)])

    def between(self, target: Symbol, born: Symbol, within: frozenset[Symbol]) -> list[Route]:
        """The terms of that entry."""
        key = (target, born, within)
        if key not in self._routes:
            F = self.matrices.F
            routes = [
                Route(born, source, target, F[target, source], stay.probability, stay.duration)
                for source, stay in self._stays_from(born, within).items()
                if (target, source) in F
            ]
            self._spend(len(routes))
            alike = groupby(routes, lambda route: (route.rate, route.duration))
            self._routes[key] = [route for _, run in alike for route in self._merged(list(run))]
        return self._routes[key]

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MAX_STEPS:
            raise TooLarge(NoCycleNumber.TOO_MANY_ROUTES(limit=_MAX_STEPS))

    def _stays_from(self, born: Symbol, within: frozenset[Symbol]) -> dict[Symbol, _Stay]:
        """By each compartment that a case which starts in `born` can reach."""
        if (born, within) not in self._stays:
            stays: dict[Symbol, _Stay] = {}
            for block in self._blocks:  # each comes after those that feed it
                if block[0] in within:
                    stays |= self._stays_in(block, born, stays)
            self._stays[born, within] = stays
        return self._stays[born, within]

    def _stays_in(
        self, block: tuple[Symbol, ...], born: Symbol, earlier: dict[Symbol, _Stay]
    ) -> dict[Symbol, _Stay]:
        arrivals = {x: self._arrivals(x, born, earlier) for x in block}
        if not any(arrivals.values()):
            return {}
        self._spend(len(block) ** 2)
        times = self._inverse(block)
        enters_at = {x: gathered(terms) for x, terms in arrivals.items()}
        stays = {}
        for x in block:
            duration = times[x, x]
            probability = gathered(times[x, y] / duration * enters_at[y] for y in block)
            if size(probability) > _MAX_UNNAMED_PROBABILITY:
                probability = self.names.name(probability, "P", R0Part.PROBABILITY(start=born, end=x))
            stays[x] = _Stay(probability, duration)
        return stays

    def _arrivals(self, x: Symbol, born: Symbol, earlier: dict[Symbol, _Stay]) -> list[Expr]:
        """The probability of each way to enter the block of x at x."""
        terms = [S.One] if x == born else []
        for feeder in self._feeders.get(x, ()):
            if feeder not in earlier:
                continue
            step = -self.matrices.V[x, feeder] * earlier[feeder].duration
            if step in self._stage_probabilities:
                step = self.names.name(step, "q", R0Part.STAGE_PROBABILITY(stage=feeder))
            terms.append(earlier[feeder].probability * step)
        return terms

    def _inverse(self, block: tuple[Symbol, ...]) -> Entries:
        """That of a diagonal block of V."""
        V = self.matrices.V
        if len(block) == 1:
            (x,) = block
            if (x, x) not in V:
                raise NotDerived(NoCycleNumber.NO_EXIT(compartment=x))
            return {(x, x): 1 / V[x, x]}
        if len(block) > _MAX_COUPLED:
            raise TooLarge(NoCycleNumber.TOO_MANY_COUPLED(count=len(block)))
        if block not in self._inverses:
            self._inverses[block] = _inverse_over_determinant(V, block, self.names)
        return self._inverses[block]

    def _merged(self, run: list[Route]) -> Sequence[Route]:
        """Routes with one rate and one duration, as a single route if they are a chain of equal stages.

        Each stage is then reached `ratio` times as often as the last, so the times are a geometric series.
        """
        if len(run) < _SHORTEST_CHAIN:
            return run
        ratio = run[1].probability / run[0].probability
        if any(later.probability != earlier.probability * ratio for earlier, later in pairwise(run)):
            return run
        duration = self._time_in_chain(run[0].duration, ratio, len(run))
        return [replace(run[0], last=run[-1].source, duration=duration)]

    def _time_in_chain(self, duration: Expr, ratio: Expr, stages: int) -> Expr:
        if ratio == 1:
            return stages * duration
        loss_rate = shortest(self.names.inline((1 - ratio) / duration))
        if not ratio.is_Symbol or self.names.given.get(loss_rate) == 0:  # the closed sum would be 0/0
            return duration * Add(*(ratio**j for j in range(stages)))
        return (1 - ratio**stages) / loss_rate


def _stage_probabilities(V: Entries) -> set[Expr]:
    """The probabilities of those steps that look like stages, and so get a name.

    Such a step joins two compartments with one exit rate, and recurs or has a multiplier, as 3*sigma/k has.
    """
    steps = [(x, y) for x, y in V if x != y and V.get((x, x), 0) == V.get((y, y))]
    counts = Counter(-V[x, y] / V[y, y] for x, y in steps)
    return {step for step, count in counts.items() if count > 1 or step.as_coeff_Mul()[0] != 1}


def _inverse_over_determinant(V: Entries, block: tuple[Symbol, ...], names: Names) -> Entries:
    """The inverse of a block, with every entry over the same denominator."""
    rows = [[V.get((x, y), S.Zero) for y in block] for x in block]
    field = Field((entry for row in rows for entry in row), 200)
    matrix = [[field.of(entry) for entry in row] for row in rows]
    write = Writer(field)
    identity = [[field.one if x == y else field.zero for y in block] for x in block]
    inverse = solve(matrix, identity)
    determinant = characteristic(matrix, field)[-1] * field.of(S(-1) ** len(block))
    denominator = polished(write(determinant), names)
    if size(denominator) > _MAX_UNNAMED_DETERMINANT:
        denominator = names.name(denominator, "D", R0Part.DETERMINANT(compartments=block))
    entries = {}
    for x, row in zip(block, inverse):
        for y, entry in zip(block, row):
            entries[x, y] = polished(write(entry * determinant), names) / denominator if entry else S.Zero
    return entries


def route_sum(terms: list[Expr]) -> Expr:
    """With what the terms share taken out."""
    plain = Add(*terms)
    if not plain.is_Add:
        return plain
    short = collected(plain) if size(plain) <= _MAX_COLLECTED else gathered(plain.args)
    return short if size(short) < size(plain) else plain
