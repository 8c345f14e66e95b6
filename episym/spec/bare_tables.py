"""A matrix whose rows or columns have no labels, and so are taken in order.

Rows and columns may be counted, as R and pandas do. Any other heading is a label, and a table whose labels
are not the stratum's is never read by position.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from episym.spec.scope import Stratum

_COUNTER = re.compile(r"(?:V|X|Var|Column|col)?\s*(\d{1,6})|\[,(\d{1,6})\]|\[(\d{1,6}),\]", re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    top: int  # the first row of values
    left: int  # the first column of values
    down: Sequence[str]  # the label of each row of values
    across: Sequence[str]


def bare_grid(rows: Sequence[Sequence[str]], down: Stratum, across: Stratum) -> Grid | None:
    """Where the values are, or None if the cells are not such a matrix."""
    top = len(rows) - len(down.labels)
    if top not in (0, 1) or len({len(row) for row in rows[top:]}) != 1:
        return None
    body = rows[top:]
    left = len(body[0]) - len(across.labels)
    if left < 0:
        return None
    margins = [column for column in zip(*(row[:left] for row in body)) if any(column)]
    if len(margins) > 1 or (top and len(rows[0]) > len(body[0])):
        return None
    row_labels = _labels(margins[0], down) if margins else ()
    column_labels = _labels(rows[0][-len(across.labels) :], across) if top else ()
    if row_labels is None or column_labels is None:
        return None
    if down is across:  # a side with no labels is in the order of the other
        row_labels = row_labels or column_labels
        column_labels = column_labels or row_labels
    return Grid(top, left, row_labels or down.labels, column_labels or across.labels)


def _labels(headings: Sequence[str], stratum: Stratum) -> Sequence[str] | None:
    """The labels that the headings are; none, if they only count; None if they are anything else."""
    if len(headings) != len(stratum.labels):
        return None
    labels = [label for heading in headings if (label := stratum.find(heading))]
    if len(set(labels)) == len(headings):
        return labels
    counters = [_COUNTER.fullmatch(heading) for heading in headings]
    numbers = [int(counter[counter.lastindex or 0]) for counter in counters if counter]
    from_one = list(range(1, len(headings) + 1))
    if numbers not in (from_one, list(range(len(headings)))):
        return None
    # Beside labels such as 2, 3, 4, the headings 1, 2, 3 may be labels too, and other ones.
    labels_only_count = list(stratum.labels) == list(map(str, from_one))
    return None if labels and not labels_only_count else ()
