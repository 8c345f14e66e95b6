"""Scenario simulations, thinned to what pgfplots draws quickly."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from episym.analysis.derivation import Derivation
from episym.errors import EpisymError
from episym.report.text import Tex
from episym.studies.records import Trajectory

_MOST_RUNS, _MOST_PANELS, _MOST_POINTS = 6, 12, 110
_TOLERANCE = 0.003  # of a panel's height


@dataclass(frozen=True)
class Panel:
    output: str
    curves: list[Tex]  # for each run, "(x,y) (x,y) ..."
    from_zero: bool


@dataclass(frozen=True)
class Simulations:
    runs: Sequence[Trajectory] = ()
    panels: list[Panel] = field(default_factory=list)
    outputs: Sequence[str] = ()  # those that the table reports
    until: float = 0.0
    left_out: int = 0  # scenarios
    undrawn: Sequence[str] = ()  # outputs
    reason: str | None = None


def _thinned(x: NDArray, y: NDArray, height: float) -> list[int]:
    """Add the point that lies farthest from the line so far, until none shows."""
    kept = [0, len(x) - 1]
    while len(kept) < _MOST_POINTS:
        gaps = abs(y - np.interp(x, x[kept], y[kept]))
        worst = int(gaps.argmax())
        if gaps[worst] <= _TOLERANCE * height or worst in kept:
            break
        kept = sorted([*kept, worst])
    return kept


def _panel(output: str, runs: Sequence[Trajectory]) -> Panel:
    series = [(run.fine_times, run.fine_curves[output]) for run in runs]
    series = [(x[np.isfinite(y)], y[np.isfinite(y)]) for x, y in series]
    top = max((abs(y).max() for _, y in series if len(y)), default=0.0)
    curves = []
    for x, y in series:
        y = np.where(abs(y) < 1e-9 * top, 0.0, y)  # the solver's noise
        kept = _thinned(x, y, top) if len(x) > 1 else []
        curves.append(Tex(" ".join(f"({x[i]:.5g},{y[i]:.5g})" for i in kept)))
    return Panel(output, curves, all((y >= -1e-6 * top).all() for _, y in series) and top > 0)


def simulations(model: Derivation) -> Simulations:
    from episym.studies import simulate

    system = model.system
    scenarios = [name for name in system.spec.scenarios if name != system.spec.scenario]
    try:
        study = simulate(model, scenarios[: _MOST_RUNS - 1], points=101, long_run=False)
    except EpisymError as error:
        return Simulations(reason=error.diagnostics[0].message)
    infected = {x.name for x in system.infected}
    infected |= {c.family for c in system.spec.compartments if c.name in infected}
    first = sorted(study.outputs, key=lambda name: name not in infected)
    drawn = [name for name in study.outputs if name in first[:_MOST_PANELS]]
    runs = [run for run in study.runs if not run.failure]
    return Simulations(
        study.runs,
        [_panel(name, runs) for name in drawn],
        [name for name in first if name in infected][:4] or first[:4],
        float(study.times[-1]),
        max(len(scenarios) - _MOST_RUNS + 1, 0),
        [name for name in study.outputs if name not in drawn],
    )
