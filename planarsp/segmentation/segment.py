"""`segment` and `contour_graph`, after Jermyn and Ishikawa, "Globally optimal regions and
boundaries as minimum ratio weight cycles"."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.graph.results import graph_of
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import one_of, whole_number
from planarsp.segmentation.clumps import separate
from planarsp.segmentation.colours import colours_of
from planarsp.segmentation.fields import (
    Field,
    default_field,
    exact_field,
    flux_field,
    fringed_field,
    given_field,
)
from planarsp.segmentation.hints import clicks_of, hint_of
from planarsp.segmentation.learning import Hint, learn
from planarsp.segmentation.pixels import grey_and_mask, pixel_map
from planarsp.segmentation.regions import Region, Regions, best_region, holds
from planarsp.segmentation.result import Segmentation
from planarsp.segmentation.scale import blobs_of, sign_of_objects
from planarsp.segmentation.spots import or_spots

Objective: TypeAlias = Literal["area", "flux", "ratio-cut"]
OBJECTIVES = get_args(Objective)
Polarity: TypeAlias = Literal["auto", "bright", "dark", "either"]
POLARITIES = get_args(Polarity)

_SPECK = 12  # pixels
_CRUMB = 0.04  # of the median area so far
_WEAK = {"area": 0.05, "flux": 0.5, "ratio-cut": 0.5}  # of the median so far, or of the best
_DISCS = 0.96  # a learned object is split only into parts as round as this
_PROOF_ARCS = 1 << 22
_MOST_OF_THE_WRONG_SIGN = 30


_SIGNS = {"bright": (1,), "dark": (-1,), "either": (1, -1), "auto": (1, -1)}


def _fields(
    grey: Array,
    allowed: Array,
    objective: str,
    polarity: str,
    evidence: Any,
    edge_cost: Any,
    split: bool,
    many: Job | None = None,
) -> list[Field]:
    """`many` is given when several objects are sought."""
    one_of(objective, "objective", OBJECTIVES)
    one_of(polarity, "polarity", POLARITIES)
    if objective != "area":
        if evidence is not None or edge_cost is not None:
            raise InputError(f"the {objective} objective takes no evidence and no edge_cost")
        return [flux_field(grey, allowed)._replace(by_cuts=objective == "ratio-cut")]
    costs = None if edge_cost is None else pixel_map(edge_cost, allowed, "edge_cost", positive=True)
    if evidence is not None:
        costs = np.ones(grey.shape) if costs is None else costs
        return [given_field(pixel_map(evidence, allowed, "evidence"), costs, allowed)]
    fields: list[Field] = []
    blobs = blobs_of(grey)
    signs = [sign_of_objects(grey, blobs)] if polarity == "auto" else _SIGNS[polarity]
    for sign in signs if allowed.any() else ():
        fields.append(field := default_field(sign * grey, allowed, blobs[sign].radius, split))
        if costs is not None:
            fields[-1] = field._replace(costs=costs, of_objects=False)
        elif many:
            fields[-1] = or_spots(field, sign * grey, blobs[sign].radius, many)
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

    Use `with_weights` for an objective of your own, and `enclosed_pixels` to turn a cycle into a
    mask.

    Parameters
    ----------
    image, objective, polarity, evidence, edge_cost, mask
        As in `segment`.

    Raises
    ------
    InputError
        If the image is not two-dimensional or has NaN, or an option does not fit it.

    Notes
    -----
    Cost: linear in the pixels, after the filters that find any default evidence.

    Examples
    --------
    >>> image = np.pad(np.ones((2, 3)), 2)
    >>> cycle = psp.minimum_ratio_cycle(contour_graph(image, evidence=image))
    >>> cycle.ratio, np.array_equal(psp.enclosed_pixels(cycle), image)
    (Fraction(-3, 5), True)
    """
    grey, allowed = grey_and_mask(image, mask, evidence, edge_cost)
    if objective == "ratio-cut":
        raise InputError("a ratio cut is no directed cycle; see minimum_ratio_cut")
    if objective == "area" and polarity == "either":
        raise InputError("one graph has one polarity: 'bright', 'dark' or 'auto'")
    fields = _fields(grey, allowed, objective, polarity, evidence, edge_cost, False)
    field = fields[0] if fields else flux_field(grey, allowed)
    sides = field.sides((slice(0, grey.shape[0]), slice(0, grey.shape[1])), field.areas > 0)
    times = np.ones(sides.weights.shape, np.int64) if sides.times is None else sides.times
    return sides._replace(times=times).graph(with_coords=True)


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


def _without(field: Field, regions: list[Region]) -> Field:
    areas = field.areas.copy()
    for region in regions:
        areas[region.box][region.pixels] = -1
    return field._replace(areas=areas)


