"""Matrices: whole if they fit, with long entries named if that helps, and else entry by entry."""

from itertools import pairwise

from sympy import Expr

from episym.notation.latex_width import width
from episym.notation.symbols import subscripted
from episym.report.displays import arranged
from episym.report.maths import Typesetter
from episym.report.scope import Entry
from episym.report.text import Tex
from episym.results.base import Matrix

_MOST_ENTRIES = 75  # that differ
_MOST_LINES = 42
_MOST_COLUMNS = 10  # of amsmath's pmatrix


def _entry_name(name: str, matrix: Matrix, i: int, j: int) -> str:
    return subscripted(
        f"({name})" if "^" in name else name.partition("(")[0],
        f"{i + 1}{',' * (max(len(matrix.rows), len(matrix.columns)) > 9)}{j + 1}",
    )


def _cells(matrix: Matrix) -> dict[tuple[int, int], Expr]:
    rows, columns = ({x: i for i, x in enumerate(xs)} for xs in (matrix.rows, matrix.columns))
    return dict(sorted(((rows[r], columns[c]), entry) for (r, c), entry in matrix.entries.items()))


def _whole(maths: Typesetter, name: str, matrix: Matrix, room: float) -> tuple[str, float] | None:
    """`name = (...)` and its width, or None if most entries would have to be named."""
    size = len(matrix.columns)
    if size > _MOST_COLUMNS or len(matrix.rows) > 16:
        return None
    cells = _cells(matrix)
    with maths.trying():
        printer = maths.fitter().printer
        tex = {cell: printer.write(entry) for cell, entry in cells.items()}
    named: set[tuple[int, int]] = set()
    first: set[tuple[int, int]] = set()  # of equal entries, which share its name

    def total() -> float:
        widest = [0.5] * size
        for (_, j), entry in tex.items():
            widest[j] = max(widest[j], width(entry))
        return sum(widest) + size + width(name) + 2.5

    while total() > room:
        if len(first) >= max(0.5 * len(cells), 6) or len(named) == len(cells):
            return None
        cell = max((c for c in tex if c not in named), key=lambda c: width(tex[c]))
        alike = [other for other in cells if cells[other] == cells[cell]]
        tex |= dict.fromkeys(alike, _entry_name(name, matrix, *cell))
        named.update(alike)
        first.add(cell)
    printer = maths.fitter().printer
    for cell, entry in cells.items():
        if cell in first:
            maths.pending[Entry(tex[cell], entry, uses=maths.scope.uses(entry))] = None
        elif cell not in named:
            printer.write(entry)  # for the definitions that it needs
    rows = [" & ".join(tex.get((i, j), "0") for j in range(size)) for i in range(len(matrix.rows))]
    if len(rows) == 1 == size:
        return f"{name} = {rows[0]}", total()
    rows = [row.replace(r"\frac", r"\dfrac") for row in rows]
    skips = [
        {(True, True): "[2.4ex]", (True, False): "[1.9ex]", (False, True): "[0.5ex]"}.get(
            ("frac" in a, "frac" in b), ""
        )
        for a, b in pairwise(rows)
    ]
    body = "".join(f"\n    {row} \\\\{skip}" for row, skip in zip(rows, skips)) + f"\n    {rows[-1]}"
    return f"{name} = \\begin{{pmatrix}}{body}\n  \\end{{pmatrix}}", total()


def matrix_lines(maths: Typesetter, named: dict[str, Matrix]) -> list[str] | str:
    """Lines to display, or the words that say why there are none. Small matrices share a line."""
    room, named = (
        maths.room - 4,
        {maths.scope.matrix(name) if len(name) == 1 else name: matrix for name, matrix in named.items()},
    )
    for matrix in named.values():
        maths.scope.learn(matrix.where)
    pending = dict(maths.pending)
    wholes = [whole for name, matrix in named.items() if (whole := _whole(maths, name, matrix, room))]
    if len(wholes) == len(named):
        if sum(size + 2.5 for _, size in wholes) <= room + 2.5:
            return [r", \qquad ".join(tex for tex, _ in wholes)]
        lines = [tex.replace(" = ", " &= ", 1) + "," for tex, _ in wholes]
        return [*lines[:-1], lines[-1][:-1]]
    maths.pending = dict(pending)
    equal: dict[tuple[str, Expr], list[str]] = {}
    for name, matrix in named.items():
        for (i, j), entry in _cells(matrix).items():
            equal.setdefault((name, entry), []).append(_entry_name(name, matrix, i, j))
    count = sum(map(len, equal.values()))
    if len(equal) > _MOST_ENTRIES or count > 3 * _MOST_ENTRIES:
        return f"too large to print, with {count:,} non-zero entries"
    rows = [
        [first, *(f"= {name}" for name in rest), "=", entry] for (_, entry), (first, *rest) in equal.items()
    ]
    lines = arranged(maths.blocks(rows, room), room, 4, regroup=True)
    if len(lines) > _MOST_LINES:
        maths.pending = pending
        return f"too long to print, with {count:,} non-zero entries"
    return lines or "zero"


def matrices(maths: Typesetter, named: dict[str, Matrix], label: str = "", end: str = ".") -> Tex:
    """Follows a verb such as "is"."""
    lines = matrix_lines(maths, named)
    if isinstance(lines, str):
        return Tex(f" {lines}{end}")
    by_entry = "pmatrix" not in lines[0] and any(len(matrix.rows) > 1 for matrix in named.values())
    return Tex(" given by the non-zero entries" * by_entry + maths.finish(lines, label, end))
