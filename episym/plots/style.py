"""What all figures share: colours, line styles, panels and labels."""

import io
import math
import re
import textwrap
from functools import lru_cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from episym.model.system import System
from episym.notation.symbols import declared_latex, reproduction_latex, symbol_latex

# Okabe and Ito's palette, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", (0, (5, 2)), (0, (6, 1.5, 1, 1.5)), (0, (1, 1.2)), (0, (9, 2)), (0, (4, 1, 1, 1, 1, 1)))
GREY = "0.45"
MOST_PANELS = 24


def line(i: int) -> dict[str, Any]:
    """Colour and dashes both change, so that a grey print can be read."""
    return {"color": COLOURS[i % len(COLOURS)], "linestyle": _DASHES[i % len(_DASHES)], "linewidth": 1.6}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        # Notebooks show a figure by themselves only once pyplot has been imported.
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def _columns(panel_count: int) -> int:
    if panel_count < 4:
        return panel_count
    if panel_count == 4:
        return 2
    if panel_count < 10:
        return 3
    return 4


def panels(count: int, size: tuple[float, float] | None = None) -> tuple[Figure, list[Axes]]:
    columns = _columns(count)
    rows = math.ceil(count / columns)
    width, height = size or {1: (6.4, 4.0), 2: (4.2, 3.0)}.get(columns, (3.3, 2.4))
    figure = _Figure(figsize=(width * columns, height * rows + 0.5), layout="constrained")
    found = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for axes in found:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.ticklabel_format(useMathText=True, useOffset=False, scilimits=(-3, 5))
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        axes.set_axisbelow(True)
    return figure, found


def note_panels_left_out(figure: Figure, outputs: int) -> None:
    if outputs > MOST_PANELS:
        figure.suptitle(f"{MOST_PANELS} of the {outputs} outputs; the tables have them all", fontsize=10)


def legend(figure: Figure, handles: list[Any], labels: list[str]) -> None:
    """Below the panels, in as many columns as fit."""
    longest = max(len(re.sub(r"\\[a-z]+|[${}_^]", "", label)) for label in labels)
    fit = max(1, int(figure.get_figwidth() / (0.85 + 0.08 * longest)))
    rows = math.ceil(len(labels) / fit)
    figure.set_figheight(figure.get_figheight() + 0.22 * (rows - 1))
    columns = math.ceil(len(labels) / rows)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False, handlelength=3)


def plain(text: str, longest: int = 60) -> str:
    """Users' text, in which a dollar sign starts no mathematics."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(text) > longest:
        text = text[: longest - 1].rstrip() + "…"
    return text.replace("$", r"\$")


@lru_cache(maxsize=1024)
def _parses(tex: str) -> bool:
    try:
        MathTextParser("path").parse(f"${tex}$")
    except (ValueError, RecursionError):
        return False
    return "$" not in tex


def number(value: float, figures: int = 4) -> str:
    """For use inside mathematics."""
    digits, _, power = f"{value + 0:.{figures}g}".partition("e")
    if not power:
        return digits
    if digits == "1":
        return f"10^{{{int(power)}}}"
    return rf"{digits}\times10^{{{int(power)}}}"


class Labels:
    def __init__(self, system: System) -> None:
        self.system = system
        self._families = {c.family: c for c in reversed(system.spec.compartments) if c.family}
        unit = plain(system.spec.time_unit, 20)
        self.time_unit = f" ({unit})" if unit else ""
        self.time = f"time{self.time_unit}"

    def name(self, name: str) -> str:
        """A name of the spec, a family, a reproduction number, or a sum of these."""
        if not name.isidentifier():
            parts = [part.strip() for part in name.split("+")]
            return " + ".join(map(self.name, parts)) if all(map(str.isidentifier, parts)) else plain(name)
        if declared := self.system.declared.get(name):
            wishes = [declared_latex(declared), symbol_latex(name)]
        elif member := self._families.get(name):
            wishes = [declared_latex(member, ()), symbol_latex(name)]
        else:
            wishes = [reproduction_latex(name)]
        return next((f"${tex}$" for tex in wishes if _parses(tex)), plain(name))

    def axis(self, name: str) -> str:
        declared = self.system.declared.get(name) or self._families.get(name)
        if declared and declared.unit:
            return f"{self.name(name)} ({plain(declared.unit, 24)})"
        return self.name(name)

    def describe(self, panel: Axes, name: str) -> None:
        if declared := self.system.declared.get(name) or self._families.get(name):
            width = int(14 * panel.bbox.width / panel.figure.dpi)
            panel.set_title(textwrap.fill(plain(declared.description, 2 * width - 8), width), fontsize=9)

    def measure(self, text: str) -> str:
        """`peak:I`, `I@30` and the like."""
        name, at, time = text.rpartition("@")
        if at:
            return f"{self.name(name)} at time {plain(time)}"
        kind, _, name = text.rpartition(":")
        if not kind:
            return self.name(name)
        words = {"peak": "peak of", "peak_time": "time of the peak of", "long_run": "long-run"}
        return f"{words.get(kind, kind)} {self.name(name)}"
