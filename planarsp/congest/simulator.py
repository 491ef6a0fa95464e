"""A synchronous network in which each link carries a few words a round."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from planarsp.errors import PlanarspError
from planarsp.graph.convert.networkx_graphs import Attribute
from planarsp.graph.graph import Graph, GraphLike, as_graph, topology_of
from planarsp.runtime.lazy_fields import LazyFields

WORDS = 4
"""What a link carries each way in a round. A word is an identifier, a count or a distance."""

# An integer word has the bits of the widest weight, and these besides.
_SPARE_BITS = 64
_IDENTIFIERS_IN_A_WORD = 4

_NO_ALARM = -1

Message: TypeAlias = tuple[int | float, ...]
Program: TypeAlias = Callable[["Vertex", int, Mapping[int, Message]], Mapping[int, Message] | None]


class CongestionError(PlanarspError):
    """A vertex broke the rules of the model."""


class Cost(NamedTuple):
    """The rounds that a phase took, and the messages that all vertices sent in it."""

    rounds: int = 0
    messages: int = 0


class Vertex:
    """All that a processor knows.

    Attributes
    ----------
    id, n : int
        Its position, and the number of vertices.
    out, into : dict
        From a neighbour to the `(weight, arc)` of each arc to it, or from it, lightest first.
    links : set
        Its neighbours. Messages go both ways, whichever way the arcs do.
    memory : dict
        Its own, kept from phase to phase.
    """

    __slots__ = ("_alarm", "id", "into", "links", "memory", "n", "out")

    def __init__(self, id: int, n: int) -> None:
        self.id = id
        self.n = n
        self._alarm = _NO_ALARM
        self.out: dict[int, list[tuple[Any, int]]] = {}
        self.into: dict[int, list[tuple[Any, int]]] = {}
        self.links: set[int] = set()
        self.memory: dict[Any, Any] = {}

    def wake_at(self, time: int) -> None:
        """Ask to run at a later time of this phase, even with an empty inbox."""
        self._alarm = time


class Simulator(LazyFields):
    """Runs programs on a graph's vertices, and counts.

    Attributes
    ----------
    phases : dict
        From the name of a phase to its `Cost` so far.

    Examples
    --------
    >>> def greet(vertex, time, inbox):
    ...     vertex.memory.update(inbox)
    ...     return dict.fromkeys(vertex.links, (vertex.id,)) if time == 0 else None
    >>> network = Simulator(Graph([0, 1], [1, 2]))
    >>> network.run("greeting", 1, greet)
    >>> network.vertices[1].memory, network.phases
    ({0: (0,), 2: (2,)}, {'greeting': Cost(rounds=1, messages=4)})
    """

    def __init__(self, graph: GraphLike, *, weight: Attribute = "weight") -> None:
        checked: Graph = as_graph(graph, weight)
        adjacency = topology_of(checked).adjacency
        weights = checked.weights[adjacency.arcs].tolist()
        tails = adjacency.tails().tolist()
        heads = adjacency.heads.tolist()
        self._wire(checked.n, zip(weights, adjacency.arcs.tolist(), tails, heads, strict=True))

    def _wire(self, n: int, arcs: Iterable[tuple[Any, int, int, int]]) -> None:
        """Make the vertices, given each arc's weight, index, tail and head."""
        self.vertices = [Vertex(id, n) for id in range(n)]
        self.phases: dict[str, Cost] = {}
        for weight, arc, tail, head in sorted(arcs):
            self.vertices[tail].out.setdefault(head, []).append((weight, arc))
            self.vertices[head].into.setdefault(tail, []).append((weight, arc))
            if tail != head:
                self.vertices[tail].links.add(head)
                self.vertices[head].links.add(tail)

    @cached_property
    def _word_bits(self) -> int:
        """The most bits that an integer may have. A float is always one word."""
        weights = {
            weight for vertex in self.vertices for arcs in vertex.out.values() for weight, _ in arcs
        }
        identifier = len(self.vertices).bit_length()
        return _SPARE_BITS + _IDENTIFIERS_IN_A_WORD * identifier + _exact_bits(weights)

    def run(
        self, phase: str, rounds: int, program: Program, awake: Iterable[int] | None = None
    ) -> None:
        """Run a phase whose length every vertex knows. All of it is charged.

        `program(vertex, time, inbox)` returns a message for each neighbour that it writes to.
        It runs at time 0, on all vertices or those `awake`, and then whenever the vertex has
        mail or has asked to wake. At time `rounds` it may read but not send.

        Raises
        ------
        CongestionError
            For a message that is too long, too late, or to a vertex that is no neighbour, and
            for an integer of more bits than 64, four identifiers and the widest weight together.
        """
        if awake is None:
            awake = range(len(self.vertices))
        mail: dict[int, dict[int, Message]] = {id: {} for id in awake}  # by receiver, then sender
        alarms: defaultdict[int, list[int]] = defaultdict(list)  # by time
        messages = 0
        for time in range(rounds + 1):
            for id in alarms.pop(time, ()):
                mail.setdefault(id, {})
            if not mail and not alarms:
                break
            inboxes = mail
            mail = defaultdict(dict)
            for id, inbox in inboxes.items():
                vertex = self.vertices[id]
                vertex._alarm = _NO_ALARM
                outbox = program(vertex, time, inbox) or {}
                checked = None  # one message often goes to every neighbour, and is checked once
                for other, message in outbox.items():
                    if other not in vertex.links or time == rounds:
                        raise CongestionError(
                            f"vertex {id} has no link to {other} at time {time} of {phase!r}"
                        )
                    if message is not checked:
                        fault = _fault(message, self._word_bits)
                        if fault:
                            raise CongestionError(
                                f"vertex {id} sent {fault}, at time {time} of {phase!r}"
                            )
                        checked = message
                    mail[other][id] = message
                    messages += 1
                if vertex._alarm > time:
                    alarms[vertex._alarm].append(id)
        before = self.phases.get(phase, Cost())
        self.phases[phase] = Cost(before.rounds + rounds, before.messages + messages)


def _exact_bits(weights: Iterable[int | float]) -> int:
    """Return the bits of the widest weight, in units of the finest binary place that any has."""
    ratios = [abs(weight).as_integer_ratio() for weight in weights]
    finest = max((denominator for _, denominator in ratios), default=1)
    multiples = (numerator * finest // denominator for numerator, denominator in ratios)
    return max(multiples, default=0).bit_length()


def _fault(message: Any, bits: int) -> str | None:
    """Return why a link cannot carry a message, or None if it can.

    The reason does not quote the message, which may be too long to print.
    """
    if type(message) is not tuple:
        return f"a {type(message).__name__}: not a tuple of up to {WORDS} numbers"
    if len(message) > WORDS:
        return f"{len(message)} words: not a tuple of up to {WORDS} numbers"
    for word in message:
        if type(word) not in (int, float, bool):
            return f"a {type(word).__name__} as a word: not a tuple of up to {WORDS} numbers"
        if type(word) is int and word.bit_length() > bits:
            return f"an integer of {word.bit_length():,} bits, where a word has {bits:,}"
    return None


def simulator_on(n: int, arcs: Iterable[tuple[Any, int, int, int]]) -> Simulator:
    """Return a simulator, given each arc's weight, index, tail and head. Weights may be huge."""
    network = Simulator.__new__(Simulator)
    network._wire(n, arcs)
    return network
