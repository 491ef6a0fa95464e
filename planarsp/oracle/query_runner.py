"""Ask an index's kernels for distances, from any number of threads."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from planarsp.graph.numbers import Scale
from planarsp.oracle.lengths import floats_of, is_float
from planarsp.runtime.bundle import bind
from planarsp.runtime.jit import Array
from planarsp.runtime.wide import Numbers, empty_like


class QueryRunner:
    def __init__(
        self, kernels: tuple[Any, Any], new_room: Callable[[], Any], like: Numbers, scale: Scale
    ) -> None:
        """The kernels, for one pair and for many, take a room: the index, and space to work in."""
        self._kernels, self._new_room, self._like, self._scale = kernels, new_room, like, scale
        self._local, self._spare, self._plain = threading.local(), list[Any](), is_float(like)

    def pair(self, source: int, target: int) -> float:
        try:
            query, result = self._local.query
        except AttributeError:
            result = empty_like(self._like, 1)
            query = bind(self._kernels[0], (self._new_room(), result), 2)
            self._local.query = query, result
        query(source, target)
        return (result if self._plain else floats_of(result, self._scale)).item()

    def pairs(self, sources: Array, targets: Array) -> Array:
        try:
            room = self._spare.pop()
        except IndexError:
            room = self._new_room()
        self._kernels[1](room, sources, targets, result := empty_like(self._like, len(sources)))
        self._spare.append(room)
        return floats_of(result, self._scale)
