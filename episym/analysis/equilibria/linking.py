"""Give each point the label of its branch, and the branch's formulas where they have its values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Symbol

from episym.analysis.equilibria.existence import quadratic_root
from episym.analysis.equilibria.points import close
from episym.analysis.equilibria.reduced import Reduced
from episym.results.base import Quantity
from episym.results.equilibria import Branch, Equilibrium


def linked(reduced: Reduced, point: Equilibrium, branches: Sequence[Branch]) -> Equilibrium:
    if point.kind != "endemic":
        return point
    support = tuple(x for x in reduced.infected if point.state[x].value)
    options = [b for b in branches if set(support) <= set(b.support) and b.components == point.components]
    options = [b for b in options if b.possible or point.continuum]
    options = [b for b in options if not any(point.state[x].value for x in b.empty)]
    options.sort(key=lambda branch: (len(branch.support), -len(branch.empty)))
    scored = [(_formulas(reduced, point, b, sign), b) for b in options for sign in _radicals(b)]
    formulas, branch = max(
        scored, key=lambda pair: sum(bool(q.value) for q in pair[0].values()), default=({}, None)
    )
    if branch is None:  # it exists only at special values, as when a parameter is 0
        return replace(point, label=f"E_{len(branches) + 1}")
    if point.continuum:
        return replace(point, label=options[0].label)
    reason = branch.reason or "the general formula does not apply at these values"
    if branch.root is not None:
        degree = len(branch.root.polynomial.coefficients) - 1
        reason = f"it is written through a root of the polynomial of {branch.label}, of degree {degree}"
    state = {
        x: replace(q, reason=reason) if q.short is None and q.value else q for x, q in point.state.items()
    }
    return replace(point, label=branch.label, state={**state, **formulas})


def _radicals(branch: Branch) -> tuple[int, ...]:
    return (1, -1) if branch.root and len(branch.root.polynomial.coefficients) == 3 else (0,)


def _formulas(reduced: Reduced, point: Equilibrium, branch: Branch, sign: int) -> Mapping[Symbol, Quantity]:
    """Those in the parameters alone; `sign` chooses a root of a quadratic."""
    names, parts = reduced.context.names.child(), []
    if branch.root is not None and sign:
        polynomial = branch.root.polynomial
        root = next(n for q in branch.state.values() for n in q.where if n.symbol == polynomial.variable)
        parts += [named for c in polynomial.coefficients for named in c.where]
        parts.append(replace(root, short=quadratic_root([c.short for c in polynomial.coefficients], sign)))
    for named in (*parts, *(named for quantity in branch.state.values() for named in quantity.where)):
        if named.symbol not in names.named:
            names.add(named.symbol, named.short, named.meaning, named.role, named.of)
    found = {x: names.quantity(q.short) for x, q in branch.state.items()}
    found = {x: q for x, q in found.items() if q.value is not None}
    return found if all(close(q.value, point.state[x].value) for x, q in found.items()) else {}


def unvalued(reduced: Reduced, branches: Sequence[Branch], reason: str) -> tuple[Equilibrium, ...]:
    """With a value missing: the equilibria that have closed forms, unless they are known to be negative."""
    context, points = reduced.context, []
    if context.disease_free.state and context.disease_free.reason is None:
        points.append(
            Equilibrium(kind="disease_free", state=context.disease_free.state, label="E_0", reason=reason)
        )
    counters = {x: Quantity(reason=f"{x} only counts") for x in reduced.counters}
    for branch in branches:
        if (
            branch.state
            and not (branch.root or branch.forces)
            and all(c.holds is not False for c in branch.exists)
        ):
            state = {x: branch.state.get(x) or counters[x] for x in reduced.system.states}
            points.append(
                Equilibrium(
                    kind="endemic",
                    state=state,
                    label=branch.label,
                    components=branch.components,
                    reason=reason,
                )
            )
    return tuple(points)
