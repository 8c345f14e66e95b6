"""The value and first derivatives of an expression at one symbolic point (forward-mode differentiation)."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from sympy import Abs, And, Basic, Expr, Max, Min, Not, Or, Piecewise, S, Symbol, ceiling
from sympy.core.relational import Relational

from episym.algebra.calculus import is_stepped
from episym.algebra.jets import Flaw, Jet, Rough, by_chain_rule, carried_flaws, of_vanishing_product
from episym.wording.algebra import Undefined
from episym.wording.reasons import NotDerived


class Decisions(Protocol):
    """Settles what depends on the parameters."""

    def sign(self, expr: Expr) -> int: ...

    def vanishes(self, expr: Expr) -> bool: ...


class _Truth(NamedTuple):
    """What a test gives near the point."""

    holds: bool  # as the variables that are 0 grow
    is_sure: bool = True  # it gives the same everywhere near the point
    face: frozenset[Symbol] = frozenset()  # variables that are all 0 wherever it gives the opposite


class JetEvaluator:
    """Substitutes while it differentiates, so terms that vanish at the point are never built.

    Symbols in `through` stand for expressions, and those in `empty` are the constant 0. A variable that is 0
    at the point can only grow, and any other can move both ways. On the border between two branches of min,
    max, abs or piecewise, the one that is entered as the variables grow is taken. If the other can be
    entered too, and differs from it, the jet has a flaw.
    """

    def __init__(
        self,
        point: Mapping[Symbol, Expr],
        through: Mapping[Symbol, Expr],
        decisions: Decisions,
        empty: Collection[Symbol] = (),
    ) -> None:
        self._point = point
        self._through = through
        self._empty = empty
        self._decisions = decisions
        self._variables = {x: Jet(S.Zero, {}) if x in empty else Jet(point[x], {x: ()}) for x in point}
        self._known: dict[Basic, Jet] = dict(self._variables.items())
        self._sides_of_one: dict[Expr, int] = {}  # of the exponents that turned out to matter

    def linearised(self, expr: Expr) -> Jet:
        """With no open power. An exponent is only asked about if it matters, as it does not in I*I^q."""
        while open_powers := self._jet(expr).flaws_of(Rough.OPEN_POWER):
            exponent = open_powers[0].expr
            self._sides_of_one[exponent] = self._decisions.sign(exponent - 1)
            self._known = dict(self._variables.items())
        return self._jet(expr)

    def _jet(self, expr: Expr) -> Jet:
        if expr not in self._known:
            if not expr.is_Atom:
                self._known[expr] = self._of_compound(expr)
            elif expr in self._through:
                self._known[expr] = self._jet(self._through[expr])
            else:
                return Jet(expr, {})
        return self._known[expr]

    def _varies(self, expr: Expr) -> bool:
        """Also where it has no slope, as I*J has none."""
        if any(self._varies(self._through[x]) for x in expr.free_symbols if x in self._through):
            return True
        return any(self._variables[x].slopes for x in expr.free_symbols if x in self._variables)

    def _counts_nobody(self, factor: Expr) -> bool:
        """Whether it is 0 because it counts the `empty`. Its share of their total, 0/0, is then 0 too."""
        if not self._empty or factor.is_Pow:
            return False
        return self._jet(factor) == Jet(S.Zero, {}) and not self._varies(factor)

    def _of_compound(self, expr: Expr) -> Jet:
        if isinstance(expr, Piecewise):
            return self._of_pieces(expr)
        if expr.is_Mul and any(map(self._counts_nobody, expr.args)):
            return Jet(S.Zero, {})
        jets = [self._jet(argument) for argument in expr.args]
        if all(jet == Jet(argument, {}) for jet, argument in zip(jets, expr.args)):
            return Jet(expr, {})
        if isinstance(expr, Abs):
            both_signs = Max(expr.args[0], -expr.args[0], evaluate=False)
            return self._of_extreme(both_signs, [self._jet(argument) for argument in both_signs.args])
        if isinstance(expr, Max | Min):
            return self._of_extreme(expr, jets)
        if is_stepped(expr):
            return self._of_steps(expr, jets[0])
        if expr.is_Pow and jets[0].value == 0:
            return self._of_power_of_zero(expr, jets)
        if expr.is_Mul and any(jet.value is S.Zero for jet in jets):
            return of_vanishing_product(expr, jets)
        return by_chain_rule(expr, jets)

    def _of_power_of_zero(self, power: Expr, jets: Sequence[Jet]) -> Jet:
        base, exponent = jets[0], jets[1].value
        if exponent.is_Number and exponent < 0:
            raise NotDerived(Undefined.POLE())
        if not self._varies(power.base):
            return Jet(S.Zero, {})
        flaws = carried_flaws(power, jets)
        if exponent.is_Number:
            side_of_one = self._decisions.sign(exponent - 1)
        elif exponent in self._sides_of_one:
            side_of_one = self._sides_of_one[exponent]
        else:
            return Jet(S.Zero, base.slopes, (*flaws, Flaw(Rough.OPEN_POWER, exponent)))
        if side_of_one > 0:
            return Jet(S.Zero, {}, tuple(flaw for flaw in flaws if flaw.kind is not Rough.KINK))
        if side_of_one == 0:
            return Jet(S.Zero, base.slopes, tuple(flaws))
        return Jet(S.Zero, {}, (*flaws, Flaw(Rough.INFINITE_SLOPE)))

    def _of_extreme(self, expr: Max | Min, jets: Sequence[Jet]) -> Jet:
        wanted = 1 if isinstance(expr, Max) else -1
        best, *others = jets
        flaws: list[Flaw] = []
        for jet in others:
            side: int | None = self._decisions.sign(jet.value - best.value)
            if side == 0:
                side = self._way({x: jet.slope(x) - best.slope(x) for x in jet.slopes | best.slopes})
                flaws += [*jet.flaws, *best.flaws]
            if side is None:
                flaws.append(Flaw(Rough.KINK))
            if side == wanted:
                best = jet
        continuous = [flaw for flaw in (*flaws, *best.flaws) if flaw.kind is not Rough.JUMP]
        jumps = [flaw for flaw in carried_flaws(expr, jets) if flaw.kind is Rough.JUMP]
        return Jet(best.value, best.slopes).with_flaws([*continuous, *jumps])

    def _way(self, slopes: Mapping[Symbol, Expr]) -> int | None:
        """The one sign that a linear form with these slopes takes near the point; None if it takes both."""
        if any(self._point[x] != 0 and not self._decisions.vanishes(slopes[x]) for x in slopes):
            return None
        signs = {self._decisions.sign(slope) for slope in slopes.values()}
        return None if {1, -1} <= signs else sum(signs)

    def _of_steps(self, expr: Expr, argument: Jet) -> Jet:
        """floor or ceil. A step matters where the argument is 0, as a number of cases is."""
        value = expr.func(argument.value)
        jet = Jet(value, {}, tuple(f for f in carried_flaws(expr, [argument]) if f.kind is Rough.JUMP))
        if argument.value != 0:
            return jet
        step = 1 if isinstance(expr, ceiling) else -1
        has_stepped = self._truth(step * expr.args[0] > 0)
        if has_stepped.is_sure:
            return jet
        here, there = (S(step), value) if has_stepped.holds else (value, S(step))
        return Jet(here, {}, (Flaw(Rough.JUMP, there, has_stepped.face),))

    def _of_pieces(self, expr: Piecewise) -> Jet:
        taken = None
        rivals = []  # the other pieces that are taken somewhere near the point
        faces = []
        for piece, test in expr.args:
            truth = self._truth(test)
            if not truth.is_sure:
                faces.append(truth.face)
            if truth.holds and taken is None:
                taken = piece
            elif truth.holds or not truth.is_sure:
                rivals.append(piece)
            if truth.holds and truth.is_sure:
                break
        jet = self._jet(S.NaN if taken is None else taken)
        for rival in rivals:
            jet = jet.with_flaws(self._mismatch(jet, self._jet(rival), frozenset.intersection(*faces)))
        return jet

    def _mismatch(self, taken: Jet, rival: Jet, face: frozenset[Symbol]) -> list[Flaw]:
        """The flaws from a piece that is taken instead, though only where the variables of `face` are 0."""
        if not self._decisions.vanishes(rival.value - taken.value):
            return [Flaw(Rough.JUMP, rival.value, face), *rival.flaws]
        free = [x for x in taken.slopes | rival.slopes if x not in face]
        if all(self._decisions.vanishes(rival.slope(x) - taken.slope(x)) for x in free):
            return list(rival.flaws)
        return [Flaw(Rough.KINK), *rival.flaws]

    def _truth(self, test: Basic) -> _Truth:
        if isinstance(test, Relational):
            return self._of_comparison(test)
        if test.is_Atom:
            return _Truth(bool(test))
        if not isinstance(test, And | Or | Not):
            return self._truth(test.to_nnf())
        parts = [self._truth(argument) for argument in test.args]
        holds = bool(test.func(*(part.holds for part in parts)))
        faces = [part.face for part in parts if not part.is_sure]
        decisive = _Truth(isinstance(test, Or))  # one sure truth settles "or", and one sure falsehood "and"
        if not faces or decisive in parts:
            return _Truth(holds)
        return _Truth(holds, False, frozenset.intersection(*faces))

    def _of_comparison(self, test: Relational) -> _Truth:
        difference = test.lhs - test.rhs
        gap = self._jet(difference)
        side = self._decisions.sign(gap.value)
        if side != 0 or not self._varies(difference):
            return _Truth(bool(test.func(side, 0)), is_sure=not gap.flaws_of(Rough.JUMP))
        way = self._way({x: gap.slope(x) for x in gap.slopes})
        if not way or gap.flaws:  # either side may be entered
            return _Truth(bool(test.func(1, 0)), is_sure=False)
        holds = bool(test.func(way, 0))
        if holds == bool(test.func(0, 0)):
            return _Truth(holds)
        return _Truth(holds, False, frozenset(gap.slopes))
