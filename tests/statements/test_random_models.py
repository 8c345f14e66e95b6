"""No statement about a random model is false, by numerics that share nothing with episym.

`pytest tests/statements --models 2000 -n auto` is the long form.
"""

import logging

import episym
from tests.statements.random_models import random_model
from tests.statements.referee import Referee


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--models")))


def referee_of(seed):
    model = random_model(seed)
    derived = episym.loads(model.spec())
    return Referee(model, derived.to_json(), seed).read()


def test_nothing_false_is_stated_or_has_to_be_withheld(seed, caplog):
    with caplog.at_level(logging.INFO, "episym.refutation"):
        referee = referee_of(seed)
    withheld = [
        record.getMessage() for record in caplog.records if record.name.startswith("episym.refutation")
    ]
    assert referee.tested
    assert not [*referee.faults, *withheld], referee.model.spec()
