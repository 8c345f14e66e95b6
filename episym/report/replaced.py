"""The warning that some of a spec's text is not in the report as it was typed."""

import logging
from collections.abc import Iterator

from episym.errors import Diagnostic, Location
from episym.notation.symbols import replaced_in_name
from episym.report.text import replaced_in_text
from episym.spec.records import Spec

_log = logging.getLogger(__name__)
_MOST_SHOWN = 12


def warn_of_replaced_text(spec: Spec) -> None:
    in_texts = [replaced_in_text(text) for text in _texts(spec) if not text.isascii()]
    in_names = [replaced_in_name(name) for name in _names(spec) if not name.isascii()]
    characters = list(dict.fromkeys(character for found in (*in_texts, *in_names) for character in found))
    if not characters:
        return
    shown = " ".join(characters[:_MOST_SHOWN])
    if len(characters) > _MOST_SHOWN:
        shown += f" and {len(characters) - _MOST_SHOWN} more"
    message = (
        f"pdflatex has no font for {shown}, so the report has Latin letters or codes "
        f"such as U+{ord(characters[0][0]):04X} in their place"
    )
    hint = "write that text in Latin letters, or put it back in a copy of report.tex and compile with XeLaTeX"
    _log.warning("%s", Diagnostic("text-replaced", message, hint, Location(spec.file), "warning"))


def _texts(spec: Spec) -> Iterator[str]:
    """All that a report prints as text."""
    yield from (spec.title or spec.name, spec.description, spec.source, spec.time_unit)
    for declared in (*spec.compartments, *spec.parameters, *spec.definitions):
        yield from (declared.description, declared.unit)
    yield from (flow.description for flow in spec.flows)
    yield from (claim.source for claim in spec.claims)
    for name, scenario in spec.scenarios.items():
        yield from (name, scenario.description)
    if spec.written:
        yield from spec.written.strata


def _names(spec: Spec) -> Iterator[str]:
    """All that it prints as mathematics."""
    for declared in (*spec.compartments, *spec.parameters, *spec.definitions):
        if not declared.latex:
            yield declared.family or declared.name
    yield from spec.reproduction_numbers
    if spec.written:
        yield from (label for labels in spec.written.strata.values() for label in labels)
