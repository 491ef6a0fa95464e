"""Newton's iteration on rounded lengths and in windows gives the exact optimum, with its proof."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data, transform

import planarsp as psp
from planarsp.cycles import descent, problem, windows
from planarsp.cycles.slot_values import SlotValues
from planarsp.graph.graph import topology_of
from tests import shapes

WEIGHTS = {
    "integers": lambda w, rng: w,
    "huge integers": lambda w, rng: w * 2**50 + rng.integers(-2, 3, len(w)),
    "tenths": lambda w, rng: w / 10,
    "float32": lambda w, rng: (w / 10).astype(np.float32),
    "near ties": lambda w, rng: w % 2 + rng.random(len(w)) * 1e-15,
    "dust": lambda w, rng: np.where(w % 3, w / 7, rng.choice([0, -1e-30, 5e-17], len(w))),
}
TIMES = {
    "ones": lambda rng, m: np.ones(m, int),
    "integers": lambda rng, m: rng.integers(1, 5, m),
    "floats": lambda rng, m: rng.integers(1, 5, m) / 3,
}
GRAPHS = shapes.planar_graphs(dips=(0, 5)) | shapes.any_graphs()


def with_numbers(graph, weights, times):
    rng = np.random.default_rng(graph.m)
    values = WEIGHTS[weights](graph.weights, rng)
    return psp.Graph(graph.tails, graph.heads, values, n=graph.n, times=TIMES[times](rng, graph.m))


def exact_ratio(graph, cycle):
    weight = sum(map(Fraction, graph.weights[cycle.arcs].tolist()))
    return weight / sum(map(Fraction, graph.times[cycle.arcs].tolist()))


@pytest.mark.parametrize("weights", WEIGHTS)
@given(GRAPHS, st.sampled_from(list(TIMES)), st.sampled_from([6, 12, 58]), st.sampled_from([0, 4]))
def test_the_ratio_is_that_of_howards_iteration(weights, graph, times, bits, slow_start):
    graph = with_numbers(graph, weights, times)
    for solve in (psp.minimum_ratio_cycle, psp.maximum_ratio_cycle):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(problem, "_ROUNDED_BITS", bits)
            patch.setattr(problem, "_WORD_BITS", bits)
            patch.setattr(descent, "_SLOW_START", slow_start)
            patch.setattr(windows, "SMALLEST_WINDOW", 4)
            patch.setattr(windows, "GRAPH_OVER_WINDOW", 2)
            cycle = solve(graph)
        expected = solve(graph, method="howard")
        if expected is None:
            assert cycle is None
        else:
            assert exact_ratio(graph, cycle) == exact_ratio(graph, expected)
            assert cycle.verify()


@pytest.mark.parametrize("weights", WEIGHTS)
@given(GRAPHS, st.sampled_from(list(TIMES)), st.fractions(-(2**70), 2**70, max_denominator=2**90))
def test_rounding_raises_each_length_and_no_path_by_more_than_the_excess(
    weights, graph, times, ratio
):
    graph = with_numbers(graph, weights, times)
    adjacency = topology_of(graph).adjacency
    columns = (SlotValues.of(column, adjacency.arcs) for column in (graph.weights, graph.times))
    posed = problem.RatioProblem(None, adjacency, *columns)
    rounded = posed.for_search(ratio, may_round=True)
    exact = posed.at(ratio).lengths.tolist()
    pairs = zip(rounded.network.lengths.tolist(), exact, strict=True)
    rises = sorted(length - Fraction(true, 2**rounded.shift) for length, true in pairs)
    assert all(rise >= 0 for rise in rises)
    assert sum(rises[-graph.n :]) <= rounded.excess


def test_a_cycle_that_is_better_by_less_than_the_rounding_is_found():
    graph = psp.Graph([0, 1, 2, 3], [1, 0, 3, 2], [1.5, 1e-30, 1.5, 1e-31])
    cycle = psp.minimum_mean_cycle(graph)
    assert cycle.vertices == [2, 3]
    assert cycle.stats["exact_iterations"] > 1
    assert cycle.verify()


def test_floats_near_the_ends_of_their_range():
    graph = psp.Graph([0, 1, 2], [0, 1, 2], [1e307, -5e-324, -1e-323], times=[1e-5, 2.0, 3.0])
    cycle = psp.minimum_ratio_cycle(graph)
    assert cycle.arcs == [2]
    assert cycle.verify()


@pytest.fixture(scope="module")
def blurred_cell():
    image = ndimage.gaussian_filter(transform.resize(data.cell(), (320, 320)), 4)
    return psp.contour_graph(image, objective="flux")


def test_windows_spare_most_searches_of_a_whole_image(blurred_cell, monkeypatch):
    cycle = psp.minimum_mean_cycle(blurred_cell)
    monkeypatch.setattr(windows, "SMALLEST_WINDOW", blurred_cell.n)
    without = psp.minimum_mean_cycle(blurred_cell)
    assert "windows" not in without.stats
    assert cycle.ratio == without.ratio
    assert cycle.stats["iterations"] <= 4 < without.stats["iterations"] / 4
    assert cycle.stats["arc_scans"] < without.stats["arc_scans"] / 3
    assert cycle.verify()


def test_few_of_an_images_floats_ever_become_wide_integers(blurred_cell, monkeypatch):
    converted = []
    exact = SlotValues.exact
    monkeypatch.setattr(
        SlotValues, "exact", lambda it: converted.append(len(it.given)) or exact(it)
    )
    psp.minimum_mean_cycle(blurred_cell)
    assert 0 < max(converted) < blurred_cell.m / 20
