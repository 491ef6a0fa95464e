import numpy as np
import pytest
import tifffile
from PIL import Image

import planarsp as psp

ROWS, COLUMNS = np.indices((80, 80))
DISC = np.hypot(ROWS - 40, COLUMNS - 45) < 12
HOLE = (abs(ROWS - 12) < 8) & (abs(COLUMNS - 12) < 8)
NOISE = np.random.default_rng(0).normal(0, 3, DISC.shape)
SCENE = 100 + 50 * DISC + NOISE


def overlap(labels, shape):
    return ((labels > 0) & shape).sum() / ((labels > 0) | shape).sum()


def with_alpha(grey, shown):
    return np.dstack([grey * shown] * 3 + [255 * shown]).astype(np.uint8)


@pytest.mark.parametrize("value", [-9999, np.nan])
def test_the_command_finds_the_object_and_not_the_hole(run, value):
    image = np.where(HOLE, value, SCENE).astype("f4")
    tifffile.imwrite("a.tif", image, compression="lzw", extratags=[(42113, "s", 0, str(value))])
    assert run("segment", "a.tif", "-o", "labels.png")[0] == 0
    assert overlap(np.asarray(Image.open("labels.png")), DISC) > 0.9


@pytest.mark.parametrize("gap", [HOLE, COLUMNS < 25, np.hypot(ROWS - 40, COLUMNS - 40) > 36])
def test_transparent_pixels_are_walls(gap):
    assert overlap(psp.segment(with_alpha(SCENE, ~gap), None).labels, DISC) > 0.9


def test_a_cut_out_lies_on_white():
    assert overlap(psp.segment(with_alpha(0 * SCENE, DISC)).labels, DISC) > 0.9
    with pytest.warns(psp.InputWarning, match="mask"):
        assert overlap(psp.segment(with_alpha(SCENE, DISC)).labels, DISC) > 0.9
    everywhere = np.ones(DISC.shape, bool)
    assert overlap(psp.segment(with_alpha(SCENE, DISC), mask=everywhere).labels, DISC) > 0.9


@pytest.mark.parametrize("name", ["mask", "evidence", "edge_cost"])
def test_what_is_masked_in_a_map_is_a_wall(name):
    options = {"evidence": DISC * 1.0, name: np.ma.MaskedArray(np.ones(DISC.shape), COLUMNS > 44)}
    labels = psp.segment(SCENE, **options).labels
    assert (labels[40, 44], labels[:, 45:].any()) == (1, False)


def test_a_wide_gap_does_not_hide_the_noise():
    image = np.ma.MaskedArray(
        np.pad(100 + 50 * DISC + 10 * NOISE, 60), np.pad(DISC & False, 60, constant_values=True)
    )
    assert overlap(psp.segment(image, None).labels, np.pad(DISC, 60)) > 0.8


@pytest.mark.parametrize(
    "change",
    [
        lambda r: r.labels.__setitem__((0, 0), 7),
        lambda r: r.labels.__setitem__((40, 45), 0),
        lambda r: setattr(r, "labels", r.labels[:-1]),
        lambda r: r.ratios.__imul__(2),
        lambda r: setattr(r, "ratios", r.ratios[:0]),
        lambda r: r.contours.clear(),
        lambda r: r.contours[0].__iadd__(0.25),
        lambda r: r.contours[0].__setitem__(-1, 0),
        lambda r: r.stats.update(solves=0),
    ],
    ids=range(9),
)
def test_verify_checks_every_field(change):
    result = psp.segment(SCENE)
    assert result.verify()
    change(result)
    with pytest.raises(psp.VerificationError):
        result.verify()
