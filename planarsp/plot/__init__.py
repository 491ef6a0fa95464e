"""Pictures of results, with matplotlib (the `plot` extra).

Each function draws on `ax`, or on a new figure, and returns the axes. A graph without
coordinates is laid out from its hop distances, so its picture may have crossings. A raster has
row 0 at the top, unless it is on a map.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from planarsp.ddg.distance_graphs import DenseDistanceGraph
from planarsp.errors import InputError
from planarsp.graph.geo.georeference import LONLAT
from planarsp.graph.graph import geometry_of, georeference_of, names_of, topology_of
from planarsp.graph.names import Cells
from planarsp.graph.results import Cycle, Path, graph_of, stops_of
from planarsp.graph.topology import Topology
from planarsp.paths.battery.battery_paths import BatteryPaths
from planarsp.planar.decomposition import Decomposition, Piece, arrays_of, boundary_of, owner_of
from planarsp.runtime.extras import optional
from planarsp.runtime.jit import Array
from planarsp.search.result import ShortestPaths, search_result_of

__all__ = ["cycle", "ddg", "distances", "path", "pieces", "tree"]

_LANDMARKS = 20
_MOST_NAMED = 40
_PIECES_SHOWN = 32


def _spread_out(matrix: Any) -> Array:
    """Brandes and Pich's pivot scaling of one component, into the unit square."""
    from scipy.sparse import csgraph

    hops = [csgraph.dijkstra(matrix, False, 0, unweighted=True)]
    for _ in range(min(_LANDMARKS, matrix.shape[0]) - 1):
        hops.append(csgraph.dijkstra(matrix, False, np.min(hops, axis=0).argmax(), unweighted=True))
    squares = np.transpose(hops) ** 2
    squares -= squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean()
    sizes, axes = np.linalg.eigh(squares.T @ squares)
    points = squares @ axes[:, -2:] / np.maximum(sizes[-2:], 1e-9) ** 0.25
    return (points - points.min(axis=0)) / np.ptp(points, axis=0).max()


def _lay_out(topology: Topology) -> Array:
    from scipy.sparse import csgraph, csr_array

    n, (_, tails, heads) = topology.n, topology.present_arcs()
    matrix = csr_array((np.ones(len(tails)), (tails, heads)), (n, n))
    parts = csgraph.connected_components(matrix, directed=False)[1]
    order, sizes = np.argsort(parts, kind="stable"), np.bincount(parts)
    starts, points = np.cumsum(sizes) - sizes, np.empty((n, 2))
    turns = 2 * np.pi * (np.arange(n) - np.repeat(starts, sizes)) / np.repeat(sizes, sizes)
    points[order] = np.c_[1 + np.cos(turns), 1 + np.sin(turns)] / 2
    corners, x, y, shelf = np.empty((len(sizes), 2)), 0.0, 0.0, 0.0
    for rank, part in enumerate(np.argsort(-sizes, kind="stable").tolist()):
        if sizes[part] > 5 and rank < 100:
            members = order[starts[part] : starts[part] + sizes[part]]
            points[members] = _spread_out(matrix[members][:, members])
        if x > 1.2 * math.sqrt(n):
            x, y, shelf = 0.0, y + shelf, 0.0
        corners[part], side = (x, y), 1.2 * math.sqrt(sizes[part])
        x, shelf = x + side, max(shelf, side)
    return corners[parts] + points * np.sqrt(sizes)[parts, None]


def _points(topology: Topology) -> Array:
    if topology.coords is not None:
        return topology.coords[:, :2]
    return topology.cache("layout", lambda: _lay_out(topology))


def _axes(ax: Any, title: str) -> Any:
    ax = (
        optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        if ax is None
        else ax
    )
    ax.set(aspect="equal", title=title)
    ax.set_axis_off()
    return ax


