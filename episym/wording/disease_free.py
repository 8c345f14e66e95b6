"""What is said about the disease-free state."""

from sympy import Symbol

from episym.wording.inline import Notation
from episym.wording.messages import Note, Phrase
from episym.wording.reasons import OF_ITS_CAUSE, Code, Why


class NoDiseaseFree(Why):
    """Why no state is reported. The first three wrap one of the others, or a reason of the algebra."""

    NONE_EXISTS = OF_ITS_CAUSE, "there is no disease-free state: {cause}"
    NONE_FOUND = OF_ITS_CAUSE, "no disease-free state was found: {cause}"
    GIVEN_IS_WRONG = OF_ITS_CAUSE, "the given disease-free state is wrong: {cause}"

    TIME_DEPENDENT = (
        Code.NOT_APPLICABLE,
        "the rates depend on time, so the threshold analysis does not apply; "
        "'episym derive --at-time T' freezes them at time T",
    )
    NO_POPULATION = (
        Code.NOT_APPLICABLE,
        "without infection the susceptible compartments run empty or grow without bound, so there is no "
        "steady population to invade. For a growing or shrinking one, declare 'populations' and "
        "'proportions: true'; for the start of an outbreak, see the effective reproduction number of "
        "'episym simulate'",
    )
    INFECTION_IMPORTED = Code.IMPOSSIBLE, "{compartment} is filled at rate {rate} even with no infection"
    DIVIDES_BY_ZERO = Code.NOT_APPLICABLE, "{flow} divides by zero when there is no infection"
    # Elimination can miss a solution at which a coefficient vanishes, so this is no proof that there is none.
    NO_CANDIDATE = (
        Code.NOT_FOUND,
        "without infection the equations gave no non-negative solution, as when a compartment grows or "
        "drains for ever",
    )
    LEFT_OPEN = Code.NOT_APPLICABLE, "the equations leave {compartment} open"
    GIVE_IT = OF_ITS_CAUSE, "{cause}; if you know the state, give its values under 'disease_free'"
    SHARED_CASES = (
        Code.NOT_APPLICABLE,
        "the equations leave it open, and the people in {compartment} could count towards {origins}: "
        "give it under 'disease_free', as in disease_free: {{{example}}}",
    )
    NO_NUMBERS_EITHER = OF_ITS_CAUSE, "no closed form was found for it, and {cause}"
    DOES_NOT_SETTLE = Code.NOT_FOUND, "a numeric search found no stable population at these values"

    INFECTED_NOT_ZERO = Code.NOT_APPLICABLE, "{compartment} is infected, so it must be 0"
    STILL_CHANGES = Code.NOT_APPLICABLE, "it is not an equilibrium: there {equation}"


class NoDiseaseFreeFormula(Why):
    """Why one compartment of the state has no formula."""

    COUNTER = Code.NOT_APPLICABLE, "a counter that never settles; nothing depends on it"
    NOT_LINEAR = Code.NOT_FOUND, "its equations are not linear in any compartment"
    TOO_MANY_COUPLED = Code.OVER_BUDGET, "{count} compartments are coupled"
    TOO_MANY_CANDIDATES = Code.OVER_BUDGET, "it has more than {limit} candidates"


class NoNumberThere(Why):
    """Why one of several stable states has no reproduction number."""

    NOBODY_AT_RISK = Code.NOT_APPLICABLE, "nobody is left to infect"
    UNFIT_MATRICES = Code.NOT_APPLICABLE, "{F} and {V} do not meet the assumptions of the method there"


class NotStable(Why):
    """How the state fails to be stable without disease, which the next-generation method assumes."""

    UNSTABLE = Code.NOT_APPLICABLE, "the disease-free state is unstable at these values even without disease"
    NEUTRAL = Code.NOT_APPLICABLE, "the disease-free state is neutral at these values even without disease"
    SINGULAR = Code.NOT_APPLICABLE, "the disease-free state is singular at these values even without disease"
    NEGATIVE = Code.NOT_APPLICABLE, "the disease-free state is negative at these values even without disease"


class StableWithoutDisease(Note):
    """That assumption."""

    IN_EVERY_DIRECTION = "without disease, the disease-free state is stable"
    ON_ITS_TOTALS = "without disease, the disease-free state is stable while its totals are fixed"


class DiseaseFreeNote(Note):
    """The choices that were made."""

    CLOSED_POPULATION = "a closed population is taken to be free of past infection, with its initial total"
    REST_OF_THE_TOTAL = "a closed population keeps its initial total, of which the given values are part"
    ANOTHER_TOTAL = "the given state has ${sum} = {there}$, but the initial values conserve {initial}"
    TIED = "{parameters} {parameters:is|are} taken to be {totals}, as at the given values"
    TIE_ASSUMED = "{parameters} {parameters:is|are} assumed to be {totals}"
    INITIAL_VALUE_SET_ASIDE = (
        "only infection fills {compartments}, so the initial value is set aside and 0 is taken"
    )
    THE_STABLE_ONE = (
        "of {count} candidates, this is the one that is stable without disease at the given values"
    )
    SEVERAL_THIS_REACHED = (
        "without disease, {count} stable states were found; the results are for this one, to which the "
        "initial values lead"
    )
    SEVERAL_ANOTHER_REACHED = (
        "without disease, {count} stable states were found; the results are for this one, but the "
        "initial values lead to another, in which a population dies out"
    )
    SEVERAL_NONE_REACHED = (
        "without disease, {count} stable states were found; the results are for this one, although the "
        "initial values were not seen to lead to any of them"
    )
    SEVERAL_WITH_NO_START = (
        "without disease, {count} stable states were found; the results are for this one, and the "
        "initial values would decide which is reached"
    )
    NONE_STABLE = (
        "of {count} candidates, none is shown to be stable without disease at the given values, "
        "and this one is taken"
    )
    FOUND_NUMERICALLY = "no closed form was found for this state ({cause}), so it was found numerically"
    NO_FORMULA = "no closed form was found for this state ({cause})"
    ONLY_AT_GIVEN_VALUES = "this state is derived for {equalities}, as at the given values"


class DiseaseFreeEnsures(Phrase):
    """What a condition on the parameters ensures."""

    EQUILIBRIUM = "the disease-free state is an equilibrium"
    TIE = "{parameter} is the total of its population"
    NON_NEGATIVE = "the disease-free state is non-negative"
    STABLE = "it is stable without disease"


class DiseaseFreeTerm(Phrase):
    STATE = "the disease-free state"
    TOTAL = "the initial total {total}"
    OWN_TOTALS = "the initial totals of their populations"
    COORDINATE = "{compartment} without disease"


class DiseaseFreeHint(Phrase):
    CORRECT_OR_REMOVE = "correct it, or remove the key to have the state derived"


class FlowInReason(Phrase):
    BETWEEN = "the flow from {source} to {target}"
    OUT_OF = "the flow from {source}"
    INTO = "the flow to {target}"
    WITH_LINE = "{flow} (line {line})"


def time_derivative(x: Symbol) -> Notation:
    return Notation("d<x>/dt", {"x": x}, tex=r"\mathrm{d}<x>/\mathrm{d}t")
