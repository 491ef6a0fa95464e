import pytest

pytest.register_assert_rewrite("tests.oracle.helpers")

from tests.oracle.helpers import INDEXES, forced_index  # noqa: E402


@pytest.fixture(params=INDEXES)
def index(request):
    """Run a test once with each index."""
    with forced_index(request.param):
        yield request.param
