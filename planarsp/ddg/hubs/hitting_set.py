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
_STEPS_IN_A_ROUND = 2  # counting and voting

# A candidate's rank is its scrambled number, followed by the item itself in the low bits.
_ITEM_BITS = 32
_ITEM_MASK = (1 << _ITEM_BITS) - 1
_SCRAMBLED_NUMBERS = 1 << 29
_SCRAMBLER = 2654435761  # Knuth's multiplier for hashing
_NO_CANDIDATE = 1 << 62


@kernel
def _vote(sets: Array, ranks: Array, votes: Array) -> None:
    """Give each row's vote to its candidate of least rank."""
    for row in range(len(sets)):
        first = _NO_CANDIDATE
        for at in range(sets.shape[1]):
            first = min(first, ranks[unsigned(sets[row, at])])
        if first != _NO_CANDIDATE:
            votes[first & _ITEM_MASK] += 1


@kernel
def _drop_hit(sets: Array, chosen: Array, counts: Array) -> int:
    """Move the rows with no chosen item to the start, count their items, and return how many."""
    remaining = 0
    for row in range(len(sets)):
        hit = False
        for at in range(sets.shape[1]):
            hit |= chosen[unsigned(sets[row, at])]
        if hit:
            continue
        for at in range(sets.shape[1]):
            item = sets[row, at]
            sets[remaining, at] = item
            counts[unsigned(item)] += 1
        remaining += 1
    return remaining


def _candidate_ranks(items: Array, counts: Array, steps: int) -> Array:
    """Return each item's rank, or `_NO_CANDIDATE`. The order is another in each round."""
    scrambled = (items + steps) * (_SCRAMBLER + 2 * steps) % _SCRAMBLED_NUMBERS
    is_candidate = counts >= _NEARLY * counts.max()
    return np.where(is_candidate, scrambled << _ITEM_BITS | items, _NO_CANDIDATE)


def hitting_set(sets: Array, n: int, job: Job) -> tuple[Array, int]:
    """Return items below `n` that meet every row, and the parallel steps taken.

    Rows of k distinct items need O((n / k) log rows) of them. `sets` is overwritten.
    """
    items = np.arange(n)
    chosen = np.zeros(n, np.bool_)
    parts = np.array_split(sets, sets.size // max(_ENTRIES_IN_A_TASK, 8 * n) + 1)
    steps = 0

    def recount(part: Array) -> tuple[Array, Array]:
        counts = np.zeros(n, np.int64)
        remaining = _drop_hit(part, chosen, counts)
        return part[:remaining], counts

    def vote(part: Array) -> Array:
        votes = np.zeros(n, np.int64)
        _vote(part, ranks, votes)
        return votes

    while True:
        recounted = list(job.map(recount, parts))
        parts = [part for part, _ in recounted if len(part)]
        if not parts:
            return np.flatnonzero(chosen).astype(np.int32), steps
        if len(parts) > 1 and sum(part.size for part in parts) < _ENTRIES_IN_A_TASK:
            parts = [np.concatenate(parts)]
        counts = np.sum([part_counts for _, part_counts in recounted], axis=0)
        steps += _STEPS_IN_A_ROUND
        ranks = _candidate_ranks(items, counts, steps)
        chosen |= sum(job.map(vote, parts)) > _NEARLY * counts
