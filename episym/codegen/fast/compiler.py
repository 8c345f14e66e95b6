"""Compiles a generated module's equations to C callbacks, and joins them to the solver."""

import math
from collections.abc import Callable
from importlib.resources import files
from string import Template
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episym.codegen.fast.cache import load_kernel
from episym.codegen.fast.solver import Solve, solver
from episym.extras import require


def compile_functions(rhs: FunctionType, jacobian: FunctionType, states: int, constants: int) -> Solve | None:
    """For a module with a line for each value. None, after a notice, if CyRK cannot be used."""
    body = f"""\
    for i, slope in enumerate(rhs(t, y, carray(data, {constants}, np.float64))):
        out[i] = slope"""
    matrix = f"    jacobian(t, y, carray(data, {constants}, np.float64), out)"
    return _compiled({"rhs": rhs, "jacobian": jacobian}, states, body, matrix, np.array)


def compile_graph(graph: Any, states: int) -> Solve | None:
    """For a module of array stages: each becomes a loop. The solver estimates the Jacobian."""
    tables: list[NDArray] = []

    def at(table: NDArray, position: str = "k") -> str:
        tables.append(table)
        return f"index[{graph.size + sum(map(len, tables[:-1]))} + {position}]"

    functions, lines = {}, []
    for i, (place, stage) in enumerate(graph.varying):
        lines.append(f"for k in range({stage.size}):")
        if hasattr(stage, "function"):
            functions[f"stage_{i}"] = stage.function
            lines.append(f"    value = stage_{i}({', '.join(f'w[{at(table)}]' for table in stage.inputs)})")
        else:
            ends = np.append(stage.starts[1:], len(stage.terms))
            lines += ["    value = 0.0", f"    for j in range({at(stage.starts)}, {at(ends)}):"]
            lines.append(f"        value += w[{at(stage.coefficients, 'j')}] * w[{at(stage.terms, 'j')}]")
        lines.append(f"    w[{place.start} + k] = value")
    lines += [f"for k in range({states}):", f"    out[k] = w[{at(graph.outputs)}]"]
    packed = np.concatenate(tables).astype(np.uint64).view(np.float64)  # travels behind w, as one array
    size = graph.size + len(packed)
    start = [f"w, index = carray(data, {size}, np.float64), carray(data, {size}, np.uint64)", "w[0] = t"]
    start += [f"for k in range({states}):", "    w[1 + k] = y[k]"]
    body = "\n".join(f"    {line}" for line in (*start, *lines))
    return _compiled(functions, states, body, "", lambda w: np.concatenate([w, packed]))


def _compiled(
    functions: dict[str, FunctionType], states: int, rhs: str, jacobian: str, pack: Callable[[Any], NDArray]
) -> Solve | None:
    numba = require("numba", "fast")
    template = Template(files("episym.codegen").joinpath("templates/kernel.py.in").read_text("utf-8"))
    source = template.substitute(
        states=states, functions=list(functions), rhs=rhs, jacobian=jacobian or "    pass"
    )
    scope = {"math": math, "_exp": math.exp, "np": _numpy_on_floats(numba)}
    return solver(lambda: load_kernel(source, functions, scope), bool(jacobian), pack)


def _numpy_on_floats(numba: ModuleType) -> ModuleType:
    """numba's own np.where and np.real would turn floats into arrays."""
    module = ModuleType("numpy")
    vars(module).update(vars(np))
    vars(module).update(where=numba.njit(lambda test, a, b: a if test else b), real=numba.njit(lambda x: x))
    return module
