"""SBML file -> spec file."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from episym.errors import Diagnostic, EpisymError, Location, SpecError, did_you_mean
from episym.files import Output, write_outputs
from episym.model import build
from episym.model.flow_form import spec_flows
from episym.model.system import System
from episym.sbml.document import Document
from episym.sbml.translation import Translation
from episym.sbml.trees import ZERO, names
from episym.spec import dump_spec, parse_spec
from episym.spec.records import Spec
from episym.spec.tree import Name


def import_sbml(
    file: str | PathLike[str],
    out: str | PathLike[str],
    *,
    infected: Sequence[str] | None = None,
    force: bool = False,
) -> Spec:
    """Write the SBML model in `file` as the spec `out`, and return it with notes in `diagnostics`.

    The infected compartments are inferred unless given. An `out` that differs needs `force`.
    """
    file = Path(file)
    out = Path(out)
    document = Document(file)
    translation = Translation(document)
    chosen = translation.marked_infected() if infected is None else _checked(infected, translation)
    notes = document.notes
    if chosen is None:
        inferred = _system(_spec(translation, None), out)
        chosen = tuple(x.name for x in inferred.infected)
        message = f"the infected compartments were inferred: {', '.join(chosen)}"
        if not chosen:
            message = "no infected compartment was found, so there is no R0"
        hint = "if that is wrong, give --infected, or edit `infected` in the spec"
        notes = [*notes, Diagnostic("infected-inferred", message, hint, Location(str(file)), "note")]
        doubts = [found for found in inferred.diagnostics if found.code == "infected-ambiguous"]
        notes += [replace(doubt, location=Location(str(file))) for doubt in doubts]
    spec = _without_idle_sizes(_spec(translation, chosen), translation)
    remarks = [f"Imported by episym from {file.name}", *(f"Note: {note.message}." for note in notes)]
    comment = "\n".join(textwrap.fill(remark, 106, subsequent_indent="  ") for remark in remarks)
    text = dump_spec(spec, comment)
    written = _system(spec, out).spec
    output = Output(out, text, mark=lambda present: present == text.encode(), once=True)
    try:
        write_outputs([output], inputs=[file], force=force)
    except EpisymError as error:
        if (problem := error.diagnostics[0]).code != "file-exists":
            raise
        message = "this file exists, and differs from what the import would write"
        hint = "give --force to replace it, or choose another name"
        raise EpisymError(replace(problem, message=message, hint=hint)) from None
    return replace(written, diagnostics=tuple(notes))


def _checked(infected: Sequence[str], translation: Translation) -> tuple[str, ...]:
    states = {id: translation.names[id] for id in translation.states}
    known = states | {name: name for name in states.values()}
    given = [infected] if isinstance(infected, str) else infected
    listing = f"the compartments are {', '.join(states.values())}"
    if unknown := [name for name in given if name not in known]:
        place = Location(translation.document.file)
        raise EpisymError(
            *(
                Diagnostic(
                    "unknown-name",
                    f"there is no compartment '{name}'",
                    did_you_mean(name, known) or listing,
                    place,
                )
                for name in unknown
            )
        )
    return tuple(dict.fromkeys(known[name] for name in given))


def _system(spec: Spec, out: Path) -> System:
    """The spec, built by way of its text, so that it meets every check and limit that a user's does."""
    try:
        return build(parse_spec(dump_spec(spec), str(out)))
    except SpecError as error:
        place = "the imported model (not written)"
        found = (
            replace(d, location=d.location and replace(d.location, file=place)) for d in error.diagnostics
        )
        raise SpecError(*found) from None


def _without_idle_sizes(spec: Spec, translation: Translation) -> Spec:
    """The spec without the sizes that cancel between the kinetic laws and the concentrations."""
    nodes = [*(flow.rate for flow in spec.flows), *(c.initial for c in spec.compartments)]
    nodes += [*(p.value for p in spec.parameters), *(d.expr for d in spec.definitions)]
    nodes += [equation.expr for equation in (*spec.equations.values(), *spec.disease_free.values())]
    nodes += [node for i in spec.interventions for node in (i.at, *i.values.values(), *map(Name, i.values))]
    sizes = {translation.names[c.getId()] for c in translation.document.model.getListOfCompartments()}
    idle = sizes.difference(names(*nodes))
    return replace(spec, parameters=tuple(p for p in spec.parameters if p.name not in idle))


def _spec(translation: Translation, infected: tuple[str, ...] | None) -> Spec:
    """The translation in flows alone or in equations alone, since a spec cannot have both."""
    spec = translation.spec(infected)
    if all(equation.expr == ZERO for equation in spec.equations.values()) and spec.flows:
        return replace(spec, equations={})
    if not spec.flows:
        return spec
    # Rate rules and one-sided reactions may be halves of one flow: E -> at rate k*E, and -> I at k*E.
    rest = _system(replace(spec, flows=(), interventions=()), Path("rest.yaml"))
    own = translation.one_sided()
    if own is None or any(f.source and f.target for f in rest.flows):
        own = tuple(spec_flows(rest))
    births = [flow for flow in own if flow.source is None]
    return replace(spec, flows=(*births, *spec.flows, *(flow for flow in own if flow.source)), equations={})
