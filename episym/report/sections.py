"""The report's sections, in order. Each has a template of its name."""

from collections.abc import Iterable

from episym.errors import Diagnostic, EpisymError, did_you_mean

OUTLINE = (
    ("Findings", ("findings",)),
    ("The model", ("description", "diagram", "compartments", "parameters", "equations")),
    ("Invariant region", ("region",)),
    ("Disease-free equilibrium", ("disease-free",)),
    ("Basic reproduction number", ("r0",)),
    ("Equilibria", ("equilibria",)),
    ("Local stability", ("stability",)),
    ("Direction of the bifurcation", ("bifurcation",)),
    ("Control thresholds", ("thresholds",)),
    ("Sensitivity", ("sensitivity",)),
    ("Simulations", ("simulations",)),
    ("Claims", ("claims",)),
    ("", ("references",)),
)
SECTIONS = tuple(name for _, names in OUTLINE for name in names)


def choose(only: Iterable[str] | None = None, without: Iterable[str] | None = None) -> tuple[str, ...]:
    """Names may be joined by commas. The references stay unless they are left out by name."""
    wanted, unwanted = (
        [
            name
            for text in ([given] if isinstance(given, str) else given or ())
            for name in text.lower().replace("_", "-").replace(",", " ").split()
        ]
        for given in (only, without)
    )
    for name in (*wanted, *unwanted):
        if name not in SECTIONS:
            hint = did_you_mean(name, SECTIONS) or f"choose among {', '.join(SECTIONS)}"
            raise EpisymError(Diagnostic("unknown-section", f"the report has no section '{name}'", hint))
    return tuple(n for n in SECTIONS if (not wanted or n in (*wanted, "references")) and n not in unwanted)
