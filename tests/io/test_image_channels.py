"""One channel of an image file, by its number or its name."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image

import planarsp as psp
from planarsp.io.images import read_image, read_picture

PLANES = np.random.default_rng(0).integers(1, 2**16, (5, 32, 48), np.uint16)
BYTES = np.moveaxis(PLANES >> 8, 0, -1).astype(np.uint8)
NAMES = ["DAPI", "GFP", "488", "0", "GFP"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(axes, count, **options):
    """Write the first planes with these axes. Any axis but C, S, Y and X has length one."""
    order = "".join(axis for axis in axes if axis in "CSYX").replace("S", "C")
    stored = np.einsum(f"CYX->{order}", PLANES[:count])
    stored = np.expand_dims(stored, [at for at, axis in enumerate(axes) if axis not in "CSYX"])
    tifffile.imwrite("a.tif", stored, metadata={"axes": axes}, **options)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.parametrize(
    ("axes", "options"),
    [
        ("CYX", {"ome": True}),
        ("TCZYX", {"ome": True, "compression": "zlib", "tile": (16, 16)}),
        ("YXS", {"ome": True, "photometric": "minisblack", "planarconfig": "contig"}),
        ("SYX", {"ome": True, "photometric": "minisblack", "planarconfig": "separate"}),
        ("YXC", {"ome": True, "photometric": "minisblack", "planarconfig": "contig"}),
        ("CYX", {"imagej": True}),
        ("TZCYX", {"imagej": True, "truncate": True}),
        ("CYX", {}),
        ("YXC", {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "+".join(value) or "plain",
)
def test_every_channel_is_read_exactly(axes, options, count):
    write(axes, count, **options)
    for channel in range(count):
        assert np.array_equal(read_picture("a.tif", str(channel)).pixels, PLANES[channel])
    with pytest.raises(psp.InputError, match=f"no channel '{count}'.* 0 to {count - 1}"):
        read_picture("a.tif", str(count))
    with warnings.catch_warnings(record=True, action="always") as caught:
        picture = read_picture("a.tif")
    # `segment` is the one to warn of a guessed alpha.
    assert picture.alpha_is_guessed or "channel=" in str(caught[0].message)


def test_a_pyramid_is_read_at_full_size_and_a_second_image_is_warned_of():
    with tifffile.TiffWriter("a.tif", ome=True) as file:
        file.write(PLANES, subifds=1, metadata={"axes": "CYX"})
        file.write(PLANES[:, ::2, ::2], subfiletype=1)
        file.write(PLANES[0, :9])
    with pytest.warns(psp.InputWarning, match="first of its 2 images"):
        assert np.array_equal(read_picture("a.tif", "4").pixels, PLANES[4])


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("kind", ["ome", "imagej", "gdal"])
def test_channels_by_name(kind):
    if kind == "gdal":
        with rasterio.open("a.tif", "w", "GTiff", 48, 32, 5, dtype="uint16") as file:
            file.write(PLANES)
            file.descriptions = NAMES
    else:
        names = {"Channel": {"Name": NAMES}} if kind == "ome" else {"Labels": NAMES}
        tifffile.imwrite("a.tif", PLANES, metadata={"axes": "CYX"} | names, **{kind: True})
    assert np.array_equal(read_picture("a.tif", "dapi").pixels, PLANES[0])
    assert np.array_equal(read_picture("a.tif", "488").pixels, PLANES[2])
    with pytest.warns(psp.InputWarning, match="with that name is number 3"):
        assert np.array_equal(read_picture("a.tif", "0").pixels, PLANES[0])
    with pytest.raises(psp.InputError, match="several channels called 'GFP'"):
        read_picture("a.tif", "GFP")
    with pytest.warns(psp.InputWarning, match="only the first.*channel=.*0 'DAPI', 1 'GFP'"):
        read_picture("a.tif")
    with pytest.warns(psp.InputWarning, match="a file of its own"):
        read_image("a.tif")


@pytest.mark.parametrize("kind", ["ome", "imagej"])
@pytest.mark.parametrize("axes", ["ZYX", "TYX", "ZCYX", "TCYX"])
def test_a_stack_is_refused(kind, axes):
    stack = PLANES[:4].reshape(2, 2, 32, 48) if "C" in axes else PLANES
    tifffile.imwrite("a.tif", stack, metadata={"axes": axes}, **{kind: True})
    with pytest.raises(psp.InputError, match=f"stack.*{axes}"):
        read_picture("a.tif", "0")


@pytest.mark.parametrize("kind", ["ome", "imagej"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_channels_that_are_cut_short_are_refused(kind, share):
    write("CYX", 5, **{kind: True})
    data = Path("a.tif").read_bytes()
    Path("a.tif").write_bytes(data[: int(share * len(data))])
    with pytest.raises(psp.InputError, match="cut short"):
        read_picture("a.tif", "4")


def test_one_file_of_an_ome_set_is_read_alone():
    write("CYX", 2, ome=True)
    elsewhere = '<TiffData><UUID FileName="a.tif">urn:uuid:1</UUID></TiffData>'
    description = re.sub("<TiffData[^>]*/>", elsewhere, tifffile.tiffcomment("a.tif"))
    tifffile.imwrite("b.tif", PLANES[4], description=description, metadata=None)
    with pytest.warns(psp.InputWarning, match="names other files"):
        assert np.array_equal(read_picture("b.tif").pixels, PLANES[4])


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_channel_keeps_the_alpha_that_the_file_declares(name):
    Image.fromarray(BYTES[..., :4]).save(name)
    picture = read_picture(name, "1")
    assert picture.declares_alpha
    assert np.array_equal(picture.pixels, BYTES[..., [1, 1, 1, 3]])
    assert np.array_equal(read_picture(name, "3").pixels, BYTES[..., 3])


@pytest.mark.parametrize("mode", ["P", "CMYK"])
def test_a_palette_and_inks_have_the_channels_of_rgb(mode):
    Image.fromarray(BYTES[..., :3]).convert(mode).save("a.tif")
    assert np.array_equal(read_picture("a.tif", "2").pixels, read_image("a.tif")[..., 2])


@pytest.mark.parametrize(("dtype", "expected"), [("u1", [None, 0, 9]), ("f4", [None, None, 9])])
def test_nodata_in_the_chosen_band(dtype, expected):
    pixels = np.array([[[0, 0, 0], [9, 0, 0], [0, 9, 9]]], dtype)
    tifffile.imwrite("a.tif", pixels, photometric="rgb", extratags=[(42113, "s", 0, "0")])
    assert read_picture("a.tif", "1").pixels.tolist() == [expected]
