"""The dynamics: flows, or equations with their overrides."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from episym.errors import Diagnostic, SpecError, did_you_mean
from episym.spec import keys, limits
from episym.spec.expansion import expander, locator
from episym.spec.naming import canonical
from episym.spec.parser import Parser
from episym.spec.printer import print_expression
from episym.spec.reading import (
    Fields,
    Given,
    Reader,
    flag,
    items,
    key_word,
    missing,
    required,
    scalar,
    wrong_shape,
)
from episym.spec.records import Equation, Flow, Override
from episym.spec.scope import Labels, Scope
from episym.spec.size import ModelSize
from episym.spec.source import Items, Scalar, Value
from episym.spec.stages import Exit
from episym.spec.tree import ZERO, Indexed, Sum

_DERIVATIVE = re.compile(r"(?:d|∂)\s*(.+?)\s*/\s*(?:d|∂)t|d/dt\s*(.+)|(.+?)['′’](?:\(t\))?")


class Flows:
    def __init__(self, reader: Reader, value: Value | None) -> None:
        self.reader = reader
        self.scope = reader.scope
        self.flat: list[Exit] = []
        self.written: list[Flow] = []
        for fields, item in reader.records(value, keys.FLOW, "a flow"):
            with reader.problems.caught():
                self._check_keys(fields, item)
                sources: Sequence[Value | None] = items(fields.get("from"))
                for source in sources or [None]:
                    with reader.problems.caught():
                        self._read(source, fields, item)

    def _check_keys(self, fields: Fields, item: Value) -> None:
        if "rate" in fields and "per_capita" in fields:
            hint = "keep 'rate' for the whole flow, or 'per_capita' for one that is multiplied by its source"
            raise SpecError(Diagnostic("conflicting-keys", "a flow has one rate", hint, item.location))
        if "rate" not in fields and "per_capita" not in fields:
            raise missing(fields, "this flow has no rate", "add 'rate:' or 'per_capita:'", item)
        if not items(fields.get("from")):
            if "to" not in fields:
                raise missing(
                    fields, "this flow has no source and no destination", "add 'from:' or 'to:'", item
                )
            for key in ("per_capita", "move", "from_stage"):
                if key in fields:
                    hint = "add 'from:'"
                    if key == "per_capita":
                        hint += ", or give the whole flow as 'rate:'"
                    raise missing(fields, f"'{key}' needs a source", hint, item)
        if isinstance(fields.get("to"), Items):
            raise wrong_shape(
                fields["to"], "one destination", "write a flow for each, with its share of the rate"
            )

    def _read(self, origin: Value | None, fields: Fields, item: Value) -> None:
        reader = self.reader
        scope = self.scope
        bound: dict[str, str] = {}
        source = reader.attempt(reader.reference, origin, bound, "compartment")
        target = reader.attempt(reader.reference, fields.get("to"), bound, "compartment")
        sound = (source is None) == (origin is None) and (target is None) == ("to" not in fields)
        if sound and source and "move" in fields:
            target = self._moved(target or source, fields["move"], bound)
        if not sound and scope.strata:  # which indices are in force is not known
            return
        given = scalar(fields.get("rate") or fields["per_capita"], "an expression")
        flow = Flow(
            source=_text(source),
            target=_text(target),
            rate=Parser(given, scope, bound).parse(),
            per_capita="per_capita" in fields,
            new_infection=reader.attempt(flag, fields.get("new_infection")),
            description=reader.text(fields.get("description")),
            location=item.location,
        )
        if source and source == target:
            message = f"this flow goes from {flow.source} to itself, so it changes nothing"
            hint = "for births, leave out 'from:' and give the whole rate; between groups, use 'move:'"
            reader.problems.add(Diagnostic("self-flow", message, hint, item.location, "warning"))
        self.written.append(flow)
        moves = bool(source and target and source.name == target.name)
        last = reader.attempt(_from_stage, fields.get("from_stage"))
        if bound:
            limits.within(len(self.flat) + scope.count(bound.values()), limits.FLOWS, "flows", item.location)
        rate = expander(flow.rate, scope, bound, given)
        locate_source = _end_locator(source, scope)
        locate_target = _end_locator(target, scope)
        for labels in scope.assignments(bound):
            if (node := rate(labels)) is ZERO:
                continue
            start = locate_source(labels)
            end = locate_target(labels)
            past_a_stratum = (source is not None and start is None) or (target is not None and end is None)
            if past_a_stratum or start == end:
                continue
            if last is not None and start not in scope.stages:
                message = f"'from_stage' is for a source with stages, and {start} has none"
                raise SpecError(Diagnostic("conflicting-keys", message, "remove it", item.location))
            self.flat.append(Exit(replace(flow, source=start, target=end, rate=node), last, moves))
            if len(self.flat) % 1000 == 0:  # only now is it known how many a sparse table leaves
                ModelSize(scope.compartments, len(self.flat)).check(item.location)

    def _moved(self, target: Indexed, moves: Value, bound: dict[str, str]) -> Indexed:
        strata = self.scope.families.get(target.name, ())
        indices = list(target.indices)
        for key, value in self.reader.pairs(moves, "{age: age + 1}"):
            if (stratum := canonical(key.text)) not in strata:
                hint = did_you_mean(key.text, strata) or f"declare it as {target.name}[{key.text}]"
                message = f"{target.name} has no stratum '{key.text}'"
                raise SpecError(Diagnostic("unknown-stratum", message, hint, key.location))
            indices[strata.index(stratum)] = scalar(value, "a label or an index").text
        return Indexed(
            target.name, self.scope.indices(target.name, ",".join(indices), bound, moves.location, True)
        )


def _text(end: Indexed | None) -> str | None:
    if end is None:
        return None
    return print_expression(end) if end.indices else end.name


def _end_locator(end: Indexed | None, scope: Scope) -> Callable[[Labels], str | None]:
    """Gives the flat name of one end of a flow. None for outside, and past either end of a stratum."""
    if end is None:
        return lambda labels: None
    return locator(end, scope)[0]


def _from_stage(value: Value) -> bool:
    if not isinstance(value, Scalar) or key_word(value.text) not in ("last", "each"):
        raise wrong_shape(value, "last or each", "write one of the two")
    return key_word(value.text) == "last"


def read_equations(reader: Reader, value: Value | None, derivatives: bool) -> dict[str, Equation]:
    """Expressions by compartment. A later key that names fewer members replaces a whole family's."""
    found: dict[str, Equation] = {}
    breadth: dict[str, int] = {}
    kinds = ("compartment",) if derivatives else ("compartment", "proportion")
    for key, given in reader.pairs(value, "'S: expression', one on each line"):
        with reader.problems.caught():
            if derivatives and (form := _DERIVATIVE.fullmatch(key.text)):
                key = replace(key, text=re.sub(r"^\((.*)\)$", r"\1", form[form.lastindex or 0]))
            members = reader.assigned(key, given, *kinds)
            for name, each in members.items():
                if breadth.get(name) == len(members):
                    raise SpecError(
                        Diagnostic("repeated-key", f"{name} is given twice", "keep one", key.location)
                    )
                if len(members) < breadth.get(name, limits.NAMES):
                    found[name] = _equation(each)
                    breadth[name] = len(members)
    return found


def _equation(given: Given) -> Equation:
    """With the place of each term, unless expansion has changed their number."""
    node = required(given)
    count = len(node.terms) if isinstance(node, Sum) else 1
    parser = given.parser
    if parser is None or len(parser.term_starts) != count:
        return Equation(node, given.origin.location)
    return Equation(node, given.origin.location, tuple(map(parser.scalar.at, parser.term_starts)))


def read_overrides(reader: Reader, value: Value | None) -> list[Override]:
    found = []
    for fields, item in reader.records(value, keys.NEW_INFECTION, "an entry of new_infections"):
        with reader.problems.caught():
            bound: dict[str, str] = {}
            target = reader.reference(fields["to"], bound, "compartment") if "to" in fields else None
            truth = reader.attempt(flag, fields.get("value")) is not False
            term = Parser(scalar(fields["term"], "an expression"), reader.scope, bound).parse()
            expand = expander(term, reader.scope, bound, item)
            for labels in reader.scope.assignments(bound):
                name = _end_locator(target, reader.scope)(labels)
                if name or not target:
                    found.append(Override(expand(labels), truth, name, item.location))
    return found
