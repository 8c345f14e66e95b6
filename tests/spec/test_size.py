"""A model that would not fit in memory is refused before the work, and running out of memory is no fault."""

import sys

import pytest

import episym
from episym import SpecError, cli
from episym.spec import parse_spec
from episym.spec.size import size_of
from episym.wording.reasons import Missing

PATCHES = """
strata: {{g: {count}}}
compartments: {{'S[g]': 99, 'I[g]': 1}}
infected: [I]
parameters: {{beta: 0.005, m: 0.1}}
flows:
  - {{from: S, to: I, per_capita: beta*I}}
  - {{from: S, move: {{g: {to}}}, per_capita: m}}
"""


def test_too_large_to_hold(monkeypatch):
    monkeypatch.setenv("EPISYM_MEMORY_GB", "1")
    with pytest.raises(SpecError, match="limit-exceeded"):
        parse_spec(PATCHES.format(count=300, to="r"))


def test_one_that_is_too_large_to_analyse_still_opens():
    model = episym.loads(PATCHES.format(count=2500, to="g + 1"))
    assert len(model.odes) == 5000
    assert model.r0.reason.mentions(Missing.TOO_LARGE_TO_ANALYSE) and model.r0.reason_code == "over_budget"


def test_a_thousand_patches_in_a_row_fit():
    assert size_of(parse_spec(PATCHES.format(count=1000, to="g + 1"))).can_be_analysed


def test_a_larger_machine_may_take_more(monkeypatch):
    monkeypatch.setenv("EPISYM_MEMORY_GB", "16")
    assert size_of(parse_spec(PATCHES.format(count=2500, to="g + 1"))).can_be_analysed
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
