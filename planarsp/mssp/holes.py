"""One side of a piece as a plane graph in which a hole's vertices lie on faces."""

from __future__ import annotations

import numbers
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import distinct
from planarsp.graph.graph import Graph, cache_of, names_of
from planarsp.graph.network import Network
from planarsp.mssp.darts import lightest_darts
from planarsp.mssp.plane_graph import PlaneGraph
from planarsp.planar.decomposition import (
    Piece,
    arrays_of,
    boundary_of,
    dart_turns,
    holes_of,
    node_of,
    owner_of,
)
from planarsp.planar.rotation import rotation_by_turns
from planarsp.runtime.jit import Array


class PieceSide(NamedTuple):
    graph: PlaneGraph
    names: Array
    """The positions of its vertices."""
    arcs: Array
    """The arc behind each dart, or -1."""
    walks: list[Array]
    """The faces that between them pass the hole's vertices. Only a pinched piece has several."""


def hole_number(piece: Piece, graph: Graph, hole: Any) -> int:
    """Given its index in `piece.holes`, or its vertices."""
    holes = holes_of(piece)
    if isinstance(hole, numbers.Integral):
        if not 0 <= int(hole) < len(holes):
            raise InputError(
                f"there is no hole {hole}: piece {piece.index} has {len(holes)}, from 0"
            )
        return int(hole)
    vertices = names_of(graph).positions(hole)
    fitting = [at for at, each in enumerate(holes) if np.isin(vertices, each).all()]
    if not fitting or not len(vertices):
        raise InputError(f"these vertices are not on one hole of piece {piece.index}")
    return min(fitting, key=lambda at: (not np.array_equal(holes[at], vertices), len(holes[at])))


def _slots_of(graph: Graph, network: Network, arcs: Array) -> Array:
    def by_arc() -> Array:
        slots, every = np.full((2, graph.m), -1, np.int32), np.arange(len(network.lengths))
        slots[0, network.adjacency.arcs] = every
        slots[1, network.adjacency.arcs[::-1]] = every[::-1]
        return slots[: 2 - graph.directed]

    slots = cache_of(graph)("slots by arc", by_arc)[:, arcs].ravel()
    return slots[slots >= 0]


def _face_from(following: Array, dart: int) -> Array:
    walk = [dart]
    while (onward := following.item(walk[-1])) != dart:
        walk.append(onward)
    return np.array(walk, np.int32)


def side_of(
    piece: Piece, hole: int, external: bool, graph: Graph, reduced_graph: tuple[Network, int]
) -> PieceSide:
    """It has that side's arcs, and artificial ones round the hole. `reduced_graph` is the graph's network
    and the length of those."""
    (network, artificial), cuts = reduced_graph, arrays_of(owner_of(piece))
    corners, twins, darts, _ = cuts.dissection.triangulation
    boundary, walks = boundary_of(piece), cuts.dissection.hole_walks(node_of(piece))
    rim = [walk for walk in walks if np.isin(corners[walk], boundary).any()][hole]
    arcs = np.delete(np.arange(graph.m), piece.arcs) if external else piece.arcs
    slots = _slots_of(graph, network, arcs)
    arcs = network.adjacency.arcs[slots]
    real = cuts.topology.tails[arcs] != cuts.topology.heads[arcs]
    slots, arcs = slots[real], arcs[real]
    forward = cuts.topology.heads[arcs] == network.adjacency.heads[slots]
    along = np.where(forward, darts[arcs], twins[darts[arcs]])
    edges = distinct(np.minimum(used := np.r_[along, rim], twins[used]))

    def local(outer: Array) -> Array:
        return 2 * np.searchsorted(edges, np.minimum(outer, twins[outer])) + (outer > twins[outer])

    outer = np.c_[edges, twins[edges]].ravel()
    names = distinct(corners[outer])
    tails = np.searchsorted(names, corners[outer]).astype(np.int32)
    following = rotation_by_turns(tails, dart_turns(owner_of(piece))[outer])
    lengths, chosen = lightest_darts(local(along), network.lengths[slots], len(outer), artificial)
    faces, waiting = [], set(np.flatnonzero(np.isin(names, boundary)).tolist())
    for dart in local(twins[rim] if external else rim).tolist():
        if tails[dart] in waiting:
            faces.append(_face_from(following, dart))
            waiting -= set(tails[faces[-1]].tolist())
    drawn = PlaneGraph(len(names), tails, following, lengths)
    return PieceSide(drawn, names, np.r_[arcs, -1][chosen], faces)