def _learned(
    colours: Array, allowed: Array, hint: Hint, split: bool, least: int, job: Job
) -> list[Region]:
    """A region for each part that has a hinted pixel, or else the best one."""
    from scipy import ndimage

    job.begin("learning colours")
    found, width = learn(colours, hint, job)
    objects, allowed = ndimage.label(found & allowed)[0], allowed & ~hint.outside
    objects = separate(objects, np.ones(objects.shape), None, _DISCS) if split else objects
    hinted = hint.inside.any()
    objects = objects * np.isin(objects, objects[hint.inside]) if hinted else objects
    count = len(np.unique(objects[hint.inside])) if hinted else 1
    firm = ndimage.binary_dilation(hint.inside) if hinted else hint.inside
    for field in (fringed_field(objects, colours, allowed, firm, width), exact_field(objects)):
        taken = list(itertools.islice(Regions([field], 1 if hinted else least, job), count))
        missing = hint.inside.copy()
        for region in taken:
            missing[region.box] &= ~region.pixels
        if not missing.any():
            break
    return taken


def _take(
    found: Regions, count: int | None, objective: str, polarity: str, automatic: bool, job: Job
) -> list[Region]:
    taken: list[Region] = []
    areas, proof_arcs = [], 0
    job.begin("regions", count)
    for region in _of_polarity(found, polarity):
        if count is None and taken:
            usual = taken[len(taken) // 2 if objective == "area" else 0].ratio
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
    around: tuple[int, int] | Sequence[tuple[int, int]] | None = None,
    box: tuple[int, int, int, int] | None = None,
    marks: Any = None,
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
    objective : "area", "flux" or "ratio-cut"
        Enclosed evidence over the cost of the contour; the drop in brightness across the contour
        over its length; or the mean size of the change across a cut, whichever way it goes. The
        last two favour small, sharp specks.
    polarity : "auto", "bright", "dark" or "either"
        Which objects to seek. "auto" picks the kind whose blobs stand out more, or for one
        region of a colour image learns the object's colours. Under flux it is "either".
    around : (row, column) or a list of them, optional
        Pixels of the object. One region holds them, or several if they are of separate objects.
    box : (top, left, bottom, right), optional
        The object is within `image[top:bottom, left:right]`.
    marks : array, optional
        Scribbles: 1 on the object, 2 on what is not, and 0 elsewhere. The hints can be combined.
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
        The fewest pixels in a region. One that holds a hinted pixel may have fewer.
    threads, progress
        As in `shortest_paths`.

    Raises
    ------
    InputError
        If the image is not two-dimensional or has NaN, or a hint or an option does not fit it.
    ImportError
        Without the "images" extra.

    Notes
    -----
    Cost: some filters over the image, and one ratio cycle for each region.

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
    clicks = [] if around is None else clicks_of(around, allowed)
    hint, hinted = (
        hint_of(clicks, box, marks, allowed),
        any(x is not None for x in (around, box, marks)),
    )
    learns = (objective, polarity) == ("area", "auto") and evidence is None and edge_cost is None
    if hint.inside.any() and count not in (1, None):
        raise InputError("around and marks give one region, so they do not go with regions above 1")
    if not learns and (hint.inside.sum() > len(clicks) or (clicks and objective == "ratio-cut")):
        raise InputError(
            "marks of 1 need the default objective, polarity, evidence and edge_cost, "
            "and a ratio cut takes no around"
        )
    with Job(threads, progress) as job:
        if learns and (count == 1 or hint.inside.any()) and np.ptp(grey):
            colours = colours_of(image, grey, allowed)
            if hinted or colours.shape[2] > 1:
                clumps = split and box is None and marks is None and len(clicks) < 2
                taken = _learned(colours, allowed, hint, clumps, least, job)
                return Segmentation(grey, taken, job.stats)
        allowed, many = allowed & ~hint.outside, None if count == 1 or clicks else job
        options = objective, polarity, evidence, edge_cost, split, many
        fields = job.call(_fields, grey, allowed, *options, long=grey.size > 1 << 20)
        if not clicks:
            found = Regions(fields, least, job)
            taken = _take(found, count, objective, polarity, min_area is None, job)
            return Segmentation(grey, taken, job.stats)
        spare, taken = [flux_field(sign * grey, allowed) for sign in _SIGNS[polarity]], []
        for click in clicks:
            if not any(holds(region.box, region.pixels, click) for region in taken):
                found_there = _around(fields, click, spare if evidence is None else fields, job)
                taken += found_there
                fields, spare = (
                    [_without(f, found_there) for f in each] for each in (fields, spare)
                )
    return Segmentation(grey, taken, job.stats)
