"""A parameter with a negative `min` may have either sign, and a theorem often holds for just one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sympy import S, Symbol

from episym.algebra.domains import Sign
from episym.analysis.linearisation.jacobian import LinearisedEquilibrium
from episym.analysis.names import Names
from episym.wording.stability import StabilityMeaning


def with_one_sign(linearised: LinearisedEquilibrium, names: Names) -> Iterator[LinearisedEquilibrium]:
    """With each such parameter of the sign of its given value, and then with all of them positive.

    The signs join the hypotheses. Each result has a new scope within `names`.
    """
    equilibrium = linearised.equilibrium
    domains = equilibrium.admissible
    unsigned = [p for p in equilibrium.system.bounds if domains[p].sign is Sign.ANY]
    if not unsigned:
        return
    present = set().union(*(names.inline(entry).free_symbols for entry in linearised.jacobian.values()))
    as_given = {p: -1 if (names.given.get(p) or 0) < 0 else 1 for p in unsigned if p in present}
    if as_given:
        yield _narrowed(linearised, names.child(), as_given)
    if -1 in as_given.values():
        yield _narrowed(linearised, names.child(), dict.fromkeys(as_given, 1))


def _narrowed(
    linearised: LinearisedEquilibrium, names: Names, signs: Mapping[Symbol, int]
) -> LinearisedEquilibrium:
    equilibrium = linearised.equilibrium
    domains = dict(equilibrium.domains)
    hypotheses = []
    for p, sign in signs.items():
        whole = equilibrium.admissible[p]
        domains[p] = replace(whole, low=S.Zero) if sign > 0 else replace(whole, high=S.Zero)
        hypotheses.append(names.condition(p, ">" if sign > 0 else "<", 0, StabilityMeaning.ONE_SIGN()))
    narrowed = replace(equilibrium, names=names, domains=domains, signs=tuple(hypotheses))
    return replace(linearised, equilibrium=narrowed)
