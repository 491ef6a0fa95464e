"""Howard's policy iteration, in exact arithmetic, on all strong components at once.

Each vertex follows one arc. In each component, take the best cycle that the policy has, turn
every vertex towards it, measure the way there at the cycle's ratio, and switch to any arc
that shortens it.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planarsp.cycles.problem import Candidate, Optimum, RatioProblem
from planarsp.graph.topology import Adjacency
from planarsp.runtime.jit import Array, inline, int64, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Number, Numbers, as_item, empty_like, full_like, room_in, widened
from planarsp.search.components import strong_components


class _State(NamedTuple):
    forward: Adjacency
    backward: Adjacency
    weights: Numbers
    times: Numbers
    components: Array
    policy: Array
    """A slot out of each vertex, or -1 if it is on no cycle."""
    handles: Array
    """For each component, a vertex of its best cycle, or -1."""
    cycle_weights: Numbers
    cycle_times: Numbers
    values: Numbers
    marks: Array
    queue: Array


@kernel
def _best_cycles(state: _State) -> None:
    """On a tie a component keeps its cycle and its handle, without which this could loop."""
    heads, policy, marks = state.forward.heads, state.policy, state.marks
    marks[:] = -1
    for start in range(len(policy)):
        vertex = start
        while policy[vertex] >= 0 and marks[vertex] < 0:
            marks[vertex], vertex = start, int64(heads[policy[vertex]])
        if marks[vertex] != start:
            continue
        handle, part = vertex, state.components[vertex]
        weight = time = as_item(state.weights, 0)
        while True:
            weight = weight + state.weights[policy[vertex]]
            time = time + state.times[policy[vertex]]
            vertex = int64(heads[policy[vertex]])
            if vertex == handle:
                break
        if (
            state.handles[part] < 0
            or weight * state.cycle_times[part] < state.cycle_weights[part] * time
        ):
            state.handles[part] = handle
            state.cycle_weights[part] = weight
            state.cycle_times[part] = time


@inline
def _length(state: _State, slot: int, part: int) -> Number:
    return (
        state.weights[slot] * state.cycle_times[part]
        - state.cycle_weights[part] * state.times[slot]
    )


@kernel
def _evaluate(state: _State) -> None:
    """Search back from the handles: along the policy first, and then along any arc."""
    (first, tails, slots), marks, queue, size = state.backward, state.marks, state.queue, 0
    marks[:] = 0
    for handle in state.handles:
        if handle >= 0:
            marks[handle], queue[size], state.values[handle] = 1, handle, as_item(state.values, 0)
            size += 1
    for any_arc in (False, True):
        front = 0
        while front < size:
            head = queue[front]
            front += 1
            for at in range(first[head], first[head + 1]):
                tail, slot = tails[at], slots[at]
                if not marks[tail] and (any_arc or state.policy[tail] == slot):
                    marks[tail], queue[size], state.policy[tail] = 1, tail, slot
                    state.values[tail] = state.values[head] + _length(
                        state, slot, state.components[head]
                    )
                    size += 1


@kernel
def _improve(state: _State) -> bool:
    (first, heads, _), values, improved = state.forward, state.values, False
    for tail in range(len(state.policy)):
        best = values[tail]
        for slot in range(first[tail], first[tail + 1]):
            offer = values[heads[slot]] + _length(state, slot, state.components[tail])
            if offer < best:
                best, state.policy[tail], improved = offer, slot, True
    return improved


def howard(problem: RatioProblem, start: Candidate, job: Job) -> Optimum:
    whole, n = problem.network.by_slot(), problem.network.n
    count, components = strong_components(whole.adjacency)
    network = whole.with_slots(
        components[whole.adjacency.tails()] == components[whole.adjacency.heads]
    )
    forward, bits = network.adjacency, problem.weight_bits + problem.time_bits + 2
    weights = widened(network.lengths, max(bits, room_in(problem.times)))
    state = _State(
        forward,
        forward.reversed(),
        weights,
        widened(problem.times[forward.arcs], room_in(weights)),
        components,
        np.where(np.diff(forward.first), forward.first[:-1], -1).astype(np.int32),
        np.full(count, -1, np.int32),
        empty_like(weights, count),
        empty_like(weights, count),
        full_like(weights, n, 0),
        np.empty(n, np.int32),
        np.empty(n, np.int32),
    )
    job.begin("Howard's iteration")
    improved = True
    while improved:
        _best_cycles(state)
        _evaluate(state)
        improved = _improve(state)
        job.count(iterations=1, arc_scans=3 * len(weights))
        job.advance(1)
    cyclic = np.flatnonzero(state.handles >= 0)
    ratios = map(Fraction, state.cycle_weights[cyclic].tolist(), state.cycle_times[cyclic].tolist())
    return problem.certify(min(ratios), job)
