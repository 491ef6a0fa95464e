"""Long calls into dependencies, which run in a child process."""

import os
import signal
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import psutil
import pytest

import planarsp as psp
from planarsp.planar import rotation
from planarsp.runtime import dependencies
from planarsp.runtime.job import interruptibly, keeping_child
from planarsp.search.undirected import matchings
from tests import shapes


def children():
    return set(psutil.Process().children())


def test_the_calls_of_a_block_share_one_child_that_ends_with_it():
    before = children()
    tails = np.array([0, 1], np.int32)
    seen = set()
    with keeping_child():
        for _ in range(2):
            assert interruptibly(dependencies.edge_addition, 2, tails, long=True)[0]
            seen |= children() - before
    assert len(seen) == 1
    assert children() == before


def test_an_error_in_the_child_is_raised_by_the_caller():
    with pytest.raises(TypeError, match="argument"):
        interruptibly(dependencies.edge_addition, 2, long=True)


def test_a_small_call_starts_no_process(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    assert psp.is_planar(nx.wheel_graph(50))
    assert psp.minimum_mean_cycle(weighted_grid()).stats["matchings"]


def weighted_grid():
    tails, heads = np.array(shapes.grid(12, 12).edges).T
    weights = np.random.default_rng(0).integers(1, 10, len(tails))
    return psp.Graph(tails, heads, weights, directed=False)


def test_a_child_finds_the_same_cycle(monkeypatch):
    here = psp.minimum_mean_cycle(weighted_grid())
    monkeypatch.setattr(matchings, "_LONG_EDGES", 0)
    monkeypatch.setattr(dependencies, "LONG_DIJKSTRA", 0)
    monkeypatch.setattr(dependencies, "LONG_COMPONENTS", 0)
    assert psp.minimum_mean_cycle(weighted_grid()).arcs == here.arcs


def test_a_child_finds_the_same_embedding(monkeypatch):
    here = psp.embed(weighted_grid()).faces
    monkeypatch.setattr(rotation, "_LONG_TEST", 0)
    assert psp.embed(weighted_grid()).faces == here


# Two far corners are matched past many close pairs, which takes PyMatching many minutes.
LONG_MATCHING = """
import signal, sys
import numpy as np
from planarsp.runtime.job import Job
from planarsp.search.undirected.edges import Edges
from planarsp.search.undirected.matchings import lightest_even

signal.signal(signal.SIGINT, signal.default_int_handler)
cells = np.arange(400 * 400).reshape(400, 400)
tails = np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()]
heads = np.r_[cells[:, 1:].ravel(), cells[1:].ravel()]
lengths = np.random.default_rng(0).integers(1, 10, len(tails))
lengths[np.isin(tails, cells[1::3, 1::3]) & (heads == tails + 1)] = -1
lengths[(heads < 400) | (tails % 400 == 399)] *= -1
edges = Edges(cells.size, np.c_[tails, heads], lengths)
try:
    with Job() as job:
        print("ready", flush=True)
        job.call(lightest_even, edges, job, long=sys.argv[1] == "worker")
except KeyboardInterrupt:
    print("interrupted")
"""


def busy_child_of(process):
    """Wait until a child of the process has used a second of CPU time."""
    for _ in range(1200):
        for child in psutil.Process(process.pid).children():
            if child.cpu_times().user > 1:
                return child
        time.sleep(0.05)
    pytest.fail("no child process took the matching")


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("thread", ["main", "worker"])
def test_ctrl_c_ends_a_matching_and_its_child(thread):
    command = [sys.executable, "-c", LONG_MATCHING, thread]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            child = busy_child_of(process)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "interrupted\n"
        finally:
            process.kill()
    assert not child.is_running()
