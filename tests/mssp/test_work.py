"""Klein's bounds: one search, logarithmic pivots, and O(n log n) space for all the trees."""

import math
from unittest import mock

import planarsp as psp
from planarsp.mssp import klein, link_cut, plane_graph
from tests import shapes


def from_longest_face(graph):
    return psp.MultipleSourcePaths(graph, max(psp.embed(graph).faces, key=len))


def test_there_is_one_search_and_the_trees_share_their_storage():
    graph = shapes.sample("strip", 2000, spread=100)
    with mock.patch.object(plane_graph, "settle_all", wraps=plane_graph.settle_all) as search:
        paths = from_longest_face(graph)
    assert len(paths.face) == graph.n
    assert search.call_count == 1
    trees, _ = paths._sources[paths.face[0]]
    assert sum(len(level.leaders) for level in trees.levels) <= 4.5 * graph.n * math.log2(graph.n)


def test_a_pivot_takes_few_rotations(monkeypatch):
    """The sweep does not count them, so it is run as plain Python."""
    graph = shapes.sample("grid", 400, spread=100)
    from_longest_face(graph)  # no kernel may be compiled with the counter in it
    rotate = mock.Mock(wraps=link_cut._rotate)
    monkeypatch.setattr(klein, "_sweep", klein._sweep.py_func)
    monkeypatch.setattr(link_cut, "prefetch", lambda array, index: None)
    monkeypatch.setattr(link_cut, "_rotate", rotate)
    pivots = from_longest_face(graph).stats["pivots"]
    assert pivots <= rotate.call_count <= 2.3 * pivots * math.log2(graph.n)
