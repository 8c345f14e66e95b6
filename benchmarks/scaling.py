"""CPU time and peak memory of a whole `episym derive`, start-up included, by the size of the model."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import SPECS, machine, one_thread, seconds, table
from models import BY_SIZE


def run(*arguments: object) -> tuple[str, str]:
    process = subprocess.Popen(
        [sys.executable, "-m", "episym", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"episym {arguments} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds(usage.ru_utime + usage.ru_stime), f"{megabytes:.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [["`episym --help`", "", *run("--help")]]
        for spec in sorted(SPECS.glob("*.yaml")):
            rows.append([spec.stem, "", *run("derive", spec, "--out", scratch)])
        for family, text in BY_SIZE.items():
            for size in (10, 100, 1000):
                spec = Path(scratch, "model.yaml")
                spec.write_text(text(size))
                count = max(size, 12) if family == "groups" else size
                rows.append([family, f"{count:,}", *run("derive", spec, "--out", scratch)])
    print(table(["model", "compartments", "CPU time", "peak memory"], rows))
    print(f"\n{machine('sympy', 'python-flint')}")


if __name__ == "__main__":
    one_thread()
    main()
