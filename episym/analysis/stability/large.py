"""The theorem at the disease-free state of a model that is too large for its Jacobian to be written."""

from dataclasses import replace

from sympy import Add, Expr, S, Symbol

from episym.algebra.calculus import Partials
from episym.algebra.linear import blocks
from episym.algebra.signs import sign
from episym.analysis.stability import metzler
from episym.analysis.stability.facts import stated
from episym.analysis.stability.site import Site
from episym.results.base import Proof, Step
from episym.results.stability import Factor, Stability

_COMPARTMENTAL = "people only move within this block or leave it, so no eigenvalue has a positive real part"


def by_structure(site: Site, why: str) -> Stability:
    """The Jacobian is block triangular: F - V for the infected, and the equations without disease."""
    r0, system = site.model.context.r0, site.model.system
    if not r0.assumptions:
        return Stability(label=site.label, reason=f"{why}, and {r0.reason}")
    on_F, on_V, at_rest = r0.assumptions
    factors, lacking = [], f"not expanded, as {why}"
    for cycle in site.thresholds:
        condition, steps = cycle.condition, (Step(metzler.STATEMENT.format(stated(cycle.condition))),)
        stable = None if condition.left.value in (None, 1) else condition.holds
        proved = (replace(condition, proof=Proof("threshold", steps, condition)),)
        factors.append(Factor(cycle.compartments, len(cycle.compartments), None, 1, proved, stable, lacking))
    cyclic = {x for cycle in site.thresholds for x in cycle.compartments}
    trapped = [x for x in system.infected if r0.V and (x, x) not in r0.V.entries]
    if idle := tuple(x for x in system.infected if x not in cyclic):
        reason = "these are in no transmission cycle: their block is -V"
        factors.append(Factor(idle, len(idle), stable=None if trapped else on_V.holds or None, reason=reason))
    infected = set(system.infected)
    healthy = tuple(x for x in site.model.all_states if x not in infected)
    closed = _closed_blocks(site, healthy)
    neutral = max((closed or 0) - len(site.model.laws), 0)
    if kept := tuple(x for x in healthy if x not in site.model.laws):
        stable = True if at_rest.holds and closed is not None and not neutral else None
        factors.append(
            Factor(kept, len(kept), stable=stable, reason=lacking if closed is None else _COMPARTMENTAL)
        )
    gaps = ["the state is stable without disease"] * (closed is None)
    gaps += ["V is a non-singular M-matrix"] * (not on_V.always or bool(trapped))
    verdicts = [factor.stable for factor in factors]
    stable = False if False in verdicts else None if None in verdicts else True
    unproved = f"it holds if {' and '.join(gaps)}, which was not shown for all parameters" if gaps else None
    return Stability(
        label=site.label,
        factors=tuple(factors),
        notes=(*site.notes, f"The Jacobian is not written out, as {why}."),
        assuming=(*site.exists, *site.chosen, *on_F.conditions, *on_V.conditions),
        stable_when=tuple(cycle.condition for cycle in site.thresholds),
        sharp=not gaps and bool(site.thresholds),
        neutral=neutral,
        status="undecided" if gaps else "proved",
        stable=stable,
        reason=unproved or (r0.reason or "an eigenvalue has zero real part" if stable is None else None),
    )


def _closed_blocks(site: Site, healthy: tuple[Symbol, ...]) -> int | None:
    """How many blocks of the equations without disease nobody leaves; None unless all are compartmental."""
    model, bounds = site.model, site.model.system.bounds
    empty: dict[Symbol, Expr] = dict.fromkeys(model.system.infected, S.Zero)
    for symbol in model.definitions:
        if site.state[symbol] == 0:
            empty[symbol] = S.Zero
    if any(x in empty for x in model.laws):
        return None
    through = {s: e.xreplace(empty) for s, e in model.system.definitions.items() if s not in empty}
    partials = Partials(set(healthy), through)
    entries = {(x, y): e for x in healthy for y, e in partials(model.system.odes[x].xreplace(empty)).items()}
    signs = {
        cell: sign(site.names.inline(site.at(e.xreplace(model.totals))), bounds)
        for cell, e in entries.items()
    }
    closed = 0
    for block in blocks(healthy, [cell for cell in entries if signs[cell] != 0]):
        columns: dict[Symbol, list[Expr]] = {x: [] for x in block}
        for x, y in ((x, y) for x in block for y in block if (x, y) in entries):
            if x != y and signs[x, y] not in (0, 1):
                return None
            columns[y].append(entries[x, y].xreplace(model.totals))
        sums = {sign(site.names.inline(site.at(Add(*column))), bounds) for column in columns.values()}
        if not sums <= {0, -1}:
            return None
        closed += sums == {0}
    return closed
