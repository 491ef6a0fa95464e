"""Checks that the tests of several packages share."""

import math

import pytest
from hypothesis import settings

import planarsp as psp
from tests import naive

# For tests that repeat their examples for each method, or that are slow for each example.
half = settings(max_examples=settings().max_examples // 2)
few = settings(max_examples=settings().max_examples // 3)


def check_against_naive(graph, sources, **options):
    expected = naive.distances(graph, sources)
    if -math.inf in expected:
        with pytest.raises(psp.NegativeCycleError) as caught:
            psp.shortest_paths(graph, sources=sources, **options)
        assert caught.value.cycle.verify()
        assert expected[caught.value.cycle.vertices[0]] == -math.inf
    else:
        result = psp.shortest_paths(graph, sources=sources, **options)
        assert result.distances.tolist() == expected
        assert result.verify()


def overlap(one, other):
    return (one & other).sum() / (one | other).sum()
