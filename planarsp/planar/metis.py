"""An elimination order from Karypis and Kumar's multilevel nested dissection.

METIS holds the interpreter's lock until it is done, so a large graph goes to a child process,
which runs this file and which Ctrl-C can end. It imports nothing of the package.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from typing import Any

import numpy as np

IN_A_CHILD_FROM = 500_000
"""The vertices and arcs that take METIS about a second."""
_LOCK = threading.Lock()  # it has one random generator, which it seeds on every call


def _order(first: Any, heads: Any, tries: int) -> Any:
    import pymetis

    options = pymetis.Options(nseps=tries)
    with _LOCK:
        order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(first, heads), options=options)
    return np.asarray(order, np.int32)


def nested_dissection(first: Any, heads: Any, tries: int = 1) -> Any:
    """Takes and returns int32 arrays. The graph is simple, and has each edge both ways."""
    can_run_python = sys.executable and not getattr(sys, "frozen", False)
    if (len(first) + len(heads)) * (tries + 1) // 2 >= IN_A_CHILD_FROM and can_run_python:
        command = [sys.executable, "-P", __file__, str(len(first)), str(tries)]
        env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, sys.path)))}
        data = np.concatenate([first, heads]).tobytes()
        with contextlib.suppress(OSError):  # the same order can still be found here
            child = subprocess.run(command, input=data, capture_output=True, env=env)
            if child.returncode == 0 and len(child.stdout) == 4 * (len(first) - 1):
                return np.frombuffer(child.stdout, np.int32).copy()
    return _order(first, heads, tries)


if __name__ == "__main__":
    _given = np.frombuffer(sys.stdin.buffer.read(), np.int32).copy()
    _size, _tries = map(int, sys.argv[1:])
    sys.stdout.buffer.write(_order(_given[:_size], _given[_size:], _tries).tobytes())
