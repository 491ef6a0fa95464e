"""The shortest path that uses no edge twice, in an undirected graph with negative edges.

Two paths with the same ends differ by an even subgraph. So a path is best if no even subgraph is
negative once the lengths on the path have changed their signs.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from planarsp.graph.graph import Graph, weights_of
from planarsp.graph.network import Walk
from planarsp.graph.numbers import Scale
from planarsp.graph.results import Cycle, Path, cycle_fields, error_about, path_of
from planarsp.paths.float_cache import plain_float_graph
from planarsp.paths.float_search import Query, dijkstra_to_target
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, keeping_child
from planarsp.search.tree import LARGEST_TIE
from planarsp.search.undirected.edges import Edges, simple_cycles
from planarsp.search.undirected.matchings import lightest_disjoint_cycles
from planarsp.search.undirected.t_joins import edges_of, negative_even_subgraph

_MOST_UNITS = 1 << 30  # in one weight, when floats are written as multiples of a common unit
_LARGEST_DENOMINATOR = 1 << 22  # by which that unit is divided in one step
_EXTRA_VERTEX = -1
_MANY_NEGATIVE_EDGES = 300
"""A path's blossoms nest round each negative edge that it passes, which takes PyMatching time
quadratic in their number. Beyond this the matching in Python's integers is faster."""


def _on_some_path(edges: Edges, ends: tuple[int, int]) -> Array:
    """Return the indices of the edges that some simple path between the ends uses.

    They form the block that an extra vertex is in, once it is joined to both ends.
    """
    import networkx as nx

    source, target = ends
    pairs = [tuple(pair) for pair in edges.ends.tolist()]
    pairs += [(source, _EXTRA_VERTEX), (_EXTRA_VERTEX, target)]
    blocks = nx.biconnected_components(nx.Graph(pairs))
    block = next(block for block in blocks if _EXTRA_VERTEX in block)
    inside = np.isin(edges.ends, list(block)).all(axis=1)
    tails, heads = edges.ends.T
    return np.flatnonzero(inside & (tails != heads))


def _fewest_edges(edges: Edges, chosen: Array, ends: tuple[int, int], job: Job) -> Walk | None:
    """Return a path of the fewest edges among those with the `chosen` indices, or None."""
    source, target = ends
    tails, heads = edges.ends[chosen].T
    graph = Graph(tails, heads, n=edges.n, directed=False)
    float_graph = plain_float_graph(graph, None)
    query = Query(graph, np.array([source], np.int32), None)
    assert float_graph is not None
    _, path = dijkstra_to_target(float_graph, query, target, in_order=False, job=job)
    return None if path is None else Walk(np.array(path.vertices), chosen[path.arcs])


def _in_whole_units(weights: Array, scale: Scale) -> Array | None:
    """Return floats such as tenths as multiples of one unit, or None if they have none.

    Paths that tie as typed then tie exactly, which spares the matchings their slowest case. Each
    multiple is within the tolerance of its weight, so it is not above the raised weight.
    """
    error = min(scale.tolerance, scale.round_off)
    weights = weights.astype(np.float64)
    sizes = np.abs(weights[weights != 0])
    if error < 2.0**-50 or not len(sizes) or sizes.max() / _MOST_UNITS > sizes.min():
        return None
    ratios = weights / sizes.min()
    units_in_smallest = 1
    while units_in_smallest * np.abs(ratios).max() <= _MOST_UNITS:
        multiples = ratios * units_in_smallest
        whole = np.rint(multiples)
        # The last quarter of the error is for the two roundings in `multiples`.
        misfits = multiples[np.abs(multiples - whole) > 0.75 * error * np.abs(multiples)]
        if not len(misfits):
            return whole.astype(np.int64)
        misfit = Fraction(float(np.abs(misfits).min()))
        denominator = misfit.limit_denominator(_LARGEST_DENOMINATOR).denominator
        if denominator == 1:
            break
        units_in_smallest *= denominator
    return None


def _negative_cycle(edges: Edges, job: Job) -> Walk | None:
    """Return a negative cycle that uses no edge twice, or None if there is none."""
    cycles = simple_cycles(edges.ends, negative_even_subgraph(edges, job))
    return next((cycle for cycle in cycles if edges.lengths[cycle.arcs].sum() < 0), None)


