"""A hitting set by rounds of the parallel greedy algorithm, within a logarithm of the smallest.

In a round the candidates are the items that are in nearly the most rows left. Each row votes for
the first candidate in it, in a fixed scrambled order, and those with most of their rows' votes are
all chosen. As in Berger, Rompel and Shor's algorithm, what a round chooses is nearly disjoint. They
search for a good choice, where the scrambled order here is only very likely to give one soon.
"""

from __future__ import annotations

import numpy as np

from planarsp.runtime.jit import Array, kernel, unsigned
from planarsp.runtime.job import Job

_NEARLY = 0.75
_ENTRIES_IN_A_TASK = 1 << 18
_NO_CANDIDATE = 1 << 62


@kernel
def _vote(sets: Array, ranks: Array, votes: Array) -> None:
    for row in range(len(sets)):
        first = _NO_CANDIDATE
        for at in range(sets.shape[1]):
            first = min(first, ranks[unsigned(sets[row, at])])
        if first != _NO_CANDIDATE:
            votes[first & 0xFFFFFFFF] += 1


@kernel
def _drop_hit(sets: Array, chosen: Array, counts: Array) -> int:
    """Move the other rows to the start, and count them and their items."""
    kept = 0
    for row in range(len(sets)):
        hit = False
        for at in range(sets.shape[1]):
            hit |= chosen[unsigned(sets[row, at])]
        for at in range(0 if hit else sets.shape[1]):
            sets[kept, at] = item = sets[row, at]
            counts[unsigned(item)] += 1
        kept += not hit
    return kept


def hitting_set(sets: Array, n: int, job: Job) -> tuple[Array, int]:
    """Return items below `n` that meet every row, and the parallel steps taken. It uses `sets` up.

    Rows of k distinct items need O((n / k) log rows) of them.
    """
    chosen, steps, items = np.zeros(n, np.bool_), 0, np.arange(n)
    parts = np.array_split(sets, sets.size // max(_ENTRIES_IN_A_TASK, 8 * n) + 1)

    def recount(part: Array) -> tuple[Array, Array]:
        return part[: _drop_hit(part, chosen, counts := np.zeros(n, np.int64))], counts

    def vote(part: Array) -> Array:
        _vote(part, ranks, votes := np.zeros(n, np.int64))
        return votes

    while True:
        left, tallies = zip(*job.map(recount, parts), strict=True)
        if not (parts := [part for part in left if len(part)]):
            return np.flatnonzero(chosen).astype(np.int32), steps
        if len(parts) > 1 and sum(part.size for part in parts) < _ENTRIES_IN_A_TASK:
            parts = [np.concatenate(parts)]
        counts, steps = np.sum(tallies, axis=0), steps + 2
        scrambled = (items + steps) * (2654435761 + 2 * steps) % (1 << 29)
        ranks = np.where(counts >= _NEARLY * counts.max(), scrambled << 32 | items, _NO_CANDIDATE)
        chosen |= sum(job.map(vote, parts)) > _NEARLY * counts
