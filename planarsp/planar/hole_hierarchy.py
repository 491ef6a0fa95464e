"""The hierarchy of a dissection in which every vertex on a rim counts as boundary.

Each boundary is in the order of its holes, which is what makes its distances Monge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology, gather
from planarsp.planar.dissection import Dissection
from planarsp.planar.hierarchy import Hierarchy, gather_fronts, is_leaf
from planarsp.runtime.jit import Array, kernel


class Outline(NamedTuple):
    tree: Hierarchy
    first_dart: Array
    """For each piece, where the darts of its triangles and holes start. Only leaves have any."""
    dart_ends: Array
    """The indices of each one's tail and head in its leaf's front."""


def hole_sizes(dissection: Dissection, piece: int) -> list[int]:
    """How many vertices of the piece's boundary each hole is the first to meet."""
    seen, sizes = np.empty(0, np.int32), []
    for walk in dissection.hole_walks(piece):
        before, seen = len(seen), np.union1d(seen, dissection.triangulation.tails[walk])
        sizes.append(len(seen) - before)
    return sizes


@kernel
def _leaf_darts(dissection: Dissection, first: Array, tails: Array, successors: Array) -> None:
    """List their tails, and for each the index of the next dart round its face."""
    corners, count = dissection.triangulation.tails, 0
    for piece in range(len(dissection.ends)):
        if is_leaf(dissection.ends, piece):
            start = dissection.starts[piece]
            for triangle in dissection.triangles[start : start + dissection.sizes[piece]]:
                for side in range(3):
                    tails[count + side] = corners[triangle + side]
                    successors[count + side] = count + (side + 1) % 3
                count += 3
            opening = count
            for at in range(dissection.first_rim[piece], dissection.first_rim[piece + 1]):
                if dissection.rims[at] >= 0:
                    tails[count], successors[count] = corners[dissection.rims[at]], count + 1
                    count += 1
                else:
                    successors[count - 1], opening = opening, count
        first[piece + 1] = count


def outline_of(dissection: Dissection, topology: Topology) -> Outline:
    corners, _, arc_darts, leaving = dissection.triangulation
    first, room = np.zeros(len(dissection.ends) + 1, np.int32), 3 * len(dissection.triangles)
    tails, successors = np.empty((2, room + len(dissection.rims)), np.int32)
    _leaf_darts(dissection, first, tails, successors)
    leaves = np.repeat(np.arange(len(dissection.ends), dtype=np.int32), np.diff(first))
    arc_leaves = dissection.leaves_of(arc_darts)
    rims = np.where(dissection.rims < 0, -1, corners[dissection.rims])
    tree, places = gather_fronts(
        len(leaving),
        dissection.ends,
        np.r_[arc_leaves, arc_leaves, leaves],
        np.r_[_ends(topology), tails[: len(leaves)]],
        (dissection.first_rim, rims),
    )
    arc_ends, starts = np.split(places, [2 * len(arc_leaves)])
    tree = tree._replace(arc_leaves=arc_leaves, arc_ends=arc_ends.reshape(2, -1).copy())
    return Outline(tree, first, np.stack([starts, gather(starts, successors[: len(leaves)])]))


def _ends(topology: Topology) -> Array:
    """All tails and then all heads. An arc of weight inf stands in as a loop at its tail."""
    heads = topology.tails.copy()
    arcs = topology.present_arcs()[0]
    heads[arcs] = topology.heads[arcs]
    return np.r_[topology.tails, heads]
