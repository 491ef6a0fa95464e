"""Objects from other libraries mean what they say, or the caller is told."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp

INF = np.inf
ROADS = pd.DataFrame({"u": ["a", "b", "a"], "v": ["b", "c", "c"], "km": [1, 2, 9]})


def named_arcs(graph):
    ends = ([graph.labels[at] for at in end] for end in (graph.tails, graph.heads))
    return sorted(zip(*ends, graph.weights.tolist(), strict=True))


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT, np.float32("nan")], ids=repr)
@pytest.mark.parametrize(
    "kind", [list, lambda ids: pd.Series(ids, dtype=object)], ids=["list", "pd"]
)
def test_a_missing_id_is_no_vertex(gap, kind):
    with pytest.raises(psp.InputError, match=r"arc 1: tails\[1\]"):
        psp.Graph(kind(["a", gap]), ["b", "b"])


def test_a_masked_id_is_no_vertex():
    with pytest.raises(psp.InputError, match=r"heads\[0\] .* missing id"):
        psp.Graph([0, 1], np.ma.masked_equal([7, 0], 7))


def test_none_can_be_named_as_a_vertex():
    assert psp.Graph(["a"], [None], labels=[None, "a"]).heads.tolist() == [0]


def test_numbers_that_cannot_be_positions_are_labels():
    ids = [9000000002, 5, 9000000001]
    assert named_arcs(psp.Graph([5, ids[2]], [ids[0], 5], [1, 2], labels=ids)) == [
        (5, ids[0], 1),
        (ids[2], 5, 2),
    ]
    with pytest.raises(psp.InputError, match="list them all in `labels`"):
        psp.Graph([ids[0]], [5])


def test_numbers_that_can_be_positions_are_positions():
    assert psp.Graph([0], [1], labels=[1, 0]).tails.tolist() == [0]
    with pytest.warns(psp.InputWarning, match="taken as positions"):
        psp.Graph(pd.Series([0]), pd.Series([1]), labels=pd.Index([1, 0]))


def test_numpy_strings_are_labels():
    assert psp.Graph(*np.array([["a"], ["b"]], np.dtypes.StringDType())).labels == ("a", "b")


def test_series_are_matched_by_their_index():
    right = [("a", "b", 1), ("a", "c", 9), ("b", "c", 2)]
    turned = ROADS[::-1]
    assert named_arcs(psp.Graph(ROADS.u, turned.v, turned.km)) == right
    graph = psp.Graph(turned.u, turned.v, times=ROADS.km)
    assert graph.times.tolist() == [9, 2, 1]
    assert named_arcs(graph.with_weights(ROADS.km)) == right


def test_a_shuffled_series_for_arcs_with_no_index_gets_a_warning():
    with pytest.warns(psp.InputWarning, match="index of weights"):
        psp.Graph([0, 1, 2], [1, 2, 0]).with_weights(ROADS[::-1].km)


def test_a_series_with_a_default_index_is_taken_in_order():
    some = ROADS[1:]
    assert psp.Graph(some.u, some.v, pd.Series([7, 8])).weights.tolist() == [7, 8]


@pytest.mark.parametrize("ids", [list("abcd"), [0, 1, 2, 3], [70, 50, 60, 80]], ids=str)
def test_coordinates_are_matched_by_their_index_and_names(ids):
    nodes = pd.DataFrame({"lat": [0, 1, 2, 3], "lon": [10, 11, 12, 13]}, ids).iloc[[2, 0, 3, 1]]
    graph = psp.Graph(ids[:2], ids[1:3], coords=nodes)
    assert [graph.coords[graph.index(name)].tolist() for name in ids] == [
        [10 + at, at] for at in range(4)
    ]
    assert psp.shortest_path(graph, ids[0], ids[2]).vertices == ids[:3]


def test_a_labelled_matrix():
    table = ROADS.pivot(index="u", columns="v", values="km")
    right = named_arcs(psp.Graph(ROADS.u, ROADS.v, ROADS.km))
    for labels in (None, list("cba")):
        graph = psp.Graph.from_dense(table[["c", "b"]], missing=np.nan, labels=labels)
        assert named_arcs(graph) == right


def test_a_header_of_text_matches_an_index_of_numbers():
    from_csv = pd.DataFrame({"20": [5, INF], "10": [INF, 9]}, [10, 20])
    assert named_arcs(psp.Graph.from_dense(from_csv)) == [(10, 20, 5), (20, 10, 9)]


def test_a_matrix_whose_rows_and_columns_share_no_name_is_refused():
    with pytest.raises(psp.InputError, match="no name in common"):
        psp.Graph.from_dense(pd.DataFrame({"x": [1]}, ["y"]))


def test_a_matrix_full_of_zeros_gets_a_warning():
    adjacency = nx.to_numpy_array(nx.path_graph(4))
    with pytest.warns(psp.InputWarning, match="missing=0"):
        assert psp.Graph.from_dense(adjacency).m == 16
    assert [psp.Graph.from_dense(adjacency, missing=x).m for x in (0, INF)] == [6, 16]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 2)), min_size=1))
def test_a_symmetric_matrix_holds_each_edge_once(edges):
    edges = [(min(u, v), max(u, v), w) for u, v, w in edges]
    rows, columns, data = zip(*edges, *((v, u, w) for u, v, w in edges if u != v), strict=True)
    matrix = scipy.sparse.coo_array((data, (rows, columns)), (4, 4))
    assert named_arcs(psp.Graph.from_scipy(matrix, directed=False)) == sorted(edges)


def test_a_matrix_that_is_not_symmetric_keeps_both_entries_and_says_so():
    with pytest.warns(psp.InputWarning, match=r"\(0, 1\) and \(1, 0\) differ"):
        graph = psp.Graph.from_scipy(scipy.sparse.csr_array([[0, 2], [3, 0]]), directed=False)
    assert graph.weights.tolist() == [2, 3]


@pytest.mark.parametrize("ends", [(0, 8), (8, 0), (5, 3)])
def test_a_weight_function_is_asked_both_ways(ends):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))

    def weight(tail, head, _):
        return None if (tail, head) == (4, 3) else head**2

    distance = psp.shortest_path(grid, *ends, weight=weight).weight
    assert distance == nx.dijkstra_path_length(grid, *ends, weight=weight)


def test_a_weight_function_with_one_value_for_each_edge_leaves_the_graph_undirected():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))
    listed = dict.fromkeys(grid.edges, 2)
    for same in (lambda u, v, _: u + v, lambda u, v, _: listed[u, v]):
        assert not psp.Graph.from_networkx(grid, weight=same).directed


def test_an_attribute_that_no_edge_has_gets_a_warning():
    streets = nx.DiGraph([(0, 1, {"length": 5}), (1, 0, {"length": 3})])
    for options in ({}, {"weight": "lenght"}):
        with pytest.warns(psp.InputWarning, match="the edges have 'length'") as caught:
            psp.shortest_path(streets, 0, 1, **options)
        assert caught[0].filename == __file__
    with pytest.warns(psp.InputWarning, match="every time is 1"):
        psp.minimum_ratio_cycle(streets, weight="length")
    assert psp.shortest_path(streets, 0, 1, weight=None).weight == 1
    assert psp.is_planar(streets)
    assert psp.shortest_path(nx.path_graph(3), 0, 2).weight == 2


@pytest.mark.parametrize("weight", ["length", None, len], ids=["name", "none", "function"])
def test_an_option_that_cannot_apply_gets_a_warning(weight):
    graph = psp.Graph([0], [1], [5])
    for source in (graph, graph.to_scipy()):
        with pytest.warns(psp.InputWarning, match="weight= is for networkx"):
            psp.shortest_path(source, 0, 1, weight=weight)


def test_a_string_is_one_vertex():
    graph = psp.Graph(["12", "1", "2"], ["t", "t", "t"], [5, 1, 1])
    assert psp.shortest_paths(graph, sources="12").sources == ["12"]
    with pytest.warns(psp.InputWarning, match="give a list"):
        assert psp.shortest_paths(graph, sources="21").sources == ["1", "2"]
    with pytest.raises(psp.InputError, match="'1x' is not a vertex"):
        psp.shortest_paths(graph, sources="1x")


def test_a_cell_is_one_vertex():
    cells = psp.Graph.from_raster(np.ones((2, 2)))
    assert psp.shortest_paths(cells, sources=(1, 0)).sources == [(1, 0)]


@pytest.mark.parametrize(
    ("mark", "kind"), [(-1, int), (-9999, np.int16), (-3.4028235e38, np.float32), (65535, "u2")]
)
def test_nodata(mark, kind):
    raster = np.array([[5, mark, 5], [5, 5, 5]], kind)
    with pytest.warns(psp.InputWarning, match=r"cell \(0, 1\) .* nodata="):
        assert psp.Graph.from_raster(raster).m == 14
    assert psp.Graph.from_raster(raster, nodata=np.nan).m == 14
    declared = pd.DataFrame(raster)
    declared.attrs["_FillValue"] = mark
    for graph in (psp.Graph.from_raster(raster, nodata=mark), psp.Graph.from_raster(declared)):
        assert psp.shortest_path(graph, (0, 0), (0, 2)).weight == 20


def test_repeated_points_of_a_mesh():
    mesh = [(0, 0), (1, 0), (0, 1), (1, 0), (-0.0, 1), (1, 1)], [(0, 1, 2), (3, 5, 4)]
    with pytest.warns(psp.InputWarning, match="2 points repeat .* weld=True"):
        psp.Graph.from_mesh(*mesh)
    assert psp.shortest_path(psp.Graph.from_mesh(*mesh, weld=False), 0, 5) is None
    welded = psp.Graph.from_mesh(*mesh, weld=True)
    assert psp.shortest_paths(welded, 0).distances.tolist() == [0, 1, 1, 1, 1, 2]


def test_lower_bounds_are_matched_by_their_index():
    pipes = pd.DataFrame({"u": [0, 0], "v": [1, 1], "most": [9, 9], "least": [5, 0]})
    graph = psp.Graph(pipes.u, pipes.v, pipes.most)
    assert psp.feasible_flow(graph, [5, -5], lower=pipes.least[::-1]).flows.tolist() == [5, 0]
