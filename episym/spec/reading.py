"""What every section of the reader shares: values of the right shape, names, and expressions."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from episym.errors import Diagnostic, SpecError, did_you_mean
from episym.spec.document import repeated
from episym.spec.expansion import expander, locator
from episym.spec.intervals import INDICES
from episym.spec.keys import Table
from episym.spec.magnitude import exact_value
from episym.spec.naming import NAME, canonical
from episym.spec.numerals import is_doubtful, plain_number
from episym.spec.parser import Parser
from episym.spec.scope import Bound, Labels, Scope
from episym.spec.slips import is_bare, spaced_colon
from episym.spec.source import Items, Pairs, Problems, Scalar, Value, is_null
from episym.spec.tables import names_table, read_table
from episym.spec.tree import Indexed, Node

T = TypeVar("T")
Fields = dict[str, Value]
REFERENCE = re.compile(rf"({NAME})\s*(?:\[({INDICES})\])?(?:\([t0]\))?")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def key_word(text: str) -> str:
    """`Per-Capita` and `perCapita` as `percapita`."""
    return re.sub(r"[-_ ]", "", canonical(text).casefold()).rstrip(".")


def wrong_shape(value: Value, wanted: str, hint: str = "") -> SpecError:
    found = "a list" if isinstance(value, Items) else "a mapping"
    if isinstance(value, Scalar):
        found = f"'{value.text[:40]}'" if value.text else "nothing"
        hint = spaced_colon(value.location.text) or hint
    return SpecError(Diagnostic("wrong-shape", f"expected {wanted}, but found {found}", hint, value.location))


def scalar(value: Value, wanted: str = "one value") -> Scalar:
    if not isinstance(value, Scalar):
        raise wrong_shape(value, wanted, "if the brackets, braces or colon are part of the value, quote it")
    return value


def flag(value: Value) -> bool:
    if not isinstance(value, Scalar) or key_word(value.text) not in _FLAGS:
        raise wrong_shape(value, "true or false", "write one of the two")
    return _FLAGS[key_word(value.text)]


def count(value: Value) -> int:
    if not isinstance(value, Scalar) or not re.fullmatch(r"0*[1-9][0-9]{0,17}(\.0)?", value.text):
        raise wrong_shape(value, "a whole number from 1", "write one, such as 3")
    return int(value.text.removesuffix(".0"))


def items(value: Value | None) -> list[Value]:
    """A list; one value stands for a list of one."""
    if value is None:
        return []
    if isinstance(value, Items):
        return value.items
    return [value]


@dataclass(frozen=True)
class Given:
    """The value for one member of a family, or for a plain name."""

    node: Node | None
    origin: Value
    parser: Parser | None = None  # unless it came from a table


@dataclass
class Reader:
    scope: Scope
    problems: Problems
    own: Indexed | None = None  # the members whose new value is being read

    def attempt(self, read: Callable[..., T], value: Value | None, *arguments: object) -> T | None:
        """None if there is no value, or if it is bad, which is noted."""
        if value is not None:
            with self.problems.caught():
                return read(value, *arguments)
        return None

    def is_absent(self, value: Value) -> bool:
        return is_null(value) and scalar(value).text not in self.scope.kinds

    def text(self, value: Value | None) -> str:
        found = self.attempt(scalar, value, "text")
        return found.text.strip().encode(errors="replace").decode() if found else ""

    def pairs(self, value: Value | None, example: str) -> list[tuple[Scalar, Value]]:
        """A mapping, or the same written as a list of names or of one-entry mappings."""
        if isinstance(value, Scalar):
            if not is_null(value):
                self.problems.add(*wrong_shape(value, "a mapping", f"write it as {example}").diagnostics)
            return []
        found: list[tuple[Scalar, Value]] = []
        for item in items(value):
            if isinstance(item, Pairs):
                found += item.pairs
            elif name := self.attempt(scalar, item, "a name"):
                found.append((name, replace(name, text="", style="")))
        return found

    def fields(self, value: Value, table: Table, what: str) -> Fields:
        """The keys that have a value, under their proper names."""
        if not isinstance(value, Pairs):
            raise wrong_shape(
                value, what, f"write it as 'key: value' pairs, with keys among: {', '.join(table)}"
            )
        proper = {key_word(name): name for name in table}
        seen: dict[str, Scalar] = {}
        fields: Fields = {}
        for key, given in value.pairs:
            if (name := proper.get(key_word(key.text))) is None:
                message = f"'{key.text}' is not a key of {what}"
                self.problems.add(Diagnostic("unknown-key", message, _key_hint(key, table), key.location))
                fields[""] = key  # marks that a missing key may be this one, misspelt
            elif seen.setdefault(name, key) is not key:
                self.problems.add(repeated(key, seen[name]))
            elif not self.is_absent(given):
                fields[name] = given
        for name in table:
            if table[name].required and name not in fields:
                raise missing(fields, f"{what} needs '{name}'", f"add '{name}:'. {table[name].about}", value)
        return fields

    def records(self, value: Value | None, table: Table, what: str) -> Iterator[tuple[Fields, Value]]:
        for item in items(value):
            if not is_null(item) and (fields := self.attempt(self.fields, item, table, what)) is not None:
                yield fields, item

    def number(self, value: Value) -> Fraction:
        """Arithmetic on numbers alone."""
        node = Parser(scalar(value, "a number"), self.scope).parse()
        if (number := exact_value(node)) is None:
            raise wrong_shape(value, "a number", "use only numbers here, and do not divide by zero")
        return number

    def reference(self, value: Value, bound: dict[str, str], *kinds: str) -> Indexed:
        """A name, perhaps with indices. Those that are new are added to `bound`."""
        typed = scalar(value, "a name")
        found = REFERENCE.fullmatch(typed.text.strip())
        name = self.scope.find(found[1]) if found else None
        wanted = " or ".join(kinds[:2])
        if not found or name is None:
            hint = did_you_mean(found[1] if found else typed.text, self.scope.choices(*kinds))
            if not found and re.search(r"[,+ ]", typed.text):
                hint = "give one name; where several are allowed, write them as a list, such as [S, I]"
            hint = hint or f"declare it under '{kinds[0]}s'"
            raise SpecError(
                Diagnostic("unknown-name", f"there is no {wanted} '{typed.text}'", hint, typed.location)
            )
        if self.scope.kinds[name] not in kinds:
            message = f"{name} is a {self.scope.kinds[name]}, but a {wanted} is needed here"
            raise SpecError(Diagnostic("wrong-kind", message, f"name a {wanted}", typed.location))
        strata = self.scope.families.get(name, ())
        if found[2] is not None and not strata:
            raise SpecError(Diagnostic("bad-index", f"{name} has no strata", f"write {name}", typed.location))
        if found[2] is not None:
            return Indexed(name, self.scope.indices(name, found[2], bound, typed.location, binding=True))
        in_force = set(bound.values())
        for stratum in strata:
            if stratum not in in_force:
                bind(bound, stratum, stratum)
        return Indexed(name, self.scope.implied(name, bound, typed.location) if strata else ())

    def members(
        self, value: Value, *kinds: str, within: Bound | None = None
    ) -> Callable[[Labels], list[str]]:
        """The flat names that a reference covers, for any labels of the indices `within`."""
        bound = dict(within or {})
        locate = locator(self.reference(value, bound, *kinds), self.scope)[0]
        own = {index: stratum for index, stratum in bound.items() if index not in (within or {})}
        return lambda labels: [n for more in self.scope.assignments(own) if (n := locate({**labels, **more}))]

    def assigned(self, key: Scalar, value: Value, *kinds: str) -> dict[str, Given]:
        """`gamma: ...`, `gamma[a]: ...` or `gamma[young]: ...`, by flat name."""
        bound: dict[str, str] = {}
        reference = self.reference(key, bound, *kinds)
        names = map(locator(reference, self.scope)[0], self.scope.assignments(bound))
        values = replace(self, own=reference).spread(value, bound, reference.name)
        return {name: given for name, given in zip(names, values) if name}

    def spread(self, value: Value, bound: Bound, name: str, column: str = "") -> list[Given]:
        """A value for each assignment of `bound`, from an expression, lists, mappings or a table."""
        if bound and isinstance(value, Scalar) and names_table(value.text):
            nodes = read_table(value, self.scope, list(bound.values()), column, name)
            return [Given(node, value) for node in nodes]
        return self._spread(value, bound, {})

    def _spread(self, value: Value, bound: Bound, fixed: dict[str, str]) -> list[Given]:
        rest = {index: stratum for index, stratum in bound.items() if index not in fixed}
        if self.is_absent(value):
            return [Given(None, value)] * self.scope.count(rest.values())
        if isinstance(value, Scalar) or not rest:
            if names_table(text := scalar(value).text):
                raise wrong_shape(
                    value, "one value", f"to read {text}, give the name strata, as in C[age, age]"
                )
            parser = Parser(scalar(value), self.scope, bound, self.own)
            expand = expander(parser.parse(), self.scope, rest, value)
            return [Given(expand(fixed | labels), value, parser) for labels in self.scope.assignments(rest)]
        index, stratum = next(iter(rest.items()))
        givens: list[Given] = []
        for label, part in zip(self.scope.strata[stratum].labels, self._by_label(value, stratum)):
            if len(rest) == 1 and len(bound) > 1 and (number := _entry(part)):
                givens.append(Given(number, part))
                continue
            found = self.attempt(self._spread, part, bound, fixed | {index: label})
            givens += found or [Given(None, part)] * self.scope.count(list(rest.values())[1:])
        return givens

    def _by_label(self, value: Items | Pairs, name: str) -> Sequence[Value]:
        stratum = self.scope.strata[name]
        if isinstance(value, Items):
            if len(value.items) != len(stratum.labels):
                message = (
                    f"{name} has {len(stratum.labels)} labels, but this list has {len(value.items)} entries"
                )
                raise SpecError(Diagnostic("wrong-length", message, stratum.hint(""), value.location))
            return value.items
        found: dict[str, tuple[Scalar, Value]] = {}
        for key, part in value.pairs:
            if (label := stratum.find(key.text)) is None:
                message = f"'{key.text}' is not a label of {name}"
                raise SpecError(Diagnostic("bad-index", message, stratum.hint(key.text), key.location))
            if found.setdefault(label, (key, part))[0] is not key:
                raise SpecError(repeated(key, found[label][0]))
        if lacking := [label for label in stratum.labels if label not in found]:
            hint = "give every label a value; to set one alone, name it, as in gamma[young]"
            raise SpecError(
                Diagnostic("wrong-length", f"there is no value for {lacking[0]}", hint, value.location)
            )
        return [found[label][1] for label in stratum.labels]


def _entry(value: Value) -> Node | None:
    """The value of a matrix's entry, if it is so plain as to need no parser."""
    return plain_number(value.text) if isinstance(value, Scalar) and not is_doubtful(value.text) else None


