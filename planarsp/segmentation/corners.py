"""The graph on pixel corners, whose cycles are closed contours.

A contour that keeps its inside on its left runs anticlockwise on the screen. Each arc is one
side of the pixel on its left. Weights are negated, so that the best contour is a minimum.

An array of *sides* has the shape (4, rows, columns): one plane for each side of every pixel.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.graph.names import Cells
from planarsp.graph.results import Cycle, graph_of
from planarsp.runtime.jit import Array

LEFT, BOTTOM, RIGHT, TOP = range(4)
START_CORNERS = ((0, 0), (1, 0), (1, 1), (0, 1))
"""For each side, the offset from its pixel to the corner that it starts from."""
STEPS_ACROSS = ((0, -1), (1, 0), (0, 1), (-1, 0))
"""For each side, the offset from its pixel to the pixel across it."""


def across_sides(values: Array, fill: Any = None) -> Array:
    """Return the value of the pixel across each side. Past the border it is `fill`, or by default
    the pixel's own value."""
    across = np.empty((4, *values.shape), values.dtype)
    across[:] = values if fill is None else fill
    across[LEFT, :, 1:] = values[:, :-1]
    across[BOTTOM, :-1] = values[1:]
    across[RIGHT, :, :-1] = values[:, 1:]
    across[TOP, 1:] = values[:-1]
    return across


def area_weights(evidence: Array) -> Array:
    """Return weights of sides that add up, round any contour, to minus the evidence inside it.

    This is Green's theorem. A contour goes down at the left end of each run of pixels and up at its
    right end, so the two sums along the row differ by just the evidence of the run.
    """
    row_sums = np.cumsum(evidence, axis=1)
    weights = np.zeros((4, *evidence.shape), evidence.dtype)
    weights[LEFT, :, 1:] = row_sums[:, :-1]
    weights[RIGHT] = -row_sums
    return weights


def flux_weights(grey: Array) -> Array:
    """Return minus the drop in brightness across each side."""
    return across_sides(grey) - grey


def side_costs(pixel_costs: Array) -> Array:
    """Return for each side the mean cost of the two pixels that it runs between."""
    return (pixel_costs + across_sides(pixel_costs)) / 2


def winding_sides(shape: tuple[int, ...], point: tuple[int, int]) -> Array:
    """Return the mask of the sides that run anticlockwise about a pixel.

    Every cycle of such sides encloses the pixel.
    """
    rows, columns = np.indices(shape)
    row, column = point
    return np.stack([columns <= column, rows >= row, columns >= column, rows <= row])


class Sides(NamedTuple):
    """The arcs of a contour graph, as arrays of sides."""

    weights: Array
    times: Array | None
    """None if every time is 1."""
    usable: Array
    """The mask of the sides that are arcs."""
    backwards: Array | None = None
    """The mask of those that are also arcs the other way, as a dark region needs at the border."""

    def for_arcs(self, values: Array, backward_values: Array) -> Array:
        """Return one value for each arc of `graph()`, given those of the sides in each way."""
        forward = values[self.usable]
        if self.backwards is None:
            return forward
        return np.r_[forward, backward_values[self.backwards]]

    def graph(self, with_coords: bool = False) -> Graph:
        """Return the graph whose vertex `(r, c)` is the top left corner of pixel `(r, c)`."""
        _, rows, columns = self.usable.shape
        vertices = np.arange((rows + 1) * (columns + 1), dtype=np.int32)
        grid = vertices.reshape(rows + 1, columns + 1)
        # Each side ends where the next one starts, and the last where the first does.
        offsets = (*START_CORNERS, START_CORNERS[0])
        corners = np.array([grid[r : r + rows, c : c + columns] for r, c in offsets])
        tails = corners[:-1]
        heads = corners[1:]
        times = None
        if self.times is not None:
            times = self.for_arcs(self.times, self.times)
        coords = None
        if with_coords:
            row, column = np.divmod(vertices, columns + 1)
            coords = np.c_[column, -row]
        return Graph(
            self.for_arcs(tails, heads),
            self.for_arcs(heads, tails),
            self.for_arcs(self.weights, self.weights),  # there is no flux across the border
            times=times,
            coords=coords,
            labels=Cells(rows + 1, columns + 1),
        )


def winding_numbers(corners: Array, shape: tuple[int, ...]) -> Array:
    """Return for each pixel 1 inside an anticlockwise contour, -1 inside a clockwise one, or 0.

    The contour is given by the (row, column) of its corners.
    """
    following = np.concatenate([corners[1:], corners[:1]])
    rows = np.minimum(corners[:, 0], following[:, 0])
    descents = following[:, 0] - corners[:, 0]
    # Along a row, the winding number changes wherever the contour goes down or up across it.
    changes = np.zeros((shape[0] + 1, shape[1] + 1), np.int32)
    np.add.at(changes, (rows, corners[:, 1]), descents)
    return np.cumsum(changes, axis=1)[:-1, :-1]


def enclosed_pixels(cycle: Cycle) -> Array:
    """Return the mask of the pixels inside a cycle of a `contour_graph`.

    Parameters
    ----------
    cycle : Cycle

    Raises
    ------
    InputError
        If the cycle is of another kind of graph.

    Notes
    -----
    Cost: linear in the pixels.

    Examples
    --------
    >>> g = psp.contour_graph(np.pad(np.ones((2, 3)), 2), objective="flux")
    >>> int(enclosed_pixels(psp.minimum_mean_cycle(g)).sum())
    6
    """
    names = graph_of(cycle).labels if isinstance(cycle, Cycle) else None
    if not isinstance(names, Cells):
        raise InputError("expected a cycle of a graph that contour_graph made")
    image_shape = names[-1]  # the last corner is (rows, columns)
    return winding_numbers(np.array(cycle.vertices), image_shape) != 0


def outline_of(pixels: Array) -> Array:
    """Return the corners, anticlockwise, round a connected mask that has no holes."""
    on_outline = pixels & ~across_sides(pixels, False)
    graph = Sides(np.zeros(on_outline.shape), None, on_outline).graph()
    following = dict(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    corners = [int(graph.tails[0])]
    while following[corners[-1]] != corners[0]:
        corners.append(following[corners[-1]])
    return np.c_[np.divmod(corners, pixels.shape[1] + 1)]


def neighbour_pairs(cells: Array) -> tuple[Array, Array]:
    """Return the two entries of each pair of pixels that share a side: along rows, then down."""
    firsts = np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()]
    seconds = np.r_[cells[:, 1:].ravel(), cells[1:].ravel()]
    return firsts, seconds
