"""Give the columns of a table of arcs their roles, from their names and a few of their cells.

`assign_roles` lists the steps. Each gives a role only to a column that has none, so the surer
evidence goes first. A choice that could well be wrong adds a *doubt*, which becomes a warning.
"""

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
# The usual names for each role, the likeliest first.
_TAILS = _listed("tail from source src origin start u init node1")
_HEADS = _listed("head to target dst dest destination end v term node2")
_WEIGHTS = _listed("weight w cost length distance dist capacity energy value")
_TIMES = _listed("time transit transittime duration")
# Words within a name. Lengths are rivals for the weight, and any measure could be the weight.
_LENGTHS = {*_listed("weight cost length len distance dist energy travel minutes km miles")}
_MEASURES = _LENGTHS | {*_listed("capacity time duration seconds hours meters metres price toll")}
_POSITIONS = {*_listed("x y z lat lon lng long latitude longitude time timestamp date year")}
_NO_LENGTHS = _POSITIONS - {"time"} | {*_listed("ts lanes speed maxspeed type class zone")}
_ROW_ID = re.compile(
    r"(osm|object|link|edge|arc|way|road|street|segment|seg|row|feature|ogcf|uu|gu|[fgo])?"
    r"(id|index|idx|key|no|nr|number)|edge|arc|link|unnamed\d+|level0"
)
_ID_WORDS = {*_listed("id ids osmid fid uid uuid key index idx no nr code label name ref")}
# A number with a currency or a unit, such as "$3" or "12 km".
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
        return len(filled) > 0 and 2 * count >= len(filled)


class Roles(NamedTuple):
    """Which column of a table is which."""

    columns: dict[str, int]
    """The column for "tail" and "head", and for any of "weight", "time", "direction",
    "reverse weight", and pgRouting's "cost" and "reverse cost", whose signs open and close."""
    doubts: list[str]
    """Warnings, each naming the option that settles it."""


def plain_name(name: str) -> str:
    """Return a name without case, punctuation, a unit in brackets, or "node" or "id" after it."""
    name = re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.casefold())
    return re.sub(r"(?<=.)(nodeid|vertexid|node|vertex|(?<!edge)id|(?<!dge)s)$", "", name)


