"""A seeded search for equilibria: Newton's method from many starts, on each face.

The unknowns are the logarithms of the positive compartments and the equations are log(in / out) = 0,
which is nearly linear for mass action, has no units, and keeps the solutions of smaller faces away.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from sympy import Add, Expr, S, Symbol

from episym.algebra.budget import size
from episym.algebra.point import NoValue, mp
from episym.analysis.equilibria.reduced import PRECISE, Face, Found, Setting
from episym.model.numeric import Numeric
from episym.model.system import System

_MAX_FACES = 48
_STEP = 1e-30  # of complex-step differentiation
_TINY = 1e-250
_WORK = 1.5e9  # roughly, floating-point operations for the whole search
_MAX_STARTS = 120
_ITERATIONS = 60
_LARGE = 200  # compartments


@lru_cache(maxsize=4)
def _one_way(system: System) -> System:
    """The same model with a rate such as r N (1 - N / K) as two opposite flows, so that neither is 0."""
    states, known = set(system.states), dict[Expr, tuple[Expr, Expr]]()

    def parts(expr: Expr) -> tuple[Expr, Expr]:
        if expr not in known:
            plus, minus = expr, S.Zero
            if expr.is_Number and expr < 0:
                plus, minus = S.Zero, -expr
            elif expr in system.definitions and parts(system.definitions[expr])[1]:
                plus, minus = parts(system.definitions[expr])
            elif (expr.is_Add or expr.is_Mul) and any(parts(a)[1] for a in expr.args if not a.is_Pow):
                if expr.is_Mul:
                    plus = S.One
                    for a, b in map(parts, expr.args):
                        plus, minus = plus * a + minus * b, plus * b + minus * a
                elif not states.isdisjoint(system.uses(expr)) and expr.is_rational_function(*states):
                    plus, minus = (Add(*side) for side in zip(*map(parts, expr.args)))
            known[expr] = plus, minus
        return known[expr]

    flows = []
    for flow in system.flows:
        plus, minus = parts(flow.rate)
        flows.append(replace(flow, rate=plus))
        if minus != 0:
            flows.append(replace(flow, source=flow.target, target=flow.source, rate=minus))
    return system if len(flows) == len(system.flows) else replace(system, flows=tuple(flows))


class Search:
    def __init__(self, setting: Setting, resting: Mapping[Symbol, Any]) -> None:
        """`resting` is the disease-free state, if it is known: it sets the scale of the starts."""
        self.setting, self.states, system = setting, setting.reduced.states, _one_way(setting.system)
        self.numeric = setting.numeric if system is setting.system else Numeric(system)
        matrix = self.numeric.stoichiometry[setting.rows]
        self.into, self.out = matrix.maximum(0), (-matrix).maximum(0)
        self.rng = np.random.default_rng(1927)
        self.weights = np.array([[float(w.get(x, 0)) for x in self.states] for w, _ in setting.laws])
        self.totals = np.array([setting.point(total) for _, total in setting.laws])
        initial = [setting.point.get(system.initial.get(x, x)) or 0 for x in self.states]
        self.typical = np.array([float(resting.get(x, 0)) or max(y, 0) for x, y in zip(self.states, initial)])
        self.scale = self.typical.max(initial=0) or 1.0
        sizes: dict = {}
        self.operations = sum(
            size(e, sizes) for e in (*system.definitions.values(), *setting.reduced.links.values())
        )
        self.tried = 0

    def _sides(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What enters and leaves each compartment, and the two sides of each law; a column for each state."""
        y = np.zeros((len(self.numeric.index), x.shape[1]), x.dtype)
        y[self.setting.rows] = x
        rates = self.numeric.rates(y, self.setting.p)
        if (empty := np.isnan(rates) & (x == 0).any(axis=0)).any():  # 0 / 0 where a population is absent
            rates[empty] = self.numeric.rates(y + 1e-120 * (y == 0), self.setting.p)[empty]
            rates[empty & (abs(rates) < 1e-60)] = 0
        forward, back = np.where(rates.real < 0, 0, rates), np.where(rates.real < 0, -rates, 0)
        gains, losses = self.into @ forward + self.out @ back, self.out @ forward + self.into @ back
        if not len(self.totals):
            return gains, losses
        left, right = (
            np.maximum(s * self.weights, 0) @ x + np.maximum(-s * self.totals, 0)[:, None] for s in (1, -1)
        )
        return np.vstack([gains, left]), np.vstack([losses, right])

    def _mask(self, members: Iterable[Symbol]) -> np.ndarray:
        return np.fromiter(map(set(members).__contains__, self.states), bool)

    def _onward(self) -> np.ndarray:
        """[i, j]: j fills i through flows that use only their source, so a long chain fills at once."""
        system, place = self.setting.system, {x: i for i, x in enumerate(self.states)}
        live = self.setting.numeric.rates(np.ones(len(system.states)), self.setting.p) > 0
        graph = np.zeros((len(place), len(place)), bool)
        for flow in compress(system.flows, live):
            if flow.target in place and [x for x in system.uses(flow.rate) if x in place] == [flow.source]:
                graph[place[flow.source], place[flow.target]] = True
        return np.isfinite(shortest_path(csr_array(graph), "D", unweighted=True)).T

    def faces(self) -> list[Face]:
        """Those with nothing flowing into an empty compartment and something into each that drains."""
        n, infected = len(self.states), self._mask(self.setting.reduced.infected)
        levels = self.rng.uniform(0.1, 0.9, (n, 1)) / n
        scales = (self.scale, 1e-3 * min(self.scale, 1))  # exp(-I) can underflow at the first

        onward = self._onward()

        def settled(masks: np.ndarray) -> np.ndarray:
            for growing in (True, False):
                while True:
                    sides = self._sides(np.hstack([scale * levels * masks for scale in scales]))
                    gains, losses = (side[:n].reshape(n, 2, -1).any(axis=1) for side in sides)
                    after = onward @ (masks | gains) if growing else masks & (gains | ~losses)
                    if (after == masks).all():
                        break
                    masks = after
            return masks

        seeds = np.column_stack([np.zeros(n, bool), ~infected, np.ones(n, bool)])
        additions = [self._mask(c.compartments) for c in self.setting.reduced.context.r0.components]
        additions += list(np.eye(n, dtype=bool)) if n <= PRECISE else []
        found = {mask.tobytes(): mask for mask in settled(seeds[:, n > PRECISE :]).T}
        queue = list(found.values())
        while queue and additions and len(found) < _MAX_FACES:
            for mask in settled(queue.pop(0)[:, None] | np.array(additions[:_MAX_FACES]).T).T:
                if found.setdefault(mask.tobytes(), mask) is mask:
                    queue.append(mask)
        return [tuple(x for x, kept in zip(self.states, mask) if kept) for mask in found.values()][
            :_MAX_FACES
        ]

    def on(self, faces: Sequence[Face]) -> Iterator[Found]:
        left, filled = _WORK, list[set[Symbol]]()  # `filled`: faces that a disease-free continuum spans
        for number, face in enumerate(sorted(faces, key=len, reverse=True)):
            if left < -2 * _WORK or any(whole.issuperset(face) for whole in filled):
                continue
            n = len(face)
            cost = 20 * (n + 1) * (self.operations + len(self.states) + n * n / 20)
            starts = int(np.clip(left / (len(faces) - number) / cost / 30, 1, _MAX_STARTS))
            left -= 30 * starts * cost if starts > 1 else min(30 * cost, _WORK / 2)
            self.tried += starts
            for found in self._on_face(face, starts):
                if len(found.varying) == n > 0 and set(face).isdisjoint(self.setting.reduced.infected):
                    filled.append(set(face))
                yield found

    def _residual(self, inside: np.ndarray, logs: np.ndarray) -> np.ndarray:
        x = np.zeros((len(inside), len(logs)), logs.dtype)
        x[inside] = np.exp(logs.T)
        gains, losses = self._sides(x)
        return (np.log(gains + _TINY) - np.log(losses + _TINY)).T

    def _jacobian(self, inside: np.ndarray, logs: np.ndarray) -> np.ndarray:
        count, n = logs.shape
        moved = (logs[:, None, :] + 1j * _STEP * np.eye(n)).reshape(-1, n)
        return np.nan_to_num(self._residual(inside, moved).imag.reshape(count, n, -1).swapaxes(1, 2) / _STEP)

    def _starts(self, inside: np.ndarray, count: int) -> np.ndarray:
        """Around the model's own scale, from a light infection to a heavy one, and ever more scattered."""
        n, sick = inside.sum(), self._mask(self.setting.reduced.infected)[inside]
        even = (self.typical.sum() or 1.0) / len(self.states) / (1 + 9 * sick)
        base = np.log(np.where((self.typical[inside] > 0) & ~sick, self.typical[inside], even))
        spread = np.linspace(0, 1, count)[:, None] if count > 1 else np.zeros((1, 1))
        burden = self.rng.uniform(-max(16, np.log(self.scale) + 6), 3, (count, 1)) * (spread > 0) * sick
        level = self.rng.normal(0, 5, (count, 1)) * (spread > 0.5)
        return base + burden + level + 4 * spread * self.rng.normal(size=(count, n))

    def _on_face(self, face: Face, count: int) -> Iterator[Found]:
        inside = self._mask(face)
        with np.errstate(all="ignore"):
            if not face:
                ends = [] if self._residual(inside, np.zeros((1, 0))).any() else [np.zeros(0)]
            else:
                ends = self._newton(inside, self._starts(inside, count))
            seen: list[np.ndarray] = []
            for logs in ends:
                if any(np.allclose(logs, other, rtol=0, atol=1e-5) for other in seen):
                    continue
                seen.append(logs)
                found = self._classified(face, inside, logs)
                if found is not None:
                    yield found
                    if found.dimension:
                        return

    def _newton(self, inside: np.ndarray, logs: np.ndarray) -> list[np.ndarray]:
        ends, n, centre = [], logs.shape[1], np.log(self.scale)
        residual = self._residual(inside, logs)
        iterations, retries = (_ITERATIONS, 6) if n <= PRECISE else (20, 4)
        for _ in range(iterations):
            alive = np.isfinite(residual).all(axis=1) & (abs(logs - centre) < 90).all(axis=1)
            logs, residual = logs[alive], residual[alive]
            if not len(logs):
                break
            step = _least_squares(self._jacobian(inside, logs), -residual)
            length, error = abs(step).max(axis=1), abs(residual).max(axis=1)
            done = (error < 1e-9) & (length < 1e-6) | (error < 1e-14) & (length < 1e-3)
            ends += list((logs + step)[done])
            logs, residual, step, length = (part[~done] for part in (logs, residual, step, length))
            step *= np.minimum(1, 8 / length)[:, None]
            waiting, norms = np.arange(len(logs)), np.linalg.norm(residual, axis=1)
            if n > PRECISE:  # iterations are dear: give up on a slide towards 0 that gains little
                norms[step.mean(axis=1) < -1] *= 0.97
            for _ in range(retries):
                trial = (
                    self._residual(inside, logs[waiting] + step[waiting]) if len(waiting) else residual[:0]
                )
                better = np.linalg.norm(trial, axis=1) < np.maximum(norms[waiting], 1e-4)
                logs[waiting[better]] += step[waiting[better]]
                residual[waiting[better]] = trial[better]
                waiting = waiting[~better]
                step /= 4
            residual[waiting] = np.nan
        return ends

    def _classified(self, face: Face, inside: np.ndarray, logs: np.ndarray) -> Found | None:
        values = dict(zip(face, map(mp.mpf, np.exp(logs))))
        if not face or len(face) > _LARGE:
            return Found(values)
        jacobian = self._jacobian(inside, logs[None])[0]
        _, singular, directions = np.linalg.svd(jacobian)
        if (flat := singular < 1e-13).any():
            if np.ptp([*logs, np.log(self.scale)]) > 20:  # only flat because it has run off to 0 or infinity
                return None
            moving = abs(directions[flat]).max(axis=0) > 1e-9
            return Found(values, tuple(x for x, moves in zip(face, moving) if moves), int(flat.sum()))
        return Found(self._polished(values, jacobian) if len(self.states) <= PRECISE else values)

    def _polished(self, values: dict[Symbol, Any], jacobian: np.ndarray) -> dict:
        """Refined to 50 digits, so that eigenvalues near zero can be trusted."""
        setting, inverse = self.setting, np.linalg.pinv(jacobian, rcond=0)
        gaps = [setting.system.odes[x] for x in self.states]
        gaps += [Add(*(w * x for x, w in weights.items()), -total) for weights, total in setting.laws]
        scales = self._sides(setting.vector(values)[setting.rows, None])[1][:, 0] + _TINY
        best, last = values, 1.0
        try:
            while True:
                point = setting.at_rest(values)
                step = inverse @ (np.array([point(gap) for gap in gaps]) / scales)
                if not abs(step).max() < last / 2:
                    return best
                best, last = values, abs(step).max()
                values = {x: value - value * change for (x, value), change in zip(values.items(), step)}
        except NoValue:
            return best


def _least_squares(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For a stack of systems; a trace of damping picks a short step where one is singular."""
    count, _, n = matrices.shape
    if n > _LARGE:  # the normal equations are much quicker, and Newton's next step mends their error
        turned = matrices.swapaxes(1, 2)
        return np.linalg.solve(turned @ matrices + 1e-14 * np.eye(n), turned @ right[..., None])[..., 0]
    damping = np.broadcast_to(1e-13 * np.eye(n, n + 1), (count, n, n + 1))
    joined = np.concatenate([np.concatenate([matrices, right[..., None]], axis=2), damping], axis=1)
    triangle = np.asarray(np.linalg.qr(joined, mode="r"))
    return np.linalg.solve(triangle[:, :n, :n], triangle[:, :n, n:])[..., 0]
