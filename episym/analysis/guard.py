"""Keep a defect, or a runaway computation, in one result from costing the user the others."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from episym.algebra.budget import time_limit
from episym.errors import FAULT_LOG, EpisymError
from episym.wording.reasons import Missing, NotDerived, Reason

_faults = logging.getLogger(FAULT_LOG)


@contextmanager
def guarded(subject: str, seconds: float | None = 60) -> Iterator[None]:
    """Limit the algebra in the block, and turn any exception into a NotDerived whose code is `fault`.

    The fault is also logged, which is how the command line knows to exit with status 3. With
    EPISYM_DEBUG set, it is raised as it is. Bad input is no fault, and passes through.
    """
    try:
        with time_limit(seconds):
            yield
    except (NotDerived, EpisymError):
        raise
    except MemoryError:
        raise NotDerived(Missing.OUT_OF_MEMORY()) from None
    except Exception as error:
        raise NotDerived(_report_fault(subject, error)) from error


@contextmanager
def survived(subject: str) -> Iterator[None]:
    """For output, which has no record to carry a reason: any failure but bad input is logged as a fault."""
    try:
        yield
    except (EpisymError, MemoryError):
        raise
    except Exception as error:
        _report_fault(subject, error)


def _report_fault(subject: str, error: Exception) -> Reason:
    if os.environ.get("EPISYM_DEBUG"):
        raise error
    description = f"{type(error).__name__}: {error}"
    _faults.error("a fault in episym stopped the work on %s (%s)", subject, description, exc_info=error)
    return Missing.FAULT(error=description)
