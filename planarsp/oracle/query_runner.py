"""Ask an index's kernels for distances, from any number of threads."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from planarsp.graph.numbers import Scale
from planarsp.oracle.lengths import floats_of, is_float
from planarsp.runtime.bundle import bind
from planarsp.runtime.jit import Array
from planarsp.runtime.scratch import ScratchPool
from planarsp.runtime.wide import Numbers, empty_like


class QueryRunner:
    """Runs an index's two kernels, for one pair and for many, and turns lengths into floats.

    Each kernel takes a tuple from `new_scratch`, which holds the index's arrays and space to work
    in. It writes lengths of the same type as `like`.
    """

    def __init__(
        self,
        pair_kernel: Any,
        pairs_kernel: Any,
        new_scratch: Callable[[], Any],
        like: Numbers,
        scale: Scale,
    ) -> None:
        self._pair_kernel = pair_kernel
        self._pairs_kernel = pairs_kernel
        self._new_scratch = new_scratch
        self._like = like
        self._scale = scale
        self._is_float = is_float(like)
        self._pool: ScratchPool[Any] = ScratchPool()
        self._local = threading.local()  # for single queries, where it is faster than the pool

    def pair(self, source: int, target: int) -> float:
        """Return one distance."""
        try:
            query, result = self._local.query
        except AttributeError:
            result = empty_like(self._like, 1)
            query = bind(self._pair_kernel, (self._new_scratch(), result), 2)
            self._local.query = query, result
        query(source, target)
        if self._is_float:
            return result.item()
        return floats_of(result, self._scale).item()

    def pairs(self, sources: Array, targets: Array) -> Array:
        """Return the distance from each source to the target beside it."""
        scratch = self._pool.borrow(self._new_scratch)
        result = empty_like(self._like, len(sources))
        self._pairs_kernel(scratch, sources, targets, result)
        self._pool.give_back(scratch)
        return floats_of(result, self._scale)
