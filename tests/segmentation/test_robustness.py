"""With no hint, `segment` survives what cameras do: no small part of an image sways the rest."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import planarsp as psp
from tests.checks import overlap

SIDE = 150
ROWS, COLUMNS = np.indices((SIDE, SIDE))
GROUND, HEIGHT, NOISE = 1000, 400, 12
CENTRES = [(25 + 50 * (k // 3), 25 + 50 * (k % 3)) for k in range(9)]
GAPS = [(50, 50), (50, 100), (100, 50), (100, 100)]

seeds = st.integers(0, 2**32)
signs = st.sampled_from([1, -1])
few_examples = settings(max_examples=12)


def disc(centre, radius):
    return np.hypot(ROWS - centre[0], COLUMNS - centre[1]) < radius


def field(seed, sign=1, gains=(1,) * 9):
    """Return an image of up to nine nuclei, each times its gain, and their masks."""
    rng = np.random.default_rng(seed)
    nuclei = [disc(centre, rng.uniform(8, 11)) for centre in CENTRES[: len(gains)]]
    heights = HEIGHT * rng.uniform(0.8, 1.2, len(gains)) * gains
    signal = ndimage.gaussian_filter(np.tensordot(heights, nuclei, 1), 1.2)
    return GROUND + sign * signal + rng.normal(0, NOISE, signal.shape), nuclei


def labels_of(image, **options):
    return psp.segment(image, None, **options).labels


def least_overlap(labels, masks):
    """Return how well the worst of the masks is matched by a region."""
    regions = [labels == label for label in range(1, labels.max() + 1)]
    return min(max((overlap(region, mask) for region in regions), default=0) for mask in masks)


def assert_same_regions(labels, expected, least=0.9):
    assert labels.max() == expected.max() > 0
    masks = [expected == label for label in range(1, expected.max() + 1)]
    assert least_overlap(labels, masks) >= least


@few_examples
@given(seeds, signs, st.integers(1, 60), st.sampled_from([0, 4000, 65535, -1e9]))
def test_hot_and_dead_pixels_change_no_region(seed, sign, count, value):
    image, _ = field(seed, sign)
    spoiled = image.copy()
    spoiled.flat[np.random.default_rng(seed).integers(image.size, size=count)] = value
    assert_same_regions(labels_of(spoiled), labels_of(image), 0.85)


@few_examples
@given(seeds, signs, st.integers(1, 4), st.sampled_from([8, -8, 150, -1e4]))
def test_specks_are_no_regions_and_change_none(seed, sign, count, strength):
    image, _ = field(seed, sign)
    spoiled = image.copy()
    for centre in GAPS[:count]:
        spoiled[disc(centre, 2.5)] += strength * HEIGHT
    assert_same_regions(labels_of(spoiled), labels_of(image))


@few_examples
@given(seeds, signs, st.integers(2, 9), st.floats(2, 9), st.sampled_from([6, -6, 150, -150]))
def test_debris_hides_no_nucleus_even_among_few(seed, sign, count, radius, strength):
    image, nuclei = field(seed, sign, (1,) * count)
    image[disc(GAPS[-1], radius)] += strength * HEIGHT
    labels = labels_of(image)
    assert labels.max() <= count + 1
    assert least_overlap(labels, nuclei) > 0.75


@few_examples
@given(seeds, st.sets(st.integers(0, 8), min_size=1, max_size=2), st.floats(2, 12))
def test_bright_nuclei_hide_no_dim_one(seed, bright, gain):
    image, nuclei = field(seed, gains=[gain if k in bright else 1 for k in range(9)])
    labels = labels_of(image)
    assert labels.max() == 9
    assert least_overlap(labels, nuclei) > 0.65


@few_examples
@given(seeds, signs, st.integers(-60, 60), st.floats(-1e6, 1e6))
def test_gain_and_offset_change_nothing(seed, sign, exponent, offset):
    image, _ = field(seed)
    scaled = sign * 10.0**exponent * (image + offset)
    assert_same_regions(labels_of(scaled), labels_of(image), 0.99)


@few_examples
@given(seeds, st.integers(6, 16))
def test_bit_depth_changes_little(seed, bits):
    image, _ = field(seed)
    levels = np.rint(image / 2000 * (2**bits - 1)).astype(np.uint8 if bits <= 8 else np.uint16)
    assert_same_regions(labels_of(levels), labels_of(image))


@few_examples
@given(seeds, signs, st.sampled_from([np.flipud, np.fliplr, np.transpose]))
def test_a_flip_flips_the_regions(seed, sign, flip):
    image, _ = field(seed, sign)
    assert_same_regions(flip(labels_of(flip(image))), labels_of(image))


@few_examples
@given(seeds, signs, st.integers(0, 150), st.integers(0, 150))
def test_padding_with_background_changes_little(seed, sign, before, after):
    image, _ = field(seed, sign)
    labels = labels_of(np.pad(image, (before, after), constant_values=GROUND))
    assert_same_regions(labels[before:, before:][:SIDE, :SIDE], labels_of(image), 0.85)


def vignette(depth, shift=0):
    squared_radii = ((ROWS - shift) / SIDE - 0.5) ** 2 + (COLUMNS / SIDE - 0.5) ** 2
    return 1 / (1 + depth * squared_radii) ** 2


@few_examples
@given(seeds, st.floats(0, 1.5), st.integers(-20, 20), st.sampled_from([30, 500, 20_000]))
def test_an_empty_field_has_no_region(seed, depth, shift, photons):
    image = np.random.default_rng(seed).poisson(photons * vignette(depth, shift))
    image[40, 70] = 65535
    assert not labels_of(image).any()


def test_noise_that_pixels_share_is_no_object():
    noise = np.random.default_rng(0).normal(0, 6, ROWS.shape)
    assert not labels_of(100 * vignette(0.3) + ndimage.gaussian_filter(noise, 0.8)).any()


def test_a_faint_object_is_found_under_a_deep_vignette():
    nucleus = disc(GAPS[0], 6)
    image = np.random.default_rng(0).poisson(5000 * vignette(0.8) + 400 * nucleus)
    assert overlap(labels_of(image) > 0, nucleus) > 0.7


@pytest.mark.parametrize("width", [15, 22])
def test_a_soft_object_is_neither_shading_nor_glare(width):
    image = np.exp(-((ROWS - 75) ** 2 + (COLUMNS - 75) ** 2) / (2 * width**2))
    assert overlap(labels_of(image) > 0, image > 0.38) > 0.8


@pytest.mark.parametrize("side", [1, 2, 3, 5])
def test_a_small_object_in_a_clean_image_is_kept(side):
    image = np.zeros((SIDE, SIDE))
    image[60 : 60 + side, 90 : 90 + side] = 1
    assert np.array_equal(labels_of(image), image)


def test_a_small_object_alone_in_noise_is_no_speck():
    spot = disc(GAPS[0], 3)
    image = 1000 * spot + np.random.default_rng(0).normal(0, 5, spot.shape)
    assert overlap(labels_of(image) > 0, spot) > 0.6


def test_an_object_on_a_random_texture_is_no_glare():
    texture = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 30, ROWS.shape), 3)
    nucleus = disc(GAPS[0], 10)
    assert overlap(labels_of(texture + 100 * nucleus) > 0, nucleus) > 0.9


def test_objects_fainter_than_the_noise_are_no_empty_field():
    nuclei = np.any([disc(centre, 14) for centre in CENTRES], axis=0)
    image = nuclei + np.random.default_rng(0).normal(0, 2, nuclei.shape)
    assert overlap(labels_of(image) > 0, nuclei) > 0.5


def test_the_fine_dots_of_a_drawing_are_no_noise():
    dots = np.hypot(ROWS % 8 - 3, COLUMNS % 8 - 3)[:48, :48] <= 2
    assert labels_of(dots).max() == 36


def test_a_drawing_keeps_its_small_bright_object():
    large = disc(GAPS[-1], 35)
    small = disc(CENTRES[0], 4)
    assert least_overlap(labels_of(large + 5 * small, min_area=1), [large, small]) > 0.9


def test_one_pixel_counts_under_flux_and_given_evidence():
    image, _ = field(0)
    image = image[:50, :50]
    image[5, 7] = 65535
    assert np.argwhere(psp.segment(image, objective="flux").labels).tolist() == [[5, 7]]
    assert np.argwhere(psp.segment(image, evidence=image - 5000).labels).tolist() == [[5, 7]]
