import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.elimination import automatic
from planarsp.graph.graph import topology_of
from planarsp.search import schedule
from tests import shapes
from tests.checks import check_against_naive

pytestmark = pytest.mark.usefixtures("small_leaves")


@given(shapes.any_graphs(dips=(0, 2)))
def test_auto_is_right_on_any_graph_when_its_budget_runs_out(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "search_budget", lambda network: 2)
        check_against_naive(graph, [0])
        check_against_naive(graph, [0], method="elimination")


def test_auto_pays_for_planarity_only_when_the_search_is_too_slow():
    easy = shapes.from_family(families.grid, 100)
    assert psp.shortest_paths(easy, 0).method == "bellman-ford"
    assert psp.shortest_paths(easy.with_weights(abs(easy.weights)), 0).method == "dijkstra"
    assert "plane map" not in topology_of(easy).keep


@pytest.mark.parametrize(
    ("family", "method"),
    [
        (families.fan, "best-first"),
        (families.switchback, "best-first"),
        (families.detours, "elimination"),
    ],
)
def test_auto_hands_over_within_its_budgets(family, method):
    graph = shapes.from_family(family, 320)
    heights = np.random.default_rng(0).integers(10**9, size=graph.n)
    for shift in (0, heights[graph.tails] - heights[graph.heads]):
        result = psp.shortest_paths(graph.with_weights(graph.weights + shift), 0)
        assert result.method == method
        assert result.stats["arc_scans"] <= 50 * graph.m
        assert result.verify()


@given(shapes.any_graphs(largest=60, dips=(0, 1, 3)), st.sampled_from([0, 0.1, 4]))
def test_goldberg_races_the_search_without_separators(graph, sweeps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(automatic, "_SWEEPS_FOR_A_ROUND", sweeps)
        patch.setattr(schedule, "search_budget", lambda network: 1)
        patch.setattr(automatic, "can_eliminate", lambda network, job: False)
        check_against_naive(graph, [0])
