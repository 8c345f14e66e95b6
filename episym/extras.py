"""Optional dependencies, imported when first needed."""

from importlib import import_module
from types import ModuleType

from episym.errors import Diagnostic, EpisymError

_PACKAGES = {
    "plot": "matplotlib",
    "fast": 'numba "CyRK>=0.20,<0.21"',
    "dask": '"dask[distributed]"',
    "sbml": "python-libsbml",
}


def require(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        message = f"this needs the '{extra}' extra, and {module} cannot be imported ({error})"
        hint = f'pip install {_PACKAGES[extra]}   (in a clone of episym: pip install ".[{extra}]")'
        raise EpisymError(Diagnostic("missing-extra", message, hint)) from error
