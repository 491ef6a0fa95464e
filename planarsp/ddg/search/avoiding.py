"""Avoid vertices that lie hidden within the entries of a union's strict graphs.

Such a graph is replaced by those that it was made from, again and again, until the vertex is on a
boundary or among plain arcs. The vertices that this uncovers are private copies. They do not meet
those of the other parts, so the union gains no path that it did not have.
"""

from __future__ import annotations

import numpy as np

from planarsp.ddg.exact_matrices import ExactMatrices
from planarsp.ddg.search.exact_union import COPY_STRIDE, Dense, ExactUnion, parts_of
from planarsp.planar.decomposition import arrays_of, homes_of
from planarsp.runtime.jit import Array


def hidden_in(store: ExactMatrices, node: int, positions: Array) -> Array:
    """Those of the vertices that are on a dense graph's side, but not on its boundary."""
    positions = positions[positions < store.graph.n]
    homes = homes_of(store.tree, positions)
    piece, external = divmod(node, 2)
    within = (piece <= homes) & (homes < arrays_of(store.tree).hierarchy.ends[piece])
    if not external:
        return positions[within]
    outside = positions[~within]
    return outside[~np.isin(outside, store.shown(node)[1])]


def _must_open(store: ExactMatrices, node: int, avoided: Array) -> bool:
    # With fewer than two vertices there is no entry for a vertex to hide in.
    if not store.strict or len(store.shown(node)[1]) < 2:
        return False
    return len(hidden_in(store, node, avoided)) > 0


def _private_names(positions: Array, boundary: Array, copy: int) -> Array:
    names = positions.astype(np.int64)
    names[~np.isin(positions, boundary)] += copy * COPY_STRIDE
    return names


def opened(joined: ExactUnion, avoided: Array) -> ExactUnion:
    """An equivalent union in which no strict graph hides any of these positions.

    The vertices of `joined` keep their indices, as private copies have greater names.
    """
    if not len(avoided) or not any(_must_open(*each, avoided) for each in joined.dense):
        return joined
    dense: list[Dense] = []
    names = []
    plain = list(joined.plain)
    for copy, (store, top) in enumerate(joined.dense, start=1):
        boundary = store.shown(top)[1]
        pending = [top]
        while pending:
            node = pending.pop()
            if not _must_open(store, node, avoided):
                dense.append((store, node))
                names.append(_private_names(store.shown(node)[1], boundary, copy))
                continue
            inputs, own_arcs = parts_of(store, node)
            pending += [each for _, each in inputs]
            for arcs in own_arcs:
                tails = _private_names(arcs.tails, boundary, copy)
                heads = _private_names(arcs.heads, boundary, copy)
                plain.append(arcs._replace(tails=tails, heads=heads))
    return ExactUnion(joined.lead, dense, plain, joined.names, names)
