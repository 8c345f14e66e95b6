"""The disease-free state in floating point: its stability, and its value where no formula gives it."""

import numpy as np
from numpy.typing import NDArray
from sympy import Symbol

from episym.algebra.linear import blocks
from episym.algebra.point import NoValue, Point
from episym.analysis.disease_free.support import Support
from episym.model.numeric import Numeric


def pivots(support: Support) -> list[Symbol]:
    """For each law, the compartment whose equation it replaces."""
    chosen: list[Symbol] = []
    for law in reversed(support.laws):
        chosen.insert(0, next(x for x in reversed(list(law.weights)) if x not in chosen))
    return chosen


class Subsystem:
    """The live compartments on their conserved totals, at one set of parameter values."""

    def __init__(self, numeric: Numeric, support: Support, point: Point) -> None:
        self.numeric, self.support, self.point = numeric, support, point
        self.p = np.array(point.floats(numeric.system.parameters))
        # What only infection uses may have no value; 1 keeps it from spoiling the zeros that it multiplies.
        used = {s for flow in support.flows for s in numeric.system.uses(flow.rate)}
        for i in np.flatnonzero(np.isnan(self.p)):
            if numeric.system.parameters[i] in used:
                raise NoValue(f"{numeric.system.parameters[i]} has no value")
            self.p[i] = 1
        self.rows = [numeric.index[x] for x in support.live]
        self.weights = np.array(
            [[float(law.weights.get(x, 0)) for x in support.live] for law in support.laws]
        )
        self.weights = self.weights.reshape(len(support.laws), len(support.live))
        self.bound = [support.live.index(x) for x in pivots(support)]
        self.free = [i for i in range(len(support.live)) if i not in self.bound]

    def _whole(self, x: NDArray) -> NDArray:
        y = np.zeros(len(self.numeric.index))
        y[self.rows] = x
        return y

    def change(self, x: NDArray) -> NDArray:
        return self.numeric.rhs(self._whole(x), self.p)[self.rows]

    def settled(self, x: NDArray) -> bool:
        rates = self.numeric.rates(self._whole(x), self.p)
        stoichiometry = self.numeric.stoichiometry[self.rows]
        scale = abs(stoichiometry) @ abs(rates) + abs(self.jacobian(x)) @ abs(x)
        return bool(np.all(abs(stoichiometry @ rates) <= 1e-9 * scale))

    def jacobian(self, x: NDArray) -> NDArray:
        return self.numeric.stoichiometry[self.rows] @ self._slopes(x)

    def _slopes(self, x: NDArray) -> NDArray:
        return self.numeric.rate_derivatives(self._whole(x), self.p, self.support.live)

    def constrained(self, x: NDArray) -> NDArray:
        """The Jacobian of the equations that fix the state, with the laws in place of their pivots."""
        matrix = self.jacobian(x)
        matrix[self.bound] = self.weights
        return matrix

    def stability(self, x: NDArray) -> int | None:
        """-1 for stable, 1 for unstable, 0 for neutral; None where the Jacobian is undefined."""
        slopes = self._slopes(x)
        full = self.numeric.stoichiometry[self.rows] @ slopes
        matrix = full[np.ix_(self.free, self.free)]
        if self.bound:
            follows = np.linalg.solve(self.weights[:, self.bound], self.weights[:, self.free])
            matrix = matrix - full[np.ix_(self.free, self.bound)] @ follows
        if not np.isfinite(matrix).all():
            return None
        noise = 1e-13 * abs(slopes).sum(0)
        worst = -1
        for block in blocks(range(len(matrix)), zip(*np.nonzero(matrix))):
            growth = np.linalg.eigvals(matrix[np.ix_(block, block)]).real.max()
            tolerance = noise[[self.free[i] for i in block]].max()
            worst = max(worst, 0 if abs(growth) <= tolerance else int(np.sign(growth)))
        return worst

    def solve(self) -> NDArray:
        """A stable state: by Newton's method, and failing that from where the flows lead."""
        system, live = self.numeric.system, self.support.live
        totals = np.array([self.point(law.total) for law in self.support.laws])
        x = np.array([(self.point.get(system.initial[s]) if s in system.initial else 0) or 1.0 for s in live])
        for weights, total in zip(self.weights, totals):
            x[weights != 0] *= total / (weights @ x)
        for horizon in (0, 1e2, 1e4, 1e6):
            x = self._integrate(x, horizon) if horizon else x
            found = self._newton(x, totals)
            if found is not None and found.any() and self.stability(found) == -1:
                return found
        raise NoValue("the model does not settle at these values when there is no infection")

    def _newton(self, x: NDArray, totals: NDArray) -> NDArray | None:
        for _ in range(30):
            residual = self.change(x)
            residual[self.bound] = self.weights @ x - totals
            try:
                step = np.linalg.solve(self.constrained(x), residual)
            except np.linalg.LinAlgError:
                return None
            x = x - step
            if not np.isfinite(x).all():
                return None
            if abs(step).max() <= 1e-11 * abs(x).max():
                x = np.where(abs(x) < 1e-14 * abs(x).max(), 0, x)
                return x if x.min() >= 0 else None
        return None

    def _integrate(self, x: NDArray, horizon: float) -> NDArray:
        from scipy.integrate import odeint

        with np.errstate(all="ignore"):
            states, info = odeint(
                lambda y, _: self.change(y),
                x,
                [0, horizon],
                Dfun=lambda y, _: self.jacobian(y),
                rtol=1e-5,
                mxstep=1_000,
                full_output=True,
            )
        return states[-1] if info["tcur"][-1] >= horizon and np.isfinite(states).all() else x
