"""A graph as plain facts and arrays, for the files that hold one. Nothing is pickled."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.checks import MOST_VERTICES, as_column, coordinates, vertex_positions
from planarsp.graph.geo.georeference import Georeference, Lines, Located
from planarsp.graph.graph import (
    Graph,
    georeference_of,
    given_weights,
    reweighted,
    times_of,
    topology_of,
    weights_of,
)
from planarsp.graph.names import Cells
from planarsp.graph.weights import Weights
from planarsp.runtime.jit import Array


def _stored(label: Any) -> Any:
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return list(map(_stored, label))
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if isinstance(label, frozenset):
        return {"set": sorted(map(_stored, label), key=repr)}
    if label is None or isinstance(label, str | int | float):
        return label
    raise InputError(
        f"the label {label!r} cannot be stored: a file holds numbers, text, bytes, "
        "and tuples and frozensets of them"
    )


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return (
            bytes.fromhex(value["bytes"])
            if "bytes" in value
            else frozenset(map(_restored, value["set"]))
        )
    return tuple(map(_restored, value)) if isinstance(value, list) else value


def _stored_labels(labels: Sequence[Any]) -> dict[str, Any]:
    if isinstance(labels, range):
        return {"range": [labels.start, labels.stop, labels.step]}
    return (
        {"cells": labels.shape}
        if isinstance(labels, Cells)
        else {"list": list(map(_stored, labels))}
    )


def graph_to_parts(graph: Graph) -> tuple[dict[str, Any], dict[str, Array]]:
    topology = topology_of(graph)
    arrays = {
        "tails": topology.tails,
        "heads": topology.heads,
        "weights": weights_of(graph),
        "times": times_of(graph),
        "coords": topology.coords,
    }
    facts: dict[str, Any] = {"directed": graph.directed, "labels": _stored_labels(graph.labels)}
    # Only what the array's type does not tell.
    given = given_weights(graph)
    if given.round_off != Weights.typed(given.values).round_off:
        facts["round_off"] = given.round_off
    if len(given.absent):
        arrays["absent_arcs"] = given.absent
    crs, transform, lines, arrays["lone_cells"] = georeference_of(graph)
    if crs or transform or lines:
        facts["place"] = {"crs": crs, "transform": transform}
    if lines:
        arrays["first_line_point"], arrays["line_points"] = lines
    return facts, {name: array for name, array in arrays.items() if array is not None}


def _restored_labels(stored: Mapping[str, Any]) -> Sequence[Any]:
    ((kind, parts),) = stored.items()
    if kind == "list":
        return list(map(_restored, parts))
    labels = {"range": range, "cells": Cells}[kind](*parts)
    with contextlib.suppress(OverflowError):
        if len(labels) <= MOST_VERTICES:
            return labels
    raise InputError(f"it declares more than {MOST_VERTICES:,} vertices")


def _as_given(values: Array, round_off: Any, absent: Array) -> Weights:
    finite = values[values != np.inf]
    if not 0 <= round_off < 1 or (round_off == 0 and (finite != np.rint(finite)).any()):
        raise InputError(f"its weights cannot have a round-off of {round_off}")
    if not np.isin(absent, np.flatnonzero(values == np.inf)).all():
        raise InputError("an arc that it lists as absent has a weight")
    return Weights(values, float(round_off), absent.astype(np.int64))


def version_for(facts: Mapping[str, Any]) -> int:
    """Of any file that holds a graph. A reader of version 1 would drop its place on the map."""
    return 2 if "place" in facts else 1


def _restored_lines(arrays: Mapping[str, Array]) -> Lines | None:
    if "line_points" not in arrays:
        return None
    first, points = np.array(arrays["first_line_point"]), coordinates(arrays["line_points"])
    if (
        first.dtype.kind != "i"
        or first.shape != (len(arrays["tails"]) + 1,)
        or (np.diff(first, prepend=0, append=len(points)) < 0).any()
        or not points.shape[1] == arrays["coords"].shape[1] == 2
    ):
        raise InputError("its lines do not fit its arcs")
    return Lines(first, points)


def _restored_place(
    facts: Mapping[str, Any], arrays: Mapping[str, Array], labels: Sequence[Any]
) -> Georeference:
    crs, transform = (facts.get("place", {}).get(name) for name in ("crs", "transform"))
    if not (crs is None or isinstance(crs, str)):
        raise InputError("its reference system is not text")
    if transform is not None:
        a, b, _, d, e, _ = transform = tuple(map(float, transform))
        if not (isinstance(labels, Cells) and np.isfinite(transform).all() and a * e != b * d):
            raise InputError("its transform is not that of a raster")
    if (lone := arrays.get("lone_cells")) is not None:
        lone = vertex_positions(as_column(lone, "lone_cells"), "lone_cells", len(labels))[0]
    return Georeference(crs, transform, _restored_lines(arrays), lone)


def graph_from_parts(facts: Mapping[str, Any], arrays: Mapping[str, Array]) -> Graph:
    labels = _restored_labels(facts["labels"])
    tails, heads = (
        vertex_positions(as_column(arrays[name], name), name, len(labels))[0]
        for name in ("tails", "heads")
    )
    graph = Graph(
        tails,
        heads,
        arrays["weights"],
        times=arrays.get("times"),
        coords=Located(arrays.get("coords"), _restored_place(facts, arrays, labels)),
        labels=labels,
        directed=facts["directed"],
    )
    if "round_off" not in facts and "absent_arcs" not in arrays:
        return graph
    values, round_off, absent = given_weights(graph)
    round_off, absent = facts.get("round_off", round_off), arrays.get("absent_arcs", absent)
    return reweighted(graph, _as_given(values, round_off, absent))
