import math

import numpy as np
import pytest

import planarsp as psp
from benchmarks import families
from planarsp.search import goldberg
from tests import shapes

pytestmark = pytest.mark.usefixtures("small_leaves")
both = pytest.mark.parametrize("method", ["goldberg", "parallel-goldberg"])


@both
@pytest.mark.parametrize("family", [families.grid, families.snake, families.fan])
def test_goldberg_takes_few_rounds(method, family):
    graph = shapes.from_family(family, 50)
    stats = psp.shortest_paths(graph, 0, method=method).stats
    assert stats["scales"] == int(-graph.weights.min()).bit_length()
    assert 0 < stats["rounds"] <= 2 * math.sqrt(graph.n) * stats["scales"]
    if family is families.fan:
        assert stats["chains"] > 0


@both
@pytest.mark.parametrize("n", [3, 9, 40])
def test_goldberg_finds_a_cycle_along_a_chain(method, n):
    ring = psp.Graph(range(n), np.roll(range(n), -1), [-1] * (n - 1) + [n - 2])
    assert len(psp.find_negative_cycle(ring, method=method).arcs) == n


def broom(handle, bristles):
    """A path of arcs of -1, whose end has more of them to leaves."""
    tails = np.r_[np.arange(handle), np.full(bristles, handle)]
    return psp.Graph(tails, 1 + np.arange(len(tails)), np.full(len(tails), -1))


@both
@pytest.mark.parametrize(
    ("graph", "repair"),
    [
        (broom(100, 3), "chains"),
        (broom(3, 100), "antichains"),
        (shapes.from_family(families.snake, 20), "antichains"),
    ],
)
def test_a_round_repairs_a_root_and_harms_none(method, graph, repair, monkeypatch):
    one_round = goldberg.Round.changes

    def checked_round(round_):
        changes = one_round(round_)
        tails = round_.network.adjacency.tails()
        heads = round_.network.adjacency.heads
        before = round_.network.lengths
        after = before + changes[tails] - changes[heads]
        assert (after >= np.minimum(before, 0)).all()
        improvable = len(set(heads[before < 0]))
        left = len(set(heads[after < 0]))
        assert improvable - left >= math.sqrt(improvable)
        return changes

    monkeypatch.setattr(goldberg.Round, "changes", checked_round)
    result = psp.shortest_paths(graph, 0, method=method)
    assert result.verify()
    assert result.stats[repair] > 0
