import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

import planarsp as psp
from planarsp.io.images import read_image

RNG = np.random.default_rng(0)
DEEP = RNG.integers(1, 2**16, (5, 7, 5), np.uint16)
BYTES = (DEEP >> 8).astype(np.uint8)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through_tiff(pixels, nodata=None, **options):
    tags = [] if nodata is None else [(42113, "s", 0, nodata)]
    tifffile.imwrite("a.tif", pixels, **{"extratags": tags} | options)
    return read_image("a.tif")


@given(
    st.sampled_from(["u1", "u2", "i2", "u4", "f4", "f8"]),
    st.sampled_from([None, "lzw", "zstd", "zlib", "packbits"]),
    st.sampled_from(["grey", "minisblack", "rgb"]),
    st.booleans(),
    st.sampled_from([None, (16, 16)]),
    st.sampled_from("<>"),
)
def test_a_tiff_keeps_every_bit(dtype, compression, kind, apart, tile, byteorder):
    options = {"compression": compression, "tile": tile, "byteorder": byteorder}
    stored = pixels = DEEP[..., 0 if kind == "grey" else slice(3)].astype(dtype)
    if kind != "grey":
        options |= {"photometric": kind, "planarconfig": "separate" if apart else "contig"}
        stored = np.moveaxis(pixels, -1, 0) if apart else pixels
    found = through_tiff(stored, **options)
    assert (type(found), found.tolist()) == (np.ndarray, pixels.tolist())


def test_jpeg_bands_that_are_stored_apart():
    bands = np.moveaxis(BYTES[..., :3], -1, 0)
    strips = (imagecodecs.jpeg8_encode(band.copy(), 100) for band in bands)
    options = {"photometric": "rgb", "planarconfig": "separate", "compression": "jpeg"}
    found = through_tiff(strips, shape=bands.shape, dtype="u1", **options)
    assert np.abs(found - BYTES[..., :3].astype(int)).max() < 4


def png_with(pixels, kind=None, content=b""):
    data = imagecodecs.png_encode(np.ascontiguousarray(pixels))
    if kind:
        check = struct.pack(">I", zlib.crc32(kind + content))
        data = data[:33] + struct.pack(">I", len(content)) + kind + content + check + data[33:]
    with open("a.png", "wb") as stream:
        stream.write(data)
    return read_image("a.png")


@pytest.mark.parametrize("bands", [0, [0, 1], [0, 1, 2], [0, 1, 2, 3]], ids=str)
def test_a_png_keeps_sixteen_bits(bands):
    expected = DEEP[..., [0, 0, 0, 1] if bands == [0, 1] else bands]
    assert np.array_equal(png_with(DEEP[..., bands]), expected)


@pytest.mark.parametrize("pixels", [BYTES[..., :1], BYTES[..., :3], DEEP[..., :1], DEEP[..., :3]])
def test_the_transparent_colour_of_a_png(pixels):
    found = png_with(pixels.squeeze(), b"tRNS", pixels[1, 2].astype(">u2").tobytes())
    assert np.array_equal(found[..., 3] == 0, (pixels == pixels[1, 2]).all(axis=2))
    assert np.array_equal(found[..., 0], pixels[..., 0])


def turned(orientation):
    """Return a grey picture, EXIF with this orientation, and the pixels that Pillow then shows."""
    picture = Image.fromarray(BYTES[..., 0])
    exif = picture.getexif()
    exif[274] = orientation
    picture.save("b.png", exif=exif)
    with Image.open("b.png") as saved:
        return picture, exif, np.asarray(ImageOps.exif_transpose(saved))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_png_and_jpeg_are_turned_as_pillow_shows_them(orientation):
    picture, exif, expected = turned(orientation)
    picture.save("b.png", exif=exif)
    assert np.array_equal(read_image("b.png"), expected)
    picture.save("b.jpg", exif=exif, quality=100)
    assert np.abs(read_image("b.jpg") - expected.astype(int)).max() < 4
    deep = png_with(DEEP[..., :3], b"eXIf", exif.tobytes()[6:])
    assert np.array_equal(deep[..., 0] >> 8, expected)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiff_is_turned_with_its_mask(orientation):
    _, _, expected = turned(orientation)
    tags = [(274, "H", 1, orientation), (42113, "s", 0, str(BYTES[0, 1, 0]))]
    for compression in (None, "lzw"):
        image = through_tiff(BYTES[..., 0], extratags=tags, compression=compression)
        assert np.array_equal(image.data, expected)
        assert np.array_equal(image.mask, expected == BYTES[0, 1, 0])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiff_in_rare_colours_is_turned_too(orientation):
    picture, exif, expected = turned(orientation)
    for compression in (None, "tiff_lzw"):
        picture.convert("YCbCr").save("c.tif", exif=exif, compression=compression)
        if compression is None and int(Image.__version__.split(".")[0]) < 13:
            with pytest.raises(psp.InputError, match="YCBCR, cannot be read; save it as"):
                read_image("c.tif")
        else:
            assert np.abs(read_image("c.tif")[..., 0] - expected.astype(int)).max() < 3


