"""Curves over time: one panel where scales agree, small multiples where they do not."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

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
from episym.studies.records import Simulation, Sweep, Trajectory


def draw(result: Simulation, log_y: bool) -> Figure:
    labels = Labels(result.system)
    names = list(result.outputs)
    if len(names) > MOST_PANELS:
        infected = {x.name for x in result.system.infected}
        names = sorted(names, key=lambda name: name not in infected)[:MOST_PANELS]
    groups = [names] if _fit_together(result, names, log_y) else [[name] for name in names]
    if result.effective:
        groups.append([result.effective])
    figure, axes = panels(len(groups))
    note_panels_left_out(figure, len(result.outputs))
    styles, scale = _styles(result)
    for panel, group in zip(axes, groups):
        for style, run in zip(styles, result.runs):
            for i, name in enumerate(group):
                panel.plot(run.fine_times, run.fine_curves[name], **(line(i) if len(group) > 1 else style))
        drawn = list(panel.lines)
        _finish(panel, result, log_y)
        panel.set_xlabel(labels.time)
        if len(group) > 1:
            units = {getattr(result.system.declared.get(name), "unit", "") for name in group}
            unit = plain(units.pop(), 24) if len(units) == 1 else ""
            panel.set_ylabel(unit or ("proportion" if result.system.simplices else "size"))
            legend(figure, drawn, [labels.name(name) for name in group])
        elif group[0] == result.effective:
            panel.axhline(1, color=GREY, linewidth=0.8)
            panel.set_ylabel(r"$\mathcal{R}_{\mathrm{eff}}$")
            panel.set_title("effective reproduction number", fontsize=9)
        else:
            panel.set_ylabel(labels.axis(group[0]))
            labels.describe(panel, group[0])
    if isinstance(result, Sweep) and scale:
        figure.colorbar(scale, ax=axes, label=labels.axis(result.parameter), aspect=35, shrink=0.8)
    elif isinstance(result, Sweep):
        texts = [f"{labels.name(result.parameter)} = ${number(value)}$" for value in result.values]
        legend(figure, drawn, texts)
    elif len(result.runs) > 1:
        legend(figure, drawn, [_label(run) for run in result.runs])
    if len(names) < len(result.outputs):
        figure.suptitle(f"{len(names)} of {len(result.outputs)} outputs", fontsize=10)
    return figure


def _label(run: Trajectory) -> str:
    label = plain(run.label, 40)
    return f"{label} (failed)" if run.failure else label


def _fit_together(result: Simulation, names: list[str], log_y: bool) -> bool:
    if len(result.runs) > 1 or isinstance(result, Sweep) or len(names) > 6:
        return False
    peaks = np.array([result.runs[0].summary[name].peak for name in names])
    return log_y or bool(peaks.max() <= 15 * peaks.min())


def _styles(result: Simulation) -> tuple[list[dict[str, Any]], ScalarMappable | None]:
    """A style for each run. A sweep with more values than colours is shaded along a scale, also given."""
    if not isinstance(result, Sweep) or len(result.runs) <= len(COLOURS):
        return [line(i) for i in range(len(result.runs))], None
    norm = (LogNorm if result.log else Normalize)(result.values.min(), result.values.max())
    scale = ScalarMappable(norm, "viridis")
    return [{"color": colour, "linewidth": 1.2} for colour in scale.to_rgba(result.values)], scale


def _finish(panel: Axes, result: Simulation, log_y: bool) -> None:
    values = np.concatenate([np.asarray(curve.get_ydata()) for curve in panel.lines])
    values = values[np.isfinite(values)]
    top = values.max(initial=0)
    if log_y and top > 0:
        panel.set_yscale("log", nonpositive="mask")
        panel.set_ylim(max(values[values > 0].min(), 1e-9 * top) / 2, 2 * top)
    # From zero, unless that would flatten a small but real change.
    elif top > 0 and values.min() > -1e-6 * top and not 1e-6 * top < np.ptp(values) < 0.2 * top:
        panel.set_ylim(-0.02 * top, 1.05 * top)
    panel.set_xlim(-0.01 * result.times[-1], result.times[-1])
    panel.grid(color="0.92")
    times = sorted({t for run in result.runs for t in run.interventions})
    if len(times) <= 12:
        for time in times:
            panel.axvline(time, color=GREY, linewidth=0.7, linestyle=":")
