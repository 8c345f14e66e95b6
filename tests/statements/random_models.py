"""Seeded random models, put together from the parts that papers use and that have led statements astray."""

import json
import random
from dataclasses import dataclass, field


@dataclass
class RandomModel:
    """Flat names and rates that Python can evaluate, and the same as the text of a spec."""

    rng: random.Random
    initial: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    bounds: dict = field(default_factory=dict)  # (low, high), where declared; high may be None
    definitions: dict = field(default_factory=dict)
    flows: list = field(default_factory=list)  # (source, target, rate)
    infected: list = field(default_factory=list)
    strains: list = field(default_factory=list)  # sets of infected compartments that can be absent together
    features: set = field(default_factory=set)
    as_equations: bool = False  # and with the infected left to be inferred
    stratified: dict | None = None  # the spec, where it is not the flat one

    def rate(self, name, low, high, may_be_zero=False):
        """A positive parameter, drawn evenly in its logarithm."""
        if name not in self.values:
            self.values[name] = float(f"{low * (high / low) ** self.rng.random():.3g}")
            if may_be_zero and self.chance(0.2):
                self.values[name] = 0.0
                self.features.add("zero")
        return name

    def share(self, name):
        """One between 0 and 1. Papers do not always say so."""
        self.rate(name, 0.1, 0.9, may_be_zero=True)
        if self.chance(0.7):
            self.bounds[name] = (0, 1)
        return name

    def signed(self, name, size):
        self.values[name] = float(f"{self.rng.uniform(-size, size):.2g}")
        self.bounds[name] = (-2 * size, self.rng.choice([2 * size, None]))
        self.features.add("negative bound")
        return name

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, **weights):
        return self.rng.choices(list(weights), list(weights.values()))[0]

    def flow(self, source, target, rate):
        self.flows.append((source, target, rate))

    def linear(self, source, target, rate):
        self.flow(source, target, f"{rate}*{source}")

    def spec(self):
        parameters = {}
        for name, value in self.values.items():
            parameters[name] = {"value": value}
            if name in self.bounds:
                low, high = self.bounds[name]
                parameters[name] |= {"min": low} if high is None else {"min": low, "max": high}
        flat = {
            "compartments": self.initial,
            "infected": self.infected,
            "parameters": parameters,
            "definitions": self.definitions,
            "flows": [_flow(source, target, rate) for source, target, rate in self.flows],
        }
        if self.as_equations:
            flat |= {"infected": None, "flows": None, "equations": self.equations()}
        parts = self.stratified or flat
        return "\n".join(f"{key}: {json.dumps(part)}" for key, part in parts.items() if part)

    def equations(self):
        terms = {x: [] for x in self.initial}
        for source, target, rate in self.flows:
            for x, sign in ((source, "-"), (target, "+")):
                if x:
                    terms[x].append(f"{sign} {rate}")
        return {x: " ".join(parts).removeprefix("+ ") for x, parts in terms.items()}


def _flow(source, target, rate):
    entries = {"from": source, "to": target, "rate": rate}
    return {key: entry for key, entry in entries.items() if entry}


def random_model(seed):
    model = RandomModel(random.Random(seed))
    kind = model.pick(one_host=11, two_strains=3, vector=2, reservoir=2, strata=2)
    builders = {"one_host": _one_host, "two_strains": _two_strains, "strata": _strata}
    builders.get(kind, _two_species)(model, kind)
    model.as_equations = model.chance(0.3)
    return model


