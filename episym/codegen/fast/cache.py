"""numba caches only functions that live in files, so each kernel gets a file named by its content."""

import hashlib
import os
import sys
import warnings
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from episym.errors import EpisymError
from episym.files import write_file


def cache_folder() -> Path:
    if chosen := os.environ.get("EPISYM_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "episym"


def _fingerprint(code: CodeType) -> str:
    """What a function computes, whatever its names and its place in a file."""
    return repr((code.co_code, code.co_consts, code.co_names, code.co_argcount))


def load_kernel(source: str, functions: dict[str, FunctionType], scope: dict[str, Any]) -> ModuleType:
    """Run `source`, which finds `functions`, `scope` and the flag CACHED among its globals."""
    parts = [source, sys.version, *(_fingerprint(function.__code__) for function in functions.values())]
    name = f"episym_kernel_{hashlib.sha256(repr(parts).encode()).hexdigest()[:24]}"
    if name in sys.modules:
        return sys.modules[name]
    module, path = ModuleType(name), cache_folder() / f"{name}.py"
    try:
        if not path.exists():
            write_file(path, source)
        cached = os.access(path.parent, os.W_OK)
    except (EpisymError, OSError):
        cached = False
    if not cached:
        notice = f"cannot write to {path.parent}, so each process compiles anew; set EPISYM_CACHE_DIR"
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    vars(module).update(scope, CACHED=cached)
    vars(module).update({key: FunctionType(f.__code__, vars(module), key) for key, f in functions.items()})
    sys.modules[name] = module  # numba imports it by name when it reads its cache
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module
