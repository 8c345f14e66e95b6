"""What is said of the equilibria of seeded random models, against a search that shares no code with it.

EPISYM_RANDOM_EQUILIBRIA=200 checks that many models, and 200,300 those seeds.
"""

import os
import random
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.optimize import root
from sympy import Symbol

import episym
from episym.algebra.point import Point

SEEDS = range(*map(int, os.environ.get("EPISYM_RANDOM_EQUILIBRIA", "6").split(",")))
TRIALS = 6
STARTS = 10  # on each set of infected compartments
FUNCTIONS = {"exp": np.exp, "min": min, "max": max, "piecewise": lambda a, test, b: a if test else b}

INCIDENCES = [
    *["{b}*{I}"] * 4,
    "{b}*{I}/(1 + a*{I})",
    "{b}*{I}*(1 + a*{I})",
    "{b}*{I}/N",
    *["{b}*{I}*exp(-a*{I})"] * 2,
    "{b}*min({I}, c)",
]
TREATMENTS = ["r*I/(1 + h*I)", "r*I/(1 + h*I)", "min(r*I, c)", "piecewise(r, I > 0, 0)", "r*max(0, I - c)"]
FEATURES = ["treatment", "vertical", "vaccine", "reinfection", "strain", "spillover"]
SHARES = ["p", "e"]


@dataclass
class RandomModel:
    flows: list = field(default_factory=list)  # source, target and rate
    cycles: list = field(default_factory=lambda: ["I"])  # each has one infected compartment
    a_may_be_negative: bool = False

    @property
    def compartments(self):
        return list(dict.fromkeys(x for flow in self.flows for x in flow[:2] if x))

    @property
    def total(self):
        return " + ".join(x for x in self.compartments if x not in "UW")

    @property
    def parameters(self):
        names = {name for *_, rate in self.flows for name in compile(rate, "", "eval").co_names}
        return sorted(names - {*FUNCTIONS, *self.compartments, "N"})

    def draw(self, rng):
        values = {p: round(10 ** rng.uniform(-1, 0.8), 3) for p in self.parameters}
        values |= {p: round(rng.uniform(0.05, 0.95), 3) for p in SHARES if p in values}
        if self.a_may_be_negative and "a" in values:
            values["a"] = round(rng.uniform(-0.9, 0.9), 3)
        return values

    def spec(self, values):
        if self.a_may_be_negative and "a" in values:
            values = values | {"a": {"value": values["a"], "min": -1, "max": 1}}
        flows = [{"from": source, "to": target, "rate": rate} for source, target, rate in self.flows]
        return (
            f"compartments: {dict.fromkeys(self.compartments, 1)}\ninfected: {self.cycles}\n"
            f"parameters: {values}\ndefinitions: {{N: {self.total}}}\n"
            f"flows: {[{key: part for key, part in flow.items() if part} for flow in flows]}"
        )

    def balance(self, values):
        """A function of the state: what each compartment gains, and what it loses."""
        names = self.compartments
        rates = compile("[" + ", ".join(rate for *_, rate in self.flows) + "]", "", "eval")
        total = compile(self.total, "", "eval")
        effects = np.array([[(x == to) - (x == source) for source, to, _ in self.flows] for x in names])

        def sides(state):
            scope = FUNCTIONS | values | dict(zip(names, state))
            terms = effects * eval(rates, scope | {"N": eval(total, scope)})
            return terms.clip(min=0).sum(axis=1), -terms.clip(max=0).sum(axis=1)

        return sides


def random_model(rng):
    model = RandomModel(a_may_be_negative=rng.random() < 0.3)
    flows = model.flows
    incidence = rng.choice(INCIDENCES)
    force = incidence.format(b="b", I="I")
    flows += [("", "S", "L"), ("S", "I", f"{force}*S")]
    features = rng.sample(FEATURES, rng.choice([1, 2, 2]))
    recovered = "R" if "reinfection" in features or rng.random() < 0.3 else "S"
    flows.append(("I", recovered, "g*I"))
    if "treatment" in features:
        flows.append(("I", recovered, rng.choice(TREATMENTS)))
    if "vertical" in features:
        flows.append((rng.choice(["", "S"]), "I", "p*v*I"))
    if "vaccine" in features:
        flows += [("S", "V", "u*S"), ("V", "I", f"(1 - e)*{force}*V")]
    if "reinfection" in features:
        flows.append(("R", "I", f"s*{force}*R"))
    if "strain" in features:
        model.cycles.append("J")
        flows += [("S", "J", rng.choice(INCIDENCES[:5]).format(b="b2", I="J") + "*S"), ("J", "", "d*J")]
        flows += rng.choice([[], [], [("I", "J", "z*b2*I*J")], [("I", "J", "z*I")]])
    if "spillover" in features:
        model.cycles.append("W")
        flows += [("", "U", "M"), ("U", "W", "bw*U*W"), ("S", "I", "k*S*W")]
    flows += [(x, "", f"mu*{x}") for x in model.compartments]
    return model


def search(model, values, rng):
    """The endemic states that Newton's method finds."""
    names, sides = model.compartments, model.balance(values)
    found = []
    for chosen in range(1, 2 ** len(model.cycles)):
        absent = [x for i, x in enumerate(model.cycles) if not chosen >> i & 1]
        inside = np.array([x not in absent and (x != "R" or "I" not in absent) for x in names])

        def state(logs, inside=inside):
            whole = np.zeros(len(names))
            whole[inside] = np.exp(logs)
            return whole

        def residual(logs, inside=inside, state=state):
            gains, losses = sides(state(logs))
            return np.log(gains[inside] / losses[inside])

        for _ in range(STARTS):
            with np.errstate(all="ignore"):
                logs = root(residual, [rng.uniform(-4, 3) for _ in range(inside.sum())], tol=1e-13).x
                is_new = not is_among(state(logs), found)
                if abs(logs).max() < 14 and is_new and is_at_rest(sides, state(logs)):
                    found.append(state(logs))
    return found


