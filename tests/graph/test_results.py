"""Results refuse to verify once they are altered, and survive pickling."""

import dataclasses
import pickle

import numpy as np
import pytest

import planarsp as psp


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize(
    "changes",
    [
        {"distances": {2: 5}},
        {"distances": {2: -9}},
        {"distances": {2: np.nan}},
        {"distances": {4: 1}},
        {"distances": {3: np.inf}, "predecessors": {3: -1}},
        {"predecessors": {2: 0}},
        {"distances": {2: 3, 3: 3}, "predecessors": {2: 0}, "predecessor_arcs": {2: 2}},
        {"predecessors": {2: 3}, "predecessor_arcs": {2: 4}},
    ],
)
def test_verify_catches_a_wrong_tree(changes, unit):
    graph = psp.Graph([0, 1, 0, 2, 3], [1, 2, 2, 3, 2], np.array([4, -2, 3, 0, 0]) * unit, n=5)
    result = psp.shortest_paths(graph, 0)
    assert result.verify()
    for name, entries in changes.items():
        for at, value in entries.items():
            getattr(result, name)[at] = value * unit if name == "distances" else value
    with pytest.raises(psp.VerificationError):
        result.verify()


@pytest.mark.parametrize(
    "change", [{"weight": -3}, {"arcs": [1, 0]}, {"arcs": [0, 2], "weight": 6}]
)
def test_verify_catches_a_wrong_cycle(change):
    cycle = psp.find_negative_cycle(psp.Graph([0, 1, 1], [1, 0, 0], [1, -2, 5]))
    with pytest.raises(psp.VerificationError):
        dataclasses.replace(cycle, **change).verify()


def test_verify_catches_a_path_that_is_not_shortest():
    path = psp.shortest_path(psp.Graph([0, 1, 1], [1, 0, 0], [1, 2, 5]), 1, 0)
    with pytest.raises(psp.VerificationError):
        dataclasses.replace(path, arcs=[2], weight=5).verify()


def test_a_result_can_be_pickled():
    result = psp.shortest_paths(psp.Graph([0, 1], [1, 0], [0.1, -0.1]), 0)
    assert pickle.loads(pickle.dumps(result)).path(1).verify()


def test_an_error_can_be_pickled_with_its_cycle():
    with pytest.raises(psp.NegativeCycleError) as caught:
        psp.shortest_paths(psp.Graph([0, 1], [1, 0], [1, -2]), 0)
    assert pickle.loads(pickle.dumps(caught.value)).cycle.verify()
