"""What the samples of a TIFF mean. tifffile decodes them, and leaves that to its caller."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.runtime.jit import Array

MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

# Values of the tag PhotometricInterpretation.
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_PALETTE = 3
_CMYK = 5
_YCBCR = 6
# Values of the tag Compression.
_OLD_JPEG = 6
_JPEG = 7
# Values of the tag ExtraSamples, for the two forms of alpha.
_PREMULTIPLIED = 1
_STRAIGHT = 2
_APART = 2  # the value of PlanarConfiguration by which each band is stored on its own
_GDAL_NODATA = 42113  # a tag


def pages_of(tiff: Any) -> list[Any]:
    """Return the pages. Each points to the next, and tifffile would follow a circle for ever."""
    pages = {}
    for page in tiff.pages:
        if page.offset in pages:
            raise InputError("it is damaged: its pages run in a circle")
        pages[page.offset] = page
    if not pages:
        raise InputError("it is cut short or damaged: it has no page")
    return list(pages.values())


def main_page(tiff: Any, pages: list[Any], notes: list[str]) -> Any:
    """Return the first page that is neither a preview nor a mask. Raise InputError for a stack."""
    pictures = [page for page in pages if not (page.is_reduced or page.is_mask)]
    page = pictures[0] if pictures else pages[0]
    series = tiff.series[0]
    if series.size > page.size or page.imagedepth > 1:
        raise InputError(f"it is a stack of shape {series.shape}; segment one slice at a time")
    if len(pictures) > 1:
        notes.append(
            f"only the first of its {len(pictures)} pages is used; "
            "save each page that you want as a file of its own"
        )
    return page


def is_understood(page: Any) -> bool:
    """Return whether `pixels_of` knows the page's colours. tifffile makes RGB of a JPEG's YCbCr."""
    if page.photometric == _YCBCR:
        return bool(page.compression == _JPEG and page.planarconfig != _APART)
    known = _WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK
    return page.photometric in known and page.compression != _OLD_JPEG


def _decoded(page: Any) -> Array:
    """Return the page's array. tifffile must be told that bands stored apart are grey JPEGs."""
    photometric = page.photometric
    if page.compression == _JPEG and page.planarconfig == _APART:
        page.photometric = _BLACK_IS_ZERO
    try:
        return page.asarray()
    finally:
        page.photometric = photometric


def _samples(page: Any) -> Array:
    """Return the samples as (row, column, band), whether the bands are stored together or apart."""
    # tifffile would take a strip that is missing for one of zeros.
    ends = [at + size for at, size in zip(page.dataoffsets, page.databytecounts, strict=False)]
    if len(ends) < math.prod(page.chunked) or max(ends, default=0) > page.parent.filehandle.size:
        raise InputError("it is cut short or damaged: some of its pixels are not in the file")
    planes = _decoded(page).reshape(page.shaped)[:, 0]
    return np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)


def _bands(page: Any, count: int, notes: list[str]) -> tuple[list[int], int | None, bool]:
    """Return the bands of colour, that of alpha, and whether colour was multiplied by alpha."""
    extras = dict(enumerate(page.extrasamples, count - len(page.extrasamples)))
    if page.photometric == _RGB and count == 4 and not extras:
        extras = {3: _STRAIGHT}
    alphas = (band for band, meaning in extras.items() if meaning in (_PREMULTIPLIED, _STRAIGHT))
    alpha = next(alphas, None)
    bands = [band for band in range(count) if band != alpha]
    if page.photometric == _CMYK:
        wanted = 4
    elif page.photometric == _PALETTE or len(bands) < 3:
        wanted = 1
    else:
        wanted = 3
    if len(bands) > wanted:
        used = "the first is" if wanted == 1 else f"the first {wanted} are"
        notes.append(
            f"of its {len(bands)} bands only {used} used; "
            "save the one or three that you want as a file of their own"
        )
    premultiplied = alpha is not None and extras[alpha] == _PREMULTIPLIED
    return bands[:wanted], alpha, premultiplied


