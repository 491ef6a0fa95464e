"""What happens while a kernel compiles: a person who waits is told why."""

from __future__ import annotations

import contextlib
import gc
import sys
import threading
import time
from typing import Any

PATIENCE = 2.0
"""Seconds of compiling before the notice."""
_ONE_CALL = 3.0  # kernels that compile within so many seconds of one another share a notice
NOTICE = (
    "planarsp: compiling for this first call, which can take half a minute. "
    "It is kept for later runs; `planarsp compile` does it in advance."
)


def is_watched() -> bool:
    """Return whether standard error is a terminal or a notebook's cell."""
    with contextlib.suppress(AttributeError, OSError, ValueError):
        return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()
    return False


class _Watcher:
    """Print the notice if compiling takes long, and pause the garbage collector meanwhile.

    numba compiles under one lock, so its events never overlap, though they nest.
    """

    def __init__(self) -> None:
        self.silent = False
        self._kernel: Any = None
        self._timer: threading.Timer | None = None
        self._began = 0.0  # when the first kernel of this call started to compile
        self._ended = -_ONE_CALL  # when the latest kernel ended
        self._told = False
        self._was_collecting = False

    def _tell(self) -> None:
        self._told = True
        with contextlib.suppress(OSError, ValueError):
            print(NOTICE, file=sys.stderr, flush=True)

    def on_start(self, compilation: Any) -> None:
        """Note that a kernel starts to compile. `on_end` must get the same object."""
        if self._kernel:
            return
        self._kernel = compilation
        now = time.monotonic()
        if now - self._ended > _ONE_CALL:
            self._began = now
            self._told = False
        # The compiler makes millions of objects, and collecting them costs a tenth of its time.
        self._was_collecting = gc.isenabled()
        gc.disable()
        if not (self._told or self.silent) and is_watched():
            self._timer = threading.Timer(self._began + PATIENCE - now, self._tell)
            self._timer.start()

    def on_end(self, compilation: Any) -> None:
        if compilation is not self._kernel:
            return
        self._kernel = None
        self._ended = time.monotonic()
        if self._was_collecting:
            gc.enable()
        if self._timer:
            self._timer.cancel()
            self._timer.join()
            self._timer = None


WATCHER = _Watcher()
