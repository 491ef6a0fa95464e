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
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--tb=short"]
    command += ["--pyargs", "networkx.algorithms.shortest_paths.tests"]
    command += ["networkx.algorithms.tests.test_planarity"]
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
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    imported, *backends = output.split()
    assert imported == "set()"
    assert "planarsp" in backends


def test_networkx_knows_each_function_of_the_backend():
    assert all("planarsp" in getattr(nx, name).backends for name in FUNCTIONS)


def as_sets(predecessors):
    return {node: set(tied) for node, tied in predecessors.items()}


def path_weights(graph, paths):
    return {node: nx.path_weight(graph, path, "weight") for node, path in paths.items()}


@given(shapes.any_graphs(dips=(0, 1)))
def test_negative_edge_cycle_equals_that_of_networkx(graph):
    G = graph.to_networkx()
    assert nx.negative_edge_cycle(G, backend="planarsp") == nx.negative_edge_cycle(G)


@given(shapes.any_graphs(dips=(0, 1)))
def test_bellman_ford_equals_that_of_networkx(graph):
    G = graph.to_networkx()
    try:
        expected_predecessors, expected_lengths = nx.bellman_ford_predecessor_and_distance(G, 0)
    except nx.NetworkXUnbounded:
        with pytest.raises(nx.NetworkXUnbounded):
            nx.bellman_ford_predecessor_and_distance(G, 0, backend="planarsp")
        return
    predecessors, lengths = nx.bellman_ford_predecessor_and_distance(G, 0, backend="planarsp")
    assert lengths == expected_lengths
    assert {type(length) for length in lengths.values()} == {int}
    assert as_sets(predecessors) == as_sets(expected_predecessors)
    _, paths = nx.single_source_bellman_ford(G, 0, backend="planarsp")
    assert path_weights(G, paths) == expected_lengths


@st.composite
def graphs_with_ties(draw):
    graph = draw(shapes.any_graphs())
    unit = draw(st.sampled_from([1, 0.25]))
    return graph.with_weights(graph.weights % 4 * unit).to_networkx()


cutoffs = st.sampled_from([None, -1, 0, 3, 20])


@given(graphs_with_ties(), cutoffs)
def test_dijkstra_predecessors_equal_those_of_networkx(G, cutoff):
    search = nx.dijkstra_predecessor_and_distance
    predecessors, lengths = search(G, 0, cutoff=cutoff, backend="planarsp")
    expected_predecessors, expected_lengths = search(G, 0, cutoff=cutoff, backend="networkx")
    assert lengths == expected_lengths
    assert as_sets(predecessors) == as_sets(expected_predecessors)


@given(graphs_with_ties(), cutoffs)
def test_multi_source_dijkstra_equals_that_of_networkx(G, cutoff):
    sources = {0, len(G) - 1}
    lengths, paths = nx.multi_source_dijkstra(G, sources, cutoff=cutoff, backend="planarsp")
    expected, _ = nx.multi_source_dijkstra(G, sources, cutoff=cutoff, backend="networkx")
    assert lengths == expected
    assert list(lengths.values()) == list(expected.values())  # nearest first
    assert path_weights(G, paths) == lengths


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
