"""The exact matching against networkx's, and the even subgraphs against PyMatching's."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planarsp.runtime.job import Job
from planarsp.search.undirected import matchings, t_joins
from planarsp.search.undirected.blossoms import PerfectMatching
from planarsp.search.undirected.edges import Edges
from planarsp.search.undirected.series_parallel import SeriesParallel
from planarsp.search.undirected.t_joins import negative_even_subgraph

seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("spread", [2, 1000])
@given(seeds)
def test_a_perfect_matching_is_as_light_as_that_of_networkx(spread, seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(30, 70, seed=seed)
    graph.add_edges_from(rng.permutation(30).reshape(-1, 2).tolist())
    places = rng.integers(0, spread, (30, 2))  # lengths from a metric make many blossoms
    matching = PerfectMatching([0] * 30, Job())
    for one, other, data in graph.edges(data=True):
        data["weight"] = 2 * int(np.abs(places[one] - places[other]).sum())
        matching.add_edge(one, other, data["weight"])
    pairs = {(min(pair), max(pair)) for pair in enumerate(matching.solve())}
    assert nx.is_perfect_matching(graph, pairs)
    best = nx.min_weight_matching(graph)
    assert graph.edge_subgraph(pairs).size("weight") == graph.edge_subgraph(best).size("weight")


@given(seeds)
def test_both_matchings_find_the_lightest_cycles_of_a_cubic_graph(seed):
    """With three edges at each vertex, the cycles of an even subgraph cannot touch."""
    ends = np.array(nx.random_regular_graph(3, 60, seed=seed).edges)
    edges = Edges(60, ends, np.random.default_rng(seed).integers(-5, 9, len(ends)))
    exact = matchings.lightest_disjoint_cycles(edges, Job())
    assert set(edges.degrees(exact)) <= {0, 2}
    assert edges.lengths[exact].sum() == edges.lengths[matchings.lightest_even(edges, Job())].sum()


@given(seeds)
def test_series_and_parallel_reductions_keep_the_lightest_even_subgraph(seed):
    rng = np.random.default_rng(seed)
    ends = np.array([rng.choice(20, 2, replace=False) for _ in range(34)])
    edges = Edges(20, ends, rng.integers(-5, 9, len(ends)))
    reduced = SeriesParallel(edges)
    chosen = reduced.expand(np.flatnonzero(matchings.lightest_even(reduced.rest, Job())))
    assert not (edges.degrees(chosen) % 2).any()
    assert edges.lengths[chosen].sum() == edges.lengths[matchings.lightest_even(edges, Job())].sum()


def long_ladder():
    """One rail is negative, so its ends are matched along a path of over 2**32."""
    ends = np.array(nx.ladder_graph(700).edges)
    return Edges(1400, ends, np.where(ends.max(axis=1) < 700, 1 - 2**23, 2**23 - 2))


@pytest.fixture
def short_paths_only(monkeypatch):
    """Fail where PyMatching would hang."""
    join = matchings.lightest_join

    def checked(ends, sizes, odd):
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(*ends.T.tolist(), sizes.tolist(), strict=True))
        distances = nx.single_source_dijkstra_path_length(graph, int(odd.argmax()))
        assert max(distances.values()) < 2**30
        return join(ends, sizes, odd)

    monkeypatch.setattr(matchings, "lightest_join", checked)


@pytest.mark.usefixtures("short_paths_only")
def test_lengths_are_rounded_until_paths_fit_pymatching(monkeypatch):
    monkeypatch.setattr(t_joins, "_EDGES_TO_A_VERTEX", 0)
    edges = long_ladder()
    edges.lengths[edges.lengths > 0] //= 2
    job = Job()
    assert edges.lengths[negative_even_subgraph(edges, job)].sum() < 0
    assert job.stats["matchings"] == 1
    assert job.stats["exact_matchings"] == 0


@pytest.mark.usefixtures("short_paths_only")
def test_paths_that_do_not_fit_pymatching_are_matched_exactly():
    job = Job()
    assert not matchings.lightest_even(long_ladder(), job).any()
    assert job.stats["matchings"] == 0
    assert job.stats["exact_matchings"] == 1


def test_a_long_negative_path_takes_the_exact_matching_linear_work():
    edges = long_ladder()
    job = Job()
    matchings.lightest_disjoint_cycles(edges, job)
    assert job.stats["blossom_events"] < 10 * len(edges.ends)
