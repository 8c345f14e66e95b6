"""Strata, compartments, parameters, definitions and populations: their names first, then their values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from episym.errors import Diagnostic, Location, SpecError
from episym.spec import keys, limits
from episym.spec.intervals import INTERVAL, split_indices
from episym.spec.latex import read_latex
from episym.spec.naming import canonical, label_key, label_suffix
from episym.spec.reading import (
    REFERENCE,
    Fields,
    Given,
    Reader,
    bind,
    count,
    flag,
    items,
    key_word,
    required,
    scalar,
    wrong_shape,
)
from episym.spec.records import Compartment, Definition, Parameter
from episym.spec.scope import Stratum
from episym.spec.size import ModelSize
from episym.spec.slips import spaced_colon
from episym.spec.source import Items, Pairs, Scalar, Value
from episym.spec.tables import names_table
from episym.spec.tree import Name, Node, Number, Sum, total, walk

SPARSE_ABOVE = 1000  # entries of a table, past which its zeros are left out unless the spec says otherwise
_TABLES = {"compartment": keys.COMPARTMENT, "parameter": keys.PARAMETER, "definition": keys.DEFINITION}


@dataclass
class _Entry:
    kind: str
    name: str
    key: Scalar
    value: Value  # in the short form, or the first key of the long one
    indices: list[tuple[str, str | None]]  # as typed, each with its stratum if that was stated
    fields: Fields = field(default_factory=dict)
    bound: dict[str, str] = field(default_factory=dict)

    @property
    def family(self) -> str:
        return self.name if self.bound else ""


def split_key(key: Scalar) -> tuple[str, list[tuple[str, str | None]]]:
    """`C[a in age, b]` as its name, and its indices with the strata that are stated."""
    found = REFERENCE.fullmatch(key.text.strip())
    if not found or not canonical(found[1]).isidentifier():
        suggestion = re.sub(r"\W+", "_", canonical(key.text)).strip("_0123456789")
        hint = spaced_colon(key.text)
        if not hint:
            hint = "use letters, digits and underscores, and start with a letter"
            if suggestion.isidentifier():
                hint += f", as in {suggestion}"
        raise SpecError(Diagnostic("bad-name", f"'{key.text}' cannot be a name", hint, key.location))
    indices = []
    if found[2] is not None:
        for part in split_indices(found[2]):
            index, _, stratum = canonical(part).strip().partition(" in ")
            indices.append((index.strip(), stratum.strip() or None))
    return canonical(found[1]), indices


def read_strata(reader: Reader, value: Value | None) -> None:
    for key, given in reader.pairs(value, "age: [young, old]"):
        with reader.problems.caught():
            name = split_key(key)[0]
            if isinstance(given, Scalar) and given.text.isdigit():
                limits.within(count(given), limits.COMPARTMENTS, "labels in a stratum", given.location)
                reader.scope.strata[name] = Stratum(str(i + 1) for i in range(count(given)))
                continue
            if not isinstance(given, Items) or not given.items:
                raise wrong_shape(given, "a list of labels, or their count", "write it as [young, old]")
            taken = {label_key(name)}
            for item in given.items:
                label = scalar(item, "a label").text.strip()
                forms = {label_key(label), label_suffix(label)}
                has_stray_sign = re.search(r"[,\[\]]", re.sub(INTERVAL, "", label))
                if "" in forms or forms & taken or has_stray_sign or not label.isprintable():
                    message = f"'{label}' cannot be a label of {name}"
                    hint = "give each label its own letters or digits; only a range, as [0,5), has a comma"
                    raise SpecError(Diagnostic("bad-label", message, hint, item.location))
                taken |= forms
            reader.scope.strata[name] = Stratum(scalar(item).text.strip() for item in given.items)


class Declarations:
    def __init__(self, reader: Reader, top: Fields) -> None:
        self.reader = reader
        self.scope = reader.scope
        self.entries: list[_Entry] = []
        self.owners: dict[str, _Entry] = {}  # of every name, flat ones included
        self.sparse: list[str] = []
        self.written: list[Definition] = []
        for kind in (*_TABLES, "population"):
            for key, value in reader.pairs(top.get(f"{kind}s"), "'name: value', one on each line"):
                with reader.problems.caught():
                    name, indices = split_key(key)
                    self._declare(_Entry(kind, name, key, value, indices))
        # An index may take its stratum from its use in another definition, whose own is not known yet.
        waiting = list(self.entries)
        while waiting:
            ready = [entry for entry in waiting if all(self._strata(entry))] or waiting
            for entry in ready:
                with reader.problems.caught():
                    self._expand(entry)
            done = set(map(id, ready))
            waiting = [entry for entry in waiting if id(entry) not in done]
        if any(len(entry.bound) != len(entry.indices) for entry in self.entries):
            reader.problems.settle()  # every use of such a name would draw an error of its own

    def _declare(self, entry: _Entry) -> None:
        earlier = self.owners.get(entry.name)
        if entry.kind == "population" and earlier and earlier.kind == "definition":
            self.entries.append(entry)  # allowed if they agree
            return
        self._claim(entry.name, entry)
        self.entries.append(entry)
        value = entry.value
        table = _TABLES.get(entry.kind)
        if table and isinstance(value, Pairs):
            first = next(iter(table))
            words = [key.text for key, _ in value.pairs]
            labelled = any(stratum.find(word) for word in words for stratum in self.scope.strata.values())
            if not (entry.indices and labelled) or first in map(key_word, words):
                entry.value = Scalar(value.source, value.start, "")
                fields = self.reader.attempt(self.reader.fields, value, table, f"a {entry.kind}")
                entry.fields = fields or {"": value}
                entry.value = entry.fields.get(first, entry.value)

    def _claim(self, name: str, entry: _Entry) -> None:
        if (earlier := self.owners.setdefault(name, entry)) is not entry or name in self.scope.kinds:
            how = f"a {earlier.kind}" if earlier.name == name else f"part of {earlier.name}"
            what = name if entry.name == name else f"{entry.name} expands to {name}, which"
            message = f"{what} is already declared, as {how} on line {earlier.key.location.line}"
            raise SpecError(Diagnostic("repeated-name", message, "rename one of the two", entry.key.location))
        self.scope.kinds[name] = "definition" if entry.kind == "population" else entry.kind

    def _strata(self, entry: _Entry) -> list[str | None]:
        text = " ".join(item.text for item in items(entry.value) if isinstance(item, Scalar))
        return [stratum or self.scope.stratum_of(index, text) for index, stratum in entry.indices]

    def _expand(self, entry: _Entry) -> None:
        scope = self.scope
        location = entry.key.location
        for (index, _), stratum in zip(entry.indices, self._strata(entry)):
            bind(entry.bound, index, scope.check_index(index, stratum, location))
        if self.owners[entry.name] is not entry:
            return
        members = scope.count(entry.bound.values())
        stages = self.reader.attempt(count, entry.fields.get("stages")) or 0
        if entry.kind == "compartment":
            scope.compartments += members * max(stages, 1)
        limits.within(scope.compartments, limits.COMPARTMENTS, "compartments", location)
        limits.within(len(scope.kinds) + members, limits.NAMES, "names", location)
        parameters = members if entry.kind == "parameter" and not _is_table(entry) else 0  # it may be sparse
        definitions = members if entry.kind == "definition" else 0
        ModelSize(scope.compartments, definitions=definitions, parameters=parameters).check(location)
        if entry.bound:
            scope.families[entry.name] = tuple(entry.bound.values())
        for _, name in scope.members(entry.name):
            if entry.bound:
                self._claim(name, entry)
            if stages:
                scope.stages[name] = stages
                for stage in range(1, stages + 1):
                    self._claim(f"{name}_{stage}", entry)

    def _of(self, kind: str) -> list[_Entry]:
        return [entry for entry in self.entries if entry.kind == kind]

    def _members(self, entry: _Entry) -> Iterator[tuple[Given, dict[str, Any]]]:
        """Each member's value, and what its record shares with every other kind."""
        reader = self.reader
        fields = entry.fields
        latex = reader.attempt(lambda value: read_latex(scalar(value, "text")), fields.get("latex"))
        common = {
            "description": reader.text(fields.get("description")),
            "unit": reader.text(fields.get("unit")),
            "latex": latex or "",
            "location": entry.key.location,
            "family": entry.family,
        }
        for key in ("column", "sparse"):
            if key in fields and not _is_table(entry):
                message = f"'{key}' is for values that come from a CSV file"
                reader.problems.add(
                    Diagnostic("conflicting-keys", message, "remove it", fields[key].location)
                )
        givens = reader.attempt(
            reader.spread, entry.value, entry.bound, entry.name, reader.text(fields.get("column"))
        )
        givens = givens or [Given(None, entry.key)] * self.scope.count(entry.bound.values())
        for (labels, name), given in zip(self.scope.members(entry.name), givens):
            yield given, {"name": name, "labels": labels, **common}

    def parameters(self) -> list[Parameter]:
        """Read these before any other value, since expressions leave out the zeros of sparse tables."""
        found: dict[str, list[Parameter]] = {entry.name: [] for entry in self._of("parameter")}
        for entry in sorted(self._of("parameter"), key=lambda entry: not _is_table(entry)):
            bounds: dict[str, Any] = {
                k: self.reader.attempt(self.reader.number, entry.fields.get(k)) for k in ("min", "max")
            }
            bounds["range"] = self.reader.attempt(self._range, entry.fields.get("range"))
            if None not in (bounds["min"], bounds["max"]) and bounds["min"] > bounds["max"]:
                self.reader.problems.add(_backwards("min is above max", entry.fields["min"].location))
            sparse = self.reader.attempt(flag, entry.fields.get("sparse"))
            if sparse is None:
                sparse = _is_table(entry) and self.scope.count(entry.bound.values()) > SPARSE_ABOVE
            if sparse:
                self.sparse.append(entry.name)
            for given, common in self._members(entry):
                if sparse and isinstance(given.node, Number) and not given.node.value:
                    self.scope.zeros.add(common["name"])
                else:
                    found[entry.name].append(Parameter(value=given.node, **bounds, **common))
        return [parameter for family in found.values() for parameter in family]

    def _range(self, value: Value) -> tuple[Fraction, Fraction]:
        if not isinstance(value, Items) or len(value.items) != 2:
            message = "a range is a list of two numbers"
            hint = "write it as [0.1, 0.5], with decimal points"
            raise SpecError(Diagnostic("bad-range", message, hint, value.location))
        low, high = map(self.reader.number, value.items)
        if low > high:
            raise SpecError(_backwards("this range starts above its end", value.location))
        return low, high

    def compartments(self) -> list[Compartment]:
        members = (member for entry in self._of("compartment") for member in self._members(entry))
        return [Compartment(initial=given.node, **common) for given, common in members]

    def definitions(self) -> list[Definition]:
        found = []
        for entry in self._of("definition"):
            for i, (given, common) in enumerate(self._members(entry)):
                with self.reader.problems.caught():
                    found.append(Definition(expr=required(given), **common))
                if not i and given.parser and given.origin is entry.value:
                    written: dict[str, Any] = common | {
                        "name": entry.name,
                        "family": "",
                        "labels": tuple(entry.bound),
                    }
                    self.written.append(Definition(expr=given.parser.tree, **written))
        return found

    def populations(self, definitions: list[Definition]) -> dict[str, tuple[str, ...]]:
        """Each total's compartments. The totals are added to `definitions`."""
        found: dict[str, tuple[str, ...]] = {}
        defined = {definition.name: definition.expr for definition in definitions}
        for entry in self._of("population"):
            with self.reader.problems.caught():
                if not items(entry.value):
                    raise wrong_shape(entry.value, "some compartments", "write them as [S, I, R]")
                parts = [
                    self.reader.members(item, "compartment", within=entry.bound)
                    for item in items(entry.value)
                ]
                family = entry.family
                location = entry.key.location
                for (labels, name), chosen in zip(
                    self.scope.members(entry.name), self.scope.assignments(entry.bound)
                ):
                    members = found[name] = tuple(member for part in parts for member in part(chosen))
                    if len(set(members)) < len(members):
                        message = f"a compartment is listed twice in {entry.name}"
                        raise SpecError(Diagnostic("repeated-name", message, "list each once", location))
                    if self.owners[entry.name] is entry:
                        expr = total([Name(member) for member in members])
                        definitions.append(
                            Definition(name=name, expr=expr, family=family, labels=labels, location=location)
                        )
                    elif name in defined and not _adds_up(defined[name], members):
                        message = f"{name} is also a definition, which is not the sum of these compartments"
                        hint = "remove the definition: a population defines its total"
                        raise SpecError(Diagnostic("repeated-name", message, hint, location))
        return found


def _is_table(entry: _Entry) -> bool:
    return isinstance(entry.value, Scalar) and names_table(entry.value.text)


def _backwards(message: str, location: Location) -> Diagnostic:
    return Diagnostic("bad-range", message, "swap the two", location)


def _adds_up(expr: Node, members: tuple[str, ...]) -> bool:
    leaves = [node for node in walk(expr) if not isinstance(node, Sum)]
    return len(leaves) == len(members) and set(leaves) == set(map(Name, members))
