"""`segment` and `contour_graph`, after Jermyn and Ishikawa, "Globally optimal regions and
boundaries as minimum ratio weight cycles"."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.graph.results import graph_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress, one_of, whole_number
from planarsp.segmentation.evidence import objects_are_bright
from planarsp.segmentation.fields import Field, default_field, flux_field, given_field
from planarsp.segmentation.pixels import grey_and_mask, pixel_map
from planarsp.segmentation.regions import Region, Regions, best_region, holds
from planarsp.segmentation.result import Segmentation

Objective: TypeAlias = Literal["area", "flux"]
OBJECTIVES = get_args(Objective)
Polarity: TypeAlias = Literal["auto", "bright", "dark", "either"]
POLARITIES = get_args(Polarity)

_SPECK = 12  # pixels
_CRUMB = 0.04  # of the median area so far
_WEAK = {"area": 0.05, "flux": 0.5}  # of the median ratio so far, and of the best
_PROOF_ARCS = 1 << 22
_MOST_OF_THE_WRONG_SIGN = 30


def _signs(grey: Array, allowed: Array, polarity: str) -> tuple[int, ...]:
    if polarity == "auto":
        return (1,) if objects_are_bright(grey, allowed) else (-1,)
    return {"bright": (1,), "dark": (-1,), "either": (1, -1)}[polarity]


def _fields(
    grey: Array,
    allowed: Array,
    objective: str,
    polarity: str,
    evidence: Any,
    edge_cost: Any,
    split: bool,
) -> list[Field]:
    one_of(objective, "objective", OBJECTIVES)
    one_of(polarity, "polarity", POLARITIES)
    if objective == "flux":
        if evidence is not None or edge_cost is not None:
            raise InputError("the flux objective takes no evidence and no edge_cost")
        return [flux_field(grey, allowed)]
    costs = None if edge_cost is None else pixel_map(edge_cost, allowed, "edge_cost", positive=True)
    if evidence is not None:
        costs = np.ones(grey.shape) if costs is None else costs
        return [given_field(pixel_map(evidence, allowed, "evidence"), costs, allowed)]
    fields: list[Field] = []
    for sign in _signs(grey, allowed, polarity) if allowed.any() else ():
        fields.append(field := default_field(sign * grey, allowed, split))
        if costs is not None:
            fields[-1] = field._replace(costs=costs, seams=False)
    if len(fields) == 2:  # where the two overlap, as in a filled hole, the larger object wins
        sizes = [
            np.bincount(np.maximum(f.areas, 0).ravel())[np.maximum(f.areas, 0)] * (f.areas > 0)
            for f in fields
        ]
        losing = sizes[0] < sizes[1], sizes[1] <= sizes[0]
        fields = [
            f._replace(areas=np.where(lost, np.minimum(f.areas, 0), f.areas))
            for f, lost in zip(fields, losing, strict=True)
        ]
    return fields


def contour_graph(
    image: Any,
    *,
    objective: Objective = "area",
    polarity: Polarity = "auto",
    evidence: Any = None,
    edge_cost: Any = None,
    mask: Any = None,
) -> Graph:
    """Return the graph on pixel corners, in which the best contour is a minimum ratio cycle.

    Vertex `(r, c)` is the top left corner of pixel `(r, c)`. Each arc is a side of the pixel
    on its left, so a contour runs anticlockwise round its region. For "area" the weights
    round it add up to minus the evidence inside, and the times to its cost. For "flux" a
    weight is minus the drop in brightness from left to right, and every time is 1.

    Options are those of `segment`. Use `with_weights` for an objective of your own, and
    `enclosed_pixels` to turn a cycle into a mask.

    Examples
    --------
    >>> image = np.pad(np.ones((2, 3)), 2)
    >>> cycle = psp.minimum_ratio_cycle(contour_graph(image, evidence=image))
    >>> cycle.ratio, np.array_equal(psp.enclosed_pixels(cycle), image)
    (Fraction(-3, 5), True)
    """
    grey, allowed = grey_and_mask(image, mask, evidence, edge_cost)
    if objective == "area" and polarity == "either":
        raise InputError("one graph has one polarity: 'bright', 'dark' or 'auto'")
    fields = _fields(grey, allowed, objective, polarity, evidence, edge_cost, False)
    field = fields[0] if fields else flux_field(grey, allowed)
    sides = field.sides((slice(0, grey.shape[0]), slice(0, grey.shape[1])), field.areas > 0)
    times = np.ones(sides.weights.shape, np.int64) if sides.times is None else sides.times
    return sides._replace(times=times).graph(drawn=True)


def _pixel(around: Any, allowed: Array) -> tuple[int, int]:
    try:
        row, column = (operator.index(round(place)) for place in around)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"around is a pixel (row, column), not {around!r}") from None
    if not (
        0 <= row < allowed.shape[0] and 0 <= column < allowed.shape[1] and allowed[row, column]
    ):
        raise InputError(f"the pixel {(row, column)} is outside the image or its mask")
    return row, column


def _of_polarity(found: Regions, polarity: str) -> Iterator[Region]:
    """Flux finds both kinds, since a dark region is a bright one run backwards."""
    skipped = 0
    for region in found:
        wrong = {polarity, region.shade} == {"bright", "dark"}
        skipped = skipped + 1 if wrong else 0
        if skipped > _MOST_OF_THE_WRONG_SIGN:
            return
        if not wrong:
            yield region


def _around(
    fields: list[Field], point: tuple[int, int], spare: list[Field], job: Job
) -> list[Region]:
    """The region that takes the pixel; failing that, the best contour that turns about it."""
    found = Regions([field for field in fields if field.costs is not None], 1, job)
    found.keep_only(point)
    for region in found:
        if holds(region.box, region.pixels, point):
            return [region]
        found.keep_only(point)
    box = slice(0, spare[0].areas.shape[0]), slice(0, spare[0].areas.shape[1])
    turning = [
        best_region(f, f.in_integers(), box, f.areas == f.areas[point], job, point) for f in spare
    ]
    return sorted(filter(None, turning), key=lambda region: -region.ratio)[:1]


def _take(
    found: Regions, count: int | None, objective: str, polarity: str, automatic: bool, job: Job
) -> list[Region]:
    taken: list[Region] = []
    areas, proof_arcs = [], 0
    job.begin("regions", count)
    for region in _of_polarity(found, polarity):
        if count is None and taken:
            usual = taken[0 if objective == "flux" else len(taken) // 2].ratio
            if region.ratio < _WEAK[objective] * usual:
                break
        proof_arcs += 0 if region.cycle is None else graph_of(region.cycle).m
        taken.append(region._replace(cycle=None) if taken and proof_arcs > _PROOF_ARCS else region)
        areas.append(int(region.pixels.sum()))
        job.advance(1)
        if len(taken) == count:
            break
        if automatic and count is None:
            found.min_area = max(int(_CRUMB * np.median(areas)), min(_SPECK, areas[0]))
    return taken


def segment(
    image: Any,
    regions: int | None = 1,
    *,
    objective: Objective = "area",
    polarity: Polarity = "auto",
    around: tuple[int, int] | None = None,
    mask: Any = None,
    evidence: Any = None,
    edge_cost: Any = None,
    split: bool = True,
    min_area: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Segmentation:
    """Segment an image by optimal ratio cycles. It needs no initial contour.

    Parameters
    ----------
    image : array
        Grey, RGB or RGBA, of any real type. Masked and wholly transparent pixels are walls.
    regions : int or None
        How many to take at most, best first. None takes them until only specks, crumbs and
        much weaker regions are left.
    objective : "area" or "flux"
        Enclosed evidence over the cost of the contour, or the drop in brightness across the
        contour over its length. Flux favours small, sharp specks.
    polarity : "auto", "bright", "dark" or "either"
        Which objects to seek. "auto" picks the kind that stands out from the border; under
        flux it is "either".
    around : (row, column), optional
        Return one region, which holds this pixel.
    mask : boolean array, optional
        Regions have only pixels where it is true; the rest are walls.
    evidence : array, optional
        What each pixel is worth, in place of "1 if it stands out from the background".
        Negative pixels are left outside, unless positive ones surround them.
    edge_cost : array or number, optional
        Above 0: a contour pays the mean of the two pixels that it runs between. By default
        it is low on the image's edges; with `evidence` it is 1.
    split : bool
        Cut clumps of rounded objects at their necks.
    min_area : int, optional
        The fewest pixels in a region.

    Examples
    --------
    >>> image = np.zeros((40, 60))
    >>> image[5:25, 5:25] = image[20:30, 40:55] = 1
    >>> np.bincount(segment(image, regions=None).labels.ravel())[1:].tolist()
    [400, 150]
    """
    count = None if regions is None else whole_number(regions, "regions", 1)
    least = 1 if min_area is None else whole_number(min_area, "min_area", 1)
    grey, allowed = grey_and_mask(image, mask, evidence, edge_cost)
    point = None if around is None else _pixel(around, allowed)
    if point and count not in (1, None):
        raise InputError("around gives one region, so it does not go with regions above 1")
    with Job(threads, progress) as job:

        def fields_for(polarity: str) -> list[Field]:
            options = objective, polarity, evidence, edge_cost, split
            return job.call(_fields, grey, allowed, *options, long=grey.size > 1 << 20)

        fields = fields_for(polarity)
        if point is None:
            found = Regions(fields, least, job)
            taken = _take(found, count, objective, polarity, min_area is None, job)
        else:
            if polarity == "auto" and evidence is None and fields[0].areas[point] <= 0:
                fields = fields_for("either")
            signs = _signs(grey, allowed, "either" if polarity == "auto" else polarity)
            spare = [flux_field(sign * grey, allowed) for sign in signs]
            taken = _around(fields, point, spare if evidence is None else fields, job)
    return Segmentation(grey, taken, job.stats)
