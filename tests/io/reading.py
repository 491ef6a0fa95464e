"""Shared by the tests of the readers."""

import io

import planarsp as psp
from planarsp.io.options import Options
from planarsp.io.text import Text


def read(content, format=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return psp.read(io.BytesIO(data), format=format, **options)


def read_with(reader, content, **options):
    """Return the graph, and the record of how it was read."""
    chosen = Options(**options)
    return reader(Text("file", content), chosen), chosen.reading


def arcs(graph):
    rows = zip(graph.tails, graph.heads, graph.weights.tolist(), strict=True)
    return [(graph.labels[tail], graph.labels[head], weight) for tail, head, weight in rows]
