"""Reading and writing specs. Nothing here imports sympy, numpy or scipy."""

from episym.spec.printer import print_expression
from episym.spec.reader import override, parse_expression, parse_spec, read_spec
from episym.spec.writer import dump_spec

__all__ = ["dump_spec", "override", "parse_expression", "parse_spec", "print_expression", "read_spec"]
