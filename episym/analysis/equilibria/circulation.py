"""The compartments that are empty at every equilibrium, read from the graph of the flows at any size.

At an equilibrium each compartment loses what it gains. With the outside as one more node the flows are then
a circulation, and a circulation that is nowhere negative is 0 on each edge that lies on no cycle. If such a
flow runs whenever its source holds anything, the source is empty. That stops further flows, and the argument
repeats. In a closed SIR nothing leads back from R, so I is empty.
"""

from collections.abc import Iterator, Sequence

from sympy import Expr, Symbol

from episym.algebra.domains import NON_NEGATIVE, POSITIVE, Domains
from episym.algebra.linear import blocks
from episym.algebra.signs import SignReasoner
from episym.analysis.equilibria.families import admissible
from episym.analysis.equilibria.reduced import FlowLink, Reduced

_OUTSIDE = Symbol("the outside")
_MAX_USED = 4  # compartments in a rate that is written out; one with more is a force, and may be 0


def always_empty(reduced: Reduced) -> set[Symbol]:
    """For all admissible parameters. There may be more."""
    bounds = admissible(reduced)
    of_parameters = {p: bounds.get(p, POSITIVE) for p in reduced.system.parameters}
    inside = SignReasoner(Domains(bounds, otherwise=POSITIVE), reduced.system.definitions)
    empty: set[Symbol] = set()
    while True:
        zeros = reduced.zeros(set(reduced.states) - empty)
        running = [link for link, rate in reduced.links.items() if rate.xreplace(zeros) != 0]
        if not list(_on_no_cycle(reduced, running, [])):
            return empty  # the usual case, which needs no signs
        two_way = [link for link in running if not inside.possible(reduced.links[link]).never_negative]
        emptied = set()
        for link in _on_no_cycle(reduced, running, two_way):
            domains = Domains({**of_parameters, link.source: POSITIVE}, otherwise=NON_NEGATIVE)
            if link.source is not None and _is_positive(reduced, reduced.links[link], domains):
                emptied.add(link.source)
        if emptied <= empty:
            return empty
        empty |= emptied


def _on_no_cycle(
    reduced: Reduced, links: Sequence[FlowLink], two_way: Sequence[FlowLink]
) -> Iterator[FlowLink]:
    """Those of `links` that nothing leads back from. Those that are `two_way` may also run backwards."""
    edges = [_ends(link) for link in links] + [_ends(link)[::-1] for link in two_way]
    loops = blocks([_OUTSIDE, *reduced.states], edges)
    loop_of = {x: number for number, loop in enumerate(loops) for x in loop}
    for link in links:
        source, target = _ends(link)
        if loop_of[source] != loop_of[target]:
            yield link


def _ends(link: FlowLink) -> tuple[Symbol, Symbol]:
    source, target = (_OUTSIDE if end is None else end for end in link)
    return source, target


def _is_positive(reduced: Reduced, rate: Expr, domains: Domains) -> bool:
    system = reduced.system
    if len(system.uses(rate).intersection(reduced.states)) > _MAX_USED:
        return False
    return SignReasoner(domains).sign(system.inline(rate)) == 1
