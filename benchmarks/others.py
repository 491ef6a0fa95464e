"""Flows, matchings, the networkx backend, files, Goldberg's scaling, CONGEST and large sizes."""

import functools
import math
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

import planarsp as psp
from benchmarks.harness import (
    dijkstra_seconds,
    family,
    faster,
    graph_of,
    peak_gigabytes,
    row,
    table,
    timed,
)
from benchmarks.paths import solve


def disc_and_rim(side):
    """Capacities of 1 to 1,000, and huge ones within a central disc and along the rim."""
    arcs = family("grid", side)
    offsets = arcs.coords - side // 2
    tied = (np.hypot(*offsets.T) <= side / 8) | np.isin(arcs.coords, (0, side - 1)).any(axis=1)
    capacities = np.random.default_rng(0).integers(1, 1001, len(arcs.tails))
    capacities[tied[arcs.tails] & tied[arcs.heads]] = 10**8
    return arcs._replace(weights=capacities), side // 2 * (side + 1)


def flow():
    import maxflow

    def ours(arcs, centre):
        return psp.maximum_flow(graph_of(arcs), centre, 0).value

    def theirs(arcs, centre):
        half, network = len(arcs.tails) // 2, maxflow.Graph[int]()
        network.add_nodes(arcs.n)
        network.add_edges(
            arcs.tails[:half], arcs.heads[:half], arcs.weights[:half], arcs.weights[half:]
        )
        network.add_tedge(centre, 2 * 10**9, 0)
        network.add_tedge(0, 0, 2 * 10**9)
        return network.maxflow()

    ours(*disc_and_rim(30))
    (seconds, value), (peer, expected) = (
        timed(functools.partial(run, *disc_and_rim(1000))) for run in (ours, theirs)
    )
    assert value == expected
    table(
        "Flows and matchings, 1,000,000 vertices",
        "problem",
        "peer",
        "planarsp, s",
        "peer, s",
        "times faster",
    )
    row("a disc from the rim of a grid", "PyMaxflow", *faster(seconds, peer))


def matching():
    arcs = family("grid", 1420)
    x, y = (arcs.coords - 709.5).T
    psp.perfect_matching(graph_of(family("grid", 30)))
    for name, inside in (
        ("square", np.maximum(abs(x), abs(y)) < 500),
        ("Aztec diamond", abs(x) + abs(y) <= 707),
    ):
        keep = inside[arcs.tails] & inside[arcs.heads] & ((x + y)[arcs.tails] % 2 == 0)
        numbers, black = np.cumsum(inside) - 1, ((x + y) % 2 == 0)[inside]
        tails, heads = numbers[arcs.tails[keep]], numbers[arcs.heads[keep]]
        ends = (
            (np.cumsum(black) - 1)[tails].astype(np.int32),
            (np.cumsum(~black) - 1)[heads].astype(np.int32),
        )
        matrix, coords = csr_array((np.ones(len(tails)), ends)), arcs.coords[inside]
        ours, found = timed(
            lambda t=tails, h=heads, c=coords: psp.perfect_matching(psp.Graph(t, h, coords=c))
        )
        theirs, partners = timed(lambda matrix=matrix: csgraph.maximum_bipartite_matching(matrix))
        assert found.verify()
        assert found.exists == (partners >= 0).all()
        row(f"dominoes on the {name}", "scipy", *faster(ours, theirs))


def backend():
    table(
        "The networkx backend on `grid`, 100,489 vertices, conversion included",
        "function",
        "backend, s",
        "networkx, s",
        "times faster",
    )
    graph = graph_of(family("grid", 317)).to_networkx()
    nx.single_source_bellman_ford(graph_of(family("grid", 9)).to_networkx(), 0, backend="planarsp")
    for function in (nx.single_source_bellman_ford_path_length, nx.single_source_bellman_ford):
        with warnings.catch_warnings(action="ignore"):
            ours, found = timed(functools.partial(function, graph, 0, backend="planarsp"))
        theirs, expected = timed(functools.partial(function, graph, 0))
        assert found == expected or found[0] == expected[0]
        row(f"`{function.__name__}`", *faster(ours, theirs))


