"""Flows are conserved at the scale of their value, and run round no cycle."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.flow.problems import METHODS
from tests import shapes

CAPACITIES = {
    "ints": [0, 1, 2, 50, 90, 10**12],
    "inf": [1, 3, 70, np.inf, np.inf, None],
    "floats": [0.1, 1.5, 2.7, 1e18, 1e18, np.inf],
}


def check_flow(graph, flows, supply, error=0):
    balance = dict.fromkeys(range(graph.n), Fraction())
    carrying = nx.DiGraph()
    for tail, head, flow in zip(graph.tails, graph.heads, flows.tolist(), strict=True):
        balance[tail] += Fraction(flow)
        balance[head] -= Fraction(flow)
        if flow > 0:
            carrying.add_edge(tail, head)
        elif flow < 0:
            carrying.add_edge(head, tail)
    assert nx.is_directed_acyclic_graph(carrying)
    assert max(abs(out - Fraction(supply.get(v, 0))) for v, out in balance.items()) <= error


def exact_value(graph, capacities, source, sink):
    peer = nx.empty_graph(graph.n, nx.DiGraph)
    for *ends, capacity in zip(graph.tails, graph.heads, capacities, strict=True):
        for tail, head in [ends] if graph.directed else [ends, ends[::-1]]:
            before = peer.get_edge_data(tail, head, {"capacity": 0})["capacity"]
            peer.add_edge(tail, head, capacity=before + Fraction(min(capacity or 0, 10**30)))
    return nx.maximum_flow_value(peer, source, sink)


@pytest.mark.parametrize("kind", CAPACITIES)
@pytest.mark.parametrize("method", METHODS)
@given(shapes.planar_graphs(largest=50), st.integers(0, 2**32), st.booleans())
def test_maximum_flows(method, kind, shape, seed, directed):
    rng = np.random.default_rng(seed)
    # The source hangs by one narrow arc, so that the value is far below most capacities.
    capacities = [*rng.choice(np.array(CAPACITIES[kind], object), shape.m), CAPACITIES[kind][2]]
    source = shape.n
    entry, sink = rng.integers(shape.n, size=2).tolist()
    tails = np.r_[shape.tails, source]
    heads = np.r_[shape.heads, entry]
    graph = psp.Graph(tails, heads, capacities, directed=directed)
    flow = psp.maximum_flow(graph, source, sink, method=method)
    assert flow.value == float(exact_value(graph, capacities, source, sink))
    error = 1e-15 * flow.value if kind == "floats" else 0
    check_flow(graph, flow.flows, {source: flow.value, sink: -flow.value}, error)
    assert flow.verify()


@pytest.mark.parametrize("lower", [0, -1])
@pytest.mark.parametrize("unit", [1, 0.1])
@given(shapes.planar_graphs(largest=50), st.integers(0, 2**32))
def test_feasible_flows(unit, lower, shape, seed):
    rng = np.random.default_rng(seed)
    used = rng.integers(0, 4, shape.m)
    net = np.bincount(shape.tails, used, shape.n) - np.bincount(shape.heads, used, shape.n)
    graph = shape.with_weights((used + rng.choice([0, 7, 10**15], shape.m)) * unit)
    result = psp.feasible_flow(graph, net * unit, lower=lower * 10**15 * unit)
    error = 0 if unit == 1 else 1e-11
    check_flow(graph, result.flows, dict(enumerate(net * unit)), error)
    assert result.verify()


def test_a_circulation_is_only_what_the_bounds_force():
    ring = psp.Graph([0, 1, 2], [1, 2, 0], [5, 9, 5])
    assert psp.feasible_flow(ring, lower=[2, -4, 0]).flows.tolist() == [2, 2, 2]
    backwards = psp.feasible_flow(ring.with_weights([5, -3, 5]), lower=-8)
    assert (backwards.flows.tolist(), backwards.verify()) == ([-3, -3, -3], True)


@pytest.mark.parametrize("capacities", [[3, None], np.ma.array([3.5, 4], mask=[0, 1])])
def test_none_is_no_arc(capacities):
    graph = psp.Graph([0, 1], [1, 2], capacities)
    flow = psp.maximum_flow(graph, 0, 2)
    assert (flow.value, flow.source_side, flow.cut.tolist()) == (0, [0, 1], [])
    assert flow.verify()
    result = psp.feasible_flow(graph, {0: 1, 2: -1})
    assert (result.feasible, result.verify()) == (False, True)
    for lower in (1, [1, None]):
        assert psp.feasible_flow(graph, {0: 2, 1: -2}, lower=lower).flows.tolist() == [2, 0]
    with pytest.raises(psp.InputError, match="capacity None, below 1"):
        psp.feasible_flow(graph, lower=[0, 1])


@pytest.mark.parametrize("weight", ["capacity", lambda tail, head, data: data["capacity"]])
def test_an_absent_edge_does_not_spoil_planarity(weight):
    graph = nx.complete_graph(5)
    nx.set_edge_attributes(graph, 1, "capacity")
    graph[0][1]["capacity"] = None
    assert psp.maximum_flow(graph, 0, 1, weight=weight).value == 3


def test_integers_stay_exact_beside_inf_and_none():
    big = 4 * 10**15 + 1
    graph = psp.Graph([0, 0, 0, 1, 0], [1, 1, 1, 2, 2], [big, big, big, np.inf, None])
    flow = psp.maximum_flow(graph, 0, 2)
    assert (flow.value, flow.flows.tolist()) == (3 * big, [big, big, big, 3 * big, 0])
    assert flow.verify()
    met = psp.feasible_flow(graph, {0: 3 * big, 2: -3 * big})
    short = psp.feasible_flow(graph, {0: 3 * big + 1, 2: -3 * big - 1})
    assert (met.flows.tolist(), short.feasible) == (flow.flows.tolist(), False)
    assert met.verify()
    assert short.verify()


def test_float32_supplies_balance_to_their_own_round_off():
    graph = psp.Graph([0, 1], [2, 2], [1, 1])
    result = psp.feasible_flow(graph, np.array([0.1, 0.2, -0.3], np.float32))
    assert result.flows == pytest.approx([0.1, 0.2], rel=1e-5)
    assert result.verify()


def test_the_index_of_a_series_of_supplies_is_obeyed():
    pandas = pytest.importorskip("pandas")
    graph = psp.Graph(["a"], ["b"], [5])
    for supply in (pandas.Series({"b": -2, "a": 2}), pandas.Series([2, -2])):
        assert psp.feasible_flow(graph, supply).flows.tolist() == [2]


def test_a_capacity_beside_the_weight_gets_one_warning():
    graph = nx.DiGraph([(0, 1, {"weight": 2, "capacity": 7})])
    with pytest.warns(psp.InputWarning, match="weight='capacity'") as caught:
        assert psp.maximum_flow(graph, 0, 1).value == 2
    assert [warning.category for warning in caught].count(psp.InputWarning) == 1
    with pytest.warns(psp.InputWarning, match="weight='capacity'"):
        assert not psp.feasible_flow(graph, {0: 3, 1: -3})
    values = [psp.maximum_flow(graph, 0, 1, weight=name).value for name in ("weight", "capacity")]
    assert values == [2, 7]


def test_a_capacity_that_no_edge_has_gets_a_warning():
    with pytest.warns(psp.InputWarning, match="no edge has the attribute 'capacity'"):
        assert psp.feasible_flow(nx.DiGraph([(0, 1, {"cap": 1})]), [3, -3], weight="capacity")


def test_other_attributes_get_one_warning_and_capacities_alone_none():
    assert psp.maximum_flow(nx.DiGraph([(0, 1, {"capacity": 7, "km": 2})]), 0, 1).value == 7
    with pytest.warns(psp.InputWarning, match="weight=") as caught:
        assert psp.maximum_flow(nx.DiGraph([(0, 1, {"cap": 7})]), 0, 1).value == 1
    assert [warning.category for warning in caught].count(psp.InputWarning) == 1


def test_a_matching_that_is_refused_says_why():
    with pytest.raises(psp.NotPlanarError, match="perfect_matching needs a planar graph"):
        psp.perfect_matching(nx.complete_bipartite_graph(3, 3))


def test_a_matching_does_not_ask_for_weights():
    assert psp.perfect_matching(nx.Graph([(0, 1, {"length": 4})])).pairs == [(0, 1)]
