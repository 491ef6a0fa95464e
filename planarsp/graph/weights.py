"""Weights and times as users give them, checked, with what their types say of them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from planarsp.errors import InexactError, InputError
from planarsp.graph.checks import as_column
from planarsp.graph.numbers import is_whole, round_off_of
from planarsp.runtime.jit import Array

ArcName = Callable[[int], str]
"""Gives the words by which a message names an arc."""

FLOAT_INTEGERS = 2**53
"""float64 holds every integer up to this size."""

_NO_ARCS = np.empty(0, np.int64)
_EXACT_TYPES = numbers.Rational | Decimal | np.bool_ | np.longdouble


class Weights(NamedTuple):
    """Checked weights, with the precision that they were given in.

    The array's type does not tell: one inf turns integers into floats, and one float64
    widens float32.
    """

    values: Array
    """int64, or floats of at most 64 bits."""
    round_off: float
    """The round-off of the coarsest type among those given: 0 if all were integers."""
    absent: Array = _NO_ARCS
    """The arcs that were given as None or masked, as opposed to inf."""

    @classmethod
    def typed(cls, values: Array) -> Weights:
        """Return weights whose round-off is that of the array's type."""
        round_off = round_off_of(values.dtype) if values.dtype.kind == "f" else 0.0
        return cls(values, round_off)

    def as_integers_if(self, before: Weights) -> Weights:
        """Return these weights marked as integers, if they are whole and `before` were integers.

        This applies only if some are inf, as numpy makes floats of integers to close an arc.
        """
        values = self.values
        if before.round_off or values.dtype != np.float64 or values.max(initial=0) != np.inf:
            return self
        finite = values[values != np.inf]
        whole = (finite == np.rint(finite)).all() and np.abs(finite).max(
            initial=0
        ) <= FLOAT_INTEGERS
        return self._replace(round_off=0.0) if whole else self


def arc_weights(given: Any, m: int, name: str, arc_name: ArcName) -> Weights:
    """Return a checked copy of `m` weights, or of whatever `name` says that they are."""
    masked = np.ma.isMaskedArray(given) and given.dtype.kind == "f"
    column = as_column(given.filled(np.inf) if masked else given, f"{name}s")
    if len(column) != m:
        raise InputError(f"there are {m} arcs but {len(column)} {name}s")
    kind = column.dtype.kind
    may_not_fit = (kind == "u" and column.itemsize == 8) or (kind == "f" and column.itemsize > 8)
    if kind in "OUST" or may_not_fit:
        weights = _from_objects(column.tolist(), name, arc_name)
    elif kind == "f":
        weights = Weights.typed(column.astype(f"f{column.itemsize}"))  # in native byte order
    elif kind in "biu":
        weights = Weights.typed(column.astype(np.int64))
    else:
        raise InputError(f"{name}s must be real numbers, not {column.dtype}")
    # The comparison is false for NaN too.
    if weights.values.dtype.kind == "f" and not weights.values.min(initial=0) > -np.inf:
        arc = int((weights.values > -np.inf).argmin())
        raise InputError(f"{arc_name(arc)} has {name} {column[arc]}; only inf may mean no arc")
    if masked:
        return weights._replace(absent=np.flatnonzero(np.ma.getmaskarray(given)))
    return weights


def floats_may_round(values: Array) -> bool:
    """Return whether an array holds integers so large that float64 may round one."""
    if values.dtype.kind != "i":
        return False
    return bool(np.abs(values.astype(float)).max(initial=0) >= FLOAT_INTEGERS)


def _int_or_float(item: Any) -> int | float:
    """Return a number of an exact type as an integer if it is whole, else as the nearest float.

    The `InexactError` that it may raise has only the end of a sentence.
    """
    if isinstance(item, numbers.Integral | np.bool_):
        return int(item)
    if isinstance(item, Decimal) and item.is_nan():
        return math.nan
    if abs(item) < 2**63 and item == int(item):
        return int(item)
    try:
        rounded = float(item)
    except OverflowError:
        rounded = math.inf
    if rounded in (0, math.inf, -math.inf) and rounded != item:
        raise InexactError("is past the range of float64")
    if not isinstance(item, np.longdouble) and rounded != item == int(item):
        raise InexactError("does not fit 64 bits")
    return rounded


