import os

import numpy as np
import pytest

import planarsp

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    doctest_namespace.update(np=np, psp=planarsp, Graph=planarsp.Graph)
