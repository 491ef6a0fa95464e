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

_NO_ARCS = np.empty(0, np.int64)
_EXACT_TYPES = numbers.Rational | Decimal | np.bool_ | np.longdouble


class Weights(NamedTuple):
    """One inf turns integers into floats, and one float64 widens float32. This remembers."""

    values: Array
    """int64, or floats of at most 64 bits."""
    round_off: float
    """That of the coarsest type among those given: 0 if all were integers."""
    absent: Array = _NO_ARCS
    """The arcs that were given as None or masked, as opposed to inf."""

    @classmethod
    def typed(cls, values: Array) -> Weights:
        return cls(values, round_off_of(values.dtype) if values.dtype.kind == "f" else 0.0)

    def as_integers_if(self, before: Weights) -> Weights:
        """Integers are still integers when numpy has made floats of them to close some arcs."""
        values = self.values
        if before.round_off or values.dtype != np.float64 or values.max(initial=0) != np.inf:
            return self
        finite = values[values != np.inf]
        whole = (finite == np.rint(finite)).all() and np.abs(finite).max(initial=0) <= 2**53
        return self._replace(round_off=0.0) if whole else self


def arc_weights(given: Any, m: int, name: str, arc_name: ArcName) -> Weights:
    """Check weights, or whatever `name` says that they are."""
    masked = np.ma.isMaskedArray(given) and given.dtype.kind == "f"
    column = as_column(given.filled(np.inf) if masked else given, f"{name}s")
    if len(column) != m:
        raise InputError(f"there are {m} arcs but {len(column)} {name}s")
    kind = column.dtype.kind
    if (
        kind in "OUST"
        or (kind == "u" and column.itemsize == 8)
        or (kind == "f" and column.itemsize > 8)
    ):
        found = _from_objects(column.tolist(), name, arc_name)
    elif kind in "biuf":
        found = Weights.typed(column.astype(f"f{column.itemsize}" if kind == "f" else np.int64))
    else:
        raise InputError(f"{name}s must be real numbers, not {column.dtype}")
    if found.values.dtype.kind == "f" and not found.values.min(initial=0) > -np.inf:
        arc = int((found.values > -np.inf).argmin())
        raise InputError(f"{arc_name(arc)} has {name} {column[arc]}; only inf may mean no arc")
    return found._replace(absent=np.flatnonzero(np.ma.getmaskarray(given))) if masked else found


def arc_values(given: Any, m: int, name: str, arc_name: ArcName) -> Array:
    return arc_weights(given, m, name, arc_name).values


def _plain(item: Any) -> int | float:
    """A number of an exact type as an integer if it is whole, else as the nearest float."""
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


def _from_objects(items: list[Any], name: str, arc_name: ArcName) -> Weights:
    kinds = set(map(type, items))
    for kind in kinds - {type(None)}:
        if not issubclass(kind, numbers.Real | Decimal | np.bool_):
            arc = next(i for i, item in enumerate(items) if type(item) is kind)
            raise InputError(f"{arc_name(arc)} has {name} {items[arc]!r}, which is not a number")
    exact = {kind for kind in kinds if issubclass(kind, _EXACT_TYPES)}
    absent, floats, past_floats = [], False, None
    for arc, item in enumerate(items):
        if item is None:
            absent.append(arc)
            items[arc] = math.inf
        elif type(item) not in exact:
            floats = floats or item != math.inf
        elif type(item) is not int or not -(2**53) <= item <= 2**53:
            try:
                items[arc] = number = _plain(item)
                if isinstance(number, float):
                    floats = floats or number != math.inf
                elif not -(2**63) <= number < 2**63:
                    raise InexactError("does not fit 64 bits")
                elif past_floats is None and float(number) != number:
                    past_floats = arc
            except InexactError as error:
                raise InexactError(f"{arc_name(arc)}: {name} {item} {error}") from None
    if not floats and math.inf not in items:
        return Weights(np.array(items, np.int64), 0.0)
    if past_floats is not None:
        raise InexactError(
            f"{arc_name(past_floats)}: {name} {items[past_floats]} would be rounded, "
            f"because other {name}s are floats, inf or None"
        )
    values = np.array(items, np.float64)
    narrow = [np.dtype(kind) for kind in (np.float16, np.float32) if kind in kinds]
    round_off = round_off_of(narrow[0] if narrow else values.dtype) if floats else 0.0
    return Weights(
        _narrowed(values, narrow[-1]) if narrow else values, round_off, np.array(absent, np.int64)
    )


def _narrowed(values: Array, kind: Any) -> Array:
    with np.errstate(over="ignore"):
        narrow = values.astype(kind)
    return narrow if np.array_equal(narrow, values) else values


def changed(old: Weights, arcs: Array, new: Weights, arc_name: ArcName) -> Weights:
    """With new weights on some arcs. No integer is rounded, and no tolerance is tightened."""
    kind = np.result_type(old.values, new.values)
    large = kind.kind == "f" and any(
        x.dtype.kind == "i" and np.abs(x.astype(float)).max(initial=0) >= 2**53
        for x in (old.values, new.values)
    )
    merged = old.values.astype(object if large else kind)
    merged[arcs] = new.values
    values = arc_values(merged, len(merged), "weight", arc_name) if large else merged
    whole = is_whole(new.values, new.round_off)
    round_off = old.round_off if whole else max(old.round_off, new.round_off)
    still = old.absent[~np.isin(old.absent, arcs)] if len(old.absent) else old.absent
    return Weights(values, round_off, np.union1d(still, arcs[new.absent]))


def arc_times(given: Any, weights: Array, arc_name: ArcName) -> Array:
    """An arc that is not there needs no time."""
    times, round_off, absent = arc_weights(given, len(weights), "time", arc_name)
    times[absent[weights[absent] == np.inf]] = 0
    if (bad := (times < 0) | (times == np.inf)).any():
        arc = int(bad.argmax())
        raise InputError(
            f"{arc_name(arc)} has time {None if arc in absent else times[arc]}; "
            "times are finite and not negative"
        )
    return times if round_off else times.astype(np.int64, copy=False)
