"""A command whose Dask cluster fails says so in a line."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import numpy as np
import pytest
from PIL import Image

from planarsp.cli import cluster as watching

COMMANDS = {
    "matrix": ["matrix", "roads.csv", "-m", "johnson", "-o", "table.npy"],
    "oracle query": ["oracle", "query", "roads.oracle", "-s", "a", "-o", "table.npy"],
    "segment": ["segment", "a.png", "b.png", "-o", "masks"],
}


@pytest.fixture
def cluster(run, monkeypatch):
    """It has no workers, so tasks wait in it."""
    monkeypatch.setattr(watching, "_BETWEEN_CHECKS", 0.05)
    monkeypatch.setattr(watching, "_TO_CONNECT", 2)
    Path("roads.csv").write_text("from,to,cost\na,b,1\nb,c,2\n")
    assert run("oracle", "build", "roads.csv", "-o", "roads.oracle")[0] == 0
    for name in "ab":
        Image.fromarray(np.pad(np.full((9, 9), 200, np.uint8), 9)).save(f"{name}.png")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as started:
        yield started


def run_until(accident, run, cluster, words):
    """Return the exit code and the lines of errors, with an accident once tasks are waiting."""
    ended = threading.Event()

    def strike():
        while not cluster.scheduler.tasks:
            if ended.wait(0.02):
                return
        accident()

    with ThreadPoolExecutor(1) as pool:
        struck = pool.submit(strike)
        try:
            code, _, errors = run(*words, "--scheduler", cluster.scheduler_address)
        finally:
            ended.set()
        struck.result()
    return code, errors.splitlines()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_scheduler_that_goes_away(name, run, cluster):
    code, (line,) = run_until(cluster.close, run, cluster, COMMANDS[name])
    assert code == 1 and "the scheduler tcp://127.0.0.1" in line
    assert not Path("table.npy").exists()


def test_a_scheduler_that_falls_silent(run, cluster, monkeypatch):
    monkeypatch.setattr(watching, "_PATIENCE", 1)
    thawed = threading.Event()

    def freeze():
        cluster.loop.add_callback(thawed.wait, 60)

    code, (line,) = run_until(freeze, run, cluster, COMMANDS["matrix"])
    thawed.set()
    assert code == 1 and "lost the connection" in line


def test_workers_that_never_come_back(run, cluster, monkeypatch):
    monkeypatch.setattr(watching, "_PATIENCE", 0.2)
    counts = iter([{"a worker": 1}])
    monkeypatch.setattr(distributed.Client, "nthreads", lambda *_, **__: next(counts, {}))
    code, (line,) = run_until(lambda: None, run, cluster, COMMANDS["segment"])
    assert code == 1 and "lost all its workers" in line


def test_a_task_that_keeps_killing_workers(run, cluster, monkeypatch):
    def killed(future):
        raise distributed.KilledWorker(future.key, None, 3)

    monkeypatch.setattr(distributed.Future, "result", killed)
    code, (line,) = run_until(lambda: None, run, cluster, COMMANDS["matrix"])
    assert code == 1 and "keep dying" in line


def test_a_first_worker_is_waited_for(run, cluster, monkeypatch):
    monkeypatch.setattr(watching, "_BEFORE_A_WARNING", 0)

    def start_late():
        time.sleep(0.3)
        cluster.scale(1)

    code, lines = run_until(start_late, run, cluster, COMMANDS["matrix"])
    assert code == 0 and "no workers" in lines[0]
