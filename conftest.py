import numpy as np
import pytest

import planarsp


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    doctest_namespace.update(np=np, psp=planarsp)
