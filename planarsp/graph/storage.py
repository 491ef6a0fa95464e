"""A graph as plain facts and arrays, for the files that hold one. Nothing is pickled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.graph.graph import Graph, times_of, topology_of, weights_of
from planarsp.graph.labels import Cells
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
    facts = {"directed": graph.directed, "labels": _stored_labels(graph.labels)}
    return facts, {name: array for name, array in arrays.items() if array is not None}


def graph_from_parts(facts: Mapping[str, Any], arrays: Mapping[str, Array]) -> Graph:
    ((kind, stored),) = facts["labels"].items()
    labels = (
        map(_restored, stored)
        if kind == "list"
        else {"range": range, "cells": Cells}[kind](*stored)
    )
    return Graph(
        arrays["tails"],
        arrays["heads"],
        arrays["weights"],
        times=arrays.get("times"),
        coords=arrays.get("coords"),
        labels=labels,
        directed=facts["directed"],
    )
