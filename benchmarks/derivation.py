"""From a model to R0: episym beside pyr0compute and pygom.

Each run is a process of its own with a limit on CPU time. Imports are not timed. Every answer is compared
with the spectral radius of F V^-1 from difference quotients.
"""

import json
import resource
import subprocess
import sys
import time
from typing import Any

from common import machine, one_thread, seconds, table
from models import BESIDE_PEERS

LIMIT = 60  # CPU seconds
TOOLS = ("episym", "pyr0compute", "pyr0compute, simplify=False", "pygom")


def described(text: str) -> dict[str, Any]:
    """The model as the peers take it, under neutral names, and its R0 from numbers alone."""
    import numpy as np
    import sympy

    import episym

    model = episym.loads(text)
    system = model.system
    plain = {s: sympy.Symbol(f"x{i}") for i, s in enumerate(system.states)}
    plain |= {s: sympy.Symbol(f"p{i}") for i, s in enumerate(system.parameters)}
    rates = [system.inline(flow.rate) for flow in system.flows]
    flows = sympy.lambdify([system.states], [rate.xreplace(system.values) for rate in rates], dummify=True)
    state = np.array([q.value for q in model.disease_free.state.values()])
    steps = 1e-7 * np.eye(len(state))[[system.states.index(x) for x in system.infected]]
    slopes = np.array([np.subtract(flows(state + h), flows(state - h)) / 2e-7 for h in steps]).T
    enters = np.array([[f.target == x for f in system.flows] for x in system.infected], float)
    leaves = np.array([[f.source == x for f in system.flows] for x in system.infected], float)
    F = enters * [f.new_infection for f in system.flows] @ slopes
    V = F - (enters - leaves) @ slopes
    return {
        "text": text,
        "odes": {plain[x].name: str(system.inline(ode).xreplace(plain)) for x, ode in system.odes.items()},
        "flows": [
            [*(x and plain[x].name for x in (f.source, f.target)), str(rate.xreplace(plain))]
            for f, rate in zip(system.flows, rates)
        ],
        "infected": [plain[x].name for x in system.infected],
        "values": {plain[p].name: float(value) for p, value in system.values.items()},
        "r0": float(abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max()),
    }


def measure(tool: str, model: dict[str, Any]) -> tuple[float, float]:
    """CPU seconds, and the value of the answer."""
    import sympy

    sympy.Symbol("x") + 1  # the first sum imports more of sympy
    if tool == "episym":
        import episym.refutation.reproduction  # noqa: F401  (a model imports it only when R0 is read)
        from episym import loads

        start = time.process_time()
        r0 = loads(model["text"]).r0
        _ = r0.expr
        return time.process_time() - start, r0.value
    if tool == "pygom":
        from pygom import SimulateOde, Transition
        from pygom.model.epi_analysis import R0

        start = time.process_time()
        moves = [Transition(a, rate, "T", b) for a, b, rate in model["flows"] if a and b]
        ends = [Transition(a or b, rate, "D" if a else "B") for a, b, rate in model["flows"] if not (a and b)]
        ode = SimulateOde(list(model["odes"]), list(model["values"]), transition=moves, birth_death=ends)
        answer = R0(ode, model["infected"])
    else:
        from pyr0compute import R0Model

        start = time.process_time()
        answer = R0Model(model["odes"], infected=model["infected"], simplify=tool == "pyr0compute").R0
    spent = time.process_time() - start
    roots = map(sympy.sympify, answer if isinstance(answer, list) else [answer])
    return spent, max(
        abs(complex(r.xreplace({s: model["values"][s.name] for s in r.free_symbols}))) for r in roots
    )


def run(tool: str, model: dict[str, Any]) -> float | str:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (LIMIT + 5, LIMIT + 5))  # and time for the imports

    done = subprocess.run(
        [sys.executable, __file__, tool],
        input=json.dumps(model),
        capture_output=True,
        text=True,
        preexec_fn=limit,
    )
    if done.returncode:
        return "no answer" if done.returncode < 0 else "an error"
    spent, value = json.loads(done.stdout.splitlines()[-1])
    return spent if abs(value / model["r0"] - 1) < 1e-5 else f"wrong: {value:.4g}, not {model['r0']:.4g}"


def main() -> None:
    rows = []
    for name, text in BESIDE_PEERS.items():
        model = described(text())
        results = [run(tool, model) for tool in TOOLS]
        peer = min((r for r in results[1:3] if isinstance(r, float)), default=None)
        ratio = f"{peer / results[0]:.3g}×" if peer and isinstance(results[0], float) else "–"
        rows.append([name, *(r if isinstance(r, str) else seconds(r) for r in results), ratio])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    print(table(["model", *TOOLS, "faster pyr0compute ÷ episym"], rows))
    print(f"\n{machine('sympy', 'python-flint', 'pyr0compute', 'pygom')}")


if __name__ == "__main__":
    one_thread()
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1], json.load(sys.stdin))))
    else:
        main()
