"""What is said about reproduction numbers and their sensitivity indices."""

from episym.wording.meanings import EvidentMeaning
from episym.wording.messages import Note, Phrase
from episym.wording.reasons import OF_ITS_CAUSE, Code, Why


class NoR0(Why):
    """Why the next-generation method gives nothing at all."""

    NO_INFECTED = Code.NOT_APPLICABLE, "the model has no infected compartment"
    NO_LINEARISATION = OF_ITS_CAUSE, "{flow} has no linearisation without infection: {cause}"
    BRANCH_UNKNOWN = OF_ITS_CAUSE, "the form of {flow} without infection depends on the values, and {cause}"
    JUMP = (
        Code.NOT_APPLICABLE,
        "{flow} jumps at the disease-free state, so the linearisation says nothing of what happens near it",
    )
    UNLISTED_SOURCE = (
        Code.NOT_APPLICABLE,
        "{source} is not listed as infected, but it feeds {target} even without infection, so the "
        "next-generation method does not apply; add {source} to 'infected'",
    )


class NoCycleNumber(Why):
    """Why the reproduction number of a cycle lacks its formula or its value."""

    ONLY_AN_EIGENVALUE = Code.NOT_FOUND, "it is the largest eigenvalue of a {rows} by {rows} matrix"
    STATE_HAS_NO_FORMULA = Code.NOT_FOUND, "the disease-free state in it has no closed form"
    NOWHERE_TO_CHECK = (
        Code.NOT_APPLICABLE,
        "no values were found at which the assumptions on {F} and {V} hold",
    )
    NO_EXIT = Code.NOT_APPLICABLE, "nobody ever leaves {compartment}, so {V} is singular"
    TOO_LONG = Code.OVER_BUDGET, "it would have more than {limit} symbols"
    TOO_MANY_ROUTES = Code.OVER_BUDGET, "it has more than {limit} routes"
    TOO_MANY_COUPLED = Code.OVER_BUDGET, "people move to and fro among {count} infected compartments"
    NEITHER_FORMULA_NOR_VALUE = OF_ITS_CAUSE, "{cause}; {no_value}"
    IN_ONE_CYCLE = OF_ITS_CAUSE, "for {number}, {cause}"


class NoNumericMatrices(Why):
    """Why F and V cannot be computed at some values."""

    OTHER_BRANCH = Code.NOT_APPLICABLE, "a rate takes another form at these values"
    UNDEFINED_RATE = Code.NOT_APPLICABLE, "a rate is undefined at the disease-free state"


class Assumes(Note):
    NON_NEGATIVE = "{F} has no negative entry"
    M_MATRIX = "{V} is a non-singular M-matrix"
    LINEARISED = "near the disease-free state each rate is close to the linear form that is used"


class AssumptionFails(Why):
    """Why an assumption on F or V is not known to hold at the given values."""

    NEGATIVE_ENTRY = Code.NOT_APPLICABLE, "{F} has a negative entry on {compartments} at these values"
    NO_M_MATRIX = (
        Code.NOT_APPLICABLE,
        "{V} is not a non-singular M-matrix on {compartments} at these values",
    )
    WITH_CONDITIONS = OF_ITS_CAUSE, "{cause}, where {conditions} {conditions:fails|fail}"
    NO_VALUE = Code.NOT_APPLICABLE, "an entry has no value at the given parameters"


class Ensures(Phrase):
    """What a condition on the parameters is for."""

    LINEARISED_BRANCH = "a rate takes the form that was linearised"
    NO_JUMP = "no rate jumps at the disease-free state"
    EMPTY_GROUP = "the group of {compartment} has nobody in it"
    NO_FEEDING = "{source} does not feed {target}"
    NON_NEGATIVE = "{F} has no negative entry"
    NON_NEGATIVE_MOVES = "{V} has no positive off-diagonal entry"
    INFECTIONS_END = "every infection ends, so {V} is an M-matrix"


class R0Note(Note):
    NO_CYCLE = "no new infection leads back to itself near the disease-free state, so ${R0} = 0$"
    NO_EXIT = "nobody leaves {states}, which {states:is|are} in no cycle and {states:is|are} left out of {V}"
    FROZEN = "the rates are frozen at time {time}"
    BEFORE_INTERVENTIONS = "the values are those before any intervention"
    NAME_REPEATS = "{name} names the same cycle as {other}, and is not used"
    NAME_FITS_NO_CYCLE = "{name} is not used: {compartment} is in no transmission cycle"


class SplitNote(Note):
    """Which flows are new infections."""

    USUAL = "new infections ({F}) are the flows {flows}. This is the usual split"
    DEFAULT = (
        "many papers count shedding and infected births as transitions, as 'split: contacts' does. In the "
        "default split, used here, new infections ({F}) are the flows {flows}"
    )
    CONTACTS = (
        "new infections ({F}) are the flows {flows}. Only contacts count, as 'split: contacts' asks, so "
        "{changes}"
    )
    UNUSUAL = (
        "new infections ({F}) are the flows {flows}. This differs from the default split, in that {changes}"
    )
    NONE = "no flow counts as a new infection"
    NONE_BY_CHOICE = (
        "no flow counts as a new infection. This differs from the default split, in that {changes}"
    )


class SplitChange(Phrase):
    """How a split differs from the default one. `count` is that of the flows; some may read alike."""

    INTO_F = "the {count:flow|flows} {flows} {count:counts as a new infection|count as new infections}"
    INTO_V = "the {count:flow|flows} {flows} {count:counts as a transition|count as transitions}"


class FlowName(Phrase):
    """Each can follow "the flow"."""

    BETWEEN = "from {source} to {target}"
    INFLOW = "into {target}"
    INFLOW_AT_RATE = "into {target} at rate {rate}"


class R0Part(Phrase):
    """What the named parts of a reproduction number stand for."""

    CYCLE = "the reproduction number of the cycle through {compartments}"
    TRANSMITTED_BY = "the part that {source} transmits"
    SHARED_FACTOR = "a factor that entries of {F} share"
    PROBABILITY = "the probability of getting from {start} to {end}"
    STAGE_PROBABILITY = "the probability of passing a stage such as {stage}"
    DETERMINANT = "the determinant of {V} on {compartments}"


class MatrixEntry(EvidentMeaning):
    NEXT_GENERATION = "new cases in {target} per case that starts in {start}"


class CheckOf(Phrase):
    """What a numeric check is of. Each can follow "the formula for"."""

    MATRICES = "{F} and {V}"
    PRODUCT = "${F} {V}^-1$"
    NUMBER = "the reproduction number"
    INDEX = "the index for {parameter}"
    THRESHOLD = "the threshold of {parameter}"
    TYPE_NUMBER = "the type reproduction number"


class NoIndex(Why):
    TOO_LONG = Code.OVER_BUDGET, "the formula would be too long to read"
    NO_DERIVATIVE = Code.IMPOSSIBLE, "the derivative does not exist at these values"
    ZERO_AT_VALUES = Code.IMPOSSIBLE, "{number} is 0 at these values, so a relative change has no meaning"
    ALWAYS_ZERO = Code.IMPOSSIBLE, "{R0} is 0, so a relative change has no meaning"
    NOT_SMOOTH = Code.FAILED_CHECK, "{number} is not smooth at these values, so it has no indices"
    TIE = Code.IMPOSSIBLE, "{first} and {second} tie for the largest, so {R0} has no derivative here"
