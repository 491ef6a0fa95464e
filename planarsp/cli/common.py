"""What the subcommands share: options, reading the graph, and reporting."""

from __future__ import annotations

import contextlib
import enum
import functools
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from planarsp import plot
from planarsp.errors import InputError, NegativeCycleError
from planarsp.graph.graph import Graph
from planarsp.graph.results import Cycle, route
from planarsp.io.cells import read_label
from planarsp.io.files import suffix_of
from planarsp.io.formats import FORMATS, read
from planarsp.io.tables import to_json, write_table
from planarsp.runtime.extras import optional
from planarsp.runtime.files import writing
from planarsp.runtime.job import one_of

Command = Callable[..., Any]
NO_WALK = [("arc", "tail", "head", "weight")]


class Exit(enum.IntEnum):
    DONE = 0
    BAD_INPUT = 1
    USAGE = 2
    NEGATIVE_CYCLE = 3
    NOT_PLANAR = 4
    NOTHING_FOUND = 5
    INTERRUPTED = 130


@dataclass
class Report:
    """An answer in its three forms. The large ones are made only if they are asked for."""

    summary: dict[str, Any]
    document: Callable[[], dict[str, Any]]
    table: Callable[[], Iterable[Sequence[Any]]] | None = None
    code: Exit = Exit.DONE
    save: Callable[[str], None] | None = None
    """Writes --output, for a command that has a format of its own."""
    draw: Callable[[Any], Any] | None = None
    """Draws --plot on some axes."""


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda function: functools.reduce(lambda f, option: option(f), options[::-1], function)


