"""A spec as mathematics: flows, the split into new infections, and checks on both."""

from episym.model.builder import build
from episym.model.freezing import frozen
from episym.model.needed import without_unused_names

__all__ = ["build", "frozen", "without_unused_names"]
