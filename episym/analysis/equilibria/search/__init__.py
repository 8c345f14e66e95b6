"""A seeded search for equilibria: Newton's method from many starts, on each face.

It takes over where exact elimination is not possible. What it finds is an equilibrium to the accuracy of the
arithmetic, but it may miss some, so its list is never called complete.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from sympy import Basic, Symbol

from episym.algebra.budget import size
from episym.algebra.point import NoValue, mp
from episym.algebra.shapes import weighted_sum
from episym.analysis.equilibria.reduced import Face
from episym.analysis.equilibria.search.balances import TINY, Balances, LogEquations
from episym.analysis.equilibria.search.faces import likely_faces
from episym.analysis.equilibria.search.newton import MAX_FACTORED, newton
from episym.analysis.equilibria.valued import MAX_PRECISE, RestPoint, State, ValuedModel

_BUDGET = 1.5e9  # roughly, floating-point operations for the whole search
_USUAL_ITERATIONS = 30
_MAX_STARTS = 120  # on one face


class Search:
    def __init__(self, model: ValuedModel, disease_free: State) -> None:
        """`disease_free` sets the scale of the starts. Where it has no value, the initial state does."""
        self.model = model
        self.states = model.reduced.states
        self.balances = Balances(model)
        self.rng = np.random.default_rng(1927)
        self.typical = np.array([self._typical_value(x, disease_free) for x in self.states])
        self.scale = self.typical.max(initial=0) or 1.0
        self.starts_tried = 0

    def _typical_value(self, x: Symbol, disease_free: State) -> float:
        if disease_free.get(x):
            return float(disease_free[x])
        initial = self.model.point.get(self.model.system.initial.get(x, x))
        return max(initial or 0, 0)

    def faces(self) -> list[Face]:
        return likely_faces(self.balances, self.scale, self.rng)

    def points_on(self, faces: Sequence[Face]) -> list[RestPoint]:
        """The largest faces first. Each gets an equal share of the budget that is left, or else one start."""
        points = []
        budget = _BUDGET
        operations = self._operations()
        spanned: list[
            set[Symbol]
        ] = []  # a disease-free continuum fills these, and so takes in their own faces
        for position, face in enumerate(sorted(faces, key=len, reverse=True)):
            if budget < -2 * _BUDGET or any(whole.issuperset(face) for whole in spanned):
                continue
            n = len(face)
            iteration_cost = 20 * (n + 1) * (operations + len(self.states) + n * n / 20)
            share = budget / (len(faces) - position)
            starts = int(np.clip(share / iteration_cost / _USUAL_ITERATIONS, 1, _MAX_STARTS))
            cost = _USUAL_ITERATIONS * starts * iteration_cost
            if starts == 1:
                cost = min(cost, _BUDGET / 2)  # so that even the largest model has a few faces tried
            budget -= cost
            self.starts_tried += starts
            for point in filter(self._stays_on_its_face, self._on_face(face, starts)):
                points.append(point)
                if face and len(point.varying) == n and not self.model.reduced.is_endemic(face):
                    spanned.append(set(face))
        return points

    def _stays_on_its_face(self, point: RestPoint) -> bool:
        """Not so if a flow into an empty compartment was only rounded to 0."""
        changes = self.model.precise_changes(point.values) or {}
        return not any(change for x, change in changes.items() if x not in point.values)

    def _operations(self) -> int:
        """In one evaluation of the rates."""
        known_sizes: dict[Basic, int] = {}
        exprs = (*self.balances.system.definitions.values(), *self.model.reduced.links.values())
        return sum(size(expr, known_sizes) for expr in exprs)

    def _on_face(self, face: Face, starts: int) -> list[RestPoint]:
        equations = LogEquations(self.balances, face)
        with np.errstate(all="ignore"):
            if face:
                solutions = newton(equations, self._starts(face, starts), np.log(self.scale))
                return list(self._distinct_points(equations, solutions))
            if equations.residual(np.zeros((1, 0))).any():
                return []
            return [RestPoint({})]

    def _starts(self, face: Face, count: int) -> np.ndarray:
        """Logarithms, a row for each start.

        The first is at the model's own scale. The others run from a light infection to a heavy one, ever
        more scattered, and the second half are also at other sizes of the whole population.
        """
        inside = self.balances.mask(face)
        infected = self.balances.mask(self.model.reduced.infected)[inside]
        typical = self.typical[inside]
        average = (self.typical.sum() or 1.0) / len(self.states)
        guess = np.where(infected, average / 10, np.where(typical > 0, typical, average))
        scatter = np.linspace(0, 1, count)[:, None]
        lightest = -max(16, np.log(self.scale) + 6)
        burden = self.rng.uniform(lightest, 3, (count, 1))
        population = self.rng.normal(0, 5, (count, 1))
        noise = self.rng.normal(size=(count, len(face)))
        return (
            np.log(guess)
            + np.where((scatter > 0) & infected, burden, 0)
            + np.where(scatter > 0.5, population, 0)
            + 4 * scatter * noise
        )

    def _distinct_points(self, equations: LogEquations, solutions: list[np.ndarray]) -> Iterator[RestPoint]:
        seen: list[np.ndarray] = []
        for logs in solutions:
            if any(np.allclose(logs, other, rtol=0, atol=1e-5) for other in seen):
                continue
            seen.append(logs)
            point = self._classified(equations, logs)
            if point is None:
                continue
            yield point
            if point.dimension:
                return  # the other solutions would be further members of it

    def _classified(self, equations: LogEquations, logs: np.ndarray) -> RestPoint | None:
        """An isolated point, or a member of a continuum that runs along the null space of the Jacobian."""
        face = equations.face
        state = {x: mp.mpf(value) for x, value in zip(face, np.exp(logs))}
        if len(face) > MAX_FACTORED:
            return RestPoint(state)
        (jacobian,) = equations.jacobian(logs[None])
        _, singular_values, directions = np.linalg.svd(jacobian)
        flat = singular_values < 1e-13
        if flat.any():
            if np.ptp([*logs, np.log(self.scale)]) > 20:  # only flat because it has run off to 0 or infinity
                return None
            moving = abs(directions[flat]).max(axis=0) > 1e-9
            varying = tuple(x for x, moves in zip(face, moving) if moves)
            return RestPoint(state, varying, int(flat.sum()))
        if len(self.states) > MAX_PRECISE:
            return RestPoint(state)
        return RestPoint(self._polished(state, jacobian))

    def _polished(self, state: State, jacobian: np.ndarray) -> State:
        """Refined to 50 digits, so that eigenvalues near zero can be trusted.

        This is Newton's method with the residual in high precision and the Jacobian of the logarithms held
        fixed. It goes on while each step is less than half the last.
        """
        model = self.model
        inverse = np.linalg.pinv(jacobian, rcond=0)
        equations = [model.system.odes[x] for x in self.states]
        equations += [weighted_sum(weights) - total for weights, total in model.laws]
        _, losses = self.balances.sides(model.vector(state)[model.rows, None])
        scales = losses[:, 0] + TINY  # (in - out) / out is log(in / out), to first order
        best = state
        last_length = 1.0
        while True:
            point = model.at_state(state)
            try:
                residual = np.array([point(equation) for equation in equations]) / scales
            except NoValue:
                return best
            step = inverse @ residual
            length = abs(step).max()
            if not length < last_length / 2:  # also if it is not a number
                return best
            best = state
            last_length = length
            state = {x: value - value * change for (x, value), change in zip(state.items(), step)}
