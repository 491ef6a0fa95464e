"""Column minima of an inverse Monge staircase: column `j` has its first `heights[j]` rows.

The heights rise, which is the orientation that padding does not turn into a full matrix.
Halving reads O(n log n) entries. `klawe_kleitman` reads O(n alpha(n)); it is our own
derivation of Klawe and Kleitman's bound, and docs/monge.md gives the argument.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planarsp.monge.smawk import Matrix, Scratch, new_scratch, smawk
from planarsp.runtime.jit import Array, helper, inline, int64
from planarsp.runtime.wide import Numbers, empty_like, infinity

_DEEPEST = 32

# A slot holds the best row so far for a column. The first slots are the matrix's columns.
# Each later one is a step of a subproblem: new rows, and a range of slots that see them.
_COLUMN, _WINNER, _FIRST_SLOT, _END_SLOT, _FIRST_ROW, _END_ROW = range(6)
# A subproblem is a run of steps.
_RANK, _FIRST_STEP, _END_STEP = range(3)


class Stairs(NamedTuple):
    """Work space. Afterwards `winner(stairs, j)` and `minima[j]` answer for column `j`."""

    slots: Array
    minima: Numbers
    problems: Array
    rows: Array
    lasts: Array
    picks: Array
    columns: Array
    live: Array
    scratch: Scratch


@inline
def winner(stairs: Stairs, column: int) -> int:
    """The best row of a column, or -1 if it has none."""
    return stairs.slots[column, _WINNER]


def new_stairs(like: Numbers, rows: int, columns: int) -> Stairs:
    # Each of at most four ranks has no more steps than the top, a quarter of the columns,
    # and hands on its rows with at most one more for each step and depth.
    steps = columns // 4 + 2
    slots, depths = columns + 4 * steps, _DEEPEST * steps
    return Stairs(
        np.empty((slots, 6), np.int32),
        empty_like(like, slots),
        np.empty((4 * steps, 3), np.int32),
        np.empty(4 * rows + 3 * depths, np.int32),
        np.empty(depths, np.int32),
        np.empty(depths, np.int32),
        np.empty(columns + _DEEPEST, np.int32),
        np.empty(rows + 1, np.int32),
        new_scratch(like, rows, columns + _DEEPEST),
    )


@helper
def _rectangle(matrix: Matrix, rows: Array, first: int, end: int, stairs: Stairs) -> int:
    """Offer these rows to a range of slots."""
    slots, minima, scratch = stairs.slots, stairs.minima, stairs.scratch
    if len(rows) == 0:
        return 0
    for slot in range(first, end):
        stairs.columns[slot - first] = slots[slot, _COLUMN]
    reads = smawk(matrix, rows, stairs.columns[: end - first], scratch)
    for slot in range(first, end):
        row, value = rows[scratch.winners[slot - first]], scratch.minima[slot - first]
        held = slots[slot, _WINNER]
        if held < 0 or value < minima[slot] or (row < held and value <= minima[slot]):
            slots[slot, _WINNER], minima[slot] = row, value
    return reads


@helper
def _halve(
    matrix: Matrix, rows: Array, heights: Array, first: int, end: int, stairs: Stairs
) -> int:
    """Offer to some columns the rows that the first of them lacks, in halves of halves."""
    reads, span = 0, 1
    while span < end - first:
        for middle in range(first + span, end, 2 * span):
            new = rows[heights[middle - span] : heights[middle]]
            reads += _rectangle(matrix, new, middle, min(middle + span, end), stairs)
        span *= 2
    return reads


@helper
def _open(count: int, stairs: Stairs) -> None:
    for column in range(count):
        stairs.slots[column, _COLUMN], stairs.slots[column, _WINNER] = column, -1
        stairs.minima[column] = infinity(stairs.minima)


@helper
def halving(matrix: Matrix, rows: Array, heights: Array, stairs: Stairs) -> int:
    """Solve a staircase of one column or more. Return the entries read."""
    count = len(heights)
    _open(count, stairs)
    reads = _rectangle(matrix, rows[: heights[0]], int64(0), count, stairs)
    return reads + _halve(matrix, rows, heights, int64(0), count, stairs)


@helper
def _halvings(size: int) -> int:
    count = 0
    while size > 1:
        size, count = (size + 1) // 2, count + 1
    return count


@helper
def _logarithms(size: int) -> int:
    count = 0
    while size > 1:
        size, count = _halvings(size), count + 1
    return count


@helper
def _group_size(rank: int, size: int) -> int:
    """Half, log, log* or log** of the size, for the ranks 0 to 3."""
    if rank < 3:
        return (size + 1) // 2 if rank == 0 else _halvings(size) if rank == 1 else _logarithms(size)
    count = 0
    while size > 1:
        size, count = _logarithms(size), count + 1
    return count


@helper
def _grow_tree(rank: int, steps: int, lasts: Array) -> int:
    """Set `lasts[depth * steps + step]` to the last step under that step's ancestor."""
    lasts[:steps] = steps - 1
    depth, widest = 0, steps
    while widest > 1:
        first, widest = 0, 1
        while first < steps:
            last = lasts[depth * steps + first]
            size = max(_group_size(rank, last + 1 - first), 1)
            widest = max(widest, size)
            for step in range(first, last + 1):
                end = first + ((step - first) // size + 1) * size
                lasts[(depth + 1) * steps + step] = min(end - 1, last)
            first = last + 1
        depth += 1
    return depth


@helper
def _probe(matrix: Matrix, base: int, steps: int, deepest: int, stairs: Stairs) -> int:
    """Pick each step's best new row for itself and for the last step of each ancestor."""
    slots, lasts, scratch, reads = stairs.slots, stairs.lasts, stairs.scratch, 0
    for step in range(steps):
        start = slots[base + step, _FIRST_ROW]
        rows = stairs.rows[start : slots[base + step, _END_ROW]]
        count = 0
        for depth in range(deepest, -1, -1):
            column = slots[base + lasts[depth * steps + step], _COLUMN]
            if count == 0 or column != stairs.columns[count - 1]:
                stairs.columns[count] = column
                count += 1
            stairs.picks[depth * steps + step] = count - 1
        reads += smawk(matrix, rows, stairs.columns[:count], scratch)
        pick = len(rows) - 1
        for depth in range(deepest, -1, -1):
            pick = min(pick, scratch.winners[stairs.picks[depth * steps + step]])
            stairs.picks[depth * steps + step] = start + pick
        slots[base + step, _WINNER] = rows[scratch.winners[0]]
        stairs.minima[base + step] = scratch.minima[0]
    return reads


@inline
def _add_step(slots: Array, step: int, seen_by: tuple[int, int], rows: tuple[int, int]) -> None:
    slots[step, _FIRST_SLOT], slots[step, _END_SLOT] = seen_by
    slots[step, _FIRST_ROW], slots[step, _END_ROW] = rows
    slots[step, _COLUMN] = slots[seen_by[1] - 1, _COLUMN]


@helper
def _hand_on(
    problem: int, deepest: int, used: tuple[int, int, int], stairs: Stairs
) -> tuple[int, int, int]:
    """Make a subproblem for each node of the tree, with one step fewer than it has children.

    A row can win past its own child only if it lies between the picks for the child's last
    step and the node's. So, end points apart, each row goes to one node alone.
    """
    problems, lasts, picks, rows = stairs.problems, stairs.lasts, stairs.picks, stairs.rows
    base = int64(problems[problem, _FIRST_STEP])
    steps = problems[problem, _END_STEP] - base
    next_problem, next_slot, next_row = used
    for depth in range(deepest):
        first_slot, first_row = next_slot, next_row
        for step in range(steps):
            node, child = depth * steps + step, (depth + 1) * steps + step
            if lasts[child] < lasts[node]:
                for at in range(picks[node], picks[child] + 1):
                    rows[next_row] = rows[at]
                    next_row += 1
                if step == lasts[child]:
                    seen_by = (base + step + 1, base + lasts[child + 1] + 1)
                    _add_step(stairs.slots, next_slot, seen_by, (first_row, next_row))
                    next_slot, first_row = next_slot + 1, next_row
            elif step == lasts[node] and next_slot > first_slot:
                problems[next_problem, _RANK] = problems[problem, _RANK] - 1
                problems[next_problem, _FIRST_STEP] = first_slot
                problems[next_problem, _END_STEP] = next_slot
                next_problem, first_slot = next_problem + 1, next_slot
    return next_problem, next_slot, next_row


@helper
def _thin(matrix: Matrix, first: int, end: int, stairs: Stairs) -> int:
    """Knowing the winner of each step's last column, solve its other columns."""
    slots, live = stairs.slots, stairs.live
    height = reads = 0
    for step in range(first, end):
        for at in range(slots[step, _FIRST_ROW], slots[step, _END_ROW]):
            live[height] = stairs.rows[at]
            height += 1
        kept = height - 1
        while kept > 0 and (end - first == 1 or live[kept] > slots[step, _WINNER]):
            kept -= 1
        seen_by = int64(slots[step, _FIRST_SLOT]), int64(slots[step, _END_SLOT])
        reads += _rectangle(matrix, live[kept:height], seen_by[0], seen_by[1], stairs)
        height = kept + 1  # the later rows have lost for good
    return reads


@helper
def klawe_kleitman(matrix: Matrix, rows: Array, heights: Array, stairs: Stairs) -> int:
    """Solve a staircase of one column or more. Return the entries read."""
    slots, problems, count = stairs.slots, stairs.problems, len(heights)
    rank = 2 if count <= 16 else 3  # alpha(n), which is 3 for any n that fits a computer
    _open(count, stairs)
    reads, next_slot, height = 0, count, 0
    for first in range(0, count, rank * rank):
        end = min(first + rank * rank, count)
        reads += _halve(matrix, rows, heights, first, end, stairs)
        if heights[first] > height:
            _add_step(slots, next_slot, (first, end), (height, int64(heights[first])))
            next_slot, height = next_slot + 1, int64(heights[first])
        elif next_slot > count:
            slots[next_slot - 1, _END_SLOT], slots[next_slot - 1, _COLUMN] = end, end - 1
    for at in range(height):
        stairs.rows[at] = rows[at]
    problems[0, _RANK], problems[0, _FIRST_STEP], problems[0, _END_STEP] = rank, count, next_slot

    used, problem = (1, next_slot, height), 0
    while problem < used[0]:
        base = int64(problems[problem, _FIRST_STEP])
        steps = problems[problem, _END_STEP] - base
        if steps > 1:
            deepest = _grow_tree(problems[problem, _RANK], steps, stairs.lasts)
            reads += _probe(matrix, base, steps, deepest, stairs)
            used = _hand_on(problem, deepest, used, stairs)
        problem += 1
    for problem in range(used[0] - 1, -1, -1):
        reads += _thin(matrix, problems[problem, _FIRST_STEP], problems[problem, _END_STEP], stairs)
    return reads
