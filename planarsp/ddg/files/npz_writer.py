"""Dense distance graphs as a .npz file. docs/formats.md describes it."""

from __future__ import annotations

import os
from collections.abc import Iterable

import numpy as np

from planarsp.ddg.distance_graphs import DenseDistanceGraphs, stored_form
from planarsp.ddg.files.npz import KIND, VERSION
from planarsp.errors import InputError
from planarsp.planar.decomposition import holes_of
from planarsp.runtime.files import is_gzip_name, writing
from planarsp.runtime.jit import Array


def _ragged(rows: Iterable[Array], dtype: type) -> tuple[Array, Array]:
    listed = list(rows)
    first = np.r_[0, np.cumsum([len(row) for row in listed])].astype(np.int64)
    return first, np.concatenate([np.empty(0, dtype), *listed], dtype=dtype)


def write_ddgs(ddgs: DenseDistanceGraphs, path: str | os.PathLike[str]) -> None:
    if is_gzip_name(path):
        raise InputError(f"{path}: this file cannot be gzipped")
    labels = ddgs.graph.labels
    whole = all(type(label) is int and abs(label) < 2**63 for label in labels)
    holes = [holes_of(piece) for piece in ddgs]
    arrays = {
        "format": np.array(KIND),
        "version": np.array(VERSION),
        "external": np.array(ddgs.external),
        "labels": np.array(labels, np.int64) if whole else np.array(list(map(str, labels))),
        "pieces": np.array([piece.index for piece in ddgs], np.int64),
        "parents": np.array([p.parent.index if p.parent else -1 for p in ddgs], np.int64),
        "first_hole": np.r_[0, np.cumsum(list(map(len, holes)))].astype(np.int64),
    }
    graphs = ddgs.values()
    arrays["first_vertex"], arrays["vertices"] = _ragged(
        (store.shown(node)[1] for store, node in map(stored_form, graphs)), np.int64
    )
    arrays["first_entry"], arrays["entries"] = _ragged((g.matrix.ravel() for g in graphs), float)
    walks = (walk for each in holes for walk in each)
    arrays["first_hole_vertex"], arrays["hole_vertices"] = _ragged(walks, np.int64)
    with writing(path) as stream:
        np.savez(stream, **arrays)  # type: ignore[arg-type]
