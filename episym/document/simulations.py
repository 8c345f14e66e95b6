"""The solution at the given values and under the first scenarios."""

import math
from collections.abc import Iterable, Iterator

from episym.derivation import Derivation
from episym.document.charts import Curves, Panel
from episym.document.given_values import output, settings
from episym.document.phrases import INDENT, THE_SYSTEM, because, quoted, the_figure, the_table
from episym.document.tree import Figure, Paragraph, Section, Sentence, Separator, Table, UserText
from episym.model.system import System
from episym.spec.records import Scenario
from episym.studies.overview import Simulations
from episym.studies.records import Trajectory
from episym.wording.inline import Inline, Joined, Listed, Math, Number, Reproduction, Text
from episym.wording.messages import by_number
from episym.wording.plain import spelled
from episym.wording.reasons import Reason
from episym.wording.simulations import NotSimulated

_QUICK = 120  # compartments
_MOST_NUMBERS = 6  # reproduction numbers in the table
_UNITS_WITH_A_PLURAL = ("hour", "day", "week", "month", "year")


def section(model: Derivation) -> Section:
    study = model.simulations
    if study.reason:
        return _not_simulated(study.reason)
    return Section([Paragraph(_items(model, study))])


def only_if_quick(model: Derivation) -> Section:
    """The section as `episym derive` has it."""
    if len(model.system.states) > _QUICK:
        return _not_simulated(NotSimulated.TOO_LARGE())
    return section(model)


def _not_simulated(reason: Reason) -> Section:
    return Section([Paragraph([Sentence("The model was not simulated", because(reason))])])


def _items(model: Derivation, study: Simulations) -> Iterator[Sentence | Table | Figure]:
    system = model.system
    finished = [run for run in study.runs if not run.failure]
    yield _opening(system, study)
    scenarios = [run.label for run in study.runs[1:] if run.label in system.spec.scenarios]
    if scenarios:
        clauses = [_scenario(system, name, system.spec.scenarios[name]) for name in scenarios]
        yield Sentence("The scenario ", Joined(clauses, "; "))
    for run in study.runs:
        if run.failure:
            yield Sentence("The run ", quoted(run.label), " failed: ", UserText(run.failure))
    yield Sentence(the_table("tab:simulations"), " summarises the ", by_number(finished, "run", "runs"))
    yield _figure(system, study, finished)
    yield _table(model, study, finished)


def _opening(system: System, study: Simulations) -> Sentence:
    parts: list[Inline] = [the_figure("fig:simulations"), " shows the solution of ", THE_SYSTEM]
    parts += [" from the given initial values up to ", Math(system.time, "=", study.until)]
    if others := study.runs[1:]:
        parts += [", at the given values and under ", spelled(len(others), "scenario")]
    if study.left_out:
        parts.append(f" ({spelled(study.left_out)} more {by_number(study.left_out, 'is', 'are')} not shown)")
    return Sentence(*parts)


def _scenario(system: System, name: str, scenario: Scenario) -> Text:
    most = 6 if system.spec.written else 12
    actions: list[Inline] = []
    if len(scenario.values) > most:
        actions.append(f"changes {spelled(len(scenario.values))} values")
    elif scenario.values:
        actions.append(Text("sets ", settings(system, scenario.values)))
    if scenario.interventions:
        actions.append(f"has {spelled(len(scenario.interventions), 'intervention')}")
    description = scenario.description.strip().rstrip(".")
    aside = Text(" (", UserText(description), ")") if description else None
    return Text(quoted(name.replace("_", " ")), aside, " ", actions or "changes nothing")


def _figure(system: System, study: Simulations, runs: list[Trajectory]) -> Figure:
    caption = [Sentence("Numerical ", by_number(runs, "solution", "solutions"), " of ", THE_SYSTEM)]
    if len(study.outlines) > 1:
        caption.append(Sentence("Each panel has its own vertical scale"))
    if study.undrawn:
        undrawn = [output(system, name) for name in study.undrawn]
        caption.append(Sentence("There is no panel for ", Listed(undrawn, "or", most=14)))
    panels = [Panel(output(system, o.output), o.curves, o.non_negative) for o in study.outlines]
    names = [run.label.replace("_", " ") for run in runs]
    return Figure("fig:simulations", caption, Curves(panels, names, study.until, _time_axis(system)))


def _time_axis(system: System) -> str:
    unit = system.spec.time_unit
    if not unit:
        return "Time"
    return f"Time ({unit}s)" if unit in _UNITS_WITH_A_PLURAL else f"Time ({unit[:20]})"


def _table(model: Derivation, study: Simulations, runs: list[Trajectory]) -> Table:
    rows: list[list[Inline] | Separator] = []
    for name in list(runs[0].r0)[:_MOST_NUMBERS]:
        cells = _numbers(run.r0.get(name, math.nan) for run in runs)
        if any(cells):
            rows.append([Reproduction(None if name == "R0" else name), *cells])
    for name in study.reported:
        if rows:
            rows.append(Separator.SPACE)
        summaries = [run.summary[name] for run in runs]
        finals = (s.final if abs(s.final) > 1e-9 * s.peak else 0 for s in summaries)
        rows.append([Text("Maximum of ", output(model.system, name)), *_numbers(s.peak for s in summaries)])
        rows.append([f"{INDENT}reached at time", *_numbers(s.peak_time for s in summaries)])
        rows.append([f"{INDENT}final value", *_numbers(finals)])
    caption = Sentence("Maxima, and final values at ", Math(model.system.time, "=", study.until))
    captions = [caption]
    if len(runs[0].r0) > _MOST_NUMBERS:
        shown = spelled(_MOST_NUMBERS)
        captions.append(
            Sentence("Of ", len(runs[0].r0), " reproduction numbers, the first ", shown, " are shown")
        )
    head = [None, *(run.label.replace("_", " ") for run in runs)]
    return Table("tab:simulations", captions, head, rows, "lr")


def _numbers(values: Iterable[float]) -> list[Inline]:
    return [None if math.isnan(value) else Number(value, 4) for value in values]
