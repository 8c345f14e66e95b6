"""A model that would not fit in memory is refused before the work, and running out of memory is no fault."""

import sys

import pytest

from episym import SpecError, cli
from episym.spec import parse_spec

PATCHES = """
strata: {{g: {count}}}
compartments: {{'S[g]': 99, 'I[g]': 1}}
infected: [I]
parameters: {{beta: 0.005, m: 0.1}}
flows:
  - {{from: S, to: I, per_capita: beta*I}}
  - {{from: S, move: {{g: {to}}}, per_capita: m}}
"""


@pytest.mark.parametrize(("count", "to"), [(900, "r"), (4500, "g + 1"), (2500, "g + 1")])
def test_too_large(count, to):
    with pytest.raises(SpecError, match="too large for 4 GB"):
        parse_spec(PATCHES.format(count=count, to=to))


def test_a_thousand_patches_in_a_row_fit():
    assert len(parse_spec(PATCHES.format(count=1000, to="g + 1")).flows) == 1999


def test_a_larger_machine_may_take_more(monkeypatch):
    monkeypatch.setenv("EPISYM_MEMORY_GB", "16")
    assert len(parse_spec(PATCHES.format(count=2500, to="g + 1")).compartments) == 5000
    monkeypatch.setenv("EPISYM_MEMORY_GB", "lots")
    with pytest.raises(SpecError, match="bad-value"):
        parse_spec(PATCHES.format(count=2, to="r"))


def test_no_memory_is_no_fault(monkeypatch, capsys):
    def exhausted(path):
        raise MemoryError

    monkeypatch.setattr(cli.options, "read_spec", exhausted)
    monkeypatch.setattr(sys, "argv", ["episym", "derive", "any.yaml"])
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    assert stopped.value.code == 2
    assert "[out-of-memory]" in capsys.readouterr().err
