"""One learned object in a large photograph: time, memory, and what the ratio cycles add.

Set IMAGES as for `benchmarks/segmentation.py`. Only its `photos` are used, each with its box.
"""

import functools
import os
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import data

import planarsp as psp
from benchmarks.harness import peak_gigabytes, row, table, timed
from planarsp.segmentation import learned_regions, learning

ENLARGEMENT = 10
TOLERANCE = 1  # in pixels of the labelled photograph, for the boundary F-score


def photos():
    folder = os.environ.get("IMAGES")
    paths = sorted(Path(folder, "photos").glob("*.npz")) if folder else []
    return [dict(np.load(path)) for path in paths]


def enlarged(image, factor):
    rows, columns = image.shape[:2]
    size = (factor * columns, factor * rows)
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))


def with_and_without_cycles(image, **hints):
    """Return the mask that `segment` finds, and the learned one with its outline interpolated."""
    learned = []

    def learn(*arguments):
        learned.extend(learning.learn(*arguments))
        return learned

    with mock.patch.object(learned_regions, "learn", learn):
        placed = psp.segment(image, **hints).labels > 0
    mask, blocks = learned
    shares = Image.fromarray(mask.astype(np.float32))
    size = (blocks.side * shares.width, blocks.side * shares.height)
    shares = np.asarray(shares.resize(size, Image.Resampling.BILINEAR))
    interpolated = np.zeros_like(placed)
    rows, columns = interpolated[blocks.window].shape
    interpolated[blocks.window] = shares[:rows, :columns] >= 0.5
    return placed, interpolated


def _outline(mask):
    return mask & ~ndimage.binary_erosion(mask, border_value=1)


def accuracy(mask, case):
    """Return the IoU, the boundary F-score, and the median distance to the true outline."""
    found = mask & case["scored"]
    truth = case["truth"] & case["scored"]
    iou = (found & truth).sum() / (found | truth).sum()
    outline = _outline(mask)
    true_outline = _outline(case["truth"])
    to_truth = ndimage.distance_transform_edt(~true_outline)[outline]
    from_truth = ndimage.distance_transform_edt(~outline)[true_outline]
    precision = np.mean(to_truth <= TOLERANCE)
    recall = np.mean(from_truth <= TOLERANCE)
    f_score = 2 * precision * recall / (precision + recall or 1)
    return iou, f_score, np.median(to_truth)


def _accuracy_row(name, cases, factor=1):
    centres = np.s_[factor // 2 :: factor, factor // 2 :: factor]
    scores = []
    for case in cases:
        masks = with_and_without_cycles(enlarged(case["image"], factor), box=factor * case["box"])
        scores.append([accuracy(mask[centres], case) for mask in masks])
    with_cycles, without = np.mean(scores, axis=0)
    pairs = zip(without, with_cycles, strict=True)
    row(name, *(f"{before:.3f} to {after:.3f}" for before, after in pairs))


def boundaries():
    """An enlarged photograph has no fine detail, so also learn on fewer blocks than usual."""
    if not (cases := photos()):
        return
    columns = "IoU", "boundary F-score", "median distance to the true outline, pixels"
    table("The learned outline, and then the one that cycles place", "photographs", *columns)
    _accuracy_row("as they are", cases)
    for count in (10_000, 4_000):
        with mock.patch.object(learning, "_BLOCKS", count):
            _accuracy_row(f"learned on {count:,} blocks", cases)
    _accuracy_row(f"enlarged {ENLARGEMENT} times each way", cases, ENLARGEMENT)


def speed():
    if not (cases := photos()):
        return
    columns = "small, s", "large, s", "times as long", "at worst"
    table(f"A box, and {ENLARGEMENT**2} times the pixels: medians", *columns)
    psp.segment(cases[0]["image"], box=cases[0]["box"])
    seconds = []
    for case in cases:
        calls = [
            functools.partial(
                psp.segment, enlarged(case["image"], factor), box=factor * case["box"]
            )
            for factor in (1, ENLARGEMENT)
        ]
        seconds.append([timed(call)[0] for call in calls])
    small, large = np.transpose(seconds)
    row(np.median(small), np.median(large), np.median(large / small), np.max(large / small))


def _segment_large():
    psp.segment(enlarged(data.coffee(), 7), box=(70, 1120, 2170, 2940))


def memory():
    peak = peak_gigabytes(_segment_large)
    print(f"\nPeak memory of a process that segments 12 megapixels with a box: {peak:.2f} GB")


BENCHMARKS = [boundaries, speed, memory]
