"""Unions of parts that differ in their numbers, labels or history, and parts that overlap."""

import numpy as np
import pytest

import planarsp as psp
from tests import shapes

HUGE = 10**18 + 1


def unit_grid(side=12):
    grid = psp.Graph.from_raster(np.ones((side, side)))
    return psp.Graph(grid.tails, grid.heads)


def first_half(graph):
    return psp.decompose(graph).root.children[0]


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("label", [0.5, 0.1])
def test_the_outside_of_two_holes_joins_neither_beside_a_float_label(strict, label):
    graph = shapes.sample("tube", 90, spread=9)
    outside = psp.dense_distance_graphs(graph, external=True, strict=strict)
    pieces = [piece for piece in outside if len(piece.holes) > 1]
    assert pieces
    for piece in pieces:
        source = piece.holes[0][0]
        found = psp.DDGUnion([piece.graph, outside[piece]]).search({source: label})
        expected = psp.shortest_paths(graph, source).distances
        assert np.array_equal(found.distances, expected[found.vertices] + label)
        target = piece.holes[1][0]
        assert found.path(target).weight == expected[target]


def test_parents_that_form_a_loop_end_the_walk():
    union = psp.DDGUnion([psp.Graph([0, 1], [1, 2])])._numbering.exact_union
    found = union.search({0: 0}, -1, np.empty(0, np.int64))
    found.parents[1] = 2
    with pytest.raises(AssertionError, match="loop"):
        union.walk(found, 2)


@pytest.mark.usefixtures("small_leaves")
@pytest.mark.parametrize("external", [False, True])
def test_a_vertex_that_a_strict_graph_hides_and_a_plain_part_has_is_avoided(external):
    graph = shapes.sample("grid", 49, spread=50)
    halves = psp.decompose(graph).root.children
    ddgs = psp.dense_distance_graphs(graph, external=external, strict=True)
    boundary = halves[0].boundary
    for failed in sorted(set(range(graph.n)) - set(boundary)):
        alone = psp.Graph([], [], labels=[failed])
        union = psp.DDGUnion([ddgs[halves[0]], ddgs[halves[1]], alone])
        found = union.search({boundary[0]: 0}, avoid=[failed])
        without = graph.with_weights(np.where(graph.heads == failed, np.inf, graph.weights))
        expected = psp.shortest_paths(without, boundary[0]).distances
        assert np.array_equal(found.distances, expected[found.vertices])
        assert failed not in found.path(boundary[-1]).vertices


def test_avoiding_a_hidden_vertex_opens_no_new_way_into_a_plain_part():
    graph = unit_grid()
    half = first_half(graph)
    failed, other, *_ = (vertex for vertex in half.vertices if vertex not in half.boundary)
    ddg = psp.dense_distance_graphs(graph, strict=True)[half]
    union = psp.DDGUnion([ddg, psp.Graph([], [], labels=[failed, other])])
    assert union.search({half.boundary[0]: 0}, avoid=[failed])[other] == np.inf


def test_a_distance_past_float64_blocks_no_other_distance_and_no_path():
    """Every arc into `far` has a weight that float64 cannot hold."""
    graph = unit_grid()
    far, source, near = first_half(graph).boundary[:3]
    graph = graph.with_weights(np.where(graph.heads == far, HUGE, 1))
    half = first_half(graph)
    ddg = psp.dense_distance_graphs(graph)[half]
    paths = psp.MultipleSourcePaths.on_hole(half, 0)
    found = psp.fr_dijkstra([ddg], source)
    stepped = psp.bellman_ford_step([ddg], {source: 0})

    expected = paths.distance(source, near)
    assert ddg.distance(source, near) == found[near] == stepped[near] == expected
    exact = ddg.path(source, far).weight
    assert paths.path(source, far).weight == found.path(far).weight == exact >= HUGE
    assert far in found
    for read in (
        lambda: ddg.distance(source, far),
        lambda: ddg.matrix,
        lambda: found[far],
        lambda: found.distances,
        lambda: stepped[far],
    ):
        with pytest.raises(psp.InexactError):
            read()


def test_a_huge_float_label_makes_the_sums_floats():
    assert psp.DDGUnion([psp.Graph([0], [1], [3])]).search({0: 1e18})[1] == 1e18


def test_dense_graphs_with_other_labels_are_refused():
    grid = unit_grid(9)
    parts = []
    for tile in "ab":
        graph = psp.Graph(grid.tails, grid.heads, labels=[f"{tile}{v}" for v in range(grid.n)])
        parts.append(psp.dense_distance_graphs(graph)[first_half(graph)])
    with pytest.raises(psp.InputError, match="labels"):
        psp.DDGUnion(parts)


@pytest.mark.usefixtures("small_leaves")
def test_an_update_runs_the_method_that_it_reports():
    graph = shapes.sample("grid", 144)
    ddgs = psp.dense_distance_graphs(graph, method="fr-dijkstra")
    later = ddgs.updated(np.arange(graph.m), graph.weights + np.arange(graph.m) % 7)
    assert later.method == "fr-dijkstra"
    assert later.stats["fr_dijkstra_runs"] > 0


@pytest.mark.parametrize(("before", "after"), [(1, np.inf), (0.5, 1), (0.5, np.inf)])
def test_the_insides_of_an_update_join_outsides_that_are_built_afresh(before, after):
    grid = unit_grid()
    graph = grid.with_weights(np.r_[before, grid.weights[1:]])
    inside = psp.dense_distance_graphs(graph).updated([0], [after])
    half = inside.decomposition.root.children[0]
    outside = psp.dense_distance_graphs(inside.graph, pieces=[half], external=True)
    expected = psp.shortest_paths(inside.graph, half.boundary[0]).distances
    for parts in ([inside[half], outside[half]], [outside[half], inside[half]]):
        found = psp.fr_dijkstra(parts, half.boundary[0])
        assert np.array_equal(found.distances, expected[found.vertices])


def test_pieces_that_lack_an_arc_of_the_graph_are_refused():
    graph = unit_grid()
    closed = graph.with_weights(np.r_[np.inf, graph.weights[1:]])
    with pytest.raises(psp.InputError, match="another graph"):
        psp.dense_distance_graphs(graph, pieces=[first_half(closed)])


def test_weights_are_no_longer_raised_once_an_update_removes_the_forgiven_cycle():
    grid = unit_grid()
    weights = np.r_[0.3, -np.nextafter(0.3, 1), np.full(grid.m, 0.7)]
    graph = psp.Graph(np.r_[0, 1, grid.tails], np.r_[1, 0, grid.heads], weights)
    later = psp.dense_distance_graphs(graph).updated([1], [0.3])
    fresh = psp.dense_distance_graphs(later.graph)
    half = first_half(graph)
    assert np.array_equal(later[half].matrix, fresh[half].matrix)
