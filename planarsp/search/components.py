"""Strong components, and a cycle if there is one."""

from __future__ import annotations

import numpy as np

from planarsp.graph.topology import Adjacency
from planarsp.runtime.dependencies import LONG_COMPONENTS, components
from planarsp.runtime.jit import Array, int64, kernel
from planarsp.runtime.job import interruptibly

# In place of a depth, for a vertex that is not on the path of the depth-first search.
_UNSEEN = -1
_DONE = -2


def strong_components(adjacency: Adjacency) -> tuple[int, Array]:
    """Return the number of strong components, and the component of each vertex."""
    from scipy.sparse import csr_array

    first, heads, _ = adjacency
    shape = (adjacency.n, adjacency.n)
    matrix = csr_array((np.ones(len(heads)), heads, first), shape, copy=True)
    matrix.sum_duplicates()  # scipy's search can loop for ever on parallel arcs
    return interruptibly(components, matrix, "strong", long=matrix.nnz >= LONG_COMPONENTS)


@kernel
def _depth_first(
    first: Array, heads: Array, depths: Array, path: Array, slots: Array
) -> tuple[int, int]:
    """Return the range of `slots` that holds a cycle, which is empty if there is none.

    At each depth, `path` has the vertex and `slots` the arc by which the search last left it.
    """
    for root in range(len(depths)):
        if depths[root] != _UNSEEN:
            continue
        depth = 0
        depths[root] = 0
        path[0] = root
        slots[0] = first[root] - 1
        while depth >= 0:
            slots[depth] += 1
            if slots[depth] == first[path[depth] + 1]:
                depths[path[depth]] = _DONE
                depth -= 1
                continue
            head = heads[slots[depth]]
            if depths[head] >= 0:
                return int64(depths[head]), depth + 1
            if depths[head] == _UNSEEN:
                depth += 1
                depths[head] = depth
                path[depth] = head
                slots[depth] = first[head] - 1
    return 0, 0


def any_cycle(adjacency: Adjacency) -> Array:
    """Return the arcs of a simple cycle, or an empty array if there is none."""
    depths, path, slots = np.full((3, adjacency.n), _UNSEEN, np.int32)
    start, stop = _depth_first(adjacency.first, adjacency.heads, depths, path, slots)
    return adjacency.arcs[slots[start:stop]]
