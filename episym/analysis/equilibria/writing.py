"""One solved family as a Branch: each compartment in the shortest way that uses only earlier ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod

from sympy import Add, Expr, S, Symbol, sqrt

from episym.algebra.elimination import bounded_sign
from episym.algebra.field import Ratio
from episym.algebra.point import Point
from episym.algebra.signs import Bounds
from episym.analysis.equilibria import existence
from episym.analysis.equilibria.existence import Rule, Side, Signs
from episym.analysis.equilibria.families import Stage, explicit
from episym.analysis.equilibria.forms import Forms, Threshold
from episym.analysis.equilibria.reduced import Reduced
from episym.analysis.names import Names
from episym.results.base import Condition, Polynomial, Quantity
from episym.results.equilibria import Branch, Root

_MAX_DIRECT = 400  # terms; a longer explicit formula is never the shortest


class Family:
    """`points` are the equilibria with these positive compartments at the given values."""

    def __init__(
        self, reduced: Reduced, forms: Forms, names: Names, stages: Sequence[Stage], points: Sequence[Point]
    ) -> None:
        self.reduced, self.forms, self.names, self.stages, self.points = reduced, forms, names, stages, points
        self.face = [x for stage in stages for x in stage.block]
        self.open = [x for stage in stages for x in stage.case.left]  # the root, or coupled forces
        self.cores = [core for stage in stages for core in stage.case.core]
        self.meanings = {x: m for stage in stages for x, m in stage.lifted.meanings.items()}
        self.definitions = {x: s for stage in stages for x, s in stage.lifted.definitions.items()}
        self.symbols: dict[Symbol, Symbol] = {}
        self.local: dict[Symbol, Ratio] = {}  # in parameters, `open` and the unknowns of earlier stages
        self.direct: dict[Symbol, Ratio] = {}  # in parameters and `open`
        self.rules: list[Rule] = []
        for stage in stages:
            self.rules += self._rules(stage)
            here: dict[Symbol, Ratio] = {}
            for x, step in reversed(stage.case.steps):
                here[x] = explicit(step, here) or step
                self.direct[x] = explicit(step, self.direct) or step
            self.local |= here

    def _rules(self, stage: Stage) -> list[Rule]:
        rules, bounds = list(stage.case.steps), self.forms.bounds
        for relation in filter(None, stage.relations):
            unknowns = (x for x in relation.generators() if x in stage.lifted.tiers)
            rules += [(x, rule) for x in unknowns if (rule := _solved(relation, x, bounds))]
        return rules

    def write(self, branch: Branch, thresholds: Sequence[Threshold]) -> Branch | None:
        """None when the formulas are never all positive."""
        forms, names = self.forms, self.names
        coupled = len(self.open) > 1 or len(self.open) > len(self.cores)
        values = {x: forms.field.of(x) for x in self.open} | self.direct
        found = existence.conditions(values, self.rules, forms.thresholds, forms.bounds)
        if found is None:
            return None
        sides, further = found
        shorts: dict[Symbol, Expr] = {}
        for stage in self.stages:
            for x in stage.case.left:
                shorts[x] = self._name(x, None)
            shorts |= self._stage(stage, thresholds)
            if stage.case.core and not coupled:
                root, unique = self._root(stage.case.left[0], stage.case.core[0], sides, thresholds)
                branch, sides = replace(branch, root=root), sides + unique
        state = {x: self.quantity(shorts.get(x, S.Zero)) for x in self.reduced.states}
        exists = [names.condition(t.number, ">" if side > 0 else "<", 1) for t, side in sides]
        exists += [self._positive(ratio) for ratio in further]
        if coupled:
            reason = "the forces of infection solve coupled equations that were not reduced to one polynomial"
            forces = {self.symbols[x]: self._meaning(x) for x in self.open}
            return replace(branch, state=state, forces=forces, reason=reason)
        return replace(branch, state=state, exists=tuple(exists))

    def quantity(self, short: Expr) -> Quantity:
        quantity = self.names.quantity(short)
        unknown = [
            n.symbol for n in quantity.where if n.role == "endemic" and n.short is None and n.value is None
        ]
        return (
            replace(quantity, reason=f"it depends on {unknown[0]}: see the points") if unknown else quantity
        )

    def _meaning(self, x: Symbol) -> Expr:
        """An unknown in the compartments and the user's definitions."""
        if x not in self.meanings or x in self.definitions:
            return self.definitions.get(x, x)
        system, written = self.reduced.system, self.forms.write(self.meanings[x], {})
        zeros = {y: S.Zero for y in self.reduced.states if y not in self.face}
        totals = {system.inline(s).xreplace(zeros): s for s, e in system.definitions.items() if e.is_Add}
        return self.names.inline(written).xreplace({e: s for e, s in totals.items() if e.is_Add})

    def _name(self, x: Symbol, short: Expr | None) -> Symbol:
        names, of = self.names, self.definitions.get(x, x)
        meaning = f"{of} at this equilibrium"
        if of in self.meanings:
            force = any(x in stage.lifted.forces for stage in self.stages)
            stems = (f"{'lambda' if force else 'N'}{tail}" for tail in ("", *(f"_{i}" for i in range(1, 99))))
            of = Symbol(
                next(s for s in stems if names.fresh(s).name == s and Symbol(f"{s}_star") not in names.named)
            )
            meaning = "a force of infection" if force else "a total population"
        value = self.points[0].get(self._meaning(x)) if short is None and len(self.points) == 1 else None
        self.symbols[x] = names.add(names.fresh(f"{of}_star"), short, meaning, "endemic", of, value)
        return self.symbols[x]

    def _stage(self, stage: Stage, thresholds: Sequence[Threshold]) -> dict[Symbol, Expr]:
        """The infectious compartment first; then always the one that is now shortest to write."""
        forms, todo = self.forms, [x for x in stage.lifted.tiers if x not in stage.case.left]
        unknowns = {*self.face, *self.meanings}
        options = []
        for x in todo:
            ratios = [self.direct[x]] + [self.local[x]] * (self.local[x] != self.direct[x])
            for ratio in (r for r in ratios if len(r) <= _MAX_DIRECT):
                cost, best = forms.shortest(ratio, thresholds)
                options.append((cost - 1.5, x, best, True))
        own = [(x, _solved(e, x, forms.bounds)) for x, e in zip(stage.block, stage.relations)]
        for x, rule in self.rules:
            if x in todo:
                options.append((forms.cost(rule) - 1.4 * ((x, rule) in own), x, rule, False))
        if not stage.case.left:  # closed forms go through no force of infection, unless they must
            options = [(cost + 1e3 * (x in self.meanings), x, *rest) for cost, x, *rest in options]
        options.sort(key=lambda option: option[0])
        needs = [unknowns.intersection(ratio.generators()) for _, _, ratio, _ in options]
        forces = (self.meanings.get(force, forms.field.of(force)) for force in stage.lifted.forces)
        spreading = {x for force in forces for x in force.top.generators()} if not stage.case.left else ()
        anchor = next((x for x in self.reduced.infected if x in todo and x in spreading), None)
        shorts: dict[Symbol, Expr] = {}
        while any(x not in shorts for x in stage.block if x in todo):
            ready = [
                o for o, used in zip(options, needs) if o[1] not in shorts and used <= self.symbols.keys()
            ]
            first = [o for o in ready if o[1] == anchor and o[3]]
            _, x, ratio, _ = (first or ready)[0]
            shorts[x] = forms.write(ratio, self.symbols)
            self._name(x, shorts[x])
        return shorts

    def _positive(self, ratio: Ratio) -> Condition:
        """ratio > 0, with what is subtracted moved to the right."""
        forms = self.forms
        written = forms.write(
            _doubtful(forms.shortest(ratio, forms.thresholds)[1], forms.bounds), self.symbols
        )
        taken = Add(*(term for term in Add.make_args(written) if term.could_extract_minus_sign()))
        if not written.is_Add or taken == written:
            taken = S.Zero
        return self.names.condition(written - taken, ">", -taken)

    def _root(
        self, z: Symbol, core: Ratio, sides: list[Side], thresholds: Sequence[Threshold]
    ) -> tuple[Root, list[Side]]:
        """The polynomial; and the threshold, if that alone decides whether it has a positive root."""
        forms, names, bounds = self.forms, self.names, self.forms.bounds
        ratios = core.coefficients(z)[::-1]
        deciding = next((t for t in forms.thresholds if forms.critical(ratios[-1], t)), None)
        above = [*sides, *([(deciding, 1)] if deciding else [])]
        signs = existence.coefficient_signs(ratios, above, bounds)
        if (signs[0] or -(signs[-1] or -1)) < 0:
            ratios = [-ratio for ratio in ratios]
        degree = len(ratios) - 1
        free = (
            s
            for s in "ABCDGH"
            if all(
                names.fresh(f"{s}{t}{i}").name == f"{s}{t}{i}" for i in range(degree + 1) for t in ("", "_")
            )
        )
        stem, coefficients = next(free, "A"), []
        for i, ratio in enumerate(ratios):
            usable = [*thresholds, *([deciding] if deciding and deciding not in thresholds else [])]
            short = forms.write(forms.shortest(ratio, usable)[1] if ratio else ratio, self.symbols)
            if not short.is_Number:
                short = names.add(
                    names.fresh(f"{stem}_{degree - i}"), short, f"the coefficient of degree {degree - i}"
                )
            coefficients.append(names.quantity(short))
        regimes = {"": sides}
        if deciding:
            regimes = {
                f" when {deciding.number} {r} 1": [*sides, (deciding, s)] for r, s in ((">", 1), ("<", -1))
            }
        patterns = {
            when: existence.coefficient_signs(ratios, given, bounds) for when, given in regimes.items()
        }
        counts = [existence.sign_changes(pattern) for pattern in patterns.values()]
        unique = [(deciding, 1)] if deciding and counts == [{1}, {0}] and (deciding, 1) not in sides else []
        radical = None
        if degree == 2 and counts in ([{1}], [{1}, {0}]) and next(iter(patterns.values()))[0] == 1:
            radical = names.quantity(quadratic_root([c.short for c in coefficients], 1))
        text = _descartes(patterns, coefficients)
        return Root(Polynomial(self.symbols[z], tuple(coefficients)), self._meaning(z), text, radical), unique


