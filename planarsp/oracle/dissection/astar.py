"""The kernels of A* with a perfect estimate, which is taken from an oracle's tables.

The estimates are the distances to the target with no vertex failed. They are swept down the
hierarchy only as far as the search asks, so a path costs little more than the pieces that it passes
through.

A vertex's key is its *detour*: how much longer than the shortest path the way through it is.
Vertices are settled in the order of their detours, which are all 0 until a failure is in the way.
`path_finder.py` runs these searches.
"""

from __future__ import annotations

from typing import NamedTuple

from planarsp.graph.topology import Adjacency
from planarsp.oracle.dissection.ancestor_labels import Routes
from planarsp.oracle.dissection.sweeps import BlockSweep, UpwardSearch, relax_pivots, search_to_root
from planarsp.oracle.dissection.tables import IN, Tables
from planarsp.runtime.heap import Heap, pop, push
from planarsp.runtime.jit import Array, helper, inline, int64, kernel, unsigned
from planarsp.runtime.wide import Number, Numbers, infinity
from planarsp.search.tree import Tree

# The marks of vertices. The search may enter only those below `SETTLED`.
UNSEEN, REACHED, SETTLED, FAILED = range(4)
# The columns of `SummaryArcs.members`.
VERTEX = 0
ROW_START = 1  # of the vertex's row in `Tables.summaries`
FIRST_MEMBER = 2  # of the same piece
BOUNDARY_SIZE = 3
PIECE = 4
NEXT_LINK = 5  # the link to the vertex's previous member, or -1 until the members are linked
MEMBER_COLUMNS = 6
_ENTRIES_FOR_A_SCAN = 16  # so many entries of a summary count as one arc in the budget


class Estimates(NamedTuple):
    """The distances to one target, for the pivots of the pieces that have been swept."""

    tables: Tables
    routes: Routes
    upward: UpwardSearch
    """The search from the target to the root."""
    target: int
    sweep: BlockSweep
    """It has width 1, and its labels are the estimates."""
    swept: Array
    """The mask of those pieces."""
    lines_used: Array
    """Its one entry is how many of the sweep's lines are taken."""


class AStarState(NamedTuple):
    """A search that can be resumed."""

    tree: Tree
    """Its `order` is a stack of settled vertices that have yet to be scanned."""
    stack_size: Array
    """It has one entry."""
    marks: Array
    heap: Heap
    """The reached vertices, by their detours."""
    detour: Numbers
    """Its one entry is the detour of the vertices on the stack."""


class SummaryArcs(NamedTuple):
    """Summaries that a search takes in place of their pieces.

    A *member* is a boundary vertex of such a piece. A *link* is one more than a member's index, so
    that 0 means none.
    """

    opened: Array
    """The mask of the pieces whose pivots are searched, or nothing if that is all."""
    last_links: Array
    """For each vertex, the link to its last member."""
    members: Array
    """A row for each member."""
    estimates: Numbers
    """For each member, its vertex's estimate."""
    offers: Numbers
    """For each member, the best label that its summary has offered, less the shortest distance."""


@inline
def encode_piece(piece: int) -> int:
    """Return the arc by which a piece's summary stands in a `Tree`, where -1 means no arc."""
    return -2 - piece


def decode_piece(arc: int) -> int:
    return -2 - arc


@helper
def _estimate(estimates: Estimates, vertex: int) -> Number:
    """Return the distance from a vertex to the target, after sweeping down to its home."""
    tables, routes, upward, target, sweep, swept, lines_used = estimates
    tree = tables.tree
    infinite = infinity(tables.rows)
    while not swept[routes.homes[vertex]]:
        # Take the highest piece above the vertex that is not yet swept.
        piece = int64(routes.homes[vertex])
        while piece > 0 and not swept[routes.parents[piece]]:
            piece = int64(routes.parents[piece])
        is_above_target = piece <= routes.homes[target] < tree.ends[piece]
        for pivot in range(tree.pivots[piece]):
            line = lines_used[0]
            sweep.lines[tree.fronts[tree.starts[piece] + pivot]] = line
            if is_above_target:
                sweep.labels[line] = upward.ancestor_distances[routes.pivots_above[piece] + pivot]
            else:
                sweep.labels[line] = infinite
            lines_used[0] = line + 1
        relax_pivots(tables, piece, int64(IN), sweep)
        swept[piece] = True
    return sweep.labels[sweep.lines[vertex]]


