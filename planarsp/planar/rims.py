"""The hierarchy of a dissection in which every vertex on a rim counts as boundary.

Each boundary is in the order of its holes, which is what makes its distances Monge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology
from planarsp.planar.dissection import Dissection
from planarsp.planar.hierarchy import Hierarchy, gather_fronts, is_leaf
from planarsp.runtime.jit import Array, kernel


class Outline(NamedTuple):
    tree: Hierarchy
    dart_leaves: Array
    """The leaf of each dart of a leaf's triangles and holes."""
    dart_ends: Array
    """The indices of its tail and head in that leaf's front."""


def hole_sizes(dissection: Dissection, piece: int) -> list[int]:
    """How many vertices of the piece's boundary each hole is the first to meet."""
    seen, sizes = np.empty(0, np.int32), []
    for walk in dissection.hole_walks(piece):
        before, seen = len(seen), np.union1d(seen, dissection.triangulation.tails[walk])
        sizes.append(len(seen) - before)
    return sizes


@kernel
def _leaf_darts(dissection: Dissection, darts: Array, leaves: Array) -> int:
    count = 0
    for piece in range(len(dissection.ends)):
        if is_leaf(dissection.ends, piece):
            first, start = count, dissection.starts[piece]
            for triangle in dissection.triangles[start : start + dissection.sizes[piece]]:
                for side in range(3):
                    darts[count] = triangle + side
                    count += 1
            for dart in dissection.rims[
                dissection.first_rim[piece] : dissection.first_rim[piece + 1]
            ]:
                darts[count] = dart
                count += dart >= 0
            leaves[first:count] = piece
    return count


def outline_of(dissection: Dissection, topology: Topology) -> Outline:
    corners, twins, arc_darts, leaving = dissection.triangulation
    darts, leaves = np.empty((2, 3 * len(dissection.triangles) + len(dissection.rims)), np.int32)
    count = _leaf_darts(dissection, darts, leaves)
    darts, leaves = darts[:count], leaves[:count]
    arc_leaves = dissection.leaves_of(arc_darts)
    rims = np.where(dissection.rims < 0, -1, corners[dissection.rims])
    tree, places = gather_fronts(
        len(leaving),
        dissection.ends,
        np.r_[arc_leaves, arc_leaves, leaves, leaves],
        np.r_[_ends(topology), corners[darts], corners[twins[darts]]],
        (dissection.first_rim, rims),
    )
    arc_ends, dart_ends = np.split(places, [2 * len(arc_leaves)])
    tree = tree._replace(arc_leaves=arc_leaves, arc_ends=arc_ends.reshape(2, -1))
    return Outline(tree, leaves, dart_ends.reshape(2, -1))


def _ends(topology: Topology) -> Array:
    """All tails and then all heads. An arc of weight inf stands in as a loop at its tail."""
    heads = topology.tails.copy()
    arcs = topology.present_arcs()[0]
    heads[arcs] = topology.heads[arcs]
    return np.r_[topology.tails, heads]
