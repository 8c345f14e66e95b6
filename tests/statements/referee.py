"""Reads a model's JSON as a user's program would, and tests each statement in it with `numerics.py`."""

from collections import Counter
from contextlib import suppress

import numpy as np

from tests.statements.numerics import Numerics, evaluate

TRIALS = 6  # sets of values, beside the given ones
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

    def read(self):
        with np.errstate(all="ignore"):
            free = self.numerics.disease_free(self.given)
            self.numbers(free)
            self.points()
            self.thresholds()
            self.direction_at_given_values()
            for p in (self.given, *(self.draw() for _ in range(TRIALS))):
                self.general_statements(p)
        return self

    # The values to try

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

    # Statements about the given values

    def numbers(self, free):
        r0, p = self.document["r0"], self.given
        if free is None or r0["value"] is None:
            return
        self.expect("R0's value", np.isclose(r0["value"], self.numerics.r0(free, p), 1e-6), p, r0["value"])
        name = self.rng.choice(list(p))
        index = r0["sensitivity"][name]["value"]
        moved = [p | {name: p[name] * (1 + step)} for step in (1e-4, -1e-4)]
        states = [self.numerics.disease_free(q) for q in moved]
        is_fragile = name in ("N", "q") or any(
            y is None or not np.allclose(y, free, 0.01, 1e-6) for y in states
        )
        if index is not None and not is_fragile:
            up, down = (self.numerics.r0(y, q) for y, q in zip(states, moved))
            self.expect("an index", np.isclose(index, np.log(up / down) / 2e-4, 1e-3, 1e-4), p, name, index)

    def points(self):
        p, listed = self.given, []
        for point in self.document["equilibria"]:
            y = np.array([point["state"][x]["value"] for x in self.numerics.names], float)
            if not np.isfinite(self.numerics.rhs(y, p)).all():
                continue  # a counter has no value, or an empty population has 0/0
            listed.append(y)
            self.expect("a point is at rest", self.numerics.imbalance(y, p) < 1e-7, p, y)
            if (
                point["stable"] is not None
                and self.numerics.is_smooth(y, p)
                and (growth := self.numerics.growth(y, p))
            ):
                self.expect("a point's verdict", point["stable"] == (growth < 0), p, y)
        has_continuum = any("continuum" in point for point in self.document["equilibria"])
        if self.document["equilibria_search"]["complete"] and not has_continuum:
            for y in self.numerics.endemic(p, self.rng):
                self.expect("the list is complete", any(np.allclose(y, z, 1e-5, 0) for z in listed), p, y)

    def thresholds(self):
        stated = [
            name for name, each in self.document["thresholds"].items() if each.get("below_one") is not None
        ]
        for name in self.rng.permutation(stated)[:3]:
            intervals = self.document["thresholds"][name]["below_one"]
            low, high = self.limits(name)
            ends = [end for interval in intervals for end in interval.values() if end is not None]
            near_ends = [end + side * 0.02 * abs(end) for end in ends for side in (1, -1)]
            far = (self.given[name] or 0.1) * 10 ** self.rng.uniform(-2, 2, 2)
            for number in (self.given[name], *near_ends, *far, low / 2):
                if low < number < high and name != "N":
                    self.threshold_at(name, np.float64(number), intervals)

    def threshold_at(self, name, number, intervals):
        p = self.given | {name: number}
        free = self.numerics.disease_free(p)
        r0 = np.nan if free is None else self.numerics.r0(free, p)
        if abs(r0 - 1) > 1e-6:
            is_inside = any(
                each.get("low", -np.inf) < number < each.get("high", np.inf) for each in intervals
            )
            self.expect("a threshold", is_inside == (r0 < 1), p, name, intervals, r0)

    def direction_at_given_values(self):
        for record in self.document["bifurcations"]:
            if record["direction"] and record.get("critical", {}).get("value") is not None:
                direction = self.direction(record, self.given, record["critical"]["value"], {})
                if direction is not None:
                    self.expect(
                        "the direction", direction == record["direction"], self.given, record["parameter"]
                    )

    def direction(self, record, p, critical, theorem):
        """Where the record's parameter is critical. None if that is unclear, or a hypothesis fails there."""
        cycle = next(c for c in self.document["r0"]["components"] if c["name"] == record["component"])
        varied = record.get("scaled") or [record["parameter"]]
        if "scaled" in record:
            p = p | {name: p[name] * critical for name in varied}
        else:
            p = p | {varied[0]: np.float64(critical)}
        free = self.numerics.disease_free(p) if np.isfinite(critical) else None
        if free is None or (
            theorem and not (self.covers(record, p) and hold(theorem["assuming"], self.scope(p, free)))
        ):
            return None
        if not theorem:
            low, high = self.limits(varied[0])
            is_admissible = (
                low <= p[varied[0]] <= high
                and self.numerics.rates(free + 1e-3, p)[self.numerics.is_new].min() >= 0
            )
            self.expect("the critical value is admissible", is_admissible, p)
            rows = [self.numerics.names.index(x) for x in cycle["compartments"]]
            block = self.numerics.jacobian(free, p)[np.ix_(rows, rows)]
            size = abs(self.numerics.slopes(free, p)).max()
            self.expect(
                "the critical value is critical", abs(np.linalg.eigvals(block).real.max()) < 1e-6 * size, p
            )
        return self.numerics.direction(p, varied, free, cycle["compartments"])

    # Statements for all values

    def general_statements(self, p):
        self.region(p)
        self.formula_of_r0(p)
        theorems = [record for record in self.document["stability"] if record["status"] == "proved"]
        needs_states = any(
            branch.get("exists") or not branch["possible"] for branch in self.document["branches"]
        )
        states = self.numerics.endemic(p, self.rng, 2) if needs_states or len(theorems) > 1 else []
        for branch in self.document["branches"]:
            if self.covers(branch, p):
                self.existence(branch, p, states)
        for record in theorems:
            q = self.on_its_bounds(record, p)
            if not self.covers(record, q):
                continue
            if record["label"] == "E_0":
                self.disease_free_stability(record, q)
            else:
                self.endemic_stability(record, q, states if q == p else self.numerics.endemic(q, self.rng, 2))
        for record in self.document["bifurcations"]:
            self.general_direction(record, p)

    def region(self, p):
        structure = self.document["structure"]
        if not (self.covers(structure, p) and hold(structure.get("assuming", []), self.scope(p))):
            return
        for population in structure["populations"]:
            bound = value(population["bound"], self.scope(p))
            if np.isfinite(bound):
                rows = [self.numerics.names.index(x) for x in population["compartments"]]
                y = self.rng.uniform(0, 1, len(self.numerics.names)) ** 4
                y[rows] *= bound / y[rows].sum()
                change, size = self.numerics.rhs(y, p)[rows].sum(), abs(self.numerics.rates(y, p)).sum()
                self.expect("a bound", bound > 0 and change <= 1e-9 * size, p, population["name"])

    def formula_of_r0(self, p):
        r0 = self.document["r0"]
        free = self.stated_disease_free(p)
        if free is None or not self.covers(r0, p):
            return
        scope = self.scope(p, free)
        number = value(r0, scope)
        if np.isfinite(number) and hold(r0.get("conditions", []), scope):
            is_at_rest = self.numerics.imbalance(free, p) < 1e-7 and free.min() >= 0
            self.expect("the disease-free formula", is_at_rest, p, free)
            self.expect("R0's formula", np.isclose(number, self.numerics.r0(free, p), 1e-6), p, number)

    def disease_free_stability(self, record, p):
        free = self.stated_disease_free(p)
        if free is None or not hold(record.get("assuming", []), self.scope(p, free)):
            return
        scope = self.scope(p, free)
        if hold(record.get("stable_when", []), scope):
            self.expect(
                "E_0 is an equilibrium", self.numerics.imbalance(free, p) < 1e-7 and free.min() >= 0, p
            )
        if "piecewise" in self.model.spec():  # the jump is beyond what eigenvalues can tell
            self.expect("no instability at a jump", not record["sharp"] or p["r"] == 0, p)
        else:
            self.verdict("the theorem on E_0", record, p, free, scope)

    def endemic_stability(self, record, p, states):
        branch = next(branch for branch in self.document["branches"] if branch["label"] == record["label"])
        for y, scope in self.on_branch(branch, p, states):
            if hold(record.get("assuming", []), scope):
                self.verdict("an endemic theorem", record, p, y, scope)

    def verdict(self, kind, record, p, y, scope):
        growth = self.numerics.growth(y, p)
        if hold(record.get("stable_when", []), scope):
            self.expect(kind, growth <= 0, p, record["label"], "is unstable", y)
        elif record["sharp"] and one_is_reversed(record["stable_when"], scope):
            self.expect(kind, growth >= 0, p, record["label"], "is stable", y)

    def with_support(self, branch, states):
        names = self.numerics.names
        return [
            y
            for y in states
            if {names[i] for i in self.numerics.infected if y[i] > 0} == set(branch["support"])
        ]

    def on_branch(self, branch, p, states):
        """The states that its formulas give, each with the values of the branch's unknowns."""
        unknowns = dict(branch.get("forces", {}))
        if "root" in branch:
            unknowns[branch["root"]["polynomial"]["variable"]] = branch["root"]["stands_for"]
        for y in self.with_support(branch, states):
            scope = self.scope(p, self.stated_disease_free(p))
            for name, formula in unknowns.items():
                stands_for = {"expr": formula, "where": self.document["definitions"]}
                scope[name.replace("lambda", "lambda_")] = value(stands_for, self.numerics.scope(y, p))
            if "state" not in branch or np.allclose(self.vector(branch["state"], scope), y, 1e-5, 0):
                yield y, self.scope(p, None, y) | scope

    def existence(self, branch, p, states):
        scope = self.scope(p, self.stated_disease_free(p))
        if not hold(branch.get("assuming", []), scope):
            return
        label, exists = branch["label"], branch.get("exists", [])
        if not branch["possible"]:
            self.expect("an impossible state", not self.with_support(branch, states), p, label)
        for y, at_state in self.on_branch(branch, p, states):
            self.expect("it exists only when said", not one_is_reversed(exists, at_state), p, label, y)
        if "root" in branch:
            self.roots(branch, p, scope)
        elif exists and "state" in branch and "forces" not in branch and hold(exists, scope):
            self.is_equilibrium(branch, p, scope)

    def roots(self, branch, p, scope):
        polynomial = branch["root"]["polynomial"]
        coefficients = [value(coefficient, scope) for coefficient in polynomial["coefficients"]]
        if not np.isfinite(coefficients).all():
            return
        roots = np.roots(coefficients)
        positive = [z.real for z in roots if z.imag == 0 and z.real > 1e-9 * abs(roots).max()]
        for count in branch["root"].get("counts", []):
            if hold(count.get("when", []), scope) and abs(roots).min() > 1e-9 * abs(roots).max():
                self.expect("a count of roots", len(positive) in count["possible"], p, branch["label"], roots)
        for root in positive:
            at_root = scope | {polynomial["variable"].replace("lambda", "lambda_"): root}
            if hold(branch.get("exists", []), at_root):
                self.is_equilibrium(branch, p, at_root)

    def is_equilibrium(self, branch, p, scope):
        y = self.vector(branch["state"], scope)
        if np.isfinite(y).all():
            is_right = y.min() >= 0 and self.numerics.imbalance(y, p) < 1e-6
            self.expect("it exists when said", is_right, p, branch["label"], y)

    def general_direction(self, record, p):
        equivalent = record.get("backward_when", {}).get("proof", {}).get("equivalent")
        if "critical" not in record or not (record["always"] or equivalent):
            return
        critical = value(record["critical"], self.scope(p, self.stated_disease_free(p)))
        direction = self.direction(record, p, critical, {"assuming": record.get("assuming", [])})
        if direction is None:
            return
        stated = record["direction"]
        if not record["always"]:
            at_critical = p | {record["parameter"]: np.float64(critical)}
            side = margin(equivalent, self.scope(at_critical, self.stated_disease_free(at_critical)))
            if not abs(side) > CLOSE:
                return
            stated = "backward" if side > 0 else "forward"
        self.expect("the theorem on the direction", direction == stated, p, stated)
