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


class Bounds(NamedTuple):
    """By arc. `error` is the round-off allowed, relative to the supplies; 0 for whole numbers."""

    graph: Graph
    lower: Array
    error: float
    forced: float = 0.0
    """The flow that the bounds force, which counts towards the round-off as supplies do."""
    acyclic: bool = False
    """False in pickles of the first release, whose flows had circulations."""

    @property
    def _present(self) -> Array:
        present = np.ones(self.graph.m, np.bool_)
        present[absent_arcs(self.graph)] = False
        return present

    def _range(self) -> tuple[Array, Array]:
        upper = np.where(self._present, self.graph.weights, 0)
        return self.lower if self.graph.directed else -upper, upper

    def _room(self, flows: Array) -> tuple[Array, Array]:
        """How far each flow is above its least and below its greatest; 1 if it has no limit."""
        lower, upper = self._range()
        no_least, no_greatest = lower == -np.inf, upper == np.inf
        lower, upper = np.where(no_least, 0, lower), np.where(no_greatest, 0, upper)
        if not self.error:
            lower, upper, flows = map(whole_numbers, (lower, upper, flows))
        with np.errstate(over="ignore"):
            return np.where(no_least, 1, flows - lower), np.where(no_greatest, 1, upper - flows)

    def check_flow(self, flows: Array, supply: Array) -> None:
        require(np.shape(flows) == (self.graph.m,), "there is not one flow for each arc")
        require(np.isfinite(flows.astype(np.float64)).all(), "a flow is not finite")
        require(self.error or (flows % 1 == 0).all(), "a flow is not a whole number")
        within = all((room >= 0).all() for room in self._room(flows))
        require(within, "a flow is outside the bounds of its arc")
        self._check_conserved(flows, supply)
        if self.acyclic:
            self._check_acyclic(flows)

    def _check_conserved(self, flows: Array, supply: Array) -> None:
        graph, sizes = self.graph, np.abs(flows.astype(np.float64))
        if not self.error:
            huge = sizes.sum() + np.abs(supply.astype(np.float64)).sum() > 2.0**61
            kind = object if huge else np.int64
            flows, supply = (whole_numbers(x).astype(kind) for x in (flows, supply))
        slack = (self.error * np.abs(supply.astype(np.float64))).sum() + self.error * self.forced
        by_arc = np.full(graph.m, slack) + (0 if self.acyclic else self.error * sizes)
        balance, allowed = np.array(supply, flows.dtype), np.full(graph.n, slack)
        for ends, sign in ((graph.tails, -1), (graph.heads, 1)):
            np.add.at(balance, ends, sign * flows)
            allowed += np.bincount(ends, by_arc, graph.n)
        require((abs(balance) <= allowed).all(), "the flow is not conserved")

    def _check_acyclic(self, flows: Array) -> None:
        """What is carried beyond the least that the bounds allow runs round no cycle."""
        from scipy.sparse import csr_array

        graph, (above, below) = self.graph, self._room(flows)
        tails, heads = _darts(graph, (flows > 0) & (above > 0), (flows < 0) & (below > 0))
        matrix = csr_array((np.ones(len(tails)), (tails, heads)), (graph.n, graph.n))
        long = matrix.nnz >= LONG_COMPONENTS
        parts = interruptibly(components, matrix, "strong", long=long)[1]
        require((parts[tails] != parts[heads]).all(), "the flow has a circulation")

    def check_smallest_side(self, flows: Array, source: int, inside: Array) -> None:
        """The source reaches all of a mask by arcs that have room."""
        above, below = (room > 0 for room in self._room(flows))
        if self.error:  # an arc that had a little room may be full once its flow is rounded
            above, below = above | (flows != 0), below | (flows != 0)
        tails, heads = _darts(self.graph, below, above)
        kept = inside[tails] & inside[heads]
        reached = reached_from(self.graph.n, tails[kept], heads[kept], source)
        require(np.array_equal(reached, inside), "the source does not reach all of its side")

    def leaving(self, inside: Array) -> Array:
        """The arcs that can be walked out of a mask of vertices."""
        tails, heads = inside[self.graph.tails], inside[self.graph.heads]
        crossing = tails & ~heads if self.graph.directed else tails != heads
        return np.flatnonzero(crossing & self._present)

    def most_out(self, inside: Array) -> Fraction | float:
        """The greatest net flow that can leave a mask of vertices."""
        upper = self.graph.weights[self.leaving(inside)]
        if (upper == np.inf).any():
            return np.inf
        return exact_sum(upper) - exact_sum(self.lower[self.leaving(~inside)])


def _darts(graph: Graph, forwards: Array, backwards: Array) -> tuple[Array, Array]:
    """The tails and heads of one mask of arcs, and of another turned round."""
    return (
        np.r_[graph.tails[forwards], graph.heads[backwards]],
        np.r_[graph.heads[forwards], graph.tails[backwards]],
    )
