"""Paths round failed vertices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.oracle.dissection import index as dissection_index
from planarsp.oracle.dissection import path_finder
from tests.oracle.helpers import distance_avoiding, graphs, verified_weight

pytestmark = pytest.mark.usefixtures("small_leaves")


def raster_oracle(side):
    return psp.DistanceOracle(psp.Graph.from_raster(np.ones((side, side))))


def test_a_wall_of_failures_makes_a_wide_detour():
    wall = [(row, 25) for row in range(49)]
    assert raster_oracle(50).distance((0, 0), (0, 49), avoid=wall) == 49 * 3


def test_a_target_that_is_cut_off_has_no_path():
    failed = [(48, 49), (49, 48), (1, 1), (0, 2)]
    assert raster_oracle(50).path((0, 0), (49, 49), avoid=failed) is None


@given(graphs, st.sampled_from([1, 0.1]), st.booleans(), st.sampled_from([1, 4, 64]))
def test_summaries_stand_for_the_pieces_without_failures(graph, unit, positive, tasks):
    rng = np.random.default_rng(graph.m)
    weights = graph.weights % 3 if positive else graph.weights
    graph = graph.with_weights(weights * unit)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(path_finder, "PLAIN_SEARCH_SCANS", 0)
        patch.setattr(dissection_index, "TASKS", tasks)
        oracle = psp.DistanceOracle(graph)
        for source, target, *failed in rng.integers(graph.n, size=(8, 4)).tolist():
            expected = distance_avoiding(graph, source, target, failed)
            path = oracle.path(source, target, failed)
            assert bool(path) == (expected < np.inf)
            if path:
                assert np.isclose(verified_weight(path), expected)
                assert set(path.vertices).isdisjoint(failed)


def test_a_target_that_is_cut_off_costs_a_small_part_of_the_graph(monkeypatch):
    oracle = raster_oracle(150)
    search_batch = path_finder.search_batch
    marked_counts = []

    def counting(estimates, graph, lengths, summaries, state, budget):
        has_more = search_batch(estimates, graph, lengths, summaries, state, budget)
        marked_counts.append(np.count_nonzero(state.marks))
        return has_more

    monkeypatch.setattr(path_finder, "search_batch", counting)
    neighbours = [(139, 140), (141, 140), (140, 139), (140, 141)]
    assert oracle.distance((0, 0), (140, 140), neighbours) == np.inf
    assert 0 < sum(marked_counts) < 150**2 / 4
