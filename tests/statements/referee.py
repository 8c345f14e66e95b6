"""Reads a model's JSON as a user's program would, for `given_values.py` and `all_values.py` to test."""

from collections import Counter
from contextlib import suppress

import numpy as np

from tests.statements.numerics import Numerics, evaluate

CLOSE = 1e-7


def value(quantity, scope):
    """nan where a name in it has no value."""
    scope = dict(scope)
    for name, formula in quantity.get("where", {}).items():
        with suppress(NameError, ZeroDivisionError):
            scope.setdefault(name.replace("lambda", "lambda_"), evaluate(formula, scope))
    formula = quantity.get("short") or quantity["expr"]
    with suppress(NameError, ZeroDivisionError):
        if formula is not None and np.isreal(result := evaluate(formula, scope)):
            return float(np.real(result))
    return np.nan


def margin(condition, scope):
    """Positive where it holds, and relative to its two sides."""
    left, right = value(condition["left"], scope), value(condition["right"], scope)
    side = 1 if condition["relation"] in (">", ">=") else -1
    return side * (left - right) / (abs(left) + abs(right) + 1e-300)


def hold(conditions, scope):
    return all(margin(c, scope) > (-CLOSE if "=" in c["relation"] else CLOSE) for c in conditions)


def one_is_reversed(conditions, scope):
    return any(margin(condition, scope) < -CLOSE for condition in conditions)


class Referee:
    """`tested` counts the comparisons of each kind, and `faults` describes those that failed."""

    def __init__(self, model, document, seed):
        self.model = model
        self.document = document
        self.numerics = Numerics(model)
        self.rng = np.random.default_rng(seed)
        self.tested = Counter()
        self.faults = []
        self.totals = {name: total["value"] for name, total in document["totals"].items()}
        self.given = {name: np.float64(number) for name, number in model.values.items()}

    def expect(self, kind, is_right, p, *details):
        self.tested[kind] += 1
        if not is_right:
            changed = {name: float(f"{x:.6g}") for name, x in p.items() if x != self.given[name]}
            self.faults.append(f"{kind}: {details} at {changed or 'the given values'}")

    def limits(self, name):
        low, high = self.model.bounds.get(name, (0, None))
        return low, np.inf if high is None else high

    def draw(self):
        """Within the declared bounds and no others. Some are kept, as a stated equality may need."""
        p = dict(self.given)
        for name, given in self.given.items():
            low, high = self.limits(name)
            if name == "N" or (low < given < high and self.rng.random() < 0.4):
                continue  # N is the total of the initial values, which stay
            if name in self.model.bounds:
                p[name] = np.float64(self.rng.uniform(low, min(high, -3 * low or high)))
            else:
                p[name] = (given or 0.05) * 10 ** self.rng.uniform(-1, 1)
        return p

    def covers(self, record, p):
        """Whether a theorem speaks of these values: inside their bounds, or on one that it includes."""
        for name, number in p.items():
            low, high = self.limits(name)
            included = record.get("closed", {}).get(name, [])
            if not (low < number < high or number in included):
                return False
        return True

    def on_its_bounds(self, record, p):
        ends = {name: self.rng.choice(ends) for name, ends in record.get("closed", {}).items()}
        return p | {name: end for name, end in ends.items() if self.rng.random() < 0.6}

    def scope(self, p, free=None, state=None):
        """With the totals, and the names S_0 and S_star for a disease-free and an endemic state."""
        scope = {**self.totals, **p}
        if free is not None:
            scope |= {f"{x}_0": y for x, y in zip(self.numerics.names, free) if self.has_no_formula(x)}
        if state is not None:
            at_state = self.numerics.scope(state, p)
            scope |= {f"{x}_star": at_state[x] for x in (*self.numerics.names, *self.model.definitions)}
        return scope

    def has_no_formula(self, x):
        return self.document["disease_free"][x]["expr"] is None

    def vector(self, state, scope):
        return np.array([value(state[x], scope) for x in self.numerics.names])

    def stated_disease_free(self, p):
        """By its formulas, where it has them."""
        if any(map(self.has_no_formula, self.numerics.names)):
            return self.numerics.disease_free(p)
        y = self.vector(self.document["disease_free"], self.scope(p))
        return y if np.isfinite(y).all() else None

    def at_critical_value(self, record, p, critical):
        """The values at which a bifurcation record says that its cycle's number is 1."""
        if "scaled" in record:
            return p | {name: p[name] * critical for name in record["scaled"]}
        return p | {record["parameter"]: np.float64(critical)}

    def cycle_of(self, record):
        components = self.document["r0"]["components"]
        return next(each["compartments"] for each in components if each["name"] == record["component"])

    def direction(self, record, p, free):
        return self.numerics.direction(
            p, record.get("scaled") or [record["parameter"]], free, self.cycle_of(record)
        )
