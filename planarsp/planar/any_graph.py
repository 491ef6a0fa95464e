"""A hierarchy for any graph: by cycle separators if it is planar, else by METIS.

METIS gives only an order of elimination, so the tree is built from the bottom. The vertices are
added in that order, and each component of those added so far has a binary tree. A new vertex
joins the trees of the components beside it. Each arc goes to the leaf of its earlier end.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.graph.topology import Adjacency, Topology, adjacency_of
from planarsp.planar import dissection
from planarsp.planar.darts import at_twins
from planarsp.planar.hierarchy import Hierarchy, build_hierarchy, planar_hierarchy
from planarsp.planar.metis import nested_dissection
from planarsp.planar.rotation import find_set, is_embeddable, known_planarity, simple_edges
from planarsp.runtime.jit import Array, helper, kernel
from planarsp.runtime.job import Job

# Columns of `nodes`: a node's children, which are -1 for a leaf; how many vertices are below it;
# and a union-find forest, in which a leaf points at the leaf that has absorbed it.
_LEFT, _RIGHT, _SIZE, _MERGED_INTO = range(4)
_NODE_COLUMNS = 4

# With more vertices than these, the work must stay open to Ctrl-C.
_LONG_EMBEDDING = 1 << 13
_LONG_MERGE = 1 << 16


class _EliminationForest(NamedTuple):
    """The components of the vertices that have been added so far. All entries start as -1."""

    homes: Array
    """The leaf that each vertex went into."""
    leaders: Array
    """A union-find forest of the components."""
    trees: Array
    """For the leader of each component, the root of its tree."""
    roots: Array
    """The roots of the trees that are about to be joined."""


@helper
def _pair_up(nodes: Array, roots: Array, count: int, used: int, leaf_size: int) -> int:
    """Join `count` trees into `roots[0]`, and return how many nodes are then used.

    Trees are joined in rounds, so that the result is shallow. Two small leaves become one.
    """
    while count > 1:
        for at in range(count // 2):
            one = roots[2 * at]
            other = roots[2 * at + 1]
            size = nodes[one, _SIZE] + nodes[other, _SIZE]
            if size <= leaf_size:
                nodes[other, _MERGED_INTO] = one
                nodes[one, _SIZE] = size
                roots[at] = one
            else:
                nodes[used, _LEFT] = one
                nodes[used, _RIGHT] = other
                nodes[used, _SIZE] = size
                roots[at] = used
                used += 1
        roots[count // 2] = roots[count - 1]  # the odd one out, if there is one
        count = (count + 1) // 2
    return used


@kernel
def _merge_in_order(
    graph: Adjacency, order: Array, leaf_size: int, nodes: Array, forest: _EliminationForest
) -> int:
    """Build the tree in `nodes`, and return its root.

    Each vertex goes into a leaf that has a neighbour of it, or starts a leaf.
    """
    homes, leaders, trees, roots = forest
    used = 0
    for vertex in order:
        leaders[vertex] = vertex
        count = 0
        for other in graph.heads[graph.first[vertex] : graph.first[vertex + 1]]:
            if leaders[other] >= 0 and find_set(leaders, other) != vertex:
                leader = find_set(leaders, other)
                homes[vertex] = homes[other]
                roots[count] = trees[leader]
                leaders[leader] = vertex
                count += 1
        beside_one_full_leaf = (
            count == 1 and nodes[roots[0], _LEFT] < 0 and nodes[roots[0], _SIZE] >= leaf_size
        )
        if count == 0 or beside_one_full_leaf:
            homes[vertex] = used
            roots[count] = used
            count += 1
            used += 1
        nodes[roots[count - 1], _SIZE] += 1
        used = _pair_up(nodes, roots, count, used, leaf_size)
        trees[vertex] = roots[0]

    # What remains are the components of the whole graph.
    count = 0
    for vertex in order:
        if leaders[vertex] == vertex:
            roots[count] = trees[vertex]
            count += 1
    _pair_up(nodes, roots, count, used, leaf_size)
    return roots[0]


@kernel
def _number_in_preorder(nodes: Array, root: int, homes: Array, numbers: Array, ends: Array) -> int:
    """Number the nodes in preorder, fill in `ends` and renumber `homes`. Return the node count."""
    # The sizes are no longer needed, and `ends` is not yet, so both serve as scratch space.
    piece_is_leaf = nodes[:, _SIZE]
    stack = ends
    stack[0] = root
    height = 1
    count = 0
    while height:
        height -= 1
        node = stack[height]
        numbers[node] = count
        piece_is_leaf[count] = nodes[node, _LEFT] < 0
        count += 1
        if nodes[node, _LEFT] >= 0:
            stack[height] = nodes[node, _RIGHT]
            stack[height + 1] = nodes[node, _LEFT]
            height += 2
    for piece in range(count - 1, -1, -1):
        ends[piece] = piece + 1 if piece_is_leaf[piece] else ends[ends[piece + 1]]
    for vertex in range(len(homes)):
        homes[vertex] = numbers[find_set(nodes[:, _MERGED_INTO], homes[vertex])]
    return count


def _simple_graph(topology: Topology) -> Adjacency:
    """Return the graph without loops or parallel arcs, and with each edge both ways."""
    tails, _ = simple_edges(topology)
    return adjacency_of(topology.n, tails, at_twins(tails))


def metis_order(topology: Topology, tries: int = 1) -> Array:
    """Return an order of elimination, with the best of `tries` tries at each separator."""
    graph = _simple_graph(topology)
    return nested_dissection(graph.first, graph.heads, tries)


def metis_hierarchy(topology: Topology, job: Job) -> Hierarchy:
    """Return a hierarchy from METIS's order. The graph must have a vertex."""
    graph = _simple_graph(topology)
    order = nested_dissection(graph.first, graph.heads)
    return job.call(_hierarchy_of_order, topology, graph, order, long=topology.n > _LONG_MERGE)


