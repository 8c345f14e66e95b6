"""What is said about thresholds and type reproduction numbers."""

from episym.wording.messages import Phrase
from episym.wording.reasons import OF_ITS_CAUSE, Code, Why


class NoThreshold(Why):
    """Why a parameter has no critical value."""

    INDEPENDENT = Code.IMPOSSIBLE, "{R0} does not depend on {parameter}"
    TIED = (
        Code.NOT_APPLICABLE,
        "{parameter} stands for the size of the population, on which {R0} does not depend",
    )
    NONE_ABOVE = Code.IMPOSSIBLE, "{number} is not 1 at any value of {parameter} above {low}"
    NONE_BETWEEN = Code.IMPOSSIBLE, "{number} is not 1 at any value of {parameter} from {low} to {high}"
    NONE_WHERE_DEFINED = (
        Code.IMPOSSIBLE,
        "{number} is not 1 at any value of {parameter} at which it is defined",
    )
    OTHER_CYCLES_ABOVE = Code.IMPOSSIBLE, "{number} is 1 at {value}, but {others} would not be below 1"
    STAYS_AT_ONE = Code.NOT_APPLICABLE, "{number} stays at 1 over a whole interval of {parameter}"
    NO_CROSSING_AT_ENDS = (
        Code.NOT_FOUND,
        "{number} was not found to equal 1; where it stops being below 1, it may jump or cease to be defined",
    )
    NONE_IN_SEARCH = Code.NOT_FOUND, "a numeric search found no value at which {number} is below 1"
    ONLY_BELOW_IN_SEARCH = Code.NOT_FOUND, "{number} was below 1 at every value that a numeric search tried"
    ONLY_AT_GIVEN_VALUE = Code.NOT_APPLICABLE, "{number} is found only at the given value of {parameter}"
    SPECIAL_AT_GIVEN_VALUE = (
        Code.NOT_APPLICABLE,
        "{number} is on one side of 1 at the given value of {parameter}, and not on that side next to it",
    )
    TOO_MANY_FORMS = Code.OVER_BUDGET, "the formula for {R0} changes too often as {parameter} varies"
    NOT_DERIVED_THERE = OF_ITS_CAUSE, "{R0} takes another form at ${parameter} = {value}$, where {cause}"


class NoCriticalFormula(Why):
    """Why a critical value has no formula. All but the last are the cause of "no closed form"."""

    NUMBER_HAS_NONE = Code.NOT_FOUND, "{number} has none"
    TOO_LONG_TO_SOLVE = Code.OVER_BUDGET, "the formula for {number} is too long to solve"
    HIGH_DEGREE = Code.NOT_FOUND, "the equation for {parameter} is of high degree"
    TOO_LONG_TO_READ = Code.OVER_BUDGET, "it would be too long to read"
    ONE_OF_SEVERAL = Code.NOT_FOUND, "it is one of several crossings"
    OF_ANOTHER_FORM = Code.NOT_FOUND, "a rate, a total or the disease-free state takes another form there"
    DIVIDES_BY_ZERO = Code.NOT_APPLICABLE, "the general formula divides by zero at these values"


class NoTypeNumber(Why):
    IN_NO_CYCLE = Code.NOT_APPLICABLE, "no transmission cycle passes through {compartments}"
    OTHERS_SUSTAIN = (
        Code.IMPOSSIBLE,
        "the other hosts sustain the infection alone, with reproduction number {value}",
    )
    FED_BY_RESERVOIR = (
        Code.IMPOSSIBLE,
        "the cycle through {compartments} sustains the infection alone, with reproduction number {value}, "
        "and passes it to this host",
    )
    NO_FORMULA = Code.NOT_FOUND, "it is the largest eigenvalue of a matrix, or too long to read"


class CriticalFormulaEnsures(Phrase):
    LARGEST_EIGENVALUE = "1 is the largest eigenvalue of the next-generation matrix there"
