"""`planarsp oracle build`, `oracle query` and `matrix`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np

from planarsp.cli import battery, maps
from planarsp.cli.cluster import connect
from planarsp.cli.graph_command import graph_command
from planarsp.cli.graph_input import read_input, start_of, vertex
from planarsp.cli.messages import say, show_progress
from planarsp.cli.options import (
    JSON,
    OUTPUT,
    SCHEDULER,
    THREADS,
    TOLERANCE,
    given,
    method_option,
    with_options,
)
from planarsp.cli.outputs import MATRIX, ROUTE, TABLE, Writes, check_output, table_on_disk
from planarsp.cli.report import (
    Exit,
    Report,
    describe,
    display,
    number,
    path_report,
    save,
)
from planarsp.graph.graph import Graph
from planarsp.io.text import suffix_of
from planarsp.oracle.oracle import METHODS, DistanceOracle
from planarsp.paths import all_pairs

_ORACLE = Writes((".psp", ".npz"), mapped=(".psp", ".npz"))
_SHOWN = 20  # distances in a summary
_ENDS = with_options(
    click.option("-s", "--source", multiple=True, help="May be repeated. By default, all."),
    click.option("-t", "--target", multiple=True, help="The same."),
    maps.LONLAT,
)


def _vertices_or_all(graph: Graph, texts: tuple[str, ...]) -> list[Any]:
    return [vertex(graph, text) for text in texts] or list(graph.labels)


def _table_report(
    graph: Graph,
    source_texts: tuple[str, ...],
    target_texts: tuple[str, ...],
    scheduler: str | None,
    compute: Callable[..., Any],
) -> Report:
    """Report the table that `compute(sources, targets, out=, executor=, progress=)` gives.

    A table for a .npy file is computed straight into that file.
    """
    sources = _vertices_or_all(graph, source_texts)
    targets = _vertices_or_all(graph, target_texts)
    starts = list(map(start_of, sources))
    output = given("output")
    summary: dict[str, Any] = {"sources": len(sources), "targets": len(targets)}
    ends = {"sources": sources, "targets": targets}
    with connect(scheduler) as client:
        if output and suffix_of(output) == ".npy":
            with table_on_disk(output, (len(sources), len(targets))) as out:
                compute(starts, targets, out=out, executor=client, progress=show_progress())
            return Report(summary, document=lambda: ends, save=lambda path: None)
        table = np.asarray(compute(starts, targets, executor=client, progress=show_progress()))
    for entry in range(min(table.size, _SHOWN)):
        row, column = divmod(entry, len(targets))
        summary[f"{sources[row]} -> {targets[column]}"] = number(table[row, column])

    def rows() -> Iterator[tuple[Any, ...]]:
        yield "source", *targets
        for source, distances in zip(sources, table, strict=True):
            yield source, *distances.tolist()

    return Report(summary, document=lambda: ends | {"distances": table}, table=rows)


@graph_command("matrix", MATRIX)
@with_options(
    _ENDS,
    method_option(all_pairs.METHODS),
    TOLERANCE,
    THREADS,
    SCHEDULER,
)
def matrix(
    graph: Graph,
    source: tuple[str, ...],
    target: tuple[str, ...],
    scheduler: str | None,
    **options: Any,
) -> Report:
    """Distances between many vertices of FILE. An --output in .npy may be larger than memory."""
    compute = functools.partial(all_pairs.distance_matrix, graph, **options)
    return _table_report(graph, source, target, scheduler, compute)


@graph_command("build", _ORACLE)
@click.option("--seed", type=click.IntRange(0), default=0, help="For yuster-zwick.")
@with_options(method_option(METHODS), TOLERANCE, THREADS)
def build(graph: Graph, **options: Any) -> Report:
    """Build an oracle for FILE and save it to --output."""
    if given("output") is None:
        raise click.UsageError("say where to save the oracle, with --output")
    built = DistanceOracle(graph, progress=show_progress(), **options)
    facts = {"graph": describe(graph), "method": built.method}
    return Report(facts, lambda: facts | {"stats": built.stats}, save=built.save)


def _pairs_report(oracle: DistanceOracle, pairs: Graph, threads: int | None) -> Report:
    """Report the distance from the tail to the head of each arc of `pairs`."""
    names = [vertex(oracle.graph, str(name)) for name in pairs.labels]
    sources = [names[tail] for tail in pairs.tails.tolist()]
    targets = [names[head] for head in pairs.heads.tolist()]
    distances = oracle.distances(
        sources, targets, threads=threads, progress=show_progress()
    ).tolist()
    summary: dict[str, Any] = {"pairs": len(distances)}
    for source, target, distance in zip(sources[:_SHOWN], targets, distances, strict=False):
        summary[f"{source} -> {target}"] = number(distance)
    header = ("source", "target", "distance")
    return Report(
        summary,
        document=lambda: {"sources": sources, "targets": targets, "distances": distances},
        table=lambda: [header, *zip(sources, targets, distances, strict=True)],
    )


def _route_report(
    oracle: DistanceOracle, source_text: str, target_text: str, avoid: tuple[str, ...]
) -> Report:
    graph = oracle.graph
    source = vertex(graph, source_text)
    target = vertex(graph, target_text)
    if battery.is_asked():
        return battery.route_report(graph, source, target)
    failed = [vertex(graph, text) for text in avoid]
    return path_report(graph, oracle.path(source, target, failed), source, target)


@click.command("query")
@click.argument("file")
@_ENDS
@click.option("--pairs", metavar="FILE", help="An edge list of sources and targets.")
@click.option(
    "--avoid", multiple=True, help="A failed vertex, for one source and target. May be repeated."
)
@with_options(battery.OPTIONS, JSON, OUTPUT, THREADS, SCHEDULER)
def query(
    file: str,
    source: tuple[str, ...],
    target: tuple[str, ...],
    pairs: str | None,
    avoid: tuple[str, ...],
    **options: Any,
) -> Exit:
    """Ask the oracle in FILE for one path, a table, or a list of pairs."""
    is_route = len(source) == len(target) == 1
    if bool(pairs) == bool(source or target) or (avoid and not is_route):
        raise click.UsageError(
            "give --pairs, or else --source or --target; --avoid needs one of each"
        )
    if battery.is_asked() and not is_route:
        raise click.UsageError("--battery needs one --source and one --target")
    output = options["output"]
    if pairs:
        check_output(output, TABLE, file, pairs)
    else:
        check_output(output, ROUTE if is_route else MATRIX, file)
    oracle = DistanceOracle.load(file)
    maps.check_map(output, oracle.graph)

    pairs_input = read_input(pairs) if pairs else None
    if pairs_input is not None:
        report = _pairs_report(oracle, pairs_input.graph, options["threads"])
        report = pairs_input.add_to_report(report)
    elif is_route:
        report = _route_report(oracle, source[0], target[0], avoid)
    else:
        compute = functools.partial(oracle.matrix, threads=options["threads"])
        report = _table_report(oracle.graph, source, target, options["scheduler"], compute)
    save(report, output)
    display(report, options["as_json"], output)
    if pairs_input is not None:
        say(pairs_input.line)
    return report.code


COMMANDS = [
    matrix,
    click.Group("oracle", [build, query], help="Build a distance oracle, or query one."),
]