def _by_improving(edges: Edges, start: Walk, job: Job) -> Array:
    """Return the mask of a shortest path and maybe some cycles of length 0, given any path."""
    taken = np.zeros(len(edges.ends), np.bool_)
    taken[start.arcs] = True
    while True:  # each round lowers the length of the edges that are taken
        turned = edges._replace(lengths=np.where(taken, -edges.lengths, edges.lengths))
        changes = negative_even_subgraph(turned, job)
        if not len(changes):
            return taken
        taken[changes] ^= True


def _by_closing(edges: Edges, ends: tuple[int, int], job: Job) -> Array:
    """Return a mask as `_by_improving` does, by one matching.

    Once a very negative edge joins the ends, the lightest disjoint cycles use it and the path.
    """
    reward = int(np.abs(edges.lengths).sum()) + 1
    lengths = np.append(edges.lengths.astype(object), np.array([-reward], object))
    closed = Edges(edges.n, np.vstack([edges.ends, ends]), lengths)
    return lightest_disjoint_cycles(closed, job)[:-1]  # without the added edge


def _has_many_negative(edges: Edges) -> bool:
    return int(edges.negative().sum()) > _MANY_NEGATIVE_EDGES


def _shortest(edges: Edges, start: Walk, ends: tuple[int, int], job: Job) -> Walk:
    """Return a shortest path, given any path. No cycle may be negative."""
    if _has_many_negative(edges):
        taken = _by_closing(edges, ends, job)
    else:
        taken = _by_improving(edges, start, job)
    walk = _fewest_edges(edges, np.flatnonzero(taken), ends, job)
    assert walk is not None
    return walk


def _with_tolls(edges: Edges, spare: int, margin: int) -> Edges:
    """Return the edges with a toll added to each scaled length, which favours paths of few edges.

    Saving `spare` edges is worth a length of `margin` at most.
    """
    factor = spare + 1
    toll = margin + 1
    largest_sum = factor * int(np.abs(edges.lengths).sum()) + toll * len(edges.ends)
    lengths = edges.lengths.astype(np.int64 if largest_sum < 2**62 else object)
    return edges._replace(lengths=factor * lengths + toll)


def _best_path(edges: Edges, start: Walk, ends: tuple[int, int], error: float, job: Job) -> Walk:
    """Return a shortest path with the fewest edges, given a path with the fewest edges of all.

    Lengths tie if they differ by a share of `error`, relative to the sizes along the path.
    """
    if error == 0 and _has_many_negative(edges):
        # Longer lengths cost this matching nothing, so one search settles the ties too.
        return _shortest(_with_tolls(edges, edges.n, 0), start, ends, job)
    walk = _shortest(edges, start, ends, job)
    spare = len(walk.arcs) - len(start.arcs)
    if spare == 0:
        return walk
    size = int(np.abs(edges.lengths[walk.arcs]).sum())
    margin = min(int(Fraction(error) * size), LARGEST_TIE)  # so that a huge edge blurs no other
    return _shortest(_with_tolls(edges, spare, margin), walk, ends, job)


def simple_path(
    graph: Graph, ends: tuple[int, int], tolerance: float | None, job: Job
) -> Path | None:
    """Return a shortest path that uses no edge twice, or None if the ends are not connected.

    Raise `NegativeCycleError` for a cycle among the edges that such paths can use.
    """
    edges, arcs, scale = edges_of(graph, tolerance)
    walk = _fewest_edges(edges, np.arange(len(arcs)), ends, job)
    if walk is None:
        return None
    if not len(walk.arcs):
        return path_of(graph, walk)
    usable = _on_some_path(edges, ends)
    edges = Edges(edges.n, edges.ends[usable], edges.lengths[usable])
    arcs = arcs[usable]
    start = walk._replace(arcs=np.searchsorted(usable, walk.arcs))

    with keeping_child():
        units = _in_whole_units(weights_of(graph)[arcs], scale)
        if units is not None and _negative_cycle(edges._replace(lengths=units), job) is None:
            walk = _best_path(edges._replace(lengths=units), start, ends, 0.0, job)
        else:
            cycle = _negative_cycle(edges, job)
            if cycle is not None:
                fields = cycle_fields(graph, cycle._replace(arcs=arcs[cycle.arcs]))
                raise error_about(Cycle(*fields, "t-join", dict(job.stats)))
            error = 2 * min(scale.tolerance, scale.round_off)
            walk = _best_path(edges, start, ends, error, job)
    return path_of(graph, walk._replace(arcs=arcs[walk.arcs]))