def bind(bound: dict[str, str], index: str, stratum: str) -> None:
    """Add an index; the second `age` of C[age, age] becomes `age'`."""
    while index in bound:
        index += "'"
    bound[index] = stratum


def missing(fields: Fields, message: str, hint: str, owner: Value) -> SpecError:
    """The error for a missing key; an empty one if an unknown key has been reported, which may be it."""
    if "" in fields:
        return SpecError()
    return SpecError(Diagnostic("missing-key", message, hint, owner.location))


def required(given: Given) -> Node:
    if given.node is None:
        if not is_null(given.origin):  # it was bad, and has been reported
            raise SpecError
        raise wrong_shape(given.origin, "a value", "give one after the colon")
    return given.node


def _key_hint(key: Scalar, table: Table) -> str:
    if "per_capita" in table and len(ends := re.split(r"-+>|→", key.text)) == 2:
        fields = [f"{word}: {end.strip()}" for word, end in zip(("from", "to"), ends) if end.strip()]
        return f"write {{{', '.join([*fields, 'rate: ...'])}}}"
    if is_bare(key):
        return spaced_colon(key.text) or "if it belongs to the text before the comma, put that text in quotes"
    meant = [name for name in table if key.text.lower() in table[name].mistaken]
    return did_you_mean(meant[0] if meant else key.text.lower(), table) or f"the keys are {', '.join(table)}"
