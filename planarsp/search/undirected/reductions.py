"""Make an undirected graph smaller, and keep all its negative cycles."""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array
from planarsp.search.undirected.edges import (
    Edges,
    components_of,
    distances_from,
    edge_of,
    in_cyclic_components,
    matrix_of,
)

FLOAT_BITS = 900
"""Lengths of this many bits can be summed in float64 without overflow."""
_ROUNDS_OF_GROWTH = 25
# Balls that hold more than this share of more than a few edges have run together.
_LARGEST_SHARE = 0.25
_FEW_EDGES = 1 << 12
_WIDENING = 1e-9  # of a ball, relative to the largest; more than any round-off
_LAYERS_OF_LEAVES = 8


def within_reach(edges: Edges) -> Array:
    """Return the mask of the edges that a negative cycle can have.

    Grow balls round the negative edges, and join those that meet, until each has a radius of half
    the size of all its negative lengths. A cycle that leaves such a ball pays as much as it gains.
    """
    kept = edges.negative()
    if edges.bits() > FLOAT_BITS:
        return np.ones_like(kept)
    lengths = edges.lengths.astype(np.float64)
    negative = np.flatnonzero(kept)
    sizes = np.maximum(lengths, 0)
    seeds = np.unique(edges.ends[negative])

    # One more vertex has an arc to each seed, which is shorter the larger the seed's ball is.
    source = edges.n
    tails = np.r_[edges.ends.T.ravel(), np.full(len(seeds), source)]
    heads = np.r_[edges.ends.T[::-1].ravel(), seeds]
    matrix = matrix_of(edges.n + 1, tails, heads, np.r_[sizes, sizes, np.zeros(len(seeds))])
    count_before = -1
    for _ in range(_ROUNDS_OF_GROWTH):
        balls = edges.components(kept)
        count = len(np.unique(balls[seeds]))
        if count == count_before:
            return kept
        count_before = count
        masses = np.bincount(balls[edges.ends[negative, 0]], -lengths[negative])
        radii = masses[balls[seeds]] / 2
        offset = 2 * radii.max()  # so that no arc to a seed is negative
        matrix.data[-len(seeds) :] = offset - radii - offset * _WIDENING
        # This is how far each vertex lies outside the balls, which is negative inside one.
        outside = distances_from(matrix, source, 2 * offset) - offset
        kept |= outside[edges.ends].sum(axis=1) + sizes <= 0
        if len(kept) > _FEW_EDGES and kept.mean() > _LARGEST_SHARE:
            break
    return np.ones_like(kept)


def without_trees(edges: Edges, kept: Array) -> Array:
    """Return the indices in a mask, less a few layers of leaves and the useless components.

    A component is useless if it has no cycle, or no negative edge.
    """
    chosen = np.flatnonzero(kept)
    for _ in range(_LAYERS_OF_LEAVES):
        degrees = edges.degrees(chosen)
        if 1 not in degrees:
            break
        chosen = chosen[degrees[edges.ends[chosen]].min(axis=1) > 1]
    chosen, owners = in_cyclic_components(edges, chosen)
    with_negative_edge = owners[edges.negative()[chosen]]
    return chosen[np.isin(owners, with_negative_edge)]


def contract_chains(edges: Edges) -> tuple[Edges, Array]:
    """Return the graph with one edge for each chain, and the chain of each old edge.

    A chain is a maximal path whose inner vertices have degree 2, so a cycle has all of it or none.
    A ring becomes a loop.
    """
    ends = edges.ends.ravel()  # the vertex of each dart
    is_inner = np.bincount(ends)[ends] == 2
    inner = np.flatnonzero(is_inner)
    pairs = inner[np.argsort(ends[inner], kind="stable")].reshape(-1, 2)
    chains = components_of(len(edges.ends), edge_of(pairs))
    count = int(chains.max()) + 1
    lengths = np.zeros(count, edges.lengths.dtype)
    np.add.at(lengths, chains, edges.lengths)

    # Each chain starts as a loop at one of its vertices. All but the rings have two outer darts.
    chain_ends = np.empty((count, 2), np.int64)
    chain_ends[chains] = edges.ends[:, :1]
    outer = np.flatnonzero(~is_inner)
    tips = outer[np.argsort(chains[edge_of(outer)], kind="stable")].reshape(-1, 2)
    chain_ends[chains[edge_of(tips[:, 0])]] = ends[tips]
    return Edges(edges.n, chain_ends, lengths), chains
