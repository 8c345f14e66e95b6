"""Figures over parameters: bifurcation diagrams and level sets."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from episym.plots.style import (
    COLOURS,
    GREY,
    MOST_PANELS,
    Labels,
    legend,
    line,
    note_panels_left_out,
    number,
    panels,
    plain,
)
from episym.studies.records import Diagram, LevelSets

_BRANCHES: dict[bool | None, tuple[str, dict[str, Any]]] = {
    True: ("stable", {"color": COLOURS[0], "linewidth": 2, "zorder": 3}),
    # White gaps, or two dashed branches on top of each other would look solid.
    False: ("unstable", {"color": COLOURS[1], "linewidth": 1.6, "linestyle": "--", "gapcolor": "white"}),
    None: ("undecided", {"color": GREY, "linewidth": 1.6, "linestyle": ":"}),
}
_EVENTS = {"transcritical": "o", "fold": "s", "Hopf": "^"}
_PALE = LinearSegmentedColormap.from_list("pale", ["#f7fbff", "#b5d4e9", "#5b9bcb"])
_MARKS = "o^sDvP*X"


def diagram(result: Diagram, log_y: bool) -> Figure:
    labels = Labels(result.system)
    names = result.outputs[:MOST_PANELS]
    figure, axes = panels(len(names))
    note_panels_left_out(figure, len(result.outputs))
    handles = {}
    for panel, name in zip(axes, names):
        for curve in result.branches:
            # A piece between two points has the verdict of its first, or of its second if that has none.
            verdicts = [b if a is None else a for a, b in zip(curve.stable, curve.stable[1:])]
            start = 0
            for verdict, pieces in groupby(verdicts or curve.stable):
                end = start + len(list(pieces))
                part = slice(start, end + 1)
                start = end
                text, style = _BRANCHES[verdict]
                marker = "" if verdicts else "."
                (handles[text],) = panel.plot(
                    curve.values[part], curve.outputs[name][part], marker=marker, **style
                )
        for event in result.events:
            marker = _EVENTS.get(event.kind, "D")
            (handles[event.kind],) = panel.plot(
                event.value, event.outputs[name], marker, color="black", fillstyle="none", zorder=4
            )
        panel.set(xlabel=labels.axis(result.parameter), ylabel=f"{labels.axis(name)} at equilibrium")
        labels.describe(panel, name)
        panel.grid(color="0.92")
        if result.log:
            _logarithmic(panel, "x")
        _r0_scale(panel, result)
        if log_y and any((curve.outputs[name] > 0).any() for curve in result.branches):
            panel.set_yscale("log", nonpositive="mask")
    if handles:
        decided = [_BRANCHES[verdict][0] for verdict in (True, False)]  # these come first
        order = [text for text in dict.fromkeys([*decided, *handles]) if text in handles]
        legend(figure, [handles[text] for text in order], order)
    return figure


def _logarithmic(panel: Axes, which: str) -> None:
    """Make an axis logarithmic, with fewer labels over a decade or two, where matplotlib's collide."""
    panel.set(**{f"{which}scale": "log"})
    axis = getattr(panel, f"{which}axis")
    low, high = axis.get_data_interval()
    if high < 300 * low:
        if high > 8 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        else:
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"${number(value)}$"))
        axis.set_minor_formatter(NullFormatter())


def _r0_scale(panel: Axes, result: Diagram) -> None:
    """Papers read these diagrams against R0, so give it along the top where it is monotone."""
    values, first = np.unique(np.concatenate([c.values for c in result.branches]), return_index=True)
    r0 = np.concatenate([curve.r0["R0"] for curve in result.branches])[first]
    if len(r0) < 2 or not ((np.diff(r0) > 0).all() or (np.diff(r0) < 0).all()):
        return
    order = np.argsort(r0)
    stretch = np.log if result.log else np.asarray
    ticks: dict[float, float] = {}
    for tick in (1, *MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(r0.min(), r0.max())):
        place = np.interp(tick, r0[order], values[order], np.nan, np.nan)
        gaps = np.abs(stretch(place) - stretch(list(ticks.values())))
        if np.isfinite(place) and (gaps > 0.12 * np.ptp(stretch(values))).all():
            ticks[tick] = place
    top = panel.secondary_xaxis("top")
    top.set_xticks(list(ticks.values()), [f"${number(tick)}$" for tick in ticks], fontsize=9)
    top.minorticks_off()
    top.set_xlabel(r"$\mathcal{R}_0$")


def levels(result: LevelSets) -> Figure:
    labels = Labels(result.system)
    figure, (panel,) = panels(1, (6.6, 4.8))
    grid = np.ma.masked_invalid(result.grid)
    name = labels.name(result.of)
    low = grid.min()
    high = grid.max()
    norm = LogNorm(low, high) if low > 0 and high > 30 * low else Normalize(low, high)
    shades = panel.pcolormesh(
        result.x, result.y, grid, cmap=_PALE, norm=norm, shading="gouraud", rasterized=True
    )
    figure.colorbar(shades, ax=panel, label=name)
    for axis, log in zip("xy", result.log):
        if log:
            _logarithmic(panel, axis)
    handles: list[Any] = []
    texts = []
    crossed = [level for level, points in result.levels.items() if len(points)]
    others = iter(range(len(crossed)))
    for level in crossed:
        style = {"color": "black", "linestyle": "-", "linewidth": 2} if level == 1 else line(next(others) + 1)
        plural: dict[str, Any] = {f"{key}s": [value] for key, value in style.items()}
        panel.contour(result.x, result.y, grid, [level], **plural)
        handles += panel.plot([], [], **style)
        texts.append(f"{name} = {level:g}")
    for marker, (label, (x, y)) in zip(_MARKS, result.marks.items()):
        handles += panel.plot(x, y, marker, color="black", markerfacecolor="white", clip_on=False, zorder=5)
        texts.append(plain(label, 30))
    if grid.mask.any():
        panel.patch.set(hatch="////", edgecolor="0.7")
        handles += panel.fill([], [], hatch="////", edgecolor="0.7", facecolor="white")
        texts.append(f"no {name}")
    panel.set(xlim=result.x[[0, -1]], ylim=result.y[[0, -1]])
    panel.set(xlabel=labels.axis(result.parameters[0]), ylabel=labels.axis(result.parameters[1]))
    if handles:
        legend(figure, handles, texts)
    return figure
