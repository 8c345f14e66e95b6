"""Reading and writing specs. Nothing here imports sympy, numpy or scipy.

`reader` is the driver. Bytes become text (decoding), YAML values (document), names (declarations), and
trees (parser), which strata (expansion) and stages then make flat.
"""

from episym.spec.overriding import override
from episym.spec.parser import parse_expression
from episym.spec.printer import print_expression
from episym.spec.reader import parse_spec, read_spec
from episym.spec.writer import dump_spec

__all__ = ["dump_spec", "override", "parse_expression", "parse_spec", "print_expression", "read_spec"]
