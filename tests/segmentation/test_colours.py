"""No small part of an image changes how the rest of its colours are read."""

import numpy as np
import pytest

import planarsp as psp
from planarsp.segmentation.colours import Colours, one_channel
from tests.checks import overlap

ROWS, COLUMNS = np.indices((120, 160))
DISC = np.hypot(ROWS - 60, COLUMNS - 90) < 30
EVERYWHERE = np.ones(DISC.shape, bool)
OUTLIERS = {"hot pixels": np.s_[5:120:20, 7], "speck": np.s_[10:17, 10:17]}


def stained():
    """A disc that is a little brighter than its ground, and of another hue."""
    noise = np.random.default_rng(0).normal(0, 8, (*DISC.shape, 3))
    return np.where(DISC[..., None], (200, 420, 200), (400, 300, 200)) + noise


def spoiled(image, outliers, value):
    image = image.copy()
    image[OUTLIERS[outliers]] = value
    return image


def converted(image):
    return Colours(image, EVERYWHERE).of_blocks(ROWS, COLUMNS, 1)


@pytest.mark.parametrize("outliers", OUTLIERS)
@pytest.mark.parametrize("value", [(65535, 0, 0), (0, 0, 1e9), (-1e6, -1e6, -1e6)])
def test_outliers_change_neither_the_axis_nor_its_sign(outliers, value):
    clean = one_channel(stained(), 0)
    found = one_channel(spoiled(stained(), outliers, value), 0)
    assert np.ptp((found - clean)[:, 20:]) < 0.05 * np.ptp(clean)


@pytest.mark.parametrize("outliers", OUTLIERS)
def test_outliers_do_not_change_what_is_opaque_or_white(outliers):
    image = np.dstack([stained(), np.where(COLUMNS < 140, 500, 250)])
    clean = one_channel(image, 0)
    found = one_channel(spoiled(image, outliers, 65535), 0)
    assert np.ptp((found - clean)[:, 20:]) < 0.05 * np.ptp(clean)


@pytest.mark.parametrize("outliers", OUTLIERS)
@pytest.mark.parametrize("value", [65535, 1e30, -1e6])
@pytest.mark.parametrize("image", [stained(), stained()[..., 1]], ids=["colour", "grey"])
def test_outliers_change_neither_the_scale_nor_the_bounds_of_a_histogram(image, outliers, value):
    found = converted(spoiled(image, outliers, value))
    assert np.abs(found - converted(image))[:, 20:].max() < 1
    assert np.abs(found).max() < 150


@pytest.mark.parametrize("outliers", OUTLIERS)
@pytest.mark.parametrize("hint", [{}, {"around": (60, 90)}, {"box": (2, 2, 110, 140)}])
def test_the_object_is_found_beside_outliers(outliers, hint):
    image = spoiled(stained(), outliers, 65535).astype(np.uint16)
    assert overlap(psp.segment(image, **hint).labels > 0, DISC) > 0.97


def test_gain_and_bit_depth_do_not_matter():
    image = (stained() / 4).astype(np.uint8)
    for other in (image.astype(np.uint16) * 257, image / 1000):
        assert np.allclose(converted(other), converted(image))


def test_hot_pixels_give_a_grey_image_no_hue_but_a_small_object_does():
    grey = stained()[..., [1, 1, 1]]
    assert not Colours(spoiled(grey, "hot pixels", (999, 0, 0)), EVERYWHERE).has_hue
    assert Colours(spoiled(grey, "speck", (999, 0, 0)), EVERYWHERE).has_hue


def test_a_tiny_object_on_a_flat_ground_is_no_outlier():
    image = np.zeros(DISC.shape)
    image[50:58, 50:58] = 1
    labels = psp.segment(spoiled(image, "hot pixels", 1e6), around=(53, 53)).labels
    assert np.array_equal(labels, image)


def test_an_image_of_one_colour_has_no_region():
    assert len(psp.segment(np.full((20, 30, 3), (9, 50, 200)))) == 0
