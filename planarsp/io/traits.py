"""The traits of a graph that a format might not hold, and the words for them in messages.

A `Format` lists the traits that it holds. It may also list "lengths", which means that it implies
weights equal to the distances between the points. Other formats without "weights" imply 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph, georeference_of, topology_of
from planarsp.io.matrix_market import has_repeats

# To lose one of these would change the distances.
_ESSENTIAL = {
    "directed": "directions",
    "undirected": "undirected edges",
    "weights": "these weights",
    "multiple": "loops or parallel edges",
    "absent": "arcs of weight inf",
}
_INCIDENTAL = {
    "times": "times",
    "labels": "labels",
    "coords": "coordinates",
    "crs": "reference system",
    "grid": "raster's georeference",
    "lines": "lines of the arcs",
    "isolated": "vertices with no arc",
}
_LENGTH_TOLERANCE = 1e-12  # relative


def _are_numbered(labels: Sequence[Any]) -> bool:
    """Return whether the labels count up from 0 or from 1."""
    counts = (range(len(labels)), range(1, len(labels) + 1))
    return labels in counts or (isinstance(labels, tuple) and labels in map(tuple, counts))


def _has_implied_weights(graph: Graph, holds: list[str]) -> bool:
    if "lengths" in holds and graph.coords is not None:
        lengths = np.linalg.norm(graph.coords[graph.tails] - graph.coords[graph.heads], axis=1)
        return np.allclose(graph.weights, lengths, rtol=_LENGTH_TOLERANCE, atol=0)
    return np.allclose(graph.weights, 1, rtol=0.0, atol=0)


def _traits_of(graph: Graph, holds: list[str]) -> set[str]:
    """Return the graph's traits. "multiple" costs a sort, so it is tested only if not held."""
    tails = graph.tails
    heads = graph.heads
    georeference = georeference_of(graph)
    has_trait = {
        "directed": graph.directed,
        "undirected": not graph.directed,
        "weights": not _has_implied_weights(graph, holds),
        "multiple": "multiple" not in holds
        and ((tails == heads).any() or has_repeats(tails, heads, graph.n, directed=False)),
        "absent": topology_of(graph).present is not None,
        "times": graph.times is not None,
        "labels": not _are_numbered(graph.labels),
        "coords": graph.coords is not None,
        "crs": georeference.crs is not None,
        "grid": georeference.transform is not None,
        "lines": georeference.lines is not None,
        "isolated": not np.bincount(np.r_[tails, heads], minlength=graph.n).all(),
    }
    return {trait for trait, present in has_trait.items() if present}


def lost_traits(graph: Graph, format: str, holds: list[str]) -> list[str]:
    """Return, in words, what a format that holds these traits would drop.

    Raise InputError if that would change the distances, or merge two vertices.
    """
    lost = _traits_of(graph, holds) - set(holds)
    essential = [words for trait, words in _ESSENTIAL.items() if trait in lost]
    if essential:
        raise InputError(f"the format {format!r} cannot hold {' or '.join(essential)}; 'npz' can")
    labels_as_text = "labels" in holds and format != "npz"
    if labels_as_text and len(set(map(str, graph.labels))) < graph.n:
        raise InputError(
            f"two labels read the same as text, so {format!r} would merge them; use 'npz'"
        )
    return [words for trait, words in _INCIDENTAL.items() if trait in lost]
