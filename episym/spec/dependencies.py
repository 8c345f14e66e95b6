"""What the values and definitions of a flat spec use: their order, their circles and their size."""

from collections.abc import Iterable, Mapping

from episym.errors import Diagnostic, Location, SpecError
from episym.spec.magnitude import Size, check_value
from episym.spec.records import Definition, Parameter, Spec
from episym.spec.source import Problems
from episym.spec.tree import Builtin, Name, Node, Number, walk

_TIME = Builtin("t")


class Dependencies:
    def __init__(
        self,
        compartments: Iterable[str],
        parameters: Iterable[Parameter],
        definitions: Iterable[Definition],
        problems: Problems,
    ) -> None:
        self.problems = problems
        self.crowded = {name: name for name in compartments}  # name -> a compartment that it depends on
        self.timed: set[str] = set()
        self._sizes: dict[str, Size] = {}
        formulas: dict[str, tuple[Node, Location | None]] = {}
        for parameter in parameters:
            if type(parameter.value) is Number:
                self._sizes[parameter.name] = check_value(parameter.value, {}, parameter.location)
            elif parameter.value:
                formulas[parameter.name] = parameter.value, parameter.location
        computed = list(formulas)
        formulas |= {definition.name: (definition.expr, definition.location) for definition in definitions}
        leaves = {name: _leaves(node) for name, (node, _) in formulas.items()}
        uses = {name: [used for used in names if used in formulas] for name, (names, _) in leaves.items()}
        self.order = self._sorted(uses, {name: location for name, (_, location) in formulas.items()})
        for name in self.order:
            compartment, timed = self._varies(*leaves[name])
            self.crowded |= {name: compartment} if compartment else {}
            self.timed |= {name} if timed else set()
            with problems.caught():
                self._sizes[name] = check_value(formulas[name][0], self._sizes, formulas[name][1])
        for name in computed:
            self.constant(f"the value of {name}", *formulas[name], f"move {name} to 'definitions'")

    def _sorted(self, uses: Mapping[str, list[str]], places: Mapping[str, Location | None]) -> list[str]:
        """Each after those it uses, and otherwise as written."""
        done: dict[str, None] = {}
        for root in uses:
            path = {} if root in done else {root: iter(uses[root])}
            while path:
                name = next(reversed(path))
                used = next((used for used in path[name] if used not in done), None)
                if used is None:
                    done[path.popitem()[0]] = None
                elif used in path:
                    circle = [*list(path)[list(path).index(used) :], used]
                    shown = " -> ".join(circle if len(circle) < 12 else [*circle[:5], "...", *circle[-5:]])
                    message, hint = (
                        f"{used} depends on itself: {shown}",
                        "give one of these without the others",
                    )
                    self.problems.add(Diagnostic("circular-definition", message, hint, places[used]))
                else:
                    path[used] = iter(uses[used])
        return list(done)

    def _varies(self, names: list[str], timed: bool) -> tuple[str | None, bool]:
        compartment = next((self.crowded[name] for name in names if name in self.crowded), None)
        return compartment, timed or not self.timed.isdisjoint(names)

    def bounded(self, node: Node, location: Location | None) -> None:
        if type(node) not in (Name, Number):
            try:
                check_value(node, self._sizes, location)
            except SpecError as error:
                self.problems.add(*error.diagnostics)

    def constant(self, what: str, node: Node | None, location: Location | None, hint: str = "") -> None:
        if node is None or type(node) is Number:
            return
        compartment, timed = self._varies(*_leaves(node))
        if compartment or timed:
            message = f"{what} must be a constant, but it depends on {compartment or 'the time t'}"
            self.problems.add(
                Diagnostic("not-constant", message, hint or "use numbers and parameters", location)
            )
        self.bounded(node, location)

    def check(self, spec: Spec) -> None:
        """The rest of the spec, against these values."""
        for compartment in spec.compartments:
            hint = "use numbers and parameters, such as N0 - I0 with both under 'parameters'"
            self.constant(
                f"the initial value of {compartment.name}", compartment.initial, compartment.location, hint
            )
        for name, share in spec.shares.items():
            self.constant(f"the initial value of {name}", share, None)
        for flow in spec.flows:
            self.bounded(flow.rate, flow.location)
        for equation in (*spec.equations.values(), *spec.disease_free.values()):
            self.bounded(equation.expr, equation.location)
        for intervention in spec.interventions:
            self.constant("the time of an intervention", intervention.at, intervention.location)
            for node in intervention.values.values():
                self.bounded(node, intervention.location)
        for claim in spec.claims:
            if claim.expr:
                self.bounded(claim.expr, claim.location)


def _leaves(node: Node) -> tuple[list[str], bool]:
    """The names in a tree, and whether the time is in it."""
    nodes = walk(node)
    return [each.name for each in nodes if type(each) is Name], any(
        type(n) is Builtin and n == _TIME for n in nodes
    )