def files():
    table("Reading 9,979,280 arcs", "format", "seconds", "peak memory, GB")
    arcs = family("grid", 1580)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("g.gr", "g.csv"):
            psp.write(graph_of(arcs._replace(coords=None)), path := Path(folder, name))
            seconds, graph = timed(functools.partial(psp.read, path))
            assert np.array_equal(graph.weights, arcs.weights)
            row(path.suffix, seconds, peak_gigabytes(f"psp.read({str(path)!r})"))


def goldberg():
    """`fan`, with its leaves joined at random so that it has no small separators."""
    title = "A hard graph that is not planar"
    table(
        title,
        "vertices",
        '"auto", s',
        '"goldberg", s',
        "rounds",
        "sqrt(n) log N",
        '"bellman-ford", s',
    )
    solve(family("grid", 30), "goldberg")
    for side in (100, 200):
        arcs, rng = family("fan", side), np.random.default_rng(0)
        tails, heads = rng.choice(arcs.heads[arcs.n - 1 :], (2, 3 * arcs.n))
        arcs = arcs._replace(
            tails=np.r_[arcs.tails, tails],
            heads=np.r_[arcs.heads, heads],
            weights=np.r_[arcs.weights * 1000, np.full(len(tails), 10**9)],
        )
        runs = [
            timed(functools.partial(solve, arcs, method))
            for method in ("auto", "goldberg", "bellman-ford")
        ]
        assert all(np.array_equal(result.distances, runs[0][1].distances) for _, result in runs)
        stats = runs[1][1].stats
        row(
            f"{arcs.n:,}",
            runs[0][0],
            runs[1][0],
            stats["rounds"],
            side * stats["scales"],
            runs[2][0],
        )


def congest():
    from matplotlib.figure import Figure

    def ring(side, directed):
        order = np.random.default_rng(0).permutation(side * side)
        return psp.Graph(order, np.roll(order, 1), directed=directed)

    def grid(side):
        return graph_of(arcs := family("grid", side)).with_weights(arcs.weights % 100)

    cases = {
        "cycles through all vertices, grid": lambda side: psp.congest.shortest_cycles(grid(side)),
        "minimum weight cycle, undirected ring": lambda side: psp.congest.minimum_weight_cycle(
            ring(side, False)
        ),
        "paths from 4 sources, grid": lambda side: psp.congest.shortest_paths(grid(side), range(4)),
    }
    sides, ax = (8, 16, 32), Figure(figsize=(5.5, 3.6), layout="constrained").subplots()
    table("CONGEST rounds over n log^2 n", "problem", *(f"n = {side * side:,}" for side in sides))
    for name, run in cases.items():
        outcomes = list(map(run, sides))
        assert all(outcome.verify() for outcome in outcomes)
        ax.loglog(np.square(sides), [outcome.rounds for outcome in outcomes], "o-", label=name)
        row(
            name,
            *(
                each.rounds / k**2 / math.log2(k * k) ** 2
                for each, k in zip(outcomes, sides, strict=True)
            ),
        )
    ax.loglog(
        np.square(sides),
        [5 * k**2 * math.log2(k * k) ** 2 for k in sides],
        "k:",
        label="5 n log² n",
    )
    ax.set(xlabel="vertices", ylabel="rounds")
    ax.legend(fontsize=8)
    ax.figure.savefig(Path(__file__).parents[1] / "docs/congest.png", dpi=80)


def ten_million():
    table(
        "`shortest_paths` on `grid`",
        "vertices",
        "seconds",
        "Dijkstra runs",
        "peak memory, input included, GB",
    )
    solve(family("grid", 30))
    for side in (1000, 3163):
        peak = peak_gigabytes(f"psp.shortest_paths(graph_of(family('grid', {side})), 0)")
        seconds = timed(functools.partial(solve, arcs := family("grid", side)))[0]
        row(f"{arcs.n:,}", seconds, seconds / dijkstra_seconds(arcs), peak)


BENCHMARKS = [flow, matching, backend, files, goldberg, congest, ten_million]
