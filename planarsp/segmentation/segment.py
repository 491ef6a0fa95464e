"""`segment` and `contour_graph`, after Jermyn and Ishikawa, "Globally optimal regions and
boundaries as minimum ratio weight cycles"."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress
from planarsp.runtime.options import whole_number
from planarsp.segmentation.boxes import Point, whole_image
from planarsp.segmentation.channels import chosen_channels
from planarsp.segmentation.colours import Colours
from planarsp.segmentation.fields import flux_field
from planarsp.segmentation.hints import Hint, clicks_of, hint_of
from planarsp.segmentation.learned_regions import learned_regions
from planarsp.segmentation.objectives import (
    POSSIBLE_SIGNS,
    Objective,
    Polarity,
    Scoring,
    fields_for,
)
from planarsp.segmentation.pixels import grey_and_mask, grey_of, pixels_and_mask
from planarsp.segmentation.regions import Region
from planarsp.segmentation.result import Segmentation
from planarsp.segmentation.selection import best_regions, clicked_regions

_MANY_PIXELS = 1 << 20  # filters on more run off the calling thread, which Ctrl-C can then reach


def contour_graph(
    image: Any,
    *,
    objective: Objective = "area",
    polarity: Polarity = "auto",
    evidence: Any = None,
    edge_cost: Any = None,
    mask: Any = None,
    channel: int | None = None,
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
    image, objective, polarity, evidence, edge_cost, mask, channel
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
    image = chosen_channels(image, channel)
    grey, allowed = grey_and_mask(image, mask, evidence, edge_cost)
    if objective == "ratio-cut":
        raise InputError("a ratio cut is no directed cycle; see minimum_ratio_cut")
    if objective == "area" and polarity == "either":
        raise InputError("one graph has one polarity: 'bright', 'dark' or 'auto'")
    scoring = Scoring(objective, polarity, evidence, edge_cost)
    fields = fields_for(grey, allowed, scoring, split=False)
    field = fields[0] if fields else flux_field(grey, allowed)  # there is none if all are walls
    sides = field.sides(whole_image(grey.shape), field.areas > 0)
    if sides.times is None:
        sides = sides._replace(times=np.ones(sides.weights.shape, np.int64))
    return sides.graph(with_coords=True)


def _check_hint_fits(hint: Hint, clicks: list[Point], count: int | None, scoring: Scoring) -> None:
    """Raise `InputError` if the other options leave no way to obey the hint."""
    if hint.inside.any() and count not in (1, None):
        raise InputError("around and marks give one region, so they do not go with regions above 1")
    has_marks_of_object = hint.inside.sum() > len(clicks)
    clicks_a_cut = bool(clicks) and scoring.objective == "ratio-cut"
    if not scoring.is_default and (has_marks_of_object or clicks_a_cut):
        raise InputError(
            "marks of 1 need the default objective, polarity, evidence and edge_cost, "
            "and a ratio cut takes no around"
        )


def _regions_without_learning(
    grey: Array,
    allowed: Array,
    scoring: Scoring,
    clicks: list[Point],
    count: int | None,
    split: bool,
    min_area: int | None,
    job: Job,
) -> list[Region]:
    """Return the regions under the clicks or, if there are none, the best ones."""
    seeks_many = count != 1 and not clicks
    spot_job = job if seeks_many else None
    is_long = grey.size > _MANY_PIXELS
    fields = job.call(fields_for, grey, allowed, scoring, split, spot_job, job, long=is_long)
    if not clicks:
        return best_regions(fields, scoring, count, min_area, job)
    fallbacks = fields
    if scoring.evidence is None:
        fallbacks = [flux_field(sign * grey, allowed) for sign in POSSIBLE_SIGNS[scoring.polarity]]
    return clicked_regions(fields, fallbacks, clicks, job)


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
    channel: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Segmentation:
    """Segment an image by optimal ratio cycles. It needs no initial contour.

    Parameters
    ----------
    image : array
        Grey, RGB or RGBA, of any real type. Masked and wholly transparent pixels are walls.
        A fourth channel that does not look like alpha gives an `InputWarning`.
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
    channel : int, optional
        Segment `image[..., channel]` alone. The image may then have any number of channels.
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
    Cost: some filters over the image, and one ratio cycle for each region. A learned object needs
    only a few cheap passes over the image, and ratio cycles in narrow bands round its outline.

    Examples
    --------
    >>> image = np.zeros((40, 60))
    >>> image[5:25, 5:25] = image[20:30, 40:55] = 1
    >>> np.bincount(segment(image, regions=None).labels.ravel())[1:].tolist()
    [400, 150]
    """
    image = chosen_channels(image, channel)
    count = None if regions is None else whole_number(regions, "regions", 1)
    if min_area is not None:
        min_area = whole_number(min_area, "min_area", 1)
    pixels, allowed = pixels_and_mask(image, mask, evidence, edge_cost)
    clicks = [] if around is None else clicks_of(around, allowed)
    hint = hint_of(clicks, box, marks, allowed)
    scoring = Scoring(objective, polarity, evidence, edge_cost)
    _check_hint_fits(hint, clicks, count, scoring)
    has_hint = around is not None or box is not None or marks is not None
    seeks_one = count == 1 or hint.inside.any()

    with Job(threads, progress) as job:
        if scoring.is_default and seeks_one and allowed.any():
            colours = Colours(pixels, allowed)
            if (has_hint or colours.has_hue) and not colours.is_constant:
                # A box, marks or several clicks say how far the object goes, so it stays whole.
                may_split = split and box is None and marks is None and len(clicks) < 2
                taken = learned_regions(colours, allowed, hint, may_split, min_area or 1, job)
                return Segmentation(colours.grey_bytes(), taken, job.stats)
        grey = grey_of(pixels, allowed)
        allowed = allowed & ~hint.outside
        taken = _regions_without_learning(
            grey, allowed, scoring, clicks, count, split, min_area, job
        )
    return Segmentation(grey, taken, job.stats)
