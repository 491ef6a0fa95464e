"""A hierarchy for any graph: by cycle separators if it is planar, else by METIS."""

from __future__ import annotations

import numpy as np

from planarsp.graph.topology import Adjacency, Topology, adjacency_of
from planarsp.planar import dissection
from planarsp.planar.hierarchy import Hierarchy, build_hierarchy, planar_hierarchy
from planarsp.planar.metis import nested_dissection
from planarsp.planar.rotation import find_set, is_embeddable, known_planarity, simple_edges
from planarsp.runtime.jit import Array, helper, kernel
from planarsp.runtime.job import Job

_LEFT, _RIGHT, _SIZE, _MERGED_INTO = range(4)


@helper
def _pair_up(nodes: Array, tops: Array, count: int, used: int, leaf_size: int) -> int:
    """Join trees in rounds, so that the result is shallow. Two small leaves become one."""
    while count > 1:
        for at in range(count // 2):
            one, other = tops[2 * at], tops[2 * at + 1]
            size = nodes[one, _SIZE] + nodes[other, _SIZE]
            if size <= leaf_size:
                nodes[other, _MERGED_INTO], nodes[one, _SIZE], tops[at] = one, size, one
            else:
                nodes[used, _LEFT], nodes[used, _RIGHT], nodes[used, _SIZE] = one, other, size
                tops[at], used = used, used + 1
        tops[count // 2] = tops[count - 1]
        count = (count + 1) // 2
    return used


@kernel
def _merge_in_order(
    graph: Adjacency, order: Array, leaf_size: int, nodes: Array, work: Array
) -> int:
    """Eliminating a vertex joins the trees of the components beside it. Return the root.

    The vertex goes into a leaf that has a neighbour of it, or starts one.
    """
    homes, leaders, trees, tops = work[0], work[1], work[2], work[3]
    used = 0
    for vertex in order:
        leaders[vertex], count = vertex, 0
        for other in graph.heads[graph.first[vertex] : graph.first[vertex + 1]]:
            if leaders[other] >= 0 and find_set(leaders, other) != vertex:
                leader = find_set(leaders, other)
                homes[vertex], tops[count], leaders[leader] = homes[other], trees[leader], vertex
                count += 1
        if count == 0 or (
            count == 1 and nodes[tops[0], _LEFT] < 0 and nodes[tops[0], _SIZE] >= leaf_size
        ):
            homes[vertex] = tops[count] = used
            count, used = count + 1, used + 1
        nodes[tops[count - 1], _SIZE] += 1
        used = _pair_up(nodes, tops, count, used, leaf_size)
        trees[vertex] = tops[0]
    count = 0
    for vertex in order:
        if leaders[vertex] == vertex:
            tops[count], count = trees[vertex], count + 1
    _pair_up(nodes, tops, count, used, leaf_size)
    return tops[0]


@kernel
def _number_in_preorder(nodes: Array, root: int, homes: Array, numbers: Array, ends: Array) -> int:
    stack, height, count = ends, 1, 0
    stack[0] = root
    while height:
        node, height = stack[height - 1], height - 1
        numbers[node], nodes[count, _SIZE], count = count, nodes[node, _LEFT] < 0, count + 1
        if nodes[node, _LEFT] >= 0:
            stack[height], stack[height + 1] = nodes[node, _RIGHT], nodes[node, _LEFT]
            height += 2
    for piece in range(count - 1, -1, -1):
        ends[piece] = piece + 1 if nodes[piece, _SIZE] else ends[ends[piece + 1]]
    for vertex in range(len(homes)):
        homes[vertex] = numbers[find_set(nodes[:, _MERGED_INTO], homes[vertex])]
    return count


def _simple_graph(topology: Topology) -> Adjacency:
    tails = simple_edges(topology)[0]
    return adjacency_of(topology.n, tails, tails.reshape(-1, 2)[:, ::-1].ravel())


def metis_order(topology: Topology, tries: int = 1) -> Array:
    """An order of elimination, with the best of so many tries at each separator."""
    first, heads, _ = _simple_graph(topology)
    return nested_dissection(first, heads, tries)


def metis_hierarchy(topology: Topology, job: Job) -> Hierarchy:
    """The graph has a vertex or more."""
    graph = _simple_graph(topology)
    order = nested_dissection(graph.first, graph.heads)
    return job.call(_hierarchy_of_order, topology, graph, order, long=topology.n > 1 << 16)


def _hierarchy_of_order(topology: Topology, graph: Adjacency, order: Array) -> Hierarchy:
    n = topology.n
    nodes, work = np.full((2 * n + 1, 4), -1, np.int32), np.full((4, n + 1), -1, np.int32)
    nodes[:, _SIZE], nodes[:, _MERGED_INTO] = 0, np.arange(len(nodes))
    root = _merge_in_order(graph, order, max(dissection.LEAF_SIZE // 2, 1), nodes, work)
    homes, (numbers, ends) = work[0, :n], np.empty((2, len(nodes)), np.int32)
    count = _number_in_preorder(nodes, root, homes, numbers, ends)
    ranks = np.argsort(order)
    earlier = np.where(
        ranks[topology.tails] < ranks[topology.heads], topology.tails, topology.heads
    )
    return build_hierarchy(topology, ends[:count].copy(), homes[earlier], homes)


def learn_planarity(topology: Topology, job: Job) -> bool:
    job.begin("embedding")
    return job.call(is_embeddable, topology, long=topology.n > 1 << 13)


def hierarchy_of(topology: Topology, job: Job) -> Hierarchy:
    """The topology keeps it."""
    if learn_planarity(topology, job):
        return planar_hierarchy(topology, job)
    job.begin("separating")
    key = "general hierarchy", dissection.LEAF_SIZE
    return topology.cache(key, lambda: metis_hierarchy(topology, job))


def known_hierarchy(topology: Topology) -> Hierarchy | None:
    """What `hierarchy_of` would return, if the topology has it already."""
    kind = "hierarchy" if known_planarity(topology) else "general hierarchy"
    return topology.cache.get((kind, dissection.LEAF_SIZE))
