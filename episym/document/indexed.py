"""A model with stages or strata as its author wrote it: a few indexed flows in place of hundreds.

The analysis sees only the expanded model, with S_child, S_adult and so on. Here the trees that the spec kept
from before the expansion become expressions whose symbols stand for members of families, such as C[a,b].
"""

import re
from collections.abc import Sequence
from typing import Self

from sympy import Expr, Symbol

from episym.document.tree import Block, Topic
from episym.model.expressions import Converter
from episym.model.system import Flow, System
from episym.notation.latex import SumOver
from episym.notation.symbols import symbol_latex
from episym.spec import print_expression, tree
from episym.spec.intervals import split_indices
from episym.spec.records import Written
from episym.wording.inline import Member, Notation, Term

_USUAL_INDICES = "ijklmnrs"


def index_glyph(index: str) -> Notation:
    """It looks as it does in a subscript, even if a parameter has the same name and another look."""
    return Notation(index, tex=symbol_latex(index))


class IndexedModel:
    """Its expressions print properly only inside its `topic`.

    Every name counts as a family here, so a plain parameter is a member with no indices.
    """

    def __init__(self, system: System, written: Written) -> None:
        self.system = system
        self.written = written
        self.labels = {label for labels in written.strata.values() for label in labels}
        self.family_of = {c.name: c.family or c.name for c in system.spec.compartments}
        self._convert = _IndexedConverter(system.time, _implicit_indices(written, self.labels))
        self.members = self._convert.members  # what each symbol stands for
        self.flows = self._flows()
        self.definitions = {
            self._convert.member(definition.name, definition.labels): self._convert(definition.expr)
            for definition in written.definitions
        }
        # The general member of each family of compartments, in the spec's order.
        self.compartments = {
            family: self.general_member(family) for family in dict.fromkeys(self.family_of.values())
        }

    @classmethod
    def of(cls, system: System) -> Self | None:
        """None for a model with no stages and no strata. One in proportions was written in counts."""
        if system.spec.written is None:
            return None
        return cls(system.counts or system, system.spec.written)

    def _flows(self) -> list[Flow]:
        # Only the expanded flows know whether they are new infections.
        infections = {
            (self._family(flow.source), self._family(flow.target))
            for flow in self.system.flows
            if flow.new_infection
        }
        flows = []
        for flow in self.written.flows:
            source, target = self._end(flow.source), self._end(flow.target)
            rate = self._convert(flow.rate)
            if flow.per_capita:
                rate *= source
            is_infection = (self._family(source), self._family(target)) in infections
            flows.append(Flow(source, target, rate, is_infection, description=flow.description))
        return flows

    def _end(self, text: str | None) -> Symbol | None:
        """The source or target of a flow, from text such as "S[a]"."""
        if not text:
            return None
        family, _, indices = text.removesuffix("]").partition("[")
        return self._convert.member(family, split_indices(indices) if indices else ())

    def _family(self, end: Symbol | None) -> str | None:
        """Of one end of a flow, whether that flow is expanded or indexed."""
        if end is None:
            return None
        if end in self.members:
            return self.members[end].family
        return self.family_of[end.name]

    def general_member(self, family: str) -> Symbol:
        """The member whose indices are all plain variables, as the spec first writes one."""
        strata = self.written.families.get(family, ())
        for symbol, member in self.members.items():
            is_whole = member.family == family and len(member.indices) == len(strata)
            if is_whole and all(map(self._is_variable, member.indices)):
                return symbol
        return self._convert.member(family, strata)

    def _is_variable(self, index: str) -> bool:
        """As `a` is, and neither the label `child` nor `a+1`."""
        return index.isidentifier() and index not in self.labels

    def has_movement(self) -> bool:
        """Whether anyone changes group."""
        for flow in self.flows:
            if flow.source is not None and flow.target is not None:
                source, target = self.members[flow.source], self.members[flow.target]
                if source.indices != target.indices or source.family == target.family:
                    return True
        return False

    def summed_indices(self, rate: Expr) -> set[str]:
        return {self._convert.indices[total.args[1]] for total in rate.atoms(SumOver)}

    def topic(self, blocks: Sequence[Block]) -> Topic:
        """In it the symbols print with their indices, and compartments come last in a product."""
        aliases: dict[Symbol, Term] = dict(self.members)
        aliases |= {symbol: index_glyph(index) for symbol, index in self._convert.indices.items()}
        places = {family: place for place, family in enumerate(self.compartments)}
        ranks = {symbol: places[m.family] for symbol, m in self.members.items() if m.family in places}
        return Topic(blocks, aliases=aliases, ranks=ranks)


class _IndexedConverter(Converter):
    """Its symbols have brackets in their names, so that none can be a name of the spec."""

    def __init__(self, time: Symbol, implicit_indices: dict[str, str]) -> None:
        super().__init__(time)
        self.members: dict[Symbol, Member] = {}
        self.indices: dict[Symbol, str] = {}  # those that sums run over
        self._implicit_indices = implicit_indices

    def __call__(self, node: tree.Node) -> Expr:
        match node:
            case tree.Name(name):
                return self.member(name, ())
            case tree.Indexed(family, indices):
                return self.member(family, indices)
            case tree.SumOver(index, _, body):
                symbol = Symbol(f"[{index}]")
                self.indices[symbol] = self._as_printed(index)
                return SumOver(self(body), symbol)
        return super().__call__(node)

    def member(self, family: str, indices: Sequence[str]) -> Symbol:
        member = Member(family, tuple(map(self._as_printed, indices)))
        symbol = Symbol(f"{family}[{','.join(member.indices)}]")
        self.members[symbol] = member
        return symbol

    def _as_printed(self, index: str) -> str:
        """The stratum `age` becomes `a`, and `age + 1` becomes `a+1`."""
        index = index.replace(" ", "")
        return re.sub(r"^\w+", lambda name: self._implicit_indices.get(name[0], name[0]), index)


def _implicit_indices(written: Written, labels: set[str]) -> dict[str, str]:
    """A letter for each stratum, to print where the spec leaves an index implicit.

    Such an index has its stratum's name. Its letter is the stratum's initial or one of the usual ones, and
    must differ from the labels and from every word of the formulas in which an implicit index occurs.
    """
    formulas = [f"{flow.source} {flow.target} {print_expression(flow.rate)}" for flow in written.flows]
    formulas += [f"{' '.join(d.labels)} {print_expression(d.expr)}" for d in written.definitions]
    taken = set(labels)
    for formula in formulas:
        without_ranges = re.sub(r" in \w+", "", formula)  # "sum(b in age, ...)" has no implicit index
        words = set(re.findall(r"\w+", without_ranges))
        if not words.isdisjoint(written.strata):
            taken |= words
    letters = {}
    for stratum in written.strata:
        wishes = stratum[0].lower() + _USUAL_INDICES
        letters[stratum] = next((letter for letter in wishes if letter not in taken), stratum)
        taken.add(letters[stratum])
    return letters
