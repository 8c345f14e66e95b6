"""The `fast` extra: what a generated module calls for `simulate(..., fast=True)`.

Nothing here imports sympy, so a cached model starts quickly.
"""

from episym.codegen.fast.compiler import compile_functions, compile_graph

__all__ = ["compile_functions", "compile_graph"]
