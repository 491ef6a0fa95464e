"""Run every benchmark, or those named: `python -m benchmarks [module[.function] ...]`."""

import importlib
import sys

MODULES = """
paths everyday scale decomposition monge research cycles segmentation oracle dense flows
ecosystem general
"""

for name in sys.argv[1:] or MODULES.split():
    module, _, only = name.partition(".")
    for benchmark in importlib.import_module(f"benchmarks.{module}").BENCHMARKS:
        if only in ("", benchmark.__name__):
            benchmark()
