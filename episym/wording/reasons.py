"""Why a result is missing: a Message with a code for its kind."""

from __future__ import annotations

from enum import StrEnum

from episym.wording.inline import Inline
from episym.wording.messages import Message, Phrase


class Code(StrEnum):
    """The kinds of missing result. docs/json.md lists them for users."""

    IMPOSSIBLE = "impossible"  # it was shown that there is no such thing
    NOT_APPLICABLE = "not_applicable"  # the method's assumptions fail, or it needs a value that is not given
    NOT_FOUND = "not_found"  # the method ran to its end without an answer; there may still be one
    OVER_BUDGET = "over_budget"  # the work or the formula passed a limit
    FAILED_CHECK = "failed_check"  # it was derived, but the numeric check did not confirm it
    FAULT = "fault"  # episym has a defect


OF_ITS_CAUSE = None  # in place of a code: the reason takes that of its fact `cause`


class Why(Phrase):
    """A catalogue of reasons. Each member is a code and a phrase."""

    @property
    def template(self) -> str:
        return self.value[1]

    def __call__(self, **facts: Inline) -> Reason:
        return Reason(self, facts)


class Reason(Message):
    @property
    def code(self) -> Code:
        cause = self.facts.get("cause")
        own = self.phrase.value[0]
        if own is OF_ITS_CAUSE:
            return self.facts["cause"].code
        if isinstance(cause, Reason) and cause.code is Code.FAULT:
            return Code.FAULT  # whatever it led to, a fault stays a fault
        return own


class NotDerived(Exception):
    """Stops the work on one result. The others go on."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


class Missing(Why):
    """The reasons that any analysis may give."""

    FAULT = Code.FAULT, "a fault in episym stopped this step ({error})"
    OUT_OF_TIME = Code.OVER_BUDGET, "the algebra passed its time limit"
    OUT_OF_MEMORY = Code.OVER_BUDGET, "the model is too large for this memory"
    TOO_LARGE_TO_ANALYSE = (
        Code.OVER_BUDGET,
        "the model is too large to analyse in {gigabytes} GB of memory; EPISYM_MEMORY_GB raises that limit",
    )
    FAILED_CHECK = Code.FAILED_CHECK, "the formula for {what} failed its numeric check, so it is withheld"
    UNCHECKED = (
        Code.FAILED_CHECK,
        "no point was found at which to check the formula for {what}, so it is withheld",
    )
    NO_VALUE = Code.NOT_APPLICABLE, "{names} {names:has|have} no value"
    NO_INITIAL_VALUE = Code.NOT_APPLICABLE, "an initial value is not given"
    NO_CLOSED_FORM = OF_ITS_CAUSE, "no closed form: {cause}"
    ASSUMPTION_FAILS = Code.NOT_APPLICABLE, "an assumption fails: {cause}"
    NO_DERIVATIVE = (
        Code.NOT_APPLICABLE,
        "the rates have no derivative at this state, so it has no linearisation",
    )
    TOO_MANY_ROWS = Code.OVER_BUDGET, "it has more than {limit} rows"
    NOT_DECIDED = Code.NOT_FOUND, "it could not be decided at the given values"
    THROUGH_A_ROOT = Code.NOT_FOUND, "it is written through a quantity that has no closed form: see 'short'"
    TOO_LONG_TO_WRITE_OUT = Code.OVER_BUDGET, "it is too long to write out: see 'short'"
