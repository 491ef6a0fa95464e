"""Where to draw each vertex: at its coordinates, or else by a layout from hop distances."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from planarsp.graph.topology import Topology
from planarsp.runtime.jit import Array

_LANDMARKS = 20
_LARGEST_RING = 5  # a component of at most so many vertices is drawn as a ring
_MOST_SCALED = 100  # so is each after the largest hundred
_SPACING = 1.2  # the side of a component's square, over the side of its drawing


def _pivot_scaling(matrix: Any) -> Array:
    """Return points in the unit square for one component, by Brandes and Pich's pivot MDS.

    Each landmark is the vertex farthest from those before it. The points are the two principal
    axes of the squared hop distances to the landmarks.
    """
    from scipy.sparse import csgraph

    hops = [csgraph.dijkstra(matrix, directed=False, indices=0, unweighted=True)]
    for _ in range(min(_LANDMARKS, matrix.shape[0]) - 1):
        farthest = np.min(hops, axis=0).argmax()
        hops.append(csgraph.dijkstra(matrix, directed=False, indices=farthest, unweighted=True))
    squares = np.transpose(hops) ** 2
    squares -= squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean()
    eigenvalues, axes = np.linalg.eigh(squares.T @ squares)
    points = squares @ axes[:, -2:] / np.maximum(eigenvalues[-2:], 1e-9) ** 0.25
    return (points - points.min(axis=0)) / np.ptp(points, axis=0).max()


def _in_unit_squares(matrix: Any, components: Array, sizes: Array) -> Array:
    """Return a point for each vertex, with every component drawn in the unit square."""
    n = len(components)
    by_component = np.argsort(components, kind="stable")
    starts = np.cumsum(sizes) - sizes
    ranks = np.arange(n) - np.repeat(starts, sizes)
    angles = 2 * np.pi * ranks / np.repeat(sizes, sizes)
    points = np.empty((n, 2))
    points[by_component] = np.c_[1 + np.cos(angles), 1 + np.sin(angles)] / 2
    for component in np.argsort(-sizes, kind="stable")[:_MOST_SCALED].tolist():
        if sizes[component] > _LARGEST_RING:
            members = by_component[starts[component] : starts[component] + sizes[component]]
            points[members] = _pivot_scaling(matrix[members][:, members])
    return points


def _corners_on_shelves(sizes: Array) -> Array:
    """Return the corner of a square for each component. They fill rows, the largest first."""
    row_width = _SPACING * math.sqrt(sizes.sum())
    corners = np.empty((len(sizes), 2))
    x = y = row_height = 0.0
    for component in np.argsort(-sizes, kind="stable").tolist():
        if x > row_width:
            y += row_height
            x = row_height = 0.0
        corners[component] = x, y
        side = _SPACING * math.sqrt(sizes[component])
        x += side
        row_height = max(row_height, side)
    return corners


def _lay_out(topology: Topology) -> Array:
    from scipy.sparse import csgraph, csr_array

    _, tails, heads = topology.present_arcs()
    matrix = csr_array((np.ones(len(tails)), (tails, heads)), (topology.n, topology.n))
    _, components = csgraph.connected_components(matrix, directed=False)
    sizes = np.bincount(components)
    points = _in_unit_squares(matrix, components, sizes)
    return _corners_on_shelves(sizes)[components] + points * np.sqrt(sizes)[components, None]


def points_of(topology: Topology) -> Array:
    """Return the (x, y) of each vertex. A layout is computed once and cached."""
    if topology.coords is not None:
        return topology.coords[:, :2]
    return topology.cache("layout", lambda: _lay_out(topology))
