"""The user's names for vertices, and the way from a name to its position."""

from __future__ import annotations

import contextlib
import numbers
import operator
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError, warn_input
from planarsp.runtime.jit import Array


class Cells(Sequence[tuple[int, int]]):
    """The (row, column) pairs of a raster in row order, without a tuple in memory for each."""

    def __init__(self, rows: int, columns: int) -> None:
        self._shape = (rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape

    def __len__(self) -> int:
        return self._shape[0] * self._shape[1]

    def __getitem__(self, index: Any) -> Any:
        found = range(len(self))[index]
        if isinstance(found, range):
            return [divmod(cell, self._shape[1]) for cell in found]
        return divmod(found, self._shape[1])

    def index(self, value: Any, *bounds: int) -> int:
        if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
            raise ValueError(f"{value!r} is not a (row, column) pair")
        if not all(isinstance(at, numbers.Real) and at == int(at) for at in value):  # type: ignore
            raise ValueError(f"{value!r} is not a pair of whole numbers")
        rows, columns = map(range, self._shape)
        return rows.index(int(value[0])) * len(columns) + columns.index(int(value[1]))

    def __repr__(self) -> str:
        return f"<cells (row, column) of a {self._shape[0]} x {self._shape[1]} raster>"


def _offsets(labels: Any, sequence: Sequence[Any]) -> Array | None:
    """The positions of many integers in a range, if they are all in it."""
    if not (isinstance(sequence, range) and sequence.step == 1 and abs(sequence.start) < 2**62):
        return None
    if isinstance(labels, list) and len(labels) > 32 and set(map(type, labels)) == {int}:
        labels = np.array(labels)
    if type(labels) is not np.ndarray or labels.ndim != 1 or labels.dtype.kind not in "iu":
        return None
    if not len(labels) or int(labels.min()) not in sequence or int(labels.max()) not in sequence:
        return None
    return (labels.astype(np.int64) - sequence.start).astype(np.int32)


class VertexNames:
    """Distinct hashable labels, in the order of every array."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self._positions: dict[Hashable, int] | None = None
        self.sequence: Sequence[Any]
        if isinstance(labels, range | Cells):
            self.sequence = labels
            return
        try:
            self.sequence = tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)
            self._positions = {label: i for i, label in enumerate(self.sequence)}
        except TypeError as error:
            raise InputError(f"labels must be a sequence of hashable values: {error}") from None
        if len(self._positions) < len(self.sequence):
            twice = next(x for i, x in enumerate(self.sequence) if self._positions[x] != i)
            raise InputError(f"the label {twice!r} is given to two vertices")

    def find(self, label: Any) -> int | None:
        try:
            if self._positions is not None:
                return self._positions[label]
            if type(label) is int:
                return self.sequence.index(label)
            if isinstance(label, numbers.Real) and label == int(label):  # type: ignore
                return self.sequence.index(int(label))  # type: ignore
            if isinstance(self.sequence, Cells):
                return self.sequence.index(label)
        except (KeyError, OverflowError, TypeError, ValueError):
            pass
        return None

    def position(self, label: Any) -> int:
        if (found := self.find(label)) is None:
            raise InputError(f"{label!r} is not a vertex of the graph{self._hint()}")
        return found

    def positions(self, labels: Any) -> Array:
        is_one = isinstance(labels, str | bytes | tuple | frozenset) and self._is_one(labels)
        if is_one or (isinstance(self.sequence, Cells) and self.find(labels) is not None):
            labels = [labels]
        if not np.iterable(labels):
            raise InputError(f"expected a collection of vertices, not {labels!r}")
        if getattr(labels, "ndim", 0) == 1:
            given = np.asarray(labels)
            labels = given if given.dtype.kind in "iu" and not np.ma.is_masked(labels) else labels
        if (found := _offsets(labels, self.sequence)) is not None:
            return found
        is_whole = isinstance(labels, np.ndarray) and labels.ndim == 1 and labels.dtype.kind in "iu"
        labels = labels.tolist() if is_whole else labels
        if self._positions is not None and isinstance(labels, list):
            with contextlib.suppress(KeyError, TypeError):
                return np.fromiter(map(self._positions.__getitem__, labels), np.int32, len(labels))
        return np.fromiter(map(self.position, labels), np.int32)

    def _is_one(self, given: Any) -> bool:
        """Whether something that could be a label stands for one vertex or for several."""
        is_vertex, is_text = self.find(given) is not None, isinstance(given, str | bytes)
        if not given or (is_vertex and is_text):
            return is_vertex and is_text
        if not is_vertex and not is_text:
            return False
        if any(self.find(part) is None for part in given):
            return True
        warn_input(
            f"{given!r} was taken as the vertices {list(given)}; "
            "give a list, of these or of the one vertex that you mean"
        )
        return False

    def at(self, positions: Array) -> list[Any]:
        sequence = self.sequence
        if isinstance(sequence, range) and sequence.step == 1 and abs(sequence.start) < 2**62:
            return (positions + np.int64(sequence.start) if sequence.start else positions).tolist()
        if isinstance(sequence, Cells):
            rows, columns = np.divmod(positions, max(sequence.shape[1], 1))
            return list(zip(rows.tolist(), columns.tolist(), strict=True))
        if len(positions) > 1:
            return list(operator.itemgetter(*positions.tolist())(sequence))
        return [sequence[position] for position in positions.tolist()]

    def _hint(self) -> str:
        if not self.sequence:
            return ", which is empty"
        return f", whose vertices run from {self.sequence[0]!r} to {self.sequence[-1]!r}"
