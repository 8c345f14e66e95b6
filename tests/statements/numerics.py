"""A random model in numbers. It reads the rates with Python's own eval, and imports nothing of episym."""

from functools import cache, reduce
from itertools import combinations

import numpy as np
from scipy.linalg import null_space, orth
from scipy.optimize import least_squares

STEP = 1e-40  # of complex-step differentiation


def piecewise(*parts):
    return parts[0] if len(parts) == 1 else np.where(parts[1], parts[0], piecewise(*parts[2:]))


FUNCTIONS = {
    "min": lambda *parts: reduce(np.minimum, parts),
    "max": lambda *parts: reduce(np.maximum, parts),
    "abs": lambda x: np.maximum(x, -x),
    "piecewise": piecewise,
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt")},
}


@cache
def _code(formula):
    return compile(formula.replace("lambda", "lambda_"), "formula", "eval")


def evaluate(formula, values):
    return eval(_code(formula), FUNCTIONS, values)


def sign_of_growth(matrix):
    """Of the largest real part of its eigenvalues; 0 where that is too near 0 to call."""
    if not np.isfinite(matrix).all():
        return 0
    if matrix.size == 0:
        return -1
    growth = np.linalg.eigvals(matrix).real.max()
    return 0 if abs(growth) <= 1e-7 * abs(matrix).max() else int(np.sign(growth))


