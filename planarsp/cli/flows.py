"""`planarsp flow`."""

from __future__ import annotations

import itertools
from typing import Any

import click

from planarsp.cli import common, maps
from planarsp.cli.common import Report, graph_command, vertex
from planarsp.flow.problems import METHODS, maximum_flow
from planarsp.graph.graph import Graph


def _end(graph: Graph, text: str | None, declared: Any, flag: str) -> Any:
    if text is None and declared is None:
        raise click.UsageError(f"Missing option '{flag}', which the file does not settle.")
    return declared if text is None else vertex(graph, text)


@graph_command("flow", capacities=True)
@click.option("-s", "--source", help="By default, the one that a .max file names.")
@click.option("-t", "--target", "--sink", help="The same.")
@common.with_options(common.method_option(METHODS), common.THREADS, maps.LONLAT)
def flow(graph: Graph, source: str | None, target: str | None, **options: Any) -> Report:
    """A maximum flow and minimum cut in FILE, by its capacities, or else its weights."""
    reading = common.current_input().reading
    start = common.start_of(_end(graph, source, reading.source, "--source"))
    sink = _end(graph, target, reading.sink, "--target")
    found = maximum_flow(graph, start, sink, progress=common.show_progress(), **options)
    summary = {
        "value": common.number(found.value),
        "method": found.method,
        "arcs in the cut": len(found.cut),
        "vertices on the source side": len(found.source_side),
        "source": str(start),
        "sink": str(sink),
    }
    names = "value", "method", "stats", "flows", "source_side", "cut"
    ends = (map(graph.labels.__getitem__, each) for each in (graph.tails, graph.heads))
    return Report(
        summary,
        lambda: {name: getattr(found, name) for name in names} | {"source": start, "sink": sink},
        lambda: itertools.chain(
            [("tail", "head", "capacity", "flow")],
            zip(*ends, graph.weights.tolist(), found.flows.tolist(), strict=True),
        ),
    )


COMMANDS = [flow]
