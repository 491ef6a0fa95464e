"""Dense distance graphs and plain arcs in one numbering, in exact integers, ready for searches.

The parts may differ in their units, their types of integer and their potentials. A union picks one
`LengthEncoding` that holds them all, and one feasible potential for each vertex. Every entry and
arc that it hands to FR-Dijkstra is reduced by those, and so is not negative.

A path is recovered by *unfolding*: each entry on it is replaced by a shortest path in the union of
the two graphs that its matrix was made from, and so on down to real arcs.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from planarsp.ddg.exact_matrices import UNFOLDING, ExactGraph, ExactMatrices, Searchable
from planarsp.ddg.length_encoding import LengthEncoding, encoded
from planarsp.ddg.search.fr_dijkstra import FRDijkstra
from planarsp.ddg.search.fr_kernels import START, ReducedArcs, arc_of_step, is_arc_step, step_of_arc
from planarsp.ddg.search.plain_arcs import PlainArcs, plain_arcs
from planarsp.ddg.sides import is_external, piece_of_side
from planarsp.graph.checks import distinct
from planarsp.graph.graph import topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Network, Walk, without_loops
from planarsp.graph.numbers import Scale
from planarsp.graph.topology import adjacency_of
from planarsp.minplus.moves import add_at, capped, shifted
from planarsp.moved import renamed_fields
from planarsp.planar.decomposition import arcs_below
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import (
    Numbers,
    concatenate,
    constants,
    empty,
    full_like,
    infinity,
    is_finite,
    is_negative,
    room_in,
)
from planarsp.search.bellman_ford import bellman_ford

SMALL_PIECE = 4096
"""The most arcs in a piece that a path is unfolded in by a search of those arcs."""

COPY_STRIDE = 1 << 32
"""A vertex's name is its position, plus a multiple of this if it is a private copy. Parts meet only
at equal names."""

ABSENT = -1
"""The index, or the position, of a vertex that a union does not have."""

_REFINEMENT_BITS = 32  # by which a unit is refined at a time, so that few are ever prepared
_FRACTION_ROUND_OFF = 2.0**-50  # for sums of integer weights and fractional labels


class PreparedUnion(NamedTuple):
    """A union in one encoding and one direction."""

    encoding: LengthEncoding
    potentials: Numbers
    dense: list[Searchable]
    """The dense graphs, reduced by the potentials."""
    slots: Array
    """The plain arc in each slot."""
    dijkstra: FRDijkstra


class UnionResult(NamedTuple):
    """The result of a search. Its arrays are in the order of `ExactUnion.names`."""

    lengths: Numbers
    """The exact distances, or infinity."""
    parents: Array
    through: Array
    """As in `FRState`, but with plain arcs by their index and not by their slot."""
    reverse: bool
    """Whether the search followed the arcs backwards."""
    reads: int
    """How many entries and arcs it read."""
    scale: Scale = Scale(0)
    """That of `lengths`. Released pickles have none, and floats for lengths."""


@renamed_fields(lead="reference", _built="_prepared")
class ExactUnion:
    """Dense graphs and plain arcs as one graph, whose vertices are the indices into `names`.

    Attributes
    ----------
    reference : ExactMatrices or None
        The matrices whose graph and potentials the union starts from.
    names : int array
        The names of the vertices, sorted. See `COPY_STRIDE`.
    positions : int array
        Each vertex's position in the whole graph.
    members : list of int arrays
        For each dense graph, the vertex of each of its rows.
    """

    def __init__(
        self,
        reference: ExactMatrices | None,
        dense: Sequence[ExactGraph],
        plain: Sequence[PlainArcs],
        extra_names: Array,
        dense_names: Sequence[Array] | None = None,
    ) -> None:
        """Number the vertices and find their potentials.

        `extra_names` are vertices that need have no arc. `dense_names` are those of each dense
        graph's vertices, if they are not just their positions.

        Raises `NegativeCycleFound`, with a walk that need not be simple.
        """
        self.reference = reference
        self.dense = dense
        self.plain = plain
        if dense_names is None:
            dense_names = [matrices.positions(side) for matrices, side in dense]
        no_names = extra_names[:0]
        tails = np.concatenate([no_names, *(part.tails for part in plain)])
        heads = np.concatenate([no_names, *(part.heads for part in plain)])
        self.names = distinct(np.concatenate([*dense_names, tails, heads, extra_names]))
        self.positions = self.names.astype(np.int64) % COPY_STRIDE
        self.members = [np.searchsorted(self.names, names) for names in dense_names]
        self._tails = np.searchsorted(self.names, tails)
        self._heads = np.searchsorted(self.names, heads)
        self._arcs = np.concatenate([np.empty(0, np.int64), *(part.arcs for part in plain)])

        scales = [part.scale for part in plain]
        scales += [matrices.scale for matrices in self._all_matrices()]
        self._exponent = min((scale.exponent for scale in scales), default=0)
        self.round_off = max((scale.round_off for scale in scales), default=0.0)
        self._prepared: dict[tuple[tuple[int, int, int], bool], PreparedUnion] = {}
        self._reach, self._bits = self._length_bounds()
        self._potentials = self._feasible_potentials()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_prepared": {}}  # it holds addresses in this process's memory

    def _all_matrices(self) -> list[ExactMatrices]:
        """Return those of each dense graph, and last the reference."""
        listed = [matrices for matrices, _ in self.dense]
        if self.reference:
            listed.append(self.reference)
        return listed

    def _length_bounds(self) -> tuple[int, int]:
        """Return a bound on reduced paths, and the bits of a distance, for a single source."""
        reference = self.reference
        bits = 0
        for matrices in self._all_matrices():
            bits = max(bits, matrices.potential_bits + matrices.scale.exponent - self._exponent)
        reach = 0
        if reference:
            reach = reference.reach << (reference.scale.exponent - self._exponent)
            potentials = reference.base.potentials
            if any(matrices.base.potentials is not potentials for matrices, _ in self.dense):
                # An artificial entry must stay far above the real ones when it is reduced again.
                reach += 4 << bits
        foreign = [part.scale for part in self.plain if part.foreign]
        if foreign:  # their reduced lengths can be anything, and the potentials may have to fall
            for scale in foreign:
                reach += 1 << (scale.bits + scale.exponent - self._exponent)
            if reference:
                reach += 2 << bits
            reach *= 2
            bits = reach.bit_length()
        return reach, bits

    def _encoding(self, exponent: int, reach: int, bits: int) -> LengthEncoding:
        """Return an encoding for reduced paths up to `reach`, and distances of so many bits.

        It is that of the reference if possible, since the matrices are already in that one.
        """
        encodings = [matrices.encoding for matrices in self._all_matrices()]
        widest = max((encoding.like for encoding in encodings), key=room_in, default=empty(0, 0))
        if encodings:
            preferred = encodings[-1]
            same_form = (
                preferred.like.itemsize == widest.itemsize and preferred.exponent == exponent
            )
            fits = reach < preferred.real_limit and bits + 2 <= room_in(preferred.like)
            if same_form and fits:
                return preferred
        # The bits above the artificial length count the artificial arcs on a path.
        count_bits = max(
            (room_in(encoding.like) - encoding.artificial_bit for encoding in encodings), default=0
        )
        like = empty(0, max(reach.bit_length() + 1 + count_bits, bits + 2, room_in(widest)))
        artificial = 1 << (room_in(like) - count_bits)
        return LengthEncoding(like, exponent, artificial)

    def _feasible_potentials(self) -> Numbers:
        """Return the reference's potentials, lowered if foreign arcs need that."""
        reference = self.reference
        encoding = self._encoding(self._exponent, self._reach, self._bits)
        potentials = full_like(encoding.like, len(self.names), 0)
        if reference:
            in_graph = np.flatnonzero(self.positions < reference.graph.n)
            known = reference.potentials[self.positions[in_graph]]
            potentials[in_graph] = encoded(known, reference.scale.exponent, encoding)
        has_foreign = any(part.foreign for part in self.plain)
        if has_foreign and is_negative(self._reduced_arc_lengths(encoding, potentials)).any():
            drops = self._potential_drops(encoding, potentials)
            add_at(potentials, range(len(potentials)), drops)
        return potentials

    def _reduced_arc_lengths(self, encoding: LengthEncoding, potentials: Numbers) -> Numbers:
        parts = [encoded(part.lengths, part.scale.exponent, encoding) for part in self.plain]
        lengths = concatenate([encoding.like, *parts])
        every_arc = range(len(self._arcs))
        add_at(lengths, every_arc, potentials[self._tails])
        add_at(lengths, every_arc, potentials[self._heads], -1)
        return lengths

    def _reduced_dense_graphs(
        self, encoding: LengthEncoding, potentials: Numbers, reverse: bool
    ) -> list[Searchable]:
        return [
            matrices.searchable(side, encoding, potentials[members], reverse)
            for (matrices, side), members in zip(self.dense, self.members, strict=True)
        ]

    def _potential_drops(self, encoding: LengthEncoding, potentials: Numbers) -> Numbers:
        """Return what to add to the potentials to make them feasible.

        It runs Bellman-Ford on every entry, which only arcs that undercut the graph's own can need.
        """
        tails = [self._tails]
        heads = [self._heads]
        steps = [step_of_arc(np.arange(len(self._arcs)))]
        lengths = [self._reduced_arc_lengths(encoding, potentials)]
        for index, dense in enumerate(self._reduced_dense_graphs(encoding, potentials, False)):
            members = self.members[index]
            entries = capped(dense.graph.values.copy(), encoding.real_limit)
            real = np.flatnonzero(is_finite(entries))
            rows, columns = np.divmod(real, len(members))
            tails.append(members[rows])
            heads.append(members[columns])
            steps.append(np.full(len(real), index))
            lengths.append(entries[real])
        all_tails = np.concatenate(tails).astype(np.int32)
        all_heads = np.concatenate(heads).astype(np.int32)
        through = np.concatenate(steps).astype(np.int32)
        adjacency = adjacency_of(len(self.names), all_tails, all_heads)
        network = Network(None, adjacency, concatenate(lengths)[adjacency.arcs], Scale(0))
        try:
            return bellman_ford(network, np.arange(network.n, dtype=np.int32), Job(1))
        except NegativeCycleFound as error:
            cycle = error.walk.vertices.tolist()
            walk = self._unfolded([*cycle, cycle[0]], through[error.walk.arcs].tolist())
            raise NegativeCycleFound(walk._replace(vertices=walk.vertices[:-1])) from None

    def prepared(
        self, encoding: LengthEncoding | None = None, reverse: bool = False
    ) -> PreparedUnion:
        """Return the union ready for searches, by default from one vertex. It is cached."""
        if encoding is None:
            encoding = self._encoding(self._exponent, self._reach, self._bits)
        key = encoding.key, reverse
        if key not in self._prepared:
            self._prepared[key] = self._prepare(encoding, reverse)
        return self._prepared[key]

    def _prepare(self, encoding: LengthEncoding, reverse: bool) -> PreparedUnion:
        potentials = encoded(self._potentials, self._exponent, encoding)
        dense = self._reduced_dense_graphs(encoding, potentials, reverse)
        tails, heads = self.plain_ends(reverse)
        first, slot_heads, slots = adjacency_of(len(potentials), tails, heads)
        lengths = self._reduced_arc_lengths(encoding, potentials)[slots]
        arcs = ReducedArcs(first, slot_heads.astype(np.int32), lengths)
        zeros = full_like(potentials, len(potentials), 0)  # all the lengths are reduced already
        dijkstra = FRDijkstra([part.graph for part in dense], self.members, zeros, arcs)
        return PreparedUnion(encoding, potentials, dense, slots, dijkstra)

    def _refinement_for(self, labels: Iterable[Fraction]) -> int:
        """Return by how many bits the unit must shrink for all these labels to be whole."""
        denominator = max((label.denominator for label in labels), default=1)
        finest_exponent = 1 - denominator.bit_length()
        missing_bits = max(self._exponent - finest_exponent, 0)
        return _REFINEMENT_BITS * math.ceil(missing_bits / _REFINEMENT_BITS)

    def search(
        self, labels: Mapping[int, Fraction], target: int, avoided: Array, reverse: bool = False
    ) -> UnionResult:
        """Run FR-Dijkstra from starting labels, and stop early if it settles `target`.

        Vertices are indices into `names`, and the target may be `NO_TARGET`.
        A label's denominator is a power of two.
        """
        shift = self._refinement_for(labels.values())
        exponent = self._exponent - shift
        starts = np.fromiter(labels, np.int64)

        # A key is a reduced label. The search starts from the keys less the least of them.
        sign = -1 if reverse else 1
        keys = []
        for label, potential in zip(
            labels.values(), self._potentials[starts].tolist(), strict=True
        ):
            whole_label = int(label * Fraction(2) ** -exponent)
            keys.append(whole_label - sign * (potential << shift))
        least = min(keys, default=0)
        greatest = max(keys, default=0)
        bits = max(self._bits + shift, least.bit_length(), greatest.bit_length())
        reach = (self._reach << shift) + greatest - least
        encoding = self._encoding(exponent, reach, bits)
        prepared = self.prepared(encoding, reverse)
        lengths = full_like(encoding.like, len(self.names), infinity(encoding.like))
        lengths[starts] = constants(lengths, *(key - least for key in keys))
        state = prepared.dijkstra.search(lengths, target, avoided, encoding.real_limit)

        # Put back the least key and the potentials.
        if reverse:
            lengths = shifted(lengths, prepared.potentials, constants(lengths, least))
        else:
            lengths = shifted(lengths, constants(lengths, -least), prepared.potentials)

        # The search knows a plain arc by its slot, and the result knows it by its index.
        through = state.through
        reached = np.flatnonzero(state.settled & is_finite(lengths))
        by_arc = reached[is_arc_step(through[reached])]
        slots = arc_of_step(through[by_arc])
        through[by_arc] = step_of_arc(prepared.slots[slots])

        round_off = self.round_off
        if exponent and not round_off:
            round_off = _FRACTION_ROUND_OFF
        scale = Scale(bits + 1, exponent, 0.0, round_off)
        reads = int(state.forest.reads[0])
        return UnionResult(lengths, state.parents, through, reverse, reads, scale)

    def walk(self, result: UnionResult, vertex: int) -> Walk:
        """Return the real arcs from a start to a reached vertex, or back for a reverse search."""
        if result.lengths[vertex] == infinity(result.lengths):
            raise AssertionError("the search did not reach the end of the path")
        vertices = [vertex]
        steps = []
        while result.through[vertex] != START:
            if len(vertices) >= len(self.names):
                raise AssertionError("the parents form a loop")
            steps.append(int(result.through[vertex]))
            vertex = int(result.parents[vertex])
            vertices.append(vertex)
        if not result.reverse:
            vertices.reverse()
            steps.reverse()
        return self._unfolded(vertices, steps)

    def _unfolded(self, union_vertices: list[int], steps: list[int]) -> Walk:
        """Return the walk in real arcs for one in the union. `steps` are as in `through`."""
        positions = self.positions[union_vertices].tolist()
        vertices = positions[:1]
        arcs: list[int] = []
        for (tail, head), step in zip(itertools.pairwise(positions), steps, strict=True):
            if is_arc_step(step):
                vertices.append(head)
                arcs.append(int(self._arcs[arc_of_step(step)]))
            else:
                matrices, side = self.dense[step]
                walk = unfold(matrices, side, tail, head)
                vertices += walk.vertices[1:].tolist()
                arcs += walk.arcs.tolist()
        return Walk(np.array(vertices, np.int64), np.array(arcs, np.int64))

    def plain_ends(self, reverse: bool) -> tuple[Array, Array]:
        """Return the tails and the heads of the plain arcs, swapped if `reverse`."""
        if reverse:
            return self._heads, self._tails
        return self._tails, self._heads

    def indices(self, positions: Iterable[int] | Array) -> Array:
        """Return the vertex at each position, or `ABSENT`."""
        wanted = np.asarray(positions, np.int64)
        indices = np.searchsorted(self.names, wanted)
        padded_names = np.r_[self.names, ABSENT]  # an index may be one past the end
        return np.where(padded_names[indices] == wanted, indices, ABSENT)


