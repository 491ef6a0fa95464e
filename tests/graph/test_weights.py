"""Weights keep the exactness, or the round-off, of the type that they came in."""

import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import planarsp as psp
from tests import shapes

BIG = 2 * 10**15


def _through_npz(graph, folder):
    psp.write(graph, folder / "g.npz")
    return psp.read(folder / "g.npz")


def _through_an_oracle(graph, folder):
    psp.DistanceOracle(graph).save(folder / "oracle")
    return psp.DistanceOracle.load(folder / "oracle").graph


ROUND_TRIPS = {
    "as it is": lambda graph, _: graph,
    "pickle": lambda graph, _: pickle.loads(pickle.dumps(graph)),
    "npz": _through_npz,
    "oracle": _through_an_oracle,
    "with weights": lambda graph, _: graph.with_weights(graph.weights),
}


@pytest.mark.parametrize("closed", [None, math.inf])
@pytest.mark.parametrize("way", ROUND_TRIPS)
def test_a_closed_arc_leaves_integers_exact(closed, way, tmp_path):
    graph = psp.Graph([0, 1, 0, 0], [1, 2, 2, 2], [BIG, BIG, 2 * BIG + 1, closed])
    path = psp.shortest_path(ROUND_TRIPS[way](graph, tmp_path), 0, 2)
    assert path.weight == 2 * BIG
    assert path.arcs == [0, 1]
    assert path.verify()


def test_closing_an_arc_of_an_oracle_changes_no_other_distance():
    oracle = psp.DistanceOracle(psp.Graph([0, 1, 0], [1, 2, 3], [BIG, 5 - BIG, 1]))
    oracle.update([2], [math.inf])
    assert oracle.distance(0, 2) == 5


def test_an_update_keeps_the_tolerance_of_float32(tmp_path):
    ring = psp.Graph([0, 1, 2, 0], [1, 2, 0, 3], np.float32([0.1, 0.2, -0.3, 1]))
    oracle = psp.DistanceOracle(ring)
    oracle.update([3], [2.1])
    assert oracle.distance(0, 3) == pytest.approx(2.1)
    assert psp.find_negative_cycle(_through_npz(oracle.graph, tmp_path)) is None


@pytest.mark.parametrize("kind", [Decimal, Fraction])
def test_exact_types_are_kept_whole_or_refused(kind):
    assert psp.Graph([0], [1], [kind(2**53 + 1)]).weights.tolist() == [2**53 + 1]
    assert psp.Graph([0], [1], [kind("0.1")]).weights.tolist() == [0.1]
    for text in ("1e400", "1e-400"):
        with pytest.raises(psp.InexactError, match="arc 0"):
            psp.Graph([0], [1], [kind(text)])


def test_an_absent_arc_needs_no_time():
    graph = psp.Graph([0, 0], [1, 1], [1, None], times=[1, None])
    assert graph.times.dtype == np.int64


def test_a_limit_may_be_any_number():
    graph = psp.Graph([0, 0], [1, 1], [1, None], times=[1, None])
    assert psp.shortest_paths(graph, 0, limit=10**400).distances.tolist() == [0, 1]
    assert psp.shortest_paths(graph, 0, limit=-(10**400)).distances.tolist() == [math.inf] * 2


CALLS = {
    "paths": lambda graph, **options: psp.shortest_paths(graph, 0, **options),
    "path": lambda graph, **options: psp.shortest_path(graph, 0, 1, **options),
    "potentials": psp.potentials,
    "matrix": psp.distance_matrix,
    "oracle": psp.DistanceOracle,
    "by hubs": lambda graph, **options: psp.distance_matrix(graph, method="hub-sets", **options),
    "hubs": lambda graph, **options: psp.hub_sets(graph, 2, **options),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_cycle_within_round_off_of_zero_names_the_tolerance_that_forgives_it(name):
    rates = psp.Graph([0, 1], [1, 0], [-math.log(0.99), -math.log(1 / 0.99)])
    warned = pytest.warns(psp.InputWarning, match="tolerance=1e-13")
    with warned as caught, pytest.raises(psp.NegativeCycleError):
        CALLS[name](rates)
    assert [warning.category for warning in caught].count(psp.InputWarning) == 1
    CALLS[name](rates, tolerance=1e-13)
    with pytest.raises(psp.NegativeCycleError):
        CALLS[name](rates, tolerance=0)


@pytest.mark.parametrize("find", [psp.find_negative_cycle, psp.shortest_negative_cycle])
def test_only_such_a_cycle_gets_the_warning(find):
    with pytest.warns(psp.InputWarning, match="round-off"):
        assert find(psp.Graph([0, 1], [1, 0], [1.5, -1.5 - 1e-13]))
    for weights in ([1.5, -1.500001], [1e-20, -2e-20], [BIG, -BIG - 1]):
        assert find(psp.Graph([0, 1], [1, 0], weights))


@pytest.mark.parametrize("method", ["elimination", "yuster-zwick"])
def test_a_copy_of_an_oracle_is_its_own(method):
    oracle = psp.DistanceOracle(psp.Graph([0, 1, 0], [1, 2, 2], [1, 1, 5]), method=method)
    other = copy.copy(oracle)
    other.update([0], [100])
    assert (oracle.distance(0, 2), other.distance(0, 2)) == (2, 5)


def test_one_huge_arc_does_not_blur_the_rest_of_an_oracles_path():
    grid = shapes.sample("grid", 400)
    weights = np.r_[np.random.default_rng(0).random(grid.m) + 0.5, 1e18]
    graph = psp.Graph(np.r_[grid.tails, grid.n - 1], np.r_[grid.heads, grid.n], weights)
    oracle = psp.DistanceOracle(graph)
    best = psp.shortest_path(graph, 0, grid.n)
    assert oracle.path(0, grid.n).arcs == best.arcs
    assert best.vertices[5] not in oracle.path(0, grid.n, avoid=[best.vertices[5]]).vertices
