"""Light even subgraphs from matchings: by PyMatching for short lengths, or exactly for any.

The lightest even subgraph is the negative edges, changed along the lightest T-join, in sizes of
lengths, of the vertices that they leave odd. No graph here has a loop.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from planarsp.runtime.dependencies import lightest_join
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, interruptibly
from planarsp.search.undirected.blossoms import PerfectMatching
from planarsp.search.undirected.edges import Edges, distances_from

EDGE_BITS = 23
"""PyMatching rounds an edge of 2**24 or more. The last bit is left for the caller's rounding."""
PATH_BITS = 28
"""PyMatching doubles lengths, and never returns if a path then reaches 2**31.

One bit is left for the caller's rounding, and one for the edges at the ends of a search.
"""
_LONG_EDGES = 300_000
"""The edges that PyMatching takes about a second to read."""
_LONG_NESTING = 6 * 10**10
"""Edges times odd vertices squared. Where blossoms nest deeply, this takes about a second."""
_SEARCHED_BITS = 24  # sums of such lengths are exact in float64


def _longest_path(edges: Edges) -> int:
    """Return a bound on the paths that a matching follows, or any bound below 2**PATH_BITS.

    They are shortest paths in sizes of lengths, so no longer than a component's diameter. Nor are
    they longer than any T-join, and the negative edges are one.
    """
    mass = edges.negative_mass()
    shift = max(edges.bits() - EDGE_BITS, 0)
    if mass >> shift < 1 << PATH_BITS:
        return mass
    shift = max(edges.bits() - _SEARCHED_BITS, 0)
    sizes = ((np.abs(edges.lengths) >> shift) + 1).astype(np.float64)
    components = edges.components(np.arange(len(sizes)))
    _, roots = np.unique(components, return_index=True)
    radius = int(distances_from(edges.arcs(sizes), roots).max())
    return min(mass, (2 * radius) << shift)


def excess_bits(edges: Edges) -> int:
    """Return how many low bits the lengths must lose for edges and paths to suit PyMatching."""
    return max(edges.bits() - EDGE_BITS, _longest_path(edges).bit_length() - PATH_BITS, 0)


def lightest_even(edges: Edges, job: Job) -> Array:
    """Return the mask of an even subgraph that is negative if any is.

    It is the lightest, unless the lengths are too long for PyMatching.
    """
    job.check()
    # The limits are checked on the very lengths that PyMatching gets, whatever the caller did.
    if edges.bits() > EDGE_BITS + 1 or _longest_path(edges).bit_length() > PATH_BITS + 1:
        return lightest_disjoint_cycles(edges, job)
    simple = _without_parallels(edges._replace(lengths=edges.lengths.astype(np.int64)))
    chosen = simple.negative()
    odd = simple.degrees(chosen) % 2 == 1
    if odd.any():
        job.count(matchings=1, matched_edges=len(chosen))
        nesting = len(chosen) * int(odd.sum()) ** 2
        long = len(chosen) >= _LONG_EDGES or nesting >= _LONG_NESTING
        steps = interruptibly(lightest_join, simple.ends, np.abs(simple.lengths), odd, long=long)
        chosen ^= _along(simple, steps)
    return chosen[: len(edges.ends)]


def _keys(pairs: Array, n: int) -> Array:
    """Return one number for each unordered pair of vertices."""
    return np.sort(pairs, axis=1) @ (n, 1)


def _without_parallels(edges: Edges) -> Edges:
    """Put a vertex in each edge that repeats another. Its second half comes after all the rest."""
    keys = _keys(edges.ends, edges.n)
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    middles = edges.n + np.arange(len(repeats))
    ends = edges.ends.copy()
    halves = np.c_[middles, ends[repeats, 1]]
    ends[repeats, 1] = middles
    lengths = np.r_[edges.lengths, np.zeros(len(repeats), edges.lengths.dtype)]
    return Edges(edges.n + len(repeats), np.r_[ends, halves], lengths)


