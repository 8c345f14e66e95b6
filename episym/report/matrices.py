"""Matrices: whole if they fit, with long entries named if that helps, and else entry by entry."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from sympy import Add, Expr, Piecewise

from episym.algebra.budget import size
from episym.algebra.linear import blocks
from episym.notation.latex_width import width
from episym.notation.order import is_negative
from episym.notation.symbols import subscripted
from episym.report.displays import arranged
from episym.report.maths import Typesetter
from episym.report.scope import Entry
from episym.report.text import Tex
from episym.results.base import Matrix

_MOST_ENTRIES = 75  # that differ
_MOST_LINES = 30
_MOST_ABBREVIATIONS = 4
_MOST_SLOPES = 40  # non-zero entries of a Jacobian
_MOST_COLUMNS = 10  # of amsmath's pmatrix


def _entry_name(name: str, matrix: Matrix, i: int, j: int) -> str:
    cell = f"{i + 1}{',' * (max(len(matrix.rows), len(matrix.columns)) > 9)}{j + 1}"
    return subscripted(f"({name})" if "^{-1}" in name else name.partition("(")[0], cell)


def _cells(matrix: Matrix) -> dict[tuple[int, int], Expr]:
    rows, columns = ({x: i for i, x in enumerate(xs)} for xs in (matrix.rows, matrix.columns))
    return dict(sorted(((rows[r], columns[c]), entry) for (r, c), entry in matrix.entries.items()))


def _skip(above: str, below: str) -> str:
    """The space between two rows that keeps fractions and tall marks apart."""
    space = 1.9 * ("frac" in above) + 0.5 * ("frac" in below)
    space += sum(0.6 for row in (above, below) if "^{(" in row or "^{[" in row)
    return f"[{space:.1f}ex]" if space else ""


def _sums(entry: Expr) -> dict[Expr, Expr]:
    return {part: part for part in entry.atoms(Add) if part != entry}


def _terms(entry: Expr) -> dict[Expr, Expr]:
    """Each term, and what it is without its sign."""
    return {term: -term if is_negative(term) else term for term in Add.make_args(entry)}


def _abbreviated(maths: Typesetter, matrix: Matrix) -> Matrix:
    """A long sum or term that recurs, such as a force of infection, is named once."""
    entries, left = dict(matrix.entries), _MOST_ABBREVIATIONS
    for parts_of, least in ((_sums, 6), (_terms, 4)):
        while left:
            parts = {cell: parts_of(entry) for cell, entry in entries.items()}
            counts = Counter(part for found in parts.values() for part in found.values())
            often = [p for p, n in counts.items() if n > 3 and size(p) >= least and not p.has(Piecewise)]
            if not often:
                break
            best = max(often, key=lambda part: (counts[part] * size(part), str(part)))
            name, left = maths.scope.stand_in(best), left - 1
            for cell, found in parts.items():
                named = {old: name if old == best else -name for old, part in found.items() if part == best}
                entries[cell] = entries[cell].xreplace(named)
    return replace(matrix, entries=entries)


def _whole(maths: Typesetter, name: str, matrix: Matrix, room: float) -> tuple[str, float] | None:
    """`name = (...)` and its width, or None if most entries would have to be named."""
    count = len(matrix.columns)
    if count > _MOST_COLUMNS or len(matrix.rows) > 16:
        return None
    cells = _cells(matrix)
    with maths.trying():
        printer = maths.fitter().printer
        tex = {cell: printer.write(entry) for cell, entry in cells.items()}
    named: set[tuple[int, int]] = set()
    first: set[tuple[int, int]] = set()  # of equal entries, which share its name

    def total() -> float:
        widest = [0.5] * count
        for (_, j), entry in tex.items():
            widest[j] = max(widest[j], width(entry))
        return sum(widest) + count + width(name) + 2.5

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
    rows = [" & ".join(tex.get((i, j), "0") for j in range(count)) for i in range(len(matrix.rows))]
    if len(rows) == 1 == count:
        return f"{name} = {rows[0]}", total()
    rows = [row.replace(r"\frac", r"\dfrac") for row in rows]
    skips = [_skip(*pair) for pair in pairwise(rows)]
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
        if sum(wide + 2.5 for _, wide in wholes) <= room + 2.5:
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


def jacobian(maths: Typesetter, name: str, matrix: Matrix, label: str) -> Tex:
    if len(matrix.entries) > _MOST_SLOPES:
        return Tex(f" too large to print, with {len(matrix.entries):,} non-zero entries.")
    maths.scope.learn(matrix.where)
    return matrices(maths, {name: _abbreviated(maths, matrix)}, label)


def diagonal_blocks(matrix: Matrix) -> list[Matrix]:
    """Those that it has once it is put in block-triangular order."""
    order = {x: i for i, x in enumerate(matrix.rows)}
    found = sorted(
        (tuple(sorted(b, key=order.__getitem__)) for b in blocks(matrix.rows, matrix.entries)),
        key=lambda b: order[b[0]],
    )
    return [
        Matrix(
            b,
            b,
            {(x, y): matrix.entries[x, y] for x in b for y in b if (x, y) in matrix.entries},
            matrix.where,
        )
        for b in found
    ]
