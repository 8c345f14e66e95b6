"""A model with stages or strata as its author wrote it, in place of hundreds of equations."""

import re
from functools import cached_property

from sympy import Expr, S, Symbol

from episym.model.expressions import Converter
from episym.model.system import Flow, System
from episym.notation.latex import SumOver
from episym.notation.symbols import declared_latex, symbol_latex
from episym.report.diagram.graph import Sketch
from episym.report.maths import Typesetter
from episym.report.text import Tex, escape
from episym.spec import print_expression, tree
from episym.spec.records import Declared

_ALL_EQUATIONS = 14


class Summary(Converter):
    """Turns the indexed trees into expressions whose symbols, such as `C[a,b]`, carry their indices."""

    def __init__(self, system: System, maths: Typesetter) -> None:
        super().__init__(system.time)
        assert system.spec.written is not None
        self.system, self.written, self._maths = system.counts or system, system.spec.written, maths
        self._families: dict[str, Declared] = {}
        for declared in self.system.declared.values():
            self._families.setdefault(declared.family or declared.name, declared)
        self._order = list(dict.fromkeys(c.family or c.name for c in self.system.spec.compartments))
        self._members: dict[Symbol, tuple[str, tuple[str, ...]]] = {}

    def __call__(self, node: tree.Node) -> Expr:
        if isinstance(node, tree.Indexed):
            return self._member(node.name, node.indices)
        if isinstance(node, tree.SumOver):
            return SumOver(
                self(node.body), self._kept(f"[{node.index}]", symbol_latex(self._index(node.index)))
            )
        return self._member(node.name, ()) if isinstance(node, tree.Name) else super().__call__(node)

    def _kept(self, name: str, tex: str) -> Symbol:
        self._maths.scope.keep(Symbol(name), tex)
        return Symbol(name)

    def _member(self, name: str, indices: tuple[str, ...]) -> Symbol:
        indices = tuple(map(self._index, indices))
        symbol, declared = Symbol(f"{name}[{','.join(indices)}]"), self._families.get(name)
        if symbol not in self._members:
            self._members[symbol] = name, indices
            tex = (
                declared_latex(declared, indices)
                if declared and declared.family
                else self._maths.scope.symbols[name]
            )
            self._kept(symbol.name, tex)
            if name in self._order:
                self._maths.scope.rank[symbol] = self._order.index(name)
        return symbol

    def _end(self, text: str | None) -> Symbol | None:
        name, _, indices = (text or "").rstrip("]").partition("[")
        return self._member(name, tuple(filter(None, indices.split(",")))) if text else None

    @cached_property
    def flows(self) -> list[Flow]:
        family = {Symbol(c.name): c.family or c.name for c in self.system.spec.compartments}
        new = {(family.get(f.source), family.get(f.target)) for f in self.system.flows if f.new_infection}
        flows = []
        for flow in self.written.flows:
            source, target = self._end(flow.source), self._end(flow.target)
            ends = tuple(end and self._members[end][0] for end in (source, target))
            rate = self(flow.rate) * (source if flow.per_capita else 1)
            flows.append(Flow(source, target, rate, ends in new, description=flow.description))
        return flows

    @cached_property
    def definitions(self) -> dict[Symbol, Expr]:
        return {self._member(d.name, d.labels): self(d.expr) for d in self.written.definitions}

    @property
    def moves(self) -> bool:
        """Whether anyone changes group."""
        ends = [
            (self._members[f.source], self._members[f.target]) for f in self.flows if f.source and f.target
        ]
        return any(a[1] != b[1] or a[0] == b[0] for a, b in ends)

    @cached_property
    def _letters(self) -> dict[str, str]:
        """An index that is left implicit has its stratum's name. In print it is a letter, as others are."""
        texts = [f"{f.source} {f.target} {print_expression(f.rate)}" for f in self.written.flows]
        texts += [f"{' '.join(d.labels)} {print_expression(d.expr)}" for d in self.written.definitions]
        words = [set(re.findall(r"\w+", re.sub(r" in \w+", "", text))) for text in texts]
        taken = set().union(*self.written.strata.values(), *(w for w in words if w & {*self.written.strata}))
        letters: dict[str, str] = {}
        for name in self.written.strata:
            free = (c for c in name[0].lower() + "ijklmnrs" if c not in taken and c not in letters.values())
            letters[name] = next(free, name)
        return letters

    def _index(self, text: str) -> str:
        return re.sub(r"^\w+", lambda name: self._letters.get(name[0], name[0]), text.replace(" ", ""))

    def explained(self) -> None:
        """The reader has seen the indexed definitions, so their members need none of their own."""
        written = {d.name for d in self.written.definitions} | set(self.written.stages)
        self._maths.scope.explained |= {
            symbol
            for symbol in self.system.definitions
            if (d := self.system.declared.get(symbol.name)) and (d.family or d.name) in written
        }

    def _general(self, family: str) -> Symbol:
        """A member whose indices are plain variables, as the spec first writes one."""
        labels = {label for labels in self.written.strata.values() for label in labels}
        self.flows, self.definitions  # noqa: B018 - they collect the members
        strata = tuple(self.written.families.get(family, ()))
        for symbol, (name, indices) in self._members.items():
            if (
                name == family
                and len(indices) == len(strata)
                and all(i.isidentifier() and i not in labels for i in indices)
            ):
                return symbol
        return self._member(family, strata)

    def family_latex(self, family: str) -> str:
        return self._maths.scope.tex(self._general(family))

    @cached_property
    def indexed(self) -> dict[Symbol, Expr]:
        """One right-hand side for each family, if the same equations hold in every group."""
        written, general = self.written, [self._general(family) for family in self._order]
        indices = {self._members[x][1] for x in general}
        ends = {end for flow in self.flows for end in (flow.source, flow.target) if end}
        if written.stages or self.system.spec.equations or len(indices) > 1 or not ends <= {*general}:
            return {}
        known = {*indices.pop(), *(label for labels in written.strata.values() for label in labels)}
        odes = dict.fromkeys(general, S.Zero)
        for flow, given in zip(self.flows, written.flows):
            bound = {self._index(n.index) for n in tree.walk(given.rate) if isinstance(n, tree.SumOver)}
            used = {i for s in flow.rate.free_symbols if s in self._members for i in self._members[s][1]}
            if not used <= known | bound:  # the flow is repeated for a further index
                return {}
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end:
                    odes[end] += sign * flow.rate
        return odes if ends and self._members[general[0]][1] else {}

    @property
    def indices(self) -> list[Tex]:
        """Those of the indexed equations, each after the name of its stratum if there are several."""
        family, indices = self._members[next(iter(self.indexed))]
        strata = self.written.families.get(family, ())
        words = [name.replace("_", " ") for name in strata] if len(strata) > 1 else ["group"]
        return [Tex(f"{escape(word)}~${symbol_latex(i)}$") for word, i in zip(words, indices)]

    def sketch(self) -> Sketch:
        boxes = {family: self._general(family) for family in self._order}
        family = {c.name: c.family or c.name for c in self.system.spec.compartments}
        box = {
            s: boxes[f] for s, (name, _) in self._members.items() if (f := family.get(name, name)) in boxes
        }
        general = {self._members[s][0]: expr for s, expr in self.definitions.items()}
        return Sketch(
            list(boxes.values()),
            frozenset(boxes[family[x.name]] for x in self.system.infected),
            self.flows,
            {s: general[name] for s, (name, _) in self._members.items() if name in general},
            box,
            frozenset(boxes[name] for name in self.written.stages),
        )

    def shown(self, system: System) -> list[Symbol]:
        """All compartments if they are few; else the first group's, with the ends of each chain."""
        if len(system.states) <= _ALL_EQUATIONS:
            return list(system.states)
        first: dict[str, tuple[str, ...]] = {}
        return [
            x
            for x, c in zip(system.states, self.system.spec.compartments)
            if first.setdefault(c.family or c.name, c.labels) == c.labels
            and c.stage in (0, 1, 2, self.written.stages.get(c.family))
        ][:40]
