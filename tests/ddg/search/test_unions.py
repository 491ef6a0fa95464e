"""Strict graphs, unions and updates, against Floyd-Warshall."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.ddg import exact_matrices
from planarsp.ddg.building.levels import METHODS
from tests import naive, shapes
from tests.checks import few

seeds = st.integers(0, 2**32)


def closed(table, pivots):
    """It rounds, or round-off would grow without end round the cycles of weight 0."""
    np.fill_diagonal(table, np.minimum(table.diagonal(), 0))
    for k in pivots:
        table = np.minimum(table, (table[:, k, None] + table[k]).round(6))
    return table


def arc_table(graph, arcs):
    table = np.full((graph.n, graph.n), np.inf)
    np.minimum.at(table, (graph.tails[arcs], graph.heads[arcs]), graph.weights[arcs])
    return table if graph.directed else np.minimum(table, table.T)


def expected_matrix(graph, ddg, avoid=()):
    arcs, ends = ddg.piece.arcs, ddg.vertices
    table = arc_table(graph, np.delete(np.arange(graph.m), arcs) if ddg.external else arcs)
    pivots = [v for v in range(graph.n) if not (ddg.strict and (v in ends or v in avoid))]
    return closed(table, pivots)[np.ix_(ends, ends)]


def check_all(ddgs):
    for ddg in ddgs.values():
        assert np.allclose(ddg.matrix, expected_matrix(ddgs.graph, ddg), 0, 1e-12)


def undirected(graph):
    return psp.Graph(graph.tails, graph.heads, abs(graph.weights), n=graph.n, directed=False)


@pytest.mark.usefixtures("small_leaves")
@pytest.mark.parametrize("method", METHODS)
@few
@given(shapes.planar_graphs(largest=40), st.booleans(), st.booleans())
def test_strict_paths_touch_the_boundary_only_at_their_ends(method, graph, external, both_ways):
    graph = undirected(graph) if both_ways else graph
    options = {"external": external and method != "mssp", "strict": True, "method": method}
    check_all(ddgs := psp.dense_distance_graphs(graph, **options))
    for ddg in list(ddgs.values())[1:4]:
        ends = ddg.vertices[:1] + ddg.vertices[-1:]
        if ends and (path := ddg.path(*ends)):
            assert path.verify() and path.weight == ddg.distance(*ends)
            assert not set(path.vertices[1:-1]) & set(ddg.vertices)
    assert ddg.verify() if len(ddgs) > 1 else True


@pytest.mark.usefixtures("small_leaves")
@pytest.mark.parametrize("method", [method for method in METHODS if method != "mssp"])
def test_strict_graphs_of_an_outside_in_two_parts(method):
    for seed in (0, 2):
        graph = shapes.sample("tube", 45, seed)
        check_all(psp.dense_distance_graphs(graph, external=True, strict=True, method=method))


def test_strict_graphs_are_monge_although_they_have_gaps():
    graph = shapes.from_family(families.grid, 40)
    half = psp.decompose(graph).root.children[0]
    ddg = psp.dense_distance_graphs(graph, strict=True, pieces=[half])[half]
    assert [block.kind for block in ddg.blocks] == ["upper", "lower"]
    assert ddg.verify()


@pytest.mark.usefixtures("small_leaves")
@given(shapes.planar_graphs(), st.sampled_from([1, 0.1]), seeds)
def test_a_search_equals_floyd_warshall_on_the_union(graph, unit, seed):
    rng = np.random.default_rng(seed)
    graph = undirected(graph) if seed % 5 == 0 else graph
    graph = graph.with_weights(graph.weights * unit)
    tree = psp.decompose(graph)
    parts = []
    for external, strict in rng.integers(2, size=(3, 2)):
        piece = tree.pieces[rng.integers(len(tree.pieces))]
        parts.append(psp.dense_distance_graphs(graph, external=external, strict=strict)[piece])
    leaf = tree.leaf_of(int(rng.integers(graph.n)))
    union = psp.DDGUnion([*parts, leaf.graph])
    vertices = union.vertices
    for reverse in (False, True):
        avoid, starts = (rng.choice(vertices, count).tolist() for count in (seed % 3, 3))
        labels = dict(zip(starts, rng.choice([0, -7, 2.5, 40, np.inf], 3).tolist(), strict=True))
        table = arc_table(graph, leaf.arcs)
        for ddg in parts:
            cells = np.ix_(ddg.vertices, ddg.vertices)
            table[cells] = np.minimum(table[cells], expected_matrix(graph, ddg, avoid))
        left = (table.T if reverse else table).copy()
        left[avoid], left[:, avoid] = np.inf, np.inf
        left = closed(left, range(graph.n))
        rows = [label + left[v] for v, label in labels.items() if v not in avoid]
        expected = np.min([np.full(graph.n, np.inf), *rows], axis=0)
        found = union.search(labels, avoid=avoid, reverse=reverse)
        assert np.allclose(found.distances, expected[vertices], 0, 1e-12)
        target = vertices[seed % len(vertices)]
        stopped = union.search(labels, target=target, avoid=avoid, reverse=reverse)
        assert stopped[target] == found[target]
        assert all(stopped[v] in (found[v], math.inf) for v in vertices)
        if path := stopped.path(target):
            start, end = (path.vertices[at] for at in ((-1, 0) if reverse else (0, -1)))
            assert path.verify() and end == target
            assert math.isclose(labels[start] + path.weight, found[target], abs_tol=1e-12)
        assert bool(path) == (found[target] < math.inf)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_path_weighs_its_distance_even_if_it_must_pass_a_vertex_twice(unit):
    """A leaf lies within the half, so a path may leave by an arc and come back on an entry."""
    graph = shapes.from_family(families.grid, 12)
    graph = graph.with_weights(np.full(graph.m, unit))
    half = psp.decompose(graph).root.children[0]
    ddg = psp.dense_distance_graphs(graph, pieces=[half])[half]
    leaves, twice = [p for p in psp.decompose(graph).pieces if not p.children], 0
    for leaf in leaves:
        union = psp.DDGUnion([ddg, leaf.graph])
        for source in leaf.vertices[::5]:
            found = union.search({source: 0})
            for path in filter(None, map(found.path, ddg.vertices)):
                assert path.verify() and math.isclose(path.weight, found[path.vertices[-1]])
                twice += len(set(path.vertices)) < len(path.vertices)
    assert twice


@pytest.mark.usefixtures("small_leaves")
@few
@given(shapes.planar_graphs(), seeds, st.booleans())
def test_plain_arcs_may_be_new_and_may_undercut_the_graph(graph, seed, both_ways):
    rng, graph = np.random.default_rng(seed), undirected(graph) if both_ways else graph
    leaf = psp.decompose(graph).leaf_of(0)
    parts = [leaf.graph, psp.dense_distance_graphs(graph, external=True)[leaf]]
    one, other = rng.choice(leaf.vertices, 2).tolist()
    weights = rng.choice([-9, -0.5, 1, 30], 2)
    ferry = psp.Graph(
        [0, 1], [1, 0 if one == other else 2], weights, labels=dict.fromkeys([one, "dock", other])
    )
    table = np.full((graph.n + 1,) * 2, np.inf)
    table[:-1, :-1], table[one, -1], table[-1, other] = arc_table(graph, slice(None)), *weights
    table = closed(table, range(graph.n + 1))
    if table.diagonal().min() < 0:
        with pytest.raises(psp.NegativeCycleError) as caught:
            psp.DDGUnion([*parts, ferry])
        assert caught.value.cycle.verify()
        return
    found = psp.DDGUnion([*parts, ferry]).search({one: 0})
    assert found.distances.tolist() == table[one, [*leaf.vertices, -1]].tolist()
    assert all(
        not path or (path.verify() and path.weight == found[v])
        for v in found
        if (path := found.path(v)) or 1
    )


def test_plain_graphs_alone_are_a_union():
    graph = shapes.sample("delaunay", 200)
    union = psp.DDGUnion([piece.graph for piece in psp.decompose(graph).r_division(40)])
    assert union.graph is graph
    assert union.search({3: 0}).distances.tolist() == naive.distances(graph, [3])
    assert (
        psp.DDGUnion([psp.Graph(["a", "b"], ["b", "c"], [0.5, -2])]).search({"a": 1})["c"] == -0.5
    )


@pytest.mark.usefixtures("small_leaves")
@pytest.mark.parametrize("method", ["auto", "mssp"])
@few
@given(shapes.planar_graphs(largest=40), st.sampled_from([1, 0.1]), seeds)
def test_updates_equal_a_fresh_build(method, graph, unit, seed):
    rng, graph = np.random.default_rng(seed), graph.with_weights(graph.weights * unit)
    kind = {"external": seed % 2 and method != "mssp", "strict": seed % 3 == 0, "method": method}
    first = ddgs = psp.dense_distance_graphs(graph, **kind)
    for change in (np.inf, 3, -2, -9, 0.001) if graph.m else ():
        halves = [ddgs[piece] for piece in ddgs.decomposition.root.children]
        if halves and (ends := halves[0].vertices):
            found = psp.fr_dijkstra(halves, ends[0])
            expected = psp.shortest_paths(ddgs.graph, ends[0]).distances[found.vertices]
            assert np.allclose(found.distances, expected, 0, 1e-12)
            assert not (path := found.path(ends[-1])) or math.isclose(
                path.weight, found[ends[-1]], abs_tol=1e-12
            )
        arcs, weights = np.unique(rng.integers(graph.m, size=2)), ddgs.graph.weights.astype(float)
        weights[arcs] = graph.weights[arcs] + change
        if psp.find_negative_cycle(graph.with_weights(weights), tolerance=2.0**-50):
            with pytest.raises(psp.NegativeCycleError):
                ddgs.updated(arcs, weights[arcs])
        else:
            check_all(ddgs := ddgs.updated(arcs, weights[arcs]))
            assert ddgs.graph.weights.tolist() == weights.tolist()
    check_all(first)


def test_an_update_redoes_one_way_up_and_keeps_what_searches_prepared(monkeypatch):
    graph = shapes.from_family(families.grid, 100)
    ddgs, tree = psp.dense_distance_graphs(graph), psp.decompose(graph)
    regions, prepared, prepare = tree.r_division(1000), [], exact_matrices.prepare
    monkeypatch.setattr(
        exact_matrices, "prepare", lambda *given: prepared.append(1) or prepare(*given)
    )
    source = regions[0].boundary[0]
    for _ in range(2):
        psp.fr_dijkstra([ddgs[piece] for piece in regions], source)
    assert len(prepared) == len(regions)
    arc = psp.shortest_paths(graph, source).predecessor_arcs[regions[0].boundary[5]]
    later = ddgs.updated([arc], graph.weights[arc] + 500)
    found = psp.fr_dijkstra([later[piece] for piece in regions], source)
    assert np.array_equal(
        found.distances, psp.shortest_paths(later.graph, source).distances[found.vertices]
    )
    assert 1 < later.stats["matrices"] <= tree.summary()["levels"] + 2
    assert len(prepared) <= len(regions) + 1
    assert later.decomposition == tree
    assert np.array_equal(later.decomposition.root.graph.weights, later.graph.weights)
    assert np.array_equal(tree.root.graph.weights, graph.weights)


def test_a_near_target_and_a_short_path_read_little():
    graph = shapes.from_family(families.grid, 100)
    ddgs, regions = psp.dense_distance_graphs(graph), psp.decompose(graph).r_division(300)
    union, source = psp.DDGUnion([ddgs[piece] for piece in regions]), regions[0].boundary[0]
    whole, near = (union.search({source: 0}, target=end) for end in (None, source))
    assert 20 * near.stats["entries_read"] < whole.stats["entries_read"]
    assert all(whole.path(v).weight == whole[v] for v in whole.vertices[::200])


def test_labels_of_any_size_are_added_exactly():
    graph = shapes.sample("grid", 100, spread=9, keep=0.7)
    halves = list(psp.dense_distance_graphs(graph).values())[1:2]
    union, (one, *_, other) = psp.DDGUnion(halves), halves[0].vertices
    rows = halves[0].matrix[[0, -1]] + [[-(2.0**50)], [2.0**-2]]
    found = union.search({one: -(2**50), other: 0.25})
    assert [found[v] for v in halves[0].vertices] == rows.min(axis=0).tolist()


def test_bad_input():
    graph = shapes.sample("grid", 100)
    half, other = psp.decompose(graph).root.children
    ddgs = psp.dense_distance_graphs(graph, strict=True)
    union, source = psp.DDGUnion([ddgs[half]]), half.boundary[0]
    inner, outer = (
        [v for v in piece.vertices if v not in piece.boundary] for piece in (half, other)
    )
    closed_arc = graph.with_weights(np.where(np.arange(graph.m), graph.weights, np.inf))
    for message, call in {
        "one or more": lambda: psp.DDGUnion([]),
        "one or more ": lambda: psp.DDGUnion(ddgs),
        "expected a Graph": lambda: psp.DDGUnion([half]),
        "as a mapping": lambda: union.search(source),
        "not a vertex": lambda: union.search({source: 0}, target=inner[0]),
        "hides it": lambda: union.search({source: 0}, avoid=inner[:1]),
        "has the label": lambda: union.search({source: -np.inf}),
        "from 0 to": lambda: ddgs.updated([graph.m], [1]),
        "in no piece": lambda: psp.dense_distance_graphs(closed_arc).updated([0], [99]),
    }.items():
        with pytest.raises(psp.InputError, match=message):
            call()
    assert union.search({source: 0}, avoid=outer[:1]) == union.search({source: 0})
    psp.decompose(graph.with_weights(graph.weights + 1))
    with pytest.warns(psp.InputWarning, match="other weights"):
        psp.DDGUnion([ddgs[half], other.graph])
