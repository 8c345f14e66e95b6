"""Statements for all values, at random ones that meet their stated hypotheses and no others."""

import numpy as np

from tests.statements.referee import CLOSE, Referee, hold, margin, one_is_reversed, value

TRIALS = 6  # sets of values, beside the given ones


class ForAllValues(Referee):
    def read(self):
        for p in (self.given, *(self.draw() for _ in range(TRIALS))):
            self.general_statements(p)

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
            self.general_direction(record, self.on_its_bounds(record, p))

    def region(self, p):
        structure = self.document["structure"]
        if not (self.covers(structure, p) and hold(structure.get("assuming", []), self.scope(p))):
            return
        y = self.rng.uniform(0, 1, len(self.numerics.names)) ** 4
        bounded = {}
        for population in structure["populations"]:  # all go on their bounds, as one may feed another
            bound = value(population["bound"], self.scope(p))
            if np.isfinite(bound):
                rows = bounded[population["name"]] = [
                    self.numerics.names.index(x) for x in population["compartments"]
                ]
                y[rows] *= bound / y[rows].sum()
        for name, rows in bounded.items():
            change, size = self.numerics.rhs(y, p)[rows].sum(), abs(self.numerics.rates(y, p)).sum()
            self.expect("a bound", y[rows].sum() > 0 and change <= 1e-9 * size, p, name)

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
        q = self.at_critical_value(record, p, critical)
        free = self.numerics.disease_free(q) if self.covers(record, q) else None
        if free is None:
            return
        scope = self.scope(p, free) | {record["parameter"]: np.float64(critical)}
        if not hold([*record.get("critical_when", []), *record.get("assuming", [])], scope):
            return
        stated = record["direction"]
        if not record["always"]:
            side = margin(equivalent, scope)
            if not abs(side) > CLOSE:
                return
            stated = "backward" if side > 0 else "forward"
        if direction := self.direction(record, q, free):
            self.expect("the theorem on the direction", direction == stated, q, stated)
