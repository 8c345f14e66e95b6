"""What the benchmarks share: interleaved timing by CPU time, and Markdown tables."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

SPECS = Path(__file__).resolve().parent.parent / "specs"


def one_thread() -> None:
    """Call before numpy is imported: idle BLAS threads would count as CPU time."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"


def interleaved(contenders: Mapping[str, Callable[[], object]], rounds: int = 9) -> dict[str, float]:
    """The median CPU seconds of one call of each. They take turns, so a busy spell slows all alike."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, call in contenders.items():
            start, calls = time.process_time(), 0
            while (spent := time.process_time() - start) < 0.05:
                call()
                calls += 1
            times[name].append(spent / calls)
    return {name: statistics.median(values) for name, values in times.items()}


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.9995 else f"{value * 1e3:.3g} ms"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def machine(*packages: str) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    processor = next(models, platform.machine())
    return f"{processor}, {platform.system()}, Python {platform.python_version()}, {versions}"
