"""Ranked bar charts of sensitivity indices, and the spread of an ensemble."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from episym.plots.style import COLOURS, GREY, Labels, legend, number, panels
from episym.studies.records import Ensemble, GlobalSensitivity, LocalSensitivity

_MOST_BARS = 30


def _rows(panel: Axes, labels: Labels, names: list[str], total: int) -> NDArray:
    rows = np.arange(len(names))
    panel.set_yticks(rows, [labels.name(name) for name in names], fontsize=11)
    panel.set_ylim(max(len(names), 1) - 0.4, -0.6)
    panel.set_ylabel("parameter" if len(names) == total else f"the first {len(names)} of {total} parameters")
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.grid(axis="x", color="0.92")
    return rows


def _by_sign(values: NDArray) -> list[str]:
    return [COLOURS[1] if value > 0 else COLOURS[0] for value in values]


def _pair(solid: int, hatched: int) -> list[dict[str, Any]]:
    return [{"color": COLOURS[solid]}, {"color": "white", "edgecolor": COLOURS[hatched], "hatch": "/////"}]


def local(result: LocalSensitivity) -> Figure:
    labels, shown = Labels(result.system), slice(_MOST_BARS)
    names, indices, name = list(result.parameters[shown]), result.indices[shown], labels.name(result.of)
    figure, (left, right) = panels(2, (4.4, 1.2 + 0.3 * len(names)))
    rows = _rows(left, labels, names, len(result.parameters))
    bars = left.barh(rows, np.nan_to_num(indices), 0.7, color=_by_sign(indices))
    texts = ["none" if np.isnan(index) else f"${number(index, 3)}$" for index in indices]
    left.bar_label(bars, texts, padding=3, fontsize=8)
    reach = 1.45 * np.abs(np.nan_to_num(indices)).max(initial=0) or 1
    left.set(xlabel=f"normalised sensitivity index of {name}", xlim=(-reach, reach))
    _rows(right, labels, names, len(names))
    handles = [
        right.barh(rows + shift, moved[shown] - result.value, 0.38, left=result.value, **style)
        for shift, moved, style in zip((-0.19, 0.19), (result.raised, result.lowered), _pair(2, 3))
    ]
    right.lines[0].set_xdata([result.value] * 2)
    moved = np.nan_to_num(np.abs([result.raised[shown] - result.value, result.lowered[shown] - result.value]))
    reach = 1.1 * moved.max(initial=0) or 1
    right.set(xlabel=name, ylabel="", xlim=(result.value - reach, result.value + reach))
    legend(figure, handles, [f"parameter {sign}{result.percent:g}%" for sign in "+−"])
    return figure


def ranked(result: GlobalSensitivity) -> Figure:
    labels, names = Labels(result.system), list(result.ranges)
    sobol = result.method == "sobol"
    height = 1.3 + (0.38 if sobol else 0.28) * min(len(names), _MOST_BARS)
    figure, axes = panels(len(result.indices), (6.0 if len(result.indices) == 1 else 4.2, height))
    for panel, (output, columns) in zip(axes, result.indices.items()):
        order = np.argsort(-np.abs(columns["total" if sobol else "prcc"]), kind="stable")[:_MOST_BARS]
        rows = _rows(panel, labels, [names[i] for i in order], len(names))
        kinds = [("first", -0.19, 0.38), ("total", 0.19, 0.38)] if sobol else [("prcc", 0, 0.7)]
        handles = []
        for (key, shift, thickness), style in zip(kinds, _pair(0, 1)):
            value, low, high = (columns[key + end][order] for end in ("", "_low", "_high"))
            style = style if sobol else {"color": _by_sign(value)}
            handles.append(panel.barh(rows + shift, value, thickness, **style))
            errors = np.abs([value - low, high - value])
            panel.errorbar(value, rows + shift, xerr=errors, fmt="none", color="k", linewidth=0.9, capsize=2)
        panel.set_title(labels.measure(output), fontsize=11)
        panel.set_xlabel(f"{'Sobol index' if sobol else 'partial rank correlation'}, with 95% interval")
        if not sobol:
            panel.set_xlim(-1.05, 1.05)
    if sobol:
        legend(figure, handles, ["first order", "total"])
    return figure


def histograms(result: Ensemble) -> Figure:
    labels = Labels(result.system)
    figure, axes = panels(len(result.outputs))
    for panel, (output, values) in zip(axes, result.outputs.items()):
        values = values[np.isfinite(values)]
        varies = values.size and np.ptp(values) > 1e-9 * np.abs(values).max()
        if varies:
            panel.hist(values, 30, color=COLOURS[0])
        elif values.size:  # binning would magnify the solver's rounding
            panel.bar([f"${number(values[0])}$"], values.size, 0.1, color=COLOURS[0])
            panel.set_xlim(-1, 1)
        panel.set(xlabel=labels.measure(output), ylabel="members")
    return figure
