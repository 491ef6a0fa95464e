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
from planarsp.ddg.search.fr_kernels import arc_of_step, is_arc_step
from planarsp.errors import InputError
from planarsp.runtime.jit import Array

_UNKNOWN = -1


def _indices_from_tree(union: ExactUnion, result: UnionResult) -> Array:
    """Return today's index for each end of a tree arc, and `_UNKNOWN` for the other vertices."""
    tails, heads = union.plain_ends(result.reverse)
    children = np.flatnonzero(np.isfinite(result.lengths) & is_arc_step(result.through))
    arcs = arc_of_step(result.through[children])
    indices = np.full(len(union.names), _UNKNOWN)
    indices[children] = heads[arcs]
    indices[result.parents[children]] = tails[arcs]
    return indices


def _likely_orders(names: list[Any], old_names: list[Any] | None) -> list[Array]:
    """Return the numberings that the search may have had, each as today's indices."""
    if old_names is not None:
        index_of = {name: index for index, name in enumerate(names)}
        return [np.array([index_of[name] for name in old_names])]
    orders = [np.arange(len(names))]
    with contextlib.suppress(TypeError):  # most graphs number their vertices in sorted order
        orders.append(np.array(sorted(range(len(names)), key=names.__getitem__)))
    return orders


def renumbered(
    union: ExactUnion, result: UnionResult, names: list[Any], old_names: list[Any] | None
) -> UnionResult:
    """Return the search in the numbering of `union`, whose vertices have these `names`.

    `old_names` are those in the search's own order, if the pickle has them.
    """
    indices = _indices_from_tree(union, result)
    known = indices != _UNKNOWN
    for order in _likely_orders(names, old_names):
        if np.array_equal(order[known], indices[known]):
            indices = order
            break
    else:
        if np.isfinite(result.lengths[~known]).any():
            raise InputError("this pickled search has lost the names of its starts: search again")
        # The rest were not reached, so they are all alike.
        indices[~known] = np.setdiff1d(np.arange(len(names)), indices[known])
    old_indices = np.argsort(indices)
    has_parent = np.isfinite(result.lengths) & is_arc_step(result.through)
    parents = result.parents.copy()
    parents[has_parent] = indices[parents[has_parent]]
    return result._replace(
        lengths=result.lengths[old_indices],
        parents=parents[old_indices],
        through=result.through[old_indices],
    )
