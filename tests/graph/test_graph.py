import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import planarsp as psp
from tests import shapes

INF = np.inf


def arcs(graph):
    return list(
        zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    )


@pytest.mark.parametrize("ends", [np.int8, np.uint16, np.int32, np.uint64, ">i8", float])
@pytest.mark.parametrize("kind", [np.int8, np.int64, np.float16, np.float32, ">f8", np.longdouble])
def test_any_dtype_stride_or_writability(ends, kind):
    table = np.array([[0, 1], [1, 2]], ends)
    table.flags.writeable = False
    graph = psp.Graph(table[:, 0], table[:, 1], np.array([-100, 9, -100], kind)[::2])
    assert psp.shortest_paths(graph, 0).distances.tolist() == [0, -100, -200]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0], [1, 2]), {}, "1 tails but 2 heads"),
        (([0], [1], [1, 2]), {}, "1 arcs but 2 weights"),
        (([0, -1], [1, 0]), {}, r"arc 1: tails\[1\] is -1"),
        (([0], [5]), {"n": 3}, r"arc 0: heads\[0\] is 5"),
        (([0], [2**40]), {}, r"arc 0: heads\[0\]"),
        (([0.5], [1]), {}, "not a whole number"),
        (([np.nan], [1]), {}, "not a whole number"),
        (([0, 1], [1, 2], [1, np.nan]), {}, r"arc 1 \(1 -> 2\) has weight nan"),
        (([0], [1], [-INF]), {}, "arc 0 .* -inf"),
        (([0], [1], ["7"]), {}, "arc 0 .* not a number"),
        (([0], [1], [1j]), {}, "not a number"),
        (([0], [1]), {"times": [-1]}, "arc 0 .* time -1"),
        (([0], [1]), {"labels": "aa"}, "two vertices"),
        (([0], [1]), {"labels": "ab", "n": 3}, "3 by n, 2 by labels"),
        (([0], [1]), {"coords": [[0, 0], [np.nan, 0]]}, r"coords\[1\]"),
        (([0], [1]), {"coords": [1, 2]}, "shape"),
        (([0], [1]), {"n": -1}, "n must be"),
        ((["a"], ["z"]), {"labels": "ab"}, "'z' is not a vertex"),
        ((3, 4), {}, "must be a sequence"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(psp.InputError, match=message):
        psp.Graph(*arguments, **options)


@pytest.mark.parametrize("weights", [[2**64, 1], [2**63, 1], [2**60 + 1, 0.5], [2**60 + 1, INF]])
def test_integers_are_never_rounded_on_the_way_in(weights):
    with pytest.raises(OverflowError, match="arc 0"):
        psp.Graph([0, 1], [1, 2], weights)


def test_a_graph_is_immutable_and_owns_its_data():
    tails, weights = np.array([0], np.int32), np.array([5])
    graph = psp.Graph(tails, [1], weights)
    tails[0] = weights[0] = 1
    assert arcs(graph) == [(0, 1, 5)]
    with pytest.raises(ValueError, match="read-only"):
        graph.weights[0] = 0
    with pytest.raises(AttributeError):
        graph.n = 4


def test_pickling_keeps_everything():
    graph = psp.Graph([(0, 0)], ["b"], [2.5], times=[3], coords=[(0, 0), (1, 1)], directed=False)
    psp.embed(graph)
    twin = pickle.loads(pickle.dumps(graph))
    assert (arcs(twin), twin.labels, twin.times.tolist()) == ([(0, 1, 2.5)], ((0, 0), "b"), [3])
    assert psp.shortest_path(twin, "b", (0, 0)).weight == 2.5


def test_with_weights_shares_the_decomposition():
    graph = shapes.sample("grid", 100)
    assert psp.decompose(graph.with_weights(np.ones(graph.m))) is psp.decompose(graph)


def test_an_arc_can_come_and_go_with_its_weight():
    absent = psp.Graph([0], [1], [INF])
    present = absent.with_weights([3])
    assert psp.shortest_path(present, 0, 1, method="elimination").weight == 3
    assert psp.shortest_path(present.with_weights([None]), 0, 1) is None


def test_networkx_round_trip():
    source = nx.MultiDiGraph()
    source.add_edges_from([("a", (1, 2), {"cost": 3}), ("a", (1, 2), {"cost": None}), (7, "a")])
    graph = psp.Graph.from_networkx(source, weight="cost")
    assert arcs(graph) == [(0, 1, 3), (0, 1, INF), (2, 0, 1)]
    assert list(graph.to_networkx().edges(data="weight")) == [("a", (1, 2), 3), (7, "a", 1)]
    assert psp.shortest_path(source, 7, (1, 2), weight=lambda u, v, data: -2).weight == -4


def test_sparse_duplicates_are_parallel_arcs_and_zeros_are_weights():
    matrix = scipy.sparse.coo_array(([5, 2, 0], ([0, 0, 1], [1, 1, 2])), (3, 3))
    assert psp.shortest_paths(matrix, 0).distances.tolist() == [0, 2, 2]
    assert matrix.nnz == 3
    assert arcs(psp.Graph.from_scipy(psp.Graph.from_scipy(matrix).to_scipy())) == [
        (0, 1, 2),
        (1, 2, 0),
    ]


def test_dense():
    assert arcs(psp.Graph.from_dense([[INF, 0], [-1, None]])) == [(0, 1, 0), (1, 0, -1)]
    assert arcs(psp.Graph.from_dense(np.array([[0, 4], [4, 0]]), missing=0, directed=False)) == [
        (0, 1, 4)
    ]
    assert arcs(psp.Graph.from_dense(np.ma.masked_equal([[9, 1], [9, 9]], 9))) == [(0, 1, 1)]
    with pytest.raises(psp.InputError, match="square"):
        psp.Graph.from_dense(np.ones((2, 3)))


def test_raster():
    graph = psp.Graph.from_raster([[1, np.nan, 1], [1, 3, 1]], spacing=(2, 1))
    path = psp.shortest_path(graph, (0, 0), (0, 2))
    assert (path.vertices, path.weight) == ([(0, 0), (1, 0), (1, 1), (1, 2), (0, 2)], 8)
    climb = psp.Graph.from_raster(np.array([[200, 5]], np.uint8), weight=lambda a, b, _: b - a)
    assert arcs(climb) == [(0, 1, -195), (1, 0, 195)]
    assert not psp.is_planar(psp.Graph.from_raster(np.ones((4, 4)), connectivity=8))


def test_mesh():
    points = [(0, 0, 0), (3, 0, 0), (3, 4, 0), (0, 4, 0), (9, 9, 9)]
    graph = psp.Graph.from_mesh(points, [[0, 1, 2], [0, 2, 3]])
    assert psp.shortest_paths(graph, 2).distances.tolist() == [5, 4, 0, 3, INF]
    with pytest.raises(psp.InputError, match="face 1 names point 5"):
        psp.Graph.from_mesh(points, [[0, 1, 2, 3], [0, 2, 5]])
