"""The fast filters give what the plain ones do."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import planarsp as psp
from planarsp.runtime.job import Job
from planarsp.segmentation import filters

NOISE = np.random.default_rng(0).normal(size=(131, 45))


def test_strips_and_threads_change_no_label(monkeypatch):
    whole = psp.segment(data.coins(), None)
    monkeypatch.setattr(filters, "_STRIP_PIXELS", 1)
    monkeypatch.setattr(filters, "_ROWS_PER_MARGIN", 2)
    for threads in (1, 3):
        in_strips = psp.segment(data.coins(), None, threads=threads)
        assert np.array_equal(in_strips.labels, whole.labels)
        assert np.array_equal(in_strips.ratios, whole.ratios)


def test_a_blur_in_strips_has_no_seams(monkeypatch):
    monkeypatch.setattr(filters, "_STRIP_PIXELS", 1)
    with Job(2) as job:
        assert np.array_equal(filters.blurred(NOISE, 1.4, job), ndimage.gaussian_filter(NOISE, 1.4))


def test_the_extremes_nearby_are_those_of_scipy():
    lowest = filters.extreme_nearby(NOISE, np.minimum)
    assert np.array_equal(lowest, ndimage.minimum_filter(NOISE, 3))


@pytest.mark.parametrize("step", [1, 2, 5, 8])
def test_enlarging_a_reduced_plane_restores_it(step):
    rows, columns = np.indices((47, 60))
    plane = 3.0 * rows - columns
    restored = filters.enlarged(filters.reduced(plane, step), step, plane.shape)
    inner = np.s_[step:-step, step:-step]
    assert np.allclose(restored[inner], plane[inner])
