"""Edmonds' perfect matching of least length, on a sparse graph, in Python's integers.

It grows one alternating tree at a time, with a queue of events as in Dijkstra's search, so an
augmentation costs only the part of the graph that its tree reaches. networkx's matching starts
afresh on the whole graph for each one.

Every vertex has a potential, which includes the duals of the blossoms round it. The slack of an
edge between two blossoms is its length less the potentials of its ends. No slack is negative, and
the edges of the matching, of the tree and of the blossoms' cycles have none.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple, TypeAlias

from planarsp.runtime.job import Job

Link: TypeAlias = tuple[int, int]
"""An edge, as a vertex of the blossom that holds it and then a vertex of another."""

# A blossom's role in the alternating tree. It is also the rate at which its potentials change.
_OUTER = 1
_FREE = 0
_INNER = -1
_NO_VERTEX = -1
_NO_LINK = (_NO_VERTEX, _NO_VERTEX)
_EVENTS_IN_A_BATCH = 1 << 12


class _Layer(NamedTuple):
    """An odd cycle of blossoms that was shrunk, and the state of its largest one before that."""

    cycle: list[_Blossom]
    """The blossoms in their order round the cycle."""
    links: list[Link]
    """`links[i]` leads from `cycle[i]` to the next."""
    size: int
    """How many members the largest blossom had."""
    growth: int
    """Its growth at that time."""


class _Blossom:
    """A vertex, or a shrunk odd cycle of blossoms.

    The largest blossom of a cycle absorbs the others and gains a layer, so that a vertex changes
    its owner O(log n) times as blossoms nest. The matching inside is settled only on expansion.
    """

    __slots__ = ("entry", "layers", "mate", "members", "offset", "role")

    def __init__(self, vertex: int) -> None:
        self.members = [vertex]
        self.layers: list[_Layer] = []
        self.role = _FREE
        self.offset = 0
        """The part of the growth that does not depend on the time."""
        self.mate = _NO_LINK
        """The edge of the matching that leaves this blossom."""
        self.entry = _NO_LINK
        """The edge from an inner blossom to its parent in the tree."""

    def growth(self, now: int) -> int:
        """Return what has been added to the potential of each member."""
        return self.offset + self.role * now

    def dual(self, now: int) -> int:
        """Return the dual variable of the outermost layer."""
        return self.growth(now) - self.layers[-1].growth

    def to_parent(self) -> Link:
        return self.mate if self.role == _OUTER else self.entry


def _reversed(link: Link) -> Link:
    near, far = link
    return far, near


class PerfectMatching:
    """Add the edges and any pairs to start from, and then call `solve`.

    The graph must have a perfect matching. Lengths and potentials must be even, which keeps the
    time of every event whole. No edge may have negative slack, and a starting pair has none.
    """

    def __init__(self, potentials: list[int], job: Job) -> None:
        self._job = job
        self._bases = potentials  # a potential is its base plus the growth of its owner
        self._owners = [_Blossom(vertex) for vertex in range(len(potentials))]
        self._neighbours: list[list[tuple[int, int]]] = [[] for _ in potentials]
        self._now = 0
        self._tree: list[_Blossom] = []
        self._events: list[tuple[int, int, int, int, int]] = []
        """A heap of a time, a ticket, and then the last three arguments of `_schedule`."""
        self._tickets = itertools.count()  # events that tie take turns, so a tree grows evenly

    def add_edge(self, one: int, other: int, length: int) -> None:
        self._neighbours[one].append((other, length))
        self._neighbours[other].append((one, length))

    def start_with(self, one: int, other: int) -> None:
        """Match two vertices before the search begins."""
        self._pair((one, other))

    def solve(self) -> list[int]:
        """Return the mate of each vertex."""
        for vertex in range(len(self._owners)):
            if self._owners[vertex].mate == _NO_LINK:
                self._augment_from(self._owners[vertex])
        for vertex in range(len(self._owners)):
            while self._owners[vertex].layers:
                self._open(self._owners[vertex])
        links = (owner.mate for owner in self._owners)
        return [mate for _, mate in links]

    def _near_blossom(self, link: Link) -> _Blossom:
        near, _ = link
        return self._owners[near]

    def _far_blossom(self, link: Link) -> _Blossom:
        _, far = link
        return self._owners[far]

    def _pair(self, link: Link) -> None:
        near, far = link
        self._owners[near].mate = link
        self._owners[far].mate = (far, near)

    def _slack(self, one: int, other: int, length: int) -> int:
        bases = self._bases[one] + self._bases[other]
        growth = self._owners[one].growth(self._now) + self._owners[other].growth(self._now)
        return length - bases - growth

    def _set_role(self, blossom: _Blossom, role: int) -> None:
        """Change a blossom's role, and leave its growth at the present time as it is."""
        blossom.offset += (blossom.role - role) * self._now
        blossom.role = role
        if role != _FREE:
            self._tree.append(blossom)

    def _schedule(self, delay: int, outer: int, other: int, length: int) -> None:
        """Queue an edge that will be tight, or with no outer vertex a blossom that will expand."""
        event = (self._now + delay, next(self._tickets), outer, other, length)
        heapq.heappush(self._events, event)

    def _scan_outer(self, vertices: list[int]) -> None:
        """Queue the edges of vertices that have become outer."""
        owners = self._owners
        for vertex in vertices:
            for other, length in self._neighbours[vertex]:
                owner = owners[other]
                if owner.role == _FREE:
                    self._schedule(self._slack(vertex, other, length), vertex, other, length)
                elif owner.role == _OUTER and owner is not owners[vertex]:
                    self._schedule(self._slack(vertex, other, length) // 2, vertex, other, length)

    def _scan_free(self, vertices: list[int]) -> None:
        """Queue the edges from the tree to vertices that have left it."""
        for vertex in vertices:
            for other, length in self._neighbours[vertex]:
                if self._owners[other].role == _OUTER:
                    self._schedule(self._slack(other, vertex, length), other, vertex, length)

    def _make_inner(self, blossom: _Blossom, entry: Link) -> None:
        self._set_role(blossom, _INNER)
        blossom.entry = entry
        if blossom.layers:
            member, _ = entry
            self._schedule(blossom.dual(self._now), _NO_VERTEX, member, 0)

    def _make_outer(self, blossom: _Blossom) -> None:
        self._set_role(blossom, _OUTER)
        self._scan_outer(blossom.members)

    def _augment_from(self, root: _Blossom) -> None:
        """Grow a tree until it meets another unmatched vertex, and match both."""
        self._make_outer(root)
        for count in itertools.count(1):
            if count % _EVENTS_IN_A_BATCH == 0:
                self._job.check()
            # An event may be out of date. Each change of a role has queued the ones that hold.
            self._now, _, outer, other, length = heapq.heappop(self._events)
            met = self._owners[other]
            if outer == _NO_VERTEX:
                if met.role == _INNER and met.layers and met.dual(self._now) == 0:
                    self._expand(met)
            elif not self._is_usable(outer, other, length):
                continue
            elif met.role == _OUTER:
                self._shrink((outer, other))
            elif met.mate != _NO_LINK:
                self._make_inner(met, (other, outer))
                self._make_outer(self._far_blossom(met.mate))
            else:
                self._flip_path((outer, other))
                break
        self._job.check()
        self._job.count(blossom_events=count)
        for blossom in self._tree:
            self._set_role(blossom, _FREE)
        self._tree.clear()
        self._events.clear()
        self._now = 0

    def _is_usable(self, outer: int, other: int, length: int) -> bool:
        """Return whether an edge is tight, and leads from an outer blossom to one not inner."""
        met = self._owners[other]
        if met.role == _INNER or met is self._owners[outer]:
            return False
        return self._slack(outer, other, length) == 0

    def _flip_path(self, link: Link) -> None:
        """Match an edge out of the tree, and every other edge from there to the root."""
        for _ in range(len(self._tree)):
            old_mate = self._near_blossom(link).mate
            self._pair(link)
            if old_mate == _NO_LINK:
                return
            link = _reversed(self._far_blossom(old_mate).entry)
        raise AssertionError("the alternating tree has a cycle")

    def _paths_to_ancestor(self, link: Link) -> tuple[list[_Blossom], list[_Blossom]]:
        """Return the paths up the tree from an edge's ends. Both stop where they first meet."""
        near = self._near_blossom(link)
        far = self._far_blossom(link)
        left = [near]
        right = [far]
        seen = {near, far}
        # They climb in turns, so that neither goes far past the meeting point.
        for _ in range(len(self._tree)):
            for path, other_path in ((left, right), (right, left)):
                upward = path[-1].to_parent()
                if upward == _NO_LINK:
                    continue
                parent = self._far_blossom(upward)
                path.append(parent)
                if parent in seen:
                    del other_path[other_path.index(parent) + 1 :]
                    return left, right
                seen.add(parent)
        raise AssertionError("the alternating tree has two roots")

    def _shrink(self, link: Link) -> None:
        """Make one outer blossom of the cycle that an edge between outer blossoms closes."""
        left, right = self._paths_to_ancestor(link)
        ancestor = left.pop()
        right.pop()
        left.reverse()
        cycle = [ancestor, *left, *right]
        links = [_reversed(blossom.to_parent()) for blossom in left]
        links.append(link)
        links.extend(blossom.to_parent() for blossom in right)
        were_inner = [
            vertex for blossom in cycle if blossom.role == _INNER for vertex in blossom.members
        ]

        largest = max(cycle, key=lambda blossom: len(blossom.members))
        growth = largest.growth(self._now)
        largest.layers.append(_Layer(cycle, links, len(largest.members), growth))
        largest.mate = ancestor.mate
        self._set_role(largest, _OUTER)
        for blossom in cycle:
            if blossom is not largest:
                self._set_role(blossom, _FREE)
                self._move_members(blossom, largest, blossom.offset - growth)
                largest.members.extend(blossom.members)
        self._scan_outer(were_inner)

    def _move_members(self, blossom: _Blossom, owner: _Blossom, change: int) -> None:
        """Give a blossom's members a new owner, and add to their bases to make up for it."""
        for vertex in blossom.members:
            self._owners[vertex] = owner
            self._bases[vertex] += change

    def _open(self, largest: _Blossom) -> tuple[list[_Blossom], list[Link]]:
        """Undo the last shrinking, and match the cycle.

        Return the cycle and its links, starting from the blossom that is matched outside it.
        """
        cycle, links, size, growth = largest.layers.pop()
        mate = largest.mate
        del largest.members[size:]
        self._set_role(largest, _FREE)
        for blossom in cycle:
            if blossom is not largest:
                self._move_members(blossom, blossom, growth - blossom.offset)
        base = cycle.index(self._near_blossom(mate))
        cycle = cycle[base:] + cycle[:base]
        links = links[base:] + links[:base]
        cycle[0].mate = mate
        for link in links[1::2]:
            self._pair(link)
        return cycle, links

    def _expand(self, blossom: _Blossom) -> None:
        """Replace an inner blossom by the even path through its cycle, and free the rest."""
        entry = blossom.entry
        cycle, links = self._open(blossom)
        start = cycle.index(self._near_blossom(entry))
        if start % 2 == 0:
            path = cycle[start::-1]
            entries = [entry, *reversed(links[:start])]
        else:
            path = cycle[start:] + cycle[:1]
            entries = [entry, *map(_reversed, links[start:])]
        for inner, link in zip(path[::2], entries[::2], strict=True):
            self._make_inner(inner, link)
        for outer in path[1::2]:
            self._make_outer(outer)
        for part in cycle:
            if part.role == _FREE:
                self._scan_free(part.members)