class Numerics:
    def __init__(self, model):
        self.model = model
        self.names = list(model.initial)
        self.infected = [self.names.index(x) for x in model.infected]
        self.healthy = [i for i in range(len(self.names)) if i not in self.infected]
        self.start = np.array(list(model.initial.values()), float)
        self.stoichiometry = np.zeros((len(self.names), len(model.flows)))
        for j, (source, target, _) in enumerate(model.flows):
            for x, change in ((source, -1), (target, 1)):
                if x:
                    self.stoichiometry[self.names.index(x), j] = change
        self.is_new = [
            target in model.infected and source not in model.infected for source, target, _ in model.flows
        ]
        self._rates = ", ".join(rate for _, _, rate in model.flows)

    def scope(self, y, p):
        values = {**p, **dict(zip(self.names, y))}
        return values | {name: evaluate(formula, values) for name, formula in self.model.definitions.items()}

    def rates(self, y, p):
        return np.array(np.broadcast_arrays(*evaluate(self._rates, self.scope(y, p))))

    def rhs(self, y, p):
        return self.stoichiometry @ self.rates(y, p)

    def slopes(self, y, p):
        return self.rates(y[:, None] + 1j * STEP * np.eye(len(y)), p).imag / STEP

    def jacobian(self, y, p):
        return self.stoichiometry @ self.slopes(y, p)

    def is_smooth(self, y, p):
        """Whether the rates have the slopes at this state that they have beside it, on every side."""
        beside = (np.where(y > 0, y * (1 + side * 1e-9), 1e-9) for side in (1, -1))
        here = self.slopes(y, p)
        return all(
            np.allclose(self.slopes(z, p), here, 1e-4, 1e-7)
            and np.allclose(self.rates(z, p), self.rates(y, p), 1e-5, 1e-6)
            for z in beside
        )

    def imbalance(self, y, p):
        """The largest net change, beside the terms that make it up."""
        sizes = abs(self.stoichiometry) @ (abs(self.rates(y, p)) + abs(self.slopes(y, p)) @ abs(y))
        return (abs(self.rhs(y, p)) / (sizes + 1e-300)).max()

    def directions(self, p):
        """An orthonormal basis of the directions in which the state can move; the others are conserved."""
        states = np.random.default_rng(0).uniform(1, 1000, (len(self.names), 3 * len(self.names)))
        changes = self.rhs(states, p)
        return orth(np.nan_to_num(changes / (abs(changes).max(axis=0) + 1e-300)), 1e-12)

    def growth(self, y, p):
        basis = self.directions(p)
        return sign_of_growth(basis.T @ self.jacobian(y, p) @ basis)

    def infects(self, y, p):
        """Whether no rate of infection is negative near this state, as one is with an efficacy above 1."""
        return self.rates(y + 1e-3, p)[self.is_new].min() >= 0

    def r0(self, y, p):
        """nan where the assumptions of the next-generation method fail."""
        slopes = self.slopes(y, p)[:, self.infected]
        F = (np.maximum(self.stoichiometry, 0) * self.is_new)[self.infected] @ slopes
        V = F - self.stoichiometry[self.infected] @ slopes
        if sign_of_growth(-V) != -1 or (F < 0).any() or (V - np.diag(V.diagonal()) > 0).any():
            return np.nan
        return abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max()

    def disease_free(self, p):
        """Where the start settles once its cases are susceptible, by ever longer implicit steps; or None."""
        y = self.start.copy()
        for i in self.infected:
            home = {"Y": "X", "W": "W"}.get(self.names[i], "S" + self.names[i][1:])
            y[self.names.index(home)] += y[i]
            y[i] = 0
        rows = self.healthy
        for step in np.geomspace(0.1, 1e9, 45):
            jacobian = self.jacobian(y, p)[np.ix_(rows, rows)]
            if not np.isfinite(jacobian).all():
                return None
            step = min(
                step, 0.5 / max(np.linalg.eigvals(jacobian).real.max(), 1e-12)
            )  # never jump to a repeller
            y[rows] += np.linalg.solve(np.eye(len(rows)) / step - jacobian, self.rhs(y, p)[rows])
            if self.imbalance(y, p) < 1e-13:
                break
        is_settled = self.imbalance(y, p) < 1e-9 and y.min() > -1e-9 and y[0] > 1e-6
        return np.maximum(y, 0) if is_settled else None

    def endemic(self, p, rng, starts=3):
        """The isolated endemic states that a search finds, on the totals of the start."""
        laws = null_space(self.directions(p).T).T
        free = self.disease_free(p)
        scale = self.start.max() if free is None else free.max()
        states = []
        for face in self._faces():
            for attempt in range(starts):
                guess = scale * 10 ** rng.uniform(-1, 0, len(self.names))
                guess[self.infected] *= 10.0 ** (-1.5 * attempt)
                y = self._solve(p, laws, face, guess)
                if y is not None and not any(np.allclose(y, other, 1e-5, 0) for other in states):
                    states.append(y)
        return states

    def _faces(self):
        strains = self.model.strains
        present = [set().union(*some) for n in range(len(strains)) for some in combinations(strains, n + 1)]
        faces = {tuple(x in some or x not in self.model.infected for x in self.names) for some in present}
        return [np.flatnonzero(face) for face in sorted(faces)]

    def _solve(self, p, laws, face, guess):
        def state(logs):
            y = np.zeros((len(self.names), *logs.shape[1:]), logs.dtype)
            y[face] = np.exp(logs)
            return y

        def residuals(logs):
            y = state(logs)
            off_totals = laws @ (y - self.start[:, None]) / self.start.sum()
            return np.vstack([self.rhs(y, p)[face] / y[face], off_totals])

        try:
            solution = least_squares(
                lambda logs: np.nan_to_num(residuals(logs[:, None])[:, 0], nan=1e6),
                np.log(guess[face]),
                lambda logs: np.nan_to_num(
                    residuals(logs[:, None] + 1j * STEP * np.eye(len(face))).imag / STEP
                ),
                method="lm",
                max_nfev=40,
                **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15),
            )
        except (ValueError, np.linalg.LinAlgError):
            return None
        y = state(solution.x)
        is_moderate = 1e-7 * y.max() < y[face].min() and y.max() < 1e12
        if not (is_moderate and abs(solution.fun).max() < 1e-9 and self.imbalance(y, p) < 1e-11):
            return None
        return y if np.linalg.cond(solution.jac) < 1e10 else None

    def direction(self, p, varied, free, cycle):
        """Of the branch that leaves the disease-free state at `p`: "forward", "backward", or None if unclear.

        The branch is followed to a small prevalence by changing the parameters `varied` in proportion. It is
        forward if a few cases of the cycle multiply when they are changed a little further.
        """
        rows = [self.names.index(x) for x in cycle]
        strain = min((strain for strain in self.model.strains if strain >= set(cycle)), key=len)
        face = [i for i, x in enumerate(self.names) if x in strain or i in self.healthy]
        laws = null_space(self.directions(p).T).T
        prevalence = 1e-7 * free.max()

        def scaled(factor):
            return p | {name: p[name] * factor for name in varied}

        def residuals(unknowns):
            y = np.zeros(len(free), unknowns.dtype)
            y[face] = prevalence * unknowns[:-1]
            changes = self.rhs(free + y, scaled(1 + unknowns[-1]))
            return np.r_[changes, laws @ y, y[rows].sum() - prevalence] / prevalence

        unknowns = np.array([*(float(i in rows) for i in face), 0])
        for _ in range(12):
            jacobian = [residuals(unknowns + 1j * STEP * e).imag / STEP for e in np.eye(len(unknowns))]
            if not np.isfinite(jacobian).all():
                return None
            unknowns -= np.linalg.lstsq(np.transpose(jacobian), residuals(unknowns))[0]
        change = unknowns[-1]
        effect = abs(jacobian[-1]).max() * abs(change)
        if not 3e-9 < abs(change) < 1e-4 or effect < 1e-10 + 10 * abs(residuals(unknowns)).max():
            return None  # rounding would decide
        further = scaled(1 + 1e-3 * np.sign(change))
        there = self.disease_free(further)
        if there is None:
            return None
        growth = sign_of_growth(self.jacobian(there, further)[np.ix_(rows, rows)])
        return {1: "forward", -1: "backward"}.get(growth)