def _one_host(m, kind):
    m.initial = {"S": 990, "I": 10}
    m.infected = ["I"]
    extras = m.rng.sample(["latent", "immune", "vaccine", "water", "chronic"], m.rng.choice([0, 1, 1, 1, 2]))
    first = "I"
    if "latent" in extras:
        first = "E"
        m.initial["E"] = 0
        m.infected.append("E")
        m.linear("E", "I", m.rate("sigma", 0.05, 1))
    if "chronic" in extras:
        m.initial["C"] = 0
        m.infected.append("C")
        m.linear("I", "C", m.rate("kappa", 0.01, 0.3))
        m.linear("C", "S", m.rate("rho", 0.02, 0.3))
    infectious = f"(I + {m.rate('eta', 0.1, 2, True)}*C)" if "chronic" in extras else "I"
    force = _force(m, "beta", infectious)
    if m.chance(0.15):
        force = f"(1 - {m.share('u')})*{force}"
    if m.chance(0.12):
        m.features.add("kink")
        m.flow("S", first, f"{force}*min(S, {m.rate('S_max', 300, 3000)})")
    else:
        m.flow("S", first, f"{force}*S")
    recovered = "S"
    if "immune" in extras:
        recovered = "R"
        m.initial["R"] = 0
        if m.chance(0.6):
            m.linear("R", "S", m.rate("omega", 0.005, 0.2, True))
        if m.chance(0.3):
            m.flow("R", first, f"{m.rate('theta', 0.1, 3)}*{force}*R")
    m.linear("I", recovered, m.rate("gamma", 0.05, 0.5))
    _treatment(m, recovered)
    if "vaccine" in extras:
        m.initial["V"] = 0
        if m.chance(0.25):
            m.features.add("kink")
            m.flow("S", "V", f"min({m.rate('phi', 0.002, 0.2)}*S, {m.rate('doses', 1, 20)})")
        else:
            m.linear("S", "V", m.rate("phi", 0.002, 0.2, True))
        m.linear("V", "S", m.rate("nu", 0.002, 0.05))
        m.flow("V", first, f"(1 - {m.share('psi')})*{force}*V")
    people = list(m.initial)
    is_open = _demography(m, people)
    if is_open and m.chance(0.12):
        m.flow(None, "I", f"{m.rate('alpha', 0.005, 0.1, True)}*I")
    if "water" in extras:
        m.initial["W"] = 0
        m.infected.append("W")
        m.flow(None, "W", f"{m.rate('xi', 0.1, 2)}*I")
        m.linear("W", None, m.rate("delta", 0.1, 1))
        m.flow("S", first, f"{m.rate('beta_W', 1e-5, 3e-4)}*W*S")
    m.strains = [set(m.infected)]


def _force(m, beta, infectious):
    form = m.pick(mass=6, standard=5, saturating=2, signed=2, power=1, capped=1, seasonal_mean=1)
    if form == "standard":
        m.definitions["N"] = None
        return f"{m.rate(beta, 0.03, 1.5)}*{infectious}/N"
    m.rate(beta, 3e-5, 1.5e-3)
    if form == "saturating":
        return f"{beta}*{infectious}/(1 + {m.rate('a', 0.001, 0.1, True)}*{infectious})"
    if form == "signed" and m.chance(0.5):
        return f"{beta}*exp(-{m.signed('a', 0.01)}*I)*{infectious}"
    if form == "signed":
        return f"{beta}*(1 + {m.signed('e', 0.4)})*{infectious}"
    if form == "power":
        m.values["q"] = 1.0
        return f"{beta}*{infectious}**q"
    if form == "capped":
        m.features.add("kink")
        return f"{beta}*min({infectious}, {m.rate('I_max', 5, 300)})"
    if form == "seasonal_mean":
        m.values |= {"T": round(m.rng.uniform(20, 30), 1), "T_opt": 26.0}
        return f"{beta}*exp(-(T - T_opt)**2/9)*{infectious}"
    return f"{beta}*{infectious}"


def _treatment(m, target):
    form = m.pick(none=14, saturated=2, capacity=2, threshold=1, constant=1)
    if form == "saturated":
        m.flow("I", target, f"{m.rate('r', 0.05, 1, True)}*I/(1 + {m.rate('w', 0.01, 1)}*I)")
    elif form == "capacity":
        m.flow("I", target, f"min({m.rate('r', 0.05, 1)}*I, {m.rate('c', 0.5, 20)})")
    elif form == "threshold":
        m.flow("I", target, f"{m.rate('r', 0.05, 1)}*max(I - {m.rate('c', 5, 200)}, 0)")
    elif form == "constant":
        m.flow("I", target, f"piecewise({m.rate('r', 0.2, 5)}, I > 0, 0)")
    if form in ("capacity", "threshold", "constant"):
        m.features.add("kink")


def _demography(m, people):
    """Whether people are born and die."""
    total = " + ".join(people)
    form = m.pick(recruited=9, closed=4, replaced=3, logistic=2, switched_off=1)
    if form in ("closed", "replaced", "switched_off"):
        m.features.add("closed")
    if "N" in m.definitions:
        m.definitions["N"] = total
        if form == "closed" and m.chance(0.4):  # as textbooks write it
            del m.definitions["N"]
            m.values["N"] = 1000.0
    if form == "closed":
        return False
    m.rate("mu", 0.005, 0.05)
    for x in people:
        m.linear(x, None, "mu")
    if form == "replaced":
        m.flow(None, "S", f"mu*({total})")
        return False
    if form == "logistic":
        m.flow(None, "S", f"{m.rate('b', 0.06, 0.5)}*S*(1 - ({total})/{m.rate('K', 1000, 3000)})")
    else:
        m.values["Lambda"] = round(1000 * m.values["mu"], 3)
        m.flow(None, "S", "Lambda")
    if form == "switched_off":
        m.values |= {"Lambda": 0.0, "mu": 0.0}
        m.features.add("zero")
        return False
    if m.chance(0.15):
        m.linear("I", None, m.signed("d", 0.004))
    elif m.chance(0.4):
        m.linear("I", None, m.rate("d", 0.005, 0.1, True))
    return True


