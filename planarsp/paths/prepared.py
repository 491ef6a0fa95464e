"""The course that a graph keeps: of its own weights, or of weights reduced by potentials."""

from __future__ import annotations

import math

import numpy as np

from planarsp.elimination.prices import prices_of
from planarsp.errors import InexactError
from planarsp.graph.graph import (
    Graph,
    keeper_of,
    raster_in,
    round_off_in,
    topology_of,
    weights_of,
)
from planarsp.graph.network import NegativeCycleFound, Network, reachable
from planarsp.graph.numbers import as_floats, extent_of, is_whole, scale_for
from planarsp.graph.topology import gather
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.runtime.wide import Numbers, is_negative
from planarsp.search.components import strong_components
from planarsp.search.course import HEAVIEST, LARGEST_EXACT, Course, ListedCourse, raster_course
from planarsp.search.tree import LARGEST_TIE

_CYCLES_LOOKED_FOR = 3


def _plain(graph: Graph, tolerance: float | None) -> Course | None:
    raster = raster_in(graph)
    return listed_course(graph, tolerance) if raster is None else raster_course(raster, tolerance)


def listed_course(graph: Graph, tolerance: float | None) -> Course | None:
    weights, round_off, topology = weights_of(graph), round_off_in(graph), topology_of(graph)
    lowest, highest = extent_of(weights)
    if lowest < 0 or highest > (HEAVIEST if weights.dtype.kind == "f" else 2**53):
        return None
    by_slot = gather(weights.astype(np.float64, copy=False), topology.adjacency.arcs)
    scale = scale_for(is_whole(weights, round_off), round_off, tolerance)
    return ListedCourse(topology.adjacency, weights, by_slot, scale, topology.directed)


def _kept(graph: Graph, kind: str, tolerance: float | None) -> dict[float | None, Course | None]:
    """Those for the default and for the latest other tolerance."""
    courses: dict[float | None, Course | None] = keeper_of(graph)(kind, dict)
    if tolerance is not None and tolerance not in courses:
        for other in list(courses):
            if other is not None:
                courses.pop(other, None)
    return courses


def plain_course(graph: Graph, tolerance: float | None) -> Course | None:
    """None if a weight is negative, or too large for machine numbers."""
    courses = _kept(graph, "courses", tolerance)
    course = courses.get(tolerance)
    if course is None and tolerance not in courses:
        course = courses[tolerance] = _plain(graph, tolerance)
    return course


class PricedCourse(ListedCourse):
    """It leaves out the strong components that may hold a negative cycle."""

    before_cycle: Array | None = None
    after_cycle: Array | None = None
    """Masks of the vertices that reach those components, and that are reached from them."""

    def can_answer(self, sources: Array, target: int) -> bool:
        if self.before_cycle is None or self.after_cycle is None:
            return True
        return not self.before_cycle[sources].any() or (
            target >= 0 and not self.after_cycle[target]
        )


def _price_what_is_sound(network: Network, job: Job) -> tuple[Network, Numbers, Array]:
    """Return the network without the suspect components, its prices, and their vertices."""
    suspect, parts = np.zeros(network.n, np.bool_), None
    for found_so_far in range(_CYCLES_LOOKED_FOR + 1):
        sound = network.within(~suspect)
        try:
            return sound, prices_of(sound, job), np.flatnonzero(suspect).astype(np.int32)
        except NegativeCycleFound as found:
            parts = strong_components(network.adjacency)[1] if parts is None else parts
            suspect |= parts == parts[found.walk.vertices[0]]
        if found_so_far + 1 == _CYCLES_LOOKED_FOR:
            tails, heads = parts[network.adjacency.tails()], parts[network.adjacency.heads]
            suspect |= np.isin(parts, tails[(tails == heads) & is_negative(network.lengths)])
    raise AssertionError("a component with no negative arc has a negative cycle")


def _priced(graph: Graph, tolerance: float | None, job: Job) -> PricedCourse | None:
    # Potentials of the reversed graph bound what a path can still gain, which serves a limit too.
    backward = Network.of(graph.reversed(), tolerance)
    sound, prices, suspects = _price_what_is_sound(backward, job)
    reduced, adjacency, scale = sound.reduced(prices), topology_of(graph).adjacency, backward.scale
    by_arc = np.full(graph.m, np.inf)
    try:
        by_arc[sound.adjacency.arcs] = as_floats(reduced.lengths, reduced.scale)
        heights = as_floats(prices, scale)
    except InexactError:
        return None
    largest = LARGEST_EXACT if scale.exact else HEAVIEST
    if heights.min() <= -largest or extent_of(by_arc)[1] > HEAVIEST:
        return None
    by_slot = gather(by_arc, adjacency.arcs)
    course = PricedCourse(adjacency, weights_of(graph), by_slot, scale, graph.directed)
    course.heights = heights
    if not scale.exact:
        # Ties go by the sizes of the weights, of which reduced ones tell nothing.
        size = math.ldexp(1, min(scale.bits + scale.exponent, 1000))
        slack, tie = (
            4 * (scale.round_off + scale.tolerance) * size,
            LARGEST_TIE * 2.0**scale.exponent,
        )
        extra = max(min(slack, 2 * tie), math.ulp(0))
        course.margin, course.reach = course.margin._replace(extra=extra), slack + extra
    if len(suspects):
        course.before_cycle = reachable(backward.adjacency, suspects)
        course.after_cycle = reachable(adjacency, suspects)
    return course


def priced_course(graph: Graph, tolerance: float | None, job: Job) -> Course | None:
    """For a graph with negative weights. None if machine numbers will not do."""
    courses = _kept(graph, "priced courses", tolerance)
    course = courses.get(tolerance)
    if course is None and tolerance not in courses:
        with job.uncounted():  # so that a call's stats do not depend on the calls before it
            course = courses[tolerance] = _priced(graph, tolerance, job)
    return course