def _lines(ax: Any, topology: Topology, arcs: Array, colour: Any, width: float = 1.0) -> None:
    """As one line with gaps, which matplotlib draws far faster than a line for each arc."""
    points, weight = _points(topology), width * min(1.5, max(40 / math.sqrt(topology.n + 1), 0.2))
    for chunk in np.array_split(arcs, len(arcs) // 5000 + 1):
        gaps = np.full((len(chunk), 2), np.nan)
        xy = np.stack([points[topology.tails[chunk]], points[topology.heads[chunk]], gaps], axis=1)
        ax.plot(*xy.reshape(-1, 2).T, color=colour, linewidth=weight, rasterized=topology.n > 5000)


def _first_row_on_top(ax: Any, topology: Topology) -> None:
    """For a raster, whose y grows with the row unless it has been placed on a map."""
    if topology.coords is not None and (np.diff(topology.coords[:, 1]) >= 0).all():
        ax.yaxis.set_inverted(True)


def _legible(label: Any) -> str:
    """With control characters as escapes: no font has them, and SVG may not hold them."""
    return "".join(
        each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in str(label)
    )


def _backdrop(ax: Any, graph: Any, title: str) -> Any:
    ax, topology = _axes(ax, title), topology_of(graph)
    _lines(ax, topology, topology.present_arcs()[0], "0.85")
    place = georeference_of(graph)
    if place.crs == LONLAT and graph.n:  # a degree of longitude shrinks towards the poles
        ax.set_aspect(1 / max(math.cos(math.radians(_points(topology)[:, 1].mean())), 0.1))
    if isinstance(names_of(graph).sequence, Cells) and place.transform is None:
        _first_row_on_top(ax, topology)
    if graph.n <= _MOST_NAMED:
        for label, point in zip(graph.labels, _points(topology), strict=True):
            ax.annotate(
                _legible(label), point, (4, 4), textcoords="offset points", parse_math=False
            )
    return ax


def _mark_sources(ax: Any, result: ShortestPaths) -> Any:
    ax.plot(
        *_points(topology_of(result.graph))[search_result_of(result).sources].T,
        "*",
        color="crimson",
        markersize=12,
    )
    return ax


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
        title, values = "Charge on arrival", result.charges
    else:
        title, values = "Distances", result.distances
    ax, reached = _backdrop(ax, result.graph, title), np.isfinite(values)
    size = min(80, 1.2e5 / result.graph.n) if result.graph.n else 1
    points = _points(topology_of(result.graph))[reached].T
    dots = ax.scatter(*points, size, values[reached], linewidths=0, zorder=2, rasterized=True)
    ax.figure.colorbar(dots, ax=ax, shrink=0.8)
    return ax if isinstance(result, BatteryPaths) else _mark_sources(ax, result)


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
    ax, arcs = _backdrop(ax, result.graph, "Shortest paths"), result.predecessor_arcs
    _lines(ax, topology_of(result.graph), arcs[arcs >= 0], "tab:blue", 1.5)
    return _mark_sources(ax, result)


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
    graph, closed = graph_of(found), isinstance(found, Cycle)
    ax = _backdrop(ax, graph, f"{'Cycle' if closed else 'Path'} of weight {found.weight:g}")
    stops, chart = stops_of(found), geometry_of(graph)
    points = (
        chart.course(stops, found.arcs) if chart.has_points else _points(topology_of(graph))[stops]
    )
    ax.plot(*points[:, :2].T, "o-", color="crimson", linewidth=2, markevery=[0])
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
    if isinstance(chosen, Decomposition):
        level = [chosen.root]
        while len(level) < _PIECES_SHOWN and any(piece.children for piece in level):
            level = [child for piece in level for child in piece.children or [piece]]
        chosen = level
    listed = list(chosen)
    ax = _axes(ax, f"{len(listed):,} pieces")
    colours = optional("matplotlib", "plot").colormaps["tab20"].colors
    for at, colour in enumerate(colours[: len(listed)]):
        arcs = np.concatenate([piece.arcs for piece in listed[at :: len(colours)]])
        _lines(ax, arrays_of(owner_of(listed[0])).topology, arcs, colour, 3)
    if listed:
        topology = arrays_of(owner_of(listed[0])).topology
        shared = np.concatenate(list(map(boundary_of, listed)))
        size = min(5, max(150 / math.sqrt(topology.n + 1), 0.6))
        ax.plot(*_points(topology)[shared].T, "k.", markersize=size, rasterized=True)
        if all(isinstance(label, tuple) for label in listed[0].vertices):
            _first_row_on_top(ax, topology)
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
    ax = _axes(ax, f"Piece {graph.piece.index}: {len(graph.vertices):,} boundary vertices")
    if graph.matrix.size:
        ax.figure.colorbar(ax.imshow(np.ma.masked_invalid(graph.matrix)), ax=ax, shrink=0.8)
    for block in graph.blocks:
        (top, bottom), (left, right) = (
            ends[[0, -1]] + (-0.5, 0.5) for ends in (block.rows, block.columns)
        )
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        if block.kind in ("upper", "lower"):
            del corners[3 if block.kind == "upper" else 1]
        colour = "0.6" if block.kind == "dense" else "white"
        ax.plot(*np.transpose([*corners, corners[0]]), color=colour, linewidth=1)
    return ax
