"""How large a spec may be. Each limit is checked before the work is done."""

from episym.errors import Diagnostic, Location, SpecError

FILE_BYTES = 10_000_000
YAML_DEPTH = 32
YAML_NODES = 1_000_000  # with every alias written out
EXPRESSION_DEPTH = 50
DEFINITION_DEPTH = 100  # definitions that each use the next
DIGITS = 400  # of one number as typed
EXPONENT = 300  # of ten, in the size of a number
FORMULA_BITS = 13_000  # of a formula's exact numbers; a name counts as 8, so this bounds the degree too
VALUE_BITS = 10_000_000  # the same, with the parameters' values put in
GIGABYTES = 4  # of memory, by the estimate in size.py; the four counts below only bound the reading
COMPARTMENTS = 10_000
NAMES = 1_100_000
FLOWS = 1_000_000
TERMS = 5_000_000  # names and operations, with sums over strata, or one definition, written out
ERRORS = 100


def within(count: int, limit: int, what: str, location: Location | None, hint: str = "") -> None:
    if count > limit:
        message = f"this goes past the limit of {limit:,} {what}"
        raise SpecError(Diagnostic("limit-exceeded", message, hint or "make the model smaller", location))
