"""The parts of every picture: the axes, lines for arcs, and the graph in grey behind."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from planarsp.graph.geo.georeference import LONLAT
from planarsp.graph.graph import georeference_of, names_of, topology_of
from planarsp.graph.names import Cells
from planarsp.graph.topology import Topology
from planarsp.plot.layout import points_of
from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array

_MOST_NAMED = 40  # vertices
_ARCS_IN_A_LINE = 5000
_MOST_VECTOR_VERTICES = 5000  # a larger graph is drawn as pixels, even in SVG and PDF


def prepared_axes(ax: Any, title: str) -> Any:
    """Return the given axes or those of a new figure, with equal scales and no frame."""
    if ax is None:
        _, ax = optional("matplotlib.pyplot", "plot").subplots(layout="constrained")
    ax.set(aspect="equal", title=title)
    ax.set_axis_off()
    return ax


def draw_arcs(ax: Any, topology: Topology, arcs: Array, colour: Any, width: float = 1.0) -> None:
    """Draw arcs as lines with gaps, which matplotlib does far faster than a line for each."""
    points = points_of(topology)
    thinning = min(1.5, max(40 / math.sqrt(topology.n + 1), 0.2))
    as_pixels = topology.n > _MOST_VECTOR_VERTICES
    for chunk in np.array_split(arcs, len(arcs) // _ARCS_IN_A_LINE + 1):
        gaps = np.full((len(chunk), 2), np.nan)
        steps = np.stack(
            [points[topology.tails[chunk]], points[topology.heads[chunk]], gaps], axis=1
        )
        x, y = steps.reshape(-1, 2).T
        ax.plot(x, y, color=colour, linewidth=width * thinning, rasterized=as_pixels)


def put_first_row_on_top(ax: Any, topology: Topology) -> None:
    """Turn over the picture of a raster whose y grows with the row, as it does off a map."""
    if topology.coords is not None and (np.diff(topology.coords[:, 1]) >= 0).all():
        ax.yaxis.set_inverted(True)


def _legible(name: Any) -> str:
    """Return a name with control characters as escapes: no font has them, and SVG may not."""
    letters = []
    for letter in str(name):
        is_legible = letter.isprintable() or letter == "\n"
        letters.append(letter if is_legible else ascii(letter).strip("'"))
    return "".join(letters)


def backdrop(ax: Any, graph: Any, title: str) -> Any:
    """Return axes that show the whole graph in grey, with its vertices' names if they are few."""
    ax = prepared_axes(ax, title)
    topology = topology_of(graph)
    arcs, _, _ = topology.present_arcs()
    draw_arcs(ax, topology, arcs, "0.85")
    georeference = georeference_of(graph)
    if georeference.crs == LONLAT and graph.n:  # a degree of longitude shrinks towards the poles
        latitude = points_of(topology)[:, 1].mean()
        ax.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.1))
    if isinstance(names_of(graph).sequence, Cells) and georeference.transform is None:
        put_first_row_on_top(ax, topology)
    if graph.n <= _MOST_NAMED:
        for name, point in zip(graph.labels, points_of(topology), strict=True):
            ax.annotate(_legible(name), point, (4, 4), textcoords="offset points", parse_math=False)
    return ax
