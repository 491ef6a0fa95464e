"""Check what a user says of where the object is: clicks, a box and scribbles."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.runtime.jit import Array
from planarsp.segmentation.learning import Hint


def _whole(values: Any, count: int, meaning: str) -> list[int]:
    try:
        numbers = [operator.index(round(value)) for value in values]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if len(numbers) != count:
        raise InputError(f"{meaning}, not {values!r}")
    return numbers


def clicks_of(around: Any, allowed: Array) -> list[tuple[int, int]]:
    several = isinstance(around, list | tuple | np.ndarray) and len(around) and np.ndim(around[0])
    clicks = []
    for each in around if several else [around]:
        row, column = _whole(each, 2, "around is a pixel (row, column), or a list of them")
        if not (
            0 <= row < len(allowed) and 0 <= column < allowed.shape[1] and allowed[row, column]
        ):
            raise InputError(f"the pixel {(row, column)} is outside the image or its mask")
        clicks.append((row, column))
    return clicks


def _outside_box(box: Any, shape: tuple[int, ...]) -> Array:
    top, left, bottom, right = _whole(box, 4, "box is (top, left, bottom, right)")
    if not (0 <= top < bottom <= shape[0] and 0 <= left < right <= shape[1]):
        raise InputError(
            f"the box {(top, left, bottom, right)} is (top, left, bottom, right), and must be "
            f"within the {shape[0]} rows and {shape[1]} columns and not empty"
        )
    outside = np.ones(shape, np.bool_)
    outside[top:bottom, left:right] = False
    return outside


def hint_of(clicks: list[tuple[int, int]], box: Any, marks: Any, allowed: Array) -> Hint:
    inside, outside = np.zeros((2, *allowed.shape), np.bool_)
    if marks is not None:
        marks = np.ma.filled(marks, 0)
        if marks.shape != allowed.shape:
            raise InputError(f"marks has shape {marks.shape}, but the image has {allowed.shape}")
        if not (known := np.isin(marks, (0, 1, 2))).all():
            raise InputError(
                f"marks has the value {marks[~known][0]}; use 1 for the object, 2 for what is not, "
                "and 0 elsewhere"
            )
        inside, outside = (marks == 1) & allowed, marks == 2
    for click in clicks:
        inside[click] = True
    if box is not None:
        outside |= _outside_box(box, allowed.shape)
    if (both := inside & outside).any():
        pixel = tuple(np.argwhere(both)[0].tolist())
        raise InputError(f"the pixel {pixel} is hinted to be the object, and not to be")
    return Hint(inside, outside)
