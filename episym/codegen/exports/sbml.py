"""A System as SBML Level 3 Version 2. What SBML cannot say goes into annotations."""

import json
import re
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup
from sympy import Expr, GreaterThan, Symbol

from episym.codegen.exports.environment import template_environment
from episym.codegen.exports.mathml import TIME, MathML
from episym.codegen.identifiers import ascii_name, identifiers
from episym.derivation import Derivation
from episym.files import sealed
from episym.model.empty_groups import with_empty_groups_guarded
from episym.model.system import Flow, System
from episym.notation.text import to_text
from episym.spec import print_expression

NAMESPACE = "urn:episym:1"

# Legal ids, but the infix syntax that SBML tools show and edit reads them as something else.
_RESERVED = {
    "time",
    "pi",
    "true",
    "false",
    "inf",
    "infinity",
    "nan",
    "notanumber",
    "avogadro",
    "exponentiale",
}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_PLAIN_NUMBER = re.compile(r"[\d.]{1,15}(e-?\d+)?")  # one that a float holds exactly as it is written

Annotation = dict[str, Any]


@dataclass(frozen=True)
class _SbmlVariable:
    id: str
    name: str
    number: float | None
    formula: Expr | None  # its initial assignment
    info: Annotation


@dataclass(frozen=True)
class _SbmlReaction:
    id: str
    flow: Flow
    modifiers: list[Symbol]  # the other compartments that its rate reads
    info: Annotation


class _SbmlIds:
    """An SBML document has one space of ids. The spec's own names choose first."""

    def __init__(self, system: System) -> None:
        symbols = (*system.states, *system.parameters, *system.definitions)
        reserved_in_any_case = [symbol.name for symbol in symbols if symbol.name.lower() in _RESERVED]
        self.of = identifiers(symbols, _RESERVED.union(reserved_in_any_case))
        self._taken = set(self.of.values())

    def fresh(self, wish: str) -> str:
        id = ascii_name(wish)
        while id in self._taken or id.lower() in _RESERVED:
            id += "_"
        self._taken.add(id)
        return id


def to_sbml(derivation: Derivation) -> str:
    """The model as an SBML document. `episym.sbml.import_sbml` reads all of it back."""
    return sealed(_document(derivation), ".xml")


def _document(derivation: Derivation) -> str:
    system = with_empty_groups_guarded(derivation.system)
    ids = _SbmlIds(system)
    rank = {x: i for i, x in enumerate(system.states)}
    infected = set(system.infected)
    reactions = [
        _reaction(ids.fresh(f"flow_{number}"), flow, rank, infected)
        for number, flow in enumerate(system.flows, 1)
    ]
    changed = {symbol for intervention in system.interventions for symbol in intervention.values}
    leaves = {symbol: f"<ci>{id}</ci>" for symbol, id in ids.of.items()}
    mathml = MathML(leaves | {system.time: TIME}, rank)
    environment = template_environment(autoescape=True)
    environment.filters |= {"math": lambda expr: Markup(mathml(expr)), "text": _text, "json": _json}
    return environment.get_template("model.xml.j2").render(
        namespace=NAMESPACE,
        system=system,
        id=ids.fresh(system.name),
        space=ids.fresh("space"),
        info=_model_info(system),
        ids=ids.of,
        fresh=ids.fresh,
        triggers=_triggers(system, changed),
        species=[
            _variable(system, x, ids.of[x], system.initial.get(x), x in infected) for x in system.states
        ],
        parameters=[_variable(system, p, ids.of[p], system.values.get(p)) for p in system.parameters],
        definitions=[_variable(system, d, ids.of[d], None) for d in system.definitions],
        changed={ids.of[symbol] for symbol in changed},
        reactions=reactions,
    )


def _reaction(id: str, flow: Flow, rank: dict[Symbol, int], infected: set[Symbol]) -> _SbmlReaction:
    others = flow.rate.free_symbols - {flow.source, flow.target}
    modifiers = sorted((x for x in others if x in rank), key=rank.__getitem__)
    info = {}
    enters_the_infected = flow.target in infected and flow.source not in infected
    if flow.new_infection != enters_the_infected:
        info["new_infection"] = flow.new_infection
    return _SbmlReaction(id, flow, modifiers, info)


def _triggers(system: System, changed: set[Symbol]) -> list[GreaterThan]:
    """Times are computed before any intervention acts, but a trigger would move with its parameters."""
    before = {p: value for p, value in system.values.items() if p in changed}
    times = [intervention.at.xreplace(before) for intervention in system.interventions]
    return [GreaterThan(system.time, time, evaluate=False) for time in times]


def _variable(
    system: System, symbol: Symbol, id: str, value: Expr | None, infected: bool = False
) -> _SbmlVariable:
    info: Annotation = {}
    if id != symbol.name:
        info["name"] = symbol.name
    if infected:
        info["infected"] = True
    info |= _declared_info(system, symbol)
    if value is None or not value.is_number:
        return _SbmlVariable(id, symbol.name, None, value, info)
    exact = _as_typed(system, symbol, value)
    if not _PLAIN_NUMBER.fullmatch(exact):
        info["exact"] = exact
    return _SbmlVariable(id, symbol.name, float(value), None, info)


def _declared_info(system: System, symbol: Symbol) -> Annotation:
    declared = system.declared.get(symbol.name)
    if declared is None:
        return {}
    info: Annotation = {"description": declared.description, "unit": declared.unit}
    if not declared.family:
        info["latex"] = declared.latex
    # Only a parameter has the rest.
    for key in ("min", "max"):
        if getattr(declared, key, None) is not None:
            info[key] = str(getattr(declared, key))
    ends = getattr(declared, "range", None)
    if ends is not None:
        info["range"] = [str(end) for end in ends]
    return _without_blanks(info)


def _as_typed(system: System, symbol: Symbol, value: Expr) -> str:
    """As in the spec, if that is known: 1/(70*365)."""
    typed = getattr(system.declared.get(symbol.name), "value", None)
    if symbol in system.values and typed is not None:
        return print_expression(typed)
    return to_text(value)


def _model_info(system: System) -> Annotation:
    spec = system.spec
    info = {
        "title": spec.title,
        "description": spec.description,
        "source": spec.source,
        "time_unit": spec.time_unit,
        "format": 1,
        "horizon": str(spec.horizon or ""),
        "disease_free": {x.name: to_text(value) for x, value in system.disease_free.items()},
        "reproduction_numbers": dict(spec.reproduction_numbers),
    }
    return _without_blanks(info)


def _without_blanks(info: Annotation) -> Annotation:
    return {key: value for key, value in info.items() if value not in ("", {})}


def _text(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _json(info: Annotation) -> Markup:
    # Escaped as JSON, these characters get past every XML tool unchanged.
    text = re.sub("[&<>]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(info))
    return Markup(text)
