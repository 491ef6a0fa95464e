"""The nodes and edges of a GraphML document, with their attributes as text.

Nested graphs are flattened, and an edge to a port is an edge to its node.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.parsers import expat

from planarsp.errors import InputError
from planarsp.io.text import Text

Attributes = dict[str, str]

# The elements that each element may hold. "" stands for the document.
_CHILDREN = {
    "": ("graphml",),
    "graphml": ("key", "graph", "data", "desc"),
    "key": ("default", "desc"),
    "graph": ("node", "edge", "hyperedge", "locator", "data", "desc"),
    "node": ("graph", "port", "locator", "data", "desc"),
    "edge": ("graph", "data", "desc"),
    "hyperedge": ("endpoint", "graph", "data", "desc"),
}
_DIRECTED = {"directed": True, "undirected": False}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass
class Key:
    """The declaration of an attribute."""

    name: str
    domain: str
    """What has the attribute, such as "node", "edge" or "all"."""
    type: str
    default: str = ""


class Edge(NamedTuple):
    """An <edge>, or a <hyperedge> of two nodes."""

    line: int
    ends: list[str]
    """The ids of its nodes."""
    directed: bool | None
    """None if neither the edge nor its graph says."""
    attributes: Attributes


@dataclass
class GraphElement:
    """A graph at the top of the document, with all that is nested in it."""

    line: int
    directed: bool | None
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    crs: str = ""


class _Open(NamedTuple):
    """An element whose end has not come yet."""

    tag: str
    directed: bool | None = None
    item: Any = None
    """The key, or the attributes of the node or edge, that its content belongs to."""


class Document:
    """A parsed document: its `keys` by id, and its top-level graphs in `networks`.

    The constructor raises InputError if the text is not GraphML, and warns of what it skips.
    """

    def __init__(self, text: Text) -> None:
        self.keys: dict[str, Key] = {}
        self.networks: list[GraphElement] = []
        self._text = text
        self._open = [_Open("")]  # a stack, with the document at the bottom
        self._namespace = ""  # of the root
        self._characters: list[str] = []  # since the last tag
        self._key = ""  # of the latest <data>
        self._hyperedges: list[Edge] = []  # those that are open
        self._unread: dict[str, int] = {}  # the first line to which each warning applies
        parser = expat.ParserCreate(namespace_separator=" ")
        self._parser = parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters.append
        parser.EntityDeclHandler = self._refuse_entity
        try:
            parser.Parse(text.content, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise text.error(error.lineno, f"this is not XML: {cause}") from None
        if not self.networks:
            raise InputError(f"{text.name}: there is no <graph>")
        for cause, line in self._unread.items():
            text.warn(line, cause)

    def _error(self, cause: str) -> InputError:
        return self._text.error(self._parser.CurrentLineNumber, cause)

    def _refuse_entity(self, *_: Any) -> None:
        raise self._error("XML entities are not read")

    def _required(self, tag: str, given: Attributes, name: str) -> str:
        if name not in given:
            raise self._error(f"this <{tag}> has no {name}")
        return given[name]

    def _direction(self, given: Attributes, name: str, words: dict[str, bool]) -> bool | None:
        """Return the direction that the XML attribute `name` gives, or else the parent's."""
        if name not in given:
            return self._open[-1].directed
        word = given[name].strip().lower()
        if word not in words:
            raise self._error(f"{name} is {word[:40]!r}, not {' or '.join(words)}")
        return words[word]

    def _start(self, qualified: str, given: Attributes) -> None:
        """Push an element that starts. `given` holds its XML attributes."""
        namespace, _, tag = qualified.rpartition(" ")
        parent = self._open[-1]
        if not parent.tag:
            if tag != "graphml":
                raise self._error(f"expected <graphml>, not <{tag}>")
            self._namespace = namespace
        ours = namespace in (self._namespace, "") or "graphdrawing.org" in namespace
        if ours and tag in _CHILDREN.get(parent.tag, ()):
            self._open.append(self._opened(tag, given, parent))
        else:
            if parent.tag in _CHILDREN and (ours or tag in ("graph", "node", "edge")):
                cause = f"<{tag}> does not belong in <{parent.tag}>, and is not read"
                self._unread.setdefault(cause, self._parser.CurrentLineNumber)
            self._open.append(self._extension(tag, given, parent))
        self._characters.clear()

    def _extension(self, tag: str, given: Attributes, parent: _Open) -> _Open:
        """Open a foreign element, such as yEd's for a node's place or an edge's label."""
        item = parent.item if isinstance(parent.item, dict) else {}
        if tag == "Geometry":
            item.update({axis: given[axis] for axis in "xy" if axis in given and axis not in item})
        elif parent.tag == "edge label":
            item.setdefault("label", "".join(self._characters).strip())
        return _Open("edge label" if tag == "EdgeLabel" else "extension", item=item)

    def _opened(self, tag: str, given: Attributes, parent: _Open) -> _Open:
        """Record what the start of a GraphML element declares, and return it for the stack."""
        line = self._parser.CurrentLineNumber
        if tag == "key":
            name = self._required(tag, given, "id")
            key = Key(
                given.get("attr.name", name), given.get("for", "all"), given.get("attr.type", "")
            )
            if self.keys.setdefault(name, key) is not key and self.keys[name].name != key.name:
                raise self._error(f"two keys have the id {name!r}")
            return _Open(tag, item=key)
        if tag == "graph":
            directed = self._direction(given, "edgedefault", _DIRECTED)
            if parent.tag == "graphml":
                self.networks.append(GraphElement(line, directed))
            return _Open(tag, directed)
        if tag == "node":
            nodes = self.networks[-1].nodes
            name = self._required(tag, given, "id")
            if name in nodes:
                self._unread.setdefault("nodes that share an id are read as one", line)
            return _Open(tag, parent.directed, nodes.setdefault(name, {}))
        if tag in ("edge", "hyperedge"):
            return _Open(tag, parent.directed, self._edge(tag, given, line).attributes)
        if tag == "endpoint":
            if given.get("type", "undir") != "undir":
                raise self._error("a directed hyperedge is not read; write it as an <edge>")
            self._hyperedges[-1].ends.append(self._required(tag, given, "node"))
        elif tag == "locator":
            raise self._error("a <locator> points to another document, which is not read")
        elif tag == "data":
            self._key = self._required(tag, given, "key")
            if self._key not in self.keys and parent.item is not None:
                raise self._error(f"no <key> has the id {self._key!r}")
        return _Open(tag, item=parent.item if tag in ("data", "default") else None)

    def _edge(self, tag: str, given: Attributes, line: int) -> Edge:
        if tag == "edge":
            ends = [self._required(tag, given, end) for end in ("source", "target")]
            edge = Edge(line, ends, self._direction(given, "directed", _BOOLEANS), {})
        else:
            edge = Edge(line, ends=[], directed=False, attributes={})
            self._hyperedges.append(edge)
        self.networks[-1].edges.append(edge)
        return edge

    def _end(self, _: str) -> None:
        """Pop an element that ends, and store its text where it belongs."""
        tag, _directed, item = self._open.pop()
        content = "".join(self._characters).strip()
        self._characters.clear()
        if tag == "default":
            item.default = content
        elif tag == "edge label" and content:
            item.setdefault("label", content)
        elif tag == "data" and content and item is not None:
            name = self.keys[self._key].name
            if item.setdefault(name, content) != content:
                item[name] += f" and {content}"  # no number, so it is refused if it is needed
        elif tag == "data" and self._open[-1].tag == "graph" and self._key in self.keys:
            if self.keys[self._key].name == "crs":
                self.networks[-1].crs = content
        elif tag == "hyperedge":
            edge = self._hyperedges.pop()
            if len(edge.ends) != 2:
                cause = f"a hyperedge of {len(edge.ends)} nodes is no edge"
                raise self._text.error(edge.line, cause)
