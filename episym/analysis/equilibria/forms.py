"""Ways to write a formula through the reproduction numbers, and the choice of the shortest."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.budget import TooLarge, size
from episym.algebra.elimination import Work, bounded_sign
from episym.algebra.field import Field, Ratio
from episym.algebra.linear import characteristic
from episym.algebra.readable import Writer
from episym.algebra.signs import Bounds, sign
from episym.analysis.names import Names
from episym.results.threshold import Component

SLOTS = tuple(Symbol(f"number {i:02}") for i in range(16))  # generators that stand for thresholds
SCRATCH = Symbol("number to spare")
_MAX_WRITTEN = 500  # terms
_MAX_SUBSTITUTED = 80
_RESERVE = 15_000  # of the budget, for writing


@dataclass(frozen=True)
class Threshold:
    """A rational function that exceeds 1 exactly when `number` does."""

    number: Symbol
    shown: Expr  # R0, R0^2 for a cycle with a vector, or a name of its own
    slot: Symbol
    ratio: Ratio

    @cached_property
    def excess(self) -> Ratio:
        return self.ratio - self.ratio.field.one

    @cached_property
    def solved(self) -> dict[Symbol, Ratio]:
        """Each parameter that this is linear in, in terms of the slot; the simplest first."""
        field = self.ratio.field
        gap, found = self.ratio - field.of(self.slot), {}
        for p in self.ratio.generators():
            if p.is_Symbol and gap.degree(p) == 1:
                constant, slope = gap.coefficients(p)
                found[p] = -constant / slope
        return dict(sorted(found.items(), key=lambda item: len(item[1])))


def rational_form(component: Component, names: Names) -> dict[Symbol, Expr]:
    """The `number` and `shown` of a component's Threshold. Where it has a radical, a new name is added."""
    own = Symbol(component.name)
    if component.short is not None and own in names.named:
        power = names.inline(own) ** component.power
        if all(not (g.is_Pow and g.exp.is_Rational) for g in Field([power]).generators):
            return {own: own**component.power}
    if (matrix := component.matrix) is None or len(matrix.rows) > 4:
        return {}
    for named in matrix.where:
        if named.symbol not in names.named:
            names.add(named.symbol, named.short, named.meaning, named.role, named.of, named.value)
    field, name = Field(matrix.entries.values()), names.fresh(f"{component.name}_T")
    cells = [[matrix.entries.get((x, y), S.Zero) for y in matrix.columns] for x in matrix.rows]
    rows = [list(map(field.of, row)) for row in cells]
    # x^n - c_1 x^(n-1) - ... - c_n with no negative c_i has its one positive root above 1 when their sum is.
    terms = [Writer(field)(-c) for c in characteristic(rows, field)[1:] if c]
    meaning = f"a number that exceeds 1 exactly when {component.name} does"
    if terms and all(sign(names.inline(term), names.system.bounds) == 1 for term in terms):
        return {own if own in names.named else name: names.add(name, Add(*terms), meaning, "reproduction")}
    if len(cells) != 2:
        return {}
    (a, b), (c, d) = cells
    meaning += f", provided that cases in {matrix.rows[1]} alone cannot sustain the infection"
    return {name: names.add(name, a + b * c / (1 - d), meaning, "reproduction")}


def above_one(component: Component, names: Names) -> Expr | None:
    """Where R = a + b sqrt(d), as for a logistic host with immigration: a formula with the sign of R - 1."""
    if (own := Symbol(component.name)) not in names.named or names.full_size(own) > 100:
        return None
    field = Field([power := names.inline(own) ** component.power], 200)
    roots, ratio = [g for g in field.generators if g.is_Pow and g.exp == S.Half], field.of(power)
    if len(roots) != 1 or ratio.degree(roots[0]) != 1 or roots[0] in ratio.bottom.generators():
        return None
    a, b = (Writer(field)(part / ratio.bottom) if part else S.Zero for part in ratio.coefficients(roots[0]))
    square, bounds = b**2 * roots[0].base, names.system.bounds
    # Then a - b sqrt(d) is negative, so R - 1 has the sign of its product with 1 - a + b sqrt(d).
    return square - (1 - a) ** 2 if sign(b, bounds) == sign(square - a**2, bounds) == 1 else None


