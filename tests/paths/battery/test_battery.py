import copy
import dataclasses
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planarsp as psp
from planarsp.paths.battery import float_search
from tests import shapes


def drive(charge, weight, capacity):
    """Return the exact charge after an arc, or -inf if the battery runs out on it."""
    return min(charge - Fraction(weight), capacity) if charge >= Fraction(weight) else -math.inf


def listed_arcs(graph):
    return list(
        zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    )


def by_relaxing(graph, source, capacity, charge):
    charges = {source: Fraction(charge)}
    before = None
    arcs = listed_arcs(graph)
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
    extra = 1 if unit == 0.1 else 0  # so that round-off makes no cycle negative
    graph = graph.with_weights((graph.weights + extra) * unit)
    for units, share in zip(rng.integers(30, size=4).tolist(), (1, 0.5, 0.3, 0), strict=True):
        charge = units * unit * share
        capacity = units * unit if seed % 9 else math.inf
        trip = psp.battery_paths(graph, 0, capacity=capacity, charge=charge)
        expected = by_relaxing(graph, 0, capacity, charge)
        assert trip.verify()
        assert np.allclose(trip.charges, np.array(expected, float), 1e-12, 1e-12)
        for target in range(graph.n):
            path = trip.path(target)
            if path is None:
                assert expected[target] == -math.inf
            else:
                assert path.verify()
                left = charge_after(graph, path, capacity, charge)
                assert left == pytest.approx(expected[target])


def test_the_last_bit_decides_whether_the_battery_lasts():
    graph = psp.Graph([0, 1, 2], [1, 2, 3], [0.1, 0.2, -7.3])
    short, enough = (psp.battery_paths(graph, 0, capacity=x) for x in (0.3, 0.1 + 0.2))
    assert (short.path(3), enough.path(3).arcs) == (None, [0, 1, 2])


@pytest.mark.parametrize("unit", [1, math.pi])
def test_a_search_stays_in_range_and_in_floats(unit):
    graph = shapes.sample("grid", 10_000, spread=100)
    graph = graph.with_weights((graph.weights + 5) * unit)
    trip = psp.battery_paths(graph, 5050, capacity=math.e * 150 * unit)
    assert trip.verify() and (trip.charges >= 0).sum() > 20
    assert "exact_scans" not in trip.stats and trip.stats["arc_scans"] < graph.m / 4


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


def best_of_simple_routes(graph, source, capacity, charge):
    """Try them all, as relaxing never ends on a cycle that round-off has made negative."""
    best = [-math.inf] * graph.n
    arcs = listed_arcs(graph)
    pending = [([source], Fraction(charge))]
    while pending:
        stops, left = pending.pop()
        best[stops[-1]] = max(best[stops[-1]], left)
        for tail, head, weight in arcs:
            if tail == stops[-1] and head not in stops and left >= weight:
                pending.append(([*stops, head], Fraction(drive(left, weight, capacity))))
    return best


def charge_after(graph, path, capacity, charge):
    left = Fraction(charge)
    for weight in graph.weights[path.arcs].tolist():
        left = Fraction(drive(left, weight, capacity))  # -inf has no fraction
    return left


def typed_in_decimals(rng, parts):
    """Most cycles are zero as typed. Vertex 7 is behind a huge arc, and nothing reaches 8."""
    tails, heads = rng.integers(7, size=(2, rng.integers(5, 18)))
    potentials = rng.integers(12, size=7)
    losses = rng.integers(3, size=len(tails)) * (rng.random(len(tails)) < 0.3)
    weights = (potentials[heads] - potentials[tails] + losses) / parts
    far = rng.choice([5.0, 1e12])
    return psp.Graph([*tails, 6, 8], [*heads, 7, 8], [*weights, far, rng.choice([1, -1])])


@pytest.mark.parametrize("parts", [10, 100])
def test_decimal_weights_give_the_best_simple_route(parts):
    rng = np.random.default_rng(parts)
    for _ in range(200):
        graph = typed_in_decimals(rng, parts)
        charge, capacity = (np.sort(rng.integers(14, size=2)) / parts).tolist()
        trip = psp.battery_paths(graph, 0, capacity=capacity, charge=charge)
        expected = best_of_simple_routes(graph, 0, capacity, charge)
        assert trip.verify()
        assert np.allclose(trip.charges, np.array(expected, float), 0, 1e-14)
        for target in np.flatnonzero(trip.charges >= 0):
            left = charge_after(graph, trip.path(target), capacity, charge)
            assert abs(trip.charges[target] - left) < 1e-14


