import os
import re
import subprocess
import sys

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _planarsp_backend_info import FUNCTIONS
from tests import shapes


def test_the_tests_of_networkx_pass_through_the_backend(tmp_path):
    """Any other function falls back to networkx."""
    env = os.environ | {"NETWORKX_TEST_BACKEND": "planarsp", "NETWORKX_FALLBACK_TO_NX": "True"}
    modules = [
        f"networkx.algorithms.{name}" for name in ("shortest_paths.tests", "tests.test_planarity")
    ]
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "--tb=short",
        "--pyargs",
        *modules,
    ]
    # This one pins the vertex that a cycle starts at. The next test takes its place.
    command += ["-k", "not test_find_negative_cycle_longer_cycle"]
    done = subprocess.run(
        command, env=env, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 100


def test_a_negative_cycle_starts_where_the_source_first_reaches_it():
    graph = nx.cycle_graph(4, nx.DiGraph)
    graph.add_weighted_edges_from([(0, 1, -9), (7, 2, 1)])
    assert nx.find_negative_cycle(graph, 7, backend="planarsp") == [2, 3, 0, 1, 2]


def test_importing_networkx_does_not_import_the_package():
    code = "import sys, networkx;"
    code += "print({'planarsp', 'numba'} & set(sys.modules), *networkx.johnson.backends)"
    words = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert (words[0], "planarsp" in words) == ("set()", True)
    assert all("planarsp" in getattr(nx, name).backends for name in FUNCTIONS)


@given(shapes.any_graphs(dips=(0, 1)))
def test_results_equal_those_of_networkx(graph):
    source = graph.to_networkx()
    assert nx.negative_edge_cycle(source, backend="planarsp") == nx.negative_edge_cycle(source)
    try:
        predecessors, lengths = nx.bellman_ford_predecessor_and_distance(source, 0)
    except nx.NetworkXUnbounded:
        with pytest.raises(nx.NetworkXUnbounded):
            nx.bellman_ford_predecessor_and_distance(source, 0, backend="planarsp")
        return
    ours, found = nx.bellman_ford_predecessor_and_distance(source, 0, backend="planarsp")
    assert (found, {type(x) for x in found.values()}) == (lengths, {int})
    assert {v: set(ours[v]) for v in ours} == {v: set(predecessors[v]) for v in predecessors}
    paths = nx.single_source_bellman_ford(source, 0, backend="planarsp")[1]
    assert {v: nx.path_weight(source, path, "weight") for v, path in paths.items()} == lengths


@given(shapes.any_graphs(), st.sampled_from([None, -1, 0, 3, 20]), st.sampled_from([1, 0.25]))
def test_dijkstra_equals_that_of_networkx(graph, cutoff, unit):
    source = graph.with_weights(graph.weights % 4 * unit).to_networkx()
    for name, ends in (("dijkstra_predecessor_and_distance", 0), ("multi_source_dijkstra", None)):
        function, ends = getattr(nx, name), {0, graph.n - 1} if ends is None else ends
        ours, theirs = (
            function(source, ends, cutoff=cutoff, backend=each) for each in ("planarsp", "networkx")
        )
        if name.startswith("multi"):
            assert (ours[0], list(ours[0].values())) == (theirs[0], list(theirs[0].values()))
            assert {v: nx.path_weight(source, p, "weight") for v, p in ours[1].items()} == ours[0]
        else:
            assert ours[1] == theirs[1]
            assert all(set(ours[0][v]) == set(theirs[0][v]) for v in ours[0] | theirs[0])


def test_a_cutoff_keeps_a_node_that_the_lighter_of_two_tied_paths_reaches():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(0, 2, 0.8), (0, 1, 0.1), (1, 2, 0.7), (2, 3, 0.0)])
    lengths, paths = nx.single_source_dijkstra(graph, 0, cutoff=0.1 + 0.7, backend="planarsp")
    assert lengths == nx.single_source_dijkstra_path_length(graph, 0, cutoff=0.1 + 0.7)
    assert paths.keys() == lengths.keys()


@pytest.mark.parametrize("weights", [[3, 10**18, None], [1.5, *[sys.float_info.max] * 2]])
def test_a_distance_beyond_the_target_may_be_of_any_size(weights):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(zip(range(3), range(1, 4), weights, strict=True))
    assert nx.single_source_dijkstra(graph, 0, 1, backend="planarsp") == (weights[0], [0, 1])
