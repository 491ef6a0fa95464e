"""Turn rows into arcs, where a table says for each row which ways it can be walked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planarsp.runtime.jit import Array

UNSAID, FORWARD, BACKWARD, BOTH = range(4)
_YES, _NO = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
_BY_NAME = {"directed": FORWARD, "undirected": BOTH, "mutual": BOTH}
_IF_ONE_WAY = dict.fromkeys(_YES, FORWARD) | dict.fromkeys(_NO, BOTH) | _BY_NAME
_IF_TWO_WAY = dict.fromkeys(_YES, BOTH) | dict.fromkeys(_NO, FORWARD)
WAYS: dict[str, dict[str, int]] = {
    **dict.fromkeys(("type", "edgetype", "direction"), _BY_NAME),
    **dict.fromkeys(("directed", "isdirected"), _IF_ONE_WAY),
    **dict.fromkeys(("undirected", "bidirectional", "twoway"), _IF_TWO_WAY),
    "dirflag": {"1": FORWARD, "-1": BACKWARD, "0": BOTH},
}
"""For the plain name of a column of directions, what each of its words means."""


class TableArcs(NamedTuple):
    tails: Array
    heads: Array
    weights: Array | None
    times: Array | None

    def only(self, kept: Array) -> TableArcs:
        weights, times = (None if each is None else each[kept] for each in self[2:])
        return TableArcs(self.tails[kept], self.heads[kept], weights, times)

    def reversed(self) -> TableArcs:
        return self._replace(tails=self.heads, heads=self.tails)


def joined(parts: list[Array]) -> Array:
    """Concatenate. An integer that a float would round is kept, for `Graph` to refuse."""
    if len({part.dtype.kind for part in parts}) > 1 and any(
        part.dtype.kind == "i" and np.abs(part.astype(float)).max(initial=0) >= 2**53
        for part in parts
    ):
        parts = [part.astype(object) for part in parts]
    return np.concatenate(parts or [np.empty(0, np.int64)])


def _followed_by(first: TableArcs, second: TableArcs) -> TableArcs:
    weights, times = (
        None if one is None or other is None else joined([one, other])
        for one, other in zip(first[2:], second[2:], strict=True)
    )
    return TableArcs(
        np.r_[first.tails, second.tails], np.r_[first.heads, second.heads], weights, times
    )


def by_ways(rows: TableArcs, ways: Array) -> TableArcs:
    """An arc for each row, in order, and then the way back of each that goes both ways."""
    back = ways == BACKWARD
    tails, heads = np.where(back, rows.heads, rows.tails), np.where(back, rows.tails, rows.heads)
    returns = rows.only((ways == BOTH) & (tails != heads)).reversed()
    return _followed_by(rows._replace(tails=tails, heads=heads), returns)


def by_costs(rows: TableArcs, values: Mapping[str, Array]) -> TableArcs:
    """The open directions of pgRouting's rows. A row with none stays, as an absent arc."""
    every = np.zeros(len(rows.tails))
    forward, backward = (values.get(role, every) >= 0 for role in ("cost", "reverse cost"))
    returns = rows.reversed()._replace(weights=values.get("reverse weight", rows.weights))
    if (closed := ~forward & ~backward).any():
        rows = rows._replace(weights=np.where(closed, np.array(None), values["weight"]))
    return _followed_by(rows.only(forward | closed), returns.only(backward))


def _as_integers(arcs: TableArcs) -> Array:
    keys = [arcs.tails, arcs.heads]
    for column in (each for each in arcs[2:] if each is not None):
        keys.append(np.unique(column, return_inverse=True)[1])
    return np.stack(keys)


def once_each(rows: TableArcs) -> TableArcs | None:
    """If every edge is listed once each way with the same values, one row for each edge."""
    up, down = rows.tails < rows.heads, rows.tails > rows.heads
    if not up.any() or up.sum() != down.sum():
        return None
    table = _as_integers(rows)
    table[:2] = np.sort(table[:2], axis=0)
    there, back = (half[:, np.lexsort(half)] for half in (table[:, up], table[:, down]))
    return rows.only(~down) if np.array_equal(there, back) else None


class Directed(NamedTuple):
    arcs: TableArcs
    directed: bool
    why: str


def by_column(arcs: TableArcs, ways: Array, name: str, by_default: bool) -> Directed:
    ways = np.where(ways == UNSAID, FORWARD if by_default else BOTH, ways)
    why, both = f"as the column {name!r} says", int((ways == BOTH).sum())
    if both == len(ways):
        return Directed(arcs, False, why)
    mixed = f", with an arc each way for {both:,} of its rows" * (both > 0)
    return Directed(by_ways(arcs, ways), True, why + mixed)


def by_columns(
    arcs: TableArcs,
    values: Mapping[str, Array],
    names: Mapping[str, str],
    asked: bool | None,
    usual: bool,
) -> Directed | None:
    """None if no column gives a direction. `usual` is that of a row which does not say."""
    if reverse := names.get("reverse weight") or names.get("reverse cost"):
        why = f"with the way back from the column {reverse!r}" if asked is None else "as asked"
        return Directed(by_costs(arcs, values), asked is None or asked, why)
    if "direction" in values:
        return by_column(arcs, values["direction"], names["direction"], usual)
    return None
