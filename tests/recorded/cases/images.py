"""Segmentation, on a picture whose two objects leave no doubt."""

import numpy as np

import planarsp as psp
from tests.recorded import inputs
from tests.recorded.registry import attempt, case


def regions_in(labels):
    """Return the area, top, left, bottom and right of each region, by size."""
    regions = []
    for label in range(1, int(labels.max()) + 1):
        pixels = np.argwhere(labels == label)
        regions.append([len(pixels), *pixels.min(axis=0).tolist(), *pixels.max(axis=0).tolist()])
    return sorted(regions)


def segmented(image, **options):
    found = psp.segment(image, **options)
    return {
        "regions": regions_in(found.labels),
        "type": found.labels.dtype.name,
        "counts": [len(found), len(found.contours), len(found.ratios)],
        "overlay": found.overlay().shape,
        "verified": found.verify(),
    }


@case("segment", "Segmentation")
def segment():
    image = np.array(inputs.picture(), np.uint8)
    return {
        "one": segmented(image),
        "all": segmented(image, regions=None),
        "dark floats": segmented(1 - image / 255, regions=2, polarity="dark"),
        "flux": segmented(image, objective="flux"),
    }


@case("segment")
def segment_around_a_pixel():
    return segmented(np.array(inputs.picture(), np.uint8), around=(16, 24))


@case("segment")
def bad_images():
    return [
        attempt(segmented, np.zeros((6, 6))),
        attempt(segmented, np.arange(5)),
        attempt(segmented, np.full((4, 4), np.nan)),
        attempt(segmented, np.eye(4), objective="beauty"),
    ]


@case("contour_graph", "enclosed_pixels")
def contour_of_given_evidence():
    image = np.array(inputs.picture())
    graph = psp.contour_graph(image, evidence=image - 100, edge_cost=np.ones(image.shape))
    cycle = psp.minimum_ratio_cycle(graph)
    inside = psp.enclosed_pixels(cycle)
    return [graph.n, cycle.ratio, inside.dtype.name, regions_in(inside)]


@case("contour_graph", "enclosed_pixels")
def contour_of_greatest_flux():
    graph = psp.contour_graph(np.array(inputs.picture()), objective="flux", polarity="bright")
    cycle = psp.minimum_mean_cycle(graph)
    return [cycle.ratio, regions_in(psp.enclosed_pixels(cycle))]
