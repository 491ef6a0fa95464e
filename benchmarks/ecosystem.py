"""The networkx backend, and reading large files."""

import functools
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np

import planarsp as psp
from benchmarks.harness import (
    family,
    faster,
    graph_of,
    peak_gigabytes,
    row,
    table,
    timed,
)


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
            row(path.suffix, seconds, peak_gigabytes(psp.read, path))


BENCHMARKS = [backend, files]
