"""Run tasks on any `concurrent.futures.Executor` or on a Dask `Client`.

What the tasks share reaches each worker once. Threads just use it. A pool of processes loads
it from a temporary file. Dask keeps it as the result of a task, which, unlike scattered data,
it can make again when a worker dies.
"""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import os
import pickle
import sys
import tempfile
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from planarsp.errors import InputError

_loaded: dict[str, Any] = {}
"""In a worker, what the tasks of the latest call share, by its file or its key."""


def _with_loaded(function: Callable[[Any, Any], Any], path: str, item: Any) -> Any:
    """In a worker, run a task. The first one loads what they share from a file."""
    shared = _loaded.get(path)
    if shared is None:
        with open(path, "rb") as stream:
            shared = pickle.load(stream)
        _loaded.clear()
        _loaded[path] = shared
    return function(shared, item)


def _with_pickled(function: Callable[[Any, Any], Any], key: str, data: bytes, item: Any) -> Any:
    """In a worker, run a task. The first one unpickles what they share."""
    shared = _loaded.get(key)
    if shared is None:
        _loaded.clear()
        shared = pickle.loads(data)
        _loaded[key] = shared
    return function(shared, item)


def _dask_client(executor: Any) -> Any:
    """Return the Dask client that the executor is or belongs to, or None."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)  # also from `Client.get_executor()`
    return client if distributed and isinstance(client, distributed.Client) else None


def check_executor(executor: Any) -> None:
    if not (executor is None or isinstance(executor, futures.Executor) or _dask_client(executor)):
        raise InputError(
            f"executor must be an Executor or a Dask Client, not {type(executor).__name__}"
        )


def shares_memory(executor: Any) -> bool:
    # Python 3.14's pool of interpreters is a pool of threads that copies what it is given.
    copies = isinstance(executor, getattr(futures, "InterpreterPoolExecutor", ()))
    return executor is None or (isinstance(executor, futures.ThreadPoolExecutor) and not copies)


def _is_local_pool(executor: Any) -> bool:
    return any(kind.__name__ == "ProcessPoolExecutor" for kind in type(executor).__mro__)


@contextlib.contextmanager
def _submitter(
    executor: Any, function: Callable[[Any, Any], Any], shared: Any
) -> Iterator[Callable[[Any], Any]]:
    """Yield a function that submits `function(shared, item)` for an item, and gives its future."""
    client = _dask_client(executor)
    if shares_memory(executor):
        yield lambda item: executor.submit(function, shared, item)
    elif client:
        held = client.submit(pickle.loads, pickle.dumps(shared, 5), pure=False)
        yield lambda item: client.submit(function, held, item, pure=False)
    elif _is_local_pool(executor):
        with tempfile.TemporaryDirectory(prefix="planarsp-") as folder:
            path = os.path.join(folder, "shared")
            with open(path, "wb") as stream:
                pickle.dump(shared, stream, 5)
            yield lambda item: executor.submit(_with_loaded, function, path, item)
    else:  # its workers may share no disk, so the bytes go with each task and are unpickled once
        key = uuid.uuid4().hex
        data = pickle.dumps(shared, 5)
        yield lambda item: executor.submit(_with_pickled, function, key, data, item)


def run_on(
    executor: Any,
    function: Callable[[Any, Any], Any],
    shared: Any,
    items: Iterable[Any],
    ahead: int,
) -> Iterator[Any]:
    """Yield `function(shared, item)` in order, with at most `ahead` results waiting."""
    pending: deque[Any] = deque()
    with _submitter(executor, function, shared) as submit:
        try:
            for item in items:
                pending.append(submit(item))
                if len(pending) >= ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                # A Dask client that has lost its scheduler cannot cancel, and has no need to.
                with contextlib.suppress(Exception):
                    future.cancel()