def _words(name: str) -> list[str]:
    """Return the words and numbers in a name, in lower case. A capital starts a new word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def _is_row_id(name: str) -> bool:
    """Return whether a name is that of a column which numbers the rows."""
    return _ROW_ID.fullmatch("".join(_words(name))) is not None


def _is_id(name: str) -> bool:
    """Return whether a name is that of a column of ids of anything, and so not of weights."""
    words = _words(name)
    return _is_row_id(name) or "id" in words or not _ID_WORDS.isdisjoint(words[-1:])


def is_known_name(name: str) -> bool:
    """Return whether a word is a usual name of a column, and so a sign of a header."""
    usual = plain_name(name) in (*_TAILS, *_HEADS, *_WEIGHTS, *_TIMES, *WAYS)
    return usual or _is_row_id(name) or not _MEASURES.isdisjoint(_words(name))


def is_end_name(name: str) -> bool:
    return plain_name(name) in (*_TAILS, *_HEADS)


def _pairs_by_word(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield pairs of columns whose names differ as "Origin City" and "Destination City" do."""
    words_by_column = [tuple(_words(name)) for name in names]
    column_of = {words: at for at, words in enumerate(words_by_column)}
    for tail, head in _END_PAIRS:
        for at, words in enumerate(words_by_column):
            if len(tail) > 1 and tail in words and _POSITIONS.isdisjoint(words):
                twin = tuple(head if word == tail else word for word in words)
                if twin in column_of:
                    yield at, column_of[twin]


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns that are named as a tail and a head, or None.

    Names that belong together come first.
    """
    plain = list(map(plain_name, names))
    for tail, head in _END_PAIRS:
        if tail in plain and head in plain:
            return plain.index(tail), plain.index(head)
    if plain[:2] == ["v", "w"]:
        return 0, 1
    pairs = list(_pairs_by_word(names))
    for tail_column, head_column in pairs:
        if "id" in _words(names[tail_column]):
            return tail_column, head_column
    if pairs:
        return pairs[0]
    tails = [plain.index(name) for name in _TAILS if name in plain]
    heads = [plain.index(name) for name in _HEADS if name in plain]
    if tails and heads:
        return tails[0], heads[0]
    return None


class _RoleAssignment:
    """The columns of a table, and the roles and doubts so far."""

    def __init__(self, samples: Sequence[SampledColumn]) -> None:
        self.samples = samples
        self.has_header = any(sample.name is not None for sample in samples)
        self.names = [sample.name or "" for sample in samples]
        self.plain = list(map(plain_name, self.names))
        self.columns: dict[str, int] = {}
        self.doubts: list[str] = []

    def _numbers_rows(self, at: int) -> bool:
        """Return whether the header shows a column to be row numbers: by its name, or by none."""
        if not self.has_header:
            return False
        is_unnamed_first = at == 0 and not self.plain[at]
        return _is_row_id(self.names[at]) or is_unnamed_first

    def free(self) -> list[int]:
        """Return the columns with no role yet, apart from empty ones and row numbers."""
        return [
            at
            for at, (name, cells) in enumerate(self.samples)
            if at not in self.columns.values()
            and (name or any(cells))
            and not self._numbers_rows(at)
        ]

    def take_asked(self, role: str, asked: str | int) -> None:
        """Give a role to the column that the user named or numbered."""
        if not isinstance(asked, str):
            if not 0 <= asked < len(self.samples):
                raise InputError(f"there is no column {asked}; they count from 0")
            self.columns[role] = asked
            return
        if not self.has_header:
            raise InputError(f"there is no column {asked!r}: there is no header")
        matches = [at for at, name in enumerate(self.names) if name == asked]
        if not matches:
            matches = [
                at for at, name in enumerate(self.names) if name.casefold() == asked.casefold()
            ]
        if not matches:
            names = ", ".join(filter(None, self.names))
            raise InputError(f"there is no column {asked!r}: the columns are {names}")
        if len(matches) > 1:
            raise InputError(f"two columns are named {asked!r}; give `{role}` as a number")
        self.columns[role] = matches[0]

    def take(self, role: str, at: int) -> None:
        """Give a role to a column, unless either is already taken."""
        if role in self.columns or at in self.columns.values():
            return
        if self.plain.count(self.plain[at]) > 1:
            raise InputError(f"two columns are named {self.names[at]!r}; give `{role}`")
        self.columns[role] = at

    def take_named(self, role: str, usual: Sequence[str]) -> None:
        """Give a role to the free column that has the earliest of the `usual` names."""
        for name, at in itertools.product(usual, self.free()):
            if self.plain[at] == name and (role in ("tail", "head") or not _is_id(self.names[at])):
                self.take(role, at)

    def reverse_of(self, at: int) -> int | None:
        """Return the free column that is named as this one's values for the way back, or None."""
        name = "".join(_words(self.names[at]))
        if not name:
            return None
        twins = [f"reverse{name}", f"rev{name}", f"{name}reverse", f"{name}rev"]
        if name == "cost":
            twins.append("rcost")
        for other in self.free():
            if "".join(_words(self.names[other])) in twins:
                return other
        return None

    def describe(self, at: int) -> str:
        """Return the words by which a message names a column."""
        return repr(self.names[at]) if self.names[at] else f"column {at}"


def _take_ends(state: _RoleAssignment) -> None:
    ends = named_ends(state.names)
    if ends is not None:
        tail, head = ends
        state.take("tail", tail)
        state.take("head", head)
    state.take_named("tail", _TAILS)
    state.take_named("head", _HEADS)


def _take_direction(state: _RoleAssignment) -> None:
    """Take a column that has both the name and some of the words of a column of directions."""
    for at in state.free():
        words = WAYS.get(state.plain[at], {})
        if any(cell.casefold() in words for cell in state.samples[at].cells):
            state.take("direction", at)


def _take_capacity(state: _RoleAssignment) -> None:
    """Take as the weight a column that is named as a capacity, or has that word in its name."""
    # `plain_name` makes "capacitie" of the plural.
    state.take_named("weight", ("capacity", "capacitie", "cap"))
    candidates = [at for at in state.free() if {"capacity", "cap"} & set(_words(state.names[at]))]
    if "weight" not in state.columns and candidates:
        chosen = candidates.pop(0)
        state.take("weight", chosen)
        _doubt_weight(state, [at for at in candidates if at != state.reverse_of(chosen)])


def _take_named_weight(state: _RoleAssignment) -> None:
    """Take as the weight a column with a usual name, with a doubt if another could be meant."""
    state.take_named("weight", _WEIGHTS)
    weight = state.columns.get("weight")
    if weight is None:
        return
    declared = state.plain[weight] == "weight" or state.reverse_of(weight) is not None
    vague = state.plain[weight] in ("capacity", "value")

    def is_rival(other: int) -> bool:
        name = state.names[other]
        alike = vague or state.plain[other] in _LENGTHS or not _LENGTHS.isdisjoint(_words(name))
        return not name or (alike and not declared and not _is_id(name))

    rivals = [at for at in state.free() if is_rival(at) and state.samples[at].holds_numbers]
    _doubt_weight(state, rivals)


def _doubt_weight(state: _RoleAssignment, rivals: list[int]) -> None:
    if rivals:
        state.doubts.append(
            f"the weight is taken from {state.describe(state.columns['weight'])}, but could be "
            f"{' or '.join(map(state.describe, rivals))}; give weight="
        )


