"""Howard's policy iteration, in exact arithmetic, on all strong components at once.

Each vertex follows one arc. In each component, take the best cycle that the policy has, turn
every vertex towards it, measure the way there at the cycle's ratio, and switch to any arc
that shortens it. When no arc does, no cycle has a lower ratio than its component's best.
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


class _PolicyState(NamedTuple):
    """The arcs within strong components, and the state of the iteration on them."""

    forward: Adjacency
    backward: Adjacency
    """The reverse of `forward`. Its arcs are the slots of `forward`."""
    weights: Numbers
    times: Numbers
    """By slot, as are the weights."""
    components: Array
    """The strong component of each vertex."""
    policy: Array
    """A slot out of each vertex, or -1 if it is on no cycle."""
    handles: Array
    """For each component, a vertex of its best cycle, or -1."""
    cycle_weights: Numbers
    cycle_times: Numbers
    """For each component, the totals of that cycle."""
    values: Numbers
    """The length of the policy's path from each vertex to its component's handle."""
    marks: Array
    queue: Array
    """Scratch space, as are the marks."""


@kernel
def _best_cycles(state: _PolicyState) -> None:
    """Record the policy's cycle of least ratio in each component.

    On a tie a component keeps its cycle and its handle, without which the iteration could loop.
    """
    heads = state.forward.heads
    policy = state.policy
    marks = state.marks  # the start from which each vertex was first met
    marks[:] = -1
    for start in range(len(policy)):
        vertex = start
        while policy[vertex] >= 0 and marks[vertex] < 0:
            marks[vertex] = start
            vertex = int64(heads[policy[vertex]])
        if marks[vertex] != start:
            continue
        handle = vertex
        component = state.components[vertex]
        weight = as_item(state.weights, 0)
        time = as_item(state.weights, 0)
        while True:
            weight = weight + state.weights[policy[vertex]]
            time = time + state.times[policy[vertex]]
            vertex = int64(heads[policy[vertex]])
            if vertex == handle:
                break
        if (
            state.handles[component] < 0
            or weight * state.cycle_times[component] < state.cycle_weights[component] * time
        ):
            state.handles[component] = handle
            state.cycle_weights[component] = weight
            state.cycle_times[component] = time


@inline
def _length(state: _PolicyState, slot: int, component: int) -> Number:
    """Return `weight - ratio * time` at the component's best ratio, times that cycle's time."""
    return (
        state.weights[slot] * state.cycle_times[component]
        - state.cycle_weights[component] * state.times[slot]
    )


@kernel
def _evaluate(state: _PolicyState) -> None:
    """Turn every vertex towards its component's handle, and compute its value.

    The search goes back from the handles: along the policy first, and then along any arc.
    """
    first, tails, slots = state.backward
    marks = state.marks  # 1 once a vertex has its value
    queue = state.queue
    size = 0
    marks[:] = 0
    for handle in state.handles:
        if handle >= 0:
            marks[handle] = 1
            state.values[handle] = as_item(state.values, 0)
            queue[size] = handle
            size += 1
    for any_arc in (False, True):
        front = 0
        while front < size:
            head = queue[front]
            front += 1
            for at in range(first[head], first[head + 1]):
                tail = tails[at]
                slot = slots[at]
                if not marks[tail] and (any_arc or state.policy[tail] == slot):
                    marks[tail] = 1
                    state.policy[tail] = slot
                    length = _length(state, slot, state.components[head])
                    state.values[tail] = state.values[head] + length
                    queue[size] = tail
                    size += 1


@kernel
def _improve(state: _PolicyState) -> bool:
    """Switch each vertex to the arc that gives it the least value. Return whether any switched."""
    first, heads, _ = state.forward
    values = state.values
    improved = False
    for tail in range(len(state.policy)):
        best = values[tail]
        for slot in range(first[tail], first[tail + 1]):
            offer = values[heads[slot]] + _length(state, slot, state.components[tail])
            if offer < best:
                best = offer
                state.policy[tail] = slot
                improved = True
    return improved


def _first_state(problem: RatioProblem) -> _PolicyState:
    """Return the state in which each vertex follows its first arc within its strong component."""
    whole = problem.network.by_slot()
    n = problem.network.n
    count, components = strong_components(whole.adjacency)
    on_a_cycle = components[whole.adjacency.tails()] == components[whole.adjacency.heads]
    network = whole.with_slots(on_a_cycle)
    forward = network.adjacency
    bits = problem.weight_bits + problem.time_bits + 2
    weights = widened(network.lengths, max(bits, room_in(problem.times)))
    degrees = np.diff(forward.first)
    return _PolicyState(
        forward=forward,
        backward=forward.reversed(),
        weights=weights,
        times=widened(problem.times[forward.arcs], room_in(weights)),
        components=components,
        policy=np.where(degrees, forward.first[:-1], -1).astype(np.int32),
        handles=np.full(count, -1, np.int32),
        cycle_weights=empty_like(weights, count),
        cycle_times=empty_like(weights, count),
        values=full_like(weights, n, 0),
        marks=np.empty(n, np.int32),
        queue=np.empty(n, np.int32),
    )


def howard(problem: RatioProblem, start: Candidate, job: Job) -> Optimum:
    """Return a cycle of least ratio, with its proof. The `start` is not needed."""
    state = _first_state(problem)
    job.begin("Howard's iteration")
    improved = True
    while improved:
        _best_cycles(state)
        _evaluate(state)
        improved = _improve(state)
        job.count(iterations=1, arc_scans=3 * len(state.weights))
        job.advance(1)
    cyclic = np.flatnonzero(state.handles >= 0)
    ratios = map(Fraction, state.cycle_weights[cyclic].tolist(), state.cycle_times[cyclic].tolist())
    return problem.certify(min(ratios), job)
