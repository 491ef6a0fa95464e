"""Give the columns of a table of arcs their roles, from their names and a few of their cells."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planarsp.errors import InputError
from planarsp.graph.tables.cells import MISSING, is_number
from planarsp.graph.tables.directions import BOTH, WAYS


def _listed(words: str) -> tuple[str, ...]:
    return tuple(words.split())


_END_PAIRS = [
    pair.split("/")
    for pair in _listed(
        "tail/head from/to source/target src/dst src/dest source/destination source/dest "
        "source/sink origin/destination origin/dest orig/dest u/v start/end init/term "
        "node1/node2 von/nach quelle/ziel start/ziel origen/destino origine/destination i/j"
    )
]
_TAILS = _listed("tail from source src origin start u init node1")
_HEADS = _listed("head to target dst dest destination end v term node2")
_WEIGHTS = _listed("weight w cost length distance dist capacity energy value")
_TIMES = _listed("time transit transittime duration")
_LENGTHS = {*_listed("weight cost length len distance dist energy travel minutes km miles")}
_MEASURES = _LENGTHS | {*_listed("capacity time duration seconds hours meters metres price toll")}
_POSITIONS = {*_listed("x y z lat lon lng long latitude longitude time timestamp date year")}
_NO_LENGTHS = _POSITIONS - {"time"} | {*_listed("ts lanes speed maxspeed type class zone")}
_ROW_ID = re.compile(
    r"(osm|object|link|edge|arc|way|road|street|segment|seg|row|feature|ogcf|uu|gu|[fgo])?"
    r"(id|index|idx|key|no|nr|number)|edge|arc|link|unnamed\d+|level0"
)
_ID_WORDS = {*_listed("id ids osmid fid uid uuid key index idx no nr code label name ref")}
_QUANTITY = re.compile(r"[-+]?[$€£]? ?\d[\d.,:]* ?[^\W\d]{0,7}[%$€£]?")


class SampledColumn(NamedTuple):
    """A column: its name, or None if the table has no header, and its first cells as text."""

    name: str | None
    cells: Sequence[str]

    @property
    def holds_numbers(self) -> bool:
        """Whether most cells try to be numbers. One that fails is for the reader to refuse."""
        filled = [cell for cell in self.cells if cell and cell not in MISSING]
        count = sum(is_number(cell) or bool(_QUANTITY.fullmatch(cell)) for cell in filled)
        return 2 * count >= len(filled) > 0


class Roles(NamedTuple):
    columns: dict[str, int]
    """Of "tail" and "head", and of those that there are among "weight", "time", "direction",
    "reverse weight", and pgRouting's "cost" and "reverse cost", whose signs open and close."""
    doubts: list[str]
    """Warnings, each naming the option that settles it."""


def plain_name(name: str) -> str:
    """A column's name without case, punctuation, a unit in brackets, or "node" or "id" after it."""
    name = re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.casefold())
    return re.sub(r"(?<=.)(nodeid|vertexid|node|vertex|(?<!edge)id|(?<!dge)s)$", "", name)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _is_row_id(name: str) -> bool:
    return _ROW_ID.fullmatch("".join(_words(name))) is not None


def _is_id(name: str) -> bool:
    words = _words(name)
    return _is_row_id(name) or "id" in words or not _ID_WORDS.isdisjoint(words[-1:])


def is_known_name(name: str) -> bool:
    usual = plain_name(name) in (*_TAILS, *_HEADS, *_WEIGHTS, *_TIMES, *WAYS)
    return usual or _is_row_id(name) or not _MEASURES.isdisjoint(_words(name))


def is_end_name(name: str) -> bool:
    return plain_name(name) in (*_TAILS, *_HEADS)


