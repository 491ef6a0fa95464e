"""Run a long call into a dependency in a child process, which Ctrl-C can end.

METIS, PyMatching, the planarity test and scipy's searches hold the interpreter's lock until they
are done, so not even another thread can act on a signal. The child runs this file. To start
quickly it imports nothing of the package, and neither may the file of the function that it calls.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import pickle
import runpy
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.05


class Child:
    """A process that starts on first use, and serves one call at a time until it is closed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def call(
        self, function: Callable[..., Result], args: tuple[Any, ...], check: Callable[[], None]
    ) -> Result:
        """Return `function(*args)`. While it waits it calls `check`, which may raise to end it.

        If no child can run or the function raises there, the call is made in this process.
        """
        process = self._started()
        if process is None:
            return function(*args)
        request = (inspect.getfile(function), function.__name__, args)
        replies: list[Result] = []
        # A thread does the blocking reads and writes, since not every system can poll a pipe.
        messenger = threading.Thread(target=_ask, args=(process, request, replies), daemon=True)
        try:
            messenger.start()
            while messenger.is_alive():
                messenger.join(_SECONDS_BETWEEN_CHECKS)
                check()
        finally:
            if not replies:
                self.close()
        if not replies:
            return function(*args)
        return replies[0]

    def close(self) -> None:
        process = self._process
        self._process = None
        if process is None:
            return
        process.kill()
        process.wait()
        for pipe in (process.stdin, process.stdout):
            assert pipe is not None
            with contextlib.suppress(OSError):  # a request may be half written
                pipe.close()

    def _started(self) -> subprocess.Popen[bytes] | None:
        can_run_python = sys.executable and not getattr(sys, "frozen", False)
        if self._process is None and can_run_python:
            search_path = os.pathsep.join(str(folder) for folder in sys.path if folder)
            with contextlib.suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", __file__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": search_path},
                )
        return self._process


def _ask(process: Any, request: tuple[Any, ...], replies: list[Any]) -> None:
    """Send a request, and append the reply unless the child ends first."""
    with contextlib.suppress(OSError, EOFError, ValueError, MemoryError, pickle.PickleError):
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        replies.append(pickle.load(process.stdout))


def _serve() -> None:
    """Answer requests until the parent closes the pipe."""
    import signal

    # A terminal sends Ctrl-C to both processes, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a dependency prints must not get among the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    names_in = functools.cache(runpy.run_path)
    with contextlib.suppress(EOFError):
        while True:
            path, name, args = pickle.load(sys.stdin.buffer)
            pickle.dump(names_in(path)[name](*args), replies)
            replies.flush()


if __name__ == "__main__":
    _serve()