def is_at_rest(sides, state):
    gains, losses = sides(state)
    return bool((abs(gains - losses) <= 1e-9 * (gains + losses)).all())


def is_among(state, states):
    return any(np.allclose(state, other, rtol=1e-5, atol=0) for other in states)


def value(quantity, scope):
    names = {named.symbol: named.short for named in quantity.where if named.short is not None}
    return Point(names | scope).get(quantity.short)


def hold(conditions, scope):
    for condition in conditions:
        left, right = value(condition.left, scope), value(condition.right, scope)
        if left is None or right is None or not eval(f"{left} {condition.relation} {right}"):
            return False
    return True


def promised(branch, model, scope, checked):
    """The states that a branch with a closed form or a root says there are, each with its scope."""
    scopes = [scope]
    if branch.root:
        roots = np.roots([value(c, scope) for c in branch.root.polynomial.coefficients])
        positive = [z.real for z in roots if z.imag == 0 and z.real > 0]
        for count in branch.root.counts:
            if hold(count.when, scope):
                assert len(positive) in count.possible
                assert not count.two_when or hold(count.two_when, scope) == (len(positive) == 2)
                checked["counts"] += 1
        scopes = [scope | {branch.root.polynomial.variable: z} for z in positive]
        sides = [side for condition in branch.exists for side in (condition.left, condition.right)]
        if sides and not any(side.expr_is_missing for side in sides) and hold(branch.exists, scope):
            assert positive, "the conditions hold, and there is no root"
    for scope in scopes:
        if hold(branch.exists, scope):
            yield np.array([value(branch.state[Symbol(x)], scope) for x in model.compartments]), scope


def check_branches(model, derived, branches, values, rng, checked):
    scope = {Symbol(p): number for p, number in values.items()}
    sides = model.balance(values)
    found = search(model, values, rng)
    for support in {branch.support for branch in branches}:
        group = [branch for branch in branches if branch.support == support]
        if not all(hold(branch.assuming, scope) for branch in group):
            continue
        present = {x.name for x in support}
        own = [y for y in found if present == {x for x in model.cycles if y[model.compartments.index(x)]}]
        stated = []
        for branch in group:
            if not branch.possible:
                assert not own
                checked["impossible"] += 1
            elif branch.forces and branch.exists:
                assert bool(own) == hold(branch.exists, scope)
                checked["one equation"] += 1
            elif branch.state and not branch.forces:
                for state, at_state in promised(branch, model, scope, checked):
                    assert state.min() >= 0 and is_at_rest(sides, state)
                    check_invasion(model, derived, branch, sides, state, at_state, checked)
                    stated.append(state)
        if all(branch.state and not branch.forces for branch in group):
            assert all(is_among(state, stated) for state in own)
            checked["exists"] += len(own)
    return found


def check_invasion(model, derived, branch, sides, state, scope, checked):
    """A few cases grow exactly when the number exceeds 1."""
    for cycle in derived.r0.components:
        number = branch.invasion.get(cycle.name)
        if number is not None and number.short is not None:
            place = model.compartments.index(cycle.compartments[0].name)
            gains, losses = sides(state + 1e-12 * np.eye(len(state))[place])
            assert (gains[place] > losses[place]) == (value(number, scope) > 1)
            checked["invasion"] += 1


@pytest.mark.parametrize("seed", SEEDS)
def test_statements_agree_with_a_search(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    given = model.draw(rng)
    print(model.spec(given))
    derived = episym.loads(model.spec(given))
    result = derived.equilibria
    assert all(item.reason_code not in ("failed_check", "fault") for item in (result, *result.branches))
    checked = Counter()

    found = check_branches(model, derived, result.branches, given, rng, checked)
    listed = [np.array([point.state[Symbol(x)].value for x in model.compartments]) for point in result.points]
    assert all(is_at_rest(model.balance(given), state) for state in listed)
    assert result.points[0].label == "E_0"
    assert not result.complete or all(is_among(state, listed) for state in found)
    assert not any(branch.inapplicable for branch in result.branches)  # these values are not special
    for _ in range(TRIALS):
        values = model.draw(rng)
        print(values)
        check_branches(model, derived, result.branches, values, rng, checked)
        if result.special_cases:
            check_branches(model, derived, result.special_cases, values, rng, checked)
    print("checked", dict(checked))


@pytest.mark.parametrize("seed", SEEDS)
def test_statements_agree_with_the_table_on_a_bound(seed):
    rng = random.Random(-1 - seed)
    model = random_model(rng)
    given = model.draw(rng)
    zeros = ["L", "M", "mu"] if seed % 2 else rng.sample(sorted(given.keys() - {"L", "M", "mu"}), 1)
    given |= {p: 0 for p in zeros if p in given}
    print(model.spec(given))
    result = episym.loads(model.spec(given)).equilibria
    assert result.points and result.reason is None
    for branch in (*result.branches, *result.special_cases):
        assert branch.reason_code not in ("failed_check", "fault")
        has_a_point = any(point.label == branch.label for point in result.points)
        if branch.exists and branch.conditions_hold is not None and result.complete:
            assert branch.conditions_hold == has_a_point
    for point in result.points:
        state = np.array([point.state[Symbol(x)].value for x in model.compartments])
        assert is_at_rest(model.balance(given), state)