def _doubtful(ratio: Ratio, bounds: Bounds) -> Ratio:
    """The factors whose sign is not evident, with the sign that `ratio` has."""
    factors = (f for f, power in ratio.factors()[1] if power % 2 and bounded_sign(f, bounds) is None)
    kept = prod(factors, start=ratio.field.one)
    return -kept if Signs(bounds).vector(ratio / kept) & 1 else kept


def _solved(relation: Ratio, x: Symbol, bounds: Bounds) -> Ratio | None:
    """`relation` = 0 solved for `x`, where that cannot divide by zero."""
    if not relation or (relation := relation.top / _monomial(relation)).degree(x) != 1:
        return None
    constant, slope = relation.coefficients(x)
    return -constant / slope if bounded_sign(slope, bounds) or bounded_sign(constant, bounds) else None


def _monomial(relation: Ratio) -> Ratio:
    return relation.field.ratio(relation.numerator.term_content())


def quadratic_root(coefficients: Sequence[Expr], sign: int) -> Expr:
    a, b, c = coefficients
    return (-b + sign * sqrt(b**2 - 4 * a * c)) / (2 * a)


def _descartes(patterns: Mapping[str, list[int | None]], coefficients: Sequence[Quantity]) -> str:
    sentences = []
    for when, signs in patterns.items():
        sentence = f"There is {existence.root_count(existence.sign_changes(signs))}{when}"
        if signs == [1, None, 1]:
            a, b, c = (coefficient.short for coefficient in coefficients)
            sentence = f"There are two positive roots{when} if {b} < 0 and {b}^2 > 4 {a} {c}, and none if either is reversed"
        sentences.append(
            sentence.replace("There is", "There are") if sentence.endswith(f"roots{when}") else sentence
        )
    if not any(c.value is None for c in coefficients):
        signs = [(c.value > 0) - (c.value < 0) for c in coefficients if c.value is not None]
        shown = ", ".join("0+-"[sign] for sign in signs)
        count = existence.root_count(existence.sign_changes(signs))
        sentences.append(f"At the given values the signs are ({shown}), which allows {count}")
    return ". ".join(sentences) + "."