@inline
def _relax(state: AStarState, tail: int, head: int, arc: int, offer: Number) -> None:
    """Offer a detour to a vertex that is neither settled nor failed."""
    (stack, parents, arcs), stack_size, marks, heap, detour = state
    if offer <= detour[0]:  # depth first among ties, so that few of them are visited
        marks[head] = SETTLED
        stack[stack_size[0]] = head
        stack_size[0] += 1
    elif marks[head] == UNSEEN or offer < heap.keys[heap.places[head]]:
        marks[head] = REACHED
        push(heap, head, offer)
    else:
        return
    parents[head] = tail
    arcs[head] = arc


@helper
def _scan_summaries(
    entries: Numbers, summaries: SummaryArcs, tail: int, tail_estimate: Number, state: AStarState
) -> int:
    """Scan a vertex's rows of the summaries. Return how many scans of arcs that counts as."""
    _, last_links, members, estimates, offers = summaries
    infinite = infinity(entries)
    base = state.detour[0] - tail_estimate  # the tail's distance, less the shortest path's length
    scans = 0
    member = last_links[tail] - 1
    while member >= 0:
        row_start = members[member, ROW_START]
        first_member = members[member, FIRST_MEMBER]
        boundary_size = members[member, BOUNDARY_SIZE]
        for j in range(boundary_size):
            entry = entries[unsigned(row_start + j)]
            other = unsigned(first_member + j)
            if not (base + entry < offers[other] and entry != infinite):
                continue
            offers[other] = base + entry
            head = members[other, VERTEX]
            if state.marks[head] < SETTLED and estimates[other] != infinite:
                offer = state.detour[0] + (entry + estimates[other] - tail_estimate)
                _relax(state, tail, head, encode_piece(members[member, PIECE]), offer)
        scans += boundary_size // _ENTRIES_FOR_A_SCAN
        member = members[member, NEXT_LINK] - 1
    return scans


@inline
def _link_members(estimates: Estimates, summaries: SummaryArcs) -> None:
    """Give each member its estimate, and link together those of one vertex."""
    members = summaries.members
    for member in range(len(members)):
        vertex = members[member, VERTEX]
        summaries.estimates[member] = _estimate(estimates, vertex)
        summaries.offers[member] = infinity(summaries.offers)
        members[member, NEXT_LINK] = summaries.last_links[vertex]
        summaries.last_links[vertex] = member + 1


@kernel
def search_batch(
    estimates: Estimates,
    graph: Adjacency,
    lengths: Numbers,
    summaries: SummaryArcs,
    state: AStarState,
    budget: int,
) -> bool:
    """Search until about `budget` arcs are scanned. Return whether there is more to do."""
    tables, routes, upward, target, _, swept, _ = estimates
    (stack, _, _), stack_size, marks, heap, detour = state
    opened = summaries.opened
    if not swept[0]:
        search_to_root(tables, routes, target, int64(IN), upward)
    if len(summaries.members) and summaries.members[0, NEXT_LINK] < 0:
        _link_members(estimates, summaries)
    infinite = infinity(lengths)
    scans = 0
    while marks[target] != SETTLED and scans < budget:
        if stack_size[0]:
            stack_size[0] -= 1
            tail = int64(stack[stack_size[0]])
        elif heap.size[0]:
            detour[0] = heap.keys[0]
            tail = int64(pop(heap))
            if marks[tail] == SETTLED:
                continue
            marks[tail] = SETTLED
        else:
            return False
        tail_estimate = _estimate(estimates, tail)
        if tail_estimate == infinite:
            continue
        for slot in range(graph.first[tail], graph.first[tail + 1]):
            head = int64(graph.heads[slot])
            length = lengths[graph.arcs[slot]]
            scans += 1
            if marks[head] >= SETTLED or length == infinite:
                continue
            if len(opened) and not opened[routes.homes[head]]:
                continue
            head_estimate = _estimate(estimates, head)
            if head_estimate != infinite:
                offer = detour[0] + (length + head_estimate - tail_estimate)
                _relax(state, tail, head, int64(graph.arcs[slot]), offer)
        if len(opened):
            scans += _scan_summaries(tables.summaries, summaries, tail, tail_estimate, state)
    return marks[target] != SETTLED
