"""SBML in and out. Only reading needs the `sbml` extra."""

from episym.codegen.exports.sbml import to_sbml
from episym.sbml.importer import import_sbml

__all__ = ["import_sbml", "to_sbml"]
