"""The sets of compartments that flows join, the names of their totals, and how those totals change."""

from collections.abc import Sequence
from itertools import pairwise

from sympy import Add, Expr, Mul, S, Symbol

from episym.analysis.conservation import joined, net_flow
from episym.analysis.names import Names
from episym.model.system import Flow, System
from episym.results.structure import Structure

Group = tuple[Symbol, ...]


def groups_of(system: System, structure: Structure) -> list[Group]:
    """The compartments of each population. Proportions that sum to 1 are one, even if no flow joins them."""
    links = [Flow(a, b, S.One) for group in system.simplices for a, b in pairwise(group)]
    compartments = [x for x in system.states if x not in structure.counters]
    return joined(compartments, [*system.flows, *links])


def total_symbols(names: Names, groups: Sequence[Group], last_resort: str) -> list[Symbol]:
    """For each group, the user's name for its sum, or else a free one such as N, N_h or N_2."""
    system = names.system
    states = set(system.states)
    users_names: dict[Expr, Symbol] = {}
    for symbol in system.definitions:
        if system.uses(symbol) <= states:
            users_names.setdefault(system.inline(symbol), symbol)
    needs_numbers = sum(len(group) > 1 for group in groups) > 1

    taken = names.child()  # so that no two groups get the same name
    symbols = []
    for number, group in enumerate(groups, start=1):
        symbol = users_names.get(Add(*group))
        if symbol is None:
            wishes = [f"N_{number}" if needs_numbers else "N", last_resort]
            if len(group) == 1 and len(_shared_suffix(group)) > 1 and group[0].name[1] != "_":
                wishes = [f"{group[0]}_0"]  # the rest of a word is no suffix
            elif suffix := _shared_suffix(group):
                wishes.insert(0, f"N_{suffix}")
            symbol = taken.add(taken.fresh(*wishes), None)
        symbols.append(symbol)
    return symbols


def _shared_suffix(group: Group) -> str:
    """ "h" for S_h and I_h, or for Sh and Ih. Empty if they differ in more than their first letter."""
    suffixes = {x.name[1:].lstrip("_") for x in group}
    return suffixes.pop() if len(suffixes) == 1 else ""


def crossing_flows(system: System, groups: Sequence[Group]) -> dict[Group, list[Flow]]:
    """For each population, the flows that enter or leave it."""
    number_of = {x: number for number, group in enumerate(groups) for x in group}
    flows: list[list[Flow]] = [[] for _ in groups]
    for flow in system.flows:
        source, target = number_of.get(flow.source), number_of.get(flow.target)
        if source is not None and target is None:
            flows[source].append(flow)
        elif source is None and target is not None:
            flows[target].append(flow)
    return dict(zip(groups, flows))


def balance(system: System, group: Group, total: Symbol, flows: Sequence[Flow]) -> Expr:
    """The net flow as a paper writes it: Lambda - mu*N - d*I, for Lambda - mu*S - (mu + d)*I."""
    loss_rates: dict[Symbol, list[Expr]] = {x: [] for x in group}  # per head, term by term
    other_flows = []
    for flow in flows:
        if flow.source in loss_rates:
            per_head = flow.rate / flow.source
            if flow.source not in per_head.free_symbols:
                loss_rates[flow.source] += Add.make_args(per_head)
                continue
        other_flows.append(flow)

    members_by_rate: dict[Expr, list[Symbol]] = {}
    for x, rates in loss_rates.items():
        for rate in rates:
            members_by_rate.setdefault(rate, []).append(x)
    rates_by_sum: dict[Expr, list[Expr]] = {}
    for rate, members in members_by_rate.items():
        rates_by_sum.setdefault(Add(*members), []).append(rate)
    losses = [Mul(-1, Add(*rates), members) for members, rates in rates_by_sum.items()]

    named_sums = {}
    for symbol, expr in system.definitions.items():
        if expr.is_Add and expr.args[0] in loss_rates:
            named_sums[system.inline(symbol)] = symbol
    named_sums[Add(*group)] = total
    return Add(*losses, net_flow(dict.fromkeys(group, S.One), other_flows)).xreplace(named_sums)
