"""Memory that one update hands on to a later one.

A large array that is freed goes back to the operating system, and the next one costs a page fault
for every 4 KB. On a road network that can double the time of an update.
"""

from __future__ import annotations

import weakref

import numpy as np

from planarsp.runtime.jit import Array


class SpareFloats:
    """Gives out arrays of one size, to one thread at a time, and reuses the latest two."""

    def __init__(self, size: int) -> None:
        self._size = size
        # Each block of memory, and the array that it was given out as. A finalizer would be
        # simpler, but Python drops a Ctrl-C that arrives while one runs.
        self._blocks: list[tuple[Array, weakref.ref[Array]]] = []

    def take(self) -> Array:
        """Return an array with any contents, which shares no memory with one that is in use."""
        unused = [memory for memory, user in self._blocks if user() is None]
        memory = unused[0] if unused else np.empty(self._size)
        # Through a memoryview, so that each slice keeps `array` alive, and not only `memory`.
        array = np.frombuffer(memory.data)
        others = [(other, user) for other, user in self._blocks if other is not memory]
        self._blocks = others[-1:] + [(memory, weakref.ref(array))]
        return array
