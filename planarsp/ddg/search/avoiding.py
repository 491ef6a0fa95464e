"""Avoid vertices that lie hidden within the entries of a union's strict graphs.

Such a graph is replaced by those that it was made from, again and again, until the vertex is on a
boundary or among plain arcs. The vertices that this uncovers are private copies. They do not meet
those of the other parts, so the union gains no path that it did not have.
"""

from __future__ import annotations

import numpy as np

from planarsp.ddg.exact_matrices import ExactGraph, ExactMatrices
from planarsp.ddg.search.exact_union import COPY_STRIDE, ExactUnion, parts_of
from planarsp.ddg.sides import is_external, piece_of_side
from planarsp.planar.decomposition import arrays_of, homes_of
from planarsp.runtime.jit import Array


def hidden_in(matrices: ExactMatrices, side: int, positions: Array) -> Array:
    """Return those of the vertices that are on this side of a piece, but not on its boundary."""
    positions = positions[positions < matrices.graph.n]
    homes = homes_of(matrices.tree, positions)
    piece = piece_of_side(side)
    inside = (piece <= homes) & (homes < arrays_of(matrices.tree).hierarchy.ends[piece])
    if not is_external(side):
        return positions[inside]
    outside = positions[~inside]
    return outside[~np.isin(outside, matrices.positions(side))]


def _must_open(matrices: ExactMatrices, side: int, avoided: Array) -> bool:
    # With fewer than two vertices there is no entry for a vertex to hide in.
    if not matrices.strict or len(matrices.positions(side)) < 2:
        return False
    return len(hidden_in(matrices, side, avoided)) > 0


def _private_names(positions: Array, boundary: Array, copy: int) -> Array:
    """Return the vertices' names in copy number `copy`, which shares only its `boundary`."""
    names = positions.astype(np.int64)
    names[~np.isin(positions, boundary)] += copy * COPY_STRIDE
    return names


def opened(union: ExactUnion, avoided: Array) -> ExactUnion:
    """Return an equivalent union in which no strict graph hides any of these positions.

    The vertices of `union` keep their indices, as private copies have greater names.
    """
    if not len(avoided):
        return union
    if not any(_must_open(matrices, side, avoided) for matrices, side in union.dense):
        return union
    dense = []
    dense_names = []
    plain = list(union.plain)
    for copy, (matrices, top_side) in enumerate(union.dense, start=1):
        boundary = matrices.positions(top_side)
        pending = [top_side]
        while pending:
            side = pending.pop()
            if not _must_open(matrices, side, avoided):
                dense.append(ExactGraph(matrices, side))
                dense_names.append(_private_names(matrices.positions(side), boundary, copy))
                continue
            inputs, own_arcs = parts_of(matrices, side)
            pending += [part.side for part in inputs]
            for arcs in own_arcs:
                tails = _private_names(arcs.tails, boundary, copy)
                heads = _private_names(arcs.heads, boundary, copy)
                plain.append(arcs._replace(tails=tails, heads=heads))
    return ExactUnion(union.reference, dense, plain, union.names, dense_names)
