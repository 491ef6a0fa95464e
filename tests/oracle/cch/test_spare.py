import numpy as np

from planarsp.oracle.cch.spare import SpareFloats


def test_spare_memory_is_used_again_only_when_no_slice_of_it_is_left():
    spare = SpareFloats(100)
    part = spare.take()[:10]
    address = part.ctypes.data
    other = spare.take()
    assert not np.shares_memory(part, other)
    del part
    assert spare.take().ctypes.data == address
