import os
import shutil
from functools import cache
from pathlib import Path

import pytest

import episym

os.environ["EPISYM_DEBUG"] = "1"  # a fault raises, where users would get it as a reason

SPECS = Path(__file__).parent.parent / "specs"


def pytest_addoption(parser):
    parser.addoption("--models", type=int, default=24, help="how many random models tests/statements tries")


@cache
def _bundled(name, scenario=None, **values):
    return episym.load(SPECS / f"{name}.yaml", scenario=scenario, values=values)


@pytest.fixture(scope="session")
def bundled():
    """Load a spec of specs/ by name. Models are shared, so each result is derived once."""
    return _bundled


@pytest.fixture(scope="session")
def tool():
    """Find an outside program. Its tests are skipped without it, except in CI."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")
        return path

    return find
