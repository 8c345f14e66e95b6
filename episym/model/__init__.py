"""A spec as mathematics: flows, the split into new infections, and checks on both."""

from episym.model.builder import build
from episym.model.freezing import frozen

__all__ = ["build", "frozen"]
