"""Check what a user says of where the object is: clicks, a box and scribbles."""

from __future__ import annotations

import operator
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InputError
from planarsp.runtime.jit import Array
from planarsp.segmentation.boxes import Point

_UNMARKED, _OBJECT, _NOT_OBJECT = range(3)  # the values of `marks`


class Hint(NamedTuple):
    """Masks of the pixels that are known to be of the object, and known not to be."""

    inside: Array
    outside: Array


def _whole_numbers(values: Any, count: int, meaning: str) -> list[int]:
    """Return `count` numbers, rounded. `meaning` begins the error if there are not so many."""
    try:
        numbers = [operator.index(round(value)) for value in values]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if len(numbers) != count:
        raise InputError(f"{meaning}, not {values!r}")
    return numbers


def _is_list_of_points(around: Any) -> bool:
    is_sequence = isinstance(around, list | tuple | np.ndarray)
    return is_sequence and len(around) > 0 and np.ndim(around[0]) > 0


def clicks_of(around: Any, allowed: Array) -> list[Point]:
    """Return the pixels that `around` names. Each must be one of the `allowed`."""
    points = around if _is_list_of_points(around) else [around]
    rows, columns = allowed.shape
    clicks = []
    for point in points:
        row, column = _whole_numbers(point, 2, "around is a pixel (row, column), or a list of them")
        in_image = 0 <= row < rows and 0 <= column < columns
        if not in_image or not allowed[row, column]:
            raise InputError(f"the pixel {(row, column)} is outside the image or its mask")
        clicks.append((row, column))
    return clicks


def _outside_box(box: Any, shape: tuple[int, ...]) -> Array:
    top, left, bottom, right = _whole_numbers(box, 4, "box is (top, left, bottom, right)")
    if not (0 <= top < bottom <= shape[0] and 0 <= left < right <= shape[1]):
        raise InputError(
            f"the box {(top, left, bottom, right)} is (top, left, bottom, right), and must be "
            f"within the {shape[0]} rows and {shape[1]} columns and not empty"
        )
    outside = np.ones(shape, np.bool_)
    outside[top:bottom, left:right] = False
    return outside


def _hint_of_marks(marks: Any, allowed: Array) -> Hint:
    marks = np.ma.filled(marks, _UNMARKED)
    if marks.shape != allowed.shape:
        raise InputError(f"marks has shape {marks.shape}, but the image has {allowed.shape}")
    known = np.isin(marks, (_UNMARKED, _OBJECT, _NOT_OBJECT))
    if not known.all():
        raise InputError(
            f"marks has the value {marks[~known][0]}; use 1 for the object, 2 for what is not, "
            "and 0 elsewhere"
        )
    return Hint((marks == _OBJECT) & allowed, marks == _NOT_OBJECT)


def hint_of(clicks: list[Point], box: Any, marks: Any, allowed: Array) -> Hint:
    """Return all the hints as one. Raise `InputError` if they contradict each other."""
    if marks is None:
        inside, outside = np.zeros((2, *allowed.shape), np.bool_)
    else:
        inside, outside = _hint_of_marks(marks, allowed)
    for click in clicks:
        inside[click] = True
    if box is not None:
        outside |= _outside_box(box, allowed.shape)
    both = inside & outside
    if both.any():
        pixel = tuple(np.argwhere(both)[0].tolist())
        raise InputError(f"the pixel {pixel} is hinted to be the object, and not to be")
    return Hint(inside, outside)