def _equal_to_nodata(samples: Array, text: str) -> Array:
    """Return which samples have the nodata value, which GDAL stores as text."""
    try:
        nodata = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"its nodata value, {text!r}, is not a number") from None
    if samples.dtype.kind != "f":
        return samples == (int(text) if text.lstrip("-").isdigit() else nodata)
    largest = float(np.finfo(samples.dtype).max)
    if math.isclose(abs(nodata), largest, rel_tol=1e-5):  # it is often written with six digits
        return samples * np.sign(nodata) >= largest * (1 - 1e-5)
    with np.errstate(over="ignore"):
        return samples == samples.dtype.type(nodata)


def _missing(page: Any, pages: list[Any], samples: Array) -> Array:
    """Return which pixels have no data: by NaN, by the nodata value, or by a mask page."""
    missing = np.asarray(np.isnan(samples).any(axis=2))
    if text := str(page.tags.valueof(_GDAL_NODATA, "")).strip():
        marked = _equal_to_nodata(samples, text)
        # In a picture whose nodata is 0, pure red is still a colour.
        picture = samples.dtype == np.uint8 or (
            samples.dtype.kind == "u" and page.photometric == _RGB
        )
        missing |= marked.all(axis=2) if picture else marked.any(axis=2)
    for mask in pages:
        if mask.is_mask and (mask.imagelength, mask.imagewidth) == missing.shape:
            missing |= ~_samples(mask).any(axis=2)
    return missing


def _full_scale(page: Any, samples: Array) -> float:
    """Return the value of a sample at full brightness."""
    bits = int(np.max(page.bitspersample))
    if samples.dtype.kind == "f":
        return 1.0
    if samples.dtype.kind == "i":
        bits -= 1  # for the sign
    return 2**bits - 1


def _from_palette(page: Any, indices: Array) -> Array:
    """Return the colours in 8 bits, unless the palette needs its 16."""
    if page.colormap is None:
        raise InputError("it is damaged: it has no palette")
    palette = page.colormap.T
    if palette.max() < 256:
        palette = palette.astype(np.uint8)
    elif not (palette % 257).any() or not (palette % 256).any():
        palette = (palette >> 8).astype(np.uint8)
    return palette[indices.astype(np.intp)]


def _colours(page: Any, samples: Array) -> Array:
    """Return grey or RGB, in which more is brighter."""
    if page.photometric == _PALETTE:
        return _from_palette(page, samples[..., 0])
    full = _full_scale(page, samples)
    if page.photometric == _WHITE_IS_ZERO:
        if samples.dtype.kind == "f":
            return -samples
        return full - samples if samples.dtype.kind == "u" else ~samples
    if page.photometric == _CMYK:
        light = 1 - samples / full
        return _like(samples, light[..., :3] * light[..., 3:] * full)
    return samples


def _like(samples: Array, values: Array) -> Array:
    """Return the values in the type of the samples, rounded if that is an integer."""
    return (values if samples.dtype.kind == "f" else np.rint(values)).astype(samples.dtype)


def pixels_of(page: Any, pages: list[Any], notes: list[str]) -> tuple[Array, Array]:
    """Return the colours with any alpha last, as stored, and the pixels that have no data."""
    samples = _samples(page)
    bands, alpha, premultiplied = _bands(page, samples.shape[2], notes)
    stored = samples[..., bands]
    missing = _missing(page, pages, stored)
    if alpha is None:
        return _colours(page, stored), missing
    if premultiplied:
        full = _full_scale(page, samples)
        share = samples[..., [alpha]] / full
        straight = stored / np.where(share > 0, share, 1)
        stored = _like(stored, straight if stored.dtype.kind == "f" else straight.clip(max=full))
    return np.dstack([_colours(page, stored), samples[..., alpha]]), missing
