"""Move a rough outline to the best one in a band round it, by a minimum ratio cycle.

A cell of the band has positive evidence if its colour is nearer to the object's colours close by
than to the background's, and negative evidence if not. A side is cheap where the colour changes.

The *core* is what the contour must enclose: the inner rim of the band, the hinted cells, and paths
that join them. No arc cuts it, so a contour encloses all of it or none. One of its cells can
therefore carry the evidence of the whole inside, and the inside needs no arcs.
"""

from __future__ import annotations

import numpy as np

from planarsp.cycles.ratio import RatioCycle, solve
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.band import NO_CELL, OutlineBand
from planarsp.segmentation.blocks import Blocks
from planarsp.segmentation.boxes import Box, Point, holds
from planarsp.segmentation.colours import Colours
from planarsp.segmentation.corners import winding_numbers
from planarsp.segmentation.regions import Region

REACH = 3
"""The cells of a band on each side of the outline. The last ones are its rims."""

_SAMPLE_DEPTH = 3  # from which on a cell is taken to be on the right side of the outline
_MOST_SAMPLES = 6000  # of the object, and of the background
_NEIGHBOURS = 3  # samples with which a cell is compared
_CELL_DISTANCE = 0.2  # the change of colour, in Lab, that counts as much as a step of one cell
_NOISE = 2.0  # in Lab; smaller differences of colour give little evidence
_EDGE_COST = 4  # of a side on the sharpest edge
_FLAT_COST = 64  # of a side across which the colour does not change
_STIFFNESS = 1.5  # how many cells of the clearest evidence pay for one side of `_FLAT_COST`
_EVIDENCE_UNIT = 1024  # the whole number that stands for the clearest evidence
_CORE_LENGTH = 1e-3  # of a step within the core, when its parts are joined


def _distances_to(samples: Array, points: Array) -> Array:
    """Return each point's mean distance to its nearest few samples."""
    from scipy.spatial import KDTree

    step = len(samples) // _MOST_SAMPLES + 1
    tree = KDTree(samples[::step])
    ranks = range(1, min(_NEIGHBOURS, tree.n) + 1)
    distances, _ = tree.query(points, list(ranks), eps=0.5)
    return np.asarray(distances.mean(axis=1))


def _likeness(band: OutlineBand, colours: Array, visible: Array) -> Array:
    """Return for each cell how much it is like the object, from -1 to 1.

    Cells are compared by both colour and place, so each stretch of outline has its own colours.
    """
    places = _CELL_DISTANCE * np.c_[band.rows, band.columns]
    points = np.c_[colours, places]
    distances = []
    for kind in (band.inside, visible & ~band.inside):
        if not kind.any():  # there is no background to compare with
            return np.where(band.inside, 1.0, 0.0)
        least_depth = min(_SAMPLE_DEPTH, band.depths[kind].max())
        distances.append(_distances_to(points[kind & (band.depths >= least_depth)], points))
    to_object, to_background = distances
    return np.asarray((to_background - to_object) / (to_background + to_object + _NOISE))


def _side_costs(band: OutlineBand, colours: Array, permitted: Array) -> Array:
    """Return a whole cost for each side. It is least on edges, and along walls and the border."""
    changes = np.square(colours[band.across] - colours).sum(axis=2)
    is_open = (band.across != NO_CELL) & permitted[band.across] & permitted
    usual_change = changes[is_open].mean() if is_open.any() else 0
    dullness = np.where(is_open, np.exp(-changes / (2 * usual_change or 1)), 0)
    costs = _EDGE_COST + (_FLAT_COST - _EDGE_COST) * dullness
    return np.asarray(np.rint(costs).astype(np.int64))


