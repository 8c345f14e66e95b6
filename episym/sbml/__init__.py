"""SBML in and out."""

from episym.codegen.exports.sbml import to_sbml

__all__ = ["to_sbml"]
