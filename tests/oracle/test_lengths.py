"""Floats that cancel or differ vastly in size, and integers that no float holds."""

import numpy as np
import pytest

import planarsp as psp

pytestmark = pytest.mark.usefixtures("small_leaves", "index")


def cycle_of_tenths(excess=0.0):
    """Return a graph whose cycle weighs 0 as typed, less `excess`."""
    return psp.Graph([0, 1, 2, 2], [1, 2, 0, 3], [0.3, -0.1, -0.2 - excess, 1.5])


def oracle_of_large_integers():
    return psp.DistanceOracle(psp.Graph([0, 1], [1, 2], [2**55 + 1, -(2**55)], n=4))


def test_a_cycle_that_is_negative_only_by_round_off_is_accepted():
    assert psp.DistanceOracle(cycle_of_tenths()).path(1, 3).arcs == [1, 3]


def test_with_no_tolerance_round_off_makes_a_negative_cycle():
    with pytest.raises(psp.NegativeCycleError):
        psp.DistanceOracle(cycle_of_tenths(), tolerance=0)


def test_a_cycle_just_beyond_round_off_is_negative_with_a_warning():
    with pytest.raises(psp.NegativeCycleError), pytest.warns(psp.InputWarning):
        psp.DistanceOracle(cycle_of_tenths(excess=1e-14))


def test_a_huge_weight_does_not_hide_the_choice_among_small_ones():
    graph = psp.Graph([0, 1, 1, 2, 3], [1, 3, 2, 3, 4], [1e30, 0.7, 0.1, 0.2, 0.1])
    assert psp.DistanceOracle(graph).path(0, 4).arcs == [0, 2, 3, 4]


def test_large_integers_stay_exact():
    oracle = oracle_of_large_integers()
    assert oracle.distance(0, 2) == 1
    assert oracle.distance(3, 2) == np.inf
    assert oracle.path(0, 1).weight == 2**55 + 1


def test_a_distance_that_no_float_holds_is_refused():
    oracle = oracle_of_large_integers()
    with pytest.raises(OverflowError):
        oracle.distance(0, 1)
