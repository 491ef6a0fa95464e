"""`DistanceOracle`: build once, then ask many times."""

from __future__ import annotations

import copy
import os
from collections.abc import Hashable, Iterable
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from planarsp.elimination.audit import check_matrix
from planarsp.elimination.prices import priced
from planarsp.errors import InputError, PlanarspError
from planarsp.graph.derived import checked_changes
from planarsp.graph.graph import Graph, GraphLike, as_graph, labels_of
from planarsp.graph.interchange import Attribute
from planarsp.graph.numbers import Scale, as_float, checked_tolerance
from planarsp.graph.results import Path
from planarsp.graph.storage import graph_from_parts, graph_to_parts
from planarsp.oracle import blocks
from planarsp.oracle.separator_index import SeparatorIndex
from planarsp.oracle.yuster_zwick import SampledIndex
from planarsp.runtime.container import read_container, write_container
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job, Progress, one_of, whole_number
from planarsp.runtime.locks import SharedLock

OracleMethod: TypeAlias = Literal["auto", "elimination", "yuster-zwick"]
METHODS = get_args(OracleMethod)
_KIND, VERSION = b"planarsp oracle", 1
_PAIRS_IN_A_TASK = 256


class DistanceOracle:
    """Exact distances and paths between any two vertices. Weights may be negative.

    It is safe to use from several threads: an `update` waits for the queries under way, and
    queries that come later wait for it.

    Parameters
    ----------
    method : str
        "elimination", which "auto" means, works on separators, and suits planar graphs and
        road networks. "yuster-zwick" suits dense graphs with small integer weights.
    seed : int
        For the samples of "yuster-zwick".

    Other options are those of `shortest_paths`.

    Attributes
    ----------
    graph : Graph
        With the present weights.
    method : str
    stats : dict
        The work of building, or of the latest update.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle anywhere.
    MemoryError
        Beforehand, with the size, if the graph's separators are too large.

    Examples
    --------
    >>> oracle = DistanceOracle(Graph([0, 1, 0], [1, 2, 2], [4, -2, 3]))
    >>> oracle.distance(0, 2), oracle.distance(0, 2, avoid=[1])
    (2.0, 3.0)
    >>> oracle.update([2], [1])
    >>> oracle.path(0, 2)
    <Path of weight 1: 0 -> 2>
    """

    def __init__(
        self,
        graph: GraphLike,
        *,
        method: OracleMethod = "auto",
        seed: int = 0,
        weight: Attribute = "weight",
        tolerance: float | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        one_of(method, "method", METHODS)
        graph, tolerance = as_graph(graph, weight), checked_tolerance(tolerance)
        index: Any
        with Job(threads, progress) as job:
            if method == "yuster-zwick":
                index = SampledIndex.build(graph, whole_number(seed, "seed", 0), job)
            else:
                index = SeparatorIndex.build(graph, tolerance, job)
                index.speed_up(job)
        self._adopt(graph, index, tolerance, dict(job.stats))

    def _adopt(
        self, graph: Graph, index: Any, tolerance: float | None, stats: dict[str, int]
    ) -> None:
        self.graph, self.method, self.stats = graph, index.method, stats
        self._index, self._tolerance = index, tolerance
        self._lock = getattr(self, "_lock", None) or SharedLock()

    def __copy__(self) -> DistanceOracle:
        """With tables of its own, since an update changes them in place."""
        other = type(self).__new__(type(self))
        with self._lock:
            other._adopt(self.graph, copy.deepcopy(self._index), self._tolerance, dict(self.stats))
        return other

    def distance(self, source: Hashable, target: Hashable, avoid: Iterable[Hashable] = ()) -> float:
        """inf if there is no path. `avoid` lists failed vertices, which no path may touch."""
        if not (isinstance(avoid, tuple) and not avoid):
            found = self.path(source, target, avoid)
            if found is None:
                return np.inf
            return (
                as_float(found.weight, Scale(0)) if isinstance(found.weight, int) else found.weight
            )
        position = labels_of(self.graph).position
        with self._lock:
            return self._index.pair(position(source), position(target))

    def path(
        self, source: Hashable, target: Hashable, avoid: Iterable[Hashable] = ()
    ) -> Path | None:
        """A shortest path, or None. With `avoid` it searches the graph only near those vertices."""
        ends = self.graph.index(source), self.graph.index(target)
        failed = labels_of(self.graph).positions(avoid)
        if ends[0] in failed or ends[1] in failed:
            return None
        with self._lock:
            return self._index.path(self.graph, ends, failed)

    def distances(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        *,
        threads: int | None = None,
        progress: Progress = None,
    ) -> Array:
        """The distance from each source to the target beside it."""
        starts, ends = (
            labels_of(self.graph).positions(sources),
            labels_of(self.graph).positions(targets),
        )
        if len(starts) != len(ends):
            raise InputError(
                f"there are {len(starts)} sources but {len(ends)} targets; see `matrix`"
            )
        result, order = np.empty(len(starts)), np.arange(len(starts))
        tasks = [order[at : at + _PAIRS_IN_A_TASK] for at in range(0, len(order), _PAIRS_IN_A_TASK)]
        with self._lock, Job(threads, progress) as job:
            job.begin("distances", len(starts))
            found = job.map(lambda task: self._index.pairs(starts[task], ends[task]), tasks)
            for task, values in zip(tasks, found, strict=True):
                result[task] = values
                job.advance(len(task))
        return result

    def matrix(
        self,
        sources: Iterable[Hashable] | None = None,
        targets: Iterable[Hashable] | None = None,
        *,
        out: Any = None,
        executor: Any = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> Any:
        """The distance from each source to each target. Options are those of `distance_matrix`."""
        starts, ends = blocks.chosen(self.graph, sources), blocks.chosen(self.graph, targets)
        table = blocks.checked_output(out, (len(starts), len(ends)))
        with self._lock, Job(threads, progress) as job:
            blocks.fill(self._index, starts, ends, table, executor, job)
        return table

    def update(
        self, arcs: Any, weights: Any, *, threads: int | None = None, progress: Progress = None
    ) -> None:
        """Give some arcs new weights; inf closes one. Only the pieces above them are redone.

        It is built again from the start if the new weights need another type of number, and
        always under "yuster-zwick". Queries on a large graph are then several times slower,
        until the thousandth of them rebuilds the oracle's shortcuts.

        Raises
        ------
        NegativeCycleError
            If the change would make one. The oracle is then as it was.
        """
        with self._lock.writing(), Job(threads, progress) as job:
            changed, graph = checked_changes(self.graph, arcs, weights)
            index = self._index.updated(graph, changed, self._tolerance, job)
            self._adopt(graph, index, self._tolerance, dict(job.stats))

    def verify(self, sources: Iterable[Hashable] | None = None) -> bool:
        """Return True if certified searches from these sources, or a dozen spread over the
        graph, agree with the oracle. Otherwise raise `VerificationError`."""
        with self._lock, Job() as job:
            every = blocks.chosen(self.graph, None)
            starts = (
                every[:: len(every) // 12 + 1].copy()
                if sources is None
                else blocks.chosen(self.graph, sources)
            )
            source = priced(self.graph, self._tolerance, job)
            return check_matrix(source, self._index.rows(starts, every), starts, every)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the oracle and its graph to one file, whole or not at all."""
        with self._lock:
            facts, arrays = graph_to_parts(self.graph)
            facts |= {
                "method": self.method,
                "tolerance": self._tolerance,
                "scale": self._index.scale._asdict(),
            }
            write_container(path, _KIND, VERSION, facts, arrays | self._index.arrays())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> DistanceOracle:
        """Check a file from `save` and map it into memory. Updates do not change the file.

        Raises
        ------
        InputError
            If it is cut short, corrupt, or of a newer format.
        """
        facts, arrays = read_container(path, _KIND, VERSION)
        oracle = cls.__new__(cls)
        try:
            graph = graph_from_parts(facts, arrays)
            kind: Any = {index.method: index for index in (SeparatorIndex, SampledIndex)}[
                facts["method"]
            ]
            index = kind.from_arrays(arrays, Scale(**facts["scale"]), graph)
            oracle._adopt(graph, index, checked_tolerance(facts["tolerance"]), {})
        except (PlanarspError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a sound oracle: {error}") from None
        return oracle

    def __repr__(self) -> str:
        return f"<DistanceOracle by {self.method} on {self.graph.n:,} vertices>"
