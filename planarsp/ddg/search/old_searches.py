"""Open a search of plain graphs alone, as the second release pickled it.

A union of pieces numbers its vertices as their whole graph does. That release's pickles lost the
whole graph, so the union comes back in another numbering than the arrays of its search. The plain
arcs keep their order, though, and so the search's tree tells which vertex is which.
"""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from planarsp.ddg.search.exact_union import ExactUnion, UnionResult
from planarsp.ddg.search.fr_dijkstra import START
from planarsp.errors import InputError
from planarsp.runtime.jit import Array

_UNKNOWN = -1


def _indices_from_tree(joined: ExactUnion, found: UnionResult) -> Array:
    """Return today's index for each end of a tree arc, and `_UNKNOWN` for the other vertices."""
    tails, heads = joined.plain_ends()
    if found.turned:
        tails, heads = heads, tails
    children = np.flatnonzero(np.isfinite(found.lengths) & (found.through < START))
    arcs = -2 - found.through[children]
    indices = np.full(len(joined.names), _UNKNOWN)
    indices[children] = heads[arcs]
    indices[found.parents[children]] = tails[arcs]
    return indices


def _likely_orders(labels: list[Any], old_labels: list[Any] | None) -> list[Array]:
    """Return the numberings that the search may have had, each as today's indices."""
    if old_labels is not None:
        index_of = {label: index for index, label in enumerate(labels)}
        return [np.array([index_of[label] for label in old_labels])]
    orders = [np.arange(len(labels))]
    with contextlib.suppress(TypeError):  # most graphs number their vertices in sorted order
        orders.append(np.array(sorted(range(len(labels)), key=labels.__getitem__)))
    return orders


def renumbered(
    joined: ExactUnion, found: UnionResult, labels: list[Any], old_labels: list[Any] | None
) -> UnionResult:
    """Return the search in the numbering of `joined`, whose vertices have these `labels`.

    `old_labels` are those in the search's own order, if the pickle has them.
    """
    indices = _indices_from_tree(joined, found)
    known = indices != _UNKNOWN
    for order in _likely_orders(labels, old_labels):
        if np.array_equal(order[known], indices[known]):
            indices = order
            break
    else:
        if np.isfinite(found.lengths[~known]).any():
            raise InputError("this pickled search has lost the names of its starts: search again")
        # The rest were not reached, so they are all alike.
        indices[~known] = np.setdiff1d(np.arange(len(labels)), indices[known])
    old_indices = np.argsort(indices)
    has_parent = np.isfinite(found.lengths) & (found.through < START)
    parents = found.parents.copy()
    parents[has_parent] = indices[parents[has_parent]]
    return found._replace(
        lengths=found.lengths[old_indices],
        parents=parents[old_indices],
        through=found.through[old_indices],
    )
