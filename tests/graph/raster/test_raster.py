"""A raster that stores no arcs is the graph that stores them."""

import io
import itertools
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.graph import graph as graphs
from planarsp.graph.raster import raster
from planarsp.runtime import memory

FUNCTIONS = {
    "cost": None,
    "climb": lambda here, there, step: np.maximum(there - here, 0) + step / 3,
    "whole": lambda here, there, step: there.astype(int),
    "cliffs": lambda here, there, step: np.where(there > here + 1, np.inf, step),
    "energy": lambda here, there, step: there - here + step / 10,
}


def naive_graph(values, function, spacing, connectivity):
    """Return the graph of a raster, with its arcs listed one by one in the documented order."""
    moves = [(0, 1), (1, 0), (1, 1), (1, -1)][: connectivity // 2]
    row_step, column_step = spacing
    cells = list(np.ndindex(values.shape))
    onward = []
    for (down, right), (row, column) in itertools.product(moves, cells):
        tail = (row, column)
        head = (row + down, column + right)
        if head in cells and np.isfinite(values[tail] + values[head]):
            onward.append((tail, head, np.hypot(down * row_step, right * column_step)))
    arcs = onward + [(head, tail, step) for tail, head, step in onward]
    here = np.array([values[tail] for tail, _, _ in arcs])
    there = np.array([values[head] for _, head, _ in arcs])
    steps = np.array([step for _, _, step in arcs])
    weights = (here + there) / 2 * steps if function is None else function(here, there, steps)
    tails = [cells.index(tail) for tail, _, _ in arcs]
    heads = [cells.index(head) for _, head, _ in arcs]
    return psp.Graph(tails, heads, weights, labels=cells)


@pytest.mark.parametrize("name", FUNCTIONS)
@given(st.integers(0, 2**32), st.sampled_from([4, 8]), st.sampled_from([(1, 1), (2, 0.3)]))
def test_searches_of_cells_equal_those_of_arcs(name, seed, connectivity, spacing):
    """A search on a random raster gives the paths and the arc numbers of its listed graph."""
    rng = np.random.default_rng(seed)
    function = FUNCTIONS[name]
    values = rng.integers(0, 4, rng.integers(1, 10, 2)).astype(float)
    values[rng.random(values.shape) < rng.choice([0, 0.2])] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(raster, "STRIP", 4)
        options = {"weight": function, "spacing": spacing, "connectivity": connectivity}
        graph = psp.Graph.from_raster(values, pointwise=seed % 2 == 0, **options)
    listed = naive_graph(values, function, spacing, connectivity)
    last = graph.labels[-1]
    result = psp.shortest_paths(graph, (0, 0))
    expected = psp.shortest_paths(listed, (0, 0), method="bellman-ford")
    assert psp.shortest_path(graph, (0, 0), last) == result.path(last) == expected.path(last)
    assert np.array_equal(result.predecessor_arcs, expected.predecessor_arcs)
    assert np.allclose(result.distances, expected.distances, 1e-14, 1e-14)
    for copy in (pickle.loads(pickle.dumps(graph)), graph):
        assert copy.m == listed.m
        assert np.array_equal(copy.heads, listed.heads)
        assert np.array_equal(copy.weights, listed.weights)
    assert result.verify()


@pytest.mark.parametrize("name", ["cost", "climb"])
def test_searches_store_no_arcs(name):
    values = np.random.default_rng(0).random((300, 300))
    graph = psp.Graph.from_raster(values, weight=FUNCTIONS[name], connectivity=8)
    assert psp.shortest_path(graph, [0, 0], np.array([299, 7])).vertices[-1] == (299, 7)
    assert psp.shortest_paths(graph, sources=np.array([[0, 0], [9, 9]])).path([9, 8]).weight > 0
    assert psp.shortest_paths(graph, (5, 5), limit=2).stats["arc_scans"] < 9000
    assert repr(graph) == "<Graph: 90,000 vertices, 716,404 arcs>"
    assert not graphs._has_arcs(graph)


def test_a_step_costs_its_length_times_the_mean_of_its_cells():
    graph = psp.Graph.from_raster([[1, np.nan, 1], [1, 3, 1]], spacing=(2, 1))
    path = psp.shortest_path(graph, (0, 0), (0, 2))
    assert path.vertices == [(0, 0), (1, 0), (1, 1), (1, 2), (0, 2)]
    assert path.weight == 8


def test_differences_of_unsigned_cells_do_not_wrap_round():
    cells = np.array([[200, 5]], np.uint8)
    graph = psp.Graph.from_raster(cells, weight=lambda here, there, _: there - here)
    assert graph.tails.tolist() == [0, 1]
    assert graph.heads.tolist() == [1, 0]
    assert graph.weights.tolist() == [-195, 195]


def test_eight_neighbours_are_not_planar():
    assert not psp.is_planar(psp.Graph.from_raster(np.ones((4, 4)), connectivity=8))


def test_a_function_of_all_arcs_at_once_still_gets_them():
    values = np.random.default_rng(0).random((300, 300))
    graph = psp.Graph.from_raster(values, weight=lambda here, there, _: there / there.sum())
    assert math.isclose(graph.weights.sum(), 1)


def test_later_changes_to_the_array_change_no_graph():
    values = np.ones((3, 3))
    graph = psp.Graph.from_raster(values)
    values[:] = 7
    assert psp.shortest_path(graph, (0, 0), (2, 2)).weight == 4


def recording(function, calls):
    def recorded(*arrays):
        calls.append([array.copy() for array in arrays])
        return function(*arrays)

    return recorded


WHOLE_RASTER = {
    "percentile": lambda here, there, step: np.where(there > np.percentile(there, 90), 50, step),
    "masked": lambda here, there, step: np.ma.masked_where(there > there.mean(), step),
    "past 2**53": lambda here, there, step: (there > there.mean()) + 2**60,
}


@pytest.mark.parametrize("name", WHOLE_RASTER)
def test_a_function_is_called_once_on_all_arcs_in_their_order(name, monkeypatch):
    monkeypatch.setattr(raster, "STRIP", 4)
    values = np.random.default_rng(0).random((9, 7)) + np.arange(9)[:, None]
    values[3, 4] = np.nan
    calls = []
    expected_calls = []
    function = recording(WHOLE_RASTER[name], calls)
    graph = psp.Graph.from_raster(values, weight=function, spacing=(2, 3), connectivity=8)
    expected = naive_graph(values, recording(WHOLE_RASTER[name], expected_calls), (2, 3), 8)
    assert np.array_equal(graph.weights, expected.weights)
    assert np.array_equal(pickle.loads(pickle.dumps(graph)).weights, expected.weights)
    assert np.array_equal(calls, expected_calls)


def test_a_pointwise_function_gets_strips():
    calls = []
    function = recording(FUNCTIONS["climb"], calls)
    psp.Graph.from_raster(np.ones((600, 300)), weight=function, pointwise=True)
    assert max(len(here) for here, _, _ in calls) < 2 * raster.STRIP


def test_strips_for_lack_of_memory_are_warned_of(monkeypatch):
    values = np.random.default_rng(0).random((600, 600))
    expected = psp.Graph.from_raster(values, weight=FUNCTIONS["climb"])
    with monkeypatch.context() as patch:
        patch.setattr(memory, "available_bytes", lambda: 40 << 20)
        with pytest.warns(psp.InputWarning, match="pointwise=True"):
            graph = psp.Graph.from_raster(values, weight=FUNCTIONS["climb"])
    assert np.array_equal(graph.weights, expected.weights)


@pytest.mark.parametrize("pointwise", [False, True])
def test_a_bad_weight_is_named_by_its_cells(pointwise, monkeypatch):
    def spoilt(here, there, step):
        return np.where((here == 14) & (there == 13), np.nan, step)

    monkeypatch.setattr(raster, "STRIP", 4)
    with pytest.raises(psp.InputError, match=r"\(3, 2\) -> \(3, 1\)"):
        psp.Graph.from_raster(np.arange(20).reshape(5, 4), weight=spoilt, pointwise=pointwise)


def test_threads_that_list_the_arcs_at_once_get_one_topology(monkeypatch):
    graph = psp.Graph.from_raster(np.ones((3, 3)))
    begun = threading.Event()
    overtaken = threading.Event()
    listed = raster.Raster.listed

    def slow_at_first(*arguments):
        if not begun.is_set():
            begun.set()
            overtaken.wait(60)
        return listed(*arguments)

    monkeypatch.setattr(raster.Raster, "listed", slow_at_first)
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(graphs.topology_of, graph)
        begun.wait(60)
        fast = graphs.topology_of(graph)
        overtaken.set()
    assert slow.result() is fast is graphs.topology_of(graph)


def test_a_cache_can_be_filled_in_the_middle_of_pickling():
    graph = psp.Graph.from_raster(np.ones((3, 3)))

    class Interrupted(pickle.Pickler):
        def reducer_override(self, value):
            if value is graphs.raster_of_graph(graph).values:
                assert graph.m == 24  # as another thread might ask
            return NotImplemented

    stream = io.BytesIO()
    Interrupted(stream).dump(graph)
    assert pickle.loads(stream.getvalue()).m == 24


def test_a_pickle_answers_alike_once_the_arcs_are_stored():
    graph = psp.Graph.from_raster(np.ones((4, 4)))
    borders = np.arange(3) + 0.5
    expected = graph.nearest(borders, borders).tolist()
    assert len(graph.tails) == 48
    assert pickle.loads(pickle.dumps(graph)).nearest(borders, borders).tolist() == expected
