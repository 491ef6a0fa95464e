"""A learned outline is placed to the pixel, by cycles in a narrow band."""

import pickle
import tracemalloc

import numpy as np
import pytest

import planarsp as psp
from planarsp.runtime.job import Job
from planarsp.segmentation.band import NO_CELL, OutlineBand
from planarsp.segmentation.blocks import Blocks
from planarsp.segmentation.boxes import whole_image
from planarsp.segmentation.channels import DeclaredRGBA
from planarsp.segmentation.colours import Colours
from planarsp.segmentation.placing import placed_region
from planarsp.segmentation.result import regions_of
from tests.checks import overlap

BOX = (60, 100, 850, 1100)


def painted(shape):
    noise = np.random.default_rng(0).integers(-12, 13, (*shape.shape, 3), np.int16)
    return (np.where(shape[..., None], (190, 90, 60), (70, 130, 90)) + noise).astype(np.uint8)


@pytest.fixture(scope="module")
def cog():
    """An image and its object, whose teeth are smaller than the blocks that it is learned on."""
    rows, columns = np.ogrid[-450:451, -600:603]
    shape = np.hypot(rows, columns) < 300 + 2.5 * np.sin(120 * np.arctan2(rows, columns))
    return painted(shape), shape


def test_the_outline_has_detail_that_the_reduced_copy_lacks(cog):
    image, shape = cog
    result = psp.segment(image, box=BOX)
    assert ((result.labels > 0) != shape).sum() < 200  # the teeth have 3,000 pixels
    assert result.verify()
    assert pickle.loads(pickle.dumps(result)).verify()
    assert result.overlay().shape == image.shape
    assert np.array_equal(psp.segment(image, box=BOX, threads=1).labels, result.labels)


def test_the_graph_has_only_the_band(cog):
    image, _ = cog
    (region,) = regions_of(psp.segment(image, box=BOX))
    assert len(region.cycle.potentials) < 10 * len(region.corners)


def test_no_float_copy_of_a_large_image_is_made(cog):
    image = cog[0].repeat(3, axis=0).repeat(3, axis=1)
    psp.segment(cog[0], box=BOX)  # so that loading the kernels is not counted
    tracemalloc.start()
    try:
        psp.segment(image, box=3 * np.array(BOX))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * image.size


def test_hints_and_walls_finer_than_a_block_are_obeyed(cog):
    image, shape = cog
    marks = np.zeros(shape.shape, np.uint8)
    marks[450, 600:910] = 1
    marks[300, 400:700] = 2
    mask = np.ones(shape.shape, bool)
    mask[700] = False
    result = psp.segment(image, marks=marks, mask=mask)
    assert len(result) == 1
    assert result.verify()
    assert result.labels[marks == 1].all()
    assert not result.labels[marks == 2].any()
    assert not result.labels[700:].any()
    assert overlap(result.labels[:700] > 0, shape[:700]) > 0.98


def test_a_lobe_on_a_thin_neck_is_kept():
    shape = np.zeros((60, 120), bool)
    shape[10:50, 10:50] = shape[20:40, 90:110] = shape[30, 50:90] = True
    everywhere = np.ones_like(shape)
    image = Colours(painted(shape), everywhere)
    pixels = Blocks(whole_image(shape.shape), 1)
    with Job() as job:
        region = placed_region(shape, ~everywhere, everywhere, image, pixels, job)
    assert np.array_equal(region.pixels, shape[10:50, 10:110])


def test_the_weights_round_an_outline_add_up_to_the_evidence_inside():
    rows, columns = np.ogrid[-12:20, -25:15]
    band = OutlineBand(np.hypot(rows, columns) < 14, 3)
    evidence = np.random.default_rng(0).integers(-9, 10, len(band))
    outline = band.inside & ~band.inside[band.across] & (band.across != NO_CELL)
    assert band.area_weights(evidence)[outline].sum() == -evidence[band.inside].sum()


@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (3, 3), (1, 500), (6, 9000), (230, 230)])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_a_click_in_noise_of_any_shape_is_in_a_proven_region(shape, channels):
    image = np.random.default_rng(0).integers(1, 256, shape + channels, np.uint8)
    corner = (shape[0] - 1, shape[1] - 1)
    result = psp.segment(DeclaredRGBA(image) if channels == (4,) else image, around=corner)
    assert result.labels[corner] == 1
    assert result.verify()
