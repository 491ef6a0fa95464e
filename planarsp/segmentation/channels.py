"""Choose one channel of an image, or check that its channels can be read as colours."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array
from planarsp.segmentation.colours import ALPHA, has_alpha

_LAST_AXIS = 2
_RGBA_CHANNELS = 4
_OPAQUE_VALUES = 1, 255, 65535  # the usual scales of alpha, whatever type holds them
# Names of axes, as in the `dims` of an xarray.
_CHANNEL_AXES = "c", "ch", "channel", "channels", "band", "bands", "wavelength"
_STACK_AXES = "z", "t", "time", "depth"
# Modes of a Pillow image with four channels.
_MODES_WITH_ALPHA = "RGBA", "RGBa"
_MODES_WITHOUT_ALPHA = "CMYK", "RGBX"


@dataclass(frozen=True)
class DeclaredRGBA:
    """An image whose source, such as a file, says that its fourth channel is alpha."""

    pixels: Array


def _as_array(image: Any) -> Array:
    """Return the image as an array, without copying one. A masked array keeps its mask."""
    try:
        return image if np.ma.isMaskedArray(image) else np.asarray(image)
    except ValueError as error:
        raise InputError(f"the image must be an array of numbers: {error}") from None


def _axis_names(image: Any) -> list[str]:
    """Return the names of an xarray's axes in lower case, or none for any other image."""
    names = getattr(image, "dims", ())
    return [str(name).lower() for name in names] if isinstance(names, tuple) else []


def _check_channels_are_last(shape: tuple[int, ...], axis_names: list[str]) -> None:
    """Raise `InputError`, or warn, if the last of three axes may be something else."""
    if any(name in _STACK_AXES for name in axis_names):
        raise InputError(
            f"the image is a stack with the axes {tuple(axis_names)}; segment one slice at a time"
        )
    rows, columns, channels = shape
    next_shortest = min(columns, channels)
    if channels <= _RGBA_CHANNELS or rows >= next_shortest:
        return
    doubt = (
        f"`channel=` counts along the last axis, but the shape {shape} looks as if the channels "
        "come first; give image[k] if they do, or image[..., k] if they do not"
    )
    if 2 * rows <= next_shortest:
        raise InputError(doubt)
    warn_input(doubt)  # a small image with a whole spectrum at each pixel has such a shape too


def _channel_index(channel: Any, shape: tuple[int, ...]) -> int:
    """Return the channel as an index from 0. A negative one counts from the end."""
    if isinstance(channel, bool) or not isinstance(channel, int | np.integer):
        raise InputError(f"`channel=` must be a whole number, not {channel!r}")
    index = operator.index(channel)
    count = shape[_LAST_AXIS] if len(shape) == 3 else 1
    if not -count <= index < count:
        noun = "channel" if count == 1 else "channels"
        raise InputError(
            f"`channel={index}` is out of range: an image of shape {shape} has {count} {noun}, "
            "counted from 0"
        )
    return index % count


def _is_safe_as_alpha(fourth: Array) -> bool:
    """Return whether a fourth channel can be taken for alpha with no warning.

    There are two safe cases. The channel is one positive value, and so changes nothing. Or it is
    a stencil: it runs up to a usual value for "opaque", and at least half of the pixels that
    show have exactly that value. A stain is seldom saturated over half of its extent.
    """
    values = np.ma.compressed(fourth)
    values = values[np.isfinite(values)]
    if not values.size:
        return True  # every pixel is a wall or an error, whatever the channel means
    lowest = values.min().item()
    highest = values.max().item()
    if lowest == highest:
        return bool(highest > 0)
    fills_its_type = values.dtype.kind in "iu" and highest == np.iinfo(values.dtype).max
    if lowest < 0 or not (highest in _OPAQUE_VALUES or fills_its_type):
        return False
    opaque_count = np.count_nonzero(values == highest)
    return bool(2 * opaque_count >= np.count_nonzero(values))


def _warn_of_doubtful_alpha(pixels: Array) -> None:
    is_numeric = pixels.dtype.kind in "biuf"  # any other type is refused later
    if has_alpha(pixels) and is_numeric and not _is_safe_as_alpha(pixels[..., ALPHA]):
        warn_input(
            "the fourth channel is taken for alpha, but does not look like it; if it is a stain "
            "or a band, choose the one to segment with `channel=`; if it is alpha, lay the image "
            "over a background first"
        )


def _channel_under_alpha(pixels: Array, index: int) -> Array:
    """Return one colour of an RGBA image as grey, with the alpha unless that hides nothing."""
    alpha = pixels[..., ALPHA]
    is_opaque = alpha.size == 0 or alpha.min() == alpha.max() > 0
    if index == ALPHA or is_opaque:
        return pixels[..., index]
    return pixels[..., [index, index, index, ALPHA]]


def chosen_channels(image: Any, channel: int | None) -> Array:
    """Return what is to be segmented: the one channel, or with None all of them, channels last.

    A chosen channel keeps its own mask, and alpha only if the image declares that it has some.
    With None, warn if a fourth channel will be taken for alpha and may be something else. The
    pixels of a grey or RGB array are neither read nor copied.
    """
    mode = getattr(image, "mode", None)
    mode = mode if isinstance(mode, str) else None
    if mode in _MODES_WITHOUT_ALPHA:
        image = image.convert("RGB")
    declares_alpha = isinstance(image, DeclaredRGBA) or mode in _MODES_WITH_ALPHA
    pixels = _as_array(image.pixels if isinstance(image, DeclaredRGBA) else image)

    axis_names = _axis_names(image)
    channel_axes = [axis for axis, name in enumerate(axis_names) if name in _CHANNEL_AXES]
    declares_axis = pixels.ndim == 3 and len(channel_axes) == 1
    if declares_axis:
        pixels = np.moveaxis(pixels, channel_axes[0], _LAST_AXIS)

    if channel is None:
        if not declares_alpha:
            _warn_of_doubtful_alpha(pixels)
        return pixels
    if pixels.ndim not in (2, 3):
        raise InputError(
            f"`channel=` needs an image of shape (rows, columns, channels), not {pixels.shape}; "
            "segment a stack one slice at a time"
        )
    if pixels.ndim == 3 and not declares_axis:
        _check_channels_are_last(pixels.shape, axis_names)
    index = _channel_index(channel, pixels.shape)
    if pixels.ndim == 2:
        return pixels
    return _channel_under_alpha(pixels, index) if declares_alpha else pixels[..., index]