class Forms:
    """`sums` are the exit rates; `levels` the named disease-free values, which may be factors."""

    def __init__(
        self,
        field: Field,
        bounds: Bounds,
        sums: Mapping[Symbol, Expr],
        levels: Mapping[Symbol, Expr],
        spread: set,
    ) -> None:
        self.field, self.bounds, self.spread = field, bounds, spread  # `spread`: the transmission parameters
        self.thresholds: list[Threshold] = []
        self._levels = {symbol: field.of(value) for symbol, value in levels.items()}
        self.writer = Writer(field, sums, [slot - 1 for slot in SLOTS])
        hidden = [*sums.values(), *(g for g in field.generators if not g.is_Symbol)]
        self._shares = [
            p for p, (_, high) in bounds.items() if high == 1 and not any(e.has(p) for e in hidden)
        ]
        self.work = Work(0)  # of the face that is being written
        self._costs: dict[str, float] = {}

    def add(self, number: Symbol, shown: Expr, ratio: Ratio) -> Threshold:
        self.thresholds.append(Threshold(number, shown, SLOTS[len(self.thresholds)], ratio))
        return self.thresholds[-1]

    def cost(self, ratio: Ratio) -> float:
        """About the number of symbols to write. A factor whose sign is not evident counts for more."""
        self.work.spend(20 + 2 * len(ratio))
        return sum(self._factor_cost(f) + 0.3 * (abs(power) - 1) for f, power in ratio.factors()[1])

    def _factor_cost(self, factor: Ratio) -> float:
        if len(factor.numerator) == 1:
            return 1
        if (key := str(factor.numerator)) not in self._costs:
            cost = sum(len(powers) - powers.count(0) or 1 for powers in factor.numerator.monoms())
            if cost <= 10:
                cost = size(self.writer(factor))
            if bounded_sign(factor, self.bounds) is None and not set(factor.generators()) <= set(SLOTS):
                cost = 1.5 * cost + 1 if cost < 5 else 4 * cost
            self._costs[key] = cost
        return self._costs[key]

    def critical(self, ratio: Ratio, threshold: Threshold) -> bool:
        """Whether `ratio` has a factor that vanishes where the threshold is 1."""
        shared = threshold.excess.top / (threshold.excess.top / ratio.top).top
        return bounded_sign(shared, self.bounds) is None

    def shortest(self, ratio: Ratio, thresholds: Sequence[Threshold]) -> tuple[float, Ratio]:
        """An equal ratio that may use slots and disease-free values, with its cost."""
        best = [(self.cost(ratio), ratio)]
        for threshold in thresholds:
            if len(ratio) <= _MAX_WRITTEN and set(ratio.generators()) & set(threshold.ratio.generators()):
                critical = [self.critical(r, threshold) for _, r in best]
                tried = [(c + 100 * owed, r) for (c, r), owed in zip(best, critical)]
                for (_, r), owed in zip(best, critical):
                    tried += [(self.cost(v) + extra, v) for extra, v in self._variants(r, threshold, owed)]
                best = sorted(tried, key=lambda pair: pair[0])[: 3 if len(ratio) < 40 else 1]
        if self._is_affordable(ratio):
            own = set(ratio.generators())
            levels = [
                self.field.of(s) / value
                for s, value in self._levels.items()
                if own.intersection(value.generators())
            ]
            for cost, r in best[:2] if levels else ():
                extra = cost - self.cost(r)
                best += [(extra + self.cost(r * level), r * level) for level in levels]
        return min(best, key=lambda pair: pair[0])

    def _is_affordable(self, ratio: Ratio) -> bool:
        """Whether to try rewritings that only shorten a formula."""
        return len(ratio) <= _MAX_SUBSTITUTED and self.work.left > _RESERVE

    def _variants(self, ratio: Ratio, threshold: Threshold, critical: bool) -> Iterator[tuple[float, Ratio]]:
        slot = self.field.of(threshold.slot)
        try:
            base = ratio / threshold.excess * (slot - self.field.one) if critical else ratio
            if critical:
                yield 0, base
            if self._is_affordable(ratio):
                yield 0.1, base * threshold.ratio / slot
                yield 0.1, base / threshold.ratio * slot
                for p in [p for p in threshold.solved if p in self.spread and p in ratio.generators()][:2]:
                    yield 1, ratio.substitute(p, threshold.solved[p])
        except TooLarge:
            return

    def doubtful(self, ratio: Ratio) -> Ratio:
        """`ratio` without its evidently positive factors. A name is only as positive as its formula."""
        meanings = {**self._levels, **{t.slot: t.ratio for t in self.thresholds}}
        unsure = {
            x for x in ratio.generators() if x in meanings and bounded_sign(meanings[x], self.bounds) != 1
        }
        constant, factors = ratio.factors()
        kept = self.field.one if constant > 0 else -self.field.one
        for factor in (f for f, power in factors if power % 2):
            known = bounded_sign(factor, self.bounds) if unsure.isdisjoint(factor.generators()) else None
            kept = kept * factor if known is None else kept if known > 0 else -kept
        return kept

    def through_thresholds(self, ratio: Ratio) -> Expr:
        return self.write(self.shortest(ratio, self.thresholds)[1], {})

    def write(self, ratio: Ratio, symbols: Mapping[Symbol, Symbol]) -> Expr:
        """`symbols` has the name of each unknown."""
        if len(ratio) > _MAX_WRITTEN and sum(len(f) for f, _ in ratio.factors()[1]) > _MAX_WRITTEN:
            raise TooLarge("its formulas are too long to read")
        self.work.spend(25 * len(ratio))
        back = {}
        for p in (p for p in self._shares if p in ratio.generators()):  # keep a factor 1 - p whole
            with suppress(TooLarge):
                if len(flipped := ratio.substitute(p, self.field.of(1 - p))) < len(ratio):
                    ratio, back[p] = flipped, 1 - p
        expr = self.writer(ratio).xreplace(back) if ratio else S.Zero
        for threshold in self.thresholds:
            slot, parts = threshold.slot, Mul.make_args(expr)
            if slot - 1 in parts and 1 / slot in parts and size(expr) < 12:
                expr = Mul(*(part for part in parts if part not in (slot - 1, 1 / slot)), 1 - 1 / slot)
            if slot - 1 in (parts := Mul.make_args(expr)) and expr.could_extract_minus_sign():
                expr = Mul(-1, *(part for part in parts if part != slot - 1), 1 - slot)
        return expr.xreplace({**symbols, **{t.slot: t.shown for t in self.thresholds}})
