"""The hierarchy of a dissection in which every vertex on a rim counts as boundary.

Each boundary is in the order of its holes, which is what makes its distances Monge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology, gather
from planarsp.planar.darts import END_OF_RIM
from planarsp.planar.dissection import Dissection
from planarsp.planar.hierarchy import Hierarchy, gather_fronts, is_leaf
from planarsp.runtime.jit import Array, kernel


class HoleHierarchy(NamedTuple):
    """A hierarchy whose boundaries are the rims, with the darts of its leaves."""

    tree: Hierarchy
    """The fronts, which include the vertices that only triangulating edges touch."""
    first_dart: Array
    """For each piece, where the darts of its triangles and holes start. Only leaves have any."""
    dart_ends: Array
    """The indices of each dart's tail and head in its leaf's front."""


def hole_sizes(dissection: Dissection, piece: int) -> list[int]:
    """Return how many vertices of the piece's boundary each hole is the first to meet."""
    seen = np.empty(0, np.int32)
    sizes = []
    for walk in dissection.hole_walks(piece):
        count_before = len(seen)
        seen = np.union1d(seen, dissection.triangulation.tails[walk])
        sizes.append(len(seen) - count_before)
    return sizes


@kernel
def _leaf_darts(dissection: Dissection, first: Array, tails: Array, successors: Array) -> None:
    """List the tails of the leaves' darts, and the index of the next dart round each one's face."""
    corners = dissection.triangulation.tails
    count = 0
    for piece in range(len(dissection.ends)):
        if is_leaf(dissection.ends, piece):
            start = dissection.starts[piece]
            for first_dart in dissection.triangles[start : start + dissection.sizes[piece]]:
                for side in range(3):
                    tails[count + side] = corners[first_dart + side]
                    successors[count + side] = count + (side + 1) % 3
                count += 3
            start_of_hole = count
            for at in range(dissection.first_rim[piece], dissection.first_rim[piece + 1]):
                dart = dissection.rims[at]
                if dart == END_OF_RIM:
                    successors[count - 1] = start_of_hole
                    start_of_hole = count
                else:
                    tails[count] = corners[dart]
                    successors[count] = count + 1
                    count += 1
        first[piece + 1] = count


def hole_hierarchy_of(dissection: Dissection, topology: Topology) -> HoleHierarchy:
    """Return the hierarchy whose leaves have all their darts, besides the graph's arcs."""
    corners, _, arc_darts, leaving = dissection.triangulation
    pieces = len(dissection.ends)
    first = np.zeros(pieces + 1, np.int32)
    # List each leaf's darts, as their tails and the dart that follows each.
    most_darts = 3 * len(dissection.triangles) + len(dissection.rims)
    tails, successors = np.empty((2, most_darts), np.int32)
    _leaf_darts(dissection, first, tails, successors)
    dart_leaves = np.repeat(np.arange(pieces, dtype=np.int32), np.diff(first))
    dart_count = len(dart_leaves)

    # Build the fronts from the ends of both the arcs and the darts, with every rim as boundary.
    arc_leaves = dissection.leaves_of(arc_darts)
    rim_vertices = np.where(dissection.rims == END_OF_RIM, END_OF_RIM, corners[dissection.rims])
    tree, places = gather_fronts(
        len(leaving),
        dissection.ends,
        np.r_[arc_leaves, arc_leaves, dart_leaves],
        np.r_[_tails_then_heads(topology), tails[:dart_count]],
        (dissection.first_rim, rim_vertices),
    )
    # `places` has each of those ends' position in its leaf's front: the arcs' first.
    arc_ends, tail_places = np.split(places, [2 * len(arc_leaves)])
    head_places = gather(tail_places, successors[:dart_count])
    tree = tree._replace(arc_leaves=arc_leaves, arc_ends=arc_ends.reshape(2, -1).copy())
    return HoleHierarchy(tree, first, np.stack([tail_places, head_places]))


def _tails_then_heads(topology: Topology) -> Array:
    """Return the ends of all arcs. An arc of weight inf stands in as a loop at its tail."""
    heads = topology.tails.copy()
    arcs, _, _ = topology.present_arcs()
    heads[arcs] = topology.heads[arcs]
    return np.r_[topology.tails, heads]
