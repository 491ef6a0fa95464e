"""Yuster and Zwick's index: its answers, its samples and its rounds."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.minplus import yuval
from planarsp.oracle import yuster_zwick
from tests.oracle.helpers import check_all_queries, graphs

pytestmark = pytest.mark.usefixtures("small_leaves")
RING_SIZE = 500


def sampled_oracle(graph, seed=0):
    return psp.DistanceOracle(graph, method="yuster-zwick", seed=seed)


def ring(n):
    return psp.Graph(range(n), np.roll(range(n), -1))


def ring_distances(n):
    return (np.arange(n) - np.arange(n)[:, None]) % n


def ring_with_negative_weights():
    return ring(600).with_weights(np.tile([2, -2, 1, -1], 150))


@given(graphs, st.integers(0, 99))
def test_all_queries_are_right(graph, seed):
    check_all_queries(sampled_oracle(graph, seed), np.random.default_rng(seed))


def test_fractional_weights_are_refused():
    graph = ring_with_negative_weights()
    with pytest.raises(psp.InputError, match="integer weights"):
        sampled_oracle(graph.with_weights(graph.weights / 3))


@pytest.fixture(scope="module")
def encoding_oracle():
    """Return an oracle on long paths, which encodes every product that it can."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(yuster_zwick, "ENCODE_FROM", 1)
        patch.setattr(yuster_zwick, "encoding_is_faster", lambda: True)
        return sampled_oracle(ring_with_negative_weights())


def test_both_kinds_of_product_together_give_the_distances(encoding_oracle):
    assert encoding_oracle.stats["encoded_products"] > 0
    assert encoding_oracle.stats["min_plus_products"] > 0
    assert np.array_equal(encoding_oracle.matrix(), psp.distance_matrix(encoding_oracle.graph))


def test_long_paths_are_sampled_and_not_all_stored(encoding_oracle):
    assert encoding_oracle.stats["sampled_rounds"] > 0
    assert not np.array_equal(encoding_oracle._index._table, encoding_oracle.matrix())


@pytest.fixture(scope="module")
def ring_oracles():
    """Return two oracles of one ring, with different seeds."""
    graph = ring(RING_SIZE)
    return [sampled_oracle(graph, seed) for seed in (0, 1)]


def test_the_seed_changes_the_samples_but_not_the_answers(ring_oracles):
    one, other = ring_oracles
    assert not np.array_equal(one._index._table, other._index._table)
    for oracle in ring_oracles:
        assert np.array_equal(oracle.matrix(), ring_distances(RING_SIZE))


def test_samples_shrink_by_a_third_after_the_squarings(ring_oracles):
    # Squarings until 2**i passes 9 ln n, and then a round for each factor of 1.5 up to n.
    stats = ring_oracles[0].stats
    squarings = stats["rounds"] - stats["sampled_rounds"]
    assert squarings == math.ceil(math.log2(9 * math.log(RING_SIZE)))
    assert stats["relaxations"] < 2 * RING_SIZE**3


def test_the_table_has_all_paths_from_and_to_the_sample():
    """Its queries cannot show this on a small graph, where the whole squarings do nearly all."""
    n = 400
    is_known = sampled_oracle(ring(n))._index._table == ring_distances(n)
    assert 0 < is_known.all(axis=0).sum() < n
    assert np.array_equal(is_known.all(axis=0), is_known.all(axis=1))


def test_the_squarings_stop_once_the_table_is_closed():
    star = psp.Graph([0] * 99, range(1, 100), directed=False)
    assert sampled_oracle(star).stats["rounds"] == 2


def test_the_sampled_rounds_stop_once_the_table_is_closed():
    vertices = np.arange(900)
    heads = vertices[vertices % 90 > 0]
    ten_paths = psp.Graph(heads - 1, heads)
    oracle = sampled_oracle(ten_paths)
    assert 0 < oracle.stats["sampled_rounds"] <= 3
    assert np.array_equal(oracle.matrix(), psp.distance_matrix(ten_paths))


@given(st.integers(0, 2**32), st.integers(1, 130), st.integers(1, 200))
def test_the_encoded_product_is_exact_or_declines(seed, depth, spread):
    rng = np.random.default_rng(seed)
    entries = [-7, -6, spread - 7, np.inf]
    left = rng.choice(entries, (5, depth))
    right = rng.choice(entries, (depth, 6))
    left[0] = -7
    right[:, 0] = -7
    product = yuval.encoded_product(left, right)
    if product is None:
        assert spread > 80
    else:
        assert np.array_equal(product, (left[:, :, None] + right).min(axis=1))
