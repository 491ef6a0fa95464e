"""The calls into dependencies that hold the interpreter's lock, from plain arrays to plain arrays.

`job.interruptibly` runs the long ones in a child process, so this file imports nothing of the
package.
"""

from __future__ import annotations

import threading
from collections import deque
from itertools import repeat
from typing import Any

import numpy as np

# The entries of a matrix that take scipy about a second.
LONG_DIJKSTRA = 5_000_000
LONG_COMPONENTS = 15_000_000

_METIS_LOCK = threading.Lock()  # it has one random generator, which it seeds on every call


def metis_order(first: Any, heads: Any, tries: int) -> Any:
    """Return the vertices in the order of METIS's nested dissection."""
    import pymetis

    options = pymetis.Options(nseps=tries)
    with _METIS_LOCK:
        order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(first, heads), options=options)
    return np.asarray(order, np.int32)


def edge_addition(n: int, tails: Any) -> tuple[bool, Any]:
    """Return whether a simple graph is planar by Boyer and Myrvold's test, and the proof.

    Edge `e` has the darts `2e` and `2e + 1`. The proof of a planar graph is the next dart round
    each dart's tail, which is negative for the last. Otherwise it is the edges of an obstruction.
    """
    import planarity

    graph = planarity.Graph()
    graph.gp_EnsureVertexCapacity(n)
    ends = tails + graph.gp_LowerBoundVertices()
    base = graph.gp_LowerBoundEdges()
    additions = map(graph.gp_AddEdge, ends[1::2].tolist(), repeat(0), ends[::2].tolist(), repeat(0))
    deque(additions, maxlen=0)  # runs the calls with no loop in Python
    graph.gp_ExtendWith_Planarity()
    records = range(base, base + len(tails))  # the library's darts, in the order of ours
    if graph.gp_Embed(planarity.EMBEDFLAGS_PLANAR) != planarity.OK:
        return False, np.flatnonzero(np.fromiter(map(graph.gp_EdgeInUse, records[::2]), np.bool_))
    return True, np.fromiter(map(graph.gp_GetNextEdge, records), np.int32, len(tails)) - base


def lightest_join(ends: Any, sizes: Any, odd: Any) -> Any:
    """Return the steps of paths that pair up the odd vertices of a simple graph at least cost.

    A step is a row of two vertices. The caller must keep to PyMatching's limits on lengths.
    """
    from pymatching import Matching
    from scipy.sparse import csc_matrix

    m = len(ends)
    rows = np.sort(ends, axis=1).ravel()
    incidence = csc_matrix((np.ones(2 * m, np.uint8), rows, 2 * np.arange(m + 1)), (len(odd), m))
    matching = Matching.from_check_matrix(
        incidence,
        weights=sizes.astype(np.float64),
        faults_matrix=csc_matrix((1, m), dtype=np.uint8),
    )
    return matching.decode_to_edges_array(odd.astype(np.uint8))


def distances_from(matrix: Any, sources: Any, limit: float) -> Any:
    """Return the distance of each vertex of a sparse matrix from the nearest source, or inf."""
    from scipy.sparse import csgraph

    return csgraph.dijkstra(matrix, indices=sources, limit=limit, min_only=True)


def components(matrix: Any, connection: str) -> tuple[int, Any]:
    """Return the number of "weak" or "strong" components, and the component of each vertex."""
    from scipy.sparse import csgraph

    return csgraph.connected_components(matrix, connection=connection)
