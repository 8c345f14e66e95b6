"""A question about a model, set up for the prover."""

import math
from collections.abc import Collection, Mapping, Sequence

from sympy import Expr, Rational, Symbol

from episym.algebra.domains import POSITIVE, Domains
from episym.algebra.point import Point
from episym.analysis.names import Names
from episym.model.system import System
from episym.proving.facts import Fact
from episym.proving.problem import Problem, Unknown
from episym.proving.prover import Prover
from episym.wording.proving import Because


def admissible_domains(system: System) -> Domains:
    """The values that proofs cover: strictly inside the declared bounds, and otherwise positive."""
    return Domains(system.bounds, otherwise=POSITIVE)


def uncovered_values(
    system: System, closed: Mapping[Symbol, Collection[Expr]] | None = None
) -> dict[Symbol, Expr]:
    """The given values that are not admissible, but for those on a bound that `closed` allows."""
    domains, given = admissible_domains(system), Point(system.values)
    uncovered = {}
    for parameter, number in zip(system.parameters, given.floats(system.parameters)):
        if math.isnan(number) or (number > 0 and parameter not in system.bounds):
            continue
        value = system.values[parameter]
        if not value.is_Rational:
            value = Rational(repr(number))
        if value not in domains[parameter] and value not in (closed or {}).get(parameter, ()):
            uncovered[parameter] = value
    return uncovered


def given_values_are_admissible(names: Names) -> bool:
    """Whether proofs cover them. A parameter with no value is no obstacle."""
    return not uncovered_values(names.system)


def model_prover(
    names: Names,
    targets: Sequence[Expr],
    *,
    unknowns: Sequence[Symbol],
    equations: Sequence[Fact],
    given: Sequence[Fact],
    hypotheses: Sequence[Fact] = (),
    solution: Mapping[Symbol, Expr] | None = None,
    stated: Sequence[Fact] = (),
    spare: Sequence[Symbol] = (),
    domains: Domains | None = None,
) -> Prover:
    """Exit rates, disease-free values and the user's definitions keep their names in proofs.

    The theorem always has `stated` among its hypotheses, so a name or a function that is one of them counts
    as positive. So does a disease-free value, which has conditions of its own, unless it has a parameter that
    `domains` lets equal a bound. Those are the admissible ones by default.
    """
    system = names.system
    domains = domains or admissible_domains(system)
    closed = {symbol for symbol in domains.declared if domains[symbol].includes_an_end}
    parts = names.named.values()
    rates = [part.symbol for part in parts if part.role == "rate"]
    disease_free = [part.symbol for part in parts if part.role == "disease_free"]
    positive = [name for name in disease_free if not closed or not names.inline(name).has(*closed)]
    totals = [part.symbol for part in parts if part.role == "total" and part.short is None]
    problem = Problem(
        targets=targets,
        domains=domains,
        given=given,
        hypotheses=hypotheses,
        unknowns=[_unknown(names, symbol) for symbol in unknowns],
        equations=equations,
        solution=solution or {},
        solution_text=Because.AT_EQUILIBRIUM(),
        names=names,
        kept_names={*rates, *disease_free, *system.definitions},
        assumed_positive=[*positive, *(fact.expr for fact in stated)],
        spare=spare,
        reported={*system.parameters, *totals},
    )
    return Prover(problem)


def _unknown(names: Names, symbol: Symbol) -> Unknown:
    system = names.system
    of = names.named[symbol].of
    if of in system.definitions:
        definition = system.definitions[of]
        is_total = definition.is_Add and all(term.is_Symbol for term in definition.args)
        return Unknown(symbol, of, derived=True, total=is_total)
    return Unknown(symbol, of, preferred=of in system.infected)  # papers write the rest through the infected
