import math

import numpy as np
import pytest

from planarsp.ddg.hubs import hitting_set
from planarsp.runtime.job import Job


@pytest.mark.parametrize("scattered", [False, True])
@pytest.mark.parametrize("length", [2, 9, 33])
def test_a_hitting_set_is_small_and_takes_few_rounds(length, scattered, monkeypatch):
    monkeypatch.setattr(hitting_set, "_ENTRIES_IN_A_TASK", 99)
    n = 5000
    rng = np.random.default_rng(0)
    starts = rng.integers(n, size=(20 * n, 1))
    offsets = rng.integers(1, 99, (20 * n, length)).cumsum(1) if scattered else np.arange(length)
    sets = (starts + offsets) % n
    with Job(2) as job:
        chosen, steps = hitting_set.hitting_set(sets.astype(np.int32), n, job)
    assert np.isin(sets, chosen).any(axis=1).all()
    assert len(chosen) <= min(n / length * math.log(len(sets)) / 2, 0.95 * n)
    assert steps <= 4 * math.log2(n) ** 2
