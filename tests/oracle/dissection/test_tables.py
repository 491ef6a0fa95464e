"""How much of the dense tables an update redoes."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import planarsp as psp
from tests import shapes

pytestmark = pytest.mark.usefixtures("small_leaves")


def test_an_update_redoes_few_pieces_while_other_threads_ask():
    graph = shapes.sample("grid", 2500, spread=100)
    oracle = psp.DistanceOracle(graph)
    all_pieces = oracle.stats["pieces"]
    tail = graph.tails[0]
    head = graph.heads[0]
    before = int(oracle.distance(tail, head))
    with ThreadPoolExecutor(3) as pool:
        distances = pool.map(lambda _: oracle.distance(tail, head), range(600))
        oracle.update([0], [10**6])
        assert set(distances) <= {before, oracle.distance(tail, head)}
    assert oracle.stats["pieces"] < all_pieces / 10
    assert oracle.verify()


def test_an_update_stops_at_a_piece_whose_distances_stay():
    graph = shapes.sample("grid", 2500, spread=100)
    oracle = psp.DistanceOracle(graph)
    lightest_allowed = -int(oracle.distance(graph.heads[0], graph.tails[0]))
    oracle.update([0], [lightest_allowed])
    oracle.update([0], [10**6])
    work_of_a_real_change = oracle.stats["relaxations"]
    oracle.update([0], [10**7])  # no shortest path has the arc any more
    assert oracle.stats["relaxations"] < work_of_a_real_change / 2
    assert oracle.verify()
