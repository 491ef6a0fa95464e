"""The exact matrices behind a mapping of dense distance graphs, and their forms for searches."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planarsp.ddg.building.levels import LevelBuilder, real_boundaries
from planarsp.ddg.building.pieces import Pieces
from planarsp.ddg.search.fr_dijkstra import Prepared, prepare
from planarsp.ddg.search.monge_blocks import cover
from planarsp.elimination.potentials import ReducedGraph, feasible_potentials, reduced_graph
from planarsp.errors import InputError
from planarsp.graph.graph import Graph, arc_name, names_of, round_off_in, topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.numbers import Scale, float_scale, is_whole, on_grid
from planarsp.minplus.moves import add_at, capped
from planarsp.moved import renamed_fields
from planarsp.planar.decomposition import Decomposition, arrays_of, with_graph
from planarsp.planar.hole_hierarchy import hole_sizes
from planarsp.runtime.jit import Array, kernel, unsigned
from planarsp.runtime.job import Job
from planarsp.runtime.wide import (
    Numbers,
    as_item,
    converted,
    empty_like,
    full_like,
    infinity,
    is_near,
    is_negative,
    is_zero,
    room_in,
    words_of,
)


class LengthEncoding(NamedTuple):
    """How a search writes lengths: as integers of one type, in units of 2**exponent."""

    like: Numbers
    exponent: int
    artificial: int


@kernel
def _rewrite(
    source: Numbers,
    rows: Array,
    columns: Array,
    offsets: Numbers,
    bits: tuple[int, int, int, int],
    target: Numbers,
) -> None:
    """`bits` are those of the old and the new artificial length, a shift, and 1 for tolls.

    No path, not even an artificial one, joins two holes outside a piece. Such an entry is infinite,
    or has drifted a little from that, and has no count or real part to be shifted.
    """
    (old, new, shift, tolls), size = bits, len(rows)
    for i in range(size):  # no entry moves on, so the target may be the source
        row, offset = rows[i], offsets[i]
        for j in range(size):
            value = source[unsigned(row + columns[j])]
            if not is_near(source, value):
                target[unsigned(i * size + j)] = infinity(target)
                continue
            count = ((value >> old - 1) + 1) >> 1
            real = (value - (count << old) << shift) + offset - offsets[j]
            target[unsigned(i * size + j)] = real + (count - tolls << new)
        target[i * (size + 1)] = as_item(target, 0)


def scaled(numbers: Numbers, exponent: int, frame: LengthEncoding) -> Numbers:
    """A copy in a frame of some finite lengths in units of 2**exponent."""
    result = converted(numbers, frame.like)
    if exponent != frame.exponent:
        _shift_left(result, len(result), exponent - frame.exponent)
    return result


@kernel
def _shift_left(numbers: Numbers, count: int, shift: int) -> None:
    for at in range(count):
        numbers[at] = numbers[at] << shift


def _bytes_of(numbers: Numbers) -> bytes:
    return b"" if is_zero(numbers).all() else words_of(numbers).tobytes()


def same_weights(one: Array, other: Array) -> bool:
    """Whether they are equal as exact numbers, whatever their types."""
    if not np.array_equal(one, other):
        return False
    if one.dtype.kind == other.dtype.kind:
        return True
    # numpy compared them as floats, which rounds large integers.
    large = np.abs(one.astype(np.float64)) >= 2**53
    return one[large].tolist() == other[large].tolist()


def _same_labels(one: Graph, other: Graph) -> bool:
    if names_of(one) is names_of(other):
        return True
    return list(one.labels) == list(other.labels)


class Searchable(NamedTuple):
    key: tuple[Any, ...]
    graph: Prepared
    blocks: Array


@renamed_fields(prices="potentials", price_bits="potential_bits")
class ExactMatrices:
    """Its matrices are reduced by the potentials of the weights that it was first built on, so that an
    update can share them. `potentials` are feasible for the present weights."""

    def __init__(
        self,
        base: ReducedGraph,
        tree: Decomposition,
        matrices: LevelBuilder,
        tolerance: float | None,
        job: Job,
    ) -> None:
        """Raises `NegativeCycleFound`."""
        self.base, self.tree, self.matrices, self.tolerance = base, tree, matrices, tolerance
        self.graph, self.scale, self.strict = (
            base.graph,
            base.network.scale,
            len(matrices.barred) > 0,
        )
        network, self.potentials = matrices.pieces.network, base.potentials
        self.frame = LengthEncoding(
            network.lengths[:0], self.scale.exponent, matrices.pieces.artificial
        )
        self.reach = network.mass()
        """No path is longer, once it is reduced by the potentials."""
        if is_negative(network.lengths).any():
            with job.uncounted():
                drops = feasible_potentials(network._replace(topology=topology_of(self.graph)), job)
            self.potentials, self.reach = converted(base.potentials, drops), 2 * self.reach
            add_at(self.potentials, range(len(drops)), drops)
        self.kept: dict[Any, Any] = {}
        """What searches have prepared, under a tuple that starts with a node."""
        self._alike: list[Any] = [base.network]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kept": {}, "_alike": [self.base.network]}

    @classmethod
    def build(
        cls,
        graph: Graph,
        tree: Decomposition,
        wanted: Array,
        options: tuple[str, bool, float | None],
        job: Job,
    ) -> ExactMatrices:
        """`options` are the method, whether it is strict, and the tolerance."""
        method, strict, tolerance = options
        with job.uncounted():
            base = reduced_graph(graph, tolerance, job)
        matrices = job.call(lay_out, base.network, tree, method, strict, long=graph.n > 1 << 16)
        matrices.compute(wanted, job).pieces.forget()
        return cls(base, tree, matrices, tolerance, job)

    def updated(self, graph: Graph, arcs: Array, wanted: Array, job: Job) -> ExactMatrices:
        """It starts again if the new weights need other numbers, or may have a negative cycle."""
        cuts, tree, old = arrays_of(self.tree), with_graph(self.tree, graph), self.matrices
        if cuts.topology.present is not None:
            inside = np.isin(arcs, cuts.topology.present)
            if len(new := arcs[~inside & (weights_of(graph)[arcs] != np.inf)]):
                raise InputError(
                    f"{arc_name(graph, new[0])} had the weight inf, so it is in no piece; "
                    "decompose the graph with a finite weight there, and then close the arc"
                )
            arcs = arcs[inside]
        base = repriced(graph, self.scale, self.base.potentials, self.frame)
        if base and self.scale.tolerance:
            # Raised weights show in the distances, so they go when no cycle needs them any more.
            with job.uncounted():
                if not reduced_graph(graph, self.tolerance, job).network.scale.tolerance:
                    base = None
        if base and not (old.method == "mssp" and is_negative(base.network.lengths).any()):
            leaves = cuts.hierarchy.arc_leaves[arcs]
            pieces = old.pieces.with_network(base.network._replace(topology=cuts.topology), leaves)
            try:
                store = ExactMatrices(
                    base, tree, LevelBuilder(pieces, old.method, old.barred), self.tolerance, job
                )
            except NegativeCycleFound:
                pass
            else:
                store.matrices, changed = old.updated(pieces, leaves, job)
                pieces.forget()
                kept = self.kept.copy().items()
                store.kept = {k: each for k, each in kept if k[1] != "inputs" and not changed[k[0]]}
                return store
        return ExactMatrices.build(
            graph, tree, wanted, (old.method, self.strict, self.tolerance), job
        )

    def is_like(self, other: ExactMatrices) -> bool:
        """Whether they are of the same arcs, labels and weights, raised by the same tolerance.

        Their units and potentials may differ. Only the first call for a pair takes long.
        """
        if any(network is other.base.network for network in self._alike):
            return True
        alike = (
            self.scale.tolerance == other.scale.tolerance
            and topology_of(self.graph).is_like(topology_of(other.graph))
            and same_weights(weights_of(self.graph), weights_of(other.graph))
            and _same_labels(self.graph, other.graph)
        )
        if alike:
            self._alike.append(other.base.network)
        return alike

    def shown(self, node: int) -> tuple[Array, Array]:
        """The rim's vertices that have real arcs on both sides: their rows, and their positions."""
        if (node, "shown") not in self.kept:
            rim, real = (
                self.matrices.boundary(node),
                arrays_of(self.tree).hierarchy.boundary(node >> 1),
            )
            rows = np.flatnonzero(np.isin(rim, real, kind="sort"))
            self.kept[node, "shown"] = rows, rim[rows]
        return self.kept[node, "shown"]

    def _own_potentials(self, node: int, frame: LengthEncoding) -> Numbers:
        return scaled(self.base.potentials[self.shown(node)[1]], self.scale.exponent, frame)

    def matrix(
        self, node: int, frame: LengthEncoding, offsets: Numbers, turned: bool = False
    ) -> Numbers:
        """Among the shown vertices, with `offsets[i] - offsets[j]` added to each entry."""
        rows, side = self.shown(node)[0], len(self.matrices.boundary(node))
        source = self.matrices.cores.matrix(node)
        if source.itemsize != frame.like.itemsize:
            # Only an exact infinity is still one in a wider type.
            source = converted(capped(source, int(infinity(source)) // 2), frame.like)
        target = empty_like(source, len(rows) ** 2) if turned else source[: len(rows) ** 2]
        if turned:
            add_at(offsets := offsets.copy(), range(len(rows)), offsets.copy(), -2)
        old, new = (each.artificial.bit_length() - 1 for each in (self.frame, frame))
        bits = old, new, self.scale.exponent - frame.exponent, int(self.strict)
        ends = (rows, rows * side) if turned else (rows * side, rows)
        _rewrite(source, ends[0], ends[1], offsets, bits, target)
        return target

    def lengths(self, node: int) -> Numbers:
        """The exact matrix in the store's own frame, reduced by `base.potentials`."""
        zeros = full_like(self.frame.like, len(self.shown(node)[0]), 0)
        return self.matrix(node, self.frame, zeros)

    def distances(self, node: int) -> Array:
        positions = self.shown(node)[1]
        cap = self.frame.artificial // 2
        return self.base.distances(self.lengths(node), positions, positions, cap)

    def blocks(self, node: int, matrix: Numbers) -> Array:
        ends = np.cumsum([0, *hole_sizes(self.matrices.pieces.dissection, node >> 1)])
        return cover(matrix, np.diff(np.searchsorted(self.shown(node)[0], ends)).tolist())

    def searchable(
        self, node: int, frame: LengthEncoding, potentials: Numbers, turned: bool
    ) -> Searchable:
        """Reduced by these potentials on its vertices. The latest for each direction is kept."""
        key = frame.like.itemsize, *frame[1:], _bytes_of(potentials)
        found = self.kept.get((node, turned))
        if found is None or found.key != key:
            add_at(
                offsets := potentials.copy(),
                range(len(potentials)),
                self._own_potentials(node, frame),
                -1,
            )
            matrix = self.matrix(node, frame, offsets, turned)
            blocks, zeros = self.blocks(node, matrix), full_like(matrix, len(potentials), 0)
            graph = prepare(matrix, blocks, zeros, not self.strict, Job(1))
            found = self.kept[node, turned] = Searchable(key, graph, blocks)
        return found

    @cached_property
    def potential_bits(self) -> int:
        return max(self.scale.bits, self.reach.bit_length()) + 1


def lay_out(network: Network, tree: Decomposition, method: str, strict: bool) -> LevelBuilder:
    cuts = arrays_of(tree)
    network = network._replace(topology=cuts.topology)
    pieces = Pieces(network.tightened(), cuts.dissection, strict)
    barred = (
        real_boundaries(pieces.tree, cuts.hierarchy, network.n) if strict else np.empty(0, np.bool_)
    )
    return LevelBuilder(pieces, method, barred)


def repriced(
    graph: Graph, scale: Scale, potentials: Numbers, frame: LengthEncoding
) -> ReducedGraph | None:
    """Weights on an old scale and under old potentials, or None if they do not fit. Some lengths may
    be negative."""
    topology, weights = topology_of(graph), weights_of(graph)
    if scale.exact:
        if not is_whole(weights, round_off_in(graph)):
            return None
        network = Network.of(graph, 0.0)
        bits = network.scale.bits
    else:
        own = float_scale(weights, topology.adjacency.arcs, scale)
        bits = own.bits + own.exponent - scale.exponent
        if own.exponent < scale.exponent or round_off_in(graph) > scale.round_off:
            return None
    if (bits := max(bits + 1, scale.bits)) > room_in(frame.like):
        return None
    scale = scale._replace(bits=bits)
    lengths = network.lengths if scale.exact else on_grid(weights, topology.adjacency.arcs, scale)
    lengths = lengths if lengths.itemsize == frame.like.itemsize else converted(lengths, frame.like)
    potentials = (
        potentials if potentials.itemsize == lengths.itemsize else converted(potentials, lengths)
    )
    reduced = Network(topology, topology.adjacency, lengths, scale).shifted(potentials)
    return (
        ReducedGraph(graph, reduced, potentials)
        if reduced.mass() <= frame.artificial // 4
        else None
    )
