"""What every study returns: named tables that save as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from episym.files import Output, write_outputs

if TYPE_CHECKING:
    from episym.model.system import System


class Table(dict[str, Any]):
    """Columns by heading, so `pandas.DataFrame(table)` works. A missing number is nan."""

    def __init__(self, columns: Iterable[tuple[str, Any]] = ()) -> None:
        for heading, column in columns:
            while heading in self:  # a compartment may be called "time"
                heading += "_"
            self[heading] = column

    @classmethod
    def of_rows(cls, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
        rows = list(rows)
        return cls((heading, [row[i] for row in rows]) for i, heading in enumerate(headings))

    def rows(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self, row)) for row in zip(*self.values()))

    def to_csv(self, path: str | PathLike[str]) -> Path:
        """Write the table. A file that is there already is replaced only if it is as episym wrote it."""
        return write_outputs([self.output(Path(path))])[0]

    def output(self, path: Path, named_by_episym: bool = False) -> Output:
        text = io.StringIO(newline="")
        writer = csv.writer(text)
        writer.writerow(map(_cell, self))
        writer.writerows(map(_cell, row) for row in zip(*self.values()))
        # Without a byte-order mark Excel garbles Greek names; with one, older readers garble the first.
        encoding = "utf-8" if all(map(str.isascii, self)) else "utf-8-sig"
        return Output(path, text.getvalue().encode(encoding), lambda old: self._is_like(old, named_by_episym))

    def _is_like(self, present: bytes, named_by_episym: bool) -> bool:
        """Whether a file with no checksum is an earlier form of this table.

        It has episym's line endings and these headings. Where episym chose the file's name, that is a mark
        too, and the headings between the first and the last may be those of other options.
        """
        if not present.endswith(b"\r\n"):
            return False
        first_line = present.partition(b"\r\n")[0].decode("utf-8-sig", errors="replace")
        headings = next(csv.reader(first_line.splitlines()), [])
        own = list(map(_cell, self))
        if named_by_episym:
            return headings[:1] == own[:1] or headings[-1:] == own[-1:]
        return headings == own


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return "'" + value if value.lstrip().startswith(tuple("=+-@")) else value
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or math.isnan(value):
        return ""
    return f"{value + 0:.12g}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    system: System = field(repr=False)  # for names and units
    notes: tuple[str, ...] = ()  # what a reader of the numbers has to know

    @property
    def tables(self) -> Mapping[str, Table]:
        """By name, the main one first."""
        raise NotImplementedError

    @property
    def table(self) -> Table:
        return next(iter(self.tables.values()))

    def to_csv(self, path: str | PathLike[str]) -> Path:
        """Write the main table. The others are in `tables`."""
        return self.table.to_csv(path)
