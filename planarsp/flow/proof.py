"""Checks of flows and cuts, sharing no code with the solvers."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planarsp.graph.certificates import exact_sum, reached_from, require, whole_numbers
from planarsp.graph.graph import Graph, absent_arcs
from planarsp.runtime.dependencies import LONG_COMPONENTS, components
from planarsp.runtime.jit import Array
from planarsp.runtime.job import interruptibly

_INT64_SUMS_UP_TO = 2.0**61


class Bounds(NamedTuple):
    """What a flow on a graph's arcs must obey. Each `check_` method raises `VerificationError`."""

    graph: Graph
    """Its weights are the capacities."""
    lower: Array
    """The lower bound of each arc."""
    error: float
    """The round-off allowed, relative to the supplies; 0 for whole numbers."""
    forced: float = 0.0
    """The flow that the bounds force, which counts towards the round-off as supplies do."""
    acyclic: bool = False
    """Whether circulations are forbidden. Flows in pickles of the first release have some."""

    @property
    def _present(self) -> Array:
        present = np.ones(self.graph.m, np.bool_)
        present[absent_arcs(self.graph)] = False
        return present

    def _range(self) -> tuple[Array, Array]:
        """Return the least and the greatest flow of each arc."""
        upper = np.where(self._present, self.graph.weights, 0)
        lower = self.lower if self.graph.directed else -upper
        return lower, upper

    def _slacks(self, flows: Array) -> tuple[Array, Array]:
        """Return how far each flow can fall, and how far it can rise; 1 if there is no limit."""
        lower, upper = self._range()
        no_least = lower == -np.inf
        no_greatest = upper == np.inf
        lower = np.where(no_least, 0, lower)
        upper = np.where(no_greatest, 0, upper)
        if not self.error:
            lower = whole_numbers(lower)
            upper = whole_numbers(upper)
            flows = whole_numbers(flows)
        with np.errstate(over="ignore"):
            return np.where(no_least, 1, flows - lower), np.where(no_greatest, 1, upper - flows)

    def check_flow(self, flows: Array, supply: Array) -> None:
        """Check that the flows are within their bounds and meet the supplies."""
        require(np.shape(flows) == (self.graph.m,), "there is not one flow for each arc")
        require(np.isfinite(flows.astype(np.float64)).all(), "a flow is not finite")
        require(self.error or (flows % 1 == 0).all(), "a flow is not a whole number")
        within = all((slack >= 0).all() for slack in self._slacks(flows))
        require(within, "a flow is outside the bounds of its arc")
        self._check_conserved(flows, supply)
        if self.acyclic:
            self._check_acyclic(flows)

    def _check_conserved(self, flows: Array, supply: Array) -> None:
        """Check that each vertex's net flow out is its supply, to within the round-off."""
        graph = self.graph
        sizes = np.abs(flows.astype(np.float64))
        if not self.error:
            total = sizes.sum() + np.abs(supply.astype(np.float64)).sum()
            dtype = object if total > _INT64_SUMS_UP_TO else np.int64
            flows = whole_numbers(flows).astype(dtype)
            supply = whole_numbers(supply).astype(dtype)
        # A vertex may be out by one margin for itself, and by one for each of its arcs.
        margin = (self.error * np.abs(supply.astype(np.float64))).sum() + self.error * self.forced
        arc_margins = np.full(graph.m, margin)
        if not self.acyclic:  # a circulation can be far larger than the supplies
            arc_margins += self.error * sizes
        balance = np.array(supply, flows.dtype)
        allowed = np.full(graph.n, margin)
        for ends, sign in ((graph.tails, -1), (graph.heads, 1)):
            np.add.at(balance, ends, sign * flows)
            allowed += np.bincount(ends, arc_margins, graph.n)
        require((abs(balance) <= allowed).all(), "the flow is not conserved")

    def _check_acyclic(self, flows: Array) -> None:
        """Check that what is carried beyond the least that the bounds allow has no cycle."""
        from scipy.sparse import csr_array

        graph = self.graph
        can_fall, can_rise = self._slacks(flows)
        forwards = (flows > 0) & (can_fall > 0)
        backwards = (flows < 0) & (can_rise > 0)
        tails, heads = _directed_ends(graph, forwards, backwards)
        matrix = csr_array((np.ones(len(tails)), (tails, heads)), (graph.n, graph.n))
        long = matrix.nnz >= LONG_COMPONENTS
        _, parts = interruptibly(components, matrix, "strong", long=long)
        require((parts[tails] != parts[heads]).all(), "the flow has a circulation")

    def check_smallest_side(self, flows: Array, source: int, inside: Array) -> None:
        """Check that the source reaches all of a mask of vertices in the residual graph."""
        can_fall, can_rise = self._slacks(flows)
        forwards = can_rise > 0
        backwards = can_fall > 0
        if self.error:  # an arc that had a little slack may be full once its flow is rounded
            forwards = forwards | (flows != 0)
            backwards = backwards | (flows != 0)
        tails, heads = _directed_ends(self.graph, forwards, backwards)
        within = inside[tails] & inside[heads]
        reached = reached_from(self.graph.n, tails[within], heads[within], source)
        require(np.array_equal(reached, inside), "the source does not reach all of its side")

    def leaving(self, inside: Array) -> Array:
        """Return the arcs that can be walked out of a mask of vertices."""
        tail_inside = inside[self.graph.tails]
        head_inside = inside[self.graph.heads]
        crossing = tail_inside & ~head_inside if self.graph.directed else tail_inside != head_inside
        return np.flatnonzero(crossing & self._present)

    def most_out(self, inside: Array) -> Fraction | float:
        """Return the greatest net flow that can leave a mask of vertices."""
        upper = self.graph.weights[self.leaving(inside)]
        if (upper == np.inf).any():
            return np.inf
        return exact_sum(upper) - exact_sum(self.lower[self.leaving(~inside)])


def _directed_ends(graph: Graph, forwards: Array, backwards: Array) -> tuple[Array, Array]:
    """Return the tails and heads of one mask of arcs, and of another mask reversed."""
    return (
        np.r_[graph.tails[forwards], graph.heads[backwards]],
        np.r_[graph.heads[forwards], graph.tails[backwards]],
    )
