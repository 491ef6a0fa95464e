"""A lock for many readers or one writer."""

from __future__ import annotations

import contextlib
import threading
import weakref
from collections.abc import Iterator
from typing import Any

from planarsp.errors import InputError


class SharedLock:
    """A writer that is waiting keeps new readers out.

    Each thread reads under a built-in lock of its own, and a writer takes them all. A count of
    readers would not do: Ctrl-C can stop the Python code that lowers it, and every later writer
    would then wait for ever.
    """

    def __init__(self) -> None:
        self._turn = threading.RLock()
        self._is_writing = False
        self._this_thread = threading.local()
        self._reader_locks: weakref.WeakSet[Any] = weakref.WeakSet()

    def __reduce__(self) -> tuple[type[SharedLock], tuple[()]]:
        return SharedLock, ()

    def _refuse_the_writer(self) -> None:
        """The caller has the turn, so a write that is under way is its own."""
        if self._is_writing:
            raise InputError("an object cannot be used from inside its own update")

    def reading(self) -> contextlib.AbstractContextManager[Any]:
        """Return the lock for this thread to hold while it reads."""
        with self._turn:
            self._refuse_the_writer()
            lock = getattr(self._this_thread, "lock", None)
            if lock is None:
                lock = threading.RLock()
                self._reader_locks.add(lock)
                self._this_thread.lock = lock
        return lock

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Wait for the readers, and keep all other threads out."""
        with self._turn, contextlib.ExitStack() as held:
            self._refuse_the_writer()
            for lock in list(self._reader_locks):
                held.enter_context(lock)
            try:
                self._is_writing = True
                yield
            finally:
                self._is_writing = False
