"""CyRK's LSODA, called from compiled code. All use of CyRK's private entry points is in this file.

Its public numba interface compiles for ten seconds in every process, and takes no Jacobian.
"""

import ctypes
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.resources import files
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episym.codegen.fast.cache import load_kernel
from episym.extras import require

# (times, y, constants, rtol, atol, max_step, max_steps) gives the run, or None if the solver failed.
Solve = Callable[..., NDArray | None]

_VERSION = "0.20."  # the one whose signatures these are; pyproject.toml has the same bound
# A C++ name spells out its parameter types, so a changed function is not found rather than miscalled.
_LSODA = (
    "_Z7c_lsodaPFvPiPdS0_S0_PvEiS0_S0_S0_iS0_S0_S_S_S_S0_iS_iPFvS_S0_S0_S_S_S0_S_S1_EiP16c_lsoda_common_tS1_"
)


def solver(
    kernel: Callable[[], ModuleType], has_jacobian: bool, pack: Callable[[Any], NDArray]
) -> Solve | None:
    """`kernel` compiles the callbacks; `pack` makes their data from a module's constants."""
    cyrk = require("CyRK", "fast")
    if not cyrk.__version__.startswith(_VERSION):
        notice = f"fast=True needs CyRK {_VERSION}x, not {cyrk.__version__}; using the default solver instead"
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
        return None
    if (drive := _driver()) is None:
        return _through_bridge(kernel().address("bridge_rhs"), pack)
    rhs = kernel().address("lsoda_rhs")
    jacobian = kernel().address("lsoda_jacobian") if has_jacobian else 0

    def solve(
        times: NDArray, y: NDArray, constants: Any, rtol: float, atol: Any, *limits: float
    ) -> NDArray | None:
        count, size, data = len(times), len(y), pack(constants)
        table = np.empty(count + size + count * size)
        run = table[count + size :].reshape(count, size)
        table[:count], table[count : count + size], run[0] = times, atol, y
        done = drive(rhs, jacobian, data.ctypes.data, table.ctypes.data, count, size, rtol, *limits)
        return run if done else None

    return solve


@cache
def _driver() -> Callable[..., int] | None:
    """The loop over output times; None where CyRK's build does not export LSODA itself, as on Windows."""
    library = ctypes.CDLL(import_module("CyRK.nb.numba_c_api").__file__)
    if (lsoda := getattr(library, _LSODA, None)) is None:
        return None
    import_module("llvmlite.binding").add_symbol("episym_lsoda", ctypes.cast(lsoda, ctypes.c_void_p).value)
    source = files("episym.codegen").joinpath("templates/driver.py.in").read_text("utf-8")
    return load_kernel(source, {}, {}).drive.ctypes


def _through_bridge(rhs: int, pack: Callable[[Any], NDArray]) -> Solve:
    """Through the C function behind CyRK's numba interface, which estimates the Jacobian."""
    bridge, method = import_module("CyRK.nb.numba_solver"), int(import_module("CyRK").ODEMethod.LSODA)

    def solve(
        times: NDArray, y: NDArray, constants: Any, rtol: float, atol: Any, max_step: float, max_steps: int
    ) -> NDArray | None:
        moments, rows = np.unique(times, return_inverse=True)
        y, data, tolerances = np.array(y), pack(constants), np.append(rtol, np.broadcast_to(atol, len(y)))
        result = bridge.c_numba_cysolve_ivp(
            *(rhs, times[0], times[-1], y.ctypes.data, len(y), method, len(moments), 0),
            *(data.ctypes.data, data.nbytes, max_steps, 2000, False, moments.ctypes.data, len(moments)),
            *(None, None, 0, tolerances.ctypes.data, 1, tolerances[1:].ctypes.data, len(y)),
            *(max_step or np.inf, 0.0, False),
        )
        try:
            if not bridge.c_get_success(result) or bridge.c_get_size(result) != len(moments):
                return None
            return np.ctypeslib.as_array(bridge.c_get_y_ptr(result), (len(moments), len(y)))[rows]
        finally:
            bridge.c_free(result)

    return solve
