"""The committed modules are what the specs give today."""

from pathlib import Path

import pytest

from episym.codegen.python import module_source
from episym.files import sealed

ROOT = Path(__file__).parent.parent
NAMES = sorted(path.stem for path in (ROOT / "specs").glob("*.yaml"))


@pytest.mark.parametrize("name", NAMES)
def test_not_stale(bundled, name):
    committed = (ROOT / "generated" / f"{name}.py").read_text(encoding="utf-8")
    assert committed == sealed(module_source(bundled(name)), ".py"), (
        "run `make derive`, and commit generated/"
    )


def test_every_module_has_a_spec():
    assert sorted(path.stem for path in (ROOT / "generated").glob("*.py")) == NAMES


def test_malaria_typhoid_on_day_100():
    from generated import malaria_typhoid

    last = dict(zip(malaria_typhoid.STATES, malaria_typhoid.simulate([0, 100])[-1]))
    assert [last["X_II"], last["I_m"], last["B"]] == pytest.approx(
        [5768.8819, 745869.66, 1701694.7], rel=1e-6
    )
