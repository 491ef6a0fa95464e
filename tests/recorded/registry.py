"""The list of cases, and how what a case returns or raises becomes plain JSON."""

import contextlib
import json
import math
import tempfile
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.recorded.inputs import GRAPHS

ANSWERS = Path(__file__).with_name("answers.jsonl")


class Case(NamedTuple):
    ask: Callable
    graph: str | None
    """The name of the graph that `ask` is given, if it takes one."""
    covers: tuple[str, ...]
    """Public names without `planarsp.`, and commands with `planarsp `."""


CASES = {}


def case(*covers, on=(None,)):
    """Register a function as a case, or as one case for each graph that is named in `on`."""

    def register(ask):
        for graph in on:
            name = f"{ask.__name__}: {graph}" if graph else ask.__name__
            assert name not in CASES, f"two cases are named {name}"
            CASES[name] = Case(ask, graph, covers)
        return ask

    return register


def plain(value):
    """Return the value as JSON that keeps every bit of a float, and the types that users see."""
    if isinstance(value, np.ndarray):
        return {value.dtype.name: plain(value.tolist())}
    if isinstance(value, np.generic):
        return {value.dtype.name: plain(value.item())}
    if isinstance(value, Mapping):
        return {_key(key): plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, tuple | Fraction):
        return repr(value)
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else repr(value)  # adding 0.0 makes -0.0 plain
    if value is None or isinstance(value, int | str):
        return value
    raise TypeError(f"a case must say what is to be recorded of a {type(value).__name__}")


def _key(key):
    return key if isinstance(key, str) else repr(key)


def roughly(value):
    """Return the value with its floats rounded, for answers whose last digits are not promised."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.array(roughly(value.tolist()), value.dtype)
    if isinstance(value, Mapping):
        return {key: roughly(item) for key, item in value.items()}
    if isinstance(value, list):
        return [roughly(item) for item in value]
    if isinstance(value, float):
        return type(value)(f"{round(value, 8):.11g}")
    return value


def attempt(function, *arguments, **options):
    """Return what the call returns, or else the type of its error. Messages are not promised."""
    try:
        return function(*arguments, **options)
    except Exception as error:
        return {"raises": type(error).__name__}


def as_text(answer):
    """Return the text by which answers are compared. In it 1, 1.0 and True all differ."""
    return json.dumps(answer, sort_keys=True)


def answer_to(name):
    """Run a case in an empty folder, and return its answer as plain JSON."""
    ask, graph, _ = CASES[name]
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        arguments = [GRAPHS[graph]()] if graph else []
        answer = plain(attempt(ask, *arguments))
    # Other kinds of warning come and go with the versions of dependencies.
    kinds = {each.category.__name__ for each in caught} & {"InputWarning", "RuntimeWarning"}
    if kinds:
        return {"answer": answer, "warns": sorted(kinds)}
    return answer


def read_recorded():
    """Return the line of each recorded case: a dict of its `case`, `commit` and `answer`."""
    lines = [json.loads(line) for line in ANSWERS.read_text().splitlines()]
    return {line["case"]: line for line in lines}
