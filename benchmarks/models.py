"""The models that the derivation benchmarks run on, as spec text."""

import random
from collections.abc import Callable

from common import SPECS


def bundled(name: str) -> str:
    return (SPECS / f"{name}.yaml").read_text()


def peers_split(name: str) -> str:
    """A paper's model with only contacts as new infections, which is the split that the peers infer."""
    text = bundled(name).replace(", new_infection: true", "")
    return text.replace("rate: r*B*(1 - B/K)", "rate: r*B*(1 - B/K), new_infection: false")


def staged(latent: int, infectious: int) -> str:
    return f"""
name: staged
compartments:
  S: 9990
  E: {{initial: 0, stages: {latent}}}
  I: {{initial: 10, stages: {infectious}}}
  R: 0
infected: [E, I]
parameters: {{Lambda: 0.4, mu: 0.00004, beta: 0.5, sigma: 0.2, gamma: 0.15}}
definitions: {{N: S + E + I + R}}
flows:
  - {{to: S, rate: Lambda}}
  - {{from: S, to: E, rate: beta*S*I/N}}
  - {{from: E, to: I, per_capita: sigma}}
  - {{from: I, to: R, per_capita: gamma}}
  - {{from: [S, E, I, R], per_capita: mu}}
"""


def groups(count: int, classes: str = "SEIR") -> str:
    """With births and deaths, and a dense contact matrix whose every entry is a parameter."""
    rng = random.Random(count)
    contacts = [[round(rng.uniform(0.1, 2) / count, 6) for _ in range(count)] for _ in range(count)]
    steps = {"SEIR": "{from: E, to: I, per_capita: sigma}", "SIR": ""}[classes]
    compartments = "\n".join(f"  {x}[g]: {999 if x == 'S' else int(x == 'I')}" for x in classes)
    return f"""
name: groups
strata: {{g: {count}}}
compartments:
{compartments}
infected: [{", ".join(classes[1:-1])}]
parameters:
  Lambda: 1
  mu: 0.001
  gamma: 0.2
  {"sigma: 0.3" if steps else ""}
  C[g, g]: {contacts}
definitions:
  N[g]: {" + ".join(classes)}
  force[a]: sum(b in g, C[a, b]*I[b]/N[b])
flows:
  - {{to: S, rate: Lambda}}
  - {{from: S, to: {classes[1]}, per_capita: force}}
  {f"- {steps}" if steps else ""}
  - {{from: I, to: R, per_capita: gamma}}
  - {{from: [{", ".join(classes)}], per_capita: mu}}
"""


BESIDE_PEERS: dict[str, Callable[[], str]] = {
    "closed SIR": lambda: bundled("sir"),
    "SEIR": lambda: bundled("seir").replace("(1 - p)*", ""),
    "schistosomiasis": lambda: peers_split("schistosomiasis"),
    "HIV-mpox": lambda: peers_split("hiv_mpox"),
    "malaria-typhoid": lambda: peers_split("malaria_typhoid"),
    "SEIR, 10 + 10 stages": lambda: staged(10, 10),
    "SEIR, 30 + 30 stages": lambda: staged(30, 30),
    "3 groups, symbolic contacts": lambda: groups(3, "SIR"),
}

BY_SIZE: dict[str, Callable[[int], str]] = {
    "stages": lambda n: staged(n // 2 - 1, n // 2 - 1),
    "groups": lambda n: groups(max(n // 4, 3)),
}
