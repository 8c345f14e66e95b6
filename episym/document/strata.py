"""What the section of equations says about stages and strata, and which equations stand for the rest."""

from collections.abc import Iterator, Sequence

from sympy import Expr, S, Symbol

from episym.document.indexed import IndexedModel, index_glyph
from episym.document.phrases import TIE, derivative, the_table
from episym.document.tree import Equation, Sentence, Table, UserText, View
from episym.model.system import System
from episym.spec.records import Written
from episym.wording.inline import Inline, Joined, Member, Text
from episym.wording.plain import spelled

_ALL_EQUATIONS = 14  # up to this many are all printed
_MOST_LABELS = 14
_NOTEBOOK_TOO = View.REPORT | View.NOTEBOOK


def groups(written: Written) -> Iterator[Sentence]:
    for position, (stratum, labels) in enumerate(written.strata.items()):
        opening = "The model is divided" if position == 0 else "It is also divided"
        if len(stratum) > 2:  # "by g" would say nothing
            opening += f" by {stratum.replace('_', ' ')}"
        yield Sentence(
            opening, " into ", spelled(len(labels), "group"), ": ", _labels(labels), shown=_NOTEBOOK_TOO
        )


def _labels(labels: Sequence[str]) -> Inline:
    if len(labels) <= _MOST_LABELS:
        return labels
    return Joined([*labels[:4], "…", labels[-1]], ", ")


def stages(written: Written) -> Iterator[Sentence]:
    if not written.stages:
        return
    (first, count), *others = written.stages.items()
    chain = Text("The compartment ", Member(first), " is a chain of ", spelled(count, "stage"))
    yield Sentence(chain, ", and its symbol stands for their sum")
    for family, count in others:
        yield Sentence("Likewise, ", Member(family), " is the sum of ", spelled(count, "stage"))
    yield Sentence(
        "A rate that ends the period is multiplied by the number of stages, and moves individuals from each "
        "stage to the next and then out of the last; other flows, such as deaths, leave every stage"
    )


def flow_table(indexed: IndexedModel) -> Iterator[Sentence | Table]:
    """For strata whose equations differ from group to group."""
    if not indexed.written.strata or not indexed.flows:
        return
    caveat = None
    if indexed.has_movement():
        caveat = (
            "; one whose source and destination coincide, or that would lead past the last group, is absent"
        )
    yield Sentence(the_table("tab:flows"), " gives the flows, each for all values of its indices", caveat)
    rows = [
        [flow.source or "outside", flow.target or "outside", flow.rate, UserText(flow.description)]
        for flow in indexed.flows
    ]
    caption = Sentence("Flows per unit time, for all groups")
    yield Table("tab:flows", [caption], ["From", "To", "Flow", "Meaning"], rows)


def shared_equations(indexed: IndexedModel) -> Sentence | None:
    """None unless the same equations hold in every group."""
    odes = _shared_odes(indexed)
    if not odes:
        return None
    rows = [[derivative(x, indexed.system.time), "=", ode] for x, ode in odes.items()]
    equations = Equation(rows, "eq:system")
    return Sentence("For each ", _each_group(indexed), ", the model is ", equations, shown=_NOTEBOOK_TOO)


def _shared_odes(indexed: IndexedModel) -> dict[Symbol, Expr]:
    """One right-hand side for each family, if the same equations hold in every group. Else none.

    They do if all families have the same indices, every flow joins general members, and no rate has a
    further free index: each flow of the spec is then exactly one flow in each group.
    """
    if indexed.written.stages or indexed.system.spec.equations:
        return {}
    general = list(indexed.compartments.values())
    indices = indexed.members[general[0]].indices
    if not indices or any(indexed.members[x].indices != indices for x in general):
        return {}
    ends = {end for flow in indexed.flows for end in (flow.source, flow.target) if end is not None}
    if not ends or not ends.issubset(general):
        return {}
    odes = dict.fromkeys(general, S.Zero)
    for flow in indexed.flows:
        if not _free_indices(indexed, flow.rate).issubset(indices):
            return {}
        if flow.source is not None:
            odes[flow.source] -= flow.rate
        if flow.target is not None:
            odes[flow.target] += flow.rate
    return odes


def _free_indices(indexed: IndexedModel, rate: Expr) -> set[str]:
    members = [indexed.members[symbol] for symbol in rate.free_symbols if symbol in indexed.members]
    used = {index for member in members for index in member.indices}
    return used - indexed.labels - indexed.summed_indices(rate)


def _each_group(indexed: IndexedModel) -> list[Text]:
    """What the shared equations hold for: "group a", or "age a" and "patch p"."""
    family, general = next(iter(indexed.compartments.items()))
    strata = indexed.written.families.get(family, ())
    nouns = [stratum.replace("_", " ") for stratum in strata] if len(strata) > 1 else ["group"]
    indices = indexed.members[general].indices
    return [Text(noun, TIE, index_glyph(index)) for noun, index in zip(nouns, indices)]


def sample(system: System, written: Written) -> list[Symbol]:
    """All compartments if they are few; else the first group's, with the ends of each chain of stages."""
    if len(system.states) <= _ALL_EQUATIONS:
        return list(system.states)
    compartments = (system.counts or system).spec.compartments  # proportions have no families
    first_labels: dict[str, tuple[str, ...]] = {}
    kept = []
    for state, compartment in zip(system.states, compartments):
        family = compartment.family or compartment.name
        first_labels.setdefault(family, compartment.labels)
        is_middle_stage = compartment.stage > 2 and compartment.stage != written.stages.get(family)
        if compartment.labels == first_labels[family] and not is_middle_stage:
            kept.append(state)
    return kept


def whose_sample(written: Written) -> str:
    """To follow "those of"."""
    if not written.strata:
        return "all but the middle stages"
    if written.stages:
        return "the first group, with only the first two and the last stage of each chain,"
    return "the first group"


def definitions(indexed: IndexedModel) -> Iterator[Sentence]:
    rows = [[indexed.members[symbol], "=", expr] for symbol, expr in indexed.definitions.items()]
    opening = "Here, for each group, " if indexed.written.strata else "Here "
    if len(rows) == 1:
        yield Sentence(opening, Equation(rows, layout="either"), shown=_NOTEBOOK_TOO)
    elif rows:
        yield Sentence(opening, Equation(rows, "eq:definitions", columns=3), shown=_NOTEBOOK_TOO)


def defined_members(indexed: IndexedModel) -> set[Symbol]:
    """The expanded definitions, such as lambda_child, that `definitions` and `stages` have explained."""
    system, written = indexed.system, indexed.written
    families = {definition.name for definition in written.definitions} | set(written.stages)
    members = set()
    for symbol in system.definitions:
        declared = system.declared.get(symbol.name)
        if declared is not None and (declared.family or declared.name) in families:
            members.add(symbol)
    return members
