"""Statements about the given values, and about one parameter while the others keep theirs."""

import numpy as np

from tests.statements.referee import Referee


class AtGivenValues(Referee):
    def read(self):
        self.numbers(self.numerics.disease_free(self.given))
        self.points()
        self.thresholds()
        for record in self.document["bifurcations"]:
            if record["direction"] and record["critical"]["value"] is not None:
                self.bifurcation(record)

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
                if low < number < high and name not in ("N", "q"):  # N is tied, and I^q has no slope
                    self.threshold_at(name, np.float64(number), intervals)

    def threshold_at(self, name, number, intervals):
        p = self.given | {name: number}
        free = self.numerics.disease_free(p)
        r0 = np.nan if free is None or not self.numerics.infects(free, p) else self.numerics.r0(free, p)
        if abs(r0 - 1) > 1e-6:
            is_inside = any(
                each.get("low", -np.inf) < number < each.get("high", np.inf) for each in intervals
            )
            self.expect("a threshold", is_inside == (r0 < 1), p, name, intervals, r0)

    def bifurcation(self, record):
        p = self.at_critical_value(record, self.given, record["critical"]["value"])
        free = self.numerics.disease_free(p)
        if free is None:
            return
        is_within = all(self.limits(name)[0] <= number <= self.limits(name)[1] for name, number in p.items())
        self.expect("a critical value is admissible", is_within and self.numerics.infects(free, p), p)
        rows = [self.numerics.names.index(x) for x in self.cycle_of(record)]
        growth = np.linalg.eigvals(self.numerics.jacobian(free, p)[np.ix_(rows, rows)]).real.max()
        self.expect(
            "a critical value is critical", abs(growth) < 1e-6 * abs(self.numerics.slopes(free, p)).max(), p
        )
        if direction := self.direction(record, p, free):
            self.expect("the direction", direction == record["direction"], p)