def _core(band: OutlineBand, hinted: Array, likeness: Array) -> Array:
    """Return the mask of the cells that the contour must enclose. With the inside it is connected.

    Where the object is too narrow to have a rim, the core follows its most likely cells.
    """
    from scipy.sparse import csgraph, csr_array

    deepest = band.depths == band.depths[band.inside].max()
    core = band.inside & (deepest | hinted)
    within = band.inside & band.inside[band.across] & (band.across != NO_CELL)
    _, tails = np.nonzero(within)
    heads = band.across[within]
    lengths = np.where(core, _CORE_LENGTH, 1 - likeness + 1 / band.depths)
    ends = tails.astype(np.int32), heads.astype(np.int32)  # older scipy searches no wider indices
    steps = csr_array((lengths[heads], ends), (len(band), len(band)))
    # The first inside cell is on the outer outline, and not on that of a hole.
    outer = csgraph.breadth_first_order(steps, band.inside.argmax(), return_predecessors=False)
    root = outer[band.depths[outer].argmax()]
    _, parents = csgraph.dijkstra(steps, indices=root, return_predecessors=True)
    core[root] = True
    added = np.flatnonzero(core)
    while len(added):
        added = parents[added]
        added = added[added >= 0]
        added = added[~core[added]]
        core[added] = True
    return np.asarray(core)


def _enclosed(cycle: RatioCycle) -> tuple[Box, Array]:
    """Return a contour's bounding box, and the mask of what it runs anticlockwise round."""
    corners = np.array(cycle.vertices)
    low = corners.min(axis=0)
    high = corners.max(axis=0)
    box = slice(int(low[0]), int(high[0])), slice(int(low[1]), int(high[1]))
    return box, winding_numbers(corners - low, tuple(high - low)) > 0


def _connected_part(pixels: Array, box: Box, point: Point) -> Array:
    """Return the part of `pixels`, a mask of the box, that holds the point."""
    from scipy import ndimage

    parts, _ = ndimage.label(pixels)
    row, column = point
    return np.asarray(parts == parts[row - box[0].start, column - box[1].start])


def placed_region(
    mask: Array, hinted: Array, permitted: Array, image: Colours, blocks: Blocks, job: Job
) -> Region:
    """Return the region of the best contour near the outline of a connected mask of blocks.

    It has every `hinted` block of the mask, and only `permitted` ones, as the mask has. Its
    coordinates count blocks. Its ratio is on the scale where the mask's evidence is its area.
    """
    band = OutlineBand(mask, REACH)
    colours = blocks.colours(image, band.rows, band.columns)
    is_permitted = band.select(permitted)
    likeness = _likeness(band, colours, band.select(np.broadcast_to(True, mask.shape)))
    costs = _side_costs(band, colours, is_permitted)
    core = _core(band, band.select(hinted), likeness)
    # An arc has its cell on its left, inside the contour, and the cell across it outside.
    usable = is_permitted & (band.across != NO_CELL) & ~core[band.across]
    on_outline = usable & band.inside & ~band.inside[band.across]

    # The best cycle has the most evidence less its ratio times its cost. The evidence of the
    # inside sets that ratio, and so how much a smooth contour counts against the colours.
    evidence = np.rint(_EVIDENCE_UNIT * likeness).astype(np.int64)
    evidence[core | ~is_permitted] = 0
    total = round(_STIFFNESS * _EVIDENCE_UNIT * costs[on_outline].sum() / _FLAT_COST)
    carrier = int(core.argmax())
    carrier_point = int(band.rows[carrier]), int(band.columns[carrier])
    evidence[carrier] = total - evidence[band.inside].sum()
    while True:
        graph = band.graph(usable, band.area_weights(evidence), costs)
        with Job(job.threads) as own_job:
            cycle = solve(graph, costs[usable], 1, "auto", own_job, on_outline[usable])
        job.count(solves=1, arc_scans=own_job.stats["arc_scans"])
        assert cycle is not None  # the outline is one
        box, pixels = _enclosed(cycle)
        if holds(box, pixels, carrier_point):
            break
        # A patch of the band won. Only contours round the core gain from this, so the loop ends.
        evidence[carrier] += total
        total *= 2

    if (pixels & ~permitted[box]).any():
        pixels = _connected_part(pixels & permitted[box], box, carrier_point)
    ratio = float(-cycle.ratio) * int(np.count_nonzero(mask)) / total
    return Region(ratio, box, pixels, np.array(cycle.vertices), "", cycle)
