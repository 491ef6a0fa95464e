"""`planarsp sssp`, `path` and `negative-cycle`."""

from __future__ import annotations

import itertools
from typing import Any

import click
import numpy as np

from planarsp import plot
from planarsp.cli import battery, common, maps
from planarsp.cli.common import Exit, Report, graph_command, vertex
from planarsp.cli.outputs import DISTANCES, ROUTE
from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.paths.methods import METHODS
from planarsp.paths.single_source import find_negative_cycle, shortest_path, shortest_paths

_SOLVING = common.with_options(
    common.method_option(METHODS), common.TOLERANCE, common.THREADS, common.PLOT, maps.LONLAT
)


@graph_command("sssp", DISTANCES)
@click.option("-s", "--source", multiple=True, help="By default the first vertex. May be repeated.")
@click.option("--limit", type=float, help="Keep only the vertices within this distance.")
@click.option("--tree", is_flag=True, help="Plot the tree of paths, not the distances.")
@click.option("--verify", is_flag=True, help="Check the answer against its certificate.")
@battery.OPTIONS
@_SOLVING
def sssp(graph: Graph, source: tuple[str, ...], verify: bool, tree: bool, **options: Any) -> Report:
    """Distances from a source to every vertex of FILE."""
    if not graph.n:
        raise InputError("the graph has no vertices")
    sources = [vertex(graph, text) for text in source] or [graph.labels[0]]
    if battery.is_asked():
        return battery.range_report(graph, sources, verify)
    del options["battery"], options["charge"]
    starts = list(map(common.start_of, sources))
    result = shortest_paths(graph, sources=starts, progress=common.show_progress(), **options)
    distances, labels = result.distances, graph.labels
    reached = np.flatnonzero(np.isfinite(distances))

    def at(position: int) -> str:
        return f"{common.number(distances[position])} at vertex {labels[position]}"

    def predecessors() -> list[Any]:
        return [labels[parent] if parent >= 0 else None for parent in result.predecessors.tolist()]

    summary = {
        "graph": common.describe(graph),
        "negative arcs": int((graph.weights < 0).sum()),
        "source": ", ".join(map(str, sources)),
        "method": result.method,
        "reached": len(reached),
    }
    if len(reached):
        summary["least distance"] = at(reached[distances[reached].argmin()])
        summary["greatest distance"] = at(reached[distances[reached].argmax()])
    return Report(
        summary | ({"verified": result.verify()} if verify else {}),
        lambda: {
            "sources": sources,
            "method": result.method,
            "stats": result.stats,
            "vertices": list(labels),
            "distances": distances,
            "predecessors": predecessors(),
        },
        lambda: itertools.chain(
            [("vertex", "distance", "predecessor")],
            zip(labels, distances.tolist(), predecessors(), strict=True),
        ),
        draw=lambda ax: (plot.tree if tree else plot.distances)(result, ax=ax),
        cells=(graph, distances),
    )


@graph_command("path", ROUTE)
@click.option("-s", "--source", required=True, help="A vertex, or @X,Y for the nearest.")
@click.option("-t", "--target", required=True, help="The same.")
@battery.OPTIONS
@_SOLVING
def path(graph: Graph, source: str, target: str, **options: Any) -> Report:
    """A shortest path between two vertices of FILE."""
    ends = common.start_of(vertex(graph, source)), vertex(graph, target)
    if battery.is_asked():
        return battery.route_report(graph, ends)
    del options["battery"], options["charge"]
    found = shortest_path(graph, *ends, progress=common.show_progress(), **options)
    return common.path_report(graph, found, ends)


@graph_command("negative-cycle", ROUTE)
@click.option("-s", "--source", help="Count only cycles that this vertex reaches.")
@_SOLVING
def negative_cycle(graph: Graph, source: str | None, **options: Any) -> Report:
    """A negative cycle in FILE. Exits with 3 if there is one."""
    start = None if source is None else common.start_of(vertex(graph, source))
    cycle = find_negative_cycle(graph, start, progress=common.show_progress(), **options)
    if cycle is None:
        summary = {"negative cycle": "none"}
        return Report(summary, lambda: {"negative_cycle": None}, lambda: common.NO_WALK)
    found = "found" if graph.directed else "an undirected negative edge, walked there and back"
    document = {"negative_cycle": common.walk_document(cycle)}
    report = common.walk_report(graph, cycle, {"negative cycle": found}, document)
    report.code = Exit.NEGATIVE_CYCLE
    return report


COMMANDS = [sssp, path, negative_cycle]
