"""Compile with numba's documented interface alone. `compiler.py` says when this is used.

The answers are the same as with `internals/tuned_numba.py`, which has the same three functions.
But compiling takes longer, and the code is slower, since it counts references to arrays.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from planarsp.runtime.fingerprint import fingerprint


def helper_options(allocates: bool) -> dict[str, Any]:
    """Return numba's options for a function that kernels call."""
    return {"error_model": "numpy"}


def compile_kernel(function: Callable[..., Any], allocates: bool) -> Any:
    """Return a dispatcher that compiles `function` on first use, and caches it if it can."""
    options = {"nogil": True, **helper_options(allocates)}
    name = function.__qualname__
    # The cache is only an optimisation, so whatever goes wrong with it, we compile without.
    with contextlib.suppress(Exception):
        # numba names the cache's files after the function. With the fingerprint in that name,
        # a changed callee in another file leads to new files, and never to stale code.
        version = fingerprint(function.__module__)[:16]
        checks_bounds = int(bool(numba.config.BOUNDSCHECK))
        function.__qualname__ = f"{name}_{version}_{checks_bounds}"
        try:
            return numba.njit(cache=True, **options)(function)
        finally:
            function.__qualname__ = name
    return numba.njit(**options)(function)


def cache_folder() -> Path | None:
    """Return the folder under which compiled code is kept, or None if it is not kept."""
    folder = compile_kernel(cache_folder, allocates=False).stats.cache_path
    return None if folder is None else top_of_cache(Path(folder))


def top_of_cache(folder: Path) -> Path:
    """Return the folder above all the package's caches, given the cache of `runtime/`."""
    if folder.name == "__pycache__":
        return folder.parents[1]
    return folder.parent
