"""Answers after updates that succeed, fail or are interrupted, whichever index gives them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from tests import shapes
from tests.oracle.helpers import check_all_queries, graphs

pytestmark = pytest.mark.usefixtures("small_leaves", "index")


def weights_for(graph, variant):
    if variant == "integer":
        return graph.weights
    if variant == "float":
        return graph.weights / 8
    return abs(graph.weights) / 10


def update_or_check_refusal(oracle, arcs, weights):
    """Update the oracle. If that makes a negative cycle, check that it is reported instead."""
    before = oracle.graph
    new_weights = before.weights.astype(float)
    new_weights[arcs] = weights
    if not psp.find_negative_cycle(before.with_weights(new_weights)):
        oracle.update(arcs, new_weights[arcs])
        return
    with pytest.raises(psp.NegativeCycleError) as caught:
        oracle.update(arcs, new_weights[arcs])
    assert caught.value.cycle.verify()
    assert oracle.graph is before


@given(graphs, st.sampled_from(["integer", "float", "positive", "undirected"]), st.integers(0, 99))
def test_queries_before_and_after_updates(graph, variant, seed):
    rng = np.random.default_rng(seed)
    weights = weights_for(graph, variant)
    directed = variant != "undirected"
    graph = psp.Graph(graph.tails, graph.heads, weights, n=graph.n, directed=directed)
    oracle = psp.DistanceOracle(graph)
    check_all_queries(oracle, rng)
    if graph.m:
        for change in (np.inf, 3, -4):
            arcs = rng.integers(graph.m, size=2)
            update_or_check_refusal(oracle, arcs, weights[arcs] + change)
            check_all_queries(oracle, rng)
    assert oracle.verify()


def start_an_update_and_interrupt_it(oracle):
    def interrupt(stage, done, total):
        if stage in ("building tables", "shortcuts") and done:
            raise KeyboardInterrupt

    graph = oracle.graph
    with pytest.raises(KeyboardInterrupt):
        oracle.update(range(graph.m), graph.weights + 50, progress=interrupt)


def test_an_update_that_is_interrupted_changes_nothing():
    oracle = psp.DistanceOracle(shapes.sample("grid", 100, spread=100))
    start_an_update_and_interrupt_it(oracle)
    check_all_queries(oracle, np.random.default_rng(0))


def test_an_update_works_straight_after_one_that_was_interrupted():
    graph = shapes.sample("grid", 100, spread=100)
    oracle = psp.DistanceOracle(graph)
    oracle.matrix()  # so that a contraction hierarchy has its dense tables too
    start_an_update_and_interrupt_it(oracle)
    oracle.update([0], [graph.weights[0] + 1])
    check_all_queries(oracle, np.random.default_rng(0))
