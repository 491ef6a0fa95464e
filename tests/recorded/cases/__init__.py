"""The questions whose answers are recorded.

A case returns only what the docs promise. So it leaves out `stats`, the method that "auto" chose,
messages, the separators, and which of several optimal cycles or flows was returned. Where last
digits are not promised, as among paths in tenths that tie, it rounds them with `roughly`.
"""

from tests.recorded.cases import (
    commands,
    cycles,
    ecosystem,
    graphs,
    images,
    paths,
    structures,
    subpackages,
)
from tests.recorded.registry import CASES

__all__ = [
    "CASES",
    "commands",
    "cycles",
    "ecosystem",
    "graphs",
    "images",
    "paths",
    "structures",
    "subpackages",
]
