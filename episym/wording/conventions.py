"""The words for a convention under which a claim holds, and for the edits that make it the spec's own."""

from episym.wording.messages import Phrase

MOVED = {
    "shedding": "shedding",
    "births": "infected births",
    "growth": "the pathogen's own growth",
    "vectors": "the infections of vectors",
}


class Under(Phrase):
    """Each can follow "it holds"."""

    DEFAULT_SPLIT = "under the default split"
    IN_V = "with {moved} in {V}"
    UNSQUARED = "as the number from host to host, with {moved} in {V}"
    AT_STATE = "at the disease-free state with {state}"
    TIED = "given that {ties}, as at the given values"


class Edit(Phrase):
    REMOVE_MARKS = "remove the spec's own '{key}'"
    SPLIT = "write 'split: {name}'"
    TERMS = "write 'new_infections: [{terms}]'"
    FLOWS = "put 'new_infection: false' on {flows}"
    INFLOW = "the flow {rate} into {target}"
    MOVE = "the flow from {source} to {target}"
    STATE = "write 'disease_free: {{{entries}}}'"
    TIE = "write '{name}: {formula}' under 'parameters'"
