"""One click finds the whole of a soft-edged stain, as a dermatoscope shows it."""

import numpy as np
import pytest
from scipy import ndimage

import planarsp as psp
from planarsp.segmentation.frame import dark_surround, frame_of
from planarsp.segmentation.hints import Hint
from tests.checks import overlap

ROWS, COLUMNS = np.indices((150, 200))
RADII = np.hypot(ROWS - 75, COLUMNS - 100)
STAIN = RADII < 50
SKIN = np.array([215.0, 170, 150])
BROWN = np.array([150.0, 105, 80])
NOWHERE = np.zeros(STAIN.shape, bool)
CLICK = Hint(RADII == 0, NOWHERE)


def blended(image, shape, colour, blur):
    share = ndimage.gaussian_filter(shape * 1.0, blur)[..., None]
    return image * (1 - share) + share * colour


def found_in(image):
    noisy = image + np.random.default_rng(0).normal(0, 2, image.shape)
    return psp.segment(np.clip(noisy, 0, 255).astype(np.uint8), around=(75, 100)).labels > 0


def test_a_click_on_the_darkest_part_finds_the_whole_stain():
    image = blended(SKIN, STAIN, BROWN, 3)
    image = blended(image, RADII < 25, (45, 35, 45), 1)
    assert overlap(found_in(image), STAIN) > 0.85


def test_a_solid_object_does_not_gain_its_shadow():
    shadow = np.hypot(ROWS - 85, COLUMNS - 120) < 45
    solid = RADII < 40
    image = blended(SKIN, shadow, 0.3 * SKIN, 0)
    image = blended(image, solid, (40, 60, 160), 0)
    assert overlap(found_in(image), solid) > 0.95


def test_a_faint_stain_is_not_confused_with_the_field_of_view():
    image = blended(SKIN, STAIN, 0.8 * SKIN + 0.2 * BROWN, 3)
    image = blended(image, RADII > 95, (5, 5, 5), 2)
    assert overlap(found_in(image), STAIN) > 0.8


@pytest.mark.parametrize("dark", [(ROWS < 20) & (COLUMNS < 20), ROWS < 50, NOWHERE])
def test_one_dark_corner_or_a_dark_sky_is_no_surround(dark):
    assert not dark_surround(np.where(dark, 5.0, 50)[..., None], CLICK).any()


def test_the_frame_is_open_where_the_object_leaves_the_image():
    pillar = (abs(COLUMNS - 100) < 30) & (ROWS > 40)
    frame = frame_of(np.where(pillar, 5.0, 50)[..., None], CLICK, NOWHERE)
    assert not frame[-1, 75:125].any()
    assert frame[0].all()
