"""A spec as mathematics: flows, the split into new infections, and checks on both."""

from episym.model.builder import build

__all__ = ["build"]
