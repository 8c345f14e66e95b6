"""Vectors and matrices from CSV files as spreadsheets save them. Entries are found by their labels."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

from episym.errors import Diagnostic, Location, SpecError, did_you_mean
from episym.spec.bare_tables import bare_grid
from episym.spec.decoding import clean, read_text
from episym.spec.naming import label_key
from episym.spec.numerals import decimal_mark, is_doubtful, plain_number
from episym.spec.parser import Parser
from episym.spec.scope import Scope
from episym.spec.source import Problems, Scalar
from episym.spec.tokens import plain_signs
from episym.spec.tree import Node

_ARITHMETIC = re.compile(r"[-+(.]*[0-9](?:[^\w#$?]|[0-9eEx_⁰¹²³⁴-⁹])*")
_NUMERIC = re.compile(r"[-+−]?[.,]?[0-9][0-9., ]*(?:[eE][-+]?[0-9]+)?%?")


class _Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


_Entry = tuple[tuple[str, ...], _Row, int]  # the labels, and where the value stands


def names_table(text: str) -> bool:
    return text.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"))


def read_table(path: Scalar, scope: Scope, strata: Sequence[str], column: str, name: str) -> list[Node]:
    """The values in the order of the labels. `column`, or else `name`, chooses among several columns."""
    table = _Table(path, scope, strata)
    try:
        entries = table.entries(column, name)
    except SpecError:
        if column or not (entries := table.entries_by_position()):
            raise
    order = list(product(*(scope.strata[stratum].labels for stratum in strata)))
    if missing := list(islice((labels for labels in order if labels not in entries), 4)):
        listed = "; ".join(", ".join(labels) for labels in missing[:3])
        if len(missing) > 3:
            listed += "; ..."
        raise SpecError(
            Diagnostic("bad-table", f"{path.text} has no value for {listed}", "add it", path.location)
        )
    return table.numbers([entries[labels] for labels in order])


def _resolve(path: Scalar, folder: Path) -> Path:
    file = folder / path.text.replace("\\", "/")
    with suppress(OSError, ValueError, RuntimeError):
        if file.resolve().is_relative_to(folder.resolve()) and (file.is_file() or not file.exists()):
            return file
    message = f"'{path.text}' is not a file in the spec's folder or below it"
    hint = "copy it there, and give its path from the spec"
    raise SpecError(Diagnostic("outside-folder", message, hint, path.location))


class _Table:
    def __init__(self, path: Scalar, scope: Scope, strata: Sequence[str]) -> None:
        self.path = path
        self.scope = scope
        self.strata = strata
        self.file = _resolve(path, scope.folder)
        self.text = clean(read_text(self.file, path.location)[0])
        self.lines = self.text.split("\n")
        self.delimiter = max(",;\t|", key=self._labels_seen)
        self.rows = list(self._rows(self.delimiter))

    def _rows(self, delimiter: str) -> Iterator[_Row]:
        reader = csv.reader(io.StringIO(self.text), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):  # what it did not read is then reported as missing
            for row in reader:
                cells = list(map(_plain, row))
                while cells and not cells[-1]:
                    cells.pop()
                if (sum(map(bool, cells[:50])) > 1 and not cells[0].startswith("#")) or self._is_label(cells):
                    yield _Row(reader.line_num, cells)

    def _is_label(self, cells: Sequence[str]) -> bool:
        return any(self.scope.strata[stratum].find(cell) for stratum in self.strata for cell in cells)

    def _labels_seen(self, delimiter: str) -> int:
        rows = islice(self._rows(delimiter), 30)
        return sum(self._is_label([cell]) for row in rows for cell in row.cells[:30])

    def at(self, row: _Row, column: int) -> Location:
        line = self.lines[row.line - 1]
        position = 0
        for cell in row.cells[:column]:
            end = max(line.find(cell, position), position) + len(cell)
            position = line.find(self.delimiter, end) + 1 or len(line)
        return Location(str(self.file), row.line, position + 1, line)

    def error(self, message: str, hint: str, row: _Row, column: int) -> SpecError:
        return SpecError(Diagnostic("bad-table", message, hint, self.at(row, column)))

    def label(self, stratum: str, row: _Row, column: int) -> str:
        text = row.cell(column)
        if label := self.scope.strata[stratum].find(text):
            return label
        hint = self.scope.strata[stratum].hint(text)
        if re.fullmatch(r"\d+[-/. ][^\W\d]{3}\.?|[^\W\d]{3}[-/. ]\d+|\d+[-/.]\d+[-/.]\d+", text):
            hint = "a spreadsheet may have made a date of it: format the cells as text, and type it again"
        raise self.error(f"'{text}' is not a label of {stratum}", hint, row, max(column, 0))

    def entries(self, column: str, name: str) -> dict[tuple[str, ...], tuple[_Row, int]]:
        first = next((i for i, row in enumerate(self.rows) if self._is_label(row.cells)), None)
        if first is None:
            message = f"{self.path.text} holds no labels of {' or '.join(dict.fromkeys(self.strata))}"
            listed = self.scope.strata[self.strata[0]].hint("")
            hint = f"head the rows, and a matrix's columns, with them: {listed}"
            if len(self.strata) == 2:
                height, width = (len(self.scope.strata[stratum].labels) for stratum in self.strata)
                hint += f". Or give only the numbers, in that order: {height} rows of {width}"
            raise SpecError(Diagnostic("bad-table", message, hint, self.path.location))
        head = [cell for cell in self.rows[first].cells if cell]
        across = self.scope.strata[self.strata[-1]]
        known = [bool(across.find(cell)) for cell in head]
        values = any(not label and _NUMERIC.fullmatch(cell) for label, cell in zip(known[1:], head[1:]))
        wide = not values or sum(known) > len(self.strata)
        layouts = []  # labels that are numbers can look like either
        if wide and len(self.strata) < 3:
            layouts.append(self._wide(first, column or name))
        layouts.append(self._long(first, column, name))
        errors = []
        for layout in layouts:
            try:
                return self._collect(layout)
            except SpecError as error:
                errors.append(error)
        raise errors[0]

    def entries_by_position(self) -> dict[tuple[str, ...], tuple[_Row, int]]:
        """Those of a matrix that lacks labels. Empty if the file is no such matrix."""
        if len(self.strata) != 2:
            return {}
        down, across = (self.scope.strata[stratum] for stratum in self.strata)
        for delimiter in ";\t|, ":  # a comma or a space may also stand within a number
            rows = list(self._rows(delimiter))
            if grid := bare_grid([row.cells for row in rows], down, across):
                self.delimiter = delimiter
                return {
                    (row_label, column_label): (row, column)
                    for row_label, row in zip(grid.down, rows[grid.top :])
                    for column, column_label in enumerate(grid.across, grid.left)
                }
        return {}

    def _collect(self, entries: Iterator[_Entry]) -> dict[tuple[str, ...], tuple[_Row, int]]:
        found: dict[tuple[str, ...], tuple[_Row, int]] = {}
        for labels, row, column in entries:
            if labels in found:
                message = f"{', '.join(labels)} was already given on line {found[labels][0].line}"
                raise self.error(message, "keep one of the two", row, column)
            found[labels] = row, column
        return found

    def _is_words(self, cells: Sequence[str]) -> bool:
        return not self._is_label(cells) and not any(map(_NUMERIC.fullmatch, cells))

    def _wide(self, first: int, name: str) -> Iterator[_Entry]:
        """The last stratum's labels head the columns; a matrix has the first one's in a column of its own."""
        head = self.rows[first]
        body = [row for row in self.rows[first + 1 :] if not self._is_words(row.cells)]
        if len(self.strata) == 1 and len(body) > 1:
            body = [row for row in body if label_key(row.cells[0]) == label_key(name)] or body
        across, down = (self.scope.strata[self.strata[i]] for i in (-1, 0))
        labels_last = all(down.find(row.cells[-1]) and not down.find(row.cells[0]) for row in body)
        if (
            len(self.strata) == 2
            and labels_last
            and all(len(row.cells) == len(head.cells) + 1 for row in body)
        ):
            head = _Row(head.line, [*head.cells, ""])  # the empty corner is on the right
        # R leaves out the corner, so its headings start one column early.
        only_labels = len(head.cells) == len(across.labels) and all(map(across.find, head.cells))
        rows_are_longer = any(len(row.cells) > len(head.cells) for row in body)
        shift = 1 if len(self.strata) == 2 and only_labels and rows_are_longer else 0
        places = {i + shift: label for i, cell in enumerate(head.cells) if (label := across.find(cell))}
        others = [i for i in range(len(head.cells) + shift) if i not in places]
        side = max(
            others, key=lambda i: (sum(bool(down.find(row.cell(i))) for row in body), -i), default=None
        )
        if len(self.strata) == 2 and side is None:
            raise self.error("the rows have no labels", "add them as a first column", head, 0)
        for i in others:  # a column of words is a note, and one of numbers needs a label
            values = (i != side or len(self.strata) == 1) and (i or head.cell(i))
            if values and any(_NUMERIC.fullmatch(row.cell(i)) for row in body):
                self.label(self.strata[-1], head, i - shift)
        for row in body:
            labels = [self.label(self.strata[0], row, side or 0)] if len(self.strata) == 2 else []
            self._check_width(row, len(head.cells) + shift)
            for i, label in places.items():
                yield (*labels, label), row, i

    def _long(self, first: int, column: str, name: str) -> Iterator[_Entry]:
        """A row for each entry: a column of labels for each stratum, and one or more of values."""
        body = [row for row in self.rows[first:] if not self._is_words(row.cells)]
        above = [[label_key(cell) for cell in row.cells] for row in self.rows[:first]]
        # Titles may stand above the headings, and units below them.
        words = {label_key(word) for word in (*self.strata, column or name)}
        start = max(range(first), key=lambda i: (len(words.intersection(above[i])), i), default=None)
        head = [] if start is None else self.rows[start].cells
        width = len(head) if len(head) > len(self.strata) else min(len(row.cells) for row in body)
        free = [i for i in range(width) if any(row.cell(i) for row in body)]
        places = []
        for stratum in self.strata:
            find = self.scope.strata[stratum].find
            scores = {i: sum(bool(find(row.cell(i))) for row in body) for i in free}
            named = [i for i in free if i < len(head) and label_key(head[i]) == label_key(stratum)]
            places.append(max(named or free or [0], key=lambda i: scores.get(i, 0)))
            free = [i for i in free if i != places[-1]]
        value = self._value_column(_Row(0, head), body, free, column, name) if free else width
        for row in body:
            labels = tuple(self.label(stratum, row, i) for stratum, i in zip(self.strata, places))
            self._check_width(row, max(width, value + 1))
            yield labels, row, value

    def _value_column(self, head: _Row, body: list[_Row], free: list[int], column: str, name: str) -> int:
        named = [i for i in free if label_key(head.cell(i)) == label_key(column or name)]
        # pandas and R put the rows' numbers first, under no heading.
        counted = not head.cell(0) and all(row.cell(0) in (str(n), str(n + 1)) for n, row in enumerate(body))
        numeric = [i for i in free if (i or not counted) and any(_NUMERIC.match(row.cell(i)) for row in body)]
        choices = [named] if column else [named, free, numeric]
        for candidates in choices:
            if len(candidates) == 1:
                return candidates[0]
        titles = [head.cell(i) for i in free if head.cell(i)]
        problem = f"has no single column '{column}'" if column else "has several columns of values"
        hint = did_you_mean(column, titles) or f"choose one with 'column:', from {', '.join(titles)}"
        if not titles:
            hint = "give the columns headings, and choose one with 'column:'"
        raise SpecError(Diagnostic("bad-table", f"{self.path.text} {problem}", hint, self.path.location))

    def _check_width(self, row: _Row, width: int) -> None:
        if len(row.cells) > width:
            hint = "remove it; if it is the end of a number with a decimal comma, write that with a point"
            raise self.error("this cell is under no heading", hint, row, width)

    def numbers(self, places: list[tuple[_Row, int]]) -> list[Node]:
        texts = [row.cell(column) for row, column in places]
        distinct = dict(zip(reversed(texts), reversed(places)))
        marks = {decimal_mark(plain_signs(text).lstrip("+-")) for text in distinct} - {""}
        if not marks and self.delimiter == "," and not any("," in text for text in distinct):
            marks = {"."}
        problems = Problems()
        nodes = {}
        for text, place in distinct.items():
            try:
                nodes[text] = self._number(text, marks)
            except SpecError as error:
                problems.add(
                    *(Diagnostic("bad-table", d.message, d.hint, self.at(*place)) for d in error.diagnostics)
                )
        problems.settle()
        return [nodes[text] for text in texts]

    def _number(self, text: str, marks: set[str]) -> Node:
        if is_doubtful(text.lstrip("+-−")):  # 1,234 is read by the decimal mark that the other numbers show
            mark = text[-4]
            if marks == {mark}:
                text = text.replace(",", ".")
            elif (marks, self.delimiter) in (({"."}, ","), ({","}, ";")):
                text = text.replace(mark, "")
            else:
                message = f"the mark in {text} may be a decimal mark, or may mark thousands"
                raise SpecError(
                    Diagnostic("bad-table", message, f"write {text}0 or {text.replace(mark, '')}")
                )
        if number := plain_number(text):
            return number
        if not _ARITHMETIC.fullmatch(plain_signs(text)):
            message = f"'{text}' is not a number" if text else "this cell is empty"
            raise SpecError(Diagnostic("bad-table", message, "give every entry a number; write 0 for none"))
        return Parser(Scalar.alone(text, ""), Scope()).parse()


def _plain(cell: str) -> str:
    """A cell without the marks by which spreadsheets keep 5-9 from becoming a date: '5-9 or ="5-9"."""
    if "'" not in cell and "=" not in cell:
        return cell.strip()
    return re.sub(r"""^=?["']|["']$""", "", cell.strip())
