"""Split a triangulation again and again: the tree of pieces, as sets of triangles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Topology, gather
from planarsp.planar.rotation import plane_map
from planarsp.planar.separator import split
from planarsp.planar.sphere import Sphere, in_hole, list_holes, whole_sphere
from planarsp.planar.triangulation import Triangulation, triangulate
from planarsp.runtime.jit import Array, allocating, kernel, with_room
from planarsp.runtime.job import Job
from planarsp.runtime.memory import require_memory

LEAF_SIZE = 32
"""The most triangles in a leaf, which is about 25 vertices."""
_TASK_SIZE = 1 << 13
_BYTES_FOR_A_VERTEX = 600


def leaf_mask(ends: Array) -> Array:
    """Given where the descendants of each piece end, in preorder."""
    return ends == np.arange(1, len(ends) + 1)


class Dissection(NamedTuple):
    """Pieces are numbered in preorder, so piece `p` has the descendants `p + 1` to `ends[p]`.

    A piece is a connected plane graph whose faces are its triangles and its holes.
    """

    triangulation: Triangulation
    ends: Array
    triangles: Array
    """First darts, in an order in which each piece is `sizes[p]` of them from `starts[p]`."""
    starts: Array
    sizes: Array
    rims: Array
    """The darts round each hole, then -1. Piece `p` has `rims[first_rim[p]:first_rim[p + 1]]`."""
    first_rim: Array

    def hole_walks(self, piece: int) -> list[Array]:
        rims = self.rims[self.first_rim[piece] : self.first_rim[piece + 1]]
        return [walk[:-1] for walk in np.split(rims, np.flatnonzero(rims < 0) + 1)[:-1]]

    def darts_of(self, piece: int) -> tuple[Array, Array]:
        """The darts of its triangles and then its holes, and the index of each one's successor."""
        firsts = self.triangles[self.starts[piece] : self.starts[piece] + self.sizes[piece]]
        walks = self.hole_walks(piece)
        darts = np.concatenate([(firsts[:, None] + np.arange(3, dtype=np.int32)).ravel(), *walks])
        sizes = np.r_[np.full(len(firsts), 3), np.array(list(map(len, walks)), np.int64)]
        successors = np.arange(1, len(darts) + 1)
        successors[np.cumsum(sizes) - 1] -= sizes
        return darts, successors

    def leaves_of(self, darts: Array) -> Array:
        """The leaf that owns each dart's edge: that of one of the two triangles beside it."""
        leaves = np.flatnonzero(leaf_mask(self.ends)).astype(np.int32)
        owners = np.empty(len(self.triangles), np.int32)
        owners[self.triangles >> 2] = np.repeat(leaves, self.sizes[leaves])
        return gather(owners, np.minimum(darts, gather(self.triangulation.twins, darts)) >> 2)


@allocating
def _dissect(
    sphere: Sphere, leaf_size: int, deep: bool
) -> tuple[tuple[Array, Array, Array], list[Sphere]]:
    """Return, in preorder, each piece's size and rim length, the leaves' triangles and the rims.

    Unless `deep`, describe this sphere alone, and return its two parts too, the second first.
    """
    most = sphere.triangles if deep else 1
    counts, triangles = np.empty((2 * most, 2), np.int32), np.empty(most, np.int32)
    rims = np.empty(most, np.int32)
    pieces = placed = walked = 0
    pending = [sphere]
    while len(pending) > 0 and (deep or pieces == 0):
        sphere = pending.pop()
        rim = len(sphere.tails) // 4 - sphere.triangles + sphere.holes
        counts[pieces, 0], counts[pieces, 1] = sphere.triangles, rim
        pieces += 1
        rims = with_room(rims, walked + rim)
        walked = list_holes(sphere, rims, walked)
        if sphere.triangles <= leaf_size:
            for first in range(0, len(sphere.tails), 4):
                if not in_hole(sphere.tails, first):
                    triangles[placed] = sphere.tails[first + 3]
                    placed += 1
        else:
            inner, outer = split(sphere)
            pending.append(outer)
            pending.append(inner)
    return (counts[:pieces], triangles[:placed], rims[:walked]), pending


@kernel
def _lay_out(sizes: Array, leaf_size: int, ends: Array) -> None:
    for piece in range(len(sizes) - 1, -1, -1):
        ends[piece] = piece + 1 if sizes[piece] <= leaf_size else ends[ends[piece + 1]]


def _build(topology: Topology, leaf_size: int, job: Job) -> Dissection:
    require_memory(_BYTES_FOR_A_VERTEX * topology.n, f"decomposing {topology.n:,} vertices")
    long = topology.n > _TASK_SIZE
    job.begin("embedding")
    plane = job.call(plane_map, topology, long=long)
    triangulation = job.call(triangulate, plane, topology.tails, long=long)

    def step(sphere: Sphere) -> tuple[tuple[Array, Array, Array], list[Sphere]]:
        return _dissect(sphere, leaf_size, sphere.triangles <= max(_TASK_SIZE, leaf_size))

    # Sorting the paths from the root, as strings of sides, puts the parts in preorder.
    wave, parts = {"": whole_sphere(triangulation)}, {}
    job.begin("decomposing", wave[""].triangles)
    while wave:
        spheres, wave = wave, {}
        outcomes = job.map(step, spheres.values(), long=long)
        for path, (part, children) in zip(spheres, outcomes, strict=True):
            parts[path] = part
            wave |= {f"{path}{side}": child for side, child in enumerate(children[::-1])}
            job.advance(len(part[1]))
    counts, triangles, rims = map(np.concatenate, zip(*map(parts.get, sorted(parts)), strict=True))

    sizes, ends = counts[:, 0].copy(), np.empty(len(counts), np.int32)
    _lay_out(sizes, leaf_size, ends)
    starts = np.r_[0, np.cumsum(np.where(sizes <= leaf_size, sizes, 0))[:-1]]
    first_rim = np.r_[0, np.cumsum(counts[:, 1])]
    return Dissection(triangulation, ends, triangles, starts, sizes, rims, first_rim)


def dissect(topology: Topology, job: Job, leaf_size: int | None = None) -> Dissection:
    """Return the topology's dissection, which it keeps."""
    size = LEAF_SIZE if leaf_size is None else leaf_size
    return topology.cache(("dissection", size), lambda: _build(topology, size, job))
