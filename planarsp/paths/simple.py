"""The shortest path that uses no edge twice, in an undirected graph with negative edges.

Two paths with the same ends differ by an even subgraph. So a path is best if no even subgraph is
negative once the lengths on the path have changed their signs.
"""

from __future__ import annotations

import numpy as np

from planarsp.graph.graph import Graph
from planarsp.graph.network import Walk
from planarsp.graph.results import Cycle, Path, cycle_fields, error_about, path_of
from planarsp.paths.prepared import plain_course
from planarsp.paths.quick import Question, search_path
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.search.joins import Edges, edges_of, negative_even_subgraph, simple_cycles


def _on_some_path(edges: Edges, ends: tuple[int, int]) -> Array:
    """The indices of the edges of the block that an edge between the ends would be in."""
    import networkx as nx

    graph = nx.Graph([*map(tuple, edges.ends.tolist()), (ends[0], -1), (-1, ends[1])])
    block = next(each for each in nx.biconnected_components(graph) if -1 in each)
    inside = np.isin(edges.ends, list(block)).all(axis=1)
    return np.flatnonzero(inside & np.not_equal(*edges.ends.T))


def _fewest_edges(edges: Edges, chosen: Array, ends: tuple[int, int], job: Job) -> Walk | None:
    graph = Graph(*edges.ends[chosen].T, n=edges.n, directed=False)
    course, question = (
        plain_course(graph, None),
        Question(graph, np.array(ends[:1], np.int32), None),
    )
    assert course is not None
    path = search_path(course, question, ends[1], False, job)[1]
    return None if path is None else Walk(np.array(path.vertices), chosen[path.arcs])


def simple_path(
    graph: Graph, ends: tuple[int, int], tolerance: float | None, job: Job
) -> Path | None:
    """Raises `NegativeCycleError` for a cycle among the edges that such paths can use."""
    edges, arcs, _ = edges_of(graph, tolerance)
    walk = _fewest_edges(edges, np.arange(len(arcs)), ends, job)
    if walk is None or not len(walk.arcs):
        return walk and path_of(graph, walk)
    usable = _on_some_path(edges, ends)
    edges, arcs = Edges(edges.n, edges.ends[usable], edges.lengths[usable]), arcs[usable]
    for cycle in simple_cycles(edges.ends, negative_even_subgraph(edges, job)):
        if edges.lengths[cycle.arcs].sum() < 0:
            fields = cycle_fields(graph, cycle._replace(arcs=arcs[cycle.arcs]))
            raise error_about(Cycle(*fields, "t-join", dict(job.stats)))
    taken = np.isin(usable, walk.arcs)
    while True:
        turned = edges._replace(lengths=np.where(taken, -edges.lengths, edges.lengths))
        if not len(changes := negative_even_subgraph(turned, job)):
            break
        taken[changes] ^= True
    walk = _fewest_edges(edges, np.flatnonzero(taken), ends, job)  # the rest is cycles of length 0
    assert walk is not None
    return path_of(graph, walk._replace(arcs=arcs[walk.arcs]))
