"""Dense distance graphs in a file, by their cores. docs/formats.md describes it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from planarsp.ddg.building.levels import METHODS
from planarsp.ddg.cores import COUNT, POOL, SIDE, SPOTS, VALUES, Cores, Pool
from planarsp.ddg.exact_matrices import ExactMatrices, LengthEncoding, lay_out, repriced
from planarsp.errors import InputError, PlanarspError
from planarsp.graph.graph import Graph, names_of, topology_of
from planarsp.graph.network import NegativeCycleFound
from planarsp.graph.numbers import Scale, checked_tolerance
from planarsp.graph.serialization import graph_from_parts, graph_to_parts, version_for
from planarsp.graph.topology import Cache
from planarsp.planar.decomposition import Decomposition, arrays_of, with_graph
from planarsp.planar.dissection import Dissection
from planarsp.planar.hierarchy import hierarchy_on
from planarsp.planar.triangulation import Triangulation
from planarsp.runtime.container import read_container, write_container
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.options import one_of
from planarsp.runtime.wide import converted, from_words, words_of

_KIND, VERSION = b"planarsp ddgs", 2


class Saved(NamedTuple):
    store: ExactMatrices
    nodes: Array | None
    external: bool
    stats: Mapping[str, int]


def save(path: str | os.PathLike[str], saved: Saved) -> None:
    store, cores, cuts = saved.store, saved.store.matrices.cores, arrays_of(saved.store.tree)
    records, kept = cores.records.copy(), np.flatnonzero(cores.records[:, POOL] >= 0)
    pool, records[kept] = cores.gathered(kept)
    facts, arrays = graph_to_parts(store.graph)
    facts |= {
        "external": saved.external,
        "strict": store.strict,
        "method": store.matrices.method,
        "stats": dict(saved.stats),
        "tolerance": store.tolerance,
        "scale": store.scale._asdict(),
        "artificial_bit": store.frame.artificial.bit_length() - 1,
    }
    triangulation, *rest = cuts.dissection
    named = {
        **{f"dart_{name}": array for name, array in triangulation._asdict().items()},
        **{
            f"piece_{name}": array for name, array in zip(Dissection._fields[1:], rest, strict=True)
        },
        "decomposed_arcs": cuts.topology.present,
        "nodes": saved.nodes,
        "prices": converted(store.base.potentials, store.frame.like),
        "records": records,
        **pool._asdict(),
    }
    arrays |= {name: words_of(each) for name, each in named.items() if each is not None}
    write_container(path, _KIND, version_for(facts), facts, arrays)


def _require_within(name: str, values: Array, least: int, past: Any) -> None:
    if values.dtype.kind != "i" or ((values < least) | (values >= past)).any():
        raise InputError(f"its {name} are out of range")


def _decomposition(graph: Graph, arrays: Mapping[str, Array]) -> Decomposition:
    darts = Triangulation(*(arrays[f"dart_{name}"] for name in Triangulation._fields))
    pieces = Dissection(darts, *(arrays[f"piece_{name}"] for name in Dissection._fields[1:]))
    n, count = max(graph.n, 3), len(pieces.ends)
    sizes = *map(len, darts), len(pieces.triangles), int(pieces.first_rim[-1])
    if sizes != (8 * n - 16, 8 * n - 16, graph.m, n, 2 * n - 4, len(pieces.rims)):
        raise InputError("its decomposition is not of its graph")
    _require_within("corners", darts.tails, 0, n)
    for each in (*darts[1:], pieces.triangles, np.maximum(pieces.rims, 0)):
        _require_within("darts", each, 0, len(darts.tails))
    _require_within("pieces", pieces.ends - np.arange(count), 1, count + 1 - np.arange(count))
    _require_within("triangles", np.r_[pieces.starts, pieces.starts + pieces.sizes], 0, 2 * n - 3)
    _require_within("rims", np.diff(pieces.first_rim, prepend=0), 0, len(pieces.rims) + 1)
    if (present := arrays.get("decomposed_arcs")) is not None:
        _require_within("arcs", present, 0, graph.m)
    topology = replace(topology_of(graph), present=present, cache=Cache())
    tree = Decomposition(topology, names_of(graph), pieces, hierarchy_on(topology, pieces))
    return with_graph(tree, graph)


def _require_sound(cores: Cores, sides: Array) -> None:
    ((values, spots),), records = cores.pools, cores.records
    if records.shape != (len(sides), POOL + 1) or (records[:, SIDE] != sides).any():
        raise InputError("its matrices are not of its pieces")
    _require_within("pools", records[:, POOL], -1, 1)
    kept = records[records[:, POOL] == 0]
    counts, areas = kept[:, COUNT], kept[:, SIDE] ** 2
    _require_within("counts", counts, -1, areas + 1)
    room = len(values) - np.where(counts < 0, areas, counts), len(spots) - np.maximum(counts, 0)
    _require_within("matrices", kept[:, [VALUES, SPOTS]], 0, np.transpose(room) + 1)
    _require_within("spots", spots, 0, areas.max(initial=0) + 1)


def _restored(facts: dict[str, Any], arrays: Mapping[str, Array]) -> Saved:
    graph, scale, potentials = (
        graph_from_parts(facts, arrays),
        Scale(**facts["scale"]),
        from_words(arrays["prices"]),
    )
    one_of(facts["method"], "method", METHODS)
    pool, tree = Pool(from_words(arrays["values"]), arrays["spots"]), _decomposition(graph, arrays)
    frame = LengthEncoding(pool.values[:0], scale.exponent, 1 << facts["artificial_bit"])
    if len(potentials) != graph.n or not (base := repriced(graph, scale, potentials, frame)):
        raise InputError("its potentials do not fit its graph")
    matrices = lay_out(base.network, tree, facts["method"], facts["strict"])
    matrices.pieces.network = base.network._replace(topology=arrays_of(tree).topology)
    matrices.pieces.artificial, cores = frame.artificial, Cores([pool], arrays["records"])
    _require_sound(cores, matrices.cores.records[:, SIDE])
    matrices.cores, nodes, external = cores, arrays.get("nodes"), bool(facts["external"])
    listed = arrays_of(tree).nodes if nodes is None else nodes
    _require_within("matrices", cores.records[2 * listed + external, POOL], 0, 1)
    with Job() as job:
        store = ExactMatrices(base, tree, matrices, checked_tolerance(facts["tolerance"]), job)
    return Saved(store, nodes, external, facts["stats"])


def load(path: str | os.PathLike[str]) -> Saved:
    facts, arrays = read_container(path, _KIND, VERSION)
    faults = PlanarspError, NegativeCycleFound, AttributeError, LookupError, TypeError, ValueError
    try:
        return _restored(facts, arrays)
    except faults as error:
        raise InputError(f"{path} does not hold sound dense distance graphs: {error}") from None
