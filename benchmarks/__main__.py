"""Run every benchmark, or those named: `python -m benchmarks [module[.function] ...]`."""

import importlib
import sys

MODULES = ["paths", "decomposition", "monge", "cycles", "segmentation", "oracle", "others"]

for name in sys.argv[1:] or MODULES:
    module, _, only = name.partition(".")
    for benchmark in importlib.import_module(f"benchmarks.{module}").BENCHMARKS:
        if only in ("", benchmark.__name__):
            benchmark()