def _column(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    return int(text) if text and text.isascii() and text.isdigit() else text


def _delimiter(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    return "\t" if text in ("tab", r"\t") else text


_READING = {
    "format": click.option("--format", type=click.Choice(FORMATS), help="By default, detected."),
    "index": click.option("--index", type=click.IntRange(0), help="Which graph of a file of many."),
    "directed": click.option("--directed/--undirected", default=None, help="Override the file."),
    **{
        role: click.option(
            f"--{role}", callback=_column, metavar="COLUMN", help="Its name, or number from 0."
        )
        for role in ("tail", "head", "weight", "time")
    },
    "header": click.option("--header/--no-header", default=None, help="By default, detected."),
    "delimiter": click.option("--delimiter", callback=_delimiter, help="A character, or 'tab'."),
    "decimal": click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    "encoding": click.option("--encoding", help="Such as utf-8 or cp1250."),
}
JSON = click.option("--json", "as_json", is_flag=True, help="Print the whole answer as JSON.")
OUTPUT = click.option("-o", "--output", metavar="FILE", help="Write the whole answer to a file.")
THREADS = click.option("--threads", type=click.IntRange(1), help="By default, one for each core.")
PLOT = click.option("--plot", metavar="FILE", help="Draw the answer, as PNG, SVG or PDF.")
SCHEDULER = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
TOLERANCE = click.option("--tolerance", type=float, help="Relative noise in the weights.")


def method_option(methods: Sequence[str]) -> Callable[[Command], Command]:
    return click.option("-m", "--method", type=click.Choice(methods), default="auto")


def show_progress() -> bool:
    return sys.stderr.isatty()


def check_output(output: str | None, *inputs: str) -> None:
    """Fail before the work, not after it, and never write over an input."""
    if output is None or output == "-":
        return
    if Path(output).is_dir() or not Path(output).parent.is_dir():
        raise InputError(f"cannot write {output}: it is a folder, or its folder does not exist")
    for name in inputs:
        with contextlib.suppress(OSError):
            if os.path.samefile(output, name):
                raise InputError(f"the output {output} would replace an input")


def _readable(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)


def number(value: float) -> str:
    return f"{int(value)}" if abs(value) < 2**63 and value == int(value) else f"{value:.12g}"


def deliver(report: Report, as_json: bool, output: str | None) -> Exit:
    if output is not None and report.save is not None:
        report.save(output)
    elif output is not None and (suffix_of(output) == ".json" or report.table is not None):
        with writing(output) as stream:
            if report.table is None or suffix_of(output) == ".json":
                stream.write(to_json(report.document()).encode() + b"\n")
            else:
                write_table(stream, report.table(), "\t" if suffix_of(output) == ".tsv" else ",")
    if output == "-" and (report.table or report.save):
        return report.code
    if as_json:
        click.echo(to_json(report.document()))
    else:
        width = max(map(len, report.summary))
        for name, value in report.summary.items():
            click.echo(f"{name:<{width}}  {_readable(value)}")
    return report.code


def _new_figure(picture: str, file: str) -> Any:
    check_output(picture, file)
    one_of(suffix_of(picture), "ending of --plot", (".png", ".svg", ".pdf", ".jpg"))
    return optional("matplotlib.figure", "plot").Figure((7, 6), layout="constrained")


def graph_command(name: str) -> Callable[[Callable[..., Report]], click.Command]:
    """Make a subcommand of a function from a graph and its own options to a `Report`."""

    def decorate(function: Callable[..., Report]) -> click.Command:
        @functools.wraps(function)
        def run(file: str, as_json: bool, output: str | None, **options: Any) -> Exit:
            check_output(output, file)
            figure = (picture := options.pop("plot", None)) and _new_figure(picture, file)
            graph = read(file, **{key: options.pop(key) for key in _READING})
            try:
                report = function(graph, **options)
            except NegativeCycleError as error:
                if as_json:
                    click.echo(to_json({"negative_cycle": walk_document(error.cycle)}))
                raise
            if figure and report.draw:
                report.draw(figure.subplots())
                with writing(picture) as stream:
                    figure.savefig(stream, format=suffix_of(picture)[1:], dpi=150)
            return deliver(report, as_json, output)

        own = vars(run).pop("__click_params__", [])
        shared = with_options(JSON, OUTPUT, *_READING.values())(run)
        vars(shared)["__click_params__"] += own
        return click.command(name)(click.argument("file")(shared))

    return decorate


def vertex(graph: Graph, text: str) -> Any:
    """The label that a word on the command line means: text, a number, or `row,column`."""
    candidates: list[Any] = [text, read_label(text)]
    with contextlib.suppress(ValueError):
        parts = tuple(map(int, text.strip("()").split(",")))
        candidates.append(parts[0] if len(parts) == 1 else parts)
    for label in candidates:
        with contextlib.suppress(InputError):
            return graph.labels[graph.index(label)]
    return graph.labels[graph.index(candidates[-1])]


def describe(graph: Graph) -> str:
    return f"{graph.n:,} vertices, {graph.m:,} {'arcs' if graph.directed else 'edges'}"


def walk_document(walk: Any) -> dict[str, Any]:
    return {"weight": walk.weight, "vertices": walk.vertices, "arcs": walk.arcs}


def walk_report(
    graph: Graph, walk: Any, summary: dict[str, Any], document: dict[str, Any]
) -> Report:
    """Report a path or a cycle, with one row of the table for each arc."""
    stops = walk.vertices + walk.vertices[: isinstance(walk, Cycle)]
    summary |= {"weight": number(walk.weight), "arcs": len(walk.arcs), "route": route(stops)}
    steps = zip(walk.arcs, stops, stops[1:], graph.weights[walk.arcs].tolist(), strict=False)
    return Report(
        summary,
        lambda: document,
        lambda: [*NO_WALK, *steps],
        draw=lambda ax: plot.path(walk, ax=ax),
    )


def path_report(graph: Graph, path: Any, ends: Sequence[Any]) -> Report:
    if path is None:
        summary = {"path": f"none from {ends[0]} to {ends[1]}"}
        return Report(summary, lambda: {"path": None}, lambda: NO_WALK, Exit.NOTHING_FOUND)
    return walk_report(graph, path, {}, {"path": walk_document(path)})