def parts_of(matrices: ExactMatrices, side: int) -> tuple[list[ExactGraph], list[PlainArcs]]:
    """Return the two graphs that a side was made from, or its own arcs if it is a small inside."""
    inputs = matrices.builder.inputs[side].tolist()
    arcs = arcs_below(matrices.tree, piece_of_side(side))
    is_leaf = inputs[0] < 0
    has_inputs = not is_leaf and all(map(matrices.builder.cores.has, inputs))
    if is_external(side) or (has_inputs and len(arcs) > SMALL_PIECE):
        return [ExactGraph(matrices, input_side) for input_side in inputs], []
    topology = topology_of(matrices.graph)
    tails = topology.tails[arcs]
    heads = topology.heads[arcs]
    weights = weights_of(matrices.graph)[arcs]
    return [], [plain_arcs(tails, heads, arcs, weights, topology.directed, matrices.scale)]


def unfold(matrices: ExactMatrices, side: int, tail: int, head: int) -> Walk:
    """Return a finite entry's path, found by a search a level down that ends at its head."""
    union = matrices.cache.get((side, UNFOLDING))
    if union is None:
        dense, plain = parts_of(matrices, side)
        union = ExactUnion(matrices, dense, plain, matrices.positions(side))
        matrices.cache[side, UNFOLDING] = union
    start, end = union.indices([tail, head]).tolist()
    barred = union.indices(matrices.positions(side) if matrices.strict else [])
    avoided = barred[(barred != start) & (barred != end)]
    result = union.search({start: Fraction(0)}, end, avoided)
    return without_loops(union.walk(result, end))