def _two_strains(m, kind):
    m.features.add("several cycles")
    m.initial = {"S": 990, "I": 5, "J": 5}
    m.infected = ["I", "J"]
    m.strains = [{"I"}, {"J"}]
    first, second = _force(m, "beta", "I"), f"{m.rate('beta_J', 3e-5, 1e-3)}*J"
    if m.chance(0.3):
        first, second = f"(1 - {m.share('p')})*{first}", f"p*{second}"
    m.flow("S", "I", f"{first}*S")
    m.flow("S", "J", f"{second}*S")
    if m.chance(0.4):
        m.flow("I", "J", f"{m.rate('s', 0.1, 2, True)}*{second}*I")
    m.linear("I", "S", m.rate("gamma", 0.05, 0.5))
    m.linear("J", "S", m.rate(m.rng.choice(["gamma", "gamma_J"]), 0.05, 0.5))
    _demography(m, list(m.initial))


def _two_species(m, kind):
    """People with a vector, or with animals that infect each other too."""
    m.initial = {"S": 990, "I": 10, "X": 1990, "Y": 10}
    m.infected = ["I", "Y"]
    m.strains = [{"I", "Y"}]
    m.flow("S", "I", f"{m.rate('beta_h', 1e-5, 1e-3)}*Y*S")
    m.linear("I", "S", m.rate("gamma", 0.05, 0.5))
    if kind == "vector" or m.chance(0.4):
        m.flow("X", "Y", f"{m.rate('beta_v', 1e-5, 1e-3, kind == 'reservoir')}*I*X")
    else:
        m.features.add("several cycles")
        m.strains = [{"I"}, {"I", "Y"}]
    if kind == "reservoir":
        m.flow("S", "I", f"{_force(m, 'beta', 'I')}*S")
        m.flow("X", "Y", f"{m.rate('beta_a', 1e-5, 3e-4)}*Y*X")
    _treatment(m, "S")
    _demography(m, ["S", "I"])
    for x in "XY":
        m.linear(x, None, m.rate("m", 0.03, 0.3))
    m.flow(None, "X", "m*(X + Y)" if m.chance(0.3) else m.rate("A", 50, 500))


def _strata(m, kind):
    """Two groups with a contact matrix. The spec has strata, which expand to the flat names."""
    m.features.add("strata")
    groups = "ab"
    is_closed, is_immune = m.chance(0.4), m.chance(0.4)
    recovered = "R" if is_immune else "S"
    families = "SIR" if is_immune else "SI"
    starts = {"S": [600, 390], "I": [5, 5], "R": [0, 0]}
    m.initial = {f"{x}_{g}": starts[x][i] for x in families for i, g in enumerate(groups)}
    m.infected = [f"I_{g}" for g in groups]
    m.strains = [set(m.infected)]
    matrix = [[m.values[m.rate(f"B_{g}_{h}", 2e-5, 1e-3, g != h)] for h in groups] for g in groups]
    flows = [
        {"from": "S", "to": "I", "per_capita": "force"},
        {"from": "I", "to": recovered, "per_capita": m.rate("gamma", 0.05, 0.5)},
    ]
    for g in groups:
        m.linear(f"S_{g}", f"I_{g}", f"(B_{g}_a*I_a + B_{g}_b*I_b)")
        m.linear(f"I_{g}", f"{recovered}_{g}", "gamma")
    if is_closed:
        m.features.add("closed")
    else:
        flows += [
            {"to": "S", "rate": m.rate("Lambda", 2, 20)},
            {"from": list(families), "per_capita": m.rate("mu", 0.005, 0.05)},
        ]
        for x in m.initial:
            m.linear(x, None, "mu")
        for g in groups:
            m.flow(None, f"S_{g}", "Lambda")
    scalars = {name: value for name, value in m.values.items() if not name.startswith("B_")}
    m.stratified = {
        "strata": {"g": list(groups)},
        "compartments": {f"{x}[g]": starts[x] for x in families},
        "infected": ["I"],
        "parameters": {"B[g, g]": matrix, **scalars},
        "definitions": {"force[i]": "sum(j in g, B[i, j]*I[j])"},
        "flows": flows,
    }
