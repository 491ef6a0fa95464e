import math

import numpy as np
import pytest

import planarsp as psp
from benchmarks import families
from tests import shapes

pytestmark = pytest.mark.usefixtures("small_leaves")


@pytest.mark.parametrize("family", [families.grid, families.snake, families.fan])
def test_goldberg_takes_few_rounds(family):
    graph = shapes.from_family(family, 50)
    stats = psp.shortest_paths(graph, 0, method="goldberg").stats
    assert stats["scales"] == int(-graph.weights.min()).bit_length()
    assert 0 < stats["rounds"] <= 2 * math.sqrt(graph.n) * stats["scales"]
    assert family is not families.fan or stats["chains"] > 0


@pytest.mark.parametrize("n", [3, 9, 40])
def test_goldberg_finds_a_cycle_along_a_chain(n):
    ring = psp.Graph(range(n), np.roll(range(n), -1), [-1] * (n - 1) + [n - 2])
    assert len(psp.find_negative_cycle(ring, method="goldberg").arcs) == n
