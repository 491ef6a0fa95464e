"""networkx's edge lists, whose rows end in a dict of attributes."""

from __future__ import annotations

import ast
import itertools
import re
import warnings

from planarsp.graph.tables.roles import SampledColumn
from planarsp.io.edge_list.comments import Marked, read_declarations
from planarsp.io.edge_list.layout import SAMPLE, Plan, asked_columns, layout_of
from planarsp.io.options import Options
from planarsp.io.rows import COMMENT_MARKS
from planarsp.io.text import Text

_ROW = re.compile(r"([^{]+)([^\w\"'])(\{(?:['\"].*)?\})")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w+\((.*)\)")


def _ends(found: re.Match[str]) -> list[str]:
    """A tuple is one label, whatever it holds."""
    gap = r"\s" if found[2] == " " else re.escape(found[2])
    return [end.strip() for end in re.findall(rf"\([^()]*\)|[^{gap}]+", found[1])]


def has_dicts(text: Text) -> bool:
    lines = (line for _, _, line in itertools.islice(text.lines(), SAMPLE))
    first = next((line for line in lines if not line.startswith(COMMENT_MARKS)), "")
    return first.endswith("}") and _ROW.fullmatch(first) is not None


def _attributes(source: str) -> dict[str, str] | None:
    """The text of each value. Nothing is evaluated."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
        if not isinstance(tree, ast.Dict):
            return None
        return dict(zip(map(_as_text, tree.keys), map(_as_text, tree.values), strict=True))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _as_text(node: ast.expr | None) -> str:
    if node is None:
        raise ValueError("a dict is unpacked")
    if isinstance(node, ast.Constant):
        return " ".join(str(node.value).split())
    return _NUMPY_SCALAR.sub(r"\1", ast.unparse(node))


def as_table(text: Text, options: Options) -> tuple[Text, Plan]:
    """The same lines with a column for each attribute. As in networkx, no "weight" means 1."""
    rows: dict[int, tuple[list[str], dict[str, str]]] = {}
    comments, marked = [], Marked(text, None)
    for number, _, line in text.lines():
        found = _ROW.fullmatch(line)
        ends = _ends(found) if found else []
        if line.startswith(COMMENT_MARKS) and not marked.starts_with_label(line):
            if len(ends) == 2 and line.lstrip("#%/")[:1].strip():
                raise text.error(number, f"{ends[0]!r} could be a label or start a comment")
            comments.append((number, line))
        elif found and len(ends) == 2 and (attributes := _attributes(found[3])) is not None:
            rows[number] = ends, attributes
        else:
            raise text.error(number, "expected a tail, a head and a dict of attributes")
    keys = list(dict.fromkeys(key for _, attributes in rows.values() for key in attributes))
    table = {
        number: ends + [attributes.get(key, "1" if key == "weight" else "") for key in keys]
        for number, (ends, attributes) in rows.items()
    }
    names, first = ["tail", "head", *keys], min(table)
    fields = [
        SampledColumn(
            name, list(itertools.islice(filter(None, (x[at] for x in table.values())), SAMPLE))
        )
        for at, name in enumerate(names)
    ]
    layout = layout_of(text, first, fields, asked_columns(options), options, ",")
    lines = (
        ",".join('"' + cell.replace('"', '""') + '"' for cell in table.get(number, ()))
        for number in range(1, max(table) + 1)
    )
    plan = Plan(layout, 0, names, read_declarations(comments, first))
    return Text(text.name, "\n".join(lines) + "\n"), plan
