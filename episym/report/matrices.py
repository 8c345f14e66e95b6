"""Matrices: whole if they fit, with long entries named if that helps, and else entry by entry."""

from sympy import Expr

from episym.notation.latex_width import width
from episym.notation.symbols import subscripted
from episym.report.displays import arranged
from episym.report.maths import Typesetter
from episym.report.scope import Entry
from episym.report.text import Tex
from episym.results.base import Matrix

MOST_ENTRIES = 130
_MOST_COLUMNS = 10  # of amsmath's pmatrix


def _entry_name(name: str, matrix: Matrix, i: int, j: int) -> str:
    return subscripted(name, f"{i + 1}{',' * (max(len(matrix.rows), len(matrix.columns)) > 9)}{j + 1}")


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

    def total() -> float:
        widest = [0.5] * size
        for (_, j), entry in tex.items():
            widest[j] = max(widest[j], width(entry))
        return sum(widest) + size + width(name) + 2.5

    while total() > room:
        if len(named) >= max(0.5 * len(cells), min(len(cells), 6)):
            return None
        cell = max((c for c in tex if c not in named), key=lambda c: width(tex[c]))
        tex[cell] = _entry_name(name, matrix, *cell)
        named.add(cell)
    printer = maths.fitter().printer
    for cell, entry in cells.items():
        if cell in named:
            maths.pending[Entry(tex[cell], entry, uses=maths.scope.uses(entry))] = None
        else:
            printer.write(entry)  # for the definitions that it needs
    rows = [" & ".join(tex.get((i, j), "0") for j in range(size)) for i in range(len(matrix.rows))]
    if len(rows) == 1 == size:
        return f"{name} = {rows[0]}", total()
    rows = [row.replace(r"\frac", r"\dfrac") for row in rows]
    skips = [
        "[2.2ex]" if "frac" in a and "frac" in b else "[1.2ex]" * ("frac" in a + b)
        for a, b in zip(rows, rows[1:])
    ]
    body = "".join(f"\n    {row} \\\\{skip}" for row, skip in zip(rows, skips)) + f"\n    {rows[-1]}"
    return f"{name} = \\begin{{pmatrix}}{body}\n  \\end{{pmatrix}}", total()


def matrices(maths: Typesetter, named: dict[str, Matrix], label: str = "", end: str = ".") -> Tex:
    """Follows a verb such as "is". Matrices share a line where there is room."""
    room = maths.room - 4
    for matrix in named.values():
        maths.scope.learn(matrix.where)
    pending = dict(maths.pending)
    wholes = [whole for name, matrix in named.items() if (whole := _whole(maths, name, matrix, room))]
    if len(wholes) == len(named):
        if sum(size + 2.5 for _, size in wholes) <= room + 2.5:
            return maths.finish([r", \qquad ".join(tex for tex, _ in wholes)], label, end)
        lines = [tex.replace(" = ", " &= ", 1) + "," for tex, _ in wholes]
        return maths.finish([*lines[:-1], lines[-1][:-1]], label, end)
    maths.pending = pending
    count = sum(len(matrix.entries) for matrix in named.values())
    if count > MOST_ENTRIES:
        return Tex(f" too large to print, with {count:,} non-zero entries{end}")
    rows = [
        [_entry_name(name, matrix, i, j), "=", entry]
        for name, matrix in named.items()
        for (i, j), entry in _cells(matrix).items()
    ]
    if not rows:
        return Tex(f" zero{end}")
    lines = arranged(maths.blocks(rows, room), room, 4, regroup=True)
    return Tex(" given by the non-zero entries" + maths.finish(lines, label, end))
