"""Segmentation: quality beside scikit-image, and speed.

For the nuclei, set NUCLEI to a folder with `nuclei_img.tif` and `nuclei_mask.tif`: the sample
from the 2018 Data Science Bowl that StarDist ships, with its authors' labels.
"""

import os
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import data, feature, filters, segmentation

import planarsp as psp
from benchmarks.cycles import lemon
from benchmarks.harness import faster, peak_gigabytes, row, table, timed
from planarsp.io.images import read_image, write_image


def overlaps(labels, truth):
    both = np.zeros((labels.max() + 1, truth.max() + 1))
    np.add.at(both, (labels, truth), 1)
    return (both / np.maximum(both.sum(0) + both.sum(1)[:, None] - both, 1))[1:, 1:]


def count(labels):
    return len(np.unique(labels[labels > 0]))


def watershed(image):
    smooth = filters.gaussian(image.astype(float), 1)
    mask = ndimage.binary_fill_holes(smooth > filters.threshold_otsu(smooth))
    depth, markers = ndimage.distance_transform_edt(mask), np.zeros(image.shape, int)
    peaks = feature.peak_local_max(depth, min_distance=7, labels=mask, exclude_border=False)
    markers[tuple(peaks.T)] = np.arange(len(peaks)) + 1
    return segmentation.watershed(-depth, markers, mask=mask)


def chan_vese(image):
    mask = segmentation.chan_vese(image.astype(float))
    return ndimage.label(mask if image[mask].mean() > image[~mask].mean() else ~mask)[0]


def quality():
    horse = ~data.horse()
    noisy = 100.0 * horse + np.random.default_rng(0).normal(0, 30, horse.shape)
    cases = {
        "`coins`: regions, of 24": (data.coins(), count),
        "noisy `horse`: IoU of the best region": (
            noisy,
            lambda found: overlaps(found, 1 * horse).max(),
        ),
    }
    if folder := os.environ.get("NUCLEI"):
        image, truth = (read_image(Path(folder, f"nuclei_{part}.tif")) for part in ("img", "mask"))
        cases["nuclei: F1 at IoU 0.5"] = (
            image,
            lambda found: 2 * (overlaps(found, truth) > 0.5).sum() / (count(found) + count(truth)),
        )
    psp.segment(noisy)
    table("Defaults throughout", "image", "planarsp", "Otsu and watershed", "Chan-Vese")
    for name, (image, score) in cases.items():
        methods = (lambda image: psp.segment(image, None).labels, watershed, chan_vese)
        runs = [timed(lambda method=method, image=image: method(image)) for method in methods]
        row(name, *(f"{score(labels):.3g} in {seconds:.2g} s" for seconds, labels in runs))
    write_image(
        psp.segment(data.coins(), None).overlay(), str(Path(__file__).parents[1] / "docs/coins.png")
    )


def speed():
    columns = "one region, s", "flux cycle, s", "LEMON, s", "times faster"
    table("Photographs of 512 x 512", "image", *columns)
    psp.segment(data.coins(), objective="flux")
    for name in ("camera", "astronaut", "moon", "brick"):
        image = getattr(data, name)()
        graph = psp.contour_graph(image if image.ndim == 2 else image[..., 1], objective="flux")
        graph = psp.Graph(graph.tails, graph.heads, graph.weights.astype(np.int64))
        ours, cycle = timed(
            lambda g=graph: psp.minimum_mean_cycle(psp.Graph(g.tails, g.heads, g.weights))
        )
        theirs, mean = lemon(graph)
        assert cycle.ratio == mean
        row(name, timed(lambda image=image: psp.segment(image))[0], *faster(ours, theirs))


def _segment_large(options):
    from scipy.ndimage import zoom
    from skimage.data import camera

    psp.segment(zoom(camera(), 4), **options)


def memory():
    for options in ({"regions": None}, {"objective": "flux"}):
        peak = peak_gigabytes(_segment_large, options)
        print(f"\nPeak memory at 2048 x 2048 with {options}: {peak:.2f} GB")


BENCHMARKS = [quality, speed, memory]
