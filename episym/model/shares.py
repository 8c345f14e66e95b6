"""Whether a gain that is a multiple of a loss is a share of it, or a yield.

With -sigma*E in one equation, p*sigma*E in another may be those who go on from E. But with -delta*I,
n*delta*I is the virus that the dying cells release, and no flow out of I. A ratio is a share if it is
shown to be at most 1. Where that is open, it is one if both compartments hold the same individuals.

Only the form and the declared bounds decide, and never a value, or setting a parameter could change the
formula of R0.
"""

from collections import defaultdict

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.signs import sign
from episym.model.needed import definitions_in
from episym.model.rates import Rates, States
from episym.model.system import System
from episym.model.terms import Term, per_capita_fingerprint
from episym.notation.order import is_negative


class Shares:
    """Judges by `terms` as they are linked when it is made."""

    def __init__(self, system: System, rates: Rates, terms: list[Term]) -> None:
        self.system = system
        self.rates = rates
        exprs = [term.expr for term in terms]
        fractions = _subtracted_from_one([*exprs, *definitions_in(exprs, system.definitions).values()])
        self.bounds = dict.fromkeys(fractions, (S.Zero, S.One)) | dict(system.bounds)

        self.passing_on: set[Symbol] = set()  # compartments with a flow into another
        self.death_rates: dict[Symbol, set[int]] = defaultdict(set)
        for loss in (leaf for term in terms if not term.enters for leaf in term.leaves()):
            if loss.links:
                self.passing_on.add(loss.owner)
            elif (rate := per_capita_fingerprint(loss, rates)) is not None:
                self.death_rates[loss.owner].add(rate)
        self.totals_with: dict[Symbol, set[States]] = defaultdict(set)
        for total in rates.totals(exprs):
            for x in total:
                self.totals_with[x].add(total)

    def share_of(self, loss: Term, gain: Term, taken: Expr) -> Expr | None:
        """gain/loss, if that is a share, and still is with the share that is already `taken`."""
        if gain.owner == loss.owner:
            return None
        ratio = gain.expr / loss.expr
        if self.rates.states(ratio):  # a definition is written out on one side
            ratio = self.system.inline(ratio)
        in_doubt = self._moves_individuals(loss, gain.owner)
        if self._is_share(ratio, in_doubt) and self._is_share(taken + ratio, in_doubt):
            return ratio
        return None

    def _is_share(self, ratio: Expr, in_doubt: bool) -> bool:
        """`in_doubt` is the answer where the sign of 1 - ratio is not known."""
        if self.rates.states(ratio) or _divides_by_a_symbol(ratio):
            return False
        sign_of_rest = sign(1 - self.system.inline(ratio), self.bounds)
        if sign_of_rest is None:
            return in_doubt
        return sign_of_rest >= 0

    def _moves_individuals(self, loss: Term, target: Symbol) -> bool:
        """Whether `target` holds the same individuals as the owner of `loss`, and not their product."""
        source = loss.owner
        if self.death_rates[source] & self.death_rates[target]:
            return True
        if self.totals_with[source] & self.totals_with[target]:
            return True
        return target in self.passing_on and per_capita_fingerprint(loss, self.rates) is not None


def _subtracted_from_one(exprs: list[Expr]) -> set[Symbol]:
    """The symbols that appear as 1 - p."""
    sums = {total for expr in exprs for total in expr.atoms(Add) if S.One in total.args}
    return {-term for total in sums for term in total.args if (-term).is_Symbol}


def _divides_by_a_symbol(expr: Expr) -> bool:
    return any(f.is_Pow and f.base.is_Symbol and is_negative(f.exp) for f in Mul.make_args(expr))