def test_an_exact_refill_beside_a_lossless_link_makes_no_loop():
    tails, heads = [0, 1, 0, 1, 2, 3, 4], [1, 3, 5, 0, 0, 1, 2]
    graph = psp.Graph(tails, heads, [0.1, -0.1, -0.6, 0.0, -0.5, 0.1, -0.5])
    trip = psp.battery_paths(graph, 4, capacity=1, charge=0.6)
    assert trip.verify()
    assert trip.path(3).vertices == [4, 2, 0, 1, 3]


@pytest.mark.parametrize(("source", "capacity"), [(0, 0.5), (1, 0.3)])
def test_a_forgiven_cycle_drains_no_battery(source, capacity):
    graph = psp.Graph([0, 1, 2, 3], [1, 2, 3, 1], [0.5, 0.3, 2.3, -2.6])
    assert psp.battery_paths(graph, source, capacity=capacity).charges[source + 1] == 0


def lossless_hills(side):
    shape = psp.Graph.from_raster(np.ones((side, side)))
    potentials = np.random.default_rng(0).integers(30, size=shape.n)
    return shape.tails, shape.heads, potentials[shape.heads] - potentials[shape.tails]


@pytest.mark.parametrize("apart", [1, -1], ids=["an isolated loop", "an isolated negative loop"])
def test_an_exact_search_costs_only_its_range(apart, monkeypatch):
    tails, heads, climbs = lossless_hills(60)
    graph = psp.Graph([*tails, 3600], [*heads, 3600], [*(climbs + 10) / 100, apart])
    first = psp.battery_paths(graph, 1830, capacity=0.5)
    monkeypatch.delattr("planarsp.paths.battery.exact_search.feasible_potentials")
    again = psp.battery_paths(graph, 1830, capacity=0.5)
    assert again.stats == first.stats
    assert again.stats["exact_scans"] > 0 and sum(again.stats.values()) < graph.m / 10


def test_a_graph_full_of_forgiven_cycles_takes_linear_work():
    tails, heads, climbs = lossless_hills(100)
    graph = psp.Graph(tails, heads, climbs / 10)
    trip = psp.battery_paths(graph, 0, capacity=10, charge=5)
    assert trip.verify()
    assert trip.stats["exact_scans"] < 6 * graph.m


def test_many_negative_cycles_out_of_reach_do_not_matter():
    graph = psp.Graph([0, *range(2, 9)], [1, *range(2, 9)], [0.5] + [-0.1] * 7)
    assert psp.battery_paths(graph, 0, capacity=0.5).charges[:2].tolist() == [0.5, 0]


@given(shapes.planar_graphs(largest=40), st.integers(0, 30))
def test_both_searches_take_the_same_routes(graph, capacity):
    in_floats = psp.battery_paths(graph, 0, capacity=capacity)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(float_search, "_charges_in_floats", lambda *_: None)
        exact = psp.battery_paths(graph, 0, capacity=capacity)
    assert np.array_equal(in_floats.charges, exact.charges)
    assert all(in_floats.path(target) == exact.path(target) for target in range(graph.n))


def test_a_tie_goes_to_the_route_of_fewest_arcs():
    graph = psp.Graph([0, 1, 2, 0, 4], [1, 2, 3, 4, 3], [1, 1, 4, 5, 1])
    assert psp.battery_paths(graph, 0, capacity=9).path(3).vertices == [0, 4, 3]


def test_predecessors_that_loop_are_an_error():
    trip = psp.battery_paths(psp.Graph([0, 1, 2], [1, 2, 1]), 0, capacity=9)
    with pytest.raises(psp.VerificationError, match="loops"):
        dataclasses.replace(trip, _slots=np.array([-1, 2, 1])).path(2)


def test_copies_are_read_only_too():
    trip = psp.battery_paths(psp.Graph([0], [1]), 0, capacity=9)
    for version in (trip, copy.deepcopy(trip), pickle.loads(pickle.dumps(trip, 4))):
        assert not version.charges.flags.writeable
        assert version.verify() and version.path(1).arcs == [0]


def test_routes_are_found_even_if_round_off_leaves_no_arc_tight():
    graph = psp.Graph([0, 1], [1, 2], [0.1, 0.2])
    trip = psp.battery_paths(graph, 0, capacity=1)
    assert dataclasses.replace(trip, _slack=-1e-9).path(2).arcs == [0, 1]
