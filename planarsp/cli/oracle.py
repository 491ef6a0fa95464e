"""`planarsp oracle build`, `oracle query` and `matrix`."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any

import click
import numpy as np

from planarsp.cli import battery, common, maps
from planarsp.cli.cluster import connect
from planarsp.cli.common import Exit, Report, graph_command, vertex
from planarsp.cli.messages import say
from planarsp.cli.outputs import MATRIX, ROUTE, TABLE, Writes, check_output, table_on_disk
from planarsp.graph.graph import Graph
from planarsp.io.text import suffix_of
from planarsp.oracle.oracle import METHODS, DistanceOracle
from planarsp.paths import all_pairs

_ORACLE = Writes((".psp", ".npz"), mapped=(".psp", ".npz"))
_ENDS = common.with_options(
    click.option("-s", "--source", multiple=True, help="May be repeated. By default, all."),
    click.option("-t", "--target", multiple=True, help="The same."),
    maps.LONLAT,
)


def _table_report(
    graph: Graph,
    ends: tuple[tuple[str, ...], ...],
    scheduler: str | None,
    compute: Callable[..., Any],
) -> Report:
    """`compute(sources, targets, out=, executor=)` runs only once the output is known."""
    sources, targets = (
        [vertex(graph, text) for text in texts] or list(graph.labels) for texts in ends
    )
    starts = list(map(common.start_of, sources))
    output = click.get_current_context().params["output"]
    summary: dict[str, Any] = {"sources": len(sources), "targets": len(targets)}
    with connect(scheduler) as client:
        if output and suffix_of(output) == ".npy":
            with table_on_disk(output, (len(sources), len(targets))) as out:
                compute(starts, targets, out=out, executor=client, progress=common.show_progress())
            return Report(
                summary, lambda: {"sources": sources, "targets": targets}, save=lambda _: None
            )
        table = np.asarray(
            compute(starts, targets, executor=client, progress=common.show_progress())
        )
    for (i, source), (j, target) in itertools.islice(
        itertools.product(enumerate(sources), enumerate(targets)), 20
    ):
        summary[f"{source} -> {target}"] = common.number(table[i, j])
    return Report(
        summary,
        lambda: {"sources": sources, "targets": targets, "distances": table},
        lambda: itertools.chain(
            [("source", *targets)],
            ((s, *row.tolist()) for s, row in zip(sources, table, strict=True)),
        ),
    )


@graph_command("matrix", MATRIX)
@common.with_options(
    _ENDS,
    common.method_option(all_pairs.METHODS),
    common.TOLERANCE,
    common.THREADS,
    common.SCHEDULER,
)
def matrix(
    graph: Graph,
    source: tuple[str, ...],
    target: tuple[str, ...],
    scheduler: str | None,
    **options: Any,
) -> Report:
    """Distances between many vertices of FILE. An --output in .npy may be larger than memory."""
    return _table_report(
        graph,
        (source, target),
        scheduler,
        functools.partial(all_pairs.distance_matrix, graph, **options),
    )


@graph_command("build", _ORACLE)
@click.option("--seed", type=click.IntRange(0), default=0, help="For yuster-zwick.")
@common.with_options(common.method_option(METHODS), common.TOLERANCE, common.THREADS)
def build(graph: Graph, **options: Any) -> Report:
    """Build an oracle for FILE and save it to --output."""
    if click.get_current_context().params["output"] is None:
        raise click.UsageError("say where to save the oracle, with --output")
    built = DistanceOracle(graph, progress=common.show_progress(), **options)
    facts = {"graph": common.describe(graph), "method": built.method}
    return Report(facts, lambda: facts | {"stats": built.stats}, save=built.save)


def _pairs_report(loaded: DistanceOracle, pairs: Graph, threads: int | None) -> Report:
    labels = [vertex(loaded.graph, str(label)) for label in pairs.labels]
    sources, targets = ([labels[at] for at in ends.tolist()] for ends in (pairs.tails, pairs.heads))
    found = loaded.distances(
        sources, targets, threads=threads, progress=common.show_progress()
    ).tolist()
    shown = {
        f"{s} -> {t}": common.number(d)
        for s, t, d in zip(sources[:20], targets, found, strict=False)
    }
    return Report(
        {"pairs": len(found)} | shown,
        lambda: {"sources": sources, "targets": targets, "distances": found},
        lambda: [("source", "target", "distance"), *zip(sources, targets, found, strict=True)],
    )


@click.command("query")
@click.argument("file")
@_ENDS
@click.option("--pairs", metavar="FILE", help="An edge list of sources and targets.")
@click.option(
    "--avoid", multiple=True, help="A failed vertex, for one source and target. May be repeated."
)
@common.with_options(battery.OPTIONS, common.JSON, common.OUTPUT, common.THREADS, common.SCHEDULER)
def query(
    file: str,
    source: tuple[str, ...],
    target: tuple[str, ...],
    pairs: str | None,
    avoid: tuple[str, ...],
    **options: Any,
) -> Exit:
    """Ask the oracle in FILE for one path, a table, or a list of pairs."""
    single = len(source) == len(target) == 1
    if bool(pairs) == bool(source or target) or (avoid and not single):
        raise click.UsageError(
            "give --pairs, or else --source or --target; --avoid needs one of each"
        )
    if (charged := battery.is_asked()) and not single:
        raise click.UsageError("--battery needs one --source and one --target")
    output = options["output"]
    check_output(output, ROUTE if single else TABLE if pairs else MATRIX, file, pairs or file)
    loaded, threads = DistanceOracle.load(file), options["threads"]
    graph = loaded.graph
    maps.check_map(output, graph)
    given = common.read_input(pairs) if pairs else None
    if given:
        report = given.credited(_pairs_report(loaded, given.graph, threads))
    elif charged:
        report = battery.route_report(graph, [vertex(graph, text) for text in source + target])
    elif single:
        ends = [vertex(graph, text) for text in source + target]
        failed = [vertex(graph, text) for text in avoid]
        report = common.path_report(graph, loaded.path(ends[0], ends[1], failed), ends)
    else:
        report = _table_report(
            graph,
            (source, target),
            options["scheduler"],
            lambda *ends, **more: loaded.matrix(*ends, threads=threads, **more),
        )
    common.save(report, output)
    common.display(report, options["as_json"], output)
    if given:
        say(given.line)
    return report.code


COMMANDS = [
    matrix,
    click.Group("oracle", [build, query], help="Build a distance oracle, or query one."),
]
