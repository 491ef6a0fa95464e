import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from tests import shapes


def drive(charge, weight, capacity):
    return min(charge - Fraction(weight), capacity) if charge >= Fraction(weight) else -math.inf


def by_relaxing(graph, source, capacity, charge):
    charges, before = {source: Fraction(charge)}, None
    arcs = list(zip(*(x.tolist() for x in (graph.tails, graph.heads, graph.weights)), strict=True))
    while charges != before:
        before = dict(charges)
        for tail, head, weight in arcs:
            if tail in before and weight != math.inf:
                left = drive(before[tail], weight, capacity)
                if left > charges.get(head, -math.inf):
                    charges[head] = left if left == math.inf else Fraction(left)
    return [charges.get(vertex, -math.inf) for vertex in range(graph.n)]


@given(shapes.planar_graphs(largest=40), st.sampled_from([1, 0.25, 0.1, 2**45]), st.integers(0, 99))
def test_charges_and_routes_equal_exact_relaxation(graph, unit, seed):
    rng = np.random.default_rng(seed)
    graph = graph.with_weights((graph.weights + (unit == 0.1)) * unit)
    for capacity, share in zip(rng.integers(30, size=4).tolist(), (1, 0.5, 0.3, 0), strict=True):
        charge, capacity = capacity * unit * share, capacity * unit if seed % 9 else math.inf
        found = psp.battery_paths(graph, 0, capacity=capacity, charge=charge)
        expected = by_relaxing(graph, 0, capacity, charge)
        assert found.verify()
        assert np.allclose(found.charges, np.array(expected, float), 1e-12, 1e-12)
        for target in range(graph.n):
            path, left = found.path(target), Fraction(charge)
            for weight in graph.weights[path.arcs].tolist() if path else ():
                left = Fraction(drive(left, weight, capacity))
            assert (left if path and path.verify() else -math.inf) == pytest.approx(
                expected[target]
            )


def test_the_last_bit_decides_whether_the_battery_lasts():
    graph = psp.Graph([0, 1, 2], [1, 2, 3], [0.1, 0.2, -7.3])
    short, enough = (psp.battery_paths(graph, 0, capacity=x) for x in (0.3, 0.1 + 0.2))
    assert (short.path(3), enough.path(3).arcs) == (None, [0, 1, 2])


@pytest.mark.parametrize("unit", [1, math.pi])
def test_a_search_stays_in_range_and_in_machine_numbers(unit):
    graph = shapes.sample("grid", 10_000, spread=100)
    graph = graph.with_weights((graph.weights + 5) * unit)
    found = psp.battery_paths(graph, 5050, capacity=math.e * 150 * unit)
    assert found.verify() and (found.charges >= 0).sum() > 20
    assert "exact_scans" not in found.stats and found.stats["arc_scans"] < graph.m / 4


def test_a_negative_cycle_matters_only_if_it_is_reached():
    graph = psp.Graph([0, 1, 2, 2, 3], [1, 2, 1, 3, 4], [1, -2, 1, 1, -1])
    assert psp.battery_paths(graph, 3, capacity=5, charge=1).charges[3:].tolist() == [1, 2]
    with pytest.raises(psp.NegativeCycleError) as caught:
        psp.battery_paths(graph, 0, capacity=5)
    assert caught.value.cycle.verify()
    level = psp.Graph([0, 1, 2], [1, 2, 0], [0.3, -0.1, -0.2])
    assert psp.battery_paths(level, 0, capacity=1).verify()


def test_rasters_and_undirected_graphs():
    field = psp.Graph.from_raster(np.ones((3, 3)))
    assert psp.battery_paths(field, (0, 0), capacity=2).path((1, 1)).weight == 2
    line = psp.Graph(["a", "b"], ["b", "c"], [2, 3], directed=False)
    assert psp.battery_paths(line, "c", capacity=4).charges.tolist() == [-np.inf, 1, 4]


def test_a_poorer_tree_fails_its_check():
    hills = psp.Graph([0, 1, 0, 2], [1, 3, 2, 3], [-4, 5, 4, -2])
    poorer = psp.battery_paths(hills.with_weights([-4, 5, 4, 2]), 0, capacity=6)
    with pytest.raises(psp.VerificationError, match="more charge"):
        dataclasses.replace(poorer, graph=hills).verify()


@pytest.mark.parametrize(
    ("capacity", "charge"), [(-1, None), (math.nan, 1), (1, 2), (math.inf, None), ("9", 1), (2, -1)]
)
def test_bad_batteries(capacity, charge):
    with pytest.raises(psp.InputError, match=r"charge|capacity"):
        psp.battery_paths(psp.Graph([0], [1]), 0, capacity=capacity, charge=charge)