def _number_types(items: list[Any], name: str, arc_name: ArcName) -> set[type]:
    """Return the types of the items, or raise `InputError` if one is neither a number nor None."""
    types = set(map(type, items))
    for item_type in types - {type(None)}:
        if not issubclass(item_type, numbers.Real | Decimal | np.bool_):
            arc = next(at for at, item in enumerate(items) if type(item) is item_type)
            raise InputError(f"{arc_name(arc)} has {name} {items[arc]!r}, which is not a number")
    return types


def _from_objects(items: list[Any], name: str, arc_name: ArcName) -> Weights:
    """Return the weights for a list of numbers of any types, which it overwrites.

    It raises `InexactError` rather than round an integer.
    """
    types = _number_types(items, name, arc_name)
    exact_types = {item_type for item_type in types if issubclass(item_type, _EXACT_TYPES)}
    absent = []
    has_floats = False  # other than inf
    first_past_floats = None  # the first arc with an integer that float64 would round
    for arc, item in enumerate(items):
        if item is None:
            absent.append(arc)
            items[arc] = math.inf
        elif type(item) not in exact_types:
            has_floats = has_floats or item != math.inf
        elif type(item) is not int or abs(item) > FLOAT_INTEGERS:
            try:
                number = _int_or_float(item)
                items[arc] = number
                if isinstance(number, float):
                    has_floats = has_floats or number != math.inf
                elif not -(2**63) <= number < 2**63:
                    raise InexactError("does not fit 64 bits")
                elif first_past_floats is None and float(number) != number:
                    first_past_floats = arc
            except InexactError as error:
                raise InexactError(f"{arc_name(arc)}: {name} {item} {error}") from None
    if not has_floats and math.inf not in items:
        return Weights(np.array(items, np.int64), 0.0)
    if first_past_floats is not None:
        raise InexactError(
            f"{arc_name(first_past_floats)}: {name} {items[first_past_floats]} would be rounded, "
            f"because other {name}s are floats, inf or None"
        )
    values = np.array(items, np.float64)
    coarsest: Any = values.dtype
    narrow_types = [np.dtype(narrow) for narrow in (np.float16, np.float32) if narrow in types]
    if narrow_types:
        coarsest = narrow_types[0]
        values = _narrowed(values, narrow_types[-1])
    round_off = round_off_of(coarsest) if has_floats else 0.0
    return Weights(values, round_off, np.array(absent, np.int64))


def _narrowed(values: Array, dtype: Any) -> Array:
    """Return the values in a narrower type if it holds them all, and otherwise as they are."""
    with np.errstate(over="ignore"):
        narrow = values.astype(dtype)
    return narrow if np.array_equal(narrow, values) else values


def changed(old: Weights, arcs: Array, new: Weights, arc_name: ArcName) -> Weights:
    """Return `old` with `new` weights on some arcs.

    No integer is rounded, and no tolerance is tightened.
    """
    dtype = np.result_type(old.values, new.values)
    may_round = dtype.kind == "f" and (floats_may_round(old.values) or floats_may_round(new.values))
    values = old.values.astype(object if may_round else dtype)
    values[arcs] = new.values
    if may_round:
        values = arc_weights(values, len(values), "weight", arc_name).values
    round_off = old.round_off
    if not is_whole(new.values, new.round_off):
        round_off = max(round_off, new.round_off)
    still_absent = old.absent
    if len(still_absent):
        still_absent = still_absent[~np.isin(still_absent, arcs)]
    return Weights(values, round_off, np.union1d(still_absent, arcs[new.absent]))


def arc_times(given: Any, weights: Array, arc_name: ArcName) -> Array:
    """Return a checked copy of the times. An arc that is not there needs none, and gets 0."""
    times, round_off, absent = arc_weights(given, len(weights), "time", arc_name)
    times[absent[weights[absent] == np.inf]] = 0
    bad = (times < 0) | (times == np.inf)
    if bad.any():
        arc = int(bad.argmax())
        raise InputError(
            f"{arc_name(arc)} has time {None if arc in absent else times[arc]}; "
            "times are finite and not negative"
        )
    return times if round_off else times.astype(np.int64, copy=False)
