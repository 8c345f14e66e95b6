"""Flows from right-hand sides: what leaves one compartment is paired with what enters another.

Terms are compared whole, then opened over their sums, then through definitions. What stays unpaired
comes from outside or goes there. At the end the parts are put back together as they were written.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations

from sympy import Add, Expr, Mul, S, Symbol

from episym.algebra.signs import sign
from episym.errors import Diagnostic, Location, SpecError
from episym.model.expressions import product
from episym.model.rates import Rates, is_negative
from episym.model.system import Flow, System
from episym.model.terms import Splitter, Term, difference

Written = Mapping[Symbol, Sequence[tuple[Expr, Location | None]]]  # each equation's top-level terms

_MAX_SHARES = 10  # past this many candidates, only all of them together are tried


def recover(system: System, rates: Rates, written: Written) -> list[Flow]:
    """Flows that add up to the equations. `system` has no flows yet."""
    flows = _Matcher(system, rates, written).flows()
    gains, losses = defaultdict(list), defaultdict(list)
    for flow in flows:
        gains[flow.target].append(flow.rate)
        losses[flow.source].append(flow.rate)
    for x, terms in written.items():
        if not rates.cancels(gains[x], [*losses[x], *(expr for expr, _ in terms)]):
            message = f"the flows recovered for {x} do not add up to its equation"
            raise SpecError(Diagnostic("flows-not-recovered", message, "write `flows` instead", terms[0][1]))
    return flows


class _Matcher:
    def __init__(self, system: System, rates: Rates, written: Written) -> None:
        self.system, self.rates, self.splitter = system, rates, Splitter(rates)
        self.splitter.survey([expr for terms in written.values() for expr, _ in terms])
        self.terms: list[Term] = []
        for x, terms in written.items():
            self.terms += self._absorbed([t for e, place in terms for t in self.splitter.terms(x, e, place)])
        self.sinks = set(written) - {term.owner for term in self.terms if not term.enters}
        self.unlikely_sources = {*system.infected} or self._produced()
        self.transfer_rates: set[int] = set()
        self.death_rates: dict[int, set[Symbol]] = {}

    def _absorbed(self, terms: list[Term]) -> list[Term]:
        """Join b - p*b*I into one inflow: the second term is no outflow, as its owner is not in it."""
        taken = defaultdict(list)
        for loss in [t for t in terms if not t.enters and not self.rates.vanishes_with(t.expr, t.owner)]:
            if gains := [t for t in terms if t.enters and self.rates.offsets(t.expr, loss.expr)]:
                states = self.rates.states(loss.expr)
                taken[max(gains, key=lambda t: self.rates.states(t.expr) == states)].append(loss.expr)
                terms.remove(loss)
        for gain, losses in taken.items():
            gain.expr = difference(gain.expr, losses)
        return [term for term in terms if term.expr != 0]

    def _produced(self) -> set[Symbol]:
        """Compartments that only others fill, such as free virus, which infection may use up too."""
        gains = [(t.owner, self.rates.states(t.expr)) for t in self.terms if t.enters]
        return {x for x, _ in gains} - {x for x, states in gains if not states or x in states}

    def _unmatched(self, enters: bool) -> list[Term]:
        return [leaf for t in self.terms if t.enters == enters for leaf in t.leaves() if not leaf.ends]

    def flows(self) -> list[Flow]:
        # Sinks wait, so that a counter of cases does not take the flow that it only counts.
        self._pair(sinks=False)
        for definitions in (False, True):
            for term in [*self._unmatched(False), *self._unmatched(True)]:
                self.splitter.open(term, definitions)
            self._find_death_rates()
            self._pair(sinks=False)
            self._cover(enters=False)
        self._pair(sinks=True)
        self._cover(enters=True)
        self._share()
        return self._assembled()

    def _per_capita(self, term: Term) -> int | None:
        """The fingerprint of k, for a term k*x."""
        factors = Mul.make_args(term.expr)
        varying = [factor for factor in factors if self.rates.states(factor)]
        if len(varying) != 1 or varying[0] not in self.rates.order:
            return None
        return self.rates.fingerprint(product(f for f in factors if f is not varying[0]))

    def _find_death_rates(self) -> None:
        """Rates at which the susceptible and others leave, and which move nobody as a whole term."""
        leaving: dict[int, set[Symbol]] = defaultdict(set)
        for loss in self._unmatched(False):
            if (rate := self._per_capita(loss)) is not None:
                leaving[rate].add(loss.owner)
        exposed = {t.owner for t in self.terms if not t.enters and len(self.rates.states(t.expr)) > 1}
        self.death_rates = {
            k: xs for k, xs in leaving.items() if k not in self.transfer_rates and not exposed.isdisjoint(xs)
        }

    def _is_birth(self, loss: Term, gain: Term) -> bool:
        """Births that balance deaths, as mu*N does, are not a flow from the dead."""
        rate = self._per_capita(loss) or 0
        dying = self.death_rates.get(rate, set())
        if gain.root is not None and len(dying) > 1 and self.rates.states(gain.root) == dying:
            # Nor is a part of a larger birth rate, as in (mu + d)*N.
            pace = loss.expr / loss.owner
            return gain.owner in dying or not self.rates.cancels([gain.root], (pace * x for x in dying))
        return gain.owner in dying

    def _link(self, loss: Term, gain: Term, rate: Expr) -> None:
        loss.ends.append((gain.owner, rate))
        gain.ends.append((loss.owner, rate))

    def _pair(self, sinks: bool) -> None:
        """Equal terms."""
        losses = defaultdict(list)
        for loss in self._unmatched(False):
            losses[self.rates.fingerprint(loss.expr)].append(loss)
        for gain in self._unmatched(True):
            if gain.owner in self.sinks and not sinks:
                continue
            equal = losses.get(self.rates.fingerprint(gain.expr), [])
            free = [t for t in equal if not t.ends and t.owner != gain.owner]
            if free := [t for t in free if gain.root is None or not self._is_birth(t, gain)]:
                loss = min(free, key=self._unlikeliness)
                self._link(loss, gain, gain.expr)
                if gain.root is None and (rate := self._per_capita(loss)) is not None:
                    self.transfer_rates.add(rate)

    def _unlikeliness(self, loss: Term) -> tuple[bool, bool]:
        return not self.rates.vanishes_with(loss.expr, loss.owner), loss.owner in self.unlikely_sources

    def _multiples(self, enters: bool) -> Iterator[tuple[Term, list[Term]]]:
        """Each unmatched term on one side, with those on the other that hold all of its factors."""

        def factors(term: Term) -> set[int]:
            return {self.rates.fingerprint(f) for f in Mul.make_args(term.expr) if not f.is_Number}

        holders = defaultdict(list)
        for other in sorted(self._unmatched(not enters), key=lambda t: t.owner in self.sinks):
            for key in (keys := factors(other)):
                holders[key].append((other, keys))
        for term in sorted(self._unmatched(enters), key=self._unlikeliness):
            if (own := factors(term)) and self.rates.states(term.expr):
                rarest = min((holders[key] for key in sorted(own)), key=len)
                found = [other for other, keys in rarest if own <= keys and not other.ends]
                if found := [t for t in found if not self._is_birth(*((t, term) if enters else (term, t)))]:
                    yield term, found

    def _cover(self, enters: bool) -> None:
        """A term that several on the other side add up to, as with shares p and 1 - p."""
        for term, found in self._multiples(enters):
            sizes = range(2, len(found) + 1) if len(found) <= _MAX_SHARES else [len(found)]
            for parts in (chosen for size in sizes for chosen in combinations(found, size)):
                if self.rates.cancels([term.expr], (part.expr for part in parts)):
                    for part in parts:
                        self._link(*((part, term) if enters else (term, part)), part.expr)
                    break

    def _share(self) -> None:
        """An outflow of which only a share arrives. The rest leaves the system.

        Only the form decides, and never a value, or setting a parameter could change the formula of R0.
        """
        bounds = dict.fromkeys(self._shares(), (S.Zero, S.One)) | dict(self.system.bounds)
        kin = self._kinship()

        def is_share(ratio: Expr, likely: bool) -> bool:
            if self.rates.states(ratio) or any(
                f.is_Pow and f.base.is_Symbol and is_negative(f.exp) for f in Mul.make_args(ratio)
            ):
                return False
            left = sign(1 - self.system.inline(ratio), bounds)
            return left in (0, 1) or (left is None and likely)

        for loss, found in self._multiples(enters=False):
            taken = S.Zero
            for gain in found:
                ratio = gain.expr / loss.expr
                if self.rates.states(ratio):  # a definition is written out on one side
                    ratio = self.system.inline(ratio)
                likely = gain.owner != loss.owner and kin(loss, gain.owner)
                if gain.owner != loss.owner and is_share(ratio, likely) and is_share(taken + ratio, likely):
                    self._link(loss, gain, gain.expr)
                    taken += ratio
            if loss.ends and taken != 1:
                loss.ends.append((None, Mul(1 - taken, *Mul.make_args(loss.expr))))

    def _kinship(self) -> Callable[[Term, Symbol], bool]:
        """A test of whether a compartment holds the same individuals as a loss's owner, and no product."""
        marks: dict[Symbol, set[object]] = defaultdict(set)
        passing = set()
        for leaf in (leaf for term in self.terms if not term.enters for leaf in term.leaves()):
            if leaf.ends:
                passing.add(leaf.owner)
            elif (rate := self._per_capita(leaf)) is not None:
                marks[leaf.owner].add(rate)
        for total in self.rates.totals(term.expr for term in self.terms):
            for x in total:
                marks[x].add(total)
        return lambda loss, x: (
            not marks[x].isdisjoint(marks[loss.owner])
            or (x in passing and self._per_capita(loss) is not None)
        )

    def _shares(self) -> set[Symbol]:
        """The parameters that appear as 1 - p."""
        exprs = [*(term.expr for term in self.terms), *self.system.definitions.values()]
        sums = {total for expr in exprs for total in expr.atoms(Add) if S.One in total.args}
        return {-t for total in sums for t in total.args if (-t).is_Symbol}

    def _grouped(self, term: Term) -> list[tuple[Symbol | None, Expr, Location | None]]:
        """The ends of a term, with parts that share their end joined again."""
        if not term.parts:
            ends = term.ends or [(None, term.expr)]
            return [(end, term.expr if len(ends) == 1 else rate, term.location) for end, rate in ends]
        found = [item for part in term.parts for item in self._grouped(part)]
        others = {end for end, _, _ in found}
        linear = any(self.rates.states(rate) == {term.owner} for _, rate, _ in found)
        deaths = others == {None} and not term.enters and linear
        if len(others) > 1 or (deaths and any(factor.is_Add for factor in Mul.make_args(term.expr))):
            return found  # each cause of death is a flow of its own
        return [(found[0][0], term.expr, term.location)]

    def _assembled(self) -> list[Flow]:
        """A flow between two compartments is written as in the equation that has it in fewer terms."""
        seen: dict[tuple, list[list[Flow]]] = {}
        for term in self.terms:
            for end, rate, place in self._grouped(term):
                source, target = (end, term.owner) if term.enters else (term.owner, end)
                if source != target:
                    sides = seen.setdefault((source, target), [[], []])
                    sides[term.enters].append(Flow(source, target, rate, location=place))
        return [flow for sides in seen.values() for flow in min(filter(None, sides[::-1]), key=len)]