def _pairs_by_word(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Names that differ in one word, as "Origin City" and "Destination City" do."""
    words = [tuple(_words(name)) for name in names]
    places = {each: at for at, each in enumerate(words)}
    for (tail, head), (at, each) in itertools.product(_END_PAIRS, enumerate(words)):
        if len(tail) > 1 and tail in each and _POSITIONS.isdisjoint(each):
            twin = tuple(head if word == tail else word for word in each)
            if twin in places:
                yield at, places[twin]


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named as a tail and a head. Names that belong together come first."""
    plain = list(map(plain_name, names))
    for tail, head in _END_PAIRS:
        if tail in plain and head in plain:
            return plain.index(tail), plain.index(head)
    if plain[:2] == ["v", "w"]:
        return 0, 1
    if pairs := list(_pairs_by_word(names)):
        return next((pair for pair in pairs if "id" in _words(names[pair[0]])), pairs[0])
    ends = [[plain.index(name) for name in usual if name in plain] for usual in (_TAILS, _HEADS)]
    return (ends[0][0], ends[1][0]) if all(ends) else None


class _Table:
    def __init__(self, fields: Sequence[SampledColumn]) -> None:
        self.fields = fields
        self.has_header = any(field.name is not None for field in fields)
        self.names = [field.name or "" for field in fields]
        self.plain = list(map(plain_name, self.names))
        self.columns: dict[str, int] = {}
        self.doubts: list[str] = []

    def free(self) -> list[int]:
        """The columns with no role yet, apart from empty ones and those that number the rows."""
        return [
            at
            for at, (name, cells) in enumerate(self.fields)
            if at not in self.columns.values()
            and (name or any(cells))
            and not (self.has_header and (_is_row_id(name or "") or not (at or self.plain[at])))
        ]

    def take_asked(self, role: str, asked: str | int) -> None:
        if not isinstance(asked, str):
            if not 0 <= asked < len(self.fields):
                raise InputError(f"there is no column {asked}; they count from 0")
            self.columns[role] = asked
            return
        found = [at for at, name in enumerate(self.names) if name == asked] or [
            at for at, name in enumerate(self.names) if name.casefold() == asked.casefold()
        ]
        if not found or not self.has_header:
            there = f"the columns are {', '.join(filter(None, self.names))}"
            there = there if self.has_header else "there is no header"
            raise InputError(f"there is no column {asked!r}: {there}")
        if len(found) > 1:
            raise InputError(f"two columns are named {asked!r}; give `{role}` as a number")
        self.columns[role] = found[0]

    def take(self, role: str, at: int) -> None:
        if role in self.columns or at in self.columns.values():
            return
        if self.plain.count(self.plain[at]) > 1:
            raise InputError(f"two columns are named {self.names[at]!r}; give `{role}`")
        self.columns[role] = at

    def take_named(self, role: str, usual: Sequence[str]) -> None:
        for name, at in itertools.product(usual, self.free()):
            if self.plain[at] == name and (role in ("tail", "head") or not _is_id(self.names[at])):
                self.take(role, at)

    def reverse_of(self, at: int) -> int | None:
        name = "".join(_words(self.names[at]))
        twins = [f"reverse{name}", f"rev{name}", f"{name}reverse", f"{name}rev"]
        twins += ["rcost"] * (name == "cost")
        found = (other for other in self.free() if "".join(_words(self.names[other])) in twins)
        return next(found, None) if name else None

    def shown(self, at: int) -> str:
        return repr(self.names[at]) if self.names[at] else f"column {at}"


def _take_ends(table: _Table) -> None:
    if (ends := named_ends(table.names)) is not None:
        table.take("tail", ends[0])
        table.take("head", ends[1])
    table.take_named("tail", _TAILS)
    table.take_named("head", _HEADS)


def _take_direction(table: _Table) -> None:
    for at in table.free():
        words = WAYS.get(table.plain[at], {})
        if any(cell.casefold() in words for cell in table.fields[at].cells):
            table.take("direction", at)


def _take_named_weight(table: _Table, capacities: bool) -> None:
    if capacities:
        table.take_named("weight", ("capacity", "capacitie", "cap"))
        held = [at for at in table.free() if {"capacity", "cap"} & {*_words(table.names[at])}]
        if "weight" not in table.columns and held:
            table.take("weight", held[0])
            _doubt_weight(table, [at for at in held[1:] if at != table.reverse_of(held[0])])
        if "weight" in table.columns:
            return
    table.take_named("weight", _WEIGHTS)
    if (at := table.columns.get("weight")) is None:
        return
    declared = table.plain[at] == "weight" or table.reverse_of(at) is not None
    vague = table.plain[at] in ("capacity", "value")

    def is_rival(other: int) -> bool:
        name = table.names[other]
        alike = vague or table.plain[other] in _LENGTHS or not _LENGTHS.isdisjoint(_words(name))
        return not name or (alike and not declared and not _is_id(name))

    _doubt_weight(table, [x for x in table.free() if is_rival(x) and table.fields[x].holds_numbers])


def _doubt_weight(table: _Table, rivals: list[int]) -> None:
    if rivals:
        table.doubts.append(
            f"the weight is taken from {table.shown(table.columns['weight'])}, but could be "
            f"{' or '.join(map(table.shown, rivals))}; give weight="
        )


def _take_by_position(table: _Table) -> None:
    """With an end that has no name, the columns left must be just those that are needed."""
    missing = [role for role in ("tail", "head", "weight") if role not in table.columns]
    free, ends = table.free(), len({"tail", "head"} & {*missing})
    free = free[:ends] + [at for at in free[ends:] if not _is_id(table.names[at])]
    if len(free) > len(missing):
        roles = ", ".join(f"`{role}`" for role in missing)
        raise InputError(f"cannot tell which of the columns to use; give {roles}")
    if len(free) < ends:
        raise InputError("expected a tail, a head and maybe a weight on each line")
    table.columns |= dict(zip(missing[:ends], free, strict=False))


def _take_other_weight(table: _Table, time_was_asked: bool) -> None:
    """The only other column of numbers, or else the times."""
    free = [at for at in table.free() if not _is_id(table.names[at])]
    free = [at for at in free if table.plain[at] not in WAYS or any(table.fields[at].cells)]
    likely = [
        at
        for at in free
        if not table.has_header
        or table.fields[at].holds_numbers
        or not _MEASURES.isdisjoint(_words(table.names[at])[-1:])
    ]
    likely = [at for at in likely if at not in map(table.reverse_of, likely)]
    if len(likely) > 1:
        raise InputError("cannot tell which of the columns to use; give `weight`")
    if not likely and "time" in table.columns and not time_was_asked:
        table.columns["weight"] = table.columns.pop("time")
    elif likely or (len(free) == 1 and not any(table.fields[free[0]].cells)):
        table.columns["weight"] = at = (likely or free)[0]
        words = _words(table.names[at])
        if not _NO_LENGTHS.isdisjoint(words) and _MEASURES.isdisjoint(words):
            table.doubts.append(
                f"the weight is taken from {table.shown(at)}, the only other column of numbers; "
                "give weight= if that is meant"
            )


def _take_reverse(table: _Table) -> None:
    """pgRouting closes a direction by a negative cost, whichever column is the weight."""
    if (weight := table.columns.get("weight")) is None:
        return
    gates = [at for at in table.free() if table.plain[at] == "cost"]
    if {"cost", "capacity"} & {*_words(table.names[weight])}:
        gates.insert(0, weight)
    found = [(at, back) for at in gates if (back := table.reverse_of(at)) is not None]
    if (reverse := table.reverse_of(weight)) is not None:
        table.columns["reverse weight"] = reverse
    if found:
        table.columns["cost"], table.columns["reverse cost"] = found[0]


def assign_roles(
    fields: Sequence[SampledColumn], asked: Mapping[str, str | int | None], capacities: bool = False
) -> Roles:
    """What was `asked` for comes first, then names, then positions. No id is ever the weight."""
    table = _Table(fields)
    for role, column in asked.items():
        if column is not None:
            table.take_asked(role, column)
    _take_ends(table)
    _take_direction(table)
    if "weight" not in table.columns:
        _take_named_weight(table, capacities)
    table.take_named("time", _TIMES)
    _take_reverse(table)
    if "tail" not in table.columns or "head" not in table.columns:
        _take_by_position(table)
    if "weight" not in table.columns:
        _take_other_weight(table, asked.get("time") is not None)
        _take_reverse(table)
    return Roles(table.columns, table.doubts)


def doubts_of_one_way(fields: Sequence[SampledColumn]) -> list[str]:
    """OSMnx lists a two-way street each way, with a column `reversed`. Others list it once."""
    names = [plain_name(field.name or "") for field in fields]
    if "oneway" not in names or "reversed" in names:
        return []
    words = {cell.casefold() for cell in fields[names.index("oneway")].cells}
    if not any(WAYS["directed"].get(word) == BOTH for word in words):
        return []
    return [
        "the column 'oneway' marks two-way rows, but each row was taken as one arc; give "
        "directed=True if the ways back are listed too, or else name that column 'directed'"
    ]
