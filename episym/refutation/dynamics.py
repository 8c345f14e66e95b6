"""Rest states and their eigenvalues in many trials at once, from the flows alone.

States have a row for each compartment, and a column for each trial.
"""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from sympy import Symbol

from episym.analysis.equilibria.reduced import Law
from episym.analysis.reproduction.oracle import reproduction_number
from episym.analysis.reproduction.rates import rough_flows
from episym.model.numeric import Numeric
from episym.refutation.cases import Cases, Truth
from episym.refutation.trials import Trials

_STEP = 1e-60  # of complex-step differentiation
_JUST_INSIDE = (1e-30, 1e-45)
_AT_REST = 1e-9  # the net change of a compartment, beside all that passes through it
_MOVING = 1e-4
_CLEAR = 1e-6  # a real part, beside the largest entry of the Jacobian
_ITERATIONS = 40
_LONGEST_STEP = 2.0  # in a logarithm


class Dynamics:
    """The `compartments` that can come to rest, on the totals of the `laws`."""

    def __init__(self, numeric: Numeric, compartments: Sequence[Symbol], laws: Sequence[Law] = ()) -> None:
        self.numeric = numeric
        self._is_rough = bool(rough_flows(numeric.system))
        self.rows = self.rows_of(compartments)
        self.stoichiometry = numeric.stoichiometry.toarray()
        self.totals = [total for _, total in laws]
        self.weights = np.zeros((len(laws), len(numeric.index)))
        for row, (weights, _) in enumerate(laws):
            self.weights[row, self.rows_of(weights)] = [float(weight) for weight in weights.values()]

    def rows_of(self, compartments: Collection[Symbol]) -> NDArray:
        return np.array([self.numeric.index[x] for x in compartments], int)

    def jacobians(self, trials: Trials, states: NDArray, columns: NDArray | None = None) -> NDArray:
        """A matrix for each trial, with a row for every compartment."""
        slopes = self._slopes(trials, states, self.rows if columns is None else columns)
        return self.stoichiometry @ slopes

    def _slopes(self, trials: Trials, states: NDArray, columns: NDArray) -> NDArray:
        """A matrix for each trial, with a row for each flow.

        In an empty compartment, a rate such as piecewise(r I, I > 0, 0) or I^q has its slope only as a limit.
        So that is taken at two small distances, and is nan unless they agree.
        """
        if not self._is_rough or states[columns].all():
            return self._slopes_beside(trials, states, columns, 0)
        near, nearer = (self._slopes_beside(trials, states, columns, distance) for distance in _JUST_INSIDE)
        largest = abs(nearer).max(axis=1, keepdims=True)
        return np.where(abs(near - nearer) <= _AT_REST * largest, nearer, np.nan)

    def _slopes_beside(self, trials: Trials, states: NDArray, columns: NDArray, distance: float) -> NDArray:
        stepped = np.repeat(states[:, None, :].astype(complex), len(columns), axis=1)
        stepped[columns, np.arange(len(columns))] += distance + 1j * _STEP
        rates = self.numeric.rates(stepped, trials.parameters)
        return np.where(np.isfinite(rates.real), rates.imag / _STEP, np.nan).transpose(2, 0, 1)

    def at_rest(self, trials: Trials, states: NDArray) -> Truth:
        """Whether each state is an equilibrium. A net change is judged beside the terms in it."""
        rates = self.numeric.rates(states, trials.parameters)
        changes = abs(self.stoichiometry @ rates)[self.rows]
        # The slopes count too, since a rate such as r N (1 - N/K) hides its two terms.
        slopes = abs(np.nan_to_num(self.jacobians(trials, states)))
        hidden = np.einsum("tij,jt->it", slopes, abs(states[self.rows]))
        sizes = (abs(self.stoichiometry) @ abs(rates) + hidden)[self.rows]
        return Truth((changes <= _AT_REST * sizes).all(axis=0), (changes > _MOVING * sizes).any(axis=0))

    def settle(self, trials: Trials, starts: NDArray, face: Collection[Symbol]) -> NDArray:
        """A rest state that is positive on the face and 0 elsewhere, near each start; or else nan.

        This is Newton's method for the changes per head, in the logarithms of the compartments. Dividing by
        a compartment keeps the solutions away in which it is empty.
        """
        inside = self.rows_of(face)
        states = np.zeros_like(starts)
        states[inside] = starts[inside]
        cases = Cases(trials)
        totals = np.reshape([cases.evaluate(total) for total in self.totals], (len(self.totals), len(trials)))
        converged = np.zeros(len(trials), bool)
        going = np.flatnonzero((states[inside] > 0).all(axis=0))
        for _ in range(_ITERATIONS):
            if len(going) == 0:
                break
            steps = self._newton_steps(trials.take(going), states[:, going], inside, totals[:, going])
            lengths = abs(steps).max(axis=0, initial=0)
            states[np.ix_(inside, going)] *= np.exp(steps / np.maximum(1, lengths / _LONGEST_STEP))
            converged[going] = lengths < 1e-8
            going = going[(lengths >= 1e-8) & (lengths < 1e8)]
        converged &= np.isclose(self.weights @ states, totals, rtol=_AT_REST, atol=0).all(axis=0)
        return np.where(converged & self.at_rest(trials, states).true, states, np.nan)

    def _newton_steps(self, trials: Trials, states: NDArray, inside: NDArray, totals: NDArray) -> NDArray:
        """One step in the logarithms for each trial, and nan where there is none.

        The equation f_i/x_i = 0 has the slopes (J_ij x_j - f_i [i = j])/x_i in log x_j. Each row is scaled to
        size 1, which removes the 1/x_i. The laws add rows, so the step is one of least squares, with a trace
        of damping where the matrix is singular. A poor step can only lose a state: `settle` tests the result.
        """
        positive = states[inside].T[:, None, :]
        changes = (self.stoichiometry @ self.numeric.rates(states, trials.parameters))[inside].T
        slopes = self.jacobians(trials, states, inside)[:, inside] * positive
        slopes -= changes[:, :, None] * np.eye(len(inside))
        matrices = np.concatenate([slopes, self.weights[:, inside] * positive], axis=1)
        residuals = np.concatenate([changes, (self.weights @ states - totals).T], axis=1)

        sizes = abs(matrices).max(axis=2, initial=1e-300)
        matrices = matrices / sizes[:, :, None]
        residuals = residuals / sizes
        is_defined = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
        matrices[~is_defined] = 0
        transposed = matrices.transpose(0, 2, 1)
        normal = transposed @ matrices + 1e-13 * np.eye(len(inside))
        steps = -np.linalg.solve(normal, transposed @ residuals[:, :, None])[:, :, 0]
        return np.where(is_defined, steps.T, np.nan)

    def directions_on_the_totals(self) -> NDArray:
        """An orthonormal basis of the directions that keep every total."""
        if len(self.weights) == 0:
            return np.eye(len(self.rows))
        return null_space(self.weights[:, self.rows])

    def is_stable(self, trials: Trials, states: NDArray, neutral: int = 0) -> Truth:
        """By the eigenvalues on the totals, of which `neutral` may be 0."""
        return is_hurwitz(self.on_the_totals(trials, states), neutral)

    def is_isolated(self, trials: Trials, states: NDArray) -> NDArray:
        """Whether the Jacobian is regular, as it is not along a continuum."""
        sizes = np.linalg.svd(np.nan_to_num(self.on_the_totals(trials, states)), compute_uv=False)
        return sizes.min(axis=1, initial=np.inf) > _AT_REST * sizes.max(axis=1, initial=0)

    def on_the_totals(self, trials: Trials, states: NDArray) -> NDArray:
        """The Jacobians, in the basis below."""
        basis = self.directions_on_the_totals()
        return basis.T @ self.jacobians(trials, states)[:, self.rows] @ basis

    def dies_out(self, trials: Trials, states: NDArray, members: Collection[Symbol]) -> Truth:
        """Whether a small change in these compartments dies out. For the infected, that means R0 < 1."""
        rows = self.rows_of(members)
        return is_hurwitz(self.jacobians(trials, states, rows)[:, rows])

    def reproduction_number(self, trials: Trials, states: NDArray, absent: Collection[Symbol]) -> NDArray:
        """The spectral radius of F V^-1 on these compartments, or nan where the method's assumptions fail."""
        rows = self.rows_of(absent)
        slopes = self._slopes(trials, states, rows)
        is_new = np.array([flow.new_infection for flow in self.numeric.system.flows])
        Fs = (np.maximum(self.stoichiometry[rows], 0) * is_new) @ slopes
        Vs = Fs - self.stoichiometry[rows] @ slopes
        return np.array([reproduction_number(F, V) for F, V in zip(Fs, Vs)])


def is_hurwitz(matrices: NDArray, neutral: int = 0) -> Truth:
    """Whether no eigenvalue has a positive real part, and all but `neutral` have negative ones."""
    is_defined = np.isfinite(matrices).all(axis=(1, 2))
    matrices = np.where(is_defined[:, None, None], matrices, 0)
    real_parts = np.linalg.eigvals(matrices).real
    clear = _CLEAR * abs(matrices).max(axis=(1, 2), initial=0)[:, None]
    grows = (real_parts > clear).any(axis=1)
    decays = (real_parts < -clear).sum(axis=1) >= real_parts.shape[1] - neutral
    return Truth(is_defined & decays & ~grows, grows)
