"""The driver: text to a valid, flat Spec, or to all of its errors at once."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

from episym.errors import Diagnostic, Location, SpecError
from episym.spec import keys
from episym.spec.claims import read_claims
from episym.spec.declarations import Declarations, read_strata
from episym.spec.decoding import RESAVE, read_text
from episym.spec.dependencies import Dependencies
from episym.spec.document import read_document
from episym.spec.flows import Flows, read_equations, read_overrides
from episym.spec.groups import read_cycles, read_infected, read_proportions
from episym.spec.naming import module_name
from episym.spec.numerals import decimal_mark, is_doubtful
from episym.spec.reading import Fields, Reader, key_word, missing, scalar, wrong_shape
from episym.spec.records import Compartment, Equation, Spec, Split, Written
from episym.spec.scenarios import by_stage, read_interventions, read_scenarios
from episym.spec.scope import Scope
from episym.spec.size import size_of
from episym.spec.source import Pairs, Problems, Scalar, Source, Value, is_null
from episym.spec.stages import chain, staged_compartments, staged_flows


def read_spec(path: str | PathLike[str]) -> Spec:
    """Read a spec file. Raises SpecError, with every error in it."""
    text, assumed = read_text(Path(path), Location(str(path)))
    return _parse(text, str(path), assumed)


def parse_spec(text: str, file: str = "<spec>") -> Spec:
    """As `read_spec`, from text. `file` names it in messages, and CSV files are looked for beside it."""
    return _parse(text, file, set())


def _parse(text: str, file: str, assumed: set[str]) -> Spec:
    problems = Problems()
    reader = Reader(Scope(folder=Path(file).parent), problems)
    with problems.caught():
        root = read_document(text, file, problems)
        spec = _read(reader, root, file)
        _check_marks(reader)
        _check_code_page(reader, root.source, assumed)
    warnings = problems.settle()
    return replace(spec, diagnostics=warnings)


def _read(reader: Reader, root: Value, file: str) -> Spec:
    scope = reader.scope
    problems = reader.problems
    if not isinstance(root, Pairs):
        raise wrong_shape(
            root, "a spec", "'episym new NAME' writes one to start from; 'episym import' reads SBML"
        )
    _check_format(root)
    top = reader.fields(root, keys.SPEC, "a spec")
    read_strata(reader, top.get("strata"))
    if len(scope.strata) < len(reader.pairs(top.get("strata"), "age: [young, old]")):
        problems.settle()  # every use of a bad stratum would draw an error of its own
    declared = Declarations(reader, top)
    if "compartment" not in scope.kinds.values():
        problems.settle()
        raise wrong_shape(
            top["compartments"], "some compartments", "write them as 'S: 990', one on each line"
        )
    if "" in top and "parameters" not in top:  # a misspelt section: each of its names would draw an error
        problems.settle()
    parameters = declared.parameters()
    wholes = declared.compartments()
    compartments, definitions = staged_compartments(wholes, scope.stages)
    definitions += declared.definitions()
    populations = {
        name: _stages_of(members, scope) for name, members in declared.populations(definitions).items()
    }
    uses = Dependencies((c.name for c in compartments), parameters, definitions, problems)
    by_name = {definition.name: definition for definition in definitions}
    flows = Flows(reader, top.get("flows"))
    equations = read_equations(reader, top.get("equations"), derivatives=True)
    new_infections = read_overrides(reader, top.get("new_infections"))
    interventions = read_interventions(reader, top.get("interventions"))
    # From here on the names of the proportions are known too.
    proportions = reader.attempt(
        lambda value: read_proportions(reader, value, populations), top.get("proportions")
    )
    scenarios = read_scenarios(reader, top.get("scenarios"))
    cycles = read_cycles(reader, top.get("reproduction_numbers"))
    spec = Spec(
        name=_name(reader, top.get("name"), file),
        file=file,
        title=reader.text(top.get("title")),
        description=reader.text(top.get("description")),
        source=reader.text(top.get("source")),
        time_unit=reader.text(top.get("time_unit")),
        horizon=reader.attempt(reader.number, top.get("horizon")),
        compartments=tuple(compartments),
        parameters=tuple(parameters),
        definitions=tuple(by_name[name] for name in uses.order if name in by_name),
        flows=tuple(staged_flows(flows.flat, scope.stages, uses.crowded, problems)),
        equations=equations,
        split=reader.attempt(_split, top.get("split")) or "default",
        new_infections=tuple(new_infections),
        infected=_stages_of(read_infected(reader, top["infected"]), scope) if "infected" in top else None,
        reproduction_numbers={name: chain(member, scope.stages)[0] for name, member in cycles.items()},
        populations=populations,
        interventions=interventions,
        scenarios=scenarios,
        proportions=proportions,
        disease_free=_disease_free(reader, top.get("disease_free")),
        claims=tuple(read_claims(reader, top.get("claims"), cycles, list(scenarios))),
        written=_written(declared, flows, wholes),
        locations={
            name: key.location
            for key, _ in root.pairs
            for name in top
            if key_word(name) == key_word(key.text)
        },
    )
    if spec.horizon is not None and spec.horizon <= 0:
        problems.add(
            *wrong_shape(top["horizon"], "a time after 0", "give the end of a simulation").diagnostics
        )
    uses.check(spec)
    uses.check_scenarios(spec)
    _check_dynamics(spec, top, root, problems)
    problems.settle()  # the checks below would only repeat a flow's or an equation's own error
    _check_complete(spec, wholes, reader)
    size_of(spec).check(Location(file))
    return spec


def _check_format(root: Pairs) -> None:
    for key, value in root.pairs:
        if key_word(key.text) == "format" and not is_null(value):
            text = scalar(value).text.removesuffix(".0")
            if re.fullmatch(r"[0-9.]+", text) and text.strip("0") and text != str(keys.FORMAT):
                message = (
                    f"this spec is in format {text}, and this version of episym reads format {keys.FORMAT}"
                )
                raise SpecError(Diagnostic("unknown-format", message, "upgrade episym", value.location))
            if text != str(keys.FORMAT):
                raise wrong_shape(value, "the number of the format", f"write 'format: {keys.FORMAT}'")


def _name(reader: Reader, value: Value | None, file: str) -> str:
    typed = reader.text(value)
    name = module_name(typed or Path(file).stem)
    if value and typed and name != typed:
        message = f"'{typed}' cannot name a Python module, so the model is called {name}"
        reader.problems.add(Diagnostic("renamed", message, f"write 'name: {name}'", value.location, "note"))
    return name


def _split(value: Value) -> Split:
    for split in get_args(Split):
        if isinstance(value, Scalar) and key_word(value.text) == split:
            return split
    hint = "'contacts' puts shedding and infected births into V; for one flow, use 'new_infection:'"
    raise wrong_shape(value, "'contacts' or 'default'", hint)


def _stages_of(names: Iterable[str], scope: Scope) -> tuple[str, ...]:
    return tuple(dict.fromkeys(stage for name in names for stage in chain(name, scope.stages)))


def _disease_free(reader: Reader, value: Value | None) -> Mapping[str, Equation]:
    found: dict[str, Equation] = {}
    for name, given in read_equations(reader, value, derivatives=False).items():
        with reader.problems.caught():
            stages = by_stage(reader, name, given.expr, given.location, at_start=False)
            found |= {stage: replace(given, expr=node) for stage, node in stages.items()}
    return found


def _written(declared: Declarations, flows: Flows, wholes: list[Compartment]) -> Written | None:
    scope = declared.scope
    if not scope.strata and not scope.stages:
        return None
    return Written(
        strata={name: stratum.labels for name, stratum in scope.strata.items()},
        stages={c.family or c.name: scope.stages[c.name] for c in wholes if c.name in scope.stages},
        definitions=tuple(declared.written),
        flows=tuple(flows.written),
        families=dict(scope.families),
        sparse=tuple(declared.sparse),
    )


def _check_dynamics(spec: Spec, top: Fields, root: Value, problems: Problems) -> None:
    def conflict(key: str, message: str, hint: str) -> None:
        problems.add(Diagnostic("conflicting-keys", message, hint, spec.locations[key]))

    if "flows" in top and "equations" in top:
        conflict("equations", "a spec has flows or equations, not both", "remove one of the two")
    elif "equations" in top and any(compartment.stage for compartment in spec.compartments):
        conflict(
            "equations", "equations do not say which terms end a staged period", "write the model as flows"
        )
    elif "new_infections" in top and "flows" in top:
        conflict("new_infections", "new_infections goes with equations", "put 'new_infection:' on the flow")
    elif "flows" not in top and "equations" not in top:
        problems.add(
            *missing(top, "this spec has no dynamics", "add 'flows:' or 'equations:'", root).diagnostics
        )


def _check_complete(spec: Spec, wholes: list[Compartment], reader: Reader) -> None:
    steps = {(flow.source, flow.target) for flow in spec.flows} if reader.scope.stages else set()
    for whole in wholes:
        name = whole.name
        if "equations" in spec.locations and name not in spec.equations:
            hint = f"add one; write '{name}: 0' if it is constant"
            reader.problems.add(
                Diagnostic("missing-key", f"{name} has no equation", hint, spec.locations["equations"])
            )
        elif reader.scope.stages.get(name, 1) > 1 and (f"{name}_1", f"{name}_2") not in steps:
            message = f"no flow ends the period in {whole.family or name}, so its stages never advance"
            hint = "put 'from_stage: last' on the flow that does"
            reader.problems.add(Diagnostic("bad-stages", message, hint, whole.location))


def _check_marks(reader: Reader) -> None:
    """Refuse a number such as 442.113 in a file with decimal commas, where its point may mark thousands."""
    commas = [location for text, location in reader.scope.numerals if decimal_mark(text) == ","]
    if not commas:
        return
    for text, location in reader.scope.numerals:
        if is_doubtful(text) and location.file == commas[0].file:
            message = f"line {commas[0].line} has a decimal comma, so the point in {text} may mark thousands"
            hint = f"write {text.replace('.', '')}, or {text}0 for a decimal"
            reader.problems.add(Diagnostic("ambiguous-number", message, hint, location))


def _check_code_page(reader: Reader, source: Source, assumed: set[str]) -> None:
    """Signs such as × and µ are safe to assume. Letters differ from one code page to the next."""
    letters = "".join(sorted(assumed - set("µ×÷·²³¹°±–—‘’“”•…\xa0")))
    if letters and (found := re.search(rf"^[^#\n]*?([{letters}])", source.text, re.MULTILINE)):
        named = any(name[0] in letters for name in reader.scope.kinds)
        message = f"this file is in an unknown code page; as Windows-1252 this letter is '{found[1]}'"
        severity: Literal["error", "warning"] = "error" if named else "warning"
        reader.problems.add(Diagnostic("bad-encoding", message, RESAVE, source.at(found.start(1)), severity))
