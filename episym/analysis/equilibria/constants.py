"""The parameters as the algebra of the branches needs them: the fixed ones put in, and no hidden sign.

A field takes a function of parameters, such as log(1 - p), as one more positive symbol. So one that is
negative is replaced by minus a name, and where its sign is not shown, that sign becomes a hypothesis.
"""

from collections.abc import Iterator

from sympy import Expr

from episym.algebra.field import Field
from episym.algebra.signs import sign
from episym.analysis.equilibria.assumptions import used_definitions
from episym.analysis.equilibria.families import admissible
from episym.analysis.equilibria.reduced import Reduced
from episym.analysis.names import Names
from episym.results.base import Condition
from episym.wording.equilibria import BranchMeaning


class Constants:
    def __init__(self, reduced: Reduced, names: Names) -> None:
        self.assuming: list[Condition] = []
        self._fixed = reduced.fixed
        self._negative: dict[Expr, Expr] = {}
        bounds = admissible(reduced)
        for function in dict.fromkeys(_functions_of_parameters(reduced)):
            known = sign(function, bounds)
            value = names.given.get(function)
            is_negative = known == -1 or (known is None and value is not None and value < 0)
            if is_negative:
                name = names.add(names.numbered("c"), -function, BranchMeaning.POSITIVE_CONSTANT())
                self._negative[function] = -name
            if known is None and not function.is_number:
                meaning = BranchMeaning.ONE_SIGN()
                self.assuming.append(names.condition(function, "<" if is_negative else ">", 0, meaning))

    def put_into(self, expr: Expr) -> Expr:
        """`expr` must have its definitions written out."""
        return expr.xreplace(self._fixed).xreplace(self._negative)


def _functions_of_parameters(reduced: Reduced) -> Iterator[Expr]:
    system = reduced.system
    states = set(system.states)
    for expr in (*reduced.links.values(), *used_definitions(system)):
        for generator in Field([expr]).generators:
            if not generator.is_Symbol and states.isdisjoint(system.uses(generator)):
                written = system.inline(generator).xreplace(reduced.fixed)
                if not written.is_Atom:
                    yield written