def _along(edges: Edges, steps: Array) -> Array:
    """Return the mask of the edges that some pairs of vertices name an odd number of times."""
    keys = _keys(edges.ends, edges.n)
    order = np.argsort(keys)
    named = order[np.searchsorted(keys, _keys(steps, edges.n), sorter=order)]
    return np.bincount(named, minlength=len(keys)) % 2 == 1


def _exit_node(vertex: Any) -> Any:
    return 2 * vertex


def _entry_node(vertex: Any) -> Any:
    return 2 * vertex + 1


def _first_dart_node(edges: Edges) -> int:
    """Return where the nodes of the negative edges start. There is one for each dart."""
    return 2 * edges.n


def lightest_disjoint_cycles(edges: Edges, job: Job) -> Array:
    """Return the mask of the lightest set of cycles that share no vertex, for lengths of any size.

    Such sets are perfect matchings. A vertex has an exit node and an entry node, which are matched
    to each other if it is on no cycle. An edge that is not negative joins each end's exit to the
    other's entry: to use it both ways gains nothing. A negative edge has two nodes of its own,
    which are matched to each other or else to nodes of its ends.

    The negative edges are settled in their order, so one whose search goes far should be last.
    """
    job.count(exact_matchings=1, matched_edges=len(edges.ends))
    is_negative = edges.negative()
    negative = np.flatnonzero(is_negative)
    others = _shortest_of_parallels(edges, np.flatnonzero(~is_negative))
    mates = np.array(_matching_problem(edges, negative, others, job).solve())

    chosen = np.zeros(len(edges.ends), np.bool_)
    first_dart_node = _first_dart_node(edges)
    chosen[negative] = mates[first_dart_node::2] < first_dart_node  # matched to a vertex's node
    tails, heads = edges.ends[others].T
    forwards = mates[_exit_node(tails)] == _entry_node(heads)
    backwards = mates[_exit_node(heads)] == _entry_node(tails)
    chosen[others] = forwards != backwards
    return chosen


def _matching_problem(edges: Edges, negative: Array, others: Array, job: Job) -> PerfectMatching:
    """Return the matching that `lightest_disjoint_cycles` describes, ready to be solved."""
    # All lengths count four times, so that half of one is even.
    first_dart_node = _first_dart_node(edges)
    halves = [2 * length for length in np.repeat(edges.lengths[negative], 2).tolist()]
    potentials = [0] * first_dart_node + halves
    matching = PerfectMatching(potentials, job)
    for node in range(0, len(potentials), 2):  # the two nodes of a vertex, or of a negative edge
        matching.add_edge(node, node + 1, 0)

    dart_nodes_at: list[list[int]] = [[] for _ in range(edges.n)]
    for dart, vertex in enumerate(edges.ends[negative].ravel().tolist()):
        node = first_dart_node + dart
        dart_nodes_at[vertex].append(node)
        matching.add_edge(node, _exit_node(vertex), halves[dart])
        matching.add_edge(node, _entry_node(vertex), halves[dart])
    for vertex, dart_nodes in enumerate(dart_nodes_at):
        # A path of negative edges starts out taken, so that only its ends need a search.
        if len(dart_nodes) >= 2:
            matching.start_with(_exit_node(vertex), dart_nodes[0])
            matching.start_with(_entry_node(vertex), dart_nodes[1])
        else:
            matching.start_with(_exit_node(vertex), _entry_node(vertex))

    tails, heads = edges.ends[others].T.tolist()
    for tail, head, length in zip(tails, heads, edges.lengths[others].tolist(), strict=True):
        matching.add_edge(_exit_node(tail), _entry_node(head), 4 * length)
        matching.add_edge(_exit_node(head), _entry_node(tail), 4 * length)
    return matching


def _shortest_of_parallels(edges: Edges, chosen: Array) -> Array:
    """Return one shortest edge among these indices for each pair of ends."""
    chosen = chosen[np.argsort(edges.lengths[chosen], kind="stable")]
    _, firsts = np.unique(_keys(edges.ends[chosen], edges.n), return_index=True)
    return np.sort(chosen[firsts])
