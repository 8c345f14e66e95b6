"""An upper bound on the size N of a population, by comparison.

The balance dN/dt is replaced by something at least as large in which N is the only state:

- a loss that is not written through N is dropped, or else all such losses give way to the least of them;
- a gain that grows with another population is taken with that population on its own bound.

Both hold while no compartment is negative and the earlier populations are within their bounds. If what is
left is negative past some positive M, then N cannot cross M, so the region N <= M is positively invariant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sympy import Add, Expr, Min, Mul, Symbol

from episym.algebra.field import Field
from episym.algebra.readable import Writer
from episym.algebra.shapes import low_degree_roots
from episym.algebra.signs import Bounds, decided, sign
from episym.analysis.structure.populations import Group
from episym.model.system import System
from episym.wording.reasons import NotDerived
from episym.wording.structure import NoBound

_MAX_COMPARED = 12  # compartments, for the least of their loss rates to be written


@dataclass(frozen=True)
class BoundedGroup:
    """A population whose bound is known. It bounds each member too, as none is negative."""

    total: Symbol
    bound: Expr


def upper_bound(
    system: System,
    bounds: Bounds,
    group: Group,
    total: Symbol,
    balance: Expr,
    bounded: Mapping[Symbol, BoundedGroup],
) -> Expr:
    """M such that the balance is not positive once the total reaches M. Raises NotDerived.

    It holds for parameters within `bounds`.
    """
    if not system.autonomous:
        raise NotDerived(NoBound.TIME_DEPENDENT())
    # Unlike `total`, this stays when definitions are written out. No user's name has a space.
    size = Symbol(f"{total.name} ")
    terms = [
        system.inline(term).xreplace({Add(*group): size})
        for term in Add.make_args(balance.xreplace({total: size}))
    ]
    growth = _without_own_losses(system, bounds, group, size, terms)
    growth = _with_sums_bounded(bounds, growth, bounded)
    growth = _with_states_bounded(bounds, growth, bounded)

    gains_only = Add(*(term for term in Add.make_args(growth) if sign(term, bounds) != -1))
    for comparison in (growth, gains_only):
        bound = _last_zero(comparison, size, bounds)
        if bound is not None and bound.free_symbols.isdisjoint(system.states):
            return bound
    if growth == 0 or sign(growth, bounds) == -1:
        raise NotDerived(NoBound.NEVER_GROWS())
    raise NotDerived(NoBound.NOT_FOUND())


def _without_own_losses(
    system: System, bounds: Bounds, group: Group, size: Symbol, terms: Sequence[Expr]
) -> Expr:
    """Drop losses such as -d*I. If N is then gone, use -a*S - b*I <= -min(a, b)*N instead."""
    states = set(system.states)
    losses = [term for term in terms if term.free_symbols & states and sign(term, bounds) == -1]
    growth = Add(*(term for term in terms if term not in losses))
    if size in growth.free_symbols or len(group) > _MAX_COMPARED:
        return growth
    linear = [loss for loss in losses if _is_linear(loss, states, size)]
    rates = [-Add(*(loss.diff(x) for loss in linear)) for x in group]
    if any(sign(rate, bounds) != 1 for rate in rates):
        return growth
    return growth - decided(Min(*set(rates)), lambda expr: sign(expr, bounds)) * size


def _is_linear(loss: Expr, states: set[Symbol], size: Symbol) -> bool:
    """Whether it is a constant rate times a sum of compartments."""
    rate, varying = loss.as_independent(*(loss.free_symbols & states), as_Add=False)
    return size not in rate.free_symbols and all(term in states for term in Add.make_args(varying))


def _with_sums_bounded(bounds: Bounds, growth: Expr, bounded: Mapping[Symbol, BoundedGroup]) -> Expr:
    """Use k*(I + A) <= k*M, where I and A belong to one population with the bound M."""
    for term in Add.make_args(growth):
        sums = [f for f in Mul.make_args(term) if f.is_Add and all(x in bounded for x in f.args)]
        if len(sums) != 1 or sign(term, bounds) != 1:
            continue
        populations = {bounded[x] for x in sums[0].args}
        if len(populations) == 1:
            growth += term / sums[0] * populations.pop().bound - term
    return growth


def _with_states_bounded(bounds: Bounds, growth: Expr, bounded: Mapping[Symbol, BoundedGroup]) -> Expr:
    """Put each compartment with which the growth rises on the bound of its population."""
    for x in sorted(growth.free_symbols & bounded.keys(), key=str):
        field = Field([growth, x])
        slope = Writer(field)(field.of(growth).derivative(x))
        if sign(slope, bounds) == 1:
            growth = growth.xreplace({x: bounded[x].bound})
    return growth


def _last_zero(expr: Expr, x: Symbol, bounds: Bounds) -> Expr | None:
    """A positive value past which `expr`, whose numerator is linear or quadratic in x, is negative."""
    field = Field([expr, x])
    ratio, write = field.of(expr), Writer(field)
    is_inside_a_function = any(atom.has(x) for atom in field.generators if atom != x)
    if ratio.degree(x) not in (1, 2) or is_inside_a_function:
        return None
    constant, *_, leading = ratio.coefficients(x)
    if sign(write(leading / ratio.bottom), bounds) != -1:
        return None
    if ratio.degree(x) == 2 and not constant:
        ratio = ratio / field.of(x)  # logistic growth also has the root 0

    signs = {root: sign(root, bounds) for root in low_degree_roots(ratio, x, write) or ()}
    not_negative = [root for root in signs if signs[root] != -1]
    if len(not_negative) == 1 and signs[not_negative[0]] == 1:
        return not_negative[0]
    return None