def _hierarchy_of_order(topology: Topology, graph: Adjacency, order: Array) -> Hierarchy:
    """Return the hierarchy that an order of elimination implies."""
    n = topology.n
    nodes = np.full((2 * n + 1, _NODE_COLUMNS), -1, np.int32)
    nodes[:, _SIZE] = 0
    nodes[:, _MERGED_INTO] = np.arange(len(nodes))
    forest = _EliminationForest._make(np.full((4, n + 1), -1, np.int32))
    vertices_in_a_leaf = max(dissection.LEAF_SIZE // 2, 1)
    root = _merge_in_order(graph, order, vertices_in_a_leaf, nodes, forest)

    homes = forest.homes[:n]
    numbers, ends = np.empty((2, len(nodes)), np.int32)
    count = _number_in_preorder(nodes, root, homes, numbers, ends)

    ranks = np.argsort(order)
    tail_is_earlier = ranks[topology.tails] < ranks[topology.heads]
    earlier_ends = np.where(tail_is_earlier, topology.tails, topology.heads)
    return build_hierarchy(topology, ends[:count].copy(), homes[earlier_ends], homes)


def learn_planarity(topology: Topology, job: Job) -> bool:
    """Return whether the graph is planar, as a step of a job."""
    job.begin("embedding")
    return job.call(is_embeddable, topology, long=topology.n > _LONG_EMBEDDING)


def hierarchy_of(topology: Topology, job: Job) -> Hierarchy:
    """Return a hierarchy of any graph, which its topology caches."""
    if learn_planarity(topology, job):
        return planar_hierarchy(topology, job)
    job.begin("separating")
    key = "general hierarchy", dissection.LEAF_SIZE
    return topology.cache(key, lambda: metis_hierarchy(topology, job))


def known_hierarchy(topology: Topology) -> Hierarchy | None:
    """Return what `hierarchy_of` would, or None if that is not yet in the topology's cache."""
    name = "hierarchy" if known_planarity(topology) else "general hierarchy"
    return topology.cache.get((name, dissection.LEAF_SIZE))
