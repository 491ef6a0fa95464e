"""Memory that one update hands on to a later one.

A large array that is freed goes back to the operating system, and the next one costs a page fault
for every 4 KB. On a road network that can double the time of an update.
"""

from __future__ import annotations

import weakref
from collections import deque

import numpy as np

from planarsp.runtime.jit import Array


class SpareFloats:
    """Arrays of one size. The memory of the last one to be dropped is used again."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._unused: deque[Array] = deque(maxlen=1)

    def take(self) -> Array:
        """Return an array with any contents, which shares no memory with one that is in use."""
        try:
            memory = self._unused.pop()
        except IndexError:
            memory = np.empty(self._size)
        # Through a memoryview, so that each slice keeps `array` alive, and not only `memory`.
        array = np.frombuffer(memory.data)
        weakref.finalize(array, self._unused.append, memory)
        return array
