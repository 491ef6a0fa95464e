"""`planarsp flow`."""

from __future__ import annotations

import itertools
from typing import Any

import click

from planarsp.cli import common
from planarsp.cli.common import Report, graph_command, vertex
from planarsp.flow.problems import METHODS, maximum_flow
from planarsp.graph.graph import Graph


@graph_command("flow")
@click.option("-s", "--source", required=True)
@click.option("-t", "--target", "--sink", required=True)
@common.with_options(common.method_option(METHODS), common.THREADS)
def flow(graph: Graph, source: str, target: str, **options: Any) -> Report:
    """A maximum flow and minimum cut in FILE, whose weights are capacities."""
    found = maximum_flow(
        graph,
        vertex(graph, source),
        vertex(graph, target),
        progress=common.show_progress(),
        **options,
    )
    summary = {
        "value": common.number(found.value),
        "method": found.method,
        "arcs in the cut": len(found.cut),
        "vertices on the source side": len(found.source_side),
    }
    names = "value", "method", "stats", "flows", "source_side", "cut"
    ends = (map(graph.labels.__getitem__, each) for each in (graph.tails, graph.heads))
    return Report(
        summary,
        lambda: {name: getattr(found, name) for name in names},
        lambda: itertools.chain(
            [("tail", "head", "capacity", "flow")],
            zip(*ends, graph.weights.tolist(), found.flows.tolist(), strict=True),
        ),
    )


COMMANDS = [flow]
