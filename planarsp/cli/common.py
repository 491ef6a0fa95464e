"""What the subcommands share: options, reading the graph, and reporting."""

from __future__ import annotations

import contextlib
import enum
import functools
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from planarsp import plot
from planarsp.cli import maps
from planarsp.cli.messages import reading_document, reading_line, say, show
from planarsp.cli.outputs import TABLE, NameCheck, check_output
from planarsp.errors import InputError, NegativeCycleError
from planarsp.graph.graph import Graph
from planarsp.graph.results import Cycle, route
from planarsp.graph.tables.cells import read_label
from planarsp.io.csv_json import to_json, write_table
from planarsp.io.dimacs import coordinates_file
from planarsp.io.formats import READ_FORMATS, read_one
from planarsp.io.options import ROLES, Options, Reading
from planarsp.io.text import suffix_of
from planarsp.runtime.extras import optional
from planarsp.runtime.files import together, writing
from planarsp.runtime.jit import Array
from planarsp.runtime.options import one_of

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
    walk: Any = None
    """The path or cycle for GeoJSON, and then its properties."""
    properties: dict[str, Any] = field(default_factory=dict)
    cells: tuple[Graph, Array] | None = None
    """A value for each vertex, for GeoTIFF."""


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda function: functools.reduce(lambda f, option: option(f), options[::-1], function)


