"""The Dask cluster of `--scheduler`, and one line to say so when it fails."""

from __future__ import annotations

import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from planarsp.cli.messages import say
from planarsp.errors import InputError, PlanarspError
from planarsp.runtime.extras import optional

# All in seconds.
_TO_CONNECT = 10
_TO_CLOSE = 3
_BETWEEN_CHECKS = 1.0
_BEFORE_A_WARNING = 10.0
_PATIENCE = 30.0  # with a silent scheduler, and for workers to be restarted


class _Watch(threading.Thread):
    """Closes the client if the cluster can no longer finish the work, which ends every wait.

    Dask itself waits for ever for a worker, and for a scheduler that is connected but silent.
    """

    def __init__(self, client: Any, address: str) -> None:
        super().__init__(name="planarsp-watch", daemon=True)
        self._client = client
        self._address = address
        self.finished = threading.Event()
        self.failure: str | None = None

    def run(self) -> None:
        self.failure = self._wait_for_failure()
        if self.failure is not None:
            # On the client's own event loop. From here it would stop that loop too, and a call
            # that the main thread had just begun would never be answered.
            self._client.loop.add_callback(self._client.close, timeout=_TO_CLOSE)

    def _wait_for_failure(self) -> str | None:
        """Return what has gone wrong, or None once the work is finished."""
        had_workers = False
        warned = False
        last_seen = time.monotonic()
        while not self.finished.is_set():
            try:
                workers = self._client.nthreads(callback_timeout=_PATIENCE)
            except Exception:  # of many types, according to how far the client has closed
                return None if self.finished.is_set() else _lost(self._address)
            waited = time.monotonic() - last_seen
            if workers:
                had_workers = True
                last_seen = time.monotonic()
            elif had_workers and waited > _PATIENCE:
                return f"the scheduler {self._address} has lost all its workers"
            elif not had_workers and not warned and waited > _BEFORE_A_WARNING:
                # A batch queue can take hours to start them.
                say(f"warning: the scheduler {self._address} has no workers; waiting for one")
                warned = True
            self.finished.wait(_BETWEEN_CHECKS)
        return None


def _lost(address: str) -> str:
    return f"lost the connection to the scheduler {address}"


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask, Tornado and asyncio each log a traceback when a connection breaks."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)


def _failure_behind(error: Exception, client: Any, address: str) -> str | None:
    """Return how the cluster caused an error, or None if it did not."""
    distributed = optional("distributed", "dask")
    if isinstance(error, distributed.KilledWorker):
        return f"workers of the scheduler {address} keep dying; they may have too little memory"
    if client.status != "running" or isinstance(error, distributed.comm.CommClosedError):
        return _lost(address)
    if isinstance(error, CancelledError):
        return f"the scheduler {address} has closed, or has cancelled the work"
    return None


@contextlib.contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """Yield a client of the Dask scheduler at this address, or None if there is no address."""
    if address is None:
        yield None
        return
    distributed = optional("distributed", "dask")
    with _without_logs():
        try:
            client = distributed.Client(address, timeout=_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler {address}: {error}") from None
        watch = _Watch(client, address)
        watch.start()
        try:
            yield client
        except PlanarspError:
            raise
        except Exception as error:
            failure = watch.failure or _failure_behind(error, client, address)
            if failure is None:
                raise
            raise PlanarspError(failure) from None
        finally:
            watch.finished.set()
            with contextlib.suppress(Exception):  # a scheduler that is gone cannot be told
                client.close(timeout=_TO_CLOSE)
