"""`Graph` checks its arguments, owns its data, and shares what it can."""

import pickle

import numpy as np
import pytest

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


def test_a_graph_owns_its_data():
    tails = np.array([0], np.int32)
    weights = np.array([5])
    graph = psp.Graph(tails, [1], weights)
    tails[0] = 1
    weights[0] = 1
    assert arcs(graph) == [(0, 1, 5)]


def test_a_graph_is_immutable():
    graph = psp.Graph([0], [1], np.array([5]))
    with pytest.raises(ValueError, match="read-only"):
        graph.weights[0] = 0
    with pytest.raises(AttributeError):
        graph.n = 4


def test_pickling_keeps_everything():
    graph = psp.Graph([(0, 0)], ["b"], [2.5], times=[3], coords=[(0, 0), (1, 1)], directed=False)
    psp.embed(graph)
    twin = pickle.loads(pickle.dumps(graph))
    assert arcs(twin) == [(0, 1, 2.5)]
    assert twin.labels == ((0, 0), "b")
    assert twin.times.tolist() == [3]
    assert psp.shortest_path(twin, "b", (0, 0)).weight == 2.5


def test_with_weights_shares_the_decomposition():
    graph = shapes.sample("grid", 100)
    assert psp.decompose(graph.with_weights(np.ones(graph.m))) is psp.decompose(graph)


def test_an_arc_can_come_and_go_with_its_weight():
    absent = psp.Graph([0], [1], [INF])
    present = absent.with_weights([3])
    assert psp.shortest_path(present, 0, 1, method="elimination").weight == 3
    assert psp.shortest_path(present.with_weights([None]), 0, 1) is None
