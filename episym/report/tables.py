"""Tables that fit the line: columns wrap, and a table that is still too wide is cut in parts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from episym.notation.latex_width import width
from episym.report.text import Tex, escape

_PADDING = 1.32  # between columns, in ems
_FOLD_GAP = 1.68
_LETTER = 0.49
_SMALL = 0.925  # the em of a table, in those of the text
_FLOATING = 32  # lines; a longer table runs over pages


@dataclass(frozen=True)
class Table:
    columns: Tex  # the column specification
    head: Tex
    rows: list[Tex]
    long: bool
    count: int  # of columns


def _text_width(text: str) -> float:
    bare = re.sub(r"\\(?:allowbreak|emph|textbf|ensuremath)|[{}]", "", text)
    bare = re.sub(r"\\[A-Za-z]+", "M", bare)
    return _LETTER * len(bare) + 0.3 * len(re.findall("[A-Zmw%&@]", bare))


def _measure(cell: str) -> tuple[float, float]:
    """The width on one line, and that of the widest piece that cannot be broken."""
    total = widest = 0.0
    for i, part in enumerate(re.split(r"(?<!\\)\$", cell)):
        pieces = [width(part) + 0.4] if i % 2 else map(_text_width, re.split(r" |\\allowbreak", part))
        total, widest = total + (width(part) if i % 2 else _text_width(part)), max(widest, *pieces)
    return total, min(widest, total)


def narrowed(natural: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """Narrow the widest columns first."""
    cap = max(natural)
    while True:
        widths = [max(low, min(high, cap)) for high, low in zip(natural, least)]
        if sum(widths) <= room or cap < 1:
            return widths
        cap *= 0.97


def tables(
    head: Sequence[object], rows: Sequence[Sequence[object]], align: str, room: float
) -> Iterator[Table]:
    """`align` has l, c or r for each column; its last letter repeats. Empty columns are dropped."""
    room /= _SMALL
    kept = [j for j in range(len(head)) if any(row[j] for row in rows)]
    cells = [[escape(row[j] or "") for j in kept] for row in (head, *rows)]
    sides = [align[min(j, len(align) - 1)] for j in kept]
    sizes = [[_measure(cell) for cell in row] for row in cells]
    natural, least = ([max(row[j][k] for row in sizes) for j in range(len(kept))] for k in (0, 1))
    folds = min(
        int((room + _PADDING) // (sum(natural) + _PADDING * len(kept) + _FOLD_GAP)), len(rows) // 7, 3
    )
    if folds > 1 and not any(row[0].startswith("\\") for row in cells):  # long and narrow: side by side
        height, blank = -(-len(rows) // folds), [Tex("")] * len(kept)
        body = [*cells[1:], *[blank] * folds]
        lines = [
            cells[0] * folds,
            *([c for k in range(folds) for c in body[i + k * height]] for i in range(height)),
        ]
        first, *rest = (Tex(" & ".join(line)) for line in lines)
        columns = rf"@{{\hspace{{{_FOLD_GAP + _PADDING}em}}}}".join(["".join(sides)] * folds)
        yield Table(Tex(f"@{{}}{columns}@{{}}"), first, rest, height > _FLOATING, folds * len(kept))
        return
    comfortable = [max(low, min(high, 6.0)) + _PADDING for high, low in zip(natural, least)]
    parts = [[0]]
    for j in range(1, len(kept)):
        if len(parts[-1]) > 1 and sum(comfortable[i] for i in (*parts[-1], j)) > room:
            parts.append([0])
        parts[-1].append(j)
    for part in parts:
        widths = narrowed(
            [natural[j] for j in part], [least[j] for j in part], room - _PADDING * (len(part) - 1)
        )
        ragged = {"l": "raggedright", "c": "centering", "r": "raggedleft"}
        columns = "".join(
            sides[j] if w >= natural[j] else rf">{{\{ragged[sides[j]]}\arraybackslash}}p{{{w:.1f}em}}"
            for j, w in zip(part, widths)
        )
        depth = sum(max(-(-row[j][0] // max(w, 1)) for j, w in zip(part, widths)) for row in sizes)
        first, *rest = (Tex(" & ".join(row[j] for j in part)) for row in cells)
        yield Table(Tex(f"@{{}}{columns}@{{}}"), first, rest, depth > _FLOATING, len(part))
