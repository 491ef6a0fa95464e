"""The graph on pixel corners, whose cycles are closed contours.

A contour that keeps its inside on its left runs anticlockwise on the screen. Each arc is one
side of the pixel on its left. Weights are negated, so that the best contour is a minimum.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.graph.names import Cells
from planarsp.graph.results import Cycle, graph_of
from planarsp.runtime.jit import Array

# The left, bottom, right and top sides of a pixel: the corner that each starts from, and the
# step to the pixel beyond it.
_STARTS = ((0, 0), (1, 0), (1, 1), (0, 1))
_BEYOND = ((0, -1), (1, 0), (0, 1), (-1, 0))


def beyond(values: Array, fill: Any = None) -> Array:
    """The value across each of the four sides; past the border, `fill` or the pixel's own."""
    padded = np.pad(values, 1, "edge") if fill is None else np.pad(values, 1, constant_values=fill)
    rows, columns = values.shape
    return np.stack([padded[1 + r : 1 + r + rows, 1 + c : 1 + c + columns] for r, c in _BEYOND])


def area_weights(evidence: Array) -> Array:
    """Green's theorem: round a contour these add up to minus the evidence inside it."""
    through = np.cumsum(evidence, axis=1)
    weights = np.zeros((4, *evidence.shape), evidence.dtype)
    weights[0, :, 1:], weights[2] = through[:, :-1], -through
    return weights


def flux_weights(grey: Array) -> Array:
    """Minus the drop in brightness across each side."""
    return beyond(grey) - grey


def side_costs(cost: Array) -> Array:
    return (cost + beyond(cost)) / 2


def winding_sides(shape: tuple[int, ...], point: tuple[int, int]) -> Array:
    """The sides that run anticlockwise about a pixel. Every cycle of them encloses it."""
    rows, columns = np.indices(shape)
    return np.stack([columns <= point[1], rows >= point[0], columns >= point[1], rows <= point[0]])


class Sides(NamedTuple):
    """Arrays of shape (4, rows, columns)."""

    weights: Array
    times: Array | None
    usable: Array
    backwards: Array | None = None
    """Sides that are also arcs the other way, as a dark region needs along the border."""

    def for_arcs(self, values: Array, turned: Array) -> Array:
        """One value for each arc: from `values`, or from `turned` if it runs backwards."""
        along = values[self.usable]
        return along if self.backwards is None else np.r_[along, turned[self.backwards]]

    def graph(self, drawn: bool = False) -> Graph:
        rows, columns = self.usable.shape[1:]
        corner = np.arange((rows + 1) * (columns + 1), dtype=np.int32).reshape(
            rows + 1, columns + 1
        )
        starts = np.stack([corner[r : r + rows, c : c + columns] for r, c in _STARTS])
        ends = np.roll(starts, -1, axis=0)
        return Graph(
            self.for_arcs(starts, ends),
            self.for_arcs(ends, starts),
            self.for_arcs(self.weights, self.weights),  # there is no flux across the border
            times=None if self.times is None else self.for_arcs(self.times, self.times),
            coords=np.c_[corner.ravel() % (columns + 1), -(corner.ravel() // (columns + 1))]
            if drawn
            else None,
            labels=Cells(rows + 1, columns + 1),
        )


def winding_numbers(corners: Array, shape: tuple[int, ...]) -> Array:
    """1 inside an anticlockwise contour of (row, column) corners, -1 inside a clockwise one."""
    following = np.roll(corners, -1, axis=0)
    steps = np.zeros((shape[0] + 1, shape[1] + 1), np.int32)
    np.add.at(
        steps, (np.minimum(corners, following)[:, 0], corners[:, 1]), (following - corners)[:, 0]
    )
    return np.cumsum(steps, axis=1)[:-1, :-1]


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
    labels = graph_of(cycle).labels if isinstance(cycle, Cycle) else None
    if not isinstance(labels, Cells):
        raise InputError("expected a cycle of a graph that contour_graph made")
    return winding_numbers(np.array(cycle.vertices), labels[-1]) != 0


def outline_of(pixels: Array) -> Array:
    """The corners, anticlockwise, round a connected mask with no holes."""
    graph = Sides(np.zeros((4, *pixels.shape)), None, pixels & ~beyond(pixels, False)).graph()
    following = dict(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    corners = [int(graph.tails[0])]
    while following[corners[-1]] != corners[0]:
        corners.append(following[corners[-1]])
    return np.c_[np.divmod(corners, pixels.shape[1] + 1)]


def neighbours(cells: Array) -> tuple[Array, Array]:
    """The two numbers of each pair of pixels that share a side: along rows, and then down."""
    one, other = (np.r_[cells[:, part].ravel(), cells[part].ravel()] for part in np.s_[:-1, 1:])
    return one, other
