"""`planarsp compile`: make a small call of each kind, so that its compiled code is in the cache."""

from __future__ import annotations

import contextlib
import importlib.util
import io
import time
from collections.abc import Callable, Iterator

import click
import numpy as np

import planarsp as psp
from planarsp.cli.messages import say, show
from planarsp.cycles import ratio
from planarsp.ddg.building import levels
from planarsp.errors import PlanarspError
from planarsp.paths import methods
from planarsp.runtime.compiler import FALLBACK_REASON, INTERPRETED, cache_folder
from planarsp.runtime.notice import WATCHER


def _grids(side: int, negative: bool = True) -> Iterator[psp.Graph]:
    """With integers and with floats, each with and without negative weights."""
    rng, shape = np.random.default_rng(0), psp.Graph.from_raster(np.ones((side, side)))
    lengths, heights = rng.integers(1, 99, shape.m), rng.integers(999, size=shape.n)
    for slope in range(1 + negative):
        whole = lengths + slope * (heights[shape.tails] - heights[shape.heads])
        for weights in (whole, whole * np.pi):
            yield psp.Graph(shape.tails, shape.heads, weights, coords=shape.coords)


def _paths() -> None:
    for graph in (*_grids(4), *_grids(80)):
        psp.shortest_paths(graph, 0).verify()
        psp.shortest_paths(graph, 0, limit=99).path(0)
        psp.shortest_path(graph, 0, 9), psp.potentials(graph)
        psp.battery_paths(graph, 0, capacity=9999).verify()
        psp.distance_matrix(graph, [0, 1]), psp.find_negative_cycle(graph)
        psp.find_negative_cycle(graph.with_weights(graph.weights - 99))
    for costs in (np.ones((40, 40)), np.full((40, 40), np.pi)):
        for rule in (None, lambda here, there, step: here * step):
            field = psp.Graph.from_raster(costs, weight=rule, connectivity=8)
            psp.shortest_path(field, (0, 0), (9, 9)), psp.shortest_paths(field, (0, 0)).path((9, 9))
    for text in ("from,to,cost\n1,2,3\n", "from,to,cost\na,b,0.5\n", "p sp 2 1\na 1 2 3\n"):
        psp.read(io.StringIO(text))


def _hard_inputs() -> None:
    whole = list(_grids(30))[2]
    for graph in (whole, whole.with_weights(whole.weights << 32)):  # as floats are rounded
        for method in ("best-first", "elimination", "goldberg"):
            psp.shortest_paths(graph, 0, method=method)  # type: ignore[arg-type]
    psp.shortest_paths(psp.Graph(whole.tails, whole.heads, whole.weights), 0, method="elimination")


def _cycles() -> None:
    for graph in _grids(30):
        psp.minimum_mean_cycle(graph).verify()  # type: ignore[union-attr]
        ends = graph.tails, graph.heads
        psp.minimum_ratio_cycle(psp.Graph(*ends, graph.weights, times=abs(graph.weights) + 1))
    for graph in _grids(6, negative=False):
        psp.minimum_ratio_cut(psp.Graph(graph.tails, graph.heads, graph.weights, directed=False))


def _oracles() -> None:
    for graph in (*_grids(12), *_grids(40)):  # of sparse shortcuts, and of dense tables
        oracle, every = psp.DistanceOracle(graph), np.arange(400) % graph.n
        oracle.update([0], graph.weights[:1] + 1)
        oracle.distance(0, 99), oracle.path(0, 99), oracle.path(0, 99, avoid=[1])
        oracle.distances(every, every[::-1]), oracle.matrix([0, 1])
    for graph in _grids(12):
        psp.distance_matrix(graph, method="floyd-warshall")


def _flows() -> None:
    for graph in _grids(12, negative=False):
        psp.maximum_flow(graph, 0, 11), psp.maximum_flow(graph, 14, 99).verify()
        psp.feasible_flow(graph, {0: 1, 99: -1}), psp.perfect_matching(graph)


def _structure() -> None:
    for graph in _grids(110):
        halves = psp.decompose(graph).root.children
        inside = psp.dense_distance_graphs(graph)
        psp.dense_distance_graphs(graph, external=True, pieces=halves)
        source, *_, target = halves[0].boundary
        psp.fr_dijkstra([inside[half] for half in halves], source).path(target)
    for graph in _grids(20):
        psp.MultipleSourcePaths(graph, 0).distances(psp.embed(graph).faces[0][0])
        psp.shortest_cycles(graph)


def _images() -> None:
    grey = np.pad(np.ones((20, 20)), 20) + np.random.default_rng(0).random((60, 60)) / 9
    psp.segment(grey, regions=None), psp.segment(grey, objective="flux")
    psp.segment(np.dstack([grey, 1 - grey, grey]), around=(30, 30))


def _named_methods() -> None:
    for graph in list(_grids(30))[2:]:
        for method in methods.METHODS[2:]:
            psp.shortest_paths(graph, 0, method=method)
        for merge in levels.METHODS:
            psp.dense_distance_graphs(graph, method=merge)
    for graph in list(_grids(12))[2:]:
        for each in ratio.METHODS:
            psp.minimum_mean_cycle(graph, method=each)
        psp.distance_matrix(graph, method="hub-sets")
    psp.DistanceOracle(next(_grids(12)), method="yuster-zwick")


PARTS: dict[str, Callable[[], None]] = {
    "paths": _paths,
    "hard-inputs": _hard_inputs,
    "cycles": _cycles,
    "oracles": _oracles,
    "flows": _flows,
    "structure": _structure,
    "images": _images,
    "named-methods": _named_methods,
}


@contextlib.contextmanager
def _without_the_notice() -> Iterator[None]:
    WATCHER.silent = True
    try:
        yield
    finally:
        WATCHER.silent = False


@click.command("compile")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def compile_(parts: tuple[str, ...]) -> None:
    """Fill the cache of compiled code, so that no first call has to wait.

    With no parts named it does all but named-methods, which takes a few minutes.
    NUMBA_CACHE_DIR sets the folder.
    """
    if INTERPRETED:
        raise PlanarspError("nothing is compiled while NUMBA_DISABLE_JIT is set")
    if FALLBACK_REASON is not None:
        say(f"using plain numba, which is slower, because {FALLBACK_REASON}")
    if (folder := cache_folder()) is None:
        raise PlanarspError("no cache folder can be written to; set NUMBA_CACHE_DIR to one")
    chosen = list(parts or list(PARTS)[:-1])
    if not parts and importlib.util.find_spec("skimage") is None:
        say("leaving out images, which need the 'images' extra")
        chosen.remove("images")
    with _without_the_notice():
        for name in chosen:
            click.echo(f"{name}: ", nl=False)
            start = time.perf_counter()
            PARTS[name]()
            show(f"{time.perf_counter() - start:.0f} s")
    show(f"The compiled code is under {folder}")


COMMANDS = [compile_]
