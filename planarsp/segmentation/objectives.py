"""From the user's objective, polarity, evidence and edge cost to the fields that are searched."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from planarsp.errors import InputError
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.options import one_of
from planarsp.segmentation.cleaning import cleaned
from planarsp.segmentation.fields import (
    BACKGROUND,
    Field,
    default_field,
    field_of_objects,
    flux_field,
    given_field,
)
from planarsp.segmentation.outlines import LOWEST_COST
from planarsp.segmentation.pixels import pixel_map
from planarsp.segmentation.scale import BRIGHT, DARK, blobs_of, sign_of_objects
from planarsp.segmentation.spots import objects_or_spots

Objective: TypeAlias = Literal["area", "flux", "ratio-cut"]
OBJECTIVES = get_args(Objective)
Polarity: TypeAlias = Literal["auto", "bright", "dark", "either"]
POLARITIES = get_args(Polarity)

POSSIBLE_SIGNS: dict[str, tuple[int, ...]] = {
    "bright": (BRIGHT,),
    "dark": (DARK,),
    "either": (BRIGHT, DARK),
    "auto": (BRIGHT, DARK),
}


class Scoring(NamedTuple):
    """The arguments of `segment` that say how a contour is scored, as the user gave them."""

    objective: str
    polarity: str
    evidence: Any
    edge_cost: Any

    @property
    def is_default(self) -> bool:
        has_maps = self.evidence is not None or self.edge_cost is not None
        return self.objective == "area" and self.polarity == "auto" and not has_maps


class _FilterJob(Job):
    """A job that ends when its parent does. Unlike the parent, it has threads within a task."""

    def __init__(self, parent: Job | None) -> None:
        super().__init__(1 if parent is None else parent.threads)
        self._parent = parent

    def check(self) -> None:
        super().check()
        if self._parent is not None:
            self._parent.check()


def _area_sizes(field: Field) -> Array:
    """Return for each pixel the size of its area, or 0 if it is in none."""
    labels = np.maximum(field.areas, BACKGROUND)
    sizes = np.bincount(labels.ravel())
    sizes[BACKGROUND] = 0
    return np.asarray(sizes[labels])


def _without_pixels(field: Field, pixels: Array) -> Field:
    """Return the field with these pixels in the background, unless they are walls."""
    return field._replace(areas=np.where(pixels, np.minimum(field.areas, BACKGROUND), field.areas))


def _without_overlaps(bright: Field, dark: Field) -> list[Field]:
    """Where a bright and a dark object overlap, as in a filled hole, let the larger one win."""
    dark_wins = _area_sizes(bright) < _area_sizes(dark)
    return [_without_pixels(bright, dark_wins), _without_pixels(dark, ~dark_wins)]


def _default_fields(
    grey: Array,
    allowed: Array,
    polarity: str,
    costs: Array | None,
    split: bool,
    spot_job: Job | None,
    job: Job,
) -> list[Field]:
    """Return a field of the default evidence for each sign of objects that is sought."""
    if not allowed.any():
        return []
    image = cleaned(grey, allowed, job)
    if image is None:
        no_objects = np.zeros(grey.shape, np.int32)
        return [field_of_objects(no_objects, np.full(grey.shape, LOWEST_COST), allowed)]
    without_glare = image.for_measuring()
    blobs = blobs_of(without_glare, image.noise, job)
    signs = POSSIBLE_SIGNS[polarity]
    if polarity == "auto":
        signs = (sign_of_objects(without_glare, blobs, job),)
    fields = []
    for sign in signs:
        radius = blobs[sign].radius
        brightness = sign * image.without_specks(radius)
        field = default_field(brightness, image.noise, allowed, radius, split, job)
        if costs is not None:
            field = field._replace(costs=costs, of_objects=False)
        elif spot_job is not None:
            field = objects_or_spots(field, brightness, radius, spot_job)
        fields.append(field)
    if len(fields) == 2:
        return _without_overlaps(*fields)
    return fields


def fields_for(
    grey: Array,
    allowed: Array,
    scoring: Scoring,
    split: bool,
    spot_job: Job | None = None,
    job: Job | None = None,
) -> list[Field]:
    """Return the fields in which regions are sought: one, or one for each polarity.

    Spots within objects are looked for only if there is a `spot_job`, which counts that work.
    The filters use as many threads as `job` has, or else `spot_job`, or else one.
    """
    objective, polarity, evidence, edge_cost = scoring
    one_of(objective, "objective", OBJECTIVES)
    one_of(polarity, "polarity", POLARITIES)
    if objective != "area":
        if evidence is not None or edge_cost is not None:
            raise InputError(f"the {objective} objective takes no evidence and no edge_cost")
        return [flux_field(grey, allowed)._replace(by_cuts=objective == "ratio-cut")]
    costs = None
    if edge_cost is not None:
        costs = pixel_map(edge_cost, allowed, "edge_cost", positive=True)
    if evidence is None:
        with _FilterJob(job or spot_job) as filter_job:
            return _default_fields(grey, allowed, polarity, costs, split, spot_job, filter_job)
    if costs is None:
        costs = np.ones(grey.shape)
    return [given_field(pixel_map(evidence, allowed, "evidence"), costs, allowed)]
