"""The differential equations with the spec's definitions, and what changes with time."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from sympy import Add, Basic, Expr, Mul, Symbol

from episym.derivation import Derivation
from episym.document import records, strata
from episym.document.indexed import IndexedModel
from episym.document.phrases import assignments, derivative, strong
from episym.document.selection import walk
from episym.document.tree import Block, Equation, Paragraph, Section, Sentence, Table, Topic, UserText, View
from episym.model.system import System
from episym.notation.order import is_negative
from episym.wording.inline import Math, Notation, Text
from episym.wording.plain import spelled

_MOST_EQUATIONS = 80
_MOST_IN_A_NOTEBOOK = 30
_MOST_INTERVENTIONS = 12
_LARGEST_SAMPLE = 40


def section(model: Derivation) -> Section:
    indexed = IndexedModel.of(model.system)
    if indexed is None:
        return _without_structure(model)
    return _with_structure(model, indexed)


@records.blocks.register
def _model_in_a_notebook(model: Derivation) -> Iterator[Block]:
    """The title and the equations. They need only the system, so showing a model derives nothing."""
    system = model.system
    title = strong(UserText(system.spec.title or system.name))
    yield Paragraph([Sentence(title, shown=View.NOTEBOOK, end="")])
    if len(system.states) > _MOST_IN_A_NOTEBOOK and _shared_equations(system, IndexedModel.of(system)):
        yield from section(model).blocks
        return
    shown = system.states[:_MOST_IN_A_NOTEBOOK]
    sentences = [Sentence(_odes(system, shown), shown=View.NOTEBOOK)]
    if len(shown) < len(system.states):
        share = Text(len(shown), " of ", len(system.states))
        sentences.append(Sentence("These are ", share, " equations", shown=View.NOTEBOOK))
    yield Paragraph(sentences)


def _without_structure(model: Derivation) -> Section:
    system = model.system
    closing = list(_changes_in_time(model))
    if len(system.states) <= _MOST_EQUATIONS:
        blocks = _whole_system(system, [], closing)
    else:
        blocks = [Paragraph([Sentence(_size(system), ", too many to print"), *closing])]
    return Section(blocks, introduces=_introduced(blocks, system))


def _with_structure(model: Derivation, indexed: IndexedModel) -> Section:
    """Indexed equations if all groups share them; else the indexed flows, and some or all equations."""
    system, written = model.system, indexed.written
    opening: list[Sentence | Table] = [*strata.groups(written), *strata.stages(written)]
    closing = [*strata.definitions(indexed), *_changes_in_time(model)]
    shared = _shared_equations(system, indexed)
    sample = strata.sample(system, written)
    blocks: list[Block]
    if shared is not None:
        blocks = [Paragraph([*opening, shared, *closing])]
    elif min(len(sample), _LARGEST_SAMPLE) < len(system.states):
        size = Sentence(_size(system), " in proportions" if system.counts else None)
        whose = strata.whose_sample(written)
        shown = sample[:_LARGEST_SAMPLE]
        subject = Text("Those of ", whose)
        if len(shown) < len(sample):
            subject = Text("For length, only ", len(shown), " are printed; they")
        equations = Sentence(subject, " are ", _odes(system, shown, "eq:sample"))
        blocks = [Paragraph([*opening, *strata.flow_table(indexed), size, equations, *closing])]
    else:
        blocks = _whole_system(system, [*opening, *strata.flow_table(indexed)], closing)
    members = strata.defined_members(indexed)
    topic = indexed.topic([Topic(blocks, explains=members)])
    return Section([topic], introduces=members | _introduced(blocks, system, members))


def _shared_equations(system: System, indexed: IndexedModel | None) -> Sentence | None:
    if indexed is None or system.counts is not None:  # the indexed flows are in counts
        return None
    return strata.shared_equations(indexed)


def _size(system: System) -> str:
    return f"The model is a system of {spelled(len(system.states))} differential equations"


def _whole_system(
    system: System, opening: Sequence[Sentence | Table], closing: Sequence[Sentence]
) -> list[Block]:
    """Every equation, between those sentences. A model in proportions is first given in counts."""
    odes = _odes(system, system.states, "eq:system")
    if system.counts is None:
        equations = Sentence("The model is the system of differential equations ", odes)
        return [Paragraph([*opening, equations, *closing])]
    return [
        Topic([Paragraph([*opening, *_in_counts(system.counts)])], system=system.counts),
        Paragraph([Sentence("These proportions satisfy ", odes), *closing]),
    ]


def _in_counts(counts: System) -> Iterator[Sentence]:
    yield Sentence("In numbers of individuals, the model is ", _odes(counts, counts.states, "eq:counts"))
    proportions = counts.spec.proportions or {}
    rows = []
    for total, members in counts.spec.populations.items():
        for member in members:
            if member in proportions:
                share = Notation("<x>/<n>", {"x": Symbol(member), "n": Symbol(total)})
                rows.append([Symbol(proportions[member]), "=", share])
    yield Sentence("The analysis is in the proportions ", Equation(rows, columns=4))


def _odes(system: System, states: Iterable[Symbol], label: str = "") -> Equation:
    return Equation([[derivative(x, system.time), "=", _gathered(system, x)] for x in states], label)


def _gathered(system: System, x: Symbol) -> Expr:
    """The right-hand side with the constant losses of `x` in one bracket, as papers print it."""
    states = set(system.states)
    loss_rates, other_terms = [], []
    for term in Add.make_args(system.odes[x]):
        if is_negative(term) and x in term.args and states.isdisjoint(system.uses(term / x)):
            loss_rates.append(-term / x)
        else:
            other_terms.append(term)
    if len(loss_rates) < 2:
        return system.odes[x]
    return Add(*other_terms, Mul(-1, Add(*loss_rates), x))


def _changes_in_time(model: Derivation) -> Iterator[Sentence]:
    system, frozen_at = model.system, model.analysed.frozen_at
    if frozen_at is not None:
        moment = Math(system.time, "=", frozen_at)
        yield Sentence("The rates depend on time; the analysis below freezes them at ", moment)
    for change in system.interventions[:_MOST_INTERVENTIONS]:
        moment = Math(system.time, "=", change.at)
        yield Sentence("At ", moment, ", an intervention sets ", assignments(change.values, "<-"))
    if later := system.interventions[_MOST_INTERVENTIONS:]:
        others = spelled(len(later), "more intervention")
        yield Sentence(
            "The spec has ", others, ", which simulations apply and this list leaves out for length"
        )
    if system.interventions:
        yield Sentence(
            "The analysis of thresholds and equilibria uses the values from before any intervention"
        )


def _introduced(blocks: Sequence[Block], system: System, explained: Collection[Symbol] = ()) -> set[Symbol]:
    """The spec's definitions that a writer gives after these equations.

    One name can have a definition in counts and another in proportions. Later sections mean the second, so
    such a name is introduced only if the equations in proportions use it.
    """
    introduced: set[Symbol] = set()
    for block in blocks:
        if isinstance(block, Topic) and block.system is not None:
            introduced |= _definitions_used(block, block.system, explained) - system.definitions.keys()
        else:
            introduced |= _definitions_used(block, system, explained)
    return introduced


def _definitions_used(block: Block, system: System, explained: Collection[Symbol]) -> set[Symbol]:
    """Directly or through others. Those that are `explained` are not written out, so they lead to none."""
    used: set[Symbol] = set()
    waiting = [node for node in walk([block]) if isinstance(node, Basic)]
    while waiting:
        for symbol in waiting.pop().free_symbols:
            if symbol in system.definitions and symbol not in used and symbol not in explained:
                used.add(symbol)
                waiting.append(system.definitions[symbol])
    return used