@pytest.mark.parametrize("dtype", ["?", "u1", "u2", "i2", "f4"])
def test_white_is_zero(dtype):
    found = through_tiff(np.array([[0, 9]], dtype), photometric="miniswhite")
    assert found[0, 0] > found[0, 1]


@pytest.mark.parametrize("mode", ["P", "CMYK", "LA", "LAB", "1"])
def test_colours_are_as_pillow_shows_them(mode):
    picture = Image.fromarray(BYTES[..., :3]).convert(mode)
    picture.save("a.tif", compression="tiff_lzw")
    found = np.atleast_3d(read_image("a.tif"))[..., :3] * (255 if mode == "1" else 1)
    assert np.abs(found - np.asarray(picture.convert("RGB"), int)).max() <= 1


def test_a_palette_of_sixteen_bits_and_premultiplied_alpha():
    palette = RNG.integers(0, 2**16, (3, 256), np.uint16)
    found = through_tiff(BYTES[..., 0], colormap=palette, nodata=str(BYTES[0, 0, 0]))
    assert (found[2, 3].tolist(), found.mask[0, 0].all()) == (
        palette[:, BYTES[2, 3, 0]].tolist(),
        True,
    )
    dimmed = np.full((2, 2, 4), (10, 20, 51, 51), np.uint8)
    found = through_tiff(dimmed, photometric="rgb", extrasamples=["assocalpha"])
    assert found[0, 0].tolist() == [50, 100, 255, 51]


@pytest.mark.parametrize(
    ("dtype", "value", "text"),
    [
        ("i2", -9999, "-9999"),
        ("u1", 255, "255.0"),
        ("f4", -99.9, "-99.9"),
        ("f4", np.finfo("f4").min, "-3.40282e+38"),
        ("f8", np.finfo("f8").min, "-1.7976931348623157e+308"),
        ("f4", np.nan, "nan"),
        ("f4", np.nan, None),
    ],
)
def test_nodata_is_masked(dtype, value, text):
    assert through_tiff(np.array([[1, value, 0]], dtype), text).tolist() == [[1, None, 0]]


def test_nodata_in_some_bands_and_in_a_mask_page():
    pixels = np.array([[[0, 0, 0], [9, 0, 0], [9, 9, 9]]])
    assert through_tiff(pixels.astype("u1"), "0").mask[0, :, 0].tolist() == [True, False, False]
    found = through_tiff(pixels.astype("f4"), "0", photometric="rgb")
    assert found.mask[0, :, 0].tolist() == [True, True, False]
    with tifffile.TiffWriter("a.tif") as file:
        file.write(BYTES[..., 0], metadata=None)
        file.write(BYTES[..., 1] > 99, photometric="mask", subfiletype=4, metadata=None)
        file.write(BYTES[::2, ::2, 0], subfiletype=1, metadata=None)
    assert np.array_equal(read_image("a.tif").mask, BYTES[..., 1] <= 99)


@pytest.mark.parametrize(("kind", "count"), [("minisblack", 2), ("rgb", 4), ("minisblack", 5)])
def test_a_band_that_is_left_out_is_warned_of(kind, count):
    extras = ["unspecified"] * (count - (3 if kind == "rgb" else 1))
    with pytest.warns(psp.InputWarning, match=rf"a\.tif: of its {count} bands"):
        found = through_tiff(DEEP[..., :count], photometric=kind, extrasamples=extras)
    assert np.array_equal(found, DEEP[..., 0] if count == 2 else DEEP[..., :3])


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.mpo"])
def test_a_page_that_is_left_out_is_warned_of(name):
    second = Image.new("L", (3, 3) if name == "a.tif" else (7, 5), 50)
    Image.new("L", (7, 5), 200).save(name, save_all=True, append_images=[second])
    with pytest.warns(psp.InputWarning, match="first of its 2"):
        assert (read_image(name) == 200).all()


@pytest.mark.parametrize(
    ("name", "share", "cause"),
    [
        ("a.gif", 1, "but GIF"),
        ("a.bmp", 1, "but BMP"),
        ("a.png", 0, "empty"),
        ("a.png", 0.1, "damaged"),
        ("a.png", 0.6, "damaged"),
        ("a.jpg", 0.1, "damaged"),
        ("a.tif", 0.9, "cut short"),
    ],
)
def test_an_error_names_the_file_and_the_cause(name, share, cause, tmp_path):
    path = tmp_path / name
    Image.fromarray(BYTES[..., :3]).save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(psp.InputError, match=f"{name}: .*{cause}"):
        read_image(name)