def _take_by_position(state: _RoleAssignment) -> None:
    """Take the first free columns as the ends that have no name.

    The columns that are left must be just those that are needed.
    """
    missing_ends = [role for role in ("tail", "head") if role not in state.columns]
    missing = [role for role in ("tail", "head", "weight") if role not in state.columns]
    free = state.free()
    for_ends = free[: len(missing_ends)]
    others = [at for at in free[len(missing_ends) :] if not _is_id(state.names[at])]
    if len(for_ends) + len(others) > len(missing):
        roles = ", ".join(f"`{role}`" for role in missing)
        raise InputError(f"cannot tell which of the columns to use; give {roles}")
    if len(for_ends) < len(missing_ends):
        raise InputError("expected a tail, a head and maybe a weight on each line")
    state.columns.update(zip(missing_ends, for_ends, strict=True))


def _take_other_weight(state: _RoleAssignment, time_was_asked: bool) -> None:
    """Take as the weight the only other column of numbers, or else the times."""
    free = [at for at in state.free() if not _is_id(state.names[at])]
    free = [at for at in free if state.plain[at] not in WAYS or any(state.samples[at].cells)]
    likely = [
        at
        for at in free
        if not state.has_header
        or state.samples[at].holds_numbers
        or not _MEASURES.isdisjoint(_words(state.names[at])[-1:])
    ]
    likely = [at for at in likely if at not in map(state.reverse_of, likely)]
    if len(likely) > 1:
        raise InputError("cannot tell which of the columns to use; give `weight`")
    if not likely and "time" in state.columns and not time_was_asked:
        state.columns["weight"] = state.columns.pop("time")
    elif likely or (len(free) == 1 and not any(state.samples[free[0]].cells)):
        at = likely[0] if likely else free[0]
        state.columns["weight"] = at
        words = _words(state.names[at])
        if not _NO_LENGTHS.isdisjoint(words) and _MEASURES.isdisjoint(words):
            state.doubts.append(
                f"the weight is taken from {state.describe(at)}, the only other column of numbers; "
                "give weight= if that is meant"
            )


def _take_reverse(state: _RoleAssignment) -> None:
    """Take the columns for the ways back.

    pgRouting closes a direction by a negative cost, whichever column is the weight.
    """
    weight = state.columns.get("weight")
    if weight is None:
        return
    costs = [at for at in state.free() if state.plain[at] == "cost"]
    if {"cost", "capacity"} & set(_words(state.names[weight])):
        costs.insert(0, weight)
    # These are looked up first, as the reverse cost may be the reverse weight too.
    reverse_costs = [state.reverse_of(cost) for cost in costs]
    reverse_weight = state.reverse_of(weight)
    if reverse_weight is not None:
        state.columns["reverse weight"] = reverse_weight
    for cost, reverse_cost in zip(costs, reverse_costs, strict=True):
        if reverse_cost is not None:
            state.columns["cost"] = cost
            state.columns["reverse cost"] = reverse_cost
            return


def assign_roles(
    samples: Sequence[SampledColumn],
    asked: Mapping[str, str | int | None],
    capacities: bool = False,
) -> Roles:
    """Return the column in each role, or raise `InputError` if that cannot be told.

    What was `asked` for comes first, then names, then positions. No id is ever the weight. With
    `capacities`, a column of capacities is preferred as the weight.
    """
    state = _RoleAssignment(samples)
    for role, column in asked.items():
        if column is not None:
            state.take_asked(role, column)
    _take_ends(state)
    _take_direction(state)
    if capacities and "weight" not in state.columns:
        _take_capacity(state)
    if "weight" not in state.columns:
        _take_named_weight(state)
    state.take_named("time", _TIMES)
    _take_reverse(state)
    if "tail" not in state.columns or "head" not in state.columns:
        _take_by_position(state)
    if "weight" not in state.columns:
        _take_other_weight(state, asked.get("time") is not None)
        _take_reverse(state)
    return Roles(state.columns, state.doubts)


def doubts_of_one_way(samples: Sequence[SampledColumn]) -> list[str]:
    """Return a warning if a column `oneway` marks two-way rows whose ways back may be missing.

    OSMnx lists a two-way street each way, with a column `reversed`. Others list it once.
    """
    names = [plain_name(sample.name or "") for sample in samples]
    if "oneway" not in names or "reversed" in names:
        return []
    words = {cell.casefold() for cell in samples[names.index("oneway")].cells}
    if not any(WAYS["directed"].get(word) == BOTH for word in words):
        return []
    return [
        "the column 'oneway' marks two-way rows, but each row was taken as one arc; give "
        "directed=True if the ways back are listed too, or else name that column 'directed'"
    ]
