"""A branch's formulas against the numeric right-hand side, at seeded parameter values."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.optimize import root
from sympy import S

from episym.algebra.point import Point, mp
from episym.analysis.checking import Sample, agree, samples, vector, verify
from episym.analysis.equilibria.assumptions import gap
from episym.analysis.equilibria.families import admissible
from episym.analysis.equilibria.invasion import invasion_numbers
from episym.analysis.equilibria.reduced import Reduced
from episym.analysis.names import Names
from episym.model.numeric import compiled
from episym.results.base import Quantity
from episym.results.equilibria import Branch


class Checks:
    def __init__(self, reduced: Reduced) -> None:
        self.reduced, self.system, self.numeric = reduced, reduced.system, reduced.context.numeric
        self.rows = [self.numeric.index[x] for x in reduced.states]
        self.bounds = admissible(reduced)

    def _samples(self) -> Iterator[Sample]:
        for sample in islice(samples(self.system, tuple(self.reduced.context.totals)), 200):
            inside = {p: float(high) / 2 for p, (_, high) in self.bounds.items() if high and sample[p] > high}
            point = self.reduced.context.names.at(values := {**sample, **inside})
            if all((point.get(gap(condition)) or 0) > 0 for condition in self.reduced.implied):
                yield values

    def _states(self, branch: Branch, names: Names, sample: Sample) -> Iterator[tuple[Point, np.ndarray]]:
        """The branch at a sample: at each real root, since the equations hold at negative ones too."""
        roots: list[dict] = [{}]
        if branch.forces:
            roots = self._forces(branch, names, sample)
        elif branch.root is not None:
            polynomial, point = branch.root.polynomial, names.at(sample)
            coefficients = [point.precise(c.short) for c in polynomial.coefficients]
            roots = [
                {polynomial.variable: polished_root(coefficients, z.real)}
                for z in np.roots(np.array(coefficients, float))
                if not z.imag
            ]
        for values in roots:
            point = names.at({**sample, **values})
            yield (
                point,
                np.array(
                    [point(branch.state[x].short) if x in branch.state else 0 for x in self.system.states]
                ),
            )

    def _forces(self, branch: Branch, names: Names, sample: Sample) -> list[dict]:
        """Values of coupled forces, of any sign, that equal what they stand for; if some are found."""
        system, parts = self.system, names.where(*(q.short for q in branch.state.values()))
        known = {n.symbol: n.short for n in parts if n.short is not None}
        known |= {x: q.short for x, q in branch.state.items()} | dict.fromkeys(self.reduced.counters, S.Zero)
        gaps = [
            system.odes[m] / m if m in branch.state else m / force - 1 for force, m in branch.forces.items()
        ]
        if branch.equation:
            gaps = [names.inline(S(branch.equation[0].short) / branch.equation[1].short) - 1]
        function = compiled([list(branch.forces), list(sample)], known | dict(system.definitions), gaps)
        with np.errstate(all="ignore"):
            given = np.array(list(sample.values()))
            near = [names.given.get(force) or 0.3 for force in branch.forces]
            for start in (1.0, 0.01, -0.05, near):
                found = root(
                    function, np.ones(len(gaps)) * start, (given,), tol=1e-12, options={"maxfev": 60}
                )
                if abs(found.fun).max() < 1e-11 and 1e-6 < abs(found.x).min() <= abs(found.x).max() < 1e9:
                    return [dict(zip(branch.forces, found.x))]
        return []

    def branch(self, branch: Branch, names: Names) -> None:
        """Raises NotDerived unless the formulas are an equilibrium, positive just when `exists` says."""
        face = [self.numeric.index[x] for x, quantity in branch.state.items() if quantity.short != 0]

        def test(sample: Sample) -> bool | None:
            p, outcomes = vector(self.system, sample), []
            for point, y in self._states(branch, names, sample):
                scale = abs(self.numeric.stoichiometry) @ abs(self.numeric.rates(y * 1.01, p))
                if not np.isfinite(scale[self.rows]).all():
                    continue
                outcomes.append(agree(self.numeric.rhs(y, p)[self.rows], 0, scale[self.rows], 1e-6))
                for weights, total in self.reduced.laws:
                    terms = [float(w) * y[self.numeric.index[x]] for x, w in weights.items()]
                    outcomes.append(agree(sum(terms), point(total), sum(map(abs, terms))))
                if not branch.forces and (branch.root is None or point(branch.root.polynomial.variable) > 0):
                    outcomes.append(all(point.precise(gap(c)) > 0 for c in branch.exists) == all(y[face] > 0))
            return all(outcomes) if outcomes else None

        verify("this equilibrium", self._samples(), test, needed=1 if branch.forces else 6)

    def invasion(self, branch: Branch, names: Names, name: str, number: Quantity) -> None:
        face = {x for x, quantity in branch.state.items() if quantity.short != 0}

        def test(sample: Sample) -> bool | None:
            for point, y in self._states(branch, names, sample):
                if expected := invasion_numbers(self.reduced, face, y, vector(self.system, sample)).get(name):
                    return agree(point(number.short), expected, tolerance=1e-6)
            return None

        verify("this invasion number", self._samples(), test, needed=2)


def polished_root(coefficients: list, root: float) -> object:
    z = mp.mpf(root)
    for _ in range(4):
        value, slope = mp.polyval(coefficients, z, derivative=True)
        z -= value / slope if slope else 0
    return z
