"""How the current call came to the backend. `interface` notes it, and the functions read it."""

from __future__ import annotations

from contextvars import ContextVar

chosen_by_priority: ContextVar[bool] = ContextVar("chosen_by_priority", default=False)
"""Whether networkx chose this backend by priority, and will itself answer what it declines.

networkx asks `can_run` before every call, and `should_run` only when the choice is its own.
"""
