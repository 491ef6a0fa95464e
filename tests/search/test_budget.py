import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from benchmarks import families
from planarsp.search import budget
from tests import shapes
from tests.checks import check_against_naive

pytestmark = pytest.mark.usefixtures("small_leaves")


@pytest.mark.parametrize("scattered", [False, True])
@given(shapes.any_graphs(largest=40, dips=(0, 0, 2)), st.integers(0, 99), st.integers(0, 199))
def test_the_searches_take_over_from_each_other_at_any_point(
    scattered, graph, bellman_ford_scans, best_first_scans
):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(budget, "is_scattered", lambda network: scattered)
        shapes.hand_over_early(patch, bellman_ford_scans)
        patch.setattr(budget, "best_first_budget", lambda network: best_first_scans)
        for unit in (1, 0.5):
            check_against_naive(graph.with_weights(graph.weights * unit), [0, graph.n - 1])


def test_a_graph_numbered_at_random_tries_the_best_first_search_early():
    arcs = families.switchback(500)
    names = np.r_[0, 1 + np.random.default_rng(0).permutation(arcs.n - 1)]
    result = psp.shortest_paths(psp.Graph(names[arcs.tails], names[arcs.heads], arcs.weights), 0)
    assert result.stats["arc_scans"] <= 11 * len(arcs.tails)
    assert result.verify()