def _column(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    return int(text) if text and text.isascii() and text.isdigit() else text


def _delimiter(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    return "\t" if text in ("tab", r"\t") else text


_READING = {
    "format": click.option(
        "--format", type=click.Choice(READ_FORMATS), help="By default, detected."
    ),
    "index": click.option("--index", type=click.IntRange(0), help="Which graph of a file of many."),
    "directed": click.option("--directed/--undirected", default=None, help="Override the file."),
    **{
        role: click.option(
            f"--{role}", callback=_column, metavar="COLUMN", help="Its name, or number from 0."
        )
        for role in ROLES
    },
    "header": click.option("--header/--no-header", default=None, help="By default, detected."),
    "delimiter": click.option("--delimiter", callback=_delimiter, help="A character, or 'tab'."),
    "decimal": click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    "encoding": click.option("--encoding", help="Such as utf-8 or cp1250."),
    "through_zones": click.option(
        "--through-zones/--no-through-zones",
        default=None,
        help="Whether paths may pass through the zones of a TNTP network.",
    ),
    "weld": click.option("--weld/--no-weld", default=None, help="Join a mesh's repeated points."),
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


def _readable(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)


def number(value: float) -> str:
    return f"{int(value)}" if abs(value) < 2**63 and value == int(value) else f"{value:.12g}"


def save(report: Report, output: str | None) -> None:
    if output is not None and report.save is not None:
        report.save(output)
    elif output is not None and suffix_of(output) in maps.GEOJSON:
        maps.write_route(output, report.walk, report.properties)
    elif output is not None and suffix_of(output) in maps.GEOTIFF and report.cells:
        maps.write_cells(output, *report.cells)
    elif output is not None:
        with writing(output) as stream:
            if report.table is None or suffix_of(output) == ".json":
                stream.write(to_json(report.document()).encode() + b"\n")
            else:
                write_table(stream, report.table(), "\t" if suffix_of(output) == ".tsv" else ",")


def display(report: Report, as_json: bool, output: str | None) -> None:
    if output == "-":
        return
    if as_json:
        show(to_json(report.document()))
    else:
        width = max(map(len, report.summary))
        for name, value in report.summary.items():
            show(f"{name:<{width}}  {_readable(value)}")


class Input(NamedTuple):
    """A graph, and how it came from its file."""

    file: str
    graph: Graph
    reading: Reading

    @property
    def points_file(self) -> Path | None:
        return coordinates_file(self.file) if self.reading.format == "dimacs" else None

    @property
    def line(self) -> str:
        return reading_line(self.file, self.reading, self.graph.directed)

    def noted_in(self, document: dict[str, Any]) -> dict[str, Any]:
        return document | {"reading": reading_document(self.reading, self.graph.directed)}

    def credited(self, report: Report) -> Report:
        return replace(report, document=lambda: self.noted_in(report.document()))


def read_input(
    file: str, format: str | None = None, index: int | None = None, **chosen: Any
) -> Input:
    options = Options(**chosen)
    graph = read_one(file, format, index, options)
    return Input(file, graph, options.reading)


def current_input() -> Input:
    """What the running `graph_command` has read."""
    return click.get_current_context().obj


def _new_figure(picture: str, file: str, output: str | None) -> Any:
    check_output(picture, None, file)
    one_of(suffix_of(picture), "ending of --plot", (".png", ".svg", ".pdf", ".jpg"))
    if output is not None and os.path.realpath(output) == os.path.realpath(picture):
        raise InputError(f"two results would go to {picture}")
    return optional("matplotlib.figure", "plot").Figure((7, 6), layout="constrained")


def _answer(given: Input, solve: Callable[[Graph], Report], as_json: bool) -> Report:
    try:
        return given.credited(solve(given.graph))
    except NegativeCycleError as error:
        if as_json:
            show(to_json(given.noted_in({"negative_cycle": walk_document(error.cycle)})))
        raise NegativeCycleError(f"{error}; {given.line}", error.cycle) from None


def graph_command(
    name: str, writes: NameCheck = TABLE, *, capacities: bool = False, says_reading: bool = True
) -> Callable[[Callable[..., Report]], click.Command]:
    """Make a subcommand of a function from a graph and its own options to a `Report`."""

    def decorate(function: Callable[..., Report]) -> click.Command:
        @functools.wraps(function)
        def run(file: str, as_json: bool, output: str | None, **options: Any) -> Exit:
            check_output(output, writes, file)
            figure = (picture := options.pop("plot", None)) and _new_figure(picture, file, output)
            chosen = {key: options.pop(key) for key in _READING}
            given = read_input(file, capacities=capacities, **chosen)
            click.get_current_context().obj = given
            maps.check_map(output, given.graph)
            with together(filter(None, (file, given.points_file))):
                report = _answer(given, functools.partial(function, **options), as_json)
                if figure and report.draw:
                    report.draw(figure.subplots())
                    with writing(picture) as stream:
                        figure.savefig(stream, format=suffix_of(picture)[1:], dpi=150)
                save(report, output)
            display(report, as_json, output)
            if says_reading:
                say(given.line)
            return report.code

        own = vars(run).pop("__click_params__", [])
        shared = with_options(JSON, OUTPUT, *_READING.values())(run)
        vars(shared)["__click_params__"] += own
        return click.command(name)(click.argument("file")(shared))

    return decorate


def vertex(graph: Graph, text: str) -> Any:
    """The label that a word on the command line means: text, a number, `row,column` or `@x,y`."""
    candidates: list[Any] = [text, read_label(text)]
    with contextlib.suppress(ValueError):
        parts = tuple(map(int, text.strip("()").split(",")))
        candidates.append(parts[0] if len(parts) == 1 else parts)
    for label in candidates:
        with contextlib.suppress(InputError):
            return graph.labels[graph.index(label)]
    if text.startswith("@"):
        return maps.vertex_at(graph, text)
    return graph.labels[graph.index(candidates[-1])]


def start_of(label: Any) -> Any:
    """The vertex at which a trip from this one starts. A TNTP zone can have one of its own."""
    given = click.get_current_context().obj
    return given.reading.starts.get(label, label) if isinstance(given, Input) else label


def describe(graph: Graph) -> str:
    return f"{graph.n:,} vertices, {graph.m:,} {'arcs' if graph.directed else 'edges'}"


def walk_document(walk: Any) -> dict[str, Any]:
    return {"weight": walk.weight, "vertices": walk.vertices, "arcs": walk.arcs}


def walk_report(
    graph: Graph, walk: Any, summary: dict[str, Any], document: dict[str, Any], **properties: Any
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
        walk=walk,
        properties=walk_document(walk) | properties,
    )


def path_report(graph: Graph, path: Any, ends: Sequence[Any]) -> Report:
    if path is None:
        summary = {"path": f"none from {ends[0]} to {ends[1]}"}
        return Report(summary, lambda: {"path": None}, lambda: NO_WALK, Exit.NOTHING_FOUND)
    return walk_report(graph, path, {}, {"path": walk_document(path)})
