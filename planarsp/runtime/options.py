"""Checks of the options that many public functions share."""

from __future__ import annotations

import operator
from collections.abc import Collection
from typing import Any

from planarsp.errors import InputError


def whole_number(value: Any, name: str, least: int) -> int:
    """Check an option that counts something."""
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if number < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return number


def one_of(value: Any, name: str, choices: Collection[str]) -> None:
    """Check an option that names one of several choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(map(repr, choices))}")
