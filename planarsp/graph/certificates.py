"""Checks of answers against the graph, in linear time, sharing no code with the solvers.

Distances are right if a tree of paths from the sources attains them, and no arc offers a shorter
way to its head. For integers both tests are exact. For floats each distance has a slack, in
proportion to the sizes of the weights on its path.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np

from planarsp.errors import InexactError, VerificationError
from planarsp.graph.graph import Graph, arc_name, names_of, round_off_of_graph, topology_of
from planarsp.runtime.jit import Array

Result = TypeVar("Result")


def require(condition: object, complaint: str) -> None:
    """Raise `VerificationError` unless the condition holds."""
    if not condition:
        raise VerificationError(complaint)


def verifier(verify: Callable[[Result], bool]) -> Callable[[Result], bool]:
    """Mark a `verify` method. A field of the wrong type or size fails it as a wrong value does."""

    @functools.wraps(verify)
    def checked(self: Result) -> bool:
        try:
            return verify(self)
        except InexactError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise VerificationError(f"a field is malformed: {error}") from error

    return checked


def report_of(result: Any) -> tuple[str | None, dict[str, int]]:
    """Return a copy of a result's `method` and `stats`, which nothing in the graph can prove."""
    return getattr(result, "method", None), dict(result.stats)


def check_report(result: Any, original: Any) -> None:
    """Require the report to be the `original`, which is None in pickles of the first release."""
    require(
        original in (None, report_of(result)), "the method or the stats are not those of the call"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Reported:
    """A result that keeps its first report, through `dataclasses.replace` too."""

    _report: Any = field(default=None, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_report", self._report or report_of(self))

    def _check_report(self) -> None:
        check_report(self, self._report)


def arc_list(arcs: Any) -> Array:
    """Return a result's arcs as int64, and require them to be a list of whole numbers."""
    listed = np.asarray(arcs)
    whole = listed.ndim == 1 and (listed.dtype.kind in "iu" or not len(listed))
    require(whole, "the arcs are not a list of indices")
    return listed.astype(np.int64)


def vertex_mask(graph: Graph, vertices: Any) -> Array:
    """Return the mask of the named vertices, and require that none is repeated."""
    inside = np.zeros(graph.n, np.bool_)
    inside[names_of(graph).positions(vertices)] = True
    require(inside.sum() == len(vertices), "a vertex is repeated")
    return inside


def directed_arcs(graph: Graph) -> tuple[Array, Array, Array]:
    """Return the tail, head and index of every way to walk an arc."""
    arcs, _, _ = topology_of(graph).present_arcs()
    tails = graph.tails[arcs]
    heads = graph.heads[arcs]
    if graph.directed:
        return tails, heads, arcs
    return np.r_[tails, heads], np.r_[heads, tails], np.r_[arcs, arcs]


def exact_sum(values: Array) -> Fraction:
    return sum(map(Fraction, values.tolist()), Fraction())


def check_steps(graph: Graph, starts: Array, ends: Array, arcs: Array) -> None:
    """Require that each arc exists, and leads from its start to its end."""
    require(len(starts) == len(ends) == len(arcs), "the vertices and the arcs differ in number")
    require(((arcs >= 0) & (arcs < graph.m)).all(), "an arc is not in the graph")
    require((graph.weights[arcs] != np.inf).all(), "an arc of weight inf is used")
    tails = graph.tails[arcs]
    heads = graph.heads[arcs]
    joins = (tails == starts) & (heads == ends)
    if not graph.directed:
        joins |= (tails == ends) & (heads == starts)
    require(joins.all(), "an arc does not join the vertices that it is said to join")


def check_walk(
    graph: Graph, vertices: Array, arcs: Array, weight: float, closed: bool, simple: bool = True
) -> None:
    """Require that the arcs form a path or cycle through the vertices, and have this weight."""
    require(len(vertices) > 0, "there are no vertices")
    require(not simple or len(set(vertices.tolist())) == len(vertices), "a vertex is repeated")
    if closed:
        check_steps(graph, vertices, np.roll(vertices, -1), arcs)
    else:
        check_steps(graph, vertices[:-1], vertices[1:], arcs)
    total = exact_sum(graph.weights[arcs])
    expected = float(total) if round_off_of_graph(graph) else total
    require(weight == expected, "the weight is not the sum over the arcs")


def path_magnitudes(parents: Array, sizes: Array) -> Array:
    """Return the sum of `sizes` from a root down to each vertex. Refuse predecessors that loop."""
    n = len(parents)
    # An extra vertex n, of size 0, is above every root and above itself.
    above = np.append(np.where(parents < 0, n, parents), n)
    totals = np.append(sizes, 0.0)
    for _ in range(n.bit_length() + 1):  # each round doubles the steps that `above` spans
        if above.min() == n:
            return totals[:n]
        totals = totals + totals[above]
        above = above[above]
    raise VerificationError("the predecessors run in a circle")


def reached_from(n: int, tails: Array, heads: Array, source: int) -> Array:
    """Return the mask of the vertices that the source reaches, by scipy's search."""
    from scipy.sparse import csgraph, csr_array

    matrix = csr_array((np.ones(len(tails)), (tails, heads)), (n, n))
    reached = np.zeros(n, np.bool_)
    reached[csgraph.breadth_first_order(matrix, source, return_predecessors=False)] = True
    return reached


class TreeClaim(NamedTuple):
    """What a search claims to have found, for `check_tree`."""

    sources: Array
    distances: Array
    """The distance of each vertex, or inf."""
    parents: Array
    """The predecessor of each vertex, or -1."""
    arcs: Array
    """The arc from that predecessor, or -1."""
    horizon: float
    """Vertices farther than this need have no distance."""
    leeway: Array | float = 0.0
    """More slack for each distance, if it was summed along another path that ties."""


def _check_tree_shape(graph: Graph, claim: TreeClaim) -> tuple[Array, Array]:
    """Require that the tree is made of the graph's arcs, and that its roots are sources.

    Return the mask of the vertices that have a distance, and the vertices that have a parent.
    """
    sources, distances, parents, arcs, _, _ = claim
    shapes = set(map(np.shape, (distances, parents, arcs)))
    require(shapes == {(graph.n,)}, "an array has the wrong size")
    require(all(map(np.all, (distances > -np.inf, parents < graph.n))), "a value is out of range")
    orphans = parents < 0
    require(((parents == -1) & (arcs == -1))[orphans].all(), "a missing predecessor is not -1")
    reached = distances != np.inf
    children = np.flatnonzero(parents >= 0)
    require(reached[children].all() and reached[parents[children]].all(), "the tree has a gap")
    check_steps(graph, parents[children], children, arcs[children])
    roots = np.flatnonzero(reached & orphans)
    is_source = np.zeros(graph.n, np.bool_)
    is_source[sources] = True
    require(is_source[roots].all(), "a path starts at a vertex that is not a source")
    require((distances[roots] == 0).all(), "a path of no arcs has a length")
    return reached, children


def _arcs_to_try(
    graph: Graph, claim: TreeClaim, reached: Array, error: float, target: int | None
) -> tuple[Array, Array, Array]:
    """Return the tail, head and index of each arc that must not improve on a distance."""
    tails, heads, arcs = directed_arcs(graph)
    relevant = reached[tails]
    if claim.horizon != np.inf:
        with np.errstate(over="ignore"):
            offers = claim.distances[tails] + graph.weights[arcs]
        relevant &= reached[heads] | (offers <= claim.horizon * (1 - error))
    if target is not None:
        relevant &= reached_from(graph.n, heads, tails, target)[heads]
    return tails[relevant], heads[relevant], arcs[relevant]


def _slack_of_distances(claim: TreeClaim, children: Array, weights: Array, error: float) -> Array:
    """Return how far each distance may be from the exact sum along its path."""
    slack = np.zeros(len(claim.parents))
    slack[children] = error * np.abs(weights[claim.arcs[children]].astype(np.float64))
    slack = path_magnitudes(claim.parents, slack)
    if np.ndim(claim.leeway):
        leeway = np.asarray(claim.leeway)
        leeway_of_parent = np.where(claim.parents >= 0, leeway[claim.parents], 0)
        slack = slack + leeway + leeway_of_parent
    return slack


def check_tree(graph: Graph, claim: TreeClaim, error: float, target: int | None = None) -> None:
    """Require that the tree attains the distances, and that no arc improves on them.

    `error` is the slack allowed, relative to the absolute weights on the paths compared.
    With 0 the weights and distances are whole numbers and the check is exact.
    With a `target`, only the arcs from which it can be reached are tried.
    """
    reached, children = _check_tree_shape(graph, claim)
    tails, heads, arcs = _arcs_to_try(graph, claim, reached, error, target)
    require(reached[heads].all(), "a vertex that can be reached has no distance")

    weights = np.where(graph.weights == np.inf, 0, graph.weights)
    distances = np.where(reached, claim.distances, 0)
    slack = _slack_of_distances(claim, children, weights, error)
    margin = 0
    if error:
        weights = weights.astype(np.float64)
        margin = slack[tails] + slack[heads] + error * np.abs(weights[arcs])
    else:
        require((distances % 1 == 0).all(), "a distance is not a whole number")
        distances = whole_numbers(distances)
        weights = whole_numbers(weights)
    sources = claim.sources
    with np.errstate(over="ignore"):
        through_parent = distances[claim.parents[children]] + weights[claim.arcs[children]]
        gaps = through_parent - distances[children]
        require((abs(gaps) <= slack[children]).all(), "a distance is not that of its path")
        require((distances[sources] <= slack[sources]).all(), "a source is farther than 0")
        require(reached[sources].all(), "a source has no distance")
        improves = distances[tails] + weights[arcs] - distances[heads] < -margin
    if improves.any():
        raise VerificationError(f"{arc_name(graph, arcs[improves.argmax()])} is a shortcut")


def whole_numbers(values: Array) -> Array:
    """Return whole numbers in a type where a sum of three cannot overflow."""
    if np.abs(values.astype(np.float64)).max(initial=0) < 2.0**60:
        return values.astype(np.int64)
    return np.array([int(value) for value in values.tolist()], object)
