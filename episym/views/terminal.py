"""The summary that `episym derive` prints."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from sympy import Basic, Symbol

from episym.analysis.derivation import Derivation
from episym.notation.text import listed, number, to_text
from episym.results.base import Condition, Named, Polynomial, Quantity
from episym.results.equilibria import Branch, Equilibrium
from episym.results.stability import Bifurcation, Stability
from episym.results.threshold import Threshold

_MAX_ROWS = 16
_MAX_FORMULA = 240  # characters
_VERDICTS = {True: ("stable", "green"), False: ("unstable", "red"), None: ("undecided", "yellow")}

Lines = Iterator[RenderableType]


def summary(
    derivation: Derivation, thresholds: Iterable[str] = (), hosts: Mapping[str, Quantity] | None = None
) -> RenderableType:
    """`thresholds` names further parameters to solve for; `hosts` adds type reproduction numbers."""
    view = _View(derivation)
    sections = {
        "Disease-free state": view.disease_free(),
        "Basic reproduction number": view.r0(hosts or {}),
        "Sensitivity and thresholds": view.parameters(list(thresholds)),
        "Equilibria at these values": view.points(),
        "Endemic equilibria in general": view.branches(),
        "Stability in general": view.theorems(),
        "Claims": view.claims(),
    }
    parts = list(view.heading())
    for title, section in sections.items():
        if lines := list(section):
            parts += [Text(f"\n{title}", "bold"), Padding(Group(*lines), (0, 0, 0, 2), expand=False)]
    return Group(*parts)


def _note(text: str | None, style: str = "dim") -> Lines:
    if text:
        yield Text(
            text[0].upper() + text[1:] if text.partition(" ")[0] in ("no", "the", "an") else text, style
        )


def _table(*headings: str) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for i, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if i else "left", overflow="fold")
    return table


class _View:
    def __init__(self, derivation: Derivation) -> None:
        self.model, self.system = derivation, derivation.system
        self.rank = {x: i for i, x in enumerate(self.system.states)}
        self._shown: set[Named] = set()

    def text(self, expr: Basic) -> str:
        text = to_text(expr, self.rank)
        return text if len(text) <= _MAX_FORMULA else f"{text[: _MAX_FORMULA - 30]} ... (see the report)"

    def equation(self, name: str, quantity: Quantity, style: str = "") -> Text:
        line = Text(name, style)
        if quantity.short is not None:
            line.append(f" = {self.text(quantity.short)}", "cyan")
        if quantity.value is not None and not (quantity.short is not None and quantity.short.is_Integer):
            line.append(f" = {number(quantity.value)}")
        if quantity.reason:
            line.append(f"  ({quantity.reason})", "yellow" if quantity.value is None else "dim")
        return line

    def where(self, *quantities: Quantity) -> Lines:
        """The names that have not been explained yet."""
        new = [n for q in quantities for n in q.where if n.role != "reproduction" and n not in self._shown]
        new = [n for n in dict.fromkeys(new) if n.short is not None or n.role == "total"]
        self._shown.update(new)
        for i, named in enumerate(new[:_MAX_ROWS]):
            meaning = named.meaning if named.short is None else self.text(named.short)
            yield Text(f"  {'      ' if i else 'where '}{named.symbol} = {meaning}", "dim")
        if len(new) > _MAX_ROWS:
            yield Text(f"        and {len(new) - _MAX_ROWS} more", "dim")

    def inequality(self, condition: Condition) -> str:
        sides = (q.short for q in (condition.left, condition.right))
        left, right = ("(a number)" if side is None else self.text(side) for side in sides)
        return f"{left} {condition.relation} {right}"

    def inequalities(self, conditions: Iterable[Condition]) -> str:
        return listed(map(self.inequality, conditions), most=5)

    def polynomial(self, polynomial: Polynomial) -> str:
        terms = reversed(list(enumerate(reversed(polynomial.coefficients))))
        x = polynomial.variable.name
        return " + ".join(
            "*".join(
                [self.text(c.short) if c.short.is_Symbol else f"({self.text(c.short)})"]
                * (c.short != 1 or not n)
                + [x if n == 1 else f"{x}^{n}"] * (n > 0)
            )
            for n, c in terms
            if c.short is not None and c.short != 0
        )

    def heading(self) -> Lines:
        system, spec = self.system, self.system.spec
        yield Text.assemble((system.name, "bold"), f"  {spec.title}" if spec.title else "")
        facts = [f"{len(system.states)} compartments", f"{len(system.parameters):,} parameters"]
        facts += [f"infected: {listed(system.infected) or 'none'}"] + [f"scenario {spec.scenario}"] * bool(
            spec.scenario
        )
        yield Text("; ".join(facts), "dim")

    def disease_free(self) -> Lines:
        result = self.model.disease_free
        if result.reason:
            yield from _note(result.reason, "yellow")
            return
        occupied = {x: q for x, q in result.state.items() if q.short != 0}
        shown = dict(list(occupied.items())[: _MAX_ROWS if len(occupied) <= _MAX_ROWS else 4])
        yield from (self.equation(x.name, q) for x, q in shown.items())
        yield from self.where(*shown.values())
        more = f"and {len(occupied) - len(shown)} more; " * (len(occupied) > len(shown))
        yield from _note(f"{more}the others are 0" if occupied else "every compartment is 0")
        for note in result.notes:
            yield from _note(note)

    def r0(self, hosts: Mapping[str, Quantity]) -> Lines:
        r0 = self.model.r0
        if self.model.disease_free.reason:
            yield Text("None, for the same reason.", "yellow")
            return
        single = len(r0.components) == 1
        yield self.equation(r0.name, r0, "bold")
        for component in r0.components[:_MAX_ROWS]:
            if not single or component.name != r0.name:
                line = self.equation(component.name, component)
                yield line.append(f"  through {listed(component.compartments, most=4)}", "dim")
            if component.polynomial:
                yield Text(f"  the largest root of {self.polynomial(component.polynomial)}", "cyan")
                yield from self.where(*component.polynomial.coefficients)
        yield from self.where(r0, *r0.components[:_MAX_ROWS])
        for host, quantity in hosts.items():
            yield self.equation(f"type reproduction number of {host}", quantity)
            yield from self.where(quantity)
        for note in (r0.split, *r0.notes):
            yield from _note(note)
        for assumption in r0.assumptions:
            if assumption.holds is False:
                yield Text(f"Fails: {assumption.statement}", "red")
            if assumption.conditions:
                yield Text(
                    f"Assumes {self.inequalities(assumption.conditions)}: {assumption.statement}", "dim"
                )

    def crossing(self, threshold: Threshold) -> Text:
        if threshold.value is not None:
            return Text(f"{'>' if threshold.controlled == 'above' else '<'} {number(threshold.value)}")
        if own := next((cycle for cycle in threshold.cycles if cycle.value is not None), None):
            return self.crossing(own).append(f" ({own.component})", "dim")
        return Text(
            "never"
            if threshold.never or (threshold.cycles and all(c.never for c in threshold.cycles))
            else "-",
            "dim",
        )

    def index(self, index: Quantity) -> str:
        if index.short == 0:
            return ""
        if index.value is not None:
            return f"{index.value:+.4g}" if index.value else "0"
        return "-" if index.short is None else self.text(index.short)

    def parameters(self, asked: list[str]) -> Lines:
        model, r0 = self.model, self.model.r0
        numbers = r0.components[:4] if 1 < len(r0.components) <= 4 else (r0,)
        weight = {p: max(abs(n.sensitivity[p].value or 0) for n in numbers) for p in model.main_parameters}
        ranked = sorted(weight, key=lambda p: -round(weight[p], 9))
        table = _table("parameter", "value", *(f"index of {n.name}" for n in numbers), f"{r0.name} < 1 when")
        for name in dict.fromkeys([*ranked[:_MAX_ROWS], *asked]):
            cells = [self.index(n.sensitivity[name]) for n in numbers]
            value = self.system.values.get(Symbol(name))
            given = "-" if value is None else number(float(value))
            table.add_row(Text(name), given, *map(Text, cells), self.crossing(model.thresholds[name]))
        if table.rows:
            yield table
        if any(
            t.value is None and any(c.value for c in t.cycles) for t in (model.thresholds[p] for p in ranked)
        ):
            yield from _note("A name in brackets: only that cycle falls below 1, and another does not.")
        yield from _note(f"and {len(ranked) - _MAX_ROWS} more, in the report" * (len(ranked) > _MAX_ROWS))
        for name in asked:
            yield self.equation(f"{name} at {r0.name} = 1:  {name}", model.thresholds[name])
            yield from self.where(model.thresholds[name])

    def points(self) -> Lines:
        found = self.model.equilibria
        points: tuple[Equilibrium, ...] = found.points[:6]
        if points:
            table = _table("", *(p.label or p.kind.replace("_", "-") for p in points))
            table.add_row("", *(Text(*_VERDICTS[p.stable]) for p in points))
            states = self.system.states
            for x in states if len(states) <= _MAX_ROWS else self.system.infected[:6]:
                table.add_row(
                    Text(x.name), *("-" if (v := p.state[x].value) is None else number(v) for p in points)
                )
            yield table
            yield from _note(f"and {len(states) - 6} more compartments" * (len(states) > _MAX_ROWS))
            yield from _note(f"and {len(found.points) - 6} more equilibria" * (len(found.points) > 6))
        for note in dict.fromkeys(text for p in points for text in (p.continuum, p.reason)):
            yield from _note(note)
        yield from _note(found.reason, "yellow")
        yield from _note(found.method)

    def branches(self) -> Lines:
        for branch in self.model.equilibria.branches[:6]:
            yield from self.branch(branch)

    def branch(self, branch: Branch) -> Lines:
        exists = f"; exists when {self.inequalities(branch.exists)}" if branch.exists else ""
        exists += f", given {self.inequalities(branch.assuming)}" if branch.assuming else ""
        yield Text.assemble((branch.label, "bold"), f"  {branch.description}{exists}")
        shown: list[Quantity] = [c.left for c in branch.exists]
        if branch.root:
            root = branch.root
            yield Text(
                f"  {root.polynomial.variable} is a positive root of {self.polynomial(root.polynomial)}",
                "cyan",
            )
            yield from _note(root.descartes and f"  {root.descartes}")
        elif branch.equation:
            sides = (self.text(side.short) for side in branch.equation)
            yield Text(f"  {listed(branch.forces)} solves {' = '.join(sides)}", "cyan")
            shown += branch.equation
        elif branch.reason:
            yield Text(f"  {branch.reason}", "dim")
        else:
            for x in branch.support[:2]:
                yield self.equation(f"  {x}_star", Quantity(short=branch.state[x].short))
                shown.append(branch.state[x])
            written = branch.support[:2]
            self._shown.update(n for q in shown for n in q.where if n.role == "endemic" and n.of in written)
        yield from self.where(*shown)
        for name, invasion in branch.invasion.items():
            if invasion.value is not None:
                yield Text(f"  invasion number of {name}: {number(invasion.value)}", "dim")

    def theorems(self) -> Lines:
        if self.model.r0.F is not None:
            yield from map(self.theorem, self.model.stability[:7])
            yield from map(self.bifurcation, self.model.bifurcations[:6])

    def theorem(self, result: Stability) -> Text:
        claim = "attracts nearby states" if result.neutral else "is locally stable"
        claim += (
            f" when {self.inequalities(result.stable_when)}" if result.stable_when else " wherever it exists"
        )
        claim += ", and is unstable otherwise" * (result.sharp and bool(result.stable_when))
        exists = {
            self.inequality(c)
            for b in self.model.equilibria.branches
            if b.label == result.label
            for c in b.exists
        }
        further = [c for c in result.assuming if result.stable_when or self.inequality(c) not in exists]
        claim += f", given {self.inequalities(further)}" if further else ""
        if result.status == "proved":
            return Text.assemble(("proved     ", "green"), f"{result.label} {claim}")
        if result.status == "false":
            return Text.assemble(
                ("false      ", "red"), f"that {result.label} {claim}: see the counterexample in the report"
            )
        return Text.assemble(
            ("undecided  ", "yellow"), result.label, (f": {result.reason}" if result.reason else "", "dim")
        )

    def bifurcation(self, result: Bifurcation) -> Text:
        subject = f"the bifurcation at {result.component} = 1"
        if result.direction is None:
            status = ("none       ", "") if result.absent else ("undecided  ", "yellow")
            return Text.assemble(status, subject, (f": {result.reason}", "dim"))
        values = f" (a = {number(result.a.value, 4)}, b = {number(result.b.value, 4)})"
        given = f", given {self.inequalities(result.assuming)}" if result.assuming and result.always else ""
        status = ("proved     ", "green") if result.always else ("here       ", "")
        return Text.assemble(status, f"{subject} is {result.direction}{given}", (values, "dim"))

    def claims(self) -> Lines:
        counts = Counter(str(verdict.status) for verdict in self.model.claims)
        words = {
            "holds": "hold",
            "fails": "fail",
            "same_threshold": "give the same threshold",
            "undecided": "undecided",
        }
        if counts:
            line = listed(f"{counts[status]} {word}" for status, word in words.items() if counts[status])
            yield Text.assemble(
                (line, "red" if counts["fails"] else "green"), ("; 'episym check' lists them", "dim")
            )
