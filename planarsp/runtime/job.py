"""Threads, progress and work counts for one call."""

from __future__ import annotations

import operator
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, TypeAlias, TypeVar

from planarsp.errors import InputError

Progress: TypeAlias = bool | Callable[[str, int, int | None], object] | None
Item = TypeVar("Item")
Result = TypeVar("Result")

BATCH = 1 << 22
"""Steps, each maybe a cache miss, that a kernel takes before it returns for Ctrl-C."""


def whole_number(value: Any, name: str, least: int) -> int:
    """Check an option that counts something."""
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if number < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return number


def one_of(value: Any, name: str, choices: Iterable[str]) -> None:
    """Check an option that names one of several choices."""
    names = list(choices)
    if not isinstance(value, str) or value not in names:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(map(repr, names))}")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Job:
    """A context for one call. Its threads end with it, so a later fork is safe."""

    def __init__(self, threads: int | None = None, progress: Progress = None) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError("progress must be True, False or a function (stage, done, total)")
        self.threads = _cores() if threads is None else whole_number(threads, "threads", 1)
        self.stats: Counter[str] = Counter()
        self.method = ""
        """The method at work, which "auto" may change."""
        self._over = False
        self._owner, self._lock = threading.get_ident(), threading.Lock()
        self._progress = progress
        self._pool: ThreadPoolExecutor | None = None
        self._bar: Any = None
        self._stage: tuple[str, int | None] = ("", None)
        self._done = 0

    def __enter__(self) -> Job:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._over = True
        if self._pool is not None:
            self._pool.shutdown(wait=kind is not KeyboardInterrupt, cancel_futures=True)
        self._close_bar()

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], *, long: bool = False
    ) -> Iterable[Result]:
        """Run tasks on the threads, and yield their results in the order of the items.

        The caller only waits, so Ctrl-C reaches it at once. A single task runs in the
        calling thread unless it is `long`, and so do the tasks of a task.
        """
        tasks = list(items)
        if (len(tasks) < 2 and not long) or threading.get_ident() != self._owner:
            return [function(task) for task in tasks]
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.threads, "planarsp")
        return self._pool.map(function, tasks)

    def call(self, function: Callable[..., Result], *args: Any, long: bool) -> Result:
        """Run one task, off the calling thread if it is `long`."""
        (result,) = self.map(lambda _: function(*args), [None], long=long)
        return result

    def wait(self) -> None:
        """Drop the tasks that have not begun, and let the others end."""
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def check(self) -> None:
        """A task of many steps calls this between them, to end when the call has."""
        if self._over:
            raise CancelledError

    def count(self, **amounts: Any) -> None:
        with self._lock:
            self.stats.update({name: int(amount) for name, amount in amounts.items()})

    def begin(self, stage: str, total: int | None = None) -> None:
        """Start a stage of `total` steps, or of unknown length. Tasks report no progress."""
        if threading.get_ident() != self._owner:
            return
        self._stage, self._done = (stage, total), 0
        if self._progress is True:
            from tqdm.auto import tqdm

            self._close_bar()
            self._bar = tqdm(desc=stage, total=total, delay=0.5, leave=False, unit_scale=True)
        self.advance(0)

    def advance(self, steps: int) -> None:
        if threading.get_ident() != self._owner:
            return
        self._done += int(steps)
        if self._bar is not None:
            self._bar.update(int(steps))
        elif callable(self._progress):
            self._progress(self._stage[0], self._done, self._stage[1])

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
