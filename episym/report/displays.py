"""Lines of mathematics in amsmath's environments."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from episym.notation.latex_width import width

_ALIGNMENT = re.compile(r"&(?! )")  # those of matrices and cases have a space after them
_GAP = 2.2  # between columns, in ems
_KEPT_TOGETHER = 7  # lines; a longer display may break across pages


@dataclass(frozen=True)
class Block:
    """One formula: what stands left of the alignment, and its lines."""

    head: str
    lines: list[str]


def _width(blocks: Sequence[Block]) -> float:
    return max(width(b.head) for b in blocks) + max(width(line) for b in blocks for line in b.lines)


def _series(block: Block) -> str | None:
    found = re.match(r"([A-Za-z])_\{[\d,]+\}", block.head)
    return found[1] if found else None


def _columns(blocks: Sequence[Block], room: float, most: int) -> int:
    if all(len(block.lines) == 1 and _width([block]) < 0.6 * room for block in blocks):
        for n in range(min(most, len(blocks)), 1, -1):
            if sum(_width(blocks[i::n]) + _GAP for i in range(n)) <= room + _GAP:
                return -(-len(blocks) // -(-len(blocks) // n)) if len(blocks) % n == 1 < n - 1 else n
    return 1


def arranged(blocks: Sequence[Block], room: float, columns: int = 1, regroup: bool = False) -> list[str]:
    """Lines with & marks. With `regroup`, short formulas follow the long ones, after an empty line."""
    n = _columns(blocks, room, columns)
    if n > 1 and sum(_width(blocks[i::n]) + _GAP for i in range(n)) <= room + _GAP:
        cells = [f"{block.head} &{block.lines[0]}" for block in blocks]
        lines = [r", &\qquad ".join(cells[i : i + n]) for i in range(0, len(cells), n)]
        return [f"{line}," for line in lines[:-1]] + lines[-1:]
    if regroup:
        short = [b for b in blocks if len(b.lines) == 1 and _width([b]) < 0.36 * room]
        series = {_series(b) for b in blocks if b not in short} - {None}  # a_1, a_2, ... stay in order
        short = [b for b in short if _series(b) not in series]
        if 4 <= len(short) < len(blocks):
            *lines, last = arranged([b for b in blocks if b not in short], room)
            return [*lines, f"{last},", "", *arranged(short, room, columns)]
    if len(blocks) > 1 and (not all(b.head for b in blocks) or _width(blocks) > room + 0.5):
        blocks = [Block("", [f"{b.head} {b.lines[0]}".lstrip(), *b.lines[1:]]) for b in blocks]  # flush left
    lines = []
    for block in blocks:
        lines[-1:] = [f"{line}," for line in lines[-1:]]
        for i, line in enumerate(block.lines):
            lines.append(f"{block.head * (i == 0)} &{line}".lstrip())
    return lines


def _total(lines: Sequence[str]) -> float:
    cells = [_ALIGNMENT.split(line) for line in lines if "pmatrix" not in line] or [[""]]
    return sum(max(width(row[i]) for row in cells if i < len(row)) for i in range(max(map(len, cells))))


def environment(lines: Sequence[str], label: str, room: float) -> str:
    """The display, numbered if there is a label, on lines of its own."""
    if "" in lines:
        split = lines.index("")
        return environment(lines[:split], "", room) + environment(lines[split + 1 :], label, room)
    star = "" if label else "*"
    overfull = _total(lines) > room - 2 * bool(label)
    if len(lines) > _KEPT_TOGETHER and not overfull:
        ends = [label if i == len(lines) // 2 else r" \notag" * bool(label) for i in range(len(lines))]
        breaks = [r" \\*", *[r" \\"] * (len(lines) - 3), r" \\*", ""]  # no line is left alone on a page
        body = "\n".join(f"  {line}{end}{new}" for line, end, new in zip(lines, ends, breaks))
        pairs = max(line.count(r"&\qquad") for line in lines) + 1
        name, argument = ("alignat", f"{{{pairs}}}") if pairs > 1 else ("align", "")
        return f"\n\\begin{{{name}{star}}}{argument}\n{body}\n\\end{{{name}{star}}}"
    if len(lines) == 1:
        body = _ALIGNMENT.sub("", lines[0])
    else:
        pairs = max(line.count(r"&\qquad") for line in lines) + 1
        name, argument = ("alignedat", f"{{{pairs}}}") if pairs > 1 else ("aligned", "")
        body = (
            f"\\begin{{{name}}}{argument}\n    "
            + (" \\\\[1.5ex]\n    " if "pmatrix" in lines[0] else " \\\\\n    ").join(lines)
            + f"\n  \\end{{{name}}}"
        )
    if overfull:  # nothing more could be broken or named
        body = rf"\resizebox{{0.9\linewidth}}{{!}}{{$\displaystyle {body}$}}"
    return f"\n\\begin{{equation{star}}}{label}\n  {body.strip()}\n\\end{{equation{star}}}"
