"""The declared names, and the strata and families that they are grouped in."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, product
from math import prod
from pathlib import Path

from episym.errors import Diagnostic, Location, SpecError, did_you_mean
from episym.spec.intervals import INDICES, Spans, span_of, split_indices
from episym.spec.naming import NAME, canonical, label_key, label_suffix, spelled

Bound = Mapping[str, str]  # the indices in force, in order, each with the stratum that it runs over
Labels = Mapping[str, str]  # a label for each index
_SHORT = 2  # letters in an index that is not declared, so that a misspelt label is not taken for one
_SHIFTED = re.compile(rf"({NAME}'*)(?:\s*([-+−–])\s*([0-9]{{1,6}}))?")


class Stratum:
    def __init__(self, labels: Iterable[str]) -> None:
        self.labels = tuple(labels)
        self.suffix = {label: label_suffix(label) for label in self.labels}
        self.position = {label: i for i, label in enumerate(self.labels)}
        self._by_key = {label_key(label): label for label in self.labels}
        self._spans = Spans(self.labels)

    def find(self, text: str) -> str | None:
        """The label that `text` spells, in any letter case, or that is the same range of ages."""
        if text in self.position:
            return text
        return self._by_key.get(label_key(text)) or self._spans.find(text)

    def shifted(self, label: str, by: int) -> str | None:
        i = self.position[label] + by
        return self.labels[i] if 0 <= i < len(self.labels) else None

    def hint(self, text: str) -> str:
        listed = ", ".join(self.labels[:8])
        if len(self.labels) > 8:
            listed += ", ..."
        if span_of(text):  # one that looks alike would be other ages
            return f"its labels are {listed}, and none is for the same ages"
        return did_you_mean(text, self.labels) or f"its labels are {listed}"


def split_index(text: str) -> tuple[str, int] | None:
    """`a + 1` as ("a", 1)."""
    found = _SHIFTED.fullmatch(text.strip())
    if not found:
        return None
    index, sign, digits = found.groups()
    shift = int(digits or 0)
    return canonical(index), shift if sign == "+" else -shift


@dataclass
class Scope:
    kinds: dict[str, str] = field(default_factory=dict)  # "compartment", "parameter", "definition", ...
    strata: dict[str, Stratum] = field(default_factory=dict)
    families: dict[str, tuple[str, ...]] = field(default_factory=dict)  # name -> its strata
    stages: dict[str, int] = field(default_factory=dict)  # by flat name
    zeros: set[str] = field(default_factory=set)  # entries of sparse tables, which are no parameters
    folder: Path = Path()  # where its CSV files are
    compartments: int = 0  # with their stages
    terms: int = 0  # expanded so far
    numerals: list[tuple[str, Location]] = field(default_factory=list)  # those that bear on the decimal mark
    _spelled: dict[str, str | None] = field(default_factory=dict)
    _indexed: int = 0

    def find(self, typed: str) -> str | None:
        """The declared name that `typed` spells: `β₁` finds `β_1`, or else `β1`, `beta_1` or `beta1`."""
        if typed in self.kinds:
            return typed
        self._index_spellings()
        forms = [canonical(typed), canonical(typed, "")]
        forms += [spelled(form) for form in forms]
        declared = (form for form in forms if form in self.kinds)
        return next(declared, None) or next(filter(None, map(self._spelled.get, forms)), None)

    def _index_spellings(self) -> None:
        """Note how the names declared since the last call are spelled out. None marks a shared spelling."""
        if self._indexed == len(self.kinds):
            return
        for name in islice(self.kinds, self._indexed, None):
            if not name.isascii():
                spelling = spelled(name)
                self._spelled[spelling] = None if spelling in self._spelled else name
        self._indexed = len(self.kinds)

    def choices(self, *kinds: str) -> list[str]:
        """Names to suggest; few enough to compare quickly."""
        names = (name for name, kind in self.kinds.items() if kind in kinds or not kinds)
        return [
            *(name for name in self.families if self.kinds[name] in kinds or not kinds),
            *islice(names, 2000),
        ]

    def member(self, family: str, labels: Iterable[str]) -> str:
        suffixes = (self.strata[s].suffix[label] for s, label in zip(self.families.get(family, ()), labels))
        return "_".join((family, *suffixes))

    def members(self, family: str) -> Iterator[tuple[tuple[str, ...], str]]:
        """The labels and the flat name of each member. A plain name is its own only member."""
        strata = [self.strata[s] for s in self.families.get(family, ())]
        names = map("_".join, product([family], *(s.suffix.values() for s in strata)))
        return zip(product(*(s.labels for s in strata)), names)

    def count(self, strata: Iterable[str]) -> int:
        return prod(len(self.strata[s].labels) for s in strata)

    def assignments(self, bound: Bound) -> Iterator[dict[str, str]]:
        return (
            dict(zip(bound, labels)) for labels in product(*(self.strata[s].labels for s in bound.values()))
        )

    def implied(self, family: str, bound: Bound, location: Location) -> tuple[str, ...]:
        """The indices of a family that is written without any: those in force over its strata, in order."""
        strata = self.families[family]
        over = {stratum: [index for index in bound if bound[index] == stratum] for stratum in strata}
        for stratum, indices in over.items():
            if len(indices) != strata.count(stratum):
                example = ", ".join((over[s] or self.strata[s].labels)[-1] for s in strata)
                message = f"{family} has a value for each {' and '.join(strata)}, and nothing here says which"
                hint = f"give the index, as in {family}[{example}]"
                if not indices:
                    hint += f", or add them up with sum({stratum}, ...)"
                raise SpecError(Diagnostic("missing-index", message, hint, location))
        return tuple(over[stratum].pop(0) for stratum in strata)

    def indices(
        self, family: str, text: str, bound: dict[str, str], location: Location, binding: bool = False
    ) -> tuple[str, ...]:
        """What stands in `family[text]`. When `binding`, an index that is new is added to `bound`."""
        strata = self.families[family]
        parts = split_indices(text)
        if len(parts) != len(strata):
            noun = "indices" if len(strata) > 1 else "index"
            message = f"{family} takes {len(strata)} {noun}, not {len(parts)}"
            raise SpecError(
                Diagnostic("bad-index", message, f"write {family}[{', '.join(strata)}]", location)
            )
        found: list[str] = []
        for part, name in zip(parts, strata):
            stratum = self.strata[name]
            index, by = split_index(part) or ("", 0)
            if part in stratum.position or (index not in bound and stratum.find(part)):
                found.append(stratum.find(part) or part)
                continue
            if index == name and index in found:  # C[age, age] is the whole matrix
                index += "'" * found.count(index)
            if binding and (
                index.rstrip("'") == name or (0 < len(index) <= _SHORT and index not in self.strata)
            ):
                bound.setdefault(index, name)
            if index not in bound:
                message = f"'{part}' is neither a label of {name} nor an index that is in force here"
                raise SpecError(Diagnostic("bad-index", message, stratum.hint(part), location))
            if bound[index] != name:
                message = (
                    f"the index {index} runs over {bound[index]}, but here {family} needs one over {name}"
                )
                hint = f"the order is {family}[{', '.join(strata)}]"
                raise SpecError(Diagnostic("bad-index", message, hint, location))
            found.append(f"{index}{by:+}" if by else index)
        return tuple(found)

    def stratum_of(self, index: str, text: str) -> str | None:
        """The stratum that an index names, or else the only one, or the one that `text` uses it for."""
        if index in self.strata:
            return index
        if len(self.strata) == 1 and (
            len(index) <= _SHORT or index in next(iter(self.strata.values())).position
        ):
            return next(iter(self.strata))
        for name, inside in re.findall(rf"({NAME})\s*\[({INDICES})\]", text):
            for part, stratum in zip(split_indices(inside), self.families.get(self.find(name) or "", ())):
                if (split_index(part) or ("",))[0] == index:
                    return stratum
        return None

    def check_index(self, index: str, stratum: str | None, location: Location) -> str:
        """The stratum of an index that is being introduced, once it is seen to be sound."""
        if stratum not in self.strata:
            message = f"'{stratum or index}' is not a stratum"
            other = f"write '{index} in {next(iter(self.strata))}'" if self.strata and not stratum else ""
            hint = did_you_mean(stratum or index, self.strata) or other or "declare it under 'strata'"
            raise SpecError(Diagnostic("unknown-stratum", message, hint, location))
        if index in self.strata[stratum].position or not index.isidentifier():
            message = f"'{index}' cannot be an index, as it is a label or no name"
            hint = f"write the stratum, {stratum}, or a letter that is not one of its labels"
            raise SpecError(Diagnostic("bad-index", message, hint, location))
        return stratum
