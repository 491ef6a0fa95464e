"""Pictures of results, with matplotlib (the `plot` extra).

Each function draws on `ax`, or on a new figure, and returns the axes. A graph without
coordinates is laid out from its hop distances, so its picture may have crossings. A raster has
row 0 at the top, unless it is on a map.

This file has the public functions. `canvas.py` draws what they share, and `layout.py` places the
vertices.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from planarsp.ddg.distance_graphs import DenseDistanceGraph, MongeBlock
from planarsp.errors import InputError
from planarsp.graph.graph import geometry_of, topology_of
from planarsp.graph.results import Cycle, Path, graph_of, positions_along
from planarsp.paths.battery.battery_paths import BatteryPaths
from planarsp.planar.decomposition import Decomposition, Piece, arrays_of, boundary_of, owner_of
from planarsp.plot.canvas import backdrop, draw_arcs, prepared_axes, put_first_row_on_top
from planarsp.plot.layout import points_of
from planarsp.runtime.extras import optional
from planarsp.search.result import ShortestPaths, search_result_of

__all__ = ["cycle", "ddg", "distances", "path", "pieces", "tree"]

_PIECES_SHOWN = 32


def _mark_sources(ax: Any, result: ShortestPaths) -> None:
    sources = search_result_of(result).sources
    x, y = points_of(topology_of(result.graph))[sources].T
    ax.plot(x, y, "*", color="crimson", markersize=12)


def _largest_pieces(decomposition: Decomposition) -> list[Piece]:
    """Return the first level of the tree that has a few dozen pieces, or else the leaves."""
    level = [decomposition.root]
    while len(level) < _PIECES_SHOWN and any(piece.children for piece in level):
        level = [child for piece in level for child in piece.children or [piece]]
    return level


def _outline_block(ax: Any, block: MongeBlock) -> None:
    """Draw a rectangle round a block of a matrix, or a triangle round the half that it has."""
    top = block.rows[0] - 0.5
    bottom = block.rows[-1] + 0.5
    left = block.columns[0] - 0.5
    right = block.columns[-1] + 0.5
    if block.kind == "upper":
        corners = [(left, top), (right, top), (right, bottom)]
    elif block.kind == "lower":
        corners = [(left, top), (right, bottom), (left, bottom)]
    else:
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    x, y = np.transpose([*corners, corners[0]])
    ax.plot(x, y, color="0.6" if block.kind == "dense" else "white", linewidth=1)


def distances(result: ShortestPaths | BatteryPaths, *, ax: Any = None) -> Any:
    """Colour each vertex that was reached by its distance, or by a battery's charge there.

    Parameters
    ----------
    result : ShortestPaths or BatteryPaths
    ax : matplotlib axes, optional
        By default, those of a new figure. They are returned.

    Raises
    ------
    ImportError
        Without the "plot" extra.

    Notes
    -----
    Cost: linear, once the graph has a drawing.

    Examples
    --------
    >>> g = psp.Graph([0, 1, 2], [1, 2, 0], [4, -1, 2], coords=[(0, 0), (1, 0), (0, 1)])
    >>> distances(psp.shortest_paths(g, 0)).get_title()
    'Distances'
    """
    if isinstance(result, BatteryPaths):
        ax = backdrop(ax, result.graph, "Charge on arrival")
        values = result.charges
    else:
        ax = backdrop(ax, result.graph, "Distances")
        values = result.distances
    reached = np.isfinite(values)
    size = min(80, 1.2e5 / result.graph.n) if result.graph.n else 1
    x, y = points_of(topology_of(result.graph))[reached].T
    dots = ax.scatter(x, y, size, values[reached], linewidths=0, zorder=2, rasterized=True)
    ax.figure.colorbar(dots, ax=ax, shrink=0.8)
    if not isinstance(result, BatteryPaths):
        _mark_sources(ax, result)
    return ax


def tree(result: ShortestPaths, *, ax: Any = None) -> Any:
    """Draw the shortest-path tree.

    Parameters
    ----------
    result : ShortestPaths
    ax : matplotlib axes, optional
        By default, those of a new figure. They are returned.

    Raises
    ------
    ImportError
        Without the "plot" extra.

    Notes
    -----
    Cost: linear, once the graph has a drawing.

    Examples
    --------
    >>> g = psp.Graph([0, 1, 2], [1, 2, 0], [4, -1, 2], coords=[(0, 0), (1, 0), (0, 1)])
    >>> tree(psp.shortest_paths(g, 0)).get_title()
    'Shortest paths'
    """
    ax = backdrop(ax, result.graph, "Shortest paths")
    arcs = result.predecessor_arcs
    draw_arcs(ax, topology_of(result.graph), arcs[arcs >= 0], "tab:blue", 1.5)
    _mark_sources(ax, result)
    return ax


def path(found: Path | Cycle, *, ax: Any = None) -> Any:
    """Draw a path on its graph, with a dot where it starts.

    Parameters
    ----------
    found : Path
    ax : matplotlib axes, optional
        By default, those of a new figure. They are returned.

    Raises
    ------
    ImportError
        Without the "plot" extra.
    InputError
        If it is given None, as when there is no path.

    Notes
    -----
    Cost: linear, once the graph has a drawing.

    Examples
    --------
    >>> g = psp.Graph([0, 1, 2], [1, 2, 0], [4, -1, 2], coords=[(0, 0), (1, 0), (0, 1)])
    >>> ax = path(psp.shortest_path(g, 0, 2))
    """
    if not isinstance(found, Path | Cycle):
        raise InputError(f"expected a path or a cycle, not {found!r}")
    graph = graph_of(found)
    noun = "Cycle" if isinstance(found, Cycle) else "Path"
    ax = backdrop(ax, graph, f"{noun} of weight {found.weight:g}")
    stops = positions_along(found)
    geometry = geometry_of(graph)
    if geometry.has_points:
        points = geometry.points_along(stops, found.arcs)
    else:
        points = points_of(topology_of(graph))[stops]
    ax.plot(points[:, 0], points[:, 1], "o-", color="crimson", linewidth=2, markevery=[0])
    return ax


def cycle(found: Cycle, *, ax: Any = None) -> Any:
    """Draw a cycle on its graph.

    Parameters
    ----------
    found : Cycle
    ax : matplotlib axes, optional
        By default, those of a new figure. They are returned.

    Raises
    ------
    ImportError
        Without the "plot" extra.
    InputError
        If it is given None, as when there is no cycle.

    Notes
    -----
    Cost: linear, once the graph has a drawing.

    Examples
    --------
    >>> g = psp.Graph([0, 1, 2], [1, 2, 0], [4, -1, 2], coords=[(0, 0), (1, 0), (0, 1)])
    >>> ax = cycle(psp.minimum_mean_cycle(g))
    """
    return path(found, ax=ax)


def pieces(chosen: Decomposition | Iterable[Piece], *, ax: Any = None) -> Any:
    """Colour some pieces, such as an r-division, or a decomposition's largest few dozen.

    Parameters
    ----------
    chosen : Decomposition or collection of Piece
    ax : matplotlib axes, optional
        By default, those of a new figure. They are returned.

    Raises
    ------
    ImportError
        Without the "plot" extra.

    Notes
    -----
    Cost: linear in the pieces' arcs.

    Examples
    --------
    >>> ax = pieces(psp.decompose(psp.Graph.from_raster(np.ones((20, 20)))).r_division(100))
    """
    listed = _largest_pieces(chosen) if isinstance(chosen, Decomposition) else list(chosen)
    ax = prepared_axes(ax, f"{len(listed):,} pieces")
    if not listed:
        return ax
    topology = arrays_of(owner_of(listed[0])).topology
    colours = optional("matplotlib", "plot").colormaps["tab20"].colors
    for first, colour in enumerate(colours[: len(listed)]):
        of_this_colour = listed[first :: len(colours)]
        draw_arcs(ax, topology, np.concatenate([piece.arcs for piece in of_this_colour]), colour, 3)
    boundary = np.concatenate(list(map(boundary_of, listed)))
    x, y = points_of(topology)[boundary].T
    size = min(5, max(150 / math.sqrt(topology.n + 1), 0.6))
    ax.plot(x, y, "k.", markersize=size, rasterized=True)
    is_raster = all(isinstance(name, tuple) for name in listed[0].vertices)
    if is_raster:
        put_first_row_on_top(ax, topology)
    return ax


def ddg(graph: DenseDistanceGraph, *, ax: Any = None) -> Any:
    """Show a dense distance graph's matrix, with the outline of each Monge block.

    Parameters
    ----------
    graph : DenseDistanceGraph
    ax : matplotlib axes, optional
        By default, those of a new figure. They are returned.

    Raises
    ------
    ImportError
        Without the "plot" extra.

    Notes
    -----
    Cost: linear in the matrix.

    Examples
    --------
    >>> g = psp.Graph.from_raster(np.ones((9, 9)))
    >>> ax = ddg(psp.dense_distance_graphs(g)[psp.decompose(g).root.children[0]])
    """
    ax = prepared_axes(ax, f"Piece {graph.piece.index}: {len(graph.vertices):,} boundary vertices")
    if graph.matrix.size:
        ax.figure.colorbar(ax.imshow(np.ma.masked_invalid(graph.matrix)), ax=ax, shrink=0.8)
    for block in graph.blocks:
        _outline_block(ax, block)
    return ax
