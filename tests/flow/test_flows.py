import dataclasses
import json
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph, csr_array

import planarsp as psp
from planarsp.flow.problems import DUAL_METHODS, METHODS
from tests import shapes
from tests.checks import half

pytestmark = pytest.mark.usefixtures("small_leaves")

UNLIMITED = 10**6  # stands for inf in scipy, which takes only integers


def scipy_value(shape, capacities, directed, source, sink):
    tails = shape.tails
    heads = shape.heads
    if not directed:
        tails = np.r_[shape.tails, shape.heads]
        heads = np.r_[shape.heads, shape.tails]
        capacities = np.tile(capacities, 2)
    not_loop = tails != heads
    ends = tails[not_loop].astype(np.int32), heads[not_loop].astype(np.int32)
    matrix = csr_array((capacities[not_loop].astype(np.int32), ends), (shape.n, shape.n))
    return csgraph.maximum_flow(matrix, source, sink).flow_value


@pytest.mark.parametrize("method", METHODS)
@given(
    shapes.planar_graphs(largest=90),
    st.integers(0, 2**32),
    st.booleans(),
    st.sampled_from([1, 1, 0.1]),
)
def test_values_equal_those_of_scipy(method, shape, seed, directed, unit):
    rng = np.random.default_rng(seed)
    capacities = rng.choice([0, 1, 1, 2, 3, 20, UNLIMITED], shape.m)
    weights = np.where(capacities < UNLIMITED, capacities * unit, np.inf)
    graph = psp.Graph(shape.tails, shape.heads, weights, n=shape.n, directed=directed)
    for source, sink in rng.integers(shape.n, size=(3, 2)).tolist():
        expected = UNLIMITED
        if source != sink:
            expected = scipy_value(shape, capacities, directed, source, sink)
        if expected >= UNLIMITED:
            with pytest.raises(psp.InputError, match=r"both|no limit"):
                psp.maximum_flow(graph, source, sink, method=method)
            continue
        flow = psp.maximum_flow(graph, source, sink, method=method)
        assert flow.value == pytest.approx(expected * unit)
        assert flow.verify()
        assert graph.weights[flow.cut].sum() == pytest.approx(flow.value)


def test_auto_chooses_by_the_faces_and_pivots_are_linear():
    graph = psp.Graph.from_raster(np.ones((40, 40)))
    assert psp.maximum_flow(graph, (0, 5), (39, 9)).method == "shared-face"
    flow = psp.maximum_flow(graph, (9, 9), (30, 30))
    assert (flow.value, flow.method) == (4, "parametric")
    assert flow.stats["pivots"] <= graph.m
    with pytest.raises(psp.VerificationError):
        dataclasses.replace(flow, value=3).verify()


def random_capacities(side):
    graph = psp.Graph.from_raster(np.ones((side, side)))
    return graph.with_weights(np.random.default_rng(0).integers(1, 1000, graph.m))


def test_a_shared_face_takes_one_search_and_no_pivot():
    graph = random_capacities(20)
    flow = psp.maximum_flow(graph, (0, 5), (19, 9))
    assert (flow.method, flow.verify()) == ("shared-face", True)
    assert flow.stats.keys() == {"arc_scans"}
    assert flow.stats["arc_scans"] <= 2 * graph.m


def test_binary_search_halves_the_range_or_falls_to_a_cut():
    flow = psp.maximum_flow(random_capacities(12), (3, 3), (8, 8), method="binary-search")
    assert flow.verify()
    assert 0 < flow.stats["feasibility_tests"] <= math.log2(4 * 1000) + 1
    neck = psp.maximum_flow(psp.Graph([0, 1], [1, 2], [2**40, 3]), 0, 2, method="binary-search")
    assert neck.value == 3
    assert neck.stats["feasibility_tests"] <= 3


@pytest.mark.parametrize(("method", "count"), [("goldberg", "scales"), ("elimination", "pivots")])
def test_the_dual_is_searched_by_the_method_named(method, count):
    graph = random_capacities(12)
    source = (3, 3)
    sink = (8, 8)
    flow = psp.maximum_flow(graph, source, sink, method="binary-search", dual_method=method)
    result = psp.feasible_flow(graph, {source: flow.value, sink: -flow.value}, method=method)
    assert (result.feasible, result.method) == (True, method)
    assert min(flow.stats[count], result.stats[count]) > 0


