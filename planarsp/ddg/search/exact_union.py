"""Dense distance graphs and plain arcs in one numbering, in exact integers, ready for searches."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from planarsp.ddg.exact_matrices import ExactMatrices, LengthEncoding, Searchable, scaled
from planarsp.ddg.search.fr_dijkstra import START, FRDijkstra, ReducedArcs
from planarsp.graph.checks import distinct
from planarsp.graph.graph import topology_of, weights_of
from planarsp.graph.network import NegativeCycleFound, Network, Walk, without_loops
from planarsp.graph.numbers import Scale, float_scale, on_grid, to_lengths
from planarsp.graph.topology import adjacency_of
from planarsp.minplus.moves import add_at, capped, shifted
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
_FINER = 32  # bits by which a unit is refined at a time, so that few are ever prepared

Dense: TypeAlias = tuple[ExactMatrices, int]

COPY_STRIDE = 1 << 32
"""A vertex's name is its position, plus a multiple of this if it is a private copy. Parts meet only
at equal names."""


class PlainArcs(NamedTuple):
    """Arcs between names. Positions past the vertices of the dense graphs' own graph are new."""

    tails: Array
    heads: Array
    arcs: Array
    lengths: Numbers
    scale: Scale
    foreign: bool
    """Whether they are other than that graph's own arcs."""


def plain_arcs(
    ends: tuple[Array, Array], arcs: Array, weights: Array, directed: bool, rule: Scale
) -> PlainArcs:
    """A rule that is not exact says how the weights are raised."""
    kept = np.flatnonzero(weights != np.inf).astype(np.int32)
    tails, heads = (end[kept] for end in ends)
    if not directed:
        kept, tails, heads = np.r_[kept, kept], np.r_[tails, heads], np.r_[heads, tails]
    if rule.exact:
        return PlainArcs(tails, heads, arcs[kept], *to_lengths(weights, kept, 0.0), False)
    scale = float_scale(weights, kept, rule)
    scale = scale if weights[kept].any() else rule._replace(bits=0)
    return PlainArcs(tails, heads, arcs[kept], on_grid(weights, kept, scale), scale, False)


class _Built(NamedTuple):
    frame: LengthEncoding
    potentials: Numbers
    dense: list[Searchable]
    slots: Array
    """The plain arc in each slot."""
    search: FRDijkstra


class UnionResult(NamedTuple):
    """By index in `Joined.names`."""

    lengths: Numbers
    """The exact distances, or infinity."""
    parents: Array
    through: Array
    """As in `Run`, but with plain arcs by their index."""
    turned: bool
    reads: int
    scale: Scale = Scale(0)
    """That of `lengths`. Released pickles have none, and floats for lengths."""


