"""Compile with the help of numba's internals. `plain_numba.py` has the same functions without."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import cpu, event

from planarsp.runtime.internals import cache
from planarsp.runtime.internals.requirements import require
from planarsp.runtime.internals.tuple_types import remember_types
from planarsp.runtime.notice import WATCHER

NEWEST_TESTED = (0, 68)
"""Raise this after running the tests on a newer numba."""

if numba.version_info.short <= NEWEST_TESTED:
    from planarsp.runtime.internals.compile_passes import HelperCompiler, KernelCompiler

    _FOR_KERNELS = {"pipeline_class": KernelCompiler}
    _FOR_HELPERS = {"pipeline_class": HelperCompiler}
else:
    # Dropping passes depends on what they do, which no check of their names can confirm.
    _FOR_KERNELS = {}
    _FOR_HELPERS = {}


class _CompileListener(event.Listener):
    """Tell the notice when one of our kernels starts and ends compiling."""

    def on_start(self, happening: Any) -> None:
        function = happening.data["dispatcher"].py_func
        if str(function.__module__).startswith("planarsp."):
            WATCHER.on_start(happening.data)

    def on_end(self, happening: Any) -> None:
        WATCHER.on_end(happening.data)


def start() -> None:
    """Begin to watch compilation. Raise instead if numba lacks anything that we rely on."""
    require(cpu.CPUTargetOptions, "_nrt", "no_cfunc_wrapper")
    dispatcher = numba.njit(start)  # it is never called, and so never compiled
    require(dispatcher, "_cache", "typeof_pyval", "compile", "py_func")
    cache.check_internals()
    event.register("numba:compile", _CompileListener())


def _options(allocates: bool) -> dict[str, Any]:
    # Without its runtime, `_nrt`, numba neither allocates nor counts references.
    return {"_nrt": allocates, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper_options(allocates: bool) -> dict[str, Any]:
    """Return numba's options for a function that kernels call."""
    return {**_options(allocates), **_FOR_HELPERS}


def compile_kernel(function: Callable[..., Any], allocates: bool) -> Any:
    """Return a dispatcher that compiles `function` on first use, and caches it if it can."""
    dispatcher = numba.njit(nogil=True, **_options(allocates), **_FOR_KERNELS)(function)
    remember_types(dispatcher)
    # With no source to hash, each process compiles for itself.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = cache.SourceCache(function)
    return dispatcher


def cache_folder() -> Path | None:
    """Return the folder under which compiled code is kept, or None if it is not kept."""
    return cache.writable_folder()
