"""Turn rows into arcs, where a table says for each row which ways it can be walked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planarsp.graph.weights import floats_may_round
from planarsp.runtime.jit import Array

# The ways in which a row can be walked. FORWARD is from its tail to its head.
UNSAID, FORWARD, BACKWARD, BOTH = range(4)
_YES = ("1", "1.0", "true", "t", "yes", "y")
_NO = ("0", "0.0", "false", "f", "no", "n")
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
    """The columns of some rows or arcs. The ends are positions; a column not given is None."""

    tails: Array
    heads: Array
    weights: Array | None
    times: Array | None

    def only(self, mask: Array) -> TableArcs:
        """Return the rows where the mask is true."""
        weights = None if self.weights is None else self.weights[mask]
        times = None if self.times is None else self.times[mask]
        return TableArcs(self.tails[mask], self.heads[mask], weights, times)

    def reversed(self) -> TableArcs:
        return self._replace(tails=self.heads, heads=self.tails)


def joined(parts: list[Array]) -> Array:
    """Concatenate arrays. An integer that a float would round stays, for `Graph` to refuse."""
    if not parts:
        return np.empty(0, np.int64)
    is_mixed = len({part.dtype.kind for part in parts}) > 1
    if is_mixed and any(map(floats_may_round, parts)):
        parts = [part.astype(object) for part in parts]
    return np.concatenate(parts)


def _joined_if_given(first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return None
    return joined([first, second])


def _followed_by(first: TableArcs, second: TableArcs) -> TableArcs:
    return TableArcs(
        np.r_[first.tails, second.tails],
        np.r_[first.heads, second.heads],
        _joined_if_given(first.weights, second.weights),
        _joined_if_given(first.times, second.times),
    )


def by_ways(rows: TableArcs, ways: Array) -> TableArcs:
    """Return an arc for each row, in order, and then the way back of each that goes both ways."""
    back = ways == BACKWARD
    tails = np.where(back, rows.heads, rows.tails)
    heads = np.where(back, rows.tails, rows.heads)
    returns = rows.only((ways == BOTH) & (tails != heads)).reversed()
    return _followed_by(rows._replace(tails=tails, heads=heads), returns)


def by_costs(rows: TableArcs, values: Mapping[str, Array]) -> TableArcs:
    """Return the open directions of pgRouting's rows, in which a negative cost closes one.

    A row with no open direction stays, as an absent arc.
    """
    all_open = np.zeros(len(rows.tails))
    forward = values.get("cost", all_open) >= 0
    backward = values.get("reverse cost", all_open) >= 0
    returns = rows.reversed()._replace(weights=values.get("reverse weight", rows.weights))
    closed = ~forward & ~backward
    if closed.any():
        rows = rows._replace(weights=np.where(closed, np.array(None), values["weight"]))
    return _followed_by(rows.only(forward | closed), returns.only(backward))


def _edge_keys(arcs: TableArcs) -> Array:
    """Return a column of integers for each arc: its lower end, its higher, its values' ranks."""
    keys = [np.minimum(arcs.tails, arcs.heads), np.maximum(arcs.tails, arcs.heads)]
    for column in (arcs.weights, arcs.times):
        if column is not None:
            _, ranks = np.unique(column, return_inverse=True)
            keys.append(ranks)
    return np.stack(keys)


def _sorted_columns(keys: Array) -> Array:
    return keys[:, np.lexsort(keys)]


def one_row_per_edge(rows: TableArcs) -> TableArcs | None:
    """Return one row for each edge, or None unless each is listed both ways with equal values."""
    up = rows.tails < rows.heads
    down = rows.tails > rows.heads
    if not up.any() or up.sum() != down.sum():
        return None
    keys = _edge_keys(rows)
    there = _sorted_columns(keys[:, up])
    back = _sorted_columns(keys[:, down])
    return rows.only(~down) if np.array_equal(there, back) else None


class Directed(NamedTuple):
    """The arcs of a table, once it is decided whether the graph is directed."""

    arcs: TableArcs
    directed: bool
    why: str
    """The reason for that, as the end of a sentence."""


def by_column(arcs: TableArcs, ways: Array, name: str, by_default: bool) -> Directed:
    """Return the arcs by a column of directions. They are undirected if all rows go both ways."""
    ways = np.where(ways == UNSAID, FORWARD if by_default else BOTH, ways)
    why = f"as the column {name!r} says"
    two_way_rows = int((ways == BOTH).sum())
    if two_way_rows == len(ways):
        return Directed(arcs, False, why)
    if two_way_rows:
        why += f", with an arc each way for {two_way_rows:,} of its rows"
    return Directed(by_ways(arcs, ways), True, why)


def by_columns(
    arcs: TableArcs,
    values: Mapping[str, Array],
    names: Mapping[str, str],
    asked: bool | None,
    usual: bool,
) -> Directed | None:
    """Return the arcs by whichever columns give their directions, or None if none does.

    `values` and `names` have the column in each role. `asked` is the option `directed`, and
    `usual` is whether a row that does not say is directed.
    """
    reverse = names.get("reverse weight") or names.get("reverse cost")
    if reverse:
        why = f"with the way back from the column {reverse!r}" if asked is None else "as asked"
        return Directed(by_costs(arcs, values), asked is None or asked, why)
    if "direction" in values:
        return by_column(arcs, values["direction"], names["direction"], usual)
    return None