class ExactUnion:
    def __init__(
        self,
        lead: ExactMatrices | None,
        dense: Sequence[Dense],
        plain: Sequence[PlainArcs],
        more: Array,
        dense_names: Sequence[Array] | None = None,
    ) -> None:
        """`lead` gives the potentials, and `more` are vertices that need have no arc. `dense_names`
        are those of each dense graph's vertices, if they are not just their positions.

        Raises `NegativeCycleFound`, with a walk that need not be simple.
        """
        self.lead, self.dense, self.plain = lead, dense, plain
        if dense_names is None:
            dense_names = [store.shown(node)[1] for store, node in dense]
        ends = list(dense_names)
        ends += [np.concatenate([more[:0], *(each[end] for each in plain)]) for end in range(2)]
        self.names = distinct(np.concatenate([*ends, more]))
        self.positions = self.names.astype(np.int64) % COPY_STRIDE
        *self.members, self._tails, self._heads = (np.searchsorted(self.names, e) for e in ends)
        self._arcs = np.concatenate([np.empty(0, np.int64), *(each.arcs for each in plain)])
        scales = [each.scale for each in (*plain, *(store for store, _ in dense), lead) if each]
        self._exponent = min((scale.exponent for scale in scales), default=0)
        self.round_off = max((scale.round_off for scale in scales), default=0.0)
        self._built: dict[tuple[int, int, int, bool], _Built] = {}
        self._potentials, self._reach, self._bits = self._first_potentials()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}}  # it holds addresses in this process's memory

    def _frame(self, exponent: int, reach: int, bits: int) -> LengthEncoding:
        """For paths up to `reach` after reducing, and distances of so many bits."""
        own = [store.frame for store, _ in self.dense] + ([self.lead.frame] if self.lead else [])
        widest = max((each.like for each in own), key=room_in, default=empty(0, 0))
        first = own[-1] if own and own[-1].like.itemsize == widest.itemsize else None
        fits = first and reach < first.artificial // 2 and bits + 2 <= room_in(first.like)
        if first and fits and first.exponent == exponent:
            return first
        hops = max(
            (room_in(each.like) - each.artificial.bit_length() + 1 for each in own), default=0
        )
        like = empty(0, max(reach.bit_length() + 1 + hops, bits + 2, room_in(widest)))
        return LengthEncoding(like, exponent, 1 << room_in(like) - hops)

    def _first_potentials(self) -> tuple[Numbers, int, int]:
        """Feasible ones, with the `reach` and the `bits` of a search from one vertex."""
        lead, exponent = self.lead, self._exponent
        stores = [store for store, _ in self.dense] + [lead] * bool(lead)
        bits = max((s.potential_bits + s.scale.exponent - exponent for s in stores if s), default=0)
        reach = lead.reach << lead.scale.exponent - exponent if lead else 0
        if lead and any(
            store.base.potentials is not lead.base.potentials for store, _ in self.dense
        ):
            # An artificial entry must stay far above the real ones when it is priced again.
            reach += 4 << bits
        foreign = [each for each in self.plain if each.foreign]
        if foreign:  # their reduced lengths can be anything, and the potentials may have to fall
            sizes = (1 << each.scale.bits + each.scale.exponent - exponent for each in foreign)
            reach = 2 * (reach + sum(sizes) + (2 << bits) * bool(lead))
            bits = reach.bit_length()
        frame = self._frame(exponent, reach, bits)
        potentials = full_like(frame.like, len(self.names), 0)
        if lead:
            own = np.flatnonzero(self.positions < lead.graph.n)
            potentials[own] = scaled(
                lead.potentials[self.positions[own]], lead.scale.exponent, frame
            )
        if foreign and is_negative(self._reduced(frame, potentials)).any():
            add_at(potentials, range(len(potentials)), self._drops(frame, potentials))
        return potentials, reach, bits

    def _reduced(self, frame: LengthEncoding, potentials: Numbers) -> Numbers:
        parts = (scaled(each.lengths, each.scale.exponent, frame) for each in self.plain)
        lengths, every = concatenate([frame.like, *parts]), range(len(self._arcs))
        add_at(lengths, every, potentials[self._tails])
        add_at(lengths, every, potentials[self._heads], -1)
        return lengths

    def _searchable(
        self, frame: LengthEncoding, potentials: Numbers, turned: bool
    ) -> list[Searchable]:
        each = zip(self.dense, self.members, strict=True)
        return [
            store.searchable(node, frame, potentials[own], turned) for (store, node), own in each
        ]

    def _drops(self, frame: LengthEncoding, potentials: Numbers) -> Numbers:
        """Bellman-Ford on every entry, which only arcs that undercut the graph's own can need."""
        columns = [[self._tails], [self._heads], [-2 - np.arange(len(self._arcs))]]
        lengths = [self._reduced(frame, potentials)]
        for at, each in enumerate(self._searchable(frame, potentials, False)):
            entries = capped(each.graph.values.copy(), frame.artificial // 2)
            rows, others = np.divmod(
                real := np.flatnonzero(is_finite(entries)), len(self.members[at])
            )
            more = self.members[at][rows], self.members[at][others], np.full(len(real), at)
            for column, part in zip(columns, more, strict=True):
                column.append(part)
            lengths.append(entries[real])
        tails, heads, through = (np.concatenate(each).astype(np.int32) for each in columns)
        adjacency = adjacency_of(len(self.names), tails, heads)
        network = Network(None, adjacency, concatenate(lengths)[adjacency.arcs], Scale(0))
        try:
            return bellman_ford(network, np.arange(network.n, dtype=np.int32), Job(1))
        except NegativeCycleFound as found:
            stops = found.walk.vertices.tolist()
            walk = self._unfolded(stops + stops[:1], through[found.walk.arcs].tolist())
            raise NegativeCycleFound(walk._replace(vertices=walk.vertices[:-1])) from None

    def built(self, frame: LengthEncoding | None = None, turned: bool = False) -> _Built:
        frame = frame or self._frame(self._exponent, self._reach, self._bits)
        key = frame.like.itemsize, frame.exponent, frame.artificial, turned
        if key not in self._built:
            potentials, ends = (
                scaled(self._potentials, self._exponent, frame),
                (self._tails, self._heads),
            )
            dense, zeros = (
                self._searchable(frame, potentials, turned),
                full_like(potentials, len(potentials), 0),
            )
            first, heads, slots = adjacency_of(len(potentials), *ends[:: -1 if turned else 1])
            arcs = ReducedArcs(
                first, heads.astype(np.int32), self._reduced(frame, potentials)[slots]
            )
            search = FRDijkstra([each.graph for each in dense], self.members, zeros, arcs)
            self._built[key] = _Built(frame, potentials, dense, slots, search)
        return self._built[key]

    def search(
        self, labels: Mapping[int, Fraction], target: int, avoided: Array, turned: bool = False
    ) -> UnionResult:
        """Vertices are indices into `names`. A label's denominator is a power of two."""
        finest = 1 - max((label.denominator for label in labels.values()), default=1).bit_length()
        shift = _FINER * -(min(finest - self._exponent, 0) // _FINER)
        exponent, starts, sign = (
            self._exponent - shift,
            np.fromiter(labels, np.int64),
            1 - 2 * turned,
        )
        keys = [
            int(label * Fraction(2) ** -exponent) - sign * (price << shift)
            for label, price in zip(labels.values(), self._potentials[starts].tolist(), strict=True)
        ]
        least, most = min(keys, default=0), max(keys, default=0)
        bits = max(self._bits + shift, least.bit_length(), most.bit_length()) + 1
        frame = self._frame(exponent, (self._reach << shift) + most - least, bits - 1)
        built = self.built(frame, turned)
        table = full_like(frame.like, len(self.names), infinity(frame.like))
        table[starts] = constants(table, *(key - least for key in keys))
        run = built.search.search(table, target, avoided, frame.artificial // 2)
        potentials, base = built.potentials, constants(table, -least)
        table = (
            shifted(table, potentials, constants(table, least))
            if turned
            else shifted(table, base, potentials)
        )
        round_off = self.round_off or (2.0**-50 if exponent else 0.0)
        through, plain = run.through, np.flatnonzero(run.settled & is_finite(table))
        plain = plain[through[plain] < START]
        through[plain] = -2 - built.slots[-2 - through[plain]]
        scale = Scale(bits, exponent, 0.0, round_off)
        return UnionResult(table, run.parents, through, turned, int(run.forest.reads[0]), scale)

    def walk(self, found: UnionResult, vertex: int) -> Walk:
        """From a start to a vertex that was reached, or the other way if the search was turned."""
        if found.lengths[vertex] == infinity(found.lengths):
            raise AssertionError("the search did not reach the end of the path")
        stops = [vertex]
        through = []
        while found.through[stops[-1]] != START:
            if len(stops) >= len(self.names):
                raise AssertionError("the parents form a loop")
            through.append(int(found.through[stops[-1]]))
            stops.append(int(found.parents[stops[-1]]))
        way = 1 if found.turned else -1
        return self._unfolded(stops[::way], through[::way])

    def _unfolded(self, stops: list[int], through: list[int]) -> Walk:
        positions = self.positions[stops].tolist()
        vertices, arcs = positions[:1], list[int]()
        for (tail, head), way in zip(itertools.pairwise(positions), through, strict=True):
            if way < START:
                vertices.append(head)
                arcs.append(int(self._arcs[-2 - way]))
            else:
                walk = unfold(*self.dense[way], tail, head)
                vertices += walk.vertices[1:].tolist()
                arcs += walk.arcs.tolist()
        return Walk(np.array(vertices, np.int64), np.array(arcs, np.int64))

    def plain_ends(self) -> tuple[Array, Array]:
        """The tail and the head of each plain arc, as indices into `names`."""
        return self._tails, self._heads

    def indices(self, positions: Iterable[int] | Array) -> Array:
        """-1 for those that are not among its vertices."""
        listed = np.asarray(positions, np.int64)
        found = np.searchsorted(self.names, listed)
        return np.where(np.r_[self.names, -1][found] == listed, found, -1)


def parts_of(store: ExactMatrices, node: int) -> tuple[list[Dense], list[PlainArcs]]:
    """The two graphs that a node was made from, or its own arcs if it is small."""
    inputs = store.matrices.inputs[node].tolist()
    arcs = arcs_below(store.tree, node >> 1)
    kept = inputs[0] >= 0 and all(map(store.matrices.cores.has, inputs))
    if node & 1 or (kept and len(arcs) > SMALL_PIECE):
        return [(store, each) for each in inputs], []
    topology = topology_of(store.graph)
    ends = topology.tails[arcs], topology.heads[arcs]
    weights = weights_of(store.graph)[arcs]
    return [], [plain_arcs(ends, arcs, weights, topology.directed, store.scale)]


def unfold(store: ExactMatrices, node: int, tail: int, head: int) -> Walk:
    """A path that a finite entry stands for, by a search a level down that ends at its head."""
    if (joined := store.kept.get((node, "inputs"))) is None:
        dense, plain = parts_of(store, node)
        joined = store.kept[node, "inputs"] = ExactUnion(store, dense, plain, store.shown(node)[1])
    start, end = joined.indices([tail, head]).tolist()
    barred = joined.indices(store.shown(node)[1] if store.strict else [])
    found = joined.search({start: Fraction()}, end, barred[(barred != start) & (barred != end)])
    return without_loops(joined.walk(found, end))
