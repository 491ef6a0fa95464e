"""`channel=`, and when a fourth channel is taken for alpha."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import planarsp as psp
from planarsp.segmentation.channels import chosen_channels

ROWS, COLUMNS = np.indices((40, 60))
DISCS = np.dstack([np.hypot(ROWS - 20, COLUMNS - 10 - 8 * k) < 7 for k in range(6)])
STAINS = (60 + 120 * DISCS + np.random.default_rng(0).normal(0, 3, DISCS.shape)).astype(np.uint8)
STENCIL = COLUMNS > 5


class Labelled:
    """What is used of an xarray."""

    def __init__(self, values, *dims):
        self.values = values
        self.dims = dims

    def __array__(self, dtype=None, copy=None):
        return self.values


def with_fourth(fourth, dtype):
    return np.dstack([STAINS[..., :3], fourth]).astype(dtype)


@pytest.mark.parametrize(("count", "channel"), [(1, 0), (2, 1), (3, 2), (4, 3), (4, 0), (6, -2)])
def test_a_channel_is_segmented_as_if_it_were_alone(count, channel):
    image = STAINS[..., :count]
    found = psp.segment(image, channel=channel)
    assert np.array_equal(found.labels, psp.segment(image[..., channel]).labels)
    graph = psp.contour_graph(image, channel=channel)
    assert np.array_equal(graph.weights, psp.contour_graph(image[..., channel]).weights)


def test_only_the_mask_of_the_chosen_channel_counts():
    image = np.ma.MaskedArray(STAINS, DISCS)
    assert np.array_equal(chosen_channels(image, 2).mask, DISCS[..., 2])


def test_a_grey_image_has_one_channel():
    assert np.array_equal(chosen_channels(STAINS[..., 0], 0), STAINS[..., 0])
    with pytest.raises(psp.InputError, match="has 1 channel,"):
        psp.segment(STAINS[..., 0], channel=1)


@pytest.mark.parametrize("channel", [6, -7, 1.0, True, "DAPI", [0, 1], None])
def test_a_bad_channel_is_refused(channel):
    with pytest.raises(psp.InputError, match="channel="):
        psp.segment(STAINS, channel=channel)


def test_channels_come_first_only_where_the_axes_say_so():
    first = np.moveaxis(STAINS, -1, 0)
    with pytest.raises(psp.InputError, match="channels come first"):
        psp.segment(first, channel=1)
    with pytest.warns(psp.InputWarning, match="channels come first"):
        chosen_channels(np.zeros((30, 40, 50)), 1)
    assert np.array_equal(chosen_channels(Labelled(first, "band", "y", "x"), 1), STAINS[..., 1])
    for stack in (Labelled(STAINS, "y", "x", "time"), STAINS[None]):
        with pytest.raises(psp.InputError, match="stack"):
            psp.segment(stack, channel=1)


@pytest.mark.parametrize(
    "image",
    [
        with_fourth(STAINS[..., 3], "u1"),
        with_fourth(np.minimum(STAINS[..., 3] * 2.0, 255), "u1"),
        with_fourth(STAINS[..., 3] / STAINS[..., 3].max(), "f4"),
        with_fourth(3000 * STENCIL, "u2"),
        with_fourth(0 * STENCIL, "u1"),
    ],
    ids=["stain", "saturated", "normalised", "marker", "blank"],
)
def test_a_fourth_channel_that_may_be_a_stain_is_warned_of(image):
    for function in (psp.segment, psp.contour_graph):
        with pytest.warns(psp.InputWarning, match="taken for alpha.*channel="):
            function(image)


@pytest.mark.parametrize(
    ("fourth", "dtype"),
    [
        (255 * STENCIL, "u1"),
        (65535 * STENCIL, "u2"),
        (np.clip(COLUMNS / 5 - 1, 0, 1), "f2"),
        (128 + 0 * STENCIL, "u1"),
    ],
)
def test_a_stencil_or_a_constant_is_alpha_with_no_warning(fourth, dtype):
    image = with_fourth(fourth, dtype)
    assert chosen_channels(image, None) is image


def test_a_pillow_image_says_what_its_fourth_channel_is():
    picture = Image.fromarray(STAINS[..., :4])
    assert np.array_equal(chosen_channels(picture, None), STAINS[..., :4])
    assert np.array_equal(chosen_channels(picture, 1), STAINS[..., [1, 1, 1, 3]])
    inks = Image.fromarray(STAINS[..., :3]).convert("CMYK")
    assert np.array_equal(chosen_channels(inks, None), STAINS[..., :3])


def test_four_stains_that_a_tiff_marks_as_rgba_are_not_taken_for_that_in_silence(run):
    stains = np.full((40, 40, 4), 200, np.uint16)
    stains[5:20, 5:20, 0] = 900
    stains[25:30, 25:30, 3] = 3000
    tifffile.imwrite("stains.tif", stains, photometric="rgb")
    assert "--channel" in run("segment", "stains.tif")[2]
    assert run("segment", "stains.tif", "--channel", 0) == (0, "stains.tif: 1 region\n", "")
