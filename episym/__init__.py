"""Checked derivations, reports and numeric modules for compartmental epidemic models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from episym.errors import EpisymError, SpecError

if TYPE_CHECKING:
    from episym.api import Model, load, loads

__version__ = "0.1.0"
__all__ = ["EpisymError", "Model", "SpecError", "__version__", "load", "loads"]


def __getattr__(name: str) -> Any:
    # Lazy, so that `episym --help` and spec errors do not wait for sympy.
    if name in __all__:
        return getattr(import_module("episym.api"), name)
    raise AttributeError(f"module 'episym' has no attribute {name!r}")