def test_networkx_capacities_and_large_integers():
    graph = nx.DiGraph(
        [
            ("s", "a", {"capacity": 2**62 + 1}),
            ("s", "b", {"capacity": 2**62}),
            ("b", "a", {"capacity": 2**62}),
        ]
    )
    graph.add_edge("a", "t", capacity=2**63 - 1)
    flow = psp.maximum_flow(graph, "s", "t")
    assert flow.value == nx.maximum_flow_value(graph, "s", "t")
    assert flow.verify()
    assert psp.maximum_flow(nx.DiGraph([(0, 1, {"capacity": 5}), (1, 2)]), 0, 2).value == 5


@pytest.mark.parametrize("method", DUAL_METHODS)
@half
@given(shapes.planar_graphs(largest=30), st.integers(0, 2**32), st.sampled_from([0, 1, 3]))
def test_feasible_flows_and_violated_cuts(method, shape, seed, harm):
    rng = np.random.default_rng(seed)
    flows = rng.integers(0, 5, shape.m)
    supply = np.bincount(shape.tails, flows, shape.n) - np.bincount(shape.heads, flows, shape.n)
    supply[0] += harm
    supply[-1] -= harm
    lower = flows - rng.integers(0, 3, shape.m)
    upper = flows + rng.integers(0, 3, shape.m)
    result = psp.feasible_flow(shape.with_weights(upper), supply, lower=lower, method=method)
    assert result.verify()
    assert result or harm
    assert (result.flows is None) != (result.violated_cut is None)
    if method == "auto":
        scaled = psp.feasible_flow(shape.with_weights(upper * 0.1), supply * 0.1, lower=lower * 0.1)
        assert (scaled.feasible, scaled.verify()) == (result.feasible, True)


@pytest.fixture
def ring():
    return psp.Graph([0, 1, 2], [1, 2, 0], [5, 3, 5])


def test_a_lower_bound_forces_a_circulation_or_violates_a_cut(ring):
    assert psp.feasible_flow(ring, lower=[3, 0, 0]).flows.tolist() == [3, 3, 3]
    assert psp.feasible_flow(ring, lower=[4, 0, 0]).violated_cut == [1]


def test_supplies_that_do_not_balance_get_a_proof(ring):
    assert psp.feasible_flow(ring, {0: -1}).verify()


def test_a_lower_bound_above_the_capacity_is_refused(ring):
    with pytest.raises(psp.InputError, match=r"arc 1 .* below 4"):
        psp.feasible_flow(ring, lower=4)


def test_a_flow_against_an_undirected_edge_is_negative():
    edge = psp.Graph([0], [1], [2], directed=False)
    assert psp.feasible_flow(edge, [-2, 2]).flows.tolist() == [-2]


@given(st.integers(0, 2**32), st.sampled_from([1, 0.9, 0.7]))
def test_domino_tilings(seed, keep):
    rng = np.random.default_rng(seed)
    board = nx.grid_2d_graph(*rng.integers(1, 9, 2))
    board.remove_edges_from([edge for edge in board.edges if rng.random() > keep])
    result = psp.perfect_matching(board)
    largest = nx.max_weight_matching(board, maxcardinality=True)
    assert result.exists == (2 * len(largest) == len(board))
    assert result.verify()
    assert not result or nx.is_perfect_matching(board, set(result.pairs))


def test_a_matching_needs_a_bipartite_graph():
    with pytest.raises(psp.InputError, match="not bipartite"):
        psp.perfect_matching(nx.cycle_graph(3))


def test_a_graph_that_is_not_planar_is_referred_to_scipy():
    with pytest.raises(psp.NotPlanarError, match=r"scipy\.sparse\.csgraph\.maximum_flow"):
        psp.maximum_flow(nx.complete_graph(5), 0, 1)


def test_a_negative_capacity_is_refused():
    with pytest.raises(psp.InputError, match="capacity -1"):
        psp.maximum_flow(psp.Graph([0], [1], [-1]), 0, 1)


def test_the_command(run):
    Path("g.max").write_text("p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 3\n")
    report = json.loads(run("flow", "g.max", "-s", 1, "-t", 3, "--json", "-o", "flows.csv")[1])
    assert (report["value"], report["source_side"], report["cut"]) == (3, [1, 2], [1])
    assert Path("flows.csv").read_text().splitlines()[1] == "1,2,5,3"
